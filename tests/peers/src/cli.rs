//! The command line, as `xtask/src/peers.rs` forwards it. The help for users is there.

use std::fmt;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::suite::Suite;

/// The benchmarks behind `cargo xtask peers`
#[derive(Parser)]
pub(crate) struct Args {
    /// What to run [default: samples to threads]
    #[arg(value_name = "SUITE")]
    suites: Vec<Suite>,
    /// Run every suite
    #[arg(long, conflicts_with = "suites")]
    all: bool,
    /// The mstar executable whose commands are timed
    #[arg(long, value_name = "FILE")]
    pub(crate) program: PathBuf,
    /// The Python environment, which is made if it is missing
    #[arg(long, value_name = "DIR")]
    pub(crate) environment: PathBuf,
    /// Images for the inpainting and rows suites [default: the bundled ones]
    #[arg(long, value_name = "DIR")]
    pub(crate) images: Option<PathBuf>,
    /// A further mask for the inpainting suite; repeat it for more
    #[arg(long = "mask", value_name = "FILE")]
    pub(crate) masks: Vec<PathBuf>,
    /// A NIfTI volume for the bart and masks suites [default: the bundled slices]
    #[arg(long, value_name = "FILE")]
    pub(crate) volume: Option<PathBuf>,
    /// An EEG lead field for the rows suite, as .npy with one row an electrode
    #[arg(long, value_name = "FILE")]
    pub(crate) lead_field: Option<PathBuf>,
    /// Fully sampled k-space for scans, designs and ranking, as .npy with the axes coil, y, x
    #[arg(long, value_name = "DIR")]
    pub(crate) scans: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub(crate) json: bool,
    /// Show no notes
    #[arg(long)]
    pub(crate) quiet: bool,
}

/// The suites that together take about fifteen minutes.
const DEFAULT_SUITES: [Suite; 8] = [
    Suite::Samples,
    Suite::Lp,
    Suite::Recovery,
    Suite::Omp,
    Suite::Learner,
    Suite::Operators,
    Suite::Machine,
    Suite::Threads,
];

impl fmt::Display for Suite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Args {
    /// Each chosen suite once, in the order of [`Suite`].
    pub(crate) fn chosen_suites(&self) -> Vec<Suite> {
        let mut suites = Suite::value_variants().to_vec();
        if !self.suites.is_empty() {
            suites.retain(|suite| self.suites.contains(suite));
        } else if !self.all {
            suites.retain(|suite| DEFAULT_SUITES.contains(suite));
        } else if self.scans.is_none() {
            suites
                .retain(|&suite| !matches!(suite, Suite::Scans | Suite::Designs | Suite::Ranking));
        }
        suites
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Args {
        let line = format!("mstar-peers --program=mstar --environment=target/peers {line}");
        Args::try_parse_from(line.split_whitespace()).unwrap()
    }

    fn chosen(line: &str) -> String {
        let suites = parse(line).chosen_suites();
        let names: Vec<String> = suites.iter().map(Suite::to_string).collect();
        names.join(" ")
    }

    #[test]
    fn suites_run_once_each_in_a_fixed_order() {
        assert_eq!(chosen("masks omp lp omp"), "lp omp masks");
        assert_eq!(
            chosen(""),
            "samples lp recovery omp learner operators machine threads"
        );
        assert_eq!(
            chosen("--all"),
            "samples lp recovery omp learner operators machine threads package precision large scale scs greedy rows inpainting bart masks"
        );
        assert!(
            chosen("--all --scans folder").ends_with("inpainting scans designs ranking bart masks")
        );
    }

    #[test]
    fn the_line_that_the_program_forwards_is_understood() {
        let args = parse("--images=-x --mask=a.png --mask=b.png --volume=v.nii --json --quiet omp");
        assert_eq!(args.images, Some("-x".into()));
        assert_eq!(args.masks, ["a.png", "b.png"].map(PathBuf::from));
        assert_eq!(args.volume, Some("v.nii".into()));
        assert!(args.json && args.quiet);
    }
}

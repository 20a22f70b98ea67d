//! `cargo xtask peers`: hands over to the benchmarks, which are the crate `mstar-peers` of a checkout.

mod suite;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use clap::ValueEnum;

use self::suite::Suite;
use crate::console::Report;
use crate::failure::Fault;

/// Benchmark against HiGHS, SPAMS, SCS, SPGL1, OpenCV and BART; needs a checkout and Python 3.11 or later
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cargo xtask peers lp omp")]
pub(crate) struct Args {
    /// What to run [default: samples to threads, which take about 15 minutes]
    #[arg(value_name = "SUITE")]
    suites: Vec<Suite>,
    /// Run every suite, which takes about two hours; those on scans only with --scans
    #[arg(long, conflicts_with = "suites")]
    all: bool,
    /// The Python environment, which is made if it is missing
    #[arg(long, value_name = "DIR", default_value = "target/peers")]
    environment: PathBuf,
    /// Images for the inpainting and rows suites [default: the bundled ones]
    #[arg(long, value_name = "DIR")]
    images: Option<PathBuf>,
    /// A further mask for the inpainting suite; repeat it for more
    #[arg(long = "mask", value_name = "FILE")]
    masks: Vec<PathBuf>,
    /// A NIfTI volume for the bart and masks suites [default: the bundled slices]
    #[arg(long, value_name = "FILE")]
    volume: Option<PathBuf>,
    /// An EEG lead field for the rows suite, as .npy with one row an electrode
    #[arg(long, value_name = "FILE")]
    lead_field: Option<PathBuf>,
    /// Fully sampled k-space for scans, designs and ranking, as .npy with the axes coil, y, x
    #[arg(long, value_name = "DIR")]
    scans: Option<PathBuf>,
    #[arg(from_global)]
    json: bool,
    #[arg(from_global)]
    quiet: bool,
}

/// Returns only on failure: the benchmarks print their own report and give the exit status.
pub(crate) fn run(args: Args) -> Result<Report> {
    let Some(mut command) = cargo_run(args.quiet) else {
        bail!("the benchmarks are not part of this program; run `cargo xtask peers` in a checkout");
    };
    let program = env::current_exe().map_err(|error| Fault::of("cannot find mstar", error))?;
    add_path(&mut command, "--program", &program);
    args.add_to(&mut command);
    Err(Fault::of("cannot start cargo", hand_over(command)))
}

/// The command that builds and runs the benchmarks, if `cargo run` started this program from the
/// checkout in which it was built.
///
/// The current folder is never searched, and another project's Cargo does not count, so no code is
/// built that the user did not ask for.
fn cargo_run(quiet: bool) -> Option<Command> {
    let cargo = env::var_os("CARGO")?;
    let started_from = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR")?);
    let built_in = Path::new(env!("CARGO_MANIFEST_DIR"));
    if started_from.canonicalize().ok()? != built_in.canonicalize().ok()? {
        return None;
    }
    let manifest = built_in.parent()?.join("tests/peers/Cargo.toml");
    if !manifest.is_file() {
        return None;
    }

    let mut command = Command::new(cargo);
    command.args(["run", "--release"]);
    if quiet {
        command.arg("--quiet");
    }
    command.arg("--manifest-path").arg(manifest).arg("--");
    Some(command)
}

impl Args {
    fn add_to(&self, command: &mut Command) {
        add_path(command, "--environment", &self.environment);
        if let Some(folder) = &self.images {
            add_path(command, "--images", folder);
        }
        for mask in &self.masks {
            add_path(command, "--mask", mask);
        }
        if let Some(volume) = &self.volume {
            add_path(command, "--volume", volume);
        }
        if let Some(folder) = &self.scans {
            add_path(command, "--scans", folder);
        }
        if let Some(file) = &self.lead_field {
            add_path(command, "--lead-field", file);
        }
        for (flag, is_set) in [
            ("--all", self.all),
            ("--json", self.json),
            ("--quiet", self.quiet),
        ] {
            if is_set {
                command.arg(flag);
            }
        }
        for suite in self.suites.iter().filter_map(Suite::to_possible_value) {
            command.arg(suite.get_name());
        }
    }
}

/// Adds `flag=path` as one argument, so that the path may start with a hyphen.
fn add_path(command: &mut Command, flag: &str, path: &Path) {
    let mut argument = std::ffi::OsString::from(format!("{flag}="));
    argument.push(path);
    command.arg(argument);
}

/// Replaces this process, so that a signal reaches the benchmarks.
#[cfg(unix)]
fn hand_over(mut command: Command) -> std::io::Error {
    std::os::unix::process::CommandExt::exec(&mut command)
}

#[cfg(not(unix))]
fn hand_over(mut command: Command) -> std::io::Error {
    match command.status() {
        Ok(status) => std::process::exit(status.code().unwrap_or(1)),
        Err(error) => error,
    }
}

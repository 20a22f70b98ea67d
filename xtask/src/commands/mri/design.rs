//! `mstar mri design`: a sampling mask, chosen from candidates by its M*.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use imaging::files::Format;
use mri_sampling::{Budget, Candidates, Design, Designer, Grid, Strategy};

use super::coil_source::{CoilOptions, CoilSource};
use super::criterion::{CriterionOptions, Purpose};
use super::design_picture;
use super::family::{FamilyOptions, NumberedCandidates};
use super::input::{parse_acceleration, parse_size};
use super::options::{ModelName, SolverOptions};
use super::output::{ARRAY_FORMATS, write_mask};
use super::scorer::Scorer;
use crate::commands::order::{check_picture, write_order};
use crate::commands::parse::{MAX_COUNT, up_to};
use crate::console::{Bar, Report, counted, note, warn};
use crate::files::{ArrayOutput, ImageOutput, ReadOptions, check_distinct};
use crate::memory::mri::MOST_DEFAULT_DIRECTIONS;
use crate::plot::write_figure;

/// Each direction keeps a solver's state in memory from round to round.
const MAX_DIRECTIONS: usize = 1000;

/// How many of the chosen candidates fit in a line of text. The JSON lists them all.
const LISTED_CANDIDATES: usize = 16;

/// Design a sampling mask with a low M*, for one coil or an array
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    mstar mri design --calibration scan.h5 --family lines --acceleration 4 -o mask.npy\n  \
    mstar mri design --size 256x256 --family lines --acceleration 4 --model complex -o mask.npy")]
#[command(group = clap::ArgGroup::new("budget").required(true))]
// No positional argument can be mistaken for one of these files, so a shell's wildcard may list them.
#[command(mut_arg("calibration", |arg| arg.num_args(1..)))]
#[command(mut_arg("maps", |arg| arg.num_args(1..)))]
pub(super) struct Args {
    /// Rows and columns of k-space, such as 256x192 or 256 [default: those of --calibration or --maps]
    #[arg(long, value_name = "HxW", value_parser = parse_size)]
    #[arg(required_unless_present_any = ["calibration", "maps"])]
    size: Option<Grid>,

    #[command(flatten)]
    family: FamilyOptions,

    /// How many candidates to acquire
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COUNT), group = "budget")]
    count: Option<usize>,

    /// Grid points per point acquired, such as 4 or 4x
    #[arg(long, value_name = "R", value_parser = parse_acceleration, group = "budget")]
    acceleration: Option<f64>,

    /// Sample the central N×N square in full (N lines), within the budget [default: 0; with coils,
    /// enough to calibrate from]
    #[arg(long, alias = "center", value_name = "N")]
    centre: Option<usize>,

    /// How candidates are chosen [default: screened; spread for lines or points with coils]
    #[arg(long)]
    strategy: Option<StrategyName>,

    /// Random directions per round [default: 20; 10 for points or --strategy exhaustive; by size
    /// with coils]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_DIRECTIONS))]
    directions: Option<usize>,

    /// The mask: .npy, .cfl or .png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Also write the chosen candidates' numbers, from 0, in order of acquisition: .csv or .npy
    #[arg(long, value_name = "FILE")]
    order: Option<PathBuf>,

    /// Also draw the mask and its M* against the samples taken: .png or .svg
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,

    #[command(flatten)]
    coils: CoilOptions,

    #[command(flatten)]
    criterion: CriterionOptions,

    #[command(flatten)]
    solver: SolverOptions,

    #[command(flatten)]
    read: ReadOptions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum StrategyName {
    /// By the energy of what the mask misses most
    Screened,
    /// The paper's: the M* of every candidate, every round
    Exhaustive,
    /// By the number of new points
    Count,
    /// For lines or points with coils: evenly, under the density of least M*
    Spread,
}

impl StrategyName {
    fn strategy(self) -> Strategy {
        match self {
            Self::Screened => Strategy::Screened,
            Self::Exhaustive => Strategy::Exhaustive,
            Self::Count => Strategy::Count,
            Self::Spread => Strategy::Spread,
        }
    }
}

impl Args {
    fn grid(&self, source: Option<&CoilSource>) -> Result<Grid> {
        match (self.size, source) {
            (None, Some(source)) => source.size()?.map(|(_, grid)| grid),
            (size, _) => size,
        }
        .context("give the size of k-space, as in --size 256x256")
    }

    /// The budget, and the option that gave it.
    fn budget(&self) -> Result<(Budget, &'static str)> {
        match (self.count, self.acceleration) {
            (Some(count), _) => Ok((Budget::Count(count), "--count")),
            (None, Some(factor)) => Ok((Budget::Acceleration(factor), "--acceleration")),
            (None, None) => bail!("give --count or --acceleration"),
        }
    }

    fn warn_of_unused_options(&self) {
        self.coils.warn_of_unused_options();
        if self.directions.is_some() && self.strategy == Some(StrategyName::Count) {
            warn("--directions has no effect with --strategy count");
        }
    }
}

pub(super) fn run(args: Args, seed: u64) -> Result<Report> {
    let outputs = Outputs::new(&args)?;
    args.warn_of_unused_options();

    let start = Instant::now();
    let source = args.coils.open(&args.read)?;
    ensure!(
        args.strategy != Some(StrategyName::Spread)
            || (source.is_some() && args.family.is_cartesian()),
        "--strategy spread needs --family lines or points, and --calibration, --maps or --coils"
    );
    let grid = args.grid(source.as_ref())?;
    let NumberedCandidates {
        candidates,
        numbers,
    } = args.family.candidates(grid, &args.read)?;
    let purpose = Purpose::Design(&candidates);
    let scorer = args
        .criterion
        .scorer(purpose, source.as_ref(), &args.solver, &args.read, seed)?;
    args.read.check_used()?;
    let parts = if scorer.model == ModelName::Real {
        1
    } else {
        2
    };
    let directions = args.directions.unwrap_or(MOST_DEFAULT_DIRECTIONS);
    let need = scorer.solve().design(grid, directions, parts);
    let way_out = "lower --size, --directions or --threads";
    need.require(format_args!("designing a {grid} mask"), way_out)?;

    if source.is_none() {
        note(
            "this design is for one coil; for an array, add --calibration KSPACE, \
             --maps FILE or --coils N",
        );
    }
    let designer = designer(&args, &scorer, seed);
    let (budget, _) = args.budget()?;
    let centre = designer.centre_side(&candidates, budget)?;
    describe_centre(args.centre, centre);
    let design = search(&args, designer, &candidates)?;
    if let Some(shortfall) = scorer.calibration_shortfall(&design.mask) {
        warn(format_args!(
            "in this mask {shortfall}; give it a larger --centre, or reconstruct with --maps"
        ));
    }
    let estimate = scorer.estimate("the mask", &design.mask)?;
    let chosen: Vec<usize> = design.chosen.iter().map(|&index| numbers[index]).collect();

    write_mask(&outputs.mask, &design.mask)?;
    if let Some(output) = &outputs.order {
        write_order(output, &chosen)?;
    }
    if let Some(path) = &args.picture {
        let figure = design_picture::figure(&design, &estimate, &candidates, &scorer)?;
        write_figure(&figure, &[path])?;
    }

    let mut report = scorer.report(&design.mask, &estimate);
    let first_line = format!(
        "wrote {}, with {} in the order {}",
        args.output.display(),
        counted(chosen.len(), "candidate"),
        short_list(&chosen)
    );
    report.lines.insert(0, first_line);
    report.json["chosen"] = chosen.into();
    report.json["centre"] = centre.into();
    report.json["seconds"] = start.elapsed().as_secs_f64().into();
    Ok(report)
}

/// The checked places of the mask and of the order.
struct Outputs {
    mask: ImageOutput,
    order: Option<ArrayOutput>,
}

impl Outputs {
    /// Checks the place of the picture too.
    fn new(args: &Args) -> Result<Self> {
        let mask = ImageOutput::new(&args.output, ARRAY_FORMATS)?;
        let order = args.order.as_deref().map(ArrayOutput::matrix).transpose()?;
        if let ImageOutput::Picture(path, Format::Jpeg) = &mask {
            bail!("{}: JPEG would blur the mask; use .png", path.display());
        }
        if let Some(path) = &args.picture {
            check_picture(path)?;
        }
        check_distinct(&[
            Some(&args.output),
            args.order.as_ref(),
            args.picture.as_ref(),
        ])?;
        Ok(Self { mask, order })
    }
}

/// Says what became of `--centre`, unless it was taken as given.
fn describe_centre(given: Option<usize>, side: usize) {
    match given {
        Some(given) if given < side => warn(format_args!(
            "--centre {given} has no effect: one coil cannot fill gaps among the lowest \
             frequencies, so the central {side}×{side} is sampled in full"
        )),
        None if side > 0 => note(format_args!(
            "the central {side}×{side} is sampled in full, to calibrate from; --centre changes that"
        )),
        _ => {}
    }
}

fn designer(args: &Args, scorer: &Scorer, seed: u64) -> Designer<'static> {
    let mut designer = Designer::new(scorer.criterion.clone()).seed(seed);
    if let Some(side) = args.centre {
        designer = designer.centre(side);
    }
    if let Some(name) = args.strategy {
        designer = designer.strategy(name.strategy());
    }
    if let Some(directions) = args.directions {
        designer = designer.directions(directions);
    }
    designer
}

fn search(args: &Args, designer: Designer<'_>, candidates: &Candidates) -> Result<Design> {
    let bar = Bar::new("designing");
    let progress = |done, total| bar.set(done, total);
    let designer = designer.progress(&progress);

    let (budget, option) = args.budget()?;
    let design = designer
        .design(candidates, budget)
        .with_context(|| format!("check {option} and --centre"))?;
    drop(bar);
    if design.unconverged > 0 {
        let solves = counted(design.unconverged, "solve");
        warn(format_args!(
            "{solves} hit the iteration cap during the search"
        ));
    }
    Ok(design)
}

/// The first of `numbers`, and an ellipsis if there are more.
fn short_list(numbers: &[usize]) -> String {
    let listed = numbers.iter().take(LISTED_CANDIDATES);
    let mut items: Vec<String> = listed.map(usize::to_string).collect();
    if numbers.len() > LISTED_CANDIDATES {
        items.push("…".into());
    }
    items.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_list_that_is_cut_short_ends_in_an_ellipsis() {
        let numbers: Vec<usize> = (1..=17).collect();
        assert_eq!(short_list(&numbers[..3]), "1, 2, 3");
        assert!(short_list(&numbers[..16]).ends_with("15, 16"));
        assert!(short_list(&numbers).ends_with("15, 16, …"));
    }
}

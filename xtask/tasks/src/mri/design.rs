//! `mri design`: a sampling mask, chosen from candidates by its M*.

use std::time::Instant;

use mri_sampling::{Budget, Candidates, Design, Designer, Grid, Mask, Strategy};

use super::coil_source::{CoilOptions, CoilSource};
use super::criterion::{CriterionInputs, CriterionOptions, Purpose};
use super::family::{FamilyOptions, MaskStack, NumberedCandidates};
use super::growth::Growth;
use super::input::{parse_acceleration, parse_size};
use super::options::{ModelName, SolverOptions};

use super::scorer::Scorer;
use crate::error::{About, Result, refusal, refuse, require};
use crate::host::Host;
use crate::memory::mri::MOST_DEFAULT_DIRECTIONS;
use crate::parse::{MAX_COUNT, up_to};
use crate::report::{Report, counted};

/// Each direction keeps a solver's state in memory from round to round.
const MAX_DIRECTIONS: usize = 1000;

/// How many of the chosen candidates fit in a line of text. The JSON lists them all.
const LISTED_CANDIDATES: usize = 16;

/// The options of `mri design`.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
#[command(group = clap::ArgGroup::new("budget").required(true))]
pub struct Settings {
    /// Rows and columns of k-space, such as 256x192 or 256 [default: those of --calibration or --maps]
    #[arg(long, value_name = "HxW", value_parser = parse_size)]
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

    #[command(flatten)]
    coils: CoilOptions,

    #[command(flatten)]
    criterion: CriterionOptions,

    #[command(flatten)]
    solver: SolverOptions,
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

impl Settings {
    fn grid(&self, source: Option<&CoilSource>) -> Result<Grid> {
        match (self.size, source) {
            (None, Some(source)) => source.size()?.map(|(_, grid)| grid),
            (size, _) => size,
        }
        .ok_or_else(|| refusal!("give the size of k-space, as in --size 256x256"))
    }

    /// The budget, and the option that gave it.
    fn budget(&self) -> Result<(Budget, &'static str)> {
        match (self.count, self.acceleration) {
            (Some(count), _) => Ok((Budget::Count(count), "--count")),
            (None, Some(factor)) => Ok((Budget::Acceleration(factor), "--acceleration")),
            (None, None) => refuse!("give --count or --acceleration"),
        }
    }

    fn warn_of_unused_options(&self, host: &dyn Host) {
        if self.directions.is_some() && self.strategy == Some(StrategyName::Count) {
            host.warn("--directions has no effect with --strategy count");
        }
    }
}

/// What a design takes besides its settings. The default is nothing.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// The coils and the weights.
    pub criterion: CriterionInputs,
    /// Candidates in place of the family's.
    pub candidates: Option<MaskStack>,
    /// Whether to measure M\* as the mask grows, too.
    pub wants_growth: bool,
}

/// A design.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Centred.
    pub mask: Mask,
    /// The numbers of its candidates, from 0, in order of acquisition.
    pub chosen: Vec<usize>,
    /// `None` unless it was wanted.
    pub growth: Option<Growth>,
    /// What is said of it.
    pub report: Report,
}

/// Designs a mask, and scores it.
pub fn run(inputs: Inputs, settings: &Settings, seed: u64, host: &dyn Host) -> Result<Outcome> {
    settings.warn_of_unused_options(host);

    let start = Instant::now();
    let CriterionInputs {
        calibration,
        maps,
        slice,
        references,
    } = inputs.criterion;
    let stack = inputs.candidates;
    let source = settings.coils.source(calibration, maps, slice, host)?;
    require!(
        settings.strategy != Some(StrategyName::Spread)
            || (source.is_some() && stack.is_none() && settings.family.is_cartesian()),
        "--strategy spread needs --family lines or points, and --calibration, --maps or --coils"
    );
    let grid = settings.grid(source.as_ref())?;
    let NumberedCandidates {
        candidates,
        numbers,
    } = settings.family.candidates(grid, stack.as_ref(), host)?;
    drop(stack);
    let purpose = Purpose::Design(&candidates);
    let scorer = settings.criterion.scorer(
        purpose,
        source.as_ref(),
        &settings.solver,
        &references,
        seed,
        host,
    )?;
    let parts = if scorer.model == ModelName::Real {
        1
    } else {
        2
    };
    let directions = settings.directions.unwrap_or(MOST_DEFAULT_DIRECTIONS);
    let need = scorer.solve().design(grid, directions, parts);
    let way_out = "lower --size, --directions or --threads";
    need.require(format_args!("designing a {grid} mask"), way_out)?;

    if source.is_none() {
        host.note(
            "this design is for one coil; for an array, add --calibration KSPACE, \
             --maps FILE or --coils N",
        );
    }
    let designer = designer(settings, &scorer, seed);
    let (budget, _) = settings.budget()?;
    let centre = designer.centre_side(&candidates, budget)?;
    describe_centre(settings.centre, centre, host);
    let design = search(settings, designer, &candidates, host)?;
    if let Some(shortfall) = scorer.calibration_shortfall(&design.mask) {
        host.warn(format_args!(
            "in this mask {shortfall}; give it a larger --centre, or reconstruct with --maps"
        ));
    }
    let estimate = scorer.estimate("the mask", &design.mask, host)?;
    let chosen: Vec<usize> = design.chosen.iter().map(|&index| numbers[index]).collect();

    let mut growth = None;
    if inputs.wants_growth {
        growth = Some(Growth::of(&design, &estimate, &candidates, &scorer, host)?);
    }

    let mut report = scorer.report(&design.mask, &estimate);
    let first_line = format!(
        "{} in the order {}",
        counted(chosen.len(), "candidate"),
        short_list(&chosen)
    );
    report.lines.insert(0, first_line);
    report.json["chosen"] = chosen.clone().into();
    report.json["centre"] = centre.into();
    report.json["seconds"] = start.elapsed().as_secs_f64().into();
    Ok(Outcome {
        mask: design.mask,
        chosen,
        growth,
        report,
    })
}

/// Says what became of `--centre`, unless it was taken as given.
fn describe_centre(given: Option<usize>, side: usize, host: &dyn Host) {
    match given {
        Some(given) if given < side => host.warn(format_args!(
            "--centre {given} has no effect: one coil cannot fill gaps among the lowest \
             frequencies, so the central {side}×{side} is sampled in full"
        )),
        None if side > 0 => host.note(format_args!(
            "the central {side}×{side} is sampled in full, to calibrate from; --centre changes that"
        )),
        _ => {}
    }
}

fn designer(settings: &Settings, scorer: &Scorer, seed: u64) -> Designer<'static> {
    let mut designer = Designer::new(scorer.criterion.clone()).seed(seed);
    if let Some(side) = settings.centre {
        designer = designer.centre(side);
    }
    if let Some(name) = settings.strategy {
        designer = designer.strategy(name.strategy());
    }
    if let Some(directions) = settings.directions {
        designer = designer.directions(directions);
    }
    designer
}

fn search(
    settings: &Settings,
    designer: Designer<'_>,
    candidates: &Candidates,
    host: &dyn Host,
) -> Result<Design> {
    let bar = host.stage("designing");
    let progress = |done, total| bar.set(done, total);
    let cancel = || host.is_cancelled();
    let designer = designer.progress(&progress).cancel(&cancel);

    let (budget, option) = settings.budget()?;
    let design = designer
        .design(candidates, budget)
        .about(format_args!("check {option} and --centre"))?;
    drop(bar);
    if design.unconverged > 0 {
        let solves = counted(design.unconverged, "solve");
        host.warn_unconverged(format_args!(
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

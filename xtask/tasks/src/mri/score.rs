//! `mri score`: the M* of a sampling mask, or a ranking of several.

use mri_sampling::{Estimate, Grid, Mask};

use super::coil_source::{CoilOptions, CoilSource};
use super::criterion::{CriterionInputs, CriterionOptions, Purpose};
use super::input::{checked_grid, parse_size};
use super::masks::{Lines, MaskInput, warn_if_uncentred};
use super::options::SolverOptions;
use super::scorer::Scorer;
use crate::error::{Result, refusal, require};
use crate::host::Host;
use crate::ranking::{self, Ranked};
use crate::report::{Report, with_error};

/// Masks whose numbers of points differ by more than this factor are not at one budget. It is about
/// what one line adds to a mask of twenty.
const SAME_BUDGET: f64 = 1.05;

/// The options of `mri score`.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Settings {
    /// What a mask that is a vector marks [default: the axis that it fits; of a square, columns
    /// unless the vector is N×1]
    #[arg(long)]
    lines: Option<Lines>,

    /// Rows and columns of k-space, if every mask is a vector [default: those of --calibration or
    /// --maps; else a square, with --lines]
    #[arg(long, value_name = "HxW", value_parser = parse_size)]
    size: Option<Grid>,

    #[command(flatten)]
    coils: CoilOptions,

    #[command(flatten)]
    criterion: CriterionOptions,

    #[command(flatten)]
    solver: SolverOptions,
}

/// Scores one of the `given` masks, or ranks several.
pub fn run(
    given: &[MaskInput],
    inputs: CriterionInputs,
    settings: &Settings,
    seed: u64,
    host: &dyn Host,
) -> Result<Report> {
    require!(!given.is_empty(), "give a mask to score");
    let source = settings
        .coils
        .source(inputs.calibration, inputs.maps, inputs.slice, host)?;
    let masks = settings.on_one_grid(given, source.as_ref(), host)?;
    let purpose = Purpose::Score(masks[0].grid());
    let references = &inputs.references;
    let scorer = settings.criterion.scorer(
        purpose,
        source.as_ref(),
        &settings.solver,
        references,
        seed,
        host,
    )?;
    let grid = masks[0].grid();
    let need = scorer.solve().on(grid).on_each_thread(scorer.samples);
    need.require(
        format_args!("scoring a {grid} mask"),
        "lower --threads, or use a smaller grid",
    )?;

    for (MaskInput { name, .. }, mask) in given.iter().zip(&masks) {
        warn_if_uncentred(mask, name, host);
        if let Some(shortfall) = scorer.calibration_shortfall(mask) {
            host.note(format_args!(
                "in {name} {shortfall}; its M* takes the maps as known"
            ));
        }
    }
    if let [mask] = &masks[..] {
        return Ok(scorer.report(mask, &scorer.estimate("the mask", mask, host)?));
    }
    if scorer.coils.is_none() && !settings.criterion.has_weighting() && references.is_empty() {
        host.note(
            "the paper's M* neglects the centre of k-space; to rank lines or points, \
             add --calibration KSPACE, --coils N or --weighting S",
        );
    }
    rank(given, &masks, &scorer, host)
}

impl Settings {
    fn on_one_grid(
        &self,
        files: &[MaskInput],
        source: Option<&CoilSource>,
        host: &dyn Host,
    ) -> Result<Vec<Mask>> {
        if self.lines.is_some() && files.iter().all(|file| file.grid().is_some()) {
            host.warn("--lines has no effect, since no mask is a vector");
        }
        let (subject, grid) = self.grid(files, source, host)?;
        let mut masks = Vec::new();
        for file in files {
            let mask = match self.lines {
                Some(lines) => file.as_lines(grid, lines),
                None => file.best_fit(grid, |_| 0, host),
            };
            let way_out = match file.grid() {
                Some(_) => "masks are compared at one size",
                None => "check --size and --lines",
            };
            masks.push(mask.ok_or_else(|| {
                let name = &file.name;
                let shape = &file.shown_shape;
                refusal!("{name} is {shape}, but {subject} is {grid}; {way_out}")
            })?);
        }
        Ok(masks)
    }

    /// What gives the size of the masks, and that size.
    fn grid(
        &self,
        files: &[MaskInput],
        source: Option<&CoilSource>,
        host: &dyn Host,
    ) -> Result<(String, Grid)> {
        if let Some(grid) = self.size {
            return Ok(("--size".into(), grid));
        }
        let plane = files
            .iter()
            .find_map(|file| Some((&*file.name, file.grid()?)));
        let known = match (plane, source) {
            (None, Some(source)) => source.size()?,
            _ => plane,
        };
        if let Some((name, grid)) = known {
            return Ok((name.to_owned(), grid));
        }

        let name = &files[0].name;
        require!(
            self.lines.is_some(),
            "{name} is a vector ({}), which does not tell the size of the image; \
             repeat it along the other axis, or add --size HxW, or --lines if the image is square",
            files[0].shown_shape
        );
        let grid = checked_grid(files[0].entries(), files[0].entries())?;
        host.note(format_args!(
            "took k-space to be {grid}; --size gives another"
        ));
        Ok((format!("the square of {name}"), grid))
    }
}

/// One mask of a ranking.
struct Entry<'a> {
    name: String,
    mask: &'a Mask,
    estimate: Estimate,
    scorer: &'a Scorer,
}

impl Ranked for Entry<'_> {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn entry(&self) -> Report {
        let estimate = &self.estimate;
        let mut json = self.scorer.json(self.mask, estimate);
        json["file"] = self.name.as_str().into();
        let heading = format!("{}, {}", self.name, self.scorer.summary(self.mask));
        let mstar_line = format!(
            "  M*         {} (the solver puts it between {:.4} and {:.4})",
            with_error(estimate.mean, estimate.std_error, estimate.samples(), 4),
            estimate.lower,
            estimate.upper
        );
        Report {
            json,
            lines: vec![heading, mstar_line],
        }
    }

    /// The masks lie on one grid, and have one criterion and seed.
    fn shares_directions(&self, _: &Self) -> bool {
        true
    }
}

fn rank(given: &[MaskInput], masks: &[Mask], scorer: &Scorer, host: &dyn Host) -> Result<Report> {
    let fewest = masks.iter().map(Mask::points).min().unwrap_or(0);
    let most = masks.iter().map(Mask::points).max().unwrap_or(0);
    if most as f64 > SAME_BUDGET * fewest as f64 {
        host.note(format_args!(
            "the masks have from {fewest} to {most} points, and more samples alone lower M*; \
             compare patterns at one budget"
        ));
    }

    let mut entries = Vec::new();
    for (input, mask) in given.iter().zip(masks) {
        let name = input.name.clone();
        entries.push(Entry {
            estimate: scorer.estimate(&name, mask, host)?,
            name,
            mask,
            scorer,
        });
    }
    let mut report = ranking::report(entries)?;
    let meaning = format!("Ranked by {}; lower is better.", scorer.name());
    report.lines.extend([meaning, scorer.model_line()]);
    Ok(report)
}

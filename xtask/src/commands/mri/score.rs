//! `mstar mri score`: the M* of a sampling mask, or a ranking of several.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use mri_sampling::{Estimate, Grid, Mask};

use super::coil_source::{CoilOptions, CoilSource};
use super::criterion::{CriterionOptions, Purpose};
use super::input::{checked_grid, parse_size};
use super::masks::{Lines, MaskFile, warn_if_uncentred};
use super::options::SolverOptions;
use super::scorer::Scorer;
use crate::commands::ranking::{self, Ranked};
use crate::commands::spread::with_error;
use crate::console::{Report, note, warn};
use crate::files::ReadOptions;

/// Masks whose numbers of points differ by more than this factor are not at one budget. It is about
/// what one line adds to a mask of twenty.
const SAME_BUDGET: f64 = 1.05;

/// Measure the M* of a sampling mask, or rank several
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar mri score mask.npy --weighting 0.85\n  \
    mstar mri score designed.npy mine.npy --calibration scan.h5"
)]
pub(super) struct Args {
    /// Centred, and nonzero where sampled: .npy, .cfl or a picture. A vector is repeated along the
    /// other axis
    #[arg(required = true, value_name = "MASK")]
    masks: Vec<PathBuf>,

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

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args, seed: u64) -> Result<Report> {
    args.coils.warn_of_unused_options();
    let mut files = Vec::new();
    for path in &args.masks {
        files.push(MaskFile::read(path, &args.read)?);
    }
    let source = args.coils.open(&args.read)?;
    let masks = args.on_one_grid(&files, source.as_ref())?;
    let purpose = Purpose::Score(masks[0].grid());
    let scorer = args
        .criterion
        .scorer(purpose, source.as_ref(), &args.solver, &args.read, seed)?;
    args.read.check_used()?;
    let grid = masks[0].grid();
    let need = scorer.solve().on(grid).on_each_thread(scorer.samples);
    need.require(
        format_args!("scoring a {grid} mask"),
        "lower --threads, or use a smaller grid",
    )?;

    for (path, mask) in args.masks.iter().zip(&masks) {
        warn_if_uncentred(mask, path);
        if let Some(shortfall) = scorer.calibration_shortfall(mask) {
            note(format_args!(
                "in {} {shortfall}; its M* takes the maps as known",
                path.display()
            ));
        }
    }
    match &masks[..] {
        [mask] => Ok(scorer.report(mask, &scorer.estimate("the mask", mask)?)),
        _ => rank(&args, &masks, &scorer),
    }
}

impl Args {
    fn on_one_grid(&self, files: &[MaskFile], source: Option<&CoilSource>) -> Result<Vec<Mask>> {
        if self.lines.is_some() && files.iter().all(|file| file.grid().is_some()) {
            warn("--lines has no effect, since no mask is a vector");
        }
        let (subject, grid) = self.grid(files, source)?;
        let mut masks = Vec::new();
        for file in files {
            let mask = match self.lines {
                Some(lines) => file.as_lines(grid, lines),
                None => file.best_fit(grid, |_| 0),
            };
            let way_out = match file.grid() {
                Some(_) => "masks are compared at one size",
                None => "check --size and --lines",
            };
            masks.push(mask.with_context(|| {
                let name = file.path.display();
                let shape = &file.shown_shape;
                format!("{name} is {shape}, but {subject} is {grid}; {way_out}")
            })?);
        }
        Ok(masks)
    }

    /// What gives the size of the masks, and that size.
    fn grid(&self, files: &[MaskFile], source: Option<&CoilSource>) -> Result<(String, Grid)> {
        if let Some(grid) = self.size {
            return Ok(("--size".into(), grid));
        }
        let plane = files
            .iter()
            .find_map(|file| Some((&*file.path, file.grid()?)));
        let known = match (plane, source) {
            (None, Some(source)) => source.size()?,
            _ => plane,
        };
        if let Some((path, grid)) = known {
            return Ok((path.display().to_string(), grid));
        }

        let name = files[0].path.display();
        ensure!(
            self.lines.is_some(),
            "{name} is a vector ({}), which does not tell the size of the image; \
             repeat it along the other axis, or add --size HxW, or --lines if the image is square",
            files[0].shown_shape
        );
        let grid = checked_grid(files[0].entries(), files[0].entries())?;
        note(format_args!(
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

fn rank(args: &Args, masks: &[Mask], scorer: &Scorer) -> Result<Report> {
    let fewest = masks.iter().map(Mask::points).min().unwrap_or(0);
    let most = masks.iter().map(Mask::points).max().unwrap_or(0);
    if most as f64 > SAME_BUDGET * fewest as f64 {
        note(format_args!(
            "the masks have from {fewest} to {most} points, and more samples alone lower M*; \
             compare patterns at one budget"
        ));
    }
    if scorer.coils.is_none() && !args.criterion.has_weighting() {
        note(
            "the paper's M* neglects the centre of k-space; to rank lines or points, \
             add --calibration KSPACE, --coils N or --weighting S",
        );
    }

    let mut entries = Vec::new();
    for (path, mask) in args.masks.iter().zip(masks) {
        let name = path.display().to_string();
        entries.push(Entry {
            estimate: scorer.estimate(&name, mask)?,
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

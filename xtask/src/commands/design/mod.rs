//! `mstar design`: the best rows, or groups of rows, of a matrix of candidates.

mod args;
mod candidates;
mod chosen_rows;
mod keep;
mod output;
mod picture;
mod report;
mod scores;

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use lp_cheb::noisy::Field;
use mstar_core::{RowDesigner, Saturation};

pub(crate) use self::args::Args;
use self::candidates::Candidates;
use self::output::Outputs;
use self::report::Summary;
use self::scores::{Contest, Scores};
use crate::console::{Bar, Report, counted, note, warn};
use crate::files::{check_shape, read_sensing_matrix};
use crate::memory::Need;
use crate::memory::matrices::MatrixSize;
use crate::plot::write_figure;

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let outputs = Outputs::new(&args)?;
    args.basis.warn_of_unused_shape();

    let start = Instant::now();
    let name = args.candidates.display().to_string();
    let matrix = read_sensing_matrix(&args.candidates, &args.read)?;
    let (rows, cols) = matrix.shape();
    // Each candidate has a number, and a list of its rows.
    Need::doubles(&[rows, 16]).require(&name, "give fewer candidates")?;
    let mut candidates = Candidates::rows(&args.candidates, rows);
    if let Some(path) = &args.groups {
        candidates = candidates.grouped(path, &args.read)?;
    }
    candidates.check_count(args.count)?;
    let kept = match &args.keep {
        Some(list) => list.resolve(&candidates, args.count)?,
        None => Vec::new(),
    };
    check_shape(&[candidates.most_rows(args.count), cols]).context("lower --count")?;

    let model = args.basis.read(&args.read)?;
    args.read.check_used()?;
    let (size, forming) = model.size(&matrix, false);
    let work = format!("{name}: choosing among {rows}×{cols} candidates");
    let way_out = "give fewer candidates, or lower --effort or --threads";
    // A request above the designer's own limit is left to its refusal, which says more.
    if rows.saturating_mul(cols) <= RowDesigner::MAX_ENTRIES {
        (forming + matrix.size().copy() + size.candidates()).require(&work, way_out)?;
    } else {
        (forming + matrix.size().copy() * 2).require(&work, way_out)?;
    }
    let system = model.system(matrix.clone(), &args.candidates)?;
    let sensing = system.sensing().with_context(|| name.clone())?;

    // The problem keeps its callback while it scores, by when this bar must have gone.
    let bar = Arc::new(Bar::new("designing"));
    let weak_bar = Arc::downgrade(&bar);
    let progress = |done, total| {
        if let Some(bar) = weak_bar.upgrade() {
            bar.set(done, total);
        }
    };
    let mut designer = RowDesigner::new(&sensing)
        .map_err(|error| anyhow!("{name} is {rows}×{cols}: {error}; give fewer candidates"))?
        .noise_ratio(args.noise_ratio)
        .keep(&kept)
        .effort(args.effort)
        .seed(seed)
        .progress(&progress);
    if let Some(weights) = system.weights() {
        designer = designer.weights(weights);
    }
    if let Some(groups) = candidates.groups() {
        designer = designer.groups(groups);
    }
    let problem = designer.prepare(args.count).with_context(|| name.clone())?;
    let (_, coefficients) = sensing.shape();
    let is_complex = sensing.field() == Field::Complex;
    let chosen = MatrixSize::new(
        (candidates.most_rows(args.count), coefficients),
        is_complex,
        None,
    );
    let need = size.design(chosen, problem.screening_samples(), args.has_noise());
    need.require(&work, way_out)?;
    if kept.len() == args.count {
        note("--keep fills the whole of --count, which leaves nothing to choose");
    }
    let design = problem.design().with_context(|| name.clone())?;
    drop(bar);

    let contest = Contest::new(&problem, &design.chosen, &sensing, seed);
    let scores = contest.scores().context(name)?;
    scores.warn_of_doubts();
    if !args.has_noise() {
        warn_if_saturated(design.saturation.as_ref(), &scores, &candidates, args.count);
    }

    let chosen = candidates.labels_of(&design.chosen);
    let chosen_rows = problem.rows(&design.chosen);
    let chosen_matrix = chosen_rows::extract(&matrix, &chosen_rows);
    chosen_rows::note_zeros_and_repeats(&chosen_matrix, &chosen_rows, args.has_noise());
    outputs.write(&chosen_matrix, &chosen)?;

    let mut curve = Vec::new();
    if let Some(path) = &args.picture {
        curve = contest.curve(&scores)?;
        write_figure(&picture::figure(&curve, &candidates, &args)?, &[path])?;
    }

    let summary = Summary {
        args: &args,
        candidates: &candidates,
        design: &design,
        rows: &chosen_rows,
        sigma: problem.sigma(),
        scores: &scores,
        curve: &curve,
    };
    let mut report = summary.report()?;
    for (key, value) in model.json() {
        report.json[key] = value;
    }
    report.json["seconds"] = start.elapsed().as_secs_f64().into();
    Ok(report)
}

/// Warns if M* without noise ran out of things to tell apart, at `count` candidates or before.
fn warn_if_saturated(
    saturation: Option<&Saturation>,
    scores: &Scores,
    candidates: &Candidates,
    count: usize,
) {
    let (enough, nullity) = match saturation {
        Some(saturation) => (saturation.count, saturation.nullity),
        None if scores.design.mean == 0.0 => (count, 0),
        None => return,
    };
    let noun = candidates.noun();
    let first = format!("{} (--count is {count})", counted(enough, noun));
    let finding = if nullity == 0 {
        format!("the null space is empty after {first}, so M* is 0")
    } else {
        format!("after {first}, no candidate shrinks the null space of dimension {nullity}")
    };
    warn(format_args!(
        "{finding}; give --noise-ratio, such as 0.25, to choose the {noun}s that best withstand noise"
    ));
}

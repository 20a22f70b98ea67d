//! `design`: the best rows, or groups of rows, of a matrix of candidates.

mod candidates;
mod chosen_rows;
mod keep;
mod settings;

mod report;
mod scores;

use std::sync::Arc;
use std::time::Instant;

use lp_cheb::noisy::Field;
use mstar_core::{RowDesigner, Saturation};

use self::candidates::Candidates;
pub use self::scores::CurvePoint;
pub use self::settings::Settings;

use self::report::Summary;
use self::scores::{Contest, Scores};
use crate::basis::BasisInputs;
use crate::error::{About, Result, refusal};
use crate::host::Host;
use crate::matrix::{Dense, DenseMatrix, Matrix};
use crate::memory::matrices::MatrixSize;
use crate::memory::{Need, check_shape};
use crate::report::{Report, counted};

/// What there is to choose from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inputs<'a> {
    /// One possible measurement a row.
    pub candidates: Matrix,
    /// A whole number for each row. Rows with the same one are chosen together.
    pub groups: Option<Dense<'a>>,
    /// In what way the signals are sparse.
    pub basis: BasisInputs<'a>,
    /// Whether to measure M\* as the design grows, too.
    pub wants_curve: bool,
}

impl Inputs<'_> {
    /// The `candidates` alone.
    pub fn new(candidates: Matrix) -> Self {
        Self {
            candidates,
            groups: None,
            basis: BasisInputs::default(),
            wants_curve: false,
        }
    }
}

/// A design.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The chosen rows, most valuable first.
    pub matrix: DenseMatrix,
    /// Their numbers from 0, or the labels of their groups.
    pub chosen: Vec<usize>,
    /// Empty unless it was wanted.
    pub curve: Vec<CurvePoint>,
    /// What is said of it. The first line tells what was chosen from what.
    pub report: Report,
}

/// Chooses rows, and scores them beside pivoted QR and random choices.
pub fn run(inputs: Inputs, settings: &Settings, seed: u64, host: &dyn Host) -> Result<Outcome> {
    settings.basis.warn_of_unused_shape(&inputs.basis, host);

    let start = Instant::now();
    let name = &inputs.candidates.name;
    let matrix = &inputs.candidates.stored;
    let (rows, cols) = matrix.shape();
    // Each candidate has a number, and a list of its rows.
    Need::doubles(&[rows, 16]).require(name, "give fewer candidates")?;
    let mut candidates = Candidates::rows(name, rows);
    if let Some(labels) = inputs.groups {
        candidates = candidates.grouped(labels)?;
    }
    candidates.check_count(settings.count)?;
    let kept = match &settings.keep {
        Some(list) => list.resolve(&candidates, settings.count)?,
        None => Vec::new(),
    };
    check_shape(&[candidates.most_rows(settings.count), cols]).about("lower --count")?;

    let model = settings.basis.model(inputs.basis)?;
    let (size, forming) = model.size(matrix, false);
    let work = format!("{name}: choosing among {rows}×{cols} candidates");
    let way_out = "give fewer candidates, or lower --effort or --threads";
    // A request above the designer's own limit is left to its refusal, which says more.
    if rows.saturating_mul(cols) <= RowDesigner::MAX_ENTRIES {
        (forming + matrix.size().copy() + size.candidates()).require(&work, way_out)?;
    } else {
        (forming + matrix.size().copy() * 2).require(&work, way_out)?;
    }
    let system = model.system(inputs.candidates.clone(), host)?;
    let sensing = system.sensing().about(name)?;

    // The problem keeps its callback while it scores, by when this bar must have gone.
    let bar = Arc::new(host.stage("designing"));
    let weak_bar = Arc::downgrade(&bar);
    let progress = |done, total| {
        if let Some(bar) = weak_bar.upgrade() {
            bar.set(done, total);
        }
    };
    let cancel = || host.is_cancelled();
    let mut designer = RowDesigner::new(&sensing)
        .map_err(|error| refusal!("{name} is {rows}×{cols}: {error}; give fewer candidates"))?
        .noise_ratio(settings.noise_ratio)
        .keep(&kept)
        .effort(settings.effort)
        .seed(seed)
        .progress(&progress)
        .cancel(&cancel);
    if let Some(weights) = system.weights() {
        designer = designer.weights(weights);
    }
    if let Some(groups) = candidates.groups() {
        designer = designer.groups(groups);
    }
    let problem = designer.prepare(settings.count).about(name)?;
    let (_, coefficients) = sensing.shape();
    let is_complex = sensing.field() == Field::Complex;
    let chosen = MatrixSize::new(
        (candidates.most_rows(settings.count), coefficients),
        is_complex,
        None,
    );
    let need = size.design(chosen, problem.screening_samples(), settings.has_noise());
    need.require(&work, way_out)?;
    if kept.len() == settings.count {
        host.note("--keep fills the whole of --count, which leaves nothing to choose");
    }
    let design = problem.design().about(name)?;
    drop(bar);

    let contest = Contest::new(&problem, &design.chosen, &sensing, seed, host);
    let scores = contest.scores().about(name)?;
    scores.warn_of_doubts(host);
    if !settings.has_noise() {
        warn_if_saturated(
            design.saturation.as_ref(),
            &scores,
            &candidates,
            settings.count,
            host,
        );
    }

    let chosen = candidates.labels_of(&design.chosen);
    let chosen_rows = problem.rows(&design.chosen);
    let chosen_matrix = chosen_rows::extract(matrix, &chosen_rows)?;
    chosen_rows::note_zeros_and_repeats(&chosen_matrix, &chosen_rows, settings.has_noise(), host);

    let mut curve = Vec::new();
    if inputs.wants_curve {
        curve = contest.curve(&scores)?;
    }

    let summary = Summary {
        settings,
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
    Ok(Outcome {
        matrix: chosen_matrix,
        chosen,
        curve: curve
            .iter()
            .map(Scores::curve_point)
            .collect::<Result<_>>()?,
        report,
    })
}

/// Warns if M* without noise ran out of things to tell apart, at `count` candidates or before.
fn warn_if_saturated(
    saturation: Option<&Saturation>,
    scores: &Scores,
    candidates: &Candidates,
    count: usize,
    host: &dyn Host,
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
    host.warn(format_args!(
        "{finding}; give --noise-ratio, such as 0.25, to choose the {noun}s that best withstand noise"
    ));
}

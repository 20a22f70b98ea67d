//! The `--picture` of `mstar mri design`: the mask, and its M* as it grows.

use anyhow::Result;
use mri_sampling::{Candidates, Design, Estimate, Projection, Solver, defaults};
use mstar_charts::{Chart, Figure, Mark, Panel};

use super::scorer::Scorer;
use crate::commands::order::earlier_counts;
use crate::pictures::mask_picture;

/// Points on the curve of M*. Each costs as much as scoring the mask.
const CURVE_POINTS: usize = 8;

/// With coils, a mask with few samples takes thousands of iterations to close its gap, which costs
/// more than the design. So the curve shows the lower bound after these, and has fewer points.
const COIL_ITERATIONS: usize = 60;
const COIL_CURVE_POINTS: usize = 4;

/// The height of the two panels, as a share of the figure's width.
const PANEL_HEIGHT: f64 = 0.45;

/// `estimate` is that of the whole design.
pub(super) fn figure(
    design: &Design,
    estimate: &Estimate,
    candidates: &Candidates,
    scorer: &Scorer,
) -> Result<Figure> {
    let (subtitle, curve) = match scorer.coils {
        Some(_) => (
            "the solver's lower bound",
            lower_bounds(design, estimate, candidates, scorer)?,
        ),
        None => (
            "± one standard error",
            error_bars(design, estimate, candidates, scorer)?,
        ),
    };
    let title = format!("In the order of acquisition, {subtitle}");
    let chart = Chart::new(title, "Points acquired", scorer.name());

    let panels = [
        Panel::picture("The mask; white is sampled", mask_picture(&design.mask)),
        Panel::from(chart.with("", 0, curve)),
    ];
    Ok(Figure::new("Sampling design")
        .note(scorer.summary(&design.mask))
        .row(PANEL_HEIGHT, panels))
}

fn error_bars(
    design: &Design,
    estimate: &Estimate,
    candidates: &Candidates,
    scorer: &Scorer,
) -> Result<Mark> {
    let mut curve = Vec::new();
    for count in earlier_counts(design.chosen.len(), CURVE_POINTS) {
        let mask = candidates.union(&design.chosen[..count])?;
        let earlier = scorer.estimate("a first part of the mask", &mask)?;
        curve.push((mask.points() as f64, earlier.mean, earlier.std_error));
    }
    curve.push((
        design.mask.points() as f64,
        estimate.mean,
        estimate.std_error,
    ));
    Ok(Mark::ErrorBars(curve))
}

fn lower_bounds(
    design: &Design,
    estimate: &Estimate,
    candidates: &Candidates,
    scorer: &Scorer,
) -> Result<Mark> {
    let limits = Projection::new().gap(defaults::COIL_SCORE_GAP);
    let solver = Solver::Projection(limits.max_iterations(COIL_ITERATIONS));
    let mut curve = Vec::new();
    for count in earlier_counts(design.chosen.len(), COIL_CURVE_POINTS) {
        let mask = candidates.union(&design.chosen[..count])?;
        let earlier = scorer.criterion.score(&mask, &scorer.estimator, solver)?;
        curve.push((mask.points() as f64, earlier.lower));
    }
    curve.push((design.mask.points() as f64, estimate.lower));
    Ok(Mark::Line(curve))
}

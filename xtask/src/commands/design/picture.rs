//! The `--picture`: M* as the design and its baselines grow.

use anyhow::Result;
use mstar_charts::{Chart, Figure, Mark, Panel};
use mstar_core::Estimate;

use super::args::Args;
use super::candidates::Candidates;
use super::scores::Scores;
use crate::console::counted;

/// The height of the charts, as a share of the figure's width.
const CHART_HEIGHT: f64 = 0.45;

const DESIGN_STYLE: usize = 0;
const QR_STYLE: usize = 1;
const RANDOM_STYLE: usize = 2;

/// A count, a value and its error.
type Points = Vec<(f64, f64, f64)>;

pub(super) fn figure(curve: &[Scores], candidates: &Candidates, args: &Args) -> Result<Figure> {
    let axis = match candidates.groups() {
        Some(_) => "Groups of rows",
        None => "Rows",
    };
    let panels = [levels(curve, axis), gaps(curve, axis)?].map(Panel::from);

    let note = format!(
        "{} of {}, noise ratio {}. Bars: one standard error, or the spread of the random draws.",
        args.count,
        counted(candidates.len(), candidates.noun()),
        args.noise_ratio
    );
    let file = args.candidates.file_name().unwrap_or_default();
    Ok(
        Figure::new(format!("Design from {}", file.to_string_lossy()))
            .note(note)
            .row(CHART_HEIGHT, panels),
    )
}

fn levels(curve: &[Scores], axis: &str) -> Chart {
    let mut design = Vec::new();
    let mut pivoted_qr = Vec::new();
    let mut random = Vec::new();
    for scores in curve {
        let count = scores.count as f64;
        let point = |estimate: &Estimate| (count, estimate.mean, estimate.std_error);
        design.push(point(&scores.design));
        pivoted_qr.push(point(&scores.pivoted_qr));
        random.push((count, scores.random_mean(), scores.random_spread()));
    }
    let chart = Chart::new("In the order of choice; lower is better", axis, "M*");
    with_series(chart, design, pivoted_qr, random)
}

/// A gap that matters for recovery can be too small to see beside the fall of M* itself.
fn gaps(curve: &[Scores], axis: &str) -> Result<Chart> {
    let mut design = Vec::new();
    let mut pivoted_qr = Vec::new();
    let mut random = Vec::new();
    for scores in curve {
        let count = scores.count as f64;
        let gap = scores.pivoted_qr.minus(&scores.design)?;
        design.push((count, 0.0, 0.0));
        pivoted_qr.push((count, gap.mean, gap.std_error));
        random.push((count, scores.random_gap(), scores.random_spread()));
    }
    let chart = Chart::new("Behind the design", axis, "M* less the design's");
    Ok(with_series(chart, design, pivoted_qr, random))
}

fn with_series(chart: Chart, design: Points, pivoted_qr: Points, random: Points) -> Chart {
    chart
        .with("Random", RANDOM_STYLE, Mark::ErrorBars(random))
        .with("Pivoted QR", QR_STYLE, Mark::ErrorBars(pivoted_qr))
        .with("Design", DESIGN_STYLE, Mark::ErrorBars(design))
}

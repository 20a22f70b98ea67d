//! The `--picture`: M* as the design and its baselines grow.

use std::path::Path;

use mstar_charts::{Chart, Figure, Mark, Panel};
use mstar_tasks::design::{CurvePoint, Outcome};

/// The height of the charts, as a share of the figure's width.
const CHART_HEIGHT: f64 = 0.45;

const DESIGN_STYLE: usize = 0;
const QR_STYLE: usize = 1;
const RANDOM_STYLE: usize = 2;

/// A count, a value and its error.
type Points = Vec<(f64, f64, f64)>;

/// `candidates` is the file that the design was chosen from.
pub(super) fn figure(outcome: &Outcome, candidates: &Path, has_groups: bool) -> Figure {
    let axis = if has_groups { "Groups of rows" } else { "Rows" };
    let panels = [levels(&outcome.curve, axis), gaps(&outcome.curve, axis)].map(Panel::from);

    let heading = &outcome.report.lines[0];
    let note = format!("{heading}. Bars: one standard error, or the spread of the random draws.");
    let file = candidates.file_name().unwrap_or_default();
    Figure::new(format!("Design from {}", file.to_string_lossy()))
        .note(note)
        .row(CHART_HEIGHT, panels)
}

fn levels(curve: &[CurvePoint], axis: &str) -> Chart {
    with_series(
        Chart::new("In the order of choice; lower is better", axis, "M*"),
        series(curve, |point| point.design),
        series(curve, |point| point.pivoted_qr),
        series(curve, |point| point.random),
    )
}

/// A gap that matters for recovery can be too small to see beside the fall of M* itself.
fn gaps(curve: &[CurvePoint], axis: &str) -> Chart {
    let random_gap = |point: &CurvePoint| {
        let (design, _) = point.design;
        let (random, spread) = point.random;
        (random - design, spread)
    };
    with_series(
        Chart::new("Behind the design", axis, "M* less the design's"),
        series(curve, |_| (0.0, 0.0)),
        series(curve, |point| point.pivoted_qr_gap),
        series(curve, random_gap),
    )
}

fn series(curve: &[CurvePoint], measure: impl Fn(&CurvePoint) -> (f64, f64)) -> Points {
    let with_count = |point: &CurvePoint| {
        let (value, error) = measure(point);
        (point.count as f64, value, error)
    };
    curve.iter().map(with_count).collect()
}

fn with_series(chart: Chart, design: Points, pivoted_qr: Points, random: Points) -> Chart {
    chart
        .with("Random", RANDOM_STYLE, Mark::ErrorBars(random))
        .with("Pivoted QR", QR_STYLE, Mark::ErrorBars(pivoted_qr))
        .with("Design", DESIGN_STYLE, Mark::ErrorBars(design))
}

//! The `--picture` of `mstar mri design`: the mask, and its M* as it grows.

use mri_sampling::Mask;
use mstar_charts::{Chart, Figure, Mark, Panel};
use mstar_tasks::mri::Growth;

use crate::pictures::mask_picture;

/// The height of the two panels, as a share of the figure's width.
const PANEL_HEIGHT: f64 = 0.45;

pub(super) fn figure(mask: &Mask, growth: &Growth) -> Figure {
    let bars = growth
        .curve
        .iter()
        .map(|&(points, value, error)| (points as f64, value, error));
    let (subtitle, curve) = if growth.is_lower_bound {
        let line = bars.map(|(points, value, _)| (points, value));
        ("the solver's lower bound", Mark::Line(line.collect()))
    } else {
        ("± one standard error", Mark::ErrorBars(bars.collect()))
    };
    let title = format!("In the order of acquisition, {subtitle}");
    let chart = Chart::new(title, "Points acquired", &growth.measure);

    let panels = [
        Panel::picture("The mask; white is sampled", mask_picture(mask)),
        Panel::from(chart.with("", 0, curve)),
    ];
    Figure::new("Sampling design")
        .note(&growth.summary)
        .row(PANEL_HEIGHT, panels)
}

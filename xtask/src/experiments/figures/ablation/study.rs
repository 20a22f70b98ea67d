//! The charts and numbers of variants that are compared with each other.

use mstar_charts::{Chart, Mark};
use mstar_core::statistics::{mean, rank_correlation, std_error};
use serde_json::{Value, json};

use super::runs::{Bench, Runs, Variant};
use crate::experiments::experiment::Row;
use crate::experiments::figures::style::{K_AXIS, PSNR_AXIS};

/// A variant that has its own line in a chart.
pub(super) struct Part {
    pub(super) variant: Variant,
    pub(super) label: String,
    pub(super) style: usize,
}

/// Variants that are drawn together. The first is the baseline.
pub(super) struct Study {
    /// In the CSV and JSON files.
    pub(super) name: &'static str,
    pub(super) title: String,
    pub(super) parts: Vec<Part>,
}

impl Study {
    pub(super) fn add_numbers(&self, results: &[Runs], numbers: &mut Value) {
        let mut psnrs = Vec::new();
        let mut mstars = Vec::new();
        let mut noisy_mstars = Vec::new();
        for (part, runs) in self.parts.iter().zip(results) {
            let gaps = runs.psnr_gaps_to(&results[0]);
            numbers[&part.variant.name] = json!({
                "mstar": mean(&runs.mstars),
                "noisy_mstar": mean(&runs.noisy_mstars),
                "condition_number": mean(&runs.condition_numbers),
                "psnr_db": mean(&runs.mean_psnrs()),
                "gap_to_wksvd_db": mean(&gaps),
                "gap_std_error_db": std_error(&gaps),
            });
            psnrs.extend(runs.mean_psnrs());
            mstars.extend(&runs.mstars);
            noisy_mstars.extend(&runs.noisy_mstars);
        }
        numbers[format!("{}_rank_correlation_with_psnr", self.name)] = json!({
            "mstar": rank_correlation(&mstars, &psnrs),
            "noisy_mstar": rank_correlation(&noisy_mstars, &psnrs),
        });
    }

    /// PSNR against k, and below it against M\* without and with noise.
    pub(super) fn draw(&self, results: &[Runs], bench: &Bench) -> [Row; 2] {
        let mean_psnr_axis = "PSNR, mean over k (dB)";
        let noisy_axis = format!("M* with noise, ρ = {}", bench.noise_ratio);
        let mut against_k = Chart::new(&self.title, K_AXIS, PSNR_AXIS);
        let mut against_plain = Chart::new("", "M* without noise", mean_psnr_axis);
        let mut against_noisy = Chart::new("", noisy_axis.as_str(), mean_psnr_axis);
        for (part, runs) in self.parts.iter().zip(results) {
            let points = |mstars: &[f64]| {
                Mark::Points(mstars.iter().copied().zip(runs.mean_psnrs()).collect())
            };
            let bars = runs.psnr_error_bars(&bench.test.sparsities);
            against_k = against_k.with(&part.label, part.style, Mark::ErrorBars(bars));
            // The chart above has the legend.
            against_plain = against_plain.with("", part.style, points(&runs.mstars));
            against_noisy = against_noisy.with("", part.style, points(&runs.noisy_mstars));
        }
        [
            Row {
                height: 0.36,
                panels: vec![against_k.into()],
            },
            Row {
                height: 0.26,
                panels: vec![against_plain.into(), against_noisy.into()],
            },
        ]
    }
}

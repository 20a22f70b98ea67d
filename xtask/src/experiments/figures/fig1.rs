//! Recovery probability against sparsity.

use anyhow::Result;
use faer::Mat;
use mstar_charts::{Chart, Mark};
use mstar_core::{Estimator, Recovery, RecoveryCurve, ensembles};
use mstar_tasks::memory::Need;
use mstar_tasks::memory::matrices::MatrixSize;
use serde::Deserialize;
use serde_json::json;

use super::style::{BLUE, VERMILION};
use crate::console::Bar;
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::Store;
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const MAX_COLS: usize = 4000;
/// Each curve runs at least to this percentage of the rows, so that a poor matrix's curve does not
/// stop far short of a good one's.
const MIN_SHOWN_PERCENT: usize = 60;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    rows: Setting<usize>,
    cols: Setting<usize>,
    trials: Setting<usize>,
    tolerance: Setting<f64>,
}

struct RecoveryCurves {
    rows: usize,
    cols: usize,
    trials: usize,
    tolerance: f64,
    seed: u64,
}

struct Subject {
    /// In the CSV and JSON files.
    name: &'static str,
    label: &'static str,
    style: usize,
    matrix: Mat<f64>,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let cols = settings.cols.within(2..=MAX_COLS)?;
    Ok(Box::new(RecoveryCurves {
        rows: settings.rows.within(1..=cols)?,
        cols,
        trials: settings.trials.within(limits::TRIALS)?,
        tolerance: settings.tolerance.within(limits::RECOVERY_TOLERANCE)?,
        seed: setup.seed,
    }))
}

impl RecoveryCurves {
    fn subjects(&self) -> [Subject; 2] {
        [
            Subject {
                name: "gaussian",
                label: "Gaussian",
                style: BLUE,
                matrix: ensembles::gaussian(self.rows, self.cols, self.seed),
            },
            Subject {
                name: "cos2",
                label: "cos²(ij)",
                style: VERMILION,
                matrix: ensembles::cos_squared(self.rows, self.cols),
            },
        ]
    }

    fn curve(&self, subject: &Subject) -> Result<RecoveryCurve> {
        let bar = Bar::new(subject.label);
        let curve = Recovery::new()
            .trials(self.trials)
            .tolerance(self.tolerance)
            .seed(self.seed)
            .progress(&|done, total| bar.set(done, total))
            .curve(subject.matrix.as_ref())?;
        Ok(curve)
    }

    fn caption(&self) -> String {
        format!(
            "Basis pursuit on {} random signals, from {} measurements of {} unknowns. Dashed \
             lines mark the largest sparsity at which every trial succeeded.",
            self.trials, self.rows, self.cols
        )
    }
}

impl Experiment for RecoveryCurves {
    fn memory(&self) -> Need {
        let size = MatrixSize::new((self.rows, self.cols), false, None);
        // Both matrices, and the work on one of them.
        size.copy() * 2 + size.sampling_factors() + size.sampling(self.trials, false)
    }

    fn finish(&self, _: &Store) -> Result<Outcome> {
        let mut chart = Chart::new("", "Nonzero entries k", "Share of signals recovered");
        let mut table = Table::new(&["matrix", "k", "rate"]);
        let mut numbers = json!({});
        let estimator = Estimator::new().seed(self.seed);
        for subject in self.subjects() {
            let curve = self.curve(&subject)?;
            let mstar = estimator.estimate(subject.matrix.as_ref())?.mean;
            let always_recovered = curve.threshold(1.0);
            let never_recovered = curve.threshold(0.0) + 1;

            let last_k = never_recovered.max(self.rows * MIN_SHOWN_PERCENT / 100);
            let mut points = Vec::new();
            for k in 1..=last_k {
                table.push(json!([subject.name, k, curve.rate(k)]));
                points.push((k as f64, curve.rate(k)));
            }
            numbers[subject.name] = json!({
                "mstar": mstar,
                "always_recovered_to_k": always_recovered,
                "half_recovered_to_k": curve.threshold(0.5),
            });
            let curve_label = format!("{}, M* = {mstar:.2}", subject.label);
            let rule_label = format!("every trial recovered, k = {always_recovered}");
            chart = chart
                .with(curve_label, subject.style, Mark::Line(points))
                .with(
                    rule_label,
                    subject.style,
                    Mark::Rule(always_recovered as f64),
                );
        }
        Ok(Outcome {
            caption: self.caption(),
            rows: vec![Row {
                height: 0.5,
                panels: vec![chart.into()],
            }],
            table,
            numbers,
        })
    }
}

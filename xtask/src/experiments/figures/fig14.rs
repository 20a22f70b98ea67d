//! Compression: M\* while learning, and quality on test images.

use anyhow::{Result, ensure};
use mstar_charts::{Chart, Mark, Panel};
use mstar_core::statistics::mean;
use serde::Deserialize;
use serde_json::json;

use super::learning::{CurveSettings, Descent, LearningSettings};
use super::style::{Method, ORANGE, PSNR_AXIS, PURPLE, SKY_BLUE};
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Curve, Evaluation, Store, Sweep, Training};
use crate::experiments::picture::Kind;
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const COLUMNS: &[&str] = &[
    "method",
    "mu",
    "sparsity",
    "quantity",
    "iteration_or_k",
    "value",
];
/// One style for each μ, leaving out those of the other learners.
const MU_STYLES: [usize; 4] = [Method::MSTAR.style, SKY_BLUE, PURPLE, ORANGE];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    trains: Setting<Vec<String>>,
    tests: Setting<Vec<String>>,
    sparsities: Setting<Vec<usize>>,
    shown_sparsity: Setting<usize>,
    mus: Setting<Vec<f64>>,
    size: Setting<usize>,
    #[serde(flatten)]
    curve: CurveSettings,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct Compression {
    /// K-SVD at each training sparsity.
    baselines: Vec<Training>,
    /// The training sparsity whose curves are drawn.
    shown_sparsity: usize,
    mus: Vec<f64>,
    descent: Descent,
    tests: Vec<Evaluation>,
}

/// The results of one dictionary.
struct Learned {
    sparsity: usize,
    /// M\* at each iteration.
    trace: Vec<f64>,
    /// The mean over the test images.
    curve: Curve,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let loader = setup.loader(&settings.size)?;
    let trains = loader.all(&settings.trains, Kind::Photograph)?;
    let sparsities = settings.sparsities.each_within(limits::SPARSITY)?;
    let shown_sparsity = settings.shown_sparsity.within(limits::SPARSITY)?;
    ensure!(
        sparsities.contains(&shown_sparsity),
        "shown_sparsity is {shown_sparsity}, but must be one of sparsities"
    );
    let tests = loader.all(&settings.tests, Kind::Photograph)?;
    let learning = &settings.learning;
    let mut baselines = Vec::new();
    for sparsity in sparsities {
        baselines.push(learning.baseline(&trains, None, sparsity, setup.seed)?);
    }
    Ok(Box::new(Compression {
        baselines,
        shown_sparsity,
        tests: settings.curve.evaluations(&tests, None)?,
        mus: settings.mus.each_within(limits::MU)?,
        descent: learning.descent()?,
    }))
}

impl Experiment for Compression {
    fn sweep(&self) -> Sweep {
        let mut sweep = Sweep::of(&self.baselines, &self.tests);
        for baseline in &self.baselines {
            for &mu in &self.mus {
                sweep.add(&baseline.with(self.descent.mstar(mu)), &self.tests);
            }
        }
        sweep
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let mut table = Table::new(COLUMNS);
        let mut ksvd_results = Vec::new();
        for baseline in &self.baselines {
            let ksvd = self.learned(baseline, store)?;
            self.tabulate(&mut table, Method::KSVD, None, &ksvd);
            ksvd_results.push(ksvd);
        }

        let mut rows = Vec::new();
        let mut numbers = json!({});
        let mut summary = Chart::new(
            "Every training sparsity",
            "Training sparsity S",
            "Mean PSNR less K-SVD's (dB)",
        );
        for (&mu, style) in self.mus.iter().zip(MU_STYLES.into_iter().cycle()) {
            let mut gaps = Vec::new();
            for (baseline, ksvd) in self.baselines.iter().zip(&ksvd_results) {
                let learner = self.learned(&baseline.with(self.descent.mstar(mu)), store)?;
                self.tabulate(&mut table, Method::MSTAR, Some(mu), &learner);
                let gap = learner.curve.gap_to(&ksvd.curve).psnr;
                gaps.push((learner.sparsity as f64, gap));
                if learner.sparsity == self.shown_sparsity {
                    rows.push(self.figure_row(mu, ksvd, &learner));
                }
            }
            numbers[format!("mean_psnr_gap_db_at_mu_{mu:e}")] =
                gaps.iter().map(|&(_, gap)| gap).collect();
            summary = summary.with(format!("μ = {mu:e}"), style, Mark::Line(gaps));
        }
        if self.baselines.len() > 1 {
            rows.push(Row {
                height: 0.28,
                panels: vec![summary.into()],
            });
        }
        Ok(Outcome {
            caption: self.caption(),
            rows,
            table,
            numbers,
        })
    }
}

impl Compression {
    fn caption(&self) -> String {
        format!(
            "M* during learning, and PSNR and SSIM averaged over {} test images, each cut into \
             adjacent patches. The last panel averages over k.",
            self.tests.len()
        )
    }

    fn learned(&self, training: &Training, store: &Store) -> Result<Learned> {
        let mut psnr_curves = Vec::new();
        let mut ssim_curves = Vec::new();
        for test in &self.tests {
            let curve = test.curve(training, store)?;
            psnr_curves.push(curve.psnr);
            ssim_curves.push(curve.ssim);
        }
        Ok(Learned {
            sparsity: training.sparsity,
            trace: training.dictionary(store)?.trace,
            curve: Curve {
                psnr: pointwise_mean(&psnr_curves),
                ssim: pointwise_mean(&ssim_curves),
            },
        })
    }

    fn tabulate(&self, table: &mut Table, method: Method, mu: Option<f64>, learned: &Learned) {
        let mut push = |quantity: &str, x: usize, value: f64| {
            table.push(json!([
                method.name,
                mu,
                learned.sparsity,
                quantity,
                x,
                value
            ]));
        };
        for (iteration, &mstar) in learned.trace.iter().enumerate() {
            push("mstar", iteration, mstar);
        }
        let sparsities = &self.tests[0].sparsities;
        for (&k, &psnr) in sparsities.iter().zip(&learned.curve.psnr) {
            push("psnr", k, psnr);
        }
        for (&k, &ssim) in sparsities.iter().zip(&learned.curve.ssim) {
            push("ssim", k, ssim);
        }
    }

    /// M\*, PSNR and SSIM of both methods.
    fn figure_row(&self, mu: f64, ksvd: &Learned, learner: &Learned) -> Row {
        let title = format!("μ = {mu:e}, S = {}", learner.sparsity);
        let panel = |x_axis: &str, y_axis: &str, ksvd_line, learner_line| -> Panel {
            Chart::new(&title, x_axis, y_axis)
                .with(Method::KSVD.label, Method::KSVD.style, ksvd_line)
                .with(Method::MSTAR.label, Method::MSTAR.style, learner_line)
                .into()
        };
        let trace = |learned: &Learned| {
            let iterations = (0..).map(f64::from);
            Mark::Line(iterations.zip(learned.trace.iter().copied()).collect())
        };
        let psnr = |learned: &Learned| Mark::Line(self.tests[0].points(&learned.curve.psnr));
        let ssim = |learned: &Learned| Mark::Line(self.tests[0].points(&learned.curve.ssim));
        Row {
            height: 0.3,
            panels: vec![
                panel("Iteration", "M*", trace(ksvd), trace(learner)),
                panel("Atoms per patch k", PSNR_AXIS, psnr(ksvd), psnr(learner)),
                panel("Atoms per patch k", "SSIM", ssim(ksvd), ssim(learner)),
            ],
        }
    }
}

/// The mean of one or more curves of one length.
fn pointwise_mean(curves: &[Vec<f64>]) -> Vec<f64> {
    let mut means = Vec::new();
    for index in 0..curves[0].len() {
        let values: Vec<f64> = curves.iter().map(|curve| curve[index]).collect();
        means.push(mean(&values));
    }
    means
}

//! The paper's central claim: across matrix families, does M\* rank recovery better than coherence?
//! And under noise, does M\* with noise rank it better than the paper's?

use std::ops::RangeInclusive;

use anyhow::Result;
use faer::Mat;
use lp_cheb::noisy::Sensing;
use mstar_charts::{Chart, Mark};
use mstar_core::statistics::rank_correlation;
use mstar_core::{Estimator, Recovery, SectionSettings, coherence, ensembles, noise_ratio, random};
use serde::Deserialize;
use serde_json::json;

use super::columns::unit_columns;
use super::learning::LearningSettings;
use super::style::with_minus_signs;
use crate::console::Bar;
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Store, Sweep, Training, Update};
use crate::experiments::picture::Kind;
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const DRAWS: RangeInclusive<usize> = 1..=1000;
/// At ±1 all columns would be parallel.
const CORRELATION: RangeInclusive<f64> = -0.999..=0.999;
const ROW_SPREAD: RangeInclusive<f64> = 1.0..=1e8;
const BLUR_WIDTH: RangeInclusive<f64> = 0.1..=100.0;
const NOISE_LEVEL: RangeInclusive<f64> = 1e-6..=1.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    draws: Setting<usize>,
    ones_per_column: Setting<Vec<usize>>,
    correlations: Setting<Vec<f64>>,
    row_spreads: Setting<Vec<f64>>,
    blur_widths: Setting<Vec<f64>>,
    noise_level: Setting<f64>,
    noisy_sparsity: Setting<usize>,
    normalise: Setting<bool>,
    trials: Setting<usize>,
    images: Setting<Vec<String>>,
    sparsity: Setting<usize>,
    mu: Setting<f64>,
    coherence: Setting<f64>,
    size: Setting<usize>,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct ProxyComparison {
    /// Every matrix has the shape of the dictionaries.
    rows: usize,
    cols: usize,
    /// How many random matrices there are for each family and setting.
    draws: usize,
    /// The settings of the sparse binary family.
    ones_per_column: Vec<usize>,
    /// The settings of the family with correlated neighbouring columns.
    correlations: Vec<f64>,
    /// The settings of the two badly conditioned families.
    row_spreads: Vec<f64>,
    blur_widths: Vec<f64>,
    /// The noise's length over that of the measurements, and the nonzeros of the noisy signals.
    noise_level: f64,
    noisy_sparsity: usize,
    /// The learned family.
    trainings: Vec<Training>,
    /// Whether columns are scaled to unit length.
    normalise: bool,
    trials: usize,
    mstar_samples: usize,
    seed: u64,
}

/// The proxies of one matrix, and what they should predict.
struct Measurement {
    mstar: f64,
    coherence: f64,
    /// The largest sparsity recovered, averaged over random signals.
    threshold: f64,
    noisy_mstar: f64,
    /// The mean relative error of recovery from noisy measurements.
    noisy_error: f64,
}

/// A field of [`Measurement`], and the name of its axis.
#[derive(Clone, Copy)]
struct Quantity<'a>(&'a str, fn(&Measurement) -> f64);

struct Family {
    name: &'static str,
    matrices: Vec<Mat<f64>>,
}

struct MeasuredFamily {
    name: &'static str,
    measurements: Vec<Measurement>,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let trainings = trainings(&settings, setup)?;
    let rows = trainings[0].patch_pixels();
    let cols = trainings[0].atoms;
    Ok(Box::new(ProxyComparison {
        rows,
        cols,
        draws: settings.draws.within(DRAWS)?,
        ones_per_column: settings.ones_per_column.each_within(1..=rows)?,
        correlations: settings.correlations.each_within(CORRELATION)?,
        row_spreads: settings.row_spreads.each_within(ROW_SPREAD)?,
        blur_widths: settings.blur_widths.each_within(BLUR_WIDTH)?,
        noise_level: settings.noise_level.within(NOISE_LEVEL)?,
        noisy_sparsity: settings.noisy_sparsity.within(limits::SPARSITY)?.min(cols),
        normalise: settings.normalise.flag()?,
        trials: settings.trials.within(limits::TRIALS)?,
        mstar_samples: trainings[0].mstar_samples,
        seed: setup.seed,
        trainings,
    }))
}

/// A K-SVD, an INK-SVD and an M\* dictionary of each image.
fn trainings(settings: &Settings, setup: &Setup<'_>) -> Result<Vec<Training>> {
    let learning = &settings.learning;
    let coherence = settings.coherence.within(limits::COHERENCE)?;
    let updates = [
        Update::Ksvd,
        Update::InkSvd { coherence },
        learning.mstar(&settings.mu)?,
    ];
    let sparsity = settings.sparsity.within(limits::SPARSITY)?;
    let loader = setup.loader(&settings.size)?;
    let mut trainings = Vec::new();
    for image in loader.all(&settings.images, Kind::Photograph)? {
        let baseline = learning.baseline(&[image], None, sparsity, setup.seed)?;
        trainings.extend(updates.map(|update| baseline.with(update)));
    }
    Ok(trainings)
}

impl Experiment for ProxyComparison {
    fn sweep(&self) -> Sweep {
        Sweep::of(&self.trainings, &[])
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let families = self.measure_families(store)?;
        let mut table = Table::new(&[
            "family",
            "mstar",
            "coherence",
            "threshold",
            "noisy_mstar",
            "noisy_error",
        ]);
        let mut matrices = 0;
        for family in &families {
            for one in &family.measurements {
                table.push(json!([
                    family.name,
                    one.mstar,
                    one.coherence,
                    one.threshold,
                    one.noisy_mstar,
                    one.noisy_error
                ]));
                matrices += 1;
            }
        }
        let mstar = Quantity("M*", |one| one.mstar);
        let coherence = Quantity("Coherence", |one| one.coherence);
        let threshold = Quantity("Measured threshold (nonzero entries)", |one| one.threshold);
        let noisy_axis = format!("M* at a noise ratio of {:.2}", self.noise_ratio());
        let noisy_mstar = Quantity(&noisy_axis, |one| one.noisy_mstar);
        let error = Quantity("Relative error under noise", |one| one.noisy_error);

        let mut numbers = json!({ "matrices": matrices, "noise_ratio": self.noise_ratio() });
        let mut panel = |key: &str, proxy, outcome| {
            let (chart, correlation) = scatter(&families, proxy, outcome);
            numbers[key] = json!(correlation);
            chart.into()
        };
        let exact = vec![
            panel("rank_correlation_with_mstar", mstar, threshold),
            panel("rank_correlation_with_coherence", coherence, threshold),
        ];
        let noisy = vec![
            panel("noisy_rank_correlation_with_mstar", mstar, error),
            panel(
                "noisy_rank_correlation_with_noisy_mstar",
                noisy_mstar,
                error,
            ),
        ];
        let caption = format!(
            "Each point is one {}×{} matrix. Above: the largest sparsity that basis pursuit \
             recovers, averaged over random signals. Below: the mean error for {} nonzeros and {}% \
             noise. The correlations are Spearman's.",
            self.rows,
            self.cols,
            self.noisy_sparsity,
            100.0 * self.noise_level
        );
        let row = |panels| Row {
            height: 0.48,
            panels,
        };
        Ok(Outcome {
            caption,
            rows: vec![row(exact), row(noisy)],
            table,
            numbers,
        })
    }
}

impl ProxyComparison {
    fn noise_ratio(&self) -> f64 {
        noise_ratio(self.noise_level, self.noisy_sparsity, self.cols)
    }

    fn families(&self, store: &Store) -> Result<Vec<Family>> {
        let Self { rows, cols, .. } = *self;
        let gaussian = self.draw("gaussian", |seed| ensembles::gaussian(rows, cols, seed));
        let signs = self.draw("signs", |seed| ensembles::signs(rows, cols, seed));
        let dct = self.draw("dct", |seed| ensembles::partial_dct(rows, cols, seed));
        let mut binary = Vec::new();
        for &ones in &self.ones_per_column {
            let matrix = |seed| ensembles::sparse_binary(rows, cols, ones, seed);
            binary.extend(self.draw("binary", matrix));
        }
        let mut correlated = Vec::new();
        for &correlation in &self.correlations {
            let matrix = |seed| ensembles::correlated(rows, cols, correlation, seed);
            correlated.extend(self.draw("correlated", matrix));
        }
        let mut graded = Vec::new();
        for &spread in &self.row_spreads {
            let matrix = |seed| ensembles::graded_rows(rows, cols, spread, seed);
            graded.extend(self.draw("graded", matrix));
        }
        let blur = |&width: &f64| ensembles::blur(rows, cols, width);
        let blurs = self.blur_widths.iter().map(blur).collect();
        let mut learned = Vec::new();
        for training in &self.trainings {
            learned.push(training.dictionary(store)?.matrix().to_owned());
        }
        let family = |name, matrices| Family { name, matrices };
        Ok(vec![
            family("Gaussian", gaussian),
            family("signs", signs),
            family("partial DCT", dct),
            family("sparse binary", binary),
            family("correlated columns", correlated),
            family("learned", learned),
            family("cos²(ij)", vec![ensembles::cos_squared(rows, cols)]),
            family("graded rows", graded),
            family("blurs", blurs),
        ])
    }

    /// One matrix for each draw, from a seed of its own.
    fn draw(&self, purpose: &str, matrix: impl Fn(u64) -> Mat<f64>) -> Vec<Mat<f64>> {
        let seeds = (0..self.draws).map(|draw| random::subseed(self.seed, purpose, draw));
        seeds.map(matrix).collect()
    }

    fn measure_families(&self, store: &Store) -> Result<Vec<MeasuredFamily>> {
        let families = self.families(store)?;
        let bar = Bar::new("measuring matrices");
        bar.set(0, families.iter().map(|family| family.matrices.len()).sum());
        let mut measured = Vec::new();
        for Family { name, matrices } in families {
            let mut measurements = Vec::new();
            for matrix in matrices {
                measurements.push(self.measure(matrix)?);
                bar.advance(1);
            }
            measured.push(MeasuredFamily { name, measurements });
        }
        Ok(measured)
    }

    fn measure(&self, mut matrix: Mat<f64>) -> Result<Measurement> {
        if self.normalise {
            matrix = unit_columns(matrix);
        }
        let estimator = Estimator::new().samples(self.mstar_samples).seed(self.seed);
        let recovery = Recovery::new().trials(self.trials).seed(self.seed);
        let sensing = Sensing::dense(matrix.as_ref())?;
        let noisy = SectionSettings::new(&sensing).noise_ratio(self.noise_ratio());
        let error = recovery.noisy_error(&sensing, self.noisy_sparsity, self.noise_level)?;
        Ok(Measurement {
            noisy_mstar: estimator.estimate_section(&noisy.prepare()?)?.mean,
            noisy_error: error.mean,
            mstar: estimator.estimate(matrix.as_ref())?.mean,
            coherence: coherence(matrix.as_ref()),
            threshold: recovery.curve(matrix.as_ref())?.mean_threshold(),
        })
    }
}

/// The chart of an outcome against a proxy, and their rank correlation over all matrices.
fn scatter(
    families: &[MeasuredFamily],
    Quantity(proxy_axis, proxy): Quantity<'_>,
    Quantity(outcome_axis, outcome): Quantity<'_>,
) -> (Chart, Option<f64>) {
    let mut chart = Chart::new("", proxy_axis, outcome_axis);
    let mut proxies = Vec::new();
    let mut outcomes = Vec::new();
    for (style, family) in families.iter().enumerate() {
        let mut points = Vec::new();
        for measurement in &family.measurements {
            points.push((proxy(measurement), outcome(measurement)));
            proxies.push(proxy(measurement));
            outcomes.push(outcome(measurement));
        }
        chart = chart.with(family.name, style, Mark::Points(points));
    }
    let correlation = rank_correlation(&proxies, &outcomes);
    let title = match correlation {
        Some(correlation) => with_minus_signs(&format!("Rank correlation {correlation:.2}")),
        None => "No rank correlation".into(),
    };
    (chart.titled(title), correlation)
}

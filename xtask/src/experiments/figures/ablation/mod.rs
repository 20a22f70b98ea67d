//! Three studies of the learners, each over several seeds: the parts of the M\* learner, the
//! learners that condition their dictionary, and the strength μ of the penalty.

mod runs;
mod study;

use std::ops::RangeInclusive;

use anyhow::Result;
use mstar_charts::{Chart, Mark};
use serde::Deserialize;
use serde_json::{Value, json};

use self::runs::{Bench, COLUMNS, Variant, error_bar};
use self::study::{Part, Study};
use super::additions::AdditionSettings;
use super::learning::{CurveSettings, DamagedImageSettings, Descent, LearningSettings};
use super::style::{BLACK, BLUE, GREEN, Method, ORANGE, PURPLE, SKY_BLUE};
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Store, Sweep, Update};
use crate::experiments::picture::Kind;
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const NOISE_RATIO: RangeInclusive<f64> = 1e-3..=100.0;

/// One style for each training sparsity, leaving out that of wKSVD.
const SPARSITY_STYLES: [usize; 6] = [ORANGE, PURPLE, BLUE, GREEN, SKY_BLUE, BLACK];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    test: Setting<String>,
    seeds: Setting<usize>,
    mu: Setting<f64>,
    direct_step_sizes: Setting<Vec<f64>>,
    sparsities: Setting<Vec<usize>>,
    mus: Setting<Vec<f64>>,
    noise_ratio: Setting<f64>,
    size: Setting<usize>,
    #[serde(flatten)]
    damaged: DamagedImageSettings,
    #[serde(flatten)]
    curve: CurveSettings,
    #[serde(flatten)]
    additions: AdditionSettings,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct Ablation {
    bench: Bench,
    descent: Descent,
    /// The μ outside the study of strength.
    mu: f64,
    direct_step_sizes: Vec<f64>,
    /// The robust learner and its controls.
    additions: Vec<(Method, Update)>,
    /// The grid of the study of strength.
    sparsities: Vec<usize>,
    mus: Vec<f64>,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let loader = setup.loader(&settings.size)?;
    let learning = &settings.learning;
    let common = settings.damaged.baseline(learning, &loader, setup.seed)?;
    let image = loader.one(&settings.test, Kind::Photograph)?;
    Ok(Box::new(Ablation {
        mu: settings.mu.within(limits::MU)?,
        descent: learning.descent()?,
        direct_step_sizes: settings.direct_step_sizes.each_within(limits::STEP_SIZE)?,
        additions: settings.additions.learners()?,
        mus: settings.mus.each_within(limits::MU_ON_LOG_AXIS)?,
        sparsities: settings.sparsities.each_within(1..=common.patch_pixels())?,
        bench: Bench {
            test: settings.curve.evaluation(&image, common.mask.as_ref())?,
            seeds: settings.seeds.within(limits::REPEATS)? as u64,
            noise_ratio: settings.noise_ratio.within(NOISE_RATIO)?,
            common,
        },
    }))
}

impl Experiment for Ablation {
    fn sweep(&self) -> Sweep {
        let parts = self.studies().into_iter().flat_map(|study| study.parts);
        let mut variants: Vec<Variant> = parts.map(|part| part.variant).collect();
        for &sparsity in &self.sparsities {
            variants.push(wksvd_at(sparsity));
            variants.extend(self.mus.iter().map(|&mu| self.learner_at(mu, sparsity)));
        }
        let mut sweep = Sweep::default();
        for variant in &variants {
            for training in self.bench.trainings(variant) {
                sweep.add(&training, [&self.bench.test]);
            }
        }
        sweep
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let mut table = Table::new(COLUMNS);
        let mut numbers = json!({});
        let mut rows = Vec::new();
        for study in self.studies() {
            let mut results = Vec::new();
            for part in &study.parts {
                results.push(
                    self.bench
                        .runs(study.name, &part.variant, store, &mut table)?,
                );
            }
            study.add_numbers(&results, &mut numbers);
            rows.extend(study.draw(&results, &self.bench));
        }
        rows.push(self.study_strength(store, &mut table, &mut numbers)?);
        let caption = format!(
            "Means over {} seeds, with bars of one standard error. \"‖DF‖² alone\" takes no \
             gradient steps, so F is the null space of the last dictionary. \"Direct\" has no F: \
             it follows each least-squares step by gradient steps on M*(D), as the robust learner \
             does on M* with noise. M* with noise is of the atoms at unit length.",
            self.bench.seeds
        );
        Ok(Outcome {
            caption,
            rows,
            table,
            numbers,
        })
    }
}

impl Ablation {
    fn studies(&self) -> [Study; 2] {
        let sparsity = self.bench.common.sparsity;
        let no_descent = Descent {
            sgd_steps: 0,
            ..self.descent
        };
        let mut parts = vec![
            self.usual_part(Method::WKSVD, Update::Ksvd),
            self.part(
                "penalty_alone",
                "‖DF‖² alone",
                GREEN,
                no_descent.mstar(self.mu),
            ),
            self.usual_part(Method::MSTAR, self.descent.mstar(self.mu)),
        ];
        for (&step_size, style) in self.direct_step_sizes.iter().zip(PURPLE..) {
            let name = format!("direct_{step_size}");
            let label = format!("direct, τ = {step_size}");
            let update = Update::Direct {
                sgd_steps: self.descent.sgd_steps,
                step_size,
            };
            parts.push(self.part(&name, &label, style, update));
        }

        let mut conditioning = vec![
            self.usual_part(Method::WKSVD, Update::Ksvd),
            self.part(
                "least_squares",
                "least squares alone",
                GREEN,
                Update::LeastSquares,
            ),
            self.usual_part(Method::MSTAR, self.descent.mstar(self.mu)),
        ];
        for &(method, update) in &self.additions {
            conditioning.push(self.usual_part(method, update));
        }
        [
            Study {
                name: "parts",
                title: format!(
                    "The parts of the M* learner, S = {sparsity}, μ = {:e}",
                    self.mu
                ),
                parts,
            },
            Study {
                name: "conditioning",
                title: format!("The robust learner and its controls, S = {sparsity}"),
                parts: conditioning,
            },
        ]
    }

    fn part(&self, name: &str, label: &str, style: usize, update: Update) -> Part {
        Part {
            variant: Variant {
                name: name.into(),
                update,
                sparsity: self.bench.common.sparsity,
            },
            label: label.into(),
            style,
        }
    }

    fn usual_part(&self, method: Method, update: Update) -> Part {
        self.part(method.name, method.label, method.style, update)
    }

    fn learner_at(&self, mu: f64, sparsity: usize) -> Variant {
        Variant {
            name: format!("mstar_mu_{mu:e}"),
            update: self.descent.mstar(mu),
            sparsity,
        }
    }

    fn study_strength(&self, store: &Store, table: &mut Table, numbers: &mut Value) -> Result<Row> {
        let mut chart = Chart::new(
            "The best μ at each training sparsity",
            "log₁₀ μ",
            "Mean PSNR less wKSVD's (dB)",
        );
        let styles = SPARSITY_STYLES.into_iter().cycle();
        for (&sparsity, style) in self.sparsities.iter().zip(styles) {
            let baseline = self
                .bench
                .runs("strength", &wksvd_at(sparsity), store, table)?;
            let mut bars = Vec::new();
            for &mu in &self.mus {
                let runs =
                    self.bench
                        .runs("strength", &self.learner_at(mu, sparsity), store, table)?;
                bars.push(error_bar(mu.log10(), &runs.psnr_gaps_to(&baseline)));
            }
            numbers[format!("gap_db_by_mu_at_sparsity_{sparsity}")] =
                bars.iter().map(|&(_, gap, _)| gap).collect();
            chart = chart.with(format!("S = {sparsity}"), style, Mark::ErrorBars(bars));
        }
        Ok(Row {
            height: 0.32,
            panels: vec![chart.into()],
        })
    }
}

fn wksvd_at(sparsity: usize) -> Variant {
    Variant {
        name: Method::WKSVD.name.into(),
        update: Update::Ksvd,
        sparsity,
    }
}

//! One variant of a learner over several seeds, and what is measured on it.

use anyhow::{Context, Result};
use faer::Mat;
use lp_cheb::noisy::Sensing;
use mstar_core::statistics::{mean, std_error};
use mstar_core::{Estimator, SectionSettings};
use serde_json::json;

use crate::experiments::figures::columns::unit_columns;
use crate::experiments::jobs::{Curve, Evaluation, Store, Training, Update};
use crate::experiments::table::Table;

pub(super) const COLUMNS: &[&str] = &[
    "study",
    "method",
    "sparsity",
    "seed",
    "mstar",
    "k",
    "psnr",
    "noisy_mstar",
];

/// A method with its settings.
pub(super) struct Variant {
    /// In the CSV and JSON files.
    pub(super) name: String,
    pub(super) update: Update,
    pub(super) sparsity: usize,
}

/// What all variants have in common.
pub(super) struct Bench {
    /// wKSVD at the first seed, from which every other job differs in a few settings.
    pub(super) common: Training,
    pub(super) test: Evaluation,
    /// How many consecutive seeds each variant is learned with.
    pub(super) seeds: u64,
    /// The ρ at which M\* with noise is measured.
    pub(super) noise_ratio: f64,
}

/// The results of a variant, with one entry for each seed.
#[derive(Default)]
pub(super) struct Runs {
    curves: Vec<Curve>,
    pub(super) mstars: Vec<f64>,
    /// Of the atoms at unit length, as are the condition numbers.
    pub(super) noisy_mstars: Vec<f64>,
    pub(super) condition_numbers: Vec<f64>,
}

impl Bench {
    /// The jobs of `variant`, one for each seed.
    pub(super) fn trainings(&self, variant: &Variant) -> Vec<Training> {
        let training = |offset| Training {
            update: variant.update,
            sparsity: variant.sparsity,
            seed: self.common.seed.wrapping_add(offset),
            ..self.common.clone()
        };
        (0..self.seeds).map(training).collect()
    }

    /// The results of `variant`, which are also added to `table`.
    pub(super) fn runs(
        &self,
        study: &str,
        variant: &Variant,
        store: &Store,
        table: &mut Table,
    ) -> Result<Runs> {
        let mut runs = Runs::default();
        for training in self.trainings(variant) {
            let curve = self.test.curve(&training, store)?;
            let dictionary = training.dictionary(store)?;
            let mstar = dictionary.mstar;
            // OMP ignores the lengths of the atoms.
            let atoms = unit_columns(dictionary.matrix().to_owned());
            let noisy = self.noisy_mstar(&atoms, &training)?;
            let Training { sparsity, seed, .. } = training;
            for (k, psnr) in self.test.sparsities.iter().zip(&curve.psnr) {
                table.push(json!([
                    study,
                    variant.name,
                    sparsity,
                    seed,
                    mstar,
                    k,
                    psnr,
                    noisy
                ]));
            }
            runs.condition_numbers.push(condition_number(&atoms)?);
            runs.curves.push(curve);
            runs.mstars.push(mstar);
            runs.noisy_mstars.push(noisy);
        }
        Ok(runs)
    }

    fn noisy_mstar(&self, atoms: &Mat<f64>, training: &Training) -> Result<f64> {
        let sensing = Sensing::dense(atoms.as_ref())?;
        let settings = SectionSettings::new(&sensing).noise_ratio(self.noise_ratio);
        let estimator = Estimator::new().samples(training.mstar_samples);
        let estimate = estimator
            .seed(training.seed)
            .estimate_section(&settings.prepare()?)?;
        Ok(estimate.mean)
    }
}

fn condition_number(atoms: &Mat<f64>) -> Result<f64> {
    let values = atoms.singular_values();
    let values = values
        .ok()
        .context("the singular values did not converge")?;
    Ok(values[0] / values[values.len() - 1])
}

impl Runs {
    /// Each seed's PSNR, averaged over k.
    pub(super) fn mean_psnrs(&self) -> Vec<f64> {
        self.curves.iter().map(|curve| mean(&curve.psnr)).collect()
    }

    /// Each seed's gap to the baseline with the same seed, which has the same training patches.
    pub(super) fn psnr_gaps_to(&self, baseline: &Self) -> Vec<f64> {
        let pairs = self.curves.iter().zip(&baseline.curves);
        pairs
            .map(|(ours, theirs)| ours.gap_to(theirs).psnr)
            .collect()
    }

    pub(super) fn psnr_error_bars(&self, sparsities: &[usize]) -> Vec<(f64, f64, f64)> {
        let mut bars = Vec::new();
        for (index, &k) in sparsities.iter().enumerate() {
            let psnrs: Vec<f64> = self.curves.iter().map(|curve| curve.psnr[index]).collect();
            bars.push(error_bar(k as f64, &psnrs));
        }
        bars
    }
}

/// `x`, with the mean of `values` and its standard error.
pub(super) fn error_bar(x: f64, values: &[f64]) -> (f64, f64, f64) {
    (x, mean(values), std_error(values))
}

//! The settings that the dictionary experiments share, and the jobs that follow from them.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use mstar_core::statistics::mean;
use mstar_core::{Estimator, ensembles, random};
use serde::Deserialize;

use crate::experiments::jobs::{Evaluation, Training, Update};
use crate::experiments::picture::{Kind, Picture};
use crate::experiments::settings::{Loader, Setting, limits};

const MAX_ATOMS: usize = 2048;
const PATCHES: RangeInclusive<usize> = 1..=2_000_000;
const ITERATIONS: RangeInclusive<usize> = 1..=100_000;
const INNER_ITERATIONS: RangeInclusive<usize> = 1..=100;
const TRACE_SAMPLES: RangeInclusive<usize> = 1..=100_000;
const MU_OVER_LAMBDA: RangeInclusive<f64> = 0.0..=1.0;
/// With no steps, the M\* learner has its penalty alone.
const SGD_STEPS: RangeInclusive<usize> = 0..=100_000;

/// The Gaussian reference averages this many matrices, as one draw differs from the next.
const GAUSSIAN_DRAWS: usize = 8;

/// The keys of every target that learns dictionaries.
#[derive(Deserialize)]
pub(super) struct LearningSettings {
    patch: Setting<usize>,
    atoms: Setting<usize>,
    patches: Setting<usize>,
    iterations: Setting<usize>,
    /// Only targets that learn on damaged images have it.
    inner_iterations: Option<Setting<usize>>,
    rule: Setting<String>,
    replace_unused: Setting<bool>,
    mu_over_lambda: Setting<f64>,
    sgd_steps: Setting<usize>,
    step_size: Setting<f64>,
    mstar_samples: Setting<usize>,
    /// Only targets that follow M\* through the iterations have it.
    trace_samples: Option<Setting<usize>>,
}

impl LearningSettings {
    /// K-SVD on `images`, which are damaged by `mask` if there is one.
    pub(super) fn baseline(
        &self,
        images: &[Picture],
        mask: Option<&Picture>,
        sparsity: usize,
        seed: u64,
    ) -> Result<Training> {
        let patch = self.patch.within(limits::PATCH_SIDE)?;
        let pixels = patch * patch;
        // M* measures the null space, so there must be more atoms than pixels.
        let atoms = self.atoms.within(pixels + 1..=MAX_ATOMS)?;
        ensure!(
            sparsity <= pixels,
            "the sparsity is {sparsity}, but must be at most the {pixels} pixels of a patch"
        );
        let rules = [("order-recursive", false), ("classic", true)];
        let training = Training {
            images: images.to_vec(),
            mask: mask.cloned(),
            update: Update::Ksvd,
            sparsity,
            seed,
            constant_start: false,
            patch,
            atoms,
            patches: self.patches.within(PATCHES)?,
            iterations: self.iterations.within(ITERATIONS)?,
            inner_iterations: match &self.inner_iterations {
                Some(rounds) => rounds.within(INNER_ITERATIONS)?,
                None => 1,
            },
            classic_rule: self.rule.one_of(&rules)?,
            replace_unused: self.replace_unused.flag()?,
            mstar_samples: self.mstar_samples.within(limits::MSTAR_SAMPLES)?,
            trace_samples: match &self.trace_samples {
                Some(samples) => samples.within(TRACE_SAMPLES)?,
                None => 0,
            },
        };
        let need = training.memory().on_each_thread(usize::MAX);
        need.require("learning", "lower patches, atoms or --threads")?;
        Ok(training)
    }

    pub(super) fn descent(&self) -> Result<Descent> {
        Ok(Descent {
            mu_over_lambda: self.mu_over_lambda.within(MU_OVER_LAMBDA)?,
            sgd_steps: self.sgd_steps.within(SGD_STEPS)?,
            step_size: self.step_size.within(limits::STEP_SIZE)?,
        })
    }

    /// The M\* learner with the weight `mu`.
    pub(super) fn mstar(&self, mu: &Setting<f64>) -> Result<Update> {
        let mu = mu.within(limits::MU)?;
        Ok(self.descent()?.mstar(mu))
    }
}

/// The M\* learner's settings, apart from μ.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    pub(super) mu_over_lambda: f64,
    pub(super) sgd_steps: usize,
    pub(super) step_size: f64,
}

impl Descent {
    pub(super) fn mstar(self, mu: f64) -> Update {
        Update::Mstar {
            mu,
            mu_over_lambda: self.mu_over_lambda,
            sgd_steps: self.sgd_steps,
            step_size: self.step_size,
        }
    }
}

/// The keys of a target that learns on one damaged image.
#[derive(Deserialize)]
pub(super) struct DamagedImageSettings {
    train: Setting<String>,
    mask: Setting<String>,
    sparsity: Setting<usize>,
}

impl DamagedImageSettings {
    pub(super) fn mask(&self, loader: &Loader<'_>) -> Result<Picture> {
        loader.one(&self.mask, Kind::Mask)
    }

    /// wKSVD on the damaged image.
    pub(super) fn baseline(
        &self,
        learning: &LearningSettings,
        loader: &Loader<'_>,
        seed: u64,
    ) -> Result<Training> {
        let image = loader.one(&self.train, Kind::Photograph)?;
        let mask = self.mask(loader)?;
        let sparsity = self.sparsity.within(limits::SPARSITY)?;
        learning.baseline(&[image], Some(&mask), sparsity, seed)
    }
}

/// The keys of a target that plots quality against the reconstruction sparsity k.
#[derive(Deserialize)]
pub(super) struct CurveSettings {
    k_min: Setting<usize>,
    k_max: Setting<usize>,
}

impl CurveSettings {
    /// Inpainting of `image` under `mask`, or compression without one, at every k of the range.
    pub(super) fn evaluation(&self, image: &Picture, mask: Option<&Picture>) -> Result<Evaluation> {
        let k_min = self.k_min.within(limits::SPARSITY)?;
        let k_max = self.k_max.within(k_min..=limits::MAX_SPARSITY)?;
        Ok(Evaluation {
            image: image.clone(),
            mask: mask.cloned(),
            sparsities: (k_min..=k_max).collect(),
        })
    }

    pub(super) fn evaluations(
        &self,
        images: &[Picture],
        mask: Option<&Picture>,
    ) -> Result<Vec<Evaluation>> {
        let evaluations = images.iter().map(|image| self.evaluation(image, mask));
        evaluations.collect()
    }
}

/// The mean M\* of Gaussian matrices shaped like the dictionary of `training`.
pub(super) fn gaussian_mstar(training: &Training) -> Result<f64> {
    let mut mstars = Vec::new();
    for draw in 0..GAUSSIAN_DRAWS {
        let seed = random::subseed(training.seed, "gaussian reference", draw);
        let matrix = ensembles::gaussian(training.patch_pixels(), training.atoms, seed);
        let estimator = Estimator::new().samples(training.mstar_samples).seed(seed);
        mstars.push(estimator.estimate(matrix.as_ref())?.mean);
    }
    Ok(mean(&mstars))
}

//! Which M\* a mask is judged by.
//!
//! It is the mean over Gaussian g of max g·x, for wavelet coefficients x with Σ |xᵢ| / wᵢ ≤ 1 that
//! the mask does not see. The paper has wᵢ = 1. Images have their energy at coarse scales, which
//! larger weights there express.

use lp_cheb::matrix_free::{Norm, Projection};
use mstar_core::{Estimate, Estimator, OperatorSection, Solver};

use crate::candidates::Candidates;
use crate::check::{rejected, require, require_length, require_weighting};
use crate::coil_section::{CoilProblem, shallow_transform};
use crate::coils::CoilArray;
use crate::defaults::COIL_SCORE_GAP;
use crate::error::Error;
use crate::grid::Grid;
use crate::mask::Mask;
use crate::model::Model;
use crate::operator::FourierWavelet;
use crate::wavelet::{Wavelet, WaveletTransform};

/// The least weight that references can give, with 1 for an average coefficient. The norm divides
/// by the weights, so a band that is blank in every reference must not get 0.
const MIN_REFERENCE_WEIGHT: f64 = 0.01;

/// Far outside this range, single precision or the ℓ₁ ball alone would decide the width.
const NOISE_RATIOS: std::ops::RangeInclusive<f64> = 1e-3..=1e3;

/// The weights wᵢ of the ball Σ |xᵢ| / wᵢ ≤ 1 on wavelet coefficients.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Weighting {
    /// wᵢ = 2^(s × level), with level 0 the finest. s = 0 is the paper's M\*.
    Decay(f64),
    /// The mean size of each sub-band in these magnitude images, which lie on the mask's grid.
    Reference(Vec<Vec<f64>>),
}

/// The image model, wavelet and weights that define a mask's M\*.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Criterion {
    model: Model,
    wavelet: Wavelet,
    weighting: Weighting,
    coils: Option<CoilArray>,
    noise_ratio: Option<f64>,
}

impl Default for Criterion {
    fn default() -> Self {
        Self {
            model: Model::Real,
            wavelet: Wavelet::Haar,
            weighting: Weighting::Decay(0.0),
            coils: None,
            noise_ratio: None,
        }
    }
}

impl Criterion {
    /// The paper's: real images, full-depth Haar, no weights.
    ///
    /// **Do not design lines or points with it.** Without weights M\* neglects the centre of
    /// k-space, and such masks give far worse images. Use [`recommended`](Self::recommended).
    pub fn new() -> Self {
        Self::default()
    }

    /// The criterion with which `mstar mri design` chooses from `candidates`: full-depth Haar,
    /// weighted by [`Candidates::suggested_decay`].
    pub fn recommended(candidates: &Candidates, model: Model) -> Self {
        let decay = candidates.suggested_decay(model);
        Self::new().model(model).weighting(Weighting::Decay(decay))
    }

    /// M\* with noise under the encoding of these coils, for complex images inside the object. It
    /// has the weighting and the noise ratio that the array suggests.
    pub fn for_coils(array: CoilArray) -> Self {
        Self {
            model: Model::Complex,
            weighting: Weighting::Decay(array.suggested_decay()),
            coils: Some(array),
            ..Self::new()
        }
    }

    /// The noise ratio of a criterion [`for_coils`](Self::for_coils).
    pub fn noise_ratio(mut self, ratio: f64) -> Self {
        self.noise_ratio = Some(ratio);
        self
    }

    /// The image model.
    pub fn model(mut self, model: Model) -> Self {
        self.model = model;
        self
    }

    /// The wavelet: at full depth, or with coils down to a coarse band of about 12×12.
    pub fn wavelet(mut self, wavelet: Wavelet) -> Self {
        self.wavelet = wavelet;
        self
    }

    /// The weights.
    pub fn weighting(mut self, weighting: Weighting) -> Self {
        self.weighting = weighting;
        self
    }

    /// The M\* of `mask`. Masks share their directions, so [`Estimate::minus`] compares them closely.
    ///
    /// With coils the noisy solver does the work, and takes the gap and the iteration cap of `solver`.
    ///
    /// # Errors
    ///
    /// - [`Error::Estimator`] if the settings of `estimator` or `solver` are out of range, or if
    ///   `solver` is neither matrix-free nor [`Solver::Auto`].
    /// - [`Error::Setting`] for coils with a solver but [`Solver::Auto`] or [`Solver::Projection`].
    /// - [`Error::Cancelled`] if the `cancel` of `estimator` stops it.
    /// - Those of [`norm`](Self::norm).
    pub fn score(
        &self,
        mask: &Mask,
        estimator: &Estimator<'_>,
        solver: Solver,
    ) -> Result<Estimate, Error> {
        if let Some(problem) = self.coil_problem()? {
            let limits = match solver {
                Solver::Auto => Projection::new().gap(COIL_SCORE_GAP),
                Solver::Projection(limits) => limits,
                _ => {
                    return Err(rejected(
                        "the solver",
                        "another",
                        "the default one with coils",
                    ));
                }
            };
            return problem.score(mask, estimator, limits);
        }
        let operator = self.operator(mask);
        let norm = self.norm(mask.grid())?;
        let section = OperatorSection::new(&operator, &norm, solver);
        Ok(estimator.estimate_section(&section)?)
    }

    /// The norm on the coefficients of a [`FourierWavelet`].
    ///
    /// # Errors
    ///
    /// - [`Error::Setting`] if the exponent is not from 0 to 4, if there is no reference image, or
    ///   if one is blank or not finite.
    /// - [`Error::Setting`] for a noise ratio without coils or outside 0.001 to 1000, and for coils
    ///   under the real model. [`Error::Size`] if the coils are on another grid.
    /// - [`Error::Length`] if a reference image does not fit the grid.
    pub fn norm(&self, grid: Grid) -> Result<Norm, Error> {
        // Whatever uses the criterion asks for its norm first, so this checks the rest of it too.
        self.check_coils(grid)?;
        let transform = WaveletTransform::new(grid, self.wavelet, None);
        let norm = match &self.weighting {
            Weighting::Decay(0.0) => Norm::l1(),
            _ => Norm::weighted(&self.weights(&transform, grid)?)?,
        };
        Ok(match self.model {
            Model::Real => norm,
            Model::Complex => norm.complex(),
        })
    }

    fn weights(&self, transform: &WaveletTransform, grid: Grid) -> Result<Vec<f64>, Error> {
        match &self.weighting {
            Weighting::Decay(exponent) => decay_weights(transform, *exponent),
            Weighting::Reference(images) => reference_weights(transform, grid, images),
        }
    }

    /// Refuses the settings that go only with coils, or only without them.
    fn check_coils(&self, grid: Grid) -> Result<(), Error> {
        let Some(array) = &self.coils else {
            return match self.noise_ratio {
                Some(ratio) => Err(rejected("the noise ratio", ratio, "left out without coils")),
                None => Ok(()),
            };
        };
        array.require_grid(grid)?;
        require(
            self.model == Model::Complex,
            "the model",
            "real",
            "complex with coils",
        )?;
        let ratio = self.noise_ratio.unwrap_or(array.suggested_noise_ratio());
        require(
            NOISE_RATIOS.contains(&ratio),
            "the noise ratio",
            ratio,
            "from 0.001 to 1000",
        )
    }

    /// The problem of a criterion with coils.
    pub(crate) fn coil_problem(&self) -> Result<Option<CoilProblem<'_>>, Error> {
        let Some(array) = &self.coils else {
            return Ok(None);
        };
        self.check_coils(array.grid())?;
        let transform = shallow_transform(array.grid(), self.wavelet);
        let weights = self.weights(&transform, array.grid())?;
        let ratio = self.noise_ratio.unwrap_or(array.suggested_noise_ratio());
        CoilProblem::new(array, transform, &weights, ratio).map(Some)
    }

    pub(crate) fn coil_count(&self) -> Option<usize> {
        self.coils.as_ref().map(CoilArray::coils)
    }

    pub(crate) fn image_model(&self) -> Model {
        self.model
    }

    /// The sensing operator of `mask` under this model and wavelet.
    pub(crate) fn operator(&self, mask: &Mask) -> FourierWavelet {
        FourierWavelet::new(mask, self.model, self.wavelet)
    }
}

fn decay_weights(transform: &WaveletTransform, exponent: f64) -> Result<Vec<f64>, Error> {
    require_weighting(exponent)?;
    Ok(transform.level_weights(exponent))
}

/// For each coefficient, the mean of |x| over its band and all `images`. Each image is first
/// scaled to a mean |x| of 1, so that a bright one counts no more than a dim one.
fn reference_weights(
    transform: &WaveletTransform,
    grid: Grid,
    images: &[Vec<f64>],
) -> Result<Vec<f64>, Error> {
    require(
        !images.is_empty(),
        "the number of reference images",
        images.len(),
        "at least 1",
    )?;
    let bands = transform.bands();
    let mut sums = vec![0.0; transform.band_count()];
    let mut counts = vec![0.0; transform.band_count()];
    for image in images {
        require_length("a reference image", image, grid)?;
        let coefficients = transform.forward(image)?;
        let mean_size = coefficients.iter().map(|x| x.abs()).sum::<f64>() / grid.area() as f64;
        require(
            mean_size.is_normal(),
            "the mean size of a reference image's coefficients",
            mean_size,
            "finite and not that of a blank image",
        )?;
        for (&band, coefficient) in bands.iter().zip(&coefficients) {
            sums[band] += coefficient.abs() / mean_size;
            counts[band] += 1.0;
        }
    }
    let weight = |band: usize| f64::max(sums[band] / counts[band], MIN_REFERENCE_WEIGHT);
    Ok(bands.into_iter().map(weight).collect())
}

#[cfg(test)]
mod tests {
    use test_support::distance;

    use super::*;
    use crate::testing::grid;

    #[test]
    fn decay_weights_grow_by_a_factor_each_level() {
        let haar = WaveletTransform::new(grid(2, 4), Wavelet::Haar, None);
        let expected = [[16.0, 4.0, 1.0, 1.0], [1.0; 4]];
        assert!(distance(&decay_weights(&haar, 2.0).unwrap(), expected.as_flattened()) < 1e-14);
    }

    #[test]
    fn reference_weights_are_band_means_whatever_the_brightness() {
        let grid = grid(2, 4);
        let haar = WaveletTransform::new(grid, Wavelet::Haar, None);
        // The mean sizes are 1 and 10, and the last band is blank in both.
        let dim = [4.0, -2.0, 1.0, 0.0, 0.0, -1.0, 0.0, 0.0];
        let bright = [60.0, 0.0, 0.0, 0.0, 10.0, 10.0, 0.0, 0.0];
        let images = [dim, bright].map(|coefficients| haar.inverse(&coefficients).unwrap());
        let weights = reference_weights(&haar, grid, &images).unwrap();
        assert!(distance(&weights, &[5.0, 1.0, 0.25, 0.25, 0.75, 0.75, 0.01, 0.01]) < 1e-14);
    }
}

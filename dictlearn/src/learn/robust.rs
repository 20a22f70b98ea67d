//! Stochastic gradient descent on the dictionary's M\* with noise.
//!
//! Plain M\* sees only the null space of D, so it cannot tell that D is badly conditioned. With
//! noise, one sample of M\* is
//!
//! ```text
//! w = min over y of √(‖g − Dᵀy‖∞² + σ²‖y‖₂²),    ∂w/∂D = −y xᵀ,
//! ```
//!
//! where x maximises g·x under ‖x‖₁² + ‖Dx‖₂²/σ² ≤ 1. Each step moves D against the mean of that
//! gradient over some Gaussian g, and gives each atom unit length again. This is not in the paper.

use faer::{Mat, MatRef};
use lp_cheb::Cancel;
use lp_cheb::noisy::Sensing;
use mstar_core::{Estimator, SectionSettings, random};

use crate::error::{Error, require_at_least_one, require_nonnegative, require_positive};
use crate::linear::normalise_columns;

// Tuned for inpainting the bundled photographs, with 128 atoms of 8×8 pixels. The optimum is flat:
// 3 to 100 directions and ratios from 0.1 to 0.6 come within about 0.2 dB, at a step to suit each.
const DEFAULT_STEPS: usize = 3;
const DEFAULT_STEP_SIZE: f64 = 0.0625;
const DEFAULT_DIRECTIONS: usize = 10;
/// That is 5% of noise on signals of 5 atoms out of 128.
const DEFAULT_NOISE_RATIO: f64 = 0.25;

/// Gradient steps on M\* with noise, which [`Method::Robust`](crate::Method::Robust) takes after
/// each least-squares update.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct NoisyDescent {
    steps: usize,
    step_size: f64,
    directions: usize,
    noise_ratio: f64,
}

impl Default for NoisyDescent {
    fn default() -> Self {
        Self {
            steps: DEFAULT_STEPS,
            step_size: DEFAULT_STEP_SIZE,
            directions: DEFAULT_DIRECTIONS,
            noise_ratio: DEFAULT_NOISE_RATIO,
        }
    }
}

impl NoisyDescent {
    /// The settings that served best for inpainting.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of steps after each update. With none, the learner is plain least squares.
    pub fn steps(mut self, count: usize) -> Self {
        self.steps = count;
        self
    }

    /// About how far one direction's gradient moves an atom of a well-conditioned dictionary. A
    /// longer step gives a better conditioned dictionary and a worse fit. The default is 0.0625.
    pub fn step_size(mut self, size: f64) -> Self {
        self.step_size = size;
        self
    }

    /// The number of Gaussian directions behind each step's gradient.
    pub fn directions(mut self, count: usize) -> Self {
        self.directions = count;
        self
    }

    /// The noise ratio ρ of M\*, as in [`SectionSettings::noise_ratio`].
    pub fn noise_ratio(mut self, ratio: f64) -> Self {
        self.noise_ratio = ratio;
        self
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require_nonnegative("the step size", self.step_size)?;
        require_at_least_one("the number of directions", self.directions)?;
        require_positive("the noise ratio", self.noise_ratio)
    }

    /// Moves the first `free_atoms` atoms, and leaves all at unit length.
    pub(super) fn descend(
        &self,
        dictionary: &mut Mat<f64>,
        free_atoms: usize,
        seed: u64,
        cancel: Cancel<'_>,
    ) -> Result<(), Error> {
        // For p atoms of length n, y has a length of about n/√p, and x has about n entries of 1/n.
        // So an atom's share of y xᵀ is about √n/p long.
        let (dimension, atoms) = dictionary.shape();
        let rank = dimension.min(atoms);
        let factor = self.step_size * atoms as f64 / (rank as f64).sqrt();
        normalise_columns(dictionary);
        for step in 0..self.steps {
            let seed = random::subseed(seed, "step", step);
            let gradient = self.gradient(dictionary.as_ref(), seed, cancel)?;
            let mut free = dictionary.get_mut(.., ..free_atoms);
            free -= factor * gradient.get(.., ..free_atoms);
            normalise_columns(dictionary);
        }
        Ok(())
    }

    /// The gradient at a fixed σ. Atoms of unit length keep σ fixed.
    fn gradient(
        &self,
        dictionary: MatRef<'_, f64>,
        seed: u64,
        cancel: Cancel<'_>,
    ) -> Result<Mat<f64>, mstar_core::Error> {
        let sensing = Sensing::dense(dictionary)?;
        let section = SectionSettings::new(&sensing).noise_ratio(self.noise_ratio);
        let estimator = Estimator::new().samples(self.directions).seed(seed);
        Ok(estimator.cancel(cancel).gradient(&section)?.to_matrix())
    }
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, gaussian_matrix, seed};

    use super::*;
    use crate::cancel::NEVER;

    #[test]
    fn a_step_goes_against_the_finite_differences_of_its_samples() {
        const NUDGE: f64 = 1e-6;
        const RATIO: f64 = 0.5;
        let mut start = gaussian_matrix(3, 7, 0);
        normalise_columns(&mut start);
        let estimator = Estimator::new()
            .samples(5)
            .seed(random::subseed(seed(1), "step", 0));
        let mstar = |dictionary: &Mat<f64>| {
            let sensing = Sensing::dense(dictionary.as_ref()).unwrap();
            let settings = SectionSettings::new(&sensing).sigma(RATIO / 7.0_f64.sqrt());
            let section = settings.prepare().unwrap();
            estimator.estimate_section(&section).unwrap().mean
        };

        let mut expected = start.clone();
        for atom in 0..6 {
            for entry in 0..3 {
                let mut nudged = start.clone();
                nudged[(entry, atom)] += NUDGE;
                expected[(entry, atom)] -= 0.3 * (mstar(&nudged) - mstar(&start)) / NUDGE;
            }
        }
        normalise_columns(&mut expected);
        assert!((&expected - &start).norm_max() > 1e-3);

        let step_size = 0.3 * 3.0_f64.sqrt() / 7.0;
        let descent = NoisyDescent::new().steps(1).step_size(step_size);
        let descent = descent.directions(5).noise_ratio(RATIO);
        let mut found = 2.0 * start;
        descent.descend(&mut found, 6, seed(1), NEVER).unwrap();
        assert_close((found - expected).norm_max(), 0.0, 1e-4);
    }
}

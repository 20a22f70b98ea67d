//! The paper's generic alternation for min l(A) + λ H(F) + μ ‖AF‖², with FᵀF = I.
//!
//! H(F) is the mean over Gaussian g of ν(F) = min { ‖z‖∞ : Fᵀz = g }, which is the M\* of any matrix
//! whose null space is the range of F. Each iteration is
//!
//! ```text
//! A ← argmin l(A) + μ ‖AF‖²                              the caller's step
//! F ← descent from null(A) along ∇ν + 2 (μ/λ) AᵀAF       with a new g at each step
//! ```
//!
//! Source: Barré and d'Aspremont, "An M\* Proxy for Sparse Recovery Performance", Algorithms 1 and 2.

use faer::{Mat, MatRef};
use lp_cheb::{Cancel, Workspace};
use mstar_core::{Gradient, null_basis_gradient, random};

use super::short_step::ShortStep;
use super::stiefel::{StiefelSgd, orthonormalise};
use crate::cancel::{NEVER, stop_if};
use crate::error::{Error, require_finite, require_nonnegative, require_overcomplete};
use crate::linear::{Svd, add_product, product};

/// The paper's number of steps on F in each iteration.
const PAPER_STEPS: usize = 100;
/// The paper's τ.
const PAPER_STEP_SIZE: f64 = 0.01;
/// The paper's μ/λ.
const PAPER_RATIO: f64 = 1e-4;

/// Each short step may lose a little orthonormality, so it is restored after this many.
const SHORT_STEPS_PER_RETRACTION: usize = 25;

/// Given the iteration's number and F, moves A to lower l(A) + μ ‖AF‖².
pub type MatrixStep<'a> =
    &'a mut dyn FnMut(usize, &mut Mat<f64>, MatRef<'_, f64>) -> Result<(), Error>;

/// Settings of the alternation between a matrix A and a basis F that is drawn towards low M\*.
///
/// The objective of F is divided by λ, so its gradient is ∇ν + 2 (μ/λ) AᵀAF.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Alternation {
    sgd: StiefelSgd,
    ratio: f64,
}

impl Default for Alternation {
    fn default() -> Self {
        Self {
            sgd: StiefelSgd::new(PAPER_STEPS, PAPER_STEP_SIZE),
            ratio: PAPER_RATIO,
        }
    }
}

impl Alternation {
    /// The paper's: 100 steps of 0.01, and μ/λ = 1e-4.
    pub fn new() -> Self {
        Self::default()
    }

    /// The descent on F. With no steps, F is the null space of the last A.
    pub fn sgd(mut self, sgd: StiefelSgd) -> Self {
        self.sgd = sgd;
        self
    }

    /// μ/λ.
    pub fn ratio(mut self, ratio: f64) -> Self {
        self.ratio = ratio;
        self
    }

    /// Runs `iterations` rounds from `a`, which must have more columns than rows.
    ///
    /// # Errors
    ///
    /// Those of [`descend`](Self::descend), and whatever `step` returns.
    pub fn run(
        &self,
        a: Mat<f64>,
        iterations: usize,
        seed: u64,
        step: MatrixStep<'_>,
    ) -> Result<Mat<f64>, Error> {
        self.run_until(a, iterations, seed, step, NEVER)
    }

    /// As [`run`](Self::run), asking `cancel` before each step on A or on F.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`run`](Self::run).
    pub fn run_until(
        &self,
        mut a: Mat<f64>,
        iterations: usize,
        seed: u64,
        step: MatrixStep<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Mat<f64>, Error> {
        self.check()?;
        let mut f = null_basis(a.as_ref())?;
        for iteration in 0..iterations {
            stop_if(cancel)?;
            step(iteration, &mut a, f.as_ref())?;
            // Nothing would read the last F.
            if iteration + 1 < iterations {
                let seed = random::subseed(seed, "alternation", iteration);
                f = self.descend_until(a.as_ref(), seed, cancel)?;
            }
        }
        Ok(a)
    }

    /// The descent on F alone, from the null space of `a`.
    ///
    /// # Errors
    ///
    /// - [`Error::Setting`] if `a` has no more columns than rows, or if the step size or the ratio
    ///   is out of range.
    /// - [`Error::NotFinite`] if `a` has a NaN or infinite entry.
    /// - [`Error::Breakdown`] or [`Error::Mstar`] if a step overflows.
    pub fn descend(&self, a: MatRef<'_, f64>, seed: u64) -> Result<Mat<f64>, Error> {
        self.descend_until(a, seed, NEVER)
    }

    /// As [`descend`](Self::descend), asking `cancel` before each step.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`descend`](Self::descend).
    pub fn descend_until(
        &self,
        a: MatRef<'_, f64>,
        seed: u64,
        cancel: Cancel<'_>,
    ) -> Result<Mat<f64>, Error> {
        self.check()?;
        let mut f = null_basis(a)?;
        let mut workspace = Workspace::new();
        let mut short_step = ShortStep::new(a, self.sgd.step_size, self.ratio);
        // F drifts ever further from the null space, so a refused short step is not tried again.
        let mut steps_are_short = true;
        for step in 0..self.sgd.steps {
            stop_if(cancel)?;
            let g = random::direction(seed, step, f.ncols());
            let sample = null_basis_gradient(f.as_ref(), &g, &mut workspace)?;
            if steps_are_short {
                steps_are_short = short_step.try_take(&mut f, &sample);
            }
            let done = step + 1;
            if !steps_are_short {
                self.full_step(a, &mut f, &sample)?;
            } else if done % SHORT_STEPS_PER_RETRACTION == 0 || done == self.sgd.steps {
                orthonormalise(&mut f)?;
            }
        }
        Ok(f)
    }

    /// One step along ∇ν + 2 (μ/λ) AᵀAF, in double precision throughout.
    fn full_step(
        &self,
        a: MatRef<'_, f64>,
        f: &mut Mat<f64>,
        sample: &Gradient,
    ) -> Result<(), Error> {
        let mut gradient = sample.to_matrix();
        let af = product(a, f.as_ref());
        add_product(
            gradient.as_mut(),
            2.0 * self.ratio,
            a.transpose(),
            af.as_ref(),
        );
        self.sgd.step(f, &mut gradient)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        require_nonnegative("μ/λ", self.ratio)?;
        self.sgd.check()
    }
}

/// The last right singular vectors, which lie in the null space whatever the rank.
fn null_basis(a: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
    require_overcomplete(a.nrows(), a.ncols())?;
    require_finite("the matrix", a)?;
    let svd = Svd::new(a).ok_or(Error::Breakdown("the singular value decomposition"))?;
    Ok(svd.right.get(.., a.nrows()..).to_owned())
}

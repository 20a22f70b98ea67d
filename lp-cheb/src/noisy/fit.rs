//! How closely a signal must fit its measurements.

use super::field::Field;
use crate::error::{Error, require};

/// The bound lies this many standard deviations above the noise's mean energy, so that the true
/// signal meets it about 19 times in 20 or more (Candès, Romberg and Tao, *Stable signal recovery
/// from incomplete and inaccurate measurements*, 2006).
const NOISE_DEVIATIONS: f64 = 2.0;

/// How closely Ax must fit b.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fit {
    /// Basis pursuit: the least ‖x‖₁ under Ax = b.
    Exact,
    /// Basis pursuit denoising: the least ‖x‖₁ under ‖Ax − b‖₂ ≤ this bound.
    Residual(f64),
    /// The lasso: the least ½‖Ax − b‖₂² + λ‖x‖₁ for this λ.
    Penalty(f64),
}

impl Fit {
    /// The bound on the residual for `rows` measurements, each with independent Gaussian noise of
    /// root mean square modulus `deviation`.
    ///
    /// Its square is the noise's mean energy plus two standard deviations: sd²(m + 2√(2m)) for real
    /// noise, and sd²(m + 2√m) for complex noise.
    pub fn for_noise(deviation: f64, rows: usize, field: Field) -> Self {
        let rows = rows as f64;
        let spread = (2.0 * rows / field.parts() as f64).sqrt();
        Self::Residual(deviation * (rows + NOISE_DEVIATIONS * spread).sqrt())
    }

    pub(super) fn check(self) -> Result<(), Error> {
        match self {
            Self::Exact => Ok(()),
            Self::Residual(bound) => {
                let usable = bound.is_finite() && bound >= 0.0;
                require(usable, "the residual", bound, "finite and at least 0")
            }
            Self::Penalty(penalty) => {
                let usable = penalty.is_finite() && penalty > 0.0;
                require(usable, "the penalty", penalty, "positive and finite")
            }
        }
    }
}

//! Whether noise would change the verdict of the paper's M\*.
//!
//! The paper's M\* sees only the null space, so it cannot tell a well-conditioned matrix from one
//! that noise makes useless. The check takes a few rough samples at one moderate noise ratio.
//!
//! - A matrix is *fragile* if it then does clearly worse than a Gaussian matrix with the same plain
//!   M\*, and even worse than one with two thirds of those rows.
//! - A ranking is *reversed* if the matrix behind is then clearly ahead.
//!
//! Each verdict must hold beyond both the sampling error and the solvers' bounds.

use lp_cheb::noisy::Method;

use crate::error::{Error, require};
use crate::estimate::Estimate;
use crate::estimator::Estimator;
use crate::sensing::{SectionSettings, SensingSection};
use crate::yardstick::Yardstick;

/// The check takes one sample for this many of the plain estimate, to cost little beside it.
const PLAIN_SAMPLES_PER_SAMPLE: usize = 8;

/// Fewer samples leave Student's interval too wide to show anything.
const FEWEST_SAMPLES: usize = 6;

/// These give M\* to about 1%, which is well within [`CLEAR_SHARE`].
const MOST_SAMPLES: usize = 48;

/// With more columns than this, samples spread so little that the fewest give that accuracy.
const MAX_NARROW_COLUMNS: usize = 1500;

/// Above this rank, splitting reaches the check's gap sooner than an exact method ends.
const MAX_EXACT_RANK: usize = 200;

/// The gap of the check's solves, which is also well within [`CLEAR_SHARE`].
const GAP: f64 = 0.02;

/// Splitting reaches that gap in tens of iterations. One that stops here still has its bounds.
const MAX_ITERATIONS: usize = 1000;

/// A difference in M\* counts from this share of it. Good matrices of one shape differ by less.
const CLEAR_SHARE: f64 = 0.05;

/// A fragile matrix keeps less than this share of its worth in Gaussian rows.
const KEPT_SHARE: f64 = 2.0 / 3.0;

/// What moderate noise does to a matrix that was scored without any.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct NoiseCheck {
    /// A rough estimate of M\* at [`NoiseCheck::RATIO`].
    pub estimate: Estimate,
    /// What the matrix loses, if it is fragile.
    pub loss: Option<Loss>,
}

/// The worth of a fragile matrix in Gaussian rows, with any weights left out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// The worth without noise.
    pub plain_rows: f64,
    /// The worth at [`NoiseCheck::RATIO`].
    pub noisy_rows: f64,
}

impl NoiseCheck {
    /// The noise ratio of the check. It stands for 5% noise on signals with one nonzero in 25.
    pub const RATIO: f64 = 0.25;

    /// Checks `section`, which has no noise, and whose M\* over Gaussian directions is `plain`.
    /// `estimator` gives the seed and the callbacks.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if the section has noise, and as for
    /// [`estimate_section`](Estimator::estimate_section).
    pub fn new(
        section: &SensingSection<'_>,
        plain: &Estimate,
        estimator: Estimator<'_>,
    ) -> Result<Self, Error> {
        let sigma = section.sigma();
        require(sigma == 0.0, "the σ of a section to check", sigma, "0")?;
        let sensing = &section.settings.sensing;
        let (rows, cols) = sensing.shape();
        let mut rough = SectionSettings::new(sensing)
            .gap(GAP)
            .max_iterations(MAX_ITERATIONS);
        if rows.min(cols) > MAX_EXACT_RANK {
            rough = rough.method(Method::Splitting);
        }
        // Matrices that are compared share their width, and so the number of samples.
        let most = if cols > MAX_NARROW_COLUMNS {
            FEWEST_SAMPLES
        } else {
            MOST_SAMPLES
        };
        let samples = plain.samples() / PLAIN_SAMPLES_PER_SAMPLE;
        let estimator = estimator.samples(samples.clamp(FEWEST_SAMPLES, most));
        let estimate =
            |settings: SectionSettings<'_>| estimator.estimate_section(&settings.prepare()?);
        let noisy = estimate(rough.clone().noise_ratio(Self::RATIO))?;

        // Weights have no yardstick, so the matrix is judged without them, but ranked with them.
        match &section.settings.weights {
            Some(weights) => Ok(Self {
                loss: loss(section, &estimate(rough.clone())?, &noisy)?,
                estimate: estimate(rough.noise_ratio(Self::RATIO).weights(weights))?,
            }),
            None => Ok(Self {
                loss: loss(section, plain, &noisy)?,
                estimate: noisy,
            }),
        }
    }

    /// Whether with noise this matrix is clearly better than that of `other`. Both checks must come
    /// from one seed, width and field.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if the checks took different numbers of samples, as they may if the plain
    /// estimates did.
    pub fn is_ahead_of(&self, other: &Self) -> Result<bool, Error> {
        let lead = other.estimate.minus(&self.estimate)?;
        Ok(lead.significant && lead.mean > CLEAR_SHARE * self.estimate.mean)
    }
}

/// The loss of a matrix with these unweighted estimates, if they show it to be fragile.
fn loss(
    section: &SensingSection<'_>,
    plain: &Estimate,
    noisy: &Estimate,
) -> Result<Option<Loss>, Error> {
    let sensing = &section.settings.sensing;
    let (rows, cols) = sensing.shape();
    let without_noise = Yardstick::new(cols, sensing.field(), 0.0)?;
    let with_noise = Yardstick::new(cols, sensing.field(), NoiseCheck::RATIO)?;

    let most_rows = rows.min(cols);
    let least_worth = without_noise.rough_rows(plain.upper + half_interval(plain), most_rows)?;
    let least_noisy = noisy.lower - half_interval(noisy);
    let clearly_worse = least_noisy > (1.0 + CLEAR_SHARE) * with_noise.closed_form(least_worth);
    let keeps_too_little = least_noisy > with_noise.closed_form(KEPT_SHARE * least_worth);
    if !(clearly_worse && keeps_too_little) {
        return Ok(None);
    }
    Ok(Some(Loss {
        plain_rows: without_noise.rough_rows(plain.mean, most_rows)?,
        noisy_rows: with_noise.rough_rows(noisy.mean, most_rows)?,
    }))
}

fn half_interval(estimate: &Estimate) -> f64 {
    let (_, high) = estimate.confidence_interval();
    high - estimate.mean
}

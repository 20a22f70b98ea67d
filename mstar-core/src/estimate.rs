//! The result of sampling.

use lp_cheb::Status;

use crate::control;
use crate::error::{Error, require_equal};
use crate::statistics::{mean, std_error, student_95};
use crate::width::Width;

/// A difference below this share of M\* is put down to rounding in the solvers.
const ROUNDING: f64 = 1e-9;

/// An estimate of M\*.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Estimate {
    /// The estimate.
    pub mean: f64,
    /// Its standard error; 0 for a single sample.
    pub std_error: f64,
    /// The estimate from the samples' lower bounds: the least that exact solves could have given.
    pub lower: f64,
    /// The estimate from their upper bounds.
    pub upper: f64,
    /// Every sample, in the order of the directions.
    pub widths: Vec<Width>,
    /// What each sample adds to the mean.
    terms: Vec<f64>,
}

/// The difference between two estimates on the same directions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The first M\* less the second.
    pub mean: f64,
    /// The standard error of the paired differences.
    pub std_error: f64,
    /// The least that exact solves could have given for `mean`, by the solvers' bounds.
    pub lower: f64,
    /// The most that exact solves could have given for `mean`.
    pub upper: f64,
    /// Whether the 95% confidence interval excludes 0, wherever from `lower` to `upper` it is centred.
    pub significant: bool,
}

impl Estimate {
    /// Averages `widths`, each rescaled to `null_length` and corrected by its control variate if
    /// there is such a length.
    pub(crate) fn new(widths: Vec<Width>, null_length: Option<f64>) -> Self {
        let scale = |width: &Width| match null_length {
            Some(length) => length / width.null_length.max(f64::MIN_POSITIVE),
            None => 1.0,
        };
        let rescaled = |part: fn(&Width) -> f64| -> Vec<f64> {
            widths
                .iter()
                .map(|width| part(width) * scale(width))
                .collect()
        };
        let values = rescaled(Width::value);
        let corrections = match null_length {
            Some(_) => {
                let excesses: Vec<f64> = widths.iter().map(|width| width.excess).collect();
                control::corrections(&values, &excesses)
            }
            None => vec![0.0; values.len()],
        };
        let pairs = values.iter().zip(&corrections);
        let terms: Vec<f64> = pairs
            .map(|(value, correction)| value - correction)
            .collect();
        // The bounds move in proportion, so that one of 0 stays there and one at the mean follows it.
        let uncorrected = mean(&values);
        let kept = if uncorrected > 0.0 {
            1.0 - mean(&corrections) / uncorrected
        } else {
            1.0
        };
        Self {
            mean: kept * uncorrected,
            std_error: std_error(&terms),
            lower: kept * mean(&rescaled(|width| width.lower)),
            upper: kept * mean(&rescaled(|width| width.upper)),
            widths,
            terms,
        }
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.widths.len()
    }

    /// How many solves ended short of their tolerance.
    pub fn unconverged(&self) -> usize {
        self.widths
            .iter()
            .filter(|width| width.status != Status::Optimal)
            .count()
    }

    /// Student's 95% confidence interval for the sampling error. One sample shows no spread, so its
    /// interval has no width and means nothing.
    pub fn confidence_interval(&self) -> (f64, f64) {
        let half = student_95(self.samples()) * self.std_error;
        (self.mean - half, self.mean + half)
    }

    /// This estimate less `other`, which must come from the same seed, sample count and dimension.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if the numbers of samples differ.
    pub fn minus(&self, other: &Self) -> Result<Difference, Error> {
        require_equal("the numbers of samples", self.samples(), other.samples())?;
        let pairs = self.terms.iter().zip(&other.terms);
        let differences: Vec<f64> = pairs.map(|(own, other)| own - other).collect();
        let mean = mean(&differences);
        let std_error = std_error(&differences);

        // A solver's error has much the same sign and size in every sample, so the spread of the
        // differences does not show it.
        let lower = self.lower - other.upper;
        let upper = self.upper - other.lower;
        let chance = student_95(self.samples()) * std_error + ROUNDING * self.mean;
        let excludes_zero = lower > chance || upper < -chance;
        Ok(Difference {
            mean,
            std_error,
            lower,
            upper,
            significant: self.samples() > 1 && excludes_zero,
        })
    }
}

#[cfg(test)]
mod tests {
    use test_support::assert_close;

    use super::*;

    /// Plain samples at `values`, each with bounds `half_gap` to either side.
    fn bracketed(values: [f64; 4], half_gap: f64) -> Estimate {
        let width = |value| Width::new(value - half_gap, value + half_gap, 1.0, Status::Optimal);
        Estimate::new(values.map(width).to_vec(), None)
    }

    #[test]
    fn samples_are_rescaled_to_the_mean_length() {
        let widths = vec![
            Width::new(1.0, 3.0, 2.0, Status::Optimal),
            Width::new(8.0, 8.0, 4.0, Status::IterationLimit),
        ];
        let estimate = Estimate::new(widths, Some(6.0));
        assert_eq!(
            (estimate.lower, estimate.mean, estimate.upper),
            (7.5, 9.0, 10.5)
        );
        assert_eq!(estimate.std_error, 3.0);
        assert_close(estimate.confidence_interval().1, 9.0 + 12.706 * 3.0, 1e-12);
        assert_eq!(estimate.unconverged(), 1);
    }

    #[test]
    fn a_steady_difference_counts_only_beyond_the_bounds() {
        let exact = bracketed([1.0, 2.0, 3.0, 4.0], 0.0);
        let shifted = [1.1, 2.1, 3.1, 4.1];
        for (half_gap, significant) in [(0.09, true), (0.11, false)] {
            let inexact = bracketed(shifted, half_gap);
            let difference = inexact.minus(&exact).unwrap();
            assert_close(difference.lower, 0.1 - half_gap, 1e-12);
            assert_close(difference.upper, 0.1 + half_gap, 1e-12);
            assert_eq!(difference.significant, significant);
            assert_eq!(exact.minus(&inexact).unwrap().significant, significant);
        }
    }

    #[test]
    fn an_unsteady_difference_is_put_down_to_chance() {
        let first = bracketed([1.0, 2.0, 3.0, 4.0], 0.0);
        let second = bracketed([1.3, 1.9, 3.2, 4.0], 0.0);
        assert!(!first.minus(&second).unwrap().significant);
    }
}

//! A checked choice of rows: its baselines, and the M\* of any choice.

use std::fmt;

use lp_cheb::Cancel;

use super::budget::Budget;
use super::candidates::{Candidates, check_choice};
use super::span::Span;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::estimator::Estimator;
use crate::random;

/// Where iterative solvers stop when designs are compared or scored.
pub(super) const COMPARISON_GAP: f64 = 2e-3;

/// The M\* of a useful matrix, which varies little.
const TYPICAL_WIDTH: f64 = 1.5;

/// Past the candidates' rank, pivoted QR goes on as if the noise had this ratio.
const FILLING_NOISE_RATIO: f64 = 0.01;

/// A choice of rows whose settings have been checked, from [`RowDesigner`](crate::RowDesigner).
pub struct RowProblem<'a> {
    pub(super) candidates: Candidates,
    pub(super) count: usize,
    pub(super) kept: Vec<usize>,
    pub(super) seed: u64,
    pub(super) budget: Budget<'a>,
    pub(super) cancel: Cancel<'a>,
}

impl fmt::Debug for RowProblem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowProblem")
            .field("candidates", &self.candidates())
            .field("count", &self.count)
            .field("sigma", &self.sigma())
            .finish_non_exhaustive()
    }
}

impl RowProblem<'_> {
    /// The number of candidates.
    pub fn candidates(&self) -> usize {
        self.candidates.count()
    }

    /// The samples of one round of screening. Each is held with its product with every candidate,
    /// which takes most of the memory of a design.
    pub fn screening_samples(&self) -> usize {
        self.budget.round_samples
    }

    /// The σ of every choice, which is 0 without noise.
    pub fn sigma(&self) -> f64 {
        self.candidates.sigma
    }

    /// The rows of the `chosen` candidates, in their order. A number that is no candidate's has none.
    pub fn rows(&self, chosen: &[usize]) -> Vec<usize> {
        let groups = chosen
            .iter()
            .filter_map(|&candidate| self.candidates.groups.get(candidate));
        groups.flatten().copied().collect()
    }

    /// The kept candidates, and then each time the one with the most length outside the span so far.
    /// Each column is first multiplied by its weight. Noise plays no part.
    pub fn pivoted_qr(&self) -> Vec<usize> {
        let Some(weighted) = self.candidates.weighted() else {
            return self.filled(&self.kept);
        };
        let mut span = Span::new(&weighted, 0.0, &self.kept);
        span.pivot(self.count);
        self.filled(&span.chosen)
    }

    /// The kept candidates, and others at random. Each `draw` gives another choice.
    pub fn random(&self, draw: usize) -> Vec<usize> {
        let others = self.candidates.others(&self.kept);
        let mut stream = random::stream(self.seed, "random rows", draw);
        let places = random::choose(&mut stream, others.len(), self.count - self.kept.len());
        self.kept
            .iter()
            .copied()
            .chain(places.into_iter().map(|place| others[place]))
            .collect()
    }

    /// The M\* of any `chosen` candidates. All choices share their directions, which no search has used.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for a repeated or unknown candidate, and those of
    /// [`Estimator::estimate_section`].
    pub fn score(&self, chosen: &[usize], estimator: &Estimator<'_>) -> Result<Estimate, Error> {
        check_choice("a chosen candidate", chosen, self.candidates())?;
        let estimator = estimator.reseeded("fresh directions");
        self.candidates
            .with_section(chosen, COMPARISON_GAP, |section| {
                estimator.estimate_section(section)
            })
    }

    /// The span under which rows are screened. Noise acts like an own coordinate of σ√n / M\*.
    pub(super) fn span(&self, chosen: &[usize]) -> Span<'_> {
        let root_ridge = self.sigma() * (self.candidates.cols() as f64).sqrt() / TYPICAL_WIDTH;
        Span::new(&self.candidates, root_ridge, chosen)
    }

    /// `chosen`, and as many more as the count asks for: by pivoted QR, then those that help most
    /// against noise, and last of all rows of zeros.
    pub(super) fn filled(&self, chosen: &[usize]) -> Vec<usize> {
        let root_ridge = FILLING_NOISE_RATIO * self.candidates.typical_column_length(self.count);
        let mut filled = chosen.to_vec();
        for root_ridge in [0.0, root_ridge] {
            if filled.len() < self.count {
                let mut span = Span::new(&self.candidates, root_ridge, &filled);
                span.pivot(self.count);
                filled = span.chosen;
            }
        }
        filled.extend(self.candidates.others(&filled));
        filled.truncate(self.count);
        filled
    }
}

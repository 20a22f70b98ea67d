//! The settings of a choice of rows, and their checks.

use std::ops::RangeInclusive;

use lp_cheb::Cancel;
use lp_cheb::matrix_free::{LinearOperator, Norm};
use lp_cheb::noisy::Sensing;

use super::budget::Budget;
use super::candidates::{Candidates, check_choice};
use super::problem::RowProblem;
use crate::error::{Error, require, require_equal};
use crate::progress::{NEVER, Progress, SILENT};

/// Below this range the solves stall, and the ranking is that without noise. Above it no row matters.
const NOISE_RATIOS: RangeInclusive<f64> = 1e-4..=1e4;

/// Well within what the noisy solver takes, since one choice's columns may differ from the typical.
const COLUMN_LENGTHS: RangeInclusive<f64> = 1e-50..=1e50;

/// Hours of work.
const MAX_EFFORT: f64 = 1000.0;

/// Settings for choosing the rows, or groups of rows, that give the least M\*.
///
/// ```
/// use mstar_core::RowDesigner;
/// use mstar_core::faer::mat;
/// use mstar_core::lp_cheb::noisy::Sensing;
///
/// // The first two rows measure the same, and the third nothing.
/// let a = mat![[1.0, 1.0, 1.0], [2.0, 2.0, 2.0], [0.0, 0.0, 0.0], [1.0, 0.0, -1.0]];
/// let problem = RowDesigner::new(&Sensing::dense(a.as_ref())?)?.keep(&[0]).prepare(2)?;
/// assert_eq!(problem.design()?.chosen, [0, 3]);
/// # Ok::<(), mstar_core::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct RowDesigner<'a> {
    candidates: Sensing<'a>,
    groups: Option<Vec<Vec<usize>>>,
    kept: Vec<usize>,
    weights: Option<Vec<f64>>,
    noise_ratio: f64,
    effort: f64,
    seed: u64,
    progress: Progress<'a>,
    cancel: Cancel<'a>,
}

impl<'a> RowDesigner<'a> {
    /// The most real entries of the candidates, which are held dense: 1 GiB. A complex entry counts
    /// four times.
    pub const MAX_ENTRIES: usize = 1 << 27;

    /// Each row is a candidate, with no weights and no noise, from seed 0.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] above [`MAX_ENTRIES`](Self::MAX_ENTRIES).
    pub fn new(candidates: &Sensing<'a>) -> Result<Self, Error> {
        let entries = candidates.rows().saturating_mul(candidates.cols());
        let name = "the number of real entries in the candidates";
        require(entries <= Self::MAX_ENTRIES, name, entries, "at most 2²⁷")?;
        Ok(Self {
            candidates: candidates.clone(),
            groups: None,
            kept: Vec::new(),
            weights: None,
            noise_ratio: 0.0,
            effort: 1.0,
            seed: 0,
            progress: SILENT,
            cancel: NEVER,
        })
    }

    /// The rows of each candidate, such as the axes of one sensor. A row may be in one group or none.
    pub fn groups(mut self, groups: &[Vec<usize>]) -> Self {
        self.groups = Some(groups.to_vec());
        self
    }

    /// Candidates that must be chosen. They count towards the number asked for.
    pub fn keep(mut self, candidates: &[usize]) -> Self {
        self.kept = candidates.to_vec();
        self
    }

    /// Replaces ‖x‖₁ by Σ |xᵢ| / wᵢ, with one weight for each column.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.weights = Some(weights.to_vec());
        self
    }

    /// Lowers M\* with noise. Every choice has the σ that this ratio gives a random one of the same
    /// count, so longer rows stand out more from the noise.
    pub fn noise_ratio(mut self, ratio: f64) -> Self {
        self.noise_ratio = ratio;
        self
    }

    /// Scales the work, which at 1 is some seconds. At 0 there are no exchanges.
    pub fn effort(mut self, effort: f64) -> Self {
        self.effort = effort;
        self
    }

    /// The seed of the directions and of the random choices.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reports the work done and the most that is planned.
    pub fn progress(mut self, progress: Progress<'a>) -> Self {
        self.progress = progress;
        self
    }

    /// Stops the search once `cancel` answers `true`.
    pub fn cancel(mut self, cancel: Cancel<'a>) -> Self {
        self.cancel = cancel;
        self
    }

    /// Checks the settings for a choice of `count` candidates.
    ///
    /// # Errors
    ///
    /// - [`Error::Setting`] for a count of 0, below the kept candidates or above all of them; for an
    ///   empty group; for an unknown or repeated row or candidate; for a noise ratio or an effort out
    ///   of range; and for entries that are extremely large or small.
    /// - [`Error::Mismatch`] or [`Error::Solver`] unless each column has a positive weight.
    pub fn prepare(&self, count: usize) -> Result<RowProblem<'a>, Error> {
        let groups = self.checked_groups()?;
        let counts = self.kept.len().max(1)..=groups.len();
        let requirement = "at least 1 and those kept, and at most the number of candidates";
        require(counts.contains(&count), "the count", count, requirement)?;
        check_choice("a kept candidate", &self.kept, groups.len())?;
        let ratio = self.noise_ratio;
        let is_usable = ratio == 0.0 || NOISE_RATIOS.contains(&ratio);
        require(
            is_usable,
            "the noise ratio",
            ratio,
            "0, or from 0.0001 to 10000",
        )?;
        let effort = self.effort;
        require(
            (0.0..=MAX_EFFORT).contains(&effort),
            "the effort",
            effort,
            "from 0 to 1000",
        )?;
        if let Some(weights) = &self.weights {
            let (_, cols) = self.candidates.shape();
            require_equal("the numbers of columns and of weights", cols, weights.len())?;
            Norm::weighted(weights)?;
        }

        let mut candidates = Candidates::new(&self.candidates, groups);
        let length = candidates.typical_column_length(count);
        let is_usable = length == 0.0 || COLUMN_LENGTHS.contains(&length);
        let name = "the typical length of a column";
        require(
            is_usable,
            name,
            format_args!("{length:e}"),
            "from 1e-50 to 1e50",
        )?;
        candidates.weights.clone_from(&self.weights);
        candidates.sigma = ratio * length / (candidates.cols() as f64).sqrt();
        Ok(RowProblem {
            budget: Budget::new(&candidates, count, effort, self.progress),
            candidates,
            count,
            kept: self.kept.clone(),
            seed: self.seed,
            cancel: self.cancel,
        })
    }

    fn checked_groups(&self) -> Result<Vec<Vec<usize>>, Error> {
        let (rows, _) = self.candidates.shape();
        let Some(groups) = &self.groups else {
            return Ok((0..rows).map(|row| vec![row]).collect());
        };
        for group in groups {
            require(!group.is_empty(), "the size of a group", 0, "at least 1")?;
        }
        check_choice("a row of a group", &groups.concat(), rows)?;
        Ok(groups.clone())
    }
}

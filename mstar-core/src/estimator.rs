//! The Monte Carlo estimator of M\*, from Barré and d'Aspremont, *An M\* Proxy for Sparse Recovery
//! Performance*.
//!
//! A sample is the section's width along a Gaussian direction g. It is the length of g in the null
//! space times a factor that is independent of that length. So replacing the length by its known
//! mean leaves the estimate unbiased, and removes most of its variance. With noise the
//! whole of g takes the place of its part in the null space. For a real dense matrix without noise,
//! a [control variate](crate::control) removes most of what is left.
//!
//! Sampling to a precision goes in rounds. Each round predicts from the spread so far how many
//! samples are needed, since the interval narrows as one over the root of their number.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use faer::MatRef;
use lp_cheb::Cancel;
use rayon::prelude::*;

use crate::dense::DenseSection;
use crate::error::{Error, rejected, require, require_equal};
use crate::estimate::{Difference, Estimate};
use crate::noisy_gradient::NoisyGradient;
use crate::progress::{NEVER, Progress, SILENT};
use crate::random;
use crate::section::Section;
use crate::sensing::SectionSettings;
use crate::solver::Solver;
use crate::statistics::mean_length;
use crate::width::Width;

/// A sample's standard deviation is 0.05 to 0.1 at the paper's sizes, so this many give M\* to a
/// few parts in a thousand.
const DEFAULT_SAMPLES: usize = 500;

/// The first round of sampling to a precision. It gives the spread to about 10%.
const PILOT_SAMPLES: usize = 48;

/// A round plans a little more than the predicted need, so that it is usually the last.
const PLANNING_MARGIN: f64 = 1.05;

/// Settings of the estimator. Samples run in parallel on the current `rayon` pool.
#[derive(Clone, Copy)]
#[must_use]
pub struct Estimator<'a> {
    /// The exact number, or the most if there is a precision.
    samples: usize,
    precision: Option<f64>,
    seed: u64,
    plain: bool,
    progress: Progress<'a>,
    cancel: Cancel<'a>,
}

impl Default for Estimator<'_> {
    fn default() -> Self {
        Self {
            samples: DEFAULT_SAMPLES,
            precision: None,
            seed: 0,
            plain: false,
            progress: SILENT,
            cancel: NEVER,
        }
    }
}

impl<'a> Estimator<'a> {
    /// 500 samples from seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes exactly `count` samples.
    pub fn samples(mut self, count: usize) -> Self {
        self.samples = count;
        self.precision = None;
        self
    }

    /// Samples until the 95% confidence interval reaches no further from the mean than `relative`
    /// times the mean, or until `max_samples`.
    pub fn precision(mut self, relative: f64, max_samples: usize) -> Self {
        self.samples = max_samples;
        self.precision = Some(relative);
        self
    }

    /// The seed of the directions.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Averages the samples as they are, without replacing each direction's length by its mean and
    /// without a control variate.
    pub fn plain(mut self) -> Self {
        self.plain = true;
        self
    }

    /// The same settings on other directions, which `purpose` names.
    pub(crate) fn reseeded(self, purpose: &str) -> Self {
        self.seed(random::subseed(self.seed, purpose, 0))
    }

    /// Reports samples done and planned.
    pub fn progress(mut self, progress: Progress<'a>) -> Self {
        self.progress = progress;
        self
    }

    /// Ends the work with [`Error::Cancelled`] once `cancel` answers `true`. It is asked before
    /// each solve and within it, but not while a matrix is factored.
    pub fn cancel(mut self, cancel: Cancel<'a>) -> Self {
        self.cancel = cancel;
        self
    }

    /// M\* of a dense matrix, with [`Solver::Auto`].
    ///
    /// # Errors
    ///
    /// As for [`DenseSection::new`] and [`estimate_section`](Self::estimate_section).
    pub fn estimate(&self, a: MatRef<'_, f64>) -> Result<Estimate, Error> {
        self.estimate_section(&DenseSection::new(a, Solver::Auto)?)
    }

    /// M\* of any section.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there are no samples or the precision is not positive, and any error
    /// of the section's solver.
    pub fn estimate_section(&self, section: &dyn Section) -> Result<Estimate, Error> {
        require(
            self.samples > 0,
            "the number of samples",
            self.samples,
            "at least 1",
        )?;
        let null_length = (!self.plain).then(|| mean_length(section.nullity()));
        let direction = |index| random::direction(self.seed, index, section.dimension());

        let Some(precision) = self.precision else {
            let widths = self.sample(section, 0..self.samples, &direction)?;
            return Ok(Estimate::new(widths, null_length));
        };
        require(precision > 0.0, "the precision", precision, "positive")?;
        let mut planned = PILOT_SAMPLES.min(self.samples);
        let mut widths = Vec::new();
        loop {
            widths.extend(self.sample(section, widths.len()..planned, &direction)?);
            let estimate = Estimate::new(widths, null_length);
            match self.next_round(&estimate, precision, section.batch()) {
                Some(total) => planned = total,
                None => return Ok(estimate),
            }
            widths = estimate.widths;
        }
    }

    /// The number of samples to have after the next round, or `None` if `estimate` is final.
    fn next_round(&self, estimate: &Estimate, precision: f64, batch: usize) -> Option<usize> {
        let taken = estimate.samples();
        let wanted = precision * estimate.mean;
        let (_, high) = estimate.confidence_interval();
        let reached = high - estimate.mean;
        if reached <= wanted || taken == self.samples || estimate.mean == 0.0 {
            return None;
        }
        let needed = PLANNING_MARGIN * taken as f64 * (reached / wanted).powi(2);
        let needed = needed.min(self.samples as f64) as usize + 1;
        Some(needed.next_multiple_of(batch.max(1)).min(self.samples))
    }

    /// The plain mean width along given directions.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there are no directions, and any error of the section's solver.
    pub fn estimate_along(
        &self,
        section: &dyn Section,
        directions: &[Vec<f64>],
    ) -> Result<Estimate, Error> {
        let count = directions.len();
        require(count > 0, "the number of directions", count, "at least 1")?;
        let widths = self.sample(section, 0..count, &|index| directions[index].clone())?;
        Ok(Estimate::new(widths, None))
    }

    /// M\* of `first` less that of `second`, both on the directions that `first` needs.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if the dimensions differ, and as for
    /// [`estimate_section`](Self::estimate_section).
    pub fn compare(&self, first: &dyn Section, second: &dyn Section) -> Result<Difference, Error> {
        require_equal(
            "the numbers of columns",
            first.dimension(),
            second.dimension(),
        )?;
        let first = self.estimate_section(first)?;
        let second = self.samples(first.samples()).estimate_section(second)?;
        first.minus(&second)
    }

    /// M\* with its gradient in the matrix and in σ, from a fixed number of samples. The solver is
    /// always that of M\* with noise, at σ = 0 too.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there are no samples, or a precision or a solver was set, and as for
    /// [`SectionSettings::prepare`].
    pub fn gradient(&self, settings: &SectionSettings<'_>) -> Result<NoisyGradient, Error> {
        if let Some(precision) = self.precision {
            let requirement = "replaced by a number of samples for a gradient";
            return Err(rejected("the precision", precision, requirement));
        }
        let count = self.samples;
        require(count > 0, "the number of samples", count, "at least 1")?;
        let (_, cols) = settings.sensing.shape();
        let dimension = cols * settings.sensing.field().parts();
        let length = (!self.plain).then(|| mean_length(dimension));
        let direction = |index| random::direction(self.seed, index, dimension);
        self.sample_gradient(settings, count, &direction, length)
    }

    /// The plain mean width along given directions, with its gradient. One direction gives the
    /// gradient of one sample.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there are no directions or a solver was set, [`Error::Solver`] if a
    /// direction does not fit, and as for [`SectionSettings::prepare`].
    pub fn gradient_along(
        &self,
        settings: &SectionSettings<'_>,
        directions: &[Vec<f64>],
    ) -> Result<NoisyGradient, Error> {
        let count = directions.len();
        require(count > 0, "the number of directions", count, "at least 1")?;
        self.sample_gradient(settings, count, &|index| directions[index].clone(), None)
    }

    /// The gradient over `count` directions, each rescaled to `length` if there is one.
    fn sample_gradient(
        &self,
        settings: &SectionSettings<'_>,
        count: usize,
        direction: &(dyn Fn(usize) -> Vec<f64> + Sync),
        length: Option<f64>,
    ) -> Result<NoisyGradient, Error> {
        let sigma = settings.checked_sigma()?;
        let section = settings.noisy_section(sigma)?;
        let solve = |batch: &[Vec<f64>]| {
            batch
                .iter()
                .map(|g| section.solve(g, self.cancel))
                .collect()
        };
        let samples = self.solve_in_batches(0..count, 1, direction, solve)?;

        let (widths, solutions) = samples.into_iter().unzip();
        let estimate = Estimate::new(widths, length);
        let field = settings.sensing.field();
        Ok(NoisyGradient::new(
            estimate, solutions, length, sigma, field,
        ))
    }

    /// The widths along the directions numbered `indices`.
    fn sample(
        &self,
        section: &dyn Section,
        indices: Range<usize>,
        direction: &(dyn Fn(usize) -> Vec<f64> + Sync),
    ) -> Result<Vec<Width>, Error> {
        let solve = |batch: &[Vec<f64>]| section.widths_until(batch, self.cancel);
        self.solve_in_batches(indices, section.batch(), direction, solve)
    }

    /// What `solve` gives for each of the directions numbered `indices`.
    ///
    /// Batches are fixed by index, so threads cannot change which directions share one.
    fn solve_in_batches<T: Send>(
        &self,
        indices: Range<usize>,
        batch_size: usize,
        direction: &(dyn Fn(usize) -> Vec<f64> + Sync),
        solve: impl Fn(&[Vec<f64>]) -> Result<Vec<T>, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let planned = indices.end;
        let done = AtomicUsize::new(indices.start);
        (self.progress)(indices.start, planned);

        let batch_size = batch_size.max(1);
        let solve_batch = |first: usize| -> Result<Vec<T>, Error> {
            let end = planned.min(first + batch_size);
            let directions: Vec<Vec<f64>> = (first..end).map(direction).collect();
            let samples = solve(&directions)?;
            let done_before = done.fetch_add(samples.len(), Ordering::Relaxed);
            (self.progress)(done_before + samples.len(), planned);
            Ok(samples)
        };
        // Solves differ much in length, so any idle thread may take any single batch.
        let batches: Vec<Vec<T>> = indices
            .into_par_iter()
            .step_by(batch_size)
            .with_max_len(1)
            .map(solve_batch)
            .collect::<Result<_, _>>()?;
        Ok(batches.into_iter().flatten().collect())
    }
}

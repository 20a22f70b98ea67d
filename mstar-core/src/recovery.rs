//! Recovery measured on random sparse signals: exactly by basis pursuit, and under noise by basis
//! pursuit denoising.

use std::sync::atomic::{AtomicUsize, Ordering};

use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, ColRef, MatRef, Par};
use lp_cheb::noisy::{Field, Fit, PreparedPursuit, Pursuit, Recovered, Sensing};
use lp_cheb::{BasisPursuit, Cancel, Status, Workspace};
use rayon::prelude::*;

use crate::error::{Error, require, require_equal};
use crate::progress::{NEVER, Progress, SILENT, stop_if};
use crate::random;
use crate::recovery_curve::{RecoveryCurve, Trial};
use crate::signals::NestedSignals;
use crate::statistics::{mean, std_error};

/// Enough to give a rate with a standard error of at most 5%.
const DEFAULT_TRIALS: usize = 100;

/// Far above the simplex's rounding, and far below the error of a wrong support.
const SIMPLEX_TOLERANCE: f64 = 1e-8;

/// The other methods stop at a gap, which leaves an error of up to about its square root. A wrong
/// support seldom comes this close.
const PURSUIT_TOLERANCE: f64 = 1e-3;

/// A Gaussian matrix recovers one nonzero in this many rows with room to spare, at up to 100
/// columns a row.
const ROWS_PER_NONZERO: usize = 8;

/// Settings of a recovery experiment.
///
/// A trial draws Gaussian values on a random ordering of the columns; its k-sparse signal is the
/// first k of them. If basis pursuit recovers a signal, it recovers every part of it. So bisection
/// finds the trial's outcome at every k. A complex matrix gets complex values.
#[derive(Clone, Copy)]
#[must_use]
pub struct Recovery<'a> {
    trials: usize,
    tolerance: Option<f64>,
    weights: Option<&'a [f64]>,
    seed: u64,
    progress: Progress<'a>,
    cancel: Cancel<'a>,
}

/// The error of recovery from noisy measurements.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct MeasuredError {
    /// The mean of ‖x̂ − x‖₂ / ‖x‖₂ over the trials. An answer of 0 would give 1.
    pub mean: f64,
    /// Its standard error.
    pub std_error: f64,
    /// How many solves ended short of their tolerance. Their errors count as they are.
    pub unconverged: usize,
}

impl Default for Recovery<'_> {
    fn default() -> Self {
        Self {
            trials: DEFAULT_TRIALS,
            tolerance: None,
            weights: None,
            seed: 0,
            progress: SILENT,
            cancel: NEVER,
        }
    }
}

impl<'a> Recovery<'a> {
    /// 100 trials from seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of random signals.
    pub fn trials(mut self, count: usize) -> Self {
        self.trials = count;
        self
    }

    /// The relative Euclidean error up to which a signal counts as recovered. By default it is 1e-8
    /// for a real dense matrix without weights, and 1e-3 otherwise.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Recovers by the least Σ |xᵢ| / wᵢ. Weights say where nonzeros are expected, so the signals'
    /// places are then drawn in proportion to them.
    pub fn weights(mut self, weights: &'a [f64]) -> Self {
        self.weights = Some(weights);
        self
    }

    /// The seed of the signals.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reports trials done and planned, or matrices for a phase diagram.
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

    /// The recovery curve of `a`.
    ///
    /// # Errors
    ///
    /// - [`Error::Setting`] if there are no trials or the tolerance is not positive.
    /// - [`Error::Mismatch`] unless there is one weight for each column.
    /// - [`Error::Solver`] if `a` has no columns or an entry that is not finite, or a weight is not
    ///   positive and finite.
    pub fn curve(&self, a: MatRef<'_, f64>) -> Result<RecoveryCurve, Error> {
        if self.weights.is_some() {
            return self.curve_by_pursuit(&Sensing::dense(a)?);
        }
        let tolerance = self.checked_tolerance(SIMPLEX_TOLERANCE)?;
        self.check_trials()?;
        let problem = BasisPursuit::new(a)?;

        let trials = self.run_trials(|index, workspace| {
            // Basis pursuit returns a vertex, which has no more nonzeros than the rank.
            let most = problem.rank();
            let signals = self.signals(index, a.ncols(), Field::Real, most);
            bisect(most, |sparsity| {
                stop_if(self.cancel)?;
                let signal = signals.signal(sparsity);
                let solution = problem.solve_until(&measure(a, &signal), workspace, self.cancel)?;
                Ok(Attempt {
                    status: solution.status,
                    found_signal: relative_error(&solution.x, &signal) <= tolerance,
                })
            })
        })?;
        Ok(RecoveryCurve::new(&trials))
    }

    /// The recovery curve of a real or complex, dense, sparse or matrix-free `sensing`.
    ///
    /// # Errors
    ///
    /// As for [`curve`](Self::curve).
    pub fn curve_of(&self, sensing: &Sensing<'_>) -> Result<RecoveryCurve, Error> {
        match sensing.as_dense() {
            Some(a) => self.curve(a),
            None => self.curve_by_pursuit(sensing),
        }
    }

    fn curve_by_pursuit(&self, sensing: &Sensing<'_>) -> Result<RecoveryCurve, Error> {
        let tolerance = self.checked_tolerance(PURSUIT_TOLERANCE)?;
        self.check_trials()?;
        let (rows, cols) = sensing.shape();
        let most = rows.min(cols);
        let solves_per_trial = (most + 1).ilog2() as usize + 1;
        let pursuit = self.pursuit(sensing, self.trials.saturating_mul(solves_per_trial))?;

        let trials = self.run_trials(|index, _| {
            let signals = self.signals(index, cols, sensing.field(), most);
            bisect(most, |sparsity| {
                let signal = signals.signal(sparsity);
                let solution = self.solve(&pursuit, &sensing.times(&signal)?, Fit::Exact)?;
                Ok(Attempt {
                    status: solution.status,
                    found_signal: relative_error(&solution.x, &signal) <= tolerance,
                })
            })
        })?;
        Ok(RecoveryCurve::new(&trials))
    }

    /// The error of recovering signals with `sparsity` nonzeros from noisy measurements.
    ///
    /// The noise is Gaussian, and its root mean square length is `noise_level` times that of the
    /// signal's measurements. The answer is the least ‖x‖₁ within the residual that
    /// [`Fit::for_noise`] allows for it. Matrices of one width and field see the same signals.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if the sparsity is 0 or exceeds the columns, or the level is negative or
    /// not finite, and as for [`curve`](Self::curve).
    pub fn noisy_error(
        &self,
        sensing: &Sensing<'_>,
        sparsity: usize,
        noise_level: f64,
    ) -> Result<MeasuredError, Error> {
        let (rows, cols) = sensing.shape();
        self.check_trials()?;
        require(
            (1..=cols).contains(&sparsity),
            "the sparsity",
            sparsity,
            "from 1 to the number of columns",
        )?;
        require(
            noise_level.is_finite() && noise_level >= 0.0,
            "the noise level",
            noise_level,
            "finite and at least 0",
        )?;
        let field = sensing.field();
        let pursuit = self.pursuit(sensing, self.trials)?;

        let trials = self.run_trials(|index, _| {
            let signal = self.signals(index, cols, field, sparsity).signal(sparsity);
            let mut measured = sensing.times(&signal)?;
            let deviation = noise_level * length(&measured) / (rows.max(1) as f64).sqrt();
            self.add_noise(index, &mut measured, deviation, field);
            let solution =
                self.solve(&pursuit, &measured, Fit::for_noise(deviation, rows, field))?;
            Ok((relative_error(&solution.x, &signal), solution.status))
        })?;

        let (errors, statuses): (Vec<f64>, Vec<Status>) = trials.into_iter().unzip();
        // A tall matrix can draw more noise than the fit allows. The answer is then the best fit.
        let is_final = |status: &Status| matches!(status, Status::Optimal | Status::Infeasible);
        Ok(MeasuredError {
            mean: mean(&errors),
            std_error: std_error(&errors),
            unconverged: statuses.iter().filter(|status| !is_final(status)).count(),
        })
    }

    /// A sparsity at which a good matrix of this shape recovers well, so that
    /// [`noisy_error`](Self::noisy_error) shows what the noise costs: an eighth of its shorter side.
    pub fn typical_sparsity(rows: usize, cols: usize) -> usize {
        (rows.min(cols) / ROWS_PER_NONZERO).max(1)
    }

    /// One curve for each count in `rows`, using that many of the first rows of `a`.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a count exceeds the rows of `a`, and as for [`curve`](Self::curve).
    pub fn phase_diagram(
        &self,
        a: MatRef<'_, f64>,
        rows: &[usize],
    ) -> Result<Vec<RecoveryCurve>, Error> {
        for &count in rows {
            require(
                count <= a.nrows(),
                "a row count",
                count,
                "at most the matrix's",
            )?;
        }
        let mut curves = Vec::with_capacity(rows.len());
        for &count in rows {
            (self.progress)(curves.len(), rows.len());
            let seed = random::subseed(self.seed, "phase", count);
            curves.push(self.progress(SILENT).seed(seed).curve(a.get(..count, ..))?);
        }
        Ok(curves)
    }

    fn check_trials(&self) -> Result<(), Error> {
        let count = self.trials;
        require(count > 0, "the number of trials", count, "at least 1")
    }

    fn checked_tolerance(&self, default: f64) -> Result<f64, Error> {
        let tolerance = self.tolerance.unwrap_or(default);
        require(tolerance > 0.0, "the tolerance", tolerance, "positive")?;
        Ok(tolerance)
    }

    /// What `trial` gives for each index, in their order.
    fn run_trials<T: Send>(
        &self,
        trial: impl Fn(usize, &mut Workspace) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let done = AtomicUsize::new(0);
        let run = |workspace: &mut Workspace, index| {
            let outcome = trial(index, workspace);
            let done_before = done.fetch_add(1, Ordering::Relaxed);
            (self.progress)(done_before + 1, self.trials);
            outcome
        };
        (0..self.trials)
            .into_par_iter()
            .map_init(Workspace::new, run)
            .collect()
    }

    fn signals(&self, index: usize, cols: usize, field: Field, most: usize) -> NestedSignals {
        let mut stream = random::stream(self.seed, "signal", index);
        NestedSignals::draw(&mut stream, cols, field, self.weights, most)
    }

    /// Adds noise whose root mean square modulus is `deviation` to each measurement.
    fn add_noise(&self, index: usize, measured: &mut [f64], deviation: f64, field: Field) {
        let mut stream = random::stream(self.seed, "noise", index);
        let noise = random::normals(&mut stream, measured.len());
        let of_one_part = deviation / (field.parts() as f64).sqrt();
        for (entry, noise) in measured.iter_mut().zip(noise) {
            *entry += of_one_part * noise;
        }
    }

    fn pursuit<'s>(
        &self,
        sensing: &Sensing<'s>,
        solves: usize,
    ) -> Result<PreparedPursuit<'s>, Error> {
        let mut pursuit = Pursuit::new(sensing).signals(solves);
        if let Some(weights) = self.weights {
            let (_, cols) = sensing.shape();
            require_equal("the numbers of columns and of weights", cols, weights.len())?;
            pursuit = pursuit.weights(weights);
        }
        Ok(pursuit.prepare()?)
    }

    fn solve(
        &self,
        pursuit: &PreparedPursuit<'_>,
        measured: &[f64],
        fit: Fit,
    ) -> Result<Recovered, Error> {
        stop_if(self.cancel)?;
        let mut solutions = pursuit.solve_batch_until(&[measured], fit, self.cancel)?;
        Ok(solutions.remove(0))
    }
}

/// One solve of basis pursuit.
struct Attempt {
    status: Status,
    found_signal: bool,
}

/// Finds the largest sparsity, up to `most`, whose signal is the optimum of basis pursuit.
fn bisect(
    most: usize,
    mut attempt: impl FnMut(usize) -> Result<Attempt, Error>,
) -> Result<Trial, Error> {
    let mut recovered = 0_usize;
    let mut failed = most + 1;
    let mut converged = true;
    while failed - recovered > 1 {
        let sparsity = recovered.midpoint(failed);
        let Attempt {
            status,
            found_signal,
        } = attempt(sparsity)?;
        let optimal = status == Status::Optimal;
        converged &= optimal;
        if optimal && found_signal {
            recovered = sparsity;
        } else {
            failed = sparsity;
        }
    }
    Ok(Trial {
        limit: recovered,
        converged,
    })
}

/// The product Ax, on the calling thread.
fn measure(a: MatRef<'_, f64>, signal: &[f64]) -> Vec<f64> {
    let mut measured = vec![0.0; a.nrows()];
    let out = ColMut::from_slice_mut(&mut measured);
    matmul(
        out,
        Accum::Replace,
        a,
        ColRef::from_slice(signal),
        1.0,
        Par::Seq,
    );
    measured
}

fn relative_error(found: &[f64], signal: &[f64]) -> f64 {
    let error: Vec<f64> = found.iter().zip(signal).map(|(a, b)| a - b).collect();
    length(&error) / length(signal)
}

fn length(vector: &[f64]) -> f64 {
    ColRef::from_slice(vector).norm_l2()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bisection_finds_every_limit() {
        for limit in 0..=9 {
            let attempt = |sparsity| {
                Ok(Attempt {
                    status: Status::Optimal,
                    found_signal: sparsity <= limit,
                })
            };
            assert_eq!(
                bisect(9, attempt),
                Ok(Trial {
                    limit,
                    converged: true
                })
            );
        }
    }

    #[test]
    fn a_solve_that_proves_nothing_is_no_recovery_and_is_reported() {
        for unproved in [
            Status::IterationLimit,
            Status::Inaccurate,
            Status::Infeasible,
        ] {
            let attempt = |sparsity| {
                let status = if sparsity <= 3 {
                    Status::Optimal
                } else {
                    unproved
                };
                Ok(Attempt {
                    status,
                    found_signal: true,
                })
            };
            assert_eq!(
                bisect(9, attempt),
                Ok(Trial {
                    limit: 3,
                    converged: false
                })
            );
        }
    }
}

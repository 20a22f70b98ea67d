//! Basis pursuit, its denoising form and the lasso.

use std::fmt;
use std::sync::OnceLock;

use super::active_set::{Budget, SharedPricing};
use super::exact::{self, with_weighted_columns};
use super::fit::Fit;
use super::least_squares::LeastSquares;
use super::method::Method;
use super::orthonormal::Orthonormal;
use super::problem::Goal;
use super::record::{ROUNDING, Record, Tolerance, difference};
use super::recovered::Recovered;
use super::sensing::Sensing;
use super::solver::{Settings, Solver, normalised};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel, check_vector, require};
use crate::matrix_free::LinearOperator;
use crate::rank::Conditioning;
use crate::simplex::{BasisPursuit, Workspace};
use crate::status::Status;
use crate::vector::{add_scaled, dot, norm_2, scale};

/// Splitting's default gap. Its support is then usually the exact one.
const SPLITTING_GAP: f64 = 1e-6;

/// Lets measurements that were stored in single precision pass, as [`BasisPursuit`] does.
const DEFAULT_CONSISTENCY: f64 = 1e-6;

/// The active set must meet equations this closely. A badly conditioned matrix has wrong signals
/// that fit only a little worse.
const EXACT_MISFIT: f64 = 1e-11;

/// What rounding to single precision, of the product and its factors, leaves of an equation.
const SINGLE_PRECISION_MISFIT: f64 = 1e-6;

/// Orthonormal rows amplify the rounding of the measurements to about a tenth of this.
const ORTHONORMAL_TOLERANCE: f64 = 1e-7;

/// From this many signals on, they gain from sharing their passes over the matrix.
const FEWEST_SHARING: usize = 4;

/// Signals that share their passes. More gain little, and would leave threads idle.
const BATCH: usize = 32;

/// Up to this rank the simplex finds a full support sooner than the active set.
const MAX_QUICK_SIMPLEX_RANK: usize = 512;

/// An answer with this share of the rank in nonzeros counts as dense.
const DENSE_SHARE: f64 = 0.95;

/// Least squares on a support ends in as many steps as it has columns, but for rounding.
const DEBIAS_STEPS_A_COLUMN: usize = 10;

/// Settings for recovering sparse signals from the measurements of one matrix.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pursuit<'a> {
    settings: Settings<'a>,
    consistency: f64,
    signals: usize,
}

impl<'a> Pursuit<'a> {
    /// The plain ℓ₁ norm, signals of any sign, and [`Method::Auto`].
    pub fn new(a: &Sensing<'a>) -> Self {
        Self {
            settings: Settings::new(a),
            consistency: DEFAULT_CONSISTENCY,
            signals: 1,
        }
    }

    /// Takes Σ |xᵢ| / wᵢ for the norm, so that a larger weight makes an entry cheaper.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.settings.weights = Some(weights.to_vec());
        self
    }

    /// Allows only x ≥ 0. The matrix must be real.
    pub fn nonnegative(mut self) -> Self {
        self.settings.nonnegative = true;
        self
    }

    /// Uses this method alone.
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// The relative duality gap at which an answer counts as optimal, and the share by which its
    /// residual may exceed the bound. The default is 1e-8, or 1e-6 where splitting ends the solve.
    pub fn gap(mut self, gap: f64) -> Self {
        self.settings.gap = Some(gap);
        self
    }

    /// The most steps of splitting and Newton's method for one signal. The default is 100,000.
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.settings.max_iterations = count;
        self
    }

    /// The relative misfit above which [`Fit::Exact`] reports measurements as infeasible. The
    /// default, 1e-6, lets measurements stored in single precision pass.
    pub fn consistency(mut self, tolerance: f64) -> Self {
        self.consistency = tolerance;
        self
    }

    /// How many signals will be recovered, which decides how much set-up pays. The default is 1.
    pub fn signals(mut self, count: usize) -> Self {
        self.signals = count;
        self
    }

    /// Checks the settings. Whatever a method has to factor waits until a solve needs it.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for a setting out of range, a method that does not suit the matrix, or a
    /// sign constraint on a complex one. [`Error::Length`] unless each column has one weight.
    pub fn prepare(&self) -> Result<PreparedPursuit<'a>, Error> {
        require(
            self.consistency >= 0.0,
            "the consistency tolerance",
            self.consistency,
            "at least 0",
        )?;
        let (_, cols) = self.settings.a.shape();
        let is_shared = self.signals >= FEWEST_SHARING;
        let pricing = is_shared.then(|| SharedPricing::for_signals(cols, self.signals));
        Ok(PreparedPursuit {
            solver: Solver::new(&self.settings, SPLITTING_GAP, pricing)?,
            consistency: self.consistency,
            signals: self.signals,
            orthonormal: OnceLock::new(),
            simplex: OnceLock::new(),
        })
    }
}

/// A matrix that is ready for many measurement vectors, from any number of threads.
pub struct PreparedPursuit<'a> {
    solver: Solver<'a>,
    consistency: f64,
    signals: usize,
    orthonormal: OnceLock<Result<Orthonormal, Error>>,
    simplex: OnceLock<Result<BasisPursuit, Error>>,
}

impl fmt::Debug for PreparedPursuit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PreparedPursuit")
            .field("a", &self.solver.a)
            .finish_non_exhaustive()
    }
}

impl PreparedPursuit<'_> {
    /// Recovers one signal.
    ///
    /// Measurements that are all single-precision numbers are taken to have that precision:
    /// [`Fit::Exact`] then accepts a sparse signal that meets them to 1e-6.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `b` fits the matrix, [`Error::NotFinite`] for a NaN or infinite
    /// entry, and [`Error::Setting`] for a bound or penalty out of range, or one with the simplex.
    pub fn solve(&self, b: &[f64], fit: Fit) -> Result<Recovered, Error> {
        Ok(self.solve_batch_until(&[b], fit, &|| false)?.remove(0))
    }

    /// How many signals [`solve_batch_until`](Self::solve_batch_until) should get at once.
    ///
    /// An answer's last digits may depend on its batch, so cut work into fixed pieces of this size.
    pub fn batch(&self) -> usize {
        match self.solver.shared_pricing {
            Some(_) => self.signals.div_ceil(2).clamp(FEWEST_SHARING, BATCH),
            None => 1,
        }
    }

    /// The rank and the condition number, if a solve has had to factor the matrix.
    pub fn conditioning(&self) -> Option<Conditioning> {
        Some(self.simplex.get()?.as_ref().ok()?.conditioning())
    }

    /// Recovers one signal from each of `measurements` on the calling thread, asking `cancel`
    /// every few steps.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), and [`Error::Cancelled`].
    pub fn solve_batch_until(
        &self,
        measurements: &[&[f64]],
        fit: Fit,
        cancel: Cancel<'_>,
    ) -> Result<Vec<Recovered>, Error> {
        fit.check()?;
        let is_exact = matches!(fit, Fit::Exact | Fit::Residual(0.0));
        let suits = is_exact || self.solver.method != Method::Simplex;
        require(
            suits,
            "the method",
            "simplex",
            "another one for noisy measurements",
        )?;
        let has_simplex = is_exact && self.has_simplex();
        let scale_check = self.solver.check_scale();
        if !has_simplex {
            scale_check.clone()?;
        }
        for b in measurements {
            check_vector("the measurement vector", b, self.solver.a.rows())?;
        }

        let scaled: Vec<_> = measurements.iter().map(|b| normalised(b)).collect();
        let mut records: Vec<_> = scaled
            .iter()
            .map(|(b, unit)| self.record(b, *unit, fit))
            .collect();
        if scale_check.is_ok() {
            self.solver
                .try_active_set(&mut records, self.budget(has_simplex), cancel)?;
        }
        let mut workspace = Workspace::new();
        let mut answers = Vec::with_capacity(records.len());
        for ((record, b), (_, unit)) in records.into_iter().zip(measurements).zip(&scaled) {
            check_cancel(cancel)?;
            let answer = if scale_check.is_ok() && record.is_optimal() {
                Recovered::of_record(record, *unit)
            } else if has_simplex {
                self.by_simplex(record, b, *unit, &mut workspace, cancel)?
            } else {
                self.by_iteration(record, *unit, cancel)?
            };
            // One product is quicker than a look at each entry.
            if !dot(&answer.x, &answer.x).is_finite() {
                check_vector("the recovered signal", &answer.x, answer.x.len())?;
            }
            answers.push(answer);
        }
        Ok(answers)
    }

    fn has_simplex(&self) -> bool {
        let solver = &self.solver;
        let chosen = matches!(solver.method, Method::Auto | Method::Simplex);
        chosen && solver.a.as_dense().is_some() && !solver.ball.nonnegative
    }

    fn budget(&self, has_simplex: bool) -> Budget {
        let mut budget = self.solver.full_budget();
        let rank = self.solver.max_rank();
        if has_simplex && rank <= MAX_QUICK_SIMPLEX_RANK {
            budget.dense_support = (DENSE_SHARE * rank as f64) as usize;
        }
        budget
    }

    /// The record of the problem whose measurements `b` have been divided by `unit`.
    fn record<'p>(&'p self, b: &'p [f64], unit: f64, fit: Fit) -> Record<'p> {
        let goal = match fit {
            Fit::Exact => Goal::Residual { b, bound: 0.0 },
            Fit::Residual(bound) => Goal::Residual {
                b,
                bound: bound / unit,
            },
            Fit::Penalty(penalty) => Goal::Penalty {
                b,
                penalty: penalty / unit,
            },
        };
        let mut tolerance = Tolerance::both(self.solver.gap);
        if goal.is_equality() {
            tolerance.misfit = EXACT_MISFIT;
            if is_rounded_to_single(b) {
                tolerance.misfit = SINGLE_PRECISION_MISFIT
                    .min(self.consistency)
                    .max(EXACT_MISFIT);
                tolerance.gap = tolerance.gap.max(tolerance.misfit);
            }
        }
        Record::new(self.solver.problem(goal), tolerance)
    }

    fn by_simplex(
        &self,
        mut record: Record<'_>,
        b: &[f64],
        unit: f64,
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<Recovered, Error> {
        let weights = &self.solver.ball.weights;
        let simplex = self.simplex.get_or_init(|| {
            let a = self.solver.a.as_dense().ok_or(Error::Empty)?;
            Ok(with_weighted_columns(a, weights, BasisPursuit::new)?.consistency(self.consistency))
        });
        let simplex = simplex.as_ref().map_err(Error::clone)?;
        let solution = match self.solver.method {
            // The active set would have found a sparse answer.
            Method::Auto => simplex.solve_dense_until(b, workspace, cancel)?,
            _ => simplex.solve_until(b, workspace, cancel)?,
        };
        if solution.status == Status::Infeasible && self.solver.check_scale().is_ok() {
            // The simplex fits scaled rows, which leaves more than the least residual.
            self.solver.look_for_least_residual(&mut record, cancel)?;
            if record.infeasible {
                return Ok(Recovered::of_record(record, unit));
            }
        }
        Ok(exact::recovered(solution, weights, record.iterations))
    }

    fn by_iteration(
        &self,
        mut record: Record<'_>,
        unit: f64,
        cancel: Cancel<'_>,
    ) -> Result<Recovered, Error> {
        record.tolerance.misfit = record.tolerance.misfit.max(self.solver.gap);
        record.infeasible &= !record.is_feasible();
        self.solver.finish(&mut record, cancel)?;
        let goal = record.problem.goal;
        let b = goal.measurements();
        let is_stuck = record.status() == Status::Inaccurate;
        let nearly_met = record.infeasible && record.residual <= self.consistency * norm_2(b);
        if !goal.is_equality() || !(is_stuck || nearly_met) {
            return Ok(Recovered::of_record(record, unit));
        }

        // Two other sets of equations may do, if their answer comes close enough to these.
        let allowed = self.consistency.max(self.solver.gap) * norm_2(b);
        let accepted = |mut found: Recovered| -> Result<Option<Recovered>, Error> {
            found.iterations += record.iterations;
            found.residual = norm_2(&difference(b, &self.solver.a.times(&found.x)?));
            let is_good = found.status == Status::Optimal && found.residual <= allowed;
            Ok(is_good.then(|| found.scaled(unit)))
        };
        if self.solver.a.is_dense()
            && let Some(found) = accepted(self.by_orthonormal_rows(b, cancel)?)?
        {
            return Ok(found);
        }
        if nearly_met {
            let nearest = self.solver.a.times(&record.x)?;
            let tolerance = Tolerance::both(self.consistency.max(self.solver.gap));
            let found = self.solver.solve_equations(&nearest, tolerance, cancel)?;
            if let Some(found) = accepted(found)? {
                return Ok(found);
            }
        }
        record.infeasible = false;
        Ok(Recovered::of_record(record, unit))
    }

    /// For equations that are too ill-conditioned for the other methods.
    fn by_orthonormal_rows(&self, b: &[f64], cancel: Cancel<'_>) -> Result<Recovered, Error> {
        let equations = self
            .orthonormal
            .get_or_init(|| Orthonormal::new(&self.solver.a));
        let Orthonormal { a, mixing } = equations.as_ref().map_err(Error::clone)?;
        let solver = self.solver.with_matrix(a);
        let tolerance = Tolerance::both(solver.gap.max(ORTHONORMAL_TOLERANCE));
        let mut found = solver.solve_equations(&mixing.adjoint_times(b)?, tolerance, cancel)?;
        found.y = mixing.times(&found.y)?;
        Ok(found)
    }

    /// Refits the nonzero entries of `recovered` to `b` by least squares, which undoes the
    /// shrinkage of the ℓ₁ norm. Only `x` and `residual` change.
    ///
    /// With a sign constraint, entries that the fit would make negative become zero.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `b` and the signal fit the matrix, and [`Error::NotFinite`] for a
    /// NaN or infinite entry.
    pub fn debias(&self, b: &[f64], recovered: &Recovered) -> Result<Recovered, Error> {
        let a = &self.solver.a;
        check_vector("the measurement vector", b, a.rows())?;
        let mut refitted = recovered.clone();
        let x = &mut refitted.x;
        loop {
            let correction = self.correction(b, x)?;
            // Walk no further than to where an entry reaches zero, and fit the rest again.
            let blocked = (0..x.len())
                .filter(|&i| self.solver.ball.nonnegative && x[i] + correction[i] < 0.0);
            let reach = |i: usize| -x[i] / correction[i];
            let Some(blocker) = blocked.min_by(|&i, &j| reach(i).total_cmp(&reach(j))) else {
                add_scaled(x, 1.0, &correction);
                break;
            };
            let share = reach(blocker);
            for (entry, change) in x.iter_mut().zip(&correction) {
                *entry = (*entry + share * change).max(0.0);
            }
            x[blocker] = 0.0;
        }
        refitted.residual = norm_2(&difference(b, &a.times(&refitted.x)?));
        Ok(refitted)
    }

    /// The change of the nonzero entries of `x` that fits `b` best.
    fn correction(&self, b: &[f64], x: &[f64]) -> Result<Vec<f64>, Error> {
        let a = &self.solver.a;
        let (residual, unit) = normalised(&difference(b, &a.times(x)?));
        let lengths = &a.lengths().columns;
        let mut scales = vec![0.0; lengths.len()];
        for (place, _) in x.iter().enumerate().filter(|&(_, &entry)| entry != 0.0) {
            let col = place % lengths.len();
            scales[col] = if lengths[col] > 0.0 {
                1.0 / lengths[col]
            } else {
                0.0
            };
        }
        let scales = scales.repeat(a.field().parts());
        let support = scales.iter().filter(|&&scale| scale > 0.0).count();
        let mut least_squares = LeastSquares {
            a: &mut *a.products(),
            cols: x.len(),
            row_scales: &[],
            column_scales: &scales,
            max_iterations: DEBIAS_STEPS_A_COLUMN * support,
            cancel: &|| false,
        };
        let (mut correction, _) = least_squares.solve(&residual, ROUNDING * norm_2(b) / unit)?;
        scale(&mut correction, unit);
        Ok(correction)
    }
}

/// Whether `b` looks like the rounding of other numbers to single precision. Small integers and
/// halves fit that format too, but leave its last bits empty.
fn is_rounded_to_single(b: &[f64]) -> bool {
    const LAST_BITS: u32 = 0b111;
    let fits = b.iter().all(|&entry| f64::from(entry as f32) == entry);
    fits && b
        .iter()
        .any(|&entry| (entry as f32).to_bits() & LAST_BITS != 0)
}

//! The order in which methods are tried, for recovery and widths alike.
//!
//! | Matrix | First | Then |
//! |---|---|---|
//! | Real and dense | Active set | A little splitting, then Newton |
//! | Complex and dense | A little splitting | Newton |
//! | Large, real and stored | Active set, while the answer is small | Splitting |
//! | Any other | Splitting | |
//!
//! A small sparse matrix or operator is made dense. Equations on a real dense matrix have the
//! simplex as well, and a batch of widths to a loose gap starts with its own kind of splitting. The
//! public solvers call those two.

use std::ops::Range;
use std::sync::OnceLock;

use super::active_set::{self, Batch, Budget, SharedPricing};
use super::ball::Ball;
use super::field::Field;
use super::least_squares::LeastSquares;
use super::method::Method;
use super::newton;
use super::problem::{Goal, Problem};
use super::record::{Record, Tolerance, difference, length};
use super::recovered::Recovered;
use super::sensing::{Sensing, Stored};
use super::splitting::{self, Steps};
use crate::cancel::Cancel;
use crate::error::{Error, require};
use crate::matrix_free::LinearOperator;
use crate::vector::norm_max;

/// The gap that the exact methods must prove. They usually reach rounding.
const EXACT_GAP: f64 = 1e-8;

/// Splitting needs thousands on hard problems.
const DEFAULT_MAX_ITERATIONS: usize = 100_000;

/// A sparse matrix or operator with up to this many real entries, 32 MiB, is made dense.
const MAX_DENSIFIED_ENTRIES: usize = 1 << 22;

/// Factoring more columns than this costs more than splitting usually does.
const MAX_FACTORED: usize = 2048;

/// The same for a sparse matrix, whose products are far cheaper.
const MAX_SPARSE_SUPPORT: usize = 512;

/// The active set takes 2 to 5 steps for each column of a full support.
const STEPS_A_COLUMN: usize = 30;

/// Splitting before Newton's method costs about as much as a few of its steps, and saves dozens.
const LEAST_WARM_UP: usize = 100;

/// Conjugate gradients that look for a feasible signal before an iterative method starts.
const MAX_FEASIBILITY_ITERATIONS: usize = 1000;

/// Lengths of a column whose fourth powers neither overflow nor underflow.
const USABLE_LENGTHS: Range<f64> = 1e-60..1e60;

/// What the builders of both public solvers share.
#[derive(Clone, Debug)]
pub(super) struct Settings<'a> {
    pub(super) a: Sensing<'a>,
    pub(super) weights: Option<Vec<f64>>,
    pub(super) nonnegative: bool,
    pub(super) method: Method,
    pub(super) gap: Option<f64>,
    pub(super) max_iterations: usize,
}

impl<'a> Settings<'a> {
    pub(super) fn new(a: &Sensing<'a>) -> Self {
        Self {
            a: a.clone(),
            weights: None,
            nonnegative: false,
            method: Method::Auto,
            gap: None,
            max_iterations: DEFAULT_MAX_ITERATIONS,
        }
    }

    /// The matrix in the storage that the method needs.
    fn stored_matrix(&self) -> Result<Sensing<'a>, Error> {
        let a = &self.a;
        let is_small = a.rows().saturating_mul(a.shape().1) <= MAX_DENSIFIED_ENTRIES;
        let a = if is_small && !a.is_dense() && self.method != Method::Splitting {
            a.densified()?
        } else {
            a.clone()
        };
        let is_real = a.field() == Field::Real;
        let (suits, requirement) = match self.method {
            Method::Auto | Method::Splitting => (true, ""),
            Method::ActiveSet => (
                is_real && a.stored().is_some(),
                "another one for a complex matrix or a large operator",
            ),
            Method::Simplex if self.nonnegative => (false, "another one for non-negative signals"),
            Method::Simplex => (
                is_real && a.is_dense(),
                "another one for a matrix that is complex, or large and not dense",
            ),
            Method::Newton => (
                a.is_dense(),
                "another one for a large matrix that is not dense",
            ),
        };
        require(suits, "the method", self.method.name(), requirement)?;
        Ok(a)
    }
}

pub(super) struct Solver<'a> {
    pub(super) a: Sensing<'a>,
    pub(super) ball: Ball,
    pub(super) method: Method,
    pub(super) gap: f64,
    pub(super) max_iterations: usize,
    /// `None` if sharing passes over the matrix would not pay.
    pub(super) shared_pricing: Option<SharedPricing>,
    /// Splitting's steps, with one for all rows and with one for each.
    shared_steps: OnceLock<Steps>,
    row_steps: OnceLock<Steps>,
}

impl<'a> Solver<'a> {
    /// `splitting_gap` is the default where splitting has the last word.
    pub(super) fn new(
        settings: &Settings<'a>,
        splitting_gap: f64,
        shared_pricing: Option<SharedPricing>,
    ) -> Result<Self, Error> {
        let cols = settings.a.shape().1;
        let ball = Ball::new(
            settings.weights.as_deref(),
            cols,
            settings.a.field(),
            settings.nonnegative,
        )?;
        if let Some(gap) = settings.gap {
            require(
                gap > 0.0 && gap.is_finite(),
                "the gap",
                gap,
                "positive and finite",
            )?;
        }
        let max_iterations = settings.max_iterations;
        require(
            max_iterations > 0,
            "the number of iterations",
            max_iterations,
            "at least 1",
        )?;
        let a = settings.stored_matrix()?;
        let shared_pricing = shared_pricing.filter(|_| a.as_dense().is_some());
        let mut solver = Self {
            a,
            ball,
            method: settings.method,
            gap: EXACT_GAP,
            max_iterations,
            shared_pricing,
            shared_steps: OnceLock::new(),
            row_steps: OnceLock::new(),
        };
        let default_gap = if solver.ends_with_splitting() {
            splitting_gap
        } else {
            EXACT_GAP
        };
        solver.gap = settings.gap.unwrap_or(default_gap);
        Ok(solver)
    }

    /// The same settings for another matrix with as many columns.
    pub(super) fn with_matrix<'b>(&self, a: &Sensing<'b>) -> Solver<'b> {
        Solver {
            a: a.clone(),
            ball: self.ball.clone(),
            method: self.method,
            gap: self.gap,
            max_iterations: self.max_iterations,
            shared_pricing: None,
            shared_steps: OnceLock::new(),
            row_steps: OnceLock::new(),
        }
    }

    /// The least ‖x‖ under Ax = b, by every method but the simplex.
    pub(super) fn solve_equations(
        &self,
        b: &[f64],
        tolerance: Tolerance,
        cancel: Cancel<'_>,
    ) -> Result<Recovered, Error> {
        let problem = self.problem(Goal::Residual { b, bound: 0.0 });
        let mut records = [Record::new(problem, tolerance)];
        self.try_active_set(&mut records, self.full_budget(), cancel)?;
        let [mut record] = records;
        self.finish(&mut record, cancel)?;
        Ok(Recovered::of_record(record, 1.0))
    }

    pub(super) fn problem<'p>(&'p self, goal: Goal<'p>) -> Problem<'p> {
        Problem {
            a: &self.a,
            ball: &self.ball,
            goal,
        }
    }

    /// No answer has more independent columns than this.
    pub(super) fn max_rank(&self) -> usize {
        self.a.rows().min(self.a.cols())
    }

    pub(super) fn ends_with_splitting(&self) -> bool {
        match self.method {
            Method::Auto => !self.a.is_dense() || self.max_rank() > MAX_FACTORED,
            method => method == Method::Splitting,
        }
    }

    /// Refuses a matrix that only the simplex, which scales it, can take.
    pub(super) fn check_scale(&self) -> Result<(), Error> {
        let length = self.a.column_length();
        let usable = length == 0.0 || USABLE_LENGTHS.contains(&length);
        require(
            usable,
            "the typical length of a column",
            format_args!("{length:e}"),
            "from 1e-60 to 1e60",
        )
    }

    /// The matrix, if the active set is to have a turn.
    pub(super) fn active_set_matrix(&self) -> Option<&Stored<'a>> {
        let chosen = matches!(self.method, Method::Auto | Method::ActiveSet);
        self.a
            .stored()
            .filter(|_| chosen && self.a.field() == Field::Real)
    }

    /// What the active set may spend if nothing but an iterative method follows it.
    pub(super) fn full_budget(&self) -> Budget {
        let support = match self.method {
            Method::Auto if self.a.is_dense() => MAX_FACTORED + 1,
            Method::Auto => MAX_SPARSE_SUPPORT,
            _ => usize::MAX,
        };
        // The rounds that lower λ count as steps too, however small the matrix.
        let steps = STEPS_A_COLUMN * (self.max_rank().min(support) + 10);
        Budget {
            steps,
            support,
            dense_support: usize::MAX,
        }
    }

    /// Gives the active set its turn at each record that is not settled.
    pub(super) fn try_active_set(
        &self,
        records: &mut [Record<'_>],
        budget: Budget,
        cancel: Cancel<'_>,
    ) -> Result<(), Error> {
        let Some(stored) = self.active_set_matrix() else {
            return Ok(());
        };
        let mut open: Vec<_> = records
            .iter_mut()
            .filter(|record| !record.is_settled())
            .collect();
        for record in &mut open {
            record.method = Method::ActiveSet;
        }
        let mut gave_up = vec![false; open.len()];
        if let (Some(pricing), Some(a)) = (&self.shared_pricing, stored.as_dense()) {
            gave_up = pricing.solve(
                &mut open,
                Batch {
                    stored,
                    a,
                    budget,
                    cancel,
                },
            )?;
        }
        for (record, gave_up) in open.into_iter().zip(gave_up) {
            if !gave_up && !record.is_settled() {
                active_set::solve(record, stored, budget, cancel)?;
            }
        }
        Ok(())
    }

    /// Gives splitting and Newton's method their turns, unless `record` is settled.
    pub(super) fn finish(&self, record: &mut Record<'_>, cancel: Cancel<'_>) -> Result<(), Error> {
        if record.is_settled() || matches!(self.method, Method::ActiveSet | Method::Simplex) {
            return Ok(());
        }
        record.method = Method::Splitting;
        if !self.ball.nonnegative {
            self.look_for_least_residual(record, cancel)?;
        }
        if record.is_settled() {
            return Ok(());
        }
        let has_ball = record.problem.goal.radius() > 0.0;
        let steps = if has_ball {
            &self.shared_steps
        } else {
            &self.row_steps
        };
        let steps = steps.get_or_init(|| Steps::new(record.problem));
        let limit = record.iterations.saturating_add(self.max_iterations);
        let Some(stored) = self.a.stored().filter(|_| !self.ends_with_splitting()) else {
            splitting::run(record, steps, limit, cancel)?;
            record.exhausted = record.iterations >= limit;
            return Ok(());
        };
        let warm_up = record.iterations + LEAST_WARM_UP.max(self.max_rank() / 2);
        let start = splitting::run(record, steps, warm_up.min(limit), cancel)?;
        if !record.is_settled() && record.iterations < limit {
            record.method = Method::Newton;
            newton::run(record, stored, start, limit, cancel)?;
        }
        record.exhausted = record.iterations >= limit;
        Ok(())
    }

    /// Settles `record` if least squares shows that no signal meets its bound. The iterative
    /// methods would take far longer to find that out.
    pub(super) fn look_for_least_residual(
        &self,
        record: &mut Record<'_>,
        cancel: Cancel<'_>,
    ) -> Result<(), Error> {
        let Goal::Residual { b, bound } = record.problem.goal else {
            return Ok(());
        };
        if record.is_feasible() || record.infeasible {
            return Ok(());
        }
        let mut products = self.a.products();
        let scales: Vec<f64> = record
            .problem
            .column_steps()
            .iter()
            .map(|step| step.sqrt())
            .collect();
        let mut least_squares = LeastSquares {
            a: &mut *products,
            cols: self.a.cols(),
            row_scales: &[],
            column_scales: &scales.repeat(self.a.field().parts()),
            max_iterations: MAX_FEASIBILITY_ITERATIONS.min(self.max_iterations),
            cancel,
        };
        let enough = if bound > 0.0 {
            bound
        } else {
            record.tolerance.misfit * length(b)
        };
        let (x, _) = least_squares.solve(b, enough)?;
        let mut ax = vec![0.0; b.len()];
        products.times(&x, &mut ax);
        let residual = difference(b, &ax);
        if length(&residual) > enough {
            let mut correlations = vec![0.0; x.len()];
            products.adjoint_times(&residual, &mut correlations);
            record.offer_least_residual(&x, &residual, &correlations);
        }
        Ok(())
    }
}

/// `v` over a power of two that brings its largest entry near 1, and that power. Squares of the
/// result are safe, and no digit changes.
pub(super) fn normalised(v: &[f64]) -> (Vec<f64>, f64) {
    let largest = norm_max(v);
    let unit = if largest.is_normal() {
        largest.log2().floor().min(1023.0).exp2()
    } else {
        1.0
    };
    let factor = 1.0 / unit;
    (v.iter().map(|entry| entry * factor).collect(), unit)
}

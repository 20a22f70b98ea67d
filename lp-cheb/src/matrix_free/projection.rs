//! The projection solver: its settings, and one solve by the iteration of [`halpern`](super::halpern).

use super::affine::{AffineProblem, Kind};
use super::bracket::{Bracket, WarmStart};
use super::dense_system::DenseSystem;
use super::halpern::{Bounds, Halpern};
use super::norm::Norm;
use super::operator::OrthonormalRows;
use crate::cancel::Cancel;
use crate::error::{Error, check_vector, require};
use crate::status::Status;
use crate::vector::{add_scaled, dot, scale};

/// Far below the spread of the width from one direction to the next, which is several percent.
const DEFAULT_GAP: f64 = 1e-3;
/// A safeguard. The default gap usually takes some hundreds of iterations.
const DEFAULT_MAX_ITERATIONS: usize = 50_000;

/// Writes the projection of its first argument on the row space.
type Project<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

/// A first-order solver that costs one projection an iteration and stops on a certified gap.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Projection {
    pub(super) gap: f64,
    pub(super) max_iterations: usize,
}

impl Default for Projection {
    fn default() -> Self {
        Self {
            gap: DEFAULT_GAP,
            max_iterations: DEFAULT_MAX_ITERATIONS,
        }
    }
}

impl Projection {
    /// A relative gap of 1e-3 and at most 50,000 iterations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops once `upper − lower ≤ gap × lower`.
    pub fn gap(mut self, gap: f64) -> Self {
        self.gap = gap;
        self
    }

    /// Stops after this many iterations, with the bounds reached.
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = count;
        self
    }

    /// The gap and the iteration cap, for a caller who hands them to another solver.
    pub fn limits(&self) -> (f64, usize) {
        (self.gap, self.max_iterations)
    }

    /// Brackets min ‖g − Aᵀy‖∞.
    ///
    /// # Errors
    ///
    /// - [`Error::Empty`] if `a` has no columns.
    /// - [`Error::Length`] if `g`, the weights or `start` do not fit `a`.
    /// - [`Error::NotFinite`] if `g` has a NaN or infinite entry.
    /// - [`Error::Setting`] if the gap or the iteration limit is not positive, or the norm is complex
    ///   and the number of columns odd.
    pub fn chebyshev<A: OrthonormalRows>(
        &self,
        a: &A,
        norm: &Norm,
        g: &[f64],
        start: Option<&WarmStart>,
    ) -> Result<Bracket, Error> {
        self.chebyshev_until(a, norm, g, start, &|| false)
    }

    /// As [`chebyshev`](Self::chebyshev), asking `cancel` at every iteration.
    ///
    /// # Errors
    ///
    /// The same, and [`Error::Cancelled`] once `cancel` answers `true`.
    pub fn chebyshev_until<A: OrthonormalRows>(
        &self,
        a: &A,
        norm: &Norm,
        g: &[f64],
        start: Option<&WarmStart>,
        cancel: Cancel<'_>,
    ) -> Result<Bracket, Error> {
        self.check(norm, a.cols(), start)?;
        let mut scratch = a.scratch();
        let problem = AffineProblem::chebyshev(a, norm, g, &mut scratch)?;
        let mut project = |x: &[f64], out: &mut [f64]| a.project(x, out, &mut scratch);
        self.solve(&problem, norm, start, &mut project, cancel)
    }

    /// Brackets min ‖x‖₁ under Ax = b, where `b` is what the operator's own
    /// [`apply`](super::LinearOperator::apply) gives. **For a [`RowSpace`](super::RowSpace) that is
    /// coordinates in its basis, not the dense matrix times x.** For the latter, call
    /// [`dense_basis_pursuit`](Self::dense_basis_pursuit).
    ///
    /// ```
    /// use lp_cheb::faer::mat;
    /// use lp_cheb::matrix_free::{LinearOperator, Norm, Projection, RowSpace};
    ///
    /// let space = RowSpace::new(mat![[1.0, 3.0, 0.0], [0.0, 3.0, 1.0]].as_ref())?;
    /// let mut b = vec![0.0; space.rows()];
    /// space.apply(&[0.0, 2.0, 0.0], &mut b, &mut space.scratch());
    /// let found = Projection::new().gap(1e-6).basis_pursuit(&space, &Norm::l1(), &b, None)?;
    /// assert!((found.x[1] - 2.0).abs() < 1e-4);
    /// # Ok::<(), lp_cheb::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`chebyshev`](Self::chebyshev), with `b` in place of `g`.
    pub fn basis_pursuit<A: OrthonormalRows>(
        &self,
        a: &A,
        norm: &Norm,
        b: &[f64],
        start: Option<&WarmStart>,
    ) -> Result<Bracket, Error> {
        self.basis_pursuit_until(a, norm, b, start, &|| false)
    }

    /// As [`basis_pursuit`](Self::basis_pursuit), asking `cancel` at every iteration.
    ///
    /// # Errors
    ///
    /// The same, and [`Error::Cancelled`] once `cancel` answers `true`.
    pub fn basis_pursuit_until<A: OrthonormalRows>(
        &self,
        a: &A,
        norm: &Norm,
        b: &[f64],
        start: Option<&WarmStart>,
        cancel: Cancel<'_>,
    ) -> Result<Bracket, Error> {
        self.check(norm, a.cols(), start)?;
        let mut scratch = a.scratch();
        let problem = AffineProblem::basis_pursuit(a, norm, b, &mut scratch)?;
        let mut project = |x: &[f64], out: &mut [f64]| a.project(x, out, &mut scratch);
        self.solve(&problem, norm, start, &mut project, cancel)
    }

    /// Brackets min ‖x‖₁ under Ax = b, where `b` has one entry per row of the dense matrix that
    /// `system` was made from. [`DenseSystem`] has an example.
    ///
    /// If no x gives `b`, the status is [`Status::Infeasible`], whether or not the gap was reached.
    /// The bounds and vectors then belong to the least-squares fit of `b`, with each row of the
    /// matrix scaled to a largest entry of 1.
    ///
    /// For an ill-conditioned matrix, the lower bound allows for the rounding of `b`, and may lie
    /// further below the upper one than the gap.
    ///
    /// # Errors
    ///
    /// As for [`chebyshev`](Self::chebyshev), with `b` in place of `g`.
    pub fn dense_basis_pursuit(
        &self,
        system: &DenseSystem,
        norm: &Norm,
        b: &[f64],
        start: Option<&WarmStart>,
    ) -> Result<Bracket, Error> {
        self.dense_basis_pursuit_until(system, norm, b, start, &|| false)
    }

    /// As [`dense_basis_pursuit`](Self::dense_basis_pursuit), asking `cancel` at every iteration.
    ///
    /// # Errors
    ///
    /// The same, and [`Error::Cancelled`] once `cancel` answers `true`.
    pub fn dense_basis_pursuit_until(
        &self,
        system: &DenseSystem,
        norm: &Norm,
        b: &[f64],
        start: Option<&WarmStart>,
        cancel: Cancel<'_>,
    ) -> Result<Bracket, Error> {
        let fit = system.fit(b)?;
        let space = system.row_space();
        let mut bracket = self.basis_pursuit_until(space, norm, &fit.coordinates, start, cancel)?;
        bracket.lower /= 1.0 + system.solution_drift() * norm.spread();
        if let Some(status) = fit.failure {
            bracket.status = status;
        }
        Ok(bracket)
    }

    pub(super) fn check(
        &self,
        norm: &Norm,
        cols: usize,
        start: Option<&WarmStart>,
    ) -> Result<(), Error> {
        require(self.gap > 0.0, "the gap", self.gap, "positive")?;
        let limit = self.max_iterations;
        require(limit > 0, "the iteration limit", limit, "at least 1")?;
        norm.check(cols)?;
        if let Some(start) = start {
            check_vector("the warm start", &start.point, cols)?;
        }
        Ok(())
    }

    /// It is not generic over the operator, so that the kernels are compiled once, in this crate.
    pub(super) fn solve(
        &self,
        problem: &AffineProblem,
        norm: &Norm,
        start: Option<&WarmStart>,
        project: Project<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Bracket, Error> {
        if problem.is_trivial() {
            return Ok(Bracket::zero(problem.offset.len()));
        }
        let mut state = Halpern::<f64>::new(problem, norm, start);
        loop {
            if cancel() {
                return Err(Error::Cancelled);
            }
            let bounds = state.step(&mut *project);
            if bounds.within(self.gap) {
                return Ok(certify(problem, &state, bounds, Status::Optimal, project));
            }
            if state.iterations() >= self.max_iterations {
                return Ok(certify(
                    problem,
                    &state,
                    bounds,
                    Status::IterationLimit,
                    project,
                ));
            }
        }
    }
}

/// Turns the last step's `bounds` on the affine problem into those of the caller's problem, and
/// scales that step's `s` and `a` into their proofs.
fn certify(
    problem: &AffineProblem,
    state: &Halpern<f64>,
    bounds: Bounds,
    status: Status,
    project: Project<'_>,
) -> Bracket {
    let warm_start = state.warm_start();
    let mut dual = vec![0.0; problem.offset.len()];
    project(&warm_start.point, &mut dual);
    add_scaled(&mut dual, bounds.beta, &problem.offset);
    let mut primal = dual.clone();
    add_scaled(&mut primal, -1.0, &warm_start.point);

    let length = problem.length;
    let (lower, upper) = match problem.kind {
        Kind::Chebyshev => {
            scale(&mut primal, 1.0 / bounds.upper);
            scale(&mut dual, length / bounds.beta);
            (length / bounds.upper, length / bounds.lower)
        }
        Kind::BasisPursuit => {
            let sign = dot(&dual, &problem.offset).signum();
            scale(&mut primal, length);
            scale(&mut dual, sign / bounds.dual_norm);
            (length * bounds.lower, length * bounds.upper)
        }
    };
    Bracket {
        lower,
        upper,
        x: primal,
        z: dual,
        iterations: state.iterations(),
        status,
        warm_start,
    }
}

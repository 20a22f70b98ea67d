//! min ‖g − Aᵀy‖∞ for a dense matrix.

use faer::MatRef;

use super::factored::{Factored, Reducer};
use super::search::{Outcome, Workspace};
use crate::cancel::Cancel;
use crate::error::{Error, check_vector};
use crate::matrix_free::Kind;
use crate::rank::Conditioning;
use crate::status::Status;
use crate::vector::{add_scaled, dot, norm_1, norm_max};

/// A smaller relative gap or residual is rounding, and the value then stands for both bounds.
const ROUNDING: f64 = 1e-12;

/// The exact solver for min ‖g − Aᵀy‖∞, with `A` factored once for many `g`.
#[derive(Clone, Debug)]
pub struct Chebyshev(Factored);

/// The answer to min ‖g − Aᵀy‖∞ = max { g·x : Ax = 0, ‖x‖₁ ≤ 1 }.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct ChebyshevSolution {
    /// The optimal value at the numerical rank, as the dual objective g·x.
    pub value: f64,
    /// The optimal value is at least this, whatever the status. For an ill-conditioned `A` it allows
    /// for the rounding of the entries, as [`Conditioning::widen`] does.
    pub lower: f64,
    /// The optimal value is at most this, in the same sense.
    pub upper: f64,
    /// The primal solution, one entry per row of `A`.
    pub y: Vec<f64>,
    /// The dual solution: a null vector of `A` in the unit ℓ₁ ball.
    pub x: Vec<f64>,
    /// The primal objective less the dual one, both computed from the original `A`. It includes the
    /// rounding of Aᵀy, which grows with the condition number.
    pub gap: f64,
    /// The number of simplex pivots.
    pub pivots: usize,
    /// How the solve ended.
    pub status: Status,
}

impl Chebyshev {
    /// Factors `a`, which may have dependent rows and any scaling.
    ///
    /// # Errors
    ///
    /// As for [`Conditioning::of`].
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        Ok(Self(Factored::new(a, Kind::Chebyshev)?))
    }

    /// The numerical rank of `A`.
    pub fn rank(&self) -> usize {
        self.0.system.rank
    }

    /// The rank, the condition number, and whether the decision on the rank is close.
    pub fn conditioning(&self) -> Conditioning {
        self.0.conditioning()
    }

    /// The number of columns of `A`, which is the length of `g`.
    pub fn cols(&self) -> usize {
        self.0.system.cols()
    }

    /// Solves for one `g`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `g` has an entry for each column, and [`Error::NotFinite`] for a NaN
    /// or infinite entry.
    pub fn solve(&self, g: &[f64]) -> Result<ChebyshevSolution, Error> {
        self.solve_with(g, &mut Workspace::new())
    }

    /// As [`solve`](Self::solve), reusing the tableau's memory.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        g: &[f64],
        workspace: &mut Workspace,
    ) -> Result<ChebyshevSolution, Error> {
        self.solve_until(g, workspace, &|| false)
    }

    /// As [`solve_with`](Self::solve_with), asking `cancel` every few pivots. The workspace stays
    /// usable after a cancelled solve.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), and [`Error::Cancelled`].
    pub fn solve_until(
        &self,
        g: &[f64],
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<ChebyshevSolution, Error> {
        check_vector("the direction", g, self.cols())?;
        let factored = &self.0;
        let system = &factored.system;
        let outcome = workspace.chebyshev(system, system.last_row(g), cancel)?;
        let y = factored.multipliers(|i| g[i] - outcome.z[i]);

        let mut residual = factored.transposed_times(&y);
        add_scaled(&mut residual, -1.0, g);
        let value = dot(g, &outcome.x).max(0.0);
        let gap = norm_max(&residual) - value;
        let relative_gap = gap.abs() / norm_max(g).max(f64::MIN_POSITIVE);
        let infeasibility = factored.scaled_size(&factored.times(&outcome.x));
        let checked_error = relative_gap + infeasibility;
        let (error, upper) = match factored.reducer {
            Reducer::Direct(_) => (checked_error, norm_max(&residual)),
            // Short columns make y large and the check against A inexact, but hardly move the width.
            // The drift then vouches for the reduced equations.
            Reducer::Whitened(..) => {
                let reduction_error = checked_error.min(factored.decision.drift());
                (outcome.error + reduction_error, norm_max(&outcome.z))
            }
        };
        let bounds = self.bounds(g, &outcome, value, upper);
        let (lower, upper) = factored.decision.widen(bounds, g, None);
        Ok(ChebyshevSolution {
            value,
            lower,
            upper,
            y,
            gap,
            pivots: outcome.pivots,
            status: outcome.status(error),
            x: outcome.x,
        })
    }

    /// Bounds at the numerical rank, given the two objectives of `outcome`.
    fn bounds(&self, g: &[f64], outcome: &Outcome, value: f64, upper: f64) -> (f64, f64) {
        let ball_width = norm_max(g);
        if !outcome.error.is_finite() {
            return (0.0, ball_width);
        }
        let lower = if outcome.error <= ROUNDING {
            value
        } else {
            // The vertex may miss its equations, and only a null vector gives a bound.
            let x = self.0.system.null_vector(&outcome.x);
            (dot(g, &x) / norm_1(&x)).max(0.0).min(value)
        };
        if upper - value <= ROUNDING * ball_width {
            (lower, value)
        } else {
            (lower, upper.min(ball_width))
        }
    }
}

//! min ‖x‖₁ under Ax = b for a dense matrix.

use std::sync::OnceLock;

use faer::MatRef;

use super::factored::{Factored, Reducer};
use super::guide::Guide;
use super::search::{Outcome, Workspace};
use crate::cancel::Cancel;
use crate::error::{Error, check_vector, require};
use crate::matrix_free::Kind;
use crate::rank::Conditioning;
use crate::status::Status;
use crate::vector::{add_scaled, dot, norm_1, norm_2, norm_max};

/// Lets measurements that were stored in single precision pass.
const DEFAULT_CONSISTENCY: f64 = 1e-6;

/// The exact solver for min ‖x‖₁ under Ax = b, with `A` factored once for many `b`.
///
/// If the condition number of `A` exceeds 1e5, the equations along its smallest singular vectors may
/// miss by the rounding of `b`. So the answer's norm is no larger than that of the signal that was
/// measured, where meeting them exactly would amplify that rounding.
#[derive(Clone, Debug)]
pub struct BasisPursuit {
    factored: Factored,
    consistency: f64,
    /// Made for the first signal that is known to be dense.
    guide: OnceLock<Option<Guide>>,
}

/// The answer to min { ‖x‖₁ : Ax = b } = max { b·y : ‖Aᵀy‖∞ ≤ 1 }.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct PursuitSolution {
    /// ‖x‖₁.
    pub value: f64,
    /// The primal solution. If the status is [`Status::Infeasible`], it fits `b` in the
    /// least-squares sense, with each row of `A` scaled to a largest entry of 1.
    pub x: Vec<f64>,
    /// The dual solution, one entry per row of `A`.
    pub y: Vec<f64>,
    /// The primal objective less the dual one, both computed from the original `A`. Where equations
    /// may miss by their rounding, it is the gap of that wider problem, and `b·y` may exceed `value`.
    pub gap: f64,
    /// ‖Ax − b‖₂.
    pub residual: f64,
    /// The number of simplex pivots.
    pub pivots: usize,
    /// How the solve ended.
    pub status: Status,
}

impl BasisPursuit {
    /// Factors `a`, which may have dependent rows and any scaling.
    ///
    /// # Errors
    ///
    /// As for [`Conditioning::of`].
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        Ok(Self {
            factored: Factored::new(a, Kind::BasisPursuit)?,
            consistency: DEFAULT_CONSISTENCY,
            guide: OnceLock::new(),
        })
    }

    /// Sets the relative misfit above which `b` is reported as infeasible. The default, 1e-6,
    /// lets measurements stored in single precision pass.
    #[must_use]
    pub fn consistency(mut self, tolerance: f64) -> Self {
        self.consistency = tolerance;
        self
    }

    /// The numerical rank of `A`.
    pub fn rank(&self) -> usize {
        self.factored.system.rank
    }

    /// The rank, the condition number, and whether the decision on the rank is close.
    pub fn conditioning(&self) -> Conditioning {
        self.factored.conditioning()
    }

    /// Solves for one `b`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `b` has an entry for each row, [`Error::NotFinite`] for a NaN or
    /// infinite entry, and [`Error::Setting`] if the consistency tolerance is negative or NaN.
    pub fn solve(&self, b: &[f64]) -> Result<PursuitSolution, Error> {
        self.solve_with(b, &mut Workspace::new())
    }

    /// As [`solve`](Self::solve), reusing the tableau's memory.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        b: &[f64],
        workspace: &mut Workspace,
    ) -> Result<PursuitSolution, Error> {
        self.solve_until(b, workspace, &|| false)
    }

    /// As [`solve_with`](Self::solve_with), asking `cancel` every few pivots. The workspace stays
    /// usable after a cancelled solve.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), and [`Error::Cancelled`].
    pub fn solve_until(
        &self,
        b: &[f64],
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<PursuitSolution, Error> {
        // A sparse solution leaves most of its basis open, so a guess at the basis would not help.
        self.solve_guided(b, None, workspace, cancel)
    }

    /// As [`solve_until`](Self::solve_until), but faster if the answer has about as many nonzeros as
    /// `A` has rank, since it starts from a guess at them.
    pub(crate) fn solve_dense_until(
        &self,
        b: &[f64],
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<PursuitSolution, Error> {
        let system = &self.factored.system;
        let guide = self.guide.get_or_init(|| {
            let t = system.double.to_matrix(system.nullity);
            Guide::new(t.get(..system.rank, ..))
        });
        self.solve_guided(b, guide.as_ref(), workspace, cancel)
    }

    fn solve_guided(
        &self,
        b: &[f64],
        guide: Option<&Guide>,
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<PursuitSolution, Error> {
        let factored = &self.factored;
        check_vector("the measurement vector", b, factored.rows())?;
        require(
            self.consistency >= 0.0,
            "the consistency tolerance",
            self.consistency,
            "at least 0",
        )?;
        if let Reducer::Whitened(whitening, Some(relaxed)) = &factored.reducer {
            let scaled = factored.scaled(b);
            let (outcome, gap) =
                relaxed.solve(whitening, &scaled, self.consistency, workspace, cancel)?;
            return Ok(self.judge(b, outcome, Some(gap)));
        }
        let outcome =
            workspace.basis_pursuit(&factored.system, guide, factored.reduce(b), cancel)?;
        Ok(self.judge(b, outcome, None))
    }

    /// Checks `outcome` against the original equations. `relaxed_gap` is the gap of the wider
    /// problem, if that is the one that was solved.
    fn judge(&self, b: &[f64], outcome: Outcome, relaxed_gap: Option<f64>) -> PursuitSolution {
        let factored = &self.factored;
        let y = factored.multipliers(|i| outcome.z[i]);
        let value = norm_1(&outcome.x);
        let gap = relaxed_gap.unwrap_or_else(|| {
            // The dual objective is a bound only once y is scaled to be feasible.
            value - dot(b, &y) / norm_max(&factored.transposed_times(&y)).max(1.0)
        });
        let mut misfit = factored.times(&outcome.x);
        add_scaled(&mut misfit, -1.0, b);

        let status = match self.failure(b, &misfit) {
            Some(status) => status,
            None => outcome.status(gap.abs() / value.max(f64::MIN_POSITIVE)),
        };
        PursuitSolution {
            value,
            x: outcome.x,
            y,
            gap,
            residual: norm_2(&misfit),
            pivots: outcome.pivots,
            status,
        }
    }

    /// Why `misfit`, which is `Ax − b`, exceeds the tolerance, or `None` if it does not.
    fn failure(&self, b: &[f64], misfit: &[f64]) -> Option<Status> {
        let factored = &self.factored;
        // A row of zeros has the scale 0, so the tests below do not see it.
        let allowed = self.consistency * norm_max(b);
        let mut rows = factored.row_scales.iter().zip(b);
        if rows.any(|(&scale, measured)| scale == 0.0 && measured.abs() > allowed) {
            return Some(Status::Infeasible);
        }
        if factored.scaled_size(misfit) <= self.consistency * factored.scaled_size(b) {
            return None;
        }
        // Only the part of b outside the range makes it infeasible. Any other misfit is rounding.
        let outside_range = match &factored.reducer {
            Reducer::Direct(_) => (self.rank() < factored.rows()).then_some(Status::Infeasible),
            Reducer::Whitened(whitening, _) => {
                whitening.failure(&factored.scaled(b), self.consistency)
            }
        };
        outside_range.or(Some(Status::Inaccurate))
    }
}

#[cfg(test)]
mod tests {
    use test_support::{distance, gaussian_matrix, normals};

    use super::*;

    #[test]
    fn the_guess_for_a_dense_signal_saves_pivots_and_changes_no_answer() {
        // One shape for which the guide keeps the row space, and one for the null space.
        for (rows, cols) in [(64, 192), (100, 160)] {
            let problem = BasisPursuit::new(gaussian_matrix(rows, cols, 0).as_ref()).unwrap();
            let mut workspace = Workspace::new();
            let mut pivots_with = 0;
            let mut pivots_without = 0;
            for index in 1..=40 {
                let b = normals(rows, index);
                let with = problem
                    .solve_dense_until(&b, &mut workspace, &|| false)
                    .unwrap();
                let without = problem.solve(&b).unwrap();
                assert_eq!(with.status, Status::Optimal);
                assert!(distance(&with.x, &without.x) < 1e-10);
                pivots_with += with.pivots;
                pivots_without += without.pivots;
            }
            let share = pivots_with as f64 / pivots_without as f64;
            assert!(share < 0.7, "{share}");
        }
    }
}

//! The section with noise, K = { x : ‖x‖₁² + ‖Ax‖₂²/σ² ≤ 1 }.
//!
//! K lies in no subspace, so a sample depends on the whole of its direction and is rescaled by the
//! whole length. The same is done at σ = 0, where these solvers form no basis of the null space.

use faer::ColRef;
use lp_cheb::Cancel;
use lp_cheb::noisy::{NoisyWidth, PreparedChebyshev};

use crate::error::Error;
use crate::progress::{NEVER, stop_if};
use crate::section::{LANE_BATCH, Section};
use crate::width::Width;

/// K for a matrix of any field and storage.
pub(crate) struct NoisySection<'a> {
    pub(crate) problem: PreparedChebyshev<'a>,
    /// The number of real entries in a direction.
    pub(crate) dimension: usize,
}

impl NoisySection<'_> {
    /// The sample along `g`, with the solver's vectors.
    pub(crate) fn solve(
        &self,
        g: &[f64],
        cancel: Cancel<'_>,
    ) -> Result<(Width, NoisyWidth), Error> {
        stop_if(cancel)?;
        let solution = self.problem.solve_until(g, cancel)?;
        Ok((width_of(&solution, g), solution))
    }
}

fn width_of(solution: &NoisyWidth, g: &[f64]) -> Width {
    let length = ColRef::from_slice(g).norm_l2();
    Width::new(solution.lower, solution.upper, length, solution.status)
}

impl Section for NoisySection<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn nullity(&self) -> usize {
        self.dimension
    }

    fn batch(&self) -> usize {
        let shares_steps = self.problem.batch_method() != self.problem.method();
        if shares_steps { LANE_BATCH } else { 1 }
    }

    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, Error> {
        self.widths_until(directions, NEVER)
    }

    fn widths_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Width>, Error> {
        stop_if(cancel)?;
        let solutions = self.problem.solve_batch_until(directions, cancel)?;
        let pairs = solutions.iter().zip(directions);
        Ok(pairs.map(|(solution, g)| width_of(solution, g)).collect())
    }
}

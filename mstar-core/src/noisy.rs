//! The section with noise, K = { x : ‖x‖₁² + ‖Ax‖₂²/σ² ≤ 1 }.
//!
//! K lies in no subspace, so a sample depends on the whole of its direction and is rescaled by the
//! whole length. The same is done at σ = 0, where these solvers form no basis of the null space.

use faer::ColRef;
use lp_cheb::Cancel;
use lp_cheb::noisy::{NoisyWidth, PreparedChebyshev};

use crate::error::Error;
use crate::progress::{NEVER, stop_if};
use crate::section::Section;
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
        let length = ColRef::from_slice(g).norm_l2();
        let width = Width::new(solution.lower, solution.upper, length, solution.status);
        Ok((width, solution))
    }
}

impl Section for NoisySection<'_> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn nullity(&self) -> usize {
        self.dimension
    }

    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, Error> {
        self.widths_until(directions, NEVER)
    }

    fn widths_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Width>, Error> {
        let mut widths = Vec::with_capacity(directions.len());
        for g in directions {
            let (width, _) = self.solve(g, cancel)?;
            widths.push(width);
        }
        Ok(widths)
    }
}

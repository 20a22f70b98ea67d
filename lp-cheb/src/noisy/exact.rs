//! The simplex on a weighted problem: x = Wz turns Σ |xᵢ| / wᵢ into ‖z‖₁, and A into AW.

use faer::{Mat, MatRef};

use super::least_squares::multiply_entries;
use super::method::Method;
use super::recovered::Recovered;
use crate::simplex::PursuitSolution;

/// Calls `factor` on AW.
pub(super) fn with_weighted_columns<T>(
    a: MatRef<'_, f64>,
    weights: &[f64],
    factor: impl FnOnce(MatRef<'_, f64>) -> T,
) -> T {
    if weights.iter().all(|&weight| weight == 1.0) {
        return factor(a);
    }
    let weighted = Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] * weights[j]);
    factor(weighted.as_ref())
}

/// The answer in the caller's variables, after `earlier_steps` of other methods.
pub(super) fn recovered(
    solution: PursuitSolution,
    weights: &[f64],
    earlier_steps: usize,
) -> Recovered {
    let PursuitSolution {
        mut x,
        y,
        value,
        gap,
        ..
    } = solution;
    multiply_entries(&mut x, weights);
    Recovered {
        x,
        y,
        value,
        lower: (value - gap).max(0.0),
        gap: if gap > 0.0 { gap / value } else { 0.0 },
        residual: solution.residual,
        iterations: earlier_steps + solution.pivots,
        method: Method::Simplex,
        status: solution.status,
    }
}

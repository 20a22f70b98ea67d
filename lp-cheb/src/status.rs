//! How a solve ended.

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The solution meets the solver's tolerance.
    Optimal,
    /// The measurements are outside the range of the matrix.
    Infeasible,
    /// The solver stopped at its limit on pivots or iterations.
    IterationLimit,
    /// Rounding kept the gap or the residual above the tolerance.
    Inaccurate,
}

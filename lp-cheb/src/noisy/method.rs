//! The choice of method.

/// A way to solve the problems of this module.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Tries the methods that suit the problem, cheapest first, until one proves its answer.
    #[default]
    Auto,
    /// Exact, at a cost that follows the number of nonzeros in the answer. For real matrices.
    ActiveSet,
    /// Exact, however badly the rows are scaled. For real matrices, without noise or a sign
    /// constraint.
    Simplex,
    /// Converges in tens of steps, each of which factors the columns in use. For dense matrices.
    Newton,
    /// A first-order method that only multiplies by the matrix and its adjoint. For any operator.
    Splitting,
}

impl Method {
    /// The name in lower case, as `active-set`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::ActiveSet => "active-set",
            Self::Simplex => "simplex",
            Self::Newton => "newton",
            Self::Splitting => "splitting",
        }
    }
}

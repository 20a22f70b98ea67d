//! The choice of solver.

use lp_cheb::matrix_free::{Projection, Scs};

/// The value of rows² × columns, as at 256×1024, at which the projection solver with its default
/// gap about overtakes the simplex.
const LARGEST_SIMPLEX_WORK: usize = 1 << 26;

/// The solver of each sample's linear program.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Solver {
    /// The simplex for a dense matrix with rows² × columns up to 2²⁶, and otherwise the projection
    /// solver.
    #[default]
    Auto,
    /// The exact dense solver.
    Simplex,
    /// The projection solver, to a certified gap.
    Projection(Projection),
    /// The paper's splitting conic solver.
    Scs(Scs),
    /// OSQP, for a dense matrix.
    #[cfg(feature = "osqp")]
    Osqp,
}

impl Solver {
    /// What [`Solver::Auto`] picks for a dense matrix of this shape.
    pub fn for_shape(rows: usize, cols: usize) -> Self {
        let work = rows.saturating_mul(rows).saturating_mul(cols);
        if work > LARGEST_SIMPLEX_WORK {
            Self::Projection(Projection::new())
        } else {
            Self::Simplex
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Simplex => "simplex",
            Self::Projection(_) => "projection",
            Self::Scs(_) => "scs",
            #[cfg(feature = "osqp")]
            Self::Osqp => "osqp",
        }
    }

    /// The solver with this gap or tolerance, if it has one.
    pub(crate) fn with_gap(self, gap: f64) -> Self {
        match self {
            Self::Projection(settings) => Self::Projection(settings.gap(gap)),
            Self::Scs(settings) => Self::Scs(settings.tolerance(gap)),
            other => other,
        }
    }

    /// The solver with this cap on its iterations, if it has one.
    pub(crate) fn with_max_iterations(self, count: usize) -> Self {
        match self {
            Self::Projection(settings) => Self::Projection(settings.max_iterations(count)),
            Self::Scs(settings) => Self::Scs(settings.max_iterations(count)),
            other => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_simplex_serves_up_to_256_by_1024() {
        assert!(matches!(Solver::for_shape(256, 1024), Solver::Simplex));
        assert!(matches!(
            Solver::for_shape(257, 1024),
            Solver::Projection(_)
        ));
        assert!(matches!(
            Solver::for_shape(usize::MAX, 2),
            Solver::Projection(_)
        ));
    }
}

//! One sample of M\*, from each solver's answer.

use faer::ColRef;
use lp_cheb::matrix_free::{Bracket, Norm, OrthonormalRows, ScsSolution};
use lp_cheb::{ChebyshevSolution, Status};

/// If rounding in the matrix raises the upper bound by more than this share, which is the projection
/// solver's default gap, the sample is inaccurate however well it was solved.
const TOLERATED_WIDENING: f64 = 1e-3;

/// One sample: max g·x over a section.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Width {
    /// The true width is at least this. It is 0 if the rank of the matrix is in doubt.
    pub lower: f64,
    /// The true width is at most this.
    pub upper: f64,
    /// The Euclidean length of the part of g in the subspace.
    pub null_length: f64,
    /// How the solve ended.
    pub status: Status,
    value: f64,
    /// The excess of the [control variate](crate::control) over its mean; 0 if there is none.
    pub(crate) excess: f64,
}

/// Some samples, each with the point of the section at which it is reached.
#[derive(Default)]
pub(crate) struct Samples {
    pub(crate) widths: Vec<Width>,
    pub(crate) maximisers: Vec<Vec<f64>>,
}

impl Width {
    /// A sample whose true width lies from `lower` to `upper`. Its value is their midpoint.
    pub fn new(lower: f64, upper: f64, null_length: f64, status: Status) -> Self {
        Self {
            lower,
            upper,
            null_length,
            status,
            value: 0.5 * (lower + upper),
            excess: 0.0,
        }
    }

    /// The solver's best value. For an ill-conditioned matrix it is the width at the numerical rank,
    /// and need not be the midpoint of the bounds.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The same sample, with the wider bounds that allow for rounding in the matrix.
    pub(crate) fn widened(mut self, (lower, upper): (f64, f64)) -> Self {
        if self.status == Status::Optimal && upper > (1.0 + TOLERATED_WIDENING) * self.upper {
            self.status = Status::Inaccurate;
        }
        self.lower = lower;
        self.upper = upper;
        self
    }

    pub(crate) fn of_simplex(solution: &ChebyshevSolution, null_length: f64) -> Self {
        Self {
            value: solution.value,
            ..Self::new(solution.lower, solution.upper, null_length, solution.status)
        }
    }

    pub(crate) fn of_bracket(bracket: &Bracket, null_length: f64) -> Self {
        Self::new(bracket.lower, bracket.upper, null_length, bracket.status)
    }

    /// SCS's two objectives come in either order, may fall below 0, and bound nothing. Their mean is
    /// the value, and the bounds are those that its vectors prove.
    pub(crate) fn of_scs<A: OrthonormalRows>(
        solution: &ScsSolution,
        a: &A,
        norm: &Norm,
        g: &[f64],
    ) -> Self {
        let mut scratch = a.scratch();
        let mut fit = vec![0.0; g.len()];
        a.apply_adjoint(&solution.y, &mut fit, &mut scratch);
        let upper = norm.dual_value(&difference(g, &fit));
        let lower = proved_lower(a, norm, g, &solution.x, &mut scratch);
        let value = 0.5 * (solution.primal.max(0.0) + solution.dual.max(0.0));
        let null_length = null_length(a, g, &mut scratch);
        Self::new(lower, upper, null_length, solution.status).around(value)
    }

    /// OSQP's objective bounds nothing either. It solved for the variables xᵢ / wᵢ, and `x` is its
    /// null vector in the original ones.
    #[cfg(feature = "osqp")]
    pub(crate) fn of_osqp<A: OrthonormalRows>(
        solution: &lp_cheb::osqp::OsqpSolution,
        x: &[f64],
        a: &A,
        norm: &Norm,
        g: &[f64],
    ) -> Self {
        let mut scratch = a.scratch();
        // Without a solution there is no residual, and g itself is one.
        let upper = if solution.z.is_empty() {
            norm.dual_value(g)
        } else {
            ColRef::from_slice(&solution.z).norm_max()
        };
        let lower = proved_lower(a, norm, g, x, &mut scratch);
        let null_length = null_length(a, g, &mut scratch);
        Self::new(lower, upper, null_length, solution.status).around(solution.value.max(0.0))
    }

    /// The sample with this `value`, and with bounds that reach out to it.
    fn around(self, value: f64) -> Self {
        Self {
            lower: self.lower.min(value),
            upper: self.upper.max(value),
            value,
            ..self
        }
    }
}

/// The lower bound that the part of `x` in the null space proves.
fn proved_lower<A: OrthonormalRows>(
    a: &A,
    norm: &Norm,
    g: &[f64],
    x: &[f64],
    scratch: &mut A::Scratch,
) -> f64 {
    let null_vector = null_part(a, x, scratch);
    // Taking g in the null space too keeps the bound if all that is left of x is rounding.
    let null_direction = null_part(a, g, scratch);
    let terms = null_direction.iter().zip(&null_vector);
    let reach: f64 = terms.map(|(g, x)| g * x).sum();
    reach.abs() / norm.value(&null_vector).max(f64::MIN_POSITIVE)
}

/// The length of the part of `g` in the null space of `a`, for a `g` with one entry a column.
pub(crate) fn null_length<A: OrthonormalRows>(a: &A, g: &[f64], scratch: &mut A::Scratch) -> f64 {
    ColRef::from_slice(&null_part(a, g, scratch)).norm_l2()
}

fn null_part<A: OrthonormalRows>(a: &A, x: &[f64], scratch: &mut A::Scratch) -> Vec<f64> {
    let mut projected = vec![0.0; x.len()];
    a.project(x, &mut projected, scratch);
    difference(x, &projected)
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

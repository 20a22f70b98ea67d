//! Both problems as min ‖s‖₁ over an affine set.
//!
//! Let `P` be the projection on the row space. The set is given by a unit vector `o`, the offset:
//!
//! - basis pursuit: `P s = o`, with `o` along the least-norm solution;
//! - Chebyshev: `P s = 0` and `o·s = 1`, with `o` along `g − P g`. The optimum is the inverse of the
//!   width, so no projection on an ℓ₁ ball is needed.

use super::norm::Norm;
use super::operator::OrthonormalRows;
use crate::error::{Error, check_vector};
use crate::vector::{add_scaled, norm_2, scale};

/// If at least this share of `g` lies in the null space, subtracting `P g` cancels at most two
/// digits. Below it, a second pass removes what cancellation left in the row space.
const ONE_PASS_SHARE: f64 = 0.01;
/// A smaller share of `g` in the null space is taken for the rounding error of `P g`.
const ROUNDING_SHARE: f64 = 1e-13;

/// The empirical factor in [`chebyshev_dual_length`]. Like the next constant it sets only the first
/// step size, which the restarts correct.
const CHEBYSHEV_LENGTH_FACTOR: f64 = 1.4;
/// The ‖a‖₂ from which basis pursuit starts, for an offset of unit length.
const PURSUIT_DUAL_LENGTH: f64 = 0.3;

/// Which of the two problems is posed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Chebyshev,
    BasisPursuit,
}

pub(super) struct AffineProblem {
    pub(super) kind: Kind,
    /// The unit vector `o`, or zeros if the optimal value is 0.
    pub(super) offset: Vec<f64>,
    /// The length of the offset before it was normalised.
    pub(super) length: f64,
    /// The step size `τ` of a cold start.
    pub(super) first_tau: f64,
}

impl AffineProblem {
    pub(super) fn chebyshev<A: OrthonormalRows>(
        a: &A,
        norm: &Norm,
        g: &[f64],
        scratch: &mut A::Scratch,
    ) -> Result<Self, Error> {
        check_vector("the direction", g, a.cols())?;
        let offset = null_space_part(a, g, scratch);
        let dual_length = chebyshev_dual_length(a.rows(), a.cols());
        Ok(Self::new(Kind::Chebyshev, norm, offset, dual_length))
    }

    pub(super) fn basis_pursuit<A: OrthonormalRows>(
        a: &A,
        norm: &Norm,
        b: &[f64],
        scratch: &mut A::Scratch,
    ) -> Result<Self, Error> {
        check_vector("the measurement vector", b, a.rows())?;
        let mut offset = vec![0.0; a.cols()];
        a.apply_adjoint(b, &mut offset, scratch);
        Ok(Self::new(
            Kind::BasisPursuit,
            norm,
            offset,
            PURSUIT_DUAL_LENGTH,
        ))
    }

    /// `dual_length` is the expected ‖a‖₂ at the optimum, for the dual vector `a` of
    /// [`halpern`](super::halpern).
    fn new(kind: Kind, norm: &Norm, mut offset: Vec<f64>, dual_length: f64) -> Self {
        let mut length = norm_2(&offset);
        if length.is_normal() {
            scale(&mut offset, 1.0 / length);
        } else {
            length = 0.0;
            offset.fill(0.0);
        }
        // At the optimum |aᵢ| ≤ τ costᵢ, so the corners of that box should be about as far out as a.
        let cost_length = match &norm.costs {
            Some(costs) => norm_2(costs),
            None => (norm.terms(offset.len()) as f64).sqrt(),
        };
        Self {
            kind,
            offset,
            length,
            first_tau: dual_length / cost_length,
        }
    }

    /// Whether the optimal value is 0, so that there is nothing to iterate on.
    pub(super) fn is_trivial(&self) -> bool {
        self.length == 0.0
    }
}

/// The expected ‖a‖₂ at the optimum of a Chebyshev problem.
pub(super) fn chebyshev_dual_length(rank: usize, cols: usize) -> f64 {
    let nullity = cols.saturating_sub(rank);
    CHEBYSHEV_LENGTH_FACTOR * (nullity as f64 * cols as f64).sqrt() / rank.max(1) as f64
}

/// `g − P g`, or zeros if `g` lies in the row space to within rounding.
fn null_space_part<A: OrthonormalRows>(a: &A, g: &[f64], scratch: &mut A::Scratch) -> Vec<f64> {
    let mut part = g.to_vec();
    let mut projected = vec![0.0; g.len()];
    for _pass in 0..2 {
        a.project(&part, &mut projected, scratch);
        add_scaled(&mut part, -1.0, &projected);
        let share = norm_2(&part) / norm_2(g);
        if share >= ONE_PASS_SHARE {
            break;
        }
        if share < ROUNDING_SHARE {
            part.fill(0.0);
        }
    }
    part
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use test_support::{assert_close, col, distance, gaussian_matrix, normals, to_vec};

    use super::*;
    use crate::matrix_free::operator::LinearOperator;
    use crate::matrix_free::row_space::RowSpace;

    fn chebyshev(a: &Mat<f64>, g: &[f64]) -> AffineProblem {
        let space = RowSpace::new(a.as_ref()).unwrap();
        AffineProblem::chebyshev(&space, &Norm::l1(), g, &mut space.scratch()).unwrap()
    }

    #[test]
    fn the_offset_is_the_unit_part_in_the_null_space() {
        let problem = chebyshev(&faer::mat![[1.0, 1.0, 0.0]], &[3.0, -1.0, 1.0]);
        assert_close(problem.length, 3.0, 1e-14);
        assert!(distance(&problem.offset, &[2.0 / 3.0, -2.0 / 3.0, 1.0 / 3.0]) < 1e-14);
    }

    #[test]
    fn a_direction_near_the_row_space_still_gives_a_null_vector() {
        let a = gaussian_matrix(5, 40, 0);
        let mut g = to_vec(a.transpose() * col(&normals(5, 1)));
        assert!(chebyshev(&a, &g).is_trivial());

        // One pass would leave about 1e-7 of the offset in the row space.
        add_scaled(&mut g, 1e-9, &normals(40, 2));
        let problem = chebyshev(&a, &g);
        assert!(!problem.is_trivial());
        assert!((&a * col(&problem.offset)).norm_max() < 1e-12);
    }
}

//! The reduction of equations of full rank to `[I T]`.
//!
//! With the columns reordered, `AP = Q [R₁ R₂]`, where `R₁` is triangular. Then `T = R₁⁻¹R₂`, and
//! `R₁⁻¹Qᵀ` takes `AP` to `[I T]`. The order has to put well-conditioned columns first.

use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, MatRef, Par};

use crate::factor::{Lu, PivotedQr, Qr};
use crate::vector::matrix_product;

/// `[I T]`, and the map that leads there.
pub(crate) struct Reduction {
    /// The column of `A` behind each column of `[I T]`.
    pub(crate) order: Vec<usize>,
    pub(crate) t: Mat<f64>,
    /// `R₁⁻¹Qᵀ`, times the diagonal of the row scales if there are any.
    pub(crate) reducer: Mat<f64>,
}

impl Reduction {
    /// Orders the columns by pivoted QR, which gives the smaller `T`. `scaled` has independent rows
    /// or independent columns, and is a matrix with its rows multiplied by `row_scales`.
    pub(crate) fn by_pivoted_qr(scaled: MatRef<'_, f64>, row_scales: &[f64]) -> Self {
        let qr = PivotedQr::new(scaled);
        let rank = qr.r().nrows();
        let (triangle, rest) = qr.r().split_at_col(rank);
        let order = qr.order().to_vec();
        Self::from_factors(order, &qr.thin_q(), triangle, rest.to_owned(), row_scales)
    }

    /// Orders the columns by elimination, which works in blocks and so is many times faster on a
    /// large matrix. `scaled` has independent rows.
    pub(crate) fn by_elimination(scaled: MatRef<'_, f64>, row_scales: &[f64]) -> Self {
        let rank = scaled.nrows();
        let order = Lu::new(scaled.transpose()).order;
        let columns =
            |indices: &[usize]| Mat::from_fn(rank, indices.len(), |i, j| scaled[(i, indices[j])]);
        // The factors of the elimination would serve, but not for columns of very unequal lengths.
        let qr = Qr::new(columns(&order[..rank]).as_ref());
        let q = qr.thin_q();
        let rest = matrix_product(q.transpose(), columns(&order[rank..]).as_ref());
        Self::from_factors(order, &q, qr.r(), rest, row_scales)
    }

    /// The reduction of a matrix of zeros with `cols` columns.
    pub(super) fn of_rank_zero(cols: usize) -> Self {
        Self {
            order: (0..cols).collect(),
            t: Mat::zeros(0, cols),
            reducer: Mat::zeros(0, 0),
        }
    }

    fn from_factors(
        order: Vec<usize>,
        q: &Mat<f64>,
        triangle: MatRef<'_, f64>,
        rest: Mat<f64>,
        row_scales: &[f64],
    ) -> Self {
        let mut t = rest;
        solve_upper_triangular_in_place(triangle, t.as_mut(), Par::Seq);
        let mut reducer = Mat::from_fn(q.ncols(), q.nrows(), |k, i| q[(i, k)] * row_scales[i]);
        solve_upper_triangular_in_place(triangle, reducer.as_mut(), Par::Seq);
        Self { order, t, reducer }
    }
}

#[cfg(test)]
mod tests {
    use test_support::gaussian_matrix;

    use super::*;

    #[test]
    fn either_reducer_takes_the_unscaled_matrix_to_its_reduced_form() {
        let scaled = gaussian_matrix(40, 90, 0);
        let scales: Vec<f64> = (1..=40).map(f64::from).collect();
        for reduce in [Reduction::by_pivoted_qr, Reduction::by_elimination] {
            let Reduction { order, t, reducer } = reduce(scaled.as_ref(), &scales);
            let reordered = Mat::from_fn(40, 90, |i, j| scaled[(i, order[j])] / scales[i]);
            let mut expected = Mat::identity(40, 90);
            expected.get_mut(.., 40..).copy_from(&t);
            assert!((reducer * reordered - expected).norm_l2() < 1e-11);
            assert!(t.norm_max() < 10.0);
        }
    }
}

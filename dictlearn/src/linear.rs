//! Dense algebra on the calling thread.
//!
//! `faer`'s operators and decompositions follow a global thread setting, which any crate of the
//! caller's program can turn on, and which changes the order of sums. So every product, solve and
//! factorisation of this crate names `Par::Seq`.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::matmul;
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::traits::RealField;
use faer::{Accum, Auto, Col, ColRef, Mat, MatMut, MatRef, Par};
use mstar_simd::Real;

/// `a b`.
pub(crate) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    add_product(out.as_mut(), 1.0, a, b);
    out
}

/// `out = a b`.
pub(crate) fn set_product<T: Real + RealField>(
    out: MatMut<'_, T>,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) {
    matmul(out, Accum::Replace, a, b, T::ONE, Par::Seq);
}

/// `out += factor * a b`.
pub(crate) fn add_product<T: RealField>(
    out: MatMut<'_, T>,
    factor: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) {
    matmul(out, Accum::Add, a, b, factor, Par::Seq);
}

/// `a x`.
pub(crate) fn apply<T: Real + RealField>(a: MatRef<'_, T>, x: ColRef<'_, T>) -> Col<T> {
    let mut out = Col::zeros(a.nrows());
    set_product(out.as_mat_mut(), a, x.as_mat());
    out
}

/// `xᵀ y`.
pub(crate) fn inner_product(x: ColRef<'_, f64>, y: ColRef<'_, f64>) -> f64 {
    let mut out = [[0.0]];
    let view = MatMut::from_row_major_array_mut(&mut out);
    set_product(view, x.transpose().as_mat(), y.as_mat());
    out[0][0]
}

/// Scales `v` to unit length and returns the length it had. A vector too short or too long to
/// divide by stays as it is, and gives 0.
pub(crate) fn normalise(v: &mut [f64]) -> f64 {
    let length = ColRef::from_slice(v).norm_l2();
    if !length.is_normal() {
        return 0.0;
    }
    for x in v {
        *x /= length;
    }
    length
}

/// Gives each column unit length, as [`normalise`] does.
pub(crate) fn normalise_columns(matrix: &mut Mat<f64>) {
    for column in 0..matrix.ncols() {
        normalise(matrix.col_as_slice_mut(column));
    }
}

/// Divides `matrix` by the length of its longest column, and returns that length.
pub(crate) fn scale_longest_column_to_one(matrix: &mut Mat<f64>) -> f64 {
    let mut longest = f64::MIN_POSITIVE;
    for column in matrix.col_iter() {
        longest = longest.max(column.norm_l2());
    }
    *matrix *= 1.0 / longest;
    longest
}

/// The factor L of a positive definite matrix LLᵀ.
pub(crate) struct Cholesky {
    /// Only the lower triangle has a meaning.
    factor: Mat<f64>,
}

impl Cholesky {
    /// Factors the matrix whose lower triangle is given, if it is positive definite.
    pub(crate) fn new(mut matrix: Mat<f64>) -> Option<Self> {
        let scratch = llt::factor::cholesky_in_place_scratch::<f64>(
            matrix.nrows(),
            Par::Seq,
            Default::default(),
        );
        llt::factor::cholesky_in_place(
            matrix.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .ok()?;
        Some(Self { factor: matrix })
    }

    /// Replaces `b` by (LLᵀ)⁻¹ b.
    pub(crate) fn solve(&self, b: MatMut<'_, f64>) {
        let scratch = llt::solve::solve_in_place_scratch::<f64>(b.nrows(), b.ncols(), Par::Seq);
        let mut buffer = MemBuffer::new(scratch);
        llt::solve::solve_in_place(
            self.factor.as_ref(),
            b,
            Par::Seq,
            MemStack::new(&mut buffer),
        );
    }

    /// Replaces `b` by L⁻¹ b.
    pub(crate) fn solve_lower(&self, b: MatMut<'_, f64>) {
        solve_lower_triangular_in_place(self.factor.as_ref(), b, Par::Seq);
    }
}

/// A = U S Vᵀ.
pub(crate) struct Svd {
    pub(crate) left: Mat<f64>,
    /// The largest comes first.
    pub(crate) values: Vec<f64>,
    pub(crate) right: Mat<f64>,
}

impl Svd {
    /// The decomposition with square U and V, if it converges.
    pub(crate) fn new(a: MatRef<'_, f64>) -> Option<Self> {
        let (rows, cols) = a.shape();
        let mut values = Diag::zeros(rows.min(cols));
        let mut left = Mat::zeros(rows, rows);
        let mut right = Mat::zeros(cols, cols);
        let full = ComputeSvdVectors::Full;
        // The divide and conquer of `faer`, from 128 rows on, is inaccurate on dependent rows.
        let params = SvdParams {
            recursion_threshold: usize::MAX,
            ..Auto::<f64>::auto()
        };
        let scratch = svd::svd_scratch::<f64>(rows, cols, full, full, Par::Seq, params.into());
        svd::svd(
            a,
            values.as_mut(),
            Some(left.as_mut()),
            Some(right.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            params.into(),
        )
        .ok()?;
        let values = values.column_vector().iter().copied().collect();
        Some(Self {
            left,
            values,
            right,
        })
    }
}

/// Copies the columns of `matrix` one after another.
pub(crate) fn copy_columns(matrix: MatRef<'_, f64>, packed: &mut [f64]) {
    /// Rows that are read side by side, and so fill a cache line of each column at once.
    const STRIP: usize = 8;

    let (rows, cols) = matrix.shape();
    let mut done = 0;
    if let Some(by_rows) = matrix.try_as_row_major() {
        while done + STRIP <= rows {
            let strip: [&[f64]; STRIP] =
                std::array::from_fn(|row| &by_rows.row(done + row).as_slice()[..cols]);
            for (col, column) in (0..cols).zip(packed.chunks_exact_mut(rows)) {
                column[done..done + STRIP].copy_from_slice(&strip.map(|row| row[col]));
            }
            done += STRIP;
        }
    }
    let packed = MatMut::from_column_major_slice_mut(packed, rows, cols);
    packed.get_mut(done.., ..).copy_from(matrix.get(done.., ..));
}

#[cfg(test)]
mod tests {
    use test_support::gaussian_matrix;

    use super::*;

    #[test]
    fn cholesky_solves_from_the_lower_triangle_and_refuses_an_indefinite_matrix() {
        let a = gaussian_matrix(40, 7, 0);
        let system = a.transpose() * &a;
        let mut lower = system.clone();
        lower[(0, 6)] = f64::NAN;
        let b = gaussian_matrix(7, 3, 1);
        let mut x = b.clone();
        Cholesky::new(lower).unwrap().solve(x.as_mut());
        assert!((&system * x - b).norm_max() < 1e-12);
        assert!(Cholesky::new(-system).is_none());
    }

    #[test]
    fn normalising_leaves_a_zero_vector_alone() {
        let mut v = [0.0, -4.0];
        assert_eq!(normalise(&mut v), 4.0);
        assert_eq!(v, [0.0, -1.0]);
        let mut zero = [0.0; 2];
        assert_eq!(normalise(&mut zero), 0.0);
        assert_eq!(zero, [0.0; 2]);
    }
}

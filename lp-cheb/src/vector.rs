//! Norms, products and scalings of plain vectors and matrices.

use faer::linalg::matmul::matmul;
use faer::{Accum, ColRef, Mat, MatMut, MatRef, Par};
use mstar_simd::dispatch;

/// The inner product of `a` with the start of `b`.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    dispatch!(|simd| mstar_simd::dot(simd, a, b))
}

/// `to += factor * from`, over the length of `to`.
pub(crate) fn add_scaled(to: &mut [f64], factor: f64, from: &[f64]) {
    dispatch!(|simd| mstar_simd::add_scaled(simd, to, factor, from))
}

pub(crate) fn scale(v: &mut [f64], factor: f64) {
    for x in v {
        *x *= factor;
    }
}

pub(crate) fn norm_1(v: &[f64]) -> f64 {
    ColRef::from_slice(v).norm_l1()
}

/// The Euclidean norm, safe from overflow and underflow.
pub(crate) fn norm_2(v: &[f64]) -> f64 {
    ColRef::from_slice(v).norm_l2()
}

pub(crate) fn norm_max(v: &[f64]) -> f64 {
    ColRef::from_slice(v).norm_max()
}

/// `out = a x`, on the calling thread.
pub(crate) fn multiply(a: MatRef<'_, f64>, x: &[f64], out: &mut [f64]) {
    let out = MatMut::from_column_major_slice_mut(out, a.nrows(), 1);
    let x = MatRef::from_column_major_slice(x, a.ncols(), 1);
    matmul(out, Accum::Replace, a, x, 1.0, Par::Seq);
}

/// `a x`, on the calling thread.
pub(crate) fn product(a: MatRef<'_, f64>, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; a.nrows()];
    multiply(a, x, &mut out);
    out
}

/// `a b`, on the calling thread.
pub(crate) fn matrix_product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut out, Accum::Replace, a, b, 1.0, Par::Seq);
    out
}

/// The matrix of these `columns`, each `rows` long.
pub(crate) fn from_columns<'a>(
    rows: usize,
    columns: impl ExactSizeIterator<Item = &'a [f64]>,
) -> Mat<f64> {
    let mut matrix = Mat::zeros(rows, columns.len());
    for (index, column) in columns.enumerate() {
        matrix.col_as_slice_mut(index).copy_from_slice(column);
    }
    matrix
}

/// The product of two vectors, entry by entry.
pub(crate) fn entrywise_product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

/// A fixed vector that stands in for a random one. It is a chirp, whose spectrum is flat, so no
/// smooth, periodic or sparse vector is likely to be orthogonal to it.
pub(crate) fn probe(len: usize) -> Vec<f64> {
    let chirp = |k: usize| ((k * k) as f64 * std::f64::consts::SQRT_2).fract() - 0.5;
    (1..=len).map(chirp).collect()
}

/// For each row, the factor that brings its largest entry to 1; 0 for a row of zeros or subnormals.
pub(crate) fn row_scales(a: MatRef<'_, f64>) -> Vec<f64> {
    let mut largest = vec![0.0_f64; a.nrows()];
    for column in a.col_iter() {
        for (size, entry) in largest.iter_mut().zip(column.iter()) {
            *size = size.max(entry.abs());
        }
    }
    let reciprocal = |size: f64| if size.is_normal() { 1.0 / size } else { 0.0 };
    largest.into_iter().map(reciprocal).collect()
}

/// `a` with its rows scaled.
pub(crate) fn equilibrated(a: MatRef<'_, f64>, scales: &[f64]) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| scales[i] * a[(i, j)])
}

#[cfg(test)]
mod tests {
    use faer::mat;
    use test_support::assert_close;

    use super::*;

    #[test]
    fn norms_hold_at_any_scale() {
        for unit in [1e-200, 1.0, 1e200] {
            let v = [3.0 * unit, -4.0 * unit];
            assert_close(norm_1(&v) / unit, 7.0, 1e-14);
            assert_close(norm_2(&v) / unit, 5.0, 1e-14);
            assert_close(norm_max(&v) / unit, 4.0, 1e-14);
        }
    }

    #[test]
    fn a_product_replaces_what_its_output_held() {
        let a = mat![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
        let mut out = [f64::NAN; 2];
        multiply(a.as_ref(), &[1.0, 0.0, -2.0], &mut out);
        assert_eq!(out, [-5.0, -8.0]);
        assert_eq!(product(a.transpose(), &[1.0, 1.0]), [5.0, 7.0, 9.0]);
    }

    #[test]
    fn equilibrated_rows_have_a_largest_entry_of_one_or_are_zero() {
        let a = mat![[2.0, -8.0], [0.0, 0.0], [0.25, 0.125], [1e-310, 0.0]];
        let expected = mat![[0.25, -1.0], [0.0, 0.0], [1.0, 0.5], [0.0, 0.0]];
        assert_eq!(equilibrated(a.as_ref(), &row_scales(a.as_ref())), expected);
    }
}

//! The quick test for a well-conditioned matrix.
//!
//! Let `LLᵀ` be the Gram matrix of the rows, or of the columns if those are fewer. Power iteration on
//! `LLᵀ` and on its inverse gives the squares of the two extreme singular values. The diagonal of `L`
//! would not do: it stays near 0.3 for the rows `0.3 rᵢ + rᵢ₋₁`, which are singular to rounding.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};
use mstar_simd::{add_scaled, dispatch, dot};

use super::conditioning::Conditioning;
use crate::factor::cholesky;
use crate::vector::{probe, scale};

/// Up to this condition number, rounding moves a solution by about 1e-11, and the Gram matrix, which
/// squares it, still shows it to several digits.
pub(super) const WELL_CONDITIONED: f64 = 1e5;

/// Each step takes a further root of the start's disadvantage. After five, a start with only a
/// thousandth of its length along the extreme vector still gives half the singular value.
const POWER_STEPS: usize = 5;

/// The report on `scaled`, a matrix with scaled rows, if it is well conditioned.
pub(crate) fn full_rank(scaled: MatRef<'_, f64>) -> Option<Conditioning> {
    if scaled.nrows() == 0 {
        return None;
    }
    let is_wide = scaled.nrows() <= scaled.ncols();
    let wide = if is_wide { scaled } else { scaled.transpose() };
    let mut gram = Mat::zeros(wide.nrows(), wide.nrows());
    matmul(
        &mut gram,
        BlockStructure::TriangularLower,
        Accum::Replace,
        wide,
        BlockStructure::Rectangular,
        wide.transpose(),
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
    full_rank_from_triangle(&cholesky(gram)?)
}

/// As [`full_rank`], for a caller that already has `L`. Only its lower triangle is read.
pub(crate) fn full_rank_from_triangle(lower: &Mat<f64>) -> Option<Conditioning> {
    let size = lower.nrows();
    let largest = largest_eigenvalue(size, |v| multiply_by_gram(lower, v));
    let inverse_of_smallest = largest_eigenvalue(size, |v| divide_by_gram(lower, v));
    let estimate = (largest * inverse_of_smallest).sqrt();
    // A singular triangle gives NaN, which fails this test.
    (estimate <= WELL_CONDITIONED).then(|| Conditioning::clear(size, estimate.max(1.0)))
}

/// The report on `scaled` if it is well conditioned, for a caller that has reduced it with these
/// `row_scales`. Its condition number may be only an upper bound.
///
/// No singular value of the matrix is below the smallest of the columns that became `I`. So the
/// reducer, which is their inverse, usually settles the question at no cost.
pub(crate) fn full_rank_from_reducer(
    scaled: MatRef<'_, f64>,
    reducer: MatRef<'_, f64>,
    row_scales: &[f64],
) -> Option<Conditioning> {
    let columns = reducer.col_iter().zip(row_scales);
    let squares = columns.map(|(column, scale)| (column.norm_l2() / scale).powi(2));
    let bound = scaled.norm_l2() * squares.sum::<f64>().sqrt();
    if bound <= WELL_CONDITIONED {
        Some(Conditioning::clear(reducer.nrows(), bound))
    } else {
        full_rank(scaled)
    }
}

/// An estimate from below, for the positive definite matrix that `apply` multiplies by.
fn largest_eigenvalue(size: usize, apply: impl Fn(&mut [f64])) -> f64 {
    let mut v = probe(size);
    let mut length = length_of(&v);
    for _ in 0..POWER_STEPS {
        scale(&mut v, 1.0 / length);
        apply(&mut v);
        length = length_of(&v);
    }
    length
}

/// The Euclidean norm, which is NaN if an entry is.
fn length_of(v: &[f64]) -> f64 {
    dispatch!(|simd| dot(simd, v, v)).sqrt()
}

/// `v ← LLᵀv`.
fn multiply_by_gram(lower: &Mat<f64>, v: &mut [f64]) {
    dispatch!(|simd| {
        for k in 0..v.len() {
            v[k] = dot(simd, &lower.col_as_slice(k)[k..], &v[k..]);
        }
        for k in (0..v.len()).rev() {
            let column = lower.col_as_slice(k);
            let factor = v[k];
            v[k] = factor * column[k];
            add_scaled(simd, &mut v[k + 1..], factor, &column[k + 1..]);
        }
    })
}

/// `v ← (LLᵀ)⁻¹v`.
fn divide_by_gram(lower: &Mat<f64>, v: &mut [f64]) {
    dispatch!(|simd| {
        for k in 0..v.len() {
            let column = lower.col_as_slice(k);
            v[k] /= column[k];
            let factor = -v[k];
            add_scaled(simd, &mut v[k + 1..], factor, &column[k + 1..]);
        }
        for k in (0..v.len()).rev() {
            let column = lower.col_as_slice(k);
            v[k] = (v[k] - dot(simd, &column[k + 1..], &v[k + 1..])) / column[k];
        }
    })
}

#[cfg(test)]
mod tests {
    use test_support::gaussian_matrix;

    use super::*;

    #[test]
    fn the_estimate_is_near_the_ratio_of_the_singular_values() {
        for (rows, cols) in [(1, 5), (30, 30), (40, 90), (90, 40)] {
            let a = gaussian_matrix(rows, cols, 0);
            let values = a.singular_values().unwrap();
            let exact = values[0] / values[values.len() - 1];
            let found = full_rank(a.as_ref()).unwrap();
            assert_eq!(found.rank, rows.min(cols));
            let share = found.condition_number / exact;
            assert!((0.4..1.001).contains(&share), "{share}");
        }
    }

    #[test]
    fn a_steady_diagonal_does_not_hide_a_singular_triangle() {
        let bidiagonal = |size| {
            Mat::from_fn(size, size, |i, j| {
                0.3 * f64::from(i == j) + f64::from(i == j + 1)
            })
        };
        assert!(full_rank_from_triangle(&bidiagonal(5)).is_some());
        for size in [12, 70, 700] {
            assert!(full_rank_from_triangle(&bidiagonal(size)).is_none());
        }
        assert!(full_rank_from_triangle(&Mat::zeros(3, 3)).is_none());
    }
}

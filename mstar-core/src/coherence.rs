//! Mutual coherence and the recovery that it certifies.
//!
//! The certificate is from Donoho and Elad, *Optimally sparse representation in general
//! (nonorthogonal) dictionaries via ℓ¹ minimization*, 2003.

use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::traits::math_utils::{one, zero};
use faer::{Accum, Mat, MatRef, Par, c64};
use rayon::prelude::*;

/// The Gram matrix is formed in square blocks of this side, half a megabyte each, and never whole.
const BLOCK_COLUMNS: usize = 256;

/// Shrinks a bound that is a whole number but for rounding, since the inequality is strict.
const STRICTNESS_MARGIN: f64 = 1e-12;

/// The largest absolute cosine between two columns of `a`.
///
/// A column that is zero or not finite gives 1, as it cannot be told from any other.
pub fn coherence(a: MatRef<'_, f64>) -> f64 {
    dense_coherence(a, |entry, norm| entry / norm, f64::abs)
}

/// As [`coherence`], with the modulus of the complex inner product.
pub fn complex_coherence(a: MatRef<'_, c64>) -> f64 {
    dense_coherence(a, |entry, norm| entry / norm, |z| z.norm_sqr().sqrt())
}

fn dense_coherence<T: ComplexField<Real = f64> + Copy>(
    a: MatRef<'_, T>,
    divide: impl Fn(T, f64) -> T,
    modulus: impl Fn(T) -> f64 + Copy + Sync,
) -> f64 {
    let norms: Vec<f64> = a.col_iter().map(|column| column.norm_l2()).collect();
    if !norms.iter().all(|norm| norm.is_normal()) {
        return 1.0;
    }
    let unit = Mat::from_fn(a.nrows(), a.ncols(), |i, j| divide(a[(i, j)], norms[j]));
    let largest = (0..a.ncols())
        .into_par_iter()
        .step_by(BLOCK_COLUMNS)
        .map(|first| largest_cosine_of_block(unit.as_ref(), first, modulus))
        .reduce(|| 0.0, f64::max);
    largest.min(1.0)
}

/// The largest cosine between a column of the block that starts at `first` and any other column
/// of that block or an earlier one.
fn largest_cosine_of_block<T: ComplexField + Copy>(
    unit: MatRef<'_, T>,
    first: usize,
    modulus: impl Fn(T) -> f64,
) -> f64 {
    let block_at = |start: usize| unit.subcols(start, BLOCK_COLUMNS.min(unit.ncols() - start));
    let block = block_at(first);
    let mut largest = 0.0_f64;
    for start in (0..=first).step_by(BLOCK_COLUMNS) {
        let other = block_at(start);
        let mut gram = Mat::<T>::zeros(other.ncols(), block.ncols());
        matmul(
            &mut gram,
            Accum::Replace,
            other.adjoint(),
            block,
            one(),
            Par::Seq,
        );
        if start == first {
            gram.diagonal_mut().fill(zero());
        }
        for col in 0..gram.ncols() {
            let cosines = gram.col_as_slice(col).iter().map(|&entry| modulus(entry));
            largest = cosines.fold(largest, f64::max);
        }
    }
    largest
}

/// The largest k below (1 + 1/coherence) / 2, and at most `cols`.
///
/// Basis pursuit recovers every signal with that many nonzeros from the matrix *with its columns
/// normalised*. With unequal norms even one nonzero can fail.
pub fn certified_sparsity(coherence: f64, cols: usize) -> usize {
    let bound = 0.5 * (1.0 + 1.0 / coherence) * (1.0 - STRICTNESS_MARGIN);
    (bound.floor() as usize).min(cols)
}

#[cfg(test)]
mod tests {
    use faer::mat;
    use test_support::{assert_close, gaussian_matrix};

    use super::*;

    #[test]
    fn coherence_is_the_largest_cosine_whatever_the_norms_and_signs() {
        let a = mat![[2.0, -3.0, 0.0], [0.0, -4.0, 0.1]];
        assert_close(coherence(a.as_ref()), 0.8, 1e-15);
    }

    #[test]
    fn a_parallel_pair_is_found_in_any_two_blocks() {
        for (original, copy) in [(5, 6), (5, 590), (300, 599), (598, 599)] {
            let mut a = gaussian_matrix(50, 600, 0);
            assert!(coherence(a.as_ref()) < 0.9);
            let parallel = -3.0 * a.col(original);
            a.col_mut(copy).copy_from(parallel);
            assert_close(coherence(a.as_ref()), 1.0, 1e-12);
        }
    }

    #[test]
    fn a_zero_column_has_full_coherence() {
        assert_eq!(coherence(mat![[1.0, 0.0], [0.0, 0.0]].as_ref()), 1.0);
    }

    #[test]
    fn the_certificate_is_strict_and_at_most_the_width() {
        assert_eq!(certified_sparsity(1.0, 9), 0);
        assert_eq!(certified_sparsity(1.0 / 3.0, 9), 1);
        assert_eq!(certified_sparsity(0.3, 9), 2);
        assert_eq!(certified_sparsity(0.0, 9), 9);
    }
}

//! Complex matrix products and eigenvectors, on the calling thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::matmul;
use faer::traits::Conjugate;
use faer::{Accum, Col, Mat, MatRef, Par, c32};

use crate::check::require;
use crate::error::Error;

pub(super) fn product(
    a: MatRef<'_, impl Conjugate<Canonical = c32>>,
    b: MatRef<'_, impl Conjugate<Canonical = c32>>,
) -> Mat<c32> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut out, Accum::Replace, a, b, c32::ONE, Par::Seq);
    out
}

/// The eigenvalues of a Hermitian matrix, largest first, with their eigenvectors as columns.
pub(super) fn eigen(matrix: MatRef<'_, c32>) -> Result<(Vec<f32>, Mat<c32>), Error> {
    let size = matrix.nrows();
    let mut values = Col::<c32>::zeros(size);
    let mut vectors = Mat::zeros(size, size);
    let scratch = self_adjoint_evd_scratch::<c32>(
        size,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    let outcome = self_adjoint_evd(
        matrix,
        values.as_diagonal_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    require(
        outcome.is_ok(),
        "the coils' covariance",
        "too ill-conditioned",
        "one whose eigenvectors converge",
    )?;
    let descending = values.iter().rev().map(|value| value.re.max(0.0));
    Ok((descending.collect(), vectors.reverse_cols().to_owned()))
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;
    use crate::coils::scan::narrow;
    use crate::testing::complex_normals;

    /// From 128 rows on, `faer` divides and conquers, and many equal eigenvalues try that hardest.
    #[test]
    fn a_large_gram_matrix_of_low_rank_has_no_false_eigenvalue() {
        for (size, rank) in [(128, 127), (200, 3), (200, 120), (288, 60)] {
            let entries: Vec<c32> = complex_normals(size * rank, 0)
                .into_iter()
                .map(narrow)
                .collect();
            let gaussian = MatRef::from_column_major_slice(&entries, size, rank);
            for factor in [gaussian.to_owned(), gaussian.qr().compute_thin_Q()] {
                let gram = product(factor.as_ref(), factor.adjoint());
                let (values, vectors) = eigen(gram.as_ref()).unwrap();
                let scaled = Mat::from_fn(size, size, |i, j| vectors[(i, j)] * values[j]);
                let error = product(scaled.as_ref(), vectors.adjoint()) - gram;
                assert!(error.norm_max() < 2e-5 * values[0]);
                assert!(values[rank] < 2e-5 * values[0]);
            }
        }
    }

    #[test]
    fn eigenvectors_come_with_the_largest_value_first() {
        let matrix = mat![[c32::from(2.0), c32::I], [-c32::I, c32::from(2.0)]];
        let (values, vectors) = eigen(matrix.as_ref()).unwrap();
        let mapped = product(matrix.as_ref(), vectors.as_ref());
        for (col, expected) in [3.0, 1.0].into_iter().enumerate() {
            assert!((values[col] - expected).abs() < 1e-5);
            assert!((mapped[(0, col)] - vectors[(0, col)] * expected).norm() < 1e-5);
        }
    }
}

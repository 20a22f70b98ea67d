//! A sensing matrix: dense or sparse, real or complex.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use lp_cheb::noisy::Sensing;
use mstar_arrays::{SparseMatrix, Stored};

use super::array::Array;
use super::dense_matrix::{DenseMatrix, check_finite};
use super::input::read_stored;
use super::options::ReadOptions;
use crate::memory::matrices::MatrixSize;

/// A sparse matrix with up to this many rows × columns is made dense. It then takes at most 64 MiB,
/// and gets the exact solvers and the same results as from a dense file.
const MAX_EXPANDED_ENTRIES: usize = 1 << 22;

/// The most rows or columns of a sparse matrix. A file of a few bytes can claim any size, and the
/// solvers keep a dozen vectors of that length, each of 128 MiB at this limit.
const MAX_SPARSE_SIDE: usize = 1 << 24;

/// A matrix with one measurement a row.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum SensingMatrix {
    Dense(DenseMatrix),
    Sparse(SparseMatrix),
}

/// A finite matrix. It is sparse if it is large and its file is sparse.
pub(crate) fn read_sensing_matrix(path: &Path, options: &ReadOptions) -> Result<SensingMatrix> {
    match read_stored(path, options)? {
        Stored::Sparse(matrix) if stays_sparse(matrix.shape()) => {
            check_sparse(&matrix, path)?;
            Ok(SensingMatrix::Sparse(matrix))
        }
        stored => {
            let array = stored
                .into_array()
                .with_context(|| path.display().to_string())?;
            let matrix = DenseMatrix::of_finite(Array::from(array), path)?;
            Ok(SensingMatrix::Dense(matrix))
        }
    }
}

fn stays_sparse((rows, cols): (usize, usize)) -> bool {
    rows.saturating_mul(cols) > MAX_EXPANDED_ENTRIES
}

fn check_sparse(matrix: &SparseMatrix, path: &Path) -> Result<()> {
    let (rows, cols) = matrix.shape();
    ensure!(
        rows.max(cols) <= MAX_SPARSE_SIDE,
        "{}: the matrix is {rows}×{cols}, above the limit of {MAX_SPARSE_SIDE} a side; \
         use a part of it",
        path.display()
    );
    for (row, col, value) in matrix.entries() {
        check_finite(path, row, col, value)?;
    }
    Ok(())
}

impl SensingMatrix {
    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(matrix) => matrix.shape(),
            Self::Sparse(matrix) => matrix.shape(),
        }
    }

    pub(crate) fn is_complex(&self) -> bool {
        match self {
            Self::Dense(matrix) => matrix.is_complex(),
            Self::Sparse(matrix) => !matrix.is_real(),
        }
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    /// The number of entries that are stored, if the matrix is sparse.
    pub(crate) fn nonzeros(&self) -> Option<usize> {
        match self {
            Self::Dense(_) => None,
            Self::Sparse(matrix) => Some(matrix.nonzeros()),
        }
    }

    pub(crate) fn size(&self) -> MatrixSize {
        MatrixSize::new(self.shape(), self.is_complex(), self.nonzeros())
    }

    /// The matrix as the solvers take it. All but a real dense one are copied.
    pub(crate) fn sensing(&self) -> Result<Sensing<'_>> {
        let (rows, cols) = self.shape();
        Ok(match self {
            Self::Dense(DenseMatrix::Real(matrix)) => Sensing::dense(matrix.as_ref())?,
            Self::Dense(DenseMatrix::Complex(matrix)) => Sensing::complex(matrix.as_ref())?,
            Self::Sparse(matrix) if matrix.is_real() => {
                let entries = matrix
                    .entries()
                    .map(|(row, col, value)| (row, col, value.re));
                Sensing::sparse(rows, cols, entries)?
            }
            Self::Sparse(matrix) => Sensing::complex_sparse(rows, cols, matrix.entries())?,
        })
    }

    /// The matrix of the file `path` with every entry stored, as the command-line `option` needs it.
    pub(crate) fn to_dense(&self, path: &Path, option: &str) -> Result<Cow<'_, DenseMatrix>> {
        match self {
            Self::Dense(matrix) => Ok(Cow::Borrowed(matrix)),
            Self::Sparse(matrix) => {
                let array = matrix.to_array().with_context(|| {
                    format!(
                        "{}: {option} needs the matrix as a dense array",
                        path.display()
                    )
                })?;
                Ok(Cow::Owned(DenseMatrix::of_array(Array::from(array), path)?))
            }
        }
    }
}

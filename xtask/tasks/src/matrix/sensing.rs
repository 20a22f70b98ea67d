//! A sensing matrix: dense, sparse or an operator, and real or complex.

use std::borrow::Cow;
use std::sync::Arc;

use lp_cheb::noisy::{Field, Sensing};
use mstar_arrays::SparseMatrix;

use super::dense::{DenseMatrix, bad_entry};
use super::operator::{Operator, Products};
use crate::error::{Result, require};
use crate::memory::matrices::MatrixSize;

/// A sparse matrix or an operator with up to this many rows × columns is made dense. It then takes
/// at most 64 MiB, and gets the exact solvers and the same results as a dense one.
const MAX_EXPANDED_ENTRIES: usize = 1 << 22;

/// The most rows or columns of a sparse matrix. A file of a few bytes can claim any size, and the
/// solvers keep a dozen vectors of that length, each of 128 MiB at this limit.
const MAX_SPARSE_SIDE: usize = 1 << 24;

/// A finite matrix with one measurement a row, or one atom a column, and what messages call it.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(crate) name: String,
    pub(crate) stored: SensingMatrix,
}

impl Matrix {
    /// A dense matrix.
    pub fn dense(name: &str, matrix: DenseMatrix) -> Result<Self> {
        matrix.named(name).finite()?;
        Ok(Self {
            name: name.to_owned(),
            stored: SensingMatrix::Dense(matrix),
        })
    }

    /// A sparse matrix. A small one is made dense.
    pub fn sparse(name: &str, matrix: SparseMatrix) -> Result<Self> {
        check_sides(matrix.shape(), name)?;
        if let Some((row, col, value)) = matrix.entries().find(|entry| !entry.2.is_finite()) {
            return Err(bad_entry(name, row, col, value));
        }
        Self::expanded_if_small(name, SensingMatrix::Sparse(matrix))
    }

    /// An operator, whose adjoint is tested. A small one is made dense.
    pub fn operator(name: &str, operator: impl Operator + 'static) -> Result<Self> {
        check_sides(operator.shape(), name)?;
        let products = Products(Arc::new(operator));
        products.check_adjoint(name)?;
        Self::expanded_if_small(name, SensingMatrix::Operator(products))
    }

    fn expanded_if_small(name: &str, stored: SensingMatrix) -> Result<Self> {
        let (rows, cols) = stored.shape();
        if rows.saturating_mul(cols) <= MAX_EXPANDED_ENTRIES {
            return Self::dense(name, stored.to_dense(name)?.into_owned());
        }
        Ok(Self {
            name: name.to_owned(),
            stored,
        })
    }
}

fn check_sides((rows, cols): (usize, usize), name: &str) -> Result<()> {
    require!(rows > 0 && cols > 0, "{name} is empty ({rows}×{cols})");
    require!(
        rows.max(cols) <= MAX_SPARSE_SIDE,
        "{name}: the matrix is {rows}×{cols}, above the limit of {MAX_SPARSE_SIDE} a side; \
         use a part of it"
    );
    Ok(())
}

/// How a [`Matrix`] is held.
#[derive(Clone, Debug)]
pub(crate) enum SensingMatrix {
    Dense(DenseMatrix),
    Sparse(SparseMatrix),
    Operator(Products),
}

impl SensingMatrix {
    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dense(matrix) => matrix.shape(),
            Self::Sparse(matrix) => matrix.shape(),
            Self::Operator(products) => products.shape(),
        }
    }

    pub(crate) fn is_complex(&self) -> bool {
        match self {
            Self::Dense(matrix) => matrix.is_complex(),
            Self::Sparse(matrix) => !matrix.is_real(),
            Self::Operator(products) => products.field() == Field::Complex,
        }
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    /// The number of entries that are stored, unless the matrix is dense.
    pub(crate) fn nonzeros(&self) -> Option<usize> {
        match self {
            Self::Dense(_) => None,
            Self::Sparse(matrix) => Some(matrix.nonzeros()),
            Self::Operator(_) => Some(0),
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
            Self::Operator(products) => Sensing::operator(products, products.field())?,
        })
    }

    /// The matrix, which is called `name`, with every entry stored.
    pub(crate) fn to_dense(&self, name: &str) -> Result<Cow<'_, DenseMatrix>> {
        let zeros = || {
            let (rows, cols) = self.shape();
            mstar_arrays::checked_len(&[rows, cols])?;
            DenseMatrix::zeros((rows, cols), self.is_complex(), name)
        };
        match self {
            Self::Dense(matrix) => Ok(Cow::Borrowed(matrix)),
            Self::Sparse(matrix) => {
                let mut dense = zeros()?;
                for (row, col, value) in matrix.entries() {
                    dense.set(row, col, value);
                }
                Ok(Cow::Owned(dense))
            }
            Self::Operator(products) => {
                let mut dense = zeros()?;
                products.expand_into(&mut dense);
                Ok(Cow::Owned(dense))
            }
        }
    }
}

//! The product AΨ of two matrices, each real or complex, and held in any way.

use std::borrow::Cow;

use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::{Accum, Mat, Par, c64};
use lp_cheb::matrix_free::LinearOperator;
use lp_cheb::noisy::{Field, Sensing};
use mstar_arrays::SparseMatrix;

use crate::error::Result;
use crate::matrix::{DenseMatrix, Products, SensingMatrix};
use crate::memory::check_shape;

pub(super) enum Product {
    Dense(DenseMatrix),
    Sparse(SparseProduct),
}

/// AΨ, which is formed unless both are sparse. The inner sizes must agree.
pub(super) fn multiply(matrix: &SensingMatrix, basis: &SensingMatrix) -> Result<Product> {
    use DenseMatrix::{Complex, Real};
    use SensingMatrix::{Dense, Operator, Sparse};

    let is_complex = matrix.is_complex() || basis.is_complex();
    if !matrix.is_sparse() || !basis.is_sparse() {
        check_shape(&[matrix.shape().0, basis.shape().1])?;
    }
    let product = match (matrix, basis) {
        (Sparse(a), Sparse(b)) => {
            return Ok(Product::Sparse(SparseProduct::new(a, b, is_complex)?));
        }
        (_, Operator(_)) => {
            let atoms = basis.to_dense("the basis")?.into_owned();
            return multiply(matrix, &Dense(atoms));
        }
        (Operator(a), b) => operator_by_dense(a, &*b.to_dense("the basis")?, is_complex)?,
        (Dense(Real(a)), Dense(Real(b))) => Real(dense_by_dense(a, b)),
        (Dense(Real(a)), Sparse(b)) if !is_complex => Real(dense_by_sparse(a, b, real_part)),
        (Sparse(a), Dense(Real(b))) if !is_complex => Real(sparse_by_dense(a, b, real_part)),
        (Dense(a), Dense(b)) => Complex(dense_by_dense(&to_complex(a), &to_complex(b))),
        (Dense(a), Sparse(b)) => Complex(dense_by_sparse(&to_complex(a), b, c64::from)),
        (Sparse(a), Dense(b)) => Complex(sparse_by_dense(a, &to_complex(b), c64::from)),
    };
    Ok(Product::Dense(product))
}

fn real_part(value: c64) -> f64 {
    value.re
}

fn to_complex(matrix: &DenseMatrix) -> Cow<'_, Mat<c64>> {
    match matrix {
        DenseMatrix::Real(_) => Cow::Owned(matrix.to_complex()),
        DenseMatrix::Complex(matrix) => Cow::Borrowed(matrix),
    }
}

fn operator_by_dense(a: &Products, b: &DenseMatrix, is_complex: bool) -> Result<DenseMatrix> {
    let (rows, _) = a.shape();
    let (inner, cols) = b.shape();
    let mut product = DenseMatrix::zeros((rows, cols), is_complex, "the product")?;
    for col in 0..cols {
        let atom: Vec<c64> = (0..inner).map(|row| b.entry(row, col)).collect();
        for (row, value) in a.times(&atom).into_iter().enumerate() {
            product.set(row, col, value);
        }
    }
    Ok(product)
}

fn dense_by_dense<T: ComplexField>(a: &Mat<T>, b: &Mat<T>) -> Mat<T> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    matmul(&mut product, Accum::Replace, a, b, T::one_impl(), Par::Seq);
    product
}

/// `convert` turns an entry of the sparse matrix into a number of the product's kind.
fn dense_by_sparse<T: ComplexField + Copy>(
    a: &Mat<T>,
    b: &SparseMatrix,
    convert: fn(c64) -> T,
) -> Mat<T> {
    let mut product = Mat::<T>::zeros(a.nrows(), b.shape().1);
    for (inner, col, value) in b.entries() {
        let factor = convert(value);
        let sums = product.col_as_slice_mut(col);
        for (sum, &entry) in sums.iter_mut().zip(a.col_as_slice(inner)) {
            *sum += entry * factor;
        }
    }
    product
}

/// As [`dense_by_sparse`].
fn sparse_by_dense<T: ComplexField + Copy>(
    a: &SparseMatrix,
    b: &Mat<T>,
    convert: fn(c64) -> T,
) -> Mat<T> {
    let mut product = Mat::<T>::zeros(a.shape().0, b.ncols());
    for col in 0..b.ncols() {
        let factors = b.col_as_slice(col);
        let sums = product.col_as_slice_mut(col);
        for (row, inner, value) in a.entries() {
            sums[row] += convert(value) * factors[inner];
        }
    }
    product
}

/// Two sparse matrices of one field, applied one after the other.
pub(super) struct SparseProduct {
    matrix: Sensing<'static>,
    basis: Sensing<'static>,
}

impl SparseProduct {
    fn new(matrix: &SparseMatrix, basis: &SparseMatrix, is_complex: bool) -> Result<Self> {
        let sensing = |factor: &SparseMatrix| {
            let (rows, cols) = factor.shape();
            let entries = factor.entries();
            if is_complex {
                Sensing::complex_sparse(rows, cols, entries)
            } else {
                Sensing::sparse(rows, cols, entries.map(|(i, j, value)| (i, j, value.re)))
            }
        };
        Ok(Self {
            matrix: sensing(matrix)?,
            basis: sensing(basis)?,
        })
    }

    pub(super) fn field(&self) -> Field {
        self.matrix.field()
    }
}

impl LinearOperator for SparseProduct {
    /// The signal between the two factors.
    type Scratch = Vec<f64>;

    fn rows(&self) -> usize {
        self.matrix.rows()
    }

    fn cols(&self) -> usize {
        self.basis.cols()
    }

    fn scratch(&self) -> Vec<f64> {
        vec![0.0; self.basis.rows()]
    }

    fn apply(&self, x: &[f64], out: &mut [f64], signal: &mut Vec<f64>) {
        self.basis.apply(x, signal, &mut ());
        self.matrix.apply(signal, out, &mut ());
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64], signal: &mut Vec<f64>) {
        self.matrix.apply_adjoint(y, signal, &mut ());
        self.basis.apply_adjoint(signal, out, &mut ());
    }
}

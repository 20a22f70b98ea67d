//! A sensing matrix or a basis, in each of the forms that Python gives.

use std::sync::Arc;

use faer::c64;
use mstar_arrays::SparseMatrix;
use mstar_tasks::{BasisInput, BasisInputs, Error, Matrix};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{ArrayRef, NamedArray, borrowed};
use crate::host::Mailbox;
use crate::operator::{Products, PythonOperator};

#[derive(FromPyObject)]
pub(crate) enum MatrixArgument<'py> {
    Dense(NamedArray<'py>),
    Sparse(Coordinates<'py>),
    Operator(Products),
}

#[derive(FromPyObject)]
pub(crate) struct Coordinates<'py> {
    name: String,
    shape: (usize, usize),
    rows: PyReadonlyArray1<'py, usize>,
    cols: PyReadonlyArray1<'py, usize>,
    values: PyReadonlyArray1<'py, c64>,
}

/// A [`MatrixArgument`] in a form that a worker can make a [`Matrix`] of.
pub(crate) enum MatrixRef<'a> {
    Dense(ArrayRef<'a>),
    Sparse {
        name: &'a str,
        shape: (usize, usize),
        places: [&'a [usize]; 2],
        values: &'a [c64],
    },
    Operator(Products),
}

impl MatrixArgument<'_> {
    pub(crate) fn borrow(&self, py: Python<'_>) -> PyResult<MatrixRef<'_>> {
        Ok(match self {
            Self::Dense(array) => MatrixRef::Dense(array.borrow()?),
            Self::Sparse(matrix) => MatrixRef::Sparse {
                name: &matrix.name,
                shape: matrix.shape,
                places: [matrix.rows.as_slice()?, matrix.cols.as_slice()?],
                values: matrix.values.as_slice()?,
            },
            Self::Operator(products) => MatrixRef::Operator(products.clone_ref(py)),
        })
    }
}

impl MatrixRef<'_> {
    pub(crate) fn into_matrix(self, mailbox: &Arc<Mailbox>) -> Result<Matrix, Error> {
        match self {
            Self::Dense(array) => Matrix::dense(array.name, array.to_matrix()?),
            Self::Sparse {
                name,
                shape,
                places: [rows, cols],
                values,
            } => {
                let places = rows.iter().zip(cols);
                let entries = places
                    .zip(values)
                    .map(|((&row, &col), &value)| (row, col, value));
                Matrix::sparse(name, SparseMatrix::from_entries(shape.0, shape.1, entries)?)
            }
            Self::Operator(products) => {
                let name = products.name.clone();
                Matrix::operator(&name, PythonOperator::new(products, mailbox))
            }
        }
    }
}

/// The arguments `basis` and `weights`.
#[derive(FromPyObject)]
pub(crate) struct BasisArgument<'py> {
    transform: Option<String>,
    atoms: Option<MatrixArgument<'py>>,
    weights: Option<NamedArray<'py>>,
}

pub(crate) struct BasisRef<'a> {
    transform: BasisInput,
    atoms: Option<MatrixRef<'a>>,
    weights: Option<ArrayRef<'a>>,
}

impl BasisArgument<'_> {
    pub(crate) fn borrow(&self, py: Python<'_>) -> PyResult<BasisRef<'_>> {
        let transform = match &self.transform {
            None => BasisInput::default(),
            Some(name) => BasisInput::named(name).ok_or_else(|| {
                PyValueError::new_err(format!(
                    "--basis is {name:?}, but it must be dct, haar, db4 or a matrix"
                ))
            })?,
        };
        Ok(BasisRef {
            transform,
            atoms: self
                .atoms
                .as_ref()
                .map(|atoms| atoms.borrow(py))
                .transpose()?,
            weights: borrowed(&self.weights)?,
        })
    }
}

impl<'a> BasisRef<'a> {
    pub(crate) fn into_inputs(self, mailbox: &Arc<Mailbox>) -> Result<BasisInputs<'a>, Error> {
        let mut inputs = BasisInputs::default();
        inputs.basis = match self.atoms {
            Some(atoms) => BasisInput::dictionary(atoms.into_matrix(mailbox)?),
            None => self.transform,
        };
        inputs.weights = self.weights.map(ArrayRef::dense);
        Ok(inputs)
    }
}

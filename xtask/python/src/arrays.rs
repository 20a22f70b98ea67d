//! NumPy's arrays as the tasks take them, and back.

use std::array;

use faer::{Mat, MatRef, c64};
use mstar_tasks::memory::Need;
use mstar_tasks::{Dense, DenseMatrix, Error};
use numpy::ndarray::{ArrayD, IxDyn, ShapeBuilder};
use numpy::{Element, IntoPyArray, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// A matrix in rows is copied in strips of this many, which fill a cache line of each column.
const STRIP_ROWS: usize = 8;

/// A contiguous array of doubles, and what messages call it.
#[derive(FromPyObject)]
pub(crate) struct NamedArray<'py>(String, Numbers<'py>);

#[derive(FromPyObject)]
enum Numbers<'py> {
    Real(PyReadonlyArrayDyn<'py, f64>),
    Complex(PyReadonlyArrayDyn<'py, c64>),
}

/// The same, borrowed in a form that other threads may hold.
#[derive(Clone, Copy)]
pub(crate) struct ArrayRef<'a> {
    pub(crate) name: &'a str,
    pub(crate) shape: &'a [usize],
    is_row_major: bool,
    values: Values<'a>,
}

#[derive(Clone, Copy)]
enum Values<'a> {
    Real(&'a [f64]),
    Complex(&'a [c64]),
}

impl NamedArray<'_> {
    pub(crate) fn borrow(&self) -> PyResult<ArrayRef<'_>> {
        let (shape, is_row_major, values) = match &self.1 {
            Numbers::Real(array) => (
                array.shape(),
                array.is_c_contiguous(),
                Values::Real(array.as_slice()?),
            ),
            Numbers::Complex(array) => (
                array.shape(),
                array.is_c_contiguous(),
                Values::Complex(array.as_slice()?),
            ),
        };
        Ok(ArrayRef {
            name: &self.0,
            shape,
            is_row_major,
            values,
        })
    }
}

/// Borrows an array that may not be given.
pub(crate) fn borrowed<'a>(array: &'a Option<NamedArray>) -> PyResult<Option<ArrayRef<'a>>> {
    array.as_ref().map(NamedArray::borrow).transpose()
}

impl<'a> ArrayRef<'a> {
    /// The array, which has two axes, without a copy.
    pub(crate) fn dense(self) -> Dense<'a> {
        match self.values {
            Values::Real(values) => Dense::real(self.name, self.view(values)),
            Values::Complex(values) => Dense::complex(self.name, self.view(values)),
        }
    }

    /// A copy of the array, which has two axes.
    pub(crate) fn to_matrix(self) -> Result<DenseMatrix, Error> {
        self.require(Need::matrix(self.shape[0], self.shape[1]))?;
        Ok(match self.values {
            Values::Real(values) => DenseMatrix::Real(copied(self.view(values))),
            Values::Complex(values) => DenseMatrix::Complex(copied(self.view(values))),
        })
    }

    /// A copy of the array, which is in C's order.
    pub(crate) fn to_array(self) -> Result<mstar_arrays::Array, Error> {
        use mstar_arrays::{Array, Element};

        self.require(Need::doubles(self.shape))?;
        let shape = self.shape.to_vec();
        Ok(match self.values {
            Values::Real(values) => Array::new(shape, values.to_vec(), Element::F64)?,
            Values::Complex(values) => Array::from_complex(shape, values)?,
        })
    }

    fn require(self, each_part: Need) -> Result<(), Error> {
        let parts = match self.values {
            Values::Real(_) => 1,
            Values::Complex(_) => 2,
        };
        (each_part * parts).require(format_args!("a copy of {}", self.name), "use a part of it")
    }

    fn view<T>(self, values: &'a [T]) -> MatRef<'a, T> {
        let (rows, cols) = (self.shape[0], self.shape[1]);
        if self.is_row_major {
            MatRef::from_row_major_slice(values, rows, cols)
        } else {
            MatRef::from_column_major_slice(values, rows, cols)
        }
    }
}

fn copied<T: faer::traits::ComplexField + Copy>(source: MatRef<'_, T>) -> Mat<T> {
    let Some(by_rows) = source.try_as_row_major() else {
        return source.to_owned();
    };
    let (rows, cols) = source.shape();
    let mut copy = Mat::zeros(rows, cols);
    let in_strips = rows - rows % STRIP_ROWS;
    for first in (0..in_strips).step_by(STRIP_ROWS) {
        let strip: [&[T]; STRIP_ROWS] =
            array::from_fn(|row| &by_rows.row(first + row).as_slice()[..cols]);
        for col in 0..cols {
            copy.col_as_slice_mut(col)[first..first + STRIP_ROWS]
                .copy_from_slice(&strip.map(|row| row[col]));
        }
    }
    copy.get_mut(in_strips.., ..)
        .copy_from(source.get(in_strips.., ..));
    copy
}

/// An array of `shape` that takes over `values`, whose last index runs fastest.
pub(crate) fn array_of<'py, T: Element>(
    py: Python<'py>,
    shape: &[usize],
    values: Vec<T>,
) -> PyResult<Bound<'py, PyAny>> {
    let array = ArrayD::from_shape_vec(IxDyn(shape), values);
    let array = array.map_err(|error| PyValueError::new_err(error.to_string()))?;
    Ok(array.into_pyarray(py).into_any())
}

pub(crate) fn array_of_dense<'py>(py: Python<'py>, matrix: &DenseMatrix) -> Bound<'py, PyAny> {
    match matrix {
        DenseMatrix::Real(matrix) => array_of_matrix(py, matrix),
        DenseMatrix::Complex(matrix) => array_of_matrix(py, matrix),
    }
}

/// A copy in Fortran's order, without the padding of the columns.
pub(crate) fn array_of_matrix<'py, T: Element + Copy>(
    py: Python<'py>,
    matrix: &Mat<T>,
) -> Bound<'py, PyAny> {
    let (rows, cols) = matrix.shape();
    let mut values = Vec::with_capacity(rows * cols);
    for col in 0..cols {
        values.extend_from_slice(matrix.col_as_slice(col));
    }
    let array = ArrayD::from_shape_vec(IxDyn(&[rows, cols]).f(), values);
    array
        .expect("the columns fill the shape")
        .into_pyarray(py)
        .into_any()
}

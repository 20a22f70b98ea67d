//! Arrays as the commands use them.

use std::path::Path;

use anyhow::{Result, bail};
use faer::{Mat, MatRef};
use mstar_arrays::{Complex64, Element};
use mstar_tasks::DenseMatrix;
use mstar_tasks::memory::Need;

/// A library array, with conversions to and from the matrices of the numerical crates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Array {
    pub(super) values: mstar_arrays::Array,
}

impl From<mstar_arrays::Array> for Array {
    fn from(values: mstar_arrays::Array) -> Self {
        Self { values }
    }
}

impl From<Array> for mstar_arrays::Array {
    fn from(array: Array) -> Self {
        array.values
    }
}

impl Array {
    /// A result of the program, with the last index running fastest.
    pub(crate) fn new(shape: Vec<usize>, values: Vec<f64>, element: Element) -> Self {
        let array = mstar_arrays::Array::new(shape, values, element);
        Self::from(array.expect("a result fills its shape"))
    }

    pub(crate) fn of_complex(shape: Vec<usize>, values: &[Complex64]) -> Self {
        let array = mstar_arrays::Array::from_complex(shape, values);
        Self::from(array.expect("a result fills its shape"))
    }

    pub(crate) fn of_matrix(matrix: MatRef<'_, f64>) -> Self {
        let shape = vec![matrix.nrows(), matrix.ncols()];
        Self::new(shape, row_by_row(matrix), Element::F64)
    }

    pub(crate) fn of_complex_matrix(matrix: MatRef<'_, Complex64>) -> Self {
        Self::of_complex(vec![matrix.nrows(), matrix.ncols()], &row_by_row(matrix))
    }

    pub(crate) fn of_dense(matrix: &DenseMatrix) -> Self {
        match matrix {
            DenseMatrix::Real(matrix) => Self::of_matrix(matrix.as_ref()),
            DenseMatrix::Complex(matrix) => Self::of_complex_matrix(matrix.as_ref()),
        }
    }

    pub(crate) fn shape(&self) -> &[usize] {
        self.values.shape()
    }

    /// The lengths of the axes that are longer than 1.
    pub(crate) fn squeezed(&self) -> Vec<usize> {
        self.values.squeezed_shape()
    }

    /// The shape as "4×9".
    pub(crate) fn shown_shape(&self) -> String {
        let sides: Vec<String> = self.shape().iter().map(usize::to_string).collect();
        sides.join("×")
    }

    /// The rows and columns, if the array has two axes, or two that are longer than 1.
    pub(super) fn plane_size(&self) -> Option<(usize, usize)> {
        if let [rows, cols] = *self.shape() {
            return Some((rows, cols));
        }
        match self.squeezed()[..] {
            [rows, cols] => Some((rows, cols)),
            _ => None,
        }
    }

    pub(crate) fn complex(&self) -> Vec<Complex64> {
        self.values.to_complex()
    }

    /// The rows and columns of the matrix that the file `path` held. A vector is one column.
    fn matrix_size(&self, path: &Path) -> Result<(usize, usize)> {
        match self.plane_size() {
            Some(size) => Ok(size),
            None if self.squeezed().len() <= 1 => Ok((self.values.real().len(), 1)),
            None => bail!(
                "{}: the array is {}, but a matrix has two axes",
                path.display(),
                self.shown_shape()
            ),
        }
    }

    /// The matrix that the file `path` held. It is complex only if some imaginary part is not zero.
    pub(super) fn into_matrix(self, path: &Path) -> Result<DenseMatrix> {
        let (rows, cols) = self.matrix_size(path)?;
        let is_real = self.values.is_real();
        // A complex one takes the list of entries and the matrix, each of two parts.
        let need = Need::matrix(rows, cols) * if is_real { 1 } else { 4 };
        let work = format_args!("{}: a {rows}×{cols} matrix", path.display());
        need.require(work, "use a part of it")?;
        Ok(if is_real {
            DenseMatrix::Real(from_rows(self.values.real(), rows, cols))
        } else {
            DenseMatrix::Complex(from_rows(&self.complex(), rows, cols))
        })
    }
}

fn row_by_row<T: Copy>(matrix: MatRef<'_, T>) -> Vec<T> {
    let mut values = Vec::with_capacity(matrix.nrows() * matrix.ncols());
    for row in matrix.row_iter() {
        values.extend(row.iter());
    }
    values
}

fn from_rows<T: Copy>(entries: &[T], rows: usize, cols: usize) -> Mat<T> {
    Mat::from_fn(rows, cols, |row, col| entries[row * cols + col])
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    fn matrix_of(shape: &[usize]) -> Result<Mat<f64>> {
        let len: usize = shape.iter().product();
        let values = (0..len).map(|index| index as f64).collect();
        let array = Array::new(shape.to_vec(), values, Element::F64);
        match array.into_matrix(Path::new("a.npy"))? {
            DenseMatrix::Real(matrix) => Ok(matrix),
            DenseMatrix::Complex(_) => panic!("the values are real"),
        }
    }

    #[test]
    fn a_matrix_is_complex_only_if_it_has_an_imaginary_part() {
        let matrix = |value| {
            Array::of_complex(vec![1], &[value])
                .into_matrix(Path::new("a.npy"))
                .unwrap()
        };
        assert_eq!(matrix(Complex64::ONE), DenseMatrix::Real(mat![[1.0]]));
        assert_eq!(
            matrix(Complex64::I),
            DenseMatrix::Complex(mat![[Complex64::I]])
        );
    }

    #[test]
    fn a_matrix_keeps_two_axes_and_a_vector_is_a_column() {
        assert_eq!(matrix_of(&[2, 1, 2]).unwrap(), mat![[0.0, 1.0], [2.0, 3.0]]);
        assert_eq!(matrix_of(&[1, 2]).unwrap(), mat![[0.0, 1.0]]);
        assert_eq!(matrix_of(&[1, 1, 2]).unwrap(), mat![[0.0], [1.0]]);
        assert_eq!(matrix_of(&[]).unwrap(), mat![[0.0]]);
        assert_eq!(
            matrix_of(&[2, 3, 4]).unwrap_err().to_string(),
            "a.npy: the array is 2×3×4, but a matrix has two axes"
        );
    }
}

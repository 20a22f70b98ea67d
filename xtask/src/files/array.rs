//! Arrays as the commands use them.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use faer::{Mat, MatRef};
use mstar_arrays::{Complex64, Element};

use crate::memory::Need;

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
    pub(super) fn matrix_size(&self, path: &Path) -> Result<(usize, usize)> {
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

    /// The real matrix that the file `path` held.
    pub(crate) fn into_matrix(self, path: &Path) -> Result<Mat<f64>> {
        ensure!(
            self.values.is_real(),
            "{}: the values are complex, but this input must be real; save their real part or modulus",
            path.display()
        );
        let (rows, cols) = self.matrix_size(path)?;
        require_matrix_memory(Need::matrix(rows, cols), (rows, cols), path)?;
        let entries = self.values.real();
        Ok(Mat::from_fn(rows, cols, |row, col| {
            entries[row * cols + col]
        }))
    }
}

fn row_by_row<T: Copy>(matrix: MatRef<'_, T>) -> Vec<T> {
    let mut values = Vec::with_capacity(matrix.nrows() * matrix.ncols());
    for row in matrix.row_iter() {
        values.extend(row.iter());
    }
    values
}

/// Refuses the matrix in the file `path` if there is no room to lay it out.
pub(super) fn require_matrix_memory(
    need: Need,
    (rows, cols): (usize, usize),
    path: &Path,
) -> Result<()> {
    let work = format_args!("{}: a {rows}×{cols} matrix", path.display());
    need.require(work, "use a part of it")
}

/// Refuses a result too large to read back.
pub(crate) fn check_shape(shape: &[usize]) -> Result<()> {
    mstar_arrays::checked_len(shape).context("the result would be too large")?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    fn matrix_of(shape: &[usize]) -> Result<Mat<f64>> {
        let len: usize = shape.iter().product();
        let values = (0..len).map(|index| index as f64).collect();
        Array::new(shape.to_vec(), values, Element::F64).into_matrix(Path::new("a.npy"))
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

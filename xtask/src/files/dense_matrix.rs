//! A matrix of real or complex numbers with every entry stored.

use std::path::Path;

use anyhow::Result;
use faer::{Mat, c64};

use super::array::{Array, require_matrix_memory};
use super::input::{bad_entry, read_array};
use super::options::ReadOptions;
use crate::memory::Need;

/// A dense matrix, real or complex.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DenseMatrix {
    Real(Mat<f64>),
    Complex(Mat<c64>),
}

/// A finite matrix, which is complex only if some imaginary part is not zero. A vector is one column.
pub(crate) fn read_dense(path: &Path, options: &ReadOptions) -> Result<DenseMatrix> {
    DenseMatrix::of_finite(read_array(path, options)?, path)
}

impl DenseMatrix {
    /// The matrix that the file `path` held, whatever its entries are.
    pub(crate) fn of_array(array: Array, path: &Path) -> Result<Self> {
        if array.values.is_real() {
            return Ok(Self::Real(array.into_matrix(path)?));
        }
        let (rows, cols) = array.matrix_size(path)?;
        // The list of entries and the matrix, each of two parts.
        require_matrix_memory(Need::matrix(rows, cols) * 4, (rows, cols), path)?;
        let entries = array.complex();
        let matrix = Mat::from_fn(rows, cols, |row, col| entries[row * cols + col]);
        Ok(Self::Complex(matrix))
    }

    /// As [`Self::of_array`], refusing NaN and infinities.
    pub(super) fn of_finite(array: Array, path: &Path) -> Result<Self> {
        let matrix = Self::of_array(array, path)?;
        let (rows, cols) = matrix.shape();
        for col in 0..cols {
            for row in 0..rows {
                check_finite(path, row, col, matrix.entry(row, col))?;
            }
        }
        Ok(matrix)
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Real(matrix) => matrix.shape(),
            Self::Complex(matrix) => matrix.shape(),
        }
    }

    pub(crate) fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }

    pub(crate) fn entry(&self, row: usize, col: usize) -> c64 {
        match self {
            Self::Real(matrix) => matrix[(row, col)].into(),
            Self::Complex(matrix) => matrix[(row, col)],
        }
    }

    /// The transpose, without conjugation, of the matrix in the file `path`.
    pub(crate) fn transposed(&self, path: &Path) -> Result<Self> {
        let (rows, cols) = self.shape();
        let parts = if self.is_complex() { 2 } else { 1 };
        require_matrix_memory(Need::matrix(cols, rows) * parts, (rows, cols), path)?;
        Ok(match self {
            Self::Real(matrix) => Self::Real(matrix.transpose().to_owned()),
            Self::Complex(matrix) => Self::Complex(matrix.transpose().to_owned()),
        })
    }

    pub(crate) fn into_complex(self) -> Mat<c64> {
        match self {
            Self::Real(matrix) => Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, col| {
                matrix[(row, col)].into()
            }),
            Self::Complex(matrix) => matrix,
        }
    }

    /// A column as the solvers take it: its real parts and then, if `complex`, its imaginary parts.
    pub(crate) fn split_column(&self, col: usize, complex: bool) -> Vec<f64> {
        let (rows, _) = self.shape();
        let entries = || (0..rows).map(|row| self.entry(row, col));
        let mut split: Vec<f64> = entries().map(|value| value.re).collect();
        if complex {
            split.extend(entries().map(|value| value.im));
        }
        split
    }
}

/// Refuses an entry of the matrix in the file `path` that is NaN or infinite.
pub(super) fn check_finite(path: &Path, row: usize, col: usize, value: c64) -> Result<()> {
    if value.is_finite() {
        return Ok(());
    }
    let what = if value.is_nan() {
        "NaN or empty"
    } else {
        "infinite"
    };
    Err(bad_entry(path, row, col, what))
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    fn matrix_of(values: [c64; 4]) -> Result<DenseMatrix> {
        DenseMatrix::of_finite(Array::of_complex(vec![2, 2], &values), Path::new("a.npy"))
    }

    #[test]
    fn a_matrix_is_complex_only_if_it_has_an_imaginary_part() {
        let mut values = [1.0, 2.0, 3.0, 4.0].map(c64::from);
        let real = matrix_of(values).unwrap();
        assert_eq!(real, DenseMatrix::Real(mat![[1.0, 2.0], [3.0, 4.0]]));
        assert_eq!(real.split_column(1, false), [2.0, 4.0]);
        assert_eq!(real.split_column(1, true), [2.0, 4.0, 0.0, 0.0]);

        values[1].im = 5.0;
        let complex = matrix_of(values).unwrap();
        assert_eq!(complex.split_column(1, true), [2.0, 4.0, 5.0, 0.0]);
        assert_eq!(
            complex
                .transposed(Path::new("a.npy"))
                .unwrap()
                .split_column(0, true),
            [1.0, 2.0, 0.0, 5.0]
        );
    }

    #[test]
    fn a_bad_imaginary_part_is_refused_with_its_place() {
        for (part, what) in [(f64::NAN, "NaN"), (f64::INFINITY, "infinite")] {
            let mut values = [c64::ONE; 4];
            values[2].im = part;
            let message = matrix_of(values).unwrap_err().to_string();
            assert!(
                message.contains(&format!("row 2, column 1 is {what}")),
                "{message}"
            );
        }
    }
}

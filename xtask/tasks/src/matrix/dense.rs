//! Matrices of real or complex numbers with every entry stored.

use faer::{Mat, MatRef, c64};

use crate::error::{Error, Result, refusal, refuse, require};
use crate::memory::Need;

/// A dense matrix, real or complex.
#[derive(Clone, Debug, PartialEq)]
pub enum DenseMatrix {
    /// Of real numbers.
    Real(Mat<f64>),
    /// Of complex numbers.
    Complex(Mat<c64>),
}

impl DenseMatrix {
    /// The matrix as an input that is called `name`.
    pub fn named<'a>(&'a self, name: &'a str) -> Dense<'a> {
        match self {
            Self::Real(matrix) => Dense::real(name, matrix.as_ref()),
            Self::Complex(matrix) => Dense::complex(name, matrix.as_ref()),
        }
    }

    /// Zeros, if there is room for the matrix called `name`.
    pub(crate) fn zeros(
        (rows, cols): (usize, usize),
        is_complex: bool,
        name: &str,
    ) -> Result<Self> {
        let parts = if is_complex { 2 } else { 1 };
        let work = format_args!("{name}: a {rows}×{cols} matrix");
        (Need::matrix(rows, cols) * parts).require(work, "use a part of it")?;
        Ok(if is_complex {
            Self::Complex(Mat::zeros(rows, cols))
        } else {
            Self::Real(Mat::zeros(rows, cols))
        })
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

    /// A real matrix takes the real part.
    pub(crate) fn set(&mut self, row: usize, col: usize, value: c64) {
        match self {
            Self::Real(matrix) => matrix[(row, col)] = value.re,
            Self::Complex(matrix) => matrix[(row, col)] = value,
        }
    }

    /// Sets a column from its real parts and then, in a complex matrix, its imaginary parts.
    pub(crate) fn set_split_column(&mut self, col: usize, split: &[f64]) {
        match self {
            Self::Real(matrix) => matrix.col_as_slice_mut(col).copy_from_slice(split),
            Self::Complex(matrix) => {
                let (real, imaginary) = split.split_at(matrix.nrows());
                for (row, entry) in matrix.col_as_slice_mut(col).iter_mut().enumerate() {
                    *entry = c64::new(real[row], imaginary[row]);
                }
            }
        }
    }

    pub(crate) fn to_complex(&self) -> Mat<c64> {
        let (rows, cols) = self.shape();
        Mat::from_fn(rows, cols, |row, col| self.entry(row, col))
    }
}

/// A borrowed matrix with any strides, and what messages call it. A vector is one column.
#[derive(Clone, Copy, Debug)]
pub struct Dense<'a> {
    pub(crate) name: &'a str,
    pub(crate) entries: Entries<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Entries<'a> {
    Real(MatRef<'a, f64>),
    Complex(MatRef<'a, c64>),
}

impl<'a> Dense<'a> {
    /// A real matrix.
    pub fn real(name: &'a str, matrix: MatRef<'a, f64>) -> Self {
        let entries = Entries::Real(matrix);
        Self { name, entries }
    }

    /// A complex matrix.
    pub fn complex(name: &'a str, matrix: MatRef<'a, c64>) -> Self {
        let entries = Entries::Complex(matrix);
        Self { name, entries }
    }

    pub(crate) fn shape(self) -> (usize, usize) {
        match self.entries {
            Entries::Real(matrix) => matrix.shape(),
            Entries::Complex(matrix) => matrix.shape(),
        }
    }

    pub(crate) fn is_complex(self) -> bool {
        matches!(self.entries, Entries::Complex(_))
    }

    pub(crate) fn entry(self, row: usize, col: usize) -> c64 {
        match self.entries {
            Entries::Real(matrix) => matrix[(row, col)].into(),
            Entries::Complex(matrix) => matrix[(row, col)],
        }
    }

    /// The transpose, without conjugation.
    pub(crate) fn transposed(self) -> Self {
        match self.entries {
            Entries::Real(matrix) => Self::real(self.name, matrix.transpose()),
            Entries::Complex(matrix) => Self::complex(self.name, matrix.transpose()),
        }
    }

    pub(crate) fn to_complex(self) -> Mat<c64> {
        let (rows, cols) = self.shape();
        Mat::from_fn(rows, cols, |row, col| self.entry(row, col))
    }

    /// A column as the solvers take it: its real parts and then, if `complex`, its imaginary parts.
    pub(crate) fn split_column(self, col: usize, complex: bool) -> Vec<f64> {
        let (rows, _) = self.shape();
        let entries = || (0..rows).map(|row| self.entry(row, col));
        let mut split: Vec<f64> = entries().map(|value| value.re).collect();
        if complex {
            split.extend(entries().map(|value| value.im));
        }
        split
    }

    /// The entries of an input that must be real.
    pub(crate) fn as_real(self) -> Result<MatRef<'a, f64>> {
        match self.entries {
            Entries::Real(matrix) => Ok(matrix),
            Entries::Complex(_) => refuse!(
                "{}: the values are complex, but this input must be real; give their real part or modulus",
                self.name
            ),
        }
    }

    /// Refuses a matrix that is empty, or has a NaN or an infinity.
    pub(crate) fn finite(self) -> Result<Self> {
        self.checked(|value| !value.is_finite())
    }

    /// As [`Self::finite`], letting NaN through.
    pub(crate) fn finite_or_missing(self) -> Result<Self> {
        self.checked(c64::is_infinite)
    }

    fn checked(self, is_bad: impl Fn(c64) -> bool) -> Result<Self> {
        let (rows, cols) = self.shape();
        require!(
            rows > 0 && cols > 0,
            "{} is empty ({rows}×{cols})",
            self.name
        );
        let is_all_finite = match self.entries {
            Entries::Real(matrix) => matrix.is_all_finite(),
            Entries::Complex(matrix) => matrix.is_all_finite(),
        };
        if is_all_finite {
            return Ok(self);
        }
        for col in 0..cols {
            for row in 0..rows {
                let value = self.entry(row, col);
                if is_bad(value) {
                    return Err(bad_entry(self.name, row, col, value));
                }
            }
        }
        Ok(self)
    }
}

/// The refusal of a `value` that is NaN or infinite. Its place is given from 0, and shown from 1.
pub(super) fn bad_entry(name: &str, row: usize, col: usize, value: c64) -> Error {
    let what = if value.is_nan() {
        "NaN or empty"
    } else {
        "infinite"
    };
    refusal!(
        "{name}: the entry at row {}, column {} is {what}; replace it by a number",
        row + 1,
        col + 1
    )
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn a_column_is_split_into_its_parts_and_joined_again() {
        let real = mat![[1.0, 2.0], [3.0, 4.0]];
        let view = Dense::real("a", real.as_ref());
        assert_eq!(view.split_column(1, false), [2.0, 4.0]);
        assert_eq!(view.split_column(1, true), [2.0, 4.0, 0.0, 0.0]);

        let mut complex = DenseMatrix::Complex(view.to_complex());
        complex.set_split_column(1, &[2.0, 4.0, 5.0, 0.0]);
        assert_eq!(complex.entry(0, 1), c64::new(2.0, 5.0));
        let first_row = complex.named("a").transposed().split_column(0, true);
        assert_eq!(first_row, [1.0, 2.0, 0.0, 5.0]);
    }

    #[test]
    fn a_bad_imaginary_part_is_refused_with_its_place() {
        for (part, what) in [(f64::NAN, "NaN"), (f64::INFINITY, "infinite")] {
            let mut matrix = Mat::full(2, 2, c64::ONE);
            matrix[(1, 0)].im = part;
            let view = Dense::complex("a", matrix.as_ref());
            let message = view.finite().unwrap_err().message();
            assert!(
                message.contains(&format!("row 2, column 1 is {what}")),
                "{message}"
            );
            assert_eq!(view.finite_or_missing().is_ok(), part.is_nan());
        }
    }
}

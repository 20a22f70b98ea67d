//! Checks on the shapes of dictionaries and of the signals that go with them.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use faer::Mat;

use crate::files::{DenseMatrix, ReadOptions, read_matrix};

/// The Gram matrix of this many atoms takes 512 MiB.
pub(super) const MAX_ATOMS: usize = 8192;

/// Reads a matrix with one atom a column.
pub(super) fn read_dictionary(path: &Path, read: &ReadOptions) -> Result<Mat<f64>> {
    let dictionary = read_matrix(path, read)?;
    check_atoms(dictionary.ncols(), path)?;
    Ok(dictionary)
}

/// Refuses a dictionary, which came from `path`, with too many atoms.
pub(super) fn check_atoms(atoms: usize, path: &Path) -> Result<()> {
    ensure!(
        atoms <= MAX_ATOMS,
        "{} has {atoms} atoms, above the limit of {MAX_ATOMS}; \
         atoms are columns, so it may be transposed",
        path.display()
    );
    Ok(())
}

/// Whether a signal of this length can be a square patch.
pub(super) fn is_square(length: usize) -> bool {
    length.isqrt().pow(2) == length
}

/// The length that signals must have: the number of rows of the matrix in a file.
pub(super) struct SignalLength<'a> {
    pub(super) rows: usize,
    pub(super) matrix_path: &'a Path,
}

impl SignalLength<'_> {
    /// `signals`, which came from `path`, with one signal a column. A single signal may be a row.
    pub(super) fn columns(&self, signals: DenseMatrix, path: &Path) -> Result<DenseMatrix> {
        let (rows, cols) = signals.shape();
        if rows == self.rows {
            return Ok(signals);
        }
        if rows == 1 && cols == self.rows {
            return signals.transposed(path);
        }
        bail!(
            "{} is {rows}×{cols}, but {} has {} rows; put one signal in each column",
            path.display(),
            self.matrix_path.display(),
            self.rows
        )
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    fn columns_of_three(signals: Mat<f64>) -> Result<DenseMatrix> {
        let length = SignalLength {
            rows: 3,
            matrix_path: Path::new("a.npy"),
        };
        length.columns(DenseMatrix::Real(signals), Path::new("b.npy"))
    }

    #[test]
    fn a_single_signal_may_be_a_row_or_a_column() {
        let column = mat![[1.0], [2.0], [3.0]];
        let expected = DenseMatrix::Real(column.clone());
        assert_eq!(columns_of_three(column).unwrap(), expected);
        assert_eq!(columns_of_three(mat![[1.0, 2.0, 3.0]]).unwrap(), expected);
    }

    #[test]
    fn several_signals_are_never_transposed() {
        let error = columns_of_three(Mat::zeros(2, 3)).unwrap_err();
        assert_eq!(
            error.to_string(),
            "b.npy is 2×3, but a.npy has 3 rows; put one signal in each column"
        );
    }

    #[test]
    fn only_square_numbers_are_patches() {
        let squares: Vec<usize> = (1..30).filter(|&length| is_square(length)).collect();
        assert_eq!(squares, [1, 4, 9, 16, 25]);
    }
}

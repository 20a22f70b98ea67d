//! Checks on the shapes of dictionaries and of the signals that go with them.

use faer::MatRef;

use super::dense::Dense;
use crate::error::{Result, refuse, require};

/// The Gram matrix of this many atoms takes 512 MiB.
pub(crate) const MAX_ATOMS: usize = 8192;

/// A real, finite matrix with one atom a column.
pub(crate) fn real_dictionary(dictionary: Dense<'_>) -> Result<MatRef<'_, f64>> {
    let atoms = dictionary.finite()?.as_real()?;
    check_atoms(dictionary)?;
    Ok(atoms)
}

/// Refuses a dictionary with too many atoms.
pub(crate) fn check_atoms(dictionary: Dense<'_>) -> Result<()> {
    let (_, atoms) = dictionary.shape();
    require!(
        atoms <= MAX_ATOMS,
        "{} has {atoms} atoms, above the limit of {MAX_ATOMS}; \
         atoms are columns, so it may be transposed",
        dictionary.name
    );
    Ok(())
}

/// Whether a signal of this length can be a square patch.
pub(crate) fn is_square(length: usize) -> bool {
    length.isqrt().pow(2) == length
}

/// The length that signals must have: the number of rows of a matrix.
pub(crate) struct SignalLength<'a> {
    pub(crate) rows: usize,
    pub(crate) matrix_name: &'a str,
}

impl SignalLength<'_> {
    /// `signals` with one signal a column. A single signal may be a row.
    pub(crate) fn columns<'s>(&self, signals: Dense<'s>) -> Result<Dense<'s>> {
        let (rows, cols) = signals.shape();
        if rows == self.rows {
            return Ok(signals);
        }
        if rows == 1 && cols == self.rows {
            return Ok(signals.transposed());
        }
        refuse!(
            "{} is {rows}×{cols}, but {} has {} rows; put one signal in each column",
            signals.name,
            self.matrix_name,
            self.rows
        )
    }
}

#[cfg(test)]
mod tests {
    use faer::{Mat, mat};

    use super::*;

    fn columns_of_three(signals: Mat<f64>) -> Result<Mat<f64>> {
        let length = SignalLength {
            rows: 3,
            matrix_name: "a.npy",
        };
        let columns = length.columns(Dense::real("b.npy", signals.as_ref()))?;
        Ok(columns.as_real()?.to_owned())
    }

    #[test]
    fn a_single_signal_may_be_a_row_or_a_column() {
        let column = mat![[1.0], [2.0], [3.0]];
        let expected = column.clone();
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

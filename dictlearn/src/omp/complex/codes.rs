//! Sparse codes with complex coefficients.

use faer::{Mat, c64};

/// One sparse complex code per signal.
#[derive(Clone, Debug, PartialEq)]
pub struct ComplexCodes {
    pub(super) atoms: usize,
    pub(super) codes: Vec<Code>,
}

/// The code of one signal.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Code {
    /// (atom, coefficient) pairs.
    pub(super) terms: Vec<(usize, c64)>,
    pub(super) squared_residual: f64,
}

impl ComplexCodes {
    /// The number of codes.
    pub fn count(&self) -> usize {
        self.codes.len()
    }

    /// The (atom, coefficient) pairs of one signal, in the order chosen.
    ///
    /// # Panics
    ///
    /// If `signal` is not below [`count`](Self::count).
    pub fn code(&self, signal: usize) -> &[(usize, c64)] {
        &self.codes[signal].terms
    }

    /// The squared residual on the known entries, summed over signals.
    pub fn loss(&self) -> f64 {
        self.codes.iter().map(|code| code.squared_residual).sum()
    }

    /// The codes as a matrix with one row per atom and one column per signal.
    pub fn to_matrix(&self) -> Mat<c64> {
        let mut matrix = Mat::zeros(self.atoms, self.count());
        for signal in 0..self.count() {
            for &(atom, coefficient) in self.code(signal) {
                matrix[(atom, signal)] = coefficient;
            }
        }
        matrix
    }
}

//! Complex signals with missing entries.

use faer::{Col, Mat, MatRef, c64};

use crate::error::Error;
use crate::signals::Signals;

/// Complex signals of one length. As in [`Signals`], missing entries are dropped on the way in.
#[derive(Clone, Debug, PartialEq)]
pub struct ComplexSignals {
    real: Signals,
    imaginary: Signals,
}

impl ComplexSignals {
    /// Complete signals, one a column.
    ///
    /// # Errors
    ///
    /// Those of [`Signals::new`], for either part of a value.
    pub fn new(values: MatRef<'_, c64>) -> Result<Self, Error> {
        let known = Mat::full(values.nrows(), values.ncols(), true);
        Self::masked(values, known.as_ref())
    }

    /// Signals, one a column, of which only the `known` entries are read.
    ///
    /// # Errors
    ///
    /// Those of [`Signals::masked`], for either part of a value.
    pub fn masked(values: MatRef<'_, c64>, known: MatRef<'_, bool>) -> Result<Self, Error> {
        let (rows, cols) = values.shape();
        let real = Mat::from_fn(rows, cols, |row, col| values[(row, col)].re);
        let imaginary = Mat::from_fn(rows, cols, |row, col| values[(row, col)].im);
        Ok(Self {
            real: Signals::masked(real.as_ref(), known)?,
            imaginary: Signals::masked(imaginary.as_ref(), known)?,
        })
    }

    /// The length of each signal.
    pub fn dimension(&self) -> usize {
        self.real.dimension()
    }

    /// The number of signals.
    pub fn count(&self) -> usize {
        self.real.count()
    }

    /// One signal, with zeros where entries are missing.
    pub(super) fn signal(&self, index: usize) -> Col<c64> {
        let real = self.real.signal(index);
        let imaginary = self.imaginary.signal(index);
        Col::from_fn(real.len(), |entry| c64::new(real[entry], imaginary[entry]))
    }

    /// The missing entries of one signal, in order.
    pub(super) fn missing(&self, index: usize) -> &[u32] {
        self.real.missing(index)
    }
}

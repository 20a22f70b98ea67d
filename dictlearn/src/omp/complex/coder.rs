//! Coding many complex signals with one dictionary, in parallel.

use faer::{Mat, MatRef, c64};
use lp_cheb::Cancel;
use rayon::prelude::*;

use super::codes::{Code, ComplexCodes};
use super::pursuit::Pursuit;
use super::signals::ComplexSignals;
use crate::cancel::{NEVER, stop_if};
use crate::error::{Error, require_finite};
use crate::omp::checks::{require_atoms, require_coding_settings};
use crate::omp::rule::Rule;

/// As [`Omp`](crate::Omp), for complex atoms, signals and coefficients.
#[derive(Clone, Debug)]
#[must_use]
pub struct ComplexOmp {
    /// Each has unit length, or is zero.
    atoms: Mat<c64>,
    /// The length that each atom had before it was normalised.
    lengths: Vec<f64>,
    rule: Rule,
    residual_norm: f64,
}

impl ComplexOmp {
    /// Prepares `dictionary`, which has one atom a column.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for a dictionary with no rows or no columns, and [`Error::NotFinite`] for
    /// a NaN or infinite entry.
    pub fn new(dictionary: MatRef<'_, c64>) -> Result<Self, Error> {
        let (rows, cols) = dictionary.shape();
        require_atoms(rows, cols)?;
        let moduli = Mat::from_fn(rows, cols, |row, col| dictionary[(row, col)].norm());
        require_finite("the dictionary", moduli.as_ref())?;

        let lengths: Vec<f64> = moduli.col_iter().map(|atom| atom.norm_l2()).collect();
        // An atom too short or too long to divide by counts as zero.
        let atoms = Mat::from_fn(rows, cols, |row, col| {
            if lengths[col].is_normal() {
                dictionary[(row, col)] / lengths[col]
            } else {
                c64::ZERO
            }
        });
        Ok(Self {
            atoms,
            lengths,
            rule: Rule::default(),
            residual_norm: 0.0,
        })
    }

    /// The rule that picks atoms.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.rule = rule;
        self
    }

    /// Also stops once the residual on the known entries has at most this Euclidean norm.
    pub fn residual_norm(mut self, norm: f64) -> Self {
        self.residual_norm = norm;
        self
    }

    /// Codes each signal with at most `sparsity` atoms; with fewer if it is fitted sooner.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if signals and atoms differ in length, and [`Error::Setting`] if the
    /// sparsity is 0 or the residual norm is negative or NaN.
    pub fn code(&self, signals: &ComplexSignals, sparsity: usize) -> Result<ComplexCodes, Error> {
        self.code_until(signals, sparsity, NEVER)
    }

    /// As [`code`](Self::code), asking `cancel` before each signal.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`code`](Self::code).
    pub fn code_until(
        &self,
        signals: &ComplexSignals,
        sparsity: usize,
        cancel: Cancel<'_>,
    ) -> Result<ComplexCodes, Error> {
        let lengths = (self.atoms.nrows(), signals.dimension());
        require_coding_settings(lengths, &[sparsity], self.residual_norm)?;
        let codes = (0..signals.count())
            .into_par_iter()
            .map(|index| {
                stop_if(cancel)?;
                Ok(self.code_one(signals, index, sparsity))
            })
            .collect::<Result<_, Error>>()?;
        Ok(ComplexCodes {
            atoms: self.atoms.ncols(),
            codes,
        })
    }

    fn code_one(&self, signals: &ComplexSignals, index: usize, sparsity: usize) -> Code {
        let signal = signals.signal(index);
        let pursuit = Pursuit::new(
            self.atoms.as_ref(),
            self.rule,
            signal,
            signals.missing(index),
        );
        let mut code = pursuit.run(sparsity, self.residual_norm);
        for (atom, coefficient) in &mut code.terms {
            *coefficient /= self.lengths[*atom];
        }
        code
    }
}

//! The matrices and the directions that `score` works on.

use lp_cheb::noisy::{Field, Sensing};
use mstar_core::{coherence, complex_coherence, sparse_coherence};

use crate::basis::System;
use crate::error::{About, Result, require};
use crate::matrix::{Dense, DenseMatrix, SensingMatrix};
use crate::memory::Need;

/// A matrix after any basis, and its name.
pub(super) struct Input<'a> {
    pub(super) name: String,
    pub(super) sensing: Sensing<'a>,
    pub(super) weights: Option<&'a [f64]>,
    /// The entries, unless the matrix is a product that is never formed.
    stored: Option<&'a SensingMatrix>,
}

impl<'a> Input<'a> {
    pub(super) fn new(name: String, system: &'a System<'_>) -> Result<Self> {
        Ok(Self {
            sensing: system.sensing().about(&name)?,
            weights: system.weights(),
            stored: system.matrix(),
            name,
        })
    }

    pub(super) fn cols(&self) -> usize {
        let (_, cols) = self.sensing.shape();
        cols
    }

    pub(super) fn is_complex(&self) -> bool {
        self.sensing.field() == Field::Complex
    }

    /// How the matrix is held, unless it is dense.
    pub(super) fn storage(&self) -> &'static str {
        match self.stored {
            Some(SensingMatrix::Sparse(_)) => "sparse",
            _ => "matrix-free",
        }
    }

    /// The coherence, which needs the entries.
    pub(super) fn coherence(&self) -> Result<Option<f64>> {
        let coherence = match self.stored {
            None | Some(SensingMatrix::Operator(_)) => return Ok(None),
            Some(SensingMatrix::Dense(DenseMatrix::Real(a))) => coherence(a.as_ref()),
            Some(SensingMatrix::Dense(DenseMatrix::Complex(a))) => complex_coherence(a.as_ref()),
            Some(SensingMatrix::Sparse(a)) => sparse_coherence(self.cols(), a.entries())?,
        };
        Ok(Some(coherence))
    }
}

/// The given directions, one a column.
pub(super) struct Directions<'a>(Dense<'a>);

impl<'a> Directions<'a> {
    /// Takes one direction a row. A single direction may be a column.
    pub(super) fn new(given: Dense<'a>, inputs: &[Input]) -> Result<Self> {
        let mut columns = given.finite()?;
        if columns.shape() != (inputs[0].cols(), 1) {
            columns = columns.transposed();
        }
        let (length, _) = columns.shape();
        let source = given.name;
        for input in inputs {
            let name = &input.name;
            require!(
                length == input.cols(),
                "{source} has directions of length {length}, but {name} has {} columns; \
                 put one direction in each row",
                input.cols()
            );
            require!(
                input.is_complex() || !columns.is_complex(),
                "{source} has complex directions, but {name} is real; give --directions real ones"
            );
        }
        // They are copied into vectors, of two parts for a complex matrix.
        let (_, count) = columns.shape();
        Need::doubles(&[length + 4, count, 2]).require(source, "give fewer directions")?;
        Ok(Self(columns))
    }

    /// The directions, split into their parts if the matrix is complex.
    pub(super) fn for_matrix(&self, input: &Input) -> Vec<Vec<f64>> {
        let (_, count) = self.0.shape();
        let direction = |index| self.0.split_column(index, input.is_complex());
        (0..count).map(direction).collect()
    }
}

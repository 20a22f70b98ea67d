//! The matrices and the directions that `mstar score` works on.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lp_cheb::noisy::{Field, Sensing};
use mstar_core::{coherence, complex_coherence, sparse_coherence};

use crate::commands::basis::System;
use crate::files::{DenseMatrix, ReadOptions, SensingMatrix, read_dense};
use crate::memory::Need;

/// A matrix after any basis, and the name of its file.
pub(super) struct Input<'a> {
    pub(super) name: String,
    pub(super) sensing: Sensing<'a>,
    pub(super) weights: Option<&'a [f64]>,
    /// The entries, unless the matrix is a product that is never formed.
    stored: Option<&'a SensingMatrix>,
}

impl<'a> Input<'a> {
    pub(super) fn new(path: &Path, system: &'a System<'_>) -> Result<Self> {
        let name = path.display().to_string();
        Ok(Self {
            sensing: system.sensing().with_context(|| name.clone())?,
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

    /// The coherence, which needs the entries.
    pub(super) fn coherence(&self) -> Result<Option<f64>> {
        let coherence = match self.stored {
            None => return Ok(None),
            Some(SensingMatrix::Dense(DenseMatrix::Real(a))) => coherence(a.as_ref()),
            Some(SensingMatrix::Dense(DenseMatrix::Complex(a))) => complex_coherence(a.as_ref()),
            Some(SensingMatrix::Sparse(a)) => sparse_coherence(self.cols(), a.entries())?,
        };
        Ok(Some(coherence))
    }
}

/// The directions in a file, one a column.
pub(super) struct Directions(DenseMatrix);

impl Directions {
    /// Reads one direction a row. A single direction may be a column.
    pub(super) fn read(path: &Path, read: &ReadOptions, inputs: &[Input]) -> Result<Self> {
        let mut columns = read_dense(path, read)?;
        if columns.shape() != (inputs[0].cols(), 1) {
            columns = columns.transposed(path)?;
        }
        let (length, _) = columns.shape();
        let file = path.display();
        for input in inputs {
            let name = &input.name;
            ensure!(
                length == input.cols(),
                "{file} has directions of length {length}, but {name} has {} columns; \
                 put one direction in each row",
                input.cols()
            );
            ensure!(
                input.is_complex() || !columns.is_complex(),
                "{file} has complex directions, but {name} is real; give --directions real ones"
            );
        }
        // They are copied into vectors, of two parts for a complex matrix.
        let (_, count) = columns.shape();
        Need::doubles(&[length + 4, count, 2]).require(file, "give fewer directions")?;
        Ok(Self(columns))
    }

    /// The directions, split into their parts if the matrix is complex.
    pub(super) fn for_matrix(&self, input: &Input) -> Vec<Vec<f64>> {
        let (_, count) = self.0.shape();
        let direction = |index| self.0.split_column(index, input.is_complex());
        (0..count).map(direction).collect()
    }
}

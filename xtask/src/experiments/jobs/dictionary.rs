//! A learned dictionary, as it is stored.

use anyhow::Result;
use dictlearn::{Omp, PatchDecoder, Rule};
use faer::MatRef;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Dictionary {
    /// The pixels of an atom.
    pub(super) rows: usize,
    /// One atom after another.
    pub(super) values: Vec<f64>,
    /// Whether it was learned with classic OMP, which its decoder then uses too.
    pub(super) classic_rule: bool,
    /// The mean squared training error, of the start and then after each iteration.
    pub(crate) losses: Vec<f64>,
    pub(crate) mstar: f64,
    /// The standard error of `mstar`.
    pub(crate) std_error: f64,
    /// M\* as learning went on, if the job asked for it.
    pub(crate) trace: Vec<f64>,
}

impl Dictionary {
    /// The atoms, as columns.
    pub(crate) fn matrix(&self) -> MatRef<'_, f64> {
        let atoms = self.values.len() / self.rows;
        MatRef::from_column_major_slice(&self.values, self.rows, atoms)
    }

    pub(crate) fn decoder(&self) -> Result<PatchDecoder> {
        let omp = Omp::new(self.matrix())?.rule(omp_rule(self.classic_rule));
        Ok(PatchDecoder::new(omp)?)
    }
}

/// The rule that the stored flag `classic_rule` stands for.
pub(super) fn omp_rule(classic_rule: bool) -> Rule {
    if classic_rule {
        Rule::Classic
    } else {
        Rule::OrderRecursive
    }
}

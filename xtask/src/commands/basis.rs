//! The files of `--basis` and `--weights`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mstar_tasks::{BasisInput, BasisInputs};

use crate::files::{DenseFile, ReadOptions, read_sensing_matrix};

#[derive(clap::Args)]
#[command(next_help_heading = "Sparsity")]
pub(super) struct BasisFiles {
    /// The signal is sparse in this basis, or in the columns of this file
    #[arg(long, value_name = "dct|haar|db4|FILE")]
    basis: Option<PathBuf>,

    /// A weight for each coefficient, larger where a large value is expected
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
}

impl BasisFiles {
    /// Reads both files. The weights are kept in `weights`, from which the result borrows.
    pub(super) fn read<'a>(
        &self,
        weights: &'a mut Option<DenseFile>,
        read: &ReadOptions,
    ) -> Result<BasisInputs<'a>> {
        let mut inputs = BasisInputs::default();
        if let Some(path) = &self.basis {
            inputs.basis = read_basis(path, read)?;
        }
        *weights = DenseFile::read_if_given(&self.weights, read).context("--weights")?;
        inputs.weights = weights.as_ref().map(DenseFile::input);
        Ok(inputs)
    }
}

fn read_basis(path: &Path, read: &ReadOptions) -> Result<BasisInput> {
    if let Some(basis) = path.to_str().and_then(BasisInput::named) {
        return Ok(basis);
    }
    let atoms = read_sensing_matrix(path, read).with_context(|| {
        if path.exists() {
            "--basis"
        } else {
            "--basis takes dct, haar, db4 or a file"
        }
    })?;
    Ok(BasisInput::dictionary(atoms))
}

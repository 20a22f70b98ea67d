//! Reading matrices: dense or sparse, real or complex.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mstar_arrays::Stored;
use mstar_tasks::{Dense, DenseMatrix, Matrix};

use super::array::Array;
use super::input::{read_array, read_stored};
use super::options::ReadOptions;

/// The dense matrix in a file.
pub(crate) struct DenseFile {
    name: String,
    matrix: DenseMatrix,
}

impl DenseFile {
    pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        Ok(Self {
            name: path.display().to_string(),
            matrix: read_array(path, options)?.into_matrix(path)?,
        })
    }

    pub(crate) fn read_if_given(
        path: &Option<PathBuf>,
        options: &ReadOptions,
    ) -> Result<Option<Self>> {
        path.as_ref()
            .map(|path| Self::read(path, options))
            .transpose()
    }

    /// The matrix as a task takes it.
    pub(crate) fn input(&self) -> Dense<'_> {
        self.matrix.named(&self.name)
    }
}

/// A finite matrix. It is sparse if it is large and its file is sparse.
pub(crate) fn read_sensing_matrix(path: &Path, options: &ReadOptions) -> Result<Matrix> {
    let name = path.display().to_string();
    Ok(match read_stored(path, options)? {
        Stored::Sparse(matrix) => Matrix::sparse(&name, matrix)?,
        stored => {
            let array = stored.into_array().with_context(|| name.clone())?;
            Matrix::dense(&name, Array::from(array).into_matrix(path)?)?
        }
    })
}

//! A file's content in the form in which it is stored.

use crate::array::Array;
use crate::error::Error;
use crate::sparse::SparseMatrix;

/// An array, dense or sparse as its file has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stored {
    /// The file lists every entry.
    Dense(Array),
    /// The file lists some entries, and the others are zero.
    Sparse(SparseMatrix),
}

impl Stored {
    /// The array, with the zeros of a sparse matrix filled in.
    ///
    /// # Errors
    ///
    /// Those of [`SparseMatrix::to_array`].
    pub fn into_array(self) -> Result<Array, Error> {
        match self {
            Self::Dense(array) => Ok(array),
            Self::Sparse(matrix) => matrix.to_array(),
        }
    }
}

/// An array from a format that names its arrays.
#[derive(Debug)]
pub(crate) struct NamedArray {
    pub(crate) name: String,
    pub(crate) array: Stored,
    /// Whether it was taken unasked, although the file's structures may hold arrays too.
    pub(crate) is_beside_structures: bool,
}

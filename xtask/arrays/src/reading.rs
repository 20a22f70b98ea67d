//! The result of reading a file.

use crate::array::Array;
use crate::error::ReadError;
use crate::note::Note;
use crate::stored::Stored;

/// An array, and what was skipped or guessed in reading it.
///
/// It holds a dense [`Array`], or a [`Stored`] one if it comes from
/// [`InputFile::decode_stored`](crate::InputFile::decode_stored).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Reading<A = Array> {
    pub(crate) array: A,
    pub(crate) notes: Vec<Note>,
    pub(crate) variable: Option<String>,
    pub(crate) origin: Origin,
}

/// The kind of file that an array came from, which tells the options that had a say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// Text or a sheet, to which [`header`](crate::ReadOptions::header) and
    /// [`labels`](crate::ReadOptions::labels) apply.
    Table,
    /// A volume, to which [`slice`](crate::ReadOptions::slice) applies.
    Volume,
    /// Any other.
    Array,
}

impl<A> Reading<A> {
    /// The array.
    pub fn array(&self) -> &A {
        &self.array
    }

    /// The array, without a copy.
    pub fn into_array(self) -> A {
        self.array
    }

    /// What was skipped or guessed, in order.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The array's name, in a format that names its arrays.
    pub fn variable(&self) -> Option<&str> {
        self.variable.as_deref()
    }

    /// The kind of file that it came from.
    pub fn origin(&self) -> Origin {
        self.origin
    }
}

impl Reading<Stored> {
    pub(crate) fn into_dense(self) -> Result<Reading, ReadError> {
        let notes = self.notes;
        match self.array.into_array() {
            Ok(array) => Ok(Reading {
                array,
                notes,
                variable: self.variable,
                origin: self.origin,
            }),
            Err(cause) => Err(ReadError { cause, notes }),
        }
    }
}

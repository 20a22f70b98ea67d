//! The choices that settle what a file means.

use crate::array::Array;
use crate::error::{BoxedError, Error};
use crate::scan::Axes;

/// A caller's reader of further formats. It returns `None` for content that it does not know.
pub type Decoder = fn(&[u8]) -> Option<Result<Array, BoxedError>>;

/// Choices that a file cannot settle by itself. Each is ignored by the formats that have no use
/// for it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) variable: Option<String>,
    pub(crate) header: Option<bool>,
    pub(crate) labels: Option<bool>,
    pub(crate) slice: Option<usize>,
    pub(crate) axes: Option<Axes>,
    pub(crate) decoder: Option<Decoder>,
}

impl ReadOptions {
    /// Leaves every choice to the reader.
    pub fn new() -> Self {
        Self::default()
    }

    /// The array to take from a `.mat`, `.npz` or HDF5 file, or the sheet of a workbook. It is needed
    /// if the file holds several. A field of a MATLAB structure is named as in `Problem.A`.
    pub fn variable(mut self, name: impl Into<String>) -> Self {
        self.variable = Some(name.into());
        self
    }

    /// Whether the first row of numbers in a text file is a header. A header of words is skipped
    /// either way.
    pub fn header(mut self, is_header: bool) -> Self {
        self.header = Some(is_header);
        self
    }

    /// Whether the first column of a text file holds labels.
    pub fn labels(mut self, are_labels: bool) -> Self {
        self.labels = Some(are_labels);
        self
    }

    /// The slice of a NIfTI volume, from 0 along its third axis. The default is the middle one.
    pub fn slice(mut self, index: usize) -> Self {
        self.slice = Some(index);
        self
    }

    /// What each axis of a [`ScanFile`](crate::ScanFile)'s array means, in place of its format's rule.
    pub fn axes(mut self, axes: Axes) -> Self {
        self.axes = Some(axes);
        self
    }

    /// A reader of further formats, such as pictures. It is offered any content that has none of
    /// this crate's signatures, after gzip is unpacked.
    pub fn decoder(mut self, decoder: Decoder) -> Self {
        self.decoder = Some(decoder);
        self
    }

    /// As [`choose_variable`](Self::choose_variable) in a MATLAB file, where the fields of structures
    /// are offered only if a name is given or there is no other array.
    pub(crate) fn choose_variable_or_field(&self, names: &[String]) -> Result<usize, Error> {
        let (indices, variables): (Vec<usize>, Vec<String>) = (0..)
            .zip(names.iter().cloned())
            .filter(|(_, name)| !name.contains('.'))
            .unzip();
        if self.variable.is_some() || variables.is_empty() {
            return self.choose_variable(names);
        }
        Ok(indices[self.choose_variable(&variables)?])
    }

    /// The index of the array to read, given the `names` of a file's numeric arrays.
    pub(crate) fn choose_variable(&self, names: &[String]) -> Result<usize, Error> {
        if names.is_empty() {
            return Err(Error::unsupported(
                "the file holds no numeric array; save the matrix itself, not a cell or an object",
            ));
        }
        match &self.variable {
            None if names.len() == 1 => Ok(0),
            None => Err(Error::SeveralVariables {
                names: names.to_vec(),
            }),
            Some(wanted) => match names.iter().position(|name| name == wanted) {
                Some(index) => Ok(index),
                None => Err(Error::NoSuchVariable {
                    wanted: wanted.clone(),
                    names: names.to_vec(),
                }),
            },
        }
    }
}

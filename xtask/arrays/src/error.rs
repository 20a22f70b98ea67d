//! Why a file or an array is refused.

use std::path::{Path, PathBuf};

use crate::note::{Note, shown};

/// An error of another crate.
pub type BoxedError = Box<dyn std::error::Error + Send + Sync>;

/// A file or an array that cannot be used.
///
/// Where one of the [`ReadOptions`](crate::ReadOptions) settles the matter, the message gives only
/// the cause, and the caller adds the way out in the words of its own interface.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read a file.
    #[error("cannot read {}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The system could not write a file.
    #[error("cannot write {}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A file is too long.
    #[error("cannot read {}: it is above the limit of {} MB", path.display(), limit >> 20)]
    #[non_exhaustive]
    FileTooLarge {
        /// The file.
        path: PathBuf,
        /// The most bytes allowed.
        limit: u64,
    },
    /// The content of a gzip file is too long.
    #[error("it unpacks to above the limit of {} MB", limit >> 20)]
    #[non_exhaustive]
    UnpackedTooLarge {
        /// The most bytes allowed.
        limit: u64,
    },
    /// An array has too many entries.
    #[error(
        "the array is {}, above the limit of {limit} entries; use a part of it",
        shown(shape)
    )]
    #[non_exhaustive]
    ArrayTooLarge {
        /// The length of each axis.
        shape: Vec<usize>,
        /// The most entries allowed.
        limit: usize,
    },
    /// An array has an axis of length 0.
    #[error("the array is empty, with shape {}", shown(shape))]
    #[non_exhaustive]
    EmptyArray {
        /// The length of each axis.
        shape: Vec<usize>,
    },
    /// The system refused the memory for an array's values.
    #[error("reading it needs {} MB more memory than can be had", bytes >> 20)]
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the request.
        bytes: usize,
    },
    /// The values given do not fill the shape given.
    #[error("{found} values were given for an array of shape {}", shown(shape))]
    #[non_exhaustive]
    Length {
        /// The length of each axis.
        shape: Vec<usize>,
        /// The number of values.
        found: usize,
    },
    /// The content is binary, and in none of the known formats.
    #[error(
        "the format is unknown; arrays may be .npy, .npz, .mat, HDF5, Matrix Market, .xlsx, .cfl, NIfTI or text in UTF-8 or UTF-16"
    )]
    #[non_exhaustive]
    UnknownFormat,
    /// A file is cut short, or breaks the rules of its format.
    #[error("{problem}")]
    #[non_exhaustive]
    Malformed {
        /// What is wrong, and where.
        problem: String,
        /// What a lower decoder said, if one found the problem.
        source: Option<BoxedError>,
    },
    /// A sound file is in a form that is not read, or an array does not suit the format to write.
    #[error("{problem}")]
    #[non_exhaustive]
    Unsupported {
        /// The form, and what to convert it to.
        problem: String,
    },
    /// The file holds several arrays. [`variable`](crate::ReadOptions::variable) picks one.
    #[error("the file has several arrays ({})", names.join(", "))]
    #[non_exhaustive]
    SeveralVariables {
        /// The names of the file's numeric arrays.
        names: Vec<String>,
    },
    /// No array has the name given to [`variable`](crate::ReadOptions::variable).
    #[error("there is no array \"{wanted}\"; the file has {}", names.join(", "))]
    #[non_exhaustive]
    NoSuchVariable {
        /// The name given.
        wanted: String,
        /// The names of the file's numeric arrays.
        names: Vec<String>,
    },
    /// The index given to [`slice`](crate::ReadOptions::slice) lies outside the volume.
    #[error("there is no slice {index}: the volume has {slices}, counted from 0")]
    #[non_exhaustive]
    NoSuchSlice {
        /// The index given.
        index: usize,
        /// The number of slices.
        slices: usize,
    },
    /// The shape of a scan does not suit its format's rule. [`axes`](crate::ReadOptions::axes) says
    /// what each axis is.
    #[error("the array is {}, which does not look like {rule}", shown(shape))]
    #[non_exhaustive]
    AmbiguousAxes {
        /// The length of each axis.
        shape: Vec<usize>,
        /// The axes that the format has as a rule.
        rule: String,
    },
    /// A list of [`Axes`](crate::Axes) is faulty, or does not fit the array.
    #[error("{problem}")]
    #[non_exhaustive]
    InvalidAxes {
        /// What is wrong.
        problem: String,
    },
    /// A scan has no image of this index.
    #[error("there is no image {index}: the scan has {images}, counted from 0")]
    #[non_exhaustive]
    NoSuchImage {
        /// The index given.
        index: usize,
        /// The number of images.
        images: usize,
    },
    /// A cell of a table holds text. If it names a column or a row,
    /// [`header`](crate::ReadOptions::header) or [`labels`](crate::ReadOptions::labels) skips it.
    #[error("line {line}, column {column}: {text:?} is not a number")]
    #[non_exhaustive]
    NotANumber {
        /// The line, from 1.
        line: usize,
        /// The column, from 1.
        column: usize,
        /// The start of the cell's text.
        text: String,
    },
    /// The first row could be data or a header. [`header`](crate::ReadOptions::header) says which.
    #[error("line {line} is 0, 1, 2, …, which could be data or the header that pandas writes")]
    #[non_exhaustive]
    AmbiguousHeader {
        /// The line, from 1.
        line: usize,
    },
    /// The first column could be data or labels. [`labels`](crate::ReadOptions::labels) says which.
    #[error("the first column counts the rows, so it could be data or labels")]
    #[non_exhaustive]
    AmbiguousLabels,
    /// The last row has a label such as "Total". [`labels`](crate::ReadOptions::labels) with `true`
    /// keeps it as data.
    #[error("line {line} looks like a row of totals")]
    #[non_exhaustive]
    RowOfTotals {
        /// The line, from 1.
        line: usize,
    },
    /// A decompressor, or the caller's [`Decoder`](crate::Decoder), failed.
    #[error(transparent)]
    Decoder(BoxedError),
}

impl Error {
    pub(crate) fn malformed(problem: impl Into<String>) -> Self {
        Self::Malformed {
            problem: problem.into(),
            source: None,
        }
    }

    pub(crate) fn malformed_because(problem: &str, source: impl Into<BoxedError>) -> Self {
        Self::Malformed {
            problem: problem.to_owned(),
            source: Some(source.into()),
        }
    }

    pub(crate) fn cut_short(problem: impl std::fmt::Display) -> Self {
        Self::malformed(format!("the file is cut short: {problem}"))
    }

    pub(crate) fn unsupported(problem: impl Into<String>) -> Self {
        Self::Unsupported {
            problem: problem.into(),
        }
    }

    pub(crate) fn reading(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        |source| Self::Read {
            path: path.to_owned(),
            source,
        }
    }

    pub(crate) fn writing(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        |source| Self::Write {
            path: path.to_owned(),
            source,
        }
    }

    pub(crate) fn decoder(error: impl Into<BoxedError>) -> Self {
        Self::Decoder(error.into())
    }
}

/// A failed reading. It displays as its cause.
#[derive(Debug)]
#[non_exhaustive]
pub struct ReadError {
    /// Why the reading failed.
    pub cause: Error,
    /// What had been skipped or guessed by then, which may explain the cause.
    pub notes: Vec<Note>,
}

impl From<Error> for ReadError {
    fn from(cause: Error) -> Self {
        Self {
            cause,
            notes: Vec::new(),
        }
    }
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.cause.fmt(formatter)
    }
}

impl std::error::Error for ReadError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.source()
    }
}

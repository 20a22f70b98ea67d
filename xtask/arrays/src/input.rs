//! Reading an array from a file or from memory.

use std::path::{Path, PathBuf};

use crate::error::{Error, ReadError};
use crate::file::read_bytes;
use crate::options::ReadOptions;
use crate::reading::Reading;
use crate::stored::Stored;
use crate::{cfl, detect};

/// The largest file that is read, since all of it is held in memory: 4 GiB.
const MAX_FILE_BYTES: u64 = 1 << 32;

/// Reads the array in a file, whose content decides the format.
///
/// # Errors
///
/// Those of [`InputFile::read`] and of [`decode`].
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading, ReadError> {
    InputFile::read(path)?.decode(options)
}

/// Reads the array in a file's content. That cannot be a BART `.cfl`, which needs its header.
///
/// # Errors
///
/// If the content is malformed, in a form that is not read, or above a limit; or if it leaves a
/// doubt that `options` do not settle. [`ReadError::cause`] says which.
pub fn decode(bytes: &[u8], options: &ReadOptions) -> Result<Reading, ReadError> {
    detect::decode(bytes, None, options)?.into_dense()
}

/// A file's content, for a caller that looks at it first or decodes it more than once.
#[derive(Clone, Debug)]
pub struct InputFile {
    path: PathBuf,
    bytes: Vec<u8>,
}

impl InputFile {
    /// Reads a file or a pipe. A BART pair may be named by either file, or without an extension.
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if the system cannot read it, and [`Error::FileTooLarge`] above 4 GiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = cfl::data_path(path.as_ref());
        let bytes = read_bytes(&path, MAX_FILE_BYTES)?;
        Ok(Self { path, bytes })
    }

    /// The file that was read. Of a BART pair, it is the `.cfl`.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The content, as it is stored.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The array in the file.
    ///
    /// # Errors
    ///
    /// Those of [`decode`], and [`Error::Read`] for a `.cfl` file without its header.
    pub fn decode(&self, options: &ReadOptions) -> Result<Reading, ReadError> {
        self.decode_stored(options)?.into_dense()
    }

    /// As [`decode`](Self::decode), but a sparse matrix stays sparse. Its rows and its columns may
    /// then each number up to 2²⁷.
    ///
    /// # Errors
    ///
    /// Those of [`decode`](Self::decode).
    pub fn decode_stored(&self, options: &ReadOptions) -> Result<Reading<Stored>, ReadError> {
        let cfl_header = cfl::header_path(&self.path);
        detect::decode(&self.bytes, cfl_header.as_deref(), options)
    }
}

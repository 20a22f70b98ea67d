//! Writing an array in the format that an extension names.

use std::path::{Path, PathBuf};

use crate::array::Array;
use crate::error::Error;
use crate::file::extension;
use crate::{cfl, npy, text};

/// A file that is ready to be written.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutputFile {
    /// Where it belongs.
    pub path: PathBuf,
    /// Its content.
    pub bytes: Vec<u8>,
}

/// The files that hold `array` at `path`, for a caller that writes them in its own way.
///
/// | Extension | Holds |
/// |---|---|
/// | `.npy` | Any array. Real values are cast to the array's element, as by Rust's `as`. Complex ones are in double precision. |
/// | `.csv` | A matrix, or a vector as one column, with the digits that read back exactly. A complex number is `1.0+2.0j`. |
/// | `.cfl` | Any array, as complex numbers in single precision. An `.hdr` file goes with it. |
///
/// # Errors
///
/// [`Error::Unsupported`] for another extension, or if the format cannot hold the array.
pub fn encode(path: impl AsRef<Path>, array: &Array) -> Result<Vec<OutputFile>, Error> {
    let path = path.as_ref();
    let bytes = match extension(path).as_str() {
        "npy" => npy::encode(array)?,
        "csv" => text::encode_csv(array)?.into_bytes(),
        "cfl" => cfl::encode_data(array)?,
        other => {
            return Err(Error::unsupported(format!(
                "the extension is \"{other}\", but must be npy, csv or cfl"
            )));
        }
    };
    let mut files = vec![OutputFile {
        path: path.to_owned(),
        bytes,
    }];
    if let Some(path) = cfl::header_path(path) {
        let bytes = cfl::encode_header(array.shape()).into_bytes();
        files.push(OutputFile { path, bytes });
    }
    Ok(files)
}

/// Writes the files of [`encode`], over any that exist. A failure may leave a part of them.
///
/// # Errors
///
/// Those of [`encode`], and [`Error::Write`] if the system cannot write a file.
pub fn write(path: impl AsRef<Path>, array: &Array) -> Result<(), Error> {
    for OutputFile { path, bytes } in encode(path, array)? {
        std::fs::write(&path, bytes).map_err(|source| Error::Write { path, source })?;
    }
    Ok(())
}

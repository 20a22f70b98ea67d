//! Writing arrays in the format that an extension names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use mstar_tasks::memory::Need;

use super::array::Array;
use super::output::{check_writable, extension, write_files};

// The most that a number takes while its file is put together, in a buffer that doubles as it grows.
const CSV_BYTES_PER_NUMBER: usize = 50;
const BINARY_BYTES_PER_NUMBER: usize = 16;

/// A checked place for an array.
pub(crate) struct ArrayOutput {
    path: PathBuf,
}

impl ArrayOutput {
    /// `formats` are the extensions that suit the array.
    pub(crate) fn new(path: &Path, formats: &[&str]) -> Result<Self> {
        ensure!(
            formats.contains(&extension(path).as_str()),
            "{}: the extension picks the format, and must be .{}",
            path.display(),
            formats.join(" or .")
        );
        check_writable(path)?;
        Ok(Self {
            path: path.to_owned(),
        })
    }

    pub(crate) fn matrix(path: &Path) -> Result<Self> {
        Self::new(path, &["npy", "csv"])
    }

    /// Whether the format is BART's, which has its own order of axes.
    pub(crate) fn is_bart(&self) -> bool {
        extension(&self.path) == "cfl"
    }

    pub(crate) fn write(&self, array: &Array) -> Result<()> {
        let parts = if array.values.imaginary().is_some() {
            2
        } else {
            1
        };
        let bytes_each = match extension(&self.path).as_str() {
            "csv" => CSV_BYTES_PER_NUMBER,
            _ => BINARY_BYTES_PER_NUMBER,
        };
        let need = Need::bytes(array.shape()) * parts * bytes_each;
        need.require(
            format_args!("writing {}", self.path.display()),
            "write less at a time, or as .npy",
        )?;
        let encoded = mstar_arrays::encode(&self.path, &array.values)
            .with_context(|| self.path.display().to_string())?;
        let files: Vec<(&Path, &[u8])> = encoded
            .iter()
            .map(|file| (file.path.as_path(), file.bytes.as_slice()))
            .collect();
        write_files(&files)
    }
}

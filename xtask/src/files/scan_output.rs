//! Writing the images or the coil maps of a scan as they are made.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::Result;
use mstar_arrays::{Complex64, Content, Error, ImageWriter, ScanFile};

use super::output::{GrowingFile, write_fault};

/// Whether `path` is named as a NIfTI volume.
pub(crate) fn is_nifti(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    name.ends_with(".nii") || name.ends_with(".nii.gz")
}

/// A file that takes one image after another, and appears once it is finished.
pub(crate) struct ScanOutput {
    path: PathBuf,
    writer: ImageWriter<File>,
    file: GrowingFile,
}

impl ScanOutput {
    pub(crate) fn new(path: &Path, scan: &ScanFile, content: Content) -> Result<Self> {
        let (file, handle) = GrowingFile::create(path)?;
        let writer = ImageWriter::new(handle, path, scan, content);
        Ok(Self {
            writer: writer.map_err(|error| failure(path, error))?,
            path: path.to_owned(),
            file,
        })
    }

    pub(crate) fn write(&mut self, image: &[Complex64]) -> Result<()> {
        let written = self.writer.write(image);
        written.map_err(|error| failure(&self.path, error))
    }

    pub(crate) fn finish(self) -> Result<()> {
        let finished = self.writer.finish();
        let companions = finished.map_err(|error| failure(&self.path, error))?;
        let companions: Vec<(&Path, &[u8])> = companions
            .iter()
            .map(|file| (file.path.as_path(), file.bytes.as_slice()))
            .collect();
        self.file.finish(&companions)
    }
}

/// A full disk is a fault. Values that the format cannot hold are bad input.
fn failure(path: &Path, error: Error) -> anyhow::Error {
    match error {
        Error::Write { source, .. } => write_fault(path, source),
        _ => anyhow::Error::new(error).context(path.display().to_string()),
    }
}

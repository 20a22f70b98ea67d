//! K-space and coil maps, from an array or from a file.

use std::path::{Path, PathBuf};

use mstar_arrays::{ReadOptions, ScanFile, ScanLayout};
use mstar_tasks::mri::ScanInput;
use mstar_tasks::{Error, Host};
use pyo3::prelude::*;

use crate::arrays::{ArrayRef, NamedArray};
use crate::errors::exception;

#[derive(FromPyObject)]
pub(crate) struct ScanArgument<'py> {
    source: Source<'py>,
    axes: Option<String>,
    variable: Option<String>,
}

#[derive(FromPyObject)]
enum Source<'py> {
    Array(NamedArray<'py>),
    File(PathBuf),
}

/// A [`ScanArgument`] in a form that a worker can open.
pub(crate) struct ScanRef<'a> {
    source: SourceRef<'a>,
    options: ReadOptions,
}

enum SourceRef<'a> {
    Array(ArrayRef<'a>),
    File(&'a Path),
}

impl ScanArgument<'_> {
    pub(crate) fn borrow(&self) -> PyResult<ScanRef<'_>> {
        let mut options = ReadOptions::new();
        if let Some(axes) = &self.axes {
            let axes = axes
                .parse()
                .map_err(|error| exception(&Error::Array(error)))?;
            options = options.axes(axes);
        }
        if let Some(variable) = &self.variable {
            options = options.variable(variable);
        }
        let source = match &self.source {
            Source::Array(array) => SourceRef::Array(array.borrow()?),
            Source::File(path) => SourceRef::File(path),
        };
        Ok(ScanRef { source, options })
    }
}

impl ScanRef<'_> {
    pub(crate) fn kspace(&self, host: &dyn Host) -> Result<ScanInput, Error> {
        let opened = match self.source {
            SourceRef::Array(array) => ScanFile::from_array(array.to_array()?, &self.options),
            SourceRef::File(path) => ScanFile::open(path, &self.options),
        };
        ScanInput::kspace(&self.name(), opened, host)
    }

    /// As the maps of `scan`, or else of one slice.
    pub(crate) fn maps(
        &self,
        scan: Option<&ScanLayout>,
        host: &dyn Host,
    ) -> Result<ScanInput, Error> {
        let options = &self.options;
        let opened = match (&self.source, scan) {
            (SourceRef::Array(array), _) => {
                ScanFile::maps_from_array(array.to_array()?, options, scan)
            }
            (SourceRef::File(path), Some(scan)) => ScanFile::open_maps(path, options, scan),
            (SourceRef::File(path), None) => ScanFile::open_slice_maps(path, options),
        };
        ScanInput::maps(&self.name(), opened, host)
    }

    fn name(&self) -> String {
        match self.source {
            SourceRef::Array(array) => array.name.to_owned(),
            SourceRef::File(path) => path.display().to_string(),
        }
    }
}

//! Opening k-space and coil maps.

use std::path::Path;

use anyhow::Result;
use mstar_arrays::{Axes, Error, ReadError, ScanFile, ScanLayout};

use super::advice::{print_notes, with_advice};
use super::options::ReadOptions;

/// K-space, whose `axes` follow its format's rule unless they are given. The second scan is the one
/// to calibrate the coils from, if the file keeps that apart.
pub(crate) fn open_scan(
    path: &Path,
    axes: Option<&Axes>,
    read: &ReadOptions,
) -> Result<(ScanFile, Option<ScanFile>)> {
    let open = |options: mstar_arrays::ReadOptions| match axes {
        Some(axes) => ScanFile::open(path, &options.axes(axes.clone())),
        None => ScanFile::open(path, &options),
    };
    let mut opened = read.next_scan(open);
    let reference = match &mut opened {
        Ok(file) if file.layout().coils > 1 => file.split_calibration(),
        _ => None,
    };
    Ok((with_notes(path, opened, with_advice)?, reference))
}

/// The coil maps of `scan`, or else of one slice.
pub(crate) fn open_maps(
    path: &Path,
    axes: Option<&Axes>,
    scan: Option<&ScanLayout>,
    read: &ReadOptions,
) -> Result<ScanFile> {
    let open = |mut options: mstar_arrays::ReadOptions| {
        if let Some(axes) = axes {
            options = options.axes(axes.clone());
        }
        match scan {
            Some(layout) => ScanFile::open_maps(path, &options, layout),
            None => ScanFile::open_slice_maps(path, &options),
        }
    };
    let advise = |error| match error {
        Error::AmbiguousAxes { .. } => {
            anyhow::anyhow!("{error}; say what each axis is, as in --map-axes y,x,coil")
        }
        Error::InvalidAxes { .. } => anyhow::anyhow!("{error}; correct --map-axes"),
        _ => with_advice(error),
    };
    with_notes(path, read.next_scan(open), advise)
}

fn with_notes(
    path: &Path,
    opened: Result<ScanFile, ReadError>,
    advise: impl Fn(Error) -> anyhow::Error,
) -> Result<ScanFile> {
    let error = match opened {
        Ok(file) => {
            print_notes(file.notes());
            return Ok(file);
        }
        Err(error) => error,
    };
    print_notes(&error.notes);
    match error.cause {
        // These name the file themselves.
        Error::Read { .. } | Error::FileTooLarge { .. } => Err(error.cause.into()),
        cause => Err(advise(cause).context(path.display().to_string())),
    }
}

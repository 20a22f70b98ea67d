//! Opening k-space and coil maps.

use std::path::Path;

use anyhow::Result;
use mstar_arrays::{Axes, ScanFile, ScanLayout};
use mstar_tasks::mri::ScanInput;

use super::options::ReadOptions;
use super::scan_output::is_nifti;
use crate::console::Console;

/// K-space, whose `axes` follow its format's rule unless they are given.
pub(crate) fn open_scan(path: &Path, axes: Option<&Axes>, read: &ReadOptions) -> Result<ScanInput> {
    let open = |options: mstar_arrays::ReadOptions| match axes {
        Some(axes) => ScanFile::open(path, &options.axes(axes.clone())),
        None => ScanFile::open(path, &options),
    };
    let scan = ScanInput::kspace(&path.to_string_lossy(), read.next_scan(open), &Console)?;
    Ok(scan.sliced(is_nifti(path)))
}

/// The coil maps of `scan`, or else of one slice.
pub(crate) fn open_maps(
    path: &Path,
    axes: Option<&Axes>,
    scan: Option<&ScanLayout>,
    read: &ReadOptions,
) -> Result<ScanInput> {
    let open = |mut options: mstar_arrays::ReadOptions| {
        if let Some(axes) = axes {
            options = options.axes(axes.clone());
        }
        match scan {
            Some(layout) => ScanFile::open_maps(path, &options, layout),
            None => ScanFile::open_slice_maps(path, &options),
        }
    };
    let maps = ScanInput::maps(&path.to_string_lossy(), read.next_scan(open), &Console)?;
    Ok(maps.sliced(is_nifti(path)))
}

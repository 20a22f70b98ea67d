//! The files of a scan: its k-space, its mask and its coil maps.

use std::path::PathBuf;

use anyhow::Result;
use mstar_arrays::{Axes, ScanLayout};
use mstar_tasks::mri::{KspaceInputs, ScanInput};

use super::input::read_mask;
use crate::files::{ReadOptions, open_maps, open_scan};

#[derive(clap::Args)]
pub(super) struct KspaceFiles {
    /// Cartesian k-space of any number of coils and slices: MRD or fastMRI .h5, .npy, .cfl or .mat
    kspace: PathBuf,

    /// Nonzero where sampled; a vector is repeated along the other axis [default: where the k-space
    /// is nonzero, within the file's own mask]
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,

    /// What each axis of the k-space is, from slice, frame, coil, z, y, x and part (real and
    /// imaginary) [default: slice,coil,y,x or its end; y,x,coil in .mat; BART's in .cfl]
    #[arg(long, value_name = "NAMES")]
    axes: Option<Axes>,
}

impl KspaceFiles {
    pub(super) fn open(&self, read: &ReadOptions) -> Result<KspaceInputs> {
        let mut inputs = KspaceInputs::new(open_scan(&self.kspace, self.axes.as_ref(), read)?);
        if let Some(path) = &self.mask {
            inputs.mask = Some(read_mask(path, read)?);
        }
        inputs.slice = read.slice();
        Ok(inputs)
    }
}

#[derive(clap::Args)]
pub(super) struct MapFile {
    /// Coil maps, as from `mri calibrate` or `bart ecalib`
    #[arg(long, value_name = "FILE")]
    maps: Option<PathBuf>,

    /// What each axis of the maps is, from slice, frame, set, coil, z, y, x and part
    #[arg(long, value_name = "NAMES", requires = "maps")]
    map_axes: Option<Axes>,
}

impl MapFile {
    /// The maps of `scan`, or else of one slice.
    pub(super) fn open(
        &self,
        scan: Option<&ScanLayout>,
        read: &ReadOptions,
    ) -> Result<Option<ScanInput>> {
        let open = |path: &PathBuf| open_maps(path, self.map_axes.as_ref(), scan, read);
        self.maps.as_ref().map(open).transpose()
    }
}

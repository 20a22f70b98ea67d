//! The files that define the M* of a mask, for `mri score` and `mri design`.

use std::path::PathBuf;

use anyhow::Result;
use mstar_arrays::Axes;
use mstar_tasks::mri::CriterionInputs;

use crate::console::warn;
use crate::files::{ReadOptions, open_maps, open_scan, read_named_image};

#[derive(clap::Args)]
#[command(next_help_heading = "Coils")]
pub(super) struct CriterionFiles {
    /// Take the coils and the object's extent from the central 24×24 of this scan; repeat it for one
    /// mask that serves several
    #[arg(long, value_name = "KSPACE", conflicts_with_all = ["maps", "coils"])]
    calibration: Vec<PathBuf>,

    /// Take them from maps that are zero outside the object, as from `mri calibrate` or `bart
    /// ecalib`; it may be repeated too
    #[arg(long, value_name = "FILE", conflicts_with = "coils")]
    maps: Vec<PathBuf>,

    /// What each axis of the scan is, from slice, frame, coil, z, y, x and part [default: as in `mri
    /// reconstruct`]
    #[arg(long, value_name = "NAMES")]
    axes: Option<Axes>,

    /// What each axis of the maps is, from slice, frame, set, coil, z, y, x and part
    #[arg(long, value_name = "NAMES")]
    map_axes: Option<Axes>,

    /// Take the weights from the sub-bands of these images
    #[arg(long = "reference", value_name = "IMAGE", num_args = 1.., conflicts_with = "weighting")]
    #[arg(help_heading = "The criterion")]
    references: Vec<PathBuf>,
}

impl CriterionFiles {
    /// Of scans and maps, only the headers are read.
    pub(super) fn open(&self, read: &ReadOptions) -> Result<CriterionInputs> {
        if self.axes.is_some() && self.calibration.is_empty() {
            warn("--axes has no effect without --calibration");
        }
        if self.map_axes.is_some() && self.maps.is_empty() {
            warn("--map-axes has no effect without --maps");
        }

        let mut inputs = CriterionInputs::default();
        inputs.slice = read.slice();
        for path in &self.calibration {
            inputs
                .calibration
                .push(open_scan(path, self.axes.as_ref(), read)?);
        }
        for path in &self.maps {
            inputs
                .maps
                .push(open_maps(path, self.map_axes.as_ref(), None, read)?);
        }
        for path in &self.references {
            inputs.references.push(read_named_image(path, read)?);
        }
        Ok(inputs)
    }
}

//! The options that say which coils a mask is for.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mri_sampling::{CoilArray, Grid};
use mstar_arrays::Axes;

use super::coil_slices::{slices_of_maps, slices_of_scan};
use super::input::MAX_COILS;
use super::kspace::Kspace;
use super::maps::MapFile;
use super::origin::Origin;
use crate::commands::parse::up_to;
use crate::console::{note, warn};
use crate::files::{ReadOptions, check_shape};
use crate::memory::Need;
use crate::memory::mri::{calibration, planes};

/// The maps that are kept of one file take no more than this many complex arrays for each coil.
const HELD_SLICES: usize = 3;
const FEWER_POINTS: &str = "use fewer coils or a smaller grid";

#[derive(clap::Args)]
#[command(next_help_heading = "Coils")]
pub(super) struct CoilOptions {
    /// Take the coils and the object's extent from the central 24×24 of this scan; repeat it for one
    /// mask that serves several
    #[arg(long, value_name = "KSPACE", conflicts_with_all = ["maps", "coils"])]
    calibration: Vec<PathBuf>,

    /// Take them from maps that are zero outside the object, as from `mri calibrate` or `bart
    /// ecalib`; it may be repeated too
    #[arg(long, value_name = "FILE", conflicts_with = "coils")]
    maps: Vec<PathBuf>,

    /// Assume a ring of this many coils about an ellipse
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COILS))]
    coils: Option<usize>,

    /// What each axis of the scan is, from slice, frame, coil, z, y, x and part [default: as in `mri
    /// reconstruct`]
    #[arg(long, value_name = "NAMES")]
    axes: Option<Axes>,

    /// What each axis of the maps is, from slice, frame, set, coil, z, y, x and part
    #[arg(long, value_name = "NAMES")]
    map_axes: Option<Axes>,

    /// How the scan is ordered: as the result of this FFT of an image x. Masks are always centred
    /// [default: centre]
    #[arg(long)]
    origin: Option<Origin>,
}

/// Where the coils come from. Files are open, but only their headers have been read.
pub(super) enum CoilSource {
    Scans(Vec<Kspace>),
    Maps(Vec<MapFile>),
    Ring(usize),
}

impl CoilOptions {
    /// `None` if no option names any coils.
    pub(super) fn open(&self, read: &ReadOptions) -> Result<Option<CoilSource>> {
        if !self.calibration.is_empty() {
            let origin = self.origin.unwrap_or(Origin::Centre);
            let open = |path: &PathBuf| Kspace::open(path, self.axes.as_ref(), origin, read);
            let scans = self.calibration.iter().map(open).collect::<Result<_>>()?;
            return Ok(Some(CoilSource::Scans(scans)));
        }
        if !self.maps.is_empty() {
            let open = |path: &PathBuf| MapFile::open(path, self.map_axes.as_ref(), read);
            let files = self.maps.iter().map(open).collect::<Result<_>>()?;
            return Ok(Some(CoilSource::Maps(files)));
        }
        Ok(self.coils.map(CoilSource::Ring))
    }

    pub(super) fn warn_of_unused_options(&self) {
        let has_scans = !self.calibration.is_empty();
        let has_maps = !self.maps.is_empty();
        if self.axes.is_some() && !has_scans {
            warn("--axes has no effect without --calibration");
        }
        if self.origin.is_some() && !has_scans {
            warn("--origin has no effect without --calibration");
        }
        if self.map_axes.is_some() && !has_maps {
            warn("--map-axes has no effect without --maps");
        }
    }
}

impl CoilSource {
    pub(super) fn option(&self) -> &'static str {
        match self {
            Self::Scans(_) => "--calibration",
            Self::Maps(_) => "--maps",
            Self::Ring(_) => "--coils",
        }
    }

    /// The first file, and the size that all must share if they are to give that of the masks.
    pub(super) fn size(&self) -> Result<Option<(&Path, Grid)>> {
        let (sizes, way_out): (Vec<(&Path, Grid)>, _) = match self {
            Self::Scans(scans) => (
                scans.iter().map(|scan| (&*scan.path, scan.grid)).collect(),
                "give the size of the mask with --size",
            ),
            Self::Maps(files) => (
                files
                    .iter()
                    .map(|file| (&*file.path, file.wanted))
                    .collect(),
                "give maps of one size, or their scans with --calibration and --size",
            ),
            Self::Ring(_) => return Ok(None),
        };
        let (first, grid) = sizes[0];
        for (other, other_grid) in sizes {
            ensure!(
                other_grid == grid,
                "{} is {grid}, but {} is {other_grid}; {way_out}",
                first.display(),
                other.display()
            );
        }
        Ok(Some((first, grid)))
    }

    /// The coils, for masks on `grid`.
    pub(super) fn array(&self, grid: Grid, read: &ReadOptions) -> Result<CoilArray> {
        let mut slices = Vec::new();
        match self {
            Self::Scans(scans) => {
                for scan in scans {
                    check_shape(&[scan.layout().coils, grid.height(), grid.width()])?;
                    let coils = scan.layout().coils;
                    // A 3-D scan is read a coil's volume at a time.
                    let depth = scan.layout().readout.unwrap_or(1);
                    let reading =
                        planes(scan.grid, 2 * coils.max(depth)).on_each_thread(scan.file.images());
                    let need =
                        reading + calibration(grid, coils) + planes(grid, HELD_SLICES * coils);
                    need.require(scan.name(), FEWER_POINTS)?;
                    tell_of_other_size(scan, grid);
                    slices.extend(slices_of_scan(scan, grid, read)?);
                }
            }
            Self::Maps(files) => {
                for file in files {
                    ensure!(
                        file.wanted == grid,
                        "the maps in {} are {}, but the mask is {grid}; give maps of that size, \
                         or their scan with --calibration, which serves any size",
                        file.path.display(),
                        file.wanted
                    );
                    let maps = file.layout().coils * file.layout().sets;
                    let need =
                        Need::doubles(&[file.layout().height, file.layout().width, 2 * maps]) * 3
                            + planes(grid, HELD_SLICES * maps);
                    need.require(file.path.display(), FEWER_POINTS)?;
                    slices.extend(slices_of_maps(file, read)?);
                }
            }
            &Self::Ring(coils) => {
                check_shape(&[coils, grid.height(), grid.width()])?;
                planes(grid, 2 * coils).require(format_args!("--coils {coils}"), FEWER_POINTS)?;
                slices.push(CoilArray::ring(grid, coils)?);
            }
        }
        Ok(CoilArray::join(&slices)?)
    }
}

fn tell_of_other_size(scan: &Kspace, grid: Grid) {
    let own = scan.grid;
    if own == grid {
        return;
    }
    let name = scan.path.display();
    if (own.height(), own.width()) == (grid.width(), grid.height()) {
        warn(format_args!(
            "{name} is {own}, but the mask is {grid}; if their axes are swapped, exchange y and x \
             with --axes"
        ));
    } else {
        note(format_args!(
            "took {name}, which is {own}, to have the field of view of the {grid} mask"
        ));
    }
}

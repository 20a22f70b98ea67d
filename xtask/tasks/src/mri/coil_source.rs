//! The options that say which coils a mask is for.

use mri_sampling::{CoilArray, Grid};

use super::coil_slices::{slices_of_maps, slices_of_scan};
use super::input::MAX_COILS;
use super::kspace::Kspace;
use super::maps::MapFile;
use super::origin::Origin;
use super::scan_input::ScanInput;
use crate::error::{Result, require};
use crate::host::Host;
use crate::memory::mri::{calibration, planes};
use crate::memory::{Need, check_shape};
use crate::parse::up_to;

/// The maps that are kept of one file take no more than this many complex arrays for each coil.
const HELD_SLICES: usize = 3;
const FEWER_POINTS: &str = "use fewer coils or a smaller grid";

#[derive(clap::Args)]
#[command(next_help_heading = "Coils")]
pub(super) struct CoilOptions {
    /// Assume a ring of this many coils about an ellipse
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COILS))]
    coils: Option<usize>,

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
    pub(super) fn source(
        &self,
        scans: Vec<ScanInput>,
        maps: Vec<ScanInput>,
        slice: Option<usize>,
        host: &dyn Host,
    ) -> Result<Option<CoilSource>> {
        let given = [!scans.is_empty(), !maps.is_empty(), self.coils.is_some()];
        require!(
            given.iter().filter(|&&is_given| is_given).count() <= 1,
            "--calibration, --maps and --coils each give the coils; give one of them"
        );
        if !scans.is_empty() {
            let origin = self.origin.unwrap_or(Origin::Centre);
            let kspace = |scan| Kspace::new(scan, slice, origin, host);
            let scans = scans.into_iter().map(kspace).collect::<Result<_>>()?;
            return Ok(Some(CoilSource::Scans(scans)));
        }
        if self.origin.is_some() {
            host.warn("--origin has no effect without --calibration");
        }
        if !maps.is_empty() {
            let file = |maps| MapFile::alone(maps, slice, host);
            let files = maps.into_iter().map(file).collect::<Result<_>>()?;
            return Ok(Some(CoilSource::Maps(files)));
        }
        Ok(self.coils.map(CoilSource::Ring))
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
    pub(super) fn size(&self) -> Result<Option<(&str, Grid)>> {
        let (sizes, way_out): (Vec<(&str, Grid)>, _) = match self {
            Self::Scans(scans) => (
                scans.iter().map(|scan| (&*scan.name, scan.grid)).collect(),
                "give the size of the mask with --size",
            ),
            Self::Maps(files) => (
                files
                    .iter()
                    .map(|file| (&*file.name, file.wanted))
                    .collect(),
                "give maps of one size, or their scans with --calibration and --size",
            ),
            Self::Ring(_) => return Ok(None),
        };
        let (first, grid) = sizes[0];
        for (other, other_grid) in sizes {
            require!(
                other_grid == grid,
                "{first} is {grid}, but {other} is {other_grid}; {way_out}"
            );
        }
        Ok(Some((first, grid)))
    }

    /// The coils, for masks on `grid`.
    pub(super) fn array(&self, grid: Grid, host: &dyn Host) -> Result<CoilArray> {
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
                    need.require(&scan.name, FEWER_POINTS)?;
                    tell_of_other_size(scan, grid, host);
                    slices.extend(slices_of_scan(scan, grid, host)?);
                }
            }
            Self::Maps(files) => {
                for file in files {
                    require!(
                        file.wanted == grid,
                        "the maps in {} are {}, but the mask is {grid}; give maps of that size, \
                         or their scan with --calibration, which serves any size",
                        file.name,
                        file.wanted
                    );
                    let maps = file.layout().coils * file.layout().sets;
                    let need =
                        Need::doubles(&[file.layout().height, file.layout().width, 2 * maps]) * 3
                            + planes(grid, HELD_SLICES * maps);
                    need.require(&file.name, FEWER_POINTS)?;
                    slices.extend(slices_of_maps(file, host)?);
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

fn tell_of_other_size(scan: &Kspace, grid: Grid, host: &dyn Host) {
    let own = scan.grid;
    if own == grid {
        return;
    }
    let name = &scan.name;
    if (own.height(), own.width()) == (grid.width(), grid.height()) {
        host.warn(format_args!(
            "{name} is {own}, but the mask is {grid}; if their axes are swapped, exchange y and x \
             with --axes"
        ));
    } else {
        host.note(format_args!(
            "took {name}, which is {own}, to have the field of view of the {grid} mask"
        ));
    }
}

//! Coil maps from a file, and the settings of those that are calibrated.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use mri_sampling::{Calibrator, CoilMaps, Complex64, Grid, NoiseScan};
use mstar_arrays::{Axes, ScanFile, ScanLayout};

use super::input::checked_grid;
use super::plane::{central_part, central_range, energy, has_signal};
use super::selection::{Place, positions};
use super::sweep::Sweep;
use crate::console::counted;
use crate::files::{ReadOptions, open_maps};
use crate::memory::mri::planes;

/// One set, and another for an object that folds over the edge of the field of view.
pub(super) const MAX_SETS: usize = 2;

pub(super) fn calibrator(sets: Option<usize>, noise_scan: Option<&NoiseScan>) -> Calibrator<'_> {
    let mut calibrator = Calibrator::new();
    if let Some(sets) = sets {
        calibrator = calibrator.sets(sets);
    }
    if let Some(noise_scan) = noise_scan {
        calibrator = calibrator.noise_scan(noise_scan);
    }
    calibrator
}

#[derive(clap::Args)]
pub(super) struct MapOptions {
    /// Coil maps, as from `mri calibrate` or `bart ecalib`
    #[arg(long, value_name = "FILE")]
    maps: Option<PathBuf>,

    /// What each axis of the maps is, from slice, frame, set, coil, z, y, x and part
    #[arg(long, value_name = "NAMES", requires = "maps")]
    map_axes: Option<Axes>,
}

impl MapOptions {
    pub(super) fn are_given(&self) -> bool {
        self.maps.is_some()
    }

    /// The maps for the image in the file `subject`, whose size is `grid`.
    pub(super) fn for_image(
        &self,
        subject: &Path,
        grid: Grid,
        read: &ReadOptions,
    ) -> Result<Option<CoilMaps>> {
        let Some(path) = &self.maps else {
            return Ok(None);
        };
        let file = open_maps(path, self.map_axes.as_ref(), None, read)?;
        ensure!(
            file.images() == 1 && file.layout().readout.is_none(),
            "{} has the maps of several slices, but an image needs those of one; \
             calibrate with --slice N",
            path.display()
        );
        let maps = MapFile::new(path, file, subject, grid, grid)?;
        let count = maps.layout().coils * maps.layout().sets;
        planes(grid, 3 * count).require(path.display(), "use fewer coils or a smaller image")?;
        maps.at(Place {
            image: 0,
            position: 0,
        })
        .map(Some)
    }

    /// The maps for the planes of `sweep`.
    pub(super) fn for_scan(&self, sweep: &Sweep, read: &ReadOptions) -> Result<Option<MapFile>> {
        let Some(path) = &self.maps else {
            return Ok(None);
        };
        let kspace = sweep.kspace;
        let scan = kspace.layout();
        let file = open_maps(path, self.map_axes.as_ref(), Some(scan), read)?;
        let mut maps = MapFile::new(path, file, &kspace.path, kspace.grid, sweep.grid)?;

        let (name, subject) = (path.display(), kspace.path.display());
        let layout = maps.file.layout();
        ensure!(
            layout.coils == scan.coils,
            "{name} has maps of {}, but {subject} has {}; calibrate on this scan, or leave out --maps",
            counted(layout.coils, "coil"),
            scan.coils
        );
        ensure!(
            [1, scan.slices, kspace.file.images()].contains(&maps.file.images()),
            "{name} has maps of {}, but {subject} has {}; give maps for each slice, or one for all",
            counted(maps.file.images(), "slice"),
            scan.slices
        );
        let fits = match layout.readout {
            Some(len) => scan
                .readout
                .is_some_and(|samples| (positions(scan)..=samples).contains(&len)),
            None => scan.readout.is_none() || sweep.selection.positions.len() == 1,
        };
        ensure!(
            fits,
            "{name} has maps at {} along the readout, but {subject} has {}; \
             calibrate on this scan, or leave out --maps",
            counted(layout.readout.unwrap_or(1), "position"),
            positions(scan)
        );
        maps.first_position = layout
            .readout
            .map(|len| central_range(len, positions(scan)).start);
        Ok(Some(maps))
    }
}

/// Maps for all planes of a scan, which are read as they are needed.
pub(super) struct MapFile {
    pub(super) path: PathBuf,
    file: ScanFile,
    stored: Grid,
    pub(super) wanted: Grid,
    /// In 3-D maps, where the field of view starts along the readout.
    first_position: Option<usize>,
    /// The image that was read last, which may serve many planes.
    last_read: Mutex<Option<(usize, Vec<Complex64>)>>,
}

impl MapFile {
    /// Maps that come without a scan, at their own size.
    pub(super) fn open(path: &Path, axes: Option<&Axes>, read: &ReadOptions) -> Result<Self> {
        let name = path.display();
        let file = open_maps(path, axes, None, read)?;
        let layout = file.layout();
        ensure!(
            layout.sets <= MAX_SETS,
            "{name} seems to have {} sets of maps, but at most {MAX_SETS} are used; \
             name its axes, as in --map-axes slice,coil,y,x or, in 3-D, set,coil,z,y,x",
            layout.sets
        );
        let grid = checked_grid(layout.height, layout.width).with_context(|| name.to_string())?;
        let first_position = layout.readout.map(|_| 0);
        Ok(Self {
            first_position,
            ..Self::new(path, file, path, grid, grid)?
        })
    }

    /// Maps may have the `encoded` size of the file `subject`, or the `wanted` central part of it.
    fn new(
        path: &Path,
        file: ScanFile,
        subject: &Path,
        encoded: Grid,
        wanted: Grid,
    ) -> Result<Self> {
        let name = path.display();
        let layout = file.layout();
        let stored = checked_grid(layout.height, layout.width).with_context(|| name.to_string())?;
        ensure!(
            [encoded.height(), wanted.height()].contains(&stored.height())
                && [encoded.width(), wanted.width()].contains(&stored.width()),
            "the maps in {name} are {stored}, but {} is {encoded}; \
             calibrate on a scan of that size, or leave out --maps",
            subject.display()
        );
        ensure!(
            layout.sets <= MAX_SETS,
            "{name} has {} sets of maps, but at most {MAX_SETS} are used; \
             calibrate fewer, as with bart ecalib -m {MAX_SETS}",
            layout.sets
        );
        Ok(Self {
            path: path.to_owned(),
            file,
            stored,
            wanted,
            first_position: None,
            last_read: Mutex::new(None),
        })
    }

    pub(super) fn layout(&self) -> &ScanLayout {
        self.file.layout()
    }

    /// The sum of the squares of one plane's maps.
    pub(super) fn energy_at(&self, place: Place) -> Result<f64> {
        let name = self.path.display();
        let energy = energy(&self.values(place).with_context(|| name.to_string())?);
        ensure!(
            energy.is_finite(),
            "{name} has NaN, infinite or huge entries; maps are 0 outside the object"
        );
        Ok(energy)
    }

    /// The maps of one plane.
    pub(super) fn at(&self, place: Place) -> Result<CoilMaps> {
        let name = || self.path.display().to_string();
        let mut values = self.values(place).with_context(name)?;
        let coils = self.file.layout().coils;
        ensure!(
            has_signal(&values) || self.first_position.is_some(),
            "{}: the maps are all zeros where the scan has samples; calibrate on this scan, or leave out --maps",
            name()
        );
        // A second set of zeros only pads the file, and would double the work.
        let set_len = coils * self.wanted.area();
        if !has_signal(&values[set_len..]) {
            values.truncate(set_len);
        }
        CoilMaps::new(self.wanted, coils, &values)
            .map_err(|error| anyhow::anyhow!("{}: {error}", name()))
    }

    fn values(&self, place: Place) -> Result<Vec<Complex64>> {
        // Slices run fastest, so this also serves maps for all frames, and for all images.
        let image = place.image % self.file.images();
        let mut last_read = self
            .last_read
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let all = match last_read.take().filter(|(last, _)| *last == image) {
            Some((_, all)) => all,
            None => self.file.read(image)?,
        };

        let area = self.stored.area();
        let start = self
            .first_position
            .map_or(0, |first| (first + place.position) * area);
        let mut values = Vec::new();
        for map in all.chunks_exact(self.file.layout().readout.unwrap_or(1) * area) {
            values.extend(central_part(
                &map[start..][..area],
                self.stored,
                self.wanted,
            ));
        }
        *last_read = Some((image, all));
        Ok(values)
    }
}

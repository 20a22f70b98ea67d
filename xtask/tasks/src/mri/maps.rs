//! Coil maps that are given, and the settings of those that are calibrated.

use std::sync::{Mutex, PoisonError};

use mri_sampling::{Calibrator, CoilMaps, Complex64, Grid, NoiseScan};
use mstar_arrays::{ScanFile, ScanLayout};

use super::input::checked_grid;
use super::plane::{central_part, central_range, energy, has_signal};
use super::scan_input::ScanInput;
use super::selection::{Place, positions};
use super::sweep::Sweep;
use crate::error::{About, Result, refusal, require};
use crate::host::Host;
use crate::memory::mri::planes;
use crate::report::counted;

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

/// The maps for the image called `subject`, whose size is `grid`.
pub(super) fn maps_for_image(given: ScanInput, subject: &str, grid: Grid) -> Result<CoilMaps> {
    require!(
        given.file.images() == 1 && given.layout().readout.is_none(),
        "{} has the maps of several slices, but an image needs those of one; \
         calibrate with --slice N",
        given.name
    );
    let maps = MapFile::new(given, subject, grid, grid)?;
    let count = maps.layout().coils * maps.layout().sets;
    planes(grid, 3 * count).require(&maps.name, "use fewer coils or a smaller image")?;
    maps.at(Place {
        image: 0,
        position: 0,
    })
}

/// The maps for the planes of `sweep`.
pub(super) fn maps_for_scan(given: ScanInput, sweep: &Sweep) -> Result<MapFile> {
    let kspace = &sweep.kspace;
    let scan = kspace.layout();
    let mut maps = MapFile::new(given, &kspace.name, kspace.grid, sweep.grid)?;

    let name = &maps.name;
    let subject = &kspace.name;
    let layout = maps.file.layout();
    require!(
        layout.coils == scan.coils,
        "{name} has maps of {}, but {subject} has {}; calibrate on this scan, or leave out --maps",
        counted(layout.coils, "coil"),
        scan.coils
    );
    require!(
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
    require!(
        fits,
        "{name} has maps at {} along the readout, but {subject} has {}; \
             calibrate on this scan, or leave out --maps",
        counted(layout.readout.unwrap_or(1), "position"),
        positions(scan)
    );
    maps.first_position = layout
        .readout
        .map(|len| central_range(len, positions(scan)).start);
    Ok(maps)
}

/// Maps for all planes of a scan, which are read as they are needed.
pub(super) struct MapFile {
    pub(super) name: String,
    /// The slice that `--slice` picks of maps that come alone, if they have several.
    pub(super) slice: Option<usize>,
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
    pub(super) fn alone(given: ScanInput, slice: Option<usize>, host: &dyn Host) -> Result<Self> {
        let slice = given.picked(slice, host);
        let name = &given.name.clone();
        let layout = given.layout();
        require!(
            layout.sets <= MAX_SETS,
            "{name} seems to have {} sets of maps, but at most {MAX_SETS} are used; \
             name its axes, as in --map-axes slice,coil,y,x or, in 3-D, set,coil,z,y,x",
            layout.sets
        );
        let grid = checked_grid(layout.height, layout.width).about(name)?;
        let first_position = layout.readout.map(|_| 0);
        Ok(Self {
            slice,
            first_position,
            ..Self::new(given, name, grid, grid)?
        })
    }

    /// Maps may have the `encoded` size of `subject`, or the `wanted` central part of it.
    fn new(given: ScanInput, subject: &str, encoded: Grid, wanted: Grid) -> Result<Self> {
        let ScanInput { name, file, .. } = given;
        let layout = file.layout();
        let stored = checked_grid(layout.height, layout.width).about(&name)?;
        require!(
            [encoded.height(), wanted.height()].contains(&stored.height())
                && [encoded.width(), wanted.width()].contains(&stored.width()),
            "the maps in {name} are {stored}, but {subject} is {encoded}; \
             calibrate on a scan of that size, or leave out --maps"
        );
        require!(
            layout.sets <= MAX_SETS,
            "{name} has {} sets of maps, but at most {MAX_SETS} are used; \
             calibrate fewer, as with bart ecalib -m {MAX_SETS}",
            layout.sets
        );
        Ok(Self {
            name,
            slice: None,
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
        let name = &self.name;
        let energy = energy(&self.values(place).about(name)?);
        require!(
            energy.is_finite(),
            "{name} has NaN, infinite or huge entries; maps are 0 outside the object"
        );
        Ok(energy)
    }

    /// The maps of one plane.
    pub(super) fn at(&self, place: Place) -> Result<CoilMaps> {
        let name = &self.name;
        let mut values = self.values(place).about(name)?;
        let coils = self.file.layout().coils;
        require!(
            has_signal(&values) || self.first_position.is_some(),
            "{name}: the maps are all zeros where the scan has samples; calibrate on this scan, or leave out --maps"
        );
        // A second set of zeros only pads the file, and would double the work.
        let set_len = coils * self.wanted.area();
        if !has_signal(&values[set_len..]) {
            values.truncate(set_len);
        }
        CoilMaps::new(self.wanted, coils, &values).map_err(|error| refusal!("{name}: {error}"))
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

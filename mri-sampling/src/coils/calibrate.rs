//! Coil maps from the fully sampled centre of a scan.

use faer::{Mat, c32};

use super::centre::Centre;
use super::eigenmaps::{Eigenmap, eigenmaps};
use super::kernels::Kernels;
use super::maps::{CoilMaps, MAX_SETS};
use super::mixing::Mixing;
use super::noise::NoiseScan;
use super::preset::{Effort, Preset};
use super::scan::Scan;
use crate::check::require;
use crate::error::Error;

/// The least centre: 16 windows of 3×3.
pub(crate) const MIN_CENTRE_SIDE: usize = 6;

/// The first set is zero where its eigenvalue is below this, …
const FIRST_SET_EIGENVALUE: f32 = 0.8;

/// … unless the coarse image has this share of its peak there.
const OBJECT_LEVEL: f32 = 0.05;

/// The second set is zero where its eigenvalue is below this.
const SECOND_SET_EIGENVALUE: f32 = 0.9;

/// The object counts as folded if the second set is not zero on this share of the pixels.
const FOLDED_SHARE: f32 = 0.02;

/// Settings of ESPIRiT calibration.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Calibrator<'a> {
    sets: Option<usize>,
    noise_scan: Option<&'a NoiseScan>,
}

impl<'a> Calibrator<'a> {
    /// As many sets of maps as the scan needs.
    pub fn new() -> Self {
        Self::default()
    }

    /// One set of maps, or two for an object that is larger than the field of view.
    pub fn sets(mut self, count: usize) -> Self {
        self.sets = Some(count);
        self
    }

    /// Whitens the coils' noise first.
    pub fn noise_scan(mut self, noise: &'a NoiseScan) -> Self {
        self.noise_scan = Some(noise);
        self
    }

    /// The maps of the scan's own coils, from at most the central 32×32 of k-space.
    ///
    /// At each pixel the sets' vectors are orthonormal, or zero outside the object. The first set
    /// holds the object's smooth phase, so its image is nearly real.
    ///
    /// # Errors
    ///
    /// - [`Error::Calibration`] if there are several coils, and no fully sampled centre of 6×6.
    /// - [`Error::Coils`] if the noise scan is of other coils.
    /// - [`Error::Setting`] unless there are one or two sets.
    pub fn calibrate(&self, scan: &Scan) -> Result<CoilMaps, Error> {
        let effort = Preset::Best.effort();
        let mixing = Mixing::new(scan, self.noise_scan, effort.coils)?;
        let scan = mixing.virtual_scan(scan);
        let maps = find_maps(&scan, self.sets, mixing.noise, effort)?;
        let mut maps = maps.mixed(mixing.to_real.as_ref());
        maps.orthonormalise();
        Ok(maps)
    }
}

/// The maps of `scan` as it stands, whose noise is at most `noise`.
pub(super) fn find_maps(
    scan: &Scan,
    sets: Option<usize>,
    noise: f32,
    effort: Effort,
) -> Result<CoilMaps, Error> {
    let most_sets = sets.unwrap_or(MAX_SETS);
    require(
        (1..=MAX_SETS).contains(&most_sets),
        "the number of sets",
        most_sets,
        "1 or 2",
    )?;
    let grid = scan.grid();
    let centre = Centre::of(scan.mask(), effort.centre_side);
    let coarse = centre.coil_images(scan);
    if scan.coils() == 1 {
        let mut all = vec![Mat::zeros(grid.area(), 1); sets.unwrap_or(1)];
        all[0].fill(c32::ONE);
        let mut maps = CoilMaps::of_sets(grid, all);
        maps.align_phase(&coarse);
        return Ok(maps);
    }
    require_centre(&centre)?;

    let side = effort.window_side.min(centre.shorter_side() / 2);
    let kernels = Kernels::new(scan, &centre, side, noise)?;
    let bright = bright_pixels(&coarse);
    let mut starts = vec![coarse];
    if most_sets > 1 {
        // Any fixed vector does, and one gives the second set a smooth phase.
        starts.push(Mat::from_fn(grid.area(), scan.coils(), |_, coil| {
            c32::from(1.0 / (1 + coil) as f32)
        }));
    }
    let mut found = eigenmaps(&kernels, grid, starts, effort.power_iterations).into_iter();

    let mut kept = Vec::new();
    if let Some(first) = found.next() {
        let values = first.values.iter().zip(bright);
        let inside: Vec<bool> = values
            .map(|(&value, bright)| bright || value >= FIRST_SET_EIGENVALUE)
            .collect();
        kept.push(cropped(first, &inside));
    }
    if let Some(second) = found.next() {
        let inside: Vec<bool> = second
            .values
            .iter()
            .map(|&value| value >= SECOND_SET_EIGENVALUE)
            .collect();
        let share = inside.iter().filter(|&&inside| inside).count() as f32 / grid.area() as f32;
        if sets.is_some() || share >= FOLDED_SHARE {
            kept.push(cropped(second, &inside));
        }
    }
    Ok(CoilMaps::of_sets(grid, kept))
}

/// Refuses a centre that is too small to calibrate from.
pub(super) fn require_centre(centre: &Centre) -> Result<(), Error> {
    if centre.shorter_side() >= MIN_CENTRE_SIDE {
        return Ok(());
    }
    Err(Error::Calibration {
        height: centre.rows.len(),
        width: centre.cols.len(),
        least: MIN_CENTRE_SIDE,
    })
}

/// Where the root sum of squares of `coil_images` shows the object.
pub(super) fn bright_pixels(coil_images: &Mat<c32>) -> Vec<bool> {
    let mut energies = vec![0.0; coil_images.nrows()];
    for coil in 0..coil_images.ncols() {
        for (energy, value) in energies.iter_mut().zip(coil_images.col_as_slice(coil)) {
            *energy += value.norm_sqr();
        }
    }
    let least = OBJECT_LEVEL.powi(2) * energies.iter().copied().fold(0.0, f32::max);
    energies.iter().map(|&energy| energy >= least).collect()
}

fn cropped(map: Eigenmap, inside: &[bool]) -> Mat<c32> {
    let mut vectors = map.vectors;
    for coil in 0..vectors.ncols() {
        for (value, &inside) in vectors.col_as_slice_mut(coil).iter_mut().zip(inside) {
            *value *= f32::from(inside);
        }
    }
    vectors
}

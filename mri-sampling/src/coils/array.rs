//! What a design may know before the scan: the coils, and where the object lies.

use std::sync::Arc;

use super::maps::CoilMaps;
use super::noise::NoiseScan;
use super::scan::Scan;
use super::view::View;
use crate::check::require;
use crate::error::Error;
use crate::grid::Grid;
use crate::mask::Mask;

/// The side of the usual calibration region.
pub(crate) const CALIBRATION_SIDE: usize = 24;

/// Slices differ little in the masks that suit them, and each costs as much as the first.
const MAX_SLICES_READ: usize = 5;

/// The noise ratio and the weighting exponent, tuned together on measured brains. The ratio also
/// stands for what the maps and the wavelets miss, so clean scans need no lower one.
const NOISE_RATIO: f64 = 0.7;
const DECAY: f64 = 0.85;

/// Receive coils and the extent of the object, in one slice or several. Clones share their data.
#[derive(Clone, Debug, PartialEq)]
pub struct CoilArray {
    views: Vec<Arc<View>>,
    coils: usize,
}

impl CoilArray {
    /// The points that [`calibrated`](Self::calibrated) reads: the central 24×24, or what a smaller
    /// grid has of it.
    pub fn calibration_region(grid: Grid) -> Mask {
        Mask::central(grid, CALIBRATION_SIDE)
    }

    /// One slice, from the calibration region of `scan`. The masks will lie on `grid`, which has the
    /// scan's field of view at any resolution. One coil gives the object's extent alone.
    ///
    /// # Errors
    ///
    /// - [`Error::Calibration`] without a fully sampled centre of 6×6.
    /// - [`Error::Coils`] if the noise scan is of other coils.
    /// - [`Error::Setting`] if the region is blank.
    pub fn calibrated(scan: &Scan, grid: Grid, noise: Option<&NoiseScan>) -> Result<Self, Error> {
        let region = scan.moved_to(&Self::calibration_region(grid));
        Ok(Self::of_view(
            View::calibrated(&region, noise)?,
            scan.coils(),
        ))
    }

    /// One slice, whose object is wherever `maps` are not zero.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if they are zero everywhere.
    pub fn from_maps(maps: &CoilMaps) -> Result<Self, Error> {
        Ok(Self::of_view(View::of_maps(maps.clone())?, maps.coils()))
    }

    /// The coils of [`CoilMaps::ring`] about an ellipse, for a design that sees no scan.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless there are from 1 to 256 coils.
    pub fn ring(grid: Grid, coils: usize) -> Result<Self, Error> {
        Ok(Self::of_view(View::ring(grid, coils)?, coils))
    }

    /// All the slices of `arrays`, which one mask is to serve.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there are none, and [`Error::Size`] if their grids differ.
    pub fn join(arrays: &[Self]) -> Result<Self, Error> {
        require(!arrays.is_empty(), "the number of slices", 0, "at least 1")?;
        let mut joined = arrays[0].clone();
        for array in &arrays[1..] {
            joined.require_grid(array.grid())?;
            joined.views.extend_from_slice(&array.views);
            joined.coils = joined.coils.max(array.coils);
        }
        Ok(joined)
    }

    /// Up to five of `count` slices, evenly spread, which stand for them all.
    pub fn representative_slices(count: usize) -> Vec<usize> {
        let kept = count.min(MAX_SLICES_READ);
        (0..kept)
            .map(|index| (2 * index + 1) * count / (2 * kept))
            .collect()
    }

    fn of_view(view: View, coils: usize) -> Self {
        Self {
            views: vec![Arc::new(view)],
            coils,
        }
    }

    /// The size of the masks.
    pub fn grid(&self) -> Grid {
        self.views[0].maps.grid()
    }

    /// The number of real coils.
    pub fn coils(&self) -> usize {
        self.coils
    }

    /// The number of slices.
    pub fn slices(&self) -> usize {
        self.views.len()
    }

    /// The mean share of the field of view that the object fills.
    pub fn object_share(&self) -> f64 {
        let pixels: usize = self.views.iter().map(|view| view.object_pixels()).sum();
        pixels as f64 / (self.slices() * self.grid().area()) as f64
    }

    /// The noise ratio of [`Criterion::for_coils`](crate::Criterion::for_coils).
    pub fn suggested_noise_ratio(&self) -> f64 {
        NOISE_RATIO
    }

    /// The exponent of its [`Weighting::Decay`](crate::Weighting::Decay).
    pub fn suggested_decay(&self) -> f64 {
        DECAY
    }

    pub(crate) fn views(&self) -> &[Arc<View>] {
        &self.views
    }

    pub(crate) fn require_grid(&self, found: Grid) -> Result<(), Error> {
        let expected = self.grid();
        if found == expected {
            return Ok(());
        }
        Err(Error::Size { expected, found })
    }
}

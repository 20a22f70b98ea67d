//! One slice as its coils see it.

use faer::{Mat, c32};

use super::algebra::{eigen, product};
use super::calibrate::{bright_pixels, find_maps, require_centre};
use super::centre::Centre;
use super::maps::CoilMaps;
use super::mixing::{Mixing, leading_count};
use super::noise::NoiseScan;
use super::preset::Preset;
use super::scan::Scan;
use crate::check::require;
use crate::error::Error;
use crate::grid::Grid;

/// The semi-axes of the object in a ring, as a share of half the field of view. A head in a
/// well-chosen field is about that large.
const ELLIPSE_RADIUS: f64 = 0.85;

/// A design's time grows with the virtual coils. It keeps at most this many, and fewer if those left
/// out hold no more than this share of the maps' energy.
const MAX_VIRTUAL_COILS: usize = 10;
const DROPPED_ENERGY: f32 = 2e-3;

/// The maps of a few virtual coils, which are orthonormal on the object and zero outside it.
#[derive(Debug, PartialEq)]
pub(crate) struct View {
    pub(crate) maps: CoilMaps,
}

impl View {
    /// From a scan that holds the calibration region alone.
    pub(super) fn calibrated(region: &Scan, noise: Option<&NoiseScan>) -> Result<Self, Error> {
        let effort = Preset::Best.effort();
        let centre = Centre::of(region.mask(), effort.centre_side);
        require_centre(&centre)?;
        let has_signal = region.dead_coils().len() < region.coils();
        require(
            has_signal,
            "the calibration region",
            "blank",
            "part of a scan",
        )?;

        let mixing = Mixing::new(region, noise, effort.coils)?;
        let scan = mixing.virtual_scan(region);
        let mut maps = find_maps(&scan, None, mixing.noise, effort)?;
        // ESPIRiT crops the maps of several coils by itself.
        if scan.coils() == 1 {
            maps.crop(&bright_pixels(&centre.coil_images(&scan)));
        }
        Self::of_maps(maps)
    }

    pub(super) fn ring(grid: Grid, coils: usize) -> Result<Self, Error> {
        let mut maps = CoilMaps::ring(grid, coils)?;
        let is_inside = |pixel| grid.radius(pixel) <= ELLIPSE_RADIUS;
        maps.crop(&(0..grid.area()).map(is_inside).collect::<Vec<_>>());
        Self::of_maps(maps)
    }

    pub(super) fn of_maps(mut maps: CoilMaps) -> Result<Self, Error> {
        maps.orthonormalise();
        let has_object = maps.covered(0).contains(&true);
        require(has_object, "every map", "zero", "nonzero on the object")?;

        let mut gram = Mat::<c32>::zeros(maps.coils(), maps.coils());
        for set in &maps.sets {
            gram += product(set.adjoint(), set.as_ref());
        }
        let (energies, components) = eigen(gram.as_ref())?;
        let kept = leading_count(&energies, DROPPED_ENERGY, MAX_VIRTUAL_COILS);
        let mut maps = maps.mixed(components.get(.., ..kept));
        maps.orthonormalise();
        Ok(Self { maps })
    }

    pub(crate) fn object_pixels(&self) -> usize {
        self.maps
            .covered(0)
            .into_iter()
            .filter(|&inside| inside)
            .count()
    }
}

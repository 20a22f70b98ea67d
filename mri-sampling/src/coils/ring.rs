//! A model of a ring of coils, for simulations.

use std::f64::consts::TAU;

use faer::Mat;
use num_complex::Complex64;

use super::maps::CoilMaps;
use super::scan::narrow;
use crate::check::require;
use crate::error::Error;
use crate::grid::Grid;

/// The ring's radius, on an image that runs from −1 to 1. It just clears the corners.
const RING_RADIUS: f64 = 1.5;

/// More than the largest arrays have.
const MAX_COILS: usize = 256;

/// A loop is no wider than this, in radians to either side, however few there are.
const MAX_HALF_ANGLE: f64 = TAU / 8.0;

impl CoilMaps {
    /// Long loops, side by side on an ellipse about the image. Each pixel's vector has unit length,
    /// so the root sum of squares of the coil images is the image's modulus.
    ///
    /// A loop is two wires along the main field, with opposite currents. In the plane's complex
    /// coordinate z, a wire at w has the sensitivity 1 / (z − w), by Biot and Savart's law.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless there are from 1 to 256 coils.
    pub fn ring(grid: Grid, coils: usize) -> Result<Self, Error> {
        require(
            (1..=MAX_COILS).contains(&coils),
            "the number of coils",
            coils,
            "from 1 to 256",
        )?;
        let half_angle = (0.5 * TAU / coils as f64).min(MAX_HALF_ANGLE);
        let wire = |coil: usize, side: f64| {
            Complex64::from_polar(
                RING_RADIUS,
                TAU * coil as f64 / coils as f64 + side * half_angle,
            )
        };
        let loops: Vec<_> = (0..coils)
            .map(|coil| (wire(coil, 1.0), wire(coil, -1.0)))
            .collect();
        let set = Mat::from_fn(grid.area(), coils, |pixel, coil| {
            let (down, across) = grid.frequency(pixel);
            let z = Complex64::new(
                2.0 * across as f64 / grid.width() as f64,
                2.0 * down as f64 / grid.height() as f64,
            );
            let (out, back) = loops[coil];
            narrow((z - out).inv() - (z - back).inv())
        });
        let mut maps = Self::of_sets(grid, vec![set]);
        maps.orthonormalise();
        Ok(maps)
    }
}

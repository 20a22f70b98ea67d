//! Simulated scans: a phase for a magnitude image, its samples, and noise on them.

use std::f64::consts::FRAC_1_SQRT_2;

use mstar_core::random;
use num_complex::Complex64;

use crate::check::{require, require_length};
use crate::error::Error;
use crate::grid::Grid;
use crate::kspace::to_kspace;
use crate::mask::Mask;

/// The terms of a quadratic in two variables.
const PHASE_TERMS: usize = 6;

/// The standard deviation of each term's coefficient, in radians, on an image that runs from −1
/// to 1. The phase then turns by a few radians across the image.
const PHASE_SPREAD: f64 = 1.5;

/// The k-space of `image`, with zeros where `mask` does not sample.
///
/// # Errors
///
/// [`Error::Length`] if `image` does not fit the mask's grid.
pub fn simulate(image: &[Complex64], mask: &Mask) -> Result<Vec<Complex64>, Error> {
    let mut kspace = to_kspace(mask.grid(), image)?;
    for (value, &sampled) in kspace.iter_mut().zip(mask.sampled()) {
        if !sampled {
            *value = Complex64::ZERO;
        }
    }
    Ok(kspace)
}

/// `magnitudes` times a smooth random phase, a quadratic of a few radians, as real scans have.
///
/// # Errors
///
/// [`Error::Length`] if `magnitudes` does not fit the grid.
pub fn with_smooth_phase(
    grid: Grid,
    magnitudes: &[f64],
    seed: u64,
) -> Result<Vec<Complex64>, Error> {
    require_length("the image", magnitudes, grid)?;
    let draws = random::normals(&mut random::stream(seed, "phase", 0), PHASE_TERMS);
    let mut image = Vec::with_capacity(grid.area());
    for (pixel, &magnitude) in magnitudes.iter().enumerate() {
        // A pixel's offset from the centre is numbered as a frequency is.
        let (down, across) = grid.frequency(pixel);
        let y = 2.0 * down as f64 / grid.height() as f64;
        let x = 2.0 * across as f64 / grid.width() as f64;
        let terms: [f64; PHASE_TERMS] = [1.0, x, y, x * x, x * y, y * y];
        let phase = terms
            .iter()
            .zip(&draws)
            .map(|(term, draw)| PHASE_SPREAD * term * draw)
            .sum();
        image.push(Complex64::from_polar(magnitude, phase));
    }
    Ok(image)
}

/// Adds complex Gaussian noise of root mean square `level` to the entries that `mask` samples.
///
/// # Errors
///
/// [`Error::Length`] if `kspace` does not fit the mask's grid, and [`Error::Setting`] if `level` is
/// not finite.
pub fn add_noise(
    kspace: &mut [Complex64],
    mask: &Mask,
    level: f64,
    seed: u64,
) -> Result<(), Error> {
    require_length("the k-space", kspace, mask.grid())?;
    require(level.is_finite(), "the noise level", level, "finite")?;
    // Drawing for the whole grid gives a point the same noise under every mask.
    let draws = random::normals(&mut random::stream(seed, "noise", 0), 2 * kspace.len());
    for point in mask.sampled_points() {
        let draw = Complex64::new(draws[2 * point], draws[2 * point + 1]);
        kspace[point] += draw * level * FRAC_1_SQRT_2;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, seed};

    use super::*;
    use crate::testing::{complex_normals, grid, mask_where, random_points};

    #[test]
    fn a_scan_holds_the_sampled_points_and_zeros() {
        let grid = grid(7, 10);
        let image = complex_normals(grid.area(), 0);
        let mask = random_points(grid, 1);
        let full = to_kspace(grid, &image).unwrap();
        for (point, found) in simulate(&image, &mask).unwrap().into_iter().enumerate() {
            assert_eq!(found, full[point] * f64::from(mask.sampled()[point]));
        }
    }

    #[test]
    fn noise_has_its_level_and_is_the_same_under_every_mask() {
        let grid = grid(200, 200);
        let noise_under = |mask: &Mask| {
            let mut kspace = vec![Complex64::ZERO; grid.area()];
            add_noise(&mut kspace, mask, 3.0, seed(0)).unwrap();
            kspace
        };
        let full = noise_under(&mask_where(grid, |_| true));
        // Each part has variance 4.5. Over 40,000 draws its mean square has a deviation of 0.032.
        let real_power: f64 = full.iter().map(|value| value.re.powi(2)).sum();
        let imaginary_power: f64 = full.iter().map(|value| value.im.powi(2)).sum();
        assert_close(real_power / 40_000.0, 4.5, 0.2);
        assert_close(imaginary_power / 40_000.0, 4.5, 0.2);

        let mask = random_points(grid, 1);
        for (point, found) in noise_under(&mask).into_iter().enumerate() {
            assert_eq!(found, full[point] * f64::from(mask.sampled()[point]));
        }
    }

    #[test]
    fn the_phase_is_a_quadratic_and_leaves_the_magnitudes() {
        let image = with_smooth_phase(grid(20, 30), &[2.0; 600], seed(0)).unwrap();
        assert!(image.iter().all(|pixel| (pixel.norm() - 2.0).abs() < 1e-14));
        assert!(image.iter().any(|pixel| (pixel - image[0]).norm() > 0.1));
        // The third differences of a quadratic vanish, along a row, a column and a diagonal.
        for step in [1, 30, 31] {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| image[65 + k * step].arg());
            assert!((Complex64::cis(d - 3.0 * c + 3.0 * b - a) - 1.0).norm() < 1e-12);
        }
    }
}

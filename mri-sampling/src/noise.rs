//! Two estimates of the noise level σ, the root mean square of the noise on a complex sample.
//!
//! Each also sees some of the signal, so the reconstructor takes the lesser.

use std::f64::consts::{LN_2, PI};

use num_complex::Complex64;

use crate::grid::Grid;
use crate::mask::Mask;

/// The outermost one in this many samples is taken for noise, as the signal is weakest there.
const OUTER_SHARE_DIVISOR: usize = 10;

/// Blocks shrink with the image, to this many along its shorter side, so that some still fit in
/// its background.
const BLOCKS_PER_SIDE: usize = 16;

/// The least side of a block, which still averages 32 differences.
const MIN_BLOCK_SIDE: usize = 4;

/// The greatest side of a block. Larger images get more blocks.
const MAX_BLOCK_SIDE: usize = 16;

/// The level is read where one in this many blocks is flatter. The very flattest block would
/// understate it, and the median one may lie in the object.
const FLAT_SHARE_DIVISOR: usize = 5;

/// σ from the outermost samples, of which `mask` must have at least one.
///
/// The modulus of complex Gaussian noise has the median σ √(ln 2). The samples include their
/// signal, so the estimate is too high for clean data.
pub(crate) fn outer_level(kspace: &[Complex64], mask: &Mask) -> f64 {
    struct Sample {
        radius: f64,
        modulus: f64,
    }
    let sample = |point: usize| Sample {
        radius: mask.grid().radius(point),
        modulus: kspace[point].norm(),
    };
    let mut samples: Vec<Sample> = mask.sampled_points().map(sample).collect();

    let count = samples.len().div_ceil(OUTER_SHARE_DIVISOR);
    samples.select_nth_unstable_by(count - 1, |a, b| b.radius.total_cmp(&a.radius));
    let outermost = &mut samples[..count];
    let (_, median, _) =
        outermost.select_nth_unstable_by(count / 2, |a, b| a.modulus.total_cmp(&b.modulus));
    median.modulus / LN_2.sqrt()
}

/// Measures σ by the roughness of the flattest parts of an image that fits the samples.
///
/// A pixel's roughness is the sum of its squared differences from the pixels to its right and
/// below it.
pub(crate) struct Roughness {
    grid: Grid,
    block_side: usize,
    /// The mean roughness that noise of level 1 on the known points gives.
    unit_roughness: f64,
}

impl Roughness {
    pub(crate) fn new(known: &Mask) -> Self {
        let grid = known.grid();
        // A difference along a side of n pixels multiplies the power at k by 4 sin²(πk / n).
        let power_gain = |point: usize| {
            let (ky, kx) = grid.frequency(point);
            let down = (PI * ky as f64 / grid.height() as f64).sin();
            let across = (PI * kx as f64 / grid.width() as f64).sin();
            4.0 * (down.powi(2) + across.powi(2))
        };
        let total_gain: f64 = known.sampled_points().map(power_gain).sum();
        Self {
            grid,
            block_side: (grid.shorter_side() / BLOCKS_PER_SIDE)
                .clamp(MIN_BLOCK_SIDE, MAX_BLOCK_SIDE),
            unit_roughness: total_gain / grid.area() as f64,
        }
    }

    /// σ, or infinity if the image is smaller than a block or only its mean is known. Blocks with
    /// a NaN are left out.
    pub(crate) fn level(&self, planes: &[f64]) -> f64 {
        let mut blocks = self.block_roughness(planes);
        blocks.retain(|roughness| !roughness.is_nan());
        if blocks.is_empty() || self.unit_roughness == 0.0 {
            return f64::INFINITY;
        }
        let rank = blocks.len() / FLAT_SHARE_DIVISOR;
        let (_, &mut flat_block, _) = blocks.select_nth_unstable_by(rank, f64::total_cmp);
        let block_area = self.block_side.pow(2) as f64;
        (flat_block / (block_area * self.unit_roughness)).sqrt()
    }

    /// The roughness of each block, summed over its pixels and the planes.
    fn block_roughness(&self, planes: &[f64]) -> Vec<f64> {
        let side = self.block_side;
        let width = self.grid.width();
        // The last row and column have no neighbour, so no block reaches them.
        let blocks_down = (self.grid.height() - 1) / side;
        let blocks_across = (width - 1) / side;
        let mut totals = vec![0.0; blocks_down * blocks_across];
        for plane in planes.chunks(self.grid.area()) {
            for row in 0..blocks_down * side {
                let totals = &mut totals[row / side * blocks_across..][..blocks_across];
                for (block, total) in totals.iter_mut().enumerate() {
                    let start = row * width + block * side;
                    let here = &plane[start..=start + side];
                    let below = &plane[start + width..][..side];
                    let roughness =
                        |k: usize| (here[k] - here[k + 1]).powi(2) + (here[k] - below[k]).powi(2);
                    *total += (0..side).map(roughness).sum::<f64>();
                }
            }
        }
        totals
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::SQRT_2;

    use test_support::assert_close;

    use super::*;
    use crate::kspace::zero_filled_image;
    use crate::model::Model;
    use crate::testing::{complex_normals, grid, mask_where, random_points};

    #[test]
    fn the_outer_level_ignores_the_centre_and_what_is_not_sampled() {
        let grid = grid(400, 400);
        let mask = random_points(grid, 1);
        let mut kspace = complex_normals(grid.area(), 0);
        for (point, value) in kspace.iter_mut().enumerate() {
            if !mask.sampled()[point] || grid.radius(point) < 1.0 {
                *value += 100.0;
            }
        }
        // The median of 4,800 moduli has a relative deviation of 1 / (2 ln 2 √4800), or 1%.
        assert_close(outer_level(&kspace, &mask) / SQRT_2, 1.0, 0.06);
    }

    #[test]
    fn roughness_finds_the_noise_beside_a_textured_object() {
        let grid = grid(256, 256);
        // The mask is not symmetric in ky and kx, and leaves out the highest frequencies.
        let mask = mask_where(grid, |point| grid.frequency(point).0.abs() < 80);
        let noise = complex_normals(grid.area(), 0);
        let mut planes = zero_filled_image(&noise, &mask, Model::Complex).unwrap();
        for (index, pixel) in planes[..150 * 256].iter_mut().enumerate() {
            *pixel += 50.0 * (index % 2) as f64;
        }
        // The fifth of all blocks is near the median of the 40% that are flat. Over seeds
        // the level is 1.011 ± 0.006.
        let level = Roughness::new(&mask).level(&planes) / SQRT_2;
        assert_close(level, 1.0, 0.05);
    }

    #[test]
    fn the_roughness_of_a_ramp_is_that_of_its_slopes() {
        let grid = grid(10, 14);
        let ramp: Vec<f64> = (0..140)
            .map(|index| (3 * (index / 14) + 4 * (index % 14)) as f64)
            .collect();
        // White noise of level 1 has a roughness of 4, and this ramp one of 3² + 4².
        let level = Roughness::new(&mask_where(grid, |_| true)).level(&ramp);
        assert_close(level, 2.5, 1e-12);
    }

    #[test]
    fn there_is_no_estimate_without_a_block_or_a_nonzero_frequency() {
        let thin = mask_where(grid(4, 25), |_| true);
        let mean_only = mask_where(grid(10, 10), |point| point == 55);
        for mask in [thin, mean_only] {
            assert_eq!(Roughness::new(&mask).level(&[0.0; 100]), f64::INFINITY);
        }
    }
}

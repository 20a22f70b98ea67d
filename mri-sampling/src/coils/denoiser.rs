//! Shrinking the coefficients of overlapping 8×8 blocks.
//!
//! Each coefficient c is multiplied by e / (e + t²), where e stands for |c|². A pixel is then the
//! mean over its blocks, in which those with few large coefficients count most (Guleryuz, *Weighted
//! averaging for denoising with overcomplete dictionaries*, 2007).
//!
//! The image is cut into 16 tiles, which lie in the lanes of the vectors. So a block at any shift
//! takes whole vectors, and no transform needs a shuffle.

use faer::c32;
use mstar_simd::{Aligned, Pack, Simd, dispatch};

use super::blocks::{Dct, Haar, Line, SIDE, Transform};
use crate::grid::Grid;

/// Tiles along each side of the image, and in all: the lanes of the widest vector.
const TILES_A_SIDE: usize = 4;
const TILES: usize = TILES_A_SIDE * TILES_A_SIDE;

/// The pixels about a tile that its blocks reach. The image is periodic, as its k-space has it.
const MARGIN: usize = SIDE - 1;

/// A pixel of the input has a real and an imaginary part. One of the sums also has its weight.
const PARTS: usize = 2;
const SUMS: usize = 3;

/// One grid in this many has Haar's transform, and the others the DCT. More of Haar's would suit
/// phantoms with flat parts, and lose on anatomy.
const SHIFTS_A_HAAR_GRID: usize = 4;

/// How one pass shrinks.
#[derive(Clone, Copy)]
pub(super) struct Shrinkage {
    /// t.
    pub(super) threshold: f32,
    /// The share of a coefficient's other part in the e of its real or imaginary part. At 1 phase
    /// plays no part, and below that a nearly real image loses more of its imaginary noise.
    pub(super) coupling: f32,
}

/// One grid of blocks.
#[derive(Clone, Copy)]
struct Shift {
    down: usize,
    across: usize,
    is_haar: bool,
}

pub(super) struct Denoiser {
    grid: Grid,
    /// The size of a tile without its margins.
    tile_height: usize,
    tile_width: usize,
    /// Pixel by pixel with the margins, then part by part, then tile by tile.
    input: Aligned<f32>,
    sums: Aligned<f32>,
    /// How many grids of blocks have been used, which decides the next ones.
    shifts_used: usize,
}

impl Denoiser {
    pub(super) fn new(grid: Grid) -> Self {
        let tile_height = grid.height().div_ceil(TILES_A_SIDE);
        let tile_width = grid.width().div_ceil(TILES_A_SIDE);
        let pixels = (tile_height + 2 * MARGIN) * (tile_width + 2 * MARGIN);
        Self {
            grid,
            tile_height,
            tile_width,
            input: Aligned::zeros(pixels * PARTS * TILES),
            sums: Aligned::zeros(pixels * SUMS * TILES),
            shifts_used: 0,
        }
    }

    fn stride(&self) -> usize {
        self.tile_width + 2 * MARGIN
    }

    /// Replaces `image` by its mean over so many grids of blocks, which differ from call to call.
    pub(super) fn denoise(&mut self, image: &mut [c32], shrinkage: Shrinkage, shifts: usize) {
        let shifts: Vec<Shift> = (0..shifts).map(|_| self.next_shift()).collect();
        self.load(image);
        self.sums.fill(0.0);
        dispatch!(|simd| {
            // Going down the rows once keeps those in use in the cache.
            for top in 0..self.tile_height + MARGIN {
                for shift in shifts.iter().filter(|shift| shift.down == top % SIDE) {
                    for left in (shift.across..self.tile_width + MARGIN).step_by(SIDE) {
                        let corner = top * self.stride() + left;
                        if shift.is_haar {
                            self.shrink_block::<_, Haar>(simd, corner, shrinkage);
                        } else {
                            self.shrink_block::<_, Dct>(simd, corner, shrinkage);
                        }
                    }
                }
            }
        });
        self.store(image);
    }

    /// Any 8 in a row differ in both directions, and any 64 are all there are.
    fn next_shift(&mut self) -> Shift {
        let index = self.shifts_used;
        self.shifts_used += 1;
        let round = index / SIDE;
        Shift {
            down: 3 * index % SIDE,
            across: (5 * index + 3 * round) % SIDE,
            is_haar: (index + round).is_multiple_of(SHIFTS_A_HAAR_GRID),
        }
    }

    fn load(&mut self, image: &[c32]) {
        let (height, width) = (self.grid.height(), self.grid.width());
        let stride = self.stride();
        // Adding a multiple of the side keeps the first margin from going below zero.
        let wrapped = |start: usize, side: usize| (start + MARGIN * side - MARGIN) % side;
        for (row, out) in self
            .input
            .chunks_exact_mut(stride * PARTS * TILES)
            .enumerate()
        {
            let (pixels, _) = out.as_chunks_mut::<{ PARTS * TILES }>();
            for tile in 0..TILES {
                let source = &image
                    [wrapped(tile / TILES_A_SIDE * self.tile_height + row, height) * width..]
                    [..width];
                let mut col = wrapped(tile % TILES_A_SIDE * self.tile_width, width);
                for pixel in pixels.iter_mut() {
                    pixel[tile] = source[col].re;
                    pixel[TILES + tile] = source[col].im;
                    col = if col + 1 == width { 0 } else { col + 1 };
                }
            }
        }
    }

    fn store(&mut self, image: &mut [c32]) {
        let width = self.grid.width();
        let stride = self.stride();
        let (sums, _) = self.sums.as_chunks_mut::<{ SUMS * TILES }>();
        for row in 0..self.tile_height {
            let pixels = &mut sums[(row + MARGIN) * stride + MARGIN..][..self.tile_width];
            dispatch!(|_simd| {
                for pixel in pixels.iter_mut() {
                    for tile in 0..TILES {
                        let factor = 1.0 / pixel[2 * TILES + tile];
                        pixel[tile] *= factor;
                        pixel[TILES + tile] *= factor;
                    }
                }
            });
            let rows = image
                .chunks_exact_mut(width)
                .skip(row)
                .step_by(self.tile_height);
            for (band, out) in rows.enumerate() {
                for (tile, out) in (band * TILES_A_SIDE..TILES).zip(out.chunks_mut(self.tile_width))
                {
                    for (out, pixel) in out.iter_mut().zip(pixels.iter()) {
                        *out = c32::new(pixel[tile], pixel[TILES + tile]);
                    }
                }
            }
        }
    }

    /// Adds the shrunken block of every tile, whose first pixel is `corner`, to the sums.
    #[inline(always)]
    fn shrink_block<S: Simd, T: Transform>(
        &mut self,
        simd: S,
        corner: usize,
        shrinkage: Shrinkage,
    ) {
        let stride = self.stride();
        let (input, _) = self.input.as_chunks::<{ PARTS * TILES }>();
        let (sums, _) = self.sums.as_chunks_mut::<{ SUMS * TILES }>();
        let zero = Pack::zero(simd);
        for tile in (0..TILES).step_by(Pack::<f32, S>::LANES) {
            let mut parts = [[[zero; SIDE]; SIDE]; PARTS];
            for row in 0..SIDE {
                let pixels = &input[corner + row * stride..][..SIDE];
                for (part, block) in parts.iter_mut().enumerate() {
                    let mut line = [zero; SIDE];
                    for (value, pixel) in line.iter_mut().zip(pixels) {
                        *value = Pack::load(simd, pixel, part * TILES + tile);
                    }
                    block[row] = T::forward(simd, line);
                }
            }

            let mut kept = zero;
            for col in 0..SIDE {
                let mut real = T::forward(simd, column(&parts[0], col));
                let mut imaginary = T::forward(simd, column(&parts[1], col));
                for (re, im) in real.iter_mut().zip(&mut imaginary) {
                    kept = kept + shrink(simd, re, im, shrinkage);
                }
                for (block, line) in parts.iter_mut().zip([real, imaginary]) {
                    for (row, value) in T::inverse(simd, line).into_iter().enumerate() {
                        block[row][col] = value;
                    }
                }
            }

            let one = Pack::splat(simd, 1.0);
            let weight = one / (one + kept);
            for row in 0..SIDE {
                let pixels = &mut sums[corner + row * stride..][..SIDE];
                for (part, block) in parts.iter().enumerate() {
                    let at = part * TILES + tile;
                    for (pixel, value) in pixels.iter_mut().zip(T::inverse(simd, block[row])) {
                        value
                            .mul_add(weight, Pack::load(simd, pixel, at))
                            .store(pixel, at);
                    }
                }
                for pixel in pixels {
                    (Pack::load(simd, pixel, PARTS * TILES + tile) + weight)
                        .store(pixel, PARTS * TILES + tile);
                }
            }
        }
    }
}

#[inline(always)]
fn column<S: Simd>(block: &[Line<S>; SIDE], col: usize) -> Line<S> {
    let mut line = block[0];
    for (value, row) in line.iter_mut().zip(block) {
        *value = row[col];
    }
    line
}

/// Shrinks one coefficient, and returns the sum of the squares of its two gains.
#[inline(always)]
fn shrink<S: Simd>(
    simd: S,
    re: &mut Pack<f32, S>,
    im: &mut Pack<f32, S>,
    shrinkage: Shrinkage,
) -> Pack<f32, S> {
    let coupling = Pack::splat(simd, shrinkage.coupling);
    let noise = Pack::splat(simd, shrinkage.threshold * shrinkage.threshold);
    let squares = (*re * *re, *im * *im);
    let real_energy = coupling.mul_add(squares.1, squares.0);
    let imaginary_energy = coupling.mul_add(squares.0, squares.1);
    let real_gain = real_energy / (real_energy + noise);
    let imaginary_gain = imaginary_energy / (imaginary_energy + noise);
    *re = *re * real_gain;
    *im = *im * imaginary_gain;
    real_gain.mul_add(real_gain, imaginary_gain * imaginary_gain)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coils::scan::narrow;
    use crate::testing::{SHAPES, complex_normals, grid};

    fn noise(len: usize) -> Vec<c32> {
        complex_normals(len, 0).into_iter().map(narrow).collect()
    }

    #[test]
    fn without_a_threshold_every_pixel_of_any_grid_comes_back() {
        for (height, width) in SHAPES.into_iter().chain([(37, 50)]) {
            let original = noise(height * width);
            let mut image = original.clone();
            let shrinkage = Shrinkage {
                threshold: 1e-6,
                coupling: 1.0,
            };
            Denoiser::new(grid(height, width)).denoise(&mut image, shrinkage, 5);
            assert!(
                image
                    .iter()
                    .zip(original)
                    .all(|(a, b)| (a - b).norm() < 1e-4)
            );
        }
    }

    #[test]
    fn noise_goes_and_a_bright_level_stays() {
        let level = c32::new(100.0, 0.0);
        let mut image: Vec<c32> = noise(40 * 40).iter().map(|noise| noise + level).collect();
        let energy = |image: &[c32]| {
            image
                .iter()
                .map(|pixel| (pixel - level).norm_sqr())
                .sum::<f32>()
        };
        let before = energy(&image);
        let shrinkage = Shrinkage {
            threshold: 4.0,
            coupling: 1.0,
        };
        Denoiser::new(grid(40, 40)).denoise(&mut image, shrinkage, 8);
        assert!(energy(&image) < 0.15 * before);
    }

    #[test]
    fn the_first_64_shifts_are_all_there_are() {
        let mut denoiser = Denoiser::new(grid(8, 8));
        let mut seen = [[false; SIDE]; SIDE];
        for _ in 0..SIDE * SIDE {
            let shift = denoiser.next_shift();
            seen[shift.down][shift.across] = true;
        }
        assert_eq!(seen, [[true; SIDE]; SIDE]);
    }
}

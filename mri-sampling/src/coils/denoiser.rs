//! Shrinking the coefficients of overlapping 8×8 blocks.
//!
//! Each coefficient c is multiplied by e / (e + t²), where e stands for |c|². A pixel is then the
//! mean over its blocks, in which those with few large coefficients count most (Guleryuz, *Weighted
//! averaging for denoising with overcomplete dictionaries*, 2007).
//!
//! The blocks go down the rows of the [tiles](super::tiles) once, so only eight rows are held, and
//! they stay in the cache.

use faer::c32;
use mstar_simd::{Aligned, Pack, Simd, dispatch};

use super::blocks::{Dct, Haar, Line, SIDE, Transform};
use super::tiles::{MARGIN, PARTS, Pixel, SUMS, Sum, TILES, Tiles};
use crate::grid::Grid;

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
    tiles: Tiles,
    /// Row r of the tiles is row r mod 8 of these two.
    input: Aligned<f32>,
    sums: Aligned<f32>,
    /// How many grids of blocks have been used, which decides the next ones.
    shifts_used: usize,
}

impl Denoiser {
    pub(super) fn new(grid: Grid) -> Self {
        let tiles = Tiles::new(grid);
        Self {
            input: Aligned::zeros(SIDE * tiles.stride * PARTS * TILES),
            sums: Aligned::zeros(SIDE * tiles.stride * SUMS * TILES),
            tiles,
            shifts_used: 0,
        }
    }

    /// Sets `out` to the mean of `image` over so many grids of blocks, which differ from call to call.
    pub(super) fn denoise(
        &mut self,
        image: &[c32],
        out: &mut [c32],
        shrinkage: Shrinkage,
        shifts: usize,
    ) {
        let shifts: Vec<Shift> = (0..shifts).map(|_| self.next_shift()).collect();
        let Tiles { height, width, .. } = self.tiles;
        dispatch!(|simd| {
            let mut parts = [[[Pack::zero(simd); SIDE]; SIDE]; PARTS];
            for bottom in 0..height + 2 * MARGIN {
                self.start_row(simd, image, bottom);
                let Some(top) = bottom.checked_sub(SIDE - 1) else {
                    continue;
                };
                for shift in shifts.iter().filter(|shift| shift.down == top % SIDE) {
                    for left in (shift.across..width + MARGIN).step_by(SIDE) {
                        if shift.is_haar {
                            self.shrink_block::<_, Haar>(simd, (top, left), shrinkage, &mut parts);
                        } else {
                            self.shrink_block::<_, Dct>(simd, (top, left), shrinkage, &mut parts);
                        }
                    }
                }
                if top >= MARGIN {
                    self.finish_row(simd, top, out);
                }
            }
        });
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

    #[inline(always)]
    fn start_row<S: Simd>(&mut self, simd: S, image: &[c32], row: usize) {
        let stride = self.tiles.stride;
        let first = row % SIDE * stride;
        let input: &mut [Pixel] = self.input.as_chunks_mut().0;
        self.tiles
            .read(simd, image, row, &mut input[first..][..stride]);
        self.sums[first * SUMS * TILES..][..stride * SUMS * TILES].fill(0.0);
    }

    #[inline(always)]
    fn finish_row<S: Simd>(&mut self, simd: S, row: usize, out: &mut [c32]) {
        let first = row % SIDE * self.tiles.stride;
        let sums: &[Sum] = self.sums.as_chunks().0;
        self.tiles
            .write(simd, &sums[first + MARGIN..], row - MARGIN, out);
    }

    /// Adds the shrunken block of every tile, from its corner on, to the sums. `parts` is scratch.
    #[inline(always)]
    fn shrink_block<S: Simd, T: Transform>(
        &mut self,
        simd: S,
        (top, left): (usize, usize),
        shrinkage: Shrinkage,
        parts: &mut [[Line<S>; SIDE]; PARTS],
    ) {
        let stride = self.tiles.stride;
        let (input, _) = self.input.as_chunks::<{ PARTS * TILES }>();
        let (sums, _) = self.sums.as_chunks_mut::<{ SUMS * TILES }>();
        let zero = Pack::zero(simd);
        for tile in (0..TILES).step_by(Pack::<f32, S>::LANES) {
            for row in 0..SIDE {
                let pixels = &input[(top + row) % SIDE * stride + left..][..SIDE];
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
                let pixels = &mut sums[(top + row) % SIDE * stride + left..][..SIDE];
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
            let mut image = vec![c32::ZERO; original.len()];
            let shrinkage = Shrinkage {
                threshold: 1e-6,
                coupling: 1.0,
            };
            Denoiser::new(grid(height, width)).denoise(&original, &mut image, shrinkage, 5);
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
        Denoiser::new(grid(40, 40)).denoise(&image.clone(), &mut image, shrinkage, 8);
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

//! An image cut into 16 tiles, which lie in the lanes of the vectors.
//!
//! A row of pixels is held pixel by pixel, then part by part, then tile by tile. So a block at any
//! shift takes whole vectors, and no transform of it needs a shuffle.

use faer::c32;
use mstar_simd::{Aligned, Pack, Simd, Square};

use super::blocks::SIDE;
use crate::grid::Grid;

/// Tiles along each side of the image, and in all: the lanes of the widest vector.
const TILES_A_SIDE: usize = 4;
pub(super) const TILES: usize = TILES_A_SIDE * TILES_A_SIDE;

/// The pixels about a tile that its blocks reach. The image is periodic, as its k-space has it.
pub(super) const MARGIN: usize = SIDE - 1;

/// A pixel has a real and an imaginary part. A weighted sum of pixels also has its weight.
pub(super) const PARTS: usize = 2;
pub(super) const SUMS: usize = 3;

/// One pixel of every tile.
pub(super) type Pixel = [f32; PARTS * TILES];
/// One weighted sum for every tile.
pub(super) type Sum = [f32; SUMS * TILES];

/// Moves rows between an image and its tiles.
pub(super) struct Tiles {
    grid: Grid,
    /// The size of a tile without its margins.
    pub(super) height: usize,
    pub(super) width: usize,
    /// The pixels in a row with its margins, padded to whole vectors.
    pub(super) stride: usize,
    /// One row of each tile in turn, as the image has them.
    strips: Aligned<f32>,
}

impl Tiles {
    pub(super) fn new(grid: Grid) -> Self {
        let width = grid.width().div_ceil(TILES_A_SIDE);
        let stride = (width + 2 * MARGIN).next_multiple_of(TILES / PARTS);
        Self {
            grid,
            height: grid.height().div_ceil(TILES_A_SIDE),
            width,
            stride,
            strips: Aligned::zeros(TILES * stride * PARTS),
        }
    }

    /// Sets `out` to a `row` of the tiles of `image`. Rows and columns count from the margin's start.
    #[inline(always)]
    pub(super) fn read<S: Simd>(&mut self, simd: S, image: &[c32], row: usize, out: &mut [Pixel]) {
        self.copy_strips(image, row);
        let lanes = Pack::<f32, S>::LANES;
        let vectors = self.stride * PARTS / lanes;
        let strips = Pack::<f32, S>::view(&self.strips);
        let out = Pack::<f32, S>::view_mut(out.as_flattened_mut());
        let mut square = Square::<f32, S>::new(simd);
        for vector in 0..vectors {
            for first_tile in (0..TILES).step_by(lanes) {
                for (tile, values) in (first_tile..).zip(square.rows_mut()) {
                    *values = Pack::new(simd, strips[tile * vectors + vector]);
                }
                let out = &mut out[vector * TILES..][..TILES];
                for (place, values) in square.columns().iter().enumerate() {
                    out[(place * TILES + first_tile) / lanes] = values.raw();
                }
            }
        }
    }

    fn copy_strips(&mut self, image: &[c32], row: usize) {
        let (height, width) = (self.grid.height(), self.grid.width());
        // Adding a multiple of the side keeps the first margin from going below zero.
        let wrapped = |start: usize, side: usize| (start + MARGIN * side - MARGIN) % side;
        let strips: &mut [c32] = bytemuck::cast_slice_mut(&mut self.strips);
        for (tile, mut strip) in strips.chunks_exact_mut(self.stride).enumerate() {
            let row = wrapped(tile / TILES_A_SIDE * self.height + row, height);
            let mut col = wrapped(tile % TILES_A_SIDE * self.width, width);
            while !strip.is_empty() {
                let (piece, rest) = strip.split_at_mut(strip.len().min(width - col));
                piece.copy_from_slice(&image[row * width + col..][..piece.len()]);
                strip = rest;
                col = 0;
            }
        }
    }

    /// Writes the means of `sums` into a `row` of each tile of `image`. Rows and columns count from
    /// the margin's end.
    #[inline(always)]
    pub(super) fn write<S: Simd>(&mut self, simd: S, sums: &[Sum], row: usize, image: &mut [c32]) {
        let lanes = Pack::<f32, S>::LANES;
        let vectors = self.stride * PARTS / lanes;
        let strips = Pack::<f32, S>::view_mut(&mut self.strips);
        let mut square = Square::<f32, S>::new(simd);
        for vector in 0..(self.width * PARTS).div_ceil(lanes) {
            for first_tile in (0..TILES).step_by(lanes) {
                for (place, means) in (vector * lanes..).zip(square.rows_mut()) {
                    let sum = &sums[place / PARTS];
                    let weight = Pack::load(simd, sum, PARTS * TILES + first_tile);
                    *means = Pack::load(simd, sum, place % PARTS * TILES + first_tile) / weight;
                }
                for (tile, means) in (first_tile..).zip(square.columns()) {
                    strips[tile * vectors + vector] = means.raw();
                }
            }
        }
        self.paste_strips(row, image);
    }

    fn paste_strips(&self, row: usize, image: &mut [c32]) {
        let strips: &[c32] = bytemuck::cast_slice(&self.strips);
        let rows = image.chunks_exact_mut(self.grid.width()).skip(row);
        let bands = strips.chunks_exact(TILES_A_SIDE * self.stride);
        for (out, band) in rows.step_by(self.height).zip(bands) {
            for (out, strip) in out
                .chunks_mut(self.width)
                .zip(band.chunks_exact(self.stride))
            {
                out.copy_from_slice(&strip[..out.len()]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use mstar_simd::dispatch;

    use super::*;
    use crate::testing::{SHAPES, grid};

    #[test]
    fn each_lane_holds_its_tile_with_periodic_margins() {
        for (height, width) in SHAPES.into_iter().chain([(37, 50)]) {
            let at = |pixel: usize| c32::new((pixel / width) as f32, (pixel % width) as f32);
            let image: Vec<c32> = (0..height * width).map(at).collect();
            let mut tiles = Tiles::new(grid(height, width));
            let mut buffer = Aligned::zeros(tiles.stride * PARTS * TILES);
            let (pixels, _) = buffer.as_chunks_mut();
            for row in 0..tiles.height + 2 * MARGIN {
                dispatch!(|simd| tiles.read(simd, &image, row, pixels));
                for (col, pixel) in pixels.iter().enumerate() {
                    for tile in 0..TILES {
                        let down = (tile / 4 * tiles.height + row) as f32 - 7.0;
                        let across = (tile % 4 * tiles.width + col) as f32 - 7.0;
                        assert_eq!(pixel[tile], down.rem_euclid(height as f32));
                        assert_eq!(pixel[TILES + tile], across.rem_euclid(width as f32));
                    }
                }
            }
        }
    }
}

//! The second half of ESPIRiT: the leading eigenvectors of G(x), by power iteration at each pixel.
//!
//! The iteration starts from the coarse coil images. They are nearly the answer, and give the maps
//! the object's own phase.

use std::f32::consts::TAU;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c32};
use mstar_simd::{Pack, Simd, dispatch};

use super::algebra::product;
use super::kernels::Kernels;
use crate::grid::Grid;

/// Pixels of a row whose matrices are formed together. It is a multiple of every vector's lanes, and
/// leaves the matrices of 12 coils in the first cache.
const STRIP: usize = 48;

/// Keeps a vector of zeros from being divided by its length.
const TINY_ENERGY: f32 = 1e-30;

/// One eigenvector at each pixel, with one row a pixel, and its eigenvalue.
pub(super) struct Eigenmap {
    pub(super) vectors: Mat<c32>,
    pub(super) values: Vec<f32>,
}

/// e^(2πi · offset · position / len), for an offset and a pixel that are counted from their middles.
fn wave(offset: usize, reach: usize, pixel: usize, len: usize) -> c32 {
    let position = pixel as f32 - (len / 2) as f32;
    c32::cis(TAU * (offset as f32 - reach as f32) * position / len as f32)
}

/// Improves each of `starts` by so many `iterations`, keeping it orthogonal to those before it.
pub(super) fn eigenmaps(
    kernels: &Kernels,
    grid: Grid,
    starts: Vec<Mat<c32>>,
    iterations: usize,
) -> Vec<Eigenmap> {
    let Kernels { coils, reach, .. } = *kernels;
    let (height, width) = (grid.height(), grid.width());
    let offsets = 2 * reach + 1;
    let pairs = kernels.taps.nrows() / offsets;
    let waves_down = Mat::from_fn(offsets, height, |offset, row| {
        wave(offset, reach, row, height)
    });
    let row_taps = product(kernels.taps.as_ref(), waves_down.as_ref());

    // Real matrices give the real and the imaginary parts of G in planes of their own.
    let waves_across = Mat::from_fn(width.next_multiple_of(STRIP), 2 * offsets, |col, part| {
        let wave = wave(part / 2, reach, col, width);
        if part % 2 == 0 { wave.re } else { wave.im }
    });
    let mut taps = Mat::zeros(2 * offsets, 2 * pairs);
    let mut matrices = Mat::zeros(STRIP, 2 * pairs);
    let mut maps: Vec<Eigenmap> = starts
        .into_iter()
        .map(|vectors| Eigenmap {
            vectors,
            values: vec![0.0; grid.area()],
        })
        .collect();

    for row in 0..height {
        for (index, tap) in row_taps.col_as_slice(row).iter().enumerate() {
            let (offset, pair) = (2 * (index % offsets), 2 * (index / offsets));
            taps[(offset, pair)] = tap.re;
            taps[(offset + 1, pair)] = -tap.im;
            taps[(offset, pair + 1)] = tap.im;
            taps[(offset + 1, pair + 1)] = tap.re;
        }
        for first in (0..width).step_by(STRIP) {
            matmul(
                &mut matrices,
                Accum::Replace,
                waves_across.subrows(first, STRIP),
                &taps,
                1.0,
                Par::Seq,
            );
            let strip = Strip {
                matrices: &matrices,
                coils,
                first_pixel: row * width + first,
                len: STRIP.min(width - first),
            };
            dispatch!(|simd| strip.iterate(simd, &mut maps, iterations));
        }
    }
    maps
}

/// The matrices of a few pixels.
struct Strip<'s> {
    /// One row a pixel. Each pair of coils has a column of real and one of imaginary parts.
    matrices: &'s Mat<f32>,
    coils: usize,
    first_pixel: usize,
    len: usize,
}

/// A complex number for each lane.
#[derive(Clone, Copy)]
struct Lanes<S: Simd> {
    re: Pack<f32, S>,
    im: Pack<f32, S>,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self {
            re: Pack::zero(simd),
            im: Pack::zero(simd),
        }
    }

    /// `self += a b`.
    #[inline(always)]
    fn add_product(&mut self, a: Self, b: Self) {
        self.re = a.im.neg_mul_add(b.im, a.re.mul_add(b.re, self.re));
        self.im = a.im.mul_add(b.re, a.re.mul_add(b.im, self.im));
    }

    /// `self += conj(a) b`.
    #[inline(always)]
    fn add_conjugate_product(&mut self, a: Self, b: Self) {
        self.re = a.im.mul_add(b.im, a.re.mul_add(b.re, self.re));
        self.im = a.im.neg_mul_add(b.re, a.re.mul_add(b.im, self.im));
    }
}

impl Strip<'_> {
    #[inline(always)]
    fn iterate<S: Simd>(&self, simd: S, maps: &mut [Eigenmap], iterations: usize) {
        let lanes = Pack::<f32, S>::LANES;
        let coils = self.coils;
        let mut matrix = vec![Lanes::zero(simd); self.matrices.ncols() / 2];
        let mut vectors = vec![Lanes::zero(simd); maps.len() * coils];
        let mut image = vec![Lanes::zero(simd); coils];
        let mut parts = [[0.0; STRIP]; 2];
        for at in (0..self.len).step_by(lanes) {
            let pixels = self.first_pixel + at..self.first_pixel + self.len.min(at + lanes);
            for (pair, entry) in matrix.iter_mut().enumerate() {
                entry.re = Pack::load(simd, self.matrices.col_as_slice(2 * pair), at);
                entry.im = Pack::load(simd, self.matrices.col_as_slice(2 * pair + 1), at);
            }
            for (set, map) in maps.iter_mut().enumerate() {
                let (earlier, vector) = vectors[..(set + 1) * coils].split_at_mut(set * coils);
                for (coil, entry) in vector.iter_mut().enumerate() {
                    for (lane, start) in map.vectors.col_as_slice(coil)[pixels.clone()]
                        .iter()
                        .enumerate()
                    {
                        parts[0][lane] = start.re;
                        parts[1][lane] = start.im;
                    }
                    entry.re = Pack::load(simd, &parts[0], 0);
                    entry.im = Pack::load(simd, &parts[1], 0);
                }

                let mut length = orthonormalise(simd, vector, earlier);
                for _ in 0..iterations {
                    multiply(simd, &matrix, vector, &mut image);
                    vector.copy_from_slice(&image);
                    length = orthonormalise(simd, vector, earlier);
                }

                length.store(&mut parts[0], 0);
                map.values[pixels.clone()].copy_from_slice(&parts[0][..pixels.len()]);
                for (coil, entry) in vector.iter().enumerate() {
                    entry.re.store(&mut parts[0], 0);
                    entry.im.store(&mut parts[1], 0);
                    for (lane, out) in map.vectors.col_as_slice_mut(coil)[pixels.clone()]
                        .iter_mut()
                        .enumerate()
                    {
                        *out = c32::new(parts[0][lane], parts[1][lane]);
                    }
                }
            }
        }
    }
}

/// `out = G vector`, for the Hermitian G whose lower triangle is `matrix`.
#[inline(always)]
fn multiply<S: Simd>(simd: S, matrix: &[Lanes<S>], vector: &[Lanes<S>], out: &mut [Lanes<S>]) {
    for (row, &own) in vector.iter().enumerate() {
        let entries = &matrix[row * (row + 1) / 2..][..=row];
        let mut sum = Lanes::zero(simd);
        for ((&entry, &other), out) in entries.iter().zip(vector).zip(&mut out[..row]) {
            sum.add_product(entry, other);
            out.add_conjugate_product(entry, own);
        }
        sum.add_product(entries[row], own);
        out[row] = sum;
    }
}

/// Takes the `earlier` unit vectors out of `vector`, and divides by its length, which is returned.
#[inline(always)]
fn orthonormalise<S: Simd>(simd: S, vector: &mut [Lanes<S>], earlier: &[Lanes<S>]) -> Pack<f32, S> {
    let zero = Pack::zero(simd);
    for unit in earlier.chunks_exact(vector.len()) {
        let mut share = Lanes::zero(simd);
        for (&unit, &entry) in unit.iter().zip(vector.iter()) {
            share.add_conjugate_product(unit, entry);
        }
        let negated = Lanes {
            re: zero - share.re,
            im: zero - share.im,
        };
        for (entry, &unit) in vector.iter_mut().zip(unit) {
            entry.add_product(negated, unit);
        }
    }
    let mut energy = Pack::splat(simd, TINY_ENERGY);
    for entry in vector.iter() {
        energy = entry
            .re
            .mul_add(entry.re, entry.im.mul_add(entry.im, energy));
    }
    let length = energy.sqrt();
    let factor = Pack::splat(simd, 1.0) / length;
    for entry in vector {
        entry.re = entry.re * factor;
        entry.im = entry.im * factor;
    }
    length
}

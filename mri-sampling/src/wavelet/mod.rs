//! Orthonormal periodised 2-D wavelet transforms.

mod bank;
mod filters;
mod haar;
mod spinning;

use bank::{Bank, RowScratch};
pub use filters::Wavelet;
use lp_cheb::simd::Aligned;
pub(crate) use spinning::Spinner;

use crate::Grid;
use crate::error::{Error, require_length};

/// The block that one level transforms, inside an array with rows `stride` apart.
#[derive(Clone, Copy, Debug)]
struct Level {
    height: usize,
    width: usize,
    stride: usize,
}

/// A planned transform. Coefficients have the layout and signs of PyWavelets' `coeffs_to_array` in
/// mode `periodization`: the coarse band is in the top left corner.
///
/// A side of odd length has its last sample carried into the coarse band, so the transform is
/// orthonormal at every size.
#[derive(Clone, Debug)]
pub struct WaveletTransform {
    grid: Grid,
    wavelet: Wavelet,
    bank: Bank,
    /// Finest first.
    levels: Vec<Level>,
}

pub(crate) struct WaveletScratch {
    /// Packed coarse bands of alternate levels.
    coarse: [Aligned<f64>; 2],
    rows: RowScratch,
}

impl WaveletTransform {
    /// A transform of up to `levels` levels. `None` goes on until one coarse coefficient is left.
    pub fn new(grid: Grid, wavelet: Wavelet, levels: Option<usize>) -> Self {
        let first = Level { height: grid.height(), width: grid.width(), stride: grid.width() };
        let halve = |level: &Level| {
            Some(Level { height: level.height.div_ceil(2), width: level.width.div_ceil(2), ..*level })
        };
        let all =
            std::iter::successors(Some(first), halve).take_while(|level| level.height * level.width > 1);
        Self {
            grid,
            wavelet,
            bank: Bank::new(wavelet),
            levels: all.take(levels.unwrap_or(usize::MAX)).collect(),
        }
    }

    /// The coefficients of an image.
    pub fn forward(&self, image: &[f64]) -> Result<Vec<f64>, Error> {
        require_length("the image", image.len(), self.grid.area())?;
        let mut out = vec![0.0; image.len()];
        self.forward_into(image, &mut out, &mut self.scratch());
        Ok(out)
    }

    /// The image of some coefficients.
    pub fn inverse(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
        require_length("the coefficient array", coefficients.len(), self.grid.area())?;
        let mut out = vec![0.0; coefficients.len()];
        self.inverse_into(coefficients, &mut out, &mut self.scratch());
        Ok(out)
    }

    /// For each coefficient, `3 × level + orientation`, with level 0 the finest. The coarse band
    /// is `3 × levels`.
    pub(crate) fn bands(&self) -> Vec<usize> {
        let band = |row: usize, col: usize| {
            let orientation = |level: &Level| {
                usize::from(col >= level.width.div_ceil(2)) + 2 * usize::from(row >= level.height.div_ceil(2))
            };
            let found =
                self.levels.iter().map(orientation).enumerate().find(|&(_, orientation)| orientation > 0);
            found.map_or(3 * self.levels.len(), |(level, orientation)| 3 * level + orientation - 1)
        };
        (0..self.grid.area()).map(|i| band(i / self.grid.width(), i % self.grid.width())).collect()
    }

    pub(crate) fn scratch(&self) -> WaveletScratch {
        let len = self.grid.height().div_ceil(2) * self.grid.width().div_ceil(2);
        WaveletScratch {
            coarse: [Aligned::zeros(len), Aligned::zeros(len)],
            rows: self.bank.scratch(self.grid.width()),
        }
    }

    fn is_plain_haar(&self, level: Level) -> bool {
        self.wavelet == Wavelet::Haar && level.height.is_multiple_of(2) && level.width.is_multiple_of(2)
    }

    pub(crate) fn forward_into(&self, image: &[f64], out: &mut [f64], scratch: &mut WaveletScratch) {
        if self.levels.is_empty() {
            out.copy_from_slice(image);
        }
        for (index, &level) in self.levels.iter().enumerate() {
            let from = if index == 0 { image } else { pack(out, level, &mut scratch.coarse[0]) };
            if self.is_plain_haar(level) {
                haar::split(level, from, out);
            } else {
                self.bank.split(level, from, out, &mut scratch.rows);
            }
        }
    }

    pub(crate) fn inverse_into(&self, coefficients: &[f64], out: &mut [f64], scratch: &mut WaveletScratch) {
        let Some(&last) = self.levels.last() else { return out.copy_from_slice(coefficients) };
        let [coarse, finer] = &mut scratch.coarse;
        pack(
            coefficients,
            Level { height: last.height.div_ceil(2), width: last.width.div_ceil(2), ..last },
            coarse,
        );
        for (index, &level) in self.levels.iter().enumerate().rev() {
            let to = if index == 0 { &mut *out } else { &mut finer[..] };
            if self.is_plain_haar(level) {
                haar::merge(level, coarse, coefficients, to);
            } else {
                self.bank.merge(level, coarse, coefficients, to, &mut scratch.rows);
            }
            std::mem::swap(coarse, finer);
        }
    }
}

/// Copies the corner block of `from` into `to` without gaps.
fn pack<'a>(from: &[f64], block: Level, to: &'a mut [f64]) -> &'a [f64] {
    for (to, from) in to.chunks_exact_mut(block.width).zip(from.chunks(block.stride)).take(block.height) {
        to.copy_from_slice(&from[..block.width]);
    }
    to
}

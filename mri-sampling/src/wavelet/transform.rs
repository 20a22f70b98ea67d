//! The multi-level transform: each level splits the coarse band of the one before.

use mstar_simd::Aligned;

use super::bank::{BankScratch, FilterBank};
use super::filters::Wavelet;
use super::haar;
use super::level::Level;
use crate::check::require_length;
use crate::error::Error;
use crate::grid::Grid;

/// A level has details across the rows, down the columns, and along both.
pub(super) const DETAIL_BANDS: usize = 3;

/// A planned transform. Coefficients have the layout and signs of PyWavelets' `coeffs_to_array` in
/// mode `periodization`: the coarse band is in the top left corner.
///
/// A side of odd length has its last sample carried into the coarse band, so the transform is
/// orthonormal at every size.
#[derive(Clone, Debug)]
pub struct WaveletTransform {
    grid: Grid,
    wavelet: Wavelet,
    bank: FilterBank,
    /// Finest first.
    levels: Vec<Level>,
}

pub(crate) struct WaveletScratch {
    /// The packed coarse band of the level reached.
    coarse: Aligned<f64>,
    /// Room for that of the next level. The two change places after each level.
    next_coarse: Aligned<f64>,
    bank: BankScratch,
}

impl WaveletTransform {
    /// A transform of up to `levels` levels. `None` goes on until one coarse coefficient is left.
    pub fn new(grid: Grid, wavelet: Wavelet, levels: Option<usize>) -> Self {
        let max_levels = levels.unwrap_or(usize::MAX);
        let mut levels = Vec::new();
        let mut level = Level {
            height: grid.height(),
            width: grid.width(),
            stride: grid.width(),
        };
        while levels.len() < max_levels && level.height * level.width > 1 {
            levels.push(level);
            level = level.coarser();
        }
        Self {
            grid,
            wavelet,
            bank: FilterBank::new(wavelet),
            levels,
        }
    }

    /// The coefficients of an image.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `image` does not fit the grid.
    pub fn forward(&self, image: &[f64]) -> Result<Vec<f64>, Error> {
        require_length("the image", image, self.grid)?;
        let mut coefficients = vec![0.0; image.len()];
        self.forward_into(image, &mut coefficients, &mut self.scratch());
        Ok(coefficients)
    }

    /// The image of some coefficients.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `coefficients` does not fit the grid.
    pub fn inverse(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
        require_length("the coefficient array", coefficients, self.grid)?;
        let mut image = vec![0.0; coefficients.len()];
        self.inverse_into(coefficients, &mut image, &mut self.scratch());
        Ok(image)
    }

    /// The number of bands, the coarse one included.
    pub(crate) fn band_count(&self) -> usize {
        DETAIL_BANDS * self.levels.len() + 1
    }

    /// The band of each coefficient: `DETAIL_BANDS × level + orientation`, with level 0 the
    /// finest. The coarse band comes last, as if it began one more level.
    pub(crate) fn bands(&self) -> Vec<usize> {
        let width = self.grid.width();
        (0..self.grid.area())
            .map(|index| self.band_at(index / width, index % width))
            .collect()
    }

    /// 2^(`exponent` × level) for each coefficient, with the levels of [`bands`](Self::bands).
    pub(crate) fn level_weights(&self, exponent: f64) -> Vec<f64> {
        let weight = |band: usize| {
            let level = band / DETAIL_BANDS;
            (exponent * level as f64).exp2()
        };
        self.bands().into_iter().map(weight).collect()
    }

    /// For each coefficient, whether all the block of pixels that it describes is `inside`.
    pub(crate) fn blocks_within(&self, inside: &[bool]) -> Vec<bool> {
        let mut within = inside.to_vec();
        for level in &self.levels {
            let coarse = level.coarser();
            let mut blocks = vec![true; coarse.height * coarse.width];
            for row in 0..level.height {
                for col in 0..level.width {
                    blocks[row / 2 * coarse.width + col / 2] &= within[row * level.stride + col];
                }
            }
            // All four bands of a level describe the same blocks.
            for row in 0..level.height {
                for col in 0..level.width {
                    let block = row % coarse.height * coarse.width + col % coarse.width;
                    within[row * level.stride + col] = blocks[block];
                }
            }
        }
        within
    }

    fn band_at(&self, row: usize, col: usize) -> usize {
        for (index, level) in self.levels.iter().enumerate() {
            let coarse = level.coarser();
            let orientation = match (row >= coarse.height, col >= coarse.width) {
                (false, false) => continue,
                (false, true) => 0,
                (true, false) => 1,
                (true, true) => 2,
            };
            return DETAIL_BANDS * index + orientation;
        }
        self.band_count() - 1
    }

    pub(crate) fn scratch(&self) -> WaveletScratch {
        let coarse_area = self.grid.height().div_ceil(2) * self.grid.width().div_ceil(2);
        WaveletScratch {
            coarse: Aligned::zeros(coarse_area),
            next_coarse: Aligned::zeros(coarse_area),
            bank: self.bank.scratch(self.grid.width()),
        }
    }

    /// [`forward`](Self::forward) without allocating.
    pub(crate) fn forward_into(
        &self,
        image: &[f64],
        coefficients: &mut [f64],
        scratch: &mut WaveletScratch,
    ) {
        let Some(&finest) = self.levels.first() else {
            coefficients.copy_from_slice(image);
            return;
        };
        let WaveletScratch { coarse, bank, .. } = scratch;
        self.split(finest, image, coarse, coefficients, bank);
        self.split_coarse(coefficients, scratch);
    }

    /// [`inverse`](Self::inverse) without allocating.
    pub(crate) fn inverse_into(
        &self,
        coefficients: &[f64],
        image: &mut [f64],
        scratch: &mut WaveletScratch,
    ) {
        let Some(&finest) = self.levels.first() else {
            image.copy_from_slice(coefficients);
            return;
        };
        self.merge_coarse(coefficients, scratch);
        let WaveletScratch { coarse, bank, .. } = scratch;
        self.merge(finest, coarse, coefficients, image, bank);
    }

    /// Whether the finest level can go a strip of rows at a time, so that the image is never stored.
    pub(crate) fn has_strips(&self) -> bool {
        self.levels
            .first()
            .is_some_and(|&finest| self.is_even_haar(finest))
    }

    /// The finest level of the image's rows from `first_row` on.
    /// [`split_coarse`](Self::split_coarse) follows the last strip.
    pub(crate) fn split_strip(
        &self,
        first_row: usize,
        strip: &[f64],
        coefficients: &mut [f64],
        scratch: &mut WaveletScratch,
    ) {
        let finest = self.levels[0];
        haar::split(finest, first_row, strip, &mut scratch.coarse, coefficients);
    }

    /// The image's rows from `first_row` on, after [`merge_coarse`](Self::merge_coarse).
    pub(crate) fn merge_strip(
        &self,
        first_row: usize,
        coefficients: &[f64],
        strip: &mut [f64],
        scratch: &WaveletScratch,
    ) {
        let finest = self.levels[0];
        haar::merge(finest, first_row, &scratch.coarse, coefficients, strip);
    }

    /// Splits every level but the finest, whose coarse band is in the scratch.
    pub(crate) fn split_coarse(&self, coefficients: &mut [f64], scratch: &mut WaveletScratch) {
        let WaveletScratch {
            coarse,
            next_coarse,
            bank,
        } = scratch;
        for &level in &self.levels[1..] {
            self.split(level, coarse, next_coarse, coefficients, bank);
            std::mem::swap(coarse, next_coarse);
        }
        self.coarsest_band().unpack(coarse, coefficients);
    }

    /// Merges every level but the finest, and leaves that level's coarse band in the scratch.
    pub(crate) fn merge_coarse(&self, coefficients: &[f64], scratch: &mut WaveletScratch) {
        let WaveletScratch {
            coarse,
            next_coarse,
            bank,
        } = scratch;
        self.coarsest_band().pack(coefficients, coarse);
        for &level in self.levels[1..].iter().rev() {
            self.merge(level, coarse, coefficients, next_coarse, bank);
            std::mem::swap(coarse, next_coarse);
        }
    }

    fn coarsest_band(&self) -> Level {
        self.levels[self.levels.len() - 1].coarser()
    }

    /// Whether the single-pass kernel can stand in for the filter bank.
    fn is_even_haar(&self, level: Level) -> bool {
        self.wavelet == Wavelet::Haar
            && level.height.is_multiple_of(2)
            && level.width.is_multiple_of(2)
    }

    /// One level, from the packed `image` to the packed `coarse` and details in `coefficients`.
    fn split(
        &self,
        level: Level,
        image: &[f64],
        coarse: &mut [f64],
        coefficients: &mut [f64],
        scratch: &mut BankScratch,
    ) {
        if self.is_even_haar(level) {
            haar::split(level, 0, image, coarse, coefficients);
        } else {
            self.bank.split(level, image, coefficients, scratch);
            level.coarser().pack(coefficients, coarse);
        }
    }

    /// The inverse of [`split`](Self::split).
    fn merge(
        &self,
        level: Level,
        coarse: &[f64],
        coefficients: &[f64],
        image: &mut [f64],
        scratch: &mut BankScratch,
    ) {
        if self.is_even_haar(level) {
            haar::merge(level, 0, coarse, coefficients, image);
        } else {
            self.bank.merge(level, coarse, coefficients, image, scratch);
        }
    }
}

#[cfg(test)]
mod tests {
    use test_support::{distance, normals};

    use super::*;
    use crate::testing::{WAVELETS, grid};

    #[test]
    fn bands_are_numbered_from_the_finest() {
        let transform = WaveletTransform::new(grid(3, 4), Wavelet::Haar, None);
        let expected = [[6, 3, 0, 0], [4, 5, 0, 0], [1, 1, 2, 2]];
        assert_eq!(transform.bands(), expected.as_flattened());
        assert_eq!(transform.band_count(), 7);
    }

    #[test]
    fn at_full_depth_a_constant_is_one_coefficient() {
        let mut expected = [0.0; 64];
        expected[0] = 8.0;
        for wavelet in WAVELETS {
            let transform = WaveletTransform::new(grid(4, 16), wavelet, None);
            assert!(distance(&transform.forward(&[1.0; 64]).unwrap(), &expected) < 1e-13);
        }
    }

    #[test]
    fn no_levels_are_the_identity() {
        let image = normals(20, 0);
        let transform = WaveletTransform::new(grid(4, 5), Wavelet::Db2, Some(0));
        assert_eq!(transform.forward(&image).unwrap(), image);
        assert_eq!(transform.inverse(&image).unwrap(), image);
    }
}

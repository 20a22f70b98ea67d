//! The sensing operator A = R 𝓕 S Wᵀ of a slice, on the wavelet coefficients inside the object.
//!
//! The coefficients outside are never measured. They would swamp the width, whatever the mask.

use lp_cheb::matrix_free::LinearOperator;

use crate::coils::{CoilMaps, Encoding, EncodingScratch};
use crate::error::Error;
use crate::mask::Mask;
use crate::wavelet::{WaveletScratch, WaveletTransform};

/// The coefficients that the image of each set of maps may have.
pub(crate) struct Support {
    /// Their indices in the whole transform, for each set.
    sets: Vec<Vec<usize>>,
}

impl Support {
    /// Those whose whole block lies where the set is not zero. Blocks across the edge would combine
    /// into images outside it.
    pub(crate) fn new(maps: &CoilMaps, transform: &WaveletTransform) -> Self {
        let of_set = |set: usize| {
            let within = transform.blocks_within(&maps.covered(set));
            (0..within.len()).filter(|&index| within[index]).collect()
        };
        Self {
            sets: (0..maps.sets()).map(of_set).collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.sets.iter().map(Vec::len).sum()
    }

    /// The entries of `all`, which has one for each coefficient of the transform, in column order.
    pub(crate) fn select(&self, all: &[f64]) -> Vec<f64> {
        self.sets
            .iter()
            .flatten()
            .map(|&index| all[index])
            .collect()
    }

    /// The indices of each plane of a vector: the real parts of each set, then the imaginary parts.
    fn planes(&self) -> impl Iterator<Item = &[usize]> {
        self.sets.iter().chain(&self.sets).map(Vec::as_slice)
    }
}

/// It takes and gives real parts followed by imaginary parts.
pub(crate) struct CoilWavelet<'a> {
    encoding: Encoding,
    transform: &'a WaveletTransform,
    support: &'a Support,
}

pub(crate) struct CoilScratch {
    coefficients: Vec<f64>,
    images: Vec<f64>,
    wavelet: WaveletScratch,
    encoding: EncodingScratch,
}

impl<'a> CoilWavelet<'a> {
    pub(crate) fn new(
        maps: &CoilMaps,
        mask: &Mask,
        transform: &'a WaveletTransform,
        support: &'a Support,
    ) -> Result<Self, Error> {
        Ok(Self {
            encoding: Encoding::new(maps.clone(), mask)?,
            transform,
            support,
        })
    }

    /// The energy that the coils have of the coefficients `x` at each point, sampled or not.
    pub(crate) fn power_spectrum(&self, x: &[f64]) -> Vec<f64> {
        let mut scratch = self.scratch();
        self.synthesise(x, &mut scratch);
        self.encoding.power_spectrum(&scratch.images)
    }

    /// Leaves the images of `x` in the scratch.
    fn synthesise(&self, x: &[f64], scratch: &mut CoilScratch) {
        let images = scratch.images.chunks_exact_mut(scratch.coefficients.len());
        let mut entries = x.iter();
        for (indices, image) in self.support.planes().zip(images) {
            scratch.coefficients.fill(0.0);
            for (&index, &entry) in indices.iter().zip(&mut entries) {
                scratch.coefficients[index] = entry;
            }
            self.transform
                .inverse_into(&scratch.coefficients, image, &mut scratch.wavelet);
        }
    }
}

impl LinearOperator for CoilWavelet<'_> {
    type Scratch = CoilScratch;

    fn rows(&self) -> usize {
        self.encoding.rows()
    }

    fn cols(&self) -> usize {
        2 * self.support.len()
    }

    fn scratch(&self) -> CoilScratch {
        CoilScratch {
            coefficients: vec![0.0; self.encoding.maps().grid().area()],
            images: vec![0.0; self.encoding.cols()],
            wavelet: self.transform.scratch(),
            encoding: self.encoding.scratch(),
        }
    }

    fn apply(&self, x: &[f64], out: &mut [f64], scratch: &mut CoilScratch) {
        self.synthesise(x, scratch);
        self.encoding
            .apply(&scratch.images, out, &mut scratch.encoding);
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64], scratch: &mut CoilScratch) {
        self.encoding
            .apply_adjoint(y, &mut scratch.images, &mut scratch.encoding);
        let images = scratch.images.chunks_exact(scratch.coefficients.len());
        let mut entries = out.iter_mut();
        for (indices, image) in self.support.planes().zip(images) {
            self.transform
                .forward_into(image, &mut scratch.coefficients, &mut scratch.wavelet);
            for (&index, entry) in indices.iter().zip(&mut entries) {
                *entry = scratch.coefficients[index];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;
    use test_support::{assert_close, dot, normals};

    use super::*;
    use crate::testing::{complex_normals, grid, random_points};
    use crate::wavelet::Wavelet;

    #[test]
    fn the_adjoint_is_the_adjoint_with_two_sets_and_odd_sides() {
        let grid = grid(11, 14);
        let mut values = complex_normals(6 * grid.area(), 0);
        for map in values.chunks_mut(grid.area()).skip(3) {
            map[40..].fill(Complex64::ZERO);
        }
        let maps = CoilMaps::new(grid, 3, &values).unwrap();
        let transform = WaveletTransform::new(grid, Wavelet::Db2, Some(2));
        let support = Support::new(&maps, &transform);
        assert!((grid.area() + 20..grid.area() + 60).contains(&support.len()));

        let operator =
            CoilWavelet::new(&maps, &random_points(grid, 1), &transform, &support).unwrap();
        let (x, y) = (normals(operator.cols(), 2), normals(operator.rows(), 3));
        let (mut ax, mut adjoint_y) = (y.clone(), x.clone());
        operator.apply(&x, &mut ax, &mut operator.scratch());
        operator.apply_adjoint(&y, &mut adjoint_y, &mut operator.scratch());
        assert_close(dot(&ax, &y), dot(&x, &adjoint_y), 1e-3);
    }

    #[test]
    fn the_support_of_whole_blocks_spans_just_their_pixels() {
        let grid = grid(12, 16);
        let is_inside = |pixel: usize| pixel / 16 >= 8 && (4..12).contains(&(pixel % 16));
        let map: Vec<Complex64> = (0..grid.area())
            .map(|pixel| f64::from(is_inside(pixel)).into())
            .collect();
        let haar = WaveletTransform::new(grid, Wavelet::Haar, Some(2));
        let support = Support::new(&CoilMaps::new(grid, 1, &map).unwrap(), &haar);
        assert_eq!(support.len(), 32);

        let mut coefficients = vec![0.0; grid.area()];
        for (&index, value) in support.sets[0].iter().zip(normals(32, 0)) {
            coefficients[index] = value;
        }
        for (pixel, value) in haar.inverse(&coefficients).unwrap().into_iter().enumerate() {
            assert_eq!(value != 0.0, is_inside(pixel));
        }
    }
}

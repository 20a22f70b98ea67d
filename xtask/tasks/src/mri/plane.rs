//! One plane of k-space, and the removal of its oversampling.

use std::ops::Range;

use mri_sampling::{Complex64, Grid, Mask, Readout};

use crate::error::Result;

/// The centred k-space of a 2-D slice, or of one position along the readout of a 3-D scan.
pub(super) struct Plane {
    /// Coil after coil, with zeros where the mask does not sample.
    pub(super) samples: Vec<Complex64>,
    pub(super) mask: Mask,
}

impl Plane {
    /// Whether each coil has a sample that is not zero.
    pub(super) fn live_coils(&self) -> Vec<bool> {
        let coils = self.samples.chunks_exact(self.mask.grid().area());
        coils.map(has_signal).collect()
    }

    /// Whether every row is sampled wholly or not at all.
    pub(super) fn has_whole_rows(&self) -> bool {
        let mut rows = self.mask.sampled().chunks(self.mask.grid().width());
        rows.all(|row| row.iter().all(|&on| on == row[0]))
    }

    /// Whether every column is sampled wholly or not at all.
    pub(super) fn has_whole_columns(&self) -> bool {
        let width = self.mask.grid().width();
        let sampled = self.mask.sampled();
        sampled.chunks(width).all(|row| *row == sampled[..width])
    }

    /// The k-space of the image's central part. An axis that shrinks must be sampled wholly.
    pub(super) fn cropped(self, to: Grid) -> Result<Self> {
        let from = self.mask.grid();
        let mut samples = self.samples;
        if to.width() < from.width() {
            samples = Readout::new(from.width(), to.width())?.cropped(&samples)?;
        }
        if to.height() < from.height() {
            let readout = Readout::new(from.height(), to.height())?;
            let mut cropped = Vec::new();
            for coil in samples.chunks_exact(from.height() * to.width()) {
                let columns = readout.cropped(&transposed(coil, to.width()))?;
                cropped.extend(transposed(&columns, to.height()));
            }
            samples = cropped;
        }
        let mask = Mask::new(to, central_part(self.mask.sampled(), from, to))?;
        Ok(Self { samples, mask })
    }
}

pub(super) fn has_signal(samples: &[Complex64]) -> bool {
    samples.iter().any(|&sample| sample != Complex64::ZERO)
}

pub(super) fn energy(samples: &[Complex64]) -> f64 {
    samples.iter().map(Complex64::norm_sqr).sum()
}

/// The columns of a matrix that is stored in rows of `width`.
pub fn transposed(values: &[Complex64], width: usize) -> Vec<Complex64> {
    let mut columns = Vec::with_capacity(values.len());
    for col in 0..width {
        columns.extend(values[col..].iter().step_by(width));
    }
    columns
}

/// The shape of planes on `grid` that are stacked along `axes`, without leading ones of length 1.
pub(super) fn stack_shape(axes: &[usize], grid: Grid) -> Vec<usize> {
    let long = axes.iter().copied().skip_while(|&len| len == 1);
    long.chain([grid.height(), grid.width()]).collect()
}

/// The `kept` indices of `len` that have the same centre.
pub(super) fn central_range(len: usize, kept: usize) -> Range<usize> {
    let start = len / 2 - kept / 2;
    start..start + kept
}

/// The central part of each of `planes`, which follow one another.
pub(super) fn central_part<T: Copy>(planes: &[T], from: Grid, to: Grid) -> Vec<T> {
    let cols = central_range(from.width(), to.width());
    let mut parts = Vec::with_capacity(planes.len() / from.area() * to.area());
    for plane in planes.chunks_exact(from.area()) {
        for row in central_range(from.height(), to.height()) {
            parts.extend(&plane[row * from.width()..][cols.clone()]);
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use mri_sampling::{to_image, to_kspace};

    use super::*;

    #[test]
    fn cropped_kspace_is_that_of_the_central_image_on_even_and_odd_sides() {
        let from = Grid::new(8, 7).unwrap();
        let values = test_support::normals(from.area(), 0);
        let image: Vec<Complex64> = values.iter().map(Complex64::from).collect();
        for (height, width) in [(8, 4), (3, 7), (4, 3)] {
            let to = Grid::new(height, width).unwrap();
            let plane = Plane {
                samples: to_kspace(from, &image).unwrap(),
                mask: Mask::new(from, vec![true; from.area()]).unwrap(),
            };
            let found = to_image(to, &plane.cropped(to).unwrap().samples).unwrap();
            for (found, expected) in found.iter().zip(central_part(&image, from, to)) {
                assert!((found - expected).norm() < 1e-12, "{to}");
            }
        }
    }
}

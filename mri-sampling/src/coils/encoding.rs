//! The encoding E = R 𝓕 S of a scan: coil maps, the FFT, and the choice of points.

use faer::c32;
use lp_cheb::matrix_free::LinearOperator;
use mstar_simd::prefetch;
use num_complex::Complex64;
use rustfft::FftDirection;

use super::fft::{Fft2, FftScratch};
use super::maps::CoilMaps;
use super::products::Product;
use super::scan::{narrow, widen};
use crate::check::require;
use crate::error::Error;
use crate::grid::Grid;
use crate::mask::Mask;

/// The operator from images, one for each set of maps, to every coil's samples.
///
/// As a [`LinearOperator`] it takes and gives real parts followed by imaginary parts, so
/// `Sensing::operator(&encoding, Field::Complex)` hands it to the solvers and to M\*. The samples
/// come coil after coil, in the order of the mask's points. Its products are in single precision.
#[derive(Clone)]
pub struct Encoding {
    maps: CoilMaps,
    points: Vec<usize>,
    pub(super) fft: Fft2,
    gains: Gains,
}

/// The mask over the FFT's scale, with zero frequency first. EᴴE convolves each coil's image, so
/// centring makes no difference to it.
#[derive(Clone)]
enum Gains {
    /// One row of a mask of whole columns, which needs no transform down them.
    Row(Vec<f32>),
    /// Column by column.
    Plane(Vec<f32>),
}

/// The working memory of an [`Encoding`] on one thread.
pub struct EncodingScratch {
    /// One coil's image or k-space, with room for padded rows.
    plane: Vec<c32>,
    pub(super) fft: FftScratch,
}

impl Encoding {
    /// The encoding of the points of `mask` by these coils.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] unless the mask and the maps have one size.
    pub fn new(maps: CoilMaps, mask: &Mask) -> Result<Self, Error> {
        let grid = maps.grid();
        if mask.grid() != grid {
            return Err(Error::Size {
                expected: grid,
                found: mask.grid(),
            });
        }
        let sampled = |row, col| f32::from(mask.sampled()[grid.centred(row, col)]);
        let gains = if mask.has_whole_columns() {
            Gains::Row(
                (0..grid.width())
                    .map(|col| sampled(0, col) / grid.width() as f32)
                    .collect(),
            )
        } else {
            let mut gains = Vec::with_capacity(grid.area());
            for col in 0..grid.width() {
                gains.extend((0..grid.height()).map(|row| sampled(row, col) / grid.area() as f32));
            }
            Gains::Plane(gains)
        };
        Ok(Self {
            points: mask.sampled_points().collect(),
            fft: Fft2::new(grid),
            gains,
            maps,
        })
    }

    /// The maps.
    pub fn maps(&self) -> &CoilMaps {
        &self.maps
    }

    fn grid(&self) -> Grid {
        self.maps.grid()
    }

    /// The k-space of every coil, with zeros where the mask does not sample. `image` is that of the
    /// first set of maps.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `image` does not fit the grid, and [`Error::Setting`] if it is not finite.
    pub fn simulate(&self, image: &[Complex64]) -> Result<Vec<Complex64>, Error> {
        let area = self.grid().area();
        crate::check::require_length("the image", image, self.grid())?;
        let mut unit = f64::MIN_POSITIVE;
        for pixel in image {
            require(pixel.is_finite(), "a pixel", pixel, "finite")?;
            unit = unit.max(pixel.re.abs()).max(pixel.im.abs());
        }
        let mut images: Vec<c32> = image.iter().map(|pixel| narrow(pixel / unit)).collect();
        images.resize(self.maps.sets() * area, c32::ZERO);

        let mut scratch = self.scratch();
        let mut kspace = vec![Complex64::ZERO; self.maps.coils() * area];
        for (coil, out) in kspace.chunks_exact_mut(area).enumerate() {
            let plane = &mut scratch.plane[..area];
            self.coil_kspace(&images, coil, plane, &mut scratch.fft);
            for &point in &self.points {
                out[point] = widen(plane[point]) * unit;
            }
        }
        Ok(kspace)
    }

    /// The energy that all coils together have of `images` at each point, sampled or not. The images
    /// are real parts followed by imaginary parts.
    pub(crate) fn power_spectrum(&self, images: &[f64]) -> Vec<f64> {
        let (images, unit) = joined(images);
        let mut scratch = self.fft.scratch();
        let mut kspace = vec![c32::ZERO; self.grid().area()];
        let mut energies = vec![0.0; kspace.len()];
        for coil in 0..self.maps.coils() {
            self.coil_kspace(&images, coil, &mut kspace, &mut scratch);
            for (energy, &sample) in energies.iter_mut().zip(&kspace) {
                *energy += (widen(sample) * unit).norm_sqr();
            }
        }
        energies
    }

    /// Sets `out` to the whole k-space that `coil` has of `images`.
    pub(super) fn coil_kspace(
        &self,
        images: &[c32],
        coil: usize,
        out: &mut [c32],
        scratch: &mut FftScratch,
    ) {
        self.spread(images, coil, 0, out);
        self.fft.centred(out, FftDirection::Forward, scratch);
    }

    /// `images = Eᴴy`, where `fill` puts a coil's part of y into a k-space of zeros.
    pub(super) fn adjoint(
        &self,
        fill: impl Fn(usize, &mut [c32]),
        images: &mut [c32],
        scratch: &mut EncodingScratch,
    ) {
        images.fill(c32::ZERO);
        let plane = &mut scratch.plane[..self.grid().area()];
        for coil in 0..self.maps.coils() {
            plane.fill(c32::ZERO);
            fill(coil, plane);
            self.fft
                .centred(plane, FftDirection::Inverse, &mut scratch.fft);
            self.gather(plane, coil, 0, images);
        }
    }

    /// `out = EᴴE images`.
    pub(super) fn normal(&self, images: &[c32], out: &mut [c32], scratch: &mut EncodingScratch) {
        out.fill(c32::ZERO);
        match &self.gains {
            Gains::Row(gains) => self.normal_by_rows(gains, images, out, scratch),
            Gains::Plane(gains) => self.normal_by_planes(gains, images, out, scratch),
        }
    }

    /// Runs the FFTs of one iteration of a reconstruction in `scratch`, and nothing else. A
    /// benchmark times this, and there is no result.
    pub fn bare_ffts(&self, scratch: &mut EncodingScratch) {
        let (height, width) = (self.grid().height(), self.grid().width());
        let stride = self.fft.stride();
        let Fft2 { rows, columns, .. } = &self.fft;
        let EncodingScratch { plane, fft } = scratch;
        for _ in 0..self.maps.coils() {
            if let Gains::Row(_) = self.gains {
                for _ in 0..height {
                    rows.forward
                        .process_with_scratch(&mut plane[..width], &mut fft.line);
                    rows.inverse
                        .process_with_scratch(&mut plane[..width], &mut fft.line);
                }
                continue;
            }
            for row in plane.chunks_exact_mut(stride) {
                rows.forward
                    .process_with_scratch(&mut row[..width], &mut fft.line);
            }
            self.fft.edit_columns(plane, stride, fft, |_, block, line| {
                columns.forward.process_with_scratch(block, line);
                columns.inverse.process_with_scratch(block, line);
            });
            for row in plane.chunks_exact_mut(stride) {
                rows.inverse
                    .process_with_scratch(&mut row[..width], &mut fft.line);
            }
        }
    }

    fn normal_by_rows(
        &self,
        gains: &[f32],
        images: &[c32],
        out: &mut [c32],
        scratch: &mut EncodingScratch,
    ) {
        let width = self.grid().width();
        let row = &mut scratch.plane[..width];
        for start in (0..self.grid().area()).step_by(width) {
            for coil in 0..self.maps.coils() {
                self.spread(images, coil, start, row);
                self.prefetch_row(coil, start + width);
                self.fft.rows.filter(row, gains, &mut scratch.fft.line);
                self.gather(row, coil, start, out);
            }
        }
    }

    fn normal_by_planes(
        &self,
        gains: &[f32],
        images: &[c32],
        out: &mut [c32],
        scratch: &mut EncodingScratch,
    ) {
        let (height, width) = (self.grid().height(), self.grid().width());
        let stride = self.fft.stride();
        let EncodingScratch { plane, fft } = scratch;
        for coil in 0..self.maps.coils() {
            for (index, row) in plane.chunks_exact_mut(stride).enumerate() {
                self.spread(images, coil, index * width, &mut row[..width]);
                self.prefetch_row(coil, (index + 1) * width);
                self.fft
                    .rows
                    .forward
                    .process_with_scratch(&mut row[..width], &mut fft.line);
            }
            self.fft
                .edit_columns(plane, stride, fft, |first, block, line| {
                    self.fft
                        .columns
                        .filter(block, &gains[first * height..], line);
                });
            for (index, row) in plane.chunks_exact_mut(stride).enumerate() {
                self.fft
                    .rows
                    .inverse
                    .process_with_scratch(&mut row[..width], &mut fft.line);
                self.gather(&row[..width], coil, index * width, out);
            }
        }
    }

    /// The maps are too large for the inner caches, so their next row comes while an FFT runs.
    fn prefetch_row(&self, coil: usize, start: usize) {
        for set in &self.maps.sets {
            if let Some(row) = set
                .col_as_slice(coil)
                .get(start..start + self.grid().width())
            {
                prefetch(row);
            }
        }
    }

    /// Sets `out` to the image that `coil` sees, from the pixel `start` on.
    fn spread(&self, images: &[c32], coil: usize, start: usize, out: &mut [c32]) {
        let area = self.grid().area();
        for (index, set) in self.maps.sets.iter().enumerate() {
            let map = &set.col_as_slice(coil)[start..];
            let image = &images[index * area + start..];
            if index == 0 {
                Product::Set.apply(map, image, out);
            } else {
                Product::Add.apply(map, image, out);
            }
        }
    }

    /// The adjoint of [`spread`](Self::spread), added to `images`.
    fn gather(&self, seen: &[c32], coil: usize, start: usize, images: &mut [c32]) {
        let area = self.grid().area();
        for (set, image) in self.maps.sets.iter().zip(images.chunks_exact_mut(area)) {
            let map = &set.col_as_slice(coil)[start..];
            let image = &mut image[start..][..seen.len()];
            Product::AddConjugate.apply(map, seen, image);
        }
    }
}

/// The complex numbers of a vector of real parts followed by imaginary parts, over a unit that keeps
/// them within single precision, and that unit.
fn joined(split: &[f64]) -> (Vec<c32>, f64) {
    let unit = split
        .iter()
        .fold(f64::MIN_POSITIVE, |unit, part| unit.max(part.abs()));
    let (real, imaginary) = split.split_at(split.len() / 2);
    let values = real
        .iter()
        .zip(imaginary)
        .map(|(&re, &im)| narrow(Complex64::new(re, im) / unit));
    (values.collect(), unit)
}

impl LinearOperator for Encoding {
    type Scratch = EncodingScratch;

    fn rows(&self) -> usize {
        2 * self.maps.coils() * self.points.len()
    }

    fn cols(&self) -> usize {
        2 * self.maps.sets() * self.grid().area()
    }

    fn scratch(&self) -> EncodingScratch {
        EncodingScratch {
            plane: vec![c32::ZERO; self.grid().height() * self.fft.stride()],
            fft: self.fft.scratch(),
        }
    }

    fn apply(&self, x: &[f64], out: &mut [f64], scratch: &mut EncodingScratch) {
        let (images, unit) = joined(x);
        let (real, imaginary) = out.split_at_mut(out.len() / 2);
        let plane = &mut scratch.plane[..self.grid().area()];
        for coil in 0..self.maps.coils() {
            self.coil_kspace(&images, coil, plane, &mut scratch.fft);
            for (row, &point) in (coil * self.points.len()..).zip(&self.points) {
                real[row] = f64::from(plane[point].re) * unit;
                imaginary[row] = f64::from(plane[point].im) * unit;
            }
        }
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64], scratch: &mut EncodingScratch) {
        let (samples, unit) = joined(y);
        let fill = |coil: usize, kspace: &mut [c32]| {
            for (&point, &sample) in self.points.iter().zip(&samples[coil * self.points.len()..]) {
                kspace[point] = sample;
            }
        };
        let mut images = vec![c32::ZERO; out.len() / 2];
        self.adjoint(fill, &mut images, scratch);
        let (real, imaginary) = out.split_at_mut(images.len());
        for (pixel, value) in images.into_iter().enumerate() {
            real[pixel] = f64::from(value.re) * unit;
            imaginary[pixel] = f64::from(value.im) * unit;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{SHAPES, complex_normals, grid, random_points};

    #[test]
    fn the_normal_operator_is_the_adjoint_after_the_encoding() {
        for (height, width) in SHAPES {
            let grid = grid(height, width);
            let columns = (0..grid.area())
                .map(|point| point % width % 3 == 0)
                .collect();
            for mask in [random_points(grid, 0), Mask::new(grid, columns).unwrap()] {
                let maps = CoilMaps::new(grid, 3, &complex_normals(6 * grid.area(), 1)).unwrap();
                let encoding = Encoding::new(maps, &mask).unwrap();
                let mut scratch = encoding.scratch();
                let x = test_support::normals(encoding.cols(), 2);
                let mut samples = vec![0.0; encoding.rows()];
                let mut expected = vec![0.0; encoding.cols()];
                encoding.apply(&x, &mut samples, &mut scratch);
                encoding.apply_adjoint(&samples, &mut expected, &mut scratch);

                let (images, unit) = joined(&x);
                let mut found = images.clone();
                encoding.normal(&images, &mut found, &mut scratch);
                for (pixel, &found) in found.iter().enumerate() {
                    let expected = Complex64::new(expected[pixel], expected[images.len() + pixel]);
                    assert!((widen(found) * unit - expected).norm() < 1e-3);
                }
            }
        }
    }
}

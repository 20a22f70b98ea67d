//! K-space from FFTs that are not centred.

use std::f64::consts::TAU;

use mri_sampling::{Complex64, Grid, Mask};

use super::plane::{central_part, energy};
use crate::error::Result;

/// Neighbouring samples of an object in the middle of the image correlate positively, and those of
/// one that fills it evenly hardly at all. Below this, the object lies at the edges.
const EDGE_CORRELATION: f64 = -0.25;

const SHIFTED_DOUBT: &str = "gives an image that lies in the corners; \
    for the result of fftshift(fft2(x)), add --origin shifted";

/// How the k-space of an image x was made. The scale is taken to be unitary, NumPy's norm="ortho".
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Origin {
    /// fftshift(fft2(ifftshift(x))), as scanners, BART and fastMRI have it
    #[value(alias = "center")]
    Centre,
    /// fft2(x)
    Corner,
    /// fftshift(fft2(x))
    Shifted,
}

impl Origin {
    /// For each centred frequency of an axis, where it is stored and the factor that it lacks.
    fn sources(self, len: usize) -> Vec<(usize, Complex64)> {
        let middle = len / 2;
        let source = |index: usize| {
            let frequency = (index + len - middle) % len;
            // Moving the image's origin to its middle turns each frequency in proportion.
            let turns = (frequency * middle % len) as f64 / len as f64;
            match self {
                Self::Centre => (index, Complex64::ONE),
                Self::Corner => (frequency, Complex64::cis(TAU * turns)),
                Self::Shifted => (index, Complex64::cis(TAU * turns)),
            }
        };
        (0..len).map(source).collect()
    }
}

/// Brings planes, or lines, of k-space to the centred convention.
pub(super) struct Centring {
    sources: Vec<(usize, Complex64)>,
}

impl Centring {
    /// `None` if there is nothing to do.
    pub(super) fn new(origin: Origin, height: usize, width: usize) -> Option<Self> {
        if origin == Origin::Centre {
            return None;
        }
        let across = origin.sources(width);
        let mut sources = Vec::with_capacity(height * width);
        for (row, row_factor) in origin.sources(height) {
            for &(col, col_factor) in &across {
                sources.push((row * width + col, row_factor * col_factor));
            }
        }
        Some(Self { sources })
    }

    /// Where the centred `point` is stored, and the factor that it lacks.
    pub(super) fn source(&self, point: usize) -> (usize, Complex64) {
        self.sources[point]
    }

    /// Centres each of `planes`, which follow one another.
    pub(super) fn samples(&self, planes: &[Complex64]) -> Vec<Complex64> {
        let mut centred = Vec::with_capacity(planes.len());
        for plane in planes.chunks_exact(self.sources.len()) {
            let sources = self.sources.iter();
            centred.extend(sources.map(|&(point, factor)| plane[point] * factor));
        }
        centred
    }

    pub(super) fn mask(&self, mask: &Mask) -> Result<Mask, mri_sampling::Error> {
        let sampled = self.sources.iter().map(|&(point, _)| mask.sampled()[point]);
        Mask::new(mask.grid(), sampled.collect())
    }
}

/// What is odd about k-space that was taken as centred, and the option that would explain it.
pub(super) fn doubt(kspace: &[Complex64], mask: &Mask) -> Option<String> {
    let corner = "so zero frequency seems stored in the corner; \
                  for the result of a plain fft2, add --origin corner";
    if peaks_in_first_entry(kspace, mask.grid()) {
        Some(format!("peaks in its first entry, {corner}"))
    } else if mask.looks_uncentred() {
        Some(format!(
            "is sampled densely in the corners and thinly in the middle, {corner}"
        ))
    } else if lies_in_the_corners(kspace, mask.grid()) {
        Some(SHIFTED_DOUBT.into())
    } else {
        None
    }
}

/// As [`doubt`], from the central part of k-space alone, whose size is `grid`.
pub(super) fn doubt_of_centre(centre: &[Complex64], grid: Grid) -> Option<&'static str> {
    // The inner quarter holds most of an object's energy, and a quarter of that of noise.
    let inner = Grid::new(grid.height().div_ceil(2), grid.width().div_ceil(2)).ok()?;
    if 2.0 * energy(&central_part(centre, grid, inner)) < energy(centre) {
        Some("does not peak at its centre; for the result of a plain fft2, add --origin corner")
    } else if lies_in_the_corners(centre, grid) {
        Some(SHIFTED_DOUBT)
    } else {
        None
    }
}

fn peaks_in_first_entry(kspace: &[Complex64], grid: Grid) -> bool {
    let mut energies = vec![0.0; grid.area()];
    for coil in kspace.chunks_exact(grid.area()) {
        for (energy, sample) in energies.iter_mut().zip(coil) {
            *energy += sample.norm_sqr();
        }
    }
    energies[1..].iter().all(|&energy| energy < energies[0])
}

fn lies_in_the_corners(kspace: &[Complex64], grid: Grid) -> bool {
    let energy = energy(kspace);
    [1, grid.width()].into_iter().all(|step| {
        let pairs = kspace.iter().zip(&kspace[step..]);
        let correlation: f64 = pairs.map(|(a, b)| (a * b.conj()).re).sum();
        correlation < EDGE_CORRELATION * energy
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_is_no_peak() {
        let grid = Grid::new(2, 2).unwrap();
        let peaks = |values: [f64; 4]| peaks_in_first_entry(&values.map(Complex64::from), grid);
        assert!(peaks([-3.0, 1.0, 2.0, 1.0]));
        assert!(!peaks([2.0, 1.0, 1.0, -3.0]));
        assert!(!peaks([1.0; 4]));
    }
}

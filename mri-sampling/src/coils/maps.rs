//! The sensitivity of each coil at each pixel.

use faer::{Mat, MatRef, c32};
use num_complex::Complex64;

use super::algebra::product;
use super::scan::{narrow, widen};
use crate::check::{require, whole_grids};
use crate::error::Error;
use crate::grid::Grid;

/// A field of view that is smaller than the object folds two of its points onto one pixel.
pub(super) const MAX_SETS: usize = 2;

/// A second set's vector counts as a copy of the first if less than this share of its energy is new.
const DEPENDENT_ENERGY: f32 = 1e-6;

/// Coil sensitivities. A coil's image is the sum, over the sets, of its map times that set's image.
///
/// One set suffices unless the object folds over the edge of the field of view.
#[derive(Clone, Debug, PartialEq)]
pub struct CoilMaps {
    grid: Grid,
    /// For each set, one row a pixel and one column a coil.
    pub(super) sets: Vec<Mat<c32>>,
}

impl CoilMaps {
    /// Maps of `coils` coils from their `values`, set after set and within a set coil after coil.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `values` holds whole grids, and [`Error::Setting`] unless they make
    /// one or two sets, or if a value is beyond single precision.
    pub fn new(grid: Grid, coils: usize, values: &[Complex64]) -> Result<Self, Error> {
        let maps = whole_grids("the list of maps", values.len(), grid)?;
        require(
            (1..=MAX_SETS).any(|sets| coils.saturating_mul(sets) == maps),
            "the number of maps",
            maps,
            "once or twice the number of coils",
        )?;
        for value in values {
            require(
                narrow(*value).is_finite(),
                "a value of a map",
                value,
                "finite in single precision",
            )?;
        }
        let area = grid.area();
        let set = |values: &[Complex64]| {
            Mat::from_fn(area, coils, |pixel, coil| {
                narrow(values[coil * area + pixel])
            })
        };
        Ok(Self::of_sets(
            grid,
            values.chunks(coils * area).map(set).collect(),
        ))
    }

    pub(super) fn of_sets(grid: Grid, sets: Vec<Mat<c32>>) -> Self {
        Self { grid, sets }
    }

    /// The size of each map.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The number of coils.
    pub fn coils(&self) -> usize {
        self.sets[0].ncols()
    }

    /// The number of sets.
    pub fn sets(&self) -> usize {
        self.sets.len()
    }

    /// The values, in the order of [`new`](Self::new).
    pub fn values(&self) -> Vec<Complex64> {
        let mut values = Vec::with_capacity(self.sets() * self.coils() * self.grid.area());
        for set in &self.sets {
            for coil in 0..self.coils() {
                values.extend(set.col_as_slice(coil).iter().copied().map(widen));
            }
        }
        values
    }

    /// The pixels that some coil of `set` sees.
    pub(crate) fn covered(&self, set: usize) -> Vec<bool> {
        let energies = inner_products(&self.sets[set], &self.sets[set]);
        energies.iter().map(|energy| energy.re > 0.0).collect()
    }

    /// Makes the maps zero at the pixels that are not `inside`.
    pub(super) fn crop(&mut self, inside: &[bool]) {
        let factors: Vec<c32> = inside
            .iter()
            .map(|&inside| f32::from(inside).into())
            .collect();
        for set in &mut self.sets {
            scale_pixels(set, &factors);
        }
    }

    /// The maps of other coils, which `mixing` makes from these.
    pub(super) fn mixed(&self, mixing: MatRef<'_, c32>) -> Self {
        let sets = self.sets.iter().map(|set| product(set.as_ref(), mixing));
        Self::of_sets(self.grid, sets.collect())
    }

    pub(super) fn transposed(&self) -> Self {
        let mut sets = self.sets.clone();
        for set in &mut sets {
            for coil in 0..self.coils() {
                let map = set.col_as_slice_mut(coil);
                map.copy_from_slice(&self.grid.transpose(map));
            }
        }
        Self::of_sets(self.grid.transposed(), sets)
    }

    /// Makes the sets' vectors orthonormal at each pixel, but for those that are zero. The maps then
    /// allow the same coil images as before.
    pub(super) fn orthonormalise(&mut self) {
        let (first, others) = self.sets.split_at_mut(1);
        let first = &mut first[0];
        normalise(first, 0.0);
        for set in others {
            normalise(set, 0.0);
            let shares = inner_products(first, set);
            for coil in 0..set.ncols() {
                let pixels = set
                    .col_as_slice_mut(coil)
                    .iter_mut()
                    .zip(first.col_as_slice(coil));
                for ((value, first), share) in pixels.zip(&shares) {
                    *value -= first * share;
                }
            }
            normalise(set, DEPENDENT_ENERGY);
        }
    }

    /// Turns the first set's phase so that `coil_images` give it a real and positive image.
    pub(super) fn align_phase(&mut self, coil_images: &Mat<c32>) {
        let first = &mut self.sets[0];
        let mut phases = inner_products(first, coil_images);
        for phase in &mut phases {
            let modulus = phase.norm_sqr().sqrt();
            *phase = if modulus.is_normal() {
                *phase / modulus
            } else {
                c32::ONE
            };
        }
        scale_pixels(first, &phases);
    }
}

/// aᴴb over the coils, at each pixel.
fn inner_products(a: &Mat<c32>, b: &Mat<c32>) -> Vec<c32> {
    let mut sums = vec![c32::ZERO; a.nrows()];
    for coil in 0..a.ncols() {
        for (sum, (a, b)) in sums
            .iter_mut()
            .zip(a.col_as_slice(coil).iter().zip(b.col_as_slice(coil)))
        {
            *sum += a.conj() * b;
        }
    }
    sums
}

fn scale_pixels(set: &mut Mat<c32>, factors: &[c32]) {
    for coil in 0..set.ncols() {
        for (value, factor) in set.col_as_slice_mut(coil).iter_mut().zip(factors) {
            *value *= factor;
        }
    }
}

/// Gives each pixel's vector unit length, or none if its energy is no more than `negligible`.
fn normalise(set: &mut Mat<c32>, negligible: f32) {
    // In double precision, the square of no value overflows.
    let mut energies = vec![0.0; set.nrows()];
    for coil in 0..set.ncols() {
        for (energy, &value) in energies.iter_mut().zip(set.col_as_slice(coil)) {
            *energy += widen(value).norm_sqr();
        }
    }
    let factor = |energy: f64| {
        let factor = energy.sqrt().recip() as f32;
        let is_kept = energy > f64::from(negligible) && factor.is_finite();
        c32::from(if is_kept { factor } else { 0.0 })
    };
    let factors: Vec<c32> = energies.into_iter().map(factor).collect();
    scale_pixels(set, &factors);
}

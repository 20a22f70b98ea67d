//! The samples of one slice.

use faer::{Mat, c32};
use num_complex::Complex64;

use crate::check::{require, whole_grids};
use crate::error::Error;
use crate::grid::Grid;
use crate::mask::Mask;

/// The samples of one slice, from one coil or many.
#[derive(Clone, Debug)]
pub struct Scan {
    mask: Mask,
    /// The mask's points, in rising order.
    pub(super) points: Vec<usize>,
    /// One row a point and one column a coil, in multiples of `unit`.
    pub(super) samples: Mat<c32>,
    /// Brings the largest sample near 1, so that single precision holds data of any scale.
    pub(super) unit: f64,
}

impl Scan {
    /// The entries of `kspace` that `mask` samples. Others are never read.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `kspace` holds whole grids, one for each coil, and
    /// [`Error::Setting`] for an empty mask or a sample that is not finite.
    pub fn new(kspace: &[Complex64], mask: &Mask) -> Result<Self, Error> {
        let area = mask.grid().area();
        let coils = whole_grids("the k-space", kspace.len(), mask.grid())?;
        let points: Vec<usize> = mask.sampled_points().collect();
        require(
            !points.is_empty(),
            "the number of sampled points",
            0,
            "at least 1",
        )?;

        let mut unit = f64::MIN_POSITIVE;
        for coil in kspace.chunks_exact(area) {
            for &point in &points {
                let sample = coil[point];
                require(sample.is_finite(), "a sample", sample, "finite")?;
                unit = unit.max(sample.re.abs()).max(sample.im.abs());
            }
        }
        let samples = Mat::from_fn(points.len(), coils, |row, coil| {
            narrow(kspace[coil * area + points[row]] / unit)
        });
        Ok(Self {
            mask: mask.clone(),
            points,
            samples,
            unit,
        })
    }

    /// The points at which some coil of `kspace` is not zero.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `kspace` holds whole grids.
    pub fn nonzero_points(grid: Grid, kspace: &[Complex64]) -> Result<Mask, Error> {
        whole_grids("the k-space", kspace.len(), grid)?;
        let mut sampled = vec![false; grid.area()];
        for coil in kspace.chunks_exact(grid.area()) {
            for (sampled, &sample) in sampled.iter_mut().zip(coil) {
                *sampled |= sample != Complex64::ZERO;
            }
        }
        Mask::new(grid, sampled)
    }

    /// The points that were sampled.
    pub fn mask(&self) -> &Mask {
        &self.mask
    }

    /// The number of coils.
    pub fn coils(&self) -> usize {
        self.samples.ncols()
    }

    /// The coils, from 0, whose samples are all zero.
    pub fn dead_coils(&self) -> Vec<usize> {
        let is_dead = |&coil: &usize| {
            self.samples
                .col_as_slice(coil)
                .iter()
                .all(|&sample| sample == c32::ZERO)
        };
        (0..self.coils()).filter(is_dead).collect()
    }

    pub(super) fn grid(&self) -> Grid {
        self.mask.grid()
    }

    /// The same points with other `samples`.
    pub(super) fn with_samples(&self, samples: Mat<c32>) -> Self {
        Self {
            mask: self.mask.clone(),
            points: self.points.clone(),
            samples,
            unit: self.unit,
        }
    }

    /// The samples at the frequencies of `region`, on its grid. No other sample leaves a trace.
    pub(super) fn moved_to(&self, region: &Mask) -> Self {
        let mut rows = Vec::new();
        let mut points = Vec::new();
        for (row, &point) in self.points.iter().enumerate() {
            let (ky, kx) = self.grid().frequency(point);
            let moved = region.grid().point(ky, kx);
            if let Some(moved) = moved.filter(|&moved| region.sampled()[moved]) {
                rows.push(row);
                points.push(moved);
            }
        }
        let kept = Mat::from_fn(rows.len(), self.coils(), |row, coil| {
            widen(self.samples[(rows[row], coil)])
        });
        let largest = kept.norm_max().max(f64::MIN_POSITIVE);
        let mut mask = Mask::empty(region.grid());
        mask.add(&points);
        Self {
            mask,
            points,
            samples: Mat::from_fn(rows.len(), self.coils(), |row, coil| {
                narrow(kept[(row, coil)] / largest)
            }),
            unit: self.unit * largest,
        }
    }

    /// Puts the samples of `coil` in their places, and leaves the rest of `kspace` as it is.
    pub(super) fn fill(&self, coil: usize, kspace: &mut [c32]) {
        for (&point, &sample) in self.points.iter().zip(self.samples.col_as_slice(coil)) {
            kspace[point] = sample;
        }
    }

    /// The scan of the transposed image.
    pub(super) fn transposed(&self) -> Self {
        let grid = self.grid();
        let mut rows = vec![0; grid.area()];
        for (row, &point) in self.points.iter().enumerate() {
            rows[point] = row;
        }
        let rows = grid.transpose(&rows);
        let mask = self.mask.transposed();
        let points: Vec<usize> = mask.sampled_points().collect();
        let samples = Mat::from_fn(points.len(), self.coils(), |row, coil| {
            self.samples[(rows[points[row]], coil)]
        });
        Self {
            mask,
            points,
            samples,
            unit: self.unit,
        }
    }
}

pub(super) fn narrow(value: Complex64) -> c32 {
    c32::new(value.re as f32, value.im as f32)
}

pub(super) fn widen(value: c32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

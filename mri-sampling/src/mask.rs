//! Sampling masks.

use crate::check::require_length;
use crate::error::Error;
use crate::grid::Grid;
use crate::model::Model;

/// The radius, with 1 at the edge, of the disc of low frequencies that
/// [`Mask::looks_uncentred`] inspects. A mask of varying density is dense there.
const LOW_FREQUENCY_RADIUS: f64 = 0.2;

/// The corners of an uncentred mask have more than this many times the samples of its centre.
/// A mask of even density has a ratio near 1.
const MIN_CORNER_RATIO: f64 = 1.5;

/// They must also lead by this share of the disc, since a sparse mask can meet the ratio by chance.
const MIN_CORNER_LEAD: f64 = 0.2;

/// The points acquired, in centred k-space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mask {
    grid: Grid,
    sampled: Vec<bool>,
}

impl Mask {
    /// A mask from its entries, row by row.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `sampled` does not fit the grid.
    pub fn new(grid: Grid, sampled: Vec<bool>) -> Result<Self, Error> {
        require_length("the mask", &sampled, grid)?;
        Ok(Self { grid, sampled })
    }

    pub(crate) fn empty(grid: Grid) -> Self {
        Self {
            grid,
            sampled: vec![false; grid.area()],
        }
    }

    /// What `grid` has of the central square of `side` points. An even one has its extra frequency
    /// below zero.
    pub(crate) fn central(grid: Grid, side: usize) -> Self {
        let lowest = -((side / 2) as isize);
        let frequencies = lowest..lowest + side as isize;
        let is_central = |point| {
            let (ky, kx) = grid.frequency(point);
            frequencies.contains(&ky) && frequencies.contains(&kx)
        };
        Self {
            grid,
            sampled: (0..grid.area()).map(is_central).collect(),
        }
    }

    pub(crate) fn add(&mut self, points: &[usize]) {
        for &point in points {
            self.sampled[point] = true;
        }
    }

    pub(crate) fn transposed(&self) -> Self {
        Self {
            grid: self.grid.transposed(),
            sampled: self.grid.transpose(&self.sampled),
        }
    }

    /// Whether each column is sampled wholly or not at all.
    pub(crate) fn has_whole_columns(&self) -> bool {
        let first_row = &self.sampled[..self.grid.width()];
        self.sampled
            .chunks(self.grid.width())
            .all(|row| row == first_row)
    }

    /// The grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The entries, row by row.
    pub fn sampled(&self) -> &[bool] {
        &self.sampled
    }

    /// The indices of the points acquired, in rising order.
    pub(crate) fn sampled_points(&self) -> impl Iterator<Item = usize> {
        (0..self.sampled.len()).filter(|&point| self.sampled[point])
    }

    /// The number of points acquired.
    pub fn points(&self) -> usize {
        self.sampled.iter().filter(|&&sampled| sampled).count()
    }

    /// Grid points per point acquired.
    pub fn acceleration(&self) -> f64 {
        self.grid.area() as f64 / self.points() as f64
    }

    /// The points that are known under `model`: for a real image, −k comes with k.
    #[must_use]
    pub fn known(&self, model: Model) -> Self {
        let mut known = self.clone();
        if model == Model::Real {
            for point in self.sampled_points() {
                known.sampled[self.grid.mirror(point)] = true;
            }
        }
        known
    }

    /// The number of independent real measurements.
    pub fn rank(&self, model: Model) -> usize {
        self.known(model).points() * model.planes()
    }

    /// Whether the corners are sampled far more densely than the centre, as happens when zero
    /// frequency is stored in the corner.
    pub fn looks_uncentred(&self) -> bool {
        let mut disc_area = 0.0;
        let mut in_centre = 0.0;
        let mut in_corners = 0.0;
        for point in 0..self.grid.area() {
            if self.grid.radius(point) <= LOW_FREQUENCY_RADIUS {
                disc_area += 1.0;
                in_centre += f64::from(self.sampled[point]);
                in_corners += f64::from(self.sampled[self.grid.uncentred(point)]);
            }
        }
        self.sampled[0]
            && in_corners > MIN_CORNER_RATIO * in_centre
            && (in_corners - in_centre) / disc_area > MIN_CORNER_LEAD
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{grid, mask_where};

    #[test]
    fn the_real_rank_counts_a_pair_of_mirrors_once() {
        // On 4×4, points 0 and 10 are their own mirrors, 9 is that of 11, and 5 is that of 15.
        let mask = mask_where(grid(4, 4), |point| [0, 5, 9, 10, 11].contains(&point));
        let known: Vec<usize> = mask.known(Model::Real).sampled_points().collect();
        assert_eq!(known, [0, 5, 9, 10, 11, 15]);
        assert_eq!(mask.rank(Model::Real), 6);
        assert_eq!(mask.rank(Model::Complex), 10);
        assert_eq!(mask.acceleration(), 3.2);
    }

    #[test]
    fn only_a_mask_that_is_dense_in_the_corners_looks_uncentred() {
        let grid = grid(33, 40);
        let is_low = |point| grid.radius(point) < 0.3;
        let uncentred = mask_where(grid, |index| is_low(grid.centred(index / 40, index % 40)));
        assert!(uncentred.looks_uncentred());
        assert!(!mask_where(grid, is_low).looks_uncentred());
        assert!(!mask_where(grid, |_| true).looks_uncentred());
        assert!(!mask_where(grid, |point| point == 0).looks_uncentred());
    }
}

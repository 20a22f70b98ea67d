//! The pieces that a mask is built from.

use std::f64::consts::PI;

use crate::check::require;
use crate::error::Error;
use crate::grid::Grid;
use crate::mask::Mask;
use crate::model::Model;
use crate::trajectory::Trajectory;

/// The weighting exponent of most designs, tuned on the brain slices that come with the program.
const USUAL_DECAY: f64 = 0.85;

/// The weighting exponent of lines under the complex model, tuned on images of the head too.
const COMPLEX_LINES_DECAY: f64 = 0.6;

/// Sets of points, each acquired as a whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidates {
    grid: Grid,
    /// Each is sorted, without repeats.
    sets: Vec<Vec<usize>>,
    family: Family,
}

/// The families of candidates that have settings of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Lines,
    Points,
    Trajectories,
    /// Spokes, and a caller's own masks.
    Other,
}

impl Candidates {
    fn new(grid: Grid, family: Family, sets: impl Iterator<Item = Vec<usize>>) -> Self {
        let mut sets: Vec<Vec<usize>> = sets.collect();
        for set in &mut sets {
            set.sort_unstable();
            set.dedup();
        }
        Self { grid, sets, family }
    }

    /// Cartesian lines: candidate `i` is row `i`.
    pub fn lines(grid: Grid) -> Self {
        let line = |row: usize| (row * grid.width()..(row + 1) * grid.width()).collect();
        Self::new(grid, Family::Lines, (0..grid.height()).map(line))
    }

    /// Cartesian lines the other way: candidate `i` is column `i`.
    pub fn columns(grid: Grid) -> Self {
        let line = |col: usize| (col..grid.area()).step_by(grid.width()).collect();
        Self::new(grid, Family::Lines, (0..grid.width()).map(line))
    }

    /// Single points, as on the two phase-encode axes of a 3-D scan: candidate `i` is point `i`.
    pub fn points(grid: Grid) -> Self {
        Self::new(
            grid,
            Family::Points,
            (0..grid.area()).map(|point| vec![point]),
        )
    }

    /// Spokes through the centre and across the grid: candidate `i` is at the angle π i / `count`
    /// from the horizontal, on axes scaled to a square.
    pub fn radial(grid: Grid, count: usize) -> Self {
        let spokes = (0..count).map(|index| spoke(grid, PI * index as f64 / count as f64));
        Self::new(grid, Family::Other, spokes)
    }

    /// The number of [`radial`](Self::radial) candidates that `mstar mri design` takes: twice the
    /// longer side, which puts neighbouring spokes less than a grid point apart at the middle of
    /// each edge.
    pub fn suggested_spokes(grid: Grid) -> usize {
        2 * grid.longer_side()
    }

    /// One candidate per path, such as a [`Spiral`](crate::Spiral)'s.
    pub fn trajectories(grid: Grid, paths: &[Trajectory]) -> Self {
        Self::new(
            grid,
            Family::Trajectories,
            paths.iter().map(|path| path.points(grid)),
        )
    }

    /// One candidate per mask.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] if a mask lies on another grid.
    pub fn masks(grid: Grid, masks: &[Mask]) -> Result<Self, Error> {
        if let Some(mask) = masks.iter().find(|mask| mask.grid() != grid) {
            return Err(Error::Size {
                expected: grid,
                found: mask.grid(),
            });
        }
        let sets = masks.iter().map(|mask| mask.sampled_points().collect());
        Ok(Self::new(grid, Family::Other, sets))
    }

    /// The grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The number of candidates.
    pub fn count(&self) -> usize {
        self.sets.len()
    }

    /// The mask that acquires the candidates `chosen`.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if an index is not that of a candidate.
    pub fn union(&self, chosen: &[usize]) -> Result<Mask, Error> {
        let mut mask = Mask::empty(self.grid);
        for &index in chosen {
            require(
                index < self.count(),
                "a chosen index",
                index,
                "below the number of candidates",
            )?;
            mask.add(&self.sets[index]);
        }
        Ok(mask)
    }

    /// The exponent of [`Weighting::Decay`](crate::Weighting::Decay) that gave the best images of
    /// the head with candidates of this kind.
    pub fn suggested_decay(&self, model: Model) -> f64 {
        match (self.family, model) {
            (Family::Lines, Model::Complex) => COMPLEX_LINES_DECAY,
            // Every spiral crosses the centre, and weights then help no more often than they harm.
            (Family::Trajectories, _) => 0.0,
            _ => USUAL_DECAY,
        }
    }

    pub(crate) fn family(&self) -> Family {
        self.family
    }

    /// The points of one candidate, in rising order.
    pub(crate) fn points_of(&self, candidate: usize) -> &[usize] {
        &self.sets[candidate]
    }

    pub(crate) fn union_of_all(&self) -> Mask {
        let mut mask = Mask::empty(self.grid);
        for set in &self.sets {
            mask.add(set);
        }
        mask
    }

    /// How far from the centre a candidate comes at its nearest, with 1 at the edge.
    pub(crate) fn radius(&self, candidate: usize) -> f64 {
        let radii = self.sets[candidate]
            .iter()
            .map(|&point| self.grid.radius(point));
        radii.fold(f64::INFINITY, f64::min)
    }

    /// All candidates, nearest to the centre first.
    pub(crate) fn by_radius(&self) -> Vec<usize> {
        let radii: Vec<f64> = (0..self.count())
            .map(|candidate| self.radius(candidate))
            .collect();
        let mut order: Vec<usize> = (0..self.count()).collect();
        order.sort_by(|&a, &b| radii[a].total_cmp(&radii[b]));
        order
    }
}

/// The points nearest to a line through the centre, one for each step along its steeper axis.
fn spoke(grid: Grid, angle: f64) -> Vec<usize> {
    let (sin, cos) = angle.sin_cos();
    let down = sin * grid.height() as f64;
    let across = cos * grid.width() as f64;
    let steeper = down.abs().max(across.abs());
    let point_at = |step: isize| {
        let ky = (step as f64 * down / steeper).round();
        let kx = (step as f64 * across / steeper).round();
        grid.point(ky as isize, kx as isize)
    };
    let reach = grid.longer_side() as isize;
    (-reach..=reach).filter_map(point_at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{grid, mask_where};

    #[test]
    fn lines_are_rows_and_points_are_themselves() {
        let grid = grid(2, 3);
        assert_eq!(Candidates::lines(grid).sets, [[0, 1, 2], [3, 4, 5]]);
        assert_eq!(
            Candidates::points(grid).sets,
            [[0], [1], [2], [3], [4], [5]]
        );
    }

    #[test]
    fn four_spokes_are_the_axes_and_the_diagonals() {
        let expected = [
            [10, 11, 12, 13, 14],
            [0, 6, 12, 18, 24],
            [2, 7, 12, 17, 22],
            [4, 8, 12, 16, 20],
        ];
        assert_eq!(Candidates::radial(grid(5, 5), 4).sets, expected);
    }

    #[test]
    fn the_diagonal_spoke_of_an_oblong_runs_from_corner_to_corner() {
        let spokes = Candidates::radial(grid(3, 9), 4);
        assert_eq!(spokes.points_of(1), [0, 1, 2, 12, 13, 14, 24, 25, 26]);
    }

    #[test]
    fn the_suggested_spokes_cover_the_inscribed_ellipse() {
        let grid = grid(21, 32);
        let all = Candidates::radial(grid, Candidates::suggested_spokes(grid)).union_of_all();
        for point in 0..grid.area() {
            assert!(all.sampled()[point] || grid.radius(point) > 1.0, "{point}");
        }
    }

    #[test]
    fn a_path_counts_a_point_once() {
        let path = Trajectory::new(vec![[0.0, 1.0], [0.2, 0.2], [0.5, 1.5]]);
        assert_eq!(Candidates::trajectories(grid(3, 3), &[path]).sets, [[4, 5]]);
    }

    #[test]
    fn a_union_holds_the_points_of_the_chosen_masks() {
        let grid = grid(3, 4);
        let multiples = [2, 3, 5].map(|step| mask_where(grid, |point| point % step == 0));
        let union = Candidates::masks(grid, &multiples)
            .unwrap()
            .union(&[2, 1])
            .unwrap();
        assert_eq!(
            union.sampled_points().collect::<Vec<_>>(),
            [0, 3, 5, 6, 9, 10]
        );
    }

    #[test]
    fn the_order_by_radius_runs_outwards_and_breaks_ties_by_index() {
        assert_eq!(
            Candidates::lines(grid(6, 5)).by_radius(),
            [3, 2, 4, 1, 5, 0]
        );
    }
}

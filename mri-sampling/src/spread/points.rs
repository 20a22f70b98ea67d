//! Points that follow a density, and keep apart where their samples would overlap.
//!
//! They start on a lattice that is thinned to the chances d. Each then moves to a free place nearby
//! for as long as that lowers
//!
//! ```text
//! Σ over k and k′ of (mask − d)(k) × repulsion(k − k′) × (mask − d)(k′)
//! ```
//!
//! This is the direct binary search of halftoning, with the coils' overlap for its filter.

use super::density::Density;
use crate::baseline::lattice_phase;
use crate::coils::Overlap;
use crate::grid::Grid;
use crate::selection::Selection;

/// The repulsion is the overlap to this power. The overlap itself falls so quickly that it would leave
/// large holes where points are sparse. Tuned on measured brains.
const OVERLAP_EXPONENT: f64 = 0.35;

/// The variance of a Gaussian taper, in grid points squared, which ends the repulsion within reach.
const TAPER_VARIANCE: f64 = 20.0;

/// The longest move along an axis.
const MAX_MOVE: isize = 2;

/// The points come to rest in about 15 sweeps.
const MAX_SWEEPS: usize = 30;

/// A move must gain more than rounding.
const LEAST_GAIN: f64 = 1e-9;

/// The cost of two samples at each offset.
pub(super) struct Repulsion(Overlap);

impl Repulsion {
    pub(super) fn new(overlap: &Overlap) -> Self {
        Self(overlap.map(|value, (down, across)| {
            let squared_distance = (down * down + across * across) as f64;
            value.powf(OVERLAP_EXPONENT) * (-0.5 * squared_distance / TAPER_VARIANCE).exp()
        }))
    }
}

/// The points that spend the rest of the budget.
pub(super) fn lay_out(
    start: &Selection<'_>,
    density: Density,
    repulsion: &Repulsion,
) -> Vec<usize> {
    let grid = start.candidates().grid();
    let free = start.informative();
    let count = start.room_for_equal_candidates();
    let radii: Vec<f64> = free.iter().map(|&point| grid.radius(point)).collect();
    let chances = density.chances(&radii, count as f64);

    let mut field = Field {
        grid,
        repulsion: &repulsion.0,
        occupied: start.mask().sampled().to_vec(),
        potential: vec![0.0; grid.area()],
    };
    let mut keys = Vec::with_capacity(free.len());
    for (&point, &chance) in free.iter().zip(&chances) {
        field.add_charge(point, -chance);
        keys.push((lattice_phase(grid.frequency(point)) / chance, point));
    }
    keys.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut points: Vec<usize> = keys[..count].iter().map(|&(_, point)| point).collect();
    points.sort_unstable();
    for &point in &points {
        field.set(point, true);
    }

    for _ in 0..MAX_SWEEPS {
        let mut has_moved = false;
        for point in &mut points {
            if let Some(place) = field.better_place(*point) {
                field.set(*point, false);
                field.set(place, true);
                *point = place;
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
    points
}

/// A mask, with the repulsion of its excess over the chances.
struct Field<'a> {
    grid: Grid,
    repulsion: &'a Overlap,
    occupied: Vec<bool>,
    potential: Vec<f64>,
}

impl Field<'_> {
    fn set(&mut self, point: usize, occupied: bool) {
        self.occupied[point] = occupied;
        self.add_charge(point, if occupied { 1.0 } else { -1.0 });
    }

    fn add_charge(&mut self, point: usize, charge: f64) {
        for (first, costs) in self.repulsion.rows_about(self.grid, point) {
            for (potential, cost) in self.potential[first..].iter_mut().zip(costs) {
                *potential += charge * cost;
            }
        }
    }

    /// The free place nearby at which the others repel `point` least, unless that is its own.
    fn better_place(&self, point: usize) -> Option<usize> {
        let (ky, kx) = self.grid.frequency(point);
        let mut least = self.potential[point] - self.repulsion.at(0, 0) - LEAST_GAIN;
        let mut best = None;
        for down in -MAX_MOVE..=MAX_MOVE {
            for across in -MAX_MOVE..=MAX_MOVE {
                let place = self.grid.point(ky + down, kx + across);
                let Some(place) = place.filter(|&place| !self.occupied[place]) else {
                    continue;
                };
                let potential = self.potential[place] - self.repulsion.at(down, across);
                if potential < least {
                    least = potential;
                    best = Some(place);
                }
            }
        }
        best
    }
}

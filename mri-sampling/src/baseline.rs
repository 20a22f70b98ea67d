//! The usual masks, to compare a design with.
//!
//! Each rule puts the candidates in an order, and the mask takes them from the front.
//!
//! - A weighted draw without replacement sorts by E / odds, with E exponential (Efraimidis and
//!   Spirakis, "Weighted random sampling with a reservoir", 2006).
//! - A Poisson disc keeps each random dart that lands far enough from those kept before (Cook,
//!   "Stochastic sampling in computer graphics", 1986).

use mstar_core::random;
use rand::RngExt;

use crate::candidates::{Candidates, Family};
use crate::check::require;
use crate::error::Error;
use crate::mask::Mask;
use crate::model::Model;
use crate::selection::{Budget, Selection};

/// The largest power of [`Baseline::VariableDensity`]. By then the mask is nearly a low-pass.
const MAX_DENSITY_POWER: f64 = 16.0;

/// 1/p and 1/p², where p³ = p + 1. They do for two dimensions what the golden ratio does for one:
/// the points at which a·ky + b·kx has the least fractional part lie evenly at every density.
const LATTICE_STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

/// The spacing of darts at the centre, in grid points. It stays below 1 even when dithered, so
/// the centre can be sampled in full.
const CENTRAL_SPACING: f64 = 0.6;

/// Distances on a grid take few values, which would make the count of darts jump as the spacing
/// grows. So each dart's spacing is multiplied by a factor from this value up.
const MIN_DITHER: f64 = 0.8;

/// The width of that factor's range, which makes its mean 1.
const DITHER_RANGE: f64 = 0.4;

/// The fractional parts of this number's multiples spread evenly, and serve as the dither.
const INVERSE_GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

/// These find the slope of the spacing to a thousandth of its bracket. The few darts still
/// missing are made up from the lowest frequencies.
const SLOPE_BISECTIONS: usize = 10;

/// A rule that picks lines or points without looking at M\*.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Baseline {
    /// At random, all alike.
    Uniform,
    /// Evenly spread: equal gaps between lines, a lattice of points.
    Equispaced,
    /// The lowest frequencies.
    LowPass,
    /// At random, with odds of 1 / (1 + |k|) to this power.
    VariableDensity(f64),
    /// At random, with a least distance that grows linearly with |k|.
    PoissonDisc,
}

impl Baseline {
    /// A mask of `count` candidates, of which the first `centre` are the lowest frequencies.
    ///
    /// Under [`Model::Real`] no candidate is spent on the mirror of another.
    ///
    /// # Errors
    ///
    /// - [`Error::Budget`] if `count` is 0 or above the number of candidates.
    /// - [`Error::Setting`] if the power of a variable density is not from 0 to 16.
    pub fn mask(
        self,
        candidates: &Candidates,
        model: Model,
        count: usize,
        centre: usize,
        seed: u64,
    ) -> Result<Mask, Error> {
        let mut selection = Selection::new(candidates, model, Budget::Count(count), 0)?;
        let mut pool = candidates.by_radius();
        selection.take_in_order(&pool, centre);
        pool.retain(|&candidate| selection.is_informative(candidate));

        let wanted = count - selection.spent();
        let order = match self {
            Self::LowPass => pool.clone(),
            Self::Uniform => random_order(candidates, &pool, 0.0, seed),
            Self::VariableDensity(power) => {
                require(
                    (0.0..=MAX_DENSITY_POWER).contains(&power),
                    "the density's power",
                    power,
                    "from 0 to 16",
                )?;
                random_order(candidates, &pool, power, seed)
            }
            Self::Equispaced => equispaced(candidates, &pool, model, wanted),
            Self::PoissonDisc => {
                let darts = random_order(candidates, &pool, 0.0, seed);
                poisson_disc(candidates, &darts, model, wanted)
            }
        };
        selection.take_in_order(&order, count);
        // What the rule leaves unspent goes to the lowest frequencies, and last of all to mirrors.
        selection.take_in_order(&pool, count);
        selection.fill_by_count()?;
        Ok(selection.mask().clone())
    }
}

/// `pool` in the order of a draw without replacement, with odds of (1 + |k|)^−`power`.
fn random_order(candidates: &Candidates, pool: &[usize], power: f64, seed: u64) -> Vec<usize> {
    let mut stream = random::stream(seed, "baseline", 0);
    let height = candidates.grid().height() as f64;
    let mut keys = vec![0.0; candidates.count()];
    for &candidate in pool {
        let lines_from_centre = 0.5 * candidates.radius(candidate) * height;
        let exponential = -(1.0 - stream.random::<f64>()).ln();
        keys[candidate] = exponential * (1.0 + lines_from_centre).powf(power);
    }
    let mut order = pool.to_vec();
    order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    order
}

/// The frequency (ky, kx) that stands for a candidate: a point's own, or the middle of a line.
fn position(candidates: &Candidates, candidate: usize) -> (isize, isize) {
    let grid = candidates.grid();
    match *candidates.points_of(candidate) {
        [] => (0, 0),
        [point] => grid.frequency(point),
        [first, .., last] => {
            let (ky, kx) = grid.frequency(first);
            let is_column = candidates.family() == Family::Lines && grid.frequency(last).1 == kx;
            if is_column { (0, kx) } else { (ky, 0) }
        }
    }
}

/// A number from 0 to 1 for each frequency. Those below any limit lie evenly.
pub(crate) fn lattice_phase((ky, kx): (isize, isize)) -> f64 {
    (LATTICE_STEPS[0] * ky as f64 + LATTICE_STEPS[1] * kx as f64).rem_euclid(1.0)
}

/// An order of `pool` whose first `count` candidates are evenly spread.
fn equispaced(candidates: &Candidates, pool: &[usize], model: Model, count: usize) -> Vec<usize> {
    let mut pool = pool.to_vec();
    if model == Model::Real {
        // One half of k-space gives the other.
        pool.retain(|&candidate| position(candidates, candidate) >= (0, 0));
    }
    pool.sort_unstable();
    if candidates.family() == Family::Points {
        let phase = |candidate: usize| lattice_phase(position(candidates, candidate));
        pool.sort_by(|&a, &b| phase(a).total_cmp(&phase(b)));
        return pool;
    }
    let middle_of_part = |part: usize| (2 * part + 1) * pool.len() / (2 * count);
    (0..count)
        .filter_map(|part| pool.get(middle_of_part(part)).copied())
        .collect()
}

/// The darts that are kept, with the slope of the spacing bisected to keep at most `count`.
fn poisson_disc(
    candidates: &Candidates,
    darts: &[usize],
    model: Model,
    count: usize,
) -> Vec<usize> {
    let keeps_too_many = |slope: f64| throw_darts(candidates, darts, model, slope).len() > count;
    let max_slope = candidates.grid().height() as f64;
    let mut low = 0.0;
    let mut high = 1.0;
    while high < max_slope && keeps_too_many(high) {
        low = high;
        high *= 2.0;
    }
    for _ in 0..SLOPE_BISECTIONS {
        let middle = 0.5 * (low + high);
        if keeps_too_many(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    throw_darts(candidates, darts, model, high)
}

/// The darts that keep their distance, when it grows by `slope` from the centre to the edge.
fn throw_darts(candidates: &Candidates, darts: &[usize], model: Model, slope: f64) -> Vec<usize> {
    let grid = candidates.grid();
    let mut occupied = vec![false; grid.area()];
    let mut kept = Vec::new();
    for &dart in darts {
        let dither = MIN_DITHER + DITHER_RANGE * (dart as f64 * INVERSE_GOLDEN_RATIO).fract();
        let spacing = (CENTRAL_SPACING + slope * candidates.radius(dart)) * dither;
        let (ky, kx) = position(candidates, dart);
        if is_crowded(candidates, &occupied, (ky, kx), spacing) {
            continue;
        }
        kept.push(dart);
        if let Some(point) = grid.point(ky, kx) {
            occupied[point] = true;
            if model == Model::Real {
                occupied[grid.mirror(point)] = true;
            }
        }
    }
    kept
}

/// Whether an occupied point is nearer than `spacing` to (ky, kx).
fn is_crowded(
    candidates: &Candidates,
    occupied: &[bool],
    (ky, kx): (isize, isize),
    spacing: f64,
) -> bool {
    let grid = candidates.grid();
    let reach_down = (spacing as isize).min(grid.height() as isize);
    // Lines all stand in the column kx = 0.
    let reach_across = match candidates.family() {
        Family::Points => reach_down,
        _ => 0,
    };
    for dy in -reach_down..=reach_down {
        for dx in -reach_across..=reach_across {
            let is_near = ((dy * dy + dx * dx) as f64) < spacing * spacing;
            if is_near
                && grid
                    .point(ky + dy, kx + dx)
                    .is_some_and(|point| occupied[point])
            {
                return true;
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, seed};

    use super::*;
    use crate::testing::grid;

    fn rows(baseline: Baseline, model: Model, count: usize) -> Vec<usize> {
        // On a grid one point wide, a point is a row.
        let lines = Candidates::lines(grid(16, 1));
        let mask = baseline.mask(&lines, model, count, 0, seed(0)).unwrap();
        mask.sampled_points().collect()
    }

    #[test]
    fn low_pass_and_equispaced_lines_are_where_their_names_say() {
        assert_eq!(rows(Baseline::LowPass, Model::Complex, 3), [7, 8, 9]);
        assert_eq!(rows(Baseline::LowPass, Model::Real, 3), [6, 7, 8]);
        assert_eq!(
            rows(Baseline::Equispaced, Model::Complex, 4),
            [2, 6, 10, 14]
        );
        assert_eq!(rows(Baseline::Equispaced, Model::Real, 4), [9, 11, 13, 15]);
    }

    #[test]
    fn the_first_draw_follows_the_odds() {
        const DRAWS: u64 = 10_000;
        let lines = Candidates::lines(grid(5, 1));
        let mut shares = [0.0; 5];
        for draw in 0..DRAWS {
            let order = random_order(&lines, &[0, 1, 2, 3, 4], 2.0, seed(draw));
            shares[order[0]] += 1.0 / DRAWS as f64;
        }
        let odds = [1.0 / 9.0, 1.0 / 4.0, 1.0, 1.0 / 4.0, 1.0 / 9.0];
        let total: f64 = odds.iter().sum();
        for (share, odds) in shares.into_iter().zip(odds) {
            // A share has a deviation of at most 0.005.
            assert_close(share, odds / total, 0.03);
        }
    }

    #[test]
    fn a_lattice_fills_every_tile_about_equally() {
        let points = Candidates::points(grid(64, 64));
        let mask = Baseline::Equispaced
            .mask(&points, Model::Complex, 1024, 0, seed(0))
            .unwrap();
        let mut tiles = [0.0; 16];
        for point in mask.sampled_points() {
            tiles[point / 64 / 16 * 4 + point % 64 / 16] += 1.0;
        }
        // Random points would have a deviation of 7.
        for count in tiles {
            assert_close(count, 64.0, 3.0);
        }
    }

    #[test]
    fn darts_keep_their_distance_and_nearly_reach_the_count() {
        let grid = grid(40, 40);
        let points = Candidates::points(grid);
        let darts = random_order(&points, &points.by_radius(), 0.0, seed(0));
        let kept = throw_darts(&points, &darts, Model::Complex, 4.0);
        for (index, &dart) in kept.iter().enumerate() {
            let (ky, kx) = grid.frequency(dart);
            let least = MIN_DITHER * (CENTRAL_SPACING + 4.0 * grid.radius(dart));
            for &earlier in &kept[..index] {
                let (y, x) = grid.frequency(earlier);
                assert!(((ky - y) as f64).hypot((kx - x) as f64) >= least);
            }
        }
        let count = poisson_disc(&points, &darts, Model::Complex, 300).len();
        assert!((285..=300).contains(&count), "{count}");
    }
}

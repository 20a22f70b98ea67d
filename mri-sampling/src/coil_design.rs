//! The search for a mask under a criterion with coils.
//!
//! Screening takes many candidates on one spectrum of missed energy. After each, the energy at the
//! offset Δk from its points is multiplied by 1 − overlap(Δk), which is about what a new solve would
//! show. So no penalty on neighbours is tuned here.

use lp_cheb::matrix_free::Projection;
use mstar_core::{Estimator, Progress};
use rayon::prelude::*;

use crate::coil_section::CoilProblem;
use crate::coils::Overlap;
use crate::error::Error;
use crate::mask::Mask;
use crate::selection::Selection;
use crate::spread::Spread;

/// A width averages over its coefficients, so large problems need few directions. These many
/// coefficients over all directions and slices tell neighbouring densities apart.
const COEFFICIENTS_SAMPLED: usize = 30_000;
const MAX_DIRECTIONS: usize = 16;

/// Screening judges each point on its own, so it takes at least this many directions.
const MIN_SCREENING_DIRECTIONS: usize = 2;

/// A round takes one candidate, and this share of the number chosen so far.
pub(crate) const GROWTH_PER_ROUND: f64 = 0.15;

/// The order of a spread design follows this fall of an image's energy with the frequency.
const ENERGY_EXPONENT: i32 = -2;

pub(crate) struct CoilSearch<'a> {
    pub(crate) problem: CoilProblem<'a>,
    pub(crate) overlap: Overlap,
    pub(crate) limits: Projection,
    pub(crate) directions: Option<usize>,
    /// It carries the caller's wish to stop.
    pub(crate) estimator: Estimator<'a>,
}

impl CoilSearch<'_> {
    fn estimator(&self, least_directions: usize, seed: u64) -> Estimator<'_> {
        let enough = COEFFICIENTS_SAMPLED.div_ceil(self.problem.coefficients());
        let default = enough.clamp(least_directions, MAX_DIRECTIONS);
        self.estimator
            .samples(self.directions.unwrap_or(default))
            .seed(seed)
    }

    /// The lower bound of M\*, which is far nearer to it than the upper one.
    fn width(&self, mask: &Mask, seed: u64) -> Result<f64, Error> {
        Ok(self
            .problem
            .score(mask, &self.estimator(1, seed), self.limits)?
            .lower)
    }

    /// The worths of a round of screening.
    pub(crate) fn screen(&self, mask: &Mask, seed: u64) -> Result<Discounted, Error> {
        let estimator = self.estimator(MIN_SCREENING_DIRECTIONS, seed);
        Ok(Discounted {
            energy: self.problem.missed_energy(mask, &estimator, self.limits)?,
            overlap: self.overlap.clone(),
        })
    }

    /// The M\* that the mask would have with each candidate of `pool`.
    pub(crate) fn try_each(
        &self,
        selection: &Selection<'_>,
        pool: &[usize],
        seed: u64,
    ) -> Result<Vec<f64>, Error> {
        let try_one = |&candidate: &usize| self.width(&selection.mask_with(&[candidate]), seed);
        pool.par_iter().map(try_one).collect()
    }

    /// Evenly spread lines or points that spend the whole budget.
    pub(crate) fn spread(
        &self,
        selection: &Selection<'_>,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Vec<usize>, Error> {
        let (spent, limit) = (selection.spent(), selection.limit());
        let report =
            |share: f64| progress(spent + (share * (limit - spent) as f64) as usize, limit);
        let judge = |mask: &Mask| self.width(mask, seed);
        Spread::new(selection, &self.overlap, &judge).search(&report)
    }

    /// The worths under a typical image's spectrum. They order a spread design, so that any first part
    /// of it covers k-space too.
    pub(crate) fn typical_worths(&self) -> Discounted {
        let grid = self.problem.array().grid();
        let lowest_radius = 1.0 / grid.longer_side() as f64;
        let energy = |point| (lowest_radius + grid.radius(point)).powi(ENERGY_EXPONENT);
        Discounted {
            energy: (0..grid.area()).map(energy).collect(),
            overlap: self.overlap.clone(),
        }
    }
}

/// Missed energy, less what the points taken since have repeated.
pub(crate) struct Discounted {
    energy: Vec<f64>,
    overlap: Overlap,
}

impl Discounted {
    pub(crate) fn worth(&self, selection: &Selection<'_>, candidate: usize) -> f64 {
        selection
            .unknown_points(candidate)
            .map(|point| self.energy[point])
            .sum()
    }

    /// Allows for a `candidate` that is about to be taken.
    pub(crate) fn discount(&mut self, selection: &Selection<'_>, candidate: usize) {
        for point in selection.unknown_points(candidate) {
            for (first, overlaps) in self.overlap.rows_about(selection.mask().grid(), point) {
                for (energy, overlap) in self.energy[first..].iter_mut().zip(overlaps) {
                    *energy *= (1.0 - overlap).max(0.0);
                }
            }
        }
    }
}

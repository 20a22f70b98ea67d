//! The linear programs of a design's rounds.
//!
//! Each is one sample of M\*: for a Gaussian direction g, the *width* max g·x over the x of unit
//! norm that the mask does not see. The same few directions serve all candidates, and each solve
//! starts from the last one for its direction.

use lp_cheb::matrix_free::{Bracket, LinearOperator, Norm, Projection, WarmStart};
use lp_cheb::{Cancel, Status};
use mstar_core::random;
use mstar_core::statistics::mean;
use rayon::prelude::*;

use crate::error::Error;
use crate::mask::Mask;
use crate::operator::FourierWavelet;
use crate::selection::Selection;

/// Screening keeps a direction for this many rounds, so that most solves start from a solution
/// for nearly the same mask.
const DIRECTION_LIFETIME: usize = 3;

pub(crate) struct Search<'a> {
    /// The operator of the current mask.
    operator: FourierWavelet,
    solver: WidthSolver<'a>,
    samples: Vec<Sample>,
}

/// What all the linear programs share.
pub(crate) struct WidthSolver<'a> {
    pub(crate) norm: Norm,
    pub(crate) projection: Projection,
    pub(crate) cancel: Cancel<'a>,
}

/// A direction, and what its last solve on the current mask left.
#[derive(Clone, Default)]
struct Sample {
    direction: Vec<f64>,
    warm_start: Option<WarmStart>,
    /// The power spectrum of the maximiser, if screening asked for it.
    energy: Vec<f64>,
}

/// How the mask would do with one more candidate.
pub(crate) struct Trial {
    pub(crate) mean_width: f64,
    /// How many of its solves hit the iteration cap.
    pub(crate) unconverged: usize,
}

/// What the samples are solved for.
#[derive(Clone, Copy)]
enum Purpose {
    /// Their maximisers' spectra. Directions take turns to be drawn anew.
    Screening { round: usize },
    /// Warm starts for the trials. All directions are drawn anew.
    Trials,
}

impl Purpose {
    fn redraws(self, sample: usize) -> bool {
        match self {
            Self::Screening { round: 0 } | Self::Trials => true,
            Self::Screening { round } => (round + sample).is_multiple_of(DIRECTION_LIFETIME),
        }
    }
}

impl WidthSolver<'_> {
    fn solve(&self, operator: &FourierWavelet, sample: &Sample) -> Result<Bracket, Error> {
        let start = sample.warm_start.as_ref();
        let Self {
            norm,
            projection,
            cancel,
        } = self;
        Ok(projection.chebyshev_until(operator, norm, &sample.direction, start, cancel)?)
    }
}

impl<'a> Search<'a> {
    /// A search on the grid of `operator`, with at least one direction.
    pub(crate) fn new(
        operator: FourierWavelet,
        solver: WidthSolver<'a>,
        directions: usize,
    ) -> Self {
        Self {
            operator,
            solver,
            samples: vec![Sample::default(); directions],
        }
    }

    /// The summed power spectrum of the maximisers on `mask`, on centred k-space. Rounds count
    /// from 0, and new directions come from `seed`.
    pub(crate) fn missed_energy(
        &mut self,
        mask: &Mask,
        round: usize,
        seed: u64,
    ) -> Result<Vec<f64>, Error> {
        self.solve_samples(mask, seed, Purpose::Screening { round })?;
        let mut total = vec![0.0; self.samples[0].energy.len()];
        for sample in &self.samples {
            for (total, energy) in total.iter_mut().zip(&sample.energy) {
                *total += energy;
            }
        }
        Ok(self.operator.centre_spectrum(&total))
    }

    /// Tries each candidate of `pool` on the directions of `seed`.
    pub(crate) fn try_each(
        &mut self,
        selection: &Selection<'_>,
        pool: &[usize],
        seed: u64,
    ) -> Result<Vec<Trial>, Error> {
        self.solve_samples(selection.mask(), seed, Purpose::Trials)?;
        pool.par_iter()
            .with_max_len(1)
            .map(|&candidate| self.try_one(selection, candidate))
            .collect()
    }

    fn try_one(&self, selection: &Selection<'_>, candidate: usize) -> Result<Trial, Error> {
        let operator = self.operator.with_mask(&selection.mask_with(&[candidate]));
        let mut widths = Vec::with_capacity(self.samples.len());
        let mut unconverged = 0;
        for sample in &self.samples {
            let bracket = self.solver.solve(&operator, sample)?;
            widths.push(bracket.value());
            if bracket.status != Status::Optimal {
                unconverged += 1;
            }
        }
        Ok(Trial {
            mean_width: mean(&widths),
            unconverged,
        })
    }

    /// Moves on to `mask`, and solves every sample there.
    fn solve_samples(&mut self, mask: &Mask, seed: u64, purpose: Purpose) -> Result<(), Error> {
        self.operator = self.operator.with_mask(mask);
        let Self {
            operator,
            solver,
            samples,
        } = self;
        // New directions take longest. Starting them first leaves short solves to even out the
        // threads.
        let mut queue: Vec<_> = samples.iter_mut().enumerate().collect();
        queue.sort_by_key(|&(index, _)| !purpose.redraws(index));
        queue
            .into_iter()
            .par_bridge()
            .try_for_each(|(index, sample)| {
                if purpose.redraws(index) {
                    sample.direction = random::direction(seed, index, operator.cols());
                    sample.warm_start = sample.warm_start.take().map(WarmStart::step_only);
                }
                let bracket = solver.solve(operator, sample)?;
                if let Purpose::Screening { .. } = purpose {
                    sample.energy = operator.power_spectrum(&bracket.x, &mut operator.scratch());
                }
                sample.warm_start = Some(bracket.warm_start);
                Ok(())
            })
    }
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, distance, seed};

    use super::*;
    use crate::candidates::Candidates;
    use crate::kspace::to_kspace;
    use crate::model::Model;
    use crate::planes::from_planes;
    use crate::selection::Budget;
    use crate::testing::{MODELS, grid, random_points};
    use crate::wavelet::{Wavelet, WaveletTransform};

    const DIRECTIONS: usize = 4;
    const GAP: f64 = 1e-3;

    fn search(mask: &Mask, model: Model, projection: Projection) -> Search<'static> {
        let solver = WidthSolver {
            norm: Norm::l1(),
            projection,
            cancel: &|| false,
        };
        Search::new(
            FourierWavelet::new(mask, model, Wavelet::Haar),
            solver,
            DIRECTIONS,
        )
    }

    /// Each direction's solve on a newly planned operator, from a cold start.
    fn cold_solves(mask: &Mask, model: Model) -> Vec<Bracket> {
        let operator = FourierWavelet::new(mask, model, Wavelet::Haar);
        let solve = |index| {
            let direction = random::direction(seed(0), index, operator.cols());
            Projection::new()
                .gap(GAP)
                .chebyshev(&operator, &Norm::l1(), &direction, None)
        };
        (0..DIRECTIONS).map(|index| solve(index).unwrap()).collect()
    }

    #[test]
    fn the_missed_energy_is_the_power_spectrum_of_the_maximisers() {
        let grid = grid(7, 10);
        let mask = random_points(grid, 1);
        let haar = WaveletTransform::new(grid, Wavelet::Haar, None);
        for model in MODELS {
            let mut expected = vec![0.0; grid.area()];
            for bracket in cold_solves(&mask, model) {
                let planes = bracket.x.chunks(grid.area());
                let planes: Vec<f64> = planes.flat_map(|x| haar.inverse(x).unwrap()).collect();
                let kspace = to_kspace(grid, &from_planes(&planes, grid)).unwrap();
                for (total, value) in expected.iter_mut().zip(kspace) {
                    *total += value.norm_sqr() * grid.area() as f64;
                }
            }

            let mut search = search(&Mask::empty(grid), model, Projection::new().gap(GAP));
            let energy = search.missed_energy(&mask, 0, seed(0)).unwrap();
            assert!(distance(&energy, &expected) < 1e-12);
            for point in mask.known(model).sampled_points() {
                assert!(energy[point] < 1e-16);
            }
        }
    }

    #[test]
    fn screening_redraws_each_direction_every_third_round() {
        let mask = random_points(grid(4, 4), 1);
        let mut search = search(&mask, Model::Real, Projection::new().max_iterations(5));
        let expected: [&[usize]; 5] = [&[0, 1, 2, 3], &[2], &[1], &[0, 3], &[2]];
        for (round, expected) in expected.into_iter().enumerate() {
            let before = search.samples.clone();
            search
                .missed_energy(&mask, round, seed(round as u64))
                .unwrap();
            let changed =
                |&index: &usize| search.samples[index].direction != before[index].direction;
            assert_eq!(
                (0..DIRECTIONS).filter(changed).collect::<Vec<_>>(),
                expected
            );
        }
    }

    #[test]
    fn a_trial_has_the_mean_width_of_the_mask_with_its_candidate() {
        let lines = Candidates::lines(grid(8, 6));
        let selection = Selection::new(&lines, Model::Real, Budget::Count(3), 1).unwrap();
        let pool = [1, 3, 6];
        let mut search = search(selection.mask(), Model::Real, Projection::new().gap(GAP));
        let trials = search.try_each(&selection, &pool, seed(0)).unwrap();
        assert_eq!(trials.len(), pool.len());
        for (trial, line) in trials.iter().zip(pool) {
            let solves = cold_solves(&lines.union(&[4, line]).unwrap(), Model::Real);
            let expected = solves.iter().map(Bracket::value).sum::<f64>() / DIRECTIONS as f64;
            // Both midpoints are within half the gap of the true width.
            assert_close(trial.mean_width, expected, GAP * expected);
        }
    }
}

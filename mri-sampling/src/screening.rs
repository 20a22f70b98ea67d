//! Ranking candidates by the energy that the mask misses on them.
//!
//! The maximisers of the M\* samples are the images that the mask misses most. With E their summed
//! power spectrum, a candidate's score is
//!
//! ```text
//! Σ E(k) exp(−penalty × known neighbours of k),    over its points k that are not yet known.
//! ```
//!
//! The penalty is there because M\* knows nothing of an object's limited extent, which makes
//! neighbouring points of k-space alike. Screening is not in the paper.

use mstar_core::greedy::Round;

use crate::candidates::Family;
use crate::model::Model;
use crate::selection::Selection;

/// How much a diagonal neighbour counts, beside 1 for one in the same row or column: the inverse
/// of its squared distance.
const DIAGONAL_WEIGHT: f64 = 0.5;

/// The penalty on single points, which otherwise cluster: those of one round share one spectrum.
const POINT_PENALTY: f64 = 0.4;

/// The penalty on lines under the real model, tuned on the brain slices that come with the
/// program. Lines under the complex model did best with none.
const REAL_LINE_PENALTY: f64 = 0.1;

/// The share of the candidates so far that a round adds. The smaller the candidates, the more a mask
/// needs of them, and the higher the share.
fn growth_per_round(family: Family) -> f64 {
    match family {
        Family::Points => 0.25,
        Family::Lines => 0.07,
        Family::Trajectories | Family::Other => 0.04,
    }
}

fn neighbour_penalty(family: Family, model: Model) -> f64 {
    match (family, model) {
        (Family::Points, _) => POINT_PENALTY,
        (Family::Lines, Model::Real) => REAL_LINE_PENALTY,
        _ => 0.0,
    }
}

/// A round that chooses from the candidates that would add a measurement.
pub(crate) fn round(selection: &Selection<'_>, pool: Vec<usize>) -> Round {
    let growth = growth_per_round(selection.candidates().family());
    Round::growing(pool, selection.chosen().len(), growth)
}

/// The score of `candidate` under an `energy` on centred k-space.
pub(crate) fn score(selection: &Selection<'_>, candidate: usize, energy: &[f64]) -> f64 {
    let candidates = selection.candidates();
    let penalty = neighbour_penalty(candidates.family(), selection.model());
    let penalised_energy = |point: usize| {
        if penalty == 0.0 {
            return energy[point];
        }
        energy[point] * (-penalty * known_neighbours(selection, point)).exp()
    };
    selection
        .unknown_points(candidate)
        .map(penalised_energy)
        .sum()
}

/// The weighted count of the known points around `point`, which is itself unknown.
fn known_neighbours(selection: &Selection<'_>, point: usize) -> f64 {
    let grid = selection.candidates().grid();
    let (ky, kx) = grid.frequency(point);
    let mut count = 0.0;
    for dy in [-1, 0, 1] {
        for dx in [-1, 0, 1] {
            let neighbour = grid.point(ky + dy, kx + dx);
            if neighbour.is_some_and(|neighbour| selection.is_known(neighbour)) {
                count += if dy == 0 || dx == 0 {
                    1.0
                } else {
                    DIAGONAL_WEIGHT
                };
            }
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use mstar_core::greedy::{Choice, take_best};
    use test_support::assert_close;

    use super::*;
    use crate::candidates::Candidates;
    use crate::selection::Budget;
    use crate::testing::grid;

    fn having<'a>(candidates: &'a Candidates, model: Model, chosen: &[usize]) -> Selection<'a> {
        let budget = Budget::Count(candidates.count());
        let mut selection = Selection::new(candidates, model, budget, 0).unwrap();
        selection.take_in_order(chosen, chosen.len());
        selection
    }

    #[test]
    fn a_point_is_marked_down_for_its_neighbours_but_not_across_the_edge() {
        let points = Candidates::points(grid(5, 5));
        // Both are in row 1, and point 9 ends it.
        let selection = having(&points, Model::Complex, &[8, 9]);
        let score = |point| score(&selection, point, &[2.0; 25]);
        assert_close(score(7), 2.0 * (-0.4_f64).exp(), 1e-14);
        assert_close(score(12), 2.0 * (-0.2_f64).exp(), 1e-14);
        assert_close(score(14), 2.0 * (-0.6_f64).exp(), 1e-14);
        assert_eq!(score(10), 2.0);
        assert_eq!(score(9), 0.0);
    }

    #[test]
    fn a_line_is_marked_down_only_under_the_real_model() {
        let lines = Candidates::lines(grid(7, 3));
        let score = |model, line| score(&having(&lines, model, &[1]), line, &[1.0; 21]);
        assert_eq!(score(Model::Complex, 2), 3.0);
        assert_eq!(score(Model::Complex, 5), 3.0);
        // Line 5 mirrors line 1, and line 4 lies beside it.
        let beside = 2.0 * (-0.15_f64).exp() + (-0.2_f64).exp();
        assert_eq!(score(Model::Real, 5), 0.0);
        assert_close(score(Model::Real, 4), beside, 1e-14);
    }

    /// A selection under one fixed energy.
    struct Screened<'a>(Selection<'a>, Vec<f64>);

    impl Choice for Screened<'_> {
        fn worth(&self, candidate: usize) -> f64 {
            score(&self.0, candidate, &self.1)
        }

        fn take(&mut self, candidate: usize) {
            self.0.take(candidate);
        }

        fn is_finished(&self) -> bool {
            self.0.is_finished()
        }
    }

    #[test]
    fn a_round_grows_with_the_mask_and_keeps_its_own_points_apart() {
        let points = Candidates::points(grid(1, 20));
        let selection = having(&points, Model::Complex, &[0, 1, 2, 3, 4, 5, 6, 7]);
        let energy: Vec<f64> = (0..20).map(|point| 100.0 + f64::from(point)).collect();
        let round = round(&selection, selection.informative());
        let mut screened = Screened(selection, energy);
        take_best(&mut screened, &round, &|| false).unwrap();
        assert_eq!(screened.0.chosen()[8..], [19, 17, 15]);
    }
}

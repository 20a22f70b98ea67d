//! A mask under construction, and its budget.

use mstar_core::greedy::{Choice, Round, take_best};

use crate::candidates::Candidates;
use crate::check::require;
use crate::error::Error;
use crate::mask::Mask;
use crate::model::Model;

/// How much may be acquired.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// This many candidates.
    Count(usize),
    /// Grid points per point acquired, met to within half of the last candidate.
    Acceleration(f64),
}

/// What a budget counts.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Candidates,
    Points,
}

pub(crate) struct Selection<'a> {
    candidates: &'a Candidates,
    model: Model,
    unit: Unit,
    /// The budget, in `unit`.
    limit: usize,
    chosen: Vec<usize>,
    is_chosen: Vec<bool>,
    mask: Mask,
    /// The number of points in `mask`.
    points: usize,
    /// Whether the mask determines each point under the model.
    is_known: Vec<bool>,
    /// Whether the selection ended short of its budget, because the best candidate would have
    /// overshot it by more.
    stopped: bool,
}

impl<'a> Selection<'a> {
    /// A selection that holds the central square of `centre` points a side.
    pub(crate) fn new(
        candidates: &'a Candidates,
        model: Model,
        budget: Budget,
        centre: usize,
    ) -> Result<Self, Error> {
        let grid = candidates.grid();
        let (unit, limit) = match budget {
            Budget::Count(count) => (Unit::Candidates, count),
            Budget::Acceleration(factor) => {
                require(
                    factor >= 1.0 && factor.is_finite(),
                    "the acceleration",
                    factor,
                    "finite and at least 1",
                )?;
                (Unit::Points, (grid.area() as f64 / factor).round() as usize)
            }
        };
        let mut selection = Self {
            candidates,
            model,
            unit,
            limit,
            chosen: Vec::new(),
            is_chosen: vec![false; candidates.count()],
            mask: Mask::empty(grid),
            points: 0,
            is_known: vec![false; grid.area()],
            stopped: false,
        };
        if centre > 0 {
            selection.cover_centre(centre)?;
        }
        selection.check_limit()?;
        Ok(selection)
    }

    /// Takes, from the centre outwards, each candidate that covers a point of the square first.
    fn cover_centre(&mut self, side: usize) -> Result<(), Error> {
        let grid = self.candidates.grid();
        require(
            side <= grid.longer_side(),
            "the side of the centre",
            side,
            "no larger than the grid",
        )?;
        let square = Mask::central(grid, side);
        let is_missing =
            |mask: &Mask, point: usize| square.sampled()[point] && !mask.sampled()[point];
        for candidate in self.candidates.by_radius() {
            let points = self.candidates.points_of(candidate);
            if points.iter().any(|&point| is_missing(&self.mask, point)) {
                self.add(candidate);
            }
        }
        let has_gap = (0..grid.area()).any(|point| is_missing(&self.mask, point));
        require(
            !has_gap,
            "the side of the centre",
            side,
            "small enough for the candidates to cover",
        )
    }

    /// Refuses a budget that is below what the centre took, or above what all candidates take.
    fn check_limit(&self) -> Result<(), Error> {
        let least = self.spent().max(1);
        let (unit, most) = match self.unit {
            Unit::Candidates => ("candidates", self.candidates.count()),
            Unit::Points => ("points", self.candidates.union_of_all().points()),
        };
        if (least..=most).contains(&self.limit) {
            return Ok(());
        }
        Err(Error::Budget {
            unit,
            asked: self.limit,
            least,
            most,
        })
    }

    pub(crate) fn candidates(&self) -> &'a Candidates {
        self.candidates
    }

    pub(crate) fn model(&self) -> Model {
        self.model
    }

    /// The candidates taken, in order.
    pub(crate) fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    pub(crate) fn mask(&self) -> &Mask {
        &self.mask
    }

    /// The mask that these further `candidates` would give.
    pub(crate) fn mask_with(&self, candidates: &[usize]) -> Mask {
        let mut mask = self.mask.clone();
        for &candidate in candidates {
            mask.add(self.candidates.points_of(candidate));
        }
        mask
    }

    /// How many more candidates the budget takes, if all are of one size and share no point.
    pub(crate) fn room_for_equal_candidates(&self) -> usize {
        let left = self.limit.saturating_sub(self.spent());
        let size = match self.unit {
            Unit::Candidates => 1,
            Unit::Points => self.candidates.points_of(0).len(),
        };
        let nearest = (2 * left + size) / (2 * size);
        nearest.max(usize::from(self.chosen.is_empty()))
    }

    /// The budget, in candidates or in points.
    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// How much of the [`limit`](Self::limit) is spent.
    pub(crate) fn spent(&self) -> usize {
        match self.unit {
            Unit::Candidates => self.chosen.len(),
            Unit::Points => self.points,
        }
    }

    /// Whether `point` is sampled, or under the real model its mirror is.
    pub(crate) fn is_known(&self, point: usize) -> bool {
        self.is_known[point]
    }

    /// The points of `candidate` that are not yet known.
    pub(crate) fn unknown_points(&self, candidate: usize) -> impl Iterator<Item = usize> {
        let points = self.candidates.points_of(candidate).iter().copied();
        points.filter(|&point| !self.is_known[point])
    }

    /// Whether `candidate` would add a measurement.
    pub(crate) fn is_informative(&self, candidate: usize) -> bool {
        self.unknown_points(candidate).next().is_some()
    }

    /// The candidates that would add a measurement.
    pub(crate) fn informative(&self) -> Vec<usize> {
        (0..self.candidates.count())
            .filter(|&candidate| self.is_informative(candidate))
            .collect()
    }

    /// How many points `candidate` would add to the mask.
    fn new_points(&self, candidate: usize) -> usize {
        let points = self.candidates.points_of(candidate);
        points
            .iter()
            .filter(|&&point| !self.mask.sampled()[point])
            .count()
    }

    fn add(&mut self, candidate: usize) {
        let points = self.candidates.points_of(candidate);
        self.points += self.new_points(candidate);
        self.mask.add(points);
        for &point in points {
            self.is_known[point] = true;
            if self.model == Model::Real {
                self.is_known[self.candidates.grid().mirror(point)] = true;
            }
        }
        self.is_chosen[candidate] = true;
        self.chosen.push(candidate);
    }

    /// Takes the informative candidates of `order` until `total` are chosen.
    pub(crate) fn take_in_order(&mut self, order: &[usize], total: usize) {
        for &candidate in order {
            if self.chosen.len() >= total || self.is_finished() {
                break;
            }
            if self.is_informative(candidate) {
                self.take(candidate);
            }
        }
    }

    /// A round of all that is not chosen.
    pub(crate) fn all_the_rest(&self) -> Round {
        let rest = (0..self.candidates.count()).filter(|&candidate| !self.is_chosen[candidate]);
        Round::new(rest.collect(), usize::MAX)
    }

    /// Spends the rest of the budget on whatever adds most points.
    pub(crate) fn fill_by_count(&mut self) -> Result<(), Error> {
        let round = self.all_the_rest();
        take_best(self, &round, &|| false)?;
        Ok(())
    }
}

/// By itself, a selection knows a candidate's worth only as the number of points that it adds.
impl Choice for Selection<'_> {
    fn worth(&self, candidate: usize) -> f64 {
        self.new_points(candidate) as f64
    }

    /// Adds `candidate`, unless stopping here is nearer to the budget. The first is always added.
    fn take(&mut self, candidate: usize) {
        let overshoots = self.unit == Unit::Points
            && 2 * self.points + self.new_points(candidate) > 2 * self.limit;
        if overshoots && !self.chosen.is_empty() {
            self.stopped = true;
        } else {
            self.add(candidate);
        }
    }

    fn is_finished(&self) -> bool {
        self.stopped || self.spent() >= self.limit
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;

    use super::*;
    use crate::testing::{grid, random_points};

    #[test]
    fn lazy_greedy_chooses_as_plain_greedy_does() {
        let grid = grid(12, 12);
        let masks: Vec<Mask> = (0..30).map(|index| random_points(grid, index)).collect();
        let candidates = Candidates::masks(grid, &masks).unwrap();
        let mut expected: Vec<usize> = Vec::new();
        for _ in 0..12 {
            let covered = |next: usize| {
                candidates
                    .union(&[&expected[..], &[next]].concat())
                    .unwrap()
                    .points()
            };
            let left = (0..30).filter(|candidate| !expected.contains(candidate));
            let best = left.max_by_key(|&candidate| (covered(candidate), Reverse(candidate)));
            expected.push(best.unwrap());
        }

        let mut selection =
            Selection::new(&candidates, Model::Complex, Budget::Count(12), 0).unwrap();
        selection.fill_by_count().unwrap();
        assert_eq!(selection.chosen(), expected);
    }

    #[test]
    fn an_acceleration_is_met_by_the_nearest_number_of_lines() {
        let lines = Candidates::lines(grid(10, 10));
        for (points, expected) in [(34.0, 3), (35.0, 4), (36.0, 4), (40.0, 4), (2.0, 1)] {
            let budget = Budget::Acceleration(100.0 / points);
            let mut selection = Selection::new(&lines, Model::Complex, budget, 0).unwrap();
            selection.fill_by_count().unwrap();
            assert_eq!(selection.chosen().len(), expected, "{points} points");
        }
    }

    #[test]
    fn the_mirror_of_a_line_is_informative_only_with_phase() {
        let lines = Candidates::lines(grid(5, 4));
        for (model, expected) in [(Model::Real, [1, 0, 2]), (Model::Complex, [1, 3, 0])] {
            let mut selection = Selection::new(&lines, model, Budget::Count(3), 0).unwrap();
            selection.take_in_order(&[1, 1, 3, 0, 4, 2], 5);
            assert_eq!(selection.chosen(), expected);
        }
    }

    #[test]
    fn an_even_centre_has_its_extra_frequency_below_zero() {
        let points = Candidates::points(grid(5, 5));
        let selection = Selection::new(&points, Model::Real, Budget::Count(9), 2).unwrap();
        assert_eq!(selection.chosen(), [12, 7, 11, 6]);
    }
}

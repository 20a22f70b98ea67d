//! Exchanges that are kept only if they lower M\* on paired directions.
//!
//! The test is sequential. It takes batches of directions until the mean difference is clearly above
//! or below zero, so most bad exchanges cost one batch. These directions are never screening's, whose
//! favourite would always look good on them.

use super::problem::{COMPARISON_GAP, RowProblem};
use super::screening::Screen;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::estimator::Estimator;
use crate::greedy::{Exchanging, Vacancy};
use crate::random;
use crate::sensing::SensingSection;

/// The directions in a batch, and the most batches of a test.
const BATCH: usize = 48;
const MAX_BATCHES: usize = 16;

/// An exchange is kept once it is this many standard errors ahead. With fewer, a design of nearly equal
/// candidates only wanders.
const ACCEPTANCE: f64 = 2.0;

/// It is given up once it is this many behind. That limit moves to the other as the batches run out.
const FIRST_REJECTION: f64 = 0.5;

/// A member is screened with this share of the samples of a greedy round, since a test follows.
const SCREENING_SHARE: f64 = 0.3;

pub(super) struct Exchanger<'a> {
    problem: &'a RowProblem<'a>,
    pub(super) chosen: Vec<usize>,
    /// The batches that have been solved for `chosen`.
    estimates: Vec<Estimate>,
    samples_left: usize,
    /// It changes with each exchange, so that no design is fitted to the directions that judge it.
    seed: u64,
}

impl<'a> Exchanger<'a> {
    pub(super) fn new(
        problem: &'a RowProblem<'a>,
        chosen: Vec<usize>,
        samples: usize,
        seed: u64,
    ) -> Self {
        Self {
            problem,
            chosen,
            estimates: Vec::new(),
            samples_left: samples,
            seed,
        }
    }

    fn spend(&mut self, samples: usize) {
        self.samples_left = self.samples_left.saturating_sub(samples);
        self.problem.budget.spend(samples);
    }

    fn batch(&mut self, section: &SensingSection<'_>, index: usize) -> Result<Estimate, Error> {
        self.spend(BATCH);
        let seed = random::subseed(self.seed, "batch", index);
        let estimator = Estimator::new()
            .samples(BATCH)
            .seed(seed)
            .cancel(self.problem.cancel);
        estimator.estimate_section(section)
    }

    fn is_better(&mut self, trial: &SensingSection<'_>) -> Result<bool, Error> {
        let candidates = &self.problem.candidates;
        let mut sum = 0.0;
        let mut variance = 0.0;
        for index in 0..MAX_BATCHES {
            if index == self.estimates.len() {
                let chosen = self.chosen.clone();
                let own = candidates
                    .with_section(&chosen, COMPARISON_GAP, |own| self.batch(own, index))?;
                self.estimates.push(own);
            }
            let difference = self.batch(trial, index)?.minus(&self.estimates[index])?;
            sum += difference.mean;
            variance += difference.std_error.powi(2);
            let std_error = variance.sqrt();
            if sum < -ACCEPTANCE * std_error {
                return Ok(true);
            }
            let spent = (index + 1) as f64 / MAX_BATCHES as f64;
            if sum >= (FIRST_REJECTION * (1.0 - spent) - ACCEPTANCE * spent) * std_error {
                break;
            }
        }
        Ok(false)
    }
}

impl<'a> Exchanging for Exchanger<'a> {
    type Rest = Screen<'a>;

    fn members(&self) -> Vec<usize> {
        self.chosen[self.problem.kept.len()..].to_vec()
    }

    fn without(&mut self, member: usize) -> Result<Option<Vacancy<Screen<'a>>>, Error> {
        let samples = (self.problem.budget.round_samples as f64 * SCREENING_SHARE) as usize;
        if self.samples_left < samples + 2 * BATCH {
            return Ok(None);
        }
        let mut rest = self.chosen.clone();
        rest.retain(|&candidate| candidate != member);
        let mut screen = Screen::new(self.problem.span(&rest));
        screen.solve(
            self.problem,
            samples,
            random::subseed(self.seed, "without", self.samples_left),
        )?;
        self.spend(samples);
        let mut pool = screen.span.informative();
        pool.retain(|&candidate| candidate != member);
        Ok(Some(Vacancy { rest: screen, pool }))
    }

    fn try_exchange(&mut self, member: usize, candidate: usize) -> Result<bool, Error> {
        let replaced = |&old: &usize| if old == member { candidate } else { old };
        let trial: Vec<usize> = self.chosen.iter().map(replaced).collect();
        let candidates = &self.problem.candidates;
        let is_better =
            candidates.with_section(&trial, COMPARISON_GAP, |section| self.is_better(section))?;
        if is_better {
            self.chosen = trial;
            self.estimates.clear();
            self.seed = random::subseed(self.seed, "exchange", 0);
        }
        Ok(is_better)
    }
}

//! The stages of the search, and its result.

use super::exchange::Exchanger;
use super::problem::{COMPARISON_GAP, RowProblem};
use super::screening::{Growing, Screen};
use crate::error::Error;
use crate::estimator::Estimator;
use crate::greedy::{exchange, grow};
use crate::random;

/// How many candidates may challenge each member in an exchange pass.
const CHALLENGERS: usize = 3;

/// The shares of the work for the exchanges of each start, and then for those of the better one.
const START_SHARE: f64 = 0.15;
const WINNER_SHARE: f64 = 0.45;

/// The samples that decide between the starts, in those of a round of screening.
const DECIDING_ROUNDS: usize = 2;

/// The chosen candidates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct RowDesign {
    /// The kept ones, and then the others with the most valuable first.
    pub chosen: Vec<usize>,
    /// The start that gave the lower M\*.
    pub start: Start,
    /// How many exchanges improved that start.
    pub exchanges: usize,
    /// Set if, without noise, the null space is empty or the last candidates chosen add nothing.
    pub saturation: Option<Saturation>,
}

/// The design that the exchanges began from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Screened greedy descent on M\*.
    Greedy,
    /// QR with pivoting on the rows.
    PivotedQr,
}

impl Start {
    /// `greedy` or `qr`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Greedy => "greedy",
            Self::PivotedQr => "qr",
        }
    }
}

/// The point from which no candidate shrinks the null space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saturation {
    /// The first candidates of the design that span all the others.
    pub count: usize,
    /// The dimension of the null space that is left. At 0, M\* is 0.
    pub nullity: usize,
}

impl RowProblem<'_> {
    /// Searches, on the current `rayon` pool.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`], or [`Error::Solver`] if the entries are too large or small to solve with.
    pub fn design(&self) -> Result<RowDesign, Error> {
        self.budget.restart();
        let mut design = RowDesign {
            chosen: self.pivoted_qr(),
            start: Start::PivotedQr,
            exchanges: 0,
            saturation: None,
        };
        // Without noise, all choices that span every candidate have one M*.
        if self.sigma() == 0.0 && self.span(&design.chosen).informative().is_empty() {
            design.saturation = self.saturation(&design.chosen);
            return Ok(design);
        }
        if self.count == self.kept.len() {
            return Ok(design);
        }

        let all = vec![true; self.candidates()];
        let mut greedy = RowDesign {
            chosen: self.filled(&self.greedy(all, self.budget.round_samples)?),
            start: Start::Greedy,
            ..design.clone()
        };
        self.improve(&mut design, START_SHARE, 0)?;
        self.improve(&mut greedy, START_SHARE, 1)?;
        if self.is_below(&greedy.chosen, &design.chosen)? {
            design = greedy;
        }
        self.improve(&mut design, WINNER_SHARE, 2)?;
        if design.start != Start::Greedy || design.exchanges > 0 {
            design.chosen = self.ordered(&design.chosen)?;
        }
        Ok(design)
    }

    /// For `chosen` candidates that span all the others.
    fn saturation(&self, chosen: &[usize]) -> Option<Saturation> {
        let mut span = self.span(&[]);
        let mut count = 0;
        for (place, &candidate) in chosen.iter().enumerate() {
            if !span.add(candidate).is_empty() {
                count = place + 1;
            }
        }
        let nullity = self.candidates.cols() - span.rank() / self.candidates.field.parts();
        (count < chosen.len() || nullity == 0).then_some(Saturation { count, nullity })
    }

    fn greedy(&self, allowed: Vec<bool>, samples: usize) -> Result<Vec<usize>, Error> {
        let mut growing = Growing {
            problem: self,
            screen: Screen::new(self.span(&self.kept)),
            allowed,
            samples,
            seed: random::subseed(self.seed, "greedy", 0),
        };
        grow(&mut growing, self.cancel)?;
        Ok(growing.screen.span.chosen)
    }

    /// `chosen` in the order in which the greedy would take them, so that any first part is good too.
    fn ordered(&self, chosen: &[usize]) -> Result<Vec<usize>, Error> {
        let mut allowed = vec![false; self.candidates()];
        for &candidate in chosen {
            allowed[candidate] = true;
        }
        let mut order = self.greedy(allowed, self.budget.round_samples / 2)?;
        let idle: Vec<usize> = chosen
            .iter()
            .copied()
            .filter(|candidate| !order.contains(candidate))
            .collect();
        order.extend(idle);
        Ok(order)
    }

    fn improve(&self, design: &mut RowDesign, share: f64, stage: usize) -> Result<(), Error> {
        let samples = (share * self.budget.total as f64) as usize;
        let seed = random::subseed(self.seed, "exchanges", stage);
        let mut exchanger = Exchanger::new(self, design.chosen.clone(), samples, seed);
        design.exchanges += exchange(&mut exchanger, CHALLENGERS)?;
        design.chosen = exchanger.chosen;
        Ok(())
    }

    fn is_below(&self, first: &[usize], second: &[usize]) -> Result<bool, Error> {
        let estimator = Estimator::new()
            .samples(DECIDING_ROUNDS * self.budget.round_samples)
            .seed(random::subseed(self.seed, "starts", 0))
            .cancel(self.cancel);
        let mstar = |chosen| {
            self.candidates
                .with_section(chosen, COMPARISON_GAP, |section| {
                    estimator.estimate_section(section)
                })
        };
        Ok(mstar(first)?.mean < mstar(second)?.mean)
    }
}

//! The greedy loop that chooses rows of a matrix and samples of k-space alike.
//!
//! A round *screens* the candidates: it solves a few samples of the design so far, and so learns what
//! each candidate is worth. It then takes the best few. Taking one lowers the worth of those like it,
//! so the head of a queue of old worths is the best candidate if its own still holds (Minoux,
//! *Accelerated greedy algorithms for maximizing submodular set functions*, 1978).
//!
//! An *exchange pass* then screens the design without each member in turn, and tries the best
//! candidates in its place.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use lp_cheb::Cancel;

use crate::error::Error;
use crate::progress::stop_if;

/// A design that takes candidates by their worth.
pub trait Choice {
    /// What `candidate` would add now. More is better.
    fn worth(&self, candidate: usize) -> f64;

    /// Adds `candidate`.
    fn take(&mut self, candidate: usize);

    /// Whether the budget is spent.
    fn is_finished(&self) -> bool;
}

/// A design that learns the worths in rounds.
pub trait Screening: Choice {
    /// What can go wrong, cancelling included.
    type Error: From<Error>;

    /// Brings the worths up to date. Rounds count from 0.
    ///
    /// # Errors
    ///
    /// Whatever stops the solves.
    fn screen(&mut self, round: usize) -> Result<Round, Self::Error>;
}

/// What a round chooses from.
#[derive(Clone, Debug)]
pub struct Round {
    pool: Vec<usize>,
    count: usize,
}

impl Round {
    /// Up to `count` candidates of `pool`.
    pub fn new(pool: Vec<usize>, count: usize) -> Self {
        Self { pool, count }
    }

    /// One candidate of `pool`, and the share `growth` of the number `chosen` so far. The number of
    /// rounds then grows only with the logarithm of the budget.
    pub fn growing(pool: Vec<usize>, chosen: usize, growth: f64) -> Self {
        Self::new(pool, 1 + (chosen as f64 * growth) as usize)
    }
}

/// Screens and takes candidates until `design` is finished, or a round has none to take.
///
/// # Errors
///
/// Those of [`Screening::screen`], and [`Error::Cancelled`].
pub fn grow<D: Screening>(design: &mut D, cancel: Cancel<'_>) -> Result<(), D::Error> {
    for index in 0.. {
        if design.is_finished() {
            break;
        }
        stop_if(cancel)?;
        let round = design.screen(index)?;
        if take_best(design, &round, cancel)? == 0 {
            break;
        }
    }
    Ok(())
}

/// Takes the candidates of one round, each the best at its time and the first among equals. Returns
/// how many it took.
///
/// # Errors
///
/// [`Error::Cancelled`].
pub fn take_best(
    design: &mut impl Choice,
    round: &Round,
    cancel: Cancel<'_>,
) -> Result<usize, Error> {
    let mut queue = queue(design, &round.pool);
    let mut taken = 0;
    while taken < round.count && !design.is_finished() {
        stop_if(cancel)?;
        let Some(queued) = queue.pop() else { break };
        let current = Scored::of(design, queued.candidate);
        if current.worth < queued.worth {
            queue.push(current);
        } else {
            design.take(current.candidate);
            taken += 1;
        }
    }
    Ok(taken)
}

/// A screened design that lacks one member.
pub(crate) struct Vacancy<Rest> {
    pub(crate) rest: Rest,
    /// The other candidates for the place.
    pub(crate) pool: Vec<usize>,
}

/// A finished design whose members can be replaced.
pub(crate) trait Exchanging {
    /// The design without one member.
    type Rest: Choice;

    /// The members that may go, in the order in which to try them.
    fn members(&self) -> Vec<usize>;

    /// Screens the design without `member`. `None` ends the passes.
    fn without(&mut self, member: usize) -> Result<Option<Vacancy<Self::Rest>>, Error>;

    /// Puts `candidate` in the place of `member` if that lowers M\*, and says whether it did.
    fn try_exchange(&mut self, member: usize, candidate: usize) -> Result<bool, Error>;
}

/// Makes passes until one changes nothing. Each member is challenged by up to `challengers` candidates
/// that seem worth more. Returns the number of exchanges.
pub(crate) fn exchange(design: &mut impl Exchanging, challengers: usize) -> Result<usize, Error> {
    let mut exchanges = 0;
    loop {
        let before = exchanges;
        for member in design.members() {
            let Some(Vacancy { rest, pool }) = design.without(member)? else {
                return Ok(exchanges);
            };
            let mut queue = queue(&rest, &pool);
            for challenger in std::iter::from_fn(|| queue.pop()).take(challengers) {
                if challenger.worth <= rest.worth(member) {
                    break;
                }
                if design.try_exchange(member, challenger.candidate)? {
                    exchanges += 1;
                    break;
                }
            }
        }
        if exchanges == before {
            return Ok(exchanges);
        }
    }
}

fn queue(design: &impl Choice, pool: &[usize]) -> BinaryHeap<Scored> {
    pool.iter()
        .map(|&candidate| Scored::of(design, candidate))
        .collect()
}

/// The greater has the higher worth, and then the lower index.
struct Scored {
    candidate: usize,
    worth: f64,
}

impl Scored {
    fn of(design: &impl Choice, candidate: usize) -> Self {
        Self {
            candidate,
            worth: design.worth(candidate),
        }
    }
}

impl Ord for Scored {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_worth = self.worth.total_cmp(&other.worth);
        by_worth.then(other.candidate.cmp(&self.candidate))
    }
}

impl PartialOrd for Scored {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Scored {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Scored {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::progress::NEVER;

    /// Sets of bits, each worth the bits that it adds.
    #[derive(Clone)]
    struct Cover {
        sets: Vec<u32>,
        chosen: Vec<usize>,
        count: usize,
    }

    impl Cover {
        fn covered(&self) -> u32 {
            self.chosen
                .iter()
                .fold(0, |bits, &set| bits | self.sets[set])
        }

        fn others(&self) -> Vec<usize> {
            (0..self.sets.len())
                .filter(|set| !self.chosen.contains(set))
                .collect()
        }
    }

    impl Choice for Cover {
        fn worth(&self, candidate: usize) -> f64 {
            (self.sets[candidate] & !self.covered()).count_ones().into()
        }

        fn take(&mut self, candidate: usize) {
            self.chosen.push(candidate);
        }

        fn is_finished(&self) -> bool {
            self.chosen.len() == self.count
        }
    }

    impl Screening for Cover {
        type Error = Error;

        fn screen(&mut self, _: usize) -> Result<Round, Error> {
            Ok(Round::new(self.others(), 2))
        }
    }

    impl Exchanging for Cover {
        type Rest = Self;

        fn members(&self) -> Vec<usize> {
            self.chosen.clone()
        }

        fn without(&mut self, member: usize) -> Result<Option<Vacancy<Self>>, Error> {
            let mut rest = self.clone();
            rest.chosen.retain(|&set| set != member);
            Ok(Some(Vacancy {
                rest,
                pool: self.others(),
            }))
        }

        fn try_exchange(&mut self, member: usize, candidate: usize) -> Result<bool, Error> {
            self.chosen.retain(|&set| set != member);
            self.chosen.push(candidate);
            Ok(true)
        }
    }

    fn grown(count: usize) -> Cover {
        // The largest set is in no best pair, and its copy is worth nothing once it is taken.
        let sets = vec![0b111_000, 0b011_110, 0b011_110, 0b000_111];
        let mut cover = Cover {
            sets,
            chosen: Vec::new(),
            count,
        };
        grow(&mut cover, NEVER).unwrap();
        cover
    }

    #[test]
    fn old_worths_are_checked_and_the_first_of_equals_wins() {
        assert_eq!(grown(3).chosen, [1, 0, 3]);
    }

    #[test]
    fn growth_ends_when_the_candidates_do() {
        assert_eq!(grown(9).chosen.len(), 4);
    }

    #[test]
    fn an_exchange_undoes_an_early_choice() {
        let mut cover = grown(2);
        assert_eq!(exchange(&mut cover, 1).unwrap(), 1);
        assert_eq!(cover.covered(), 0b111_111);
    }
}

//! A mask as the greedy loop of `mstar-core` sees it: each strategy is a way to screen.

use std::collections::HashMap;

use mstar_core::greedy::{Choice, Round, Screening};
use mstar_core::{Progress, random};

use crate::coil_design::{self, CoilSearch, Discounted};
use crate::error::Error;
use crate::screening;
use crate::search::Search;
use crate::selection::Selection;
use crate::strategy::Strategy;

/// What solves the samples of a design.
pub(crate) enum Engine<'a> {
    /// One coil without noise, as in the paper.
    Plain(Box<Search<'a>>),
    Coils(Box<CoilSearch<'a>>),
}

/// What the last round found.
enum Worths {
    /// Nothing but the number of points that a candidate adds.
    Points,
    /// The energy that one coil misses at each point.
    Energy(Vec<f64>),
    Discounted(Discounted),
    /// The M\* of the mask with each candidate.
    Widths(HashMap<usize, f64>),
}

pub(crate) struct Rounds<'a> {
    pub(crate) selection: Selection<'a>,
    /// How many of the exhaustive strategy's solves hit their iteration cap.
    pub(crate) unconverged: usize,
    engine: Engine<'a>,
    strategy: Strategy,
    worths: Worths,
    seed: u64,
    progress: Progress<'a>,
}

impl<'a> Rounds<'a> {
    pub(crate) fn new(
        selection: Selection<'a>,
        engine: Engine<'a>,
        strategy: Strategy,
        seed: u64,
        progress: Progress<'a>,
    ) -> Self {
        Self {
            selection,
            unconverged: 0,
            engine,
            strategy,
            worths: Worths::Points,
            seed,
            progress,
        }
    }

    pub(crate) fn report(&self) {
        (self.progress)(self.selection.spent(), self.selection.limit());
    }

    fn try_each(&mut self, pool: &[usize], seed: u64) -> Result<Vec<f64>, Error> {
        match &mut self.engine {
            Engine::Coils(search) => search.try_each(&self.selection, pool, seed),
            Engine::Plain(search) => {
                let trials = search.try_each(&self.selection, pool, seed)?;
                self.unconverged += trials.iter().map(|trial| trial.unconverged).sum::<usize>();
                Ok(trials.iter().map(|trial| trial.mean_width).collect())
            }
        }
    }
}

impl Choice for Rounds<'_> {
    fn worth(&self, candidate: usize) -> f64 {
        match &self.worths {
            Worths::Points => self.selection.worth(candidate),
            Worths::Energy(energy) => screening::score(&self.selection, candidate, energy),
            Worths::Discounted(energy) => energy.worth(&self.selection, candidate),
            Worths::Widths(widths) => -widths[&candidate],
        }
    }

    fn take(&mut self, candidate: usize) {
        if let Worths::Discounted(energy) = &mut self.worths {
            energy.discount(&self.selection, candidate);
        }
        self.selection.take(candidate);
    }

    fn is_finished(&self) -> bool {
        self.selection.is_finished()
    }
}

impl Screening for Rounds<'_> {
    type Error = Error;

    fn screen(&mut self, round: usize) -> Result<Round, Error> {
        self.report();
        let seed = random::subseed(self.seed, "round", round);
        let pool = self.selection.informative();
        // Once no candidate adds a measurement, only the count is left to go by.
        if self.strategy == Strategy::Count || pool.is_empty() {
            self.worths = Worths::Points;
            return Ok(self.selection.all_the_rest());
        }
        if self.strategy == Strategy::Exhaustive {
            let widths = self.try_each(&pool, seed)?;
            self.worths = Worths::Widths(pool.iter().copied().zip(widths).collect());
            return Ok(Round::new(pool, 1));
        }
        let selection = &self.selection;
        match &mut self.engine {
            Engine::Plain(search) => {
                self.worths =
                    Worths::Energy(search.missed_energy(selection.mask(), round, seed)?);
                Ok(screening::round(selection, pool))
            }
            Engine::Coils(search) if self.strategy == Strategy::Spread => {
                self.worths = Worths::Discounted(search.typical_worths());
                Ok(Round::new(
                    search.spread(selection, seed, self.progress)?,
                    usize::MAX,
                ))
            }
            Engine::Coils(search) => {
                self.worths = Worths::Discounted(search.screen(selection.mask(), seed)?);
                Ok(Round::growing(
                    pool,
                    selection.chosen().len(),
                    coil_design::GROWTH_PER_ROUND,
                ))
            }
        }
    }
}

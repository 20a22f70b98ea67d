//! What each candidate is worth to the samples of a design.
//!
//! The maximisers x of the samples are the signals that the design misses most. A row a is worth the
//! mean of |a·x| / ‖a⊥‖, where a⊥ is what is new in it. Its length is taken before any weights, which
//! would otherwise favour rows that measure only what does not matter. After a row is taken, the
//! maximisers lose their part along it.

use faer::Mat;
use rayon::prelude::*;

use super::budget::{GROWTH_DISCOUNT, GROWTH_PER_ROUND};
use super::problem::RowProblem;
use super::span::{Span, dot, times_rows};
use crate::error::Error;
use crate::greedy::{Choice, Round, Screening};
use crate::random;
use crate::section::Section;

/// A rough maximiser serves as well as an exact one.
const SCREENING_GAP: f64 = 0.05;

/// Each task solves at least this many samples.
const LEAST_BATCH: usize = 8;

pub(super) struct Screen<'a> {
    pub(super) span: Span<'a>,
    /// One column a sample.
    maximisers: Mat<f64>,
    /// a·x, with one column for each real row.
    products: Mat<f64>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(span: Span<'a>) -> Self {
        Self {
            maximisers: Mat::zeros(span.candidates.dimension(), 0),
            products: Mat::zeros(0, span.candidates.lengths.len()),
            span,
        }
    }

    /// Solves `samples` new samples on the rows so far.
    pub(super) fn solve(
        &mut self,
        problem: &RowProblem<'_>,
        samples: usize,
        seed: u64,
    ) -> Result<(), Error> {
        let candidates = self.span.candidates;
        let batches = candidates.with_section(&self.span.chosen, SCREENING_GAP, |section| {
            let indices: Vec<usize> = (0..samples).collect();
            let solve = |batch: &[usize]| {
                let direction =
                    |&index: &usize| random::direction(seed, index, section.dimension());
                section.maximisers(
                    &batch.iter().map(direction).collect::<Vec<_>>(),
                    problem.cancel,
                )
            };
            indices
                .par_chunks(section.batch().max(LEAST_BATCH))
                .map(solve)
                .collect::<Result<Vec<_>, _>>()
        })?;
        let maximisers = batches.concat();
        self.maximisers = Mat::from_fn(candidates.dimension(), samples, |row, col| {
            maximisers[col][row]
        });
        self.products = times_rows(candidates, self.maximisers.as_ref())
            .transpose()
            .to_owned();
        Ok(())
    }
}

impl Choice for Screen<'_> {
    fn worth(&self, candidate: usize) -> f64 {
        let mut energies = vec![0.0; self.products.nrows()];
        for row in self.span.candidates.real_rows(candidate) {
            let length = self.span.new_length(row);
            if length > 0.0 {
                for (energy, product) in energies.iter_mut().zip(self.products.col_as_slice(row)) {
                    *energy += (product / length).powi(2);
                }
            }
        }
        energies.iter().map(|energy| energy.sqrt()).sum()
    }

    fn take(&mut self, candidate: usize) {
        for step in self.span.add(candidate) {
            let part = |sample| dot(&step.vector, self.maximisers.col_as_slice(sample));
            let parts: Vec<f64> = (0..self.maximisers.ncols()).map(part).collect();
            for (sample, part) in parts.iter().enumerate() {
                for (entry, along) in self
                    .maximisers
                    .col_as_slice_mut(sample)
                    .iter_mut()
                    .zip(&step.vector)
                {
                    *entry -= part * along;
                }
            }
            for (row, along) in step.products.iter().enumerate() {
                for (product, part) in self.products.col_as_slice_mut(row).iter_mut().zip(&parts) {
                    *product -= part * along;
                }
            }
        }
    }

    fn is_finished(&self) -> bool {
        false
    }
}

/// A greedy design on its way to the problem's count.
pub(super) struct Growing<'a> {
    pub(super) problem: &'a RowProblem<'a>,
    pub(super) screen: Screen<'a>,
    /// The candidates that it may take.
    pub(super) allowed: Vec<bool>,
    pub(super) samples: usize,
    pub(super) seed: u64,
}

impl Choice for Growing<'_> {
    fn worth(&self, candidate: usize) -> f64 {
        self.screen.worth(candidate)
    }

    fn take(&mut self, candidate: usize) {
        // The others of its round may have left nothing of it.
        if self.screen.span.worth(candidate) > 0.0 {
            self.screen.take(candidate);
        }
    }

    fn is_finished(&self) -> bool {
        self.screen.span.chosen.len() >= self.problem.count
    }
}

impl Screening for Growing<'_> {
    type Error = Error;

    fn screen(&mut self, round: usize) -> Result<Round, Error> {
        let mut pool = self.screen.span.informative();
        pool.retain(|&candidate| self.allowed[candidate]);
        if !pool.is_empty() {
            let seed = random::subseed(self.seed, "round", round);
            self.screen.solve(self.problem, self.samples, seed)?;
            self.problem.budget.spend(self.samples / GROWTH_DISCOUNT);
        }
        Ok(Round::growing(
            pool,
            self.screen.span.chosen.len(),
            GROWTH_PER_ROUND,
        ))
    }
}

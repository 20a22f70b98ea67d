//! How many samples a search may solve.
//!
//! Work is counted in samples of the finished design, at a cost that follows from its size alone. So a
//! design depends neither on the machine's speed nor on its threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use lp_cheb::noisy::Field;

use super::candidates::Candidates;
use crate::progress::Progress;

/// The processor time of a search at effort 1, in microseconds on the machine of the manual.
const MICROSECONDS: f64 = 14e6;

/// Small problems gain little from more samples than this for each candidate chosen.
const MAX_SAMPLES_A_CANDIDATE: f64 = 6000.0;

/// The share of the work for the greedy start, and the least and most samples in each of its rounds.
const GREEDY_SHARE: f64 = 0.15;
const ROUND_SAMPLES: (usize, usize) = (24, 1024);

/// A round takes one candidate, and this share of the number chosen so far.
pub(super) const GROWTH_PER_ROUND: f64 = 0.04;

/// A sample of a growing design costs about half as much as one of the finished design.
pub(super) const GROWTH_DISCOUNT: usize = 2;

pub(super) struct Budget<'a> {
    pub(super) total: usize,
    pub(super) round_samples: usize,
    spent: AtomicUsize,
    progress: Progress<'a>,
}

impl<'a> Budget<'a> {
    pub(super) fn new(
        candidates: &Candidates,
        count: usize,
        effort: f64,
        progress: Progress<'a>,
    ) -> Self {
        let affordable = MICROSECONDS / sample_microseconds(candidates, count);
        let usual = affordable.min(MAX_SAMPLES_A_CANDIDATE * count as f64);
        let rounds = (1.0 + count as f64 * GROWTH_PER_ROUND).ln() / GROWTH_PER_ROUND + 1.0;
        let round_samples = effort * usual * GREEDY_SHARE * GROWTH_DISCOUNT as f64 / rounds;
        Self {
            total: (effort * usual) as usize,
            round_samples: (round_samples as usize).clamp(ROUND_SAMPLES.0, ROUND_SAMPLES.1),
            spent: AtomicUsize::new(0),
            progress,
        }
    }

    pub(super) fn restart(&self) {
        self.spent.store(0, Ordering::Relaxed);
    }

    pub(super) fn spend(&self, samples: usize) {
        let spent = self.spent.fetch_add(samples, Ordering::Relaxed) + samples;
        (self.progress)(spent.min(self.total), self.total);
    }
}

/// A fit to the solvers' times from 24×128 to 256×1024, good to a factor of about two.
fn sample_microseconds(candidates: &Candidates, count: usize) -> f64 {
    let mean_group =
        candidates.groups.iter().map(Vec::len).sum::<usize>() as f64 / candidates.count() as f64;
    let cols = candidates.cols() as f64;
    let rows = (count as f64 * mean_group).min(cols);
    let simplex = 4.0 + rows * cols / 250.0 + rows * rows * cols / 25_000.0;
    let factor = match (candidates.field, candidates.sigma > 0.0) {
        (Field::Real, false) => 1.0,
        (Field::Real, true) => 4.0,
        (Field::Complex, _) => 10.0,
    };
    factor * simplex
}

//! M* of the design and of its baselines, on shared directions that the search did not use.

use lp_cheb::noisy::Sensing;
use mstar_core::statistics::{mean, std_error};
use mstar_core::{Estimate, Estimator, RowProblem};

use crate::convergence::warn_if_unconverged;
use crate::curve::earlier_counts;
use crate::error::Result;
use crate::host::{Host, Stage};

/// Random choices in the baseline: enough to show their spread, and each costs a whole score.
const RANDOM_DRAWS: usize = 5;

/// What one score may cost, as samples × rows × columns × the shorter of those sides. A limit on
/// the time would give other figures on another machine.
const SCORE_WORK: f64 = 2e9;

/// Fewer samples would not show their own spread, …
const MIN_SAMPLES: usize = 32;

/// … and this many give M* to about 0.3%.
const MAX_SAMPLES: usize = 2000;

/// Points on the curve of M*, the whole design included.
const CURVE_POINTS: usize = 8;

/// The curve is only looked at, so its earlier points take this many times fewer samples.
const CURVE_THINNING: usize = 4;

/// The design and its baselines, each as candidates in the order of their choice.
pub(super) struct Contest<'a> {
    problem: &'a RowProblem<'a>,
    design: &'a [usize],
    pivoted_qr: Vec<usize>,
    random: Vec<Vec<usize>>,
    samples: usize,
    seed: u64,
    host: &'a dyn Host,
}

/// The M* of the first `count` candidates of each.
#[derive(Clone)]
pub(super) struct Scores {
    pub(super) count: usize,
    pub(super) design: Estimate,
    pub(super) pivoted_qr: Estimate,
    pub(super) random: Vec<Estimate>,
}

impl<'a> Contest<'a> {
    pub(super) fn new(
        problem: &'a RowProblem<'a>,
        design: &'a [usize],
        sensing: &Sensing,
        seed: u64,
        host: &'a dyn Host,
    ) -> Self {
        let parts = sensing.field().parts();
        let (_, cols) = sensing.shape();
        Self {
            problem,
            design,
            pivoted_qr: problem.pivoted_qr(),
            random: (0..RANDOM_DRAWS).map(|draw| problem.random(draw)).collect(),
            samples: samples_for(parts * problem.rows(design).len(), parts * cols),
            seed,
            host,
        }
    }

    /// The scores of the whole choices.
    pub(super) fn scores(&self) -> Result<Scores> {
        let bar = self.host.stage("scoring");
        bar.set(0, 2 + RANDOM_DRAWS);
        self.scores_of_first(self.design.len(), self.samples, &*bar)
    }

    /// The scores at evenly spaced counts, which end with those of the `whole`.
    pub(super) fn curve(&self, whole: &Scores) -> Result<Vec<Scores>> {
        let counts = earlier_counts(whole.count, CURVE_POINTS);
        let bar = self.host.stage("scoring for the picture");
        bar.set(0, counts.len() * (2 + RANDOM_DRAWS));
        let samples = self.samples / CURVE_THINNING;
        let mut curve = Vec::new();
        for count in counts {
            curve.push(self.scores_of_first(count, samples, &*bar)?);
        }
        curve.push(whole.clone());
        Ok(curve)
    }

    fn scores_of_first(&self, count: usize, samples: usize, bar: &dyn Stage) -> Result<Scores> {
        let cancel = || self.host.is_cancelled();
        let estimator = Estimator::new()
            .seed(self.seed)
            .samples(samples)
            .cancel(&cancel);
        let score = |chosen: &[usize]| -> Result<Estimate> {
            let estimate = self.problem.score(&chosen[..count], &estimator)?;
            bar.advance(1);
            Ok(estimate)
        };
        let draws = self.random.iter().map(|draw| score(draw));
        Ok(Scores {
            count,
            design: score(self.design)?,
            pivoted_qr: score(&self.pivoted_qr)?,
            random: draws.collect::<Result<_>>()?,
        })
    }
}

/// M\* of the first candidates of a design and of its baselines.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CurvePoint {
    /// How many candidates each has.
    pub count: usize,
    /// The design's M\*, and its standard error.
    pub design: (f64, f64),
    /// The same for pivoted QR.
    pub pivoted_qr: (f64, f64),
    /// Pivoted QR's M\* less the design's, and its standard error.
    pub pivoted_qr_gap: (f64, f64),
    /// The mean over the random choices, and their standard deviation.
    pub random: (f64, f64),
}

impl Scores {
    pub(super) fn curve_point(&self) -> Result<CurvePoint> {
        let gap = self.pivoted_qr.minus(&self.design)?;
        Ok(CurvePoint {
            count: self.count,
            design: (self.design.mean, self.design.std_error),
            pivoted_qr: (self.pivoted_qr.mean, self.pivoted_qr.std_error),
            pivoted_qr_gap: (gap.mean, gap.std_error),
            random: (self.random_mean(), self.random_spread()),
        })
    }

    pub(super) fn random_mean(&self) -> f64 {
        mean(&self.random_means())
    }

    /// The random choices' mean less the design's M*.
    pub(super) fn random_gap(&self) -> f64 {
        self.random_mean() - self.design.mean
    }

    /// The standard deviation of M* from one random choice to the next.
    pub(super) fn random_spread(&self) -> f64 {
        std_error(&self.random_means()) * (self.random.len() as f64).sqrt()
    }

    fn random_means(&self) -> Vec<f64> {
        self.random.iter().map(|draw| draw.mean).collect()
    }

    pub(super) fn warn_of_doubts(&self, host: &dyn Host) {
        warn_if_unconverged("the design", &self.design, host);
        warn_if_unconverged("pivoted QR", &self.pivoted_qr, host);
        if let Some(worst) = self.random.iter().max_by_key(|draw| draw.unconverged()) {
            warn_if_unconverged("a random choice", worst, host);
        }
    }
}

/// The samples of one score of a real matrix of this shape.
fn samples_for(rows: usize, cols: usize) -> usize {
    let sample_work = rows as f64 * cols as f64 * rows.min(cols) as f64;
    ((SCORE_WORK / sample_work) as usize).clamp(MIN_SAMPLES, MAX_SAMPLES)
}

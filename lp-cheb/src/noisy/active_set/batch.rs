//! Many signals on one dense matrix, which share their passes over it.
//!
//! The signals first take their rounds in step, and one rough product prices them all. They go on
//! with the Gram matrix if the first round shows that to be cheaper, or once the rounds have cost
//! well over their share of it.

use std::mem::take;
use std::sync::OnceLock;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::gram::{Gram, GramPricing};
use super::inverse_factor::InverseFactor;
use super::pricing::residual_of;
use super::proof::{allowed_misfit, offer_primal, slope_image};
use super::rough::{RoughMatrix, RoughPricing};
use super::search::{Budget, Ending, Search, Walk};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::noisy::problem::Goal;
use crate::noisy::record::Record;
use crate::noisy::sensing::Stored;
use crate::vector::dot;

/// The Gram matrix of this many columns takes 128 MiB.
const MAX_GRAM_COLUMNS: usize = 4096;

/// The Gram matrix costs about this many rough rounds for each column, and using it costs each
/// signal this many more. Measured from 256 to 4,000 columns.
const GRAM_ROUNDS_A_COLUMN: f64 = 0.8;
const GRAM_ROUNDS_A_SIGNAL: usize = 2;

/// Hardly any signal ends in fewer rounds than this.
const FEWEST_ROUNDS: usize = 6;

/// A sparse answer has about been found when this share of ‖b‖² is left unexplained.
const LAST_SHARE: f64 = 1e-4;

/// Signals that looked easy may overrun their rounds by this factor, as most are then near the end.
const OVERRUN: usize = 2;

/// One dense answer is finished sooner than the simplex is set up. This many in a row promise more.
const PATIENCE: usize = 2;

/// What the signals of one matrix share. Each part is made when a signal first needs it.
pub(crate) struct SharedPricing {
    /// The rough rounds that a signal may take, on average over its batch.
    rough_rounds: usize,
    rough: OnceLock<RoughMatrix>,
    gram: OnceLock<Gram>,
}

/// A signal whose search has not ended. One that has not begun has no walk.
struct Open {
    index: usize,
    walk: Option<Walk>,
}

/// The matrix and the limits of one batch.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'b> {
    pub(crate) stored: &'b Stored<'b>,
    pub(crate) a: MatRef<'b, f64>,
    pub(crate) budget: Budget,
    pub(crate) cancel: Cancel<'b>,
}

impl SharedPricing {
    /// For recovering this many `signals`.
    pub(crate) fn for_signals(cols: usize, signals: usize) -> Self {
        let share = (GRAM_ROUNDS_A_COLUMN * cols as f64) as usize / signals;
        let rounds = share + GRAM_ROUNDS_A_SIGNAL;
        Self::with_rough_rounds(match rounds {
            _ if cols > MAX_GRAM_COLUMNS => usize::MAX,
            ..FEWEST_ROUNDS => 0,
            _ => rounds,
        })
    }

    /// For widths, whose supports are always large. `None` if the Gram matrix is too large.
    pub(crate) fn for_widths(cols: usize) -> Option<Self> {
        (cols <= MAX_GRAM_COLUMNS).then(|| Self::with_rough_rounds(0))
    }

    fn with_rough_rounds(rough_rounds: usize) -> Self {
        Self {
            rough_rounds,
            rough: OnceLock::new(),
            gram: OnceLock::new(),
        }
    }

    /// Solves the problems of `records`, and tells for each whether the search gave up.
    pub(crate) fn solve(
        &self,
        records: &mut [&mut Record<'_>],
        batch: Batch<'_>,
    ) -> Result<Vec<bool>, Error> {
        let mut gave_up = vec![true; records.len()];
        let mut open: Vec<Open> = (0..records.len())
            .map(|index| Open { index, walk: None })
            .collect();
        let mut search = Search::default();
        if self.rough_rounds > 0 && !open.is_empty() {
            open = self.walk_in_step(records, open, &mut gave_up, &mut search, batch)?;
        }
        if !open.is_empty() {
            self.walk_by_gram(records, open, &mut gave_up, &mut search, batch)?;
        }
        Ok(gave_up)
    }

    /// Takes the rough rounds, and returns the signals that are still open.
    fn walk_in_step(
        &self,
        records: &mut [&mut Record<'_>],
        mut open: Vec<Open>,
        gave_up: &mut [bool],
        search: &mut Search,
        batch: Batch<'_>,
    ) -> Result<Vec<Open>, Error> {
        let Batch { stored, a, .. } = batch;
        let column_lengths = &records[0].problem.a.lengths().columns;
        let rough = self
            .rough
            .get_or_init(|| RoughMatrix::new(a, column_lengths));
        let mut residuals = Mat::zeros(a.nrows(), open.len());
        let mut cosines = rough.room_for(open.len());
        let mut rounds_left = self.rough_rounds.saturating_mul(OVERRUN * open.len());
        let mut is_first = true;

        while (1..=rounds_left).contains(&open.len()) {
            rounds_left -= open.len();
            for (place, signal) in open.iter_mut().enumerate() {
                let record = &records[signal.index];
                let face = &signal.walk(record, &mut InverseFactor::default()).face;
                let residual = residuals.col_as_slice_mut(place);
                residual_of(
                    stored,
                    record.problem.goal,
                    &face.support(),
                    &face.x,
                    residual,
                );
            }
            rough.cosines(residuals.get(.., ..open.len()), &mut cosines);

            let mut still_open = Vec::with_capacity(open.len());
            for (place, mut signal) in open.into_iter().enumerate() {
                check_cancel(batch.cancel)?;
                let index = signal.index;
                let record = &mut *records[index];
                let walk = signal.walk(record, &mut InverseFactor::default());
                let mut pricing = RoughPricing {
                    stored,
                    column_lengths,
                    residual: residuals.col_as_slice(place),
                    cosines: cosines.col_as_slice(place),
                };
                let Some(ending) = search.round(record.problem, walk, &mut pricing, batch.budget)
                else {
                    still_open.push(signal);
                    continue;
                };
                record.iterations += walk.face.steps;
                if ending != Ending::GaveUp {
                    gave_up[index] = false;
                    offer_rough_dual(record, walk, &pricing, &mut search.correlations);
                    walk.face.descend();
                    offer_primal(record, stored, &walk.face, ending);
                }
            }
            open = still_open;
            if take(&mut is_first) && self.look_hard(records, &open) {
                break;
            }
        }
        Ok(open)
    }

    /// Whether most signals would need more than their rough rounds, if each round explained the same
    /// share of what is left as the first has. Those whose λ has stopped falling end sooner.
    fn look_hard(&self, records: &[&mut Record<'_>], open: &[Open]) -> bool {
        // One more round confirms the answer.
        let needed_share = LAST_SHARE.powf(1.0 / (self.rough_rounds - 1) as f64);
        let is_hard = |signal: &&Open| {
            let b = records[signal.index].problem.goal.measurements();
            signal.walk.as_ref().is_some_and(|Walk { face, .. }| {
                face.floor > face.final_multiplier() && face.unexplained > needed_share * dot(b, b)
            })
        };
        self.rough_rounds < usize::MAX && 2 * open.iter().filter(is_hard).count() > records.len()
    }

    /// Takes each signal to its end. The two products with Aᵀ that each still needs, to start and
    /// for its proof, are made for all at once.
    fn walk_by_gram(
        &self,
        records: &mut [&mut Record<'_>],
        open: Vec<Open>,
        gave_up: &mut [bool],
        search: &mut Search,
        batch: Batch<'_>,
    ) -> Result<(), Error> {
        let Batch {
            stored,
            a,
            budget,
            cancel,
        } = batch;
        let gram = self.gram.get_or_init(|| Gram::new(a));
        let mut duals = Mat::zeros(a.nrows(), open.len());
        let mut products = Mat::zeros(a.ncols(), open.len());
        for (place, signal) in open.iter().enumerate() {
            let b = records[signal.index].problem.goal.measurements();
            duals.col_as_slice_mut(place)[..b.len()].copy_from_slice(b);
        }
        if !matches!(records[0].problem.goal, Goal::Width { .. }) {
            matmul(
                &mut products,
                Accum::Replace,
                a.transpose(),
                &duals,
                1.0,
                Par::Seq,
            );
        }

        let mut factor = InverseFactor::default();
        let mut solved = Vec::with_capacity(open.len());
        let mut dense_in_a_row = 0;
        for (place, mut signal) in open.into_iter().enumerate() {
            if dense_in_a_row == PATIENCE {
                break;
            }
            let index = signal.index;
            let record = &mut *records[index];
            let problem = record.problem;
            let at_zero = match problem.goal {
                Goal::Width { g, .. } => g,
                _ => products.col_as_slice(place),
            };
            let walk = signal.walk(record, &mut factor);
            let ending = search.run(
                problem,
                walk,
                &mut GramPricing { gram, at_zero },
                budget,
                cancel,
            )?;
            let face = &mut walk.face;
            factor = face.take_factor();
            record.iterations += face.steps;
            if face.members.len() > budget.dense_support {
                dense_in_a_row += 1;
            } else {
                dense_in_a_row = 0;
            }
            if ending == Ending::GaveUp {
                continue;
            }
            gave_up[index] = false;
            offer_primal(record, stored, face, ending);
            let y = duals.col_as_slice_mut(solved.len());
            if ending == Ending::LeastSquares {
                y.copy_from_slice(&slope_image(stored, face, y.len()));
            } else {
                residual_of(stored, problem.goal, &face.support(), &face.x, y);
            }
            solved.push(index);
        }

        let (out, proofs) = (
            products.get_mut(.., ..solved.len()),
            duals.get(.., ..solved.len()),
        );
        matmul(out, Accum::Replace, a.transpose(), proofs, 1.0, Par::Seq);
        for (place, index) in solved.into_iter().enumerate() {
            records[index].offer_dual(duals.col_as_slice(place), products.col_as_slice(place));
        }
        Ok(())
    }
}

impl Open {
    /// The walk, which takes over the memory of `factor` if it begins here.
    fn walk(&mut self, record: &Record<'_>, factor: &mut InverseFactor) -> &mut Walk {
        let begin = || Walk::new(record.problem, allowed_misfit(record), take(factor));
        self.walk.get_or_insert_with(begin)
    }
}

/// Offers the residual of the round that ended `walk`, whose members' `correlations` are exact.
fn offer_rough_dual(
    record: &mut Record<'_>,
    walk: &Walk,
    pricing: &RoughPricing<'_>,
    correlations: &mut [f64],
) {
    pricing.sharpen_largest(record.problem.ball, &walk.face.support(), correlations);
    record.offer_dual(pricing.residual, correlations);
}

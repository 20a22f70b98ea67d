//! The rounds of the active-set method.

use super::candidates::Candidates;
use super::face::{Face, Rule};
use super::inverse_factor::InverseFactor;
use super::padded::Padded;
use super::pricing::{Pricing, mirror, score, score_all};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::noisy::problem::{Goal, Problem};
use crate::vector::dot;

/// Each round lowers the floor of λ to this share of the best correlation outside the support.
const FLOOR_DECAY: f64 = 0.3;

/// While λ falls, only columns above this share of that correlation enter. Those between it and the
/// floor mostly owe their score to chance, and would be dropped again. Both are tuned on Gaussian
/// matrices.
const ENTRY_SHARE: f64 = 0.45;

/// The least score on the shortlist is about the largest that chance gives a column outside the
/// answer. Where rounds are costly, the floor falls to this share of it. Tuned on Gaussian matrices.
const BACKGROUND_DECAY: f64 = 0.2;

/// A column whose score is below this share of λ seldom reaches λ within the round, so it is left
/// off the shortlist. Tuned on Gaussian matrices.
const NEAR_SHARE: f64 = 0.7;

/// The lowest floor of λ, as a share of the first correlation. Rounding takes over just below.
const LOWEST_FLOOR: f64 = 1e-12;

/// A correlation must exceed λ by this share of λ, and by this share of the first correlation, to
/// be more than rounding.
const VIOLATION_SHARE: f64 = 1e-10;
const ROUNDING_SHARE: f64 = 4.0 * f64::EPSILON;

/// Where the search gives up in favour of another method.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) steps: usize,
    pub(crate) support: usize,
    /// A batch leaves its signals to the simplex once several in a row pass this many nonzeros.
    pub(crate) dense_support: usize,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    /// x is the optimum.
    Optimum,
    /// λ has no further effect, and the answer is u.
    LeastSquares,
    GaveUp,
}

/// The working memory of a round, which signals share.
#[derive(Default)]
pub(super) struct Search {
    /// Of every column, as last priced.
    pub(super) correlations: Padded,
    scores: Padded,
    support: Vec<usize>,
    shortlist: Vec<usize>,
    candidates: Candidates,
    cross: Padded,
}

/// One signal's way to its optimum.
pub(super) struct Walk {
    pub(super) face: Face,
    /// An equation may keep a residual of this length.
    misfit: f64,
    /// The best score at x = 0, which sets the scale of rounding.
    first_score: Option<f64>,
    rounds: usize,
}

impl Walk {
    /// Starts from x = 0. It reuses the memory of `factor`.
    pub(super) fn new(problem: Problem<'_>, misfit: f64, factor: InverseFactor) -> Self {
        let rule = match problem.goal {
            Goal::Residual { bound, .. } => Rule::Residual(bound),
            Goal::Penalty { penalty, .. } => Rule::Penalty(penalty),
            Goal::Width { sigma, .. } => Rule::Width(sigma * sigma),
        };
        let b = problem.goal.measurements();
        Self {
            face: Face::new(rule, problem.a.shape().0, dot(b, b), factor),
            misfit,
            first_score: None,
            rounds: 0,
        }
    }
}

/// The range of the scores on a shortlist.
struct Scores {
    best: f64,
    /// No column outside the list has a higher one.
    least: f64,
}

impl Search {
    /// Takes `walk` to its end.
    pub(super) fn run(
        &mut self,
        problem: Problem<'_>,
        walk: &mut Walk,
        pricing: &mut impl Pricing,
        budget: Budget,
        cancel: Cancel<'_>,
    ) -> Result<Ending, Error> {
        loop {
            check_cancel(cancel)?;
            if let Some(ending) = self.round(problem, walk, pricing, budget) {
                return Ok(ending);
            }
        }
    }

    /// Prices all columns once, and moves on as far as the shortlist allows.
    pub(super) fn round(
        &mut self,
        problem: Problem<'_>,
        walk: &mut Walk,
        pricing: &mut impl Pricing,
        budget: Budget,
    ) -> Option<Ending> {
        let face = &mut walk.face;
        walk.rounds += 1;
        self.price(problem, face, pricing);
        let reached = if fits_exactly(problem, face, walk.misfit) {
            Some(Ending::LeastSquares)
        } else {
            (face.floor <= face.final_multiplier()).then_some(Ending::Optimum)
        };
        // Until λ has stopped falling, any column may come near it.
        let cutoff = reached.map_or(0.0, |_| NEAR_SHARE * face.level());
        let Scores { best, least } = self.pick(problem, pricing, cutoff);
        let first_score = *walk.first_score.get_or_insert(best);
        let lowest_floor = LOWEST_FLOOR * first_score;
        let rounding = ROUNDING_SHARE * first_score;
        let violated = exceeds(best, face.level(), rounding);

        let ending = if reached.is_some() {
            reached
        } else if face.floor > lowest_floor {
            None
        } else if let Rule::Residual(_) = face.rule {
            Some(Ending::LeastSquares)
        } else {
            Some(Ending::Optimum)
        };
        // No column enters below this score, whatever λ is.
        let mut bar = 0.0;
        match ending {
            Some(_) if !violated => return ending,
            Some(_) => {}
            None if matches!(face.rule, Rule::Width(_)) => face.floor = 0.0,
            None if pricing.has_costly_rounds() && least > 0.0 => {
                face.floor = face.floor.min((BACKGROUND_DECAY * least).max(lowest_floor));
            }
            None => {
                face.floor = face.floor.min((FLOOR_DECAY * best).max(lowest_floor));
                if face.floor > face.final_multiplier() {
                    bar = ENTRY_SHARE * best;
                }
            }
        }

        let cutoff = NEAR_SHARE * face.level().max(bar);
        self.shortlist.retain(|&col| self.scores[col] > cutoff);
        let lists = (&self.support[..], &self.shortlist[..]);
        self.candidates
            .draw_up(problem, face, pricing, lists, &self.correlations);
        face.descend();
        let worked = self.work_through_shortlist(problem, face, pricing, rounding, bar);
        let spent = face.steps + walk.rounds > budget.steps || face.members.len() > budget.support;
        (!worked || spent || !best.is_finite()).then_some(Ending::GaveUp)
    }

    /// Scores the columns outside the support.
    fn price(&mut self, problem: Problem<'_>, face: &mut Face, pricing: &mut impl Pricing) {
        let ball = problem.ball;
        self.correlations.resize(ball.weights.len());
        self.scores.resize(ball.weights.len());
        self.support.clear();
        self.support
            .extend(face.members.iter().map(|member| member.col));
        pricing.price(face, &self.support, &mut self.correlations);
        score_all(ball, &self.correlations, &mut self.scores);
        for &col in &self.support {
            self.scores[col] = 0.0;
        }
    }

    /// Picks the shortlist from the scores above `cutoff`, and makes its scores exact.
    fn pick(&mut self, problem: Problem<'_>, pricing: &impl Pricing, cutoff: f64) -> Scores {
        let ball = problem.ball;
        // Members score 0, and must stay off the list.
        pricing.shortlist(&self.scores, cutoff.max(0.0), &mut self.shortlist);
        pricing.sharpen(&self.shortlist, &mut self.correlations);

        let mut best = 0.0_f64;
        let mut least = f64::INFINITY;
        for &col in &self.shortlist {
            let score = score(self.correlations[col], ball.weights[col], mirror(ball));
            self.scores[col] = score;
            best = best.max(score);
            least = least.min(score);
        }
        Scores {
            best,
            least: least.min(best),
        }
    }

    /// Adds the column of the shortlist that most exceeds λ and `bar`, until none does. Returns
    /// `false` if rounding stops that.
    fn work_through_shortlist(
        &mut self,
        problem: Problem<'_>,
        face: &mut Face,
        pricing: &impl Pricing,
        rounding: f64,
        bar: f64,
    ) -> bool {
        loop {
            let best = self.candidates.best(problem, face);
            let Some((place, _)) =
                best.filter(|&(_, best)| exceeds(best, face.level().max(bar), rounding))
            else {
                return true;
            };
            let entrant = self
                .candidates
                .take(place, problem, face, pricing, &mut self.cross);
            if !face.enter(&entrant, &mut self.cross) {
                return false;
            }
            face.descend();
        }
    }
}

fn exceeds(score: f64, level: f64, rounding: f64) -> bool {
    score > level * (1.0 + VIOLATION_SHARE) + rounding
}

/// Whether u solves Ax = b with the face's signs. Lowering λ then only scales the correlations.
fn fits_exactly(problem: Problem<'_>, face: &Face, misfit: f64) -> bool {
    if !problem.goal.is_equality() || face.unexplained > face.resolution + misfit * misfit {
        return false;
    }
    let lengths = &problem.a.lengths().columns;
    (0..face.members.len()).all(|i| {
        let entry = face.least_squares[i] * face.signed_costs[i].signum();
        entry * lengths[face.members[i].col] >= -misfit
    })
}

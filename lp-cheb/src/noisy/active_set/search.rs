//! The rounds of the active-set method.

use mstar_simd::{Argmax, Pack, Simd, dispatch};

use super::face::{Entrant, Face, Member, Rule};
use super::inverse_factor::InverseFactor;
use super::pricing::{Pricing, mirror, score, score_all};
use super::shortlist::LANES;
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::noisy::problem::{Goal, Problem};
use crate::noisy::sensing::add_columns;
use crate::vector::dot;

/// Each round lowers the floor of λ to this share of the best correlation outside the support.
/// Tuned on Gaussian matrices, where anything from 0.3 to 0.5 does as well.
const FLOOR_DECAY: f64 = 0.4;

/// The least score on the shortlist is about the largest that chance gives a column outside the
/// answer. Where rounds are costly, the floor falls to this share of it. Tuned on Gaussian matrices.
const BACKGROUND_DECAY: f64 = 0.2;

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
    pub(super) correlations: Vec<f64>,
    scores: Vec<f64>,
    support: Vec<usize>,
    shortlist: Vec<usize>,
    /// For each column of the shortlist: its weight, or 0 once it has had its turn, …
    weights: Vec<f64>,
    /// … its correlation at x = 0, and its correlation at the present x.
    at_zero: Vec<f64>,
    present: Vec<f64>,
    /// The inner products with the shortlist, one row for each column that has been a member.
    table: Vec<f64>,
    cross: Vec<f64>,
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
        let Scores { best, least } = self.price(problem, face, pricing);
        let first_score = *walk.first_score.get_or_insert(best);
        let lowest_floor = LOWEST_FLOOR * first_score;
        let rounding = ROUNDING_SHARE * first_score;
        let violated = exceeds(best, face.level(), rounding);

        let ending = if fits_exactly(problem, face, walk.misfit) {
            Some(Ending::LeastSquares)
        } else if face.floor <= face.final_multiplier() {
            Some(Ending::Optimum)
        } else if face.floor > lowest_floor {
            None
        } else if let Rule::Residual(_) = face.rule {
            Some(Ending::LeastSquares)
        } else {
            Some(Ending::Optimum)
        };
        match ending {
            Some(_) if !violated => return ending,
            Some(_) => {}
            None if matches!(face.rule, Rule::Width(_)) => face.floor = 0.0,
            None => {
                let mut floor = FLOOR_DECAY * best;
                if pricing.has_costly_rounds() && least > 0.0 {
                    floor = floor.min(BACKGROUND_DECAY * least);
                }
                face.floor = face.floor.min(floor.max(lowest_floor));
            }
        }

        self.draw_up_shortlist(problem, face, pricing);
        face.descend();
        let worked = self.work_through_shortlist(problem, face, pricing, rounding);
        let spent = face.steps + walk.rounds > budget.steps || face.members.len() > budget.support;
        (!worked || spent || !best.is_finite()).then_some(Ending::GaveUp)
    }

    /// Scores the columns outside the support, and picks the shortlist.
    fn price(
        &mut self,
        problem: Problem<'_>,
        face: &mut Face,
        pricing: &mut impl Pricing,
    ) -> Scores {
        let ball = problem.ball;
        self.correlations.resize(ball.weights.len(), 0.0);
        self.scores.resize(ball.weights.len(), 0.0);
        self.support.clear();
        self.support
            .extend(face.members.iter().map(|member| member.col));
        pricing.price(face, &self.support, &mut self.correlations);
        score_all(ball, &self.correlations, &mut self.scores);
        for &col in &self.support {
            self.scores[col] = 0.0;
        }
        pricing.shortlist(&self.scores, &mut self.shortlist);
        // A member, whose score is 0, reaches the list only to fill it.
        self.shortlist
            .retain(|&col| self.scores[col] > 0.0 || !self.support.contains(&col));
        pricing.sharpen(&self.shortlist, &mut self.correlations);

        let mut best = 0.0_f64;
        let mut least = f64::INFINITY;
        for &col in &self.shortlist {
            let score = score(self.correlations[col], ball.weights[col], mirror(ball));
            best = best.max(score);
            least = least.min(score);
        }
        Scores { best, least }
    }

    fn draw_up_shortlist(&mut self, problem: Problem<'_>, face: &mut Face, pricing: &impl Pricing) {
        let columns = self.shortlist.len();
        let width = columns.next_multiple_of(LANES).max(LANES);
        self.weights.clear();
        self.weights
            .extend(self.shortlist.iter().map(|&col| problem.ball.weights[col]));
        // Whole vectors are quickest. The padding has no weight, so it never gets a turn.
        self.weights.resize(width, 0.0);
        self.shortlist.resize(width, 0);

        self.table.resize(self.support.len() * width, 0.0);
        pricing.inner_products(&self.support, &self.shortlist, &mut self.table);
        for (slot, member) in face.members.iter_mut().enumerate() {
            member.slot = slot;
        }
        self.at_zero.clear();
        self.at_zero
            .extend(self.shortlist.iter().map(|&col| self.correlations[col]));
        add_columns(&mut self.at_zero, &face.x, |slot| {
            &self.table[slot * width..]
        });
    }

    /// The place and the score of the best column of the shortlist at the present x, if it has any.
    /// Also sets `present`.
    #[inline(always)]
    fn best_of_shortlist<S: Simd>(
        &mut self,
        simd: S,
        face: &Face,
        mirror: f64,
    ) -> Option<(usize, f64)> {
        let width = self.shortlist.len();
        let mirror = Pack::splat(simd, mirror);
        let mut search = Argmax::new(simd);
        for at in (0..width).step_by(Pack::<f64, S>::LANES) {
            let mut present = Pack::load(simd, &self.at_zero, at);
            for (member, &x) in face.members.iter().zip(&face.x) {
                let products = Pack::load(simd, &self.table, member.slot * width + at);
                present = products.neg_mul_add(Pack::splat(simd, x), present);
            }
            present.store(&mut self.present, at);
            search.push(present.max(mirror * present) * Pack::load(simd, &self.weights, at));
        }
        search.finish()
    }

    /// Adds the column of the shortlist that most exceeds λ, until none does. Returns `false` if
    /// rounding stops that.
    fn work_through_shortlist(
        &mut self,
        problem: Problem<'_>,
        face: &mut Face,
        pricing: &impl Pricing,
        rounding: f64,
    ) -> bool {
        let width = self.shortlist.len();
        let mirror = mirror(problem.ball);
        let lengths = &problem.a.lengths().columns;
        self.present.resize(width, 0.0);
        loop {
            let best = dispatch!(|simd| self.best_of_shortlist(simd, face, mirror));
            let Some((place, _)) = best.filter(|&(_, best)| exceeds(best, face.level(), rounding))
            else {
                return true;
            };

            let col = self.shortlist[place];
            let slot = self.table.len() / width;
            self.weights[place] = 0.0;
            self.table.resize((slot + 1) * width, 0.0);
            pricing.inner_products(&[col], &self.shortlist, &mut self.table[slot * width..]);
            self.cross.clear();
            self.cross.extend(
                face.members
                    .iter()
                    .map(|member| self.table[member.slot * width + place]),
            );
            let entrant = Entrant {
                member: Member { col, slot },
                signed_cost: problem.ball.costs[col].copysign(self.present[place]),
                energy: lengths[col] * lengths[col],
                correlation: self.at_zero[place],
            };
            if !face.enter(entrant, &mut self.cross) {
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

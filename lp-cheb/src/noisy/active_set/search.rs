//! The rounds of the active-set method.

use super::face::{Entrant, Face, Member, Rule};
use super::inverse_factor::InverseFactor;
use super::pricing::{Pricing, mirror, score, score_all};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::noisy::problem::{Goal, Problem};
use crate::noisy::sensing::add_columns;
use crate::vector::dot;

/// Each round lowers the floor of λ to this share of the best correlation outside the support.
const FLOOR_DECAY: f64 = 0.3;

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
    /// After giving up on this many signals in a row, it leaves the rest of a batch untried.
    pub(crate) patience: usize,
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

/// The working memory of a search, which one signal hands on to the next.
#[derive(Default)]
pub(super) struct Search {
    pub(super) factor: InverseFactor,
    correlations: Vec<f64>,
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

pub(super) fn first_face(problem: Problem<'_>, factor: InverseFactor) -> Face {
    let rule = match problem.goal {
        Goal::Residual { bound, .. } => Rule::Residual(bound),
        Goal::Penalty { penalty, .. } => Rule::Penalty(penalty),
        Goal::Width { sigma, .. } => Rule::Width(sigma * sigma),
    };
    let b = problem.goal.measurements();
    Face::new(rule, problem.a.shape().0, dot(b, b), factor)
}

impl Search {
    /// Moves `face` to the optimum. An equation may keep a residual of length `misfit`.
    pub(super) fn run(
        &mut self,
        problem: Problem<'_>,
        face: &mut Face,
        pricing: &mut impl Pricing,
        misfit: f64,
        budget: Budget,
        cancel: Cancel<'_>,
    ) -> Result<Ending, Error> {
        let cols = problem.a.shape().1;
        self.correlations.resize(cols, 0.0);
        self.scores.resize(cols, 0.0);
        let mut first_score = None;
        let mut rounds = 0;
        loop {
            check_cancel(cancel)?;
            rounds += 1;
            let best = self.price(problem, face, pricing);
            let first_score = *first_score.get_or_insert(best);
            let lowest_floor = LOWEST_FLOOR * first_score;
            let rounding = ROUNDING_SHARE * first_score;
            let violated = exceeds(best, face.level(), rounding);

            let ending = if fits_exactly(problem, face, misfit) {
                Some(Ending::LeastSquares)
            } else if face.floor <= face.final_multiplier() {
                Some(Ending::Optimum)
            } else if face.floor <= lowest_floor {
                Some(if let Rule::Residual(_) = face.rule {
                    Ending::LeastSquares
                } else {
                    Ending::Optimum
                })
            } else {
                None
            };
            match ending {
                Some(ending) if !violated => return Ok(ending),
                Some(_) => {}
                None if matches!(face.rule, Rule::Width(_)) => face.floor = 0.0,
                None => face.floor = face.floor.min((FLOOR_DECAY * best).max(lowest_floor)),
            }

            self.draw_up_shortlist(problem, face, pricing);
            face.descend();
            let worked = self.work_through_shortlist(problem, face, pricing, rounding);
            let spent = face.steps + rounds > budget.steps || face.members.len() > budget.support;
            if !worked || spent || !best.is_finite() {
                return Ok(Ending::GaveUp);
            }
        }
    }

    /// Scores the columns outside the support, and returns the best score.
    fn price(&mut self, problem: Problem<'_>, face: &mut Face, pricing: &mut impl Pricing) -> f64 {
        self.support.clear();
        self.support
            .extend(face.members.iter().map(|member| member.col));
        pricing.price(face, &self.support, &mut self.correlations);
        score_all(problem.ball, &self.correlations, &mut self.scores);
        for &col in &self.support {
            self.scores[col] = 0.0;
        }
        pricing.shortlist(&self.scores, &mut self.shortlist);
        self.shortlist
            .iter()
            .map(|&col| self.scores[col])
            .fold(0.0, f64::max)
    }

    fn draw_up_shortlist(&mut self, problem: Problem<'_>, face: &mut Face, pricing: &impl Pricing) {
        let width = self.shortlist.len();
        self.table.resize(self.support.len() * width, 0.0);
        pricing.inner_products(&self.support, &self.shortlist, &mut self.table);
        for (slot, member) in face.members.iter_mut().enumerate() {
            member.slot = slot;
        }
        self.weights.clear();
        self.at_zero.clear();
        for &col in &self.shortlist {
            // A member, whose score is 0, reaches the list only to fill it.
            let is_open = self.scores[col] > 0.0;
            self.weights.push(if is_open {
                problem.ball.weights[col]
            } else {
                0.0
            });
            self.at_zero.push(self.correlations[col]);
        }
        add_columns(&mut self.at_zero, &face.x, |slot| {
            &self.table[slot * width..]
        });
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
        loop {
            self.present.clear();
            self.present
                .extend(self.at_zero.iter().map(|correlation| -correlation));
            add_columns(&mut self.present, &face.x, |i| {
                &self.table[face.members[i].slot * width..]
            });
            let mut place = 0;
            let mut best = 0.0;
            for (at, (negated, &weight)) in self.present.iter().zip(&self.weights).enumerate() {
                let score = score(-negated, weight, mirror);
                if score > best {
                    place = at;
                    best = score;
                }
            }
            let level = face.level();
            if !exceeds(best, level, rounding) {
                return true;
            }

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
                signed_cost: problem.ball.costs[col].copysign(-self.present[place]),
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

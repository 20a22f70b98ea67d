//! Where a search gets its correlations and inner products, and the plainest source: the matrix.

use mstar_simd::dispatch;

use super::face::Face;
use super::shortlist;
use crate::noisy::ball::Ball;
use crate::noisy::problem::{Goal, Problem};
use crate::noisy::sensing::Stored;
use crate::vector::{add_scaled, dot};

pub(super) trait Pricing {
    /// Sets `correlations` to g + Aᵀ(b − Ax). It may refine the face by them.
    fn price(&mut self, face: &mut Face, support: &[usize], correlations: &mut [f64]);

    /// The columns worth a closer look, the one of the highest score among them.
    fn shortlist(&self, scores: &[f64], shortlist: &mut Vec<usize>);

    /// Makes the `correlations` of `cols` exact, if [`price`](Self::price) left them rough.
    fn sharpen(&self, _cols: &[usize], _correlations: &mut [f64]) {}

    /// Whether a round costs so much more than a step that λ should fall as fast as it can.
    fn has_costly_rounds(&self) -> bool {
        true
    }

    /// Fills one row of `table` for each column of `left` with its inner products with `right`.
    fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]);
}

/// Pricing by a pass over the matrix. It needs no set-up, and corrects the face's rounding.
pub(super) struct ColumnPricing<'c> {
    stored: &'c Stored<'c>,
    goal: Goal<'c>,
    /// b − Ax and its product with Aᵀ, as last priced.
    pub(super) residual: Vec<f64>,
    pub(super) products: Vec<f64>,
}

impl<'c> ColumnPricing<'c> {
    pub(super) fn new(problem: Problem<'c>, stored: &'c Stored<'c>) -> Self {
        let (rows, cols) = problem.a.shape();
        Self {
            stored,
            goal: problem.goal,
            residual: vec![0.0; rows],
            products: vec![0.0; cols],
        }
    }
}

/// `out = b − Ax`, for the `x` on `support`.
pub(super) fn residual_of(
    stored: &Stored<'_>,
    goal: Goal<'_>,
    support: &[usize],
    x: &[f64],
    out: &mut [f64],
) {
    out.fill(0.0);
    out[..goal.measurements().len()].copy_from_slice(goal.measurements());
    let negated: Vec<f64> = x.iter().map(|x| -x).collect();
    stored.add_columns(support, &negated, out);
}

impl Pricing for ColumnPricing<'_> {
    fn price(&mut self, face: &mut Face, support: &[usize], correlations: &mut [f64]) {
        residual_of(self.stored, self.goal, support, &face.x, &mut self.residual);
        self.stored
            .transposed_times(&self.residual, &mut self.products);
        correlations.copy_from_slice(&self.products);
        let g = self.goal.direction();
        add_scaled(&mut correlations[..g.len()], 1.0, g);
        let on_support = support.iter().map(|&col| correlations[col]).collect();
        face.refine(on_support, dot(&self.residual, &self.residual));
    }

    fn shortlist(&self, scores: &[f64], shortlist: &mut Vec<usize>) {
        shortlist::best(scores, shortlist::long(scores.len()), shortlist);
    }

    fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]) {
        self.stored.inner_products(left, right, table);
    }
}

/// Each column's weighted correlation, or 0 where its entry may not take that sign.
pub(super) fn score_all(ball: &Ball, correlations: &[f64], scores: &mut [f64]) {
    let mirror = mirror(ball);
    dispatch!(|_simd| {
        for ((out, &correlation), &weight) in scores.iter_mut().zip(correlations).zip(&ball.weights)
        {
            *out = score(correlation, weight, mirror);
        }
    })
}

/// What a negative correlation is multiplied by to give its size.
pub(super) fn mirror(ball: &Ball) -> f64 {
    if ball.nonnegative { 0.0 } else { -1.0 }
}

#[inline(always)]
pub(super) fn score(correlation: f64, weight: f64, mirror: f64) -> f64 {
    let size = if correlation > 0.0 {
        correlation
    } else {
        mirror * correlation
    };
    (weight * size).abs()
}

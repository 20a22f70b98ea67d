//! Where a search gets its correlations and inner products, and the plainest source: the matrix.

use mstar_simd::dispatch;

use super::coarse::CoarseMatrix;
use super::face::Face;
use super::padded::Padded;
use super::shortlist;
use crate::noisy::ball::Ball;
use crate::noisy::problem::{Goal, Problem};
use crate::noisy::sensing::Stored;
use crate::vector::{add_scaled, dot};

pub(super) trait Pricing {
    /// Sets `correlations` to g + Aᵀ(b − Ax). It may refine the face by them.
    fn price(&mut self, face: &mut Face, support: &[usize], correlations: &mut [f64]);

    /// The columns above `cutoff` that are worth a closer look, the one of the highest score among them.
    fn shortlist(&self, scores: &Padded, cutoff: f64, shortlist: &mut Vec<usize>);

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
    ball: &'c Ball,
    coarse: Option<CoarseMatrix>,
    /// b − Ax and its product with Aᵀ, as last priced. Entries of the product that cannot reach its
    /// dual norm may be coarse.
    pub(super) residual: Vec<f64>,
    pub(super) products: Vec<f64>,
}

impl<'c> ColumnPricing<'c> {
    pub(super) fn new(problem: Problem<'c>, stored: &'c Stored<'c>) -> Self {
        let (rows, cols) = problem.a.shape();
        // A width's dual norm is that of g + Aᵀy, in which other entries are the largest.
        let dense = stored
            .as_dense()
            .filter(|_| problem.goal.direction().is_empty());
        Self {
            stored,
            goal: problem.goal,
            ball: problem.ball,
            coarse: dense.and_then(CoarseMatrix::if_worthwhile),
            residual: vec![0.0; rows],
            products: vec![0.0; cols],
        }
    }

    /// Sets `products`. They are exact on `support`, and wherever else the best score could be.
    fn multiply(&mut self, support: &[usize], energy: f64) {
        let Some(coarse) = self.coarse.as_ref().filter(|_| energy.is_finite()) else {
            return self
                .stored
                .transposed_times(&self.residual, &mut self.products);
        };
        let (error, steps) = coarse.transposed_times(&self.residual, &mut self.products);
        for &col in support {
            self.products[col] = 0.0;
        }
        let mut reached = 0.0;
        for (col, &weight) in self.ball.weights.iter().enumerate() {
            let least =
                score(self.products[col], weight, mirror(self.ball)) - weight * error * steps[col];
            if least > reached {
                reached = least;
            }
        }
        let mut cols = rivals(self.ball, &self.products, (error, steps), reached);
        cols.extend(support);
        make_exact(self.stored, &self.residual, &cols, &mut self.products);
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
        let energy = dot(&self.residual, &self.residual);
        self.multiply(support, energy);
        correlations.copy_from_slice(&self.products);
        let g = self.goal.direction();
        add_scaled(&mut correlations[..g.len()], 1.0, g);
        face.refine(correlations, energy);
    }

    fn shortlist(&self, scores: &Padded, cutoff: f64, shortlist: &mut Vec<usize>) {
        shortlist::best(scores, shortlist::long(scores.len()), cutoff, shortlist);
    }

    fn sharpen(&self, cols: &[usize], correlations: &mut [f64]) {
        if self.coarse.is_some() {
            make_exact(self.stored, &self.residual, cols, correlations);
        }
    }

    fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]) {
        self.stored.inner_products(left, right, table);
    }
}

/// Sets the `correlations` of `cols` to their inner products with `residual`.
pub(super) fn make_exact(
    stored: &Stored<'_>,
    residual: &[f64],
    cols: &[usize],
    correlations: &mut [f64],
) {
    let mut exact = vec![0.0; cols.len()];
    stored.correlate(residual, cols, &mut exact);
    for (&col, exact) in cols.iter().zip(exact) {
        correlations[col] = exact;
    }
}

/// The columns whose score could reach `level`, if each of the `correlations` may be off by `error`
/// times its entry of `sizes`.
pub(super) fn rivals(
    ball: &Ball,
    correlations: &[f64],
    (error, sizes): (f64, &[f64]),
    level: f64,
) -> Vec<usize> {
    /// Rivals are few, so most blocks of this many are passed over by vector code.
    const BLOCK: usize = 32;
    let mirror = mirror(ball);
    let is_rival = move |((&correlation, &size), &weight): ((&f64, &f64), &f64)| {
        score(correlation, weight, mirror) + weight * (error * size) >= level
    };
    let mut rivals = Vec::new();
    dispatch!(|_simd| {
        for first in (0..correlations.len()).step_by(BLOCK) {
            let block = first..correlations.len().min(first + BLOCK);
            let columns = correlations[block.clone()]
                .iter()
                .zip(&sizes[block.clone()])
                .zip(&ball.weights[block.clone()]);
            let mut any = false;
            for column in columns.clone() {
                any |= is_rival(column);
            }
            if any {
                rivals.extend(
                    block
                        .zip(columns)
                        .filter(|&(_, column)| is_rival(column))
                        .map(|(col, _)| col),
                );
            }
        }
    });
    rivals
}

/// Each column's weighted correlation, or 0 where its entry may not take that sign.
pub(super) fn score_all(ball: &Ball, correlations: &[f64], scores: &mut [f64]) {
    dispatch!(|_simd| score_each(correlations, &ball.weights, mirror(ball), scores))
}

/// As arguments, the slices are known not to overlap, which vector code needs.
#[inline(always)]
fn score_each(correlations: &[f64], weights: &[f64], mirror: f64, scores: &mut [f64]) {
    for ((out, &correlation), &weight) in scores.iter_mut().zip(correlations).zip(weights) {
        *out = score(correlation, weight, mirror);
    }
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

//! The two sources of correlations and inner products: the matrix itself, or its Gram matrix.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};
use mstar_simd::{Aligned, Pack, Simd, dispatch};

use super::face::Face;
use crate::noisy::ball::Ball;
use crate::noisy::problem::{Goal, Problem};
use crate::noisy::sensing::{Stored, add_columns};
use crate::vector::{add_scaled, dot};

/// Shortlists drawn from a Gram matrix come in multiples of this, the lanes of the widest vector.
const LANES: usize = 8;

/// The side of the tiles in which the Gram matrix is mirrored; two of them fit the first cache.
const TILE: usize = 32;

pub(super) trait Pricing {
    /// Sets `correlations` to g + Aᵀ(b − Ax). It may refine the face by them.
    fn price(&mut self, face: &mut Face, support: &[usize], correlations: &mut [f64]);

    /// The columns worth a closer look, the one of the highest score among them.
    fn shortlist(&self, scores: &[f64], shortlist: &mut Vec<usize>);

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
        let count = scores.len().isqrt();
        let mut ranked: Vec<(u64, usize)> = scores
            .iter()
            .map(|score| !score.to_bits())
            .zip(0..)
            .collect();
        if count < ranked.len() {
            ranked.select_nth_unstable(count);
            ranked.truncate(count);
        }
        shortlist.clear();
        shortlist.extend(ranked.iter().map(|&(_, col)| col));
    }

    fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]) {
        self.stored.inner_products(left, right, table);
    }
}

/// AᵀA, with each column padded to whole vectors.
pub(crate) struct Gram {
    stride: usize,
    entries: Aligned<f64>,
}

impl Gram {
    pub(crate) fn new(a: MatRef<'_, f64>) -> Self {
        let cols = a.ncols();
        // An odd number of cache lines keeps the entries of one row from sharing a cache set.
        let stride = (cols.div_ceil(LANES) | 1) * LANES;
        let mut entries = Aligned::zeros(stride * cols);
        matmul(
            MatMut::from_column_major_slice_with_stride_mut(&mut entries, cols, cols, stride),
            BlockStructure::TriangularLower,
            Accum::Replace,
            a.transpose(),
            BlockStructure::Rectangular,
            a,
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
        let matrix = &mut *entries;
        for first_col in (0..cols).step_by(TILE) {
            for first_row in (0..=first_col).step_by(TILE) {
                for col in first_col..cols.min(first_col + TILE) {
                    for row in first_row..col.min(first_row + TILE) {
                        matrix[col * stride + row] = matrix[row * stride + col];
                    }
                }
            }
        }
        Self { stride, entries }
    }

    #[inline(always)]
    fn column(&self, col: usize) -> &[f64] {
        &self.entries[col * self.stride..][..self.stride]
    }
}

/// Pricing by the support's columns of the Gram matrix, which costs nothing for each row of A.
pub(super) struct GramPricing<'g> {
    pub(super) gram: &'g Gram,
    /// g + Aᵀb.
    pub(super) at_zero: &'g [f64],
}

impl Pricing for GramPricing<'_> {
    fn price(&mut self, face: &mut Face, support: &[usize], correlations: &mut [f64]) {
        correlations.copy_from_slice(self.at_zero);
        let negated: Vec<f64> = face.x.iter().map(|x| -x).collect();
        add_columns(correlations, &negated, |i| self.gram.column(support[i]));
    }

    /// The best of each class of columns modulo the length of the list. That is nearly as good as
    /// the best overall, and takes one pass without branches.
    fn shortlist(&self, scores: &[f64], shortlist: &mut Vec<usize>) {
        let count = scores
            .len()
            .isqrt()
            .next_multiple_of(LANES)
            .min(scores.len());
        let mut best = scores[..count].to_vec();
        let mut starts = vec![0.0; count];
        dispatch!(|simd| {
            for (index, block) in scores.chunks(count).enumerate().skip(1) {
                keep_best(simd, &mut best, &mut starts, block, (index * count) as f64);
            }
        });
        shortlist.clear();
        shortlist.extend(
            starts
                .iter()
                .enumerate()
                .map(|(class, &start)| start as usize + class),
        );
    }

    fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]) {
        for (&col, row) in left.iter().zip(table.chunks_exact_mut(right.len())) {
            let column = self.gram.column(col);
            for (out, &other) in row.iter_mut().zip(right) {
                *out = column[other];
            }
        }
    }
}

/// Where `block` beats `best`, takes its score and notes the block's `start`.
#[inline(always)]
fn keep_best<S: Simd>(simd: S, best: &mut [f64], starts: &mut [f64], block: &[f64], start: f64) {
    let lanes = Pack::<f64, S>::LANES;
    let whole = block.len() - block.len() % lanes;
    for at in (0..whole).step_by(lanes) {
        let old = Pack::load(simd, best, at);
        let new = Pack::load(simd, block, at);
        old.if_below(new, Pack::splat(simd, start), Pack::load(simd, starts, at))
            .store(starts, at);
        old.max(new).store(best, at);
    }
    for at in whole..block.len() {
        if best[at] < block[at] {
            best[at] = block[at];
            starts[at] = start;
        }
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

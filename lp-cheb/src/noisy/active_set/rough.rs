//! Pricing many signals at once, by one product in single precision.
//!
//! Rough correlations only choose the columns to look at. Every correlation that reaches a step or a
//! bound is computed again in double precision.

use std::mem::take;

use faer::{Mat, MatRef};
use mstar_simd::{Aligned, Pack, Simd, dispatch};

use super::face::Face;
use super::padded::Padded;
use super::pricing::{Pricing, make_exact, mirror, rivals, score};
use super::shortlist;
use crate::noisy::ball::Ball;
use crate::noisy::record::length;
use crate::noisy::sensing::{Stored, dense_column};
use crate::vector::dot;

/// Vectors of columns, and signals, that share one pass. Their 12 sums and 4 operands fill AVX2's
/// registers.
const VECTORS: usize = 3;
const SIGNALS: usize = 4;

/// The columns of a panel: [`VECTORS`] of the widest kind, or a multiple of that many narrower ones.
const PANEL: usize = 48;

/// A matrix in single precision, with columns of unit length so that none overflows or underflows.
pub(super) struct RoughMatrix {
    /// Panels of columns, each by rows. The last is padded with zeros.
    panels: Aligned<f32>,
    rows: usize,
}

fn reciprocal(length: f64) -> f64 {
    if length > 0.0 { 1.0 / length } else { 0.0 }
}

impl RoughMatrix {
    pub(super) fn new(a: MatRef<'_, f64>, lengths: &[f64]) -> Self {
        let rows = a.nrows();
        let mut panels = Aligned::zeros(rows * a.ncols().next_multiple_of(PANEL));
        for (col, &length) in lengths.iter().enumerate() {
            let factor = reciprocal(length);
            let panel = &mut panels[col / PANEL * PANEL * rows..][..PANEL * rows];
            for (row, entry) in panel
                .as_chunks_mut::<PANEL>()
                .0
                .iter_mut()
                .zip(dense_column(a, col))
            {
                row[col % PANEL] = (entry * factor) as f32;
            }
        }
        Self { panels, rows }
    }

    /// Memory for the [`cosines`](Self::cosines) of `count` residuals.
    pub(super) fn room_for(&self, count: usize) -> Mat<f32> {
        Mat::zeros(
            self.panels.len() / self.rows,
            count.next_multiple_of(SIGNALS),
        )
    }

    /// Sets one column of `cosines` for each of `residuals`, to its cosines with the columns.
    pub(super) fn cosines(&self, residuals: MatRef<'_, f64>, cosines: &mut Mat<f32>) {
        let rows = self.rows;
        let mut groups = vec![[0.0; SIGNALS]; rows * residuals.ncols().div_ceil(SIGNALS)];
        for signal in 0..residuals.ncols() {
            let residual = dense_column(residuals, signal);
            let factor = reciprocal(length(residual));
            for (row, entry) in groups[signal / SIGNALS * rows..].iter_mut().zip(residual) {
                row[signal % SIGNALS] = (entry * factor) as f32;
            }
        }
        dispatch!(|simd| {
            for (index, panel) in self.panels.chunks_exact(PANEL * rows).enumerate() {
                for (group, units) in groups.chunks_exact(rows).enumerate() {
                    multiply_panel(
                        simd,
                        panel,
                        units,
                        cosines,
                        (index * PANEL, group * SIGNALS),
                    );
                }
            }
        })
    }
}

/// Sets the block of `out` at `corner` to the products of a panel with a group of vectors.
#[inline(always)]
fn multiply_panel<S: Simd>(
    simd: S,
    panel: &[f32],
    group: &[[f32; SIGNALS]],
    out: &mut Mat<f32>,
    corner: (usize, usize),
) {
    let lanes = Pack::<f32, S>::LANES;
    let (panel_rows, _) = panel.as_chunks::<PANEL>();
    for first in (0..PANEL).step_by(VECTORS * lanes) {
        let mut sums = [[Pack::zero(simd); VECTORS]; SIGNALS];
        for (row, factors) in panel_rows.iter().zip(group) {
            let row = &row[first..][..VECTORS * lanes];
            for signal in 0..SIGNALS {
                let factor = Pack::splat(simd, factors[signal]);
                for (vector, sum) in sums[signal].iter_mut().enumerate() {
                    *sum = Pack::load(simd, row, vector * lanes).mul_add(factor, *sum);
                }
            }
        }
        for (signal, sums) in sums.into_iter().enumerate() {
            let column = out.col_as_slice_mut(corner.1 + signal);
            for (vector, sum) in sums.into_iter().enumerate() {
                sum.store(column, corner.0 + first + vector * lanes);
            }
        }
    }
}

/// One round's pricing of one signal.
pub(super) struct RoughPricing<'r> {
    pub(super) stored: &'r Stored<'r>,
    pub(super) column_lengths: &'r [f64],
    /// b − Ax, and its rough cosines with the columns.
    pub(super) residual: &'r [f64],
    pub(super) cosines: &'r [f32],
}

impl RoughPricing<'_> {
    /// Makes exact each of the last `correlations` that could be the largest, which gives them the
    /// true dual norm. Those of `support` must be exact already.
    pub(super) fn sharpen_largest(&self, ball: &Ball, support: &[usize], correlations: &mut [f64]) {
        let score_of = |&col: &usize| score(correlations[col], ball.weights[col], mirror(ball));
        let level = support.iter().map(score_of).fold(0.0, f64::max);
        // Rounding both factors and every partial sum moves a cosine by no more than this.
        let cosine_error = (self.residual.len() + 2) as f64 * f64::from(f32::EPSILON);
        let error = cosine_error * length(self.residual);
        // Members are set aside, or each would count as a rival.
        let exact: Vec<f64> = support
            .iter()
            .map(|&col| take(&mut correlations[col]))
            .collect();
        let rivals = rivals(ball, correlations, (error, self.column_lengths), level);
        self.sharpen(&rivals, correlations);
        for (&col, exact) in support.iter().zip(exact) {
            correlations[col] = exact;
        }
    }
}

#[inline(always)]
fn scale_cosines(cosines: &[f32], lengths: &[f64], size: f64, out: &mut [f64]) {
    for (out, (&cosine, length)) in out.iter_mut().zip(cosines.iter().zip(lengths)) {
        *out = f64::from(cosine) * length * size;
    }
}

impl Pricing for RoughPricing<'_> {
    fn price(&mut self, face: &mut Face, support: &[usize], correlations: &mut [f64]) {
        let energy = dot(self.residual, self.residual);
        let size = energy.sqrt();
        dispatch!(|_simd| scale_cosines(self.cosines, self.column_lengths, size, correlations));
        self.sharpen(support, correlations);
        face.refine(correlations, energy);
    }

    fn shortlist(&self, scores: &Padded, cutoff: f64, shortlist: &mut Vec<usize>) {
        shortlist::best(scores, shortlist::shortest(scores.len()), cutoff, shortlist);
    }

    fn sharpen(&self, cols: &[usize], correlations: &mut [f64]) {
        make_exact(self.stored, self.residual, cols, correlations);
    }

    fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]) {
        self.stored.inner_products(left, right, table);
    }
}

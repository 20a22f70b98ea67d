//! Pricing from the Gram matrix, which pays once many signals share it.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};
use mstar_simd::Aligned;

use super::face::Face;
use super::padded::{LANES, Padded};
use super::pricing::Pricing;
use super::shortlist;
use crate::noisy::sensing::subtract_columns;

/// The side of the tiles in which the Gram matrix is mirrored; two of them fit the first cache.
const TILE: usize = 32;

/// AᵀA, with each column padded to whole vectors.
pub(super) struct Gram {
    stride: usize,
    entries: Aligned<f64>,
}

impl Gram {
    pub(super) fn new(a: MatRef<'_, f64>) -> Self {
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
        subtract_columns(correlations, &face.x, |i| self.gram.column(support[i]));
    }

    fn shortlist(&self, scores: &Padded, cutoff: f64, shortlist: &mut Vec<usize>) {
        shortlist::best_of_each_class(scores, shortlist::short(scores.len()), cutoff, shortlist);
    }

    fn has_costly_rounds(&self) -> bool {
        false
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

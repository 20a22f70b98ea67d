//! FFTs in single precision.

use std::sync::Arc;

use faer::c32;
use mstar_simd::dispatch;
use rustfft::{Fft, FftDirection, FftPlanner};

use crate::grid::Grid;

/// Columns transformed together: one cache line of each row.
const BLOCK_COLUMNS: usize = 8;

/// The transforms of one length, unnormalised and with zero frequency first.
#[derive(Clone)]
pub(super) struct Line {
    pub(super) forward: Arc<dyn Fft<f32>>,
    pub(super) inverse: Arc<dyn Fft<f32>>,
}

impl Line {
    fn new(len: usize, planner: &mut FftPlanner<f32>) -> Self {
        Self {
            forward: planner.plan_fft_forward(len),
            inverse: planner.plan_fft_inverse(len),
        }
    }

    fn plan(&self, direction: FftDirection) -> &dyn Fft<f32> {
        match direction {
            FftDirection::Forward => &*self.forward,
            FftDirection::Inverse => &*self.inverse,
        }
    }

    fn scratch_len(&self) -> usize {
        self.forward
            .get_inplace_scratch_len()
            .max(self.inverse.get_inplace_scratch_len())
    }

    /// Transforms each line of `values`, multiplies by its part of `gains`, and transforms back.
    pub(super) fn filter(&self, values: &mut [c32], gains: &[f32], scratch: &mut [c32]) {
        self.forward.process_with_scratch(values, scratch);
        dispatch!(|_simd| {
            for (value, gain) in values.iter_mut().zip(gains) {
                *value *= gain;
            }
        });
        self.inverse.process_with_scratch(values, scratch);
    }
}

/// The plans for one grid.
#[derive(Clone)]
pub(super) struct Fft2 {
    grid: Grid,
    pub(super) rows: Line,
    pub(super) columns: Line,
}

pub(super) struct FftScratch {
    /// Up to [`BLOCK_COLUMNS`] columns, one after another.
    block: Vec<c32>,
    /// For the FFT library.
    pub(super) line: Vec<c32>,
}

impl Fft2 {
    pub(super) fn new(grid: Grid) -> Self {
        let mut planner = FftPlanner::new();
        Self {
            grid,
            rows: Line::new(grid.width(), &mut planner),
            columns: Line::new(grid.height(), &mut planner),
        }
    }

    pub(super) fn scratch(&self) -> FftScratch {
        FftScratch {
            block: vec![c32::ZERO; BLOCK_COLUMNS * self.grid.height()],
            line: vec![c32::ZERO; self.rows.scratch_len().max(self.columns.scratch_len())],
        }
    }

    /// The centred unitary transform, in place.
    pub(super) fn centred(
        &self,
        values: &mut [c32],
        direction: FftDirection,
        scratch: &mut FftScratch,
    ) {
        let (height, width) = (self.grid.height(), self.grid.width());
        let scale = 1.0 / (self.grid.area() as f32).sqrt();
        for row in values.chunks_exact_mut(width) {
            row.rotate_left(width / 2);
            self.rows
                .plan(direction)
                .process_with_scratch(row, &mut scratch.line);
            row.rotate_right(width / 2);
        }
        self.edit_columns(values, width, scratch, |_, block, line| {
            for column in block.chunks_exact_mut(height) {
                column.rotate_left(height / 2);
                self.columns
                    .plan(direction)
                    .process_with_scratch(column, line);
                column.rotate_right(height / 2);
            }
            for value in block {
                *value *= scale;
            }
        });
    }

    /// A distance between rows at which a column does not fall into one cache set.
    pub(super) fn stride(&self) -> usize {
        (self.grid.width().div_ceil(BLOCK_COLUMNS) | 1) * BLOCK_COLUMNS
    }

    /// Lets `edit` change a few columns at a time of `values`, whose rows are `stride` apart. It is
    /// given the first one's index, the columns one after another, and the FFT's scratch.
    pub(super) fn edit_columns(
        &self,
        values: &mut [c32],
        stride: usize,
        scratch: &mut FftScratch,
        mut edit: impl FnMut(usize, &mut [c32], &mut [c32]),
    ) {
        let height = self.grid.height();
        for first in (0..self.grid.width()).step_by(BLOCK_COLUMNS) {
            let count = BLOCK_COLUMNS.min(self.grid.width() - first);
            let block = &mut scratch.block[..count * height];
            // Row by row, since a column alone may fall into one cache set.
            for (index, row) in values.chunks_exact(stride).enumerate() {
                for (offset, &entry) in row[first..][..count].iter().enumerate() {
                    block[offset * height + index] = entry;
                }
            }
            edit(first, block, &mut scratch.line);
            for (index, row) in values.chunks_exact_mut(stride).enumerate() {
                for (offset, entry) in row[first..][..count].iter_mut().enumerate() {
                    *entry = block[offset * height + index];
                }
            }
        }
    }
}

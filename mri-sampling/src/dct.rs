//! The orthonormal discrete cosine transform of type II, along both axes of a grid.
//!
//! Along an axis of length n,
//!
//! ```text
//! c[k] = s(k) Σᵢ x[i] cos(π k (i + ½) / n),     s(0) = √(1/n), and s(k) = √(2/n) otherwise
//! ```
//!
//! This is SciPy's `dctn` with `norm="ortho"`. Its inverse is the transform of type III.
//!
//! Source: Ahmed, Natarajan and Rao, "Discrete cosine transform", 1974.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::sync::Arc;

use rustdct::{DctPlanner, TransformType2And3};

use crate::grid::Grid;

/// Columns transformed together: one cache line of each row.
const BLOCK_COLUMNS: usize = 8;

/// The plans for one grid. Clones share them.
#[derive(Clone)]
pub(crate) struct Dct {
    grid: Grid,
    along_rows: AxisPlan,
    along_columns: AxisPlan,
}

pub(crate) struct DctScratch {
    /// Up to [`BLOCK_COLUMNS`] columns, one after another.
    block: Vec<f64>,
    /// For `rustdct`.
    library: Vec<f64>,
}

/// [`AxisPlan::forward`] or [`AxisPlan::inverse`].
type AxisStep = fn(&AxisPlan, &mut [f64], &mut [f64]);

impl Dct {
    pub(crate) fn new(grid: Grid) -> Self {
        let mut planner = DctPlanner::new();
        Self {
            grid,
            along_rows: AxisPlan(planner.plan_dct2(grid.width())),
            along_columns: AxisPlan(planner.plan_dct2(grid.height())),
        }
    }

    pub(crate) fn scratch(&self) -> DctScratch {
        let for_rows = self.along_rows.0.get_scratch_len();
        let for_columns = self.along_columns.0.get_scratch_len();
        DctScratch {
            block: vec![0.0; BLOCK_COLUMNS * self.grid.height()],
            library: vec![0.0; for_rows.max(for_columns)],
        }
    }

    /// Replaces an image by its coefficients.
    pub(crate) fn forward(&self, values: &mut [f64], scratch: &mut DctScratch) {
        self.along_both_axes(AxisPlan::forward, values, scratch);
    }

    /// Replaces coefficients by their image.
    pub(crate) fn inverse(&self, values: &mut [f64], scratch: &mut DctScratch) {
        self.along_both_axes(AxisPlan::inverse, values, scratch);
    }

    fn along_both_axes(&self, step: AxisStep, values: &mut [f64], scratch: &mut DctScratch) {
        let height = self.grid.height();
        let width = self.grid.width();
        // Along an axis of length 1 the transform is the identity.
        if width > 1 {
            for row in values.chunks_exact_mut(width) {
                step(&self.along_rows, row, &mut scratch.library);
            }
        }
        if height == 1 {
            return;
        }
        for first in (0..width).step_by(BLOCK_COLUMNS) {
            let columns = first..width.min(first + BLOCK_COLUMNS);
            let block = &mut scratch.block[..columns.len() * height];
            for (row, pixels) in values.chunks_exact(width).enumerate() {
                for (col, &pixel) in pixels[columns.clone()].iter().enumerate() {
                    block[col * height + row] = pixel;
                }
            }
            for column in block.chunks_exact_mut(height) {
                step(&self.along_columns, column, &mut scratch.library);
            }
            for (row, pixels) in values.chunks_exact_mut(width).enumerate() {
                for (col, pixel) in pixels[columns.clone()].iter_mut().enumerate() {
                    *pixel = block[col * height + row];
                }
            }
        }
    }
}

/// The transform along one axis. `rustdct` leaves out the factors s(k), and its type III halves
/// the first coefficient.
#[derive(Clone)]
struct AxisPlan(Arc<dyn TransformType2And3<f64>>);

impl AxisPlan {
    fn forward(&self, line: &mut [f64], scratch: &mut [f64]) {
        self.0.process_dct2_with_scratch(line, scratch);
        scale_by_root_of_two_over_length(line);
        line[0] *= FRAC_1_SQRT_2;
    }

    fn inverse(&self, line: &mut [f64], scratch: &mut [f64]) {
        line[0] *= SQRT_2;
        scale_by_root_of_two_over_length(line);
        self.0.process_dct3_with_scratch(line, scratch);
    }
}

fn scale_by_root_of_two_over_length(line: &mut [f64]) {
    let factor = (2.0 / line.len() as f64).sqrt();
    for value in line {
        *value *= factor;
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use test_support::{distance, normals};

    use super::*;
    use crate::testing::grid;

    /// The formula of the module's header.
    fn naive_dct(signal: &[f64]) -> Vec<f64> {
        let n = signal.len() as f64;
        let coefficient = |k: usize| {
            let squared_factor = if k == 0 { 1.0 / n } else { 2.0 / n };
            let mut sum = 0.0;
            for (i, x) in signal.iter().enumerate() {
                sum += x * (PI * k as f64 * (i as f64 + 0.5) / n).cos();
            }
            squared_factor.sqrt() * sum
        };
        (0..signal.len()).map(coefficient).collect()
    }

    /// The library picks its algorithm by the length.
    #[test]
    fn every_short_length_follows_the_formula_along_either_axis() {
        for length in 1..=70 {
            for grid in [grid(1, length), grid(length, 1)] {
                let dct = Dct::new(grid);
                let scratch = &mut dct.scratch();
                let signal = normals(length, 0);
                let mut values = signal.clone();
                dct.forward(&mut values, scratch);
                assert!(distance(&values, &naive_dct(&signal)) < 1e-12, "{grid}");
                dct.inverse(&mut values, scratch);
                assert!(distance(&values, &signal) < 1e-12, "{grid}");
            }
        }
    }
}

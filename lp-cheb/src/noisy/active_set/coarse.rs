//! A large matrix with one byte an entry, which spares a single signal most passes over it.
//!
//! Its products come with a bound on their error, so they tell which columns need no exact one.

use std::array::from_fn;

use faer::MatRef;
use mstar_simd::{Pack, Simd, dispatch};

use crate::noisy::sensing::{STREAMS, dense_column};
use crate::vector::{norm_1, norm_max};

/// A smaller matrix, of 8 MiB, stays in the cache, where a pass costs less than making the copy.
const FEWEST_ENTRIES: usize = 1 << 20;

/// With more rows, sums of 32 bits would leave a vector fewer levels than the matrix has.
const MAX_ROWS: usize = 1 << 17;

/// The largest entry of a column is this many of its steps.
const LEVELS: f64 = i8::MAX as f64;

/// Rounding moves an entry by half a step. The rest covers the floating-point operations.
const STEP_ERROR: f64 = 0.501;

pub(super) struct CoarseMatrix {
    /// By columns, each in multiples of its step.
    entries: Vec<i8>,
    steps: Vec<f64>,
}

/// The step at which `largest` is no more than `levels`. It has a finite reciprocal.
fn step_for(largest: f64, levels: f64) -> f64 {
    (largest / levels).max(f64::MIN_POSITIVE)
}

/// The integer nearest to a small `value`, in the low bits. Unlike a cast, this becomes vector code.
#[inline(always)]
fn rounded(value: f64) -> u64 {
    const NO_FRACTION: f64 = (3_u64 << 51) as f64;
    (value + NO_FRACTION).to_bits()
}

impl CoarseMatrix {
    /// `None` if a copy of `a` would not pay.
    pub(super) fn if_worthwhile(a: MatRef<'_, f64>) -> Option<Self> {
        let (rows, cols) = a.shape();
        (rows * cols > FEWEST_ENTRIES && rows <= MAX_ROWS).then(|| Self::new(a))
    }

    fn new(a: MatRef<'_, f64>) -> Self {
        let (rows, cols) = a.shape();
        let mut entries = vec![0; rows * cols];
        let mut steps = Vec::with_capacity(cols);
        for group in entries.chunks_mut(STREAMS * rows) {
            // A short last group repeats its last column.
            let columns = from_fn(|i| dense_column(a, (steps.len() + i).min(cols - 1)));
            dispatch!(|simd| {
                let largest = largest_of_each(simd, columns);
                for (i, out) in group.chunks_exact_mut(rows).enumerate() {
                    let step = step_for(largest[i], LEVELS);
                    round_column(columns[i], 1.0 / step, out);
                    steps.push(step);
                }
            });
        }
        Self { entries, steps }
    }

    /// Sets `products` to about Aᵀy, for a finite `y`. Returns a number and one for each column, whose
    /// product bounds that column's error.
    pub(super) fn transposed_times(&self, y: &[f64], products: &mut [f64]) -> (f64, &[f64]) {
        let rows = y.len() as f64;
        let levels = (f64::from(i32::MAX) / (LEVELS * rows)).floor();
        let unit = step_for(norm_max(y), levels.min(f64::from(i16::MAX)));
        let coarse: Vec<i16> = y.iter().map(|y| rounded(y / unit) as i16).collect();
        // The first term is for rounding the column, the second for rounding y.
        let error = STEP_ERROR * (norm_1(y) + LEVELS * rows * unit);
        dispatch!(|_simd| {
            for (col, column) in self.entries.chunks_exact(y.len()).enumerate() {
                products[col] = f64::from(integer_dot(column, &coarse)) * unit * self.steps[col];
            }
        });
        (error, &self.steps)
    }
}

#[inline(always)]
fn largest_of_each<S: Simd>(simd: S, columns: [&[f64]; STREAMS]) -> [f64; STREAMS] {
    let lanes = Pack::<f64, S>::LANES;
    let whole = columns[0].len() - columns[0].len() % lanes;
    let mut maxima = [Pack::zero(simd); STREAMS];
    for at in (0..whole).step_by(lanes) {
        for (maximum, column) in maxima.iter_mut().zip(columns) {
            *maximum = Pack::load(simd, column, at).abs().max(*maximum);
        }
    }
    let mut largest = [0.0; STREAMS];
    for i in 0..STREAMS {
        let rest = columns[i][whole..].iter();
        largest[i] = rest.fold(maxima[i].largest(), |largest, entry| {
            entry.abs().max(largest)
        });
    }
    largest
}

#[inline(always)]
fn round_column(column: &[f64], factor: f64, out: &mut [i8]) {
    for (out, entry) in out.iter_mut().zip(column) {
        *out = rounded(entry * factor) as i8;
    }
}

#[inline(always)]
fn integer_dot(column: &[i8], y: &[i16]) -> i32 {
    let mut sum = 0_i32;
    for (&a, &b) in column.iter().zip(y) {
        sum = sum.wrapping_add(i32::from(a) * i32::from(b));
    }
    sum
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use test_support::{gaussian_matrix, normals};

    use super::*;
    use crate::vector::dot;

    /// The largest error as a share of its bound.
    fn worst_share(a: &Mat<f64>, y: &[f64]) -> f64 {
        let mut products = vec![f64::NAN; a.ncols()];
        let coarse = CoarseMatrix::new(a.as_ref());
        let (error, steps) = coarse.transposed_times(y, &mut products);
        let errors: Vec<f64> = steps.iter().map(|step| error * step).collect();
        let mut worst = 0.0_f64;
        for col in 0..a.ncols() {
            let error = (products[col] - dot(a.col_as_slice(col), y)).abs();
            assert!(error <= errors[col], "{error} is above {}", errors[col]);
            worst = worst.max(error / errors[col]);
        }
        worst
    }

    #[test]
    fn products_lie_within_their_bounds_at_any_scale() {
        let scales = [1.0, 0.0, 1e-310, 1e-100, 1e100];
        for (rows, cols) in [(1, 1), (7, 9), (100, 21), (1003, 16)] {
            let a = gaussian_matrix(rows, cols, 0);
            let a = Mat::from_fn(rows, cols, |i, j| a[(i, j)] * scales[j % scales.len()]);
            worst_share(&a, &normals(rows, 1));
            worst_share(&a, &vec![0.0; rows]);
        }
    }

    #[test]
    fn the_bound_is_nearly_met_and_the_largest_sum_fits() {
        let rows = 5000;
        let entry = |i, j| if i == 0 || j == 0 { LEVELS } else { 0.499 };
        assert!(worst_share(&Mat::from_fn(rows, 2, entry), &vec![1.0; rows]) > 0.9);
    }
}

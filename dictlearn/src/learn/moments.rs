//! The sums over all signals that the least-squares step needs, for signals Y and sparse codes X.
//!
//! The kernels hold a block of one signal's entries in registers, and add it to the column of each
//! atom in the signal's code.

use std::ops::Range;

use faer::{Mat, MatRef};
use mstar_simd::{self as simd, Aligned, Pack, Simd, add_scaled, dispatch, prefetch};
use rayon::prelude::*;

use crate::omp::Codes;
use crate::signals::Signals;

/// Signals are summed in parts that depend on their number alone, so that threads cannot change the
/// order. Each part has sums of its own, so this bounds the memory.
const MAX_PARTS: usize = 16;
/// The fewest signals in a part, so that clearing and merging its sums is a small share of the work.
const MIN_PART_SIZE: usize = 4800;
/// Vectors that stay in registers. Columns are padded to whole blocks.
const BLOCK: usize = 4;
/// Signals are fetched this many ahead, whose sums take as long as memory does to answer.
const PREFETCH_DISTANCE: usize = 8;
/// Masks that are written before the first is read. A vector load of entries that were only just
/// stored one by one would stall.
const MASKS_AT_ONCE: usize = 8;

type Block<S> = [Pack<f64, S>; BLOCK];

/// The sums that do not depend on the dictionary.
pub(super) struct Moments {
    /// (known ⊙ Y) Xᵀ.
    pub(super) known_correlation: Mat<f64>,
    /// X Xᵀ.
    pub(super) code_gram: Mat<f64>,
}

impl Moments {
    pub(super) fn new(signals: &Signals, codes: &Codes, atoms: usize) -> Self {
        let dimension = signals.dimension();
        let height = padded(dimension);
        // One buffer holds both sums.
        let sums = sum_in_parts(codes.count(), atoms * (height + atoms), |sums, part| {
            let (correlation, half_gram) = sums.split_at_mut(atoms * height);
            let mut signal = Aligned::zeros(height);
            let last = part.end - 1;
            dispatch!(|simd| {
                for index in part {
                    prefetch(signals.signal(last.min(index + PREFETCH_DISTANCE)));
                    let code = codes.code(index);
                    signal[..dimension].copy_from_slice(signals.signal(index));
                    add_signal(simd, &signal, code, correlation);
                    add_half_gram(code, atoms, half_gram);
                }
            });
        });
        let (correlation, half_gram) = sums.split_at(atoms * height);
        let half_gram = MatRef::from_column_major_slice(half_gram, atoms, atoms);
        Self {
            known_correlation: unpadded(correlation, dimension),
            code_gram: half_gram + half_gram.transpose(),
        }
    }
}

/// (missing ⊙ DX) Xᵀ.
pub(super) fn missing_correlation(
    signals: &Signals,
    codes: &Codes,
    dictionary: &Mat<f64>,
) -> Mat<f64> {
    let dimension = dictionary.nrows();
    let height = padded(dimension);
    let mut atoms = Aligned::zeros(height * dictionary.ncols());
    for (atom, column) in atoms.chunks_exact_mut(height).enumerate() {
        column[..dimension].copy_from_slice(dictionary.col_as_slice(atom));
    }
    let atoms = &atoms[..];
    let sums = sum_in_parts(codes.count(), atoms.len(), |sums, part| {
        let mut indicators = Aligned::zeros(MASKS_AT_ONCE * height);
        let holed: Vec<usize> = part
            .filter(|&index| !signals.missing(index).is_empty())
            .collect();
        dispatch!(|simd| {
            for group in holed.chunks(MASKS_AT_ONCE) {
                for (&index, indicator) in group.iter().zip(indicators.chunks_exact_mut(height)) {
                    for &entry in signals.missing(index) {
                        indicator[entry as usize] = 1.0;
                    }
                }
                for (&index, indicator) in group.iter().zip(indicators.chunks_exact_mut(height)) {
                    add_masked_fit(simd, atoms, codes.code(index), indicator, sums);
                }
            }
        });
    });
    unpadded(&sums, dimension)
}

/// Adds y xᵀ to `sums`, for a padded signal y and its code x.
#[inline(always)]
fn add_signal<S: Simd>(simd: S, signal: &[f64], code: &[(usize, f64)], sums: &mut [f64]) {
    let height = signal.len();
    for top in (0..height).step_by(BLOCK * Pack::<f64, S>::LANES) {
        let block = load_block(simd, &signal[top..]);
        add_to_columns(simd, block, code, &mut sums[top..], height);
    }
}

/// Adds to `sums` a matrix H with H + Hᵀ = x xᵀ, which takes half the products.
#[inline(always)]
fn add_half_gram(code: &[(usize, f64)], atoms: usize, sums: &mut [f64]) {
    for (position, &(atom, x)) in code.iter().enumerate() {
        sums[atom * atoms + atom] += 0.5 * x * x;
        for &(other, y) in &code[..position] {
            sums[atom * atoms + other] += x * y;
        }
    }
}

/// Adds (`indicator` ⊙ Dx) xᵀ to `sums`, and clears `indicator` for the next signal.
#[inline(always)]
fn add_masked_fit<S: Simd>(
    simd: S,
    atoms: &[f64],
    code: &[(usize, f64)],
    indicator: &mut [f64],
    sums: &mut [f64],
) {
    let lanes = Pack::<f64, S>::LANES;
    let height = indicator.len();
    let zero = Pack::zero(simd);
    for top in (0..height).step_by(BLOCK * lanes) {
        let mut fit = [zero; BLOCK];
        for &(atom, x) in code {
            let values = load_block(simd, &atoms[atom * height + top..]);
            for k in 0..BLOCK {
                fit[k] = Pack::splat(simd, x).mul_add(values[k], fit[k]);
            }
        }
        let is_missing = load_block(simd, &indicator[top..]);
        for k in 0..BLOCK {
            fit[k] = fit[k] * is_missing[k];
            zero.store(indicator, top + k * lanes);
        }
        add_to_columns(simd, fit, code, &mut sums[top..], height);
    }
}

#[inline(always)]
fn load_block<S: Simd>(simd: S, values: &[f64]) -> Block<S> {
    let lanes = Pack::<f64, S>::LANES;
    let values = &values[..BLOCK * lanes];
    let mut block = [Pack::zero(simd); BLOCK];
    for (k, vector) in block.iter_mut().enumerate() {
        *vector = Pack::load(simd, values, k * lanes);
    }
    block
}

/// Adds `block` times each coefficient to the top of that atom's column.
#[inline(always)]
fn add_to_columns<S: Simd>(
    simd: S,
    block: Block<S>,
    code: &[(usize, f64)],
    sums: &mut [f64],
    height: usize,
) {
    let lanes = Pack::<f64, S>::LANES;
    for &(atom, x) in code {
        let column = &mut sums[atom * height..][..BLOCK * lanes];
        let before = load_block(simd, column);
        for k in 0..BLOCK {
            let after = Pack::splat(simd, x).mul_add(block[k], before[k]);
            after.store(column, k * lanes);
        }
    }
}

fn padded(rows: usize) -> usize {
    rows.next_multiple_of(BLOCK * simd::lanes::<f64>())
}

/// The first `rows` rows of padded columns.
fn unpadded(values: &[f64], rows: usize) -> Mat<f64> {
    let height = padded(rows);
    let columns = MatRef::from_column_major_slice(values, height, values.len() / height);
    columns.get(..rows, ..).to_owned()
}

/// Lets `add` fill `len` sums for each part of `count` signals, and adds up the parts.
fn sum_in_parts(
    count: usize,
    len: usize,
    add: impl Fn(&mut [f64], Range<usize>) + Sync,
) -> Aligned<f64> {
    let size = count.div_ceil(MAX_PARTS).max(MIN_PART_SIZE);
    let sum_part = |first: usize| {
        let mut sums = Aligned::zeros(len);
        add(&mut sums, first..count.min(first + size));
        sums
    };
    let firsts = (0..count).into_par_iter().step_by(size);
    let mut parts: Vec<Aligned<f64>> = firsts.map(sum_part).collect();
    let mut total = parts.pop().unwrap_or_else(|| Aligned::zeros(len));
    for part in &parts {
        dispatch!(|simd| add_scaled(simd, &mut total, 1.0, part));
    }
    total
}

#[cfg(test)]
mod tests {
    use test_support::{gaussian_matrix, on_threads, uniforms};

    use super::*;
    use crate::omp::Omp;

    #[test]
    fn the_sums_are_the_dense_products() {
        // One short part, and three parts of signals that are longer than a block.
        for (dimension, count) in [(3, 10), (37, 2 * MIN_PART_SIZE + 1)] {
            let dictionary = gaussian_matrix(dimension, 11, 0);
            let y = gaussian_matrix(dimension, count, 1);
            let draws = uniforms(dimension * count, 2);
            let known = Mat::from_fn(dimension, count, |i, j| {
                j % 4 == 0 || draws[j * dimension + i] < 0.7
            });
            let signals = Signals::masked(y.as_ref(), known.as_ref()).unwrap();
            let codes = Omp::new(dictionary.as_ref())
                .unwrap()
                .code(&signals, 3)
                .unwrap();
            let x = codes.to_matrix();
            let assert_near = |found: Mat<f64>, expected: Mat<f64>| {
                assert!((found - &expected).norm_max() <= 1e-11 * (1.0 + expected.norm_max()));
            };

            let moments = Moments::new(&signals, &codes, 11);
            assert_near(moments.known_correlation, signals.values() * x.transpose());
            assert_near(moments.code_gram, &x * x.transpose());

            let fit = &dictionary * &x;
            let at_missing = Mat::from_fn(dimension, count, |i, j| {
                if known[(i, j)] { 0.0 } else { fit[(i, j)] }
            });
            assert_near(
                missing_correlation(&signals, &codes, &dictionary),
                at_missing * x.transpose(),
            );
        }
    }

    #[test]
    fn parts_take_each_signal_once_in_an_order_that_threads_do_not_change() {
        let count = MAX_PARTS * MIN_PART_SIZE + 123;
        let terms = uniforms(count, 0);
        let sum = || {
            sum_in_parts(count, 2, |sums, part| {
                for index in part {
                    sums[0] += index as f64;
                    sums[1] += terms[index];
                }
            })
        };
        let sums = on_threads(1, sum);
        assert_eq!(sums[0], (count * (count - 1) / 2) as f64);
        assert_eq!(*sums, *on_threads(3, sum));
    }
}

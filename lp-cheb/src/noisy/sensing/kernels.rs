//! Products with chosen columns of a dense matrix, without copying them together first.

use std::array::from_fn;

use mstar_simd::{Pack, Simd, dispatch};

/// Columns that share one pass over a vector.
const GROUP: usize = 4;

/// Columns that share one pass over a group. Their 12 sums and 4 operands fill AVX2's registers.
const PARTNERS: usize = 3;

/// Columns that share one pass over a single vector. So many reads at once hide the memory's delay.
pub(crate) const STREAMS: usize = 8;

/// `out += Σ factors[i] · column(i)`.
#[inline]
pub(crate) fn add_columns<'c>(
    out: &mut [f64],
    factors: &[f64],
    column: impl Fn(usize) -> &'c [f64],
) {
    add_signed_columns(out, 1.0, factors, column);
}

/// `out -= Σ factors[i] · column(i)`.
#[inline]
pub(crate) fn subtract_columns<'c>(
    out: &mut [f64],
    factors: &[f64],
    column: impl Fn(usize) -> &'c [f64],
) {
    add_signed_columns(out, -1.0, factors, column);
}

#[inline]
fn add_signed_columns<'c>(
    out: &mut [f64],
    sign: f64,
    factors: &[f64],
    column: impl Fn(usize) -> &'c [f64],
) {
    dispatch!(|simd| {
        let done = add_groups::<_, STREAMS>(simd, out, sign, factors, 0, &column);
        let done = add_groups::<_, GROUP>(simd, out, sign, factors, done, &column);
        let done = add_groups::<_, 2>(simd, out, sign, factors, done, &column);
        add_groups::<_, 1>(simd, out, sign, factors, done, &column);
    })
}

/// Adds the columns from `first` on, `N` at a time. Returns the first that is left over.
#[inline(always)]
fn add_groups<'c, S: Simd, const N: usize>(
    simd: S,
    out: &mut [f64],
    sign: f64,
    factors: &[f64],
    mut first: usize,
    column: &impl Fn(usize) -> &'c [f64],
) -> usize {
    while let Some(&(mut group)) = factors[first..].first_chunk::<N>() {
        let mut columns = [&[][..]; N];
        for i in 0..N {
            group[i] *= sign;
            columns[i] = column(first + i);
        }
        add_group(simd, out, group, columns);
        first += N;
    }
    first
}

#[inline(always)]
fn add_group<S: Simd, const N: usize>(
    simd: S,
    out: &mut [f64],
    factors: [f64; N],
    mut columns: [&[f64]; N],
) {
    let lanes = Pack::<f64, S>::LANES;
    let len = out.len();
    let mut splats = [Pack::zero(simd); N];
    for i in 0..N {
        columns[i] = &columns[i][..len];
        splats[i] = Pack::splat(simd, factors[i]);
    }
    let mut at = 0;
    while at + lanes <= len {
        let mut sum = Pack::load(simd, out, at);
        for i in 0..N {
            sum = Pack::load(simd, columns[i], at).mul_add(splats[i], sum);
        }
        sum.store(out, at);
        at += lanes;
    }
    for at in at..len {
        for i in 0..N {
            out[at] += factors[i] * columns[i][at];
        }
    }
}

/// Fills `table`, whose rows have `width` entries, with `table[i][j] = left(i) · right(j)`.
#[inline]
pub(crate) fn inner_products<'c>(
    table: &mut [f64],
    width: usize,
    left: impl Fn(usize) -> &'c [f64],
    right: impl Fn(usize) -> &'c [f64],
) {
    dispatch!(|simd| {
        let mut bands = table.chunks_exact_mut(PARTNERS * width);
        let mut first = 0;
        for band in bands.by_ref() {
            fill_band::<_, PARTNERS, GROUP>(simd, band, from_fn(|i| left(first + i)), &right);
            first += PARTNERS;
        }
        for row in bands.into_remainder().chunks_exact_mut(width) {
            fill_band::<_, 1, STREAMS>(simd, row, [left(first)], &right);
            first += 1;
        }
    })
}

/// The `N` rows of a table of inner products that belong to the vectors `left`, `M` entries
/// at a time.
#[inline(always)]
fn fill_band<'c, S: Simd, const N: usize, const M: usize>(
    simd: S,
    band: &mut [f64],
    left: [&'c [f64]; N],
    right: &impl Fn(usize) -> &'c [f64],
) {
    let width = band.len() / N;
    for first in (0..width).step_by(M) {
        // A short last group repeats its last column.
        let count = M.min(width - first);
        let mut group = [left[0]; M];
        for (j, column) in group.iter_mut().enumerate() {
            *column = right(first + j.min(count - 1));
        }
        let products = block_of_products(simd, left, group);
        for i in 0..N {
            for j in 0..count {
                band[i * width + first + j] = products[i][j];
            }
        }
    }
}

#[inline(always)]
fn block_of_products<'c, S: Simd, const N: usize, const M: usize>(
    simd: S,
    mut left: [&'c [f64]; N],
    mut right: [&'c [f64]; M],
) -> [[f64; M]; N] {
    let lanes = Pack::<f64, S>::LANES;
    let len = left[0].len();
    for vector in left.iter_mut().chain(&mut right) {
        *vector = &vector[..len];
    }
    let mut sums = [[Pack::zero(simd); M]; N];
    let mut at = 0;
    while at + lanes <= len {
        for j in 0..M {
            let entries = Pack::load(simd, right[j], at);
            for i in 0..N {
                sums[i][j] = Pack::load(simd, left[i], at).mul_add(entries, sums[i][j]);
            }
        }
        at += lanes;
    }
    let mut products = [[0.0; M]; N];
    for i in 0..N {
        for j in 0..M {
            products[i][j] = sums[i][j].sum();
        }
    }
    for at in at..len {
        for i in 0..N {
            for j in 0..M {
                products[i][j] += left[i][at] * right[j][at];
            }
        }
    }
    products
}

/// Adds the square of each entry of `columns` to `row_sums`, and returns each column's sum of them.
pub(super) fn add_squares<const N: usize>(columns: [&[f64]; N], row_sums: &mut [f64]) -> [f64; N] {
    dispatch!(|simd| add_squares_with(simd, columns, row_sums))
}

#[inline(always)]
fn add_squares_with<S: Simd, const N: usize>(
    simd: S,
    columns: [&[f64]; N],
    row_sums: &mut [f64],
) -> [f64; N] {
    let lanes = Pack::<f64, S>::LANES;
    let whole = row_sums.len() - row_sums.len() % lanes;
    let mut sums = [Pack::zero(simd); N];
    for at in (0..whole).step_by(lanes) {
        let mut across = Pack::load(simd, row_sums, at);
        for (sum, column) in sums.iter_mut().zip(columns) {
            let entries = Pack::load(simd, column, at);
            *sum = entries.mul_add(entries, *sum);
            across = entries.mul_add(entries, across);
        }
        across.store(row_sums, at);
    }
    let mut totals = [0.0; N];
    for i in 0..N {
        totals[i] = sums[i].sum();
        for (row_sum, entry) in row_sums[whole..].iter_mut().zip(&columns[i][whole..]) {
            totals[i] += entry * entry;
            *row_sum += entry * entry;
        }
    }
    totals
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, gaussian_matrix, normals};

    use super::*;

    /// Counts and lengths on both sides of every block size.
    const SIZES: [(usize, usize); 5] = [(1, 1), (3, 7), (4, 8), (7, 19), (15, 33)];

    #[test]
    fn added_columns_equal_a_matrix_product() {
        for (count, len) in SIZES {
            let a = gaussian_matrix(len, count, 0);
            let factors = normals(count, 1);
            let mut out = vec![1.0; len];
            add_columns(&mut out, &factors, |j| a.col_as_slice(j));
            for (i, found) in out.into_iter().enumerate() {
                let expected: f64 = (0..count).map(|j| a[(i, j)] * factors[j]).sum();
                assert_close(found, 1.0 + expected, 1e-12);
            }
        }
    }

    #[test]
    fn inner_products_equal_a_matrix_product() {
        for (count, len) in SIZES {
            let left = gaussian_matrix(len, count, 0);
            let right = gaussian_matrix(len, count + 2, 1);
            let mut table = vec![f64::NAN; count * (count + 2)];
            inner_products(
                &mut table,
                count + 2,
                |i| left.col_as_slice(i),
                |j| right.col_as_slice(j),
            );
            let expected = left.transpose() * &right;
            for (at, found) in table.into_iter().enumerate() {
                assert_close(found, expected[(at / (count + 2), at % (count + 2))], 1e-12);
            }
        }
    }
}

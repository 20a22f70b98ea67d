//! Products with a matrix in panels.
//!
//! Each kernel keeps a small block of sums in registers, so that it writes each result once and has
//! several independent multiplications in flight.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use mstar_simd::{Pack, Real, Simd, dispatch};

use super::panels::{ColumnPlace, PANEL_VECTORS, Panels, with_panel_vectors};

/// Rows that share each load of `x` in [`Panels::times`].
const ROWS_AT_ONCE: usize = 4;

impl<T: Real> Panels<T> {
    /// `out = self x`, with `x` aligned and padded like a row.
    pub(super) fn times(&self, x: &[T], out: &mut [T]) {
        let (groups, rest) = out[..self.rows].as_chunks_mut::<ROWS_AT_ONCE>();
        dispatch!(|simd| {
            for (group, out) in groups.iter_mut().enumerate() {
                *out = self.rows_times(simd, ROWS_AT_ONCE * group, x);
            }
            for (row, out) in (ROWS_AT_ONCE * groups.len()..).zip(rest) {
                [*out] = self.rows_times(simd, row, x);
            }
        })
    }

    /// The inner products of `x` with `ROWS` rows, from `first_row` on.
    #[inline(always)]
    fn rows_times<S: Simd, const ROWS: usize>(
        &self,
        simd: S,
        first_row: usize,
        x: &[T],
    ) -> [T; ROWS] {
        let (x_by_panel, x_rest) = Pack::<T, S>::view(&x[..self.cols]).as_chunks::<PANEL_VECTORS>();
        let data = Pack::<T, S>::view(&self.data);
        let mut sums = [Pack::zero(simd); ROWS];

        let (panel_rows, _) = data.as_chunks::<PANEL_VECTORS>();
        for (panel, x) in x_by_panel.iter().enumerate() {
            let rows = &panel_rows[panel * self.rows + first_row..][..ROWS];
            for (k, &x) in x.iter().enumerate() {
                for (sum, row) in sums.iter_mut().zip(rows) {
                    *sum = Pack::new(simd, x).mul_add(Pack::new(simd, row[k]), *sum);
                }
            }
        }

        // The last panel may be narrower.
        let last_panel = x_by_panel.len() * PANEL_VECTORS * self.rows;
        let stride = x_rest.len();
        let rows = &data[last_panel + first_row * stride..];
        for (k, &x) in x_rest.iter().enumerate() {
            for (row, sum) in sums.iter_mut().enumerate() {
                let entries = Pack::new(simd, rows[row * stride + k]);
                *sum = Pack::new(simd, x).mul_add(entries, *sum);
            }
        }

        // `map` might not be inlined, and would then lose the instruction set.
        let mut products = [T::ZERO; ROWS];
        for (product, sum) in products.iter_mut().zip(sums) {
            *product = sum.sum();
        }
        products
    }

    /// `out = selfᵀ y`, with `out` padded like a row.
    pub(super) fn transposed_times(&self, y: &[T], out: &mut [T]) {
        dispatch!(|simd| self.combine_rows::<_, false>(simd, y, out))
    }

    /// `out −= selfᵀ y`, over as many rows as `y` has entries.
    #[inline(always)]
    pub(super) fn subtract_rows<S: Simd>(&self, simd: S, y: &[T], out: &mut [T]) {
        self.combine_rows::<S, true>(simd, y, out);
    }

    #[inline(always)]
    fn combine_rows<S: Simd, const SUBTRACT: bool>(&self, simd: S, y: &[T], out: &mut [T]) {
        let lanes = Pack::<T, S>::LANES;
        for first_col in (0..self.cols).step_by(PANEL_VECTORS * lanes) {
            let panel = &self.data[first_col * self.rows..];
            let out = &mut out[first_col..];
            with_panel_vectors!((self.cols - first_col) / lanes, N => {
                let sums = weighted_row_sum::<T, S, N>(simd, panel, y);
                for (k, sum) in sums.into_iter().enumerate() {
                    let at = k * lanes;
                    if SUBTRACT {
                        (Pack::load(simd, out, at) - sum).store(out, at);
                    } else {
                        sum.store(out, at);
                    }
                }
            })
        }
    }

    /// `self −= leftsᵀ rights`, over their first `terms` rows.
    pub(super) fn subtract_product(&mut self, lefts: &Self, rights: &Self, terms: usize) {
        let rows = self.rows;
        let lanes = self.width / PANEL_VECTORS;
        dispatch!(|simd| {
            for first_col in (0..self.cols).step_by(self.width) {
                let panel = &mut self.data[first_col * rows..];
                let rights = &rights.data[first_col * rights.rows..];
                with_panel_vectors!((self.cols - first_col) / lanes, N => {
                    for row in (0..rows - 1).step_by(2) {
                        subtract_block::<T, _, N, 2>(simd, panel, row, lefts, rights, terms);
                    }
                    if rows % 2 == 1 {
                        subtract_block::<T, _, N, 1>(simd, panel, rows - 1, lefts, rights, terms);
                    }
                })
            }
        })
    }
}

impl Panels<f64> {
    /// `self x`, for the first `x.nrows()` columns.
    pub(super) fn times_matrix(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        let mut out = Mat::zeros(self.rows, x.ncols());
        for first_col in (0..x.nrows()).step_by(self.width) {
            let panel = self.panel(first_col, x.nrows());
            let part = x.subrows(first_col, panel.ncols());
            matmul(&mut out, Accum::Add, panel, part, 1.0, Par::Seq);
        }
        out
    }

    /// `selfᵀ y`, for the first `cols` columns and the first `y.nrows()` rows.
    pub(super) fn transposed_times_matrix(&self, y: MatRef<'_, f64>, cols: usize) -> Mat<f64> {
        let mut out = Mat::zeros(cols, y.ncols());
        for first_col in (0..cols).step_by(self.width) {
            let panel = self.panel(first_col, cols).subrows(0, y.nrows());
            let part = out.subrows_mut(first_col, panel.ncols());
            matmul(part, Accum::Replace, panel.transpose(), y, 1.0, Par::Seq);
        }
        out
    }

    /// The panel that starts at `first_col`, without any columns from `end` on.
    fn panel(&self, first_col: usize, end: usize) -> MatRef<'_, f64> {
        let ColumnPlace { start, stride } = self.locate(first_col);
        let entries = &self.data[start..][..self.rows * stride];
        let panel = MatRef::from_row_major_slice(entries, self.rows, stride);
        panel.subcols(0, stride.min(end - first_col))
    }
}

/// [`Panels::subtract_product`] for one or two rows of a panel that is `N` vectors wide, from the
/// even `first_row` on. `rights` is the matching panel of the right factor.
#[inline(always)]
fn subtract_block<T: Real, S: Simd, const N: usize, const ROWS: usize>(
    simd: S,
    panel: &mut [T],
    first_row: usize,
    lefts: &Panels<T>,
    rights: &[T],
    terms: usize,
) {
    // Panels have an even width, so both rows find their factors side by side in `lefts`.
    let ColumnPlace { start, stride } = lefts.locate(first_row);
    let lefts = &lefts.data[start..];
    let (rights, _) = Pack::<T, S>::view(rights).as_chunks::<N>();

    let mut block = [[Pack::zero(simd); N]; ROWS];
    for (term, right) in rights[..terms].iter().enumerate() {
        for (row, sums) in block.iter_mut().enumerate() {
            let left = Pack::splat(simd, lefts[term * stride + row]);
            for k in 0..N {
                sums[k] = left.mul_add(Pack::new(simd, right[k]), sums[k]);
            }
        }
    }

    let (rows, _) = Pack::<T, S>::view_mut(panel).as_chunks_mut::<N>();
    for (row, sums) in rows[first_row..].iter_mut().zip(block) {
        for k in 0..N {
            row[k] = (Pack::new(simd, row[k]) - sums[k]).raw();
        }
    }
}

/// Σ weightᵢ · rowᵢ over the top rows of a panel that is `N` vectors wide.
#[inline(always)]
fn weighted_row_sum<T: Real, S: Simd, const N: usize>(
    simd: S,
    panel: &[T],
    weights: &[T],
) -> [Pack<T, S>; N] {
    let (rows, _) = Pack::<T, S>::view(panel).as_chunks::<N>();
    let rows = &rows[..weights.len()];
    let (row_pairs, _) = rows.as_chunks::<2>();
    let (weight_pairs, unpaired) = weights.as_chunks::<2>();

    // Even and odd rows have their own sums, to keep twice as many products in flight.
    let mut even = [Pack::zero(simd); N];
    let mut odd = [Pack::zero(simd); N];
    for (weights, rows) in weight_pairs.iter().zip(row_pairs) {
        for k in 0..N {
            even[k] = Pack::splat(simd, weights[0]).mul_add(Pack::new(simd, rows[0][k]), even[k]);
            odd[k] = Pack::splat(simd, weights[1]).mul_add(Pack::new(simd, rows[1][k]), odd[k]);
        }
    }
    for k in 0..N {
        if let [weight] = *unpaired {
            let last = Pack::new(simd, rows[weights.len() - 1][k]);
            even[k] = Pack::splat(simd, weight).mul_add(last, even[k]);
        }
        even[k] = even[k] + odd[k];
    }
    even
}

#[cfg(test)]
mod tests {
    use mstar_simd::Aligned;
    use test_support::{col, gaussian_matrix, to_vec};

    use super::*;

    /// Small whole numbers, whose products and sums are exact in `f32`.
    fn whole_numbers(rows: usize, cols: usize, index: u64) -> Mat<f64> {
        let normals = gaussian_matrix(rows, cols, index);
        Mat::from_fn(rows, cols, |i, j| (8.0 * normals[(i, j)]).round())
    }

    fn vector(len: usize, index: u64) -> Vec<f64> {
        whole_numbers(len, 1, index).col_as_slice(0).to_vec()
    }

    fn narrow<T: Real>(values: &[f64], len: usize) -> Aligned<T> {
        Aligned::collect(len, values.iter().map(|&x| T::of(x)))
    }

    /// Every remainder of the rows, and every width of the last panel.
    fn shapes() -> impl Iterator<Item = (usize, usize)> {
        let heights = [1, 2, 3, 4, 9, 70].into_iter();
        heights.flat_map(|rows| (1..140).step_by(3).map(move |cols| (rows, cols)))
    }

    fn check_products_with_vectors<T: Real>() {
        for (rows, cols) in shapes() {
            let a = whole_numbers(rows, cols, 0);
            let panels = Panels::<T>::from_matrix(a.as_ref());
            let x = vector(cols, 1);
            let y = vector(rows, 2);

            let mut image = vec![T::ONE; rows];
            panels.times(&narrow(&x, panels.cols), &mut image);
            assert_eq!(image, *narrow::<T>(&to_vec(&a * col(&x)), rows));

            let mut out = narrow::<T>(&x, panels.cols);
            panels.transposed_times(&narrow(&y, rows), &mut out);
            let expected = to_vec(a.transpose() * col(&y));
            assert_eq!(*out, *narrow::<T>(&expected, panels.cols));

            // Taking off all rows but the last leaves the last.
            let top = narrow::<T>(&y, rows - 1);
            dispatch!(|simd| panels.subtract_rows(simd, &top, &mut out));
            let expected = to_vec(y[rows - 1] * a.row(rows - 1).transpose());
            assert_eq!(*out, *narrow::<T>(&expected, panels.cols));
        }
    }

    #[test]
    fn products_with_vectors_are_exact_on_whole_numbers() {
        check_products_with_vectors::<f32>();
        check_products_with_vectors::<f64>();
    }

    #[test]
    fn products_with_matrices_are_exact_on_whole_numbers() {
        for (rows, cols) in shapes() {
            let a = whole_numbers(rows, cols, 0);
            let panels = Panels::<f64>::from_matrix(a.as_ref());
            let x = whole_numbers(cols, 3, 1);
            assert_eq!(panels.times_matrix(x.as_ref()), &a * &x);
            let y = whole_numbers(rows - 1, 3, 2);
            let expected = a.get(..rows - 1, ..).transpose() * &y;
            assert_eq!(panels.transposed_times_matrix(y.as_ref(), cols), expected);
        }
    }

    #[test]
    fn a_product_of_matrices_is_subtracted_over_the_first_terms() {
        for (rows, cols) in shapes() {
            let a = whole_numbers(rows, cols, 0);
            let lefts = whole_numbers(5, rows, 1);
            let rights = whole_numbers(5, cols, 2);
            for terms in [0, 3, 5] {
                let mut panels = Panels::<f32>::from_matrix(a.as_ref());
                panels.subtract_product(
                    &Panels::from_matrix(lefts.as_ref()),
                    &Panels::from_matrix(rights.as_ref()),
                    terms,
                );
                let product = lefts.get(..terms, ..).transpose() * rights.get(..terms, ..);
                assert_eq!(panels.to_matrix(cols), &a - product);
            }
        }
    }
}

//! A matrix stored as panels a few vectors wide, so that a pivot streams through memory once.
//!
//! Each panel is row-major and holds all rows. With panels of 4 columns, the entries of a 2×6 matrix
//! lie in this order:
//!
//! ```text
//! 0 1 2 3 |  8  9
//! 4 5 6 7 | 10 11
//! ```

use faer::MatRef;
use mstar_simd::{Aligned, Pack, Real, Simd, dispatch, lanes, padded};

/// Vectors in a row of a panel: as many as stay in the 16 registers of AVX2 during a pivot.
pub(super) const PANEL_VECTORS: usize = 4;

/// Evaluates `$body` with the constant `$n` set to the vectors in a row of the next panel, when
/// `$left` vectors of the matrix's row are left. Loops over a constant unroll into registers.
macro_rules! with_panel_vectors {
    ($left:expr, $n:ident => $body:expr) => {
        match $left {
            1 => {
                const $n: usize = 1;
                $body
            }
            2 => {
                const $n: usize = 2;
                $body
            }
            3 => {
                const $n: usize = 3;
                $body
            }
            _ => {
                const $n: usize = PANEL_VECTORS;
                $body
            }
        }
    };
}
pub(super) use with_panel_vectors;

/// A matrix in panels. Its rows are padded with zeros to whole vectors.
#[derive(Clone, Debug, Default)]
pub(super) struct Panels<T: Real> {
    pub(super) data: Aligned<T>,
    pub(super) rows: usize,
    /// Columns, padding included.
    pub(super) cols: usize,
    /// Columns in every panel but the last; a power of two.
    pub(super) width: usize,
}

/// Where a column lies in [`Panels::data`].
#[derive(Clone, Copy)]
pub(super) struct ColumnPlace {
    pub(super) start: usize,
    pub(super) stride: usize,
}

impl ColumnPlace {
    /// The index of the column's entry in `row`.
    #[inline(always)]
    pub(super) fn at(self, row: usize) -> usize {
        self.start + row * self.stride
    }
}

impl<T: Real> Panels<T> {
    pub(super) fn zeros(rows: usize, cols: usize) -> Self {
        let cols = padded::<T>(cols);
        Self {
            data: Aligned::zeros(rows * cols),
            rows,
            cols,
            width: PANEL_VECTORS * lanes::<T>(),
        }
    }

    pub(super) fn from_matrix(matrix: MatRef<'_, f64>) -> Self {
        Self::with_height(matrix, matrix.nrows())
    }

    /// A copy of `matrix`, with rows of zeros below it up to `rows` in all.
    pub(super) fn with_height(matrix: MatRef<'_, f64>, rows: usize) -> Self {
        let mut panels = Self::zeros(rows, matrix.ncols());
        let mut copy = Vec::new();
        for (index, row) in matrix.row_iter().enumerate() {
            if let Some(contiguous) = row.try_as_row_major() {
                panels.set_row(index, contiguous.as_slice());
            } else {
                copy.clear();
                copy.extend(row.iter());
                panels.set_row(index, &copy);
            }
        }
        panels
    }

    #[inline(always)]
    pub(super) fn locate(&self, col: usize) -> ColumnPlace {
        // Rounds down to a multiple of the width, without a division.
        let first_col = col & !(self.width - 1);
        ColumnPlace {
            start: first_col * self.rows + col - first_col,
            stride: self.width.min(self.cols - first_col),
        }
    }

    #[inline(always)]
    pub(super) fn entry_mut(&mut self, row: usize, col: usize) -> &mut T {
        let index = self.locate(col).at(row);
        &mut self.data[index]
    }

    /// Fills `out` from the top of a column.
    #[inline(always)]
    pub(super) fn read_column(&self, col: usize, out: &mut [T]) {
        let ColumnPlace { start, stride } = self.locate(col);
        let data = &self.data[start..];
        // Four entries at a time share a bounds check and a store.
        let (groups, rest) = out.as_chunks_mut::<4>();
        for (group, to) in groups.iter_mut().enumerate() {
            let from = &data[4 * group * stride..][..=3 * stride];
            *to = [from[0], from[stride], from[2 * stride], from[3 * stride]];
        }
        for (row, to) in (4 * groups.len()..).zip(rest) {
            *to = data[row * stride];
        }
    }

    /// Copies a row, padding included, into `out`.
    #[inline(always)]
    pub(super) fn read_row<S: Simd>(&self, simd: S, row: usize, out: &mut [T]) {
        for col in (0..self.cols).step_by(Pack::<T, S>::LANES) {
            let index = self.locate(col).at(row);
            Pack::load(simd, &self.data, index).store(out, col);
        }
    }

    /// Sets a row to `factor` times the padded `values`.
    #[inline(always)]
    pub(super) fn write_row<S: Simd>(&mut self, simd: S, row: usize, values: &[T], factor: T) {
        for col in (0..self.cols).step_by(Pack::<T, S>::LANES) {
            let index = self.locate(col).at(row);
            let scaled = Pack::load(simd, values, col) * Pack::splat(simd, factor);
            scaled.store(&mut self.data, index);
        }
    }

    /// Rounds `values` into the start of a row.
    pub(super) fn set_row(&mut self, row: usize, values: &[f64]) {
        // The dispatch lets the compiler convert with the widest vectors.
        dispatch!(|_simd| {
            for (panel, part) in values.chunks(self.width).enumerate() {
                let index = self.locate(panel * self.width).at(row);
                for (to, &from) in self.data[index..][..part.len()].iter_mut().zip(part) {
                    *to = T::of(from);
                }
            }
        })
    }

    /// The first `cols` columns.
    pub(super) fn to_matrix(&self, cols: usize) -> faer::Mat<f64> {
        faer::Mat::from_fn(self.rows, cols, |row, col| {
            self.data[self.locate(col).at(row)].wide()
        })
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;

    const ROWS: usize = 7;

    /// Past two of the widest panels, so that the last panel has every width.
    const MOST_COLS: usize = 140;

    fn numbered(cols: usize) -> Mat<f64> {
        Mat::from_fn(ROWS, cols, |row, col| (1 + 1000 * row + col) as f64)
    }

    #[test]
    fn panels_are_row_major_and_side_by_side() {
        let width = PANEL_VECTORS * lanes::<f64>();
        let matrix = numbered(width + lanes::<f64>());
        let mut expected = test_support::rows(matrix.get(.., ..width)).concat();
        expected.extend(test_support::rows(matrix.get(.., width..)).concat());
        assert_eq!(*Panels::<f64>::from_matrix(matrix.as_ref()).data, expected);
    }

    #[test]
    fn a_copy_is_padded_with_zeros_whatever_the_layout_of_its_source() {
        for cols in 1..MOST_COLS {
            let matrix = numbered(cols);
            let transpose = matrix.transpose().to_owned();
            for source in [matrix.as_ref(), transpose.transpose()] {
                let panels = Panels::<f32>::with_height(source, ROWS + 1);
                let mut expected = Mat::zeros(ROWS + 1, panels.cols);
                expected.get_mut(..ROWS, ..cols).copy_from(&matrix);
                assert_eq!(panels.to_matrix(panels.cols), expected);
            }
        }
    }

    #[test]
    fn the_top_of_any_column_can_be_read() {
        let matrix = numbered(MOST_COLS);
        let panels = Panels::<f64>::from_matrix(matrix.as_ref());
        for col in 0..MOST_COLS {
            for len in 0..=ROWS {
                let mut top = vec![0.0; len];
                panels.read_column(col, &mut top);
                assert_eq!(top, matrix.col_as_slice(col)[..len]);
            }
        }
    }

    #[test]
    fn writing_changes_only_its_row_or_entry() {
        for cols in 1..MOST_COLS {
            let mut expected = numbered(cols);
            let mut panels = Panels::<f32>::from_matrix(expected.as_ref());
            let mut row = vec![0.0; panels.cols];
            dispatch!(|simd| {
                panels.read_row(simd, 2, &mut row);
                panels.write_row(simd, 5, &row, -2.0);
            });
            *panels.entry_mut(1, cols - 1) = 0.5;

            for col in 0..cols {
                expected[(5, col)] = -2.0 * expected[(2, col)];
            }
            expected[(1, cols - 1)] = 0.5;
            assert_eq!(panels.to_matrix(cols), expected);
        }
    }
}

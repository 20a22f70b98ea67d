//! A real matrix whose entries are at hand, by columns.

use std::array::from_fn;

use faer::{Mat, MatRef};

use super::kernels::{STREAMS, add_columns, add_squares, inner_products};
use crate::error::{Error, require};

/// A real matrix. A complex one is stored as its real part on top of its imaginary part.
pub(crate) enum Stored<'a> {
    /// The caller's matrix, which has each column in one piece.
    Borrowed(MatRef<'a, f64>),
    Owned(Mat<f64>),
    Sparse(SparseColumns),
}

/// Compressed sparse columns, each with increasing rows.
#[derive(Clone)]
pub(crate) struct SparseColumns {
    row_count: usize,
    /// Where each column starts, and then where the last one ends.
    starts: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl SparseColumns {
    /// From `(row, column, value)` in any order. Repeats are summed.
    pub(super) fn new(
        row_count: usize,
        col_count: usize,
        mut entries: Vec<(usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let fits = u32::try_from(row_count.max(col_count)).is_ok();
        require(
            fits,
            "the longer side",
            row_count.max(col_count),
            "below 2³²",
        )?;
        entries.sort_by_key(|&(row, col, _)| (col, row));
        let mut matrix = Self {
            row_count,
            starts: vec![0; col_count + 1],
            rows: Vec::with_capacity(entries.len()),
            values: Vec::with_capacity(entries.len()),
        };
        for repeats in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (row, col, _) = repeats[0];
            let value: f64 = repeats.iter().map(|entry| entry.2).sum();
            if value != 0.0 {
                matrix.rows.push(row as u32);
                matrix.values.push(value);
                matrix.starts[col + 1] += 1;
            }
        }
        for col in 0..col_count {
            matrix.starts[col + 1] += matrix.starts[col];
        }
        Ok(matrix)
    }

    #[inline]
    fn column(&self, col: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[col]..self.starts[col + 1];
        let rows = self.rows[range.clone()].iter();
        rows.zip(&self.values[range])
            .map(|(&row, &value)| (row as usize, value))
    }

    #[inline]
    fn dot(&self, col: usize, y: &[f64]) -> f64 {
        self.column(col).map(|(row, value)| value * y[row]).sum()
    }

    #[inline]
    fn add_column(&self, col: usize, factor: f64, out: &mut [f64]) {
        for (row, value) in self.column(col) {
            out[row] += factor * value;
        }
    }
}

/// A stored matrix, whoever owns it.
enum View<'s> {
    Dense(MatRef<'s, f64>),
    Sparse(&'s SparseColumns),
}

#[inline(always)]
pub(crate) fn dense_column<'s>(matrix: MatRef<'s, f64>, col: usize) -> &'s [f64] {
    let column = matrix.col(col).try_as_col_major();
    column.expect("each column is in one piece").as_slice()
}

impl<'a> Stored<'a> {
    pub(super) fn dense(matrix: MatRef<'a, f64>) -> Self {
        if matrix.row_stride() == 1 {
            Self::Borrowed(matrix)
        } else {
            Self::Owned(matrix.to_owned())
        }
    }

    /// A copy with as many rows of zeros below it, which is how it is stored as a complex matrix.
    pub(super) fn on_top_of_zeros(&self) -> Self {
        match self.view() {
            View::Dense(matrix) => {
                let mut stacked = Mat::zeros(2 * matrix.nrows(), matrix.ncols());
                stacked.get_mut(..matrix.nrows(), ..).copy_from(matrix);
                Self::Owned(stacked)
            }
            View::Sparse(matrix) => Self::Sparse(SparseColumns {
                row_count: 2 * matrix.row_count,
                ..matrix.clone()
            }),
        }
    }

    fn view(&self) -> View<'_> {
        match self {
            Self::Borrowed(matrix) => View::Dense(*matrix),
            Self::Owned(matrix) => View::Dense(matrix.as_ref()),
            Self::Sparse(matrix) => View::Sparse(matrix),
        }
    }

    pub(crate) fn as_dense(&self) -> Option<MatRef<'_, f64>> {
        match self.view() {
            View::Dense(matrix) => Some(matrix),
            View::Sparse(_) => None,
        }
    }

    /// `out += Σ factors[i] · column cols[i]`.
    pub(crate) fn add_columns(&self, cols: &[usize], factors: &[f64], out: &mut [f64]) {
        match self.view() {
            View::Dense(matrix) => add_columns(out, factors, |i| dense_column(matrix, cols[i])),
            View::Sparse(matrix) => {
                for (&col, &factor) in cols.iter().zip(factors) {
                    matrix.add_column(col, factor, out);
                }
            }
        }
    }

    /// `out += A x`, at a cost that follows the nonzeros of `x`.
    pub(crate) fn add_product(&self, x: &[f64], out: &mut [f64]) {
        // Whether an entry is zero is hard to predict, so the list is made without branches.
        let mut cols = vec![0; x.len()];
        let mut count = 0;
        for (col, &entry) in x.iter().enumerate() {
            cols[count] = col;
            count += usize::from(entry != 0.0);
        }
        cols.truncate(count);
        let factors: Vec<f64> = cols.iter().map(|&col| x[col]).collect();
        self.add_columns(&cols, &factors, out);
    }

    /// `out = Aᵀ y`.
    pub(crate) fn transposed_times(&self, y: &[f64], out: &mut [f64]) {
        match self.view() {
            View::Dense(matrix) => {
                inner_products(out, matrix.ncols(), |_| y, |col| dense_column(matrix, col));
            }
            View::Sparse(matrix) => {
                for (col, out) in out.iter_mut().enumerate() {
                    *out = matrix.dot(col, y);
                }
            }
        }
    }

    /// Sets `out` to the inner products of `y` with the columns `cols`.
    pub(crate) fn correlate(&self, y: &[f64], cols: &[usize], out: &mut [f64]) {
        match self.view() {
            View::Dense(_) if cols.is_empty() => {}
            View::Dense(matrix) => {
                inner_products(out, cols.len(), |_| y, |i| dense_column(matrix, cols[i]));
            }
            View::Sparse(matrix) => {
                for (out, &col) in out.iter_mut().zip(cols) {
                    *out = matrix.dot(col, y);
                }
            }
        }
    }

    /// Fills one row of `table` for each column of `left` with its inner products with `right`.
    pub(crate) fn inner_products(&self, left: &[usize], right: &[usize], table: &mut [f64]) {
        match self.view() {
            View::Dense(matrix) => inner_products(
                table,
                right.len(),
                |i| dense_column(matrix, left[i]),
                |j| dense_column(matrix, right[j]),
            ),
            View::Sparse(matrix) => {
                let mut scattered = vec![0.0; matrix.row_count];
                for (&col, row) in left.iter().zip(table.chunks_exact_mut(right.len())) {
                    matrix.add_column(col, 1.0, &mut scattered);
                    for (out, &other) in row.iter_mut().zip(right) {
                        *out = matrix.dot(other, &scattered);
                    }
                    matrix.add_column(col, -1.0, &mut scattered);
                }
            }
        }
    }

    /// Adds the squares of the entries to `row_sums`, and returns their sum for each column.
    pub(super) fn add_squares(&self, row_sums: &mut [f64]) -> Vec<f64> {
        let mut sums = Vec::new();
        match self.view() {
            View::Dense(matrix) => {
                while sums.len() + STREAMS <= matrix.ncols() {
                    let columns: [_; STREAMS] = from_fn(|i| dense_column(matrix, sums.len() + i));
                    sums.extend(add_squares(columns, row_sums));
                }
                for col in sums.len()..matrix.ncols() {
                    sums.extend(add_squares([dense_column(matrix, col)], row_sums));
                }
            }
            View::Sparse(matrix) => {
                sums.resize(matrix.starts.len() - 1, 0.0);
                for (col, sum) in sums.iter_mut().enumerate() {
                    for (row, value) in matrix.column(col) {
                        row_sums[row] += value * value;
                        *sum += value * value;
                    }
                }
            }
        }
        sums
    }

    /// The Frobenius norm, safe from overflow and underflow.
    pub(super) fn frobenius_norm(&self) -> f64 {
        match self.view() {
            View::Dense(matrix) => matrix.norm_l2(),
            View::Sparse(matrix) => crate::vector::norm_2(&matrix.values),
        }
    }
}

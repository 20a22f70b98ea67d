//! Mutual coherence of a sparse matrix.
//!
//! Only columns that share a row have a cosine other than 0. So each column's inner products are
//! summed over its own rows, and the work is the sum of the rows' squared numbers of nonzeros.

use std::collections::BTreeMap;

use faer::c64;
use rayon::prelude::*;

use crate::error::{Error, require};

/// Enough columns to pay for a thread's list of sums.
const COLUMNS_PER_TASK: usize = 1024;

/// The nonzeros of a row or a column with their places, in order.
type Line = Vec<(usize, c64)>;

/// As [`coherence`](crate::coherence), for the matrix with `cols` columns and these entries
/// (row, column, value), which are real or complex. Repeated entries are summed.
///
/// # Errors
///
/// [`Error::Setting`] if an entry lies beyond the last column.
pub fn sparse_coherence<T: Into<c64>>(
    cols: usize,
    entries: impl IntoIterator<Item = (usize, usize, T)>,
) -> Result<f64, Error> {
    let mut columns = vec![Line::new(); cols];
    // Rows are numbered as they appear, so that empty ones take no memory.
    let mut row_numbers = BTreeMap::new();
    for (row, col, value) in entries {
        require(
            col < cols,
            "an entry's column",
            col,
            "below the number of columns",
        )?;
        let unused = row_numbers.len();
        let row = *row_numbers.entry(row).or_insert(unused);
        columns[col].push((row, value.into()));
    }

    let mut rows = vec![Line::new(); row_numbers.len()];
    for (col, column) in columns.iter_mut().enumerate() {
        sum_repeats(column);
        let norm = column
            .iter()
            .map(|(_, value)| value.norm())
            .fold(0.0, f64::hypot);
        if !norm.is_normal() {
            return Ok(1.0);
        }
        for (row, value) in column {
            *value /= norm;
            rows[*row].push((col, *value));
        }
    }

    let largest = (0..cols)
        .into_par_iter()
        .with_min_len(COLUMNS_PER_TASK)
        .map_init(
            || vec![c64::ZERO; cols],
            |sums, col| largest_cosine_with_earlier(col, &columns[col], &rows, sums),
        )
        .reduce(|| 0.0, f64::max);
    Ok(largest.min(1.0))
}

fn sum_repeats(column: &mut Line) {
    column.sort_by_key(|&(row, _)| row);
    column.dedup_by(|(row, value), (kept_row, sum)| {
        let repeated = row == kept_row;
        if repeated {
            *sum += *value;
        }
        repeated
    });
}

/// The largest cosine between unit column `col` and one before it. `sums` is zero before and after.
fn largest_cosine_with_earlier(col: usize, column: &Line, rows: &[Line], sums: &mut [c64]) -> f64 {
    let earlier_in = |row: usize| rows[row].iter().take_while(|&&(other, _)| other < col);
    for &(row, value) in column {
        for &(other, other_value) in earlier_in(row) {
            sums[other] += value.conj() * other_value;
        }
    }
    let mut largest_square = 0.0_f64;
    for &(row, _) in column {
        for &(other, _) in earlier_in(row) {
            largest_square = largest_square.max(sums[other].norm_sqr());
            sums[other] = c64::ZERO;
        }
    }
    largest_square.sqrt()
}

//! A sparse matrix in memory, and what the readers share to build one.

use num_complex::Complex64;

use crate::array::{Array, Element};
use crate::error::Error;
use crate::memory::{require_memory, reserved, zeros};
use crate::shape::{MAX_ENTRIES, checked_len};

/// A matrix, real or complex, that is held as its nonzero entries.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    rows: usize,
    cols: usize,
    /// Row, column and value.
    entries: Vec<(usize, usize, Complex64)>,
    stored_as_complex: bool,
    element: Element,
}

impl SparseMatrix {
    /// A matrix from the row, the column and the value of its entries, in any order. Indices count
    /// from 0, and repeated entries add up.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] for an index outside the matrix, [`Error::EmptyArray`],
    /// [`Error::ArrayTooLarge`] for a side above 2²⁷, and [`Error::OutOfMemory`].
    pub fn from_entries(
        rows: usize,
        cols: usize,
        entries: impl IntoIterator<Item = (usize, usize, Complex64)>,
    ) -> Result<Self, Error> {
        let mut builder = SparseBuilder::new((rows, cols), false, Element::F64)?;
        for (row, col, value) in entries {
            if row >= rows || col >= cols {
                return Err(damaged(format!(
                    "it is {rows}×{cols}, but has an entry at ({row}, {col})"
                )));
            }
            builder.add(row, col, value)?;
        }
        let mut matrix = builder.finish();
        matrix.stored_as_complex = !matrix.is_real();
        Ok(matrix)
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// The number of entries that are not zero.
    pub fn nonzeros(&self) -> usize {
        self.entries.len()
    }

    /// The row, the column and the value of each nonzero entry, column by column and from the top.
    /// Indices count from 0, and no place comes twice.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, Complex64)> + '_ {
        self.entries.iter().copied()
    }

    /// Whether every imaginary part is zero.
    pub fn is_real(&self) -> bool {
        self.entries().all(|(_, _, value)| value.im == 0.0)
    }

    /// The matrix with its zeros filled in.
    ///
    /// # Errors
    ///
    /// [`Error::ArrayTooLarge`] above 2²⁷ entries, and [`Error::OutOfMemory`].
    pub fn to_array(&self) -> Result<Array, Error> {
        let real = self.dense_part(|value| value.re)?;
        let imaginary = if self.stored_as_complex {
            Some(self.dense_part(|value| value.im)?)
        } else {
            None
        };
        let shape = vec![self.rows, self.cols];
        Ok(Array::from_row_major(shape, real, imaginary, self.element))
    }

    fn dense_part(&self, part: fn(Complex64) -> f64) -> Result<Vec<f64>, Error> {
        let mut dense = zeros(checked_len(&[self.rows, self.cols])?)?;
        for (row, col, value) in self.entries() {
            dense[row * self.cols + col] = part(value);
        }
        Ok(dense)
    }
}

/// Collects the entries of a sparse matrix in any order.
pub(crate) struct SparseBuilder {
    matrix: SparseMatrix,
}

impl SparseBuilder {
    /// Refuses a side that is 0, or so long that no vector to go with it could be read.
    pub(crate) fn new(
        (rows, cols): (usize, usize),
        stored_as_complex: bool,
        element: Element,
    ) -> Result<Self, Error> {
        if rows.min(cols) == 0 || rows.max(cols) > MAX_ENTRIES {
            checked_len(&[rows, cols])?;
        }
        let matrix = SparseMatrix {
            rows,
            cols,
            entries: Vec::new(),
            stored_as_complex,
            element,
        };
        Ok(Self { matrix })
    }

    /// Adds `value` to an entry, which the reader has checked to lie inside the matrix.
    pub(crate) fn add(&mut self, row: usize, col: usize, value: Complex64) -> Result<(), Error> {
        debug_assert!(row < self.matrix.rows && col < self.matrix.cols);
        if value == Complex64::ZERO {
            return Ok(());
        }
        let entries = &mut self.matrix.entries;
        if entries.len() == entries.capacity() {
            // A full vector doubles, and sorting it takes half as much again.
            require_memory(2, size_of_val(entries.as_slice()))?;
        }
        entries.push((row, col, value));
        Ok(())
    }

    /// Repeated entries add up, as in SciPy and MATLAB.
    pub(crate) fn finish(mut self) -> SparseMatrix {
        let entries = &mut self.matrix.entries;
        // The sort is stable, so repeats are summed in the file's order.
        entries.sort_by_key(|&(row, col, _)| (col, row));
        entries.dedup_by(|(row, col, value), (kept_row, kept_col, sum)| {
            let is_repeat = (row, col) == (kept_row, kept_col);
            if is_repeat {
                *sum += *value;
            }
            is_repeat
        });
        entries.retain(|&(_, _, value)| value != Complex64::ZERO);
        entries.shrink_to_fit();
        self.matrix
    }
}

/// `value` as an index, if it is a whole number from 0 and below `count`.
pub(crate) fn index_below(count: usize, value: f64) -> Result<usize, Error> {
    if value.fract() != 0.0 || !(0.0..count as f64).contains(&value) {
        return Err(damaged(format!(
            "it has the index {value}, but only 0 to {} fit",
            count.saturating_sub(1)
        )));
    }
    Ok(value as usize)
}

/// The column of each stored entry of a matrix in compressed columns, or the row in compressed rows.
///
/// `starts` has the number of the first entry of each column, and then the number of entries. The
/// file has room for `capacity` entries.
pub(crate) fn expand_starts(starts: &[f64], capacity: usize) -> Result<Vec<usize>, Error> {
    if starts.first() != Some(&0.0) {
        return Err(damaged("its index pointers do not start at 0"));
    }
    let mut lines = reserved(capacity)?;
    for (line, pair) in starts.windows(2).enumerate() {
        let (start, end) = (pair[0], pair[1]);
        if end.fract() != 0.0 || !(start..=capacity as f64).contains(&end) {
            return Err(damaged(format!(
                "its index pointers go from {start} to {end}, but must rise to at most {capacity}"
            )));
        }
        lines.resize(end as usize, line);
    }
    Ok(lines)
}

pub(crate) fn damaged(problem: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the sparse matrix is damaged: {problem}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn given_entries_add_up_and_must_lie_inside() {
        let entries = [
            (1, 2, Complex64::I),
            (0, 0, Complex64::ONE),
            (1, 2, Complex64::I),
        ];
        let array = SparseMatrix::from_entries(2, 3, entries)
            .unwrap()
            .to_array()
            .unwrap();
        assert_eq!(array.real(), [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        assert_eq!(array.imaginary().unwrap(), [0.0, 0.0, 0.0, 0.0, 0.0, 2.0]);
        assert!(SparseMatrix::from_entries(2, 2, entries).is_err());
    }

    fn builder(rows: usize, cols: usize) -> Result<SparseBuilder, Error> {
        SparseBuilder::new((rows, cols), false, Element::F64)
    }

    #[test]
    fn entries_are_sorted_and_summed_and_zeros_are_dropped() {
        let mut builder = builder(2, 3).unwrap();
        for (row, col, value) in [
            (0, 2, 1.0),
            (1, 0, 2.0),
            (1, 1, 5.0),
            (0, 2, 3.0),
            (0, 1, 0.0),
            (0, 0, 7.0),
            (1, 1, -5.0),
        ] {
            builder.add(row, col, value.into()).unwrap();
        }
        let matrix = builder.finish();
        let entries: Vec<_> = matrix.entries().collect();
        assert_eq!(
            entries,
            [(0, 0, 7.0.into()), (1, 0, 2.0.into()), (0, 2, 4.0.into())]
        );
        assert_eq!(
            matrix.to_array().unwrap().real(),
            [7.0, 0.0, 4.0, 2.0, 0.0, 0.0]
        );
    }

    #[test]
    fn the_limit_is_on_each_side_until_the_matrix_is_made_dense() {
        let largest = builder(1 << 27, 1 << 27).unwrap().finish();
        assert!(matches!(
            largest.to_array(),
            Err(Error::ArrayTooLarge { .. })
        ));
        assert!(matches!(
            builder(1, (1 << 27) + 1),
            Err(Error::ArrayTooLarge { .. })
        ));
        assert!(matches!(builder(0, 3), Err(Error::EmptyArray { .. })));
    }

    #[test]
    fn an_index_is_whole_and_in_range() {
        assert_eq!(index_below(3, 2.0).unwrap(), 2);
        for value in [3.0, -1.0, 0.5, f64::NAN, f64::INFINITY] {
            assert!(index_below(3, value).is_err(), "{value}");
        }
    }

    #[test]
    fn index_pointers_rise_from_zero_within_the_capacity() {
        assert_eq!(expand_starts(&[0.0, 2.0, 2.0, 3.0], 4).unwrap(), [0, 0, 2]);
        for starts in [
            [1.0, 2.0, 3.0],
            [0.0, 2.0, 1.0],
            [0.0, 2.0, 5.0],
            [0.0, 1.5, 2.0],
            [0.0, f64::NAN, 2.0],
        ] {
            assert!(expand_starts(&starts, 4).is_err(), "{starts:?}");
        }
    }
}

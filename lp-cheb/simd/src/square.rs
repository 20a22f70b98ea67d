//! Transposing as many vectors as each has lanes.

use pulp::Simd;

use crate::pack::Pack;
use crate::real::Real;

/// The lanes of the widest vector.
const MOST_LANES: usize = 16;

/// A square matrix with one vector a row.
#[derive(Clone, Copy)]
pub struct Square<T: Real, S: Simd> {
    rows: [Pack<T, S>; MOST_LANES],
    scratch: [Pack<T, S>; MOST_LANES],
}

impl<T: Real, S: Simd> Square<T, S> {
    /// A square of zeros.
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let rows = [Pack::zero(simd); MOST_LANES];
        Self {
            rows,
            scratch: rows,
        }
    }

    /// The rows, for filling.
    #[inline(always)]
    pub fn rows_mut(&mut self) -> &mut [Pack<T, S>] {
        &mut self.rows[..Pack::<T, S>::LANES]
    }

    /// The columns. This overwrites the rows.
    #[inline(always)]
    pub fn columns(&mut self) -> &[Pack<T, S>] {
        let lanes = Pack::<T, S>::LANES;
        let mut from = &mut self.rows;
        let mut to = &mut self.scratch;
        // Each round of interleaving moves one bit of an entry's row number into its lane number.
        for _ in 0..lanes.ilog2() {
            for k in 0..lanes / 2 {
                [to[2 * k], to[2 * k + 1]] = from[k].zip(from[k + lanes / 2]);
            }
            std::mem::swap(&mut from, &mut to);
        }
        &from[..lanes]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{eighths, test_everywhere};

    test_everywhere!(each_column_holds_one_entry_of_each_row);

    fn each_column_holds_one_entry_of_each_row<T: Real, S: Simd>(simd: S) {
        let lanes = Pack::<T, S>::LANES;
        let entries = eighths(lanes * lanes, 0, T::of);
        let mut square = Square::<T, S>::new(simd);
        for (index, row) in square.rows_mut().iter_mut().enumerate() {
            *row = Pack::load(simd, &entries, index * lanes);
        }
        let mut found = vec![T::ZERO; lanes];
        for (index, column) in square.columns().iter().enumerate() {
            column.store(&mut found, 0);
            assert!(found.iter().eq(entries[index..].iter().step_by(lanes)));
        }
    }
}

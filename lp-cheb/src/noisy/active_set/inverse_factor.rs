//! The inverse of a positive definite matrix as H⁻¹ = UUᵀ, with U upper triangular.
//!
//! U is the inverse of Cholesky's factor. Solving with it takes two products in place of two
//! substitutions, whose steps would each wait for the one before.

use mstar_simd::{Aligned, Pack, Simd, dispatch};

/// Columns are padded with zeros to a multiple of this, the lanes of the widest vector.
const PADDING: usize = 8;

/// Columns that share one pass. It divides [`PADDING`], so that they have one length.
const GROUP: usize = 4;

#[derive(Default)]
pub(super) struct InverseFactor {
    size: usize,
    /// The padded columns end to end. Those from `size` on are zero.
    columns: Aligned<f64>,
    /// Padded vectors for the kernels.
    input: Aligned<f64>,
    output: Aligned<f64>,
}

fn padded_len(col: usize) -> usize {
    (col + 1).next_multiple_of(PADDING)
}

fn start_of(col: usize) -> usize {
    let blocks = col / PADDING;
    PADDING * PADDING * blocks * (blocks + 1) / 2 + col % PADDING * padded_len(col)
}

impl InverseFactor {
    /// Makes the matrix empty, and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.columns[..start_of(self.size)].fill(0.0);
        self.size = 0;
    }

    /// H⁻¹v, and v·H⁻¹v.
    pub(super) fn solve(&mut self, v: &[f64]) -> (&[f64], f64) {
        if self.size == 0 {
            return (&[], 0.0);
        }
        let len = self.size.next_multiple_of(PADDING);
        let input = &mut self.input[..len];
        input[..self.size].copy_from_slice(v);
        input[self.size..].fill(0.0);
        let output = &mut self.output[..len];
        output.fill(0.0);
        let columns = &self.columns[..start_of(self.size.next_multiple_of(GROUP))];
        let energy = dispatch!(|simd| apply(simd, columns, input, output));
        (&self.output[..self.size], energy)
    }

    /// Appends a row and column h to H, straight after `solve(h)`. `pivot` is what H⁻¹ leaves of
    /// the new diagonal entry. Returns the new column of U.
    pub(super) fn push(&mut self, pivot: f64) -> &[f64] {
        let col = self.size;
        if col == self.input.len() {
            self.grow();
        }
        let factor = 1.0 / pivot.sqrt();
        let column = &mut self.columns[start_of(col)..][..=col];
        for (entry, solved) in column.iter_mut().zip(&self.output[..col]) {
            *entry = -factor * solved;
        }
        column[col] = factor;
        self.size += 1;
        column
    }

    fn grow(&mut self) {
        let capacity = (2 * self.size).max(2 * PADDING);
        self.columns = Aligned::collect(start_of(capacity), self.columns.iter().copied());
        self.output = Aligned::collect(capacity, self.output.iter().copied());
        self.input = Aligned::zeros(capacity);
    }

    /// Deletes row and column `place` of H. Returns the vector v, with the old places, for which
    /// the new inverse is the old one less vvᵀ.
    ///
    /// Rotations gather row `place` of U in one column, which is v. Without that row and column the
    /// rest is triangular again.
    pub(super) fn remove(&mut self, place: usize) -> &[f64] {
        let size = self.size;
        let columns = &mut *self.columns;
        let gathered = &mut self.output[..padded_len(size - 1)];
        gathered.fill(0.0);
        gathered[..=place].copy_from_slice(&columns[start_of(place)..][..=place]);
        dispatch!(|simd| {
            let mut energy = gathered[place] * gathered[place];
            let mut length = gathered[place];
            for col in place + 1..size {
                let start = start_of(col);
                let column = &mut columns[start..][..padded_len(col)];
                let entry = column[place];
                energy += entry * entry;
                let longer = energy.sqrt();
                rotate(simd, gathered, column, length / longer, entry / longer);
                length = longer;
                let target = start_of(col - 1);
                columns.copy_within(start..start + place, target);
                columns.copy_within(start + place + 1..=start + col, target + place);
            }
        });
        columns[start_of(size - 1)..][..size].fill(0.0);
        self.size -= 1;
        &self.output[..size]
    }
}

/// `output += UUᵀ input`. Returns ‖Uᵀ input‖².
#[inline(always)]
fn apply<S: Simd>(simd: S, columns: &[f64], input: &[f64], output: &mut [f64]) -> f64 {
    let mut rest = Pack::<f64, S>::view(columns);
    let input = Pack::<f64, S>::view(input);
    let output = Pack::<f64, S>::view_mut(output);
    let mut energy = 0.0;
    let mut first = 0;
    while !rest.is_empty() {
        let len = padded_len(first) / Pack::<f64, S>::LANES;
        let mut group = [&rest[..0]; GROUP];
        for column in &mut group {
            (*column, rest) = rest.split_at(len);
        }
        let mut sums = [Pack::<f64, S>::zero(simd); GROUP];
        for (at, &entries) in input[..len].iter().enumerate() {
            for i in 0..GROUP {
                sums[i] = Pack::new(simd, group[i][at]).mul_add(Pack::new(simd, entries), sums[i]);
            }
        }
        for sum in &mut sums {
            let coordinate = sum.sum();
            energy += coordinate * coordinate;
            *sum = Pack::splat(simd, coordinate);
        }
        for (at, entries) in output[..len].iter_mut().enumerate() {
            let mut total = Pack::new(simd, *entries);
            for i in 0..GROUP {
                total = Pack::new(simd, group[i][at]).mul_add(sums[i], total);
            }
            *entries = total.raw();
        }
        first += GROUP;
    }
    energy
}

/// A Givens rotation, over the length of `column`.
#[inline(always)]
fn rotate<S: Simd>(simd: S, gathered: &mut [f64], column: &mut [f64], cos: f64, sin: f64) {
    let cos = Pack::splat(simd, cos);
    let sin = Pack::splat(simd, sin);
    let gathered = Pack::<f64, S>::view_mut(gathered);
    for (first, second) in gathered.iter_mut().zip(Pack::<f64, S>::view_mut(column)) {
        let a = Pack::<f64, S>::new(simd, *first);
        let b = Pack::new(simd, *second);
        *first = cos.mul_add(a, sin * b).raw();
        *second = sin.neg_mul_add(a, cos * b).raw();
    }
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, distance, gaussian_matrix, normals};

    use super::*;
    use crate::vector::dot;

    #[test]
    fn the_factor_inverts_the_gram_matrix_as_columns_come_and_go() {
        let a = gaussian_matrix(200, 150, 0);
        let gram = a.transpose() * &a;
        let mut factor = InverseFactor::default();
        let mut members: Vec<usize> = Vec::new();
        for col in 0..150 {
            let cross: Vec<f64> = members.iter().map(|&i| gram[(i, col)]).collect();
            let (_, explained) = factor.solve(&cross);
            factor.push(gram[(col, col)] - explained);
            members.push(col);
            if col % 3 == 0 {
                let place = col * col % members.len();
                factor.remove(place);
                members.remove(place);
            }

            let v = normals(members.len(), 1);
            let (solved, energy) = factor.solve(&v);
            let row = |&i: &usize| {
                members
                    .iter()
                    .zip(solved)
                    .map(|(&j, x)| gram[(i, j)] * x)
                    .sum()
            };
            let back: Vec<f64> = members.iter().map(row).collect();
            assert!(distance(&back, &v) < 1e-10);
            assert_close(energy, dot(&v, solved), 1e-12);
        }
    }
}

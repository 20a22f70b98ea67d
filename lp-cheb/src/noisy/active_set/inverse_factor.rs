//! The inverse of a positive definite matrix as H⁻¹ = UUᵀ, with U upper triangular.
//!
//! U is the inverse of Cholesky's factor. Solving with it takes two products in place of two
//! substitutions, whose steps would each wait for the one before.

use mstar_simd::{Aligned, Pack, Simd};

use super::padded::{LANES, Padded, load_without, places};

/// Room for this many columns is made at once.
const FIRST_CAPACITY: usize = 32;

#[derive(Default)]
pub(super) struct InverseFactor {
    size: usize,
    /// The columns end to end, each padded to whole vectors. Those from `size` on are zero.
    columns: Aligned<f64>,
    /// The padded result of the last call.
    output: Aligned<f64>,
}

fn padded_len(col: usize) -> usize {
    (col + 1).next_multiple_of(LANES)
}

fn start_of(col: usize) -> usize {
    let blocks = col / LANES;
    LANES * LANES * blocks * (blocks + 1) / 2 + col % LANES * padded_len(col)
}

impl InverseFactor {
    /// Makes the matrix empty, and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.columns[..start_of(self.size)].fill(0.0);
        self.size = 0;
    }

    /// H⁻¹v with its padding, and v·H⁻¹v.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&mut self, simd: S, v: &Padded) -> (&[f64], f64) {
        if self.size == self.output.len() {
            self.grow();
        }
        let len = self.size.next_multiple_of(LANES);
        let output = &mut self.output[..len];
        let energy = apply(simd, &self.columns[..start_of(len)], v.whole(), output);
        (output, energy)
    }

    /// Appends a row and column h to H, straight after `solve(h)`. `pivot` is what H⁻¹ leaves of
    /// the new diagonal entry. Returns the new column of U, with its padding.
    #[inline(always)]
    pub(super) fn push<S: Simd>(&mut self, simd: S, pivot: f64) -> &[f64] {
        let col = self.size;
        let column = &mut self.columns[start_of(col)..][..padded_len(col)];
        let factor = Pack::splat(simd, 1.0 / pivot.sqrt());
        let diagonal = Pack::splat(simd, col as f64);
        let zero = Pack::zero(simd);
        for at in (0..column.len()).step_by(Pack::<f64, S>::LANES) {
            let places = places(simd, at);
            let above = factor.neg_mul_add(Pack::load(simd, &self.output, at), zero);
            let rest = diagonal.if_below(places, zero, factor);
            places.if_below(diagonal, above, rest).store(column, at);
        }
        self.size += 1;
        column
    }

    #[cold]
    fn grow(&mut self) {
        let capacity = (2 * self.size).max(FIRST_CAPACITY);
        // Removing a row reads one entry past the last column.
        let mut columns = Aligned::zeros(start_of(capacity) + 1);
        columns[..self.columns.len()].copy_from_slice(&self.columns);
        self.columns = columns;
        self.output = Aligned::zeros(capacity);
    }

    /// Deletes row and column `place` of H. The new inverse is the old one less vvᵀ. Returns v
    /// without its entry `place` and with padding, and that entry.
    ///
    /// Rotations gather row `place` of U in one column, which is v. Without that row and column the
    /// rest is triangular again.
    #[inline(always)]
    pub(super) fn remove<S: Simd>(&mut self, simd: S, place: usize) -> (&[f64], f64) {
        let last = self.size - 1;
        let columns = &mut *self.columns;
        let gathered = &mut self.output[..padded_len(last)];
        gathered.fill(0.0);
        gathered[..place].copy_from_slice(&columns[start_of(place)..][..place]);
        let mut length = columns[start_of(place) + place];
        let mut energy = length * length;
        for col in place + 1..=last {
            let (before, column) = columns.split_at_mut(start_of(col));
            let entry = column[place];
            energy += entry * entry;
            let longer = energy.sqrt();
            let cos = Pack::splat(simd, length / longer);
            let sin = Pack::splat(simd, entry / longer);
            length = longer;

            // Each rotated column moves one place to the left.
            let target = &mut before[start_of(col - 1)..];
            let end = Pack::splat(simd, col as f64);
            for at in (0..target.len()).step_by(Pack::<f64, S>::LANES) {
                let a = Pack::load(simd, gathered, at);
                let b = load_without(simd, column, at, place);
                let b = places(simd, at).if_below(end, b, Pack::zero(simd));
                cos.mul_add(a, sin * b).store(gathered, at);
                sin.neg_mul_add(a, cos * b).store(target, at);
            }
        }
        columns[start_of(last)..][..padded_len(last)].fill(0.0);
        self.size = last;
        (gathered, length)
    }
}

/// `output = UUᵀ input`, by groups of [`LANES`] columns. Returns ‖Uᵀ input‖².
#[inline(always)]
fn apply<S: Simd>(simd: S, columns: &[f64], input: &[f64], output: &mut [f64]) -> f64 {
    let lanes = Pack::<f64, S>::LANES;
    let mut rest = Pack::<f64, S>::view(columns);
    let input = Pack::<f64, S>::view(input);
    let output = Pack::<f64, S>::view_mut(output);
    let mut energy = Pack::zero(simd);
    let mut len = 0;
    while !rest.is_empty() {
        for entries in &mut output[len..][..LANES / lanes] {
            *entries = Pack::<f64, S>::zero(simd).raw();
        }
        len += LANES / lanes;
        let mut group = [&rest[..0]; LANES];
        for column in &mut group {
            (*column, rest) = rest.split_at(len);
        }
        let mut sums = [Pack::<f64, S>::zero(simd); LANES];
        for (at, &entries) in input[..len].iter().enumerate() {
            for i in 0..LANES {
                sums[i] = Pack::new(simd, group[i][at]).mul_add(Pack::new(simd, entries), sums[i]);
            }
        }
        let coordinates = totals(sums);
        for at in (0..LANES).step_by(lanes) {
            let vector = Pack::load(simd, &coordinates, at);
            energy = vector.mul_add(vector, energy);
        }
        for (at, entries) in output[..len].iter_mut().enumerate() {
            let mut total = Pack::new(simd, *entries);
            for i in 0..LANES {
                total =
                    Pack::new(simd, group[i][at]).mul_add(Pack::splat(simd, coordinates[i]), total);
            }
            *entries = total.raw();
        }
    }
    energy.sum()
}

/// The sum of each vector. Folding them in pairs takes half the work of one at a time.
#[inline(always)]
fn totals<S: Simd>(mut sums: [Pack<f64, S>; LANES]) -> [f64; LANES] {
    let lanes = Pack::<f64, S>::LANES;
    for level in 1..=lanes.ilog2() {
        for i in 0..LANES >> level {
            let [even, odd] = sums[2 * i].unzip(sums[2 * i + 1]);
            sums[i] = even + odd;
        }
    }
    let mut totals = [0.0; LANES];
    for (i, sum) in sums[..LANES / lanes].iter().enumerate() {
        sum.store(&mut totals, i * lanes);
    }
    totals
}

#[cfg(test)]
mod tests {
    use mstar_simd::dispatch;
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
            let mut v = Padded::default();
            v.assign(members.iter().map(|&i| gram[(i, col)]));
            dispatch!(|simd| {
                let (_, explained) = factor.solve(simd, &v);
                factor.push(simd, gram[(col, col)] - explained);
            });
            members.push(col);
            if col % 3 == 0 {
                let place = col * col % members.len();
                dispatch!(|simd| factor.remove(simd, place).1);
                members.remove(place);
            }

            v.assign(normals(members.len(), 1).into_iter());
            let (solved, energy) = dispatch!(|simd| {
                let (solved, energy) = factor.solve(simd, &v);
                (solved.to_vec(), energy)
            });
            let row = |&i: &usize| {
                members
                    .iter()
                    .zip(&solved)
                    .map(|(&j, x)| gram[(i, j)] * x)
                    .sum()
            };
            let back: Vec<f64> = members.iter().map(row).collect();
            assert!(distance(&back, &v) < 1e-10);
            assert_close(energy, dot(&v, &solved), 1e-12);
        }
    }
}

//! Many vectors at once, one in each lane of the processor's vectors.
//!
//! A *bundle* holds as many vectors as there are lanes, with their entries interleaved. A matrix then
//! passes through the cache once for all of them, and a sum over a vector's entries needs no step
//! across lanes. No lane affects another, so a result does not depend on its neighbours.

use faer::MatRef;
use mstar_simd::{Aligned, Pack, Real, Simd, lanes};

/// The rows of a strip. Their sums keep two multipliers with a latency of four cycles busy, and fit
/// in the 16 registers of AVX2.
const STRIP_ROWS: usize = 8;

/// Entries of the result that are summed side by side, for the same two reasons.
const COLUMNS_AT_ONCE: usize = 4;

/// One entry of each vector of a bundle.
pub(crate) type Entry<S> = <f32 as Real>::Vector<S>;

/// As many vectors in single precision as there are lanes, padded with zeros.
#[derive(Clone)]
pub(crate) struct Bundle {
    values: Aligned<f32>,
    lanes: usize,
}

impl Bundle {
    /// Vectors of `len` zeros.
    pub(crate) fn zeros(len: usize) -> Self {
        let lanes = lanes::<f32>();
        Self {
            values: Aligned::zeros(len.next_multiple_of(COLUMNS_AT_ONCE) * lanes),
            lanes,
        }
    }

    /// Writes `values` into the vector in `lane`, from its entry `first` on.
    pub(crate) fn write(&mut self, lane: usize, first: usize, values: impl Iterator<Item = f64>) {
        let entries = self.values.chunks_exact_mut(self.lanes).skip(first);
        for (entry, value) in entries.zip(values) {
            entry[lane] = value as f32;
        }
    }

    /// The vector in `lane`, with its padding.
    pub(crate) fn read(&self, lane: usize) -> impl ExactSizeIterator<Item = f32> {
        let entries = self.values.chunks_exact(self.lanes);
        entries.map(move |entry| entry[lane])
    }

    #[inline(always)]
    pub(crate) fn entries<S: Simd>(&self) -> &[Entry<S>] {
        Pack::<f32, S>::view(&self.values)
    }

    #[inline(always)]
    pub(crate) fn entries_mut<S: Simd>(&mut self) -> &mut [Entry<S>] {
        Pack::<f32, S>::view_mut(&mut self.values)
    }
}

/// The map `x ↦ WᵀWx` on bundles. For orthonormal rows it is the projection on their span.
#[derive(Clone, Debug)]
pub(crate) struct NormalMap {
    /// Strip after strip of `W`'s rows, each column by column.
    strips: Vec<[f32; STRIP_ROWS]>,
    /// Columns, padded like a bundle.
    cols: usize,
}

impl NormalMap {
    pub(crate) fn new(w: MatRef<'_, f64>) -> Self {
        Self::from_fn(w.shape(), |row, col| w[(row, col)] as f32)
    }

    /// `W` has this shape, and `entry` gives its entry in a row and a column.
    pub(crate) fn from_fn(
        (rows, cols): (usize, usize),
        entry: impl Fn(usize, usize) -> f32,
    ) -> Self {
        let padded_cols = cols.next_multiple_of(COLUMNS_AT_ONCE);
        let mut strips = vec![[0.0; STRIP_ROWS]; rows.div_ceil(STRIP_ROWS) * padded_cols];
        for (index, strip) in strips.chunks_mut(padded_cols).enumerate() {
            for (col, column) in strip[..cols].iter_mut().enumerate() {
                for (row, to) in (index * STRIP_ROWS..rows).zip(column) {
                    *to = entry(row, col);
                }
            }
        }
        Self {
            strips,
            cols: padded_cols,
        }
    }

    /// `out = WᵀWx`. Each strip serves both products while it is in the cache.
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, x: &Bundle, out: &mut Bundle) {
        out.values.fill(0.0);
        for strip in self.strips.chunks_exact(self.cols) {
            let coefficients = strip_times(simd, strip, x.entries::<S>());
            add_rows(simd, strip, &coefficients, out.entries_mut::<S>());
        }
    }

    /// ‖Wx‖², at half the cost of [`apply`](Self::apply).
    #[inline(always)]
    pub(crate) fn energy<S: Simd>(&self, simd: S, x: &Bundle) -> Pack<f32, S> {
        let mut energy = Pack::zero(simd);
        for strip in self.strips.chunks_exact(self.cols) {
            for coefficient in strip_times(simd, strip, x.entries::<S>()) {
                energy = coefficient.mul_add(coefficient, energy);
            }
        }
        energy
    }
}

/// The inner products of `x` with the rows of `strip`.
#[inline(always)]
fn strip_times<S: Simd>(
    simd: S,
    strip: &[[f32; STRIP_ROWS]],
    x: &[Entry<S>],
) -> [Pack<f32, S>; STRIP_ROWS] {
    let mut sums = [Pack::zero(simd); STRIP_ROWS];
    for (column, &entry) in strip.iter().zip(x) {
        for row in 0..STRIP_ROWS {
            sums[row] = Pack::splat(simd, column[row]).mul_add(Pack::new(simd, entry), sums[row]);
        }
    }
    sums
}

/// Adds the rows of `strip` to `out`, each times its coefficient.
#[inline(always)]
fn add_rows<S: Simd>(
    simd: S,
    strip: &[[f32; STRIP_ROWS]],
    coefficients: &[Pack<f32, S>; STRIP_ROWS],
    out: &mut [Entry<S>],
) {
    let (blocks, _) = strip.as_chunks::<COLUMNS_AT_ONCE>();
    let (parts, _) = out.as_chunks_mut::<COLUMNS_AT_ONCE>();
    for (block, part) in blocks.iter().zip(parts) {
        let mut sums = *part;
        for (row, &coefficient) in coefficients.iter().enumerate() {
            for col in 0..COLUMNS_AT_ONCE {
                let weight = Pack::splat(simd, block[col][row]);
                sums[col] = weight
                    .mul_add(coefficient, Pack::new(simd, sums[col]))
                    .raw();
            }
        }
        *part = sums;
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use mstar_simd::dispatch;
    use test_support::{assert_close, gaussian_matrix};

    use super::*;

    /// Small whole numbers, whose products and sums are exact in `f32`.
    fn whole_numbers(rows: usize, cols: usize, index: u64) -> Mat<f64> {
        let normals = gaussian_matrix(rows, cols, index);
        Mat::from_fn(rows, cols, |i, j| (4.0 * normals[(i, j)]).round())
    }

    #[test]
    fn each_lane_gets_its_own_product_at_any_shape() {
        for rows in [1, 7, 8, 9, 20] {
            for cols in 1..14 {
                let w = whole_numbers(rows, cols, 0);
                let vectors = whole_numbers(cols, lanes::<f32>(), 1);
                let mut x = Bundle::zeros(cols);
                for (lane, vector) in vectors.col_iter().enumerate() {
                    x.write(lane, 0, vector.iter().copied());
                }
                let mut out = x.clone();
                let map = NormalMap::new(w.as_ref());
                dispatch!(|simd| map.apply(simd, &x, &mut out));

                let mut energies = vec![0.0; vectors.ncols()];
                dispatch!(|simd| map.energy(simd, &x).store(&mut energies, 0));

                let expected = w.transpose() * &w * &vectors;
                for (lane, found_energy) in energies.into_iter().enumerate() {
                    let found: Vec<f64> = out.read(lane).map(f64::from).collect();
                    assert_eq!(found[..cols], *expected.col_as_slice(lane));
                    let energy = (&w * vectors.col(lane)).squared_norm_l2();
                    assert_close(f64::from(found_energy), energy, 1e-5 * (1.0 + energy));
                    assert!(found[cols..].iter().all(|&padding| padding == 0.0));
                }
            }
        }
    }
}

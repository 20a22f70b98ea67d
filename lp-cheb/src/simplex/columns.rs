//! `T` stored column by column, for work that needs only some columns.
//!
//! A basis has a quarter of them at 64×256, and refinement waits on memory more than on arithmetic.

use mstar_simd::{Aligned, Pack, Simd, Square, dispatch, padded};

use super::panels::{PANEL_VECTORS, Panels, with_panel_vectors};
use super::system::System;

/// `T`, with zeros below it.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    data: Aligned<f64>,
    /// The rank, padded to whole vectors.
    height: usize,
    single: Aligned<f32>,
    /// The rank and the last row, padded to whole vectors in single precision.
    single_height: usize,
}

impl Columns {
    pub(super) fn new(system: &System) -> Self {
        let height = padded::<f64>(system.rank);
        let mut data = Aligned::zeros(height * system.nullity);
        let single_height = padded::<f32>(system.rank + 1);
        let mut single = Aligned::zeros(single_height * system.nullity);
        for col in 0..system.nullity {
            system
                .double
                .read_column(col, &mut data[col * height..][..system.rank]);
            system
                .single
                .read_column(col, &mut single[col * single_height..][..system.rank]);
        }
        Self {
            data,
            height,
            single,
            single_height,
        }
    }

    /// Fills `body` with the `chosen` columns, which must be as many as it has with its padding.
    pub(super) fn gather(&self, chosen: &[usize], body: &mut Panels<f32>) {
        dispatch!(|simd| self.gather_with(simd, chosen, body))
    }

    #[inline(always)]
    fn gather_with<S: Simd>(&self, simd: S, chosen: &[usize], body: &mut Panels<f32>) {
        let lanes = Pack::<f32, S>::LANES;
        let from = Pack::<f32, S>::view(&self.single);
        let vectors = self.single_height / lanes;
        let rows = body.rows;
        let mut square = Square::<f32, S>::new(simd);
        for (group, chosen) in chosen.chunks_exact(lanes).enumerate() {
            let place = body.locate(group * lanes);
            let to = Pack::<f32, S>::view_mut(&mut body.data[place.start..]);
            for vector in 0..vectors {
                for (entries, &col) in square.rows_mut().iter_mut().zip(chosen) {
                    *entries = Pack::new(simd, from[col * vectors + vector]);
                }
                for (row, entries) in (vector * lanes..rows).zip(square.columns()) {
                    to[row * (place.stride / lanes)] = entries.raw();
                }
            }
        }
    }

    /// `out = T x`, for an `x` that is zero outside `support`. It writes `out` up to a whole number
    /// of vectors, with zeros past the rank.
    pub(super) fn times(&self, support: &[usize], x: &[f64], out: &mut [f64]) {
        dispatch!(|simd| {
            let lanes = Pack::<f64, _>::zero(simd).lanes();
            for first in (0..self.height).step_by(PANEL_VECTORS * lanes) {
                with_panel_vectors!((self.height - first) / lanes, N => {
                    self.times_from::<_, N>(simd, first, support, x, out)
                })
            }
        })
    }

    /// [`times`](Self::times) for `N` vectors of rows, from row `first` on.
    #[inline(always)]
    fn times_from<S: Simd, const N: usize>(
        &self,
        simd: S,
        first: usize,
        support: &[usize],
        x: &[f64],
        out: &mut [f64],
    ) {
        let lanes = Pack::<f64, S>::LANES;
        let data = Pack::<f64, S>::view(&self.data);
        let mut sums = [Pack::zero(simd); N];
        for &col in support {
            let entries = &data[(col * self.height + first) / lanes..][..N];
            let weight = Pack::splat(simd, x[col]);
            for k in 0..N {
                sums[k] = weight.mul_add(Pack::new(simd, entries[k]), sums[k]);
            }
        }
        for (k, sum) in sums.into_iter().enumerate() {
            sum.store(out, first + k * lanes);
        }
    }

    /// Writes the entries of `Tᵀy` on `support` into `out`. `y` has an entry for each row.
    pub(super) fn transposed_times(&self, support: &[usize], y: &[f64], out: &mut [f64]) {
        let y = Aligned::collect(self.height, y.iter().copied());
        dispatch!(|simd| {
            for &col in support {
                out[col] = mstar_simd::dot(simd, &y, &self.data[col * self.height..]);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use test_support::{col, distance, gaussian_matrix, normals, to_vec};

    use super::*;

    #[test]
    fn gathering_gives_the_chosen_columns_above_a_row_of_zeros() {
        // Past one of the widest panels.
        let chosen: Vec<usize> = (0..80).map(|k| 7 * k % 101).collect();
        for rank in 1..35 {
            let t = faer::Mat::from_fn(rank, 101, |i, j| (1 + 1000 * i + j) as f64);
            let columns = Columns::new(&System::new(t.as_ref(), (0..rank + 101).collect(), None));
            let mut body = Panels::zeros(rank + 1, chosen.len());
            body.data.fill(f32::NAN);
            columns.gather(&chosen, &mut body);
            let entry = |i, k: usize| if i < rank { t[(i, chosen[k])] } else { 0.0 };
            assert_eq!(body.to_matrix(80), faer::Mat::from_fn(rank + 1, 80, entry));
        }
    }

    #[test]
    fn both_products_are_those_of_the_chosen_columns() {
        const SUPPORT: [usize; 3] = [6, 0, 3];
        for rank in 1..70 {
            let t = gaussian_matrix(rank, 7, 0);
            let columns = Columns::new(&System::new(t.as_ref(), (0..rank + 7).collect(), None));
            let x = [1.5, 0.0, 0.0, -2.0, 0.0, 0.0, 0.5];
            let mut image = vec![f64::NAN; columns.height];
            columns.times(&SUPPORT, &x, &mut image);
            assert!(distance(&image[..rank], &to_vec(&t * col(&x))) < 1e-13);

            let y = normals(rank, 1);
            let mut expected = to_vec(t.transpose() * col(&y));
            for outside in [1, 2, 4, 5] {
                expected[outside] = 9.0;
            }
            let mut found = [9.0; 7];
            columns.transposed_times(&SUPPORT, &y, &mut found);
            assert!(distance(&found, &expected) < 1e-12);
        }
    }
}

//! How much two samples of k-space repeat one another.
//!
//! The coils' rows at k and at k + Δk have the inner products FFT(S_c S̄_d)(Δk), over the pairs of
//! coils c and d. The overlap is the sum of their squared moduli, scaled to 1 at Δk = 0. With one coil
//! it is the power spectrum of the object's outline.
//!
//! Source: Levine and Hargreaves, *On-the-fly adaptive k-space sampling for linear MRI reconstruction
//! using moment-based spectral analysis*, 2018.

use faer::c32;
use rustfft::FftDirection;

use super::array::CoilArray;
use super::fft::Fft2;
use super::maps::CoilMaps;
use crate::grid::Grid;

/// The overlap at small offsets, averaged over the slices.
#[derive(Clone)]
pub(crate) struct Overlap {
    /// In the order of [`offsets`](Self::offsets).
    values: Vec<f64>,
}

impl Overlap {
    /// The largest offset along an axis. Smooth maps have almost no overlap beyond it.
    const REACH: isize = 8;

    pub(crate) fn of(array: &CoilArray) -> Self {
        let mut values = vec![0.0; Self::offsets().count()];
        for view in array.views() {
            for (value, own) in values.iter_mut().zip(of_maps(&view.maps)) {
                *value += own / array.slices() as f64;
            }
        }
        Self { values }
    }

    /// All (Δky, Δkx) within reach, row by row.
    fn offsets() -> impl Iterator<Item = (isize, isize)> {
        let steps = || -Self::REACH..=Self::REACH;
        steps().flat_map(move |down| steps().map(move |across| (down, across)))
    }

    /// Some function of each value and its offset.
    pub(crate) fn map(&self, function: impl Fn(f64, (isize, isize)) -> f64) -> Self {
        let pairs = self.values.iter().zip(Self::offsets());
        Self {
            values: pairs
                .map(|(&value, offset)| function(value, offset))
                .collect(),
        }
    }

    /// The values about `point` that fall on `grid`: for each row, its first point and its values.
    pub(crate) fn rows_about(
        &self,
        grid: Grid,
        point: usize,
    ) -> impl Iterator<Item = (usize, &[f64])> {
        let reach = Self::REACH as usize;
        let (row, col) = (point / grid.width(), point % grid.width());
        let rows = row.saturating_sub(reach)..grid.height().min(row + reach + 1);
        let cols = col.saturating_sub(reach)..grid.width().min(col + reach + 1);
        rows.map(move |other| {
            let first = (other + reach - row) * (2 * reach + 1) + cols.start + reach - col;
            (
                other * grid.width() + cols.start,
                &self.values[first..][..cols.len()],
            )
        })
    }

    /// The overlap at an offset within reach.
    pub(crate) fn at(&self, down: isize, across: isize) -> f64 {
        let side = 2 * Self::REACH + 1;
        self.values[((down + Self::REACH) * side + across + Self::REACH) as usize]
    }
}

fn of_maps(maps: &CoilMaps) -> Vec<f64> {
    let grid = maps.grid();
    let fft = Fft2::new(grid);
    let mut scratch = fft.scratch();
    let mut products = vec![c32::ZERO; grid.area()];
    let mut sums = vec![0.0; Overlap::offsets().count()];
    for first in 0..maps.coils() {
        for second in 0..=first {
            products.fill(c32::ZERO);
            for set in &maps.sets {
                let pairs = set.col_as_slice(first).iter().zip(set.col_as_slice(second));
                for (product, (a, b)) in products.iter_mut().zip(pairs) {
                    *product += a * b.conj();
                }
            }
            fft.centred(&mut products, FftDirection::Forward, &mut scratch);
            let power = |down: isize, across: isize| {
                let point = grid.point(down, across);
                point.map_or(0.0, |point| f64::from(products[point].norm_sqr()))
            };
            for (sum, (down, across)) in sums.iter_mut().zip(Overlap::offsets()) {
                *sum += power(down, across);
                // The pair in the other order has the mirrored spectrum.
                if second != first {
                    *sum += power(-down, -across);
                }
            }
        }
    }
    let at_zero = sums[sums.len() / 2];
    sums.iter().map(|sum| sum / at_zero).collect()
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;
    use test_support::assert_close;

    use super::*;
    use crate::coils::Encoding;
    use crate::kspace::to_image;
    use crate::mask::Mask;
    use crate::testing::{complex_normals, grid};

    /// The rows at k are the coils' answers to the wave of that frequency.
    #[test]
    fn it_is_the_energy_that_one_sample_sees_of_anothers_rows() {
        let grid = grid(9, 12);
        let maps = CoilMaps::new(grid, 3, &complex_normals(3 * grid.area(), 0)).unwrap();
        let array = CoilArray::from_maps(&maps).unwrap();
        let maps = &array.views()[0].maps;
        let encoding = Encoding::new(maps.clone(), &Mask::central(grid, 12)).unwrap();

        let mut spike = vec![Complex64::ZERO; grid.area()];
        spike[grid.point(1, -2).unwrap()] = Complex64::ONE;
        let wave = to_image(grid, &spike).unwrap();
        let mut energies = vec![0.0; grid.area()];
        for map in maps.values().chunks(grid.area()) {
            let row: Vec<_> = map
                .iter()
                .zip(&wave)
                .map(|(map, wave)| map.conj() * wave)
                .collect();
            for (index, sample) in encoding.simulate(&row).unwrap().iter().enumerate() {
                energies[index % grid.area()] += sample.norm_sqr();
            }
        }
        let energy =
            |down: isize, across: isize| energies[grid.point(1 + down, across - 2).unwrap()];
        let overlap = Overlap::of(&array);
        for (down, across) in [(0, 0), (0, 1), (1, 0), (-2, 3), (3, -1)] {
            assert_close(
                overlap.at(down, across),
                energy(down, across) / energy(0, 0),
                1e-5,
            );
        }
    }
}

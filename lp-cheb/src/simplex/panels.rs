//! A matrix stored as panels a few vectors wide, so that a pivot streams through memory once.

use crate::dispatch;
use crate::simd::{self, Aligned, Pack, Real, Simd};

/// Vectors per panel row: as many as stay in the 16 registers of AVX2 during a pivot.
pub(super) const PANEL_VECTORS: usize = 4;

/// Panels side by side, each row-major. Padding columns are zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Panels<T: Real> {
    pub(super) data: Aligned<T>,
    pub(super) rows: usize,
    /// Columns, padded to whole vectors.
    pub(super) cols: usize,
    /// The width of every panel but the last; a power of two.
    pub(super) width: usize,
}

impl<T: Real> Panels<T> {
    pub(super) fn zeros(rows: usize, cols: usize) -> Self {
        let cols = simd::padded::<T>(cols);
        Self { data: Aligned::zeros(rows * cols), rows, cols, width: PANEL_VECTORS * simd::lanes::<T>() }
    }

    /// Where column `col` starts in `data`, and its stride.
    #[inline(always)]
    pub(super) fn column(&self, col: usize) -> (usize, usize) {
        let first = col & !(self.width - 1);
        (first * self.rows + col - first, self.width.min(self.cols - first))
    }

    /// Copies `values` into the start of a row.
    pub(super) fn set_row(&mut self, row: usize, values: &[f64]) {
        for (index, part) in values.chunks(self.width).enumerate() {
            let (start, stride) = self.column(index * self.width);
            let to = &mut self.data[start + row * stride..][..part.len()];
            to.iter_mut().zip(part).for_each(|(to, &from)| *to = T::of(from));
        }
    }

    /// `out = self x`, with `x` padded like a row.
    pub(super) fn times(&self, x: &[T], out: &mut [T]) {
        out.fill(T::ZERO);
        let panels = self.data.chunks(self.width * self.rows).zip(x.chunks(self.width));
        dispatch!(|s| for (panel, x) in panels {
            if x.len() == self.width {
                panel_times::<T, _, PANEL_VECTORS>(s, panel, x, out);
            } else {
                for (out, row) in out.iter_mut().zip(panel.chunks_exact(x.len())) {
                    *out += simd::dot(s, row, x);
                }
            }
        })
    }

    /// `out = selfᵀ y`, with `out` padded like a row.
    pub(super) fn transposed_times(&self, y: &[T], out: &mut [T]) {
        let (panels, lanes) = (self.data.chunks(self.width * self.rows), self.width / PANEL_VECTORS);
        dispatch!(|s| for (panel, out) in panels.zip(out.chunks_mut(self.width)) {
            match out.len() / lanes {
                1 => panel_transposed_times::<T, _, 1>(s, panel, y, out),
                2 => panel_transposed_times::<T, _, 2>(s, panel, y, out),
                3 => panel_transposed_times::<T, _, 3>(s, panel, y, out),
                _ => panel_transposed_times::<T, _, PANEL_VECTORS>(s, panel, y, out),
            }
        })
    }
}

#[inline(always)]
fn panel_times<T: Real, S: Simd, const N: usize>(simd: S, panel: &[T], x: &[T], out: &mut [T]) {
    let mut parts = [Pack::zero(simd); N];
    for (k, part) in parts.iter_mut().enumerate() {
        *part = Pack::load(simd, x, k * Pack::<T, S>::LANES);
    }
    for (out, row) in out.iter_mut().zip(Pack::<T, S>::view(panel).as_chunks::<N>().0) {
        let mut sum = Pack::zero(simd);
        for (part, &entry) in parts.iter().zip(row) {
            sum = part.mul_add(Pack::new(simd, entry), sum);
        }
        *out += sum.sum();
    }
}

#[inline(always)]
fn panel_transposed_times<T: Real, S: Simd, const N: usize>(simd: S, panel: &[T], y: &[T], out: &mut [T]) {
    let mut sums = [Pack::zero(simd); N];
    for (&y, row) in y.iter().zip(Pack::<T, S>::view(panel).as_chunks::<N>().0) {
        for (sum, &entry) in sums.iter_mut().zip(row) {
            *sum = Pack::splat(simd, y).mul_add(Pack::new(simd, entry), *sum);
        }
    }
    for (k, sum) in sums.into_iter().enumerate() {
        sum.store(out, k * Pack::<T, S>::LANES);
    }
}

//! Arithmetic on a few vectors that stay in registers.

use mstar_simd::{Pack, Real, Simd};

/// `row[..N]`.
#[inline(always)]
pub(super) fn load<T: Real, S: Simd, const N: usize>(
    simd: S,
    row: &[T::Vector<S>],
) -> [Pack<T, S>; N] {
    let mut block = [Pack::zero(simd); N];
    for (slot, &value) in block.iter_mut().zip(&row[..N]) {
        *slot = Pack::new(simd, value);
    }
    block
}

/// `row[..N] = block`.
#[inline(always)]
pub(super) fn store<T: Real, S: Simd, const N: usize>(
    block: [Pack<T, S>; N],
    row: &mut [T::Vector<S>],
) {
    for (slot, value) in row[..N].iter_mut().zip(block) {
        *slot = value.raw();
    }
}

/// `sums -= factor * row[..N]`.
#[inline(always)]
pub(super) fn subtract_scaled<T: Real, S: Simd, const N: usize>(
    simd: S,
    sums: &mut [Pack<T, S>; N],
    factor: T,
    row: &[T::Vector<S>],
) {
    let factor = Pack::splat(simd, factor);
    for (sum, &value) in sums.iter_mut().zip(&row[..N]) {
        *sum = factor.neg_mul_add(Pack::new(simd, value), *sum);
    }
}

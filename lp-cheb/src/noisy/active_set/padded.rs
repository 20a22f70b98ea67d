//! A list of numbers that kernels can take in whole vectors.

use std::ops::{Deref, DerefMut};

use mstar_simd::{Aligned, Pack, Simd};

/// The lanes of the widest vector.
pub(super) const LANES: usize = 8;

/// Few supports outgrow this.
const FIRST_CAPACITY: usize = 64;

/// An aligned list that is followed by zeros. On the short lists of a step, a loop over the last few
/// entries would cost more than all the vectors before it.
pub(super) struct Padded {
    /// At least one vector longer than the list.
    storage: Aligned<f64>,
    len: usize,
}

impl Default for Padded {
    fn default() -> Self {
        Self {
            storage: Aligned::zeros(FIRST_CAPACITY + LANES),
            len: 0,
        }
    }
}

impl Padded {
    /// The list with the zeros that complete its last vector. They must stay zero.
    #[inline(always)]
    pub(super) fn whole_mut(&mut self) -> &mut [f64] {
        &mut self.storage[..self.len.next_multiple_of(LANES)]
    }

    #[inline(always)]
    pub(super) fn whole(&self) -> &[f64] {
        &self.storage[..self.len.next_multiple_of(LANES)]
    }

    /// Cuts the list short, or adds zeros.
    #[inline(always)]
    pub(super) fn resize(&mut self, len: usize) {
        if len < self.len {
            self.storage[len..self.len].fill(0.0);
        } else if len + LANES > self.storage.len() {
            self.make_room(len);
        }
        self.len = len;
    }

    #[cold]
    fn make_room(&mut self, len: usize) {
        let capacity = len.max(2 * self.len).next_multiple_of(LANES) + LANES;
        self.storage = Aligned::collect(capacity, self.iter().copied());
    }

    /// Replaces the list.
    #[inline(always)]
    pub(super) fn assign(&mut self, values: impl ExactSizeIterator<Item = f64>) {
        self.resize(values.len());
        for (entry, value) in self.iter_mut().zip(values) {
            *entry = value;
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: f64) {
        let place = self.len;
        self.resize(place + 1);
        self.storage[place] = value;
    }

    #[inline(always)]
    pub(super) fn remove<S: Simd>(&mut self, simd: S, place: usize) -> f64 {
        let removed = self[place];
        let storage = &mut *self.storage;
        for at in (place - place % LANES..self.len).step_by(Pack::<f64, S>::LANES) {
            load_without(simd, storage, at, place).store(storage, at);
        }
        self.len -= 1;
        removed
    }

    /// Removes an entry, and puts the last one in its place.
    #[inline(always)]
    pub(super) fn swap_remove(&mut self, place: usize) -> f64 {
        let removed = self[place];
        self.len -= 1;
        self.storage[place] = self.storage[self.len];
        self.storage[self.len] = 0.0;
        removed
    }

    /// The inner product with a list of the same length.
    #[inline(always)]
    pub(super) fn dot<S: Simd>(&self, simd: S, other: &Self) -> f64 {
        let mut sum = Pack::<f64, S>::zero(simd);
        let others = Pack::<f64, S>::view(other.whole());
        for (&a, &b) in Pack::<f64, S>::view(self.whole()).iter().zip(others) {
            sum = Pack::new(simd, a).mul_add(Pack::new(simd, b), sum);
        }
        sum.sum()
    }

    /// Adds `factor` times `other`, which is aligned and padded likewise.
    #[inline(always)]
    pub(super) fn add_scaled<S: Simd>(&mut self, simd: S, factor: f64, other: &[f64]) {
        let factor = Pack::splat(simd, factor);
        let sums = Pack::<f64, S>::view_mut(self.whole_mut());
        for (sum, &entries) in sums.iter_mut().zip(Pack::<f64, S>::view(other)) {
            let old = Pack::new(simd, *sum);
            *sum = Pack::new(simd, entries).mul_add(factor, old).raw();
        }
    }
}

impl Deref for Padded {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[..self.len]
    }
}

impl DerefMut for Padded {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[..self.len]
    }
}

/// The places of the entries of the vector that starts `at`.
#[inline(always)]
pub(super) fn places<S: Simd>(simd: S, at: usize) -> Pack<f64, S> {
    const FIRST: [f64; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    Pack::load(simd, &FIRST, 0) + Pack::splat(simd, at as f64)
}

/// The vector that would start `at` if entry `place` were taken out of `from`.
#[inline(always)]
pub(super) fn load_without<S: Simd>(
    simd: S,
    from: &[f64],
    at: usize,
    place: usize,
) -> Pack<f64, S> {
    places(simd, at).if_below(
        Pack::splat(simd, place as f64),
        Pack::load(simd, from, at),
        Pack::load(simd, from, at + 1),
    )
}

#[cfg(test)]
mod tests {
    use mstar_simd::dispatch;

    use super::*;

    #[test]
    fn the_list_follows_a_plain_one_and_its_padding_stays_zero() {
        let mut list = Padded::default();
        let mut plain = Vec::new();
        for step in 1..600 {
            list.push(step as f64);
            plain.push(step as f64);
            let place = step * step % plain.len();
            match step % 7 {
                0 => assert_eq!(
                    dispatch!(|simd| list.remove(simd, place)),
                    plain.remove(place)
                ),
                1 => assert_eq!(list.swap_remove(place), plain.swap_remove(place)),
                2 => {
                    plain.truncate(plain.len().saturating_sub(step % 4));
                    list.resize(plain.len());
                }
                _ => {}
            }
            assert_eq!(*list, plain);
            assert!(list.whole()[plain.len()..].iter().all(|&zero| zero == 0.0));
        }
    }
}

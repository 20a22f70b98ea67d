//! Buffers that start on a cache line, so that no vector load straddles two.

use std::ops::{Deref, DerefMut};

use crate::real::Real;

/// The size of a cache line, which is also that of the widest vector.
pub(crate) const CACHE_LINE_BYTES: usize = 64;

/// A buffer of fixed length that starts on a cache line. It dereferences to a slice.
///
/// The default value is a placeholder: it is empty, owns no memory, and is not aligned.
#[derive(Debug, Default)]
pub struct Aligned<T> {
    /// One cache line longer than needed, so that it holds an aligned stretch wherever it lies.
    storage: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Real> Aligned<T> {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        let storage = vec![T::ZERO; len + CACHE_LINE_BYTES / size_of::<T>()];
        let address = storage.as_ptr().addr();
        let bytes_to_skip = address.next_multiple_of(CACHE_LINE_BYTES) - address;
        Self {
            storage,
            start: bytes_to_skip / size_of::<T>(),
            len,
        }
    }

    /// The first `len` of `values`, followed by zeros if there are fewer.
    pub fn collect(len: usize, values: impl IntoIterator<Item = T>) -> Self {
        let mut buffer = Self::zeros(len);
        for (slot, value) in buffer.iter_mut().zip(values) {
            *slot = value;
        }
        buffer
    }
}

// A derived clone would keep `start`, which fits only the address of the original.
impl<T: Real> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::collect(self.len, self.iter().copied())
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..][..self.len]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..][..self.len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_alignment<T: Real>() {
        // All stay alive, so that they lie at many different addresses.
        let buffers: Vec<Aligned<T>> = (0..100).map(Aligned::zeros).collect();
        let clones = buffers.clone();
        for set in [&buffers, &clones] {
            for (len, buffer) in set.iter().enumerate() {
                assert_eq!(buffer.as_ptr().addr() % 64, 0);
                assert_eq!(**buffer, vec![T::ZERO; len]);
            }
        }
    }

    #[test]
    fn buffers_and_their_clones_start_on_a_cache_line() {
        check_alignment::<f32>();
        check_alignment::<f64>();
    }

    #[test]
    fn collecting_pads_with_zeros_or_cuts_short() {
        assert_eq!(*Aligned::collect(4, [1.0, 2.0]), [1.0, 2.0, 0.0, 0.0]);
        assert_eq!(*Aligned::collect(1, [1.0, 2.0]), [1.0]);
    }

    #[test]
    fn a_clone_has_the_values_and_its_own_memory() {
        let mut original = Aligned::collect(2, [1.0, 2.0]);
        let clone = original.clone();
        original[0] = 5.0;
        assert_eq!(*original, [5.0, 2.0]);
        assert_eq!(*clone, [1.0, 2.0]);
    }
}

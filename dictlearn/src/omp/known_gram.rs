//! The inner products of the atoms over the known entries of a signal.
//!
//! They are the complete inner products less the missing entries' share, or the sums over the known
//! entries if those are fewer. A row of them is computed when it is needed, unless so many signals
//! share the mask that a table of all rows costs less. Both ways give the same bits.

use mstar_simd::{Aligned, Pack, Real, Simd, bytemuck};

use super::atoms::{Atoms, BLOCK};
use super::blocks::{load, store, subtract_scaled};

/// The Gram matrix of the atoms under one mask.
pub(super) struct KnownGram<'a, T: Real> {
    atoms: &'a Atoms<T>,
    /// Whether `entries` holds the known entries, and not the missing.
    lists_known: bool,
    entries: Vec<u32>,
    /// The diagonal.
    squared_norms: Aligned<T>,
    /// All rows, if `is_tabulated`. It is empty until it is first needed.
    table: Aligned<T>,
    is_tabulated: bool,
}

impl<'a, T: Real> KnownGram<'a, T> {
    pub(super) fn new(atoms: &'a Atoms<T>) -> Self {
        Self {
            atoms,
            lists_known: false,
            entries: Vec::new(),
            squared_norms: atoms.squared_norms.clone(),
            table: Aligned::zeros(0),
            is_tabulated: false,
        }
    }

    /// Takes the sorted entries `missing` as the mask, for about `rows_needed` uses of a row.
    #[inline(always)]
    pub(super) fn set_mask<S: Simd>(&mut self, simd: S, missing: &[u32], rows_needed: usize) {
        // One complete signal after another changes nothing.
        if missing.is_empty() && self.known_entries() == self.atoms.dimension {
            return;
        }
        self.list_entries(missing);
        self.set_squared_norms(simd);
        self.is_tabulated = false;
        if rows_needed > self.atoms.count && !missing.is_empty() {
            self.tabulate(simd);
        }
    }

    #[inline(always)]
    pub(super) fn known_entries(&self) -> usize {
        if self.lists_known {
            self.entries.len()
        } else {
            self.atoms.dimension - self.entries.len()
        }
    }

    #[inline(always)]
    pub(super) fn squared_norms(&self) -> &[T] {
        &self.squared_norms
    }

    /// The rows, for the signals under the present mask.
    #[inline(always)]
    pub(super) fn rows<S: Simd>(&self, simd: S) -> GramRows<'_, T, S> {
        let mut rows = GramRows::untabulated(simd, self.atoms, &self.entries, self.lists_known);
        if self.is_tabulated {
            rows.start = Some(Pack::<T, S>::view(&self.table));
            rows.entries = &[];
        }
        rows
    }

    #[inline(always)]
    fn list_entries(&mut self, missing: &[u32]) {
        let dimension = self.atoms.dimension;
        self.lists_known = 2 * missing.len() > dimension;
        self.entries.clear();
        if !self.lists_known {
            self.entries.extend_from_slice(missing);
            return;
        }
        let mut missing = missing.iter().peekable();
        let known = (0..dimension as u32).filter(|entry| missing.next_if_eq(&entry).is_none());
        self.entries.extend(known);
    }

    #[inline(always)]
    fn set_squared_norms<S: Simd>(&mut self, simd: S) {
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        let by_entry = Pack::<T, S>::view(&self.atoms.by_entry);
        let complete_norms = Pack::<T, S>::view(&self.atoms.squared_norms);
        let norms = Pack::<T, S>::view_mut(&mut self.squared_norms);
        for first in (0..vectors).step_by(BLOCK) {
            let mut listed_norms = [Pack::<T, S>::zero(simd); BLOCK];
            for &entry in &self.entries {
                let values = &by_entry[entry as usize * vectors + first..][..BLOCK];
                for (sum, &value) in listed_norms.iter_mut().zip(values) {
                    let value = Pack::new(simd, value);
                    *sum = value.mul_add(value, *sum);
                }
            }
            for (at, listed_norm) in (first..).zip(listed_norms) {
                let norm = if self.lists_known {
                    listed_norm
                } else {
                    Pack::new(simd, complete_norms[at]) - listed_norm
                };
                norms[at] = norm.raw();
            }
        }
    }

    #[inline(always)]
    fn tabulate<S: Simd>(&mut self, simd: S) {
        if self.table.is_empty() {
            self.table = Aligned::zeros(self.atoms.count * self.atoms.stride);
        }
        let rows = GramRows::untabulated(simd, self.atoms, &self.entries, self.lists_known);
        let table = Pack::<T, S>::view_mut(&mut self.table);
        for (atom, row) in table.chunks_exact_mut(rows.vectors).enumerate() {
            let (blocks, rest) = row.as_chunks_mut::<{ 2 * BLOCK }>();
            for (index, block) in blocks.iter_mut().enumerate() {
                store(rows.block::<{ 2 * BLOCK }>(atom, index * 2 * BLOCK), block);
            }
            if !rest.is_empty() {
                store(rows.block::<BLOCK>(atom, rows.vectors - BLOCK), rest);
            }
        }
        self.is_tabulated = true;
    }
}

/// The rows of a [`KnownGram`], each as a stored row less the shares of some entries.
pub(super) struct GramRows<'r, T: Real, S: Simd> {
    simd: S,
    /// The length of a row.
    vectors: usize,
    /// The stored rows. Without them the shares are added to zero.
    start: Option<&'r [T::Vector<S>]>,
    entries: &'r [u32],
    by_entry: &'r [T::Vector<S>],
}

impl<'r, T: Real, S: Simd> GramRows<'r, T, S> {
    #[inline(always)]
    fn untabulated(simd: S, atoms: &'r Atoms<T>, entries: &'r [u32], are_known: bool) -> Self {
        Self {
            simd,
            vectors: atoms.stride / Pack::<T, S>::LANES,
            start: (!are_known).then_some(Pack::<T, S>::view(&atoms.gram)),
            entries,
            by_entry: Pack::<T, S>::view(&atoms.by_entry),
        }
    }

    /// The inner products of `atom` with the `N` vectors of atoms from vector `first` on.
    #[inline(always)]
    pub(super) fn block<const N: usize>(&self, atom: usize, first: usize) -> [Pack<T, S>; N] {
        let (mut block, sign) = match self.start {
            Some(rows) => (
                load(self.simd, &rows[atom * self.vectors + first..]),
                T::ONE,
            ),
            None => ([Pack::zero(self.simd); N], -T::ONE),
        };
        for &entry in self.entries {
            let row = &self.by_entry[entry as usize * self.vectors..][..self.vectors];
            let value: T = bytemuck::cast_slice(row)[atom];
            subtract_scaled(self.simd, &mut block, sign * value, &row[first..]);
        }
        block
    }
}

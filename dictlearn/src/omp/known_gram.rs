//! The inner products of the atoms over the known entries of a signal.
//!
//! They are the complete inner products less the missing entries' share, or the sums over the known
//! entries if those are fewer. A row of them is computed when it is needed, unless so many signals
//! share the mask that a table of all rows costs less. Both ways give the same bits.

use mstar_simd::{Aligned, Pack, Real, Simd};

use super::atoms::{Atoms, BLOCK};
use super::blocks::{load, subtract_scaled};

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
            squared_norms: Aligned::zeros(atoms.stride),
            table: Aligned::zeros(0),
            is_tabulated: false,
        }
    }

    /// Takes the sorted entries `missing` as the mask, for about `rows_needed` uses of a row.
    #[inline(always)]
    pub(super) fn set_mask<S: Simd>(&mut self, simd: S, missing: &[u32], rows_needed: usize) {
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

    /// The inner products of `atom` with the `N` vectors of atoms from vector `first` on.
    #[inline(always)]
    pub(super) fn block<S: Simd, const N: usize>(
        &self,
        simd: S,
        atom: usize,
        first: usize,
    ) -> [Pack<T, S>; N] {
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        let start = atom * vectors + first;
        if self.is_tabulated {
            return load(simd, &Pack::<T, S>::view(&self.table)[start..]);
        }
        let mut block = [Pack::zero(simd); N];
        let mut sign = -T::ONE;
        if !self.lists_known {
            block = load(simd, &Pack::<T, S>::view(&self.atoms.gram)[start..]);
            sign = T::ONE;
        }
        let values = self.atoms.atom(atom);
        let by_entry = Pack::<T, S>::view(&self.atoms.by_entry);
        for &entry in &self.entries {
            let row = &by_entry[entry as usize * vectors + first..];
            subtract_scaled(simd, &mut block, sign * values[entry as usize], row);
        }
        block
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
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        let mut first = 0;
        while first + 2 * BLOCK <= vectors {
            self.tabulate_columns::<S, { 2 * BLOCK }>(simd, first);
            first += 2 * BLOCK;
        }
        if first < vectors {
            self.tabulate_columns::<S, BLOCK>(simd, first);
        }
        self.is_tabulated = true;
    }

    #[inline(always)]
    fn tabulate_columns<S: Simd, const N: usize>(&mut self, simd: S, first: usize) {
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        for atom in 0..self.atoms.count {
            let block = self.block::<S, N>(simd, atom, first);
            let row = &mut Pack::<T, S>::view_mut(&mut self.table)[atom * vectors + first..][..N];
            for (slot, value) in row.iter_mut().zip(block) {
                *slot = value.raw();
            }
        }
    }
}

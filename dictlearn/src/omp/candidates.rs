//! What a pursuit knows of every atom, and the pass over them that follows each choice.
//!
//! The symbols are those of [`pursuit`](super::pursuit). The buffers are viewed as vectors once for
//! each signal, which keeps checks of length and alignment out of its steps.

use mstar_simd::{Pack, Real, Simd, bytemuck};

use super::atoms::BLOCK;
use super::blocks::subtract_scaled;
use super::known_gram::GramRows;
use super::ranking::Ranking;
use super::rule::Rule;

/// An atom counts as dependent on those chosen once its remaining squared norm is below this
/// many machine epsilons or [`SQUARED_NORM_FLOOR`]. That norm comes from subtractions from 1, so
/// near 0 it is rounding error, and dividing by it would give the atom any score.
const SQUARED_NORM_FLOOR_EPSILONS: f64 = 1024.0;
/// The floor that decides in double precision.
pub(super) const SQUARED_NORM_FLOOR: f64 = 1e-11;

/// One step of a pursuit.
#[derive(Clone, Copy)]
pub(crate) struct Step<'s, T, const CHANNELS: usize> {
    /// a.
    pub(super) atom: usize,
    /// pᵢ[a] for each earlier step i.
    pub(super) overlaps: &'s [T],
    /// 1 / √nₐ.
    pub(super) inverse_length: T,
    /// xₖ.
    pub(super) coordinates: [T; CHANNELS],
}

/// The atoms during the pursuit of one signal. All rows have one length.
pub(super) struct Candidates<'r, T: Real, S: Simd, const CHANNELS: usize> {
    pub(super) simd: S,
    pub(super) rule: Rule,
    pub(super) gram: GramRows<'r, T, S>,
    /// The rows pₖ.
    pub(super) projections: &'r mut [T::Vector<S>],
    /// c, one row a channel.
    pub(super) correlations: [&'r mut [T::Vector<S>]; CHANNELS],
    /// n.
    pub(super) norms: &'r mut [T::Vector<S>],
    /// n before the first step.
    pub(super) first_norms: &'r [T::Vector<S>],
    pub(super) tags: &'r [T::Vector<S>],
}

impl<T: Real, S: Simd, const CHANNELS: usize> Candidates<'_, T, S, CHANNELS> {
    /// Starts n, and ranks the atoms for the first step. Without a mask that needs no division.
    #[inline(always)]
    pub(super) fn start<const IS_MASKED: bool>(&mut self) -> Ranking<T, S> {
        let simd = self.simd;
        let mut ranking = Ranking::new(simd, self.stride());
        for at in 0..self.norms.len() {
            let norm = Pack::new(simd, self.first_norms[at]);
            self.norms[at] = norm.raw();
            let mut energy = Pack::zero(simd);
            for correlations in &self.correlations {
                let correlation = Pack::new(simd, correlations[at]);
                energy = correlation.mul_add(correlation, energy);
            }
            let tags = Pack::new(simd, self.tags[at]);
            if IS_MASKED {
                energy = score(simd, energy, norm, norm);
            }
            ranking.push(energy, tags);
        }
        ranking
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.norms.len() * Pack::<T, S>::LANES
    }

    /// nₐ.
    #[inline(always)]
    pub(super) fn squared_norm(&self, atom: usize) -> T {
        bytemuck::cast_slice(self.norms)[atom]
    }

    /// cₐ of one channel.
    #[inline(always)]
    pub(super) fn correlation(&self, channel: usize, atom: usize) -> T {
        bytemuck::cast_slice(self.correlations[channel])[atom]
    }

    /// Writes pᵢ[a] for the first `overlaps.len()` steps.
    #[inline(always)]
    pub(super) fn gather_overlaps(&self, atom: usize, overlaps: &mut [T]) {
        let projections: &[T] = bytemuck::cast_slice(self.projections);
        for (step, overlap) in overlaps.iter_mut().enumerate() {
            *overlap = projections[step * self.stride() + atom];
        }
    }

    /// Takes the atom of `step` out of every other, and ranks them for the next step.
    #[inline(always)]
    pub(super) fn take_out(&mut self, step: Step<'_, T, CHANNELS>) -> Ranking<T, S> {
        // Rounding could leave the atom a little norm, and so a second turn.
        bytemuck::cast_slice_mut(self.norms)[step.atom] = T::ZERO;
        let vectors = self.norms.len();
        let mut ranking = Ranking::new(self.simd, self.stride());
        let mut first = 0;
        while first + 2 * BLOCK <= vectors {
            self.take_out_of_block::<{ 2 * BLOCK }>(step, first, &mut ranking);
            first += 2 * BLOCK;
        }
        if first < vectors {
            self.take_out_of_block::<BLOCK>(step, first, &mut ranking);
        }
        ranking
    }

    /// The same for the `N` vectors of atoms from vector `first` on.
    #[inline(always)]
    fn take_out_of_block<const N: usize>(
        &mut self,
        step: Step<'_, T, CHANNELS>,
        first: usize,
        ranking: &mut Ranking<T, S>,
    ) {
        let vectors = self.norms.len();
        let mut block = self.gram.block::<N>(step.atom, first);
        let mut at = first;
        for &overlap in step.overlaps {
            let earlier = &self.projections[at..at + N];
            subtract_scaled(self.simd, &mut block, overlap, earlier);
            at += vectors;
        }
        let inverse_length = Pack::splat(self.simd, step.inverse_length);
        for (projection, slot) in block.iter_mut().zip(&mut self.projections[at..at + N]) {
            *projection = *projection * inverse_length;
            *slot = projection.raw();
        }
        match self.rule {
            Rule::OrderRecursive => self.update::<N, false>(block, step, first, ranking),
            Rule::Classic => self.update::<N, true>(block, step, first, ranking),
        }
    }

    /// Updates c and n of a block from its `projections` pₖ, and ranks its atoms.
    #[inline(always)]
    fn update<const N: usize, const IS_CLASSIC: bool>(
        &mut self,
        projections: [Pack<T, S>; N],
        step: Step<'_, T, CHANNELS>,
        first: usize,
        ranking: &mut Ranking<T, S>,
    ) {
        let simd = self.simd;
        let block = first..first + N;
        let norms = &mut self.norms[block.clone()];
        let first_norms = &self.first_norms[block.clone()];
        let tags = &self.tags[block.clone()];
        for k in 0..N {
            let projection = projections[k];
            let norm = projection.neg_mul_add(projection, Pack::new(simd, norms[k]));
            norms[k] = norm.raw();

            let mut energy = Pack::zero(simd);
            for (row, coordinate) in self.correlations.iter_mut().zip(step.coordinates) {
                let slot = &mut row[block.clone()][k];
                let before = Pack::new(simd, *slot);
                let correlation = Pack::splat(simd, coordinate).neg_mul_add(projection, before);
                *slot = correlation.raw();
                energy = correlation.mul_add(correlation, energy);
            }
            let divisor = if IS_CLASSIC {
                Pack::new(simd, first_norms[k])
            } else {
                norm
            };
            ranking.push(score(simd, energy, norm, divisor), Pack::new(simd, tags[k]));
        }
    }
}

/// `energy / divisor`, or 0 for an atom that lies, to rounding, in the span of those chosen.
#[inline(always)]
fn score<T: Real, S: Simd>(
    simd: S,
    energy: Pack<T, S>,
    squared_norm: Pack<T, S>,
    divisor: Pack<T, S>,
) -> Pack<T, S> {
    let floor = (SQUARED_NORM_FLOOR_EPSILONS * T::EPSILON).max(SQUARED_NORM_FLOOR);
    let floor = Pack::splat(simd, T::of(floor));
    floor.if_below(squared_norm, energy / divisor, Pack::zero(simd))
}

//! The fit of a pursuit at the entries that its signal lacks, after each step.
//!
//! The pursuit's orthonormal vector qₖ is a combination of atoms, so it has values there too:
//!
//! ```text
//! qₖ = (dₐ − Σᵢ₌₀..ₖ₋₁ pᵢ[a] qᵢ) / √nₐ,   fit ← fit + xₖ qₖ
//! ```

use mstar_simd::{self as simd, Aligned, Pack, Simd};

use super::atoms::Atoms;
use super::blocks::{load, subtract_scaled};
use super::candidates::Step;
use super::pursuit::Follower;

/// Vectors of entries that are worked on together. With AVX2, four hold the holes of a typical patch.
const VECTORS: usize = 4;

/// The fits of the last pursuit that was followed.
pub(crate) struct MissingFits<'a> {
    atoms: &'a Atoms<f64>,
    missing: Vec<u32>,
    /// The length of a row: that of `missing`, padded to a multiple of [`VECTORS`] vectors.
    width: usize,
    /// Row k holds qₖ.
    basis: Aligned<f64>,
    /// Row k holds the fit with k atoms.
    fits: Aligned<f64>,
}

impl<'a> MissingFits<'a> {
    pub(crate) fn new(atoms: &'a Atoms<f64>, max_atoms: usize) -> Self {
        let max_width = padded(atoms.dimension);
        Self {
            atoms,
            missing: Vec::new(),
            width: 0,
            basis: Aligned::zeros(max_atoms * max_width),
            fits: Aligned::zeros((max_atoms + 1) * max_width),
        }
    }

    /// Prepares for pursuits of signals that lack the entries `missing`.
    pub(crate) fn set_mask(&mut self, missing: &[u32]) {
        self.missing.clear();
        self.missing.extend_from_slice(missing);
        self.width = padded(missing.len());
        self.fits[..self.width].fill(0.0);
    }

    /// The fit with the first `sparsity` atoms of the pursuit, which had at least that many.
    #[inline(always)]
    pub(crate) fn with(&self, sparsity: usize) -> &[f64] {
        &self.fits[sparsity * self.width..][..self.missing.len()]
    }
}

impl Follower<f64, 1> for MissingFits<'_> {
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, step: Step<'_, f64, 1>) {
        let lanes = Pack::<f64, S>::LANES;
        let vectors = self.width / lanes;
        let atom = self.atoms.atom(step.atom);
        let row = &mut self.basis[step.overlaps.len() * self.width..][..self.width];
        for (value, &entry) in row.iter_mut().zip(&self.missing) {
            *value = atom[entry as usize];
        }
        row[self.missing.len()..].fill(0.0);

        let inverse_length = Pack::splat(simd, step.inverse_length);
        let coordinate = Pack::splat(simd, step.coordinates[0]);
        let basis = Pack::<f64, S>::view_mut(&mut self.basis);
        let fits = Pack::<f64, S>::view_mut(&mut self.fits);
        for first in (0..vectors).step_by(VECTORS) {
            let mut sums: [_; VECTORS] =
                load(simd, &basis[step.overlaps.len() * vectors + first..]);
            let mut at = first;
            for &overlap in step.overlaps {
                subtract_scaled(simd, &mut sums, overlap, &basis[at..at + VECTORS]);
                at += vectors;
            }
            for (at, sum) in (at..).zip(sums) {
                let q = sum * inverse_length;
                basis[at] = q.raw();
                fits[at + vectors] = (Pack::new(simd, fits[at]) + coordinate * q).raw();
            }
        }
    }
}

fn padded(entries: usize) -> usize {
    entries.next_multiple_of(VECTORS * simd::lanes::<f64>())
}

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
use super::pursuit::Pursuit;

/// Vectors of entries that are worked on together. Two hold the holes of a typical patch.
const VECTORS: usize = 2;
/// Steps that are worked on together, so that the multiply-adds do not wait for each other.
const STEPS: usize = 4;

/// The fits of the last pursuit that was extended.
pub(crate) struct MissingFits<'a> {
    atoms: &'a Atoms<f64>,
    /// The number of missing entries.
    entries: usize,
    /// The length of a row: `entries`, padded to a multiple of [`VECTORS`] vectors.
    width: usize,
    /// Row k holds qₖ.
    basis: Aligned<f64>,
    /// Row k holds the fit with k atoms.
    fits: Aligned<f64>,
}

impl<'a> MissingFits<'a> {
    pub(crate) fn new(atoms: &'a Atoms<f64>, max_atoms: usize) -> Self {
        let block = VECTORS * simd::lanes::<f64>();
        let max_width = atoms.dimension.next_multiple_of(block);
        Self {
            atoms,
            entries: 0,
            width: 0,
            basis: Aligned::zeros(max_atoms * max_width),
            fits: Aligned::zeros((max_atoms + 1) * max_width),
        }
    }

    /// The fit with the first `sparsity` atoms of the pursuit, which had at least that many.
    #[inline(always)]
    pub(crate) fn with(&self, sparsity: usize) -> &[f64] {
        &self.fits[sparsity * self.width..][..self.entries]
    }

    /// Extends the fits of `pursuit` to the entries `missing`, of which there is at least one.
    #[inline(always)]
    pub(crate) fn extend<S: Simd>(&mut self, simd: S, pursuit: &Pursuit<'_, f64>, missing: &[u32]) {
        let lanes = Pack::<f64, S>::LANES;
        let steps = pursuit.support.len();
        self.entries = missing.len();
        self.width = missing.len().next_multiple_of(VECTORS * lanes);
        self.fits[..self.width].fill(0.0);
        self.basis[..steps * self.width].fill(0.0);
        let rows = self.basis.chunks_exact_mut(self.width);
        for (row, &atom) in rows.zip(&pursuit.support) {
            let atom = self.atoms.atom(atom);
            for (value, &entry) in row.iter_mut().zip(missing) {
                *value = atom[entry as usize];
            }
        }
        for first_vector in (0..self.width / lanes).step_by(VECTORS) {
            let mut step = 0;
            while step + STEPS <= steps {
                self.orthonormalise::<S, STEPS>(simd, pursuit, step, first_vector);
                step += STEPS;
            }
            for step in step..steps {
                self.orthonormalise::<S, 1>(simd, pursuit, step, first_vector);
            }
        }
    }

    /// Turns the atoms of `N` steps from `first_step` on into their qₖ, and adds those to the fits.
    #[inline(always)]
    fn orthonormalise<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        pursuit: &Pursuit<'_, f64>,
        first_step: usize,
        first_vector: usize,
    ) {
        let stride = self.atoms.stride;
        let vectors = self.width / Pack::<f64, S>::LANES;
        let support = &pursuit.support[first_step..][..N];
        let basis = &mut Pack::<f64, S>::view_mut(&mut self.basis)[first_vector..];
        let fits = &mut Pack::<f64, S>::view_mut(&mut self.fits)[first_vector..];

        let mut sums = [[Pack::<f64, S>::zero(simd); VECTORS]; N];
        for (step, sum) in (first_step..).zip(&mut sums) {
            *sum = load(simd, &basis[step * vectors..]);
        }
        for earlier in 0..first_step {
            let projections = &pursuit.projections()[earlier * stride..][..stride];
            let q = &basis[earlier * vectors..];
            for (sum, &atom) in sums.iter_mut().zip(support) {
                subtract_scaled(simd, sum, projections[atom], q);
            }
        }
        for index in 0..N {
            let step = first_step + index;
            let inverse_length = Pack::splat(simd, pursuit.inverse_lengths[step]);
            let coordinate = Pack::splat(simd, pursuit.coordinates[step][0]);
            for (at, sum) in (step * vectors..).zip(sums[index]) {
                let q = sum * inverse_length;
                basis[at] = q.raw();
                fits[at + vectors] = (Pack::new(simd, fits[at]) + coordinate * q).raw();
            }
            let projections = &pursuit.projections()[step * stride..][..stride];
            let q = &basis[step * vectors..];
            for later in index + 1..N {
                subtract_scaled(simd, &mut sums[later], projections[support[later]], q);
            }
        }
    }
}

//! Orthogonal matching pursuit of one signal, from its correlations and the Gram matrix.
//!
//! For each unit atom dⱼ the kernel keeps its correlation cⱼ with the residual, and the squared norm
//! nⱼ of its part outside the span of the atoms chosen so far. Step k picks the atom a with the
//! largest cⱼ² / nⱼ and orthonormalises it into qₖ. That vector is never formed, since only its
//! projections pₖ = Dᵀqₖ on the atoms are needed:
//!
//! ```text
//! pₖ = (Dᵀdₐ − Σᵢ₌₀..ₖ₋₁ pᵢ[a] pᵢ) / √nₐ
//! xₖ = cₐ / √nₐ                             the signal's coordinate on qₖ
//! c ← c − xₖ pₖ,   n ← n − pₖ²,   ‖residual‖² ← ‖residual‖² − xₖ²
//! ```
//!
//! The classic rule divides cⱼ² by the first nⱼ instead. Under a mask, every inner product runs over
//! the known entries alone. Several channels may share one support, and then add their cⱼ².
//!
//! Sources: Pati, Rezaiifar and Krishnaprasad, "Orthogonal matching pursuit: recursive function
//! approximation with applications to wavelet decomposition", 1993, for the classic rule; Cotter,
//! Adler, Rao and Kreutz-Delgado, "Forward sequential algorithms for best basis selection", 1999, for
//! the order-recursive one.

use mstar_simd::{Aligned, Pack, Real, Simd};

use super::atoms::{Atoms, BLOCK};
use super::blocks::subtract_scaled;
use super::known_gram::KnownGram;
use super::ranking::Ranking;
use super::rule::Rule;

/// A coordinate below this many machine epsilons of the signal's norm is rounding error.
pub(super) const COORDINATE_FLOOR_EPSILONS: f64 = 256.0;

/// An atom counts as dependent on those chosen once its remaining squared norm is below this
/// many machine epsilons or [`SQUARED_NORM_FLOOR`]. That norm comes from subtractions from 1, so
/// near 0 it is rounding error, and dividing by it would give the atom any score.
const SQUARED_NORM_FLOOR_EPSILONS: f64 = 1024.0;
/// The floor that decides in double precision.
pub(super) const SQUARED_NORM_FLOOR: f64 = 1e-11;

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop<T> {
    pub(crate) max_atoms: usize,
    /// The squared residual that is enough.
    pub(crate) squared_residual: T,
    /// The least fall in the squared residual that is worth an atom.
    pub(crate) min_gain: T,
}

impl<T: Real> Stop<T> {
    /// Stops after `max_atoms`, or when nothing is left to fit.
    pub(crate) fn after(max_atoms: usize) -> Self {
        Self {
            max_atoms,
            squared_residual: -T::INFINITY,
            min_gain: T::ZERO,
        }
    }
}

/// The state of a pursuit, and the whole path once it has run.
pub(crate) struct Pursuit<'a, T: Real, const CHANNELS: usize = 1> {
    atoms: &'a Atoms<T>,
    rule: Rule,
    gram: KnownGram<'a, T>,
    /// The rows pₖ.
    projections: Aligned<T>,
    /// n.
    squared_norms: Aligned<T>,
    /// 1 / √nₐ of each step.
    pub(super) inverse_lengths: Vec<T>,
    /// The atom of each step.
    pub(crate) support: Vec<usize>,
    /// The coordinates xₖ of each step.
    pub(crate) coordinates: Vec<[T; CHANNELS]>,
    pub(crate) squared_residual: T,
}

impl<'a, T: Real, const CHANNELS: usize> Pursuit<'a, T, CHANNELS> {
    /// A pursuit with buffers for `max_atoms` steps.
    pub(crate) fn new(atoms: &'a Atoms<T>, rule: Rule, max_atoms: usize) -> Self {
        Self {
            atoms,
            rule,
            gram: KnownGram::new(atoms),
            projections: Aligned::zeros(atoms.cap_sparsity(max_atoms) * atoms.stride),
            squared_norms: Aligned::zeros(atoms.stride),
            inverse_lengths: Vec::new(),
            support: Vec::new(),
            coordinates: Vec::new(),
            squared_residual: T::ZERO,
        }
    }

    /// Codes a signal from its squared norm `energy` and its aligned `correlations`, one row a
    /// channel, which are overwritten. `missing` is sorted.
    #[inline(always)]
    pub(crate) fn run<S: Simd>(
        &mut self,
        simd: S,
        correlations: &mut [T],
        energy: T,
        missing: &[u32],
        stop: Stop<T>,
    ) {
        self.set_mask(simd, missing, 1);
        self.run_under_mask(simd, correlations, energy, stop);
    }

    /// Prepares for `signals` signals that all lack the sorted entries `missing`.
    #[inline(always)]
    pub(crate) fn set_mask<S: Simd>(&mut self, simd: S, missing: &[u32], signals: usize) {
        let max_atoms = self.projections.len() / self.atoms.stride;
        self.gram.set_mask(simd, missing, signals * max_atoms);
    }

    /// As [`run`](Self::run), under the mask that was last set.
    #[inline(always)]
    pub(crate) fn run_under_mask<S: Simd>(
        &mut self,
        simd: S,
        correlations: &mut [T],
        energy: T,
        stop: Stop<T>,
    ) {
        let stride = self.atoms.stride;
        let known = self.gram.known_entries();
        let capacity = self.projections.len() / stride;
        let max_atoms = stop.max_atoms.min(known).min(capacity);
        let rounding_gain = energy * T::of((COORDINATE_FLOOR_EPSILONS * T::EPSILON).powi(2));

        self.support.clear();
        self.coordinates.clear();
        self.inverse_lengths.clear();
        self.squared_residual = energy;
        if max_atoms == 0 {
            return;
        }
        let mut best = self.first_atom(simd, correlations);
        while let Some(atom) = best
            && self.squared_residual > stop.squared_residual
        {
            // Written as √n × 1/n, the root and the division run side by side.
            let squared_norm = self.squared_norms[atom];
            let inverse_length = squared_norm.root() * (T::ONE / squared_norm);
            let mut coordinates = [T::ZERO; CHANNELS];
            let mut gain = T::ZERO;
            for (channel, coordinate) in coordinates.iter_mut().enumerate() {
                *coordinate = correlations[channel * stride + atom] * inverse_length;
                gain += *coordinate * *coordinate;
            }
            if gain <= rounding_gain || gain < stop.min_gain {
                break;
            }
            self.support.push(atom);
            self.coordinates.push(coordinates);
            self.inverse_lengths.push(inverse_length);
            self.squared_residual -= gain;
            if self.support.len() == max_atoms {
                break;
            }
            best = self.next_atom(simd, correlations);
        }
    }

    /// Starts n from the atoms' squared norms on the known entries, and picks the first atom.
    #[inline(always)]
    fn first_atom<S: Simd>(&mut self, simd: S, correlations: &[T]) -> Option<usize> {
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        let first_norms = Pack::<T, S>::view(self.gram.squared_norms());
        let tags = Pack::<T, S>::view(&self.atoms.tags);
        let correlations = Pack::<T, S>::view(correlations);
        let norms = Pack::<T, S>::view_mut(&mut self.squared_norms);
        let mut ranking = Ranking::<T, S>::new(simd, self.atoms.stride);

        for at in 0..vectors {
            let norm = Pack::new(simd, first_norms[at]);
            norms[at] = norm.raw();
            let mut energy = Pack::zero(simd);
            for channel in 0..CHANNELS {
                let correlation = Pack::new(simd, correlations[channel * vectors + at]);
                energy = correlation.mul_add(correlation, energy);
            }
            ranking.push(score(simd, energy, norm, norm), Pack::new(simd, tags[at]));
        }
        ranking.finish()
    }

    /// Takes the last chosen atom out of every other, and picks the next.
    #[inline(always)]
    fn next_atom<S: Simd>(&mut self, simd: S, correlations: &mut [T]) -> Option<usize> {
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        let mut ranking = Ranking::new(simd, self.atoms.stride);
        let mut first = 0;
        while first + 2 * BLOCK <= vectors {
            let block = self.project_block::<S, { 2 * BLOCK }>(simd, first);
            self.update_block(simd, block, first, correlations, &mut ranking);
            first += 2 * BLOCK;
        }
        if first < vectors {
            let block = self.project_block::<S, BLOCK>(simd, first);
            self.update_block(simd, block, first, correlations, &mut ranking);
        }
        // Rounding can leave a chosen atom a little norm. It then wins only when nothing else gains.
        ranking.finish().filter(|atom| !self.support.contains(atom))
    }

    /// √nₐ pₖ for the last chosen atom a, on the `N` vectors of atoms from vector `first` on.
    #[inline(always)]
    fn project_block<S: Simd, const N: usize>(&self, simd: S, first: usize) -> [Pack<T, S>; N] {
        let step = self.support.len() - 1;
        let atom = self.support[step];
        let stride = self.atoms.stride;
        let vectors = stride / Pack::<T, S>::LANES;

        let mut block = self.gram.block::<S, N>(simd, atom, first);
        let earlier = &self.projections[..step * stride];
        let earlier_vectors = Pack::<T, S>::view(earlier);
        for k in 0..step {
            let row = &earlier_vectors[k * vectors + first..];
            subtract_scaled(simd, &mut block, earlier[k * stride + atom], row);
        }
        block
    }

    /// Stores pₖ from the result of [`project_block`](Self::project_block), updates c and n, and
    /// ranks those atoms.
    #[inline(always)]
    fn update_block<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        block: [Pack<T, S>; N],
        first: usize,
        correlations: &mut [T],
        ranking: &mut Ranking<T, S>,
    ) {
        let step = self.support.len() - 1;
        let vectors = self.atoms.stride / Pack::<T, S>::LANES;
        let inverse_length = Pack::splat(simd, self.inverse_lengths[step]);
        let coordinates = self.coordinates[step];

        // Cutting each slice to its exact length keeps bounds checks out of the loop.
        let projections =
            &mut Pack::<T, S>::view_mut(&mut self.projections)[step * vectors + first..][..N];
        let norms = &mut Pack::<T, S>::view_mut(&mut self.squared_norms)[first..][..N];
        let first_norms = &Pack::<T, S>::view(self.gram.squared_norms())[first..][..N];
        let tags = &Pack::<T, S>::view(&self.atoms.tags)[first..][..N];
        let span = (CHANNELS - 1) * vectors + N;
        let correlations = &mut Pack::<T, S>::view_mut(correlations)[first..][..span];

        for k in 0..N {
            let projection = block[k] * inverse_length;
            let norm = projection.neg_mul_add(projection, Pack::new(simd, norms[k]));
            projections[k] = projection.raw();
            norms[k] = norm.raw();

            let mut energy = Pack::zero(simd);
            for (channel, &coordinate) in coordinates.iter().enumerate() {
                let at = channel * vectors + k;
                let before = Pack::new(simd, correlations[at]);
                let correlation = Pack::splat(simd, coordinate).neg_mul_add(projection, before);
                correlations[at] = correlation.raw();
                energy = correlation.mul_add(correlation, energy);
            }
            let divisor = match self.rule {
                Rule::OrderRecursive => norm,
                Rule::Classic => Pack::new(simd, first_norms[k]),
            };
            ranking.push(score(simd, energy, norm, divisor), Pack::new(simd, tags[k]));
        }
    }

    /// The rows pₖ, of which the last step's and all later ones are stale.
    #[inline(always)]
    pub(super) fn projections(&self) -> &[T] {
        &self.projections
    }

    /// The inner product of the q of step `earlier` with the atom of step `later`: an entry of R in
    /// the chosen atoms' QR factorisation.
    #[inline(always)]
    fn overlap(&self, earlier: usize, later: usize) -> T {
        self.projections[earlier * self.atoms.stride + self.support[later]]
    }

    /// The least-squares coefficients of one channel on the first `out.len()` chosen unit atoms, by
    /// back substitution.
    #[inline(always)]
    pub(crate) fn coefficients(&self, channel: usize, out: &mut [T]) {
        for (out, coordinates) in out.iter_mut().zip(&self.coordinates) {
            *out = coordinates[channel];
        }
        for later in (0..out.len()).rev() {
            let coefficient = out[later] * self.inverse_lengths[later];
            out[later] = coefficient;
            for (earlier, out) in out[..later].iter_mut().enumerate() {
                *out -= coefficient * self.overlap(earlier, later);
            }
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

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::SolveLstsq;
    use faer::{Mat, MatRef};
    use mstar_simd::dispatch;
    use test_support::{assert_close, distance, gaussian_matrix};

    use super::*;
    use crate::omp::MissingFits;

    const DIMENSION: usize = 21;
    /// An odd number of blocks with the widest vectors, so that both block sizes run.
    const ATOMS: usize = 70;
    /// None, fewer than half, and more than half of the entries.
    const MASKS: [&[u32]; 3] = [&[], &[0, 7, 20], &[0, 1, 3, 4, 6, 9, 10, 13, 15, 16, 19]];

    fn unit_dictionary() -> Mat<f64> {
        let mut dictionary = gaussian_matrix(DIMENSION, ATOMS, 0);
        for mut atom in dictionary.col_iter_mut() {
            atom /= atom.norm_l2();
        }
        dictionary
    }

    fn without(matrix: &Mat<f64>, missing: &[u32]) -> Mat<f64> {
        let mut matrix = matrix.clone();
        for &entry in missing {
            matrix.row_mut(entry as usize).fill(0.0);
        }
        matrix
    }

    /// Runs the kernel on a signal with one column a channel.
    fn pursue<'a, const CHANNELS: usize>(
        atoms: &'a Atoms<f64>,
        rule: Rule,
        signal: &Mat<f64>,
        missing: &[u32],
        stop: Stop<f64>,
    ) -> Pursuit<'a, f64, CHANNELS> {
        let signal = without(signal, missing);
        let packed: Vec<f64> = signal
            .col_iter()
            .flat_map(|channel| channel.iter().copied())
            .collect();
        let mut correlations = Aligned::zeros(CHANNELS * atoms.stride);
        atoms.correlate(&packed, &mut correlations);
        let energy = signal.squared_norm_l2();
        let mut pursuit = Pursuit::new(atoms, rule, stop.max_atoms);
        dispatch!(|simd| pursuit.run(simd, &mut correlations, energy, missing, stop));
        pursuit
    }

    fn columns(dictionary: MatRef<'_, f64>, support: &[usize]) -> Mat<f64> {
        Mat::from_fn(dictionary.nrows(), support.len(), |i, k| {
            dictionary[(i, support[k])]
        })
    }

    struct Fit {
        coefficients: Mat<f64>,
        residual: Mat<f64>,
    }

    fn least_squares(dictionary: &Mat<f64>, support: &[usize], signal: &Mat<f64>) -> Fit {
        let chosen = columns(dictionary.as_ref(), support);
        let coefficients = chosen.qr().solve_lstsq(signal);
        Fit {
            residual: signal - &chosen * &coefficients,
            coefficients,
        }
    }

    /// Each rule by its definition, with a least-squares solve for every candidate.
    fn naive_support(
        dictionary: &Mat<f64>,
        rule: Rule,
        signal: &Mat<f64>,
        steps: usize,
    ) -> Vec<usize> {
        let mut support = Vec::new();
        let mut residual = signal.clone();
        for _ in 0..steps {
            let merit = |atom: usize| match rule {
                Rule::OrderRecursive => {
                    let trial = [&support[..], &[atom]].concat();
                    -least_squares(dictionary, &trial, signal).residual.norm_l2()
                }
                Rule::Classic => {
                    let atom = dictionary.col(atom);
                    (atom.transpose() * &residual).norm_l2() / atom.norm_l2()
                }
            };
            let candidates = (0..ATOMS).filter(|atom| !support.contains(atom));
            let merits = candidates.map(|atom| (atom, merit(atom)));
            let (best, _) = merits.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            support.push(best);
            residual = least_squares(dictionary, &support, signal).residual;
        }
        support
    }

    fn assert_follows_the_definition<const CHANNELS: usize>() {
        const STEPS: usize = 6;
        let dictionary = unit_dictionary();
        let atoms = Atoms::new(dictionary.as_ref());
        let signal = gaussian_matrix(DIMENSION, CHANNELS, 1);
        for rule in [Rule::OrderRecursive, Rule::Classic] {
            for missing in MASKS {
                let pursuit =
                    pursue::<CHANNELS>(&atoms, rule, &signal, missing, Stop::after(STEPS));
                let dictionary = without(&dictionary, missing);
                let signal = without(&signal, missing);
                assert_eq!(
                    pursuit.support,
                    naive_support(&dictionary, rule, &signal, STEPS)
                );

                let fit = least_squares(&dictionary, &pursuit.support, &signal);
                assert_close(
                    pursuit.squared_residual,
                    fit.residual.squared_norm_l2(),
                    1e-10,
                );
                for channel in 0..CHANNELS {
                    let mut found = [0.0; STEPS];
                    pursuit.coefficients(channel, &mut found);
                    assert!(distance(&found, fit.coefficients.col_as_slice(channel)) < 1e-9);
                }
            }
        }
    }

    #[test]
    fn both_rules_follow_their_definitions_under_any_mask() {
        assert_follows_the_definition::<1>();
    }

    #[test]
    fn channels_share_the_support_that_suits_them_together() {
        assert_follows_the_definition::<3>();
    }

    #[test]
    fn the_fit_extends_to_the_missing_entries_at_every_sparsity() {
        // More than one group of steps, and not a whole number of them.
        const STEPS: usize = 7;
        let dictionary = unit_dictionary();
        let atoms = Atoms::new(dictionary.as_ref());
        let signal = gaussian_matrix(DIMENSION, 1, 1);
        for missing in &MASKS[1..] {
            let dictionary_known = without(&dictionary, missing);
            let signal_known = without(&signal, missing);
            let mut correlations = Aligned::zeros(atoms.stride);
            atoms.correlate(signal_known.col_as_slice(0), &mut correlations);
            let energy = signal_known.squared_norm_l2();
            let mut pursuit = Pursuit::new(&atoms, Rule::OrderRecursive, STEPS);
            let mut fits = MissingFits::new(&atoms, STEPS);
            dispatch!(|simd| {
                pursuit.set_mask(simd, missing, 1);
                let stop = Stop::after(STEPS);
                pursuit.run_under_mask(simd, &mut correlations, energy, stop);
                fits.extend(simd, &pursuit, missing);
            });

            for sparsity in 1..=STEPS {
                let support = &pursuit.support[..sparsity];
                let fit = least_squares(&dictionary_known, support, &signal_known);
                let expected = columns(dictionary.as_ref(), support) * fit.coefficients;
                for (&found, &entry) in fits.with(sparsity).iter().zip(*missing) {
                    assert_close(found, expected[(entry as usize, 0)], 1e-9);
                }
            }
        }
    }

    #[test]
    fn each_limit_stops_the_pursuit() {
        // The gains are 16, 9, 4 and 1, and the squared residuals 14, 5, 1 and 0.
        let atoms = Atoms::new(Mat::identity(5, 5).as_ref());
        let signal = faer::mat![[2.0], [-4.0], [0.0], [1.0], [3.0]];
        let support = |stop| pursue::<1>(&atoms, Rule::OrderRecursive, &signal, &[], stop).support;
        let unlimited = Stop::after(5);
        assert_eq!(support(unlimited), [1, 4, 0, 3]);
        assert_eq!(support(Stop::after(1)), [1]);
        assert_eq!(
            support(Stop {
                squared_residual: 6.0,
                ..unlimited
            }),
            [1, 4]
        );
        assert_eq!(
            support(Stop {
                min_gain: 3.0,
                ..unlimited
            }),
            [1, 4, 0]
        );
    }

    #[test]
    fn an_atom_in_the_span_of_those_chosen_is_never_taken() {
        let dictionary = gaussian_matrix(DIMENSION, 3, 0) * gaussian_matrix(3, ATOMS, 1);
        let atoms = Atoms::new(dictionary.as_ref());
        let signal = gaussian_matrix(DIMENSION, 1, 2);
        let pursuit = pursue::<1>(&atoms, Rule::Classic, &signal, &[], Stop::after(10));
        assert_eq!(pursuit.support.len(), 3);
    }
}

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

use std::array;
use std::ops::Range;

use mstar_simd::{Aligned, Pack, Real, Simd};

use super::atoms::Atoms;
use super::candidates::{Candidates, Step};
use super::known_gram::KnownGram;
use super::rule::Rule;

/// A coordinate below this many machine epsilons of the signal's norm is rounding error.
pub(super) const COORDINATE_FLOOR_EPSILONS: f64 = 256.0;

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

/// Work that goes along with a pursuit. It runs while the processor waits for the next choice.
pub(crate) trait Follower<T, const CHANNELS: usize> {
    fn follow<S: Simd>(&mut self, simd: S, step: Step<'_, T, CHANNELS>);
}

impl<T, const CHANNELS: usize> Follower<T, CHANNELS> for () {
    #[inline(always)]
    fn follow<S: Simd>(&mut self, _: S, _: Step<'_, T, CHANNELS>) {}
}

/// The state of a pursuit, and the whole path once it has run.
pub(crate) struct Pursuit<'a, T: Real, const CHANNELS: usize = 1> {
    atoms: &'a Atoms<T>,
    rule: Rule,
    gram: KnownGram<'a, T>,
    /// The most steps that the buffers hold.
    capacity: usize,
    /// The rows pₖ.
    projections: Aligned<T>,
    /// n.
    squared_norms: Aligned<T>,
    /// pᵢ[a] of each step, at [`overlaps_of`] it: R in the chosen atoms' QR factorisation.
    overlaps: Vec<T>,
    /// 1 / √nₐ of each step.
    inverse_lengths: Vec<T>,
    /// The atom of each step.
    pub(crate) support: Vec<usize>,
    /// The coordinates xₖ of each step.
    pub(crate) coordinates: Vec<[T; CHANNELS]>,
    pub(crate) squared_residual: T,
}

impl<'a, T: Real, const CHANNELS: usize> Pursuit<'a, T, CHANNELS> {
    /// A pursuit with buffers for `max_atoms` steps.
    pub(crate) fn new(atoms: &'a Atoms<T>, rule: Rule, max_atoms: usize) -> Self {
        let capacity = atoms.cap_sparsity(max_atoms);
        Self {
            atoms,
            rule,
            gram: KnownGram::new(atoms),
            capacity,
            projections: Aligned::zeros(capacity * atoms.stride),
            squared_norms: Aligned::zeros(atoms.stride),
            overlaps: vec![T::ZERO; overlaps_of(capacity).start],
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
        self.run_under_mask(simd, correlations, energy, stop, &mut ());
    }

    /// Prepares for `signals` signals that all lack the sorted entries `missing`.
    #[inline(always)]
    pub(crate) fn set_mask<S: Simd>(&mut self, simd: S, missing: &[u32], signals: usize) {
        self.gram.set_mask(simd, missing, signals * self.capacity);
    }

    /// As [`run`](Self::run), under the mask that was last set, and showing each step to `follower`.
    #[inline(always)]
    pub(crate) fn run_under_mask<S: Simd>(
        &mut self,
        simd: S,
        correlations: &mut [T],
        energy: T,
        stop: Stop<T>,
        follower: &mut impl Follower<T, CHANNELS>,
    ) {
        let known = self.gram.known_entries();
        let max_atoms = stop.max_atoms.min(known).min(self.capacity);
        let rounding_gain = energy * T::of((COORDINATE_FLOOR_EPSILONS * T::EPSILON).powi(2));

        self.support.clear();
        self.coordinates.clear();
        self.inverse_lengths.clear();
        self.squared_residual = energy;
        if max_atoms == 0 {
            return;
        }
        // With one length for all rows, the compiler checks a block's bounds once.
        let norms = Pack::<T, S>::view_mut(&mut self.squared_norms);
        let vectors = norms.len();
        let mut channels = Pack::<T, S>::view_mut(correlations);
        let next_channel = |_| channels.split_off_mut(..vectors).expect("a row a channel");
        let mut candidates = Candidates::<T, S, CHANNELS> {
            simd,
            rule: self.rule,
            gram: self.gram.rows(simd),
            projections: Pack::<T, S>::view_mut(&mut self.projections),
            correlations: array::from_fn(next_channel),
            norms,
            first_norms: &Pack::<T, S>::view(self.gram.squared_norms())[..vectors],
            tags: &Pack::<T, S>::view(&self.atoms.tags)[..vectors],
        };

        let mut ranking = if known < self.atoms.dimension {
            candidates.start::<true>()
        } else {
            candidates.start::<false>()
        };
        while let Some(atom) = ranking.finish()
            && self.squared_residual > stop.squared_residual
        {
            // Written as √n × 1/n, the root and the division run side by side.
            let squared_norm = candidates.squared_norm(atom);
            let inverse_length = squared_norm.root() * (T::ONE / squared_norm);
            let mut coordinates = [T::ZERO; CHANNELS];
            let mut gain = T::ZERO;
            for (channel, coordinate) in coordinates.iter_mut().enumerate() {
                *coordinate = candidates.correlation(channel, atom) * inverse_length;
                gain += *coordinate * *coordinate;
            }
            if gain <= rounding_gain || gain < stop.min_gain {
                break;
            }
            let overlaps = &mut self.overlaps[overlaps_of(self.support.len())];
            candidates.gather_overlaps(atom, overlaps);
            self.support.push(atom);
            self.coordinates.push(coordinates);
            self.inverse_lengths.push(inverse_length);
            self.squared_residual -= gain;

            let step = Step {
                atom,
                overlaps,
                inverse_length,
                coordinates,
            };
            if self.support.len() == max_atoms {
                follower.follow(simd, step);
                break;
            }
            ranking = candidates.take_out(step);
            follower.follow(simd, step);
        }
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
            for (out, &overlap) in out.iter_mut().zip(&self.overlaps[overlaps_of(later)]) {
                *out -= coefficient * overlap;
            }
        }
    }
}

/// The place of a step's overlaps with the earlier ones, in a packed triangle.
#[inline(always)]
fn overlaps_of(step: usize) -> Range<usize> {
    let end = step * (step + 1) / 2;
    end - step..end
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
            fits.set_mask(missing);
            dispatch!(|simd| {
                pursuit.set_mask(simd, missing, 1);
                let stop = Stop::after(STEPS);
                pursuit.run_under_mask(simd, &mut correlations, energy, stop, &mut fits);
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

//! The loop that all learners share.
//!
//! Each iteration codes every signal, updates the atoms by the chosen method, and replaces the atoms
//! that no signal used.

use faer::{Mat, MatRef};
use lp_cheb::Cancel;
use mstar_core::random;

use super::incoherence::decorrelate;
use super::least_squares::LeastSquares;
use super::method::{Method, Start};
use super::{controls, direct, ksvd, renewal};
use crate::error::Error;
use crate::omp::{Codes, Omp, Rule};
use crate::signals::Signals;

/// A learned dictionary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Learned {
    /// One atom a column. Under [`Method::Mstar`] and [`Method::DirectMstar`] only the longest has
    /// unit length, and under the other methods all do.
    pub dictionary: Mat<f64>,
    /// The mean squared error per known entry, of the start and then after each iteration.
    pub losses: Vec<f64>,
}

/// Sees the number of iterations done and the dictionary: at the start, and after each.
pub type Observer<'a> = &'a mut dyn FnMut(usize, MatRef<'_, f64>);

/// The values that [`Learner`](crate::Learner)'s methods of the same names set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Settings {
    pub(super) method: Method,
    pub(super) atoms: usize,
    pub(super) sparsity: usize,
    pub(super) iterations: usize,
    pub(super) inner_iterations: usize,
    pub(super) start: Start,
    pub(super) constant_atom: bool,
    pub(super) replace_unused: bool,
    pub(super) rule: Rule,
    pub(super) seed: u64,
}

impl Settings {
    /// The atoms that are learned: all but the constant one, which comes last.
    pub(super) fn free_atoms(&self) -> usize {
        self.atoms - usize::from(self.constant_atom)
    }
}

/// Learns from the first `dictionary`, with `settings` that have been checked.
pub(super) fn train(
    settings: Settings,
    mut dictionary: Mat<f64>,
    signals: &Signals,
    observer: Observer<'_>,
    cancel: Cancel<'_>,
) -> Result<Learned, Error> {
    let Settings {
        atoms,
        iterations,
        seed,
        ..
    } = settings;
    let mut training = Training::new(settings, signals, observer, cancel)?;

    if let Method::Mstar(_, alternation) = settings.method {
        let step = &mut |iteration, dictionary: &mut Mat<f64>, f: MatRef<'_, f64>| {
            training.iterate(iteration, dictionary, f)
        };
        dictionary = alternation.run_until(dictionary, iterations, seed, step, cancel)?;
    } else {
        let no_basis = Mat::zeros(atoms, 0);
        for iteration in 0..iterations {
            training.iterate(iteration, &mut dictionary, no_basis.as_ref())?;
        }
    }
    // The last coding is for the last loss.
    training.code(iterations, &dictionary)?;
    Ok(Learned {
        dictionary,
        losses: training.losses,
    })
}

/// A run in progress.
struct Training<'a> {
    settings: Settings,
    /// The caller's signals divided by `unit`, their largest value. On that common scale, integer
    /// copies of one image at any depth give the same bits.
    signals: Signals,
    unit: f64,
    free_atoms: usize,
    /// How often an update fills the missing entries and solves again.
    rounds: usize,
    observer: Observer<'a>,
    cancel: Cancel<'a>,
    losses: Vec<f64>,
}

impl<'a> Training<'a> {
    fn new(
        settings: Settings,
        signals: &Signals,
        observer: Observer<'a>,
        cancel: Cancel<'a>,
    ) -> Result<Self, Error> {
        if signals.known_count() == 0 {
            return Err(Error::NothingKnown);
        }
        let largest = signals.values().norm_max();
        let unit = if largest.is_normal() { largest } else { 1.0 };
        let mut scaled = Signals::empty(signals.dimension())?;
        scaled.append(signals, unit)?;
        let rounds = if signals.is_complete() {
            1
        } else {
            settings.inner_iterations
        };
        Ok(Self {
            settings,
            signals: scaled,
            unit,
            free_atoms: settings.free_atoms(),
            rounds,
            observer,
            cancel,
            losses: Vec::new(),
        })
    }

    /// One iteration. `f` is the alternation's basis F, and has no columns under other methods.
    fn iterate(
        &mut self,
        iteration: usize,
        dictionary: &mut Mat<f64>,
        f: MatRef<'_, f64>,
    ) -> Result<(), Error> {
        let codes = self.code(iteration, dictionary)?;
        // Residuals belong to the atoms that gave the codes, so they are taken before the update.
        let mut replacements = Vec::new();
        if self.settings.replace_unused {
            replacements =
                renewal::replacements(&self.signals, &codes, dictionary, self.free_atoms);
        }
        self.update(iteration, dictionary, &codes, f)?;
        for replacement in replacements {
            dictionary
                .col_as_slice_mut(replacement.atom)
                .copy_from_slice(&replacement.values);
        }
        if let Method::InkSvd(bound) = self.settings.method {
            let constant_atom = self.settings.constant_atom.then_some(self.free_atoms);
            decorrelate(dictionary, bound, constant_atom, self.cancel)?;
        }
        Ok(())
    }

    /// Shows the dictionary to the observer, codes the signals with it, and records the loss.
    fn code(&mut self, iteration: usize, dictionary: &Mat<f64>) -> Result<Codes, Error> {
        (self.observer)(iteration, dictionary.as_ref());
        let omp = Omp::new(dictionary.as_ref())?.rule(self.settings.rule);
        let codes = omp.code_until(&self.signals, self.settings.sparsity, self.cancel)?;
        let squared_error = codes.loss() * self.unit * self.unit;
        self.losses
            .push(squared_error / self.signals.known_count() as f64);
        Ok(codes)
    }

    fn update(
        &self,
        iteration: usize,
        dictionary: &mut Mat<f64>,
        codes: &Codes,
        f: MatRef<'_, f64>,
    ) -> Result<(), Error> {
        let least_squares = LeastSquares {
            signals: &self.signals,
            codes,
            free_atoms: self.free_atoms,
            rounds: self.rounds,
            cancel: self.cancel,
        };
        match self.settings.method {
            Method::KSvd | Method::InkSvd(_) => ksvd::update(
                dictionary,
                &self.signals,
                codes,
                self.free_atoms,
                self.rounds,
                self.cancel,
            ),
            Method::Mstar(penalty, _) => {
                let mu = penalty.weight(&self.signals, self.unit);
                least_squares.update(dictionary, f, mu)
            }
            Method::DirectMstar(sgd) => {
                least_squares.update(dictionary, f, 0.0)?;
                let seed = random::subseed(self.settings.seed, "direct", iteration);
                direct::descend(dictionary, self.free_atoms, sgd, seed, self.cancel)
            }
            Method::Robust(descent) => {
                least_squares.update(dictionary, f, 0.0)?;
                let seed = random::subseed(self.settings.seed, "robust", iteration);
                descent.descend(dictionary, self.free_atoms, seed, self.cancel)
            }
            Method::AtomNoise(length) => {
                least_squares.update(dictionary, f, 0.0)?;
                let seed = random::subseed(self.settings.seed, "atom noise", iteration);
                controls::add_noise(dictionary, self.free_atoms, length, seed);
                Ok(())
            }
            Method::TightFrame(pull) => {
                least_squares.update(dictionary, f, 0.0)?;
                controls::pull_to_tight_frame(dictionary, self.free_atoms, pull)
            }
        }
    }
}

//! The settings of a learner.

use faer::MatRef;
use lp_cheb::Cancel;

use super::method::{Method, Start};
use super::training::{Learned, Observer, Settings, train};
use crate::cancel::NEVER;
use crate::error::{Error, require_at_least_one, require_equal, require_finite};
use crate::linear::{normalise_columns, scale_longest_column_to_one};
use crate::omp::Rule;
use crate::signals::Signals;

/// The paper's number of atoms, p, for inpainting with 8×8 patches.
const PAPER_ATOMS: usize = 128;
/// The paper's training sparsity, S.
const PAPER_SPARSITY: usize = 5;
const PAPER_ITERATIONS: usize = 50;
/// The paper does not give its n_dico.
const DEFAULT_INNER_ITERATIONS: usize = 3;

/// The paper's 128 atoms for patches of 64 pixels.
const PAPER_ATOMS_PER_ENTRY: usize = 2;
/// The paper learns from m = 150 p patches.
const PAPER_SIGNALS_PER_ATOM: usize = 150;

/// An atom whose entries differ by less than this share of their size is constant. That allows for
/// a dictionary that was stored in single precision.
const CONSTANT_TOLERANCE: f64 = 1e-6;

/// Settings of a learner. Missing entries in the signals make each method its weighted form.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Learner {
    settings: Settings,
}

impl Learner {
    /// The paper's inpainting settings: 128 atoms, sparsity 5, 50 iterations, seed 0.
    pub fn new(method: Method) -> Self {
        let settings = Settings {
            method,
            atoms: PAPER_ATOMS,
            sparsity: PAPER_SPARSITY,
            iterations: PAPER_ITERATIONS,
            inner_iterations: DEFAULT_INNER_ITERATIONS,
            start: Start::Gaussian,
            constant_atom: true,
            replace_unused: true,
            rule: Rule::default(),
            seed: 0,
        };
        Self { settings }
    }

    /// The number of atoms for signals of length `dimension`: twice that, as in the paper's inpainting.
    pub fn suggested_atoms(dimension: usize) -> usize {
        dimension.saturating_mul(PAPER_ATOMS_PER_ENTRY)
    }

    /// The number of signals to learn `atoms` atoms from: 150 for each, as in the paper's inpainting.
    pub fn suggested_signals(atoms: usize) -> usize {
        atoms.saturating_mul(PAPER_SIGNALS_PER_ATOM)
    }

    /// The number of atoms, p.
    pub fn atoms(mut self, count: usize) -> Self {
        self.settings.atoms = count;
        self
    }

    /// The training sparsity, S.
    pub fn sparsity(mut self, sparsity: usize) -> Self {
        self.settings.sparsity = sparsity;
        self
    }

    /// The number of rounds of coding and updating.
    pub fn iterations(mut self, count: usize) -> Self {
        self.settings.iterations = count;
        self
    }

    /// How often each update fills the missing entries and solves again (n_dico). The default is 3.
    pub fn inner_iterations(mut self, count: usize) -> Self {
        self.settings.inner_iterations = count;
        self
    }

    /// The first dictionary.
    pub fn start(mut self, start: Start) -> Self {
        self.settings.start = start;
        self
    }

    /// Whether the last atom stays constant, to carry the mean. The default is `true`.
    pub fn constant_atom(mut self, held: bool) -> Self {
        self.settings.constant_atom = held;
        self
    }

    /// Whether an atom that no signal uses is replaced by a large residual. The default is `true`;
    /// the paper's algorithms do not.
    pub fn replace_unused(mut self, replace: bool) -> Self {
        self.settings.replace_unused = replace;
        self
    }

    /// The rule of the sparse coding.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.settings.rule = rule;
        self
    }

    /// The seed of the start and of the stochastic gradients.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Refuses settings that cannot learn from signals of length `dimension`.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a count is 0, if a number of the [`Method`] is out of range, or if a
    /// learner on plain M\* has no more atoms than `dimension`.
    pub fn check(&self, dimension: usize) -> Result<(), Error> {
        let settings = &self.settings;
        require_at_least_one("the number of atoms", settings.atoms)?;
        require_at_least_one("the sparsity", settings.sparsity)?;
        require_at_least_one("the number of inner iterations", settings.inner_iterations)?;
        settings.method.check(dimension, settings.atoms)
    }

    /// Learns a dictionary.
    ///
    /// # Errors
    ///
    /// - Those of [`check`](Self::check).
    /// - [`Error::NothingKnown`] if there is no signal, or every entry is missing.
    /// - [`Error::Breakdown`], [`Error::NotFinite`] or [`Error::Mstar`] if μ or the step size is so
    ///   large that an update overflows.
    pub fn fit(&self, signals: &Signals) -> Result<Learned, Error> {
        self.fit_until(signals, NEVER)
    }

    /// As [`fit`](Self::fit), asking `cancel` many times in each iteration.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`fit`](Self::fit).
    pub fn fit_until(&self, signals: &Signals, cancel: Cancel<'_>) -> Result<Learned, Error> {
        self.fit_observed_until(signals, &mut |_, _| {}, cancel)
    }

    /// As [`fit`](Self::fit), showing each iteration to `observer`.
    ///
    /// # Errors
    ///
    /// Those of [`fit`](Self::fit).
    pub fn fit_observed(
        &self,
        signals: &Signals,
        observer: Observer<'_>,
    ) -> Result<Learned, Error> {
        self.fit_observed_until(signals, observer, NEVER)
    }

    /// As [`fit_observed`](Self::fit_observed), asking `cancel` many times in each iteration.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`fit_observed`](Self::fit_observed).
    pub fn fit_observed_until(
        &self,
        signals: &Signals,
        observer: Observer<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Learned, Error> {
        let settings = self.settings;
        let dimension = signals.dimension();
        self.check(dimension)?;
        let free_atoms = settings.free_atoms();
        let start = settings
            .start
            .dictionary(dimension, settings.atoms, free_atoms, settings.seed);
        train(settings, start, signals, observer, cancel)
    }

    /// As [`fit_observed_until`](Self::fit_observed_until), but continuing from the atoms in the
    /// columns of `start`, whose scale does not matter.
    ///
    /// They take the place of the settings [`atoms`](Self::atoms) and [`start`](Self::start). The
    /// last is held only if it is constant.
    ///
    /// # Errors
    ///
    /// - [`Error::Mismatch`] if the atoms and the signals differ in length.
    /// - [`Error::NotFinite`] if `start` has a NaN or infinite entry.
    /// - [`Error::Setting`] if all its entries are 0.
    /// - Those of [`fit_observed_until`](Self::fit_observed_until).
    pub fn fit_from(
        &self,
        start: MatRef<'_, f64>,
        signals: &Signals,
        observer: Observer<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Learned, Error> {
        let dimension = signals.dimension();
        require_equal(
            "the lengths of an atom and a signal",
            start.nrows(),
            dimension,
        )?;
        require_finite("the first dictionary", start)?;
        let learner = self.atoms(start.ncols());
        learner.check(dimension)?;
        let largest = start.norm_max();
        if !largest.is_normal() {
            let name = "the largest entry of the first dictionary";
            return Err(Error::setting(name, largest, "above 0"));
        }

        let mut settings = learner.settings;
        let mut start = start / largest;
        if settings.method.has_unit_atoms() {
            normalise_columns(&mut start);
        } else {
            scale_longest_column_to_one(&mut start);
        }
        settings.constant_atom &= is_constant(start.col_as_slice(settings.atoms - 1));
        train(settings, start, signals, observer, cancel)
    }
}

fn is_constant(atom: &[f64]) -> bool {
    let tolerance = CONSTANT_TOLERANCE * atom[0].abs();
    atom.iter().all(|value| (value - atom[0]).abs() < tolerance)
}

//! The choices that define a learner.

use faer::Mat;
use mstar_core::{ensembles, random};

use super::robust::NoisyDescent;
use crate::descent::{Alternation, StiefelSgd};
use crate::error::{Error, require_nonnegative, require_overcomplete};
use crate::linear::normalise;
use crate::signals::Signals;

/// About the paper's μ = 1e8, on its 19,200 patches of 8-bit photographs.
const DEFAULT_PENALTY: Penalty = Penalty::Relative(5e-3);

/// The paper's bound on the coherence, in its comparison with INK-SVD.
const PAPER_COHERENCE_BOUND: f64 = 0.8;

/// How the dictionary is updated after each coding.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// K-SVD; with missing entries, Mairal et al.'s weighted K-SVD.
    KSvd,
    /// K-SVD, then Mailhé et al.'s decorrelation down to this coherence.
    InkSvd(f64),
    /// The paper's learner: least squares with the penalty μ ‖DF‖², alternating with descent on F.
    Mstar(Penalty, Alternation),
    /// Plain least squares, then stochastic gradient steps on M\*(D) itself, with no F.
    DirectMstar(StiefelSgd),
    /// Plain least squares, then gradient steps on M\* with noise, which keep D well conditioned.
    Robust(NoisyDescent),
    /// A control for the M\* learners: plain least squares, then Gaussian noise of this length on
    /// each unit atom.
    AtomNoise(f64),
    /// Another control: plain least squares, then a pull from 0 to 1 towards a tight frame, which
    /// raises D's singular values to the power 1 − pull.
    TightFrame(f64),
}

/// The weight μ of ‖DF‖².
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Penalty {
    /// μ itself. The paper's 1e8 belongs to 19,200 patches of pixels from 0 to 255.
    Absolute(f64),
    /// μ over the signals' total energy, so that their scale and number do not matter.
    Relative(f64),
}

/// The first dictionary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Normalised Gaussian atoms.
    #[default]
    Gaussian,
    /// Every atom constant: the paper's bad start.
    Constant,
}

impl Method {
    /// The M\* learner with μ at 0.005 of the signals' energy, which is about the paper's choice.
    pub fn mstar() -> Self {
        Self::Mstar(DEFAULT_PENALTY, Alternation::new())
    }

    /// The robust learner with its default settings.
    pub fn robust() -> Self {
        Self::Robust(NoisyDescent::new())
    }

    /// Whether every atom has unit length. Otherwise only the longest has.
    pub(super) fn has_unit_atoms(&self) -> bool {
        !matches!(self, Self::Mstar(..) | Self::DirectMstar(_))
    }

    /// INK-SVD with the paper's bound of 0.8 on the coherence.
    pub fn ink_svd() -> Self {
        Self::InkSvd(PAPER_COHERENCE_BOUND)
    }

    pub(super) fn check(&self, dimension: usize, atoms: usize) -> Result<(), Error> {
        match *self {
            Self::KSvd => Ok(()),
            Self::InkSvd(bound) if bound > 0.0 && bound <= 1.0 => Ok(()),
            Self::InkSvd(bound) => Err(Error::setting(
                "the coherence bound",
                bound,
                "above 0 and at most 1",
            )),
            Self::Mstar(Penalty::Absolute(mu) | Penalty::Relative(mu), alternation) => {
                require_nonnegative("μ", mu)?;
                alternation.check()?;
                require_overcomplete(dimension, atoms)
            }
            Self::DirectMstar(sgd) => {
                sgd.check()?;
                require_overcomplete(dimension, atoms)
            }
            Self::Robust(descent) => descent.check(),
            Self::AtomNoise(length) => require_nonnegative("the length of the noise", length),
            Self::TightFrame(pull) if (0.0..=1.0).contains(&pull) => Ok(()),
            Self::TightFrame(pull) => Err(Error::setting("the pull", pull, "from 0 to 1")),
        }
    }
}

impl Penalty {
    /// μ for `signals` that have been divided by `unit`.
    pub(super) fn weight(self, signals: &Signals, unit: f64) -> f64 {
        match self {
            Self::Absolute(mu) => mu / (unit * unit),
            Self::Relative(share) => share * signals.values().squared_norm_l2(),
        }
    }
}

impl Start {
    /// Unit atoms, of which those after the first `free_atoms` are constant.
    pub(super) fn dictionary(
        self,
        dimension: usize,
        atoms: usize,
        free_atoms: usize,
        seed: u64,
    ) -> Mat<f64> {
        let seed = random::subseed(seed, "start", 0);
        let mut dictionary = ensembles::gaussian(dimension, atoms, seed);
        for index in 0..atoms {
            let atom = dictionary.col_as_slice_mut(index);
            if self == Self::Constant || index >= free_atoms {
                atom.fill(1.0);
            }
            normalise(atom);
        }
        dictionary
    }
}

//! The job that learns one dictionary.

use anyhow::Result;
use dictlearn::{Alternation, Learner, Method, NoisyDescent, Penalty, Signals, Start, StiefelSgd};
use imaging::Image;
use mstar_core::{Estimator, random};
use mstar_tasks::memory::Need;
use mstar_tasks::memory::dictionaries::Coding;
use serde::Serialize;
use serde_json::{Value, json};

use super::dictionary::{Dictionary, omp_rule};
use super::store::Store;
use crate::experiments::picture::Picture;

/// The dictionary size at which the rough costs of jobs are stated. They are for one recent x86
/// core, and serve only the time that a run announces.
pub(super) const REFERENCE_ATOMS: f64 = 128.0;
/// The rough cost of adding one atom to the code of one patch.
const SECONDS_PER_CODED_ATOM: f64 = 4e-7;
/// The rough cost of one gradient step on M\*.
const SECONDS_PER_DESCENT_STEP: f64 = 2.3e-4;

/// How an iteration updates the dictionary.
///
/// Each variant has only the settings that it uses, so that the others do not split the store.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Update {
    /// K-SVD, or wKSVD under a mask.
    Ksvd,
    InkSvd {
        coherence: f64,
    },
    /// The paper's learner: least squares with the penalty μ‖DF‖², and descent on F.
    Mstar {
        mu: f64,
        mu_over_lambda: f64,
        sgd_steps: usize,
        step_size: f64,
    },
    /// Least squares, then descent on M\*(D) itself.
    Direct {
        sgd_steps: usize,
        step_size: f64,
    },
    /// Least squares alone.
    LeastSquares,
    /// Least squares, then the library's descent on M\* with noise.
    Robust,
    /// Least squares, then noise on the atoms.
    AtomNoise {
        length: f64,
    },
    /// Least squares, then a pull towards a tight frame.
    TightFrame {
        pull: f64,
    },
}

impl Update {
    fn method(self) -> Method {
        match self {
            Self::Ksvd => Method::KSvd,
            Self::InkSvd { coherence } => Method::InkSvd(coherence),
            Self::Mstar {
                mu,
                mu_over_lambda,
                sgd_steps,
                step_size,
            } => {
                let descent = StiefelSgd::new(sgd_steps, step_size);
                let alternation = Alternation::new().ratio(mu_over_lambda).sgd(descent);
                Method::Mstar(Penalty::Absolute(mu), alternation)
            }
            Self::Direct {
                sgd_steps,
                step_size,
            } => Method::DirectMstar(StiefelSgd::new(sgd_steps, step_size)),
            Self::LeastSquares => Method::Robust(NoisyDescent::new().steps(0)),
            Self::Robust => Method::robust(),
            Self::AtomNoise { length } => Method::AtomNoise(length),
            Self::TightFrame { pull } => Method::TightFrame(pull),
        }
    }

    /// The steps on plain M\* in an iteration. No other addition to an update costs much.
    fn descent_steps(self) -> usize {
        match self {
            Self::Mstar { sgd_steps, .. } | Self::Direct { sgd_steps, .. } => sgd_steps,
            _ => 0,
        }
    }
}

/// The settings of the job. The names and the order of the fields are part of its key.
#[derive(Clone, Serialize)]
pub(crate) struct Training {
    /// The images share the patches equally.
    #[serde(skip)]
    pub(crate) images: Vec<Picture>,
    /// The learner sees no pixel under a hole of this mask.
    #[serde(skip)]
    pub(crate) mask: Option<Picture>,
    pub(crate) update: Update,
    /// The atoms in the code of a training patch, S.
    pub(crate) sparsity: usize,
    pub(crate) seed: u64,
    /// Whether all atoms start equal, and not Gaussian.
    pub(crate) constant_start: bool,
    /// The side of a patch.
    pub(crate) patch: usize,
    pub(crate) atoms: usize,
    pub(crate) patches: usize,
    pub(crate) iterations: usize,
    /// Rounds of filling the holes within each update.
    pub(crate) inner_iterations: usize,
    /// Whether OMP is classic, and not order-recursive.
    pub(crate) classic_rule: bool,
    pub(crate) replace_unused: bool,
    /// Samples for the M\* of the finished dictionary.
    pub(crate) mstar_samples: usize,
    /// Samples for the M\* of each iteration; 0 for no trace.
    pub(crate) trace_samples: usize,
}

impl Training {
    /// The same job with another update.
    pub(crate) fn with(&self, update: Update) -> Self {
        Self {
            update,
            ..self.clone()
        }
    }

    /// The pixels of a patch, which are the rows of the dictionary.
    pub(crate) fn patch_pixels(&self) -> usize {
        self.patch * self.patch
    }

    /// The memory that learning takes.
    pub(crate) fn memory(&self) -> Need {
        let coding = Coding {
            length: self.patch_pixels(),
            atoms: self.atoms,
            signals: self.patches,
            sparsity: self.sparsity,
            has_gaps: self.mask.is_some(),
        };
        coding.learning_alone()
    }

    /// The dictionary, from the store if it is there.
    pub(crate) fn dictionary(&self, store: &Store) -> Result<Dictionary> {
        store.get_or_compute(&self.key(), || self.learn())
    }

    pub(super) fn key(&self) -> Value {
        let images: Vec<&String> = self.images.iter().map(|image| &image.hash).collect();
        let mask = self.mask.as_ref().map(|mask| &mask.hash);
        json!({ "images": images, "mask": mask, "learner": self })
    }

    /// The training patches.
    pub(crate) fn signals(&self) -> Result<Signals> {
        let mut signals = Signals::empty(self.patch_pixels())?;
        for (index, picture) in self.images.iter().enumerate() {
            let image = Image::from(&*picture.plane);
            let mask = self.mask.as_ref().map(|mask| mask.mask_over(picture));
            // These counts differ by at most one, and add up to `patches`.
            let count = (self.patches + index) / self.images.len();
            let seed = random::subseed(self.seed, "training image", index);
            let patches = Signals::patches(&image, mask.as_ref(), self.patch, count, seed)?;
            signals.append(&patches, 1.0)?;
        }
        Ok(signals)
    }

    pub(crate) fn learner(&self) -> Learner {
        let start = if self.constant_start {
            Start::Constant
        } else {
            Start::Gaussian
        };
        Learner::new(self.update.method())
            .atoms(self.atoms)
            .sparsity(self.sparsity)
            .iterations(self.iterations)
            .inner_iterations(self.inner_iterations)
            .start(start)
            .replace_unused(self.replace_unused)
            .rule(omp_rule(self.classic_rule))
            .seed(self.seed)
    }

    fn learn(&self) -> Result<Dictionary> {
        let estimator = Estimator::new().seed(self.seed);
        let signals = self.signals()?;
        let mut trace = Vec::new();
        let learned = self.learner().fit_observed(&signals, &mut |_, atoms| {
            if self.trace_samples > 0 {
                let estimate = estimator.samples(self.trace_samples).estimate(atoms);
                trace.push(estimate.map(|estimate| estimate.mean));
            }
        })?;

        let atoms = learned.dictionary.as_ref();
        let estimate = estimator.samples(self.mstar_samples).estimate(atoms)?;
        let mut values = Vec::new();
        for atom in atoms.col_iter() {
            values.extend(atom.iter());
        }
        Ok(Dictionary {
            rows: atoms.nrows(),
            values,
            classic_rule: self.classic_rule,
            losses: learned.losses,
            mstar: estimate.mean,
            std_error: estimate.std_error,
            trace: trace.into_iter().collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn rough_seconds(&self) -> f64 {
        let size = self.atoms as f64 / REFERENCE_ATOMS;
        let coded_atoms = (self.patches * self.sparsity) as f64;
        let coding = SECONDS_PER_CODED_ATOM * coded_atoms * size.sqrt();
        let descent = SECONDS_PER_DESCENT_STEP * self.update.descent_steps() as f64 * size.powi(3);
        self.iterations as f64 * (coding + descent)
    }
}

//! `learn`: a dictionary from images or from signals.

mod settings;
mod training_set;

use dictlearn::{Learned, Learner, Signals};
use faer::{Mat, MatRef};
use imaging::Image;
use mstar_core::{Estimate, Estimator, gaussian};
use serde_json::json;

pub use self::settings::Settings;
use self::training_set::{Patches, signals_in};
use crate::error::{About, Error, Result, refusal, require};
use crate::host::Host;
use crate::matrix::{Dense, MAX_ATOMS, is_square, real_dictionary};
use crate::memory::check_shape;
use crate::memory::dictionaries::Coding;
use crate::named::Named;
use crate::report::{Report, counted};

/// Samples behind the M* of each iteration. A few show the trend, since every iteration gets the
/// same directions.
const TRACE_SAMPLES: usize = 24;

/// A learned dictionary.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// One atom a column.
    pub dictionary: Mat<f64>,
    /// The loss at the start and after each iteration.
    pub loss_trace: Vec<f64>,
    /// A rough M\* at the start and after each iteration.
    pub mstar_trace: Vec<f64>,
    /// What is said of it.
    pub report: Report,
}

/// Checked settings, and the signals so far.
pub struct Training<'a> {
    settings: &'a Settings,
    learner: Learner,
    start: Option<MatRef<'a, f64>>,
    signals: Signals,
    seed: u64,
    host: &'a dyn Host,
}

impl<'a> Training<'a> {
    /// On the columns of `signals`, which have NaN where a value is missing. `start` is a
    /// dictionary to continue from.
    pub fn on_signals(
        signals: Dense,
        start: Option<Dense<'a>>,
        settings: &'a Settings,
        seed: u64,
        host: &'a dyn Host,
    ) -> Result<Self> {
        require!(
            settings.patch.is_none() && settings.patches.is_none(),
            "--patch and --patches are for images, so leave them out with --signals"
        );
        settings.holes.warn_if_unused(false, host);
        let signals = signals_in(signals, host)?;
        let plan = plan(settings, start, signals.dimension(), Some(signals.count()))?;
        Ok(Self {
            settings,
            learner: plan.learner.seed(seed),
            start: plan.start,
            signals,
            seed,
            host,
        })
    }

    /// On patches of `images` images, which `image` gives by their index once the settings are
    /// checked. `mask` is a picture of the holes of each.
    pub fn on_images<E: From<Error>>(
        (images, mut image): (usize, impl FnMut(usize) -> Result<Named<Image>, E>),
        mask: Option<&Named<Image>>,
        start: Option<Dense<'a>>,
        settings: &'a Settings,
        seed: u64,
        host: &'a dyn Host,
    ) -> Result<Self, E> {
        if images == 0 {
            return Err(refusal!("give an image, or --signals").into());
        }
        settings.holes.warn_if_unused(mask.is_some(), host);
        let side = settings.patch_side(start.map(real_dictionary).transpose()?);
        let plan = plan(settings, start, side * side, None)?;
        let patches = Patches {
            side,
            count: plan.count,
            images,
            seed,
        };
        let mut signals = Signals::empty(side * side).map_err(Error::from)?;
        for index in 0..images {
            host.stop_if_cancelled()?;
            patches.draw(&mut signals, index, (&image(index)?, mask), settings, host)?;
        }
        Ok(Self {
            settings,
            learner: plan.learner.seed(seed),
            start: plan.start,
            signals,
            seed,
            host,
        })
    }

    /// The length of an atom.
    pub fn length(&self) -> usize {
        self.signals.dimension()
    }

    /// Learns the dictionary, and measures it.
    pub fn run(&self) -> Result<Outcome> {
        let bar = self.host.stage("learning");
        let cancel = || self.host.is_cancelled();
        let estimator = Estimator::new().seed(self.seed).cancel(&cancel);

        // An observer cannot fail, so its errors wait until the learning ends.
        let mut rough_mstars = Vec::new();
        let observer = &mut |iteration, dictionary: MatRef<'_, f64>| {
            bar.set(iteration, self.settings.iterations);
            let rough = estimator.samples(TRACE_SAMPLES).estimate(dictionary);
            rough_mstars.push(rough.map(|estimate| estimate.mean));
        };
        let learned = match self.start {
            Some(start) => self
                .learner
                .fit_from(start, &self.signals, observer, &cancel)?,
            None => self
                .learner
                .fit_observed_until(&self.signals, observer, &cancel)?,
        };
        let mstar_trace: Vec<f64> = rough_mstars.into_iter().collect::<Result<_, _>>()?;

        let estimate = estimator.estimate(learned.dictionary.as_ref())?;
        Ok(Outcome {
            report: report(&learned, &estimate, &mstar_trace, self.signals.count())?,
            dictionary: learned.dictionary,
            loss_trace: learned.losses,
            mstar_trace,
        })
    }
}

/// What the settings come to for signals of one length.
struct Plan<'a> {
    learner: Learner,
    start: Option<MatRef<'a, f64>>,
    /// The number of signals to learn from.
    count: usize,
}

/// Checks the settings and the memory for signals of `length`: `given` ones, or else patches.
fn plan<'a>(
    settings: &Settings,
    start: Option<Dense<'a>>,
    length: usize,
    given: Option<usize>,
) -> Result<Plan<'a>> {
    let from_patches = given.is_none();
    let mut atoms = settings.atoms.unwrap_or(Learner::suggested_atoms(length));
    let mut first_atoms = None;
    if let Some(start) = start {
        let dictionary = real_dictionary(start)?;
        check_start(settings, dictionary, length, from_patches).about(start.name)?;
        atoms = dictionary.ncols();
        first_atoms = Some(dictionary);
    }
    let learner = checked_learner(settings, length, atoms, from_patches)?;

    let count = given
        .or(settings.patches)
        .unwrap_or(Learner::suggested_signals(atoms));
    check_shape(&[length, count]).about("lower --patches")?;
    let coding = Coding {
        length,
        atoms,
        signals: count,
        sparsity: settings.sparsity,
        has_gaps: true,
    };
    let work = format_args!("learning {atoms} atoms from {count} signals of length {length}");
    coding
        .learning()
        .require(work, "lower --atoms, --patch, --patches or --threads")?;
    Ok(Plan {
        learner,
        start: first_atoms,
        count,
    })
}

/// Refuses a dictionary to continue from that does not suit signals of `length`, or `--atoms`.
fn check_start(
    settings: &Settings,
    start: MatRef<'_, f64>,
    length: usize,
    from_patches: bool,
) -> Result<()> {
    let (rows, cols) = start.shape();
    let wanted = if from_patches && !is_square(rows) {
        "a square patch, such as 64 values for 8×8".to_owned()
    } else {
        format!(
            "as long as a signal, which has {}",
            counted(length, "value")
        )
    };
    require!(
        rows == length,
        "it is {rows}×{cols}, but each column must be {wanted}; it may be transposed"
    );
    if let Some(atoms) = settings.atoms {
        require!(
            atoms == cols,
            "it has {}, but --atoms is {atoms}",
            counted(cols, "atom")
        );
    }
    Ok(())
}

/// The learner of `atoms` atoms for signals of `length`, or why the settings do not suit them.
fn checked_learner(
    settings: &Settings,
    length: usize,
    atoms: usize,
    from_patches: bool,
) -> Result<Learner> {
    require!(
        atoms <= MAX_ATOMS,
        "signals of length {length} call for {atoms} atoms, above the limit of {MAX_ATOMS}; \
         signals are columns, so the matrix may be transposed"
    );

    // Only patches are known to have a mean that deserves its own atom.

    let learner = Learner::new(settings.method(from_patches, atoms > length)?)
        .atoms(atoms)
        .sparsity(settings.sparsity)
        .iterations(settings.iterations)
        .constant_atom(from_patches);
    learner.check(length).about(format_args!(
        "--atoms is {atoms} and a signal has length {length}"
    ))?;
    Ok(learner)
}

fn report(
    learned: &Learned,
    estimate: &Estimate,
    mstar_trace: &[f64],
    signals: usize,
) -> Result<Report> {
    let loss_trace = &learned.losses;
    let coherence = mstar_core::coherence(learned.dictionary.as_ref());
    let (length, atoms) = learned.dictionary.shape();
    let gaussian_mstar = gaussian::mstar(length.min(atoms), atoms)?;
    let first_loss = loss_trace[0];
    let loss = loss_trace[loss_trace.len() - 1];

    let lines = vec![
        format!(
            "{} of length {length}, from {}",
            counted(atoms, "atom"),
            counted(signals, "signal")
        ),
        format!(
            "M* {:.4} ± {:.4} (Gaussian: {gaussian_mstar:.3}), coherence {coherence:.3}",
            estimate.mean, estimate.std_error
        ),
        format!(
            "loss {loss:.4e} (mean squared error per known value; {first_loss:.4e} at the start)"
        ),
    ];
    let json = json!({
        "mstar": estimate.mean,
        "std_error": estimate.std_error,
        "coherence": coherence,
        "loss": loss,
        "atoms": atoms,
        "signals": signals,
        "trace": { "loss": loss_trace, "mstar": mstar_trace },
    });
    Ok(Report { json, lines })
}

//! `mstar learn`: a dictionary from images or from signals.

mod args;
mod training_set;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dictlearn::{Learner, Signals};
use faer::{Mat, MatRef};
use imaging::{Image, Samples};
use mstar_core::{Estimate, Estimator, gaussian};
use serde_json::json;

pub(crate) use self::args::Args;
use self::training_set::{draw_patches, read_signals};
use super::matrices::{MAX_ATOMS, is_square, read_dictionary};
use crate::console::{Bar, Report, counted};
use crate::files::{Array, ArrayOutput, ImageOutput, check_distinct, check_shape};
use crate::memory::dictionaries::Coding;
use crate::plot::atom_sheet;

/// Samples behind the M* of each iteration. A few show the trend, since every iteration gets the
/// same directions.
const TRACE_SAMPLES: usize = 24;

/// Pixels a side for each entry of an atom, so that a viewer need not enlarge the picture.
const PICTURE_ZOOM: usize = 4;

/// A learned dictionary, and what was measured on it.
struct Outcome {
    dictionary: Mat<f64>,
    estimate: Estimate,
    coherence: f64,
    /// The loss at the start and after each iteration.
    loss_trace: Vec<f64>,
    /// M* at the start and after each iteration.
    mstar_trace: Vec<f64>,
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let outputs = Outputs::new(&args)?;
    args.holes.warn_if_unused();

    // The settings are checked before any image is read, which may take long.
    let given_signals = match &args.signals {
        Some(path) => Some(read_signals(path, &args.read)?),
        None => None,
    };
    let start = match &args.start {
        Some(path) => Some(read_dictionary(path, &args.read)?),
        None => None,
    };
    let side = args.patch_side(start.as_ref());
    let length = match &given_signals {
        Some(signals) => signals.dimension(),
        None => side * side,
    };
    let mut atoms = args.atoms.unwrap_or(Learner::suggested_atoms(length));
    if let (Some(path), Some(start)) = (&args.start, &start) {
        check_start(&args, start, length).with_context(|| path.display().to_string())?;
        atoms = start.ncols();
    }
    let learner = checked_learner(&args, length, atoms)?.seed(seed);

    let count = match &given_signals {
        Some(signals) => signals.count(),
        None => args.patches.unwrap_or(Learner::suggested_signals(atoms)),
    };
    check_shape(&[length, count]).context("lower --patches")?;
    let coding = Coding {
        length,
        atoms,
        signals: count,
        sparsity: args.sparsity,
        has_gaps: true,
    };
    let work = format_args!("learning {atoms} atoms from {count} signals of length {length}");
    coding
        .learning()
        .require(work, "lower --atoms, --patch, --patches or --threads")?;
    let signals = match given_signals {
        Some(signals) => signals,
        None => draw_patches(&args, side, count, seed)?,
    };
    args.read.check_used()?;

    let outcome = learn(&learner, start.as_ref(), &signals, args.iterations, seed)?;
    outputs.write(&outcome)?;
    report(&args.output, &outcome, signals.count())
}

/// Refuses a dictionary to continue from that does not suit signals of `length`, or `--atoms`.
fn check_start(args: &Args, start: &Mat<f64>, length: usize) -> Result<()> {
    let (rows, cols) = start.shape();
    let wanted = match args.signals {
        None if !is_square(rows) => "a square patch, such as 64 values for 8×8".to_owned(),
        _ => format!(
            "as long as a signal, which has {}",
            counted(length, "value")
        ),
    };
    ensure!(
        rows == length,
        "it is {rows}×{cols}, but each column must be {wanted}; it may be transposed"
    );
    if let Some(atoms) = args.atoms {
        ensure!(
            atoms == cols,
            "it has {}, but --atoms is {atoms}",
            counted(cols, "atom")
        );
    }
    Ok(())
}

/// The learner of `atoms` atoms for signals of `length`, or why the settings do not suit them.
fn checked_learner(args: &Args, length: usize, atoms: usize) -> Result<Learner> {
    ensure!(
        atoms <= MAX_ATOMS,
        "signals of length {length} call for {atoms} atoms, above the limit of {MAX_ATOMS}; \
         signals are columns, so the matrix may be transposed"
    );
    ensure!(
        args.picture.is_none() || is_square(length),
        "--picture needs square patches, but the signals have length {length}"
    );

    // Only patches are known to have a mean that deserves its own atom.
    let from_patches = args.signals.is_none();
    let learner = Learner::new(args.method()?)
        .atoms(atoms)
        .sparsity(args.sparsity)
        .iterations(args.iterations)
        .constant_atom(from_patches);
    learner
        .check(length)
        .with_context(|| format!("--atoms is {atoms} and a signal has length {length}"))?;
    Ok(learner)
}

fn learn(
    learner: &Learner,
    start: Option<&Mat<f64>>,
    signals: &Signals,
    iterations: usize,
    seed: u64,
) -> Result<Outcome> {
    let bar = Bar::new("learning");
    let estimator = Estimator::new().seed(seed);

    // An observer cannot fail, so its errors wait until the learning ends.
    let mut rough_mstars = Vec::new();
    let observer = &mut |iteration, dictionary: MatRef<'_, f64>| {
        bar.set(iteration, iterations);
        let rough = estimator.samples(TRACE_SAMPLES).estimate(dictionary);
        rough_mstars.push(rough.map(|estimate| estimate.mean));
    };
    let learned = match start {
        Some(start) => learner.fit_from(start.as_ref(), signals, observer, &|| false)?,
        None => learner.fit_observed(signals, observer)?,
    };
    let mstar_trace = rough_mstars.into_iter().collect::<Result<_, _>>()?;

    Ok(Outcome {
        estimate: estimator.estimate(learned.dictionary.as_ref())?,
        coherence: mstar_core::coherence(learned.dictionary.as_ref()),
        dictionary: learned.dictionary,
        loss_trace: learned.losses,
        mstar_trace,
    })
}

/// The checked places of the files to write.
struct Outputs {
    dictionary: ArrayOutput,
    trace: Option<ArrayOutput>,
    picture: Option<ImageOutput>,
}

impl Outputs {
    fn new(args: &Args) -> Result<Self> {
        let dictionary = ArrayOutput::matrix(&args.output)?;
        let trace = args.trace.as_deref().map(ArrayOutput::matrix).transpose()?;
        let picture = match &args.picture {
            Some(path) => Some(ImageOutput::new(path, &[])?),
            None => None,
        };
        check_distinct(&[Some(&args.output), args.trace.as_ref()])?;
        Ok(Self {
            dictionary,
            trace,
            picture,
        })
    }

    fn write(&self, outcome: &Outcome) -> Result<()> {
        let dictionary = outcome.dictionary.as_ref();
        self.dictionary.write(&Array::of_matrix(dictionary))?;

        if let Some(output) = &self.trace {
            let columns = [&outcome.loss_trace, &outcome.mstar_trace];
            let rows = outcome.mstar_trace.len();
            let table = Mat::from_fn(rows, columns.len(), |row, col| columns[col][row]);
            output.write(&Array::of_matrix(table.as_ref()))?;
        }
        if let Some(output) = &self.picture {
            output.write(&atom_picture(dictionary)?)?;
        }
        Ok(())
    }
}

fn atom_picture(dictionary: MatRef<'_, f64>) -> Result<Image> {
    let sheet = atom_sheet(dictionary);
    let height = PICTURE_ZOOM * sheet.size().0;
    let width = PICTURE_ZOOM * sheet.size().1;
    let enlarged = sheet.resized(height, width);
    let levels = enlarged.values().iter().map(|level| level.round() as u8);
    Ok(Image::new(height, width, 1, Samples::U8(levels.collect()))?)
}

fn report(output: &Path, outcome: &Outcome, signals: usize) -> Result<Report> {
    let Outcome {
        dictionary,
        estimate,
        coherence,
        loss_trace,
        mstar_trace,
    } = outcome;
    let (length, atoms) = dictionary.shape();
    let gaussian_mstar = gaussian::mstar(length.min(atoms), atoms)?;
    let first_loss = loss_trace[0];
    let loss = loss_trace[loss_trace.len() - 1];

    let lines = vec![
        format!(
            "wrote {}: {} of length {length}, from {}",
            output.display(),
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

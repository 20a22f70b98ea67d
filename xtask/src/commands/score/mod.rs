//! `mstar score`: M*, coherence and measured recovery of sensing matrices.

mod args;
mod input;
mod measured;
mod ranking;
mod report;

use std::path::Path;

use anyhow::{Context, Result};
use mstar_core::{Estimate, Estimator, NoiseCheck, SensingSection, Yardstick};

pub(crate) use self::args::Args;
use self::input::{Directions, Input};
use self::measured::Measured;
use self::report::{Gaussian, Score};
use super::basis::SignalModel;
use super::convergence::warn_if_unconverged;
use crate::console::{Bar, Report, note};
use crate::files::{SensingMatrix, read_sensing_matrix};
use crate::memory::Need;

/// The last line of every report.
const MEANING: &str =
    "Lower M* is better. It is a proxy: it ranks matrices, and certifies no sparsity.";

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    args.check()?;
    args.basis.warn_of_unused_shape();
    let mut matrices = Vec::new();
    for path in &args.matrices {
        matrices.push(read_matrix(path, &args)?);
    }
    let model = args.basis.read(&args.read)?;
    check_memory(&args, &model, &matrices)?;
    let mut systems = Vec::new();
    for (path, matrix) in args.matrices.iter().zip(matrices) {
        systems.push(model.system(matrix, path)?);
    }
    let mut inputs = Vec::new();
    for (path, system) in args.matrices.iter().zip(&systems) {
        inputs.push(Input::new(path, system)?);
    }
    let directions = match &args.directions {
        Some(path) => Some(Directions::read(path, &args.read, &inputs)?),
        None => None,
    };
    args.read.check_used()?;
    let sparsity = args.sparsity(&inputs)?;

    let mut sections = Vec::new();
    for input in &inputs {
        sections.push(args.section(input)?);
    }
    let estimates = sample_all(
        args.estimator(seed),
        &inputs,
        &sections,
        directions.as_ref(),
    )?;

    let mut scores = Vec::new();
    for ((input, section), estimate) in inputs.iter().zip(sections).zip(estimates) {
        let mut score = score(&args, input, &section, estimate, seed)?;
        score.model = model.json();
        // Measuring recovery factors the matrix again, and needs the memory.
        drop(section);
        if args.threshold {
            score.measured = Some(Measured::of(input, &args, sparsity, seed)?);
        }
        scores.push(score);
    }

    let mut report = match &scores[..] {
        [score] => score.report(),
        _ => ranking::report(scores)?,
    };
    report.lines.push(MEANING.into());
    Ok(report)
}

/// Reads a matrix. A sparse one stays sparse, unless the named solver needs it dense.
fn read_matrix(path: &Path, args: &Args) -> Result<SensingMatrix> {
    let matrix = read_sensing_matrix(path, &args.read)?;
    match args.dense_solver_option() {
        Some(option) if matrix.is_sparse() => {
            let dense = matrix.to_dense(path, &option)?;
            Ok(SensingMatrix::Dense(dense.into_owned()))
        }
        _ => Ok(matrix),
    }
}

/// All matrices are held with their factors, and sampled one at a time.
fn check_memory(args: &Args, model: &SignalModel, matrices: &[SensingMatrix]) -> Result<()> {
    let mut held = Need::default();
    let mut working = Need::default();
    for matrix in matrices {
        let (size, forming) = model.size(matrix, false);
        held = held + forming + size.factors();
        working = working.max(size.sampling(args.most_samples(), args.has_noise()));
    }
    let (rows, cols) = matrices[0].shape();
    let work = match &args.matrices[..] {
        [path] => format!("{}: scoring a {rows}×{cols} matrix", path.display()),
        all => format!("scoring {} matrices together", all.len()),
    };
    (held + working).require(work, "score less at a time, or lower --threads")
}

/// Estimates M* of every matrix on the same directions, as a paired comparison needs.
fn sample_all(
    estimator: Estimator,
    inputs: &[Input],
    sections: &[SensingSection],
    directions: Option<&Directions>,
) -> Result<Vec<Estimate>> {
    let mut estimates = Vec::new();
    let mut most_samples = 0;
    for (input, section) in inputs.iter().zip(sections) {
        let estimate = sample(input, section, estimator, directions)?;
        most_samples = most_samples.max(estimate.samples());
        estimates.push(estimate);
    }

    // Some matrices reach the precision with fewer samples than others.
    let estimator = estimator.samples(most_samples);
    for (index, estimate) in estimates.iter_mut().enumerate() {
        if estimate.samples() < most_samples {
            *estimate = sample(&inputs[index], &sections[index], estimator, directions)?;
        }
    }
    Ok(estimates)
}

fn sample(
    input: &Input,
    section: &SensingSection,
    estimator: Estimator,
    directions: Option<&Directions>,
) -> Result<Estimate> {
    let bar = Bar::new(&input.name);
    let progress = |done, total| bar.set(done, total);
    let estimator = estimator.progress(&progress);
    let estimate = match directions {
        Some(directions) => estimator.estimate_along(section, &directions.for_matrix(input)),
        None => estimator.estimate_section(section),
    };
    estimate.with_context(|| input.name.clone())
}

/// Sets the other measures of a matrix beside its M*.
fn score(
    args: &Args,
    input: &Input,
    section: &SensingSection,
    estimate: Estimate,
    seed: u64,
) -> Result<Score> {
    let name = &input.name;
    let (rows, cols) = input.sensing.shape();
    let conditioning = section.conditioning()?;
    let rank = conditioning.map_or(rows.min(cols), |conditioning| conditioning.rank);
    let has_noise = args.has_noise();

    warn_if_unconverged(name, &estimate);
    if rank == cols && !has_noise {
        let finding = match conditioning {
            Some(_) => "with no null space, so M* is 0",
            None => "and may have no null space, which makes M* 0",
        };
        note(format_args!(
            "{name} is {rows}×{cols} {finding}; score it with --noise-ratio, \
             or see whether it is transposed: a sensing matrix has one measurement a row"
        ));
    }

    // A dependent row adds nothing to exact measurements, but averages out noise.
    let useful_rows = if has_noise { rows } else { rank };
    let gaussian = match Yardstick::of(section) {
        Some(yardstick) => Some(Gaussian {
            mstar: yardstick.mstar(useful_rows)?,
            equivalent_rows: yardstick.equivalent_rows(estimate.mean)?,
        }),
        None => None,
    };

    // The mean over given directions is no M*, so it gives no verdict to check.
    let given_directions = args.directions.is_some();
    let noise_check = if has_noise || given_directions {
        None
    } else {
        Some(check_noise(section, &estimate, seed)?)
    };

    Ok(Score {
        name: name.clone(),
        rows,
        cols,
        field: input.sensing.field(),
        rank,
        conditioning,
        noise_ratio: args.noise_ratio,
        solver: section.solver_name(),
        estimate,
        given_directions,
        gaussian,
        coherence: input.coherence()?,
        noise_check,
        measured: None,
        model: serde_json::Map::new(),
    })
}

fn check_noise(section: &SensingSection, plain: &Estimate, seed: u64) -> Result<NoiseCheck> {
    let bar = Bar::new("checking the effect of noise");
    let progress = |done, total| bar.set(done, total);
    let estimator = Estimator::new().seed(seed).progress(&progress);
    Ok(NoiseCheck::new(section, plain, estimator)?)
}

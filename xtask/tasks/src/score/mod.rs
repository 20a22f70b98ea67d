//! `score`: M*, coherence and measured recovery of sensing matrices.

mod input;
mod measured;
mod ranking;
mod report;
mod settings;

use mstar_core::{Estimate, Estimator, NoiseCheck, SensingSection, Yardstick};

use self::input::{Directions, Input};
use self::measured::Measured;
use self::report::{Gaussian, Score};
pub use self::settings::Settings;
use crate::basis::{BasisInputs, SignalModel};
use crate::convergence::warn_if_unconverged;
use crate::error::{About, Result, require};
use crate::host::Host;
use crate::matrix::{Dense, Matrix, SensingMatrix};
use crate::memory::Need;
use crate::report::Report;

/// The last line of every report.
const MEANING: &str =
    "Lower M* is better. It is a proxy: it ranks matrices, and certifies no sparsity.";

/// What is scored.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inputs<'a> {
    /// One matrix, or several to rank.
    pub matrices: Vec<Matrix>,
    /// In what way the signals are sparse.
    pub basis: BasisInputs<'a>,
    /// Vectors g in place of random ones, one a row.
    pub directions: Option<Dense<'a>>,
}

impl Inputs<'_> {
    /// The `matrices` alone.
    pub fn new(matrices: Vec<Matrix>) -> Self {
        Self {
            matrices,
            basis: BasisInputs::default(),
            directions: None,
        }
    }
}

/// Scores one matrix, or ranks several.
pub fn run(given: Inputs, settings: &Settings, seed: u64, host: &dyn Host) -> Result<Report> {
    require!(!given.matrices.is_empty(), "give a matrix to score");
    settings.check(given.directions.is_some())?;
    settings.basis.warn_of_unused_shape(&given.basis, host);
    let mut matrices = Vec::new();
    for matrix in given.matrices {
        matrices.push(as_the_solver_needs(matrix, settings)?);
    }
    let model = settings.basis.model(given.basis)?;
    check_memory(settings, &model, &matrices)?;
    let mut systems = Vec::new();
    for matrix in matrices {
        systems.push((matrix.name.clone(), model.system(matrix, host)?));
    }
    let mut inputs = Vec::new();
    for (name, system) in &systems {
        inputs.push(Input::new(name.clone(), system)?);
    }
    let directions = match given.directions {
        Some(directions) => Some(Directions::new(directions, &inputs)?),
        None => None,
    };
    let sparsity = settings.sparsity(&inputs)?;

    let mut sections = Vec::new();
    for input in &inputs {
        sections.push(settings.section(input, host)?);
    }
    let estimates = sample_all(
        settings.estimator(seed),
        &inputs,
        &sections,
        directions.as_ref(),
        host,
    )?;

    let mut scores = Vec::new();
    for ((input, section), estimate) in inputs.iter().zip(sections).zip(estimates) {
        let mut score = score(settings, input, &section, estimate, host)?;
        score.given_directions = directions.is_some();
        // The mean over given directions is no M*, so it gives no verdict to check.
        if !settings.has_noise() && !score.given_directions {
            score.noise_check = Some(check_noise(&section, &score.estimate, seed, host)?);
        }
        score.model = model.json();
        // Measuring recovery factors the matrix again, and needs the memory.
        drop(section);
        if settings.threshold {
            score.measured = Some(Measured::of(input, settings, sparsity, seed, host)?);
        }
        scores.push(score);
    }

    let mut report = match &scores[..] {
        [score] => score.report(),
        _ => ranking::report(scores, host)?,
    };
    report.lines.push(MEANING.into());
    Ok(report)
}

/// A sparse matrix or an operator stays as it is, unless the named solver needs it dense.
fn as_the_solver_needs(mut matrix: Matrix, settings: &Settings) -> Result<Matrix> {
    if let Some(option) = settings.dense_solver_option()
        && matrix.stored.nonzeros().is_some()
    {
        let name = &matrix.name;
        let dense = matrix.stored.to_dense(name);
        let dense = dense.about(format_args!(
            "{name}: {option} needs the matrix as a dense array"
        ))?;
        matrix.stored = SensingMatrix::Dense(dense.into_owned());
    }
    Ok(matrix)
}

/// All matrices are held with their factors, and sampled one at a time.
fn check_memory(settings: &Settings, model: &SignalModel, matrices: &[Matrix]) -> Result<()> {
    let mut held = Need::default();
    let mut working = Need::default();
    for matrix in matrices {
        let (size, forming) = model.size(&matrix.stored, false);
        held = held + forming + size.sampling_factors();
        working = working.max(size.sampling(settings.most_samples(), settings.has_noise()));
    }
    let (rows, cols) = matrices[0].stored.shape();
    let work = match matrices {
        [matrix] => format!("{}: scoring a {rows}×{cols} matrix", matrix.name),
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
    host: &dyn Host,
) -> Result<Vec<Estimate>> {
    let mut estimates = Vec::new();
    let mut most_samples = 0;
    for (input, section) in inputs.iter().zip(sections) {
        let estimate = sample(input, section, estimator, directions, host)?;
        most_samples = most_samples.max(estimate.samples());
        estimates.push(estimate);
    }

    // Some matrices reach the precision with fewer samples than others.
    let estimator = estimator.samples(most_samples);
    for (index, estimate) in estimates.iter_mut().enumerate() {
        if estimate.samples() < most_samples {
            *estimate = sample(
                &inputs[index],
                &sections[index],
                estimator,
                directions,
                host,
            )?;
        }
    }
    Ok(estimates)
}

fn sample(
    input: &Input,
    section: &SensingSection,
    estimator: Estimator,
    directions: Option<&Directions>,
    host: &dyn Host,
) -> Result<Estimate> {
    let bar = host.stage(&input.name);
    let progress = |done, total| bar.set(done, total);
    let cancel = || host.is_cancelled();
    let estimator = estimator.progress(&progress).cancel(&cancel);
    let estimate = match directions {
        Some(directions) => estimator.estimate_along(section, &directions.for_matrix(input)),
        None => estimator.estimate_section(section),
    };
    estimate.about(&input.name)
}

/// Sets the other measures of a matrix beside its M*.
fn score(
    settings: &Settings,
    input: &Input,
    section: &SensingSection,
    estimate: Estimate,
    host: &dyn Host,
) -> Result<Score> {
    let name = &input.name;
    let (rows, cols) = input.sensing.shape();
    let conditioning = section.conditioning()?;
    let rank = conditioning.map_or(rows.min(cols), |conditioning| conditioning.rank);
    let has_noise = settings.has_noise();

    warn_if_unconverged(name, &estimate, host);
    if rank == cols && !has_noise {
        let finding = match conditioning {
            Some(_) => "with no null space, so M* is 0",
            None => "and may have no null space, which makes M* 0",
        };
        host.note(format_args!(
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

    Ok(Score {
        name: name.clone(),
        rows,
        cols,
        field: input.sensing.field(),
        rank,
        conditioning,
        storage: input.storage(),
        noise_ratio: settings.noise_ratio,
        solver: section.solver_name(),
        estimate,
        given_directions: false,
        gaussian,
        coherence: input.coherence()?,
        noise_check: None,
        measured: None,
        model: serde_json::Map::new(),
    })
}

fn check_noise(
    section: &SensingSection,
    plain: &Estimate,
    seed: u64,
    host: &dyn Host,
) -> Result<NoiseCheck> {
    let bar = host.stage("checking the effect of noise");
    let progress = |done, total| bar.set(done, total);
    let cancel = || host.is_cancelled();
    let estimator = Estimator::new()
        .seed(seed)
        .progress(&progress)
        .cancel(&cancel);
    Ok(NoiseCheck::new(section, plain, estimator)?)
}

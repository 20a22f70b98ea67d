//! `recover`: sparse signals from their measurements.

mod settings;

mod report;

use std::time::Instant;

use lp_cheb::noisy::{Field, Fit, PreparedPursuit, Recovered};
use rayon::prelude::*;

pub use self::settings::Settings;

use self::report::{Summary, count_nonzeros};
use crate::basis::{BasisInputs, System};
use crate::error::{About, Result, require};
use crate::host::Host;
use crate::matrix::{Dense, DenseMatrix, Matrix, SignalLength};
use crate::memory::check_shape;
use crate::report::{Report, counted};

/// What signals are recovered from.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inputs<'a> {
    /// The sensing matrix.
    pub matrix: Matrix,
    /// The measurements of one signal in each column. Those of a single one may be a row.
    pub measurements: Dense<'a>,
    /// In what way the signals are sparse.
    pub basis: BasisInputs<'a>,
    /// Whether the caller draws the result as a picture of the size of `--shape`, which holds one signal.
    pub is_drawn: bool,
}

impl<'a> Inputs<'a> {
    /// A matrix and its measurements alone.
    pub fn new(matrix: Matrix, measurements: Dense<'a>) -> Self {
        Self {
            matrix,
            measurements,
            basis: BasisInputs::default(),
            is_drawn: false,
        }
    }
}

/// The recovered signals.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// One a column.
    pub signals: DenseMatrix,
    /// What is said of them.
    pub report: Report,
}

/// Recovers a signal from each column of measurements, or gives [`crate::Error::Infeasible`].
pub fn run(inputs: Inputs, settings: &Settings, host: &dyn Host) -> Result<Outcome> {
    settings.check(&inputs.basis, host)?;
    if !inputs.is_drawn {
        settings.basis.warn_of_unused_shape(&inputs.basis, host);
    }

    let matrix = inputs.matrix;
    let name = &matrix.name.clone();
    let (rows, samples) = matrix.stored.shape();
    let length = SignalLength {
        rows,
        matrix_name: name,
    };
    let measurements = length.columns(inputs.measurements.finite()?)?;
    let (_, count) = measurements.shape();
    require!(
        count == 1 || !inputs.is_drawn,
        "a picture holds one signal, but there are {count}; write them to .npy or .csv"
    );
    let model = settings.basis.model(inputs.basis)?;

    let (size, forming) = model.size(&matrix.stored, measurements.is_complex());
    check_shape(&[samples, count])?;
    let work = format_args!("{name}: recovering {}", counted(count, "signal"));
    let need = forming + size.recovery(count, samples);
    need.require(work, "recover fewer at a time, or lower --threads")?;

    let start = Instant::now();
    let system = model.system(matrix, host)?;
    let mut sensing = system.sensing()?;
    check_shape(&[sensing.shape().1, count])?;
    if measurements.is_complex() {
        sensing = sensing.to_complex();
    }
    let field = sensing.field();
    let fit = settings.fit(rows, field);
    if settings.nonnegative {
        sensing = sensing.on_real_signals();
    }
    let columns: Vec<Vec<f64>> = (0..count)
        .map(|col| measurements.split_column(col, field == Field::Complex))
        .collect();

    let pursuit = settings.pursuit(name, &sensing, system.weights(), count)?;
    let solutions =
        solve_columns(&pursuit, &columns, fit, settings.debiases(), host).about(name)?;
    let summary = Summary {
        settings,
        matrix_name: name,
        measurements_name: measurements.name,
        fit,
        field: sensing.field(),
        solutions: &solutions,
        nonzeros: solutions
            .iter()
            .map(|one| count_nonzeros(one, sensing.field()))
            .collect(),
        conditioning: pursuit.conditioning(),
        seconds: start.elapsed().as_secs_f64(),
    };
    if let Some(refusal) = summary.refusal() {
        return Err(refusal);
    }
    summary.warn_of_doubts(host);

    let signals = signals_of(&solutions, &system, sensing.field())?;

    let mut report = summary.report();
    for (key, value) in model.json() {
        report.json[key] = value;
    }
    Ok(Outcome { signals, report })
}

/// The signal of each solution, in a column.
fn signals_of(solutions: &[Recovered], system: &System, field: Field) -> Result<DenseMatrix> {
    let shape = (system.signal_len(), solutions.len());
    let mut signals = DenseMatrix::zeros(shape, system.has_complex_signals(field), "the signals")?;
    for (col, solution) in solutions.iter().enumerate() {
        signals.set_split_column(col, &system.signal(&solution.x, field)?);
    }
    Ok(signals)
}

/// Batches are fixed by index, so threads cannot change which signals share one.
fn solve_columns(
    pursuit: &PreparedPursuit<'_>,
    columns: &[Vec<f64>],
    fit: Fit,
    debias: bool,
    host: &dyn Host,
) -> Result<Vec<Recovered>> {
    let bar = host.stage("recovering");
    bar.set(0, columns.len());
    let solve_batch = |batch: &[Vec<f64>]| -> Result<Vec<Recovered>> {
        let batch: Vec<&[f64]> = batch.iter().map(Vec::as_slice).collect();
        let mut solutions = pursuit.solve_batch_until(&batch, fit, &|| host.is_cancelled())?;
        if debias {
            for (solution, b) in solutions.iter_mut().zip(&batch) {
                *solution = pursuit.debias(b, solution)?;
            }
        }
        bar.advance(batch.len());
        Ok(solutions)
    };
    let batches = columns.par_chunks(pursuit.batch()).with_max_len(1);
    let solved: Vec<Vec<Recovered>> = batches.map(solve_batch).collect::<Result<_>>()?;
    Ok(solved.into_iter().flatten().collect())
}

//! `mstar recover`: sparse signals from their measurements.

mod args;
mod output;
mod report;

use std::time::Instant;

use anyhow::{Context, Result, bail};
use lp_cheb::noisy::{Field, Fit, PreparedPursuit, Recovered};
use rayon::prelude::*;

pub(crate) use self::args::Args;
use self::output::SignalOutput;
use self::report::Summary;
use super::matrices::SignalLength;
use crate::console::{Bar, Report, counted};
use crate::files::{check_shape, read_dense, read_sensing_matrix};

pub(crate) fn run(args: Args) -> Result<Report> {
    args.check()?;
    let output = SignalOutput::new(&args.output, &args.basis)?;

    let matrix = read_sensing_matrix(&args.matrix, &args.read)?;
    let (rows, _) = matrix.shape();
    let length = SignalLength {
        rows,
        matrix_path: &args.matrix,
    };
    let measurements = read_dense(&args.measurements, &args.read)?;
    let measurements = length.columns(measurements, &args.measurements)?;
    let (_, count) = measurements.shape();
    output.check_count(count)?;
    let model = args.basis.read(&args.read)?;
    args.read.check_used()?;

    let (size, forming) = model.size(&matrix, measurements.is_complex());
    let (_, samples) = matrix.shape();
    check_shape(&[samples, count])?;
    let work = format_args!(
        "{}: recovering {}",
        args.matrix.display(),
        counted(count, "signal")
    );
    let need = forming + size.recovery(count, samples);
    need.require(work, "recover fewer at a time, or lower --threads")?;

    let start = Instant::now();
    let system = model.system(matrix, &args.matrix)?;
    let mut sensing = system.sensing()?;
    check_shape(&[sensing.shape().1, count])?;
    if measurements.is_complex() {
        sensing = sensing.to_complex();
    }
    let field = sensing.field();
    let fit = args.fit(rows, field);
    if args.nonnegative {
        sensing = sensing.on_real_signals();
    }
    let columns: Vec<Vec<f64>> = (0..count)
        .map(|col| measurements.split_column(col, field == Field::Complex))
        .collect();

    let pursuit = args.pursuit(&sensing, system.weights(), count)?;
    let solutions = solve_columns(&pursuit, &columns, fit, args.debiases())
        .with_context(|| args.matrix.display().to_string())?;
    let summary = Summary {
        args: &args,
        fit,
        field: sensing.field(),
        solutions: &solutions,
        conditioning: pursuit.conditioning(),
        seconds: start.elapsed().as_secs_f64(),
    };
    if let Some(refusal) = summary.refusal() {
        // A script gets its JSON object in spite of the failure.
        summary.infeasible_report().print()?;
        bail!(refusal);
    }
    summary.warn_of_doubts();

    let mut signals = Vec::with_capacity(count);
    for solution in &solutions {
        signals.push(system.signal(&solution.x, sensing.field())?);
    }
    output.write(&signals, system.signal_len())?;

    let mut report = summary.report();
    for (key, value) in model.json() {
        report.json[key] = value;
    }
    Ok(report)
}

/// Batches are fixed by index, so threads cannot change which signals share one.
fn solve_columns(
    pursuit: &PreparedPursuit<'_>,
    columns: &[Vec<f64>],
    fit: Fit,
    debias: bool,
) -> Result<Vec<Recovered>> {
    let bar = Bar::new("recovering");
    bar.set(0, columns.len());
    let solve_batch = |batch: &[Vec<f64>]| -> Result<Vec<Recovered>> {
        let batch: Vec<&[f64]> = batch.iter().map(Vec::as_slice).collect();
        let mut solutions = pursuit.solve_batch_until(&batch, fit, &|| false)?;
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

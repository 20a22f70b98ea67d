//! `mstar recover`: sparse signals from their measurements.

mod output;

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::Error;
use mstar_tasks::recover::{self, Inputs, Settings};
use serde_json::json;

use self::output::SignalOutput;
use super::basis::BasisFiles;
use crate::console::{self, Console, Report, wrote};
use crate::files::{DenseFile, ReadOptions, read_sensing_matrix};

/// Recover sparse signals from exact or noisy measurements
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar recover A.npy measurements.npy -o signals.npy\n  \
    mstar recover A.npy b.npy --noise 0.01 --basis dct --shape 32x32 -o picture.png"
)]
pub(crate) struct Args {
    /// The sensing matrix, one measurement a row: real or complex, dense or sparse
    matrix: PathBuf,

    /// The measurements, one signal a column
    measurements: PathBuf,

    /// The signals, one a column: .npy or .csv. With --shape, one signal may go to a picture
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    basis: BasisFiles,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let output = SignalOutput::new(&args.output, args.settings.shape())?;

    let matrix = read_sensing_matrix(&args.matrix, &args.read)?;
    let measurements = DenseFile::read(&args.measurements, &args.read)?;
    let mut weights = None;
    let mut inputs = Inputs::new(matrix, measurements.input());
    inputs.basis = args.basis.read(&mut weights, &args.read)?;
    inputs.is_drawn = matches!(output, SignalOutput::Picture(..));
    args.read.check_used()?;

    let outcome = recover::run(inputs, &args.settings, &Console);
    if let Err(Error::Infeasible { residual, .. }) = &outcome {
        // A script gets its JSON object in spite of the failure.
        let json = json!({ "status": "infeasible", "residual": residual });
        console::print(&Report::new(json, Vec::new()))?;
    }
    let outcome = outcome?;
    output.write(&outcome.signals)?;
    Ok(wrote(&args.output, outcome.report))
}

//! `mstar code`: sparse codes of signals in a dictionary.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::code::{self, Codes, Inputs, Settings};

use crate::console::{Console, Report};
use crate::files::{Array, ArrayOutput, DenseFile, ReadOptions};

/// The codes are written as a matrix, as an array, and as a file that doubles as it grows.
const WRITTEN_COPIES: usize = 4;

/// Code signals sparsely in a dictionary, by orthogonal matching pursuit
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar code dictionary.npy signals.npy --sparsity 8 -o codes.npy"
)]
#[command(mut_arg("sparsity", |arg| arg.required_unless_present("residual")))]
pub(crate) struct Args {
    /// One atom a column, real or complex
    dictionary: PathBuf,

    /// One signal a column, real or complex
    signals: PathBuf,

    #[command(flatten)]
    settings: Settings,

    /// Nonzero where an entry is observed: shaped like the signals, or one column for all
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,

    /// The codes, with one row per atom and one column per signal: .npy or .csv
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let output = args
        .output
        .as_deref()
        .map(ArrayOutput::matrix)
        .transpose()?;

    let dictionary = DenseFile::read(&args.dictionary, &args.read)?;
    let signals = DenseFile::read(&args.signals, &args.read)?;
    let mask = DenseFile::read_if_given(&args.mask, &args.read)?;
    args.read.check_used()?;
    let mut inputs = Inputs::new(dictionary.input(), signals.input());
    inputs.mask = mask.as_ref().map(DenseFile::input);
    if output.is_some() {
        inputs.dense_copies = WRITTEN_COPIES;
    }

    let outcome = code::run(inputs, &args.settings, &Console)?;
    drop((signals, mask));
    if let Some(output) = output {
        output.write(&match outcome.codes {
            Codes::Real(codes) => Array::of_matrix(codes.to_matrix().as_ref()),
            Codes::Complex(codes) => Array::of_complex_matrix(codes.to_matrix().as_ref()),
        })?;
    }
    Ok(outcome.report)
}

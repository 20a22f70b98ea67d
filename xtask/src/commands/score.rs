//! `mstar score`: M*, coherence and measured recovery of sensing matrices.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::score::{self, Inputs, Settings};

use super::basis::BasisFiles;
use crate::commands::PLAIN_OPTIONS;
use crate::console::{Console, Report};
use crate::files::{DenseFile, ReadOptions, read_sensing_matrix};

/// Tell how good a sensing matrix is for sparse recovery; with several, rank them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar score A.npy B.csv --threshold\n  mstar score A.npy --noise-ratio 0.25"
)]
pub(crate) struct Args {
    /// One measurement a row, real or complex, dense or sparse: .npy, .npz, .mat, Matrix Market or text
    #[arg(required = true, value_name = "MATRIX")]
    matrices: Vec<PathBuf>,

    #[command(flatten)]
    basis: BasisFiles,

    #[command(flatten)]
    settings: Settings,

    /// Use these vectors g, one a row, in place of random ones
    #[arg(long, value_name = "FILE", conflicts_with_all = ["samples", "precision"])]
    #[arg(help_heading = PLAIN_OPTIONS)]
    directions: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let mut matrices = Vec::new();
    for path in &args.matrices {
        matrices.push(read_sensing_matrix(path, &args.read)?);
    }
    let mut weights = None;
    let mut inputs = Inputs::new(matrices);
    inputs.basis = args.basis.read(&mut weights, &args.read)?;
    let directions = DenseFile::read_if_given(&args.directions, &args.read)?;
    inputs.directions = directions.as_ref().map(DenseFile::input);
    args.read.check_used()?;

    Ok(score::run(inputs, &args.settings, seed, &Console)?)
}

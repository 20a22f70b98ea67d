//! `mstar design`: the best rows, or groups of rows, of a matrix of candidates.

mod picture;

use std::path::PathBuf;

use anyhow::{Context, Result};
use mstar_tasks::design::{self, Inputs, Settings};

use super::basis::BasisFiles;
use super::order::{check_picture, write_order};
use crate::commands::PLAIN_OPTIONS;
use crate::console::{Console, Report, wrote};
use crate::files::{
    Array, ArrayOutput, DenseFile, ReadOptions, check_distinct, read_sensing_matrix,
};
use crate::plot::write_figure;

/// Choose the best rows, or groups of rows, of a matrix of candidates
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar design candidates.npy --count 32 -o A.npy\n  \
    mstar design leads.npy --groups sensors.csv --count 12 --keep 0,3 --noise-ratio 0.25 -o A.npy"
)]
pub(crate) struct Args {
    /// One possible measurement a row, real or complex, dense or sparse: .npy, .npz, .mat, Matrix
    /// Market or text
    #[arg(value_name = "CANDIDATES")]
    candidates: PathBuf,

    #[command(flatten)]
    basis: BasisFiles,

    #[command(flatten)]
    settings: Settings,

    /// A whole number for each row. Rows with the same label are chosen together
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    groups: Option<PathBuf>,

    /// The chosen rows of CANDIDATES, most valuable first: .npy or .csv
    #[arg(short, long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    output: PathBuf,

    /// Also write their numbers, from 0, or the labels of their groups: .csv or .npy
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    order: Option<PathBuf>,

    /// Also draw M* against the number chosen, beside pivoted QR and random choices: .png or .svg
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    picture: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let output = ArrayOutput::matrix(&args.output)?;
    let order = args.order.as_deref().map(ArrayOutput::matrix).transpose()?;
    if let Some(path) = &args.picture {
        check_picture(path)?;
    }
    check_distinct(&[
        Some(&args.output),
        args.order.as_ref(),
        args.picture.as_ref(),
    ])?;

    let candidates = read_sensing_matrix(&args.candidates, &args.read)?;
    let groups = DenseFile::read_if_given(&args.groups, &args.read).context("--groups")?;
    let mut weights = None;
    let mut inputs = Inputs::new(candidates);
    inputs.groups = groups.as_ref().map(DenseFile::input);
    inputs.basis = args.basis.read(&mut weights, &args.read)?;
    inputs.wants_curve = args.picture.is_some();
    args.read.check_used()?;

    let outcome = design::run(inputs, &args.settings, seed, &Console)?;
    output.write(&Array::of_dense(&outcome.matrix))?;
    if let Some(order) = &order {
        write_order(order, &outcome.chosen)?;
    }
    if let Some(path) = &args.picture {
        let figure = picture::figure(&outcome, &args.candidates, groups.is_some());
        write_figure(&figure, &[path])?;
    }
    Ok(wrote(&args.output, outcome.report))
}

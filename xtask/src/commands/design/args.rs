//! The command line of `mstar design`.

use std::path::PathBuf;

use super::keep::KeepList;
use crate::commands::basis::BasisOptions;
use crate::commands::parse::{MAX_COUNT, non_negative, up_to};
use crate::files::ReadOptions;

/// An effort of 1 takes seconds, so this takes hours. More is taken for a typing error.
const MAX_EFFORT: f64 = 1000.0;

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
    pub(super) candidates: PathBuf,

    /// How many rows to choose, or with --groups how many groups
    #[arg(long, value_name = "M", value_parser = up_to(MAX_COUNT))]
    pub(super) count: usize,

    /// A whole number for each row. Rows with the same label are chosen together
    #[arg(long, value_name = "FILE")]
    pub(super) groups: Option<PathBuf>,

    /// Rows, from 0, or labels of groups that must be among the M, such as 0,3,7-9
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub(super) keep: Option<KeepList>,

    /// Design for noise. For k nonzeros in n, and noise of 5% of the measurements, take
    /// 0.05 √(n/k). 0 gives the paper's M*
    #[arg(long, value_name = "RHO", value_parser = non_negative, default_value_t = 0.0)]
    #[arg(allow_negative_numbers = true)]
    pub(super) noise_ratio: f64,

    /// Scales the work of the search; 0 skips the exchanges that refine the first choice
    #[arg(long, value_name = "X", value_parser = parse_effort, default_value_t = 1.0)]
    #[arg(allow_negative_numbers = true)]
    pub(super) effort: f64,

    /// The chosen rows of CANDIDATES, most valuable first: .npy or .csv
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: PathBuf,

    /// Also write their numbers, from 0, or the labels of their groups: .csv or .npy
    #[arg(long, value_name = "FILE")]
    pub(super) order: Option<PathBuf>,

    /// Also draw M* against the number chosen, beside pivoted QR and random choices: .png or .svg
    #[arg(long, value_name = "FILE")]
    pub(super) picture: Option<PathBuf>,

    #[command(flatten)]
    pub(super) basis: BasisOptions,

    #[command(flatten)]
    pub(super) read: ReadOptions,
}

impl Args {
    pub(super) fn has_noise(&self) -> bool {
        self.noise_ratio > 0.0
    }
}

fn parse_effort(text: &str) -> Result<f64, String> {
    match non_negative(text) {
        Ok(effort) if effort <= MAX_EFFORT => Ok(effort),
        _ => Err(format!("it must be a number from 0 to {MAX_EFFORT}")),
    }
}

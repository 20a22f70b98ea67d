//! The options of `design`.

use super::keep::KeepList;
use crate::basis::BasisOptions;
use crate::error::Result;
use crate::parse::{MAX_COUNT, non_negative, up_to};

/// An effort of 1 takes seconds, so this takes hours. More is taken for a typing error.
const MAX_EFFORT: f64 = 1000.0;

/// The options of `design`.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Settings {
    /// How many rows to choose, or with --groups how many groups
    #[arg(long, value_name = "M", value_parser = up_to(MAX_COUNT))]
    pub(super) count: usize,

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

    #[command(flatten)]
    pub(super) basis: BasisOptions,
}

impl Settings {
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

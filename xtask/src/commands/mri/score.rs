//! `mstar mri score`: the M* of a sampling mask, or a ranking of several.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::mri::score::{self, Settings};

use super::criterion::CriterionFiles;
use super::input::read_mask;
use crate::console::{Console, Report};
use crate::files::ReadOptions;

/// Measure the M* of a sampling mask, or rank several
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar mri score mask.npy --weighting 0.85\n  \
    mstar mri score designed.npy mine.npy --calibration scan.h5"
)]
pub(super) struct Args {
    /// Centred, and nonzero where sampled: .npy, .cfl or a picture. A vector is repeated along the
    /// other axis
    #[arg(required = true, value_name = "MASK")]
    masks: Vec<PathBuf>,

    #[command(flatten)]
    criterion: CriterionFiles,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args, seed: u64) -> Result<Report> {
    let mut masks = Vec::new();
    for path in &args.masks {
        masks.push(read_mask(path, &args.read)?);
    }
    let inputs = args.criterion.open(&args.read)?;
    args.read.check_used()?;
    Ok(score::run(&masks, inputs, &args.settings, seed, &Console)?)
}

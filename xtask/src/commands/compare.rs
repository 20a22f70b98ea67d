//! `mstar compare`: the quality of an image against a reference.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::compare::{self, Settings};

use crate::console::{Console, Report};
use crate::files::{ReadOptions, read_named_image};

/// Measure PSNR and SSIM against a reference image
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar compare original.png filled.png")]
pub(crate) struct Args {
    /// The true image
    reference: PathBuf,

    /// The image to judge
    image: PathBuf,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let reference = read_named_image(&args.reference, &args.read)?;
    let image = read_named_image(&args.image, &args.read)?;
    args.read.check_used()?;
    Ok(compare::run(&reference, &image, &args.settings, &Console)?.report)
}

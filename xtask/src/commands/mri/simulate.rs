//! `mstar mri simulate`: the k-space that a scan of an image would give.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::Named;
use mstar_tasks::mri::simulate::{self, Inputs, Settings};

use super::input::{read_input, read_mask};
use super::kspace::MapFile;
use super::output::{ARRAY_FORMATS, write_coils};
use crate::console::{Console, Report, wrote};
use crate::files::{ArrayOutput, ReadOptions};

/// Make the undersampled k-space of an image
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar mri simulate slice.png --mask mask.npy --noise 2 -o kspace.npy"
)]
#[command(mut_arg("coils", |arg| arg.conflicts_with("maps")))]
pub(super) struct Args {
    /// A picture, a real or complex array, or a NIfTI volume
    image: PathBuf,

    /// Centred, and nonzero where sampled; a vector is repeated along the other axis [default: every
    /// point]
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,

    #[command(flatten)]
    maps: MapFile,

    #[command(flatten)]
    settings: Settings,

    /// Centred k-space, with zeros where not sampled: .npy or .cfl
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args, seed: u64) -> Result<Report> {
    let output = ArrayOutput::new(&args.output, ARRAY_FORMATS)?;

    let image = read_input(&args.image)?.array(&args.read)?;
    let mut inputs = Inputs::new(Named::new(args.image.to_string_lossy(), image.into()));
    if let Some(path) = &args.mask {
        inputs.mask = Some(read_mask(path, &args.read)?);
    }
    inputs.maps = args.maps.open(None, &args.read)?;
    args.read.check_used()?;

    let outcome = simulate::run(inputs, &args.settings, seed, &Console)?;
    let coils = outcome.kspace.len() / outcome.grid.area();
    write_coils(&output, outcome.grid, coils, &outcome.kspace)?;
    Ok(wrote(&args.output, outcome.report))
}

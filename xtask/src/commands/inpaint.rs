//! `mstar inpaint`: filling the holes of an image.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::Named;
use mstar_tasks::inpaint::{self, Inputs, Settings};

use super::holes::HoleFile;
use crate::console::{Console, Report, wrote};
use crate::files::{DenseFile, ImageOutput, InputFile, ReadOptions};

/// Fill the holes of an image
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar inpaint photo.png --mask scratches.png -o repaired.png")]
pub(crate) struct Args {
    /// PNG, TIFF, JPEG, WebP, GIF, PNM, BMP or .npy; grey or colour, at any depth
    image: PathBuf,

    #[command(flatten)]
    mask: HoleFile,

    #[command(flatten)]
    settings: Settings,

    /// The filled image, with the input's depth, channels, colour profile, resolution and EXIF
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Use this dictionary of square patches [default: learn one from the image]
    #[arg(long, value_name = "FILE", conflicts_with = "method")]
    dictionary: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    let output = ImageOutput::new(&args.output, &["npy"])?;

    let (image, metadata) = InputFile::read(&args.image)?.photograph(&args.read)?;
    output.check_holds(&image)?;
    output.note_losses(&image, &metadata);
    let storing = output.need(&image);
    let mut inputs = Inputs::new(Named::new(args.image.to_string_lossy(), image));
    inputs.storing = storing;
    inputs.mask = args.mask.read(&args.read)?;
    let dictionary = DenseFile::read_if_given(&args.dictionary, &args.read)?;
    inputs.dictionary = dictionary.as_ref().map(DenseFile::input);
    args.read.check_used()?;

    let outcome = inpaint::run(inputs, &args.settings, seed, &Console)?;
    output.write_with(&outcome.image, &metadata)?;
    Ok(wrote(&args.output, outcome.report))
}

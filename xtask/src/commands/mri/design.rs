//! `mstar mri design`: a sampling mask, chosen from candidates by its M*.

use std::path::PathBuf;

use anyhow::{Result, bail};
use imaging::files::Format;
use mstar_tasks::Named;
use mstar_tasks::mri::MaskStack;
use mstar_tasks::mri::design::{self, Inputs, Settings};

use super::criterion::CriterionFiles;
use super::design_picture;
use super::output::{ARRAY_FORMATS, write_mask};
use crate::commands::PLAIN_OPTIONS;
use crate::commands::order::{check_picture, write_order};
use crate::console::{Console, Report, wrote};
use crate::files::{ArrayOutput, ImageOutput, ReadOptions, check_distinct, read_array_and_origin};
use crate::plot::write_figure;

/// Design a sampling mask with a low M*, for one coil or an array
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    mstar mri design --calibration scan.h5 --family lines --acceleration 4 -o mask.npy\n  \
    mstar mri design --size 256x256 --family lines --acceleration 4 --model complex -o mask.npy")]
#[command(mut_arg("size", |arg| arg.required_unless_present_any(["calibration", "maps"])))]
#[command(mut_arg("family", |arg| arg.required_unless_present("candidates")))]
// No positional argument can be mistaken for one of these files, so a shell's wildcard may list them.
#[command(mut_arg("calibration", |arg| arg.num_args(1..)))]
#[command(mut_arg("maps", |arg| arg.num_args(1..)))]
pub(super) struct Args {
    #[command(flatten)]
    criterion: CriterionFiles,

    #[command(flatten)]
    settings: Settings,

    /// The mask: .npy, .cfl or .png
    #[arg(short, long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    output: PathBuf,

    /// Also write the chosen candidates' numbers, from 0, in order of acquisition: .csv or .npy
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    order: Option<PathBuf>,

    /// Also draw the mask and its M* against the samples taken: .png or .svg
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    picture: Option<PathBuf>,

    /// Your own candidates in place of the family's: a stack of masks, N×H×W or H×W×N
    #[arg(long, value_name = "FILE")]
    #[arg(help_heading = PLAIN_OPTIONS)]
    candidates: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args, seed: u64) -> Result<Report> {
    let outputs = Outputs::new(&args)?;

    let mut inputs = Inputs::default();
    inputs.criterion = args.criterion.open(&args.read)?;
    if let Some(path) = &args.candidates {
        let (stack, from_bart) = read_array_and_origin(path, &args.read)?;
        let stack = Named::new(path.to_string_lossy(), stack.into());
        inputs.candidates = Some(MaskStack::new(stack, from_bart));
    }
    inputs.wants_growth = args.picture.is_some();
    args.read.check_used()?;

    let outcome = design::run(inputs, &args.settings, seed, &Console)?;
    write_mask(&outputs.mask, &outcome.mask)?;
    if let Some(output) = &outputs.order {
        write_order(output, &outcome.chosen)?;
    }
    if let (Some(path), Some(growth)) = (&args.picture, &outcome.growth) {
        write_figure(&design_picture::figure(&outcome.mask, growth), &[path])?;
    }
    Ok(wrote(&args.output, outcome.report))
}

/// The checked places of the mask and of the order.
struct Outputs {
    mask: ImageOutput,
    order: Option<ArrayOutput>,
}

impl Outputs {
    /// Checks the place of the picture too.
    fn new(args: &Args) -> Result<Self> {
        let mask = ImageOutput::new(&args.output, ARRAY_FORMATS)?;
        let order = args.order.as_deref().map(ArrayOutput::matrix).transpose()?;
        if let ImageOutput::Picture(path, Format::Jpeg) = &mask {
            bail!("{}: JPEG would blur the mask; use .png", path.display());
        }
        if let Some(path) = &args.picture {
            check_picture(path)?;
        }
        check_distinct(&[
            Some(&args.output),
            args.order.as_ref(),
            args.picture.as_ref(),
        ])?;
        Ok(Self { mask, order })
    }
}

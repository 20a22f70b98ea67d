//! `mstar mri calibrate`: coil maps from the fully sampled centre of k-space.

use std::path::PathBuf;

use anyhow::Result;
use mstar_tasks::mri::calibrate::{Calibration, Settings};

use super::kspace::KspaceFiles;
use super::output::{ARRAY_FORMATS, write_coils};
use crate::console::{Console, Report, wrote};
use crate::files::{ArrayOutput, ReadOptions, ScanOutput};

/// Find the coils' sensitivity maps by ESPIRiT, from the fully sampled centre of k-space
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar mri calibrate kspace.cfl -o maps.cfl")]
pub(super) struct Args {
    #[command(flatten)]
    kspace: KspaceFiles,

    #[command(flatten)]
    settings: Settings,

    /// The maps of every slice: .npy or .cfl
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args) -> Result<Report> {
    let output = ArrayOutput::new(&args.output, ARRAY_FORMATS)?;
    let inputs = args.kspace.open(&args.read)?;
    args.read.check_used()?;

    let calibration = Calibration::new(inputs, &args.settings, &Console)?;
    let report;
    if let Some(content) = calibration.content() {
        let mut output = ScanOutput::new(&args.output, calibration.scan(), content)?;
        report = calibration.run(|maps| output.write(&maps))?;
        output.finish()?;
    } else {
        let coils = calibration.scan().layout().coils;
        report = calibration.run(|maps| write_coils(&output, calibration.grid(), coils, &maps))?;
    }
    Ok(wrote(&args.output, report))
}

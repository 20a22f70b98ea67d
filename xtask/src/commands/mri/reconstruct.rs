//! `mstar mri reconstruct`: images from undersampled k-space.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use mstar_arrays::{Content, ScanLayout};
use mstar_tasks::mri::reconstruct::{Inputs, Reconstruction, Settings};

use super::kspace::{KspaceFiles, MapFile};
use super::output::{GreyScale, write_frames, write_image};
use crate::console::{Console, Report, wrote};
use crate::files::{ImageOutput, ReadOptions, ScanOutput, check_writable, is_nifti};

/// The extensions beside those of pictures.
const ARRAY_FORMATS: &[&str] = &["npy", "cfl", "nii", "nii.gz"];

/// Reconstruct images from undersampled k-space
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar mri reconstruct scan.h5 -o images.nii.gz")]
pub(super) struct Args {
    #[command(flatten)]
    kspace: KspaceFiles,

    #[command(flatten)]
    maps: MapFile,

    /// The images: .npy or .cfl keep the phase; .nii, .nii.gz and a picture of one slice hold the
    /// modulus
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    settings: Settings,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args) -> Result<Report> {
    // A NIfTI volume is always streamed, so it needs no other writer.
    let mut output = None;
    if is_nifti(&args.output) {
        check_writable(&args.output)?;
    } else {
        output = Some(ImageOutput::new(&args.output, ARRAY_FORMATS)?);
    }
    let mut inputs = Inputs::new(args.kspace.open(&args.read)?);
    inputs.maps = args
        .maps
        .open(Some(inputs.kspace.scan.layout()), &args.read)?;
    inputs.is_drawn = matches!(output, Some(ImageOutput::Picture(..)));
    args.read.check_used()?;

    let reconstruction = Reconstruction::new(inputs, &args.settings, &Console)?;
    ensure!(
        output.is_some() || reconstruction.is_whole(),
        "{}: a NIfTI volume holds every slice; leave out --slice, or write .npy, .cfl or a picture",
        args.output.display()
    );
    let grid = reconstruction.grid();
    let real = reconstruction.is_real();
    let is_one_plane = reconstruction.shape() == [grid.height(), grid.width()];
    // The streaming writer takes whole scans, as complex numbers.
    let unstreamed = output.filter(|output| match output {
        ImageOutput::Picture(..) => true,
        ImageOutput::Array(array) => {
            !reconstruction.is_whole() || (real && is_one_plane && !array.is_bart())
        }
    });
    let report;
    if let Some(output) = unstreamed {
        let mut frames = Vec::new();
        report = reconstruction.run(|image| {
            frames.extend(image);
            anyhow::Ok(())
        })?;
        let scale = grey_scale(reconstruction.scan().layout());
        match output {
            ImageOutput::Array(output) if !is_one_plane => write_frames(&output, grid, &frames)?,
            _ => write_image(&output, grid, &frames, real, scale)?,
        }
    } else {
        let mut output = ScanOutput::new(&args.output, reconstruction.scan(), Content::Images)?;
        report = reconstruction.run(|image| output.write(&image))?;
        output.finish()?;
    }
    Ok(wrote(&args.output, report))
}

/// A lone slice of one coil may be the transform of a picture, whose grey levels should come back.
fn grey_scale(layout: &ScanLayout) -> GreyScale {
    let is_lone_slice =
        layout.coils * layout.frames * layout.slices == 1 && layout.readout.is_none();
    if is_lone_slice && layout.voxel_size.is_none() {
        GreyScale::Kept
    } else {
        GreyScale::Visible
    }
}

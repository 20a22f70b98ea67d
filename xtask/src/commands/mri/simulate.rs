//! `mstar mri simulate`: the k-space that a scan of an image would give.

use std::path::PathBuf;

use anyhow::Result;
use mri_sampling::{CoilMaps, Complex64, Encoding, Mask, add_noise, simulate, with_smooth_phase};
use mstar_core::random::subseed;
use serde_json::json;

use super::input::{MAX_COILS, Slice};
use super::maps::MapOptions;
use super::masks::{read_mask_for, warn_if_uncentred};
use super::output::{ARRAY_FORMATS, write_coils};
use crate::commands::parse::{non_negative, up_to};
use crate::console::{Report, counted};
use crate::files::{ArrayOutput, ReadOptions, check_shape};
use crate::memory::mri::planes;

/// Make the undersampled k-space of an image
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar mri simulate slice.png --mask mask.npy --noise 2 -o kspace.npy"
)]
pub(super) struct Args {
    /// A picture, a real or complex array, or a NIfTI volume
    image: PathBuf,

    /// Centred, and nonzero where sampled; a vector is repeated along the other axis [default: every
    /// point]
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,

    #[command(flatten)]
    maps: MapOptions,

    /// Receive with a ring of this many coils about the image
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COILS), conflicts_with = "maps")]
    coils: Option<usize>,

    /// Add complex Gaussian noise of this root mean square, independently for each coil
    #[arg(long, value_name = "SIGMA", value_parser = non_negative, default_value_t = 0.0)]
    noise: f64,

    /// Give the image's modulus a smooth random phase, as real scans have
    #[arg(long)]
    phase: bool,

    /// Centred k-space, with zeros where not sampled: .npy or .cfl
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args, seed: u64) -> Result<Report> {
    let output = ArrayOutput::new(&args.output, ARRAY_FORMATS)?;

    let mut image = Slice::read(&args.image, &args.read)?;
    let grid = image.grid;
    let mut mask = Mask::new(grid, vec![true; grid.area()])?;
    if let Some(path) = &args.mask {
        mask = read_mask_for(path, &args.read, (&args.image, grid), |_| 0)?;
        warn_if_uncentred(&mask, path);
    }
    let mut maps = args.maps.for_image(&args.image, grid, &args.read)?;
    args.read.check_used()?;
    let coils = args
        .coils
        .unwrap_or(maps.as_ref().map_or(1, CoilMaps::coils));
    check_shape(&[coils, grid.height(), grid.width()])?;
    // The maps, the k-space, its array and its file; and the image with its transform.
    let work = format_args!("simulating {} at {grid}", counted(coils, "coil"));
    planes(grid, 6 * coils + 4).require(work, "use fewer coils or a smaller image")?;
    if args.coils.is_some() {
        maps = Some(CoilMaps::ring(grid, coils)?);
    }

    if args.phase {
        let moduli: Vec<f64> = image.values.iter().map(|value| value.norm()).collect();
        image.values = with_smooth_phase(grid, &moduli, seed)?;
    }
    let mut kspace = match maps {
        Some(maps) => Encoding::new(maps, &mask)?.simulate(&image.values)?,
        None => simulate(&image.values, &mask)?,
    };
    add_coil_noise(&mut kspace, &mask, args.noise, seed)?;
    write_coils(&output, grid, coils, &kspace)?;

    let mut line = format!(
        "wrote {}: {grid}, {} points, acceleration {:.2}",
        args.output.display(),
        mask.points(),
        mask.acceleration()
    );
    if coils > 1 {
        line += &format!(", {coils} coils");
    }
    Ok(Report {
        json: json!({ "points": mask.points(), "acceleration": mask.acceleration(), "coils": coils }),
        lines: vec![line],
    })
}

/// The first coil has the noise that a scan with one coil has.
fn add_coil_noise(kspace: &mut [Complex64], mask: &Mask, level: f64, seed: u64) -> Result<()> {
    for (coil, samples) in kspace.chunks_exact_mut(mask.grid().area()).enumerate() {
        let seed = if coil == 0 {
            seed
        } else {
            subseed(seed, "coil", coil)
        };
        add_noise(samples, mask, level, seed)?;
    }
    Ok(())
}

//! `mstar mri calibrate`: coil maps from the fully sampled centre of k-space.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use mri_sampling::{CoilMaps, Complex64, Scan};
use mstar_arrays::Content;
use serde_json::json;

use super::kspace::KspaceOptions;
use super::maps::{MAX_SETS, calibrator};
use super::output::{ARRAY_FORMATS, write_coils};
use super::plane::central_range;
use super::selection::Selection;
use super::sweep::{Job, Sweep};
use crate::commands::parse::up_to;
use crate::console::{Report, counted};
use crate::files::{ArrayOutput, ReadOptions, ScanOutput};
use crate::memory::mri::{calibration, planes};

/// Find the coils' sensitivity maps by ESPIRiT, from the fully sampled centre of k-space
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar mri calibrate kspace.cfl -o maps.cfl")]
pub(super) struct Args {
    #[command(flatten)]
    kspace: KspaceOptions,

    /// Sets of maps: 2 for an object larger than the field of view [default: as many as the scan
    /// needs]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_SETS))]
    sets: Option<usize>,

    /// The maps of every slice: .npy or .cfl
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args) -> Result<Report> {
    let output = ArrayOutput::new(&args.output, ARRAY_FORMATS)?;
    let kspace = args.kspace.open(&args.read)?;
    args.read.check_used()?;
    let layout = kspace.layout();

    let start = Instant::now();
    let slice = kspace.picked_slice(&args.read);
    let selection = match slice {
        Some(slice) => Selection::slice(layout, slice, 1)?,
        None => Selection::all(layout),
    };
    let working = calibration(kspace.grid, layout.coils) + planes(kspace.grid, 2 * layout.coils);
    // The maps, stacked and on their way to the file.
    let result = planes(
        kspace.grid,
        3 * args.sets.unwrap_or(MAX_SETS) * layout.coils,
    );
    let sweep = Sweep::new(&kspace, selection, working, result)?;
    let grid = sweep.grid;

    let noise_scan = kspace.noise_scan()?;
    let calibrator = calibrator(args.sets, noise_scan.as_ref());
    let calibrate = |job: Job| {
        let plane = job.reference.unwrap_or(job.plane);
        let scan = Scan::new(&plane.samples, &plane.mask)?;
        Ok(calibrator.calibrate(&scan)?)
    };
    let sets = match args.sets {
        Some(sets) => sets,
        None => sets_needed(&sweep, calibrate)?,
    };

    let maps = sets * layout.coils;
    if slice.is_some() {
        sweep.run("calibrating", calibrate, |planes| {
            let values = stacked(planes, maps, 1, grid.area());
            write_coils(&output, grid, layout.coils, &values)
        })?;
    } else {
        let content = Content::Maps {
            sets,
            height: grid.height(),
            width: grid.width(),
        };
        let mut output = ScanOutput::new(&args.output, &kspace.file, content)?;
        let depth = layout.readout.unwrap_or(1);
        sweep.run("calibrating", calibrate, |planes| {
            output.write(&stacked(planes, maps, depth, grid.area()))
        })?;
        output.finish()?;
    }

    let images = sweep.selection.planes();
    let line = format!(
        "wrote {}: {} of {grid} maps for {} and {}",
        args.output.display(),
        counted(sets, "set"),
        counted(layout.coils, "coil"),
        counted(images, "image")
    );
    let json = json!({
        "height": grid.height(),
        "width": grid.width(),
        "images": images,
        "coils": layout.coils,
        "sets": sets,
        "seconds": start.elapsed().as_secs_f64(),
    });
    Ok(Report {
        json,
        lines: vec![line],
    })
}

/// The most sets that any plane needs. The file's header states that before its first map, so this
/// takes a pass of its own.
fn sets_needed(sweep: &Sweep, calibrate: impl Fn(Job) -> Result<CoilMaps> + Sync) -> Result<usize> {
    let mut most = 1;
    let count = |job: Job| Ok(calibrate(job)?.sets());
    sweep.run("counting sets", count, |planes| {
        most = planes.into_iter().flatten().fold(most, usize::max);
        Ok(())
    })?;
    Ok(most)
}

/// The `maps` maps of one image, each of `depth` planes of `area` pixels. `planes` fill the middle
/// of that depth, and whatever they lack is zero.
fn stacked(
    planes: Vec<Option<CoilMaps>>,
    maps: usize,
    depth: usize,
    area: usize,
) -> Vec<Complex64> {
    let mut stack = vec![Complex64::ZERO; maps * depth * area];
    for (position, plane) in central_range(depth, planes.len()).zip(planes) {
        let values = plane.map(|plane| plane.values()).unwrap_or_default();
        for (map, pixels) in stack
            .chunks_exact_mut(depth * area)
            .zip(values.chunks_exact(area))
        {
            map[position * area..][..area].copy_from_slice(pixels);
        }
    }
    stack
}

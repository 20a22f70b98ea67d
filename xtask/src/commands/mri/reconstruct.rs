//! `mstar mri reconstruct`: images from undersampled k-space.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use mri_sampling::{Complex64, Grid};
use mstar_arrays::Content;
use serde_json::{Value, json};

use super::decoder::{DecoderOptions, Figures};
use super::input::checked_grid;
use super::kspace::{Kspace, KspaceOptions};
use super::maps::MapOptions;
use super::options::ModelName;
use super::output::{GreyScale, write_frames, write_image};
use super::plane::central_part;
use super::selection::{Selection, slices};
use super::sweep::{Job, Sweep};
use crate::console::{Report, counted, note};
use crate::files::{ImageOutput, ReadOptions, ScanOutput, check_writable, is_nifti};
use crate::memory::mri::planes;

/// The extensions beside those of pictures.
const ARRAY_FORMATS: &[&str] = &["npy", "cfl", "nii", "nii.gz"];

/// Reconstruct images from undersampled k-space
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar mri reconstruct scan.h5 -o images.nii.gz")]
pub(super) struct Args {
    #[command(flatten)]
    kspace: KspaceOptions,

    #[command(flatten)]
    maps: MapOptions,

    /// The images: .npy or .cfl keep the phase; .nii, .nii.gz and a picture of one slice hold the
    /// modulus
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    decoder: DecoderOptions,

    #[command(flatten)]
    read: ReadOptions,
}

/// What the report needs of one plane with signal.
struct Outcome {
    points: usize,
    figures: Figures,
}

pub(super) fn run(args: Args) -> Result<Report> {
    // A NIfTI volume is always streamed, so it needs no other writer.
    let mut output = None;
    if is_nifti(&args.output) {
        check_writable(&args.output)?;
    } else {
        output = Some(ImageOutput::new(&args.output, ARRAY_FORMATS)?);
    }
    let kspace = args.kspace.open(&args.read)?;
    args.decoder.check(&kspace, args.maps.are_given())?;

    let start = Instant::now();
    let slice = kspace.picked_slice(&args.read);
    let selection = select(&kspace, slice, output.as_ref(), &args.output)?;
    let working = args.decoder.need(&kspace, args.maps.are_given());
    // The image, in its place and on its way to the file.
    let sweep = Sweep::new(&kspace, selection, working, planes(kspace.grid, 4))?;
    let (height, width) = kspace.layout().image_size;
    let grid = checked_grid(height, width)?;

    let real = args.decoder.model() == ModelName::Real;
    let is_one_plane = sweep.selection.planes() == 1;
    // The streaming writer takes whole scans, as complex numbers.
    let unstreamed = output.filter(|output| match output {
        ImageOutput::Picture(..) => true,
        ImageOutput::Array(array) => slice.is_some() || (real && is_one_plane && !array.is_bart()),
    });
    let outcomes;
    if let Some(output) = unstreamed {
        let mut frames = Vec::new();
        outcomes = reconstruct(&args, &sweep, grid, |image| {
            frames.extend(image);
            Ok(())
        })?;
        match output {
            ImageOutput::Array(output) if !is_one_plane => write_frames(&output, grid, &frames)?,
            _ => write_image(&output, grid, &frames, real, grey_scale(&kspace))?,
        }
    } else {
        let mut output = ScanOutput::new(&args.output, &kspace.file, Content::Images)?;
        outcomes = reconstruct(&args, &sweep, grid, |image| output.write(&image))?;
        output.finish()?;
    }
    Ok(report(
        &args,
        &sweep,
        grid,
        &outcomes,
        start.elapsed().as_secs_f64(),
    ))
}

/// What `--slice` picks, or what the output can hold.
fn select(
    kspace: &Kspace,
    slice: Option<usize>,
    output: Option<&ImageOutput>,
    path: &Path,
) -> Result<Selection> {
    let layout = kspace.layout();
    if let Some(ImageOutput::Picture(..)) = output {
        let slices = slices(layout);
        let middle = slices / 2;
        if slice.is_none() && slices > 1 {
            note(format_args!(
                "took slice {middle} of the scan's {slices}; --slice picks another, \
                 and .npy, .cfl and .nii hold them all"
            ));
        }
        if layout.frames > 1 {
            note(format_args!(
                "took the first of {} frames; .npy, .cfl and .nii hold them all",
                layout.frames
            ));
        }
        return Selection::slice(layout, slice.unwrap_or(middle), 1);
    }
    let Some(slice) = slice else {
        return Ok(Selection::all(layout));
    };
    ensure!(
        output.is_some(),
        "{}: a NIfTI volume holds every slice; leave out --slice, or write .npy, .cfl or a picture",
        path.display()
    );
    Selection::slice(layout, slice, layout.frames)
}

/// A lone slice of one coil may be the transform of a picture, whose grey levels should come back.
fn grey_scale(kspace: &Kspace) -> GreyScale {
    let layout = kspace.layout();
    let is_lone_slice = layout.coils * layout.frames * slices(layout) == 1;
    if is_lone_slice && layout.voxel_size.is_none() {
        GreyScale::Kept
    } else {
        GreyScale::Visible
    }
}

/// Hands `write` each image in turn, cropped to `grid`.
fn reconstruct(
    args: &Args,
    sweep: &Sweep,
    grid: Grid,
    mut write: impl FnMut(Vec<Complex64>) -> Result<()>,
) -> Result<Vec<Outcome>> {
    let map_file = args.maps.for_scan(sweep, &args.read)?;
    args.read.check_used()?;
    let noise_scan = sweep.kspace.noise_scan()?;
    let decoder = &args.decoder;
    let work = |job: Job| {
        let points = job.points;
        let maps = map_file
            .as_ref()
            .map(|file| file.at(job.place))
            .transpose()?;
        let decoded = decoder.decode(job, maps.as_ref(), noise_scan.as_ref())?;
        let pixels = central_part(&decoded.image, sweep.grid, grid);
        Ok((
            pixels,
            Outcome {
                points,
                figures: decoded.figures,
            },
        ))
    };

    let mut outcomes = Vec::new();
    sweep.run("reconstructing", work, |planes| {
        let mut image = Vec::with_capacity(planes.len() * grid.area());
        for plane in planes {
            match plane {
                Some((pixels, outcome)) => {
                    image.extend(pixels);
                    outcomes.push(outcome);
                }
                None => image.resize(image.len() + grid.area(), Complex64::ZERO),
            }
        }
        write(image)
    })?;
    Ok(outcomes)
}

/// The figures of several planes as one: the mean noise, the most sets, the sums of the bounds and
/// the most iterations.
#[derive(Default)]
struct Totals {
    noise: f64,
    sets: usize,
    lower: f64,
    upper: f64,
    iterations: usize,
}

impl Totals {
    fn of(outcomes: &[Outcome]) -> Self {
        let mut totals = Self {
            sets: 1,
            ..Self::default()
        };
        for outcome in outcomes {
            match outcome.figures {
                Figures::Denoised { noise, sets } => {
                    totals.noise += noise / outcomes.len() as f64;
                    totals.sets = totals.sets.max(sets);
                }
                Figures::Exact {
                    lower,
                    upper,
                    iterations,
                } => {
                    totals.lower += lower;
                    totals.upper += upper;
                    totals.iterations = totals.iterations.max(iterations);
                }
            }
        }
        totals
    }
}

fn report(args: &Args, sweep: &Sweep, grid: Grid, outcomes: &[Outcome], seconds: f64) -> Report {
    let layout = sweep.kspace.layout();
    let points = outcomes
        .iter()
        .map(|outcome| outcome.points)
        .max()
        .unwrap_or(0);
    let acceleration = (points > 0).then(|| sweep.kspace.grid.area() as f64 / points as f64);
    let totals = Totals::of(outcomes);
    let model = args.decoder.model().name();
    let images = sweep.selection.planes();
    let mut json = json!({
        "points": points,
        "acceleration": acceleration,
        "model": model,
        "height": grid.height(),
        "width": grid.width(),
        "images": images,
        "slices": slices(layout),
        "frames": layout.frames,
        "coils": layout.coils,
    });

    let mut line = format!("wrote {}: ", args.output.display());
    if images > 1 {
        line += &format!("{images} images of ");
    }
    line += &format!("{grid} from {points} points");
    if layout.coils > 1 {
        line += &format!(
            " of {} coils, {} of maps",
            layout.coils,
            counted(totals.sets, "set")
        );
    } else {
        line += &format!(", {model} model");
    }
    if args.decoder.exact {
        line += &format!(", basis pursuit in {} iterations", totals.iterations);
        json["lower"] = totals.lower.into();
        json["upper"] = totals.upper.into();
        json["iterations"] = totals.iterations.into();
    } else {
        line += &format!(", noise level {:.3e}", totals.noise);
        json["noise"] = totals.noise.into();
    }
    if let Some(preset) = args.decoder.preset_name() {
        json["preset"] = preset.into();
        json["sets"] = totals.sets.into();
    }
    json["seconds"] = Value::from(seconds);
    Report {
        json,
        lines: vec![line],
    }
}

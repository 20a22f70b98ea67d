//! `mri reconstruct`: images from undersampled k-space.

use std::time::Instant;

use mri_sampling::{Complex64, Grid, NoiseScan};
use mstar_arrays::{Content, ScanFile};
use serde_json::{Value, json};

use super::decoder::{DecoderOptions, Figures};
use super::input::checked_grid;
use super::kspace::{Kspace, KspaceInputs, KspaceOptions};
use super::maps::{MapFile, maps_for_scan};
use super::options::ModelName;
use super::plane::{central_part, stack_shape};
use super::scan_input::ScanInput;
use super::selection::{Selection, slices};
use super::sweep::{Job, Sweep};
use crate::error::{Error, Result};
use crate::host::Host;
use crate::memory::mri::planes;
use crate::report::{Report, counted};

/// The options of `mri reconstruct`.
#[derive(clap::Args)]
pub struct Settings {
    #[command(flatten)]
    kspace: KspaceOptions,

    #[command(flatten)]
    decoder: DecoderOptions,
}

/// What is reconstructed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inputs {
    /// The scan.
    pub kspace: KspaceInputs,
    /// Its coil maps, in place of calibration.
    pub maps: Option<ScanInput>,
    /// Whether the caller draws the result as a picture, which holds one frame of one slice.
    pub is_drawn: bool,
}

impl Inputs {
    /// The scan alone.
    pub fn new(kspace: KspaceInputs) -> Self {
        Self {
            kspace,
            maps: None,
            is_drawn: false,
        }
    }
}

/// What the report needs of one plane with signal.
struct Outcome {
    points: usize,
    figures: Figures,
}

/// A checked scan, whose images have a known size.
pub struct Reconstruction<'a> {
    decoder: &'a DecoderOptions,
    sweep: Sweep<'a>,
    maps: Option<MapFile>,
    noise_scan: Option<NoiseScan>,
    grid: Grid,
    is_whole: bool,
    start: Instant,
}

impl<'a> Reconstruction<'a> {
    /// Checks the scan, its maps and the settings against each other.
    pub fn new(inputs: Inputs, settings: &'a Settings, host: &'a dyn Host) -> Result<Self> {
        let decoder = &settings.decoder;
        let kspace = settings.kspace.kspace(inputs.kspace, host)?;
        decoder.check(&kspace, inputs.maps.is_some())?;

        let start = Instant::now();
        let layout = kspace.layout();
        let selection = match kspace.slice {
            _ if inputs.is_drawn => one_image(&kspace, host)?,
            Some(slice) => Selection::slice(layout, slice, layout.frames)?,
            None => Selection::all(layout),
        };
        let is_whole = kspace.slice.is_none() && !inputs.is_drawn;
        let (height, width) = layout.image_size;
        let working = decoder.need(&kspace, inputs.maps.is_some());
        // The image, in its place and on its way to the caller.
        let result = planes(kspace.grid, 4);
        let sweep = Sweep::new(kspace, selection, working, result, host)?;
        Ok(Self {
            decoder,
            grid: checked_grid(height, width)?,
            maps: inputs
                .maps
                .map(|maps| maps_for_scan(maps, &sweep))
                .transpose()?,
            noise_scan: sweep.kspace.noise_scan(host)?,
            sweep,
            is_whole,
            start,
        })
    }

    /// The scan.
    pub fn scan(&self) -> &ScanFile {
        &self.sweep.kspace.file
    }

    /// The size of an image.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// Whether every image of the scan is made, and not one slice.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Whether the images are real.
    pub fn is_real(&self) -> bool {
        self.decoder.model() == ModelName::Real
    }

    /// The shape of all images together, as a `.npy` file has it.
    pub fn shape(&self) -> Vec<usize> {
        if self.is_whole {
            return Content::Images.shape(self.scan());
        }
        stack_shape(&[self.sweep.selection.planes()], self.grid)
    }

    /// Hands `take` each image in turn.
    pub fn run<E: From<Error>>(
        &self,
        mut take: impl FnMut(Vec<Complex64>) -> Result<(), E>,
    ) -> Result<Report, E> {
        let area = self.grid.area();
        let mut outcomes = Vec::new();
        self.sweep.run(
            "reconstructing",
            |job| self.decode(job),
            |planes| {
                let mut image = Vec::with_capacity(planes.len() * area);
                for plane in planes {
                    match plane {
                        Some((pixels, outcome)) => {
                            image.extend(pixels);
                            outcomes.push(outcome);
                        }
                        None => image.resize(image.len() + area, Complex64::ZERO),
                    }
                }
                take(image)
            },
        )?;
        let seconds = self.start.elapsed().as_secs_f64();
        Ok(report(
            self.decoder,
            &self.sweep,
            self.grid,
            &outcomes,
            seconds,
        ))
    }

    /// The pixels of one plane, cropped to the image.
    fn decode(&self, job: Job) -> Result<(Vec<Complex64>, Outcome)> {
        let points = job.points;
        let maps = self
            .maps
            .as_ref()
            .map(|file| file.at(job.place))
            .transpose()?;
        let decoded = self
            .decoder
            .decode(job, maps.as_ref(), self.noise_scan.as_ref())?;
        let pixels = central_part(&decoded.image, self.sweep.grid, self.grid);
        let figures = decoded.figures;
        Ok((pixels, Outcome { points, figures }))
    }
}

/// The first frame of the slice that `--slice` picks, or else of the middle one.
fn one_image(kspace: &Kspace, host: &dyn Host) -> Result<Selection> {
    let layout = kspace.layout();
    let slices = slices(layout);
    let middle = slices / 2;
    if kspace.slice.is_none() && slices > 1 {
        host.note(format_args!(
            "took slice {middle} of the scan's {slices}; --slice picks another, \
             and .npy, .cfl and .nii hold them all"
        ));
    }
    if layout.frames > 1 {
        host.note(format_args!(
            "took the first of {} frames; .npy, .cfl and .nii hold them all",
            layout.frames
        ));
    }
    Selection::slice(layout, kspace.slice.unwrap_or(middle), 1)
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

fn report(
    decoder: &DecoderOptions,
    sweep: &Sweep,
    grid: Grid,
    outcomes: &[Outcome],
    seconds: f64,
) -> Report {
    let layout = sweep.kspace.layout();
    let points = outcomes
        .iter()
        .map(|outcome| outcome.points)
        .max()
        .unwrap_or(0);
    let acceleration = (points > 0).then(|| sweep.kspace.grid.area() as f64 / points as f64);
    let totals = Totals::of(outcomes);
    let model = decoder.model().name();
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

    let mut line = String::new();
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
    if decoder.exact {
        line += &format!(", basis pursuit in {} iterations", totals.iterations);
        json["lower"] = totals.lower.into();
        json["upper"] = totals.upper.into();
        json["iterations"] = totals.iterations.into();
    } else {
        line += &format!(", noise level {:.3e}", totals.noise);
        json["noise"] = totals.noise.into();
    }
    if let Some(preset) = decoder.preset_name() {
        json["preset"] = preset.into();
        json["sets"] = totals.sets.into();
    }
    json["seconds"] = Value::from(seconds);
    Report {
        json,
        lines: vec![line],
    }
}

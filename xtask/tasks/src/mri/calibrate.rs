//! `mri calibrate`: coil maps from the fully sampled centre of k-space.

use std::time::Instant;

use mri_sampling::{CoilMaps, Complex64, Grid, NoiseScan, Scan};
use mstar_arrays::{Content, ScanFile};
use serde_json::json;

use super::kspace::{KspaceInputs, KspaceOptions};
use super::maps::{MAX_SETS, calibrator};

use super::plane::{central_range, stack_shape};
use super::selection::Selection;
use super::sweep::{Job, Sweep};
use crate::error::{Error, Result};
use crate::host::Host;
use crate::memory::mri::{calibration, planes};
use crate::parse::up_to;
use crate::report::{Report, counted};

/// The options of `mri calibrate`.
#[derive(clap::Args)]
pub struct Settings {
    #[command(flatten)]
    kspace: KspaceOptions,

    /// Sets of maps: 2 for an object larger than the field of view [default: as many as the scan
    /// needs]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_SETS))]
    sets: Option<usize>,
}

/// A checked scan, whose maps have a known size.
pub struct Calibration<'a> {
    sweep: Sweep<'a>,
    noise_scan: Option<NoiseScan>,
    /// The value of `--sets`.
    given_sets: Option<usize>,
    sets: usize,
    start: Instant,
}

impl<'a> Calibration<'a> {
    /// Checks the scan, and finds how many sets of maps it needs.
    pub fn new(inputs: KspaceInputs, settings: &Settings, host: &'a dyn Host) -> Result<Self> {
        let kspace = settings.kspace.kspace(inputs, host)?;
        let layout = kspace.layout();

        let start = Instant::now();
        let selection = match kspace.slice {
            Some(slice) => Selection::slice(layout, slice, 1)?,
            None => Selection::all(layout),
        };
        let working =
            calibration(kspace.grid, layout.coils) + planes(kspace.grid, 2 * layout.coils);
        // The maps, stacked and on their way to the caller.
        let result = planes(
            kspace.grid,
            3 * settings.sets.unwrap_or(MAX_SETS) * layout.coils,
        );
        let sweep = Sweep::new(kspace, selection, working, result, host)?;

        let noise_scan = sweep.kspace.noise_scan(host)?;
        let sets = match settings.sets {
            Some(sets) => sets,
            None => sets_needed(&sweep, |job| calibrate(job, None, noise_scan.as_ref()))?,
        };
        Ok(Self {
            sweep,
            noise_scan,
            given_sets: settings.sets,
            sets,
            start,
        })
    }

    /// The scan.
    pub fn scan(&self) -> &ScanFile {
        &self.sweep.kspace.file
    }

    /// The size of a map.
    pub fn grid(&self) -> Grid {
        self.sweep.grid
    }

    /// What each image of the scan gets, unless `--slice` picks one plane.
    pub fn content(&self) -> Option<Content> {
        let content = Content::Maps {
            sets: self.sets,
            height: self.grid().height(),
            width: self.grid().width(),
        };
        self.sweep.kspace.slice.is_none().then_some(content)
    }

    /// The shape of all maps together, as a `.npy` file has it.
    pub fn shape(&self) -> Vec<usize> {
        match self.content() {
            Some(content) => content.shape(self.scan()),
            None => stack_shape(&[self.sets, self.scan().layout().coils], self.grid()),
        }
    }

    /// Hands `take` the maps of each image in turn, set after set and coil after coil.
    pub fn run<E: From<Error>>(
        &self,
        mut take: impl FnMut(Vec<Complex64>) -> Result<(), E>,
    ) -> Result<Report, E> {
        let layout = self.scan().layout();
        let maps = self.sets * layout.coils;
        let depth = self.content().and(layout.readout).unwrap_or(1);
        let work = |job: Job| calibrate(job, self.given_sets, self.noise_scan.as_ref());
        self.sweep.run("calibrating", work, |planes| {
            take(stacked(planes, maps, depth, self.grid().area()))
        })?;
        Ok(self.report())
    }

    fn report(&self) -> Report {
        let grid = self.grid();
        let coils = self.scan().layout().coils;
        let images = self.sweep.selection.planes();
        let line = format!(
            "{} of {grid} maps for {} and {}",
            counted(self.sets, "set"),
            counted(coils, "coil"),
            counted(images, "image")
        );
        let json = json!({
            "height": grid.height(),
            "width": grid.width(),
            "images": images,
            "coils": coils,
            "sets": self.sets,
            "seconds": self.start.elapsed().as_secs_f64(),
        });
        Report::new(json, vec![line])
    }
}

fn calibrate(job: Job, sets: Option<usize>, noise_scan: Option<&NoiseScan>) -> Result<CoilMaps> {
    let plane = job.reference.unwrap_or(job.plane);
    let scan = Scan::new(&plane.samples, &plane.mask)?;
    Ok(calibrator(sets, noise_scan).calibrate(&scan)?)
}

/// The most sets that any plane needs. A file's header states that before its first map, so this
/// takes a pass of its own.
fn sets_needed(sweep: &Sweep, calibrate: impl Fn(Job) -> Result<CoilMaps> + Sync) -> Result<usize> {
    let mut most = 1;
    let count = |job: Job| Ok(calibrate(job)?.sets());
    sweep.run("counting sets", count, |planes| {
        most = planes.into_iter().flatten().fold(most, usize::max);
        Ok::<_, Error>(())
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

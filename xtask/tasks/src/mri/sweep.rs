//! Work on every selected plane of a scan: in parallel, but with the results in order.

use std::sync::atomic::{AtomicUsize, Ordering};

use mri_sampling::{Cancel, Grid, Progress};
use rayon::prelude::*;

use super::input::nothing_sampled;
use super::kspace::Kspace;
use super::plane::Plane;
use super::selection::{Place, Selection};
use super::survey::{Findings, survey, tell};
use crate::error::{Error, Result, refusal, require};
use crate::host::{Host, Stage};
use crate::memory::Need;
use crate::memory::mri::planes;
use crate::report::counted;

/// Slices are worked on in batches of this many a thread. More would hold more results in memory,
/// and fewer would leave threads waiting for the slowest slice.
const SLICES_PER_THREAD: usize = 2;

/// The bar's steps for one plane.
const PLANE_STEPS: usize = 100;

/// Checked planes of a scan.
pub(super) struct Sweep<'a> {
    pub(super) kspace: Kspace,
    pub(super) selection: Selection,
    /// The size of the planes that the work gets, which have lost what oversampling they can.
    pub(super) grid: Grid,
    /// The volumes read so far. Only the first is remarked on.
    volumes_read: AtomicUsize,
    pub(super) host: &'a dyn Host,
}

/// A plane with some signal, to be worked on.
pub(super) struct Job<'a> {
    pub(super) place: Place,
    pub(super) plane: Plane,
    /// Lines to calibrate from in place of the plane's own.
    pub(super) reference: Option<Plane>,
    /// The number of points sampled, before any oversampling was removed.
    pub(super) points: usize,
    pub(super) progress: Progress<'a>,
    pub(super) cancel: Cancel<'a>,
    pub(super) host: &'a dyn Host,
}

fn check_memory(kspace: &Kspace, selection: &Selection, working: Need, result: Need) -> Result<()> {
    let layout = kspace.layout();
    let copies = if kspace.reference.is_some() { 2 } else { 1 };
    // The results that wait for their turn.
    let (stored, waiting) = match layout.readout {
        // A volume is held in single precision, with eight doubles beside each readout. Any of it may
        // be sampled.
        Some(samples) => {
            let positions = selection.positions.len();
            let volume = Need::doubles(&[layout.coils, kspace.grid.area(), positions + 8]);
            // One coil's volume is read at a time, in double precision.
            (
                volume * copies + planes(kspace.grid, 2 * samples),
                positions,
            )
        }
        None => {
            let batch = SLICES_PER_THREAD * rayon::current_num_threads();
            (Need::default(), batch.min(selection.planes()))
        }
    };
    let need = stored + (working * copies).on_each_thread(selection.planes()) + result * waiting;
    let work = format_args!(
        "{}: {} of {}",
        kspace.name,
        counted(layout.coils, "coil"),
        kspace.grid
    );
    need.require(work, "lower --threads, or pick one slice with --slice")
}

impl<'a> Sweep<'a> {
    /// `working` is the memory of the work on one plane, and `result` that of its result.
    pub(super) fn new(
        kspace: Kspace,
        selection: Selection,
        working: Need,
        result: Need,
        host: &'a dyn Host,
    ) -> Result<Self> {
        check_memory(&kspace, &selection, working, result)?;
        Ok(Self {
            grid: survey(&kspace, &selection, host)?,
            kspace,
            selection,
            volumes_read: AtomicUsize::new(0),
            host,
        })
    }

    /// Hands `take` the results of each image in turn, one for each position. That of a plane
    /// without signal is `None`.
    pub(super) fn run<T: Send, E: From<Error>>(
        &self,
        label: &str,
        work: impl Fn(Job) -> Result<T> + Sync,
        mut take: impl FnMut(Vec<Option<T>>) -> Result<(), E>,
    ) -> Result<(), E> {
        let bar = self.host.stage(label);
        bar.set(0, self.selection.planes() * PLANE_STEPS);
        let images = &self.selection.images;
        if let Some(samples) = self.kspace.layout().readout {
            for &image in images {
                take(self.run_volume(image, samples, &work, &*bar)?)?;
            }
            return Ok(());
        }
        let run_slice = |&image: &usize| {
            let place = Place { image, position: 0 };
            let plane = self.kspace.read_plane(image)?;
            let reference = self.kspace.reference.as_ref();
            let reference = reference.map(|lines| lines.read_plane(image)).transpose()?;
            self.run_plane(place, plane, reference, &work, &*bar)
        };
        for batch in images.chunks(SLICES_PER_THREAD * rayon::current_num_threads()) {
            let results: Vec<_> = batch.par_iter().with_max_len(1).map(run_slice).collect();
            for result in results {
                take(vec![result?])?;
            }
        }
        Ok(())
    }

    fn run_volume<T: Send>(
        &self,
        image: usize,
        samples: usize,
        work: &(impl Fn(Job) -> Result<T> + Sync),
        bar: &dyn Stage,
    ) -> Result<Vec<Option<T>>> {
        let kspace = &self.kspace;
        let volume = kspace.read_volume(image, samples, &self.selection)?;
        let positions: Vec<usize> = self.selection.positions.clone().collect();
        require!(
            kspace.file.images() > 1 || !volume.is_empty(),
            "{}",
            nothing_sampled(&kspace.name)
        );
        if self.volumes_read.fetch_add(1, Ordering::Relaxed) == 0 {
            let middle = kspace.plane_of(volume.samples(positions[positions.len() / 2]))?;
            if middle.mask.points() > 0 {
                tell(kspace, &[Findings::of(&middle)], self.host);
            }
        }

        let read_lines = |lines: &Kspace| lines.read_volume(image, samples, &self.selection);
        let reference = kspace.reference.as_deref().map(read_lines).transpose()?;
        let run_position = |&position: &usize| {
            let plane = kspace.plane_of(volume.samples(position))?;
            let reference = match (&kspace.reference, &reference) {
                (Some(lines), Some(volume)) => Some(lines.plane_of(volume.samples(position))?),
                _ => None,
            };
            self.run_plane(Place { image, position }, plane, reference, work, bar)
        };
        let results: Vec<_> = positions
            .par_iter()
            .with_max_len(1)
            .map(run_position)
            .collect();
        results.into_iter().collect()
    }

    fn run_plane<T>(
        &self,
        place: Place,
        plane: Plane,
        reference: Option<Plane>,
        work: &impl Fn(Job) -> Result<T>,
        bar: &dyn Stage,
    ) -> Result<Option<T>> {
        self.host.stop_if_cancelled()?;
        let shown = AtomicUsize::new(0);
        let progress = |done: usize, total: usize| {
            let steps = PLANE_STEPS * done / total.max(1);
            bar.advance(steps.saturating_sub(shown.fetch_max(steps, Ordering::Relaxed)));
        };
        let mut result = None;
        if plane.live_coils().contains(&true) {
            let reference = reference.filter(|lines| lines.mask.points() > 0);
            let job = Job {
                place,
                reference: reference
                    .map(|lines| lines.cropped(self.grid))
                    .transpose()?,
                points: plane.mask.points(),
                plane: plane.cropped(self.grid)?,
                progress: &progress,
                cancel: &|| self.host.is_cancelled(),
                host: self.host,
            };
            result = Some(work(job).map_err(|error| self.explained(error, place))?);
        }
        progress(1, 1);
        Ok(result)
    }

    /// Adds the place to an error of the library, and the way out where there is one.
    fn explained(&self, error: Error, place: Place) -> Error {
        let name = self.kspace.name_of(place.image);
        match error {
            Error::Mri(mri_sampling::Error::Calibration { .. }) => refusal!(
                "{name}: {error}; calibrate on a reference scan of the same coils, \
                 and give its maps to reconstruct with --maps FILE"
            ),
            Error::Mri(_) => error.about(name),
            _ => error,
        }
    }
}

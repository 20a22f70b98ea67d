//! A first pass over a scan, so that refusals and doubts come before the long work.

use mri_sampling::Grid;
use rayon::prelude::*;

use super::input::{checked_grid, nothing_sampled};
use super::kspace::Kspace;
use super::origin::{Origin, doubt};
use super::plane::Plane;
use super::selection::Selection;
use crate::error::{Result, require};
use crate::host::Host;
use crate::report::counted;

/// What the first pass sees in one plane.
pub(super) struct Findings {
    points: usize,
    live_coils: Vec<bool>,
    whole_rows: bool,
    whole_columns: bool,
    doubt: Option<String>,
}

impl Findings {
    pub(super) fn of(plane: &Plane) -> Self {
        Self {
            points: plane.mask.points(),
            live_coils: plane.live_coils(),
            whole_rows: plane.has_whole_rows(),
            whole_columns: plane.has_whole_columns(),
            doubt: doubt(&plane.samples, &plane.mask),
        }
    }
}

/// Checks the selected images, and gives the size at which their planes are worked on: that of the
/// image along each axis that is sampled wholly, and that of the k-space along any other.
///
/// A 3-D scan takes long to read, so each of its volumes is checked when its turn comes.
pub(super) fn survey(kspace: &Kspace, selection: &Selection, host: &dyn Host) -> Result<Grid> {
    if kspace.layout().readout.is_some() {
        return Ok(kspace.grid);
    }
    let bar = host.stage("checking");
    bar.set(0, selection.images.len());
    let look = |&image: &usize| {
        host.stop_if_cancelled()?;
        bar.advance(1);
        Ok(Findings::of(&kspace.read_plane(image)?))
    };
    // Collected first, so that the refusal is the same at any thread count.
    let findings: Vec<Result<Findings>> = selection.images.par_iter().map(look).collect();
    drop(bar);
    let findings = findings.into_iter().collect::<Result<Vec<_>>>()?;

    let is_whole_file = selection.images.len() == kspace.file.images();
    require!(
        !is_whole_file || findings.iter().any(|plane| plane.points > 0),
        "{}",
        nothing_sampled(&kspace.name)
    );
    tell(kspace, &findings, host);

    let (mut height, mut width) = kspace.layout().image_size;
    // Calibration lines never fill the columns.
    if kspace.reference.is_some() || !findings.iter().all(|plane| plane.whole_columns) {
        height = kspace.grid.height();
    }
    if !findings.iter().all(|plane| plane.whole_rows) {
        width = kspace.grid.width();
    }
    checked_grid(height, width)
}

/// Tells of empty slices, dead coils and k-space that seems not to be centred.
pub(super) fn tell(kspace: &Kspace, findings: &[Findings], host: &dyn Host) {
    let has_signal = |plane: &&Findings| plane.live_coils.contains(&true);
    let filled: Vec<&Findings> = findings.iter().filter(has_signal).collect();
    if filled.len() < findings.len() {
        let empty = counted(findings.len() - filled.len(), "slice");
        host.note(format_args!(
            "the result is zero in {empty} without samples"
        ));
    }
    let Some(middle) = filled.get(filled.len() / 2) else {
        return;
    };

    let coils = kspace.layout().coils;
    let is_dead = |&coil: &usize| filled.iter().all(|plane| !plane.live_coils[coil]);
    for coil in (0..coils).filter(is_dead) {
        host.note(format_args!(
            "coil {} of {coils} is all zeros, so it is left out",
            coil + 1
        ));
    }
    if let (Some(doubt), Origin::Centre) = (&middle.doubt, kspace.origin) {
        host.warn(format_args!("{} {doubt}", kspace.name));
    }
}

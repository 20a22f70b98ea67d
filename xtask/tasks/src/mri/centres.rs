//! The calibration regions of a scan. No sample outside them is kept or checked.

use mri_sampling::{CoilArray, Complex64, Grid};
use rayon::prelude::*;

use super::input::is_unusable;
use super::kspace::Kspace;
use super::plane::{central_part, has_signal};
use super::selection::{Selection, positions};
use super::volume::Volume;
use crate::error::{About, Error, Result, refusal};
use crate::host::Host;

/// The size of the calibration region of `grid`.
pub(super) fn region_size(grid: Grid) -> Result<Grid> {
    let region = CoilArray::calibration_region(grid);
    let rows = region.sampled().chunks(grid.width());
    let height = rows.filter(|row| row.contains(&true)).count();
    Ok(Grid::new(height, region.points() / height)?)
}

/// The region of each selected plane: centred, coil after coil, and zero where it was not sampled.
/// Separate calibration lines take the place of a plane's own.
pub(super) fn read_centres(
    kspace: &Kspace,
    selection: &Selection,
    host: &dyn Host,
) -> Result<Vec<Vec<Complex64>>> {
    let own = Region::of(kspace)?;
    let reference = kspace.reference.as_deref().map(Region::of).transpose()?;
    let bar = host.stage("reading");
    bar.set(0, selection.images.len());
    let read = |&image: &usize| {
        host.stop_if_cancelled()?;
        bar.advance(1);
        if let Some(reference) = &reference {
            let centres = reference.read(image, selection)?;
            if centres.iter().any(|centre| has_signal(centre)) {
                return Ok(centres);
            }
        }
        own.read(image, selection)
    };
    // Collected first, so that the refusal is the same at any thread count.
    let images: Vec<Result<_>> = selection.images.par_iter().map(read).collect();
    let mut centres = Vec::new();
    for image in images {
        centres.extend(image?);
    }
    Ok(centres)
}

/// Where a file keeps its calibration region.
struct Region<'a> {
    kspace: &'a Kspace,
    area: usize,
    /// For each stored point that belongs to it, the place in the region and the factor it lacks.
    targets: Vec<Option<(usize, Complex64)>>,
}

impl<'a> Region<'a> {
    fn of(kspace: &'a Kspace) -> Result<Self> {
        let grid = kspace.grid;
        let all_points: Vec<usize> = (0..grid.area()).collect();
        let points = central_part(&all_points, grid, region_size(grid)?);
        let mut targets = vec![None; grid.area()];
        for (place, &point) in points.iter().enumerate() {
            if let Some((stored, factor)) = kspace.source(point) {
                targets[stored] = Some((place, factor));
            }
        }
        Ok(Self {
            kspace,
            area: points.len(),
            targets,
        })
    }

    /// The region in each selected plane of `image`.
    fn read(&self, image: usize, selection: &Selection) -> Result<Vec<Vec<Complex64>>> {
        match self.kspace.layout().readout {
            Some(samples) => self.read_volume(image, samples, selection),
            None => Ok(vec![self.read_plane(image)?]),
        }
    }

    fn read_plane(&self, image: usize) -> Result<Vec<Complex64>> {
        let kspace = self.kspace;
        let samples = kspace.file.read(image).about(&kspace.name)?;
        let mut centre = vec![Complex64::ZERO; kspace.layout().coils * self.area];
        for (coil, samples) in samples.chunks_exact(kspace.grid.area()).enumerate() {
            for (point, (sample, target)) in samples.iter().zip(&self.targets).enumerate() {
                let Some((place, factor)) = target else {
                    continue;
                };
                if is_unusable(sample) {
                    return Err(self.refusal(image, coil, point));
                }
                centre[coil * self.area + place] = sample * factor;
            }
        }
        Ok(centre)
    }

    /// Of a 3-D scan whose readouts have `samples` samples.
    fn read_volume(
        &self,
        image: usize,
        samples: usize,
        selection: &Selection,
    ) -> Result<Vec<Vec<Complex64>>> {
        let kspace = self.kspace;
        let lengths = (samples, positions(kspace.layout()));
        let plane_len = kspace.layout().coils * self.area;
        let kept = selection.positions.clone();
        let mut volume = Volume::new(lengths, kept.clone(), kspace.origin, plane_len)?;
        let mut outcome = Ok(());
        let mut keep = |coil: usize, point: usize, readout: &[Complex64]| {
            let (Ok(()), Some((place, factor))) = (&outcome, self.targets[point]) else {
                return;
            };
            outcome = if readout.iter().any(is_unusable) {
                Err(self.refusal(image, coil, point))
            } else {
                let centred: Vec<Complex64> = readout.iter().map(|value| value * factor).collect();
                volume.add(coil * self.area + place, &centred)
            };
        };
        let reading = kspace.file.read_readouts(image, &mut keep);
        reading.about(&kspace.name)?;
        outcome?;
        Ok(kept.map(|position| volume.samples(position)).collect())
    }

    fn refusal(&self, image: usize, coil: usize, point: usize) -> Error {
        let index = coil * self.kspace.grid.area() + point;
        let fault = self.kspace.describe_unusable(image, index);
        refusal!("{fault}; it lies in the calibration region, so replace it by a number")
    }
}

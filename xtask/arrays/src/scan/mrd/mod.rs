//! Cartesian scans in MRD, the ISMRM's raw data format.
//!
//! An HDF5 group holds an XML header and a table of acquisitions. Each acquisition's flags say what
//! it is for, and its counters where it belongs.

mod acquisition;
mod grid;
mod images;

use num_complex::Complex64;

use self::acquisition::{
    AUXILIARY, Acquisition, COMPRESSED, NOISE, PHASE_CORRECTION, REVERSED, Table,
};
use self::grid::Grid;
use self::images::{Image, Line, Slices};
use super::header::{Header, refusal};
use super::layout::ScanLayout;
use crate::error::Error;
use crate::hdf5;
use crate::memory::reserved;
use crate::note::Note;
use crate::shape::checked_len;

/// This many samples give a coil's noise to 0.2%, and some files hold far more.
const ENOUGH_NOISE_SAMPLES: usize = 1 << 16;

/// Which lines to read of an image whose calibration lines are not its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lines {
    Merged,
    Own,
    Calibration,
}

pub(super) struct MrdScan {
    pub(super) layout: ScanLayout,
    table: Table,
    grid: Grid,
    images: Vec<Image>,
}

impl MrdScan {
    pub(super) fn open(
        file: &hdf5::File,
        group: &str,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        let header = Header::parse(&file.text(&format!("{group}/xml"))?.unwrap_or_default())?;
        let table = Table::read(file.dataset(&format!("{group}/data"))?)?;
        let all = &table.acquisitions;

        let is_imaging = |line: &&Acquisition| is_kspace(line) && !line.is_calibration_only();
        let Some(first) = all.iter().find(is_imaging) else {
            return Err(Error::unsupported(
                "the MRD file holds no imaging lines, only noise, calibration or other data",
            ));
        };
        let encoding = header.encoding(first.encoding)?;
        encoding.check_supported()?;
        let imaging: Vec<&Acquisition> = all
            .iter()
            .filter(|line| is_imaging(line) && line.encoding == first.encoding)
            .collect();
        check_acquisitions(all, &imaging)?;

        let grid = Grid::new(encoding, &imaging)?;
        let mut lines = Vec::new();
        for (row, line) in all.iter().enumerate() {
            let belongs = line.encoding == first.encoding || line.is_calibration_only();
            if is_kspace(line) && belongs && line.coils == first.coils {
                lines.extend(grid.place(line, &header).map(|place| Line { place, row }));
            }
        }
        let noise = all.iter().filter(|line| is_noise(line, first.coils));
        let skipped = all.len() - lines.len() - noise.count();
        let is_separate = encoding.has_separate_calibration
            || lines
                .iter()
                .any(|line| all[line.row].encoding != first.encoding);
        let slices = Slices::new(&imaging);
        let images = images::sort(all, lines, &slices.counters, is_separate)?;

        let mut layout = grid.layout(encoding, first.coils);
        layout.slices = slices.counters.len();
        layout.frames = images.len() / layout.slices;
        if let (Some(voxel), Some(spacing)) = (&mut layout.voxel_size, slices.spacing)
            && !grid.is_3d()
        {
            voxel[2] = spacing;
        }
        checked_len(&[layout.coils, layout.height, layout.width])?;
        checked_len(&[layout.coils, grid.sides[0]])?;

        let scan = Self {
            layout,
            table,
            grid,
            images,
        };
        scan.describe(skipped, slices.counters.is_sorted(), notes);
        Ok(scan)
    }

    fn describe(&self, skipped: usize, keeps_slice_order: bool, notes: &mut Vec<Note>) {
        if skipped > 0 {
            notes.push(Note::SkippedAcquisitions { count: skipped });
        }
        let repeats = self.images.iter().flat_map(|image| by_place(&image.own));
        if let Some(most) = repeats.map(<[Line]>::len).max().filter(|&most| most > 1) {
            notes.push(Note::Averaged { most });
        }
        if !keeps_slice_order {
            notes.push(Note::SortedSlices);
        }
        if self.has_reference() {
            notes.push(Note::MergedCalibration);
        }
    }

    /// Whether some image depends on calibration lines that are not its own.
    pub(super) fn has_reference(&self) -> bool {
        self.images.iter().any(|image| image.reference.is_some())
    }

    pub(super) fn read(&self, image: usize, lines: Lines) -> Result<Vec<Complex64>, Error> {
        let [readout, phase_1, phase_2] = self.grid.sides;
        let points = phase_1 * phase_2;
        let len = checked_len(&[self.layout.coils, readout, points])?;
        let mut values = reserved(len)?;
        values.resize(len, Complex64::ZERO);
        self.read_readouts(image, lines, &mut |coil, point, samples| {
            let volume = &mut values[coil * readout * points..][..readout * points];
            if self.grid.is_3d() {
                for (value, sample) in volume[point..].iter_mut().step_by(points).zip(samples) {
                    *value = *sample;
                }
            } else {
                volume[point * readout..][..readout].copy_from_slice(samples);
            }
        })?;
        Ok(values)
    }

    /// Visits each sampled readout once, as the mean of its acquisitions.
    pub(super) fn read_readouts(
        &self,
        image: usize,
        lines: Lines,
        visit: &mut dyn FnMut(usize, usize, &[Complex64]),
    ) -> Result<(), Error> {
        let image = &self.images[image];
        let lines = match (lines, &image.reference) {
            (Lines::Merged, _) => image.merged(),
            (Lines::Calibration, Some(reference)) => reference.to_vec(),
            _ => image.own.clone(),
        };
        let [readout, _, phase_2] = self.grid.sides;
        let mut samples = Vec::new();
        let mut means = vec![Complex64::ZERO; self.layout.coils * readout];
        let mut counts = vec![0_u32; readout];
        for repeats in by_place(&lines) {
            means.fill(Complex64::ZERO);
            counts.fill(0);
            for line in repeats {
                let acquisition = &self.table.acquisitions[line.row];
                self.table.read_samples(acquisition, &mut samples)?;
                let (span, start) = self.grid.span(acquisition);
                let coils = samples.chunks_exact(acquisition.samples);
                for (sums, coil) in means.chunks_exact_mut(readout).zip(coils) {
                    for (sum, sample) in sums[start..].iter_mut().zip(&coil[span.clone()]) {
                        *sum += sample;
                    }
                }
                for count in &mut counts[start..][..span.len()] {
                    *count += 1;
                }
            }
            let [y, x] = repeats[0].place;
            for (coil, sums) in means.chunks_exact_mut(readout).enumerate() {
                for (sum, &count) in sums.iter_mut().zip(&counts).filter(|(_, n)| **n > 1) {
                    *sum /= f64::from(count);
                }
                visit(coil, y * phase_2 + x, sums);
            }
        }
        Ok(())
    }

    pub(super) fn noise(&self) -> Result<Option<Vec<Complex64>>, Error> {
        let all = &self.table.acquisitions;
        let imaging_time = all[self.images[0].own[0].row].sample_time;
        let mut coils = vec![Vec::new(); self.layout.coils];
        let mut samples = Vec::new();
        for acquisition in all.iter().filter(|line| is_noise(line, self.layout.coils)) {
            if coils[0].len() >= ENOUGH_NOISE_SAMPLES {
                break;
            }
            // The variance of noise is inversely proportional to the time for each sample.
            let ratio = (acquisition.sample_time / imaging_time).sqrt();
            let scale = if ratio.is_normal() { ratio } else { 1.0 };
            self.table.read_samples(acquisition, &mut samples)?;
            for (coil, new) in coils
                .iter_mut()
                .zip(samples.chunks_exact(acquisition.samples))
            {
                coil.extend(new[acquisition.kept()].iter().map(|sample| sample * scale));
            }
        }
        Ok(Some(coils.concat()).filter(|noise| !noise.is_empty()))
    }
}

fn by_place(sorted: &[Line]) -> impl Iterator<Item = &[Line]> {
    sorted.chunk_by(|a, b| a.place == b.place)
}

fn is_kspace(line: &Acquisition) -> bool {
    !line.has(NOISE | AUXILIARY) && line.coils > 0 && !line.kept().is_empty()
}

fn is_noise(line: &Acquisition, coils: usize) -> bool {
    line.has(NOISE) && line.coils == coils && !line.kept().is_empty()
}

/// Refuses what only the acquisitions show.
fn check_acquisitions(all: &[Acquisition], imaging: &[&Acquisition]) -> Result<(), Error> {
    if all.iter().any(|line| line.has(COMPRESSED)) {
        return Err(Error::unsupported(
            "the samples are compressed; convert the scan again without compression",
        ));
    }
    let first = imaging[0];
    if let Some(other) = imaging.iter().find(|line| line.coils != first.coils) {
        return Err(Error::unsupported(format!(
            "the number of coils changes from {} to {} during the scan",
            first.coils, other.coils
        )));
    }
    // Some converters call EPI Cartesian. Without its phase correction it would show ghosts.
    let alternates = imaging
        .windows(2)
        .any(|two| two[0].frame == two[1].frame && two[0].has(REVERSED) != two[1].has(REVERSED));
    if alternates && all.iter().any(|line| line.has(PHASE_CORRECTION)) {
        return Err(refusal("echo-planar (EPI)"));
    }
    Ok(())
}

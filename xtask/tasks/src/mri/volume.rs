//! A 3-D scan in memory, as a stack of 2-D ones.

use std::ops::Range;

use faer::c32;
use mri_sampling::{Complex64, Readout};

use super::origin::{Centring, Origin};
use crate::error::Result;

/// The readouts that were sampled, transformed to positions along them.
pub(super) struct Volume {
    transform: Readout,
    centring: Option<Centring>,
    /// The positions that are kept, of those in the field of view.
    positions: Range<usize>,
    lines: Vec<Line>,
    /// The number of samples in a plane, over all coils.
    plane_len: usize,
}

/// One readout of one coil. Single precision halves the memory of a scan.
struct Line {
    /// Its index in a plane of all coils.
    index: usize,
    /// Brings `values` near 1, so that single precision holds data of any scale.
    unit: f64,
    values: Box<[c32]>,
}

impl Volume {
    /// For readouts of `samples` samples, of which the field of view has `field` positions.
    pub(super) fn new(
        (samples, field): (usize, usize),
        positions: Range<usize>,
        origin: Origin,
        plane_len: usize,
    ) -> Result<Self> {
        Ok(Self {
            transform: Readout::new(samples, field)?,
            centring: Centring::new(origin, 1, samples),
            positions,
            lines: Vec::new(),
            plane_len,
        })
    }

    /// Keeps the `readout` that crosses each plane at `index`.
    pub(super) fn add(&mut self, index: usize, readout: &[Complex64]) -> Result<()> {
        let all = match &self.centring {
            Some(centring) => self.transform.positions(&centring.samples(readout))?,
            None => self.transform.positions(readout)?,
        };
        let sizes = all.iter().map(Complex64::l1_norm);
        let unit = sizes.fold(f64::MIN_POSITIVE, f64::max);
        let narrow =
            |value: &Complex64| c32::new((value.re / unit) as f32, (value.im / unit) as f32);
        let values = all[self.positions.clone()].iter().map(narrow).collect();
        self.lines.push(Line {
            index,
            unit,
            values,
        });
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Every coil's k-space at `position`, with zeros where no readout crosses it.
    pub(super) fn samples(&self, position: usize) -> Vec<Complex64> {
        let mut samples = vec![Complex64::ZERO; self.plane_len];
        for line in &self.lines {
            let value = line.values[position - self.positions.start];
            samples[line.index] = Complex64::new(value.re.into(), value.im.into()) * line.unit;
        }
        samples
    }
}

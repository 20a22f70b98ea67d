//! The transform along the readout, which is always fully sampled.

use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::check::require;
use crate::error::Error;

/// Takes readouts to the positions along them, and keeps the central ones.
///
/// Scanners sample a readout twice as densely as the field of view needs, and dropping the outer
/// positions undoes that. In a 3-D scan, each position is then a 2-D scan of its own.
#[derive(Clone)]
pub struct Readout {
    to_positions: Arc<dyn Fft<f64>>,
    to_samples: Arc<dyn Fft<f64>>,
}

impl Readout {
    /// For readouts of `samples` samples, of which the field of view has `kept` positions.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless `kept` is from 1 to `samples`.
    pub fn new(samples: usize, kept: usize) -> Result<Self, Error> {
        require(
            (1..=samples).contains(&kept),
            "the number of positions to keep",
            kept,
            "from 1 to the readout's length",
        )?;
        let mut planner = FftPlanner::new();
        Ok(Self {
            to_positions: planner.plan_fft_inverse(samples),
            to_samples: planner.plan_fft_forward(kept),
        })
    }

    /// The kept positions of each of `readouts`, which follow one another.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless they are whole.
    pub fn positions(&self, readouts: &[Complex64]) -> Result<Vec<Complex64>, Error> {
        let samples = self.to_positions.len();
        let kept = self.to_samples.len();
        if !readouts.len().is_multiple_of(samples) {
            return Err(Error::Length {
                what: "the list of readouts",
                expected: readouts.len().next_multiple_of(samples),
                found: readouts.len(),
            });
        }
        let mut line = vec![Complex64::ZERO; samples];
        let mut scratch = vec![Complex64::ZERO; self.to_positions.get_inplace_scratch_len()];
        let mut positions = Vec::with_capacity(readouts.len() / samples * kept);
        for readout in readouts.chunks_exact(samples) {
            line.copy_from_slice(readout);
            centred(&*self.to_positions, &mut line, &mut scratch);
            positions.extend(&line[samples / 2 - kept / 2..][..kept]);
        }
        Ok(positions)
    }

    /// The readouts that the kept positions alone would give. One of zeros stays so.
    ///
    /// # Errors
    ///
    /// As for [`positions`](Self::positions).
    pub fn cropped(&self, readouts: &[Complex64]) -> Result<Vec<Complex64>, Error> {
        let mut cropped = self.positions(readouts)?;
        let mut scratch = vec![Complex64::ZERO; self.to_samples.get_inplace_scratch_len()];
        for line in cropped.chunks_exact_mut(self.to_samples.len()) {
            centred(&*self.to_samples, line, &mut scratch);
        }
        Ok(cropped)
    }
}

/// The centred unitary transform, in place.
fn centred(plan: &dyn Fft<f64>, line: &mut [Complex64], scratch: &mut [Complex64]) {
    if line.iter().all(|&value| value == Complex64::ZERO) {
        return;
    }
    let len = line.len();
    line.rotate_left(len / 2);
    plan.process_with_scratch(line, scratch);
    line.rotate_right(len / 2);
    let scale = 1.0 / (len as f64).sqrt();
    for value in line {
        *value *= scale;
    }
}

//! The cost of one iteration of a reconstruction with coils, beside that of its FFTs.

use std::sync::Mutex;
use std::time::Instant;

use anyhow::Result;
use mri_sampling::{
    Baseline, Candidates, CoilMaps, Complex64, Encoding, Grid, LinearOperator, Mask, Model, Scan,
    ScanReconstructor,
};

use super::iteration::IterationCost;
use crate::inputs::SEED;
use crate::pictures::Bundled;
use crate::timing::time_once;

pub(super) const SIDE: usize = 256;
pub(super) const COILS: usize = 8;
const ACCELERATION: usize = 4;
const ITERATIONS: usize = 30;
const TURNS: usize = 10;

/// Masks of whole lines need FFTs along one axis only.
#[derive(Clone, Copy)]
pub(super) enum Family {
    Points,
    Lines,
}

impl Family {
    fn mask(self, grid: Grid) -> Result<Mask> {
        let (candidates, count) = match self {
            Self::Points => (Candidates::points(grid), grid.area()),
            Self::Lines => (Candidates::columns(grid), grid.width()),
        };
        let density = Baseline::VariableDensity(1.0);
        let count = count / ACCELERATION;
        Ok(density.mask(&candidates, Model::Complex, count, count / 8, SEED)?)
    }
}

/// A whole iteration of the default preset, with its denoiser. The two are timed in turns.
pub(super) fn iteration_cost(family: Family) -> Result<IterationCost> {
    let grid = Grid::new(SIDE, SIDE)?;
    let mask = family.mask(grid)?;
    let maps = CoilMaps::ring(grid, COILS)?;
    let encoding = Encoding::new(maps.clone(), &mask)?;
    let slice = Bundled::BrainSlices.read("brain_axial")?;
    let image = slice.grey().resized(SIDE, SIDE);
    let pixels: Vec<Complex64> = image.values().iter().map(Complex64::from).collect();
    let scan = Scan::new(&encoding.simulate(&pixels)?, &mask)?;
    let mut scratch = encoding.scratch();

    let mut cost = IterationCost {
        seconds: f64::INFINITY,
        fft_seconds: f64::INFINITY,
    };
    for _ in 0..TURNS {
        cost.seconds = cost.seconds.min(mean_iteration_seconds(&scan, &maps)?);
        let ffts = time_once(|| {
            for _ in 0..ITERATIONS {
                encoding.bare_ffts(&mut scratch);
            }
            Ok(())
        })?;
        cost.fft_seconds = cost.fft_seconds.min(ffts.seconds / ITERATIONS as f64);
    }
    Ok(cost)
}

/// Progress is reported before each iteration, so its times leave out the set-up.
fn mean_iteration_seconds(scan: &Scan, maps: &CoilMaps) -> Result<f64> {
    let starts = Mutex::new(Vec::new());
    let note_start = |done, planned| {
        if done < planned {
            starts
                .lock()
                .expect("no holder panics")
                .push(Instant::now());
        }
    };
    let reconstructor = ScanReconstructor::new().maps(maps).iterations(ITERATIONS);
    let _ = reconstructor.progress(&note_start).reconstruct(scan)?;
    let starts = starts.into_inner()?;
    let iterations = starts.len() - 1;
    Ok((starts[iterations] - starts[0]).as_secs_f64() / iterations as f64)
}

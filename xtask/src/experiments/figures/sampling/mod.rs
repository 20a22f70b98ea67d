//! Image quality against acceleration, for designed masks and for the usual ones: with one coil,
//! with simulated arrays of coils, and on a folder of measured scans.

mod array_charts;
mod arrays;
mod measured;
mod one_coil;
mod subject;
mod usual;

use std::ops::RangeInclusive;

use anyhow::Result;
use mri_sampling::Grid;
use mstar_tasks::memory::Need;
use mstar_tasks::memory::mri::{MOST_DEFAULT_DIRECTIONS, Solve, calibration, decoding};
use serde::Deserialize;
use serde_json::json;

use self::arrays::{ArrayComparison, Results};
use self::one_coil::MaskComparison;
use self::subject::Subject;
use self::usual::UsualMasks;
use crate::experiments::experiment::{Experiment, Outcome};
use crate::experiments::jobs::{Family, Store};
use crate::experiments::picture::{Kind, WHITE};
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const DENSITY_POWER: RangeInclusive<f64> = 0.0..=16.0;
/// Under the real model, half of k-space already determines the image.
const MIN_ACCELERATION: f64 = 2.0;
const COILS: RangeInclusive<usize> = 1..=64;

const COLUMNS: &[&str] = &[
    "family",
    "model",
    "mask",
    "acceleration",
    "points",
    "rank",
    "psnr",
    "ssim",
    "scan",
    "coils",
    "centre",
];
const CAPTION: &str = "Every mask has the same number of samples and goes through the same \
    reconstruction. Under the real model no mask spends samples on both k and −k; under the \
    complex model the slices carry a smooth phase. With coils, every mask has the same full centre, \
    from which its reconstruction calibrates. The calibrated design sees the central 24×24 of the \
    scan, and the design for a ring sees nothing of it. Bars are one standard error over random \
    masks. Gains are listed by acceleration.";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    size: Setting<usize>,
    slices: Setting<Vec<String>>,
    accelerations: Setting<Vec<f64>>,
    density_power: Setting<f64>,
    centre_share: Setting<f64>,
    draws: Setting<usize>,
    noise: Setting<f64>,
    coils: Setting<Vec<usize>>,
    coil_noise: Setting<f64>,
    line_accelerations: Setting<Vec<f64>>,
    point_accelerations: Setting<Vec<f64>>,
    scans: Setting<String>,
}

struct Sampling {
    one_coil: MaskComparison,
    arrays: ArrayComparison,
    /// The coils of each simulated array.
    coils: Vec<usize>,
    /// The root mean square of the noise on a sample of one of those coils.
    coil_noise: f64,
    measured: Vec<Subject>,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let side = settings.size.within(limits::KSPACE_SIDE)?;
    let loader = setup.loader(&settings.size)?;
    // The highest acceleration leaves one line.
    let accelerations = MIN_ACCELERATION..=side as f64;
    let one_coil = MaskComparison {
        grid: Grid::new(side, side)?,
        density_power: settings.density_power.within(DENSITY_POWER)?,
        slices: loader.all(&settings.slices, Kind::Slice)?,
        accelerations: settings.accelerations.each_within(accelerations.clone())?,
        centre_share: settings.centre_share.within(0.0..=1.0)?,
        draws: settings.draws.within(limits::REPEATS)?,
        noise: settings.noise.within(0.0..=WHITE)?,
        seed: setup.seed,
    };
    let arrays = ArrayComparison {
        line_accelerations: settings
            .line_accelerations
            .each_within(accelerations.clone())?,
        point_accelerations: settings.point_accelerations.each_within(accelerations)?,
        usual: UsualMasks {
            density_power: one_coil.density_power,
            draws: one_coil.draws,
            seed: setup.seed,
        },
        seed: setup.seed,
    };
    let coils = settings.coils.each_within(COILS)?;
    let coil_noise = settings.coil_noise.within(0.0..=WHITE)?;

    let mut measured = Vec::new();
    if let Some(folder) = settings.scans.folder()? {
        measured = measured::read_folder(&folder, side)?;
    }
    for scan in &measured {
        setup.record_input(&scan.name, scan.hash());
    }
    Ok(Box::new(Sampling {
        one_coil,
        arrays,
        coils,
        coil_noise,
        measured,
    }))
}

impl Experiment for Sampling {
    fn memory(&self) -> Need {
        let grid = self.one_coil.grid;
        let coils = self.coils.iter().copied().max().unwrap_or(1);
        let scan = decoding(grid, coils) + calibration(grid, coils);
        Solve::WithCoils.design(grid, MOST_DEFAULT_DIRECTIONS, 2) + scan.on_each_thread(usize::MAX)
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let mut outcome = Outcome {
            caption: CAPTION.into(),
            rows: Vec::new(),
            table: Table::new(COLUMNS),
            numbers: json!({}),
        };
        self.one_coil.add_to(&mut outcome, store)?;

        for &coils in &self.coils {
            let MaskComparison { slices, seed, .. } = &self.one_coil;
            let subject = Subject::simulated(slices, coils, self.coil_noise, *seed)?;
            let mut families = Vec::new();
            for family in [Family::Lines, Family::Points] {
                families.push(self.arrays.compare(&subject, family, store)?);
            }
            array_charts::add_simulated(&mut outcome, &families);
        }

        if !self.measured.is_empty() {
            for family in [Family::Lines, Family::Points] {
                let compare = |scan| self.arrays.compare(scan, family, store);
                let scans: Vec<Results> =
                    self.measured.iter().map(compare).collect::<Result<_>>()?;
                array_charts::add_measured(&mut outcome, &scans);
            }
        }
        Ok(outcome)
    }
}

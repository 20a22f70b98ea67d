//! Reconstructions from the greedy spirals, and PSNR against the number of samples.

use std::ops::RangeInclusive;

use anyhow::Result;
use imaging::{Plane, psnr};
use lp_cheb::Status;
use lp_cheb::matrix_free::{Projection, Scs};
use mri_sampling::{
    Budget, Candidates, Complex64, Criterion, Designer, Mask, Model, Strategy, basis_pursuit,
    simulate,
};
use mstar_charts::{Chart, Mark, Panel, Ramp};
use mstar_core::statistics::{mean, rank_correlation};
use mstar_core::{Estimator, Solver, random};
use mstar_tasks::memory::Need;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use super::spirals::SpiralSettings;
use super::style::{BLACK, FROM_RAMP, PSNR_AXIS, VERMILION};
use crate::console::Bar;
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{SpiralChoice, Store};
use crate::experiments::picture::{Kind, Picture, WHITE};
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const TOLERANCE: RangeInclusive<f64> = 1e-8..=0.1;
const MSTAR_SAMPLES: RangeInclusive<usize> = 2..=10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    slices: Setting<Vec<String>>,
    extra_spirals: Setting<usize>,
    random_sets: Setting<usize>,
    mstar_samples: Setting<usize>,
    solver: Setting<String>,
    tolerance: Setting<f64>,
    #[serde(flatten)]
    spirals: SpiralSettings,
}

struct SpiralReconstructions {
    greedy: SpiralChoice,
    slices: Vec<Picture>,
    /// Random sets have from 0 to this many more spirals than the greedy one.
    extra_spirals: usize,
    /// How many random sets there are of each size.
    random_sets: usize,
    mstar_samples: usize,
    /// The solver of the reconstructions.
    solver: Solver,
}

/// One set of spirals, and what it gives.
struct Trial {
    spirals: usize,
    mask: Mask,
    mstar: f64,
    /// One for each slice.
    reconstructions: Vec<Reconstruction>,
}

struct Reconstruction {
    image: Plane,
    psnr: f64,
    converged: bool,
}

struct Trials {
    greedy_mstar: Trial,
    /// The paper's baseline, in which each round adds the spiral with most new points.
    greedy_count: Trial,
    /// In order of size.
    random: Vec<Trial>,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let greedy = settings.spirals.choice(setup.seed)?;
    let unchosen = greedy.bank().len() - greedy.count;
    let loader = setup.loader(&settings.spirals.size)?;
    let tolerance = settings.tolerance.within(TOLERANCE)?;
    let solvers = [
        ("scs", Solver::Scs(Scs::new().tolerance(tolerance))),
        (
            "projection",
            Solver::Projection(Projection::new().gap(tolerance)),
        ),
    ];
    Ok(Box::new(SpiralReconstructions {
        greedy,
        slices: loader.all(&settings.slices, Kind::Slice)?,
        extra_spirals: settings.extra_spirals.within(0..=unchosen)?,
        random_sets: settings.random_sets.within(limits::REPEATS)?,
        solver: settings.solver.one_of(&solvers)?,
        mstar_samples: settings.mstar_samples.within(MSTAR_SAMPLES)?,
    }))
}

impl Experiment for SpiralReconstructions {
    fn memory(&self) -> Need {
        self.greedy.memory()
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let trials = self.trials(store)?;
        let mut rows = Vec::new();
        let mut table = Table::new(&["slice", "set", "spirals", "points", "rank", "mstar", "psnr"]);
        for (index, slice) in self.slices.iter().enumerate() {
            rows.push(trials.figure_row(index, slice));
            for (set, trial) in trials.named() {
                table.push(json!([
                    slice.name,
                    set,
                    trial.spirals,
                    trial.mask.points(),
                    trial.real_rank(),
                    trial.mstar,
                    trial.reconstructions[index].psnr
                ]));
            }
        }
        let fewest = self.greedy.count;
        let most = fewest + self.extra_spirals;
        let caption = format!(
            "Haar basis pursuit from spirals. Random sets have {fewest} to {most} spirals; the \
             mean and best PSNR are of those with {fewest}, as many as the greedy sets. Where \
             both greedy rules choose the same set, the star covers the square."
        );
        Ok(Outcome {
            caption,
            rows,
            table,
            numbers: trials.numbers(),
        })
    }
}

impl SpiralReconstructions {
    fn trials(&self, store: &Store) -> Result<Trials> {
        let candidates = self.greedy.candidates();
        let by_count = Designer::new(Criterion::new())
            .strategy(Strategy::Count)
            .design(&candidates, Budget::Count(self.greedy.count))?;
        let mut sets = vec![self.greedy.chosen(store)?, by_count.chosen];
        sets.extend(self.draw_sets(&candidates));

        let bar = Bar::new("reconstructing");
        bar.set(0, sets.len());
        let mut trials: Vec<Trial> = sets
            .par_iter()
            .with_max_len(1)
            .map(|set| self.trial(&candidates, set).inspect(|_| bar.advance(1)))
            .collect::<Result<_>>()?;
        let greedy_mstar = trials.remove(0);
        let greedy_count = trials.remove(0);
        Ok(Trials {
            greedy_mstar,
            greedy_count,
            random: trials,
        })
    }

    fn draw_sets(&self, candidates: &Candidates) -> Vec<Vec<usize>> {
        let mut sets = Vec::new();
        for size in self.greedy.count..=self.greedy.count + self.extra_spirals {
            for _ in 0..self.random_sets {
                let mut stream = random::stream(self.greedy.seed, "spiral set", sets.len());
                sets.push(random::choose(&mut stream, candidates.count(), size));
            }
        }
        sets
    }

    fn trial(&self, candidates: &Candidates, set: &[usize]) -> Result<Trial> {
        let mask = candidates.union(set)?;
        let estimator = Estimator::new()
            .samples(self.mstar_samples)
            .seed(self.greedy.seed);
        let mstar_solver = Solver::Projection(Projection::new().gap(self.greedy.gap));
        let estimate = Criterion::new().score(&mask, &estimator, mstar_solver)?;
        let mut reconstructions = Vec::new();
        for slice in &self.slices {
            reconstructions.push(self.reconstruct(&slice.plane, &mask)?);
        }
        Ok(Trial {
            spirals: set.len(),
            mask,
            mstar: estimate.mean,
            reconstructions,
        })
    }

    fn reconstruct(&self, truth: &Plane, mask: &Mask) -> Result<Reconstruction> {
        let pixels: Vec<Complex64> = truth.values().iter().map(Complex64::from).collect();
        let kspace = simulate(&pixels, mask)?;
        let result = basis_pursuit(&kspace, mask, &Criterion::new(), self.solver)?;
        let (height, width) = truth.size();
        let real_parts = result.image.iter().map(|pixel| pixel.re).collect();
        let image = Plane::new(height, width, real_parts)?;
        Ok(Reconstruction {
            psnr: psnr(truth, &image, WHITE)?,
            image,
            converged: result.status == Status::Optimal,
        })
    }
}

impl Trial {
    /// The number of independent real measurements.
    fn real_rank(&self) -> usize {
        self.mask.rank(Model::Real)
    }

    fn mean_psnr(&self) -> f64 {
        let psnrs: Vec<f64> = self.reconstructions.iter().map(|one| one.psnr).collect();
        mean(&psnrs)
    }

    /// The points acquired, and the PSNR of slice number `index`.
    fn chart_point(&self, index: usize) -> (f64, f64) {
        (self.mask.points() as f64, self.reconstructions[index].psnr)
    }

    fn summary(&self) -> Value {
        json!({
            "psnr_db": self.mean_psnr(),
            "mstar": self.mstar,
            "points": self.mask.points(),
            "rank": self.real_rank(),
        })
    }
}

impl Trials {
    /// Every trial, with the name of its kind.
    fn named(&self) -> Vec<(&'static str, &Trial)> {
        let mut named = vec![
            ("greedy_mstar", &self.greedy_mstar),
            ("greedy_count", &self.greedy_count),
        ];
        named.extend(self.random.iter().map(|trial| ("random", trial)));
        named
    }

    /// Slice number `index`, its greedy reconstruction, and its chart.
    fn figure_row(&self, index: usize, slice: &Picture) -> Row {
        let greedy = &self.greedy_mstar.reconstructions[index];
        let greedy_title = format!("Greedy M*, {:.1} dB", greedy.psnr);
        Row {
            height: 0.32,
            panels: vec![
                Panel::picture(&slice.name, (*slice.plane).clone()),
                Panel::picture(greedy_title, greedy.image.clone()),
                Panel::wide(self.chart(index)),
            ],
        }
    }

    fn chart(&self, index: usize) -> Chart {
        let mut shaded = Vec::new();
        for trial in &self.random {
            let (points, psnr) = trial.chart_point(index);
            shaded.push((points, psnr, trial.mstar));
        }
        let mstars = self.random.iter().map(|trial| trial.mstar);
        let marker = |trial: &Trial| Mark::Points(vec![trial.chart_point(index)]);
        Chart::new("", "Points acquired", PSNR_AXIS)
            .ramp(Ramp::sequential("M* of a random set", mstars))
            .with("random", FROM_RAMP, Mark::Shaded(shaded))
            .with("greedy count", VERMILION, marker(&self.greedy_count))
            .with("greedy M*", BLACK, marker(&self.greedy_mstar))
    }

    fn numbers(&self) -> Value {
        let mut psnrs = Vec::new();
        let mut mstars = Vec::new();
        let mut ranks = Vec::new();
        let mut same_size_psnrs = Vec::new();
        for trial in &self.random {
            psnrs.push(trial.mean_psnr());
            mstars.push(trial.mstar);
            ranks.push(trial.real_rank() as f64);
            if trial.spirals == self.greedy_mstar.spirals {
                same_size_psnrs.push(trial.mean_psnr());
            }
        }
        let greedy_psnr = self.greedy_mstar.mean_psnr();
        let random_mean = mean(&same_size_psnrs);
        let random_best = same_size_psnrs.into_iter().fold(f64::MIN, f64::max);
        let unconverged = self
            .named()
            .into_iter()
            .flat_map(|(_, trial)| &trial.reconstructions)
            .filter(|reconstruction| !reconstruction.converged)
            .count();
        json!({
            "greedy_mstar": self.greedy_mstar.summary(),
            "greedy_count": self.greedy_count.summary(),
            "greedy_sets_are_equal": self.greedy_mstar.mask == self.greedy_count.mask,
            "random_mean_psnr_db": random_mean,
            "random_best_psnr_db": random_best,
            "gain_over_random_db": greedy_psnr - random_mean,
            "gain_over_greedy_count_db": greedy_psnr - self.greedy_count.mean_psnr(),
            "rank_correlation_of_psnr_with_mstar": rank_correlation(&psnrs, &mstars),
            "rank_correlation_of_psnr_with_real_rank": rank_correlation(&psnrs, &ranks),
            "unconverged_reconstructions": unconverged,
        })
    }
}

//! Designs for one coil against the usual masks, under both image models.

use anyhow::Result;
use imaging::{Plane, psnr};
use mri_sampling::{
    Baseline, Candidates, Complex64, Grid, Mask, Model, Reconstructor, add_noise, simulate,
    with_smooth_phase,
};
use mstar_charts::{Chart, Mark};
use mstar_core::random;
use mstar_core::statistics::{mean, std_error};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::console::Bar;
use crate::experiments::experiment::{Outcome, Row};
use crate::experiments::figures::style::PSNR_AXIS;
use crate::experiments::jobs::{Family, MaskDesign, Store, model_name};
use crate::experiments::picture::{Picture, WHITE};
use crate::experiments::table::Table;

/// The height of a chart of PSNR, as a share of the figure's width.
pub(super) const PANEL_HEIGHT: f64 = 0.44;

pub(super) struct MaskComparison {
    pub(super) grid: Grid,
    pub(super) slices: Vec<Picture>,
    pub(super) accelerations: Vec<f64>,
    pub(super) density_power: f64,
    /// The share of all candidates, lowest frequencies first, that every usual mask starts with.
    pub(super) centre_share: f64,
    /// How many masks are drawn of each random kind.
    pub(super) draws: usize,
    /// The root mean square of the noise on a sample.
    pub(super) noise: f64,
    pub(super) seed: u64,
}

/// What one panel is about.
struct Case {
    family: Family,
    model: Model,
    candidates: Candidates,
    /// How many candidates a mask has at each acceleration.
    counts: Vec<usize>,
}

/// One kind of mask.
struct Series {
    label: &'static str,
    /// The JSON key of weighted M\*'s gain over this kind, if that is a headline number.
    gain_key: Option<&'static str>,
    /// The draws at each acceleration.
    masks: Vec<Vec<Mask>>,
}

impl MaskComparison {
    /// Adds a row of panels for each family.
    pub(super) fn add_to(&self, outcome: &mut Outcome, store: &Store) -> Result<()> {
        for family in [Family::Lines, Family::Points] {
            let mut panels = Vec::new();
            for model in [Model::Real, Model::Complex] {
                let case = self.case(family, model);
                let (chart, gains) = self.compare(&case, store, &mut outcome.table)?;
                panels.push(chart.into());
                outcome.numbers[format!("{}_{}", family.name(), model_name(model))] = gains;
            }
            outcome.rows.push(Row {
                height: PANEL_HEIGHT,
                panels,
            });
        }
        Ok(())
    }

    fn case(&self, family: Family, model: Model) -> Case {
        let candidates = family.candidates(self.grid);
        let counts = self
            .accelerations
            .iter()
            .map(|acceleration| (candidates.count() as f64 / acceleration).round() as usize)
            .collect();
        Case {
            family,
            model,
            candidates,
            counts,
        }
    }

    /// The panel's chart, and the gains of weighted M\*. Every mask is added to `table`.
    fn compare(&self, case: &Case, store: &Store, table: &mut Table) -> Result<(Chart, Value)> {
        let all_series = self.all_series(case, store)?;
        let subject = format!("{}, {} model", case.family.name(), model_name(case.model));
        let bar = Bar::new(&subject);
        let mut lines = Vec::new();
        for (index, series) in all_series.iter().enumerate() {
            bar.set(index, all_series.len());
            lines.push(self.error_bars(case, series, table)?);
        }

        let weighted_mstar = &lines[0];
        let mut chart = Chart::new(
            format!("Single {subject}, one coil"),
            "Acceleration",
            PSNR_AXIS,
        );
        let mut gains = json!({});
        for (style, (series, line)) in all_series.iter().zip(&lines).enumerate() {
            chart = chart.with(series.label, style, Mark::ErrorBars(line.clone()));
            if let Some(key) = series.gain_key {
                gains[key] = weighted_mstar
                    .iter()
                    .zip(line)
                    .map(|((_, ours, _), (_, theirs, _))| ours - theirs)
                    .collect();
            }
        }
        Ok((chart, gains))
    }

    /// Every kind of mask, with weighted M\* first.
    fn all_series(&self, case: &Case, store: &Store) -> Result<Vec<Series>> {
        let weighted = MaskDesign {
            grid: self.grid,
            family: case.family,
            model: case.model,
            weighted: true,
            count: case.counts.iter().copied().max().unwrap_or(1),
            seed: self.seed,
        };
        let plain = MaskDesign {
            weighted: false,
            ..weighted
        };
        let mut all_series = Vec::new();
        for (design, gain_key) in [(weighted, None), (plain, Some("gain_over_plain_mstar_db"))] {
            all_series.push(Series {
                label: design.label(),
                gain_key,
                masks: designed_masks(case, &design.chosen(store)?)?,
            });
        }
        let variable_density = Baseline::VariableDensity(self.density_power);
        for (label, baseline, gain_key) in [
            (
                "variable density",
                variable_density,
                Some("gain_over_variable_density_db"),
            ),
            ("low-pass", Baseline::LowPass, Some("gain_over_low_pass_db")),
            (
                "Poisson disc",
                Baseline::PoissonDisc,
                Some("gain_over_poisson_disc_db"),
            ),
            ("equispaced", Baseline::Equispaced, None),
            ("uniform", Baseline::Uniform, None),
        ] {
            let masks = case
                .counts
                .par_iter()
                .map(|&count| self.usual_masks(case, baseline, count))
                .collect::<Result<_>>()?;
            all_series.push(Series {
                label,
                gain_key,
                masks,
            });
        }
        Ok(all_series)
    }

    /// The draws of `baseline` with `count` candidates.
    fn usual_masks(&self, case: &Case, baseline: Baseline, count: usize) -> Result<Vec<Mask>> {
        let draws = match baseline {
            Baseline::LowPass | Baseline::Equispaced => 1,
            _ => self.draws,
        };
        let centre = (self.centre_share * case.candidates.count() as f64).ceil() as usize;
        let mut masks = Vec::new();
        for draw in 0..draws {
            let seed = random::subseed(self.seed, "mask", draw);
            masks.push(baseline.mask(&case.candidates, case.model, count, centre, seed)?);
        }
        Ok(masks)
    }

    /// Each acceleration, with the mean PSNR of its draws and the standard error.
    fn error_bars(
        &self,
        case: &Case,
        series: &Series,
        table: &mut Table,
    ) -> Result<Vec<(f64, f64, f64)>> {
        let mut bars = Vec::new();
        for (&acceleration, masks) in self.accelerations.iter().zip(&series.masks) {
            let psnrs: Vec<f64> = masks
                .par_iter()
                .map(|mask| self.mean_psnr(mask, case.model))
                .collect::<Result<_>>()?;
            for (mask, psnr) in masks.iter().zip(&psnrs) {
                table.push(json!([
                    case.family.name(),
                    model_name(case.model),
                    series.label,
                    acceleration,
                    mask.points(),
                    mask.rank(case.model),
                    psnr,
                    null,
                    "simulated",
                    1,
                    null
                ]));
            }
            bars.push((acceleration, mean(&psnrs), std_error(&psnrs)));
        }
        Ok(bars)
    }

    fn mean_psnr(&self, mask: &Mask, model: Model) -> Result<f64> {
        let psnrs: Vec<f64> = (0..self.slices.len())
            .into_par_iter()
            .map(|index| self.slice_psnr(index, mask, model))
            .collect::<Result<_>>()?;
        Ok(mean(&psnrs))
    }

    /// Scans slice number `index` through `mask`, and scores the modulus of its reconstruction.
    fn slice_psnr(&self, index: usize, mask: &Mask, model: Model) -> Result<f64> {
        let truth = &*self.slices[index].plane;
        let seed = random::subseed(self.seed, "slice", index);
        let image = if model == Model::Real {
            truth.values().iter().map(Complex64::from).collect()
        } else {
            with_smooth_phase(mask.grid(), truth.values(), seed)?
        };
        let mut kspace = simulate(&image, mask)?;
        add_noise(&mut kspace, mask, self.noise, seed)?;
        let reconstructor = Reconstructor::new(model).noise(self.noise);
        let result = reconstructor.reconstruct(&kspace, mask)?;

        let (height, width) = truth.size();
        let moduli = result.image.iter().map(|pixel| pixel.norm()).collect();
        Ok(psnr(truth, &Plane::new(height, width, moduli)?, WHITE)?)
    }
}

/// One mask for each acceleration. Any first part of a greedy design is a design too.
fn designed_masks(case: &Case, chosen: &[usize]) -> Result<Vec<Vec<Mask>>> {
    let mut masks = Vec::new();
    for &count in &case.counts {
        masks.push(vec![case.candidates.union(&chosen[..count])?]);
    }
    Ok(masks)
}

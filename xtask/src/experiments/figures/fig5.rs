//! PSNR and SSIM against reconstruction sparsity, for one training and one test image.

use anyhow::Result;
use mstar_charts::{Chart, Mark};
use serde::Deserialize;
use serde_json::json;

use super::additions::AdditionSettings;
use super::learning::{CurveSettings, DamagedImageSettings, LearningSettings};
use super::style::{K_AXIS, Method, PSNR_AXIS};
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Evaluation, Store, Sweep, Training};
use crate::experiments::picture::Kind;
use crate::experiments::settings::{Setting, Setup};
use crate::experiments::table::Table;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    test: Setting<String>,
    mu: Setting<f64>,
    size: Setting<usize>,
    #[serde(flatten)]
    damaged: DamagedImageSettings,
    #[serde(flatten)]
    curve: CurveSettings,
    #[serde(flatten)]
    additions: AdditionSettings,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct InpaintingCurves {
    /// wKSVD, the M\* learner, and then any additions.
    learners: Vec<(Method, Training)>,
    test: Evaluation,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let loader = setup.loader(&settings.size)?;
    let learning = &settings.learning;
    let baseline = settings.damaged.baseline(learning, &loader, setup.seed)?;
    let image = loader.one(&settings.test, Kind::Photograph)?;
    let mstar = learning.mstar(&settings.mu)?;
    Ok(Box::new(InpaintingCurves {
        test: settings.curve.evaluation(&image, baseline.mask.as_ref())?,
        learners: settings.additions.all_trainings(&baseline, mstar)?,
    }))
}

impl Experiment for InpaintingCurves {
    fn sweep(&self) -> Sweep {
        let tests = std::slice::from_ref(&self.test);
        Sweep::of(self.learners.iter().map(|(_, training)| training), tests)
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let test = &self.test;
        let (_, baseline) = &self.learners[0];
        let baseline_curve = test.curve(baseline, store)?;
        let gap_of = |training| anyhow::Ok(test.curve(training, store)?.gap_to(&baseline_curve));
        let gap = gap_of(&self.learners[1].1)?;
        let mut numbers = json!({ "mean_psnr_gap_db": gap.psnr, "mean_ssim_gap": gap.ssim });
        for (method, training) in &self.learners[2..] {
            let gap = gap_of(training)?;
            numbers[method.name] =
                json!({ "mean_psnr_gap_db": gap.psnr, "mean_ssim_gap": gap.ssim });
        }

        let train_name = &baseline.images[0].name;
        let title = format!("Trained on {train_name}, tested on {}", test.image.name);
        let mut psnr_chart = Chart::new(&title, K_AXIS, PSNR_AXIS);
        let mut ssim_chart = Chart::new(&title, K_AXIS, "SSIM");
        let mut table = Table::new(&["method", "k", "psnr", "ssim"]);
        for (method, training) in &self.learners {
            let curve = test.curve(training, store)?;
            let dictionary = training.dictionary(store)?;
            let label = format!("{} (M* = {:.3})", method.label, dictionary.mstar);
            let psnr_line = Mark::Line(test.points(&curve.psnr));
            let ssim_line = Mark::Line(test.points(&curve.ssim));
            psnr_chart = psnr_chart.with(&label, method.style, psnr_line);
            ssim_chart = ssim_chart.with(&label, method.style, ssim_line);
            for (index, k) in test.sparsities.iter().enumerate() {
                table.push(json!([
                    method.name,
                    k,
                    curve.psnr[index],
                    curve.ssim[index]
                ]));
            }
            numbers[format!("{}_dictionary", method.name)] =
                json!({ "mstar": dictionary.mstar, "std_error": dictionary.std_error });
        }
        let caption = format!(
            "{title}, both under the same mask, with training sparsity S = {}. Every patch that \
             touches a hole is coded.",
            baseline.sparsity
        );
        Ok(Outcome {
            caption,
            rows: vec![Row {
                height: 0.42,
                panels: vec![psnr_chart.into(), ssim_chart.into()],
            }],
            table,
            numbers,
        })
    }
}

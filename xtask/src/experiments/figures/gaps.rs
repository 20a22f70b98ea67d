//! The inpainting sweep behind fig6, fig7 and fig8: the M\* learner and any additions against a
//! baseline, for every mask, training sparsity, training image and test image.
//!
//! A *gap* is the learner's quality less the baseline's, averaged over reconstruction sparsities.

use anyhow::Result;
use mstar_charts::{Axis, Chart, Mark, Panel, Ramp};
use mstar_core::statistics::mean;
use serde::Deserialize;
use serde_json::{Value, json};

use super::additions::AdditionSettings;
use super::learning::{CurveSettings, LearningSettings, gaussian_mstar};
use super::style::{BLACK, FROM_RAMP, Method};
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Evaluation, Quality, Store, Sweep, Training, Update};
use crate::experiments::picture::Kind;
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

/// With more images than this, the cells of the heat map are too small to hold their numbers.
const MAX_IMAGES_WITH_NUMBERS: usize = 20;

const COLUMNS: &[&str] = &[
    "mask",
    "sparsity",
    "train",
    "test",
    "psnr_gap",
    "ssim_gap",
    "baseline_mstar",
    "learner_mstar",
    "learner",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    images: Setting<Vec<String>>,
    masks: Setting<Vec<String>>,
    sparsities: Setting<Vec<usize>>,
    mu: Setting<f64>,
    /// The baseline is INK-SVD for a target that has this key, and otherwise wKSVD.
    coherence: Option<Setting<f64>>,
    size: Setting<usize>,
    #[serde(flatten)]
    curve: CurveSettings,
    #[serde(flatten)]
    additions: AdditionSettings,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct GapSweep {
    baseline: Method,
    /// The M\* learner, and then any additions.
    learners: Vec<(Method, Update)>,
    image_names: Vec<String>,
    cases: Vec<Case>,
    caption: &'static str,
    draw: fn(&Gaps) -> Vec<Row>,
}

/// One mask, training sparsity and training image.
struct Case {
    mask_name: String,
    /// The index of the training image.
    train: usize,
    baseline: Training,
    /// One for each image.
    tests: Vec<Evaluation>,
}

/// The results of one learner.
pub(super) struct Gaps {
    baseline: Method,
    learner: Method,
    image_names: Vec<String>,
    gaps: Vec<Gap>,
    gaussian_mstar: f64,
    /// For each case, the baseline's M\* less a Gaussian matrix's.
    baseline_excess: Vec<f64>,
    /// The same for the learner.
    learner_excess: Vec<f64>,
}

/// The gap of one case on one test image. The images are given by their indices.
struct Gap {
    train: usize,
    test: usize,
    quality: Quality,
    /// The gap in PSNR at each reconstruction sparsity.
    psnr_by_k: Vec<f64>,
}

/// The sweep, whose results `draw` will lay out.
pub(super) fn prepare(
    setup: &Setup<'_>,
    caption: &'static str,
    draw: fn(&Gaps) -> Vec<Row>,
) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let (baseline, baseline_update) = match &settings.coherence {
        Some(coherence) => {
            let coherence = coherence.within(limits::COHERENCE)?;
            (Method::INK_SVD, Update::InkSvd { coherence })
        }
        None => (Method::WKSVD, Update::Ksvd),
    };
    let learning = &settings.learning;
    let loader = setup.loader(&settings.size)?;
    let images = loader.all(&settings.images, Kind::Photograph)?;
    let mut learners = vec![(Method::MSTAR, learning.mstar(&settings.mu)?)];
    learners.extend(settings.additions.learners()?);
    let masks = loader.all(&settings.masks, Kind::Mask)?;
    let sparsities = settings.sparsities.each_within(limits::SPARSITY)?;

    let mut cases = Vec::new();
    for mask in &masks {
        let tests = settings.curve.evaluations(&images, Some(mask))?;
        for &sparsity in &sparsities {
            for (train, image) in images.iter().enumerate() {
                let image = std::slice::from_ref(image);
                let common = learning.baseline(image, Some(mask), sparsity, setup.seed)?;
                cases.push(Case {
                    mask_name: mask.name.clone(),
                    train,
                    baseline: common.with(baseline_update),
                    tests: tests.clone(),
                });
            }
        }
    }
    Ok(Box::new(GapSweep {
        baseline,
        image_names: images.into_iter().map(|image| image.name).collect(),
        learners,
        cases,
        caption,
        draw,
    }))
}

impl Experiment for GapSweep {
    fn sweep(&self) -> Sweep {
        let mut sweep = Sweep::default();
        for case in &self.cases {
            sweep.add(&case.baseline, &case.tests);
            for &(_, update) in &self.learners {
                sweep.add(&case.baseline.with(update), &case.tests);
            }
        }
        sweep
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let gaussian_mstar = gaussian_mstar(&self.cases[0].baseline)?;
        let mut table = Table::new(COLUMNS);
        let mut rows = Vec::new();
        let mut numbers = Value::Null;
        for &(learner, update) in &self.learners {
            let mut gaps = Gaps {
                baseline: self.baseline,
                learner,
                image_names: self.image_names.clone(),
                gaps: Vec::new(),
                gaussian_mstar,
                baseline_excess: Vec::new(),
                learner_excess: Vec::new(),
            };
            for case in &self.cases {
                gaps.add(case, update, store, &mut table)?;
            }
            rows.extend((self.draw)(&gaps));
            // The paper's learner has the top level, and each addition an object in it.
            if numbers.is_null() {
                numbers = gaps.numbers();
            } else {
                numbers[learner.name] = gaps.numbers();
            }
        }
        Ok(Outcome {
            caption: self.caption.into(),
            rows,
            table,
            numbers,
        })
    }
}

impl Gaps {
    /// Takes in the results of the learner with `update` on `case`, and adds them to `table`.
    fn add(&mut self, case: &Case, update: Update, store: &Store, table: &mut Table) -> Result<()> {
        let learner = case.baseline.with(update);
        let baseline_mstar = case.baseline.dictionary(store)?.mstar;
        let learner_mstar = learner.dictionary(store)?.mstar;
        self.baseline_excess
            .push(baseline_mstar - self.gaussian_mstar);
        self.learner_excess
            .push(learner_mstar - self.gaussian_mstar);
        for (test, evaluation) in case.tests.iter().enumerate() {
            let baseline_curve = evaluation.curve(&case.baseline, store)?;
            let learner_curve = evaluation.curve(&learner, store)?;
            let quality = learner_curve.gap_to(&baseline_curve);
            let psnrs = learner_curve.psnr.iter().zip(&baseline_curve.psnr);
            self.gaps.push(Gap {
                train: case.train,
                test,
                quality,
                psnr_by_k: psnrs.map(|(ours, theirs)| ours - theirs).collect(),
            });
            table.push(json!([
                case.mask_name,
                case.baseline.sparsity,
                self.image_names[case.train],
                self.image_names[test],
                quality.psnr,
                quality.ssim,
                baseline_mstar,
                learner_mstar,
                self.learner.name
            ]));
        }
        Ok(())
    }

    fn mean_psnr_gap_by_k(&self) -> Vec<f64> {
        let mean_at = |index: usize| {
            let gaps: Vec<f64> = self.gaps.iter().map(|gap| gap.psnr_by_k[index]).collect();
            mean(&gaps)
        };
        (0..self.gaps[0].psnr_by_k.len()).map(mean_at).collect()
    }

    fn psnr_gaps(&self) -> Vec<f64> {
        self.gaps.iter().map(|gap| gap.quality.psnr).collect()
    }

    fn ssim_gaps(&self) -> Vec<f64> {
        self.gaps.iter().map(|gap| gap.quality.ssim).collect()
    }

    fn numbers(&self) -> Value {
        let psnr_gaps = self.psnr_gaps();
        let ssim_gaps = self.ssim_gaps();
        json!({
            "curves_per_method": self.gaps.len(),
            "mean_psnr_gap_db": mean(&psnr_gaps),
            "share_with_higher_psnr": share_positive(&psnr_gaps),
            "mean_psnr_gap_db_by_k": self.mean_psnr_gap_by_k(),
            "mean_ssim_gap": mean(&ssim_gaps),
            "share_with_higher_ssim": share_positive(&ssim_gaps),
            "gaussian_mstar": self.gaussian_mstar,
            "baseline_mstar_above_gaussian": mean(&self.baseline_excess),
            "learner_mstar_above_gaussian": mean(&self.learner_excess),
        })
    }

    /// The PSNR gap of two images, averaged over masks and training sparsities.
    fn mean_psnr_gap(&self, train: usize, test: usize) -> f64 {
        let gaps: Vec<f64> = self
            .gaps
            .iter()
            .filter(|gap| gap.train == train && gap.test == test)
            .map(|gap| gap.quality.psnr)
            .collect();
        mean(&gaps)
    }

    /// What a gap is, in words.
    fn difference(&self) -> String {
        format!("{} less {}", self.learner.label, self.baseline.label)
    }

    pub(super) fn heat_map(&self) -> Panel {
        let count = self.image_names.len();
        let mut cells = Vec::new();
        for train in 0..count {
            for test in 0..count {
                cells.push((train as f64, test as f64, self.mean_psnr_gap(train, test)));
            }
        }
        let ramp_label = format!("Mean PSNR, {} (dB)", self.difference());
        let ramp = Ramp::diverging(&ramp_label, cells.iter().map(|&(_, _, gap)| gap));
        let cells = Mark::Cells {
            cells,
            size: (1.0, 1.0),
            digits: (count <= MAX_IMAGES_WITH_NUMBERS).then_some(1),
        };
        let x_axis = Axis::names("Training image", &self.image_names);
        let y_axis = Axis::names("Test image", &self.image_names);
        let chart = Chart::new("", x_axis, y_axis).ramp(ramp);
        chart.with("", FROM_RAMP, cells).into()
    }

    pub(super) fn psnr_histogram(&self) -> Panel {
        self.gap_histogram("PSNR gap (dB)", self.psnr_gaps())
    }

    pub(super) fn ssim_histogram(&self) -> Panel {
        let thousandths = self.ssim_gaps().iter().map(|gap| 1000.0 * gap).collect();
        self.gap_histogram("SSIM gap (thousandths)", thousandths)
    }

    fn gap_histogram(&self, axis: &str, gaps: Vec<f64>) -> Panel {
        Chart::new(self.difference(), axis, "Curves")
            .histograms(&[("", self.learner.style, gaps)])
            .with("no gap", BLACK, Mark::Rule(0.0))
            .into()
    }

    pub(super) fn mstar_histogram(&self) -> Panel {
        let sample = |method: Method, excess: &[f64]| (method.label, method.style, excess.to_vec());
        let samples = [
            sample(self.baseline, &self.baseline_excess),
            sample(self.learner, &self.learner_excess),
        ];
        let x_axis = "M* less a Gaussian matrix's";
        Chart::new("M* of the dictionaries", x_axis, "Dictionaries")
            .histograms(&samples)
            .into()
    }
}

fn share_positive(values: &[f64]) -> f64 {
    let positive = values.iter().filter(|&&value| value > 0.0).count();
    positive as f64 / values.len() as f64
}

//! One inpainting, with a zoom.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use imaging::Plane;
use mstar_charts::Panel;
use serde::Deserialize;
use serde_json::json;

use super::additions::AdditionSettings;
use super::learning::{DamagedImageSettings, LearningSettings};
use super::style::Method;
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Quality, Store, Sweep, Training};
use crate::experiments::picture::{Kind, Picture};
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const ZOOM_SIDE: RangeInclusive<usize> = 8..=*limits::IMAGE_SIDE.end();

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    test: Setting<String>,
    mu: Setting<f64>,
    k: Setting<usize>,
    zoom: Setting<usize>,
    size: Setting<usize>,
    #[serde(flatten)]
    damaged: DamagedImageSettings,
    #[serde(flatten)]
    additions: AdditionSettings,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct OneInpainting {
    /// wKSVD, the M\* learner, and then any additions.
    learners: Vec<(Method, Training)>,
    test: Picture,
    mask: Picture,
    /// The reconstruction sparsity.
    k: usize,
    /// The side of the enlarged corner.
    zoom: usize,
}

/// The test image as one method fills it.
struct Fill {
    method: Method,
    image: Plane,
    quality: Quality,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let loader = setup.loader(&settings.size)?;
    let learning = &settings.learning;
    let baseline = settings.damaged.baseline(learning, &loader, setup.seed)?;
    let mstar = learning.mstar(&settings.mu)?;
    Ok(Box::new(OneInpainting {
        learners: settings.additions.all_trainings(&baseline, mstar)?,
        k: settings.k.within(limits::SPARSITY)?,
        zoom: settings.zoom.within(ZOOM_SIDE)?,
        mask: settings.damaged.mask(&loader)?,
        test: loader.one(&settings.test, Kind::Photograph)?,
    }))
}

impl Experiment for OneInpainting {
    fn sweep(&self) -> Sweep {
        Sweep::of(self.learners.iter().map(|(_, training)| training), &[])
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let mut fills = Vec::new();
        let mut numbers = json!({});
        for (method, training) in &self.learners {
            let fill = self.fill(*method, training, store)?;
            numbers[format!("psnr_{}_db", method.name)] = json!(fill.quality.psnr);
            fills.push(fill);
        }
        numbers["psnr_gap_db"] = json!(fills[1].quality.psnr - fills[0].quality.psnr);

        let truth = &*self.test.plane;
        let mut wholes = vec![Panel::picture("Original", truth.clone())];
        let mut corners = vec![self.corner("Original", truth)?];
        let mut table = Table::new(&["method", "k", "psnr", "ssim"]);
        for fill in fills {
            let Method { name, label, .. } = fill.method;
            let Quality { psnr, ssim } = fill.quality;
            table.push(json!([name, self.k, psnr, ssim]));
            corners.push(self.corner(label, &fill.image)?);
            wholes.push(Panel::picture(format!("{label}, {psnr:.1} dB"), fill.image));
        }
        let caption = format!(
            "The dictionaries are learned on the damaged training image with S = {}, and fill \
             the test image with k = {} atoms a patch.",
            self.baseline().sparsity,
            self.k
        );
        let rows = vec![
            Row {
                height: 0.35,
                panels: self.inputs(),
            },
            Row {
                height: 0.35,
                panels: wholes,
            },
            Row {
                height: 0.36,
                panels: corners,
            },
        ];
        Ok(Outcome {
            caption,
            rows,
            table,
            numbers,
        })
    }
}

impl OneInpainting {
    fn baseline(&self) -> &Training {
        &self.learners[0].1
    }

    fn fill(&self, method: Method, training: &Training, store: &Store) -> Result<Fill> {
        let truth = &*self.test.plane;
        let mask = self.mask.mask_over(&self.test);
        let decoder = training.dictionary(store)?.decoder()?;
        let fills = decoder.inpaint(truth, &mask, &[self.k])?;
        let image = fills.image(0).context("no fill")?;
        Ok(Fill {
            method,
            quality: Quality::of(image.clone(), truth)?,
            image,
        })
    }

    fn inputs(&self) -> Vec<Panel> {
        let mask_title = format!("Mask: {}", self.mask.name);
        vec![
            self.damaged("Training image", &self.baseline().images[0]),
            self.damaged("Test image", &self.test),
            Panel::picture(mask_title, (*self.mask.plane).clone()),
        ]
    }

    /// `image` with black holes.
    fn damaged(&self, role: &str, image: &Picture) -> Panel {
        let mask = self.mask.mask_over(image);
        let mut plane = (*image.plane).clone();
        for (value, &known) in plane.values_mut().iter_mut().zip(mask.known()) {
            if !known {
                *value = 0.0;
            }
        }
        Panel::picture(format!("{role}: {}", image.name), plane)
    }

    fn corner(&self, label: &str, plane: &Plane) -> Result<Panel> {
        let (height, width) = plane.size();
        let corner = plane.crop((0, 0), (self.zoom.min(height), self.zoom.min(width)))?;
        Ok(Panel::picture(format!("{label}, top left"), corner))
    }
}

//! The gaps against INK-SVD.

use anyhow::Result;

use super::gaps::{self, Gaps};
use crate::experiments::experiment::{Experiment, Row};
use crate::experiments::settings::Setup;

const CAPTION: &str = "The learner's PSNR less INK-SVD's, by image pair and by curve, and each \
    dictionary's M* above a Gaussian matrix's. Blue favours the learner.";

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    gaps::prepare(setup, CAPTION, draw)
}

fn draw(gaps: &Gaps) -> Vec<Row> {
    vec![
        Row {
            height: 0.7,
            panels: vec![gaps.heat_map()],
        },
        Row {
            height: 0.36,
            panels: vec![gaps.psnr_histogram(), gaps.mstar_histogram()],
        },
    ]
}

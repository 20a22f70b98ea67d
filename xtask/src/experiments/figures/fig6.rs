//! The heat map of PSNR gaps.

use anyhow::Result;

use super::gaps::{self, Gaps};
use crate::experiments::experiment::{Experiment, Row};
use crate::experiments::settings::Setup;

const CAPTION: &str = "The learner's PSNR less wKSVD's, averaged over reconstruction \
    sparsities, training sparsities and masks. Blue favours the learner.";

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    gaps::prepare(setup, CAPTION, draw)
}

fn draw(gaps: &Gaps) -> Vec<Row> {
    vec![Row {
        height: 0.75,
        panels: vec![gaps.heat_map()],
    }]
}

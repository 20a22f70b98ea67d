//! The heat map of PSNR gaps.

use super::gaps;
use super::prelude::*;

pub(super) fn prepare(setup: &Setup<'_>) -> Result<Plan> {
    gaps::plan(setup, Update::Ksvd, |gaps| {
        let caption = "The M* learner's PSNR less wKSVD's, averaged over reconstruction sparsities, training sparsities and masks. Blue favours the M* learner.";
        (caption.into(), vec![(0.75, vec![gaps.heat_map()])])
    })
}

//! The keys that add learners which are not in the paper.

use std::ops::RangeInclusive;

use anyhow::Result;
use serde::Deserialize;

use super::style::Method;
use crate::experiments::jobs::{Training, Update};
use crate::experiments::settings::Setting;

const NOISE_LENGTH: RangeInclusive<f64> = 0.0..=10.0;
const PULL: RangeInclusive<f64> = 0.0..=1.0;

#[derive(Deserialize)]
pub(super) struct AdditionSettings {
    robust: Setting<bool>,
    atom_noise: Setting<f64>,
    frame_pull: Setting<f64>,
}

impl AdditionSettings {
    /// The robust learner and its two controls, or those of them that are turned on.
    pub(super) fn learners(&self) -> Result<Vec<(Method, Update)>> {
        let length = self.atom_noise.within(NOISE_LENGTH)?;
        let pull = self.frame_pull.within(PULL)?;
        let mut learners = Vec::new();
        if self.robust.flag()? {
            learners.push((Method::ROBUST, Update::Robust));
        }
        if length > 0.0 {
            learners.push((Method::ATOM_NOISE, Update::AtomNoise { length }));
        }
        if pull > 0.0 {
            learners.push((Method::TIGHT_FRAME, Update::TightFrame { pull }));
        }
        Ok(learners)
    }

    /// The job `wksvd`, the same job with the update `mstar`, and then with each addition.
    pub(super) fn all_trainings(
        &self,
        wksvd: &Training,
        mstar: Update,
    ) -> Result<Vec<(Method, Training)>> {
        let mut trainings = vec![
            (Method::WKSVD, wksvd.clone()),
            (Method::MSTAR, wksvd.with(mstar)),
        ];
        for (method, update) in self.learners()? {
            trainings.push((method, wksvd.with(update)));
        }
        Ok(trainings)
    }
}

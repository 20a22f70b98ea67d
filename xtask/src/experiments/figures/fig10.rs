//! One spiral, and the set that greedy M\* chooses.

use anyhow::Result;
use mri_sampling::{Candidates, Model};
use mstar_charts::Panel;
use mstar_tasks::memory::Need;
use serde::Deserialize;
use serde_json::json;

use super::spirals::SpiralSettings;
use super::style::with_minus_signs;
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{SpiralChoice, Store};
use crate::experiments::settings::Setup;
use crate::experiments::table::Table;
use crate::pictures::mask_picture;

const COLUMNS: &[&str] = &[
    "round", "spiral", "rho", "theta", "speed", "slew", "points", "rank",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    #[serde(flatten)]
    spirals: SpiralSettings,
}

struct ChosenSpirals {
    choice: SpiralChoice,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let choice = settings.spirals.choice(setup.seed)?;
    Ok(Box::new(ChosenSpirals { choice }))
}

impl Experiment for ChosenSpirals {
    fn memory(&self) -> Need {
        self.choice.memory()
    }

    fn finish(&self, store: &Store) -> Result<Outcome> {
        let candidates = self.choice.candidates();
        let chosen = self.choice.chosen(store)?;
        let first = self.choice.bank()[chosen[0]];
        let first_mask = candidates.union(&chosen[..1])?;
        let whole_mask = candidates.union(&chosen)?;

        let first_title = format!(
            "The first spiral chosen: ρ = {}, θ = {:.3}",
            first.rho, first.theta
        );
        let whole_title = format!(
            "All {} chosen: {} points",
            chosen.len(),
            whole_mask.points()
        );
        let panels = vec![
            Panel::picture(with_minus_signs(&first_title), mask_picture(&first_mask)),
            Panel::picture(whole_title, mask_picture(&whole_mask)),
        ];
        let caption = format!(
            "Centred k-space of {}, white where sampled. Each round adds the spiral, of {}, that \
             gives the lowest M*.",
            candidates.grid(),
            candidates.count()
        );
        Ok(Outcome {
            caption,
            rows: vec![Row {
                height: 0.52,
                panels,
            }],
            table: self.table(&candidates, &chosen)?,
            numbers: json!({
                "points": whole_mask.points(),
                "rank": whole_mask.rank(Model::Real),
                "chosen": chosen,
            }),
        })
    }
}

impl ChosenSpirals {
    /// Each round's spiral, and the mask once it is added.
    fn table(&self, candidates: &Candidates, chosen: &[usize]) -> Result<Table> {
        let bank = self.choice.bank();
        let mut table = Table::new(COLUMNS);
        for (round, &index) in (1..).zip(chosen) {
            let spiral = bank[index];
            let path = spiral.trajectory(candidates.grid());
            let mask = candidates.union(&chosen[..round])?;
            table.push(json!([
                round,
                index,
                spiral.rho,
                spiral.theta,
                path.speed(),
                path.slew(),
                mask.points(),
                mask.rank(Model::Real)
            ]));
        }
        Ok(table)
    }
}

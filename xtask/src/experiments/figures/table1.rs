//! Learning times. They are measured afresh, on one thread, and never stored.

use std::time::Instant;

use anyhow::Result;
use mstar_charts::Panel;
use serde::Deserialize;
use serde_json::json;

use super::additions::AdditionSettings;
use super::learning::{DamagedImageSettings, LearningSettings};
use super::style::Method;
use crate::console::Bar;
use crate::experiments::experiment::{Experiment, Outcome, Row};
use crate::experiments::jobs::{Store, Training, Update};
use crate::experiments::settings::{Setting, Setup, limits};
use crate::experiments::table::Table;

const CAPTION: &str = "Time to learn one dictionary. The paper's times are for its full scale, on \
    its authors' machine.";

/// Of one row of the table, as a share of the figure's width.
const ROW_HEIGHT: f64 = 0.035;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    mu: Setting<f64>,
    coherence: Setting<f64>,
    size: Setting<usize>,
    #[serde(flatten)]
    damaged: DamagedImageSettings,
    #[serde(flatten)]
    additions: AdditionSettings,
    #[serde(flatten)]
    learning: LearningSettings,
}

struct LearningTimes {
    baseline: Training,
    entries: Vec<Entry>,
}

struct Entry {
    method: Method,
    update: Update,
    /// The time in the paper's Table 1, if it has the method.
    paper_seconds: Option<u32>,
}

pub(crate) fn prepare(setup: &Setup<'_>) -> Result<Box<dyn Experiment>> {
    let settings: Settings = setup.settings()?;
    let loader = setup.loader(&settings.size)?;
    let learning = &settings.learning;
    let baseline = settings.damaged.baseline(learning, &loader, setup.seed)?;
    let coherence = settings.coherence.within(limits::COHERENCE)?;
    let mut entries = vec![
        Entry {
            method: Method::WKSVD,
            update: Update::Ksvd,
            paper_seconds: Some(444),
        },
        Entry {
            method: Method::INK_SVD,
            update: Update::InkSvd { coherence },
            paper_seconds: Some(495),
        },
        Entry {
            method: Method::MSTAR,
            update: learning.mstar(&settings.mu)?,
            paper_seconds: Some(196),
        },
    ];
    for (method, update) in settings.additions.learners()? {
        entries.push(Entry {
            method,
            update,
            paper_seconds: None,
        });
    }
    Ok(Box::new(LearningTimes { baseline, entries }))
}

impl Experiment for LearningTimes {
    fn finish(&self, _: &Store) -> Result<Outcome> {
        let signals = self.baseline.signals()?;
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        let bar = Bar::new("timing");

        let header = ["Method", "Here, one thread (s)", "In the paper (s)"];
        let mut cells = vec![header.map(String::from).to_vec()];
        let mut table = Table::new(&["method", "seconds", "paper_seconds"]);
        let mut numbers = json!({});
        for (index, entry) in self.entries.iter().enumerate() {
            bar.set(index, self.entries.len());
            let training = self.baseline.with(entry.update);
            let start = Instant::now();
            let _ = one_thread.install(|| training.learner().fit(&signals))?;
            let seconds = start.elapsed().as_secs_f64();

            let Method { name, label, .. } = entry.method;
            let paper_seconds = entry.paper_seconds;
            cells.push(vec![
                label.into(),
                format!("{seconds:.2}"),
                paper_seconds.map_or(String::new(), |seconds| seconds.to_string()),
            ]);
            table.push(json!([name, seconds, paper_seconds]));
            numbers[format!("{name}_seconds")] = json!(seconds);
        }
        Ok(Outcome {
            caption: CAPTION.into(),
            rows: vec![Row {
                height: ROW_HEIGHT * cells.len() as f64,
                panels: vec![Panel::table(cells)],
            }],
            table,
            numbers,
        })
    }
}

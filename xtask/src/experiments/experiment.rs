//! What every target does, and what it hands back.

use anyhow::Result;
use mstar_charts::Panel;
use mstar_tasks::memory::Need;
use serde_json::Value;

use super::jobs::{Store, Sweep};
use super::table::Table;

/// A target whose settings are checked and whose images are loaded.
pub(crate) trait Experiment {
    /// The dictionaries and curves that it needs, which other targets and shards may share.
    fn sweep(&self) -> Sweep {
        Sweep::default()
    }

    /// The memory that its own work takes, where its settings can make that large. The pictures and
    /// the dictionaries are counted elsewhere.
    fn memory(&self) -> Need {
        Need::default()
    }

    /// Does the rest of the work, and lays out the results.
    fn finish(&self, store: &Store) -> Result<Outcome>;
}

/// The results of one target.
pub(crate) struct Outcome {
    pub(super) caption: String,
    /// The figure, from top to bottom.
    pub(super) rows: Vec<Row>,
    /// The plotted values.
    pub(super) table: Table,
    /// The headline numbers, as a JSON object.
    pub(super) numbers: Value,
}

/// Panels side by side.
pub(crate) struct Row {
    /// As a share of the figure's width.
    pub(super) height: f64,
    pub(super) panels: Vec<Panel>,
}

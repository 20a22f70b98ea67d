//! Dictionaries and curves as independent jobs, each stored under a hash of all that decides it.

mod evaluation;
mod store;
mod sweep;
mod training;

pub(super) use evaluation::{Curve, Evaluation};
pub(super) use store::Store;
pub(super) use sweep::{Shard, Sweep};
pub(super) use training::{Dictionary, Training, Update};

//! Long computations whose results are stored, each under a hash of its settings and its pixels.
//!
//! There are four kinds: learning a dictionary, testing one on an image, choosing spirals, and
//! designing a mask, with coils or without. Only this module can write to the store, so no other
//! kind exists.
//! A new kind needs a tiny instance in the test `fingerprints`.

mod design;
mod dictionary;
mod evaluation;
#[cfg(test)]
mod fingerprints;
mod shard;
mod store;
mod sweep;
#[cfg(test)]
mod tiny;
mod training;

pub(super) use design::{CoilDesign, Family, MaskDesign, SpiralChoice, model_name};
pub(super) use dictionary::Dictionary;
pub(super) use evaluation::{Curve, Evaluation, Quality};
pub(super) use shard::Shard;
pub(super) use store::Store;
pub(super) use sweep::{Sweep, Tally};
pub(super) use training::{Training, Update};

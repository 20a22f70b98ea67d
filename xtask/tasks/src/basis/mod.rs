//! `--basis`, `--shape`, `--weights` and `--weighting`: in what way the signals are sparse.
//!
//! A signal is x = Ψc for a sparse c. The solvers see AΨ and find c, whose ℓ₁ norm has the weights
//! wᵢ of Σ |cᵢ| / wᵢ. [`BasisOptions`] give a `SignalModel`, which makes a [`System`] of each matrix.

mod model;
mod options;
mod product;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use model::SignalModel;
pub(crate) use options::BasisOptions;
pub use options::{BasisInput, BasisInputs};
pub(crate) use system::System;

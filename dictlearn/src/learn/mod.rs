//! Dictionary learning: sparse coding of all signals, then an update of the atoms, in turns.
//!
//! `learner` holds the settings and `training` the loop. The updates are `ksvd`, with `incoherence`
//! for INK-SVD, and `least_squares`, followed by `direct` for descent on M\* itself, by `robust` for
//! descent on M\* with noise, or by one of the `controls`.

mod controls;
mod direct;
mod incoherence;
mod ksvd;
mod learner;
mod least_squares;
mod method;
mod moments;
mod renewal;
mod residual;
mod robust;
mod training;

pub use learner::Learner;
pub use method::{Method, Penalty, Start};
pub use robust::NoisyDescent;
pub use training::{Learned, Observer};

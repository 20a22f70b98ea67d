//! The public API of `mstar-core`.

mod coherence;
mod comparison;
mod conditioning;
mod estimator;
mod gradients;
mod inputs;
mod noise;
mod noise_check;
mod noisy_gradient;
mod noisy_recovery;
mod recovery;
mod rows;
mod sections;
mod sensing;
mod yardstick;

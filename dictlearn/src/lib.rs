#![doc = include_str!("../README.md")]
#![warn(clippy::missing_errors_doc)]

mod bands;
mod bundled;
mod cancel;
mod decoder;
mod descent;
mod error;
mod inpaint;
mod learn;
mod linear;
mod omp;
mod pixels;
mod signals;

pub use bundled::bundled_dictionary;
pub use decoder::{Fills, PatchDecoder};
pub use descent::{Alternation, GradientFn, MatrixStep, StiefelSgd};
pub use error::Error;
pub use inpaint::{Inpainter, Preset};
pub use learn::{Learned, Learner, Method, NoisyDescent, Observer, Penalty, Start};
pub use lp_cheb::Cancel;
pub use mstar_core::Progress;
pub use omp::{Codes, ComplexCodes, ComplexOmp, ComplexSignals, Omp, Rule};
pub use signals::Signals;
pub use {faer, imaging, mstar_core};

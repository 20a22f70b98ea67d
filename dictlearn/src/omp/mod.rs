//! Orthogonal matching pursuit (OMP).
//!
//! `pursuit` codes one signal, and serves the decoder and the inpainter too. `candidates` is its
//! pass over the atoms, `known_gram` has their inner products under a mask, and `missing_fits`
//! extends its fits to the masked entries. `coder` runs it over many signals. `complex` codes
//! complex signals.

mod atoms;
mod blocks;
mod candidates;
mod checks;
mod coder;
mod codes;
mod complex;
mod known_gram;
mod missing_fits;
mod pursuit;
mod ranking;
mod rule;

pub(crate) use atoms::{Atoms, BATCH};
pub use coder::Omp;
pub use codes::Codes;
pub(crate) use codes::Usage;
pub use complex::{ComplexCodes, ComplexOmp, ComplexSignals};
pub(crate) use missing_fits::MissingFits;
pub(crate) use pursuit::{Pursuit, Stop};
pub use rule::Rule;

//! Orthogonal matching pursuit of complex signals in a complex dictionary.

mod coder;
mod codes;
mod pursuit;
mod signals;

pub use coder::ComplexOmp;
pub use codes::ComplexCodes;
pub use signals::ComplexSignals;

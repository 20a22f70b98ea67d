//! Stochastic gradient descent on M\*, over an orthonormal basis F of a null space.

mod alternation;
mod short_step;
mod stiefel;

pub use alternation::{Alternation, MatrixStep};
pub use stiefel::{GradientFn, StiefelSgd};

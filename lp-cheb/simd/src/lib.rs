#![doc = include_str!("../README.md")]
#![warn(clippy::missing_errors_doc)]

mod aligned;
mod argmax;
mod instructions;
mod pack;
mod prefetch;
mod real;
mod slices;
mod square;

pub use aligned::Aligned;
pub use argmax::{Argmax, best};
pub use bytemuck;
pub use instructions::{arch, instruction_set, lanes, once, padded};
pub use pack::Pack;
pub use prefetch::prefetch;
pub use pulp::{self, Arch, Scalar, Simd};
pub use real::Real;
pub use slices::{add_scaled, dot};
pub use square::Square;

#[cfg(test)]
mod testing;

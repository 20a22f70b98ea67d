#![doc = include_str!("../README.md")]

mod error;
pub mod matrix_free;
#[cfg(feature = "osqp")]
pub mod osqp;
#[doc(hidden)]
pub mod simd;
mod simplex;
mod status;
mod vector;

pub use error::Error;
pub use faer;
pub use simd::instruction_set;
pub use simplex::{
    BasisPursuit, Chebyshev, ChebyshevSolution, NullBasisSolution, PursuitSolution, Workspace,
    solve_on_null_basis,
};
pub use status::Status;

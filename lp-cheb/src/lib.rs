#![doc = include_str!("../README.md")]
#![warn(clippy::missing_errors_doc)]

mod across_lanes;
mod cancel;
mod error;
mod factor;
pub mod matrix_free;
pub mod noisy;
#[cfg(feature = "osqp")]
pub mod osqp;
mod rank;
mod simplex;
mod status;
mod vector;

pub use cancel::Cancel;
pub use error::Error;
pub use faer;
pub use rank::Conditioning;
pub use simplex::{
    BasisPursuit, Chebyshev, ChebyshevSolution, NullBasisSolution, PursuitSolution, Workspace,
    solve_on_null_basis, solve_on_null_basis_until,
};
pub use status::Status;

/// The name of the instruction set that the kernels use: `avx512`, `avx2`, `neon` or `portable`.
///
/// It is the best one that the processor has, unless the environment variable `MSTAR_SIMD` asks
/// for `avx2` or `portable`.
// `cargo-semver-checks` cannot follow a re-export from another crate.
pub fn instruction_set() -> &'static str {
    mstar_simd::instruction_set()
}

// Kept for dependents of version 0.1.0. Other code depends on `mstar-simd` itself.
#[doc(hidden)]
pub use mstar_simd::{self as simd, dispatch};

//! The dense solvers, against recorded answers and against their own duality certificates.

mod basis_pursuit;
mod batch;
mod cancelling;
mod chebyshev;
mod conditioning;
mod inputs;
mod null_basis;
#[cfg(feature = "osqp")]
mod osqp;

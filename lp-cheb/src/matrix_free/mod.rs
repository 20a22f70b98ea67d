//! Solvers that touch the matrix only through products.
//!
//! [`Projection`] is the fast one, and certifies its answer. It needs [`OrthonormalRows`], which
//! Fourier and wavelet operators have and [`RowSpace`] gives to a dense matrix. [`Scs`] takes any
//! [`LinearOperator`]. Basis pursuit on the measurements of a dense matrix goes through
//! [`DenseSystem`].
//!
//! ```
//! use lp_cheb::faer::mat;
//! use lp_cheb::matrix_free::{Norm, Projection, RowSpace};
//!
//! let a = RowSpace::new(mat![[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]].as_ref())?;
//! let width = Projection::new().gap(1e-6).chebyshev(&a, &Norm::l1(), &[3.0, 0.0, 0.0], None)?;
//! assert!(width.lower <= 1.0 + 1e-12 && 1.0 - 1e-12 <= width.upper);
//! # Ok::<(), lp_cheb::Error>(())
//! ```

// What both solvers take.
mod dense_system;
mod norm;
mod operator;
mod row_space;

// The projection solver.
mod affine;
mod batch;
mod bracket;
mod halpern;
mod projection;
mod reflect;
mod restart;
mod sketch;

// The splitting conic solver.
mod cone;
mod embedding;
mod linear_step;
mod scs;

pub(crate) use affine::Kind;
pub use bracket::{Bracket, WarmStart};
pub use dense_system::DenseSystem;
pub use norm::Norm;
pub use operator::{LinearOperator, OrthonormalRows};
pub use projection::Projection;
pub use row_space::RowSpace;
pub use scs::{Scs, ScsSolution};
pub(crate) use sketch::{chebyshev_sketch_step, sketch};

//! ℓ₁ problems on measured data: noisy, real or complex, and dense, sparse or matrix-free.
//!
//! With ‖x‖ = Σ |xᵢ| / wᵢ, and ‖z‖\* = max wᵢ |zᵢ| its dual:
//!
//! | Problem | Definition | Call |
//! |---|---|---|
//! | Basis pursuit | min ‖x‖ under Ax = b | [`Pursuit`] with [`Fit::Exact`] |
//! | Basis pursuit denoising | min ‖x‖ under ‖Ax − b‖₂ ≤ ε | [`Fit::Residual`] |
//! | Lasso | min ½‖Ax − b‖₂² + λ‖x‖ | [`Fit::Penalty`] |
//! | Width with noise | min √(‖g − Aᴴy‖\*² + σ²‖y‖₂²) | [`NoisyChebyshev`] |
//!
//! Every answer comes with two bounds on the optimum, computed from the caller's own matrix.
//! A complex vector is a slice of its real parts followed by its imaginary parts.
//!
//! ```
//! use lp_cheb::faer::mat;
//! use lp_cheb::noisy::{Fit, Pursuit, Sensing};
//!
//! let a = mat![[1.0, 0.6, 0.0], [0.0, 0.8, 1.0]];
//! let pursuit = Pursuit::new(&Sensing::dense(a.as_ref())?).prepare()?;
//!
//! // Twice the middle column, and a little noise.
//! let found = pursuit.solve(&[1.21, 1.59], Fit::Residual(0.05))?;
//! assert_eq!([found.x[0], found.x[2]], [0.0, 0.0]);
//! assert!((found.x[1] - 2.0).abs() < 0.1 && found.gap < 1e-8);
//! # Ok::<(), lp_cheb::Error>(())
//! ```

// What the caller gives.
mod field;
mod fit;
mod method;
mod sensing;

// The problems, and how an answer to one is judged.
mod ball;
mod problem;
mod record;

// The methods, and the order in which they are tried.
mod active_set;
mod batch_iterates;
mod batch_splitting;
mod least_squares;
mod newton;
mod orthonormal;
mod solver;
mod splitting;

// The public solvers.
mod exact;
mod pursuit;
mod recovered;
mod width;

pub use field::Field;
pub use fit::Fit;
pub use method::Method;
pub use pursuit::{PreparedPursuit, Pursuit};
pub use recovered::Recovered;
pub use sensing::Sensing;
pub use width::{NoisyChebyshev, NoisyWidth, PreparedChebyshev};

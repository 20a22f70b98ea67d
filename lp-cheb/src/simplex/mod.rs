//! The dense exact solver: one simplex for min ‖x‖₁ behind three problems.
//!
//! Basis pursuit is min ‖x‖₁ under Ax = b as it stands. The Chebyshev problem takes that form too:
//!
//! ```text
//! min ‖g − Aᵀy‖∞  =  max { g·x : Ax = 0, ‖x‖₁ ≤ 1 }  =  1 / min { ‖x‖₁ : Ax = 0, g·x = 1 }
//! ```
//!
//! | Stage | Modules |
//! |---|---|
//! | Check the input, and judge the answer against it | `chebyshev`, `basis_pursuit`, `null_basis` |
//! | Reduce the matrix to `[I T]` | `factored`, `system` |
//! | Let ill-conditioned equations miss by their rounding | `relaxed` |
//! | Run the stages below, in single precision and then in double | `search` |
//! | Guess the optimal basis, and pivot there | `guide`, `batch_guide`, `crash` |
//! | Leave out the columns that a good guess rules out | `sifting` |
//! | Pivot to the optimum | `tableau`, `long_step` |
//! | Compute the vertex in double precision, and prove it | `refine` |
//! | Store and multiply matrices | `panels`, `products`, `columns` |

mod basis_pursuit;
mod batch_guide;
mod chebyshev;
mod columns;
mod crash;
mod factored;
mod guide;
mod long_step;
mod null_basis;
mod panels;
mod products;
mod refine;
mod relaxed;
mod search;
mod sifting;
mod system;
mod tableau;

pub use basis_pursuit::{BasisPursuit, PursuitSolution};
pub use chebyshev::{Chebyshev, ChebyshevSolution};
pub use null_basis::{NullBasisSolution, solve_on_null_basis, solve_on_null_basis_until};
pub use search::Workspace;

#[cfg(test)]
mod reference;

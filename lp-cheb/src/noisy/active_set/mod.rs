//! The exact method for real matrices, whose cost follows the size of the answer.
//!
//! Once the support S and the signs s of x are fixed, each problem is least squares with a linear
//! term: x = u − λd, with u = H⁻¹Aᵀb, d = H⁻¹s and H the Gram matrix of S. The method moves between
//! such faces as Lawson and Hanson's does for non-negative least squares (*Solving Least Squares
//! Problems*, 1974). It adds the column that most exceeds |aⱼ·r| ≤ λ, and walks towards the new
//! face's optimum, dropping entries that reach zero. The objective falls at every step, so ties and
//! repeated columns cannot make it cycle.
//!
//! λ starts high and falls to its final value, as in a homotopy, which keeps the support small.
//! Unlike a homotopy it need not stop at each bend of the path. Each pass over all columns draws up
//! a shortlist, and many steps then look at that alone.
//!
//! | Module | Job |
//! |---|---|
//! | `search` | The rounds: price all columns, lower λ, work through the shortlist |
//! | `shortlist` | Picking the columns of high score |
//! | `candidates` | Their correlations, from step to step |
//! | `pricing`, `rough`, `gram` | Correlations: from the matrix, a copy in single precision, or AᵀA |
//! | `batch` | Sharing the last two among many signals |
//! | `coarse` | A copy in bytes, which spares one signal most passes over a large matrix |
//! | `face` | The support, its signs, and the steps between faces |
//! | `inverse_factor` | H⁻¹, updated as columns come and go |
//! | `padded` | The short lists of a step, in whole vectors |
//! | `proof` | Turning the last face into bounds |

mod batch;
mod candidates;
mod coarse;
mod face;
mod gram;
mod inverse_factor;
mod padded;
mod pricing;
mod proof;
mod rough;
mod search;
mod shortlist;

pub(super) use batch::{Batch, SharedPricing};
pub(super) use proof::solve;
pub(super) use search::Budget;

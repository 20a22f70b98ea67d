//! The one decision on the rank of a dense matrix, which every dense solver follows.
//!
//! Rows are first scaled to a largest entry of 1. An estimate of the condition number then sorts the
//! matrix into one of two kinds. A well-conditioned one has full rank beyond doubt, and each solver
//! factors it as suits it best. Any other is replaced by well-conditioned rows with the same null
//! space, which all solvers share.
//!
//! | Stage | Module |
//! |---|---|
//! | Estimate the condition number | `estimate` |
//! | Read the rank from the singular values | `spectrum` |
//! | Replace the rows by well-conditioned ones | `whitened` |
//! | Carry measurements over to those rows | `whitening` |
//! | Reduce independent rows to `[I T]` | `reduction` |
//! | Report the decision, and what it does to bounds | `conditioning` |

mod conditioning;
mod estimate;
mod reduction;
mod spectrum;
mod whitened;
mod whitening;

pub use conditioning::Conditioning;
pub(crate) use estimate::{full_rank, full_rank_from_reducer, full_rank_from_triangle};
pub(crate) use reduction::Reduction;
pub(crate) use whitened::Whitened;
pub(crate) use whitening::Whitening;

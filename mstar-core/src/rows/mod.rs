//! The best rows of a matrix of candidates.
//!
//! There are two starts: the screened greedy of [`greedy`](crate::greedy), and pivoted QR. Each fails
//! on problems where the other does well. Exchange passes improve both, and the lower M\* wins.

mod budget;
mod candidates;
mod designer;
mod exchange;
mod problem;
mod screening;
mod search;
mod span;

pub use designer::RowDesigner;
pub use problem::RowProblem;
pub use search::{RowDesign, Saturation, Start};

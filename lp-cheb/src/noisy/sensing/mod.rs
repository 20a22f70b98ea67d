//! One type for every kind of sensing matrix.

mod kernels;
mod lengths;
mod matrix;
mod products;
mod stored;

pub(super) use kernels::{STREAMS, subtract_columns};
pub(super) use lengths::scattered;
pub use matrix::Sensing;
pub(super) use products::Products;
pub(super) use stored::{Stored, dense_column};

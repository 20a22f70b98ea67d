//! The matrices that tasks take and give.

mod dense;
mod operator;
mod sensing;
mod shapes;

pub(crate) use dense::Entries;
pub use dense::{Dense, DenseMatrix};
pub use operator::Operator;
pub(crate) use operator::Products;
pub use sensing::Matrix;
pub(crate) use sensing::SensingMatrix;
pub(crate) use shapes::{MAX_ATOMS, SignalLength, check_atoms, is_square, real_dictionary};

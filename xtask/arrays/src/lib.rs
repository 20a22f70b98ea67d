#![doc = include_str!("../README.md")]
#![warn(clippy::missing_errors_doc)]

mod array;
mod cfl;
mod detect;
mod encoding;
mod error;
mod file;
mod foreign;
#[cfg(test)]
mod fuzz;
mod gzip;
mod hdf5;
mod input;
mod market;
mod mat4;
mod mat5;
mod memory;
mod nifti;
mod note;
mod npy;
mod npz;
mod numbers;
mod options;
mod output;
mod reading;
mod scan;
mod shape;
mod sparse;
mod stored;
mod text;
mod workbook;

pub use array::{Array, Element};
pub use encoding::decode_text;
pub use error::{BoxedError, Error, ReadError};
pub use file::read_bytes;
pub use input::{InputFile, decode, read};
pub use note::Note;
pub use num_complex::{self, Complex64};
pub use options::{Decoder, ReadOptions};
pub use output::{OutputFile, encode, write};
pub use reading::{Origin, Reading};
pub use scan::{Axes, Content, ImageWriter, ScanFile, ScanLayout};
pub use shape::checked_len;
pub use sparse::SparseMatrix;
pub use stored::Stored;

//! Reading and writing users' files. Content decides the format on input, the extension on output.

mod array;
mod cfl;
mod delimited;
#[cfg(test)]
mod fuzz;
mod images;
mod input;
mod market;
mod mat;
mod nifti;
mod npy;
mod numbers;
mod output;
mod table;

pub(crate) use array::{Array, ArrayOutput, Element, check_shape};
pub(crate) use images::{ImageOutput, folder_images, read_image};
pub(crate) use input::{
    ReadOptions, decode_text, read_array, read_bytes, read_matrix, read_matrix_with_gaps,
};
pub(crate) use output::{check_writable, exit_between_writes, write_file};

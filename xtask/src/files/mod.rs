//! Users' files. Content decides the format on input, and the extension on output.
//!
//! `mstar_arrays` and `imaging::files` know the formats. This layer adds the command-line options,
//! prints the notes, converts among arrays, matrices and images, and writes files whole or not at
//! all.

mod advice;
mod array;
mod array_output;
mod dense_matrix;
mod image_output;
mod input;
mod options;
mod output;
mod pixels;
mod scan_input;
mod scan_output;
mod sensing_matrix;

pub(crate) use array::{Array, check_shape};
pub(crate) use array_output::ArrayOutput;
pub(crate) use dense_matrix::{DenseMatrix, read_dense};
pub(crate) use image_output::ImageOutput;
pub(crate) use input::{
    InputFile, folder_images, read_array, read_array_and_origin, read_image, read_matrix,
    read_matrix_with_gaps,
};
pub(crate) use mstar_arrays::{Element, decode_text, read_bytes};
pub(crate) use options::ReadOptions;
pub(crate) use output::{check_distinct, check_writable, exit_between_writes, write_file};
pub(crate) use scan_input::{open_maps, open_scan};
pub(crate) use scan_output::{ScanOutput, is_nifti};
pub(crate) use sensing_matrix::{SensingMatrix, read_sensing_matrix};

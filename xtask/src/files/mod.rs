//! Users' files. Content decides the format on input, and the extension on output.
//!
//! `mstar_arrays` and `imaging::files` know the formats. This layer adds the command-line options,
//! prints the notes, converts among arrays, matrices and images, and writes files whole or not at
//! all.

mod array;
mod array_output;

mod image_output;
mod input;
mod matrix;
mod options;
mod output;
mod pixels;
mod scan_input;
mod scan_output;

pub(crate) use array::Array;
pub(crate) use array_output::ArrayOutput;

pub(crate) use image_output::ImageOutput;
pub(crate) use input::{InputFile, folder_images, read_array_and_origin, read_named_image};
pub(crate) use matrix::{DenseFile, read_sensing_matrix};
pub(crate) use mstar_arrays::{Element, decode_text, read_bytes};
pub(crate) use options::ReadOptions;
pub(crate) use output::{check_distinct, check_writable, exit_between_writes, write_file};
pub(crate) use scan_input::{open_maps, open_scan};
pub(crate) use scan_output::{ScanOutput, is_nifti};

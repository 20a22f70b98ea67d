//! BART's pair of files. The `.hdr` is text that gives the shape. The `.cfl` holds bare complex
//! numbers in single precision, with the first index running fastest.

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use crate::array::{Array, Element};
use crate::encoding::decode_text;
use crate::error::Error;
use crate::file::{extension, read_bytes};
use crate::numbers::{EntryType, SINGLE, to_single};
use crate::shape::{checked_len, saturating_len, to_column_major};

pub(crate) const ENTRY: EntryType = EntryType::new(SINGLE, true);
/// A header is a few lines, so a longer file is something else.
const MAX_HEADER_BYTES: u64 = 1 << 20;

/// The file that holds the values. A pair may be named by its header, or as BART does without an
/// extension. Any other path is its own answer.
pub(crate) fn data_path(path: &Path) -> PathBuf {
    match extension(path).as_str() {
        "cfl" => {}
        "hdr" => {
            let data = path.with_extension("cfl");
            // NIfTI and Analyze pairs have an .hdr too, beside an .img.
            if data.exists() || !path.with_extension("img").exists() {
                return data;
            }
        }
        _ => {
            let data = path.with_added_extension("cfl");
            if !path.exists() && data.exists() {
                return data;
            }
        }
    }
    path.to_owned()
}

/// Where the header belongs, if `data_path` names a `.cfl` file.
pub(crate) fn header_path(data_path: &Path) -> Option<PathBuf> {
    (extension(data_path) == "cfl").then(|| data_path.with_extension("hdr"))
}

pub(crate) fn read(data: &[u8], header_path: &Path) -> Result<Array, Error> {
    let header = read_bytes(header_path, MAX_HEADER_BYTES)?;
    decode(data, &decode_text(&header))
}

/// The shape in the header of a `.cfl` file of `data_bytes` bytes, however large it is.
pub(crate) fn read_shape(header_path: &Path, data_bytes: u64) -> Result<Vec<usize>, Error> {
    let header = read_bytes(header_path, MAX_HEADER_BYTES)?;
    fitted(parse_dimensions(&decode_text(&header))?, data_bytes)
}

/// `shape` without its unused axes, if the data has that size.
fn fitted(mut shape: Vec<usize>, data_bytes: u64) -> Result<Vec<usize>, Error> {
    let needed = saturating_len(&shape).saturating_mul(ENTRY.bytes());
    if data_bytes != needed as u64 {
        return Err(Error::malformed(format!(
            "its .hdr file calls for {needed} bytes, and {data_bytes} are there"
        )));
    }
    // BART lists all of its 16 axes, used or not.
    while shape.len() > 2 && shape.last() == Some(&1) {
        shape.pop();
    }
    Ok(shape)
}

pub(crate) fn decode(data: &[u8], header: &str) -> Result<Array, Error> {
    let shape = parse_dimensions(header)?;
    let len = checked_len(&shape)?;
    let shape = fitted(shape, data.len() as u64)?;
    let (real, imaginary) = SINGLE.decode_entries(data, len, true)?;
    Array::from_column_major(shape, real, imaginary, Element::F32)
}

/// The numbers between the line "# Dimensions" and the next section.
fn parse_dimensions(header: &str) -> Result<Vec<usize>, Error> {
    let mut lines = header.lines();
    if !lines.any(|line| line.trim_start_matches('#').trim() == "Dimensions") {
        return Err(Error::malformed(
            "its .hdr file has no \"# Dimensions\" section",
        ));
    }
    let sides: Result<Vec<usize>, _> = lines
        .take_while(|line| !line.starts_with('#'))
        .flat_map(str::split_whitespace)
        .map(str::parse)
        .collect();
    match sides {
        Ok(shape) if !shape.is_empty() => Ok(shape),
        _ => Err(Error::malformed(
            "the dimensions in its .hdr file are not whole numbers",
        )),
    }
}

pub(crate) fn encode_header(shape: &[usize]) -> String {
    // The format has no way to say that there are no axes.
    let shape = match shape {
        [] => &[1],
        shape => shape,
    };
    let sides: String = shape.iter().map(|side| format!("{side} ")).collect();
    format!("# Dimensions\n{sides}\n")
}

pub(crate) fn encode_data(array: &Array) -> Result<Vec<u8>, Error> {
    encode_values(&to_column_major(array.to_complex(), array.shape()))
}

pub(crate) fn encode_values(values: &[Complex64]) -> Result<Vec<u8>, Error> {
    let mut data = Vec::with_capacity(ENTRY.bytes() * values.len());
    for value in values {
        data.extend(to_single(value.re)?);
        data.extend(to_single(value.im)?);
    }
    Ok(data)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn four_entries() -> Vec<u8> {
        let parts = [1.0, 0.0, 2.0, 0.0, 3.0, 0.0, 4.0, 0.0];
        parts.map(f32::to_le_bytes).concat()
    }

    #[test]
    fn dimensions_may_span_lines_and_follow_other_sections() {
        let header = "# Command\nones 7\n# Dimensions\n\n2\n2 1\n# Creator\nBART 9\n";
        let array = decode(&four_entries(), header).unwrap();
        assert_eq!(array.shape(), [2, 2]);
        assert_eq!(array.real(), [1.0, 3.0, 2.0, 4.0]);
    }

    #[test]
    fn only_trailing_axes_beyond_the_second_are_dropped() {
        for (sides, expected) in [("4 1 1 1", &[4, 1][..]), ("1 2 1 2 1", &[1, 2, 1, 2])] {
            let array = decode(&four_entries(), &format!("# Dimensions\n{sides}\n")).unwrap();
            assert_eq!(array.shape(), expected);
        }
    }

    #[test]
    fn a_header_that_does_not_fit_is_refused() {
        for (header, expected) in [
            ("2 2\n", "no \"# Dimensions\""),
            ("# Dimensions\n# Command\n", "not whole numbers"),
            ("# Dimensions\n2 -2\n", "not whole numbers"),
            (
                "# Dimensions\n3 1\n",
                "calls for 24 bytes, and 32 are there",
            ),
            ("# Dimensions\n100000 100000\n", "limit"),
        ] {
            let error = decode(&four_entries(), header).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }

    #[test]
    fn a_real_matrix_is_written_by_columns_with_zero_imaginary_parts() {
        let array = Array::new(vec![2, 2], vec![1.0, 3.0, 2.0, 4.0], Element::F64).unwrap();
        assert_eq!(encode_data(&array).unwrap(), four_entries());
        assert_eq!(encode_header(array.shape()), "# Dimensions\n2 2 \n");
    }

    #[test]
    fn a_scalar_is_written_with_one_axis_unless_it_overflows() {
        let scalar = |value| Array::new(Vec::new(), vec![value], Element::F64).unwrap();
        assert_eq!(encode_header(&[]), "# Dimensions\n1 \n");
        let error = encode_data(&scalar(1e60)).unwrap_err();
        assert!(error.to_string().contains("single precision"));
    }
}

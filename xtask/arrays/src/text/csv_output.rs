//! Writing comma-separated values.

use std::fmt::Write;

use crate::array::{Array, Element};
use crate::error::Error;

/// One line for each row, with the fewest digits that read back exactly. A vector is one column.
///
/// A complex number is written as `1.0+2.0j`, unless every imaginary part is zero.
pub(crate) fn encode_csv(array: &Array) -> Result<String, Error> {
    let imaginary = array.imaginary().filter(|_| !array.is_real());
    let width = match *array.shape() {
        [] | [_] => 1,
        [_, cols] => cols,
        ref shape => {
            return Err(Error::unsupported(format!(
                "CSV cannot hold an array of {} axes; write .npy",
                shape.len()
            )));
        }
    };
    let mut text = String::new();
    for (index, value) in array.real().iter().enumerate() {
        // `Debug` keeps the ".0" of a whole number, and gives extreme values an exponent.
        let written = match (imaginary, array.element()) {
            (Some(parts), _) => {
                let sign = if parts[index].is_sign_negative() {
                    '-'
                } else {
                    '+'
                };
                write!(text, "{value:?}{sign}{:?}j", parts[index].abs())
            }
            (None, Element::Index) => write!(text, "{value}"),
            (None, _) => write!(text, "{value:?}"),
        };
        written.expect("a string takes any text");
        let ends_row = (index + 1) % width == 0;
        text.push(if ends_row { '\n' } else { ',' });
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    fn csv(shape: &[usize], values: &[f64], element: Element) -> Result<String, Error> {
        encode_csv(&Array::new(shape.to_vec(), values.to_vec(), element)?)
    }

    #[test]
    fn a_matrix_is_written_by_rows_and_a_vector_as_a_column() {
        let values = [1.0, -0.1, 1e-300, 4.0, 5.5, 6.0];
        assert_eq!(
            csv(&[2, 3], &values, Element::F64).unwrap(),
            "1.0,-0.1,1e-300\n4.0,5.5,6.0\n"
        );
        assert_eq!(csv(&[2], &[7.0, 0.0], Element::Index).unwrap(), "7\n0\n");
        assert_eq!(csv(&[3, 0], &[], Element::F64).unwrap(), "");
    }

    #[test]
    fn complex_numbers_are_written_as_numpy_reads_them() {
        let values = [Complex64::I, Complex64::new(-1.5, -1e-300), 2.0.into()];
        let array = Array::from_complex(vec![1, 3], &values).unwrap();
        assert_eq!(
            encode_csv(&array).unwrap(),
            "0.0+1.0j,-1.5-1e-300j,2.0+0.0j\n"
        );
    }

    #[test]
    fn a_third_axis_is_refused() {
        let error = csv(&[2, 1, 2], &[0.0; 4], Element::F64).unwrap_err();
        assert!(error.to_string().contains("3 axes"));
    }
}

//! MATLAB files of level 4, as MathWorks' "MAT-File Format" describes them.
//!
//! A file is a run of variables. Each has five words (a type code, rows, columns, a flag for
//! complex values, and the length of the name), its name, its real parts, and any imaginary parts.

use num_complex::Complex64;

use crate::array::{Array, Element};
use crate::error::Error;
use crate::numbers::{ByteOrder, Kind, NumberType};
use crate::options::ReadOptions;
use crate::shape::{checked_len, saturating_len};
use crate::sparse::{SparseBuilder, SparseMatrix, damaged, index_below};
use crate::stored::{NamedArray, Stored};

const WORD_BYTES: usize = 4;
const HEADER_BYTES: usize = 5 * WORD_BYTES;
/// What the type code of a big-endian variable has in its thousands.
const BIG_ENDIAN_CODE: usize = 1000;
/// MATLAB's names are far shorter, so a longer one shows that the bytes are no header.
const MAX_NAME_BYTES: usize = 254;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Dense,
    Text,
    Sparse,
}

struct Variable<'a> {
    name: String,
    number: NumberType,
    form: Form,
    shape: [usize; 2],
    complex: bool,
    /// The rest of the file, from this variable's numbers on.
    data: &'a [u8],
}

/// Level 4 has no signature, only a plausible first header.
pub(crate) fn is_level_4(bytes: &[u8]) -> bool {
    Variable::parse(bytes).is_some()
}

pub(crate) fn decode(bytes: &[u8], options: &ReadOptions) -> Result<NamedArray, Error> {
    let mut variables = Vec::new();
    let mut rest = bytes;
    while let Some(variable) = Variable::parse(rest) {
        rest = variable.rest()?;
        if variable.form != Form::Text && !variable.shape.contains(&0) {
            variables.push(variable);
        }
    }
    if !rest.is_empty() {
        return Err(Error::cut_short("it ends within the header of a variable"));
    }
    let names: Vec<String> = variables
        .iter()
        .map(|variable| variable.name.clone())
        .collect();
    let chosen = &variables[options.choose_variable(&names)?];
    Ok(NamedArray {
        name: chosen.name.clone(),
        array: chosen.decode()?,
        is_beside_structures: false,
    })
}

impl<'a> Variable<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::parse_in(bytes, ByteOrder::Little).or_else(|| Self::parse_in(bytes, ByteOrder::Big))
    }

    fn parse_in(bytes: &'a [u8], order: ByteOrder) -> Option<Self> {
        let word = |index: usize| Some(order.word(bytes, index * WORD_BYTES)? as usize);
        let (number, form) = parse_type_code(word(0)?, order)?;
        let shape = [word(1)?, word(2)?];
        let complex = match word(3)? {
            0 => false,
            1 => true,
            _ => return None,
        };
        let name_len = word(4)?;
        let (name, data) = bytes[HEADER_BYTES..].split_at_checked(name_len)?;
        let name = name.strip_suffix(b"\0")?;
        if name.is_empty() || name.len() > MAX_NAME_BYTES {
            return None;
        }
        Some(Self {
            name: String::from_utf8_lossy(name).into_owned(),
            number,
            form,
            shape,
            complex,
            data,
        })
    }

    /// The rest of the file, after this variable.
    fn rest(&self) -> Result<&'a [u8], Error> {
        let parts = if self.complex { 2 } else { 1 };
        let numbers = saturating_len(&self.shape).saturating_mul(parts);
        self.number.check_data(self.data.len() as u64, numbers)?;
        Ok(&self.data[numbers * self.number.size..])
    }

    fn decode(&self) -> Result<Stored, Error> {
        let len = checked_len(&self.shape)?;
        let real = self.number.decode(self.data, len)?;
        if self.form == Form::Sparse {
            return read_sparse(&real, self.shape[0]).map(Stored::Sparse);
        }
        let imaginary = if self.complex {
            Some(
                self.number
                    .decode(&self.data[len * self.number.size..], len)?,
            )
        } else {
            None
        };
        let element = self.number.element();
        let array = Array::from_column_major(self.shape.into(), real, imaginary, element)?;
        Ok(Stored::Dense(array))
    }
}

/// The decimal digits of a type code are the byte order, 0, the number type and the form.
fn parse_type_code(code: usize, order: ByteOrder) -> Option<(NumberType, Form)> {
    let code = match order {
        ByteOrder::Little => code,
        ByteOrder::Big => code.checked_sub(BIG_ENDIAN_CODE)?,
    };
    let (kind, size) = match code / 10 {
        0 => (Kind::Float, 8),
        1 => (Kind::Float, 4),
        2 => (Kind::Signed, 4),
        3 => (Kind::Signed, 2),
        4 => (Kind::Unsigned, 2),
        5 => (Kind::Unsigned, 1),
        _ => return None,
    };
    let form = match code % 10 {
        0 => Form::Dense,
        1 => Form::Text,
        2 => Form::Sparse,
        _ => return None,
    };
    Some((NumberType::new(kind, size, order), form))
}

/// A sparse matrix is stored as a column-major table with `lines` lines. Each line has an entry's
/// row and column, from 1, its real part and perhaps its imaginary part. The last holds the size.
fn read_sparse(table: &[f64], lines: usize) -> Result<SparseMatrix, Error> {
    let fields: Vec<&[f64]> = table.chunks_exact(lines).collect();
    let (rows, cols, real, imaginary) = match fields[..] {
        [rows, cols, real] => (rows, cols, real, None),
        [rows, cols, real, imaginary] => (rows, cols, real, Some(imaginary)),
        _ => return Err(damaged("its table has neither 3 nor 4 columns")),
    };
    let entries = lines - 1;
    let height = rows[entries] as usize;
    let width = cols[entries] as usize;

    let mut builder = SparseBuilder::new((height, width), imaginary.is_some(), Element::F64)?;
    for entry in 0..entries {
        let row = index_below(height, rows[entry] - 1.0)?;
        let col = index_below(width, cols[entry] - 1.0)?;
        let value = Complex64::new(real[entry], imaginary.map_or(0.0, |parts| parts[entry]));
        builder.add(row, col, value)?;
    }
    Ok(builder.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A big-endian variable with a name of one letter.
    fn variable(
        code: u32,
        [rows, cols]: [u32; 2],
        complex: bool,
        name: u8,
        data: &[u8],
    ) -> Vec<u8> {
        let words = [code, rows, cols, u32::from(complex), 2].map(u32::to_be_bytes);
        [words.as_flattened(), &[name, 0], data].concat()
    }

    fn sparse(columns: &[[f64; 3]]) -> Result<Array, Error> {
        let data: Vec<u8> = columns
            .iter()
            .flatten()
            .flat_map(|x| x.to_be_bytes())
            .collect();
        let file = variable(1002, [3, columns.len() as u32], false, b'S', &data);
        decode(&file, &ReadOptions::new())?.array.into_array()
    }

    #[test]
    fn variables_follow_each_other_and_text_is_passed_over() {
        let parts = [1, 2, 3, 4, -1, -2, -3, -4].map(i16::to_be_bytes).concat();
        let file = [
            variable(1051, [1, 2], false, b't', b"hi"),
            variable(1030, [2, 2], true, b'Z', &parts),
            variable(1000, [0, 3], false, b'e', &[]),
            variable(1050, [1, 1], false, b'u', &[200]),
        ]
        .concat();
        let error = decode(&file, &ReadOptions::new()).unwrap_err();
        assert_eq!(error.to_string(), "the file has several arrays (Z, u)");

        let complex = decode(&file, &ReadOptions::new().variable("Z"))
            .unwrap()
            .array
            .into_array()
            .unwrap();
        assert_eq!(complex.real(), [1.0, 3.0, 2.0, 4.0]);
        assert_eq!(complex.imaginary().unwrap(), [-1.0, -3.0, -2.0, -4.0]);
        let byte = decode(&file, &ReadOptions::new().variable("u"))
            .unwrap()
            .array
            .into_array()
            .unwrap();
        assert_eq!(
            byte,
            Array::new(vec![1, 1], vec![200.0], Element::U8).unwrap()
        );
    }

    #[test]
    fn a_sparse_matrix_takes_its_size_from_the_last_line() {
        let rows = [2.0, 1.0, 2.0];
        let cols = [1.0, 2.0, 3.0];
        let array = sparse(&[rows, cols, [5.0, 6.0, 0.0], [7.0, 8.0, 0.0]]).unwrap();
        assert_eq!(array.shape(), [2, 3]);
        assert_eq!(array.real(), [0.0, 6.0, 0.0, 5.0, 0.0, 0.0]);
        assert_eq!(array.imaginary().unwrap(), [0.0, 8.0, 0.0, 7.0, 0.0, 0.0]);
    }

    #[test]
    fn a_sparse_table_with_a_bad_index_or_no_values_is_refused() {
        let cols = [1.0, 2.0, 3.0];
        for table in [
            &[[3.0, 1.0, 2.0], cols, [1.0; 3]][..],
            &[[0.0, 1.0, 2.0], cols, [1.0; 3]],
            &[[1.0, 1.0, 2.0], cols],
        ] {
            assert!(matches!(sparse(table), Err(Error::Malformed { .. })));
        }
    }

    #[test]
    fn only_a_plausible_header_is_taken_for_level_4() {
        assert!(is_level_4(&variable(1000, [1, 1], false, b'A', &[])));
        for code in [1003, 1060, 2000] {
            assert!(!is_level_4(&variable(code, [1, 1], false, b'A', &[])));
        }
        assert!(!is_level_4(&[0; 64]));
    }
}

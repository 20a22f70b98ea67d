//! NumPy's `.npy`, as the documentation of `numpy.lib.format` describes it.
//!
//! A file is the magic string, two bytes of version, the length of the header's text, that text,
//! and the data. The text is a Python dictionary of the type, the order and the shape.

mod fields;

use num_complex::Complex64;

use self::fields::Fields;
use crate::array::{Array, Element};
use crate::error::Error;
use crate::numbers::EntryType;
use crate::shape::{MAX_ENTRIES, checked_len, saturating_len};

const MAGIC: &[u8] = b"\x93NUMPY";
/// Where the text starts in version 1, whose length field has two bytes.
const TEXT_START_V1: usize = 10;
/// Where the text starts in later versions, whose length field has four bytes.
const TEXT_START_V2: usize = 12;
/// NumPy's own limit on the text.
const MAX_TEXT_BYTES: usize = 10_000;
/// The most bytes that can come before the data.
pub(crate) const MAX_HEADER_BYTES: usize = TEXT_START_V2 + MAX_TEXT_BYTES;
/// The format pads the text so that the data starts on a multiple of this.
const DATA_ALIGNMENT: usize = 64;
pub(crate) const COMPLEX_DOUBLE: &str = "<c16";

pub(crate) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Array, Error> {
    let array = decode_even_if_empty(bytes)?;
    checked_len(array.shape())?;
    Ok(array)
}

/// The one ASCII word in an array of bytes or of text.
pub(crate) fn decode_word(bytes: &[u8]) -> Result<String, Error> {
    /// Enough for a message to show what was found.
    const MAX_LETTERS: usize = 20;

    let data = &bytes[Header::parse(bytes)?.data_start..];
    // Text is in UTF-32, which pads each ASCII letter with zeros.
    let letters = data.iter().filter(|&&byte| byte != 0).take(MAX_LETTERS);
    Ok(letters.map(|&byte| char::from(byte)).collect())
}

pub(crate) fn decode_even_if_empty(bytes: &[u8]) -> Result<Array, Error> {
    let Header {
        fields,
        entries,
        data_start,
    } = Header::parse(bytes)?;
    let EntryType { number, complex } = fields.entry_type()?;
    let (real, imaginary) = number.decode_entries(&bytes[data_start..], entries, complex)?;
    let shape = fields.shape;
    let element = number.element();
    if fields.is_column_major {
        Array::from_column_major(shape, real, imaginary, element)
    } else {
        Ok(Array::from_row_major(shape, real, imaginary, element))
    }
}

pub(crate) struct Header {
    pub(crate) fields: Fields,
    pub(crate) entries: usize,
    pub(crate) data_start: usize,
}

impl Header {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Error> {
        Self::parse_up_to(bytes, MAX_ENTRIES)
    }

    pub(crate) fn parse_up_to(bytes: &[u8], limit: usize) -> Result<Self, Error> {
        let (text_start, text) = header_text(bytes)?;
        let fields = Fields::parse(text)?;
        let shape = &fields.shape;
        // The other sides of an empty array must not overflow either.
        let filled_sides: Vec<usize> = shape.iter().copied().filter(|&side| side > 0).collect();
        if saturating_len(&filled_sides) > limit {
            return Err(Error::ArrayTooLarge {
                shape: filled_sides,
                limit,
            });
        }
        Ok(Self {
            entries: shape.iter().product(),
            fields,
            data_start: text_start + text.len(),
        })
    }
}

/// The header's text, and where it starts.
fn header_text(bytes: &[u8]) -> Result<(usize, &[u8]), Error> {
    let from_version = bytes.get(MAGIC.len()..).unwrap_or_default();
    let (start, len) = match *from_version {
        [1, _, a, b, ..] => (TEXT_START_V1, usize::from(u16::from_le_bytes([a, b]))),
        [_, _, a, b, c, d, ..] => (TEXT_START_V2, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(Error::malformed("the .npy header is cut short")),
    };
    match bytes[start..].get(..len) {
        Some(text) if len <= MAX_TEXT_BYTES => Ok((start, text)),
        _ => Err(Error::malformed("the .npy header is cut short or too long")),
    }
}

/// A file of version 1, little-endian and in row-major order.
pub(crate) fn encode(array: &Array) -> Result<Vec<u8>, Error> {
    let stored = match array.element() {
        _ if array.imaginary().is_some() => COMPLEX_DOUBLE,
        Element::Bool => "|b1",
        Element::U8 => "|u1",
        Element::U16 => "<u2",
        Element::F32 => "<f4",
        Element::F64 => "<f8",
        Element::Index => "<i8",
    };
    let mut file = encode_header(stored, array.shape())?;
    if let Some(imaginary) = array.imaginary() {
        for (re, im) in array.real().iter().zip(imaginary) {
            file.extend(re.to_le_bytes());
            file.extend(im.to_le_bytes());
        }
        return Ok(file);
    }
    for &value in array.real() {
        match array.element() {
            Element::Bool => file.push(u8::from(value != 0.0)),
            Element::U8 => file.push(value as u8),
            Element::U16 => file.extend((value as u16).to_le_bytes()),
            Element::F32 => file.extend((value as f32).to_le_bytes()),
            Element::F64 => file.extend(value.to_le_bytes()),
            Element::Index => file.extend((value as i64).to_le_bytes()),
        }
    }
    Ok(file)
}

pub(crate) fn encode_complex(values: &[Complex64]) -> Vec<u8> {
    let parts = |value: &Complex64| [value.re.to_le_bytes(), value.im.to_le_bytes()];
    let entries: Vec<_> = values.iter().map(parts).collect();
    entries.into_flattened().into_flattened()
}

/// `stored` is NumPy's name for the type.
pub(crate) fn encode_header(stored: &str, shape: &[usize]) -> Result<Vec<u8>, Error> {
    const VERSION: [u8; 2] = [1, 0];

    let sides: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let text = format!("{{'descr': '{stored}', 'fortran_order': False, 'shape': ({sides}), }}");

    // Spaces and one line feed fill the text up to the data.
    let data_start = (TEXT_START_V1 + text.len() + 1).next_multiple_of(DATA_ALIGNMENT);
    let padded_len = data_start - TEXT_START_V1;
    if padded_len > MAX_TEXT_BYTES {
        return Err(Error::unsupported(format!(
            "{} axes are too many for a .npy header",
            shape.len()
        )));
    }
    let len_field = (padded_len as u16).to_le_bytes();
    let mut header = [MAGIC, &VERSION, &len_field, text.as_bytes()].concat();
    header.resize(data_start - 1, b' ');
    header.push(b'\n');
    Ok(header)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    fn file(stored: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
        let text = format!(
            "{{'descr': {stored}, 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n"
        );
        let len = (text.len() as u16).to_le_bytes();
        [b"\x93NUMPY\x01\x00", &len[..], text.as_bytes(), data].concat()
    }

    #[test]
    fn a_big_endian_complex_array_in_fortran_order_is_reordered_in_both_parts() {
        let parts = [1.0, -1.0, 2.0, -2.0, 3.0, -3.0, 4.0, -4.0];
        let data = parts.map(f32::to_be_bytes).concat();
        let array = decode(&file("'>c8'", "True", "(2, 2)", &data)).unwrap();
        assert_eq!(array.real(), [1.0, 3.0, 2.0, 4.0]);
        assert_eq!(array.imaginary().unwrap(), [-1.0, -3.0, -2.0, -4.0]);
        assert_eq!(array.element(), Element::F32);
    }

    #[test]
    fn a_scalar_has_no_axes() {
        let array = decode(&file("'|i1'", "False", "()", &[0xfe])).unwrap();
        assert!(array.shape().is_empty());
        assert_eq!(array.real(), [-2.0]);
    }

    #[test]
    fn what_is_not_a_plain_numeric_array_is_refused_by_name() {
        for (stored, shape, expected) in [
            ("[('a', '<f8')]", "(1,)", "structured"),
            ("'<U2'", "(1,)", "<U2, which is not numeric"),
            ("'<M8[ns]'", "(1,)", "<M8[ns], which is not numeric"),
            ("'|O'", "(1,)", "|O, which is not numeric"),
            ("'<f16'", "(1,)", "16 bytes"),
            ("'<f8'", "(0, 3)", "empty"),
            ("'<f8'", "(99999999999, 99999999999)", "limit"),
            ("'<f8'", "(99999999999999999999999,)", "limit"),
            ("'<f8'", "(10000, 10000)", "cut short"),
            ("<f8", "(1,)", "damaged"),
        ] {
            let error = decode(&file(stored, "False", shape, &[0; 16])).unwrap_err();
            assert!(
                error.to_string().contains(expected),
                "{stored} {shape}: {error}"
            );
        }
    }

    #[test]
    fn a_file_cut_anywhere_is_refused() {
        let whole = file("'<u2'", "False", "(2,)", &[1, 0, 2, 0]);
        assert!(decode(&whole).is_ok());
        for len in 0..whole.len() {
            let error = decode(&whole[..len]).unwrap_err();
            assert!(error.to_string().contains("cut short"), "{len}: {error}");
        }
    }

    #[test]
    fn written_data_is_aligned_whatever_the_length_of_the_text() {
        for axes in 0..64 {
            let array = Array::from_complex(vec![1; axes], &[Complex64::new(1.0, 2.0)]).unwrap();
            let file = encode(&array).unwrap();
            let header = &file[..file.len() - 16];
            assert_eq!(header.len() % 64, 0);
            assert_eq!(header.last(), Some(&b'\n'));
            assert_eq!(decode(&file).unwrap(), array);
        }
    }

    #[test]
    fn a_header_that_numpy_would_refuse_is_not_written() {
        let array = Array::new(vec![1; 30_000], vec![0.0], Element::F64).unwrap();
        assert!(matches!(encode(&array), Err(Error::Unsupported { .. })));
    }
}

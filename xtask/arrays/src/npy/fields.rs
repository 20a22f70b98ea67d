//! The three fields of a header's text, such as
//! `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }`.
//!
//! A plain array's text has no nesting. A parser of Python literals would add many crates to the
//! build, and take time exponential in the nesting of a damaged file.

use crate::error::Error;
use crate::numbers::{ByteOrder, EntryType, Kind, NumberType};

pub(crate) struct Fields {
    /// The byte order, the letter of the kind, and the size in bytes, as in `<f8`.
    stored: String,
    pub(crate) is_column_major: bool,
    /// A side that overflows is `usize::MAX`.
    pub(crate) shape: Vec<usize>,
}

impl Fields {
    pub(super) fn parse(text: &[u8]) -> Result<Self, Error> {
        let text = String::from_utf8_lossy(text).replace('"', "'");
        let entries = enclosed(text.trim_start(), '{', '}')?;
        let stored = value_of("descr", entries)?;
        if stored.starts_with(['[', '(']) {
            return Err(Error::unsupported(
                "a structured array is not read; save a plain numeric one",
            ));
        }
        let order = value_of("fortran_order", entries)?;
        let is_column_major = match order.split(',').next().map(str::trim_end) {
            Some("True") => true,
            Some("False") => false,
            _ => return Err(damaged()),
        };
        let sides = enclosed(value_of("shape", entries)?, '(', ')')?;
        let sides = sides.trim_end().split_terminator(',');
        Ok(Self {
            stored: enclosed(stored, '\'', '\'')?.to_owned(),
            is_column_major,
            shape: sides.map(side).collect::<Result<_, _>>()?,
        })
    }

    pub(crate) fn entry_type(&self) -> Result<EntryType, Error> {
        let mut letters = self.stored.chars();
        let order = match letters.next() {
            Some('>') => ByteOrder::Big,
            Some('<' | '|') => ByteOrder::Little,
            _ => return Err(damaged()),
        };
        let (kind, parts) = match letters.next() {
            Some('b') => (Kind::Bool, 1),
            Some('i') => (Kind::Signed, 1),
            Some('u') => (Kind::Unsigned, 1),
            Some('f') => (Kind::Float, 1),
            Some('c') => (Kind::Float, 2),
            // Objects, bytes, text, raw data, durations and dates.
            Some('O' | 'S' | 'a' | 'U' | 'V' | 'm' | 'M') => return Err(self.not_numeric()),
            _ => return Err(damaged()),
        };
        let size: usize = letters.as_str().parse().map_err(|_| damaged())?;
        if !size.is_multiple_of(parts) {
            return Err(damaged());
        }
        let number = NumberType::new(kind, size / parts, order);
        Ok(EntryType::new(number, parts == 2))
    }

    fn not_numeric(&self) -> Error {
        /// Enough for any of NumPy's names, such as `<M8[100ns]`.
        const MAX_LETTERS: usize = 16;

        let letters = self.stored.chars().filter(char::is_ascii_graphic);
        let name: String = letters.take(MAX_LETTERS).collect();
        Error::unsupported(format!(
            "the array has type {name}, which is not numeric; save it with .astype(float)"
        ))
    }
}

/// The text from the start of `key`'s value onwards.
fn value_of<'a>(key: &str, entries: &'a str) -> Result<&'a str, Error> {
    let (_, after_key) = entries
        .split_once(&format!("'{key}'"))
        .ok_or_else(damaged)?;
    let value = after_key.trim_start().strip_prefix(':');
    value.map(str::trim_start).ok_or_else(damaged)
}

/// What lies between `opening`, with which `text` must start, and the first `closing`.
fn enclosed(text: &str, opening: char, closing: char) -> Result<&str, Error> {
    let rest = text.strip_prefix(opening).ok_or_else(damaged)?;
    let (inside, _) = rest.split_once(closing).ok_or_else(damaged)?;
    Ok(inside)
}

fn side(text: &str) -> Result<usize, Error> {
    // Python 2 wrote long sides as 4L.
    let digits = text.trim().trim_end_matches('L');
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(damaged());
    }
    Ok(digits.parse().unwrap_or(usize::MAX))
}

fn damaged() -> Error {
    Error::malformed("the .npy header is damaged")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_writers_may_order_quote_and_space_the_fields_as_python_allows() {
        for text in [
            "{'descr': '>i2', 'fortran_order': True, 'shape': (3, 4), }   \n",
            "{'descr':'>i2','fortran_order':True,'shape':(3,4,)}",
            r#"{"shape": (3L, 4L), "descr": ">i2", "fortran_order": True }"#,
            " { 'fortran_order' : True ,\n'shape' : ( 3 , 4 , ) , 'descr' : '>i2' , 'x' : 1 }",
        ] {
            let fields = Fields::parse(text.as_bytes()).unwrap();
            assert_eq!(fields.shape, [3, 4], "{text}");
            assert!(fields.is_column_major, "{text}");
            let expected = NumberType::new(Kind::Signed, 2, ByteOrder::Big);
            assert_eq!(fields.entry_type().unwrap().number, expected, "{text}");
        }
    }

    #[test]
    fn a_field_that_numpy_would_refuse_is_not_guessed() {
        let whole = "{'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }";
        for (part, changed) in [
            ("(3, 4)", "(3 4)"),
            ("(3, 4)", "(3,, 4)"),
            ("(3, 4)", "(-3, 4)"),
            ("(3, 4)", "(3.5, 4)"),
            ("(3, 4)", "[3, 4]"),
            ("False", "Falsely"),
            ("'shape':", "'shape'"),
            ("fortran_order", "order"),
            ("<f8", "<c9"),
            ("<f8", "<f"),
            ("<f8", "<z8"),
            ("}", ""),
        ] {
            let text = whole.replace(part, changed);
            let outcome = Fields::parse(text.as_bytes()).and_then(|fields| fields.entry_type());
            let message = outcome.err().map(|error| error.to_string());
            assert!(message.is_some_and(|it| it.contains("damaged")), "{text}");
        }
    }
}

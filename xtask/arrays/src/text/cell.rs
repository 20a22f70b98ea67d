//! The cells of a table, and the ways in which numbers are written.

use num_complex::Complex64;

use super::complex::parse_complex;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    /// A number written without a decimal mark or an exponent.
    Whole(f64),
    /// A number written with one.
    Decimal(f64),
    /// A number written with an imaginary unit.
    Complex(Complex64),
    Text(Box<str>),
}

impl Cell {
    pub(crate) fn parse(text: &str) -> Self {
        match parse_number(text).or_else(|| parse_with_decimal_comma(text)) {
            Some(value) if text.contains(['.', ',', 'e', 'E']) => Self::Decimal(value),
            Some(value) => Self::Whole(value),
            None if text.is_empty() => Self::Empty,
            None => match parse_complex(text) {
                Some(value) => Self::Complex(value),
                None => Self::Text(text.into()),
            },
        }
    }

    pub(super) fn value(&self) -> Option<Complex64> {
        match *self {
            Self::Whole(value) | Self::Decimal(value) => Some(value.into()),
            Self::Complex(value) => Some(value),
            Self::Empty | Self::Text(_) => None,
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        self.value().is_some()
    }

    /// Whether this is a number that is not written as a plain whole one.
    pub(super) fn is_decimal_or_complex(&self) -> bool {
        matches!(self, Self::Decimal(_) | Self::Complex(_))
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    /// The text of a cell that holds no number, or else an empty string.
    pub(super) fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }
}

/// A line of a table. At least one of its cells is filled.
#[derive(Debug)]
pub(crate) struct Row {
    /// Counted from 1.
    pub(crate) line: usize,
    pub(crate) cells: Vec<Cell>,
    /// Whether the first cell alone is in quotes, as R writes the name of a row.
    pub(super) starts_with_name: bool,
}

impl Row {
    pub(crate) fn new(line: usize, cells: Vec<Cell>) -> Self {
        Self {
            line,
            cells,
            starts_with_name: false,
        }
    }

    pub(super) fn has_number(&self) -> bool {
        self.cells.iter().any(Cell::is_number)
    }

    /// The number of empty cells before the first filled one.
    pub(super) fn indent(&self) -> usize {
        self.cells.iter().take_while(|cell| cell.is_empty()).count()
    }

    /// The number of cells up to the last filled one.
    pub(super) fn filled_width(&self) -> usize {
        let last_filled = self.cells.iter().rposition(|cell| !cell.is_empty());
        last_filled.map_or(0, |index| index + 1)
    }
}

/// A number as C, Fortran, R or a spreadsheet prints it, with a decimal point.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    const MINUS_SIGN: char = '\u{2212}';

    if let Ok(value) = text.parse() {
        return Some(value);
    }
    match text.to_lowercase().as_str() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        "na" | "#n/a" => Some(f64::NAN),
        // Fortran writes the exponent of a double with a D.
        other => other
            .replace(MINUS_SIGN, "-")
            .replace('d', "e")
            .parse()
            .ok(),
    }
}

fn parse_with_decimal_comma(text: &str) -> Option<f64> {
    let (whole, fraction) = text.split_once(',')?;
    if !fraction.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    parse_number(&format!("{whole}.{fraction}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_each_notation() {
        for (text, expected) in [
            ("+12", Cell::Whole(12.0)),
            ("−3", Cell::Whole(-3.0)),
            ("12.", Cell::Decimal(12.0)),
            ("1e3", Cell::Decimal(1000.0)),
            ("2.5D−01", Cell::Decimal(0.25)),
            ("-1,5E2", Cell::Decimal(-150.0)),
            ("", Cell::Empty),
        ] {
            assert_eq!(Cell::parse(text), expected, "{text}");
        }
        assert_eq!(parse_number("TRUE"), Some(1.0));
        assert_eq!(parse_number("False"), Some(0.0));
        for missing in ["NA", "#N/A", "nan"] {
            assert!(parse_number(missing).unwrap().is_nan());
        }
    }

    #[test]
    fn near_misses_stay_text() {
        for text in ["1,", "1,e3", "1,2,3", "1.5,2", "1 000", "0x10", "5%", "d"] {
            assert!(Cell::parse(text).is_text(), "{text}");
        }
    }
}

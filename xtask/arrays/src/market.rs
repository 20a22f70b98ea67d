//! Matrix Market, after Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial
//! Design", 1996.
//!
//! A file is a banner, comments, a size line and the entries. With a symmetry, it lists only one
//! triangle.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::str::{Lines, SplitWhitespace};

use num_complex::Complex64;

use crate::array::{Array, Element};
use crate::error::Error;
use crate::memory::zeros;
use crate::shape::checked_len;
use crate::sparse::{SparseBuilder, SparseMatrix};
use crate::stored::Stored;
use crate::text::parse_number;

/// The format has two percent signs before this. A careless `printf` makes them one.
const MAGIC: &str = "MatrixMarket";
const ANY_COUNT: RangeInclusive<usize> = 0..=usize::MAX;

pub(crate) fn is_market(text: &str) -> bool {
    let after_sign = text.trim_start().strip_prefix('%').unwrap_or_default();
    let start = after_sign.trim_start_matches('%').get(..MAGIC.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(MAGIC))
}

/// The coordinate form is sparse, and the array form is dense.
pub(crate) fn decode(text: &str) -> Result<Stored, Error> {
    let banner = Banner::parse(text)?;
    let symmetry = banner.symmetry;
    let mut words = Words::new(text);

    let rows = words.whole_number(ANY_COUNT)?;
    let cols = words.whole_number(ANY_COUNT)?;
    if symmetry != Symmetry::General && rows != cols {
        return Err(Error::malformed(format!(
            "a {} matrix must be square, but this is {rows}×{cols}",
            symmetry.name()
        )));
    }
    let count = match banner.form {
        Form::Coordinate => words.whole_number(ANY_COUNT)?,
        Form::Array => {
            checked_len(&[rows, cols])?;
            symmetry.listed_entries(rows, cols)
        }
    };
    // An entry takes at least a byte. This is checked before memory is taken for the matrix.
    if count > text.len() {
        return Err(Error::malformed(format!(
            "the file is too short for the {count} entries that its size line promises"
        )));
    }

    let layout = Layout { banner, rows, cols };
    let matrix = match banner.form {
        Form::Coordinate => Stored::Sparse(layout.read_coordinates(&mut words, count)?),
        Form::Array => Stored::Dense(layout.read_columns(&mut words)?),
    };
    if words.next().is_some() {
        return Err(Error::malformed(format!(
            "line {}: there is more than the {count} entries that the size line promises",
            words.line
        )));
    }
    Ok(matrix)
}

#[derive(Clone, Copy)]
struct Banner {
    form: Form,
    field: Field,
    symmetry: Symmetry,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Each entry comes with its row and column.
    Coordinate,
    /// Every entry is listed, column by column.
    Array,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    /// Each listed entry is 1, and has no value in the file.
    Pattern,
    Real,
    Complex,
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

impl Banner {
    fn parse(text: &str) -> Result<Self, Error> {
        let first_line = text
            .trim_start()
            .lines()
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let words: Vec<&str> = first_line.split_whitespace().collect();
        let malformed_banner = || {
            Error::malformed(
                "the first line must be \"%%MatrixMarket matrix coordinate|array FIELD SYMMETRY\"",
            )
        };
        let [_, "matrix", form_name, field_name, symmetry_name] = words[..] else {
            return Err(malformed_banner());
        };
        let form = match form_name {
            "coordinate" => Form::Coordinate,
            "array" => Form::Array,
            _ => return Err(malformed_banner()),
        };
        let field = match field_name {
            "pattern" if form == Form::Coordinate => Field::Pattern,
            "real" | "double" | "integer" | "unsigned-integer" => Field::Real,
            "complex" => Field::Complex,
            _ => {
                return Err(Error::malformed(format!(
                    "the field \"{field_name}\" is not one of Matrix Market's {form_name} form"
                )));
            }
        };
        let Some(symmetry) = Symmetry::ALL
            .into_iter()
            .find(|known| known.name() == symmetry_name)
        else {
            return Err(Error::malformed(format!(
                "the symmetry \"{symmetry_name}\" is not one of Matrix Market's"
            )));
        };
        Ok(Self {
            form,
            field,
            symmetry,
        })
    }
}

impl Symmetry {
    const ALL: [Self; 4] = [Self::General, Self::Symmetric, Self::Skew, Self::Hermitian];

    fn name(self) -> &'static str {
        match self {
            Self::General => "general",
            Self::Symmetric => "symmetric",
            Self::Skew => "skew-symmetric",
            Self::Hermitian => "hermitian",
        }
    }

    /// The first row of column `col` that the array form lists.
    fn first_listed_row(self, col: usize) -> usize {
        match self {
            Self::General => 0,
            Self::Symmetric | Self::Hermitian => col,
            Self::Skew => col + 1,
        }
    }

    /// How many entries the array form lists.
    fn listed_entries(self, rows: usize, cols: usize) -> usize {
        match self {
            Self::General => rows * cols,
            Self::Symmetric | Self::Hermitian => rows * (rows + 1) / 2,
            Self::Skew => rows * (rows - 1) / 2,
        }
    }

    /// The entry that mirrors one of `value` across the diagonal, if the symmetry implies one.
    fn mirror(self, value: Complex64) -> Option<Complex64> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(value),
            Self::Skew => Some(-value),
            Self::Hermitian => Some(value.conj()),
        }
    }
}

/// The words outside the banner and the comments.
struct Words<'a> {
    lines: Lines<'a>,
    /// The number of the current line.
    line: usize,
    rest_of_line: SplitWhitespace<'a>,
}

impl<'a> Words<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            lines: text.lines(),
            line: 0,
            rest_of_line: "".split_whitespace(),
        }
    }

    fn next(&mut self) -> Option<&'a str> {
        loop {
            if let Some(word) = self.rest_of_line.next() {
                return Some(word);
            }
            let line = self.lines.next()?;
            self.line += 1;
            if !line.trim_start().starts_with('%') {
                self.rest_of_line = line.split_whitespace();
            }
        }
    }

    fn number(&mut self) -> Result<f64, Error> {
        let Some(word) = self.next() else {
            return Err(Error::malformed(
                "the file ends before the entries that its size line promises",
            ));
        };
        parse_number(word).ok_or_else(|| {
            Error::malformed(format!("line {}: \"{word}\" is not a number", self.line))
        })
    }

    fn whole_number(&mut self, allowed: RangeInclusive<usize>) -> Result<usize, Error> {
        let value = self.number()?;
        let (least, most) = allowed.into_inner();
        if value.fract() != 0.0 || !(least as f64..=most as f64).contains(&value) {
            return Err(Error::malformed(format!(
                "line {}: {value} must be a whole number from {least} to {most}",
                self.line
            )));
        }
        Ok(value as usize)
    }
}

/// What the banner and the size line say about the entries.
struct Layout {
    banner: Banner,
    rows: usize,
    cols: usize,
}

impl Layout {
    fn read_columns(&self, words: &mut Words<'_>) -> Result<Array, Error> {
        let len = self.rows * self.cols;
        let mut real = zeros(len)?;
        let mut imaginary = match self.banner.field {
            Field::Complex => Some(zeros(len)?),
            Field::Pattern | Field::Real => None,
        };
        for col in 0..self.cols {
            for row in self.banner.symmetry.first_listed_row(col)..self.rows {
                for (row, col, value) in self.read_entry(words, row, col)? {
                    real[row * self.cols + col] += value.re;
                    if let Some(imaginary) = &mut imaginary {
                        imaginary[row * self.cols + col] += value.im;
                    }
                }
            }
        }
        let shape = vec![self.rows, self.cols];
        Ok(Array::from_row_major(shape, real, imaginary, Element::F64))
    }

    fn read_coordinates(&self, words: &mut Words<'_>, count: usize) -> Result<SparseMatrix, Error> {
        let symmetry = self.banner.symmetry;
        let is_complex = self.banner.field == Field::Complex;
        let mut builder = SparseBuilder::new((self.rows, self.cols), is_complex, Element::F64)?;
        // The lower triangle is the rule, and the upper one alone is clear too. Both would count twice.
        let mut listed_triangle: Option<Ordering> = None;
        for _ in 0..count {
            let row = words.whole_number(1..=self.rows)?;
            let col = words.whole_number(1..=self.cols)?;
            if symmetry != Symmetry::General && row != col {
                let triangle = row.cmp(&col);
                if listed_triangle.is_some_and(|listed| listed != triangle) {
                    return Err(Error::malformed(format!(
                        "a {} file lists one triangle, but this has entries in both, such as ({row}, {col}); if it lists all, call it general",
                        symmetry.name()
                    )));
                }
                listed_triangle = Some(triangle);
            }
            for (row, col, value) in self.read_entry(words, row - 1, col - 1)? {
                builder.add(row, col, value)?;
            }
        }
        Ok(builder.finish())
    }

    /// Reads the value at `row` and `col`, and gives that entry and its mirror image, if it has one.
    fn read_entry(
        &self,
        words: &mut Words<'_>,
        row: usize,
        col: usize,
    ) -> Result<impl Iterator<Item = (usize, usize, Complex64)> + use<>, Error> {
        let value = match self.banner.field {
            Field::Pattern => Complex64::ONE,
            Field::Real => Complex64::from(words.number()?),
            Field::Complex => Complex64::new(words.number()?, words.number()?),
        };
        let symmetry = self.banner.symmetry;
        if symmetry == Symmetry::Skew && row == col && value != Complex64::ZERO {
            let nonzero_part = if value.re == 0.0 { value.im } else { value.re };
            return Err(Error::malformed(format!(
                "a skew-symmetric matrix has a zero diagonal, but entry ({0}, {0}) is {nonzero_part}",
                row + 1
            )));
        }
        let mirror = match symmetry.mirror(value) {
            Some(mirrored) if row != col => Some((col, row, mirrored)),
            _ => None,
        };
        Ok(std::iter::once((row, col, value)).chain(mirror))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoding::decode_text;

    fn read(banner: &str, body: &str) -> Result<Array, Error> {
        let file = format!("%%MatrixMarket matrix {banner}\n{body}\n");
        decode(&decode_text(file.as_bytes()))?.into_array()
    }

    #[test]
    fn symmetries_and_patterns_are_expanded() {
        for (banner, body, expected) in [
            (
                "coordinate real symmetric",
                "2 2 2\n1 1 3\n2 1 5",
                [3, 5, 5, 0],
            ),
            (
                "coordinate real symmetric",
                "2 2 2\n1 2 5\n2 2 3",
                [0, 5, 5, 3],
            ),
            (
                "coordinate pattern general",
                "% a comment\n\n2 2 2\n1 2\n2 2",
                [0, 1, 0, 1],
            ),
            (
                "Coordinate Integer Skew-Symmetric",
                "2 2 1\n2 1 4",
                [0, -4, 4, 0],
            ),
            (
                "coordinate real general",
                "2 2 3\n1 2 1\n2 1 7\n1 2 2",
                [0, 3, 7, 0],
            ),
            ("array real general", "2 2\n1\n2\n3\n4", [1, 3, 2, 4]),
            ("array real symmetric", "2 2\n1\n2\n3", [1, 2, 2, 3]),
            ("array real skew-symmetric", "2 2\r7", [0, -7, 7, 0]),
        ] {
            let array = read(banner, body).unwrap();
            assert_eq!(array.shape(), [2, 2]);
            assert_eq!(array.real(), expected.map(f64::from), "{banner}");
        }
    }

    #[test]
    fn each_symmetry_mirrors_a_complex_entry_in_its_own_way() {
        for (symmetry, real, imaginary) in [
            ("general", 0.0, 0.0),
            ("symmetric", 3.0, 4.0),
            ("skew-symmetric", -3.0, -4.0),
            ("hermitian", 3.0, -4.0),
        ] {
            let array = read(&format!("coordinate complex {symmetry}"), "2 2 1\n2 1 3 4").unwrap();
            assert_eq!(array.real(), [0.0, real, 3.0, 0.0], "{symmetry}");
            assert_eq!(
                array.imaginary().unwrap(),
                [0.0, imaginary, 4.0, 0.0],
                "{symmetry}"
            );
        }
    }

    #[test]
    fn a_broken_rule_is_refused_with_its_place() {
        const GENERAL: &str = "coordinate real general";
        for (banner, body, expected) in [
            ("coordinate real", "", "the first line must be"),
            ("array pattern general", "1 1", "field \"pattern\""),
            ("array real round", "1 1 1", "symmetry \"round\""),
            ("array real symmetric", "2 3", "square, but this is 2×3"),
            (
                "array real symmetric",
                "2 2 1 2 3 4",
                "more than the 3 entries",
            ),
            (
                "array real skew-symmetric",
                "3 3 1 2 3 4",
                "more than the 3 entries",
            ),
            (
                GENERAL,
                "2 2 1\n3 1 1.0",
                "line 3: 3 must be a whole number from 1 to 2",
            ),
            (
                GENERAL,
                "2 2 1\n1 1.5 1",
                "line 3: 1.5 must be a whole number",
            ),
            (GENERAL, "2 2 1\n1 1 x", "line 3: \"x\" is not a number"),
            (GENERAL, "2 2 2\n1 1 1", "ends before"),
            (GENERAL, "2 2 1\n1 1 1\n2 2 1", "line 4: there is more"),
            (GENERAL, "2 2 1000", "too short for the 1000 entries"),
            (GENERAL, "1000000 1000000 1\n1 1 1", "limit"),
            (
                "coordinate real symmetric",
                "2 2 2\n2 1 5\n1 2 5",
                "both, such as (1, 2); if it lists all, call it general",
            ),
            (
                "coordinate real skew-symmetric",
                "2 2 1\n2 2 5",
                "zero diagonal, but entry (2, 2)",
            ),
        ] {
            let error = read(banner, body).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}

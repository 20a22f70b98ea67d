//! Splitting text into rows of cells: comments, the delimiter and the decimal mark.

use super::cell::{Cell, Row};
use super::complex::split_words;
use crate::encoding::without_end_padding;
use crate::error::Error;
use crate::note::Note;

/// How many lines decide the delimiter. They are the last ones, which are clear of any title.
const SAMPLE_LINES: usize = 20;
/// This delimiter stands for any run of white space.
const WHITE_SPACE: u8 = b' ';
/// The other delimiters. Of two that fit equally well, the later one is taken.
const DELIMITERS: [u8; 4] = [b'|', b',', b'\t', b';'];
/// Markdown fences a pasted table. Excel takes a first line "sep=;" as naming the delimiter.
const COMMENT_STARTS: [&str; 6] = ["#", "%", "//", "```", "sep=", "\"sep="];
/// These start like a comment, but stand for a row's first entry. The last two are German.
const SPREADSHEET_ERRORS: [&str; 9] = [
    "#N/A", "#DIV/0", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#WERT!", "#NV",
];

struct Line<'a> {
    /// Counted from 1.
    number: usize,
    text: &'a str,
}

/// The rows of `text`, apart from comments and rows with nothing in them.
pub(super) fn split(text: &str, notes: &mut Vec<Note>) -> Result<Vec<Row>, Error> {
    let lines = content_lines(text, notes);
    let delimiter = guess_delimiter(&lines);
    let mut marks = DecimalMarks::new(delimiter);
    let mut rows = Vec::new();
    for line in lines {
        let mut cells = Vec::new();
        for_each_field(line.text, delimiter, |field| {
            let cell = Cell::parse(field);
            if cell.is_decimal_or_complex() {
                marks.record(field, line.number);
            }
            cells.push(cell);
        });
        if !cells.iter().all(Cell::is_empty) {
            cells.shrink_to_fit();
            let is_quoted = line.text.trim_start().starts_with('"');
            rows.push(Row {
                starts_with_name: is_quoted && line.text.matches('"').count() == 2,
                ..Row::new(line.number, cells)
            });
        }
    }
    marks.check(notes)?;
    Ok(rows)
}

/// The lines that are neither blank nor comments.
fn content_lines<'a>(text: &'a str, notes: &mut Vec<Note>) -> Vec<Line<'a>> {
    let (comments, content): (Vec<_>, Vec<_>) = without_end_padding(text)
        .lines()
        .zip(1..)
        .map(|(text, number)| Line { number, text })
        .filter(|line| !line.text.trim().is_empty())
        .partition(|line| is_comment(line.text));
    if let Some(first) = comments.first() {
        notes.push(Note::SkippedComments {
            count: comments.len(),
            first_line: first.number,
        });
    }
    content
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let starts_with_any = |starts: &[&str]| starts.iter().any(|start| line.starts_with(start));
    starts_with_any(&COMMENT_STARTS) && !starts_with_any(&SPREADSHEET_ERRORS)
}

/// Visits the fields of a line, without their padding and quotes.
fn for_each_field(line: &str, delimiter: u8, mut visit: impl FnMut(&str)) {
    if delimiter == WHITE_SPACE {
        for field in split_words(line) {
            visit(field.trim_matches('"'));
        }
    } else if line.contains('"') {
        // Only quotes can hide a delimiter, so only they need a CSV parser.
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .from_reader(line.as_bytes());
        for record in reader.records().flatten() {
            for field in &record {
                visit(field.trim().trim_matches('"'));
            }
        }
    } else {
        for field in line.split(char::from(delimiter)) {
            visit(field.trim());
        }
    }
}

/// The delimiter that best splits the last lines into numbers.
fn guess_delimiter(lines: &[Line<'_>]) -> u8 {
    let sample = &lines[lines.len().saturating_sub(SAMPLE_LINES)..];
    let mut best = WHITE_SPACE;
    let mut best_score = delimiter_score(sample, WHITE_SPACE);
    for delimiter in DELIMITERS {
        if !sample
            .iter()
            .any(|line| line.text.contains(char::from(delimiter)))
        {
            continue;
        }
        let score = delimiter_score(sample, delimiter);
        if score >= best_score {
            best = delimiter;
            best_score = score;
        }
    }
    best
}

/// A point for each number. Text costs a point, and another for each likely delimiter left in it.
fn delimiter_score(sample: &[Line<'_>], delimiter: u8) -> i64 {
    let mut score = 0;
    for line in sample {
        for_each_field(line.text, delimiter, |field| match Cell::parse(field) {
            Cell::Whole(_) | Cell::Decimal(_) | Cell::Complex(_) => score += 1,
            Cell::Text(text) => score -= 1 + text.matches([',', ';', '\t']).count() as i64,
            Cell::Empty => {}
        });
    }
    score
}

/// What a file's numbers show about its decimal mark.
struct DecimalMarks {
    first_with_point: Option<Example>,
    first_with_comma: Option<Example>,
    /// Whether something rules out that the commas set off thousands.
    commas_are_decimal: bool,
}

/// A number to quote in a message.
struct Example {
    text: String,
    line: usize,
}

impl DecimalMarks {
    fn new(delimiter: u8) -> Self {
        Self {
            first_with_point: None,
            first_with_comma: None,
            // Spreadsheets separate by semicolons where the comma marks decimals.
            commas_are_decimal: delimiter == b';',
        }
    }

    fn record(&mut self, number: &str, line: usize) {
        let example = || Example {
            text: number.to_owned(),
            line,
        };
        if number.contains(',') {
            self.first_with_comma.get_or_insert_with(example);
            if !could_group_thousands(number) {
                self.commas_are_decimal = true;
            }
        } else if number.contains('.') {
            self.first_with_point.get_or_insert_with(example);
        }
    }

    /// Every comma in a number was read as a decimal mark. Refuses a file that leaves that in doubt.
    fn check(self, notes: &mut Vec<Note>) -> Result<(), Error> {
        let Some(comma) = self.first_with_comma else {
            return Ok(());
        };
        if let Some(point) = self.first_with_point {
            return Err(Error::malformed(format!(
                "\"{}\" on line {} and \"{}\" on line {} use different marks; save the numbers without thousands separators",
                comma.text, comma.line, point.text, point.line
            )));
        }
        if !self.commas_are_decimal {
            return Err(Error::malformed(format!(
                "the comma in \"{}\" on line {} could mark decimals or thousands; save the numbers with a decimal point and no separators",
                comma.text, comma.line
            )));
        }
        notes.push(Note::DecimalCommas);
        Ok(())
    }
}

/// Whether `number` could be a whole one such as "12,345".
fn could_group_thousands(number: &str) -> bool {
    let unsigned = number.trim_start_matches(['-', '+']);
    let Some((thousands, units)) = unsigned.split_once(',') else {
        return false;
    };
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let fits_thousands = (1..=3).contains(&thousands.len()) && !thousands.starts_with('0');
    fits_thousands && units.len() == 3 && is_digits(thousands) && is_digits(units)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn delimiter_of(text: &str) -> char {
        char::from(guess_delimiter(&content_lines(text, &mut Vec::new())))
    }

    #[test]
    fn the_delimiter_is_the_one_that_gives_numbers() {
        for (text, expected) in [
            ("1\n2", ' '),
            ("1,5 2,5", ' '),
            ("1|2", '|'),
            ("1, 2, 3", ','),
            ("1,5\n2,5", ','),
            ("1,5\t2,5", '\t'),
            ("1\t\t3", '\t'),
            ("a, b;1,5;2,5", ';'),
        ] {
            assert_eq!(delimiter_of(text), expected, "{text}");
        }
    }

    #[test]
    fn a_long_preamble_does_not_decide_the_delimiter() {
        let text = "1;2;3;4\n".repeat(100) + &"1 2\n".repeat(SAMPLE_LINES);
        assert_eq!(delimiter_of(&text), ' ');
    }

    #[test]
    fn rows_keep_their_lines_past_comments_and_blanks() {
        let mut notes = Vec::new();
        let rows = split("\n % a\n1,2\n// b\n,\n#N/A,4\n\u{1a}", &mut notes).unwrap();
        let lines: Vec<usize> = rows.iter().map(|row| row.line).collect();
        assert_eq!(lines, [3, 6]);
        assert_eq!(
            notes,
            [Note::SkippedComments {
                count: 2,
                first_line: 2
            }]
        );
    }

    #[test]
    fn quotes_hide_a_delimiter() {
        let rows = split("\"a, b\", \"1\",2\n", &mut Vec::new()).unwrap();
        let expected = [
            Cell::Text("a, b".into()),
            Cell::Whole(1.0),
            Cell::Whole(2.0),
        ];
        assert_eq!(rows[0].cells, expected);
    }

    #[test]
    fn a_comma_is_decimal_only_if_something_rules_out_thousands() {
        for text in ["1,234;2", "1,234\t2,5", "0,234\t2", "1234,567\t2"] {
            let mut notes = Vec::new();
            split(text, &mut notes).unwrap();
            assert_eq!(notes, [Note::DecimalCommas], "{text}");
        }
        for (text, expected) in [
            (
                "\"1,234\",2\n3,4\n",
                "\"1,234\" on line 1 could mark decimals or thousands",
            ),
            ("1\t2\n-123,456\t2", "\"-123,456\" on line 2 could mark"),
            ("1.234;2,5\n3;4\n", "without thousands separators"),
        ] {
            let error = split(text, &mut Vec::new()).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}

//! Finding the matrix among rows of cells: titles, a header, labels and totals.

use super::cell::{Cell, Row};
use crate::array::{Array, Element};
use crate::error::Error;
use crate::note::{Note, counted};
use crate::options::ReadOptions;
use crate::shape::checked_len;

/// Fewer cells than this may count 0, 1 or 1, 2 by chance.
const MIN_COUNTING_CELLS: usize = 3;
/// How the label of a row of totals starts, in lower case.
const SUMMARY_LABELS: [&str; 4] = ["total", "sum", "mean", "average"];
/// How much of a cell a message quotes, to stay on one line.
const QUOTED_CHARS: usize = 30;

/// The rows that hold the matrix. There is at least one.
pub(super) struct Table {
    body: Vec<Row>,
    /// 1 if the rows start with a label, or else 0.
    label_columns: usize,
}

impl Table {
    pub(super) fn find(
        mut rows: Vec<Row>,
        options: &ReadOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Error> {
        drop_empty_edges(&mut rows);
        // Titles come first, so the last row with a number shows the width of the data.
        let Some(last_data) = rows.iter().rfind(|row| row.has_number()) else {
            if let Some(last) = rows.last() {
                check_no_text(last, 0)?;
            }
            return Err(Error::malformed("the file holds no numbers"));
        };
        let width = last_data.cells.len();
        let skipped_rows = count_heading_rows(&rows, last_data, options.header, notes)?;
        let body = rows.split_off(skipped_rows);
        let header = rows.last();

        let labelled = match options.labels {
            _ if width == 1 => false,
            Some(choice) => choice,
            None => guess_labels(header, &body, notes)?,
        };
        if let Some(header) = header {
            notes.push(Note::SkippedHeader {
                rows: skipped_rows,
                last_line: header.line,
            });
        }
        if labelled {
            notes.push(Note::SkippedLabels);
            if options.labels.is_none() {
                check_no_totals(&body)?;
            }
        }
        Ok(Self {
            body,
            label_columns: usize::from(labelled),
        })
    }

    /// An empty cell becomes NaN.
    pub(super) fn to_array(&self) -> Result<Array, Error> {
        let first = &self.body[0];
        let cols = first.cells.len() - self.label_columns;
        let mut all_cells = self
            .body
            .iter()
            .flat_map(|row| &row.cells[self.label_columns..]);
        let is_complex = all_cells.any(|cell| matches!(cell, Cell::Complex(_)));
        let mut real = Vec::new();
        let mut imaginary = is_complex.then(Vec::new);
        for row in &self.body {
            check_no_text(row, self.label_columns)?;
            let cells = &row.cells[self.label_columns..];
            if cells.len() != cols {
                return Err(Error::malformed(format!(
                    "line {} has {}, but line {} has {cols}; every row needs the same number",
                    row.line,
                    counted(cells.len(), "value"),
                    first.line
                )));
            }
            for cell in cells {
                let value = cell.value().unwrap_or(f64::NAN.into());
                real.push(value.re);
                if let Some(imaginary) = &mut imaginary {
                    imaginary.push(value.im);
                }
            }
        }
        let shape = vec![self.body.len(), cols];
        checked_len(&shape)?;
        Ok(Array::from_row_major(shape, real, imaginary, Element::F64))
    }

    /// Whether every row could be one number that was split at its decimal comma.
    pub(super) fn could_be_one_decimal_column(&self) -> bool {
        self.body.iter().all(|row| match row.cells[..] {
            [Cell::Whole(_), Cell::Whole(fraction)] => fraction >= 0.0,
            _ => false,
        })
    }
}

/// Drops the columns at either side that are empty in every row, as spreadsheets leave them.
fn drop_empty_edges(rows: &mut [Row]) {
    let start = rows.iter().map(Row::indent).min().unwrap_or(0);
    let end = rows.iter().map(Row::filled_width).max().unwrap_or(0);
    for row in rows {
        row.cells.truncate(end);
        row.cells.drain(..start);
    }
}

/// The number of rows of titles and header. At least one row is left.
fn count_heading_rows(
    rows: &[Row],
    last_data: &Row,
    header_choice: Option<bool>,
    notes: &mut Vec<Note>,
) -> Result<usize, Error> {
    let titles = rows
        .iter()
        .take_while(|row| is_title(row, last_data))
        .count();
    let (title_rows, rest) = rows.split_at(titles);
    let has_worded_header = title_rows
        .last()
        .is_some_and(|row| names_columns(row, last_data));
    if has_worded_header || rest.len() == 1 {
        return Ok(titles);
    }
    let has_numeric_header = match header_choice {
        Some(choice) => choice,
        None => guess_numeric_header(&rest[0], &rest[1..], notes)?,
    };
    Ok(titles + usize::from(has_numeric_header))
}

/// A title has no number, or starts with text and is narrower than the data.
fn is_title(row: &Row, data: &Row) -> bool {
    !row.has_number() || (row.cells[0].is_text() && row.filled_width() < data.filled_width())
}

/// Whether a title has a cell for each column of the data, except perhaps for the labels.
fn names_columns(title: &Row, data: &Row) -> bool {
    title.filled_width() > 1 && title.cells.len() + 1 >= data.cells.len()
}

/// Whether `first` numbers the columns, as pandas does when they have no names.
fn guess_numeric_header(first: &Row, below: &[Row], notes: &mut Vec<Note>) -> Result<bool, Error> {
    let corner = &first.cells[0];
    // Text in the corner is just this row's label if the next row has one too.
    let corner_heads_labels =
        corner.is_empty() || (corner.is_text() && below[0].cells[0].is_number());
    if corner_heads_labels && is_numbering(first.cells[1..].iter()) {
        return Ok(true);
    }
    if !counts_from(0, first.cells.iter()) {
        return Ok(false);
    }

    // Whole numbers stand out as a header only above numbers that are written otherwise.
    let stands_out = below
        .iter()
        .flat_map(|row| &row.cells)
        .any(Cell::is_decimal_or_complex);
    if first.cells.len() < MIN_COUNTING_CELLS {
        if stands_out {
            notes.push(Note::FirstRowAsData { line: first.line });
        }
        Ok(false)
    } else if stands_out {
        Ok(true)
    } else {
        Err(Error::AmbiguousHeader { line: first.line })
    }
}

/// Whether the first column names the rows.
fn guess_labels(header: Option<&Row>, body: &[Row], notes: &mut Vec<Note>) -> Result<bool, Error> {
    let first_column = || body.iter().map(|row| &row.cells[0]);
    if first_column().all(Cell::is_text) {
        return Ok(true);
    }
    let counts_rows = body.len() >= MIN_COUNTING_CELLS && is_numbering(first_column());
    let Some(header) = header else {
        if counts_rows {
            notes.push(Note::FirstColumnAsData);
        }
        return Ok(false);
    };

    // A header leaves the cell above the labels empty, or leaves it out.
    let width = body[0].cells.len();
    let corner_is_empty = header.cells[0].is_empty() && header.filled_width() == width;
    let corner_is_left_out = counts_rows && header.cells.len() + 1 == width;
    if corner_is_empty || corner_is_left_out {
        Ok(true)
    } else if counts_rows {
        Err(Error::AmbiguousLabels)
    } else {
        Ok(false)
    }
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, ….
fn is_numbering<'a>(cells: impl Iterator<Item = &'a Cell> + Clone) -> bool {
    counts_from(0, cells.clone()) || counts_from(1, cells)
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a Cell>) -> bool {
    cells
        .zip(start..)
        .all(|(cell, count)| *cell == Cell::Whole(count as f64))
}

fn check_no_totals(body: &[Row]) -> Result<(), Error> {
    if let Some(last) = body.last()
        && let Cell::Text(label) = &last.cells[0]
    {
        let label = label.to_lowercase();
        if SUMMARY_LABELS.iter().any(|start| label.starts_with(start)) {
            return Err(Error::RowOfTotals { line: last.line });
        }
    }
    Ok(())
}

/// Refuses the first text after the row's labels.
fn check_no_text(row: &Row, label_columns: usize) -> Result<(), Error> {
    for (cell, column) in row.cells.iter().zip(1..).skip(label_columns) {
        if let Cell::Text(text) = cell {
            return Err(Error::NotANumber {
                line: row.line,
                column,
                text: text.chars().take(QUOTED_CHARS).collect(),
            });
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::delimited::split;

    /// The shape of the matrix in `text`, and the notes on finding it.
    fn find(text: &str, options: &ReadOptions) -> Result<(Vec<usize>, Vec<Note>), Error> {
        let rows = split(text, &mut Vec::new())?;
        let mut notes = Vec::new();
        let array = Table::find(rows, options, &mut notes)?.to_array()?;
        Ok((array.shape().to_vec(), notes))
    }

    #[track_caller]
    fn assert_finds(text: &str, shape: [usize; 2], notes: &[Note]) {
        let found = find(text, &ReadOptions::new()).unwrap();
        assert_eq!(found, (shape.to_vec(), notes.to_vec()));
    }

    fn header(rows: usize) -> Note {
        Note::SkippedHeader {
            rows,
            last_line: rows,
        }
    }

    #[test]
    fn titles_and_worded_headers_are_skipped() {
        assert_finds("Run,12\nx,y,z\n5,6,7\n", [1, 3], &[header(2)]);
        assert_finds("x\n5\n6\n", [2, 1], &[header(1)]);
        // Under a worded header, a row that counts is data.
        assert_finds("x,y,z\n0,1,2\n5,6,7\n", [2, 3], &[header(1)]);
    }

    #[test]
    fn empty_columns_are_dropped_only_at_the_edges() {
        assert_finds(",,5,,6,\n,,7,,8,\n", [2, 3], &[]);
    }

    #[test]
    fn a_counting_row_is_a_header_only_where_it_stands_out() {
        assert_finds("0,1,2\n5.5,6,7\n", [1, 3], &[header(1)]);
        assert_finds("Title\n0,1,2\n5.5,6,7\n", [1, 3], &[header(2)]);
        assert_finds("0,1,2\n", [1, 3], &[]);
        assert_finds("1,2,3\n5.5,6,7\n", [2, 3], &[]);
        assert_finds("0,1\n5.5,6\n", [2, 2], &[Note::FirstRowAsData { line: 1 }]);
        assert_finds("0,1\n5,-6\n", [2, 2], &[]);
        assert_finds("id,1,2\n5,6,7\n", [1, 3], &[header(1)]);
        assert_finds("a,1,2\nb,6,7\n", [2, 2], &[Note::SkippedLabels]);
    }

    #[test]
    fn numeric_labels_need_a_header_that_leaves_them_unnamed() {
        let body = "1,5,6\n2,7,8\n3,9,9\n";
        let skipped = [header(1), Note::SkippedLabels];
        assert_finds(&format!(",x,y\n{body}"), [3, 2], &skipped);
        assert_finds(&format!("x,y\n{body}"), [3, 2], &skipped);
        assert_finds(body, [3, 3], &[Note::FirstColumnAsData]);
        assert_finds("id,x,y\n1,5,6\n2,7,8\n", [2, 3], &[header(1)]);
    }

    #[test]
    fn each_doubt_is_settled_by_its_option() {
        let unset = ReadOptions::new;
        let shape = |text, options| find(text, &options).unwrap().0;

        let text = "0,1,2\n4,5,6\n";
        assert!(matches!(
            find(text, &unset()),
            Err(Error::AmbiguousHeader { line: 1 })
        ));
        assert_eq!(shape(text, unset().header(true)), [1, 3]);
        assert_eq!(shape(text, unset().header(false)), [2, 3]);

        let text = "id,a,b\n1,5,6\n2,7,8\n3,9,9\n";
        assert!(matches!(find(text, &unset()), Err(Error::AmbiguousLabels)));
        assert_eq!(shape(text, unset().labels(true)), [3, 2]);
        assert_eq!(shape(text, unset().labels(false)), [3, 3]);

        let text = "a,1,2\nb,3,4\nTotal,4,6\n";
        assert!(matches!(
            find(text, &unset()),
            Err(Error::RowOfTotals { line: 3 })
        ));
        assert_eq!(shape(text, unset().labels(true)), [3, 2]);

        assert_eq!(shape("5\n6\n", unset().labels(true)), [2, 1]);
    }

    #[test]
    fn a_bad_table_is_refused_with_its_place() {
        for (text, expected) in [
            (
                "1,2,3\n4,5\n6,7,8\n",
                "line 2 has 2 values, but line 1 has 3",
            ),
            ("1,2,3\n4,5,6\n7,8\n", "line 3 has 2 values"),
            ("l,2,3\n4,5,6\n", "line 1, column 1: \"l\" is not a number"),
            ("a,2,3\nb,5,x\n", "line 2, column 3: \"x\""),
            ("1,2,3\n#DIV/0!,5,6\n", "line 2, column 1: \"#DIV/0!\""),
            ("1+2j,2\n4,5+j6\n", "line 2, column 2: \"5+j6\""),
            ("only words\n", "not a number"),
            ("# only a comment\n", "no numbers"),
        ] {
            let error = find(text, &ReadOptions::new()).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}

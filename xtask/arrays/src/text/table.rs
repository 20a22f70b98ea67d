//! Finding the matrix among rows of cells: titles, a header, labels and totals.

use super::cell::{Cell, Row};
use super::headings::{count_heading_rows, guess_labels};
use crate::array::{Array, Element};
use crate::error::Error;
use crate::note::{Note, counted};
use crate::options::ReadOptions;
use crate::shape::checked_len;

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
        // A printout's row may have held nothing but its layout.
        rows.retain(|row| row.filled_width() > 0);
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
            // No program numbers its columns from 1 unasked, so such a row may be data after all.
            if options.header.is_none() && header.cells[0] == Cell::Whole(1.0) {
                notes.push(Note::FirstRowAsHeader { line: header.line });
            }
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
        let len = self.body.iter().map(|row| row.cells.len()).sum();
        let mut real = Vec::with_capacity(len);
        let mut imaginary = is_complex.then(|| Vec::with_capacity(len));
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
        let as_data = [Note::FirstRowAsData { line: 1 }];
        assert_finds("1,2,3\n5.5,6,7\n", [2, 3], &as_data);
        assert_finds("1,2,3\n9,6,7\n", [2, 3], &as_data);
        assert_finds("400,450,520\n0.5,0.25,0.75\n", [2, 3], &as_data);
        assert_finds("0.5,1.0,1.5,2.0\n0.5,0.25,0.75,1\n", [2, 4], &as_data);
        let as_header = [header(1), Note::FirstRowAsHeader { line: 1 }];
        assert_finds("1,2,3\n5.5,6.5,7\n", [1, 3], &as_header);
        assert_finds(
            ",400,450,520\na,0.5,0.25,0.75\n",
            [1, 3],
            &[header(1), Note::SkippedLabels],
        );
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
    fn numbers_that_may_name_the_rows_are_kept_with_a_note() {
        let kept = [Note::FirstColumnAsData];
        assert_finds("3,0.5,1.5\n17,2.5,0.25\n12,1.5,3.5\n", [3, 3], &kept);
        assert_finds("0.1,5\n0.2,3\n0.3,8\n0.4,1\n", [4, 2], &kept);
        assert_finds("3,5,1\n17,2,0\n12,1,3\n", [3, 3], &[]);
        // A title of one word is no header that leaves out the labels.
        assert_finds(
            "Runs\n10,2.5\n20,3.5\n",
            [2, 2],
            &[Note::FirstColumnAsData, header(1)],
        );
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

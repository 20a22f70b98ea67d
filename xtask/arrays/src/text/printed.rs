//! Undoing the layout with which R, pandas, MATLAB and Octave show a matrix on the screen.

use super::cell::{Cell, Row};
use crate::error::Error;
use crate::note::Note;

/// What NumPy, pandas and Julia show in place of the entries that they leave out.
const ELLIPSES: [&str; 5] = ["...", "..", "…", "⋮", "⋱"];
/// R's last line then contains this.
const R_OMISSION: &str = "omitted";

/// The rows of the plain table that `rows` show. Those of a plain table pass unchanged.
pub(super) fn unwrap(mut rows: Vec<Row>, notes: &mut Vec<Note>) -> Result<Vec<Row>, Error> {
    check_one_whole_array(&rows)?;
    let is_series = rows.last().is_some_and(is_series_footer);
    rows.retain(|row| !is_decoration(row));
    if is_series {
        notes.push(Note::SkippedLabels);
        return Ok(last_cells(rows));
    }
    if !rows.is_empty() && rows.iter().all(starts_with_r_index) {
        return Ok(r_vector(rows));
    }
    apply_scale_factor(&mut rows, notes);
    let mut blocks = if rows.iter().any(is_columns_heading) {
        blocks_under_headings(rows)
    } else {
        labelled_blocks(rows)
    };
    if blocks.len() > 1 {
        notes.push(Note::JoinedColumns {
            blocks: blocks.len(),
        });
    }
    let first = blocks.remove(0);
    blocks.into_iter().try_fold(first, side_by_side)
}

pub(super) fn is_ellipsis(text: &str) -> bool {
    ELLIPSES.contains(&text)
}

pub(super) fn entries_left_out() -> Error {
    Error::unsupported(
        "this is a printout that leaves entries out; save the array itself, \
         as with numpy.save, to_csv, write.csv or writedlm",
    )
}

fn check_one_whole_array(rows: &[Row]) -> Result<(), Error> {
    let is_data = |row: &Row| row.cells.iter().filter(|cell| cell.is_number()).count() > 1;
    let Some(start) = rows.iter().position(is_data) else {
        return Ok(());
    };
    for row in &rows[start..] {
        let mut texts = row.cells.iter().map(Cell::text);
        if texts.any(|text| is_ellipsis(text) || text == R_OMISSION) {
            return Err(entries_left_out());
        }
        if is_assignment(row) {
            return Err(Error::unsupported(format!(
                "line {} starts another array; give each a file of its own, or save them as .mat",
                row.line
            )));
        }
    }
    Ok(())
}

fn first_text(row: &Row) -> &str {
    row.cells[0].text()
}

fn last_text(row: &Row) -> &str {
    row.cells[row.cells.len() - 1].text()
}

/// `A =`
fn is_assignment(row: &Row) -> bool {
    last_text(row).ends_with('=')
}

/// `Name: x, dtype: float64`
fn is_series_footer(row: &Row) -> bool {
    row.cells.iter().any(|cell| cell.text().contains("dtype:"))
}

/// A line that is about the matrix, or a rule across it.
fn is_decoration(row: &Row) -> bool {
    let is_rule = |cell: &Cell| {
        let is_dashes =
            cell.text().contains("--") && cell.text().chars().all(|c| "-:+".contains(c));
        cell.is_empty() || is_dashes
    };
    let is_pandas_shape = first_text(row).starts_with('[') && last_text(row).ends_with("columns]");
    let is_julia_type = last_text(row).ends_with("}:");
    is_assignment(row)
        || is_series_footer(row)
        || is_pandas_shape
        || is_julia_type
        || row.cells.iter().all(is_rule)
}

fn last_cells(mut rows: Vec<Row>) -> Vec<Row> {
    for row in &mut rows {
        row.cells.drain(..row.cells.len() - 1);
    }
    rows
}

/// `[6] 0.5 0.25`
fn starts_with_r_index(row: &Row) -> bool {
    let inside = first_text(row)
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    inside.is_some_and(|index| index.parse::<usize>().is_ok())
}

fn r_vector(rows: Vec<Row>) -> Vec<Row> {
    let mut column = Vec::new();
    for row in rows {
        let values = row.cells.into_iter().skip(1);
        column.extend(values.map(|value| Row::new(row.line, vec![value])));
    }
    column
}

/// MATLAB starts with a line such as `1.0e+03 *`.
fn apply_scale_factor(rows: &mut Vec<Row>, notes: &mut Vec<Note>) {
    let Some([Cell::Decimal(factor), star]) = rows.first().map(|row| &row.cells[..]) else {
        return;
    };
    if star.text() != "*" {
        return;
    }
    let factor = *factor;
    rows.remove(0);
    for row in rows.iter_mut().filter(|row| !is_columns_heading(row)) {
        for cell in &mut row.cells {
            match cell {
                Cell::Whole(value) | Cell::Decimal(value) => *cell = Cell::Decimal(*value * factor),
                Cell::Complex(value) => *value *= factor,
                Cell::Empty | Cell::Text(_) => {}
            }
        }
    }
    notes.push(Note::ScaleFactor { factor });
}

/// `Columns 1 through 8`, `Columns 9 and 10:` or `Column 9`
fn is_columns_heading(row: &Row) -> bool {
    match &row.cells[..] {
        [word, number] => {
            word.text() == "Column" && (number.is_number() || number.text().ends_with(':'))
        }
        [word, _, between, _] => {
            word.text() == "Columns" && ["through", "and"].contains(&between.text())
        }
        _ => false,
    }
}

fn blocks_under_headings(rows: Vec<Row>) -> Vec<Vec<Row>> {
    let mut blocks = vec![Vec::new()];
    for row in rows {
        let last = blocks.len() - 1;
        if !is_columns_heading(&row) {
            blocks[last].push(row);
        } else if !blocks[last].is_empty() {
            blocks.push(Vec::new());
        }
    }
    blocks
}

/// R and pandas repeat a header, which is one cell short, and all the labels. Later blocks are given
/// without their labels.
fn labelled_blocks(mut rows: Vec<Row>) -> Vec<Vec<Row>> {
    for row in &mut rows {
        // pandas marks a header that is continued.
        if row.cells.len() > 1 && last_text(row) == "\\" {
            row.cells.pop();
        }
    }
    let is_header = |at: usize| {
        let below = rows.get(at + 1);
        below.is_some_and(|below| rows[at].cells.len() + 1 == below.cells.len())
    };
    let label = |at: usize| &rows[at].cells[0];
    let height = (2..rows.len()).find(|&at| is_header(at) && label(at + 1) == label(1));
    let repeats = |height: usize| {
        let fits = |at: usize| match at % height {
            0 => is_header(at),
            place => label(at) == label(place),
        };
        rows.len().is_multiple_of(height) && (0..rows.len()).all(fits)
    };
    let Some(height) = height.filter(|&height| repeats(height)) else {
        return vec![rows];
    };

    let mut blocks = Vec::new();
    while rows.len() > height {
        let mut block = rows.split_off(rows.len() - height);
        for row in &mut block[1..] {
            row.cells.remove(0);
        }
        blocks.push(block);
    }
    blocks.push(rows);
    blocks.reverse();
    blocks
}

fn side_by_side(mut left: Vec<Row>, right: Vec<Row>) -> Result<Vec<Row>, Error> {
    if left.len() != right.len() {
        return Err(Error::cut_short(format_args!(
            "a block of columns has {} rows, but the first has {}",
            right.len(),
            left.len()
        )));
    }
    for (row, more) in left.iter_mut().zip(right) {
        row.cells.reserve_exact(more.cells.len());
        row.cells.extend(more.cells);
    }
    Ok(left)
}

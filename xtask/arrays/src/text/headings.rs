//! Telling a table's titles, header and labels from its data.

use super::cell::{Cell, Row};
use crate::error::Error;
use crate::note::Note;

/// Fewer cells than this may count 0, 1 or 1, 2 by chance.
const MIN_COUNTING_CELLS: usize = 3;
/// Fewer than this may be evenly spaced by chance.
const MIN_SPACED_CELLS: usize = 4;
/// Even steps differ by at most this share, once their values are rounded for printing.
const SPACING_TOLERANCE: f64 = 0.01;

/// The number of rows of titles and header. At least one row is left.
pub(super) fn count_heading_rows(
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
    let cells_below = || below.iter().flat_map(|row| &row.cells);
    let is_above_fractions = are_mostly_fractions(cells_below());

    let (corner, beside_corner) = (&first.cells[0], first.cells[1..].iter());
    // Text in the corner is just this row's label if the next row has one too.
    let corner_heads_labels =
        corner.is_empty() || (corner.is_text() && below[0].cells[0].is_number());
    // An empty corner may also be a missing value, unless the rows have names.
    let heads_names = corner.is_text() || below[0].cells[0].is_text();
    let is_axis = heads_names && may_be_axis(beside_corner.clone(), is_above_fractions);
    if corner_heads_labels && (is_numbering(beside_corner) || is_axis) {
        return Ok(true);
    }

    let from_zero = counts_from(0, first.cells.iter());
    let from_one = counts_from(1, first.cells.iter());
    let is_long = first.cells.len() >= MIN_COUNTING_CELLS;
    let leaves_out_corner = below
        .iter()
        .all(|row| row.cells.len() == first.cells.len() + 1);
    // Whole numbers stand out as a header only above numbers that are written otherwise.
    let stands_out = cells_below().any(Cell::is_decimal_or_complex);
    if from_zero && (leaves_out_corner || (is_long && stands_out)) {
        return Ok(true);
    }
    if from_one && is_long && is_above_fractions {
        return Ok(true);
    }
    if from_zero && is_long {
        return Err(Error::AmbiguousHeader { line: first.line });
    }
    let is_short_count = from_zero && stands_out;
    if is_short_count
        || (is_long && (from_one || may_be_axis(first.cells.iter(), is_above_fractions)))
    {
        notes.push(Note::FirstRowAsData { line: first.line });
    }
    Ok(false)
}

/// Whether the first column names the rows.
pub(super) fn guess_labels(
    header: Option<&Row>,
    body: &[Row],
    notes: &mut Vec<Note>,
) -> Result<bool, Error> {
    let first_column = || body.iter().map(|row| &row.cells[0]);
    let is_quoted_number =
        |row: &Row| row.starts_with_name && matches!(row.cells[0], Cell::Whole(_));
    if body
        .iter()
        .all(|row| row.cells[0].is_text() || is_quoted_number(row))
    {
        return Ok(true);
    }
    let counts_rows = body.len() >= MIN_COUNTING_CELLS && is_numbering(first_column());
    let is_beside_fractions = are_mostly_fractions(body.iter().flat_map(|row| &row.cells[1..]));

    if let Some(header) = header {
        // A header leaves the cell above the labels empty, or leaves it out.
        let width = body[0].cells.len();
        let corner_is_empty = header.cells[0].is_empty() && header.filled_width() == width;
        // A title may have as many words by chance, the more easily the shorter it is.
        let is_header = header.cells.len() >= MIN_COUNTING_CELLS
            || (header.cells.len() > 1 && is_beside_fractions);
        let are_labels = counts_rows || (is_header && are_identifiers(first_column()));
        if corner_is_empty || (are_labels && header.cells.len() + 1 == width) {
            return Ok(true);
        }
        if counts_rows {
            return Err(Error::AmbiguousLabels);
        }
    }
    if counts_rows || may_be_axis(first_column(), is_beside_fractions) {
        notes.push(Note::FirstColumnAsData);
    }
    Ok(false)
}

/// Whether the cells may be identifiers, times or wavelengths, and not data like the rest.
fn may_be_axis<'a>(cells: impl Iterator<Item = &'a Cell> + Clone, among_fractions: bool) -> bool {
    let stand_out = among_fractions && cells.clone().count() > 1 && are_identifiers(cells.clone());
    stand_out || are_evenly_spaced(cells)
}

/// Whether the cells are whole numbers from 0, no two of them equal.
fn are_identifiers<'a>(cells: impl Iterator<Item = &'a Cell>) -> bool {
    let identifier = |cell: &Cell| match *cell {
        Cell::Whole(value) if value >= 0.0 => Some(value as u64),
        _ => None,
    };
    let Some(mut identifiers) = cells.map(identifier).collect::<Option<Vec<u64>>>() else {
        return false;
    };
    identifiers.sort_unstable();
    identifiers.windows(2).all(|pair| pair[0] != pair[1])
}

fn are_evenly_spaced<'a>(cells: impl Iterator<Item = &'a Cell> + Clone) -> bool {
    let values = cells.map(|cell| cell.value().map_or(f64::NAN, |value| value.re));
    let mut steps = values
        .clone()
        .zip(values.clone().skip(1))
        .map(|(a, b)| b - a);
    let first = steps.next().unwrap_or(0.0);
    let is_even = |step: f64| (step - first).abs() < SPACING_TOLERANCE * first.abs();
    steps.all(is_even) && values.count() >= MIN_SPACED_CELLS
}

fn are_mostly_fractions<'a>(cells: impl Iterator<Item = &'a Cell> + Clone) -> bool {
    let fractions = cells.clone().filter(|cell| cell.is_decimal_or_complex());
    2 * fractions.count() > cells.count()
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

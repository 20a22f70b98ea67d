//! Text, as people and their programs save or print it.
//!
//! A table is read in three steps: [`delimited`] splits the text into rows of cells, [`printed`] undoes
//! the layout of a console, and [`table`] finds the matrix. [`literal`] reads arrays in brackets, and
//! [`octave`] what Octave saves.

mod cell;
mod complex;
mod csv_output;
mod delimited;
mod ending;
mod headings;
mod literal;
mod octave;
mod printed;
mod table;

pub(crate) use self::cell::{Cell, Row, parse_number};
pub(crate) use self::csv_output::encode_csv;
pub(crate) use self::ending::check_last_number;
pub(crate) use self::octave::{decode as decode_octave, is_octave};
use self::table::Table;
use crate::array::Array;
use crate::error::Error;
use crate::memory::require_memory;
use crate::note::Note;
use crate::options::ReadOptions;

/// A cell, and its text or else its two parts in the array.
const BYTES_PER_CELL: usize = size_of::<Cell>() + 32;
/// A line and a row, each in a list that may have just doubled.
const BYTES_PER_ROW: usize = 4 * size_of::<Row>();

pub(crate) fn decode(
    text: &str,
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    check_memory_for_cells(most_cells(text), text.lines().count())?;
    if let Some(body) = literal::find(text) {
        return literal::decode(body, notes);
    }
    let rows = delimited::split(text, notes)?;
    let rows = printed::unwrap(rows, notes)?;
    let table = Table::find(rows, options, notes)?;
    let array = table.to_array()?;
    if text.contains(',') && table.could_be_one_decimal_column() {
        notes.push(Note::CommasAsDelimiters);
    }
    Ok(array)
}

/// The matrix among the `rows` of a sheet.
pub(crate) fn find_matrix(
    rows: Vec<Row>,
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    Table::find(rows, options, notes)?.to_array()
}

pub(crate) fn check_memory_for_cells(cells: usize, rows: usize) -> Result<(), Error> {
    require_memory(cells * BYTES_PER_CELL + rows * BYTES_PER_ROW, 1)
}

/// A bound on the number of cells, whatever the delimiter turns out to be.
fn most_cells(text: &str) -> usize {
    let delimited = text
        .bytes()
        .filter(|byte| b",;|\t\n".contains(byte))
        .count();
    1 + delimited.max(text.split_whitespace().count())
}

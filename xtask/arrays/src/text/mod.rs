//! Delimited text, as people and their programs save it.
//!
//! Reading has two steps: [`delimited`] splits the text into rows of cells, and [`table`] finds the
//! matrix among them.

mod cell;
mod complex;
mod csv_output;
mod delimited;
mod table;

pub(crate) use self::cell::parse_number;
pub(crate) use self::csv_output::encode_csv;
use crate::array::Array;
use crate::error::Error;
use crate::note::Note;
use crate::options::ReadOptions;

pub(crate) fn decode(
    text: &str,
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Array, Error> {
    let text = complex::rewrite_octave_pairs(text);
    let rows = delimited::split(&text, notes)?;
    let table = table::Table::find(rows, options, notes)?;
    let array = table.to_array()?;
    if text.contains(',') && table.could_be_one_decimal_column() {
        notes.push(Note::CommasAsDelimiters);
    }
    Ok(array)
}

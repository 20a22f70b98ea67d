//! Excel's `.xlsx`, through the `calamine` crate. A sheet is a table like one in a text file.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use zip::ZipArchive;

use crate::error::Error;
use crate::memory::require_memory;
use crate::note::Note;
use crate::options::ReadOptions;
use crate::shape::checked_len;
use crate::stored::{NamedArray, Stored};
use crate::text::{Cell, Row, check_memory_for_cells, find_matrix};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// A cell takes about as many bytes in memory as in the XML, and a list that grows up to twice that.
const MEMORY_PER_XML_BYTE: usize = 3;

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    let archive = ZipArchive::new(Cursor::new(bytes));
    archive.is_ok_and(|archive| archive.index_for_name("xl/workbook.xml").is_some())
}

/// The sheet that `options` name, or the only one with numbers.
pub(crate) fn decode(
    bytes: &[u8],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<NamedArray, Error> {
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(Error::decoder)?;
    let xml_bytes = archive.decompressed_size().unwrap_or_default();
    require_memory(
        xml_bytes.try_into().unwrap_or(usize::MAX),
        MEMORY_PER_XML_BYTE,
    )?;

    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && has_number(&mut workbook, &sheet.name)? {
            names.push(sheet.name);
        }
    }
    if names.is_empty() {
        return Err(Error::malformed("no sheet of the workbook holds numbers"));
    }
    let name = names.swap_remove(options.choose_variable(&names)?);
    let rows = read_rows(&mut workbook, &name)?;
    Ok(NamedArray {
        name,
        array: Stored::Dense(find_matrix(rows, options, notes)?),
        is_beside_structures: false,
    })
}

fn has_number(workbook: &mut Workbook<'_>, sheet: &str) -> Result<bool, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        if cell_of(cell.get_value()).is_number() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The rows that have anything in them, all as wide as the widest.
fn read_rows(workbook: &mut Workbook<'_>, sheet: &str) -> Result<Vec<Row>, Error> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut filled = Vec::new();
    while let Some(stored) = reader.next_cell().map_err(damaged)? {
        let cell = cell_of(stored.get_value());
        if !cell.is_empty() {
            filled.push((stored.get_position(), cell));
        }
    }
    filled.sort_unstable_by_key(|&(position, _)| position);

    let width = filled
        .iter()
        .map(|((_, col), _)| *col as usize + 1)
        .max()
        .unwrap_or(0);
    let height = filled.chunk_by(|(a, _), (b, _)| a.0 == b.0).count();
    check_memory_for_cells(checked_len(&[height, width])?, height)?;
    let mut rows: Vec<Row> = Vec::with_capacity(height);
    for ((row, col), cell) in filled {
        let line = row as usize + 1;
        if rows.last().is_none_or(|last| last.line != line) {
            rows.push(Row::new(line, vec![Cell::Empty; width]));
        }
        let last = rows.len() - 1;
        rows[last].cells[col as usize] = cell;
    }
    Ok(rows)
}

fn cell_of(value: &DataRef<'_>) -> Cell {
    // Numbers are often stored as text. With a comma in it, nothing tells what that means.
    let of_text = |text: &str| {
        if text.contains(',') {
            Cell::Text(text.into())
        } else {
            Cell::parse(text.trim())
        }
    };
    match value {
        DataRef::Empty => Cell::Empty,
        DataRef::Int(number) => Cell::Whole(*number as f64),
        DataRef::Float(number) if number.fract() == 0.0 => Cell::Whole(*number),
        DataRef::Float(number) => Cell::Decimal(*number),
        DataRef::Bool(flag) => Cell::Whole(f64::from(*flag)),
        DataRef::String(text) => of_text(text),
        DataRef::SharedString(text) => of_text(text),
        DataRef::Error(error) => of_text(&error.to_string()),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            Cell::Text("a date".into())
        }
    }
}

fn damaged(source: XlsxError) -> Error {
    Error::malformed_because("the workbook is damaged", source.to_string())
}

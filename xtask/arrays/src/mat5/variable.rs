//! One numeric variable of a level 5 file.

use num_complex::Complex64;

use super::elements::{DOUBLE, DataElement, Elements, damaged};
use crate::array::{Array, Element};
use crate::error::Error;
use crate::memory::zeros;
use crate::numbers::{Kind, NumberType};
use crate::shape::{MAX_ENTRIES, checked_len, saturating_len};
use crate::sparse::{SparseBuilder, SparseMatrix, expand_starts, index_below};
use crate::stored::Stored;

// The classes, which the format calls mxSPARSE_CLASS and so on. Those from sparse to uint64 are
// the numeric ones.
const SPARSE_CLASS: u8 = 5;
const SINGLE_CLASS: u8 = 7;
const UINT8_CLASS: u8 = 9;
const UINT16_CLASS: u8 = 11;
const UINT64_CLASS: u8 = 15;

const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

/// Inflating this much shows a variable's flags, shape and name.
pub(super) const PREVIEW_BYTES: u64 = 1024;
/// Room for those and for the tags of the other elements.
const MAX_OVERHEAD_BYTES: u64 = 2 * PREVIEW_BYTES;
/// Room for four 8-byte numbers: two parts, and a sparse entry's row and column start.
const MAX_ENTRY_BYTES: u64 = 32;

/// A variable whose values are not decoded yet.
pub(super) struct Variable<'a> {
    header: Header,
    element: DataElement<'a>,
}

impl<'a> Variable<'a> {
    /// The variable in `element`, if that holds a numeric array. A field has no name of its own, and
    /// goes by its `path`.
    pub(super) fn preview(
        element: DataElement<'a>,
        path: Option<&str>,
    ) -> Result<Option<Self>, Error> {
        if !element.is_variable() {
            return Ok(None);
        }
        let start = element.content(PREVIEW_BYTES)?;
        let Some(mut header) = Header::read(&mut Elements::new(&start, element.order))? else {
            return Ok(None);
        };
        if let Some(path) = path {
            header.name = path.to_owned();
        }
        // MATLAB keeps the data of its objects in a nameless array.
        Ok((!header.name.is_empty()).then_some(Self { header, element }))
    }

    pub(super) fn name(&self) -> &str {
        &self.header.name
    }

    pub(super) fn decode(&self) -> Result<Stored, Error> {
        let header = &self.header;
        let is_sparse = header.class == SPARSE_CLASS;
        let max_entries = if is_sparse {
            saturating_len(&header.shape).min(MAX_ENTRIES)
        } else {
            checked_len(&header.shape)?
        };
        let content = self
            .element
            .content(MAX_OVERHEAD_BYTES + MAX_ENTRY_BYTES * max_entries as u64)?;
        let mut body = Elements::new(&content, self.element.order);
        // The header is known, and is read only to get past it.
        Header::read(&mut body)?;

        if is_sparse {
            read_sparse(header, &mut body).map(Stored::Sparse)
        } else {
            read_dense(header, &mut body).map(Stored::Dense)
        }
    }
}

struct Header {
    name: String,
    class: u8,
    complex: bool,
    logical: bool,
    shape: Vec<usize>,
}

impl Header {
    /// `None` for text, cells, structures and objects, and for empty arrays.
    fn read(body: &mut Elements<'_>) -> Result<Option<Self>, Error> {
        let flags = body.next()?.first_word()?;
        let class = (flags & 0xff) as u8;
        if !(SPARSE_CLASS..=UINT64_CLASS).contains(&class) {
            return Ok(None);
        }
        let sides = body.next()?.all_numbers()?;
        let shape: Vec<usize> = sides.iter().map(|&side| side as usize).collect();
        let name = String::from_utf8_lossy(body.next()?.data).into_owned();
        if shape.contains(&0) {
            return Ok(None);
        }
        Ok(Some(Self {
            name,
            class,
            complex: flags & COMPLEX_FLAG != 0,
            logical: flags & LOGICAL_FLAG != 0,
            shape,
        }))
    }

    fn element(&self) -> Element {
        match self.class {
            _ if self.logical => Element::Bool,
            SINGLE_CLASS => Element::F32,
            UINT8_CLASS => Element::U8,
            UINT16_CLASS => Element::U16,
            _ => Element::F64,
        }
    }
}

fn read_dense(header: &Header, body: &mut Elements<'_>) -> Result<Array, Error> {
    let len = checked_len(&header.shape)?;
    let real = body.next()?.numbers(len)?;
    let imaginary = if header.complex {
        Some(body.next()?.numbers(len)?)
    } else {
        None
    };
    let shape = header.shape.clone();
    Array::from_column_major(shape, real, imaginary, header.element())
}

/// Reads compressed columns: the row of each entry, the first entry of each column, and the values.
fn read_sparse(header: &Header, body: &mut Elements<'_>) -> Result<SparseMatrix, Error> {
    let [height, width] = header.shape[..] else {
        return Err(damaged());
    };
    let mut builder = SparseBuilder::new((height, width), header.complex, header.element())?;

    let rows = body.next()?.all_numbers()?;
    // The matrix may have room for more entries than it has. MATLAB calls that nzmax.
    let capacity = rows.len();
    let cols = expand_starts(&body.next()?.numbers(width + 1)?, capacity)?;
    let count = cols.len();

    let stored = body.next()?;
    let real = if header.logical && is_bytes_tagged_as_doubles(stored, count, capacity) {
        NumberType::new(Kind::Bool, 1, stored.order).decode(stored.data, count)?
    } else {
        stored.numbers(count)?
    };
    let imaginary = if header.complex {
        body.next()?.numbers(count)?
    } else {
        zeros(count)?
    };

    for entry in 0..count {
        let row = index_below(height, rows[entry])?;
        let value = Complex64::new(real[entry], imaginary[entry]);
        builder.add(row, cols[entry], value)?;
    }
    Ok(builder.finish())
}

/// MATLAB stores a logical sparse matrix with one byte an entry, but tags the data as double. Only
/// its length shows that.
fn is_bytes_tagged_as_doubles(stored: DataElement<'_>, count: usize, capacity: usize) -> bool {
    let one_byte_each = stored.data.len() == capacity;
    let too_short_for_doubles = stored.data.len() < size_of::<f64>() * count;
    stored.data_type == DOUBLE && (one_byte_each || too_short_for_doubles)
}

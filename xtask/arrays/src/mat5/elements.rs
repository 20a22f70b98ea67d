//! The data elements of a level 5 file: a tag with a type and a length, and then the data.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::ZlibDecoder;

use crate::error::Error;
use crate::memory::read_rest;
use crate::numbers::{ByteOrder, Kind, NumberType};

// The data types, which the format calls miINT8 and so on.
pub(super) const INT8: u32 = 1;
pub(super) const UINT8: u32 = 2;
pub(super) const INT16: u32 = 3;
pub(super) const UINT16: u32 = 4;
pub(super) const INT32: u32 = 5;
pub(super) const UINT32: u32 = 6;
pub(super) const SINGLE: u32 = 7;
pub(super) const DOUBLE: u32 = 9;
pub(super) const INT64: u32 = 12;
pub(super) const UINT64: u32 = 13;
pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

const WORD_BYTES: usize = 4;
const TAG_BYTES: usize = 2 * WORD_BYTES;
/// Data is padded to a multiple of this, unless it is compressed.
const ALIGNMENT: usize = 8;
const DAMAGED: &str = "the MAT file is cut short or damaged";

pub(super) fn damaged() -> Error {
    Error::malformed(DAMAGED)
}

/// A run of data elements.
pub(super) struct Elements<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
}

impl<'a> Elements<'a> {
    pub(super) fn new(bytes: &'a [u8], order: ByteOrder) -> Self {
        Self { bytes, order }
    }

    /// All the elements, each of which must be whole.
    pub(super) fn all(mut self) -> Result<Vec<DataElement<'a>>, Error> {
        let mut elements = Vec::new();
        // Some writers pad the file with zeros.
        while self.bytes.iter().any(|&byte| byte != 0) {
            let is_small = self.word(0)? >> 16 != 0;
            let stated_len = if is_small { 0 } else { self.word(WORD_BYTES)? };
            let element = self.next()?;
            if element.data.len() < stated_len as usize {
                return Err(damaged());
            }
            elements.push(element);
        }
        Ok(elements)
    }

    /// The next element, with as much of its data as there is.
    pub(super) fn next(&mut self) -> Result<DataElement<'a>, Error> {
        let first_word = self.word(0)?;
        // A small element has its length in the upper half of this word, and its data in the next.
        let small_len = (first_word >> 16) as usize;
        if small_len != 0 {
            let data = self.advance(WORD_BYTES, small_len.min(WORD_BYTES), WORD_BYTES);
            return Ok(self.element(first_word & 0xffff, data));
        }
        let len = self.word(WORD_BYTES)? as usize;
        let padded_len = match first_word {
            COMPRESSED => len,
            _ => len.next_multiple_of(ALIGNMENT),
        };
        let data = self.advance(TAG_BYTES, len, padded_len);
        Ok(self.element(first_word, data))
    }

    fn word(&self, offset: usize) -> Result<u32, Error> {
        self.order.word(self.bytes, offset).ok_or_else(damaged)
    }

    /// Moves past a tag and its padded data, and returns the data.
    fn advance(&mut self, tag_len: usize, len: usize, padded_len: usize) -> &'a [u8] {
        let after_tag = &self.bytes[tag_len..];
        self.bytes = after_tag.get(padded_len..).unwrap_or_default();
        &after_tag[..len.min(after_tag.len())]
    }

    fn element(&self, data_type: u32, data: &'a [u8]) -> DataElement<'a> {
        DataElement {
            data_type,
            data,
            order: self.order,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct DataElement<'a> {
    pub(super) data_type: u32,
    pub(super) data: &'a [u8],
    pub(super) order: ByteOrder,
}

impl<'a> DataElement<'a> {
    /// Whether this holds a variable of any class.
    pub(super) fn is_variable(self) -> bool {
        matches!(self.data_type, MATRIX | COMPRESSED) && !self.data.is_empty()
    }

    pub(super) fn first_word(self) -> Result<u32, Error> {
        self.order.word(self.data, 0).ok_or_else(damaged)
    }

    pub(super) fn numbers(self, count: usize) -> Result<Vec<f64>, Error> {
        self.number_type()?.decode(self.data, count)
    }

    pub(super) fn all_numbers(self) -> Result<Vec<f64>, Error> {
        self.numbers(self.data.len() / self.number_type()?.size)
    }

    /// This need not be the variable's class: whole doubles are stored in the smallest type that fits.
    fn number_type(self) -> Result<NumberType, Error> {
        let (kind, size) = match self.data_type {
            INT8 => (Kind::Signed, 1),
            UINT8 => (Kind::Unsigned, 1),
            INT16 => (Kind::Signed, 2),
            UINT16 => (Kind::Unsigned, 2),
            INT32 => (Kind::Signed, 4),
            UINT32 => (Kind::Unsigned, 4),
            INT64 => (Kind::Signed, 8),
            UINT64 => (Kind::Unsigned, 8),
            SINGLE => (Kind::Float, 4),
            DOUBLE => (Kind::Float, 8),
            _ => return Err(damaged()),
        };
        Ok(NumberType::new(kind, size, self.order))
    }

    /// The elements inside a variable, of which at most `limit` bytes are inflated.
    pub(super) fn content(self, limit: u64) -> Result<Cow<'a, [u8]>, Error> {
        if self.data_type != COMPRESSED {
            return Ok(Cow::Borrowed(self.data));
        }
        let mut inflated = Vec::new();
        let stream = ZlibDecoder::new(self.data).take(limit);
        read_rest(stream, &mut inflated, |source| {
            Error::malformed_because(DAMAGED, source)
        })?;
        // What was compressed is the variable's whole element, tag included.
        inflated.drain(..inflated.len().min(TAG_BYTES));
        Ok(Cow::Owned(inflated))
    }
}

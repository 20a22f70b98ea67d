//! A dataset of real or complex numbers.

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::{Dataset, Datatype, H5Type, SliceInfo, SliceInfoElem};
use num_complex::Complex64;

use super::{guarded, max_unpacked};
use crate::array::Array;
use crate::error::Error;
use crate::memory::require_memory;
use crate::note::shown;
use crate::numbers::{ByteOrder, EntryType, Kind, NumberType};
use crate::shape::{checked_len, saturating_len};

/// What h5py, MATLAB and others call the two parts of a complex number.
const PART_NAMES: [[&str; 2]; 3] = [["r", "i"], ["real", "imag"], ["re", "im"]];

pub(crate) struct Numeric {
    dataset: Dataset,
    /// As stored, with the last index running fastest.
    pub(crate) shape: Vec<usize>,
    pub(crate) entry: EntryType,
    file_len: u64,
}

impl Numeric {
    /// `None` unless the dataset holds numbers.
    pub(super) fn new(dataset: Dataset, file_len: u64) -> Option<Self> {
        let entry = entry_type(dataset.dtype())?;
        let sides = dataset.shape().iter();
        let shape = sides.map(|&side| usize::try_from(side).unwrap_or(usize::MAX));
        Some(Self {
            shape: shape.collect(),
            dataset,
            entry,
            file_len,
        })
    }

    /// Refuses a shape that the file cannot fill, before anything is unpacked.
    pub(crate) fn check_size(&self) -> Result<(), Error> {
        self.entry.number.check_supported()?;
        let bytes = saturating_len(&self.shape).saturating_mul(self.entry.bytes());
        if bytes as u64 > max_unpacked(self.file_len) {
            return Err(Error::malformed(format!(
                "the dataset claims to be {}, far more than a file of {} bytes can hold",
                shown(&self.shape),
                self.file_len
            )));
        }
        Ok(())
    }

    /// The real parts and any imaginary parts, as they are stored.
    pub(super) fn read_parts(&self) -> Result<(Vec<f64>, Option<Vec<f64>>), Error> {
        let len = checked_len(&self.shape)?;
        self.check_size()?;
        // The stored bytes, and at worst as many again in one chunk and in the cache of chunks.
        require_memory(len, 3 * self.entry.bytes())?;
        let bytes = guarded(|| self.dataset.read_raw_bytes())?;
        let EntryType { number, complex } = self.entry;
        number.decode_entries(&bytes, len, complex)
    }

    pub(crate) fn read(&self, is_matlab: bool) -> Result<Array, Error> {
        let (real, imaginary) = self.read_parts()?;
        let element = self.entry.number.element();
        let mut shape = self.shape.clone();
        if is_matlab {
            shape.reverse();
            return Array::from_column_major(shape, real, imaginary, element);
        }
        Ok(Array::from_row_major(shape, real, imaginary, element))
    }

    /// The entries at the given index of some axes, and at all indices of the others.
    pub(crate) fn read_block(&self, fixed: &[Option<usize>]) -> Result<Vec<Complex64>, Error> {
        let free_sides = std::iter::zip(fixed, &self.shape).filter(|(index, _)| index.is_none());
        let sides: Vec<usize> = free_sides.map(|(_, &side)| side).collect();
        // The stored bytes, and the values before and after the reader has arranged them.
        let bytes_each = self.entry.bytes() + 2 * size_of::<Entry>();
        require_memory(saturating_len(&sides), bytes_each)?;

        let selections = std::iter::zip(fixed, &self.shape)
            .map(|(index, &side)| SliceInfoElem::Slice {
                start: index.unwrap_or(0) as u64,
                end: index.map_or(side, |index| index + 1) as u64,
                step: 1,
            })
            .collect();
        let block = guarded(|| self.dataset.read_slice::<Entry>(&SliceInfo { selections }))?;
        let (entries, _) = block.into_raw_vec_and_offset();
        Ok(entries.into_iter().map(|Entry(value)| value).collect())
    }
}

pub(crate) fn number_type(datatype: &Datatype) -> Option<NumberType> {
    let (kind, size, order) = match *datatype {
        Datatype::FloatingPoint { size, byte_order } => (Kind::Float, size, byte_order),
        Datatype::FixedPoint {
            size,
            signed,
            byte_order,
        } => {
            let kind = if signed { Kind::Signed } else { Kind::Unsigned };
            (kind, size, byte_order)
        }
        // This is how h5py stores NumPy's bool.
        Datatype::Enum {
            ref base,
            ref members,
        } if members.iter().map(|m| &m.name).eq(["FALSE", "TRUE"]) => {
            let kind = Kind::Bool;
            return number_type(base).map(|base| NumberType { kind, ..base });
        }
        _ => return None,
    };
    let order = match order {
        hdf5_reader::ByteOrder::LittleEndian => ByteOrder::Little,
        hdf5_reader::ByteOrder::BigEndian => ByteOrder::Big,
    };
    Some(NumberType::new(kind, size.into(), order))
}

fn entry_type(datatype: &Datatype) -> Option<EntryType> {
    let Datatype::Compound { size, fields } = datatype else {
        return number_type(datatype).map(|number| EntryType::new(number, false));
    };
    let [real, imaginary] = &fields[..] else {
        return None;
    };
    let number = number_type(&real.datatype)?;
    let names = [real, imaginary].map(|field| field.name.to_lowercase());
    let places = [real.byte_offset, imaginary.byte_offset, *size].map(|bytes| bytes as usize);
    let is_complex = PART_NAMES.iter().any(|known| names == *known)
        && number_type(&imaginary.datatype) == Some(number)
        && places == [0, number.size, 2 * number.size];
    is_complex.then_some(EntryType::new(number, true))
}

/// Any stored number. The reader gives a part of a dataset only through its trait for such types.
#[derive(Clone)]
struct Entry(Complex64);

impl Entry {
    fn decode(bytes: &[u8], datatype: &Datatype) -> Result<Vec<Self>, Hdf5Error> {
        let entry = entry_type(datatype).ok_or_else(not_a_number)?;
        let mut values = Vec::new();
        entry.append(bytes, &mut values);
        Ok(values.into_iter().map(Self).collect())
    }
}

impl H5Type for Entry {
    fn hdf5_type() -> Datatype {
        Datatype::Opaque {
            size: size_of::<Self>() as u32,
            tag: String::new(),
        }
    }

    fn from_bytes(bytes: &[u8], datatype: &Datatype) -> Result<Self, Hdf5Error> {
        let entries = Self::decode(bytes, datatype)?;
        entries.into_iter().next().ok_or_else(not_a_number)
    }

    fn element_size(datatype: &Datatype) -> usize {
        entry_type(datatype).map_or(0, EntryType::bytes)
    }

    fn decode_vec(
        bytes: &[u8],
        datatype: &Datatype,
        _count: usize,
    ) -> Option<Result<Vec<Self>, Hdf5Error>> {
        Some(Self::decode(bytes, datatype))
    }
}

fn not_a_number() -> Hdf5Error {
    Hdf5Error::InvalidData("an entry is not a number".to_owned())
}

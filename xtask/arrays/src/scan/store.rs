//! Where the values of a scan's array are, and how to get a block of them.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use num_complex::Complex64;

use crate::array::Array;
use crate::error::Error;
use crate::hdf5::Numeric;
use crate::memory::reserved;
use crate::numbers::EntryType;
use crate::shape::{checked_len, for_each_offset, strides};

/// Bytes are decoded in pieces that stay in the cache. Every entry's size divides this.
const PIECE_BYTES: usize = 1 << 16;

pub(super) enum Store {
    Memory(Array),
    Flat(FlatFile),
    Hdf5(Box<Numeric>),
}

/// A file whose entries follow each other without gaps, as in `.npy` and `.cfl`.
pub(super) struct FlatFile {
    path: PathBuf,
    file: Mutex<BufReader<File>>,
    data_start: u64,
    entry: EntryType,
}

impl Store {
    pub(super) fn is_complex(&self) -> bool {
        match self {
            Self::Memory(array) => array.imaginary().is_some(),
            Self::Flat(file) => file.entry.complex,
            Self::Hdf5(dataset) => dataset.entry.complex,
        }
    }

    /// The entries at the `fixed` index of some axes and at all indices of the others, in the
    /// stored order. `shape` has the fastest axis last.
    pub(super) fn read(
        &self,
        shape: &[usize],
        fixed: &[Option<usize>],
    ) -> Result<Vec<Complex64>, Error> {
        let len = checked_len(&block_shape(shape, fixed))?;
        match self {
            Self::Hdf5(dataset) => dataset.read_block(fixed),
            Self::Flat(file) => {
                let mut values = reserved(len)?;
                file.read(&Runs::new(shape, fixed), &mut values)
                    .map_err(Error::reading(&file.path))?;
                Ok(values)
            }
            Self::Memory(array) => {
                let mut values = reserved(len)?;
                let runs = Runs::new(shape, fixed);
                for start in runs.starts {
                    values.extend((start..start + runs.len).map(|place| array.value(place)));
                }
                Ok(values)
            }
        }
    }
}

/// `shape` with a length of 1 for each fixed axis.
pub(super) fn block_shape(shape: &[usize], fixed: &[Option<usize>]) -> Vec<usize> {
    std::iter::zip(shape, fixed)
        .map(|(&side, index)| if index.is_some() { 1 } else { side })
        .collect()
}

/// The stretches of neighbouring entries that make up a block, in rising order.
struct Runs {
    starts: Vec<usize>,
    len: usize,
}

impl Runs {
    fn new(shape: &[usize], fixed: &[Option<usize>]) -> Self {
        let block = block_shape(shape, fixed);
        let strides = strides(shape);
        let last_cut = (0..shape.len()).rfind(|&axis| block[axis] < shape[axis]);
        let outer = last_cut.map_or(0, |axis| axis + 1);
        let first: usize = std::iter::zip(fixed, &strides)
            .map(|(index, stride)| index.unwrap_or(0) * stride)
            .sum();
        let mut starts = Vec::new();
        for_each_offset(&block[..outer], &strides[..outer], |offset| {
            starts.push(first + offset);
        });
        let len = block[outer..].iter().product();
        Self { starts, len }
    }
}

impl FlatFile {
    /// The caller has checked that the file holds all entries.
    pub(super) fn new(path: &Path, file: File, data_start: usize, entry: EntryType) -> Self {
        Self {
            path: path.to_owned(),
            file: Mutex::new(BufReader::new(file)),
            data_start: data_start as u64,
            entry,
        }
    }

    fn read(&self, runs: &Runs, values: &mut Vec<Complex64>) -> std::io::Result<()> {
        let entry_bytes = self.entry.bytes();
        let run_bytes = runs.len * entry_bytes;
        let mut piece = vec![0; PIECE_BYTES.min(run_bytes)];
        // Each reading starts with a seek, so one that failed leaves nothing behind.
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.data_start))?;
        let mut position = 0;
        for &start in &runs.starts {
            // This keeps the buffer, which matters where runs are short.
            file.seek_relative(((start - position) * entry_bytes) as i64)?;
            for done in (0..run_bytes).step_by(PIECE_BYTES) {
                let piece = &mut piece[..PIECE_BYTES.min(run_bytes - done)];
                file.read_exact(piece)?;
                self.entry.append(piece, values);
            }
            position = start + runs.len;
        }
        Ok(())
    }
}

//! Choosing how to read a scan from its file's content.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::dense::{DenseScan, Unnamed};
use super::file::{ScanFile, Source};
use super::layout::ScanLayout;
use super::mrd::MrdScan;
use super::rule::{Convention, Purpose};
use super::store::{FlatFile, Store};
use super::{fastmri, mrd};
use crate::array::Array;
use crate::error::{Error, ReadError};
use crate::gzip::{self, Packed};
use crate::hdf5::{self, Content, Variable};
use crate::input::InputFile;
use crate::memory::copied;
use crate::note::Note;
use crate::options::ReadOptions;
use crate::{cfl, detect, mat4, mat5, nifti, npy};

/// Beyond any disk, and small enough that no offset overflows.
const MAX_NPY_ENTRIES: usize = usize::MAX >> 8;

impl ScanFile {
    /// Opens k-space.
    ///
    /// # Errors
    ///
    /// Those of [`read`](crate::read); [`Error::AmbiguousAxes`] if the shape contradicts the format's
    /// rule; [`Error::InvalidAxes`]; and [`Error::Unsupported`] for a scan that is not Cartesian.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        Opener::new(options, Purpose::Kspace).open(path.as_ref())
    }

    /// Opens coil maps for `scan`. The caller compares their sizes with the scan's.
    ///
    /// In `.npy` the axes are the last ones of frame, slice, set, coil, y, x, with z before y for a
    /// 3-D scan. A first axis before the coils that counts the scan's slices is taken for those. In
    /// `.mat` they are y, x, coil, set.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn open_maps(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        scan: &ScanLayout,
    ) -> Result<Self, ReadError> {
        Opener::new(options, Purpose::Maps(Some(scan))).open(path.as_ref())
    }

    /// As [`open_maps`](Self::open_maps) for a scan of one 2-D slice.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn open_slice_maps(
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        Opener::new(options, Purpose::Maps(None)).open(path.as_ref())
    }

    /// K-space in memory, whose axes are taken as in a `.npy` file.
    ///
    /// # Errors
    ///
    /// [`Error::AmbiguousAxes`], [`Error::InvalidAxes`], [`Error::EmptyArray`] and
    /// [`Error::ArrayTooLarge`].
    pub fn from_array(array: Array, options: &ReadOptions) -> Result<Self, ReadError> {
        Opener::new(options, Purpose::Kspace).hold(array)
    }

    /// Coil maps in memory, for `scan` or else for one 2-D slice. The axes are those of a `.npy` file.
    ///
    /// # Errors
    ///
    /// Those of [`from_array`](Self::from_array).
    pub fn maps_from_array(
        array: Array,
        options: &ReadOptions,
        scan: Option<&ScanLayout>,
    ) -> Result<Self, ReadError> {
        Opener::new(options, Purpose::Maps(scan)).hold(array)
    }
}

/// One opening, and what it has learned on the way.
pub(super) struct Opener<'a> {
    options: &'a ReadOptions,
    purpose: Purpose<'a>,
    notes: Vec<Note>,
}

impl<'a> Opener<'a> {
    pub(super) fn new(options: &'a ReadOptions, purpose: Purpose<'a>) -> Self {
        Self {
            options,
            purpose,
            notes: Vec::new(),
        }
    }

    pub(super) fn open(mut self, path: &Path) -> Result<ScanFile, ReadError> {
        let result = self.open_path(&cfl::data_path(path));
        self.with_notes(result)
    }

    fn hold(mut self, array: Array) -> Result<ScanFile, ReadError> {
        let array = Unnamed {
            shape: array.shape().to_vec(),
            store: Store::Memory(array),
            is_column_major: false,
            convention: Convention::NumPy,
        };
        let result = self.dense(array, None);
        self.with_notes(result)
    }

    fn with_notes(self, result: Result<ScanFile, Error>) -> Result<ScanFile, ReadError> {
        let notes = self.notes;
        match result {
            Ok(scan) => Ok(ScanFile { notes, ..scan }),
            Err(cause) => Err(ReadError { cause, notes }),
        }
    }

    /// Leaves the values in the file where the format allows seeking.
    fn open_path(&mut self, path: &Path) -> Result<ScanFile, Error> {
        let cfl_header = cfl::header_path(path);
        // A pipe can be read only once.
        if path.is_file() {
            let file = File::open(path).map_err(Error::reading(path))?;
            let len = file.metadata().map_err(Error::reading(path))?.len();
            let mut start = Vec::new();
            (&file)
                .take(npy::MAX_HEADER_BYTES as u64)
                .read_to_end(&mut start)
                .map_err(Error::reading(path))?;

            if let Some(header) = cfl_header.as_ref().filter(|header| header.exists()) {
                let shape = cfl::read_shape(header, len)?;
                let array = Unnamed {
                    store: Store::Flat(FlatFile::new(path, file, 0, cfl::ENTRY)),
                    shape,
                    is_column_major: true,
                    convention: Convention::Bart,
                };
                return self.dense(array, None);
            }
            if npy::is_npy(&start) {
                return self.npy(path, file, len, &start);
            }
            if hdf5::is_hdf5(&start) {
                return self.hdf5(&hdf5::File::open(file, &start)?);
            }
        }
        self.open_bytes(InputFile::read(path)?.bytes(), cfl_header.as_deref())
    }

    pub(super) fn open_bytes(
        &mut self,
        bytes: &[u8],
        cfl_header: Option<&Path>,
    ) -> Result<ScanFile, Error> {
        if hdf5::is_hdf5(bytes) {
            return self.hdf5(&hdf5::File::from_bytes(copied(bytes)?)?);
        }
        if gzip::is_gzip(bytes) {
            let packed = Packed::open(bytes)?;
            if !nifti::is_nifti(packed.start()) {
                return self.open_bytes(&packed.unpack()?, None);
            }
        }
        let result = detect::decode(bytes, cfl_header, self.options);
        let reading = match result.and_then(|reading| reading.into_dense()) {
            Ok(reading) => reading,
            Err(ReadError { cause, notes }) => {
                self.notes = notes;
                return Err(cause);
            }
        };
        self.notes = reading.notes;
        let is_matlab = mat5::has_header(bytes) || mat4::is_level_4(bytes);
        let array = Unnamed {
            shape: reading.array.shape().to_vec(),
            store: Store::Memory(reading.array),
            is_column_major: false,
            convention: if is_matlab {
                Convention::Matlab
            } else {
                Convention::NumPy
            },
        };
        self.dense(array, reading.variable)
    }

    fn npy(&mut self, path: &Path, file: File, len: u64, start: &[u8]) -> Result<ScanFile, Error> {
        let header = npy::Header::parse_up_to(start, MAX_NPY_ENTRIES)?;
        let entry = header.fields.entry_type()?;
        let numbers = header.entries.saturating_mul(entry.parts());
        let data_bytes = len.saturating_sub(header.data_start as u64);
        entry.number.check_data(data_bytes, numbers)?;
        let array = Unnamed {
            store: Store::Flat(FlatFile::new(path, file, header.data_start, entry)),
            is_column_major: header.fields.is_column_major,
            shape: header.fields.shape,
            convention: Convention::NumPy,
        };
        self.dense(array, None)
    }

    fn hdf5(&mut self, file: &hdf5::File) -> Result<ScanFile, Error> {
        let is_kspace = matches!(self.purpose, Purpose::Kspace);
        let wanted = self.options.variable.as_deref();
        let groups = file.mrd_groups()?;
        // A path names one of the arrays that may lie beside an MRD scan.
        let wants_array = wanted.is_some_and(|name| name.contains('/'));
        if is_kspace && !groups.is_empty() && !wants_array {
            return self.mrd(file, &groups[self.options.choose_variable(&groups)?]);
        }

        let may_be_fastmri = is_kspace && !file.is_matlab;
        let mut options = self.options.clone();
        if may_be_fastmri && wanted.is_none() {
            let variables = file.variables()?;
            if variables.iter().any(|found| found.name == fastmri::KSPACE) {
                options = options.variable(fastmri::KSPACE);
            }
        }
        let Variable { name, content } = file.choose(&options)?;
        let convention = match name.as_str() {
            _ if file.is_matlab => Convention::Matlab,
            fastmri::KSPACE if may_be_fastmri => Convention::FastMri,
            _ => Convention::NumPy,
        };
        let mut scan = self.dense(unnamed(content, convention)?, Some(name))?;
        if convention == Convention::FastMri {
            fastmri::apply_header(file, &mut scan.layout, &mut self.notes)?;
            scan.mask = fastmri::read_mask(file, &scan.layout)?;
        }
        Ok(scan)
    }

    fn mrd(&mut self, file: &hdf5::File, group: &str) -> Result<ScanFile, Error> {
        if self.options.axes.is_some() {
            self.notes.push(Note::AxesIgnored);
        }
        let scan = MrdScan::open(file, group, &mut self.notes)?;
        Ok(ScanFile {
            layout: scan.layout.clone(),
            source: Source::Mrd(Arc::new(scan), mrd::Lines::Merged),
            mask: None,
            variable: Some(group.to_owned()),
            notes: Vec::new(),
        })
    }

    fn dense(&mut self, array: Unnamed, variable: Option<String>) -> Result<ScanFile, Error> {
        let scan = DenseScan::new(array, self.options, self.purpose, &mut self.notes)?;
        Ok(ScanFile {
            layout: scan.layout(),
            source: Source::Dense(Box::new(scan)),
            mask: None,
            variable,
            notes: Vec::new(),
        })
    }
}

fn unnamed(content: Content, convention: Convention) -> Result<Unnamed, Error> {
    let is_matlab = convention == Convention::Matlab;
    let Content::Dense(dataset) = content else {
        let array = content.read(is_matlab)?.into_array()?;
        return Ok(Unnamed {
            shape: array.shape().to_vec(),
            store: Store::Memory(array),
            is_column_major: false,
            convention,
        });
    };
    dataset.check_size()?;
    let mut shape = dataset.shape.clone();
    if is_matlab {
        shape.reverse();
    }
    Ok(Unnamed {
        store: Store::Hdf5(dataset),
        shape,
        is_column_major: is_matlab,
        convention,
    })
}

//! HDF5, which is also the container of MATLAB v7.3, fastMRI and MRD files.
//!
//! The `hdf5-reader` crate parses the container. Every call into it goes through [`guarded`].

mod guard;
mod numeric;
mod octave;
mod variables;

use std::sync::Arc;

use hdf5_reader::storage::{BytesStorage, DynStorage, FileStorage};
use hdf5_reader::{Dataset, Datatype, Hdf5File, OpenOptions, StringSize};

pub(crate) use self::guard::guarded;
pub(crate) use self::numeric::{Numeric, number_type};
pub(crate) use self::variables::{Content, Variable};
use crate::error::Error;
use crate::mat5;
use crate::memory::copied;
use crate::options::ReadOptions;
use crate::stored::NamedArray;

const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The magic starts the file, or follows a user's block of this length times a power of two.
const MIN_USER_BLOCK_BYTES: usize = 512;
/// Deflate packs at most 1,032 to 1. The rest allows for chunks that were never written.
const MAX_PACKING_RATIO: u64 = 2048;
/// A chunk is unpacked whole, however little of it is wanted.
const MAX_CHUNK_BYTES: u64 = 1 << 30;
/// The largest array that is read whole, in complex doubles.
const MAX_READ_BYTES: u64 = 1 << 31;
/// Spares unpacking a chunk again for the next slice, and stays small beside a reconstruction.
const CHUNK_CACHE_BYTES: usize = 32 << 20;

/// Whether a file that begins with `start` is HDF5.
pub(crate) fn is_hdf5(start: &[u8]) -> bool {
    if mat5::has_header(start) {
        return mat5::is_version_7_3(start);
    }
    let after_blocks = std::iter::successors(Some(MIN_USER_BLOCK_BYTES), |len| len.checked_mul(2));
    let mut places = std::iter::once(0)
        .chain(after_blocks)
        .map_while(|offset| start.get(offset..));
    places.any(|rest| rest.starts_with(MAGIC))
}

pub(crate) fn decode(bytes: &[u8], options: &ReadOptions) -> Result<NamedArray, Error> {
    let file = File::from_bytes(copied(bytes)?)?;
    if options.variable.is_none() && !file.mrd_groups()?.is_empty() {
        return Err(Error::unsupported(
            "this is an MRD (ISMRMRD) scan, which holds readouts and not an array; reconstruct it first",
        ));
    }
    let Variable { name, content } = file.choose(options)?;
    let array = content.read(file.is_matlab)?;
    let is_unasked = file.is_matlab && options.variable.is_none();
    Ok(NamedArray {
        name,
        array,
        is_beside_structures: is_unasked && file.variables()?.len() > 1,
    })
}

/// An open HDF5 file.
pub(crate) struct File {
    inner: Hdf5File,
    len: u64,
    /// Whether the conventions of MATLAB and Octave hold, by which axes are stored in reverse.
    pub(crate) is_matlab: bool,
}

impl File {
    /// Reads from `file`, which begins with `start`, as values are asked for.
    pub(crate) fn open(file: std::fs::File, start: &[u8]) -> Result<Self, Error> {
        let storage = guarded(|| FileStorage::from_file(file))?;
        Self::new(Arc::new(storage), mat5::has_header(start))
    }

    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        let is_matlab = mat5::has_header(&bytes);
        Self::new(Arc::new(BytesStorage::new(bytes)), is_matlab)
    }

    fn new(storage: DynStorage, is_matlab: bool) -> Result<Self, Error> {
        let len = storage.len();
        let options = OpenOptions::default()
            .with_chunk_cache_bytes(CHUNK_CACHE_BYTES)
            .with_max_chunk_bytes(max_unpacked(len).min(MAX_CHUNK_BYTES) as usize)
            .with_max_read_bytes(max_unpacked(len).min(MAX_READ_BYTES) as usize);
        let inner = guarded(|| Hdf5File::from_storage_with_options(storage, options))?;
        let stated_len = inner.superblock().eof_address;
        if len < stated_len {
            return Err(Error::malformed(format!(
                "the HDF5 file is cut short: its header calls for {stated_len} bytes, and {len} are there"
            )));
        }
        let is_octave = guarded(|| {
            Ok(inner
                .root_group()?
                .groups()?
                .iter()
                .any(octave::is_variable))
        })?;
        Ok(Self {
            inner,
            len,
            is_matlab: is_matlab || is_octave,
        })
    }

    /// The numeric arrays, in any group or structure.
    pub(crate) fn variables(&self) -> Result<Vec<Variable>, Error> {
        guarded(|| variables::list(self))
    }

    /// The array that `options` name, or the only one.
    pub(crate) fn choose(&self, options: &ReadOptions) -> Result<Variable, Error> {
        variables::choose(self.variables()?, self.is_matlab, options)
    }

    /// The names of the groups that hold an MRD scan.
    pub(crate) fn mrd_groups(&self) -> Result<Vec<String>, Error> {
        guarded(|| {
            let mut names = Vec::new();
            for group in self.inner.root_group()?.groups()? {
                let (_, datasets) = group.member_names()?;
                let has = |name| datasets.iter().any(|dataset| dataset == name);
                if has("xml") && has("data") {
                    names.push(group.name().to_owned());
                }
            }
            Ok(names)
        })
    }

    pub(crate) fn dataset(&self, path: &str) -> Result<Dataset, Error> {
        guarded(|| self.inner.dataset(path))
    }

    /// The text at `path`, if there is such a dataset. Bytes that are not UTF-8 are replaced.
    pub(crate) fn text(&self, path: &str) -> Result<Option<String>, Error> {
        let bytes = guarded(|| {
            let dataset = match self.inner.dataset(path) {
                Err(error) if guard::is_not_found(&error) => return Ok(None),
                other => other?,
            };
            let stored = dataset.read_raw_bytes()?;
            match dataset.dtype() {
                Datatype::VarLen { .. }
                | Datatype::String {
                    size: StringSize::Variable,
                    ..
                } => dataset.resolve_vlen_reference_bytes(&stored, 1).map(Some),
                _ => Ok(Some(stored)),
            }
        })?;
        Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).replace('\0', "")))
    }
}

/// The most bytes that a dataset in a file of `file_len` bytes can unpack to.
fn max_unpacked(file_len: u64) -> u64 {
    file_len.saturating_mul(MAX_PACKING_RATIO)
}

//! A zip archive of `.npy` files.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::error::Error;
use crate::memory::read_rest;
use crate::npy;

/// The widest entry that is read, a complex number in double precision.
const MAX_ENTRY_BYTES: u64 = 16;

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    names: Vec<String>,
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|source| {
            Error::malformed_because("the zip archive is cut short or damaged", source)
        })?;
        let names = zip
            .file_names()
            .flatten()
            .filter_map(|name| name.strip_suffix(".npy").map(str::to_owned))
            .collect();
        Ok(Self { zip, names })
    }

    /// The names of the arrays.
    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    /// Whether the name of some file, array or not, ends with `ending`.
    pub(super) fn has_file(&self, ending: &str) -> bool {
        let mut names = self.zip.file_names().flatten();
        names.any(|name| name.ends_with(ending))
    }

    pub(super) fn has(&self, wanted: &str) -> bool {
        self.names.iter().any(|name| name == wanted)
    }

    /// The `.npy` file of the array `name`.
    pub(super) fn file(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let member = self.zip.by_name(&format!("{name}.npy"));
        inflate(member.map_err(Error::decoder)?)
    }
}

/// Inflates a `.npy` file, but no more of it than its own header can call for.
fn inflate(mut member: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    member
        .by_ref()
        .take(npy::MAX_HEADER_BYTES as u64)
        .read_to_end(&mut bytes)
        .map_err(Error::decoder)?;
    let entries = npy::Header::parse(&bytes)?.entries;
    let rest = member.take(MAX_ENTRY_BYTES * entries as u64);
    read_rest(rest, &mut bytes, Error::decoder)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::array::Array;

    #[test]
    fn inflating_stops_near_the_end_of_the_array() {
        let array = Array::from_complex(vec![2000], &vec![Complex64::I; 2000]).unwrap();
        let file = npy::encode(&array).unwrap();
        let padded = file.as_slice().chain(std::io::repeat(0).take(1 << 20));
        assert!(inflate(padded).unwrap().len() <= file.len() + npy::MAX_HEADER_BYTES);
    }
}

//! Choosing the reader from a file's content.

use std::path::Path;

use crate::encoding::{decode_text, is_binary};
use crate::error::{Error, ReadError};
use crate::gzip::{self, Packed};
use crate::note::Note;
use crate::options::ReadOptions;
use crate::reading::Reading;
use crate::stored::{NamedArray, Stored};
use crate::{cfl, hdf5, market, mat4, mat5, nifti, npy, npz, text};

/// `cfl_header` is where BART's header belongs, if the file is named `.cfl`.
pub(crate) fn decode(
    bytes: &[u8],
    cfl_header: Option<&Path>,
    options: &ReadOptions,
) -> Result<Reading<Stored>, ReadError> {
    let mut reader = Reader {
        options,
        notes: Vec::new(),
        variable: None,
    };
    let result = reader.decode(bytes, cfl_header);
    let Reader {
        notes, variable, ..
    } = reader;
    match result {
        Ok(array) => Ok(Reading {
            array,
            notes,
            variable,
        }),
        Err(cause) => Err(ReadError { cause, notes }),
    }
}

/// One reading, and what it has learned besides the array.
struct Reader<'a> {
    options: &'a ReadOptions,
    notes: Vec<Note>,
    variable: Option<String>,
}

impl Reader<'_> {
    /// Tries the formats from the surest sign to the weakest.
    fn decode(&mut self, bytes: &[u8], cfl_header: Option<&Path>) -> Result<Stored, Error> {
        let options = self.options;
        if bytes.is_empty() {
            return Err(Error::malformed("the file is empty"));
        }
        // Bare samples can look like anything, so a header beside them decides first.
        if let Some(header) = cfl_header
            && header.exists()
        {
            return cfl::read(bytes, header).map(Stored::Dense);
        }
        if npy::is_npy(bytes) {
            return npy::decode(bytes).map(Stored::Dense);
        }
        if npz::is_zip(bytes) {
            return self.decode_archive(bytes);
        }
        if hdf5::is_hdf5(bytes) {
            return Ok(self.keep_name(hdf5::decode(bytes, options)?));
        }
        if mat5::has_header(bytes) {
            return Ok(self.keep_name(mat5::decode(bytes, options)?));
        }
        if gzip::is_gzip(bytes) {
            return self.decode_packed(bytes);
        }
        if nifti::is_nifti(bytes) {
            return nifti::decode(bytes, options.slice, &mut self.notes).map(Stored::Dense);
        }
        if let Some(decoder) = options.decoder
            && let Some(result) = decoder(bytes)
        {
            return result.map(Stored::Dense).map_err(Error::Decoder);
        }
        if mat4::is_level_4(bytes) {
            return Ok(self.keep_name(mat4::decode(bytes, options)?));
        }
        // Nothing else fits this .cfl file, so the error should name its missing header.
        if let Some(header) = cfl_header {
            return cfl::read(bytes, header).map(Stored::Dense);
        }
        self.decode_as_text(bytes)
    }

    fn decode_archive(&mut self, bytes: &[u8]) -> Result<Stored, Error> {
        let (name, array) = npz::decode(bytes, self.options)?;
        self.variable = name;
        Ok(array)
    }

    fn decode_packed(&mut self, bytes: &[u8]) -> Result<Stored, Error> {
        let packed = Packed::open(bytes)?;
        // A volume is streamed, since only one slice is wanted.
        if nifti::is_nifti(packed.start()) {
            let slice = nifti::decode(packed.into_stream(), self.options.slice, &mut self.notes)?;
            return Ok(Stored::Dense(slice));
        }
        self.decode(&packed.unpack()?, None)
    }

    fn decode_as_text(&mut self, bytes: &[u8]) -> Result<Stored, Error> {
        let text = decode_text(bytes);
        if is_binary(&text) {
            Err(Error::UnknownFormat)
        } else if market::is_market(&text) {
            market::decode(&text)
        } else {
            text::decode(&text, self.options, &mut self.notes).map(Stored::Dense)
        }
    }

    fn keep_name(&mut self, named: NamedArray) -> Stored {
        self.variable = Some(named.name);
        named.array
    }
}

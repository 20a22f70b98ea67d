//! Choosing the reader from a file's content.

use std::io::Read;
use std::path::Path;

use crate::encoding::{check_memory_for_text, decode_text, is_binary};
use crate::error::{Error, ReadError};
use crate::gzip::{self, Packed};
use crate::note::Note;
use crate::options::ReadOptions;
use crate::reading::{Origin, Reading};
use crate::stored::{NamedArray, Stored};
use crate::{cfl, foreign, hdf5, market, mat4, mat5, nifti, npy, npz, text, workbook};

pub(crate) const DECODER_PANICKED: &str =
    "the file is damaged, or in a form that its decoder fails on";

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
        origin: Origin::Array,
    };
    let result = mstar_guard::catch_panic(|| reader.decode(bytes, cfl_header));
    let result = result.unwrap_or_else(|| Err(Error::malformed(DECODER_PANICKED)));
    let Reader {
        notes,
        variable,
        origin,
        ..
    } = reader;
    match result {
        Ok(array) => Ok(Reading {
            array,
            notes,
            variable,
            origin,
        }),
        Err(cause) => Err(ReadError { cause, notes }),
    }
}

/// One reading, and what it has learned besides the array.
struct Reader<'a> {
    options: &'a ReadOptions,
    notes: Vec<Note>,
    variable: Option<String>,
    origin: Origin,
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
            return self.decode_volume(bytes);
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
        if workbook::is_workbook(bytes) {
            self.origin = Origin::Table;
            let sheet = workbook::decode(bytes, self.options, &mut self.notes)?;
            return Ok(self.keep_name(sheet));
        }
        let (name, array) = npz::decode(bytes, self.options)?;
        self.variable = name;
        Ok(array)
    }

    fn decode_packed(&mut self, bytes: &[u8]) -> Result<Stored, Error> {
        let packed = Packed::open(bytes)?;
        // A volume is streamed, since only one slice is wanted.
        if nifti::is_nifti(packed.start()) {
            return self.decode_volume(packed.into_stream());
        }
        self.decode(&packed.unpack()?, None)
    }

    fn decode_volume(&mut self, file: impl Read) -> Result<Stored, Error> {
        self.origin = Origin::Volume;
        nifti::decode(file, self.options.slice, &mut self.notes).map(Stored::Dense)
    }

    fn decode_as_text(&mut self, bytes: &[u8]) -> Result<Stored, Error> {
        mat5::refuse_cut_header(bytes)?;
        foreign::refuse_binary(bytes)?;
        check_memory_for_text(bytes)?;
        let text = decode_text(bytes);
        if is_binary(&text) {
            return Err(Error::UnknownFormat);
        }
        text::check_last_number(&text)?;
        if market::is_market(&text) {
            return market::decode(&text);
        }
        if text::is_octave(&text) {
            return Ok(self.keep_name(text::decode_octave(&text, self.options)?));
        }
        foreign::refuse_printed(&text)?;
        self.origin = Origin::Table;
        text::decode(&text, self.options, &mut self.notes).map(Stored::Dense)
    }

    fn keep_name(&mut self, named: NamedArray) -> Stored {
        if named.is_beside_structures {
            let name = named.name.clone();
            self.notes.push(Note::BesideStructures { name });
        }
        self.variable = Some(named.name);
        named.array
    }
}

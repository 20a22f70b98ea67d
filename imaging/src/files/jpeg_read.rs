//! Reading JPEG, and refusing a file whose data runs out.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::containers::cut_short;
use super::format::Format;
use super::jpeg_segments::{
    ARITHMETIC_TABLES, BASELINE_FRAME, END_OF_IMAGE, EXTENDED_FRAME, START_OF_SCAN, segments,
};
use super::limits::check_memory;
use super::orientation::Stored;
use super::read;
use crate::error::Error;
use crate::image::Samples;

/// Every 8×8 block takes at least one bit, for its mean.
const MAX_PIXELS_PER_BYTE: usize = 8 * 64;
/// After these, a frame has a name, sampling factors and a table for each component.
const FRAME_HEADER_BYTES: usize = 6;
const NO_SUBSAMPLING: u8 = 0x11;
/// Bytes with no pattern and no marker among them, enough for a few blocks.
const FILLER: &[u8] = b"\x6a\x09\xe6\x67\xbb\x67\xae\x85\x3c\x6e\xf3\x72\xa5\x4f\xf5\x3a\
                        \x51\x0e\x52\x7f\x9b\x05\x68\x8c\x1f\x83\xd9\xab\x5b\xe0\xcd\x19";

pub(super) fn decode(bytes: &[u8]) -> Result<Stored, Error> {
    let Some(end) = segments(bytes).find(|segment| segment.marker == END_OF_IMAGE) else {
        return Err(cut_short(Format::Jpeg));
    };
    check_form(bytes)?;
    let (data, ending) = bytes.split_at(end.position);
    // The padded copy, and the decoder's own copy of that.
    check_memory(bytes.len().saturating_mul(2))?;
    let (height, width) = read::size(bytes, Format::Jpeg)?;
    if height * width > data.len().saturating_mul(MAX_PIXELS_PER_BYTE) {
        return Err(cut_short(Format::Jpeg));
    }

    // A repair tool may have put an end marker on a cut file, and the decoder then makes up the
    // rest. Only in such a file do bytes before that marker reach the pixels.
    let padded = [data, FILLER, ending].concat();
    let padded_digest = read::decode(&padded, Format::Jpeg).map(|stored| digest(&stored));
    let stored = read::decode(bytes, Format::Jpeg)?;
    if padded_digest != Ok(digest(&stored)) {
        return Err(cut_short(Format::Jpeg));
    }
    Ok(stored)
}

/// Refuses arithmetic coding, which the decoder lacks, and subsampled colours in sequential scans of
/// their own, which it puts in the wrong places.
fn check_form(bytes: &[u8]) -> Result<(), Error> {
    let mut scans = 0;
    let mut is_subsampled = false;
    for segment in segments(bytes) {
        match segment.marker {
            ARITHMETIC_TABLES => return Err(not_read("arithmetic coding")),
            BASELINE_FRAME | EXTENDED_FRAME => {
                let components = segment.data.get(FRAME_HEADER_BYTES..).unwrap_or_default();
                let mut components = components.as_chunks().0.iter();
                is_subsampled = components.any(|&[_, factors, _]| factors != NO_SUBSAMPLING);
            }
            START_OF_SCAN => scans += 1,
            _ => {}
        }
    }
    if is_subsampled && scans > 1 {
        return Err(not_read("a scan for each colour"));
    }
    Ok(())
}

fn not_read(form: &str) -> Error {
    Error::Codec(format!(
        "JPEG with {form} is not read; rewrite it with jpegtran, or save it as PNG"
    ))
}

/// Stands for the pixels, so that two decodings need not be held at once.
fn digest(stored: &Stored) -> u64 {
    let mut hasher = DefaultHasher::new();
    if let Samples::U8(values) = stored.image.samples() {
        values.hash(&mut hasher);
    }
    hasher.finish()
}

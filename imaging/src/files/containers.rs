//! Walks over the blocks of a file, to find its metadata and to see that it reaches its end.
//!
//! Decoders stop at the last pixel that they need, and some fill in what they do not find. So none
//! of them tells that a file is cut short.

use std::ops::Range;

use super::format::Format;
use crate::error::Error;

/// A PNG chunk's length, name and checksum each take four bytes.
const PNG_FIELD: usize = 4;
const PNG_SIGNATURE_BYTES: usize = 8;

/// The signature and the logical screen descriptor, whose flags are at [`GIF_SCREEN_FLAGS`].
const GIF_HEADER_BYTES: usize = 13;
const GIF_SCREEN_FLAGS: usize = 10;
/// An image descriptor, which ends with its flags.
const GIF_DESCRIPTOR_BYTES: usize = 10;

/// A RIFF chunk's name and length each take four bytes.
const RIFF_FIELD: usize = 4;

// Where a BMP file has these fields.
const BMP_FILE_LEN: usize = 2;
const BMP_HEADER: usize = 14;
const BMP_COMPRESSION: usize = 30;
const BMP_COLOUR_SPACE: usize = 70;
const BMP_PROFILE_OFFSET: usize = 126;
const BMP_PROFILE_LEN: usize = 130;
/// A header starts with its length.
const BMP_VERSION_5_BYTES: usize = 124;

pub(super) fn cut_short(format: Format) -> Error {
    Error::Codec(format!(
        "the {format} file is cut short; copy or download it again"
    ))
}

/// Refuses a PNG, GIF, WebP or BMP file that lacks its end. Other formats pass.
pub(super) fn check_ending(bytes: &[u8], format: Format) -> Result<(), Error> {
    let ends = match format {
        Format::Png => png_chunks(bytes).any(|(name, _)| name == *b"IEND"),
        Format::Gif => gif_trailer(bytes).is_some(),
        Format::WebP => has_whole_riff_chunks(bytes).is_some(),
        Format::Bmp => bmp_len(bytes).is_some_and(|len| len <= bytes.len()),
        _ => true,
    };
    if ends { Ok(()) } else { Err(cut_short(format)) }
}

/// The name and the data of each whole chunk.
pub(super) fn png_chunks(bytes: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    let mut rest = bytes.get(PNG_SIGNATURE_BYTES..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (len, after_len) = rest.split_first_chunk::<PNG_FIELD>()?;
        let (name, after_name) = after_len.split_first_chunk::<PNG_FIELD>()?;
        let (data, after_data) = after_name.split_at_checked(u32::from_be_bytes(*len) as usize)?;
        rest = after_data.get(PNG_FIELD..)?;
        Some((*name, data))
    })
}

/// The length that the header states, if the decoder does without the file's end: the last code of
/// run-length data, or a profile. Writers of plain files are careless with that length.
fn bmp_len(bytes: &[u8]) -> Option<usize> {
    let is_run_length = matches!(bmp_word(bytes, BMP_COMPRESSION), Some(1 | 2));
    if is_run_length || bmp_profile_range(bytes).is_some() {
        return bmp_word(bytes, BMP_FILE_LEN);
    }
    Some(0)
}

/// The colour profile that a header of version 5 may embed.
pub(super) fn bmp_profile(bytes: &[u8]) -> Option<&[u8]> {
    bytes.get(bmp_profile_range(bytes)?)
}

fn bmp_profile_range(bytes: &[u8]) -> Option<Range<usize>> {
    let is_version_5 = bmp_word(bytes, BMP_HEADER) == Some(BMP_VERSION_5_BYTES);
    // The word is "MBED", in little-endian order.
    if !is_version_5 || !bytes.get(BMP_COLOUR_SPACE..)?.starts_with(b"DEBM") {
        return None;
    }
    let start = BMP_HEADER + bmp_word(bytes, BMP_PROFILE_OFFSET)?;
    Some(start..start + bmp_word(bytes, BMP_PROFILE_LEN)?)
}

fn bmp_word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// `Some` if every chunk lies within the file. The decoder takes memory for whatever one claims.
fn has_whole_riff_chunks(bytes: &[u8]) -> Option<()> {
    let (file, _) = riff_chunk(bytes)?;
    // The name of the format comes before the chunks.
    let mut rest = file.get(RIFF_FIELD..)?;
    while rest.len() >= 2 * RIFF_FIELD {
        (_, rest) = riff_chunk(rest)?;
    }
    Some(())
}

/// The data of the first chunk, which is padded to an even length, and what follows it.
fn riff_chunk(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (len, after_len) = bytes.get(RIFF_FIELD..)?.split_first_chunk()?;
    let (data, rest) = after_len.split_at_checked(u32::from_le_bytes(*len) as usize)?;
    Some((data, rest.get(data.len() % 2..).unwrap_or_default()))
}

/// The position of the first byte after the last extension or frame.
fn gif_trailer(bytes: &[u8]) -> Option<usize> {
    let mut position = GIF_HEADER_BYTES + gif_palette_bytes(*bytes.get(GIF_SCREEN_FLAGS)?);
    loop {
        match bytes.get(position)? {
            // An extension has a label.
            b'!' => position += 2,
            // A frame has a descriptor, perhaps a palette, and the size of its codes.
            b',' => {
                position += GIF_DESCRIPTOR_BYTES;
                position += gif_palette_bytes(*bytes.get(position - 1)?) + 1;
            }
            _ => return Some(position),
        }
        // Both go on in blocks, each after its length, up to an empty one.
        loop {
            let len = usize::from(*bytes.get(position)?);
            position += 1 + len;
            if len == 0 {
                break;
            }
        }
    }
}

/// The top bit of `flags` says whether a palette follows, and the lowest three give its size.
fn gif_palette_bytes(flags: u8) -> usize {
    if flags & 0x80 == 0 {
        return 0;
    }
    3 * (2 << (flags & 0x07))
}

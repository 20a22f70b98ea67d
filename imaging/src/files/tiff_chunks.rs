//! A TIFF file's strips or tiles, where the `tiff` crate mishandles them.

use std::io::{Cursor, ErrorKind};
use std::ops::Range;

use tiff::decoder::{ChunkType, DecodingResult, Limits};
use tiff::tags::{Tag, Type, ValueBuffer};
use tiff::{TiffError, TiffResult};

use super::containers::cut_short;
use super::format::Format;
use super::limits::{MAX_BYTES, check_memory};
use crate::error::Error;

pub(super) type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

/// The FillOrder of fax machines and some scanners: each byte starts from its lowest bit.
const LOWEST_BIT_FIRST: u16 = 2;
/// The Compression whose data ignores the FillOrder.
const JPEG_COMPRESSION: u16 = 7;

pub(super) fn open(bytes: &[u8]) -> Result<Decoder<'_>, Error> {
    let decoder = Decoder::new(Cursor::new(bytes)).map_err(refusal)?;
    Ok(decoder.with_limits(limits()))
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_BYTES;
    limits.intermediate_buffer_size = MAX_BYTES;
    limits
}

pub(super) fn refusal(error: TiffError) -> Error {
    match error {
        TiffError::IoError(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
            cut_short(Format::Tiff)
        }
        TiffError::UnsupportedError(form) => Error::Codec(format!(
            "in this TIFF, {form}; save it uncompressed, with LZW, or as PNG"
        )),
        other => Error::codec(other),
    }
}

/// Refuses a file that ends within the data or the tags of its pages.
pub(super) fn check_whole(file: &[u8]) -> Result<(), Error> {
    let mut decoder = open(file)?;
    loop {
        let chunks = byte_ranges(&mut decoder).map_err(refusal)?;
        if chunks.iter().any(|chunk| chunk.end > file.len()) {
            return Err(cut_short(Format::Tiff));
        }
        check_tags(&mut decoder, file.len())?;
        if !decoder.more_images() {
            return Ok(());
        }
        // A later page may be in a form that is not read, which does no harm to the first.
        match decoder.next_image() {
            Ok(()) => {}
            Err(error @ TiffError::IoError(_)) => return Err(refusal(error)),
            Err(_) => return Ok(()),
        }
    }
}

fn check_tags(decoder: &mut Decoder<'_>, file_len: usize) -> Result<(), Error> {
    let mut tags = decoder.image_ifd();
    let entries = tags.directory().iter();
    let counts: Vec<(Tag, u64)> = entries.map(|(tag, entry)| (tag, entry.count())).collect();
    let mut values = ValueBuffer::empty(Type::BYTE);
    for (tag, count) in counts {
        // The count is checked first, since memory is taken for it.
        if count > file_len as u64 {
            return Err(cut_short(Format::Tiff));
        }
        tags.find_tag_buf(tag, &mut values).map_err(refusal)?;
    }
    Ok(())
}

fn byte_ranges(decoder: &mut Decoder<'_>) -> TiffResult<Vec<Range<usize>>> {
    let (offsets, lengths) = match decoder.get_chunk_type() {
        ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
    };
    let offsets = decoder.get_tag_u64_vec(offsets)?;
    let lengths = decoder.get_tag_u64_vec(lengths)?;
    let range = |(start, len): (u64, u64)| start as usize..start.saturating_add(len) as usize;
    Ok(offsets.into_iter().zip(lengths).map(range).collect())
}

/// A copy of a whole `file` with the bits of its data in the usual order, if they are not.
pub(super) fn with_highest_bit_first(file: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let mut decoder = open(file)?;
    let mut number = |tag| decoder.find_tag_unsigned::<u16>(tag).map_err(refusal);
    let is_reversed = number(Tag::FillOrder)? == Some(LOWEST_BIT_FIRST);
    if !is_reversed || number(Tag::Compression)? == Some(JPEG_COMPRESSION) {
        return Ok(None);
    }
    check_memory(file.len())?;
    let mut copy = file.to_vec();
    for chunk in byte_ranges(&mut decoder).map_err(refusal)? {
        for position in chunk {
            copy[position] = file[position].reverse_bits();
        }
    }
    Ok(Some(copy))
}

/// The samples of the image, and the number of planes that they come in.
pub(super) fn read_planes(decoder: &mut Decoder<'_>) -> TiffResult<(DecodingResult, usize)> {
    let layout = decoder.image_buffer_layout()?;
    let planes = layout.planes.max(1);
    let mut data = DecodingResult::U8(Vec::new());
    data.resize_to(&layout, &limits())?;
    let mut buffer = data.as_buffer(0);
    if planes > 1 && decoder.get_chunk_type() == ChunkType::Tile {
        let plane_len = layout.complete_len / planes;
        for (plane, samples) in buffer.as_bytes_mut().chunks_mut(plane_len).enumerate() {
            read_tiles(decoder, plane, samples)?;
        }
    } else {
        decoder.read_image_bytes(buffer.as_bytes_mut())?;
    }
    Ok((data, planes))
}

/// The decoder cuts the bottom row of tiles to the image only in the first plane. In the others it
/// would write past the plane's end.
fn read_tiles(decoder: &mut Decoder<'_>, plane: usize, samples: &mut [u8]) -> TiffResult<()> {
    let (width, height) = decoder.dimensions()?;
    let (tile_width, tile_height) = decoder.chunk_dimensions();
    let tiles_across = width.div_ceil(tile_width);
    let tiles = tiles_across * height.div_ceil(tile_height);
    let row_len = samples.len() / height as usize;

    for tile in 0..tiles {
        let index = plane as u32 * tiles + tile;
        let top = (tile / tiles_across * tile_height) as usize;
        let left = (tile % tiles_across * tile_width) as usize;
        let start = left * row_len / width as usize;

        let (_, rows) = decoder.chunk_data_dimensions(index);
        let mut decoded = decoder.read_chunk(index)?;
        let decoded = decoded.as_buffer(0);
        let sources = decoded
            .as_bytes()
            .chunks(decoded.byte_len() / rows as usize);
        for (row, source) in samples.chunks_mut(row_len).skip(top).zip(sources) {
            row[start..][..source.len()].copy_from_slice(source);
        }
    }
    Ok(())
}

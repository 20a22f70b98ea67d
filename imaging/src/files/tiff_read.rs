//! Reading TIFF, with the forms that the `image` crate refuses.

use tiff::ColorType;
use tiff::decoder::DecodingResult;
use tiff::tags::Tag;

use super::limits::{check_memory, checked_size};
use super::orientation::{Stored, UPRIGHT};
use super::tiff_chunks::{
    Decoder, check_whole, open, read_planes, refusal, with_highest_bit_first,
};
use super::tiff_metadata;
use super::tiff_palette::{PALETTE, look_up, relabelled_as_grey};
use crate::error::Error;
use crate::image::{Image, Samples};

/// The ExtraSamples of an alpha by which the colours have been multiplied.
const ASSOCIATED_ALPHA: u16 = 1;
/// Unpacking, widening to floats and interleaving hold at most this many images of the stored size.
const WORKING_COPIES: usize = 8;

/// The height and width that the header claims.
pub(super) fn size(bytes: &[u8]) -> Result<(usize, usize), Error> {
    let (width, height) = open(bytes)?.dimensions().map_err(refusal)?;
    checked_size(height, width)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Stored, Error> {
    let size = size(bytes)?;
    let mut decoder = open(bytes)?;
    check_whole(bytes)?;
    // The EXIF reader and the palette's each take a copy of the file.
    check_memory(bytes.len().saturating_mul(2))?;
    let metadata = tiff_metadata::read(&mut decoder, bytes);
    let orientation = match decoder.find_tag_unsigned(Tag::Orientation) {
        Ok(Some(orientation)) => orientation,
        _ => UPRIGHT,
    };
    let image = match with_highest_bit_first(bytes)? {
        Some(copy) => read_image(&copy, size)?,
        None => read_image(bytes, size)?,
    };
    Ok(Stored {
        image,
        orientation,
        metadata,
    })
}

fn read_image(bytes: &[u8], size: (usize, usize)) -> Result<Image, Error> {
    let mut decoder = open(bytes)?;
    let mut first_value = |tag| match decoder.find_tag_unsigned_vec::<u16>(tag) {
        Ok(values) => values?.first().copied(),
        Err(_) => None,
    };
    let is_premultiplied = first_value(Tag::ExtraSamples) == Some(ASSOCIATED_ALPHA);
    if first_value(Tag::PhotometricInterpretation) == Some(PALETTE) {
        return read_indexed(bytes, decoder, size);
    }
    let mut image = read_direct(decoder, size)?;
    if is_premultiplied {
        divide_by_alpha(&mut image);
    }
    Ok(image)
}

fn divide_by_alpha(image: &mut Image) {
    let Some(alpha) = image.alpha_channel() else {
        return;
    };
    let (height, width) = image.size();
    let opaque = image.white().unwrap_or(1.0);
    for pixel in 0..height * width {
        let coverage = image.get(pixel, alpha) / opaque;
        if coverage > 0.0 {
            for colour in 0..alpha {
                image.set(pixel, colour, image.get(pixel, colour) / coverage);
            }
        }
    }
}

/// An image whose samples are its colours.
fn read_direct(decoder: Decoder<'_>, (height, width): (usize, usize)) -> Result<Image, Error> {
    let (data, layout) = read_data(decoder, height, width)?;
    let samples = match data {
        DecodingResult::U8(packed) => widened(layout.unpacked(packed), layout.bits),
        DecodingResult::U16(values) => Samples::U16(layout.interleaved(values)),
        DecodingResult::F32(values) => Samples::F32(layout.interleaved(values)),
        DecodingResult::F64(values) => Samples::F64(layout.interleaved(values)),
        // These become the narrowest float that holds every value exactly.
        DecodingResult::F16(values) => Samples::F32(layout.converted(values)),
        DecodingResult::I8(values) => Samples::F32(layout.converted(values)),
        DecodingResult::I16(values) => Samples::F32(layout.converted(values)),
        DecodingResult::I32(values) => Samples::F64(layout.converted(values)),
        DecodingResult::U32(values) => Samples::F64(layout.converted(values)),
        DecodingResult::U64(_) | DecodingResult::I64(_) => {
            return Err(not_read("with 64-bit integers", "floats"));
        }
    };
    Image::new(height, width, layout.channels, samples)
}

/// An image whose samples are indices into a palette.
fn read_indexed(
    bytes: &[u8],
    mut decoder: Decoder<'_>,
    (height, width): (usize, usize),
) -> Result<Image, Error> {
    let palette = decoder.get_tag_u16_vec(Tag::ColorMap).map_err(refusal)?;
    let grey_copy = decoder
        .ifd_pointer()
        .and_then(|directory| relabelled_as_grey(bytes, directory.0 as usize))
        .ok_or_else(|| Error::codec("the TIFF directory is cut short"))?;
    let (data, layout) = read_data(open(&grey_copy)?, height, width)?;
    let DecodingResult::U8(packed) = data else {
        return Err(not_read(
            &format!("with a {}-bit palette", layout.bits),
            "RGB",
        ));
    };
    // An index and three colours.
    check_memory(4 * height * width)?;
    let colours = look_up(&layout.unpacked(packed), &palette)?;
    Image::new(height, width, 3, Samples::U8(colours))
}

fn read_data(
    mut decoder: Decoder<'_>,
    height: usize,
    width: usize,
) -> Result<(DecodingResult, Layout), Error> {
    let (channels, bits) = match decoder.colortype().map_err(refusal)? {
        ColorType::Gray(bits) => (1, bits),
        ColorType::GrayA(bits)
        | ColorType::Multiband {
            bit_depth: bits,
            num_samples: 2,
        } => (2, bits),
        ColorType::RGB(bits) => (3, bits),
        ColorType::RGBA(bits) => (4, bits),
        other => {
            return Err(not_read(
                &format!("of colour type {other:?}"),
                "grey or RGB",
            ));
        }
    };
    if !matches!(bits, 1 | 2 | 4 | 8 | 16 | 32 | 64) {
        return Err(not_read(
            &format!("with {bits} bits a sample"),
            "8 or 16 bits",
        ));
    }
    let bits = usize::from(bits);
    check_memory(height * width * channels * bits.div_ceil(8))?;
    let (data, planes) = read_planes(&mut decoder).map_err(refusal)?;
    let is_final = matches!(
        data,
        DecodingResult::U8(_)
            | DecodingResult::U16(_)
            | DecodingResult::F32(_)
            | DecodingResult::F64(_)
    );
    if !is_final || planes > 1 || bits < 8 {
        check_memory(WORKING_COPIES * height * width * channels * bits.div_ceil(8))?;
    }
    let layout = Layout {
        width,
        channels,
        bits,
        planes,
    };
    Ok((data, layout))
}

fn not_read(form: &str, alternative: &str) -> Error {
    Error::Codec(format!(
        "TIFF {form} is not read; convert it to {alternative}"
    ))
}

/// How the decoder's buffer holds the samples.
struct Layout {
    width: usize,
    channels: usize,
    bits: usize,
    /// 1 if the channels are interleaved, or else one whole plane after another.
    planes: usize,
}

impl Layout {
    /// One byte a sample, interleaved. Packed samples start from the highest bit, and each row on a
    /// new byte.
    fn unpacked(&self, packed: Vec<u8>) -> Vec<u8> {
        let row_samples = self.width * self.channels / self.planes;
        if self.bits >= 8 || row_samples == 0 {
            return self.interleaved(packed);
        }
        let row_bytes = (row_samples * self.bits).div_ceil(8);
        let mask = (1 << self.bits) - 1;
        let mut samples = Vec::with_capacity(packed.len() / row_bytes * row_samples);
        for row in packed.chunks_exact(row_bytes) {
            for sample in 0..row_samples {
                let first_bit = sample * self.bits;
                let shift = 8 - self.bits - first_bit % 8;
                samples.push((row[first_bit / 8] >> shift) & mask);
            }
        }
        self.interleaved(samples)
    }

    fn interleaved<T: Copy>(&self, values: Vec<T>) -> Vec<T> {
        if self.planes == 1 {
            return values;
        }
        let pixels = values.len() / self.planes;
        let mut samples = Vec::with_capacity(values.len());
        for pixel in 0..pixels {
            samples.extend((0..self.planes).map(|plane| values[plane * pixels + pixel]));
        }
        samples
    }

    fn converted<T, Float: From<T> + Copy>(&self, values: Vec<T>) -> Vec<Float> {
        self.interleaved(values.into_iter().map(Float::from).collect())
    }
}

/// Stretches samples of up to 8 `bits` so that the largest is 255.
fn widened(mut values: Vec<u8>, bits: usize) -> Samples {
    let largest = (1_u16 << bits) - 1;
    let factor = (u16::from(u8::MAX) / largest) as u8;
    for value in &mut values {
        *value *= factor;
    }
    if bits == 1 {
        Samples::Bit(values)
    } else {
        Samples::U8(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::fixtures::{bilevel, eight_bit, file, pattern};

    fn read(name: &str) -> Image {
        decode(&file(name)).unwrap().image
    }

    #[test]
    fn bits_planes_and_palettes_are_unpacked() {
        assert_eq!(read("bilevel.tif"), bilevel());
        assert_eq!(read("planar_rgb.tif"), eight_bit(3));
        assert_eq!(read("palette_bigtiff.tif"), eight_bit(3));
    }

    #[test]
    fn bytes_that_start_from_their_lowest_bit_are_turned_round() {
        assert_eq!(read("lsb_packbits.tif"), bilevel());
        assert_eq!(read("lsb_group4.tif"), bilevel());
        assert_eq!(read("lsb_lzw.tif"), eight_bit(3));
    }

    #[test]
    fn tiles_that_overhang_the_image_are_cut_in_every_plane() {
        let tiled = read("planar_tiles.tif");
        assert_eq!(tiled.size(), (20, 36));
        for pixel in 0..20 * 36 {
            for channel in 0..3 {
                assert_eq!(tiled.get(pixel, channel), (1000 * channel + pixel) as f64);
            }
        }
    }

    #[test]
    fn premultiplied_colours_are_divided_by_their_alpha() {
        let straight = vec![200, 100, 50, 255, 200, 100, 50, 51, 0, 0, 0, 0];
        assert_eq!(read("premultiplied.tif").samples(), &Samples::U8(straight));
    }

    #[test]
    fn other_number_types_become_exact_floats() {
        let single =
            |sample: fn(f32) -> f32| pattern(1, Samples::F32, |level| sample(level.into()));
        let double =
            |sample: fn(f64) -> f64| pattern(1, Samples::F64, |level| sample(level.into()));
        assert_eq!(read("float16.tif"), single(|level| level / 4.0));
        assert_eq!(read("int8.tif"), single(|level| level - 8.0));
        assert_eq!(read("int16.tif"), single(|level| 1000.0 * (level - 8.0)));
        assert_eq!(
            read("int32.tif"),
            double(|level| 100_000_001.0 * (level - 8.0))
        );
        assert_eq!(read("uint32.tif"), double(|level| 200_000_001.0 * level));
    }

    #[test]
    fn integers_that_no_float_holds_are_refused() {
        let error = decode(&file("uint64.tif")).err().unwrap();
        assert!(error.to_string().contains("64-bit integers"), "{error}");
    }

    #[test]
    fn short_samples_start_each_row_on_a_byte_and_widen_to_white() {
        let layout = |bits| Layout {
            width: 3,
            channels: 1,
            bits,
            planes: 1,
        };
        let two_bits = layout(2).unpacked(vec![0b0001_1011, 0b1110_0100]);
        assert_eq!(
            widened(two_bits, 2),
            Samples::U8(vec![0, 85, 170, 255, 170, 85])
        );
        let four_bits = layout(4).unpacked(vec![0x12, 0xf7, 0x03, 0x47]);
        assert_eq!(
            widened(four_bits, 4),
            Samples::U8(vec![17, 34, 255, 0, 51, 68])
        );
    }
}

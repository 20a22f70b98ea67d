//! Reading every format but TIFF, through the `image` crate.

use std::io::{Cursor, ErrorKind};
use std::ops::Range;

use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use super::containers::{bmp_profile, check_ending, cut_short, png_chunks};
use super::exif_fields::Exif;
use super::format::Format;
use super::limits::{MAX_BYTES, check_memory, checked_size};
use super::metadata::{Metadata, PngColours};
use super::orientation::{Stored, UPRIGHT};
use super::resolution::Resolution;
use crate::error::Error;
use crate::image::{Image, Samples};

/// Where a PNG file has its bit depth and colour type, in the header chunk that always comes first.
const PNG_DEPTH_AND_COLOUR: Range<usize> = 24..26;
/// Those two bytes for one bit of grey.
const PNG_BILEVEL: [u8; 2] = [1, 0];

/// The height and width that the header claims.
pub(super) fn size(bytes: &[u8], format: Format) -> Result<(usize, usize), Error> {
    let (width, height) = open(bytes, format)?.dimensions();
    checked_size(height, width)
}

pub(super) fn decode(bytes: &[u8], format: Format) -> Result<Stored, Error> {
    check_ending(bytes, format)?;
    let mut decoder = open(bytes, format)?;
    let (width, height) = decoder.dimensions();
    let (height, width) = checked_size(height, width)?;
    check_memory(decoder.total_bytes() as usize + height * width * scratch_per_pixel(format))?;

    let metadata = read_metadata(&mut decoder, bytes, format);
    let orientation = match decoder.orientation().map(|turn| turn.to_exif()) {
        Ok(UPRIGHT) | Err(_) => metadata.exif.orientation().unwrap_or(UPRIGHT),
        Ok(turned) => turned,
    };

    let decoded = DynamicImage::from_decoder(decoder).map_err(|error| refusal(error, format))?;
    let decoded = without_unused_alpha(decoded, format);
    let channels = usize::from(decoded.color().channel_count());
    let samples = match decoded {
        DynamicImage::ImageLuma16(buffer) => Samples::U16(buffer.into_raw()),
        DynamicImage::ImageLumaA16(buffer) => Samples::U16(buffer.into_raw()),
        DynamicImage::ImageRgb16(buffer) => Samples::U16(buffer.into_raw()),
        DynamicImage::ImageRgba16(buffer) => Samples::U16(buffer.into_raw()),
        other if channels == 1 && is_bilevel(bytes, format) => Samples::Bit(other.into_bytes()),
        other => Samples::U8(other.into_bytes()),
    };
    Ok(Stored {
        image: Image::new(height, width, channels, samples)?,
        orientation,
        metadata,
    })
}

fn open(bytes: &[u8], format: Format) -> Result<impl ImageDecoder, Error> {
    let codec = match format {
        Format::Png => ImageFormat::Png,
        Format::Tiff => ImageFormat::Tiff,
        Format::Jpeg => ImageFormat::Jpeg,
        Format::Pnm => ImageFormat::Pnm,
        Format::Bmp => ImageFormat::Bmp,
        Format::WebP => ImageFormat::WebP,
        Format::Gif => ImageFormat::Gif,
    };
    let mut limits = Limits::default();
    limits.max_alloc = Some(MAX_BYTES as u64);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), codec);
    reader.limits(limits);
    reader
        .into_decoder()
        .map_err(|error| refusal(error, format))
}

/// The most bytes a pixel that a decoder takes beside its result.
fn scratch_per_pixel(format: Format) -> usize {
    match format {
        // A progressive file is held whole, as 16-bit coefficients of up to four inks.
        Format::Jpeg => 8,
        // A frame and the canvas that it is drawn on.
        Format::WebP | Format::Gif => 8,
        _ => 0,
    }
}

fn refusal(error: ImageError, format: Format) -> Error {
    match error {
        ImageError::IoError(cause) if cause.kind() == ErrorKind::UnexpectedEof => cut_short(format),
        other => Error::codec(other),
    }
}

fn read_metadata(decoder: &mut impl ImageDecoder, bytes: &[u8], format: Format) -> Metadata {
    let exif_block = match format {
        // The decoder sees only what comes before the pixels, and ImageMagick puts this after them.
        Format::Png => png_chunks(bytes)
            .find(|(name, _)| name == b"eXIf")
            .map(|(_, data)| data.to_vec()),
        _ => decoder.exif_metadata().unwrap_or_default(),
    };
    let exif = exif_block.map(Exif::of_block).unwrap_or_default();
    let resolution = match format {
        Format::Png => Resolution::of_png(bytes),
        Format::Jpeg => Resolution::of_jfif(bytes),
        Format::Bmp => Resolution::of_bmp(bytes),
        _ => None,
    };
    Metadata {
        profile: match format {
            Format::Bmp => bmp_profile(bytes).map(<[u8]>::to_vec),
            _ => decoder.icc_profile().unwrap_or_default(),
        },
        png_colours: match format {
            Format::Png => PngColours::of_file(bytes),
            _ => PngColours::default(),
        },
        resolution: resolution.or_else(|| exif.resolution()),
        exif,
    }
}

/// The GIF decoder adds an alpha channel to every file.
fn without_unused_alpha(decoded: DynamicImage, format: Format) -> DynamicImage {
    match &decoded {
        DynamicImage::ImageRgba8(pixels)
            if format == Format::Gif && pixels.pixels().all(|pixel| pixel[3] == u8::MAX) =>
        {
            decoded.into_rgb8().into()
        }
        _ => decoded,
    }
}

/// Whether the header says one bit a pixel, which the decoder widens to eight without telling.
fn is_bilevel(bytes: &[u8], format: Format) -> bool {
    match format {
        Format::Png => bytes.get(PNG_DEPTH_AND_COLOUR) == Some(&PNG_BILEVEL),
        Format::Pnm => bytes.starts_with(b"P1") || bytes.starts_with(b"P4"),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::fixtures::{bilevel, eight_bit, file, largest_difference, pattern};

    fn read(bytes: &[u8], format: Format) -> Image {
        decode(bytes, format).unwrap().upright().unwrap().0
    }

    #[test]
    fn png_keeps_its_depth_and_channels() {
        let png = |name| read(&file(name), Format::Png);
        let deep = pattern(1, Samples::U16, |level| 4000 * u16::from(level) + 1);
        assert_eq!(png("bilevel.png"), bilevel());
        assert_eq!(png("grey16.png"), deep);
        assert_eq!(png("rgba.png"), eight_bit(4));
        assert_eq!(png("palette.png"), eight_bit(3));
    }

    #[test]
    fn pnm_is_read_as_text_and_as_bytes() {
        let samples = |bytes: &[u8]| read(bytes, Format::Pnm).samples().clone();
        assert_eq!(read(&file("bilevel.pbm"), Format::Pnm), bilevel());
        assert_eq!(samples(b"P1\n2 1\n1 0\n"), Samples::Bit(vec![0, 255]));
        assert_eq!(
            samples(b"P2\n# note\n2 1\n255\n7 200\n"),
            Samples::U8(vec![7, 200])
        );
        assert_eq!(
            samples(b"P5\n1 1\n65535\n\x01\x02"),
            Samples::U16(vec![258])
        );
        assert_eq!(samples(b"P6\n1 1\n255\nabc"), Samples::U8(b"abc".to_vec()));
    }

    #[test]
    fn bmp_is_read_from_the_top() {
        assert_eq!(read(&file("rgb.bmp"), Format::Bmp), eight_bit(3));
    }

    #[test]
    fn webp_and_gif_have_alpha_only_if_they_use_it() {
        assert_eq!(read(&file("rgba.webp"), Format::WebP), eight_bit(4));
        assert_eq!(read(&file("rgb.gif"), Format::Gif), eight_bit(3));
        assert_eq!(read(&file("clear.gif"), Format::Gif).get(0, 3), 0.0);
    }

    #[test]
    fn of_an_animation_the_first_frame_is_read() {
        assert_eq!(read(&file("frames.gif"), Format::Gif), eight_bit(3));
        let frame = read(&file("frames.webp"), Format::WebP);
        assert_eq!(frame.grey(), eight_bit(3).grey());
    }

    #[test]
    fn jpeg_is_read_upright_to_within_half_a_level() {
        let jpeg = |name| read(&file(name), Format::Jpeg);
        assert!(largest_difference(&jpeg("rgb.jpg"), &eight_bit(3)) < 8.5);
        assert!(largest_difference(&jpeg("turned.jpg"), &eight_bit(1)) < 8.5);
    }

    #[test]
    fn a_huge_header_is_refused_before_its_data_is_missed() {
        let result = decode(b"P5\n20000 30000\n255\n", Format::Pnm);
        assert!(matches!(
            result,
            Err(Error::TooLarge {
                height: 30000,
                width: 20000,
                ..
            })
        ));
    }
}

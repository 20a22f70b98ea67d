//! Writing PNG, PNM, JPEG, WebP and BMP. Each writer takes an image that
//! [`Format::check_holds`](super::Format::check_holds) has passed, and metadata that its format holds.

use image::codecs::bmp::BmpEncoder;
use image::codecs::jpeg::{JpegEncoder, PixelDensity, PixelDensityUnit};
use image::codecs::webp::WebPEncoder;
use image::{ExtendedColorType, ImageEncoder};
use png::BitDepth;
use png::chunk::ChunkType;

use super::metadata::Metadata;
use super::resolution::Resolution;
use crate::error::Error;
use crate::image::{Image, Samples};

/// Out of 100. It is high because the images written are results, which may be measured later.
const JPEG_QUALITY: u8 = 95;

pub(super) fn png(image: &Image, metadata: &Metadata) -> Result<Vec<u8>, Error> {
    let raster = Raster::packed(image, SetBit::White)?;
    let (width, height) = width_and_height(image);
    let mut file = Vec::new();
    let mut info = png::Info::with_size(width, height);
    info.icc_profile = metadata.profile().map(Into::into);
    info.exif_metadata = metadata.exif_block().map(Into::into);
    if let Some([xppu, yppu]) = metadata.resolution.map(Resolution::per_metre) {
        let unit = png::Unit::Meter;
        info.pixel_dims = Some(png::PixelDimensions { xppu, yppu, unit });
    }
    let mut encoder = png::Encoder::with_info(&mut file, info).map_err(Error::codec)?;
    encoder.set_depth(raster.depth);
    encoder.set_color(match image.channels() {
        1 => png::ColorType::Grayscale,
        2 => png::ColorType::GrayscaleAlpha,
        3 => png::ColorType::Rgb,
        _ => png::ColorType::Rgba,
    });
    let mut writer = encoder.write_header().map_err(Error::codec)?;
    for (name, data) in &metadata.png_colours.0 {
        writer
            .write_chunk(ChunkType(*name), data)
            .map_err(Error::codec)?;
    }
    writer
        .write_image_data(&raster.bytes)
        .map_err(Error::codec)?;
    writer.finish().map_err(Error::codec)?;
    Ok(file)
}

/// Binary PBM, PGM or PPM.
pub(super) fn pnm(image: &Image) -> Result<Vec<u8>, Error> {
    let raster = Raster::packed(image, SetBit::Black)?;
    let (height, width) = image.size();
    let magic = if image.colours() == 1 { "P5" } else { "P6" };
    let header = match raster.depth {
        BitDepth::One => format!("P4\n{width} {height}\n"),
        BitDepth::Sixteen => format!("{magic}\n{width} {height}\n{}\n", u16::MAX),
        _ => format!("{magic}\n{width} {height}\n{}\n", u8::MAX),
    };
    Ok([header.as_bytes(), &raster.bytes].concat())
}

pub(super) fn jpeg(image: &Image, metadata: &Metadata) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY);
    if let Some(density) = metadata.resolution.and_then(Resolution::whole) {
        let unit = PixelDensityUnit::Inches;
        encoder.set_pixel_density(PixelDensity { density, unit });
    }
    write_eight_bits(encoder, image, metadata)?;
    Ok(file)
}

pub(super) fn webp(image: &Image, metadata: &Metadata) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    write_eight_bits(WebPEncoder::new_lossless(&mut file), image, metadata)?;
    Ok(file)
}

pub(super) fn bmp(image: &Image, metadata: &Metadata) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    write_eight_bits(BmpEncoder::new(&mut file), image, metadata)?;
    if let Some(resolution) = metadata.resolution {
        resolution.write_into_bmp(&mut file);
    }
    Ok(file)
}

fn write_eight_bits(
    mut encoder: impl ImageEncoder,
    image: &Image,
    metadata: &Metadata,
) -> Result<(), Error> {
    if let Some(profile) = metadata.profile.clone() {
        encoder.set_icc_profile(profile).map_err(Error::codec)?;
    }
    if let Some(block) = metadata.exif_block() {
        encoder.set_exif_metadata(block).map_err(Error::codec)?;
    }
    let raster = Raster::whole_bytes(image)?;
    let (width, height) = width_and_height(image);
    encoder
        .write_image(&raster.bytes, width, height, eight_bit_colour(image))
        .map_err(Error::codec)
}

/// The size in the order and type that encoders take.
fn width_and_height(image: &Image) -> (u32, u32) {
    let (height, width) = image.size();
    (width as u32, height as u32)
}

fn eight_bit_colour(image: &Image) -> ExtendedColorType {
    match image.channels() {
        1 => ExtendedColorType::L8,
        2 => ExtendedColorType::La8,
        3 => ExtendedColorType::Rgb8,
        _ => ExtendedColorType::Rgba8,
    }
}

/// The colour that a 1 stands for in a black and white file.
#[derive(Clone, Copy)]
enum SetBit {
    White,
    Black,
}

/// The samples as PNG and PNM store them: bits from the left, or big-endian integers.
struct Raster {
    depth: BitDepth,
    bytes: Vec<u8>,
}

impl Raster {
    /// Black and white takes one bit a pixel, and each row starts on a new byte.
    fn packed(image: &Image, set_bit: SetBit) -> Result<Self, Error> {
        let (Samples::Bit(pixels), 1) = (image.samples(), image.channels()) else {
            return Self::whole_bytes(image);
        };
        let (_, width) = image.size();
        let octets = pixels.chunks(width).flat_map(|row| row.chunks(8));
        Ok(Self {
            depth: BitDepth::One,
            bytes: octets.map(|octet| packed_byte(octet, set_bit)).collect(),
        })
    }

    fn whole_bytes(image: &Image) -> Result<Self, Error> {
        match image.samples() {
            Samples::Bit(values) | Samples::U8(values) => Ok(Self {
                depth: BitDepth::Eight,
                bytes: values.clone(),
            }),
            Samples::U16(values) => Ok(Self {
                depth: BitDepth::Sixteen,
                bytes: values
                    .iter()
                    .flat_map(|value| value.to_be_bytes())
                    .collect(),
            }),
            Samples::F32(_) | Samples::F64(_) => {
                Err(Error::codec("only TIFF holds floating-point samples"))
            }
        }
    }
}

/// Up to eight pixels, with the first in the highest bit.
fn packed_byte(pixels: &[u8], set_bit: SetBit) -> u8 {
    let mut byte = 0;
    for (place, &pixel) in pixels.iter().enumerate() {
        let is_white = pixel > u8::MAX / 2;
        let is_set = match set_bit {
            SetBit::White => is_white,
            SetBit::Black => !is_white,
        };
        byte |= u8::from(is_set) << (7 - place);
    }
    byte
}

#[cfg(test)]
mod tests {
    use image::ImageFormat;

    use super::*;
    use crate::files::fixtures::{bilevel, eight_bit, file, largest_difference};

    /// The picture as the `image` crate alone reads it, in 8-bit RGB.
    fn read_rgb(bytes: &[u8], format: ImageFormat) -> Image {
        let rgb = image::load_from_memory_with_format(bytes, format)
            .unwrap()
            .into_rgb8();
        let height = rgb.height() as usize;
        let width = rgb.width() as usize;
        Image::new(height, width, 3, Samples::U8(rgb.into_raw())).unwrap()
    }

    #[test]
    fn pnm_has_the_bytes_that_the_format_prescribes() {
        assert_eq!(pnm(&bilevel()).unwrap(), file("bilevel.pbm"));
        let deep = Image::new(2, 1, 1, Samples::U16(vec![0x0102, 0x0304])).unwrap();
        assert_eq!(pnm(&deep).unwrap(), b"P5\n1 2\n65535\n\x01\x02\x03\x04");
        let colour = Image::new(1, 2, 3, Samples::U8(b"abcdef".to_vec())).unwrap();
        assert_eq!(pnm(&colour).unwrap(), b"P6\n2 1\n255\nabcdef");
    }

    #[test]
    fn a_bilevel_png_has_pillows_header_and_pixels() {
        const HEADER_BYTES: usize = 33;
        let ours = png(&bilevel(), &Metadata::default()).unwrap();
        let pillows = file("bilevel.png");
        assert_eq!(ours[..HEADER_BYTES], pillows[..HEADER_BYTES]);
        assert_eq!(
            read_rgb(&ours, ImageFormat::Png),
            read_rgb(&pillows, ImageFormat::Png)
        );
    }

    #[test]
    fn bmp_has_pillows_rows() {
        // Six rows of nine 3-byte pixels, each row padded to a multiple of four bytes.
        const PIXEL_BYTES: usize = 6 * 28;
        let ours = bmp(&eight_bit(3), &Metadata::default()).unwrap();
        let pillows = file("rgb.bmp");
        assert_eq!(
            ours.last_chunk::<PIXEL_BYTES>().unwrap(),
            pillows.last_chunk().unwrap()
        );
    }

    #[test]
    fn jpeg_loses_little_of_a_smooth_image() {
        let ramps =
            (0..16_u8).flat_map(|row| (0..24_u8).flat_map(move |col| [10 * row, 8 * col, 90]));
        let image = Image::new(16, 24, 3, Samples::U8(ramps.collect())).unwrap();
        let read = read_rgb(
            &jpeg(&image, &Metadata::default()).unwrap(),
            ImageFormat::Jpeg,
        );
        assert!(largest_difference(&read, &image) < 8.0);
    }
}

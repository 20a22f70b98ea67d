//! Image files, to and from bytes.
//!
//! ```
//! use imaging::files::{Format, decode, encode};
//! use imaging::{Image, Samples};
//!
//! let image = Image::new(1, 3, 1, Samples::U16(vec![0, 300, 65535]))?;
//! assert_eq!(decode(&encode(&image, Format::Png)?)?, image);
//! assert!(encode(&image, Format::Jpeg).is_err());
//! # Ok::<(), imaging::Error>(())
//! ```
//!
//! [`decode_with_metadata`] and [`encode_with_metadata`] also carry a photograph's colour profile,
//! resolution and EXIF from one file to the next.

mod containers;
mod exif_fields;
#[cfg(test)]
mod fixtures;
mod format;
mod jpeg_read;
mod jpeg_segments;
mod limits;
mod metadata;
mod orientation;
mod read;
mod resolution;
mod tiff_chunks;
mod tiff_metadata;
mod tiff_palette;
mod tiff_read;
mod tiff_write;
mod write;

use image::ImageFormat;

pub use format::Format;
pub use metadata::Metadata;

use crate::error::Error;
use crate::image::Image;

/// Reads an image of any format, turned upright by its EXIF orientation.
///
/// Palettes become RGB, 2 and 4 bits widen to 8, signed or 32-bit integers become floats, and
/// premultiplied colours are divided by their alpha. Of several pages or frames, the first is read.
///
/// # Errors
///
/// - [`Error::TooLarge`] if the header claims more than 2²⁸ pixels.
/// - [`Error::Codec`] if the file is cut short or damaged, in a form that is not read, or too big
///   for the memory.
/// - [`Error::Setting`] or [`Error::Length`] if it has no pixels, or not as many as it claims.
pub fn decode(bytes: &[u8]) -> Result<Image, Error> {
    let (image, _) = decode_with_metadata(bytes)?;
    Ok(image)
}

/// As [`decode`], with what the file says about the upright image.
///
/// # Errors
///
/// Those of [`decode`].
pub fn decode_with_metadata(bytes: &[u8]) -> Result<(Image, Metadata), Error> {
    let stored = guarded(bytes, |format| match format {
        Format::Tiff => tiff_read::decode(bytes),
        Format::Jpeg => jpeg_read::decode(bytes),
        _ => read::decode(bytes, format),
    });
    stored?.upright()
}

/// The height and width that a file's header claims, before any EXIF turn. No pixel is decoded.
///
/// # Errors
///
/// [`Error::TooLarge`] above 2²⁸ pixels, and [`Error::Codec`] if the header cannot be read.
pub fn stored_size(bytes: &[u8]) -> Result<(usize, usize), Error> {
    guarded(bytes, |format| match format {
        Format::Tiff => tiff_read::size(bytes),
        _ => read::size(bytes, format),
    })
}

/// Runs `read` on the file's format, and turns a decoder's panic into an error.
fn guarded<T>(bytes: &[u8], read: impl FnOnce(Format) -> Result<T, Error>) -> Result<T, Error> {
    let Some(format) = Format::detect(bytes) else {
        return Err(unknown_format(bytes));
    };
    match mstar_guard::catch_panic(|| read(format)) {
        Some(result) => result,
        None => Err(Error::Codec(format!(
            "the {format} file is damaged, or in a form that its decoder fails on; save it as PNG"
        ))),
    }
}

/// Writes an image with its own depth and channels.
///
/// # Errors
///
/// [`Error::Codec`] if the format cannot hold the image's depth, channels or size.
pub fn encode(image: &Image, format: Format) -> Result<Vec<u8>, Error> {
    encode_with_metadata(image, &Metadata::default(), format)
}

/// As [`encode`], with as much of `metadata` as the format holds. [`Metadata::lost_in`] names the rest.
///
/// # Errors
///
/// Those of [`encode`].
pub fn encode_with_metadata(
    image: &Image,
    metadata: &Metadata,
    format: Format,
) -> Result<Vec<u8>, Error> {
    format.check_holds(image)?;
    let kept = metadata.kept_in(format, image);
    match format {
        Format::Png => write::png(image, &kept),
        Format::Jpeg => write::jpeg(image, &kept),
        Format::WebP => write::webp(image, &kept),
        Format::Pnm => write::pnm(image),
        Format::Bmp => write::bmp(image, &kept),
        Format::Tiff => tiff_write::encode(image, &kept),
        Format::Gif => unreachable!("GIF holds no image"),
    }
}

fn unknown_format(bytes: &[u8]) -> Error {
    // HEIC and AVIF files start with the length and the name of this box.
    let is_heif = bytes.get(4..8) == Some(b"ftyp");
    let found = match image::guess_format(bytes) {
        Ok(ImageFormat::Pnm | ImageFormat::Bmp | ImageFormat::WebP) => "not an image".to_owned(),
        Ok(format) => format!(
            "an image in {} format",
            format!("{format:?}").to_uppercase()
        ),
        Err(_) if is_heif => "a HEIC or AVIF image, or a video".to_owned(),
        Err(_) => "not an image".to_owned(),
    };
    Error::Codec(format!(
        "this is {found}; the formats read are PNG, TIFF, JPEG, WebP, GIF, PNM and BMP"
    ))
}

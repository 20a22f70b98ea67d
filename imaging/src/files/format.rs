//! The file formats: how each is recognised, and what it can hold.

use std::fmt;

use crate::error::Error;
use crate::image::{Image, Samples};

/// The number after a TIFF file's byte order.
const TIFF_VERSION: u8 = 42;
/// The same in BigTIFF, which has 64-bit offsets.
pub(super) const BIG_TIFF_VERSION: u8 = 43;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// 1, 8 or 16 bits.
    Png,
    /// Every depth and channel count; black and white is stored in 8 bits.
    Tiff,
    /// 8 bits without alpha, and lossy.
    Jpeg,
    /// PBM, PGM or PPM: 1, 8 or 16 bits without alpha.
    Pnm,
    /// 8 bits; grey with alpha is not stored.
    Bmp,
    /// 8 bits, written without loss; grey is stored as colour.
    WebP,
    /// Read, but not written.
    Gif,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Png => "PNG",
            Self::Tiff => "TIFF",
            Self::Jpeg => "JPEG",
            Self::Pnm => "PNM",
            Self::Bmp => "BMP",
            Self::WebP => "WebP",
            Self::Gif => "GIF",
        })
    }
}

impl Format {
    /// The format of a file extension, in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "png" => Some(Self::Png),
            "tif" | "tiff" => Some(Self::Tiff),
            "jpg" | "jpeg" => Some(Self::Jpeg),
            "pnm" | "pbm" | "pgm" | "ppm" => Some(Self::Pnm),
            "bmp" => Some(Self::Bmp),
            "webp" => Some(Self::WebP),
            "gif" => Some(Self::Gif),
            _ => None,
        }
    }

    /// The format that a file's first bytes show.
    pub fn detect(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [b'I', b'I', TIFF_VERSION | BIG_TIFF_VERSION, 0, ..]
            | [b'M', b'M', 0, TIFF_VERSION | BIG_TIFF_VERSION, ..] => Some(Self::Tiff),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'P', b'1'..=b'7', b'\n' | b'\r' | b' ' | b'\t' | b'#', ..] => Some(Self::Pnm),
            // The four reserved zeros tell BMP from text that starts with these letters.
            [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => Some(Self::Bmp),
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Some(Self::Gif),
            [
                b'R',
                b'I',
                b'F',
                b'F',
                _,
                _,
                _,
                _,
                b'W',
                b'E',
                b'B',
                b'P',
                ..,
            ] => Some(Self::WebP),
            _ => None,
        }
    }

    /// Refuses an image whose depth or channels this format would lose.
    ///
    /// # Errors
    ///
    /// [`Error::Codec`], which names what would be lost and a format that keeps it.
    pub fn check_holds(self, image: &Image) -> Result<(), Error> {
        let has_alpha = image.alpha_channel().is_some();
        let is_grey = image.colours() == 1;
        let lost = match (self, image.samples()) {
            (Self::Tiff, _) => return Ok(()),
            (_, Samples::F32(_) | Samples::F64(_)) => "floating-point samples; use TIFF",
            (Self::Gif, _) => "more than 256 colours; use PNG",
            (Self::Jpeg | Self::Bmp | Self::WebP, Samples::U16(_)) => {
                "16-bit samples; use PNG or TIFF"
            }
            (Self::Jpeg | Self::Pnm, _) if has_alpha => "an alpha channel; use PNG or TIFF",
            (Self::Bmp, _) if is_grey && has_alpha => "grey with alpha; use PNG or TIFF",
            _ => return Ok(()),
        };
        Err(Error::Codec(format!("{self} cannot hold {lost}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::fixtures::file;

    #[test]
    fn contents_and_extensions_name_the_same_format() {
        let cases = [
            ("rgba.png", Format::Png),
            ("int8.tif", Format::Tiff),
            ("palette_bigtiff.tif", Format::Tiff),
            ("rgb.jpg", Format::Jpeg),
            ("bilevel.pbm", Format::Pnm),
            ("rgb.bmp", Format::Bmp),
            ("rgb.gif", Format::Gif),
            ("rgba.webp", Format::WebP),
        ];
        for (name, format) in cases {
            let (_, extension) = name.split_once('.').unwrap();
            assert_eq!(Format::detect(&file(name)), Some(format));
            assert_eq!(
                Format::from_extension(&extension.to_uppercase()),
                Some(format)
            );
        }
    }

    #[test]
    fn text_is_no_image() {
        for text in ["", "BMI,height,weight", "P1,P2,P3", "III"] {
            assert_eq!(Format::detect(text.as_bytes()), None, "{text}");
        }
    }
}

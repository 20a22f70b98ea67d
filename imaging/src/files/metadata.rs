//! What a file says about its image beside the pixels, and which formats can say it again.

use std::ops::Range;

use super::containers::png_chunks;
use super::exif_fields::Exif;
use super::format::Format;
use super::resolution::Resolution;
use crate::image::Image;

/// Where an ICC profile names the colours that it is for.
const PROFILE_COLOUR_SPACE: Range<usize> = 16..20;
/// A JPEG segment counts its bytes in 16 bits, eight of which go to the count and the name.
const MAX_JPEG_EXIF_BYTES: usize = u16::MAX as usize - 8;

/// The chunks with which PNG describes colours in place of a profile.
const PNG_COLOUR_CHUNKS: [&[u8; 4]; 4] = [b"cICP", b"sRGB", b"gAMA", b"cHRM"];
/// What the PNG specification has `gAMA` and `cHRM` say for sRGB.
const SRGB_GAMMA: [u32; 1] = [45_455];
const SRGB_CHROMATICITIES: [u32; 8] = [31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000];

/// The colour profile, the resolution and the EXIF of an upright image. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub(super) profile: Option<Vec<u8>>,
    pub(super) png_colours: PngColours,
    pub(super) resolution: Option<Resolution>,
    pub(super) exif: Exif,
}

impl Metadata {
    /// The ICC colour profile.
    pub fn profile(&self) -> Option<&[u8]> {
        self.profile.as_deref()
    }

    /// Pixels per inch, down and across.
    pub fn resolution(&self) -> Option<(f64, f64)> {
        let resolution = self.resolution?;
        Some((resolution.down, resolution.across))
    }

    /// The parts that there are, of "colour profile", "resolution" and "EXIF".
    pub fn parts(&self) -> Vec<&'static str> {
        let has_colours = self.profile.is_some() || self.png_colours.departs_from_srgb();
        let has_exif = !self.exif.fields().is_empty() || self.exif.is_unreadable;
        let parts = [
            ("colour profile", has_colours),
            ("resolution", self.resolution.is_some()),
            ("EXIF", has_exif),
        ];
        let present = parts.into_iter().filter(|&(_, is_present)| is_present);
        present.map(|(name, _)| name).collect()
    }

    /// Those of the [`parts`](Self::parts) that a file of `image` in `format` would not have.
    pub fn lost_in(&self, format: Format, image: &Image) -> Vec<&'static str> {
        let kept = self.kept_in(format, image).parts();
        let mut lost = self.parts();
        lost.retain(|part| !kept.contains(part));
        lost
    }

    pub(super) fn kept_in(&self, format: Format, image: &Image) -> Self {
        let holds_blocks = !matches!(format, Format::Pnm | Format::Bmp | Format::Gif);
        let mut kept = Self::default();

        // The profile of a CMYK file says nothing about the RGB that was decoded from it.
        let is_grey = image.colours() == 1 && format != Format::WebP;
        let colour_space: &[u8] = if is_grey { b"GRAY" } else { b"RGB " };
        if let Some(profile) = &self.profile
            && holds_blocks
            && profile.get(PROFILE_COLOUR_SPACE) == Some(colour_space)
        {
            kept.profile = Some(profile.clone());
        }
        if format == Format::Png {
            kept.png_colours = self.png_colours.clone();
        }

        let max_exif_bytes = match format {
            Format::Jpeg => MAX_JPEG_EXIF_BYTES,
            _ => usize::MAX,
        };
        let exif_block = self.exif.block(self.resolution);
        let keeps_exif = holds_blocks && exif_block.is_some_and(|b| b.len() <= max_exif_bytes);
        if keeps_exif {
            kept.exif = self.exif.clone();
        }

        let holds_resolution = match format {
            Format::Png | Format::Tiff | Format::Bmp => true,
            Format::Jpeg => self.resolution.and_then(Resolution::whole).is_some(),
            _ => false,
        };
        if holds_resolution || keeps_exif {
            kept.resolution = self.resolution;
        }
        kept
    }

    pub(super) fn exif_block(&self) -> Option<Vec<u8>> {
        self.exif.block(self.resolution)
    }

    /// Follows a quarter turn of the image.
    pub(super) fn transpose(&mut self) {
        if let Some(Resolution { across, down }) = &mut self.resolution {
            std::mem::swap(across, down);
        }
        self.exif.transpose();
    }
}

/// The names and the data of a PNG file's colour chunks.
#[derive(Clone, Debug, Default)]
pub(super) struct PngColours(pub(super) Vec<([u8; 4], Vec<u8>)>);

impl PngColours {
    pub(super) fn of_file(bytes: &[u8]) -> Self {
        let chunks = png_chunks(bytes).filter(|(name, _)| PNG_COLOUR_CHUNKS.contains(&name));
        Self(chunks.map(|(name, data)| (name, data.to_vec())).collect())
    }

    /// A file without these chunks is shown as sRGB, so only other colours are lost with them.
    fn departs_from_srgb(&self) -> bool {
        let holds = |data: &[u8], numbers: &[u32]| {
            let expected = numbers.iter().flat_map(|number| number.to_be_bytes());
            data.iter().copied().eq(expected)
        };
        self.0.iter().any(|(name, data)| match name {
            b"sRGB" => false,
            b"gAMA" => !holds(data, &SRGB_GAMMA),
            b"cHRM" => !holds(data, &SRGB_CHROMATICITIES),
            _ => true,
        })
    }
}

//! EXIF: the camera's account of a photograph.
//!
//! Only the fields that describe the picture are kept. Those that describe how the old file stored
//! it would be wrong in the new one, and a thumbnail would still show what was taken out.

use std::io::Cursor;

use exif::experimental::Writer;
use exif::{Context, Field, In, Reader, Tag, Value};

use super::orientation::UPRIGHT;
use super::resolution::{Resolution, TIFF_INCH};

/// JPEG puts this before the block, and some writers of PNG and WebP copy it.
const BLOCK_PREFIX: &[u8] = b"Exif\0\0";

/// The descriptive tags of the main directory, by number: the document's name, its description, the
/// camera's make and model, the software, the time, the artist, the computer, the white point, the
/// primaries, two ratings, the copyright, and the five texts of Windows.
const DESCRIPTIVE_TAGS: [u16; 18] = [
    269, 270, 271, 272, 305, 306, 315, 316, 318, 319, 18246, 18249, 33432, 40091, 40092, 40093,
    40094, 40095,
];
/// In a TIFF file, tifffile, ImageJ and OME start their account of its layout like this.
const LAYOUT_DESCRIPTIONS: [&[u8]; 3] = [b"{", b"ImageJ=", b"<?xml"];

#[derive(Clone, Debug, Default)]
pub(super) struct Exif {
    fields: Vec<Field>,
    /// A maker's note is opaque, so it makes sense only in the byte order that it came in.
    little_endian: bool,
    orientation: Option<u8>,
    resolution: Option<Resolution>,
    /// Whether the file has EXIF of which nothing could be read.
    pub(super) is_unreadable: bool,
}

impl Exif {
    /// From the block in a JPEG, PNG or WebP file.
    pub(super) fn of_block(mut block: Vec<u8>) -> Self {
        if block.starts_with(BLOCK_PREFIX) {
            block.drain(..BLOCK_PREFIX.len());
        }
        let parsed = Reader::new()
            .continue_on_error(true)
            .read_raw(block)
            .or_else(|error| error.distill_partial_result(drop));
        let Ok(parsed) = parsed else {
            return Self {
                is_unreadable: true,
                ..Self::default()
            };
        };
        let value = |tag| Some(&parsed.get_field(tag, In::PRIMARY)?.value);
        let number = |tag| value(tag)?.get_uint(0);
        let density = |tag| match value(tag)? {
            Value::Rational(fractions) => Some(fractions.first()?.to_f64()),
            _ => None,
        };
        let unit = number(Tag::ResolutionUnit).map(|unit| unit as u16);
        let densities = density(Tag::XResolution).zip(density(Tag::YResolution));
        Self {
            fields: parsed.fields().filter(|f| is_kept(f)).cloned().collect(),
            little_endian: parsed.little_endian(),
            orientation: number(Tag::Orientation).and_then(|turn| turn.try_into().ok()),
            resolution: densities
                .and_then(|(across, down)| Resolution::of_tags(across, down, unit)),
            is_unreadable: false,
        }
    }

    /// From a TIFF file, which is an EXIF block with pixels in it.
    pub(super) fn of_tiff(file: &[u8]) -> Self {
        let mut exif = Self::of_block(file.to_vec());
        exif.fields.retain(|field| !describes_layout(field));
        // Nearly every TIFF file names its writer, which alone is not worth a note when it is lost.
        if exif.fields.iter().all(|field| field.tag == Tag::Software) {
            exif.fields.clear();
        }
        exif
    }

    pub(super) fn fields(&self) -> &[Field] {
        &self.fields
    }

    pub(super) fn orientation(&self) -> Option<u8> {
        self.orientation
    }

    pub(super) fn resolution(&self) -> Option<Resolution> {
        self.resolution
    }

    /// Follows a quarter turn of the image.
    pub(super) fn transpose(&mut self) {
        for field in &mut self.fields {
            field.tag = match field.tag {
                Tag::PixelXDimension => Tag::PixelYDimension,
                Tag::PixelYDimension => Tag::PixelXDimension,
                other => other,
            };
        }
    }

    /// The block for an upright image, unless there is nothing to say.
    pub(super) fn block(&self, resolution: Option<Resolution>) -> Option<Vec<u8>> {
        if self.fields.is_empty() {
            return None;
        }
        let field = |tag, value| Field {
            tag,
            ifd_num: In::PRIMARY,
            value,
        };
        let mut fields = self.fields.clone();
        fields.push(field(Tag::Orientation, Value::Short(vec![UPRIGHT.into()])));
        if let Some([across, down]) = resolution.map(Resolution::fractions) {
            fields.push(field(
                Tag::XResolution,
                Value::Rational(vec![across.into()]),
            ));
            fields.push(field(Tag::YResolution, Value::Rational(vec![down.into()])));
            fields.push(field(Tag::ResolutionUnit, Value::Short(vec![TIFF_INCH])));
        }

        let mut writer = Writer::new();
        for field in &fields {
            writer.push_field(field);
        }
        let mut block = Cursor::new(Vec::new());
        writer.write(&mut block, self.little_endian).ok()?;
        Some(block.into_inner())
    }
}

fn is_kept(field: &Field) -> bool {
    if field.ifd_num != In::PRIMARY || matches!(field.value, Value::Unknown(..)) {
        return false;
    }
    field.tag.context() != Context::Tiff || DESCRIPTIVE_TAGS.contains(&field.tag.number())
}

fn describes_layout(field: &Field) -> bool {
    let (Tag::ImageDescription, Value::Ascii(texts)) = (field.tag, &field.value) else {
        return false;
    };
    let is_layout = |text: &Vec<u8>| LAYOUT_DESCRIPTIONS.iter().any(|s| text.starts_with(s));
    texts.iter().any(is_layout)
}

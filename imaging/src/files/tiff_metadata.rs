//! A TIFF file's colour profile, resolution and EXIF, which are tags beside those of its pixels.

use std::io::{Seek, Write};

use exif::{Context, Field};
use tiff::decoder::ifd::Value;
use tiff::encoder::{DirectoryEncoder, Rational, TiffEncoder, TiffKindStandard};
use tiff::tags::{Tag, Type};
use tiff::{Directory, TiffResult};

use super::exif_fields::Exif;
use super::metadata::Metadata;
use super::resolution::{Resolution, TIFF_INCH};
use super::tiff_chunks::Decoder;

type Encoder<'a, W> = DirectoryEncoder<'a, W, TiffKindStandard>;

/// The directories that the main one points to.
const SUBDIRECTORIES: [(Context, Tag); 2] = [
    (Context::Exif, Tag::ExifDirectory),
    (Context::Gps, Tag::GpsDirectory),
];

pub(super) fn read(decoder: &mut Decoder<'_>, file: &[u8]) -> Metadata {
    let mut exif = Exif::of_tiff(file);
    // The EXIF reader does not know BigTIFF, which matters only if there is a camera's directory.
    exif.is_unreadable &= decoder.image_ifd().find_entry(Tag::ExifDirectory).is_some();
    Metadata {
        profile: read_profile(decoder, file.len()),
        resolution: read_resolution(decoder),
        exif,
        ..Metadata::default()
    }
}

fn read_profile(decoder: &mut Decoder<'_>, file_len: usize) -> Option<Vec<u8>> {
    let mut tags = decoder.image_ifd();
    let len = tags.find_entry(Tag::IccProfile)?.count() as usize;
    let mut profile = vec![0; len.min(file_len)];
    tags.find_tag_bytes(Tag::IccProfile, &mut profile, 0).ok()?;
    Some(profile)
}

fn read_resolution(decoder: &mut Decoder<'_>) -> Option<Resolution> {
    let unit = decoder.find_tag_unsigned(Tag::ResolutionUnit).ok()?;
    let mut density = |tag| match decoder.find_tag(tag).ok()?? {
        Value::Rational(above, below) => Some(f64::from(above) / f64::from(below)),
        _ => None,
    };
    Resolution::of_tags(density(Tag::XResolution)?, density(Tag::YResolution)?, unit)
}

/// Writes the directories of the camera and its position, and returns the tags that point to them.
pub(super) fn write_subdirectories<W: Write + Seek>(
    encoder: &mut TiffEncoder<W>,
    metadata: &Metadata,
) -> TiffResult<Vec<(Tag, u32)>> {
    let mut pointers = Vec::new();
    for (context, pointer) in SUBDIRECTORIES {
        if fields_in(metadata, context).next().is_some() {
            let mut directory = encoder.extra_directory()?;
            for field in fields_in(metadata, context) {
                write_field(&mut directory, field)?;
            }
            pointers.push((pointer, directory.finish_with_offsets()?.offset));
        }
    }
    Ok(pointers)
}

/// Writes what belongs in the main directory.
pub(super) fn write_tags<W: Write + Seek>(
    directory: &mut Encoder<'_, W>,
    metadata: &Metadata,
) -> TiffResult<()> {
    for field in fields_in(metadata, Context::Tiff) {
        write_field(directory, field)?;
    }
    if let Some(profile) = &metadata.profile {
        write_bytes(directory, Tag::IccProfile, Type::UNDEFINED, profile)?;
    }
    if let Some(resolution) = metadata.resolution {
        let [across, down] = resolution.fractions().map(|(n, d)| Rational { n, d });
        directory.write_tag(Tag::XResolution, across)?;
        directory.write_tag(Tag::YResolution, down)?;
        directory.write_tag(Tag::ResolutionUnit, TIFF_INCH)?;
    }
    Ok(())
}

fn fields_in(metadata: &Metadata, context: Context) -> impl Iterator<Item = &Field> {
    let fields = metadata.exif.fields().iter();
    fields.filter(move |field| field.tag.context() == context)
}

/// The encoder writes its numbers in the byte order of the machine.
fn write_field<W: Write + Seek>(directory: &mut Encoder<'_, W>, field: &Field) -> TiffResult<()> {
    use exif::Value::*;

    fn bytes<T: Copy, const N: usize>(values: &[T], of_one: impl Fn(T) -> [u8; N]) -> Vec<u8> {
        values.iter().flat_map(|&value| of_one(value)).collect()
    }

    let (kind, data) = match &field.value {
        Byte(values) => (Type::BYTE, values.clone()),
        Undefined(values, _) => (Type::UNDEFINED, values.clone()),
        Ascii(texts) => (Type::ASCII, [texts.join(&0), vec![0]].concat()),
        Short(values) => (Type::SHORT, bytes(values, u16::to_ne_bytes)),
        Long(values) => (Type::LONG, bytes(values, u32::to_ne_bytes)),
        SByte(values) => (Type::SBYTE, bytes(values, i8::to_ne_bytes)),
        SShort(values) => (Type::SSHORT, bytes(values, i16::to_ne_bytes)),
        SLong(values) => (Type::SLONG, bytes(values, i32::to_ne_bytes)),
        Float(values) => (Type::FLOAT, bytes(values, f32::to_ne_bytes)),
        Double(values) => (Type::DOUBLE, bytes(values, f64::to_ne_bytes)),
        Rational(fractions) => {
            let parts: Vec<u32> = fractions.iter().flat_map(|f| [f.num, f.denom]).collect();
            (Type::RATIONAL, bytes(&parts, u32::to_ne_bytes))
        }
        SRational(fractions) => {
            let parts: Vec<i32> = fractions.iter().flat_map(|f| [f.num, f.denom]).collect();
            (Type::SRATIONAL, bytes(&parts, i32::to_ne_bytes))
        }
        Unknown(..) => return Ok(()),
    };
    let tag = Tag::from_u16_exhaustive(field.tag.number());
    write_bytes(directory, tag, kind, &data)
}

fn write_bytes<W: Write + Seek>(
    directory: &mut Encoder<'_, W>,
    tag: Tag,
    kind: Type,
    data: &[u8],
) -> TiffResult<()> {
    let entry = directory.write_entry_bytes(kind, data)?;
    // Values start on even offsets, which the encoder leaves to its caller. Up to four bytes lie in
    // the entry itself.
    if data.len() > 4 && data.len() % 2 == 1 {
        directory.write_data(0_u8)?;
    }
    directory.extend_from(&Directory::from_iter([(tag, entry)]));
    Ok(())
}

//! Writing TIFF, uncompressed, with alpha as an extra sample after the colours.

use std::io::Cursor;

use tiff::encoder::colortype::{self, ColorType};
use tiff::encoder::{TiffEncoder, TiffValue};
use tiff::tags::ExtraSamples;

use super::metadata::Metadata;
use super::tiff_metadata;
use crate::error::Error;
use crate::image::{Image, Samples};

pub(super) fn encode(image: &Image, metadata: &Metadata) -> Result<Vec<u8>, Error> {
    if image.colours() == 1 {
        match image.samples() {
            Samples::Bit(values) | Samples::U8(values) => {
                write::<colortype::Gray8>(image, metadata, values)
            }
            Samples::U16(values) => write::<colortype::Gray16>(image, metadata, values),
            Samples::F32(values) => write::<colortype::Gray32Float>(image, metadata, values),
            Samples::F64(values) => write::<colortype::Gray64Float>(image, metadata, values),
        }
    } else {
        match image.samples() {
            Samples::Bit(values) | Samples::U8(values) => {
                write::<colortype::RGB8>(image, metadata, values)
            }
            Samples::U16(values) => write::<colortype::RGB16>(image, metadata, values),
            Samples::F32(values) => write::<colortype::RGB32Float>(image, metadata, values),
            Samples::F64(values) => write::<colortype::RGB64Float>(image, metadata, values),
        }
    }
}

fn write<C: ColorType>(
    image: &Image,
    metadata: &Metadata,
    samples: &[C::Inner],
) -> Result<Vec<u8>, Error>
where
    [C::Inner]: TiffValue,
{
    let (height, width) = image.size();
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).map_err(Error::codec)?;
    let pointers =
        tiff_metadata::write_subdirectories(&mut encoder, metadata).map_err(Error::codec)?;
    let mut page = encoder
        .new_image::<C>(width as u32, height as u32)
        .map_err(Error::codec)?;
    if image.alpha_channel().is_some() {
        page.extra_samples(&[ExtraSamples::UnassociatedAlpha])
            .map_err(Error::codec)?;
    }
    tiff_metadata::write_tags(page.encoder(), metadata).map_err(Error::codec)?;
    for (tag, offset) in pointers {
        page.encoder()
            .write_tag(tag, offset)
            .map_err(Error::codec)?;
    }
    page.write_data(samples).map_err(Error::codec)?;
    Ok(file.into_inner())
}

#[cfg(test)]
mod tests {
    use tiff::decoder::Decoder;
    use tiff::tags::Tag;

    use super::*;
    use crate::files::fixtures::pattern;

    #[test]
    fn the_tags_describe_the_samples_as_tiff_6_prescribes() {
        const BLACK_IS_ZERO: u16 = 1;
        const RGB: u16 = 2;
        const UNASSOCIATED_ALPHA: u16 = 2;
        const FLOAT: u16 = 3;
        for (channels, interpretation) in [(2, BLACK_IS_ZERO), (4, RGB)] {
            let bytes = encode(
                &pattern(channels, Samples::F32, f32::from),
                &Metadata::default(),
            )
            .unwrap();
            let mut decoder = Decoder::new(Cursor::new(bytes)).unwrap();
            assert_eq!(decoder.dimensions().unwrap(), (9, 6));
            let mut tag = |tag| decoder.find_tag_unsigned_vec::<u16>(tag).unwrap().unwrap();
            assert_eq!(tag(Tag::PhotometricInterpretation), [interpretation]);
            assert_eq!(tag(Tag::SamplesPerPixel), [channels as u16]);
            assert_eq!(tag(Tag::ExtraSamples), [UNASSOCIATED_ALPHA]);
            assert_eq!(tag(Tag::BitsPerSample)[0], 32);
            assert_eq!(tag(Tag::SampleFormat)[0], FLOAT);
        }
    }
}

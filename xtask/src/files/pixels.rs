//! Images as arrays, and arrays as images.

use anyhow::{Result, bail};
use imaging::files::Format;
use imaging::{Image, Samples};
use mstar_arrays::{BoxedError, Element};
use mstar_tasks::memory::Need;

use super::array::Array;
use crate::console::note;

/// How [`Samples::Bit`] stores white.
const BIT_WHITE: u8 = 255;
/// Red, green, blue and alpha.
const MAX_CHANNELS: usize = 4;

/// A complex array gives its modulus.
pub(super) fn image_of(array: Array) -> Result<Image> {
    let (height, width, channels) = match (array.plane_size(), array.shape()) {
        (Some((height, width)), _) => (height, width, 1),
        (None, &[height, width, channels]) if channels <= MAX_CHANNELS => (height, width, channels),
        _ => bail!(
            "the array is {}, but an image is height×width, or height×width×channels with up to {MAX_CHANNELS} channels",
            array.shown_shape()
        ),
    };
    // A complex copy and its moduli, or else the samples.
    let copies = if array.values.is_real() { 1 } else { 3 };
    (Need::doubles(array.shape()) * copies).require("the image", "crop or shrink it")?;
    let element = array.values.element();
    let values = if array.values.is_real() {
        array.values.into_real()
    } else {
        note("took the modulus of a complex image");
        array.complex().iter().map(|value| value.norm()).collect()
    };
    Ok(Image::new(
        height,
        width,
        channels,
        samples_of(values, element),
    )?)
}

fn samples_of(values: Vec<f64>, element: Element) -> Samples {
    match element {
        Element::Bool => {
            let black_or_white = |&value: &f64| if value == 0.0 { 0 } else { BIT_WHITE };
            Samples::Bit(values.iter().map(black_or_white).collect())
        }
        Element::U8 => Samples::U8(values.iter().map(|&value| value as u8).collect()),
        Element::U16 => Samples::U16(values.iter().map(|&value| value as u16).collect()),
        Element::F32 => Samples::F32(values.iter().map(|&value| value as f32).collect()),
        _ => Samples::F64(values),
    }
}

/// Height×width, and a third axis if there are several channels.
pub(super) fn array_of(image: &Image) -> Array {
    let (height, width) = image.size();
    let channels = image.channels();
    let mut shape = vec![height, width];
    if channels > 1 {
        shape.push(channels);
    }
    let (element, unit) = match image.samples() {
        Samples::Bit(_) => (Element::Bool, f64::from(BIT_WHITE)),
        Samples::U8(_) => (Element::U8, 1.0),
        Samples::U16(_) => (Element::U16, 1.0),
        Samples::F32(_) => (Element::F32, 1.0),
        _ => (Element::F64, 1.0),
    };
    let mut values = Vec::with_capacity(height * width * channels);
    for pixel in 0..height * width {
        for channel in 0..channels {
            values.push(image.get(pixel, channel) / unit);
        }
    }
    Array::new(shape, values, element)
}

/// The [`mstar_arrays::Decoder`] that lets a picture stand for an array.
pub(super) fn decode_luma(bytes: &[u8]) -> Option<Result<mstar_arrays::Array, BoxedError>> {
    Format::detect(bytes)
        .is_some()
        .then(|| luma_of_picture(bytes))
}

fn luma_of_picture(bytes: &[u8]) -> Result<mstar_arrays::Array, BoxedError> {
    // An array's limit is tighter than a picture's.
    let (height, width) = imaging::files::stored_size(bytes)?;
    let pixels = mstar_arrays::checked_len(&[height, width])?;
    let image = imaging::files::decode(bytes)?;
    Need::doubles(&[pixels]).require("its luma", "crop or shrink the picture")?;
    let luma = (0..pixels).map(|pixel| image.luma(pixel)).collect();
    let (height, width) = image.size();
    Ok(mstar_arrays::Array::new(
        vec![height, width],
        luma,
        Element::F64,
    )?)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn an_array_keeps_its_element_and_channels_through_an_image() {
        let ramp: Vec<f64> = (0..12).map(f64::from).collect();
        for array in [
            Array::new(vec![2, 2], vec![0.0, 1.0, 1.0, 1.0], Element::Bool),
            Array::new(vec![2, 2, 3], ramp.clone(), Element::U8),
            Array::new(vec![3, 2, 2], ramp.clone(), Element::U16),
            Array::new(vec![1, 12], ramp.clone(), Element::F32),
            Array::new(vec![3, 4], ramp, Element::F64),
        ] {
            assert_eq!(array_of(&image_of(array.clone()).unwrap()), array);
        }
    }

    #[test]
    fn five_channels_are_refused() {
        let error = image_of(Array::new(vec![2, 2, 5], vec![0.0; 20], Element::U8)).unwrap_err();
        assert!(error.to_string().contains("2×2×5"));
    }

    #[test]
    fn fuzzed_tiff_files_cause_no_panic() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
        let files = [
            "palette.tif",
            "planar.tif",
            "miniswhite.tif",
            "orientation6.tif",
        ]
        .map(|name| std::fs::read(folder.join(name)).unwrap());
        test_support::fuzz(&files, |bytes| matches!(decode_luma(bytes), Some(Ok(_))));
    }
}

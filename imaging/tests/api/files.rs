//! Image files, written and read.

use imaging::files::{Format, decode, encode};
use imaging::{Image, Plane, Samples};

use crate::fixtures;

/// 5×11 images of every channel count in 8 and 16 bits and both floats.
fn images_of_every_kind() -> Vec<Image> {
    let mut images = Vec::new();
    for channels in 1..=4 {
        let values = || (0..5 * 11 * channels).map(|i| i * 7919 % 65_536);
        let depths = [
            Samples::U8(values().map(|v| v as u8).collect()),
            Samples::U16(values().map(|v| v as u16).collect()),
            Samples::F32(values().map(|v| v as f32 / 3.0).collect()),
            Samples::F64(values().map(|v| v as f64 / -3.0).collect()),
        ];
        for samples in depths {
            images.push(Image::new(5, 11, channels, samples).unwrap());
        }
    }
    images
}

#[test]
fn every_lossless_format_keeps_the_bits_or_refuses() {
    for (format, expected) in [(Format::Tiff, 16), (Format::Png, 8), (Format::Pnm, 4)] {
        let mut kept = 0;
        for image in images_of_every_kind() {
            if let Ok(bytes) = encode(&image, format) {
                assert_eq!(decode(&bytes).unwrap(), image, "{format:?}");
                kept += 1;
            }
        }
        assert_eq!(kept, expected, "{format:?}");
    }
}

#[test]
fn black_and_white_stays_so_in_png_and_pnm() {
    let bits = (0..5 * 11)
        .map(|i| if i % 3 == 2 { 255 } else { 0 })
        .collect();
    let image = Image::new(5, 11, 1, Samples::Bit(bits)).unwrap();
    for format in [Format::Png, Format::Pnm] {
        assert_eq!(decode(&encode(&image, format).unwrap()).unwrap(), image);
    }
}

#[test]
fn jpeg_and_bmp_take_eight_bits_in_some_channel_counts() {
    for (format, expected) in [(Format::Jpeg, &[1, 3][..]), (Format::Bmp, &[1, 3, 4])] {
        let mut taken = Vec::new();
        for image in images_of_every_kind() {
            match encode(&image, format) {
                Ok(bytes) => {
                    assert_eq!(decode(&bytes).unwrap().size(), image.size());
                    taken.push(image.channels());
                }
                Err(error) => assert!(error.to_string().contains("cannot hold"), "{error}"),
            }
        }
        assert_eq!(taken, expected, "{format:?}");
    }
}

#[test]
fn tiff_forms_and_orientations_give_one_picture() {
    let expected = Plane::from_fn(6, 9, |row, col| 17.0 * ((3 * row + col) % 16) as f64);
    let forms = [
        "palette",
        "miniswhite",
        "tiled",
        "planar",
        "grey_alpha",
        "big_endian16",
    ];
    let mut names = forms.map(|form| format!("{form}.tif")).to_vec();
    for orientation in 1..=8 {
        names.push(format!("orientation{orientation}.png"));
        names.push(format!("orientation{orientation}.tif"));
    }
    for name in names {
        let image = fixtures::image(&format!("pictures/{name}"));
        let mut grey = image.grey();
        for value in grey.values_mut() {
            *value = *value * 255.0 / image.white().unwrap();
        }
        assert_eq!(grey, expected, "{name}");
    }
}

#[test]
fn a_refusal_names_what_the_file_is() {
    let message = |bytes: &[u8]| decode(bytes).unwrap_err().to_string();
    assert!(message(&fixtures::bytes("pictures/cmyk.tif")).contains("CMYK"));
    assert!(message(b"qoif\0\0\0\0").contains("QOI"));
    assert!(message(b"\0\0\0\x18ftypheic").contains("HEIC"));
    assert!(message(&fixtures::bytes("photographs/scans.jpg")).contains("a scan for each colour"));
    assert!(message(&fixtures::bytes("photographs/arithmetic.jpg")).contains("arithmetic"));
    assert!(message(b"1,2,3").contains("not an image"));
}

#[test]
fn webp_keeps_the_bits_of_colour() {
    for name in ["depths/rgb.bmp", "depths/rgba.png"] {
        let image = fixtures::image(name);
        assert_eq!(
            decode(&encode(&image, Format::WebP).unwrap()).unwrap(),
            image
        );
    }
}

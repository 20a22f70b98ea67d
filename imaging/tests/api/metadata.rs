//! Colour profiles, resolutions and EXIF, from one file to the next.

use exif::{In, Reader, Tag};
use imaging::Image;
use imaging::files::{Format, Metadata, decode_with_metadata, encode_with_metadata};
use test_support::assert_close;

use crate::fixtures;

fn read(name: &str) -> (Image, Metadata) {
    decode_with_metadata(&fixtures::bytes(&format!("photographs/{name}"))).unwrap()
}

fn contains(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|window| window == part)
}

#[test]
fn all_three_pass_between_any_two_formats_that_hold_them_and_follow_the_turn() {
    let profile = fixtures::bytes("photographs/profile.icc");
    for source in ["jpg", "png", "tif", "webp"] {
        let (image, metadata) = read(&format!("tagged.{source}"));
        assert_eq!(image.size(), (9, 6), "{source}");
        for format in [Format::Jpeg, Format::Png, Format::Tiff, Format::WebP] {
            let case = format!("{source} to {format}");
            assert!(metadata.lost_in(format, &image).is_empty(), "{case}");
            let file = encode_with_metadata(&image, &metadata, format).unwrap();

            let (again, kept) = decode_with_metadata(&file).unwrap();
            assert_eq!(again.size(), (9, 6), "{case}");
            assert_eq!(kept.profile(), Some(&profile[..]), "{case}");
            let (down, across) = kept.resolution().unwrap();
            assert_close(down, 300.0, 0.02);
            assert_close(across, 150.0, 0.02);

            let exif = Reader::new().read_from_container(&mut std::io::Cursor::new(&file));
            let exif = exif.unwrap();
            let shown = |tag| {
                Some(
                    exif.get_field(tag, In::PRIMARY)?
                        .display_value()
                        .to_string(),
                )
            };
            assert_eq!(shown(Tag::Make).unwrap(), "\"Maker\"", "{case}");
            assert_eq!(shown(Tag::ExposureTime).unwrap(), "1/125", "{case}");
            assert_eq!(shown(Tag::GPSLatitude).unwrap(), "48 deg 30 min 0 sec");
            assert_eq!(shown(Tag::PixelYDimension).unwrap(), "9", "{case}");
        }
    }
}

#[test]
fn a_bitmap_may_embed_a_profile() {
    let (_, metadata) = read("tagged.bmp");
    assert_eq!(
        metadata.profile().unwrap(),
        fixtures::bytes("photographs/profile.icc")
    );
}

#[test]
fn a_thumbnail_of_the_old_picture_is_not_passed_on() {
    let thumbnail = fixtures::bytes("photographs/baseline.jpg");
    assert!(contains(
        &fixtures::bytes("photographs/tagged.jpg"),
        &thumbnail
    ));
    let (image, metadata) = read("tagged.jpg");
    let file = encode_with_metadata(&image, &metadata, Format::Jpeg).unwrap();
    assert!(!contains(&file, &thumbnail));
}

#[test]
fn what_a_format_cannot_hold_is_named() {
    let (image, metadata) = read("tagged.png");
    assert_eq!(metadata.lost_in(Format::Pnm, &image), metadata.parts());
    assert_eq!(
        metadata.lost_in(Format::Bmp, &image),
        ["colour profile", "EXIF"]
    );
    let bitmap = encode_with_metadata(&image, &metadata, Format::Bmp).unwrap();
    let (_, kept) = decode_with_metadata(&bitmap).unwrap();
    assert_eq!(kept.resolution(), metadata.resolution());

    // A profile of colours does not apply to grey.
    let grey = fixtures::image("depths/grey16.png");
    assert_eq!(metadata.lost_in(Format::Png, &grey), ["colour profile"]);
}

#[test]
fn the_gamma_of_a_png_is_kept_only_in_png() {
    let (image, metadata) = read("linear.png");
    let file = encode_with_metadata(&image, &metadata, Format::Png).unwrap();
    assert!(contains(
        &file,
        &[*b"gAMA", 100_000_u32.to_be_bytes()].concat()
    ));
    assert_eq!(metadata.lost_in(Format::Tiff, &image), ["colour profile"]);
}

#[test]
fn a_plain_file_has_nothing_to_lose() {
    for name in [
        "rgba.png",
        "rgb.jpg",
        "planar_tiles.tif",
        "palette_bigtiff.tif",
    ] {
        let (_, metadata) =
            decode_with_metadata(&fixtures::bytes(&format!("depths/{name}"))).unwrap();
        assert!(metadata.parts().is_empty(), "{name}");
    }
}

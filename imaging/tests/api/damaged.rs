//! Files that are cut short or corrupt.
//!
//! `MSTAR_FUZZ_SECONDS=120 cargo test -p imaging fuzz` goes on for that long with each format.

use imaging::files::{Format, decode, decode_with_metadata, encode_with_metadata};

use crate::fixtures;

const PNG: &[&str] = &[
    "depths/rgba.png",
    "depths/palette.png",
    "photographs/tagged.png",
];
const JPEG: &[&str] = &[
    "photographs/baseline.jpg",
    "photographs/progressive.jpg",
    "photographs/restarts.jpg",
    "photographs/tagged.jpg",
];
const TIFF: &[&str] = &[
    "depths/palette_bigtiff.tif",
    "depths/planar_tiles.tif",
    "depths/lsb_group4.tif",
    "depths/lsb_lzw.tif",
    "depths/premultiplied.tif",
    "photographs/tagged.tif",
];
const WEBP_AND_GIF: &[&str] = &[
    "depths/rgba.webp",
    "depths/lossy.webp",
    "depths/frames.webp",
    "photographs/tagged.webp",
    "depths/clear.gif",
    "depths/frames.gif",
];
const BMP_AND_PNM: &[&str] = &[
    "depths/rgb.bmp",
    "depths/runs.bmp",
    "photographs/tagged.bmp",
    "depths/bilevel.pbm",
];

#[test]
fn no_part_of_a_file_is_taken_for_the_whole() {
    for name in [PNG, JPEG, TIFF, WEBP_AND_GIF, BMP_AND_PNM].concat() {
        let bytes = fixtures::bytes(name);
        decode(&bytes).unwrap();
        for len in 0..bytes.len() {
            assert!(decode(&bytes[..len]).is_err(), "{len} bytes of {name}");
        }
    }
}

#[test]
fn a_tiff_that_ends_within_its_second_page_is_refused() {
    let bytes = fixtures::bytes("depths/pages.tif");
    decode(&bytes).unwrap();
    let error = decode(&bytes[..bytes.len() - 50]).unwrap_err();
    assert!(error.to_string().contains("cut short"), "{error}");
}

#[test]
fn an_end_marker_does_not_make_a_cut_jpeg_whole() {
    for name in &JPEG[..3] {
        let bytes = fixtures::bytes(name);
        for missing in [30, 45, 60] {
            let mended = [&bytes[..bytes.len() - missing], b"\xff\xd9"].concat();
            assert!(decode(&mended).is_err(), "{name} without {missing} bytes");
        }
        // Phones append a video or a depth map.
        let extended = [&bytes[..], b"\xff\xd8 more"].concat();
        assert_eq!(decode(&extended), decode(&bytes));
    }
}

#[test]
fn a_small_jpeg_that_claims_a_huge_size_is_cut_short() {
    let mut bytes = fixtures::bytes("photographs/baseline.jpg");
    let frame = bytes.windows(2).position(|marker| marker == b"\xff\xc0");
    // The marker, a length and the precision come before the height and the width.
    bytes[frame.unwrap() + 5..][..4].copy_from_slice(b"\x3f\xff\x3f\xff");
    let error = decode(&bytes).unwrap_err();
    assert!(error.to_string().contains("cut short"), "{error}");
}

#[test]
fn a_webp_chunk_that_claims_gigabytes_is_cut_short() {
    let mut bytes = fixtures::bytes("photographs/tagged.webp");
    let chunk = bytes.windows(4).position(|name| name == b"EXIF").unwrap();
    // The highest byte of its length.
    bytes[chunk + 7] = 0xd0;
    let error = decode(&bytes).unwrap_err();
    assert!(error.to_string().contains("cut short"), "{error}");
}

/// Whatever is read must also be written, with whatever metadata it has.
fn fuzz(names: &[&str]) {
    let files: Vec<Vec<u8>> = names.iter().map(|name| fixtures::bytes(name)).collect();
    test_support::fuzz(&files, |bytes| {
        let Ok((image, metadata)) = decode_with_metadata(bytes) else {
            return false;
        };
        encode_with_metadata(&image, &metadata, Format::Tiff).unwrap();
        true
    });
}

#[test]
fn fuzz_png() {
    fuzz(PNG);
}

#[test]
fn fuzz_jpeg() {
    fuzz(JPEG);
}

#[test]
fn fuzz_tiff() {
    fuzz(TIFF);
}

#[test]
fn fuzz_webp_and_gif() {
    fuzz(WEBP_AND_GIF);
}

#[test]
fn fuzz_bmp_and_pnm() {
    fuzz(BMP_AND_PNM);
}

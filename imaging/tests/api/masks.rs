//! Masks as people draw and save them. Every file of `masks/` shows the strokes of `hard.png`.

use imaging::{Error, HoleColour, Image, Mask, MaskReading, Samples, Tone};
use imaging::{read_mask, read_own_mask, read_sampling};

use crate::fixtures;

const CLEAR: [u8; 4] = [0; 4];
const BLACK: [u8; 4] = [0, 0, 0, 255];
const WHITE: [u8; 4] = [255; 4];

fn picture(name: &str) -> Image {
    fixtures::image(&format!("masks/{name}"))
}

fn strokes() -> Vec<bool> {
    let hard = picture("hard.png").grey();
    hard.values().iter().map(|&level| level > 0.0).collect()
}

/// The strokes in one colour on another.
fn drawn(stroke: [u8; 4], ground: [u8; 4]) -> Image {
    let colours = strokes()
        .into_iter()
        .flat_map(|on| if on { stroke } else { ground });
    Image::new(40, 53, 4, Samples::U8(colours.collect())).unwrap()
}

fn read(picture: &Image, holes: Option<HoleColour>) -> MaskReading {
    read_mask(picture, &fixtures::image("quality/camera.png"), holes).unwrap()
}

fn holes_of(mask: &Mask) -> Vec<bool> {
    mask.known().iter().map(|known| !known).collect()
}

#[track_caller]
fn assert_finds_the_strokes(picture: &Image, holes: Option<HoleColour>, tone: Tone) {
    let reading = read(picture, holes);
    assert_eq!(reading.tone, tone);
    assert!(holes_of(&reading.mask) == strokes());
}

#[test]
fn the_noise_of_jpeg_is_neither_a_hole_nor_a_sample() {
    for quality in [40, 75, 95] {
        let noisy = picture(&format!("quality{quality}.jpg"));
        assert_finds_the_strokes(&noisy, None, Tone::White);
        assert!(read_sampling(&noisy).unwrap().sampled == strokes());
    }
}

#[test]
fn every_label_of_a_segmentation_is_a_hole() {
    let label = |pixel: usize| match pixel % 53 {
        0..8 => 1,
        20..26 => 8,
        _ => 0,
    };
    let labels = Image::new(40, 53, 1, Samples::U8((0..40 * 53).map(label).collect())).unwrap();
    assert_eq!(read(&labels, None).mask.holes(), 40 * 14);
}

#[test]
fn a_soft_edge_is_part_of_the_hole() {
    let soft = picture("soft.png");
    let reading = read(&soft, None);
    let levels = soft.grey();
    let touched: Vec<bool> = levels.values().iter().map(|&level| level > 5.0).collect();
    assert!(holes_of(&reading.mask) == touched);
    let faint = levels
        .values()
        .iter()
        .filter(|&&level| level > 5.0 && level < 128.0);
    assert_eq!(reading.partly_covered, faint.count());
}

#[test]
fn strokes_on_a_clear_layer_are_found_by_their_colour_or_their_rarity() {
    use HoleColour::{Black, Opaque, Transparent, White};

    for holes in [None, Some(Black), Some(White), Some(Opaque)] {
        assert_finds_the_strokes(&drawn(BLACK, CLEAR), holes, Tone::Opaque);
    }
    assert_finds_the_strokes(&drawn([255, 0, 0, 100], CLEAR), None, Tone::Opaque);
    for holes in [None, Some(Black), Some(Transparent)] {
        assert_finds_the_strokes(&drawn(CLEAR, BLACK), holes, Tone::Transparent);
    }
    let flat = picture("hard.png");
    assert!(matches!(
        read_mask(&flat, &flat, Some(Opaque)),
        Err(Error::Setting { .. })
    ));

    let sampling = read_sampling(&drawn(WHITE, [255, 255, 255, 0])).unwrap();
    assert!(sampling.sampled == strokes());
    assert_eq!(sampling.tone.to_string(), "opaque");
}

#[test]
fn colours_are_told_apart_even_at_one_luma() {
    let red = [255, 0, 0, 255];
    assert_finds_the_strokes(
        &drawn(red, [0, 130, 0, 255]),
        None,
        Tone::Colour([255, 0, 0]),
    );
    assert_finds_the_strokes(
        &drawn(red, WHITE),
        Some(HoleColour::Black),
        Tone::Colour([255, 0, 0]),
    );
    assert_finds_the_strokes(&picture("viridis.png"), None, Tone::Colour([253, 231, 36]));
    for name in ["viridis.png", "viridis.jpg", "jet.png"] {
        assert!(
            read_sampling(&picture(name)).unwrap().sampled == strokes(),
            "{name}"
        );
    }
}

#[test]
fn a_painted_copy_gives_the_pixels_that_differ() {
    assert_finds_the_strokes(&picture("painted.png"), None, Tone::Paint);

    // JPEG smears the paint, but not far.
    let reading = read(&picture("painted.jpg"), None);
    assert_eq!(reading.tone, Tone::Paint);
    let exact = read(&picture("hard.png"), None).mask;
    let within = |inner: &Mask, outer: &Mask| {
        let mut pairs = inner.known().iter().zip(outer.known());
        pairs.all(|(inner, outer)| *inner || !outer)
    };
    assert!(within(&exact, &reading.mask));
    assert!(within(&reading.mask, &exact.grown(2)));
}

#[test]
fn a_plain_mask_is_no_painted_copy_of_a_page_that_it_resembles() {
    let is_ink = |pixel: usize| pixel.is_multiple_of(7);
    for level_in_holes in [0, 255] {
        let levels = strokes()
            .into_iter()
            .enumerate()
            .map(|(pixel, is_hole)| match is_hole {
                true => level_in_holes,
                false => 255 * u8::from(!is_ink(pixel)),
            });
        let page = Image::new(40, 53, 1, Samples::U8(levels.collect())).unwrap();
        let reading = read_mask(&drawn(BLACK, WHITE), &page, None).unwrap();
        assert!(holes_of(&reading.mask) == strokes());
    }
}

#[test]
fn a_photograph_or_a_figure_with_axes_is_refused() {
    let gravel = fixtures::image("quality/gravel.png");
    let camera = fixtures::image("quality/camera.png");
    assert!(matches!(
        read_mask(&gravel, &camera, None),
        Err(Error::NotAMask { .. })
    ));
    assert!(read_mask(&camera, &camera, None).is_err());
    for not_a_mask in [gravel, picture("figure.png")] {
        assert!(matches!(
            read_sampling(&not_a_mask),
            Err(Error::NotAMask { .. })
        ));
    }
}

#[test]
fn the_soft_edge_of_an_eraser_is_a_hole_but_a_translucent_image_is_not() {
    let holes = |alphas: [u8; 7]| {
        let samples = alphas.into_iter().flat_map(|alpha| [90, alpha]).collect();
        let image = Image::new(1, 7, 2, Samples::U8(samples)).unwrap();
        read_own_mask(&image).mask.holes()
    };
    assert_eq!(holes([255, 255, 255, 255, 200, 60, 0]), 3);
    assert_eq!(holes([255, 100, 100, 100, 100, 100, 0]), 1);
}

//! Reading an image's holes from a picture of them.

use super::painted::painted_pixels;
use super::soft_edges::touched;
use super::tones::{Side, Tones, pixels};
use crate::error::{Error, require, require_same_size};
use crate::image::Image;
use crate::mask::Mask;
use crate::tone::Tone;

/// A colour is taken for the holes by its rarity only if it covers less than this share. Nearer to
/// a half, the guess could as well be wrong.
const RARE_SHARE: f64 = 0.4;

/// The colour that marks the holes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HoleColour {
    /// As in the M* paper. Of two other colours, it is the darker.
    Black,
    /// As in most tools. Of two other colours, it is the lighter.
    White,
    /// The strokes on a clear layer.
    Opaque,
    /// What has been erased.
    Transparent,
}

/// A mask, and how its picture was understood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MaskReading {
    /// The mask.
    pub mask: Mask,
    /// The colour given for the holes, or else the one taken: black for the darker or the
    /// transparent pixels, and white for the others.
    pub holes: HoleColour,
    /// What the holes look like in the picture.
    pub tone: Tone,
    /// Whether that colour was chosen because the image is blank under it.
    pub blank: bool,
    /// How many pixels had neither of the picture's two tones exactly.
    pub thresholded: usize,
    /// How many of the holes are less than half covered.
    pub partly_covered: usize,
}

/// Reads `picture` as a mask for `image`.
///
/// The picture may be grey or coloured, strokes on a clear layer, or a copy of the image with paint
/// on it. A pixel that a soft edge partly covers is a hole, but one with only JPEG's noise is not.
///
/// Without `holes`, it takes the tone under which the image is blank, or else a tone that covers
/// less than 40%. That choice, and the search for paint, are the only uses of the pixels under the
/// mask. If the picture has transparent pixels, they count as black and all others as white, except
/// that [`HoleColour::Black`] takes black strokes that cover less than 60%.
///
/// # Errors
///
/// - [`Error::Size`] if the sizes differ.
/// - [`Error::AmbiguousMask`] if `holes` is `None` and neither rule decides.
/// - [`Error::NotAMask`] if `holes` is `None` and the picture is a photograph without paint.
/// - [`Error::Setting`] if `holes` is opaque or transparent, but no pixel is transparent.
pub fn read_mask(
    picture: &Image,
    image: &Image,
    holes: Option<HoleColour>,
) -> Result<MaskReading, Error> {
    require_same_size("the image and the mask", image.size(), picture.size())?;
    let tones = Tones::of(picture);
    // An image with its own transparent parts passes them on to a copy.
    let may_be_copy = !tones.is_layer() || image.alpha_channel().is_some();
    if may_be_copy && let Some(painted) = painted_pixels(picture, image) {
        return Ok(MaskReading {
            mask: mask_with_holes(picture, painted),
            holes: holes.unwrap_or(HoleColour::White),
            tone: Tone::Paint,
            blank: false,
            thresholded: 0,
            partly_covered: 0,
        });
    }

    let (side, blank) = if let Some(given) = holes {
        (given_side(given, picture, &tones)?, false)
    } else if tones.is_continuous() || is_the_photograph_itself(picture, image, &tones) {
        return Err(Error::NotAMask);
    } else if let Some(over_blank) = side_over_blank(&tones, image) {
        (over_blank, true)
    } else {
        (rare_side(&tones)?, false)
    };
    let reading = holes_on(side, picture, &tones);
    Ok(MaskReading {
        holes: holes.unwrap_or(reading.holes),
        blank,
        ..reading
    })
}

/// Reads the holes that `image` marks itself: those of [`Mask::of_absent_pixels`], and the soft edge
/// that an eraser leaves around them in an image that is otherwise opaque.
pub fn read_own_mask(image: &Image) -> MaskReading {
    let absent = MaskReading {
        mask: Mask::of_absent_pixels(image),
        holes: HoleColour::Black,
        tone: Tone::Transparent,
        blank: false,
        thresholded: 0,
        partly_covered: 0,
    };
    if image.alpha_channel().is_none() {
        return absent;
    }
    let tones = Tones::of(image);
    let is_opaque = |&pixel: &usize| tones.coverage(Side::Light, pixel) == 1.0;
    if !tones.is_layer() || pixels(image).filter(is_opaque).count() < tones.between() {
        return absent;
    }
    let mut erased = holes_on(Side::Dark, image, &tones);
    erased.mask = erased.mask.without_non_finite(image);
    erased
}

/// Giving one file twice is an easy slip. Only an image with erased parts is its own mask.
fn is_the_photograph_itself(picture: &Image, image: &Image, tones: &Tones) -> bool {
    !tones.is_layer() && 2 * tones.between() > pixels(picture).len() && picture == image
}

fn holes_on(side: Side, picture: &Image, tones: &Tones) -> MaskReading {
    let is_hole = if tones.is_continuous() {
        pixels(picture)
            .map(|pixel| tones.side(pixel) == side)
            .collect()
    } else {
        touched(tones, side, picture.size())
    };
    let mask = mask_with_holes(picture, is_hole);
    MaskReading {
        partly_covered: mask.holes() - tones.pixels_on(side).count(),
        mask,
        holes: match side {
            Side::Dark => HoleColour::Black,
            Side::Light => HoleColour::White,
        },
        tone: tones.tone(side),
        blank: false,
        thresholded: tones.between(),
    }
}

fn mask_with_holes(picture: &Image, is_hole: Vec<bool>) -> Mask {
    let (height, width) = picture.size();
    Mask::from_fn(height, width, |row, col| !is_hole[row * width + col])
}

fn given_side(given: HoleColour, picture: &Image, tones: &Tones) -> Result<Side, Error> {
    let needs_layer = matches!(given, HoleColour::Opaque | HoleColour::Transparent);
    require(
        tones.is_layer() || !needs_layer,
        "the colour of the holes",
        format!("{given:?}").to_lowercase(),
        "black or white, since no pixel of the mask is transparent",
    )?;
    Ok(match given {
        HoleColour::Black if tones.is_layer() && has_black_strokes(picture, tones) => Side::Light,
        HoleColour::Black | HoleColour::Transparent => Side::Dark,
        HoleColour::White | HoleColour::Opaque => Side::Light,
    })
}

/// Whether a layer's opaque pixels are mostly dark, and are not a sheet with a few parts erased.
fn has_black_strokes(picture: &Image, tones: &Tones) -> bool {
    let mid_grey = picture.white().unwrap_or(1.0) / 2.0;
    let strokes = || tones.pixels_on(Side::Light);
    let dark = strokes().filter(|&pixel| picture.luma(pixel) < mid_grey);
    2 * dark.count() > strokes().count() && tones.share(Side::Dark) >= RARE_SHARE
}

/// The tone under which `image` is blank, if that is true of just one.
fn side_over_blank(tones: &Tones, image: &Image) -> Option<Side> {
    let has = |side| tones.pixels_on(side).next().is_some();
    if !has(Side::Dark) || !has(Side::Light) {
        return None;
    }
    let under_dark = is_blank(image, tones.pixels_on(Side::Dark));
    let under_light = is_blank(image, tones.pixels_on(Side::Light));
    match (under_dark, under_light) {
        (true, false) => Some(Side::Dark),
        (false, true) => Some(Side::Light),
        _ => None,
    }
}

fn rare_side(tones: &Tones) -> Result<Side, Error> {
    let white = tones.share(Side::Light);
    if white < RARE_SHARE {
        Ok(Side::Light)
    } else if white > 1.0 - RARE_SHARE {
        Ok(Side::Dark)
    } else {
        let tone = tones.tone(Side::Light);
        Err(Error::AmbiguousMask { white, tone })
    }
}

/// Whether there are pixels and they all have one colour. NaN counts as a value.
fn is_blank(image: &Image, mut pixels: impl Iterator<Item = usize>) -> bool {
    let Some(first) = pixels.next() else {
        return false;
    };
    let matches_first = |pixel: usize, channel: usize| {
        let value = image.get(pixel, channel);
        let expected = image.get(first, channel);
        value == expected || (value.is_nan() && expected.is_nan())
    };
    pixels.all(|pixel| (0..image.colours()).all(|channel| matches_first(pixel, channel)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Samples;
    use crate::plane::Plane;

    /// A 20×20 picture of 0 and 1 whose top rows are white.
    fn picture(white_rows: usize) -> Image {
        Image::from(&Plane::from_fn(20, 20, |row, _| {
            f64::from(row < white_rows)
        }))
    }

    /// A 20×20 image whose top rows hold `fill`, and whose other pixels all differ.
    fn image(blank_rows: usize, fill: f64) -> Image {
        let value = |row, col| {
            if row < blank_rows {
                fill
            } else {
                (20 * row + col) as f64
            }
        };
        Image::from(&Plane::from_fn(20, 20, value))
    }

    #[test]
    fn blankness_decides_before_rarity() {
        for fill in [0.0, f64::NAN] {
            let reading = read_mask(&picture(15), &image(15, fill), None).unwrap();
            assert_eq!(reading.holes, HoleColour::White);
            assert_eq!(reading.mask.holes(), 300);
            assert!(reading.blank);
        }
    }

    #[test]
    fn otherwise_the_rare_colour_marks_the_holes() {
        let cases = [
            (15, HoleColour::Black, 100),
            (13, HoleColour::Black, 140),
            (7, HoleColour::White, 140),
            (20, HoleColour::Black, 0),
            (0, HoleColour::White, 0),
        ];
        // Being blank under both colours tells as little as under neither.
        for image in [image(0, 0.0), image(20, 0.0)] {
            for (white_rows, colour, holes) in cases {
                let reading = read_mask(&picture(white_rows), &image, None).unwrap();
                assert_eq!(reading.holes, colour, "{white_rows}");
                assert_eq!(reading.mask.holes(), holes, "{white_rows}");
                assert!(!reading.blank);
            }
        }
    }

    #[test]
    fn an_even_picture_needs_its_colour_given() {
        for white_rows in [9, 10, 11] {
            let reading = read_mask(&picture(white_rows), &image(0, 0.0), None);
            assert!(matches!(reading, Err(Error::AmbiguousMask { .. })));
        }
        let reading = read_mask(&picture(10), &image(0, 0.0), Some(HoleColour::White)).unwrap();
        assert_eq!(reading.holes, HoleColour::White);
        assert_eq!(reading.mask, Mask::from_fn(20, 20, |row, _| row >= 10));
    }

    #[test]
    fn a_picture_of_midtones_is_cut_half_way_if_its_colour_is_given() {
        let picture = Image::new(1, 5, 1, Samples::U8(vec![40, 69, 71, 100, 100])).unwrap();
        let reading = read_mask(&picture, &picture, Some(HoleColour::Black)).unwrap();
        assert_eq!(reading.mask.known(), [false, false, true, true, true]);
        assert_eq!(reading.thresholded, 2);
        let unaided = read_mask(&picture, &picture, None);
        assert!(matches!(unaided, Err(Error::NotAMask)));
    }

    #[test]
    fn transparency_overrides_the_colours_only_if_there_is_any() {
        let known = |grey_and_alpha: Vec<u8>| {
            let picture = Image::new(1, 2, 2, Samples::U8(grey_and_alpha)).unwrap();
            let reading = read_mask(&picture, &picture, Some(HoleColour::Black)).unwrap();
            reading.mask.known().to_vec()
        };
        assert_eq!(known(vec![255, 0, 200, 255]), [false, true]);
        assert_eq!(known(vec![255, 9, 0, 255]), [true, false]);
    }
}

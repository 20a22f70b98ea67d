//! A mask that is a copy of the image with paint on it.

use super::tones::{Colour, colour, distance, median_colour, pixels};
use crate::image::Image;

// Differences between colours are shares of white.

/// Saving a photograph again as JPEG moves most pixels by less than this.
const USUAL_NOISE: f64 = 0.1;
/// And next to none by more than this.
const WORST_NOISE: f64 = 0.3;
/// A copy shows at least this share of the image in tones other than its background and the paint.
/// A plain mask can agree with the image in those two by chance.
const MIN_DETAIL_SHARE: f64 = 0.01;

/// For each pixel, whether it is painted, if `picture` is a painted copy of `image`.
pub(super) fn painted_pixels(picture: &Image, image: &Image) -> Option<Vec<bool>> {
    let pair = Pair::new(picture, image)?;
    let area = pixels(picture).len();
    let count = |holds: &dyn Fn(usize) -> bool| pixels(picture).filter(|&p| holds(p)).count();

    let agrees = |pixel| pair.difference(pixel) <= USUAL_NOISE;
    if 2 * count(&agrees) < area {
        return None;
    }
    let is_exact = 2 * count(&|pixel| pair.difference(pixel) == 0.0) >= area;
    let background = median_colour(picture, |_| true)?;
    let stands_out = |pixel| pair.distance_from(background, pixel) > USUAL_NOISE;
    let paint = median_colour(picture, |pixel| !agrees(pixel) && stands_out(pixel));

    // Paint in the background's own tone leaves no such pixel, and shows only by the detail around it.
    let paint = match paint {
        Some(paint) => paint,
        None => median_colour(picture, stands_out)?,
    };
    let is_detail = |pixel| {
        agrees(pixel) && stands_out(pixel) && pair.distance_from(paint, pixel) > USUAL_NOISE
    };
    if (count(&is_detail) as f64) < MIN_DETAIL_SHARE * area as f64 {
        return None;
    }

    let paint =
        median_colour(picture, |pixel| pair.difference(pixel) > WORST_NOISE).unwrap_or(paint);
    let is_painted = |pixel| {
        let difference = pair.difference(pixel);
        if is_exact {
            return difference > 0.0;
        }
        let is_nearer_to_paint = pair.distance_from(paint, pixel) < difference;
        difference > WORST_NOISE || (difference > USUAL_NOISE && is_nearer_to_paint)
    };
    let painted: Vec<bool> = pixels(picture).map(is_painted).collect();
    painted.contains(&true).then_some(painted)
}

/// A picture and the image, whose depths may differ.
struct Pair<'a> {
    picture: &'a Image,
    image: &'a Image,
    picture_white: f64,
    image_white: f64,
}

impl<'a> Pair<'a> {
    /// Painting programs save integers.
    fn new(picture: &'a Image, image: &'a Image) -> Option<Self> {
        Some(Self {
            picture,
            image,
            picture_white: picture.white()?,
            image_white: image.white()?,
        })
    }

    /// Between the two, at one pixel. What rounding to the picture's depth explains counts as none.
    fn difference(&self, pixel: usize) -> f64 {
        let scale = self.picture_white / self.image_white;
        let original = colour(self.image, pixel).map(|value| scale * value);
        let levels = distance(colour(self.picture, pixel), original).floor();
        levels / self.picture_white
    }

    /// Between a pixel of the picture and another of its colours.
    fn distance_from(&self, other: Colour, pixel: usize) -> f64 {
        distance(colour(self.picture, pixel), other) / self.picture_white
    }
}

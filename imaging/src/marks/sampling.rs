//! Reading a sampling pattern, such as an MRI mask, from a picture.

use super::soft_edges::touched;
use super::tones::{Side, Tones, colour, distance, is_grey, median_colour, pixels};
use crate::error::Error;
use crate::image::Image;
use crate::tone::Tone;

/// A plot's axes and margins put more than this share of its pixels in neither of its two colours.
const MAX_STRAY_SHARE: f64 = 0.03;

/// A sampling pattern, and how its picture was understood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SamplingReading {
    /// For each pixel, row by row, whether it is sampled.
    pub sampled: Vec<bool>,
    /// The tone taken for the samples.
    pub tone: Tone,
    /// How many pixels had neither of the picture's two tones exactly.
    pub thresholded: usize,
}

/// Reads `picture` as a sampling pattern, in which the opaque or else the lighter pixels are sampled.
///
/// Tones and noise are told as by [`read_mask`](crate::read_mask).
///
/// # Errors
///
/// [`Error::NotAMask`] if the picture is a photograph, or a plot with margins in a third colour.
pub fn read_sampling(picture: &Image) -> Result<SamplingReading, Error> {
    let tones = Tones::of(picture);
    let is_coloured = !tones.is_layer() && !is_grey(picture);
    if tones.is_continuous() || (is_coloured && has_third_colour(picture, &tones)) {
        return Err(Error::NotAMask);
    }
    let sampled = if is_coloured {
        // JPEG keeps colour at half the resolution, which gives every line a soft edge.
        let is_light = |pixel| tones.side(pixel) == Side::Light;
        pixels(picture).map(is_light).collect()
    } else {
        touched(&tones, Side::Light, picture.size())
    };
    Ok(SamplingReading {
        sampled,
        tone: tones.tone(Side::Light),
        thresholded: tones.between(),
    })
}

fn has_third_colour(picture: &Image, tones: &Tones) -> bool {
    let median = |side| median_colour(picture, |pixel| tones.side(pixel) == side);
    let (Some(dark), Some(light)) = (median(Side::Dark), median(Side::Light)) else {
        return false;
    };
    // No mixture of the two is this far from both.
    let reach = 0.6 * distance(dark, light);
    let is_stray = |&pixel: &usize| {
        let own = colour(picture, pixel);
        distance(own, dark).min(distance(own, light)) > reach
    };
    let strays = pixels(picture).filter(is_stray).count();
    strays as f64 > MAX_STRAY_SHARE * pixels(picture).len() as f64
}

//! A picture as two tones, and each pixel's place between them.

use crate::image::{Image, luma_of};
use crate::tone::Tone;

/// A median is taken over about this many pixels at most.
const MEDIAN_PIXELS: usize = 100_000;
/// A tone is called black or white if it is within this share of white from being so.
const NAMING_TOLERANCE: f64 = 0.15;
/// Pixels with a lightness in this range are near neither tone.
const MIDTONES: std::ops::Range<f32> = 0.2..0.8;
/// A picture with a larger share of midtones is no drawing of marks, however soft the brush.
const MAX_MIDTONE_SHARE: f64 = 1.0 / 3.0;

/// Red, green and blue.
pub(super) type Colour = [f64; 3];

fn tone_of(colour: Colour, white: f64) -> Tone {
    let is_near = |level: f64| distance(colour, [level; 3]) <= NAMING_TOLERANCE * white;
    if is_near(0.0) {
        Tone::Black
    } else if is_near(white) {
        Tone::White
    } else {
        Tone::Colour(colour.map(|value| (255.0 * value / white).round() as u8))
    }
}

/// One of a picture's two tones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    /// The darker one, or the transparent one.
    Dark,
    Light,
}

pub(super) struct Tones {
    /// For each pixel, from 0 in the dark tone to 1 in the light one.
    lightness: Vec<f32>,
    dark: Tone,
    light: Tone,
}

impl Tones {
    pub(super) fn of(picture: &Image) -> Self {
        if let Some(alpha) = picture.alpha_channel()
            && pixels(picture).any(|pixel| picture.get(pixel, alpha) == 0.0)
        {
            return Self {
                lightness: stretched(picture, |pixel| picture.get(pixel, alpha)),
                dark: Tone::Transparent,
                light: Tone::Opaque,
            };
        }
        if is_grey(picture) {
            return Self {
                lightness: stretched(picture, |pixel| picture.luma(pixel)),
                dark: Tone::Black,
                light: Tone::White,
            };
        }
        Self::of_colours(picture)
    }

    /// Two colours may have one luma, so marks are told by their distance from the background.
    fn of_colours(picture: &Image) -> Self {
        let background = median_colour(picture, |_| true).unwrap_or_default();
        let mut lightness = stretched(picture, |pixel| {
            distance(colour(picture, pixel), background)
        });
        let mark = median_colour(picture, |pixel| lightness[pixel] > 0.5).unwrap_or(background);

        let mut dark = background;
        let mut light = mark;
        if luma_of(background) >= luma_of(mark) {
            std::mem::swap(&mut dark, &mut light);
            for level in &mut lightness {
                *level = 1.0 - *level;
            }
        }
        let white = picture.white().unwrap_or(1.0);
        Self {
            lightness,
            dark: tone_of(dark, white),
            light: tone_of(light, white),
        }
    }

    pub(super) fn tone(&self, side: Side) -> Tone {
        match side {
            Side::Dark => self.dark,
            Side::Light => self.light,
        }
    }

    pub(super) fn is_layer(&self) -> bool {
        self.light == Tone::Opaque
    }

    /// The tone that a pixel is nearer to.
    pub(super) fn side(&self, pixel: usize) -> Side {
        if self.lightness[pixel] > 0.5 {
            Side::Light
        } else {
            Side::Dark
        }
    }

    pub(super) fn pixels_on(&self, side: Side) -> impl Iterator<Item = usize> {
        (0..self.lightness.len()).filter(move |&pixel| self.side(pixel) == side)
    }

    pub(super) fn share(&self, side: Side) -> f64 {
        self.pixels_on(side).count() as f64 / self.lightness.len() as f64
    }

    /// How much of a pixel the tone of `side` covers, from 0 to 1.
    pub(super) fn coverage(&self, side: Side, pixel: usize) -> f32 {
        match side {
            Side::Dark => 1.0 - self.lightness[pixel],
            Side::Light => self.lightness[pixel],
        }
    }

    /// The number of pixels that have neither tone exactly.
    pub(super) fn between(&self) -> usize {
        let is_between = |level: &&f32| ![0.0, 1.0].contains(level);
        self.lightness.iter().filter(is_between).count()
    }

    /// Whether the picture is a photograph or a map of weights, not two tones with edges.
    pub(super) fn is_continuous(&self) -> bool {
        let midtones = self
            .lightness
            .iter()
            .filter(|level| MIDTONES.contains(level));
        !self.is_layer()
            && midtones.count() as f64 > MAX_MIDTONE_SHARE * self.lightness.len() as f64
    }
}

/// `level` of each pixel, brought to the range from 0 to 1. Masks come as 0/1 as well as 0/255.
fn stretched(picture: &Image, level: impl Fn(usize) -> f64) -> Vec<f32> {
    let levels = || pixels(picture).map(&level);
    let lowest = levels().fold(f64::INFINITY, f64::min);
    let highest = levels().fold(f64::NEG_INFINITY, f64::max);
    let place = |level: f64| {
        if lowest < highest {
            // NaN counts as the lowest level, and infinity as the highest.
            let place = if level == highest {
                1.0
            } else {
                (level - lowest) / (highest - lowest)
            };
            place.max(0.0) as f32
        } else {
            f32::from(level > 0.0)
        }
    };
    levels().map(place).collect()
}

pub(super) fn pixels(picture: &Image) -> std::ops::Range<usize> {
    let (height, width) = picture.size();
    0..height * width
}

pub(super) fn colour(picture: &Image, pixel: usize) -> Colour {
    std::array::from_fn(|channel| picture.get(pixel, channel % picture.colours()))
}

pub(super) fn is_grey(picture: &Image) -> bool {
    picture.colours() == 1
        || pixels(picture).all(|pixel| {
            let [red, green, blue] = colour(picture, pixel);
            red == green && green == blue
        })
}

/// The largest difference in any channel.
pub(super) fn distance(first: Colour, second: Colour) -> f64 {
    let differences = first.iter().zip(second).map(|(a, b)| (a - b).abs());
    differences.fold(0.0, f64::max)
}

/// The colour, among those of the chosen pixels, that is nearest to their median in each channel.
/// If most of them have one colour, it is that one.
pub(super) fn median_colour(picture: &Image, is_chosen: impl Fn(usize) -> bool) -> Option<Colour> {
    let chosen = || pixels(picture).filter(|&pixel| is_chosen(pixel));
    // An odd spacing does not fall in step with the columns of a picture of even width.
    let spacing = (chosen().count() / MEDIAN_PIXELS) | 1;
    let sample = chosen().step_by(spacing);
    let mut colours: Vec<Colour> = sample.map(|pixel| colour(picture, pixel)).collect();
    if colours.is_empty() {
        return None;
    }
    let middle = colours.len() / 2;
    let median = std::array::from_fn(|channel| {
        let in_channel = |a: &Colour, b: &Colour| a[channel].total_cmp(&b[channel]);
        colours.select_nth_unstable_by(middle, in_channel).1[channel]
    });
    let from_median = |colour: &Colour| distance(*colour, median);
    colours
        .into_iter()
        .min_by(|a, b| from_median(a).total_cmp(&from_median(b)))
}

//! The image being filled, in single precision, on a fixed scale and in opponent colours.

use std::ops::Range;

use imaging::{Image, Mask, PatchGrid};
use rayon::prelude::*;

use crate::error::Error;
use crate::pixels::{self, Interval};

/// The known values are scaled to span about this much, so that one set of constants serves images
/// of any depth.
const SPAN: f64 = 255.0;
/// The scale comes from about this many pixels at most, which keeps their sort cheap.
const SAMPLE_PIXELS: usize = 100_000;
/// The scale ignores one value in this many at each end, so that a few hot pixels do not set it.
const VALUES_PER_OUTLIER: usize = 1000;
/// The span is at least this share of the whole range, which bounds the outliers of an otherwise
/// flat image.
const MIN_SPAN_SHARE: f64 = 1e-4;

/// 1/√6 and 1/√18.
const RED_BLUE: f64 = 0.408_248_290_463_863;
const GREEN_MAGENTA: f64 = 0.235_702_260_395_515_8;
/// Luma and two chroma axes from red, green and blue. The rows are orthogonal with squared length
/// 1/3, so the inverse is three times the transpose.
const OPPONENT: [[f64; 3]; 3] = [
    [1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0],
    [RED_BLUE, 0.0, -RED_BLUE],
    [GREEN_MAGENTA, -0.471_404_520_791_031_7, GREEN_MAGENTA],
];

/// `C` planes, 1 or 3, with luma first. What the image held under the mask is never copied in.
pub(super) struct Canvas<'a, const C: usize> {
    pub(super) height: usize,
    pub(super) width: usize,
    pub(super) planes: [Vec<f32>; C],
    pub(super) known: &'a [bool],
    /// The missing pixels, in order.
    pub(super) holes: Vec<usize>,
    first_channel: usize,
    scale: Scale,
}

impl<'a, const C: usize> Canvas<'a, C> {
    /// The `C` channels of `image` from `first_channel` on. Some pixel must be known.
    pub(super) fn new(image: &Image, mask: &'a Mask, first_channel: usize) -> Result<Self, Error> {
        let (height, width) = image.size();
        let known = mask.known();
        let scale = Scale::measure(image, known, first_channel..first_channel + C)?;
        let value = |pixel: usize, axis: usize| {
            if !known[pixel] {
                return 0.0;
            }
            let colour = std::array::from_fn(|channel| {
                scale.to_canvas(image.get(pixel, first_channel + channel))
            });
            to_opponent::<C>(colour, axis) as f32
        };
        let planes = std::array::from_fn(|axis| {
            let pixels = (0..known.len()).into_par_iter();
            pixels.map(|pixel| value(pixel, axis)).collect()
        });
        Ok(Self {
            height,
            width,
            planes,
            known,
            holes: pixels::holes(known),
            first_channel,
            scale,
        })
    }

    /// Writes the holes, and nothing else, into `image`.
    pub(super) fn write(&self, image: &mut Image) {
        for &pixel in &self.holes {
            let opponent = self.values_at(pixel).map(f64::from);
            for channel in 0..C {
                let value = self.scale.to_image(from_opponent(opponent, channel));
                image.set(pixel, self.first_channel + channel, value);
            }
        }
    }

    /// One pixel of each plane.
    #[inline]
    pub(super) fn values_at(&self, pixel: usize) -> [f32; C] {
        std::array::from_fn(|axis| self.planes[axis][pixel])
    }

    /// Moves the holes `share` of the way to `fill`.
    pub(super) fn blend(&mut self, fill: &[[f32; C]], share: f32) {
        for (&pixel, values) in self.holes.iter().zip(fill) {
            for (plane, value) in self.planes.iter_mut().zip(values) {
                plane[pixel] += share * (value - plane[pixel]);
            }
        }
    }

    /// The patches of `side` pixels, if one fits.
    pub(super) fn grid(&self, side: usize) -> Option<PatchGrid> {
        PatchGrid::new((self.height, self.width), side).ok()
    }
}

#[cfg(test)]
impl<'a, const C: usize> Canvas<'a, C> {
    /// A canvas that holds `planes` as they are, at the holes too.
    pub(super) fn with_planes(planes: [Vec<f32>; C], mask: &'a Mask) -> Self {
        let (height, width) = mask.size();
        Self {
            height,
            width,
            planes,
            known: mask.known(),
            holes: pixels::holes(mask.known()),
            first_channel: 0,
            scale: Scale {
                offset: 0.0,
                unit: 1.0,
                known_range: Interval {
                    low: f64::MIN,
                    high: f64::MAX,
                },
            },
        }
    }
}

#[inline]
fn to_opponent<const C: usize>(colour: [f64; C], axis: usize) -> f64 {
    if C == 1 {
        return colour[0];
    }
    (0..C)
        .map(|channel| OPPONENT[axis][channel] * colour[channel])
        .sum()
}

#[inline]
fn from_opponent<const C: usize>(opponent: [f64; C], channel: usize) -> f64 {
    if C == 1 {
        return opponent[0];
    }
    (0..C)
        .map(|axis| 3.0 * OPPONENT[axis][channel] * opponent[axis])
        .sum()
}

/// An image's value is `offset + unit * ` the canvas's.
#[derive(Clone, Copy)]
struct Scale {
    offset: f64,
    unit: f64,
    /// The range of the known values, which the fill stays in.
    known_range: Interval,
}

impl Scale {
    fn measure(image: &Image, known: &[bool], channels: Range<usize>) -> Result<Self, Error> {
        let (_, width) = image.size();
        // An odd spacing does not fall in step with the columns of an image of even width.
        let spacing = (known.len() / SAMPLE_PIXELS) | 1;
        let mut known_range = Interval::EMPTY;
        let mut sample = Vec::new();
        let known_pixels = (0..known.len()).filter(|&pixel| known[pixel]);
        for (index, pixel) in known_pixels.enumerate() {
            for channel in channels.clone() {
                let value = image.get(pixel, channel);
                if !value.is_finite() {
                    return Err(Error::pixel_not_finite(pixel, width));
                }
                known_range.include(value);
                if index % spacing == 0 {
                    sample.push(value);
                }
            }
        }
        sample.sort_by(f64::total_cmp);
        let outliers = sample.len() / VALUES_PER_OUTLIER;
        let bottom = sample[outliers];
        let top = sample[sample.len() - 1 - outliers];
        let span = (top - bottom).max(MIN_SPAN_SHARE * (known_range.high - known_range.low));
        Ok(Self {
            offset: bottom,
            unit: (span / SPAN).clamp(f64::MIN_POSITIVE, f64::MAX),
            known_range,
        })
    }

    #[inline]
    fn to_canvas(self, value: f64) -> f64 {
        (value - self.offset) / self.unit
    }

    #[inline]
    fn to_image(self, value: f64) -> f64 {
        self.known_range.limit(self.offset + self.unit * value)
    }
}

#[cfg(test)]
mod tests {
    use imaging::{Plane, Samples};
    use test_support::{assert_close, uniforms};

    use super::*;

    #[test]
    fn the_known_values_span_the_scale_whatever_a_hot_or_hidden_pixel_holds() {
        // Ten columns that rise from 1000 to 1900.
        let mut plane = Plane::from_fn(200, 10, |_, col| 1000.0 + 100.0 * col as f64);
        plane.values_mut()[55] = 50_000.0;
        plane.values_mut()[77] = f64::NAN;
        let mask = Mask::from_fn(200, 10, |row, col| (row, col) != (7, 7));
        let canvas = Canvas::<1>::new(&Image::from(&plane), &mask, 0).unwrap();
        assert_eq!(canvas.holes, [77]);
        for (pixel, expected) in [(0, 0.0), (3, 85.0), (9, 255.0), (77, 0.0)] {
            assert_close(f64::from(canvas.planes[0][pixel]), expected, 1e-4);
        }
    }

    #[test]
    fn a_colour_comes_back_from_its_opponent_planes() {
        let image = Image::new(4, 5, 3, Samples::F64(uniforms(60, 0))).unwrap();
        let mask = Mask::from_fn(4, 5, |row, col| row + col > 0);
        let mut canvas = Canvas::<3>::new(&image, &mask, 0).unwrap();
        canvas.blend(&[canvas.values_at(13)], 1.0);
        let mut filled = image.clone();
        canvas.write(&mut filled);
        for channel in 0..3 {
            assert_close(filled.get(0, channel), image.get(13, channel), 1e-6);
            assert_eq!(
                filled.plane(channel).values()[1..],
                image.plane(channel).values()[1..]
            );
        }
    }

    #[test]
    fn grey_is_all_luma() {
        let planes = [0, 1, 2].map(|axis| to_opponent([6.0; 3], axis));
        assert!(test_support::distance(&planes, &[6.0, 0.0, 0.0]) < 1e-14);
    }

    #[test]
    fn a_fill_is_blended_in_and_written_within_the_known_range() {
        // Grey and alpha, of which the canvas takes the alpha.
        let samples = Samples::F64(vec![1.0, 10.0, 2.0, 0.0, 3.0, 0.0, 4.0, 30.0]);
        let mut image = Image::new(1, 4, 2, samples).unwrap();
        let mask = Mask::from_fn(1, 4, |_, col| col == 0 || col == 3);
        let mut canvas = Canvas::<1>::new(&image, &mask, 1).unwrap();
        canvas.blend(&[[255.0], [9000.0]], 0.5);
        canvas.blend(&[[255.0], [9000.0]], 0.5);
        canvas.write(&mut image);
        assert_close(image.get(1, 1), 25.0, 1e-9);
        assert_eq!(image.get(2, 1), 30.0);
        assert_eq!(image.plane(0).values(), [1.0, 2.0, 3.0, 4.0]);
    }
}

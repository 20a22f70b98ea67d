//! PSNR and SSIM of whole images, in colour and at any depth.

use crate::error::{Error, require};
use crate::image::{Image, Samples};
use crate::plane::Plane;
use crate::quality::{psnr, ssim};

/// The whites of floats that stand for an 8-bit or a 16-bit image.
const FLOAT_WHITES: [f64; 3] = [1.0, u8::MAX as f64, u16::MAX as f64];
/// Images on one scale have mean magnitudes within this factor, however they differ otherwise. It is
/// far from the 255 between two of those whites.
const SAME_SCALE_FACTOR: f64 = 4.0;

/// How close an image is to its reference.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Comparison {
    /// From the mean squared error over all colours; infinite for equal images.
    pub psnr: f64,
    /// The mean over the colours, or `None` below 11×11 pixels.
    pub ssim: Option<f64>,
    /// The white that the floating-point image was taken to have, if it is not the other's.
    pub float_white: Option<f64>,
    /// Whether one image is still several times as bright as the other.
    pub scales_differ: bool,
}

/// Compares `image` with `reference`, whose white less black is `range`.
///
/// Alpha is ignored, and grey stands for three equal colours. An integer image of another depth is
/// first brought to the reference's scale. Floats beside integers are taken to run up to 1, 255 or
/// 65,535, whichever makes them about as bright. `range` is then on the scale of the integers, unless
/// it is the floats' white.
///
/// # Errors
///
/// As for [`psnr`], and [`Error::Setting`] if `range` is so small beside the pixels that a measure
/// overflows.
pub fn compare(reference: &Image, image: &Image, range: f64) -> Result<Comparison, Error> {
    let brightness = [reference, image].map(mean_magnitude);
    let scales = Scales::of(reference, image, brightness);
    let range = scales.range(range);
    let colours = reference.colours().max(image.colours());
    let mut error_sum = 0.0;
    let mut ssim_sum = None;
    for colour in 0..colours {
        let reference_plane = scaled_plane(reference, colour, scales.reference);
        let plane = scaled_plane(image, colour, scales.image);
        error_sum += relative_squared_error(psnr(&reference_plane, &plane, range)?);
        match ssim(&reference_plane, &plane, range) {
            Ok(value) => *ssim_sum.get_or_insert(0.0) += value,
            Err(Error::TooSmall { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    let finite = error_sum.is_finite() && ssim_sum.is_none_or(f64::is_finite);
    require(
        finite,
        "the range",
        format_args!("{range:?}"),
        "near the size of the pixels",
    )?;
    Ok(Comparison {
        psnr: -10.0 * (error_sum / colours as f64).log10(),
        ssim: ssim_sum.map(|sum| sum / colours as f64),
        float_white: scales.float_white,
        scales_differ: !are_alike(
            scales.reference.apply(brightness[0]),
            scales.image.apply(brightness[1]),
        ),
    })
}

/// How the values of each image are brought to a common scale.
struct Scales {
    reference: Scale,
    image: Scale,
    float_white: Option<f64>,
}

impl Scales {
    fn of(reference: &Image, image: &Image, brightness: [f64; 2]) -> Self {
        let mut scales = Self {
            reference: Scale::SAME,
            image: Scale::SAME,
            float_white: None,
        };
        let (integers, white, floats, [of_integers, of_floats]) =
            match (reference.white(), image.white()) {
                (None, None) => return scales,
                (Some(to), Some(from)) => {
                    scales.image = Scale {
                        from,
                        to,
                        is_single: false,
                    };
                    return scales;
                }
                (Some(white), None) => (&mut scales.reference, white, image, brightness),
                (None, Some(white)) => (
                    &mut scales.image,
                    white,
                    reference,
                    [brightness[1], brightness[0]],
                ),
            };
        let fits = |&to: &f64| to != white && are_alike(of_integers * to / white, of_floats);
        if of_integers > 0.0
            && let Some(to) = FLOAT_WHITES.into_iter().find(fits)
        {
            // The integers are converted as their owner would have, so that equal images are equal.
            let is_single = matches!(floats.samples(), Samples::F32(_));
            *integers = Scale {
                from: white,
                to,
                is_single,
            };
            scales.float_white = Some(to);
        }
        scales
    }

    fn range(&self, given: f64) -> f64 {
        match self.float_white {
            Some(white) if given != white => self.reference.apply(self.image.apply(given)),
            _ => given,
        }
    }
}

/// A change of white.
#[derive(Clone, Copy)]
struct Scale {
    from: f64,
    to: f64,
    /// Whether the result is rounded to single precision.
    is_single: bool,
}

impl Scale {
    const SAME: Self = Self {
        from: 1.0,
        to: 1.0,
        is_single: false,
    };

    fn apply(self, value: f64) -> f64 {
        let scaled = value * self.to / self.from;
        if self.is_single {
            (scaled as f32).into()
        } else {
            scaled
        }
    }
}

fn scaled_plane(image: &Image, colour: usize, scale: Scale) -> Plane {
    let mut plane = image.plane(colour % image.colours());
    for value in plane.values_mut() {
        *value = scale.apply(*value);
    }
    plane
}

fn mean_magnitude(image: &Image) -> f64 {
    let (height, width) = image.size();
    let magnitudes = (0..height * width).map(|pixel| image.luma(pixel).abs());
    magnitudes.sum::<f64>() / (height * width) as f64
}

fn are_alike(first: f64, second: f64) -> bool {
    first.max(second) <= SAME_SCALE_FACTOR * first.min(second)
}

/// The mean squared error, in units of the range, that gives this PSNR.
fn relative_squared_error(decibels: f64) -> f64 {
    10_f64.powf(-0.1 * decibels)
}

#[cfg(test)]
mod tests {
    use test_support::assert_close;

    use super::*;

    #[test]
    fn errors_are_pooled_over_the_colours_and_alpha_is_ignored() {
        let grey = Image::new(1, 1, 1, Samples::U8(vec![50])).unwrap();
        let colour = Image::new(1, 1, 4, Samples::U8(vec![51, 55, 57, 0])).unwrap();
        let comparison = compare(&grey, &colour, 50.0).unwrap();
        // The mean of 1², 5² and 7² is 5².
        assert_close(comparison.psnr, 20.0, 1e-12);
        assert_eq!(comparison.ssim, None);
    }

    #[test]
    fn floats_are_taken_on_the_scale_that_makes_them_as_bright_as_the_integers() {
        let image = |samples| Image::new(11, 11, 1, samples).unwrap();
        let levels = || 60..181_u8;
        let bytes = image(Samples::U8(levels().collect()));
        let single = image(Samples::F32(
            levels().map(|v| f32::from(v) / 255.0).collect(),
        ));
        let double = |scale: &dyn Fn(f64) -> f64| {
            image(Samples::F64(levels().map(|v| scale(v.into())).collect()))
        };
        for (floats, white) in [
            (single, Some(1.0)),
            (double(&|v| v / 255.0), Some(1.0)),
            (double(&|v| v), None),
            (double(&|v| v * 257.0), Some(65535.0)),
        ] {
            for comparison in [
                compare(&bytes, &floats, 255.0),
                compare(&floats, &bytes, 255.0),
            ] {
                let comparison = comparison.unwrap();
                assert_eq!(comparison.psnr, f64::INFINITY);
                assert_eq!(comparison.float_white, white);
                assert!(!comparison.scales_differ);
            }
        }

        let tenth_brighter = double(&|v| v / 255.0 + 0.1);
        for range in [255.0, 1.0] {
            assert_close(
                compare(&bytes, &tenth_brighter, range).unwrap().psnr,
                20.0,
                1e-9,
            );
        }
        assert!(
            compare(&bytes, &double(&|v| v / 16.0), 255.0)
                .unwrap()
                .scales_differ
        );
    }

    #[test]
    fn another_depth_is_brought_to_the_references_scale() {
        let deep =
            Image::new(11, 11, 1, Samples::U16((0..121).map(|v| 257 * v).collect())).unwrap();
        let shallow = Image::new(11, 11, 1, Samples::U8((0..121).collect())).unwrap();
        let comparison = compare(&deep, &shallow, 65535.0).unwrap();
        assert_eq!(comparison.psnr, f64::INFINITY);
        assert_close(comparison.ssim.unwrap(), 1.0, 1e-12);
    }
}

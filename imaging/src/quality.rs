//! PSNR and SSIM of one channel.
//!
//! SSIM is the mean, over all windows inside the image, of
//!
//! ```text
//! (2 μx μy + C₁) (2 σxy + C₂) / ((μx² + μy² + C₁) (σx² + σy² + C₂))
//! ```
//!
//! with means, variances and the covariance weighted by a Gaussian. The formula and all its constants
//! are from Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to
//! structural similarity", 2004.

use std::array;

use mstar_simd::dispatch;

use crate::error::{Error, require, require_same_size};
use crate::plane::Plane;

/// The side of the window, in pixels.
const WINDOW: usize = 11;
const WINDOW_CENTRE: usize = WINDOW / 2;
/// The standard deviation of the window's weights, in pixels.
const WINDOW_SIGMA: f64 = 1.5;
/// C₁ for a range of 1. It keeps the ratio of the means stable in dark windows.
const LUMINANCE_STABILISER: f64 = 0.01 * 0.01;
/// C₂ for a range of 1. It keeps the ratio of the variances stable in flat windows.
const CONTRAST_STABILISER: f64 = 0.03 * 0.03;

/// x, y, x² + y² and xy at one pixel, or their weighted means. SSIM needs only the sum of the
/// variances, so four moments do.
type Moments = [f64; 4];

/// The peak signal-to-noise ratio in dB, where `range` is white less black.
///
/// # Errors
///
/// [`Error::Size`] if the sizes differ, and [`Error::Setting`] if `range` is not positive and finite
/// or a pixel is not finite.
pub fn psnr(reference: &Plane, image: &Plane, range: f64) -> Result<f64, Error> {
    check(reference, image, range)?;
    let pairs = reference.values().iter().zip(image.values());
    let squared_error: f64 = pairs.map(|(x, y)| ((x - y) / range).powi(2)).sum();
    let pixels = image.values().len().max(1);
    Ok(-10.0 * (squared_error / pixels as f64).log10())
}

/// The mean structural similarity, where `range` is white less black.
///
/// # Errors
///
/// As for [`psnr`], and [`Error::TooSmall`] below 11×11 pixels.
pub fn ssim(reference: &Plane, image: &Plane, range: f64) -> Result<f64, Error> {
    check(reference, image, range)?;
    let (height, width) = image.size();
    if height.min(width) < WINDOW {
        return Err(Error::TooSmall {
            size: image.size(),
            least: WINDOW,
        });
    }
    // The compiler vectorises the loops, for the instruction set that it is given here.
    Ok(dispatch!(|_simd| mean_similarity(reference, image, range)))
}

#[inline(always)]
fn mean_similarity(reference: &Plane, image: &Plane, range: f64) -> f64 {
    let (height, width) = image.size();
    let windows_down = height - WINDOW + 1;
    let windows_across = width - WINDOW + 1;
    let weights = gaussian_weights();
    let scale = 1.0 / range;

    // The window is separable. Each row is blurred across, and a ring keeps the last `WINDOW` of
    // them to be blurred down.
    let mut row_moments = vec![Moments::default(); width];
    let mut ring = vec![vec![Moments::default(); windows_across]; WINDOW];
    let mut window_moments = vec![Moments::default(); windows_across];
    let mut sum = 0.0;
    let rows = reference
        .values()
        .chunks(width)
        .zip(image.values().chunks(width));
    for (row, (xs, ys)) in rows.enumerate() {
        for ((moments, x), y) in row_moments.iter_mut().zip(xs).zip(ys) {
            *moments = pixel_moments(x * scale, y * scale);
        }
        let shifted = array::from_fn(|tap| &row_moments[tap..]);
        blur(&weights, shifted, &mut ring[row % WINDOW]);
        if row + 1 >= WINDOW {
            let oldest_first = array::from_fn(|tap| &ring[(row + 1 + tap) % WINDOW][..]);
            blur(&weights, oldest_first, &mut window_moments);
            sum += window_moments.iter().map(similarity).sum::<f64>();
        }
    }
    sum / (windows_across * windows_down) as f64
}

fn check(reference: &Plane, image: &Plane, range: f64) -> Result<(), Error> {
    require_same_size("the two images", reference.size(), image.size())?;
    let usable = range > 0.0 && range.is_finite();
    require(usable, "the range", range, "positive and finite")?;
    for plane in [reference, image] {
        if let Some(value) = plane.values().iter().find(|value| !value.is_finite()) {
            return Err(Error::setting("a pixel", value, "finite"));
        }
    }
    Ok(())
}

/// The window's weights along one axis, which sum to 1.
fn gaussian_weights() -> [f64; WINDOW] {
    let bell: [f64; WINDOW] = array::from_fn(|tap| {
        let distance = tap as f64 - WINDOW_CENTRE as f64;
        (-0.5 * (distance / WINDOW_SIGMA).powi(2)).exp()
    });
    let total: f64 = bell.iter().sum();
    bell.map(|weight| weight / total)
}

fn pixel_moments(x: f64, y: f64) -> Moments {
    [x, y, x * x + y * y, x * y]
}

/// The weighted sum of the `lines`. The weights are symmetric, which halves the multiplications.
#[inline(always)]
fn blur(weights: &[f64; WINDOW], lines: [&[Moments]; WINDOW], out: &mut [Moments]) {
    // Flat slices of one length let the loop vectorise.
    let out = out.as_flattened_mut();
    let lines = lines.map(|line| &line.as_flattened()[..out.len()]);
    for (at, out) in out.iter_mut().enumerate() {
        let mut sum = weights[WINDOW_CENTRE] * lines[WINDOW_CENTRE][at];
        for tap in 0..WINDOW_CENTRE {
            sum += weights[tap] * (lines[tap][at] + lines[WINDOW - 1 - tap][at]);
        }
        *out = sum;
    }
}

/// The SSIM of one window.
#[inline(always)]
fn similarity(&[mean_x, mean_y, mean_squares, mean_product]: &Moments) -> f64 {
    let squared_means = mean_x * mean_x + mean_y * mean_y;
    let variances = mean_squares - squared_means;
    let covariance = mean_product - mean_x * mean_y;
    let numerator =
        (2.0 * mean_x * mean_y + LUMINANCE_STABILISER) * (2.0 * covariance + CONTRAST_STABILISER);
    let denominator = (squared_means + LUMINANCE_STABILISER) * (variances + CONTRAST_STABILISER);
    numerator / denominator
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, uniforms};

    use super::*;

    /// The paper's formula for one 11×11 window and a range of 255, with central moments.
    fn window_ssim(x: &[f64], y: &[f64]) -> f64 {
        let bell = |at: usize| (-(at as f64 - 5.0).powi(2) / 4.5).exp();
        let weights: Vec<f64> = (0..121).map(|i| bell(i / 11) * bell(i % 11)).collect();
        let total: f64 = weights.iter().sum();
        let mean = |term: &dyn Fn(usize) -> f64| {
            (0..121).map(|i| weights[i] * term(i)).sum::<f64>() / total
        };
        let mean_x = mean(&|i| x[i]);
        let mean_y = mean(&|i| y[i]);
        let variance_x = mean(&|i| (x[i] - mean_x).powi(2));
        let variance_y = mean(&|i| (y[i] - mean_y).powi(2));
        let covariance = mean(&|i| (x[i] - mean_x) * (y[i] - mean_y));
        let luminance =
            (2.0 * mean_x * mean_y + 6.5025) / (mean_x.powi(2) + mean_y.powi(2) + 6.5025);
        luminance * (2.0 * covariance + 58.5225) / (variance_x + variance_y + 58.5225)
    }

    #[test]
    fn ssim_is_the_mean_over_the_windows_inside() {
        // Dark and faint, so that both stabilisers matter.
        let noise = uniforms(2 * 25 * 13, 0);
        let reference = Plane::from_fn(25, 13, |row, col| 12.0 * noise[13 * row + col]);
        let image = Plane::from_fn(25, 13, |row, col| {
            0.3 * reference[(row, col)] + noise[13 * (25 + row) + col]
        });
        let mut sum = 0.0;
        for top in 0..15 {
            for left in 0..3 {
                let x = reference.crop((top, left), (11, 11)).unwrap();
                let y = image.crop((top, left), (11, 11)).unwrap();
                sum += window_ssim(x.values(), y.values());
            }
        }
        assert_close(ssim(&reference, &image, 255.0).unwrap(), sum / 45.0, 1e-12);
    }

    #[test]
    fn psnr_is_the_range_over_the_root_mean_square_error() {
        let reference = Plane::new(1, 4, vec![1.0; 4]).unwrap();
        let image = Plane::new(1, 4, vec![1.0, 1.0, -3.0, 1.0]).unwrap();
        assert_close(psnr(&reference, &image, 200.0).unwrap(), 40.0, 1e-12);
        assert_eq!(psnr(&image, &image, 200.0), Ok(f64::INFINITY));
    }
}

//! Telling the soft edge of a mark from the noise of a lossy file.
//!
//! Both give pixels a little coverage. But an edge falls steadily away from its mark, whereas noise
//! has many low peaks of its own, and their height tells how high it reaches.

use super::tones::{Side, Tones};

/// Less coverage than this, five levels of 255, changes a pixel by less than a good fill would.
const MIN_COVERAGE: f32 = 0.02;
/// A higher peak is a faint stroke. JPEG's ringing stays below it down to a quality of about 40.
const MAX_NOISE_PEAK: f32 = 0.3;
/// Noise has a peak in about every tenth pixel, and soft strokes have next to none.
const MAX_PIXELS_PER_PEAK: usize = 50;
/// Ringing is strongest right beside a mark, where it makes no peak of its own.
const NOISE_MARGIN: f32 = 2.0;

/// For each pixel, whether the tone of `side` covers any of it.
pub(super) fn touched(tones: &Tones, side: Side, (height, width): (usize, usize)) -> Vec<bool> {
    let coverage = |pixel| tones.coverage(side, pixel);
    let around = |pixel: usize| {
        let (row, col) = (pixel / width, pixel % width);
        let cols = col.saturating_sub(1)..width.min(col + 2);
        let rows = row.saturating_sub(1)..height.min(row + 2);
        rows.flat_map(move |row| cols.clone().map(move |col| coverage(row * width + col)))
    };

    let mut faint_pixels = 0;
    let mut flat_pixels = 0;
    let mut peaks = 0;
    let mut highest_peak = 0.0_f32;
    for pixel in 0..height * width {
        let own = coverage(pixel);
        if own > 0.0 && own <= MAX_NOISE_PEAK {
            faint_pixels += 1;
            flat_pixels += usize::from(around(pixel).all(|other| other == own));
            if around(pixel).all(|other| other <= own) {
                peaks += 1;
                highest_peak = highest_peak.max(own);
            }
        }
    }
    // Flat regions of a low level are labels, as a segmentation has them, unless they are the background.
    let has_labels = 2 * flat_pixels > faint_pixels && 4 * faint_pixels < height * width;
    let is_noisy = !has_labels && faint_pixels < peaks * MAX_PIXELS_PER_PEAK;
    let noise = if is_noisy {
        NOISE_MARGIN * highest_peak
    } else {
        0.0
    };
    let threshold = noise.max(MIN_COVERAGE);

    let is_touched = |pixel| tones.side(pixel) == side || coverage(pixel) > threshold;
    (0..height * width).map(is_touched).collect()
}

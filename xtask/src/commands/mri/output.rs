//! Writing masks, images and k-space.

use std::ops::Range;

use anyhow::Result;
use imaging::files::Format;
use imaging::{Image, Samples};
use mri_sampling::{Complex64, Grid, Mask};
use mstar_tasks::mri::transposed;

use crate::console::note;
use crate::files::{Array, ArrayOutput, Element, ImageOutput};

/// The extensions of the array formats that hold complex values.
pub(super) const ARRAY_FORMATS: &[&str] = &["npy", "cfl"];

/// Rounding an image with a lower peak would leave it too few grey levels.
const MIN_WHOLE_NUMBER_PEAK: f64 = 16.0;

/// A reconstruction overshoots the range of its data, so a peak up to this many times a depth's
/// range is clipped to that depth.
const OVERSHOOT: f64 = 1.5;
const MAX_8_BIT_PEAK: f64 = OVERSHOOT * 256.0;
const MAX_16_BIT_PEAK: f64 = OVERSHOOT * 65_536.0;

/// A scan keeps its scale in a picture only if its peak is within these shares of the depth's range.
/// It would be too dark below, and lose its highlights above.
const VISIBLE_PEAK: Range<f64> = 0.5..1.2;

// BART's axes, from 0. The sets of maps follow the coils.
const BART_COIL_AXIS: usize = 3;
const BART_TIME_AXIS: usize = 10;

/// How an image's values become whole numbers.
#[derive(Clone, Copy)]
pub(super) enum GreyScale {
    /// As they are, if some depth holds them.
    Kept,
    /// As they are only if that gives a picture that can be seen. Scanners' units are arbitrary.
    Visible,
}

fn shape(grid: Grid) -> Vec<usize> {
    vec![grid.height(), grid.width()]
}

fn grey_image(grid: Grid, samples: Samples) -> Result<Image> {
    Ok(Image::new(grid.height(), grid.width(), 1, samples)?)
}

/// Writes k-space or maps, which come set after set and coil after coil.
pub(super) fn write_coils(
    output: &ArrayOutput,
    grid: Grid,
    coils: usize,
    values: &[Complex64],
) -> Result<()> {
    let sets = values.len() / (coils * grid.area());
    if sets == 1 {
        return write_stack(output, grid, values, BART_COIL_AXIS);
    }
    if !output.is_bart() {
        return output.write(&Array::of_complex(
            vec![sets, coils, grid.height(), grid.width()],
            values,
        ));
    }
    let mut by_coil = Vec::with_capacity(values.len());
    for coil in 0..coils {
        for set in 0..sets {
            by_coil.extend(&values[(set * coils + coil) * grid.area()..][..grid.area()]);
        }
    }
    let shape = vec![grid.height(), grid.width(), 1, coils, sets];
    output.write(&Array::of_complex(
        shape,
        &transposed(&by_coil, grid.area()),
    ))
}

/// Writes the frames of one slice.
pub(super) fn write_frames(output: &ArrayOutput, grid: Grid, frames: &[Complex64]) -> Result<()> {
    write_stack(output, grid, frames, BART_TIME_AXIS)
}

/// Several `planes` lie along NumPy's first axis, or along `bart_axis`.
fn write_stack(
    output: &ArrayOutput,
    grid: Grid,
    planes: &[Complex64],
    bart_axis: usize,
) -> Result<()> {
    let count = planes.len() / grid.area();
    let mut shape = shape(grid);
    if count > 1 && output.is_bart() {
        shape.resize(bart_axis, 1);
        shape.push(count);
        return output.write(&Array::of_complex(shape, &transposed(planes, grid.area())));
    }
    if count > 1 {
        shape.insert(0, count);
    }
    output.write(&Array::of_complex(shape, planes))
}

/// Arrays are true where sampled, and pictures are white.
pub(super) fn write_mask(output: &ImageOutput, mask: &Mask) -> Result<()> {
    let sampled = mask.sampled().iter().copied();
    match output {
        ImageOutput::Array(output) => {
            let values = sampled.map(f64::from).collect();
            output.write(&Array::new(shape(mask.grid()), values, Element::Bool))
        }
        ImageOutput::Picture(..) => {
            let levels = sampled.map(|on| if on { u8::MAX } else { 0 }).collect();
            output.write(&grey_image(mask.grid(), Samples::U8(levels))?)
        }
    }
}

/// Arrays keep the values as they are. TIFF holds the modulus as floats, and other pictures hold it
/// as whole numbers. Of a `real` image, only the real part is written.
pub(super) fn write_image(
    output: &ImageOutput,
    grid: Grid,
    values: &[Complex64],
    real: bool,
    scale: GreyScale,
) -> Result<()> {
    match output {
        ImageOutput::Array(output) if real => {
            let real_parts = values.iter().map(|value| value.re).collect();
            output.write(&Array::new(shape(grid), real_parts, Element::F64))
        }
        ImageOutput::Array(output) => output.write(&Array::of_complex(shape(grid), values)),
        ImageOutput::Picture(_, format) => {
            let levels = grey_levels(values, real);
            let samples = if *format == Format::Tiff {
                Samples::F32(levels.iter().map(|&level| level as f32).collect())
            } else {
                whole_numbers(&levels, scale)
            };
            output.write(&grey_image(grid, samples)?)
        }
    }
}

/// The moduli. In a real image a negative value is ringing, and becomes black.
fn grey_levels(values: &[Complex64], real: bool) -> Vec<f64> {
    if real {
        values.iter().map(|value| value.re.max(0.0)).collect()
    } else {
        values.iter().map(|value| value.norm()).collect()
    }
}

/// Rounds `levels` to the depth that keeps their scale, or rescales them to 8 bits if none does.
fn whole_numbers(levels: &[f64], scale: GreyScale) -> Samples {
    // The floor keeps a black image from being divided by 0.
    let peak = levels.iter().copied().fold(f64::MIN_POSITIVE, f64::max);

    let (fits_8_bits, fits_16_bits) = match scale {
        GreyScale::Kept => (
            (MIN_WHOLE_NUMBER_PEAK..MAX_8_BIT_PEAK).contains(&peak),
            (MAX_8_BIT_PEAK..MAX_16_BIT_PEAK).contains(&peak),
        ),
        GreyScale::Visible => (
            VISIBLE_PEAK.contains(&(peak / f64::from(u8::MAX))),
            VISIBLE_PEAK.contains(&(peak / f64::from(u16::MAX))),
        ),
    };
    if fits_8_bits {
        Samples::U8(levels.iter().map(|level| level.round() as u8).collect())
    } else if fits_16_bits {
        Samples::U16(levels.iter().map(|level| level.round() as u16).collect())
    } else {
        note(format_args!(
            "the image peaks at {peak:.4e}, which became 255 in the picture; \
             .npy, .cfl and .tif keep the scale"
        ));
        let rescaled = levels.iter().map(|level| 255.0 * level / peak);
        Samples::U8(rescaled.map(|level| level.round() as u8).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::console::hide_notes;

    #[test]
    fn a_negative_value_is_black_only_in_a_real_image() {
        let values = [Complex64::new(-3.0, 4.0), Complex64::new(2.0, 0.0)];
        assert_eq!(grey_levels(&values, true), [0.0, 2.0]);
        assert_eq!(grey_levels(&values, false), [5.0, 2.0]);
    }

    #[test]
    fn an_overshoot_is_clipped_and_the_scale_is_kept() {
        assert_eq!(
            whole_numbers(&[7.6, 300.0], GreyScale::Kept),
            Samples::U8(vec![8, 255])
        );
        assert_eq!(
            whole_numbers(&[7.6, 400.0], GreyScale::Kept),
            Samples::U16(vec![8, 400])
        );
        assert_eq!(
            whole_numbers(&[7.6, 7e4], GreyScale::Kept),
            Samples::U16(vec![8, 65_535])
        );
    }

    #[test]
    fn a_scale_that_no_depth_holds_is_stretched_to_8_bits() {
        hide_notes();
        assert_eq!(
            whole_numbers(&[0.2, 1.0], GreyScale::Kept),
            Samples::U8(vec![51, 255])
        );
        assert_eq!(
            whole_numbers(&[2e5, 1e6], GreyScale::Kept),
            Samples::U8(vec![51, 255])
        );
        assert_eq!(
            whole_numbers(&[0.0, 0.0], GreyScale::Kept),
            Samples::U8(vec![0, 0])
        );
    }

    #[test]
    fn a_scan_that_would_be_dark_is_stretched() {
        hide_notes();
        let visible = |levels: [f64; 2]| whole_numbers(&levels, GreyScale::Visible);
        assert_eq!(visible([100.0, 500.0]), Samples::U8(vec![51, 255]));
        assert_eq!(visible([100.0, 200.0]), Samples::U8(vec![100, 200]));
    }
}

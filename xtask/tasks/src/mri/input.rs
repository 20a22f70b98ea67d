//! Sizes, and arrays of one slice.

use mri_sampling::{Complex64, Grid};
use mstar_arrays::Array;

use crate::error::{About, Result, refuse, require};
use crate::memory::mri::planes;
use crate::parse::{TIMES, parse_sides, positive};

/// One complex image of this side takes 64 MiB, and a solver holds many.
const MAX_SIDE: usize = 2048;

/// More than the largest arrays have.
pub(super) const MAX_COILS: usize = 256;

/// Sums of the squares of entries up to this size cannot overflow.
pub(super) const MAX_MODULUS: f64 = 1e100;

/// The axis, from 0, on which BART keeps coils.
const BART_COIL_AXIS: usize = 3;

/// A grid that is not too large to work on.
pub fn checked_grid(height: usize, width: usize) -> Result<Grid> {
    require!(
        height.max(width) <= MAX_SIDE,
        "the size {height}×{width} is above the limit of {MAX_SIDE} a side"
    );
    Ok(Grid::new(height, width)?)
}

/// The value of `--size`. One number is the side of a square.
pub(super) fn parse_size(text: &str) -> Result<Grid> {
    match parse_sides(text) {
        Some((height @ 2.., width @ 2..)) => checked_grid(height, width),
        _ => refuse!("write it as HxW or as the side of a square, with both sides at least 2"),
    }
}

/// The value of `--acceleration`, which may be written as 4x.
pub(super) fn parse_acceleration(text: &str) -> Result<f64, &'static str> {
    positive(text.trim().trim_matches(TIMES))
}

/// The shape as "4×9".
pub(super) fn shown_shape(array: &Array) -> String {
    let sides: Vec<String> = array.shape().iter().map(usize::to_string).collect();
    sides.join("×")
}

/// Whether `value` is NaN, infinite or too large to compute with.
pub(super) fn is_unusable(value: &Complex64) -> bool {
    value.is_nan() || value.norm_sqr() > MAX_MODULUS * MAX_MODULUS
}

/// One 2-D array of finite values: an image or a mask.
pub(super) struct Slice {
    pub(super) grid: Grid,
    /// Row by row.
    pub(super) values: Vec<Complex64>,
}

impl Slice {
    /// The slice in the array called `name`. Axes of length 1 are ignored.
    pub(super) fn of_array(array: &Array, name: &str) -> Result<Self> {
        let shape = shown_shape(array);
        match array.squeezed_shape()[..] {
            [height, width] if !has_bart_coils(array.shape()) => {
                Self::of_size(array, name, height, width)
            }
            [_] => refuse!(
                "{name} is a vector ({shape}), which does not tell the size of the image; \
                 repeat it along the other axis"
            ),
            _ => refuse!(
                "{name} is {shape}, but one 2-D image or mask is needed; \
                 pick a slice, or combine the coils, first"
            ),
        }
    }

    pub(super) fn of_size(array: &Array, name: &str, height: usize, width: usize) -> Result<Self> {
        let grid = checked_grid(height, width).about(name)?;
        // The values, and as much again for what is made of them.
        planes(grid, 2).require(name, "use a smaller grid")?;
        let values = array.to_complex();
        if let Some(index) = values.iter().position(is_unusable) {
            refuse!(
                "{name}: the entry at row {}, column {} is NaN, infinite or above {MAX_MODULUS:e}; \
                 replace it by a number",
                index / width + 1,
                index % width + 1
            );
        }
        Ok(Self { grid, values })
    }
}

/// The refusal of a mask or of k-space without a sample.
pub(super) fn nothing_sampled(name: &str) -> String {
    format!("{name} is all zeros, so nothing is sampled; nonzero entries mark the samples")
}

/// Whether this is the shape of readouts from several coils, as BART stores them. One readout a
/// coil would pass for a slice once the axes of length 1 are dropped.
fn has_bart_coils(shape: &[usize]) -> bool {
    shape.len() > BART_COIL_AXIS && shape[BART_COIL_AXIS] > 1 && shape[0] > 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use mstar_arrays::Element;

    fn slice(shape: &[usize], values: &[f64]) -> Result<Slice> {
        let array = Array::new(shape.to_vec(), values.to_vec(), Element::F64)?;
        Slice::of_array(&array, "k.npy")
    }

    #[track_caller]
    fn refusal(shape: &[usize], values: &[f64]) -> String {
        slice(shape, values).err().unwrap().message()
    }

    #[test]
    fn axes_of_length_one_are_ignored() {
        for shape in [&[2, 3][..], &[1, 2, 3], &[2, 1, 3, 1], &[1, 1, 2, 3]] {
            let grid = slice(shape, &[1.0; 6]).unwrap().grid;
            assert_eq!(grid, Grid::new(2, 3).unwrap(), "{shape:?}");
        }
    }

    #[test]
    fn volumes_coils_and_huge_grids_are_refused() {
        assert!(refusal(&[2, 2, 2], &[1.0; 8]).contains("one 2-D image"));
        assert!(refusal(&[2, 1, 1, 3], &[1.0; 6]).contains("combine the coils"));
        assert!(refusal(&[2, 2049], &[1.0; 4098]).contains("limit of 2048"));
    }

    #[test]
    fn an_unusable_entry_is_located_from_one() {
        for unusable in [f64::NAN, f64::INFINITY, -1e101] {
            let message = refusal(&[2, 3], &[0.0, 0.0, 0.0, 0.0, 0.0, unusable]);
            assert!(message.contains("row 2, column 3"), "{message}");
            assert!(message.contains("above 1e100;"), "{message}");
        }
    }

    #[test]
    fn an_acceleration_may_have_a_times_sign() {
        for text in ["4", "4x", "4.0×", "x4"] {
            assert_eq!(parse_acceleration(text), Ok(4.0), "{text}");
        }
        assert!(parse_acceleration("2x2").is_err());
    }

    #[test]
    fn a_size_is_rows_by_columns() {
        assert_eq!(parse_size("32").unwrap(), Grid::new(32, 32).unwrap());
        for text in ["2x2048", "2X2048", "2×2048", " 2 x 2048 "] {
            assert_eq!(parse_size(text).unwrap(), Grid::new(2, 2048).unwrap());
        }
    }

    #[test]
    fn a_size_needs_two_whole_sides_within_the_limits() {
        for text in ["", "1", "64x", "1x64", "64x0", "-8x8", "8.5x8", "8x8x8"] {
            let message = parse_size(text).unwrap_err().to_string();
            assert!(message.contains("HxW"), "{text}: {message}");
        }
        let message = parse_size("8x2049").unwrap_err().to_string();
        assert!(message.contains("limit of 2048"), "{message}");
    }
}

//! Checks of a caller's input, and of its wish to stop.

use std::fmt::Display;

use lp_cheb::Cancel;

use crate::error::Error;
use crate::grid::Grid;

/// The longest side of a grid. The two planes of a complex image then have 2³¹ entries, so every
/// index fits in 32 bits.
const MAX_SIDE: usize = 32_768;

/// The largest exponent of weights that grow towards coarse scales. Useful ones are near 1, and at
/// this one the weights of a 256×256 image already span a factor of 2³².
const MAX_WEIGHTING: f64 = 4.0;

// This is not beside the type, because `Error` holds grids and so depends on that module.
impl Grid {
    /// A grid of `height` rows and `width` columns.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless both sides are from 1 to 32,768.
    pub fn new(height: usize, width: usize) -> Result<Self, Error> {
        for (name, side) in [("the grid's height", height), ("the grid's width", width)] {
            require(
                (1..=MAX_SIDE).contains(&side),
                name,
                side,
                "from 1 to 32768",
            )?;
        }
        Ok(Self::new_unchecked(height, width))
    }
}

/// The error for a setting whose `value` does not meet `requirement`.
pub(crate) fn rejected(
    name: &'static str,
    value: impl Display,
    requirement: &'static str,
) -> Error {
    Error::Setting {
        name,
        value: value.to_string(),
        requirement,
    }
}

/// Refuses the setting `name` unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: impl Display,
    requirement: &'static str,
) -> Result<(), Error> {
    if holds {
        return Ok(());
    }
    Err(rejected(name, value, requirement))
}

/// Refuses an array that has not one entry for each point of `grid`.
pub(crate) fn require_length<T>(what: &'static str, array: &[T], grid: Grid) -> Result<(), Error> {
    if array.len() == grid.area() {
        return Ok(());
    }
    Err(Error::Length {
        what,
        expected: grid.area(),
        found: array.len(),
    })
}

/// How many arrays on `grid` make `len` entries, which must be a whole number from 1.
pub(crate) fn whole_grids(what: &'static str, len: usize, grid: Grid) -> Result<usize, Error> {
    if len > 0 && len.is_multiple_of(grid.area()) {
        return Ok(len / grid.area());
    }
    Err(Error::Length {
        what,
        expected: len.max(1).next_multiple_of(grid.area()),
        found: len,
    })
}

/// Refuses an exponent of weights that is out of range.
pub(crate) fn require_weighting(exponent: f64) -> Result<(), Error> {
    require(
        (0.0..=MAX_WEIGHTING).contains(&exponent),
        "the weighting exponent",
        exponent,
        "from 0 to 4",
    )
}

/// Ends the work if the caller asks for that.
pub(crate) fn stop_if_cancelled(cancel: Cancel<'_>) -> Result<(), Error> {
    if cancel() {
        return Err(Error::Cancelled);
    }
    Ok(())
}

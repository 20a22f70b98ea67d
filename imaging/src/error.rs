//! Bad input, and the checks that find it.

use std::fmt::Display;

use crate::tone::Tone;

/// Input that cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A buffer does not fit the stated size.
    #[error("{found} values were given for an image of {expected}")]
    #[non_exhaustive]
    Length {
        /// The length that fits.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// Two things that must have one size do not.
    #[error("{what} differ in size: {}×{} and {}×{} (height × width)", first.0, first.1, second.0, second.1)]
    #[non_exhaustive]
    Size {
        /// The two things.
        what: &'static str,
        /// The first height and width.
        first: (usize, usize),
        /// The second height and width.
        second: (usize, usize),
    },
    /// The image is smaller than a patch or a window.
    #[error("the image is {}×{}, but needs at least {least} pixels a side", size.0, size.1)]
    #[non_exhaustive]
    TooSmall {
        /// The height and width.
        size: (usize, usize),
        /// The least side.
        least: usize,
    },
    /// A file's header claims more pixels than the limit.
    #[error("the image is {height}×{width}, above the limit of {limit} pixels; crop or shrink it")]
    #[non_exhaustive]
    TooLarge {
        /// The claimed height.
        height: usize,
        /// The claimed width.
        width: usize,
        /// The limit.
        limit: usize,
    },
    /// A value is outside its range.
    #[error("{name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    Setting {
        /// What the value stands for.
        name: &'static str,
        /// The value that was refused.
        value: String,
        /// What it must be.
        requirement: &'static str,
    },
    /// Neither colour of a mask picture clearly marks the holes.
    #[error("the mask is {:.0}% {tone} and the image is blank under neither colour, so the holes could be either", white * 100.0)]
    #[non_exhaustive]
    AmbiguousMask {
        /// The share of white pixels, or of the lighter or the opaque ones.
        white: f64,
        /// What those pixels look like.
        tone: Tone,
    },
    /// A picture given as a mask has more than two tones.
    #[error(
        "the picture has more than two tones, so it looks like a photograph or a plot, not a mask"
    )]
    #[non_exhaustive]
    NotAMask,
    /// A file is damaged, or in a form that cannot be read or written.
    #[error("{0}")]
    Codec(String),
}

impl Error {
    pub(crate) fn setting(
        name: &'static str,
        value: impl Display,
        requirement: &'static str,
    ) -> Self {
        Self::Setting {
            name,
            value: value.to_string(),
            requirement,
        }
    }

    #[cfg(feature = "files")]
    pub(crate) fn codec(message: impl Display) -> Self {
        Self::Codec(message.to_string())
    }
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: impl Display,
    requirement: &'static str,
) -> Result<(), Error> {
    if holds {
        return Ok(());
    }
    Err(Error::setting(name, value, requirement))
}

/// Refuses an empty image, and a buffer of `found` values that does not fill it exactly.
pub(crate) fn require_length(
    found: usize,
    (height, width): (usize, usize),
    channels: usize,
) -> Result<(), Error> {
    let expected = height.saturating_mul(width).saturating_mul(channels);
    let size = format_args!("{height}×{width}");
    require(expected > 0, "the size of an image", size, "at least 1×1")?;
    if found != expected {
        return Err(Error::Length { expected, found });
    }
    Ok(())
}

pub(crate) fn require_same_size(
    what: &'static str,
    first: (usize, usize),
    second: (usize, usize),
) -> Result<(), Error> {
    if first == second {
        return Ok(());
    }
    Err(Error::Size {
        what,
        first,
        second,
    })
}

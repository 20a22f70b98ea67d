//! The words for what a mask's marks look like.

use std::fmt;

/// What a mask picture's marks look like. It displays as a word for them, such as "opaque".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tone {
    /// The darker level of a grey picture.
    Black,
    /// The lighter level of a grey picture.
    White,
    /// The clear part of a layer.
    Transparent,
    /// What is drawn on a clear layer.
    Opaque,
    /// A colour, as red, green and blue from 0 to 255.
    Colour([u8; 3]),
    /// Paint on a copy of the image.
    Paint,
}

impl fmt::Display for Tone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Black => f.write_str("black"),
            Self::White => f.write_str("white"),
            Self::Transparent => f.write_str("transparent"),
            Self::Opaque => f.write_str("opaque"),
            Self::Colour([red, green, blue]) => write!(f, "#{red:02x}{green:02x}{blue:02x}"),
            Self::Paint => f.write_str("paint"),
        }
    }
}

//! Facts about patches and known pixels that the decoder and the inpainter both need.

use crate::error::Error;

/// The side of the square patches that have `dimension` pixels.
pub(crate) fn patch_side(dimension: usize) -> Result<usize, Error> {
    let side = dimension.isqrt();
    if side * side != dimension {
        let requirement = "a square, as atoms are square patches in columns";
        return Err(Error::setting(
            "the length of an atom",
            dimension,
            requirement,
        ));
    }
    Ok(side)
}

/// The numbers of the missing pixels, in order.
pub(crate) fn holes(known: &[bool]) -> Vec<usize> {
    (0..known.len()).filter(|&pixel| !known[pixel]).collect()
}

/// A closed range of pixel values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Interval {
    pub(crate) const EMPTY: Self = Self {
        low: f64::MAX,
        high: f64::MIN,
    };

    /// The range of those `values` that are `known`.
    pub(crate) fn of_known<'a>(values: &[f64], known: impl IntoIterator<Item = &'a bool>) -> Self {
        let mut range = Self::EMPTY;
        for (&value, &known) in values.iter().zip(known) {
            if known {
                range.include(value);
            }
        }
        range
    }

    #[inline]
    pub(crate) fn include(&mut self, value: f64) {
        self.low = self.low.min(value);
        self.high = self.high.max(value);
    }

    /// The nearest value in the range. NaN gives its top.
    #[inline]
    pub(crate) fn limit(self, value: f64) -> f64 {
        value.min(self.high).max(self.low)
    }
}

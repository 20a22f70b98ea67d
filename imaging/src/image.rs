//! Images as files hold them.

use crate::error::{Error, require, require_length};
use crate::plane::Plane;

/// The share of red in the luma of ITU-R BT.601. Green has what red and blue leave.
const LUMA_RED: f64 = 0.299;
/// The share of blue in that luma.
const LUMA_BLUE: f64 = 0.114;

/// Samples in their stored type.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Samples {
    /// Black and white, as 0 and 255.
    Bit(Vec<u8>),
    /// 8 bits.
    U8(Vec<u8>),
    /// 16 bits.
    U16(Vec<u16>),
    /// Single precision, on any scale.
    F32(Vec<f32>),
    /// Double precision, on any scale.
    F64(Vec<f64>),
}

impl Samples {
    #[inline]
    fn value(&self, at: usize) -> f64 {
        match self {
            Self::Bit(values) | Self::U8(values) => values[at].into(),
            Self::U16(values) => values[at].into(),
            Self::F32(values) => values[at].into(),
            Self::F64(values) => values[at],
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Bit(values) | Self::U8(values) => values.len(),
            Self::U16(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
        }
    }
}

/// A grey or RGB image, with or without alpha as its last channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    height: usize,
    width: usize,
    channels: usize,
    samples: Samples,
}

impl Image {
    /// An image from its samples, row by row with 1 to 4 channels interleaved.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a side is 0 or there are not 1 to 4 channels, and [`Error::Length`] if
    /// there are not `height * width * channels` samples.
    pub fn new(
        height: usize,
        width: usize,
        channels: usize,
        samples: Samples,
    ) -> Result<Self, Error> {
        require(
            (1..=4).contains(&channels),
            "the number of channels",
            channels,
            "from 1 to 4",
        )?;
        require_length(samples.len(), (height, width), channels)?;
        Ok(Self {
            height,
            width,
            channels,
            samples,
        })
    }

    /// The height and width.
    pub fn size(&self) -> (usize, usize) {
        (self.height, self.width)
    }

    /// The number of channels, alpha included.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The number of channels without alpha: 1 or 3.
    pub fn colours(&self) -> usize {
        if self.channels < 3 { 1 } else { 3 }
    }

    /// The channel that holds alpha, if there is one.
    pub(crate) fn alpha_channel(&self) -> Option<usize> {
        if self.channels > self.colours() {
            Some(self.colours())
        } else {
            None
        }
    }

    /// The samples.
    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// The memory that the samples take.
    pub fn bytes(&self) -> usize {
        match &self.samples {
            Samples::Bit(values) | Samples::U8(values) => size_of_val(&values[..]),
            Samples::U16(values) => size_of_val(&values[..]),
            Samples::F32(values) => size_of_val(&values[..]),
            Samples::F64(values) => size_of_val(&values[..]),
        }
    }

    /// The value of white, for integer types. Floats have no fixed scale.
    pub fn white(&self) -> Option<f64> {
        match self.samples {
            Samples::Bit(_) | Samples::U8(_) => Some(u8::MAX.into()),
            Samples::U16(_) => Some(u16::MAX.into()),
            Samples::F32(_) | Samples::F64(_) => None,
        }
    }

    /// One channel of pixel number `pixel`, counted row by row. Panics if there is no such pixel
    /// or channel.
    #[inline]
    pub fn get(&self, pixel: usize, channel: usize) -> f64 {
        self.samples.value(self.sample_index(pixel, channel))
    }

    /// Stores the nearest value that the type has. Panics if there is no such pixel or channel.
    pub fn set(&mut self, pixel: usize, channel: usize, value: f64) {
        let at = self.sample_index(pixel, channel);
        match &mut self.samples {
            Samples::Bit(values) => {
                let is_white = value > f64::from(u8::MAX) / 2.0;
                values[at] = if is_white { u8::MAX } else { 0 };
            }
            // A cast to an integer saturates.
            Samples::U8(values) => values[at] = value.round() as u8,
            Samples::U16(values) => values[at] = value.round() as u16,
            Samples::F32(values) => values[at] = (value as f32).clamp(f32::MIN, f32::MAX),
            Samples::F64(values) => values[at] = value,
        }
    }

    /// The BT.601 luma of one pixel, which is its value if it is grey. Panics outside the image.
    #[inline]
    pub fn luma(&self, pixel: usize) -> f64 {
        let first = self.sample_index(pixel, 0);
        if self.colours() == 1 {
            return self.samples.value(first);
        }
        luma_of([0, 1, 2].map(|colour| self.samples.value(first + colour)))
    }

    /// The luma of every pixel. Alpha is ignored.
    pub fn grey(&self) -> Plane {
        Plane::from_fn(self.height, self.width, |row, col| {
            self.luma(row * self.width + col)
        })
    }

    /// One channel. Panics if there is no such channel.
    pub fn plane(&self, channel: usize) -> Plane {
        assert!(
            channel < self.channels,
            "channel {channel} of {}",
            self.channels
        );
        Plane::from_fn(self.height, self.width, |row, col| {
            let pixel = row * self.width + col;
            self.samples.value(pixel * self.channels + channel)
        })
    }

    #[inline]
    fn sample_index(&self, pixel: usize, channel: usize) -> usize {
        assert!(channel < self.channels, "the image has no such channel");
        // The samples' own bounds check refuses the pixel, as long as the index does not overflow.
        pixel.saturating_mul(self.channels).saturating_add(channel)
    }
}

#[inline]
pub(crate) fn luma_of([red, green, blue]: [f64; 3]) -> f64 {
    // In this form, three equal colours give that value without rounding.
    green + LUMA_RED * (red - green) + LUMA_BLUE * (blue - green)
}

impl From<&Plane> for Image {
    fn from(plane: &Plane) -> Self {
        let (height, width) = plane.size();
        Self {
            height,
            width,
            channels: 1,
            samples: Samples::F64(plane.values().to_vec()),
        }
    }
}

#[cfg(test)]
mod tests {
    use test_support::distance;

    use super::*;

    #[test]
    fn luma_has_the_weights_of_bt_601_and_ignores_alpha() {
        let primaries = vec![100, 0, 0, 7, 0, 100, 0, 8, 0, 0, 100, 9];
        let image = Image::new(1, 3, 4, Samples::U8(primaries)).unwrap();
        assert!(distance(image.grey().values(), &[29.9, 58.7, 11.4]) < 1e-12);
        assert_eq!(image.plane(3).values(), [7.0, 8.0, 9.0]);
    }

    #[test]
    fn set_stores_the_nearest_value_of_the_type() {
        let stored = |samples: Samples| {
            let mut image = Image::new(1, 4, 1, samples).unwrap();
            for (pixel, value) in [-3.0, 127.25, 127.75, 1e300].into_iter().enumerate() {
                image.set(pixel, 0, value);
            }
            image.plane(0).values().to_vec()
        };
        assert_eq!(stored(Samples::Bit(vec![0; 4])), [0.0, 0.0, 255.0, 255.0]);
        assert_eq!(stored(Samples::U8(vec![0; 4])), [0.0, 127.0, 128.0, 255.0]);
        assert_eq!(
            stored(Samples::U16(vec![0; 4])),
            [0.0, 127.0, 128.0, 65535.0]
        );
        assert_eq!(
            stored(Samples::F32(vec![0.0; 4])),
            [-3.0, 127.25, 127.75, f32::MAX.into()]
        );
        assert_eq!(
            stored(Samples::F64(vec![0.0; 4])),
            [-3.0, 127.25, 127.75, 1e300]
        );
    }
}

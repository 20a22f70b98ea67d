//! EXIF orientation, which says where the stored top row and left column belong.

use super::limits::check_memory;
use super::metadata::Metadata;
use crate::error::Error;
use crate::image::{Image, Samples};

/// The orientation of an image that is stored upright.
pub(super) const UPRIGHT: u8 = 1;

/// An image as its file stores it.
pub(super) struct Stored {
    pub(super) image: Image,
    /// From 1 to 8. Any other value leaves the image as it is.
    pub(super) orientation: u8,
    pub(super) metadata: Metadata,
}

impl Stored {
    pub(super) fn upright(self) -> Result<(Image, Metadata), Error> {
        let Self {
            image,
            orientation,
            mut metadata,
        } = self;
        if !(2..=8).contains(&orientation) {
            return Ok((image, metadata));
        }
        check_memory(image.bytes())?;
        let turn = Turn::new(orientation, image.size());
        if turn.transposed {
            metadata.transpose();
        }
        let channels = image.channels();
        let samples = match image.samples() {
            Samples::Bit(values) => Samples::Bit(turn.apply(values, channels)),
            Samples::U8(values) => Samples::U8(turn.apply(values, channels)),
            Samples::U16(values) => Samples::U16(turn.apply(values, channels)),
            Samples::F32(values) => Samples::F32(turn.apply(values, channels)),
            Samples::F64(values) => Samples::F64(turn.apply(values, channels)),
        };
        let (height, width) = turn.upright_size();
        Ok((Image::new(height, width, channels, samples)?, metadata))
    }
}

/// How the stored pixels are walked to give the upright image.
struct Turn {
    stored_height: usize,
    stored_width: usize,
    /// Upright rows run along stored columns.
    transposed: bool,
    /// The stored columns are taken from the last to the first.
    from_right: bool,
    /// The stored rows are taken from the last to the first.
    from_bottom: bool,
}

impl Turn {
    fn new(orientation: u8, (stored_height, stored_width): (usize, usize)) -> Self {
        Self {
            stored_height,
            stored_width,
            transposed: matches!(orientation, 5..=8),
            from_right: matches!(orientation, 2 | 3 | 7 | 8),
            from_bottom: matches!(orientation, 3 | 4 | 6 | 7),
        }
    }

    fn apply<T: Copy>(&self, stored: &[T], channels: usize) -> Vec<T> {
        let (height, width) = self.upright_size();
        let mut upright = Vec::with_capacity(stored.len());
        for row in 0..height {
            for col in 0..width {
                let first = self.stored_pixel(row, col) * channels;
                upright.extend_from_slice(&stored[first..first + channels]);
            }
        }
        upright
    }

    fn upright_size(&self) -> (usize, usize) {
        if self.transposed {
            (self.stored_width, self.stored_height)
        } else {
            (self.stored_height, self.stored_width)
        }
    }

    /// The number of the stored pixel that belongs at this place of the upright image.
    fn stored_pixel(&self, mut row: usize, mut col: usize) -> usize {
        if self.transposed {
            std::mem::swap(&mut row, &mut col);
        }
        if self.from_bottom {
            row = self.stored_height - 1 - row;
        }
        if self.from_right {
            col = self.stored_width - 1 - col;
        }
        row * self.stored_width + col
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn upright(image: Image, orientation: u8) -> Image {
        let stored = Stored {
            image,
            orientation,
            metadata: Metadata::default(),
        };
        stored.upright().unwrap().0
    }

    #[test]
    fn each_orientation_moves_the_pixels_as_exif_says() {
        let stored = Image::new(2, 3, 1, Samples::U8(vec![1, 2, 3, 4, 5, 6])).unwrap();
        let cases = [
            (0, (2, 3), [1, 2, 3, 4, 5, 6]),
            (1, (2, 3), [1, 2, 3, 4, 5, 6]),
            (2, (2, 3), [3, 2, 1, 6, 5, 4]),
            (3, (2, 3), [6, 5, 4, 3, 2, 1]),
            (4, (2, 3), [4, 5, 6, 1, 2, 3]),
            (5, (3, 2), [1, 4, 2, 5, 3, 6]),
            (6, (3, 2), [4, 1, 5, 2, 6, 3]),
            (7, (3, 2), [6, 3, 5, 2, 4, 1]),
            (8, (3, 2), [3, 6, 2, 5, 1, 4]),
            (9, (2, 3), [1, 2, 3, 4, 5, 6]),
        ];
        for (orientation, (height, width), values) in cases {
            let expected = Image::new(height, width, 1, Samples::U8(values.to_vec())).unwrap();
            assert_eq!(
                upright(stored.clone(), orientation),
                expected,
                "{orientation}"
            );
        }
    }

    #[test]
    fn a_pixel_keeps_its_channels_and_their_values() {
        let stored = Samples::F32(vec![f32::INFINITY, 0.5, 2.0, 1.0]);
        let mirrored = upright(Image::new(1, 2, 2, stored).unwrap(), 2);
        assert_eq!(
            mirrored.samples(),
            &Samples::F32(vec![2.0, 1.0, f32::INFINITY, 0.5])
        );
    }
}

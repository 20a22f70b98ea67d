//! Which pixels are known.

use crate::error::{Error, require_length, require_same_size};
use crate::image::Image;

/// A pixel with at most this share of the image's largest alpha hides its colour. Programs that
/// premultiply keep only a few bits of it.
const HIDDEN_ALPHA: f64 = 1.0 / 32.0;

/// For each pixel, whether it is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mask {
    height: usize,
    width: usize,
    known: Vec<bool>,
}

impl Mask {
    /// A mask from its entries, row by row.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a side is 0, and [`Error::Length`] if `known` has another length than
    /// `height * width`.
    pub fn new(height: usize, width: usize, known: Vec<bool>) -> Result<Self, Error> {
        require_length(known.len(), (height, width), 1)?;
        Ok(Self {
            height,
            width,
            known,
        })
    }

    /// A mask from a function of (row, column).
    pub fn from_fn(
        height: usize,
        width: usize,
        mut known: impl FnMut(usize, usize) -> bool,
    ) -> Self {
        Self {
            height,
            width,
            known: (0..height * width)
                .map(|pixel| known(pixel / width, pixel % width))
                .collect(),
        }
    }

    /// The mask whose holes are the fully transparent pixels of `image`, and those with a NaN or an
    /// infinity.
    pub fn of_absent_pixels(image: &Image) -> Self {
        let (height, width) = image.size();
        let is_transparent = |pixel| {
            let alpha = image.alpha_channel();
            alpha.is_some_and(|alpha| image.get(pixel, alpha) == 0.0)
        };
        Self::from_fn(height, width, |row, col| !is_transparent(row * width + col))
            .without_non_finite(image)
    }

    /// This mask, with holes also where `image` has a NaN or an infinity. Panics if the image has
    /// fewer pixels.
    #[must_use]
    pub fn without_non_finite(mut self, image: &Image) -> Self {
        for (pixel, known) in self.known.iter_mut().enumerate() {
            *known &= (0..image.channels()).all(|channel| image.get(pixel, channel).is_finite());
        }
        self
    }

    /// This mask, with holes also where `image` is so transparent that its colour cannot be seen.
    /// Panics if the image has fewer pixels.
    #[must_use]
    pub fn without_hidden(mut self, image: &Image) -> Self {
        let Some(alpha) = image.alpha_channel() else {
            return self;
        };
        let known_pixels = (0..self.known.len()).filter(|&pixel| self.known[pixel]);
        let alphas = known_pixels.map(|pixel| image.get(pixel, alpha));
        let least_visible = HIDDEN_ALPHA * alphas.fold(0.0, f64::max);
        for (pixel, known) in self.known.iter_mut().enumerate() {
            *known &= image.get(pixel, alpha) > least_visible;
        }
        self
    }

    /// This mask with each hole widened by `margin` pixels to every side, corners included.
    #[must_use]
    pub fn grown(mut self, margin: usize) -> Self {
        let Self { height, width, .. } = self;
        for row in 0..height {
            let pixels = (0..width).map(|col| row * width + col);
            self.grow_along(pixels.clone(), margin);
            self.grow_along(pixels.rev(), margin);
        }
        for col in 0..width {
            let pixels = (0..height).map(|row| row * width + col);
            self.grow_along(pixels.clone(), margin);
            self.grow_along(pixels.rev(), margin);
        }
        self
    }

    /// Makes holes of the `margin` pixels that follow each hole.
    fn grow_along(&mut self, pixels: impl Iterator<Item = usize>, margin: usize) {
        let mut reach = 0;
        for pixel in pixels {
            if !self.known[pixel] {
                reach = margin;
            } else if reach > 0 {
                self.known[pixel] = false;
                reach -= 1;
            }
        }
    }

    /// The height and width.
    pub fn size(&self) -> (usize, usize) {
        (self.height, self.width)
    }

    /// The entries, row by row.
    pub fn known(&self) -> &[bool] {
        &self.known
    }

    /// The number of missing pixels.
    pub fn holes(&self) -> usize {
        self.known.iter().filter(|&&known| !known).count()
    }

    /// Refuses an image of another size.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] unless `image` is the height and width of the mask.
    pub fn check_fits(&self, image: (usize, usize)) -> Result<(), Error> {
        require_same_size("the image and the mask", image, self.size())
    }

    /// The mask repeated or cut, from its top left corner, to another size.
    #[must_use]
    pub fn tiled(&self, height: usize, width: usize) -> Self {
        if self.known.is_empty() {
            return Self::from_fn(height, width, |_, _| true);
        }
        Self::from_fn(height, width, |row, col| {
            self.known[(row % self.height) * self.width + col % self.width]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::Samples;

    #[test]
    fn tiling_repeats_and_cuts_from_the_top_left() {
        let mask = Mask::from_fn(2, 3, |row, col| (row, col) != (1, 2));
        let expected = Mask::from_fn(4, 5, |row, col| ![(1, 2), (3, 2)].contains(&(row, col)));
        assert_eq!(mask.tiled(4, 5), expected);
        assert_eq!(mask.tiled(4, 5).holes(), 2);
        assert_eq!(mask.tiled(2, 2).holes(), 0);
        assert_eq!(Mask::from_fn(0, 3, |_, _| false).tiled(2, 2).holes(), 0);
    }

    #[test]
    fn a_grown_hole_is_a_square_that_stops_at_the_border() {
        let mask = Mask::from_fn(7, 9, |row, col| (row, col) != (1, 5));
        let square = |row: usize, col: usize| row.abs_diff(1).max(col.abs_diff(5)) <= 2;
        assert_eq!(
            mask.clone().grown(2),
            Mask::from_fn(7, 9, |r, c| !square(r, c))
        );
        assert_eq!(mask.clone().grown(0), mask);
        assert_eq!(mask.grown(usize::MAX).holes(), 63);
    }

    #[test]
    fn infinities_are_absent() {
        let values = vec![1.0, f32::INFINITY, f32::MAX, f32::NEG_INFINITY];
        let image = Image::new(1, 4, 1, Samples::F32(values)).unwrap();
        assert_eq!(
            Mask::of_absent_pixels(&image).known(),
            [true, false, true, false]
        );
    }

    #[test]
    fn transparent_pixels_and_nans_are_absent() {
        let grey_and_alpha = vec![0.0, 1.0, 5.0, 0.0, f32::NAN, 1.0, 5.0, 0.1];
        let image = Image::new(2, 2, 2, Samples::F32(grey_and_alpha)).unwrap();
        assert_eq!(
            Mask::of_absent_pixels(&image).known(),
            [true, false, false, true]
        );

        let black = Image::new(1, 1, 3, Samples::U8(vec![0; 3])).unwrap();
        assert_eq!(Mask::of_absent_pixels(&black).holes(), 0);
    }
}

//! The Cartesian grid, and the places of frequencies on it.
//!
//! A *point* is an index into centred k-space, which is stored row by row with zero frequency at
//! (⌊H/2⌋, ⌊W/2⌋). The public constructor, `Grid::new`, is among the checks in `check.rs`.

use std::fmt;

/// The size of an image and of its k-space. Arrays on it are stored row by row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    height: usize,
    width: usize,
}

impl Grid {
    pub(crate) fn new_unchecked(height: usize, width: usize) -> Self {
        Self { height, width }
    }

    /// The number of rows.
    pub fn height(self) -> usize {
        self.height
    }

    /// The number of columns.
    pub fn width(self) -> usize {
        self.width
    }

    /// The number of points.
    pub fn area(self) -> usize {
        self.height * self.width
    }

    pub(crate) fn longer_side(self) -> usize {
        self.height.max(self.width)
    }

    pub(crate) fn shorter_side(self) -> usize {
        self.height.min(self.width)
    }

    pub(crate) fn transposed(self) -> Self {
        Self::new_unchecked(self.width, self.height)
    }

    /// An array on this grid, as one on the transposed grid.
    pub(crate) fn transpose<T: Copy>(self, values: &[T]) -> Vec<T> {
        let mut transposed = Vec::with_capacity(self.area());
        for col in 0..self.width {
            transposed.extend(values[col..].iter().step_by(self.width));
        }
        transposed
    }

    /// The signed frequency (ky, kx) of a point.
    pub(crate) fn frequency(self, point: usize) -> (isize, isize) {
        let ky = (point / self.width) as isize - (self.height / 2) as isize;
        let kx = (point % self.width) as isize - (self.width / 2) as isize;
        (ky, kx)
    }

    /// The point of a signed frequency, if it is on the grid.
    pub(crate) fn point(self, ky: isize, kx: isize) -> Option<usize> {
        let row = (self.height / 2).checked_add_signed(ky)?;
        let col = (self.width / 2).checked_add_signed(kx)?;
        if row < self.height && col < self.width {
            Some(row * self.width + col)
        } else {
            None
        }
    }

    /// The point of −k. The lowest frequency of an even side is its own mirror, by periodicity.
    pub(crate) fn mirror(self, point: usize) -> usize {
        let reflect = |index: usize, side: usize| (2 * (side / 2) - index) % side;
        let row = reflect(point / self.width, self.height);
        let col = reflect(point % self.width, self.width);
        row * self.width + col
    }

    /// The distance of a point from the centre, with 1 at the middle of each edge.
    pub(crate) fn radius(self, point: usize) -> f64 {
        let (ky, kx) = self.frequency(point);
        2.0 * (ky as f64 / self.height as f64).hypot(kx as f64 / self.width as f64)
    }

    /// The point of the frequency that an FFT puts at (`row`, `col`), as NumPy's `fftshift` gives.
    pub(crate) fn centred(self, row: usize, col: usize) -> usize {
        let row = (row + self.height / 2) % self.height;
        let col = (col + self.width / 2) % self.width;
        row * self.width + col
    }

    /// The index at which an FFT puts a point: the inverse of [`centred`](Self::centred).
    pub(crate) fn uncentred(self, point: usize) -> usize {
        let row = (point / self.width + self.height.div_ceil(2)) % self.height;
        let col = (point % self.width + self.width.div_ceil(2)) % self.width;
        row * self.width + col
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}×{}", self.height, self.width)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{SHAPES, grid};

    #[test]
    fn a_frequency_past_the_side_does_not_wrap_into_another_row() {
        let grid = grid(5, 4);
        assert_eq!(grid.point(0, 0), Some(10));
        assert_eq!(grid.point(-2, -2), Some(0));
        assert_eq!(grid.point(2, 1), Some(19));
        for (ky, kx) in [
            (0, 2),
            (0, -3),
            (3, 0),
            (-3, 0),
            (0, isize::MAX),
            (isize::MIN, 0),
        ] {
            assert_eq!(grid.point(ky, kx), None, "({ky}, {kx})");
        }
    }

    #[test]
    fn mirrors_and_the_order_of_the_fft_agree_with_the_frequencies() {
        for (height, width) in SHAPES {
            let grid = grid(height, width);
            let in_fft_order = |ky: isize, kx: isize| {
                let row = ky.rem_euclid(height as isize) as usize;
                let col = kx.rem_euclid(width as isize) as usize;
                row * width + col
            };
            for point in 0..grid.area() {
                let (ky, kx) = grid.frequency(point);
                let index = in_fft_order(ky, kx);
                assert_eq!(grid.point(ky, kx), Some(point));
                assert_eq!(grid.uncentred(point), index);
                assert_eq!(grid.centred(index / width, index % width), point);
                assert_eq!(grid.uncentred(grid.mirror(point)), in_fft_order(-ky, -kx));
            }
        }
    }

    #[test]
    fn the_radius_is_one_at_the_middle_of_each_edge() {
        let grid = grid(8, 20);
        let radius = |ky, kx| grid.radius(grid.point(ky, kx).unwrap());
        assert_eq!(
            [radius(0, 0), radius(-4, 0), radius(0, -10), radius(0, 5)],
            [0.0, 1.0, 1.0, 0.5]
        );
    }
}

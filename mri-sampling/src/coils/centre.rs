//! The fully sampled centre of k-space, and the coarse coil images that it gives.

use std::f32::consts::PI;
use std::ops::Range;

use faer::{Mat, c32};
use rustfft::FftDirection;

use super::fft::Fft2;
use super::scan::Scan;
use crate::mask::Mask;

/// A rectangle of k-space in which every point is sampled.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Centre {
    pub(super) rows: Range<usize>,
    pub(super) cols: Range<usize>,
}

impl Centre {
    /// Grows from zero frequency, a side at a time, up to `max_side`. It is empty if that point is
    /// not sampled.
    pub(super) fn of(mask: &Mask, max_side: usize) -> Self {
        let (height, width) = (mask.grid().height(), mask.grid().width());
        let is_full = |rows: Range<usize>, cols: Range<usize>| {
            let mut lines = rows.map(|row| &mask.sampled()[row * width..][cols.clone()]);
            lines.all(|line| !line.contains(&false))
        };
        let mut rows = height / 2..height / 2 + 1;
        let mut cols = width / 2..width / 2 + 1;
        if !is_full(rows.clone(), cols.clone()) {
            return Self {
                rows: 0..0,
                cols: 0..0,
            };
        }
        loop {
            let area = rows.len() * cols.len();
            if rows.len() < max_side
                && rows.start > 0
                && is_full(rows.start - 1..rows.start, cols.clone())
            {
                rows.start -= 1;
            }
            if cols.len() < max_side
                && cols.start > 0
                && is_full(rows.clone(), cols.start - 1..cols.start)
            {
                cols.start -= 1;
            }
            if rows.len() < max_side
                && rows.end < height
                && is_full(rows.end..rows.end + 1, cols.clone())
            {
                rows.end += 1;
            }
            if cols.len() < max_side
                && cols.end < width
                && is_full(rows.clone(), cols.end..cols.end + 1)
            {
                cols.end += 1;
            }
            if rows.len() * cols.len() == area {
                return Self { rows, cols };
            }
        }
    }

    pub(super) fn shorter_side(&self) -> usize {
        self.rows.len().min(self.cols.len())
    }

    /// The samples in the rectangle, with one row a point and one column a coil.
    pub(super) fn samples(&self, scan: &Scan) -> Mat<c32> {
        let mut places = Vec::new();
        for row in self.rows.clone() {
            let first_point = row * scan.grid().width() + self.cols.start;
            let first = scan.points.partition_point(|&point| point < first_point);
            places.extend(first..first + self.cols.len());
        }
        Mat::from_fn(places.len(), scan.coils(), |point, coil| {
            scan.samples[(places[point], coil)]
        })
    }

    /// Each coil's image from the rectangle alone, with one row a pixel. A Hann window about zero
    /// frequency keeps ringing and the rectangle's asymmetry out of their phase.
    pub(super) fn coil_images(&self, scan: &Scan) -> Mat<c32> {
        let grid = scan.grid();
        let down = hann(&self.rows, grid.height() / 2);
        let across = hann(&self.cols, grid.width() / 2);
        let samples = self.samples(scan);
        let fft = Fft2::new(grid);
        let mut scratch = fft.scratch();
        let mut images = Mat::zeros(grid.area(), scan.coils());
        for coil in 0..scan.coils() {
            let image = images.col_as_slice_mut(coil);
            let lines = samples.col_as_slice(coil).chunks(self.cols.len().max(1));
            for ((row, down), line) in self.rows.clone().zip(&down).zip(lines) {
                let out = &mut image[row * grid.width()..][self.cols.clone()];
                for (out, (sample, across)) in out.iter_mut().zip(line.iter().zip(&across)) {
                    *out = sample * (down * across);
                }
            }
            fft.centred(image, FftDirection::Inverse, &mut scratch);
        }
        images
    }
}

/// The widest window about `middle` that vanishes outside `range`.
fn hann(range: &Range<usize>, middle: usize) -> Vec<f32> {
    let weight = |index: usize| {
        let reach = (middle + 1 - range.start).min(range.end - middle);
        let share = index.abs_diff(middle) as f32 / reach as f32;
        0.5 + 0.5 * (PI * share.min(1.0)).cos()
    };
    range.clone().map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::grid;

    fn centre(max_side: usize, is_sampled: impl Fn(usize, usize) -> bool) -> Centre {
        let sampled = (0..20 * 31).map(|point| is_sampled(point / 31, point % 31));
        Centre::of(
            &Mask::new(grid(20, 31), sampled.collect()).unwrap(),
            max_side,
        )
    }

    #[test]
    fn the_centre_grows_to_the_gaps_the_edges_or_its_limit() {
        let lines = |row: usize, _| (8..14).contains(&row) || row.is_multiple_of(5);
        assert_eq!(
            centre(12, lines),
            Centre {
                rows: 8..14,
                cols: 9..21
            }
        );
        assert_eq!(
            centre(99, |_, _| true),
            Centre {
                rows: 0..20,
                cols: 0..31
            }
        );
        assert_eq!(centre(12, |row, _| row != 10).shorter_side(), 0);
    }
}

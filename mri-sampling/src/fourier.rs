//! Planned 2-D FFTs of real or complex images, in stages that a caller can work between.

use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use crate::{Grid, Mask, Model};

/// Columns transformed together: two cache lines of each row.
const BLOCK: usize = 8;

/// Unnormalised transforms with zero frequency first. A complex image is its real plane followed
/// by its imaginary plane. A real image keeps only the columns kx ≥ 0.
#[derive(Clone)]
pub(crate) struct Fourier {
    pub(crate) grid: Grid,
    /// Columns of the spectrum.
    pub(crate) columns: usize,
    rows: Rows,
    down: Arc<dyn Fft<f64>>,
    up: Arc<dyn Fft<f64>>,
}

#[derive(Clone)]
enum Rows {
    Real(Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>),
    Complex(Arc<dyn Fft<f64>>, Arc<dyn Fft<f64>>),
}

pub(crate) struct FourierScratch {
    /// The image with its rows transformed.
    half: Vec<Complex64>,
    block: Vec<Complex64>,
    fft: Vec<Complex64>,
}

/// A real multiplier for each entry of the spectrum.
#[derive(Clone, Default)]
pub(crate) struct Gains {
    /// Column by column.
    pub(crate) values: Vec<f64>,
    whole_lines: bool,
}

/// Sees each column of the spectrum, with its index.
type Visit<'a> = &'a mut dyn FnMut(usize, &mut [Complex64]);

impl Fourier {
    pub(crate) fn new(grid: Grid, model: Model) -> Self {
        let (mut planner, width) = (FftPlanner::new(), grid.width());
        let (rows, columns) = if model == Model::Real {
            let mut real = RealFftPlanner::new();
            (Rows::Real(real.plan_fft_forward(width), real.plan_fft_inverse(width)), width / 2 + 1)
        } else {
            (Rows::Complex(planner.plan_fft_forward(width), planner.plan_fft_inverse(width)), width)
        };
        Self {
            grid,
            columns,
            rows,
            down: planner.plan_fft_forward(grid.height()),
            up: planner.plan_fft_inverse(grid.height()),
        }
    }

    pub(crate) fn scratch(&self) -> FourierScratch {
        let rows = match &self.rows {
            Rows::Real(forward, inverse) => forward.get_scratch_len().max(inverse.get_scratch_len()),
            Rows::Complex(forward, inverse) => {
                forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())
            }
        };
        let zeros = |len| vec![Complex64::ZERO; len];
        FourierScratch {
            half: zeros(self.grid.height() * self.stride()),
            block: zeros(self.grid.height() * BLOCK),
            fft: zeros(rows.max(self.down.get_inplace_scratch_len()).max(self.up.get_inplace_scratch_len())),
        }
    }

    /// An odd number of blocks, since a power of two would put a whole column in one cache set.
    fn stride(&self) -> usize {
        (self.columns.div_ceil(BLOCK) | 1) * BLOCK
    }

    /// Shows the spectrum of `image` to `visit`. The image is overwritten.
    pub(crate) fn analyse(&self, image: &mut [f64], scratch: &mut FourierScratch, visit: Visit<'_>) {
        self.rows_forward(image, scratch);
        self.each_column(scratch, true, visit, false);
    }

    /// Makes the image whose spectrum `visit` writes into columns of zeros.
    pub(crate) fn synthesise(&self, image: &mut [f64], scratch: &mut FourierScratch, visit: Visit<'_>) {
        self.each_column(scratch, false, visit, true);
        self.rows_inverse(image, scratch);
    }

    /// Lets `visit` change the spectrum of `image`.
    pub(crate) fn filter(&self, image: &mut [f64], scratch: &mut FourierScratch, visit: Visit<'_>) {
        self.rows_forward(image, scratch);
        self.each_column(scratch, true, visit, true);
        self.rows_inverse(image, scratch);
    }

    /// The gains with which [`convolve`](Self::convolve) keeps the points of `mask`.
    pub(crate) fn gains(&self, mask: &Mask) -> Gains {
        let (grid, gain) = (self.grid, 1.0 / self.grid.area() as f64);
        let column = |col| {
            (0..grid.height()).map(move |row| if mask.sampled()[grid.centred(row, col)] { gain } else { 0.0 })
        };
        let whole_lines =
            mask.sampled().chunks(grid.width()).all(|row| row.iter().all(|&sampled| sampled == row[0]));
        Gains { values: (0..self.columns).flat_map(column).collect(), whole_lines }
    }

    /// Multiplies the spectrum of `image` by `gains`.
    pub(crate) fn convolve(&self, image: &mut [f64], gains: &Gains, scratch: &mut FourierScratch) {
        let factor = if gains.whole_lines { self.grid.width() as f64 } else { 1.0 };
        let multiply: Visit<'_> = &mut |col, column| {
            let gains = &gains.values[col * column.len()..];
            lp_cheb::dispatch!(|_simd| column
                .iter_mut()
                .zip(gains)
                .for_each(|(value, gain)| *value *= factor * gain));
        };
        if gains.whole_lines {
            // The row transforms would cancel. A real filter treats two real columns as one complex.
            self.pair_up(image, scratch, |re, im, value| *value = Complex64::new(*re, *im));
            self.each_column(scratch, true, multiply, true);
            self.pair_up(image, scratch, |re, im, value| (*re, *im) = (value.re, value.im));
        } else {
            self.filter(image, scratch, multiply);
        }
    }

    /// Matches the image's values, two at a time and row by row, with the scratch's entries.
    fn pair_up(
        &self,
        image: &mut [f64],
        scratch: &mut FourierScratch,
        each: impl Fn(&mut f64, &mut f64, &mut Complex64),
    ) {
        let width = self.grid.width();
        let (real, imaginary) = image.split_at_mut(self.grid.area());
        let mut imaginary = imaginary.chunks_exact_mut(width);
        for (row, values) in real.chunks_exact_mut(width).zip(scratch.half.chunks_exact_mut(self.stride())) {
            let (re, im) = match imaginary.next() {
                Some(im) => (row, im),
                None => row.split_at_mut(width.div_ceil(2)),
            };
            re.iter_mut()
                .zip(im.iter_mut())
                .zip(values.iter_mut())
                .for_each(|((re, im), value)| each(re, im, value));
            if re.len() > im.len() {
                each(&mut re[im.len()], &mut 0.0, &mut values[im.len()]);
            }
        }
    }

    fn rows_forward(&self, image: &mut [f64], scratch: &mut FourierScratch) {
        let width = self.grid.width();
        let (real, imaginary) = image.split_at_mut(self.grid.area());
        for (index, (row, out)) in
            real.chunks_exact_mut(width).zip(scratch.half.chunks_exact_mut(self.stride())).enumerate()
        {
            let out = &mut out[..self.columns];
            match &self.rows {
                Rows::Real(forward, _) => {
                    forward
                        .process_with_scratch(row, out, &mut scratch.fft)
                        .expect("buffers are sized by the plan");
                }
                Rows::Complex(forward, _) => {
                    for (out, (&re, &im)) in out.iter_mut().zip(row.iter().zip(&imaginary[index * width..])) {
                        *out = Complex64::new(re, im);
                    }
                    forward.process_with_scratch(out, &mut scratch.fft);
                }
            }
        }
    }

    fn rows_inverse(&self, image: &mut [f64], scratch: &mut FourierScratch) {
        let width = self.grid.width();
        let (real, imaginary) = image.split_at_mut(self.grid.area());
        for (index, (row, half)) in
            real.chunks_exact_mut(width).zip(scratch.half.chunks_exact_mut(self.stride())).enumerate()
        {
            let half = &mut half[..self.columns];
            match &self.rows {
                Rows::Real(_, inverse) => {
                    // These are zero but for rounding, and the transform insists on exact zeros.
                    half[0].im = 0.0;
                    if width.is_multiple_of(2) {
                        half[width / 2].im = 0.0;
                    }
                    inverse
                        .process_with_scratch(half, row, &mut scratch.fft)
                        .expect("buffers are sized by the plan");
                }
                Rows::Complex(_, inverse) => {
                    inverse.process_with_scratch(half, &mut scratch.fft);
                    for (value, (re, im)) in
                        half.iter().zip(row.iter_mut().zip(&mut imaginary[index * width..]))
                    {
                        (*re, *im) = (value.re, value.im);
                    }
                }
            }
        }
    }

    fn each_column(&self, scratch: &mut FourierScratch, forward: bool, visit: Visit<'_>, inverse: bool) {
        let (height, stride) = (self.grid.height(), self.stride());
        let FourierScratch { half, block, fft } = scratch;
        for first in (0..self.columns).step_by(BLOCK) {
            let block = &mut block[..height * BLOCK.min(self.columns - first)];
            if forward {
                for (k, column) in block.chunks_exact_mut(height).enumerate() {
                    column
                        .iter_mut()
                        .zip(half.chunks_exact(stride))
                        .for_each(|(to, row)| *to = row[first + k]);
                }
                self.down.process_with_scratch(block, fft);
            } else {
                block.fill(Complex64::ZERO);
            }
            block.chunks_exact_mut(height).enumerate().for_each(|(k, column)| visit(first + k, column));
            if inverse {
                self.up.process_with_scratch(block, fft);
                for (k, column) in block.chunks_exact(height).enumerate() {
                    column
                        .iter()
                        .zip(half.chunks_exact_mut(stride))
                        .for_each(|(&from, row)| row[first + k] = from);
                }
            }
        }
    }
}

//! Orthonormal bases in which signals and pictures are nearly sparse.

use std::fmt;

use faer::{Mat, MatRef};
use lp_cheb::matrix_free::LinearOperator;
use num_complex::Complex64;

use crate::check::{require, require_length, require_weighting};
use crate::dct::{Dct, DctScratch};
use crate::error::Error;
use crate::grid::Grid;
use crate::wavelet::{Wavelet, WaveletScratch, WaveletTransform};

/// The most samples of a signal or picture: those of the largest [`Grid`].
const MAX_SAMPLES: usize = 1 << 30;

/// Rows of a matrix transformed together. Matrices are stored by columns, and this is a cache line
/// of each.
const BLOCK_ROWS: usize = 8;

/// An orthonormal basis Ψ, with a fast transform, for pictures of one size.
///
/// Pictures and their coefficients run row by row, and a signal is a picture of height 1. As a
/// [`LinearOperator`], the basis takes coefficients to the picture.
///
/// ```
/// use mri_sampling::Basis;
///
/// let basis = Basis::dct(1, 4)?;
/// let coefficients = basis.analyse(&[3.0; 4])?;
/// assert!((coefficients[0] - 6.0).abs() < 1e-12);
/// assert_eq!(basis.weights(1.0)?[..2], [1.0, 0.5]);
/// # Ok::<(), mri_sampling::Error>(())
/// ```
#[derive(Clone)]
pub struct Basis {
    grid: Grid,
    transform: Transform,
}

#[derive(Clone)]
enum Transform {
    Dct(Dct),
    Wavelet(WaveletTransform),
}

/// The working memory of a [`Basis`] on one thread. Each part is made when it is first used.
pub struct BasisScratch {
    dct: Option<DctScratch>,
    wavelet: Option<WaveletScratch>,
}

impl Basis {
    /// The discrete cosine transform of type II, as SciPy's `dctn` with `norm="ortho"`.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless there are from 1 to 2³⁰ samples.
    pub fn dct(height: usize, width: usize) -> Result<Self, Error> {
        let grid = checked_grid(height, width)?;
        let transform = Transform::Dct(Dct::new(grid));
        Ok(Self { grid, transform })
    }

    /// A periodised wavelet at full depth, laid out as by [`WaveletTransform`].
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless there are from 1 to 2³⁰ samples.
    pub fn wavelet(wavelet: Wavelet, height: usize, width: usize) -> Result<Self, Error> {
        let grid = checked_grid(height, width)?;
        let transform = Transform::Wavelet(WaveletTransform::new(grid, wavelet, None));
        Ok(Self { grid, transform })
    }

    /// The coefficients Ψᵀx of a signal x.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `signal` has another size than the basis.
    pub fn analyse(&self, signal: &[f64]) -> Result<Vec<f64>, Error> {
        require_length("the signal", signal, self.grid)?;
        let mut coefficients = vec![0.0; signal.len()];
        self.apply_adjoint(signal, &mut coefficients, &mut self.scratch());
        Ok(coefficients)
    }

    /// The signal Ψc of some coefficients c.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `coefficients` has another size than the basis.
    pub fn synthesise(&self, coefficients: &[f64]) -> Result<Vec<f64>, Error> {
        require_length("the coefficient array", coefficients, self.grid)?;
        let mut signal = vec![0.0; coefficients.len()];
        self.apply(coefficients, &mut signal, &mut self.scratch());
        Ok(signal)
    }

    /// The wᵢ of a ball Σ |cᵢ| / wᵢ ≤ 1 that expects large coefficients at coarse scales. An
    /// `exponent` S of 0 makes them all 1.
    ///
    /// - For the DCT they are (1 + |f|)^−S, where f is the coefficient's row and column.
    /// - For a wavelet they are 2^(S × level), with level 0 the finest. The coarse coefficient
    ///   counts as one more level.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless `exponent` is from 0 to 4.
    pub fn weights(&self, exponent: f64) -> Result<Vec<f64>, Error> {
        require_weighting(exponent)?;
        Ok(match &self.transform {
            Transform::Dct(_) => frequency_weights(self.grid, exponent),
            Transform::Wavelet(wavelet) => wavelet.level_weights(exponent),
        })
    }

    /// AΨ: the matrix that measures the coefficients, where A measures the signal.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `matrix` has a column for each sample.
    pub fn sensed_by(&self, matrix: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        self.require_columns(matrix.ncols())?;
        let mut product = matrix.to_owned();
        self.analyse_rows(&mut product, |entry| entry);
        Ok(product)
    }

    /// [`sensed_by`](Self::sensed_by) for a complex A.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `matrix` has a column for each sample.
    pub fn sensed_by_complex(
        &self,
        matrix: MatRef<'_, Complex64>,
    ) -> Result<Mat<Complex64>, Error> {
        self.require_columns(matrix.ncols())?;
        let mut product = matrix.to_owned();
        self.analyse_rows(&mut product, |entry| &mut entry.re);
        self.analyse_rows(&mut product, |entry| &mut entry.im);
        Ok(product)
    }

    fn require_columns(&self, found: usize) -> Result<(), Error> {
        let expected = self.grid.area();
        if found == expected {
            return Ok(());
        }
        Err(Error::Length {
            what: "a row of the matrix",
            expected,
            found,
        })
    }

    /// Replaces one `part` of each row a of `matrix` by Ψᵀa, which is that row of AΨ.
    fn analyse_rows<T>(&self, matrix: &mut Mat<T>, part: impl Fn(&mut T) -> &mut f64) {
        let (rows, cols) = matrix.shape();
        let mut scratch = self.scratch();
        let mut signals = vec![0.0; BLOCK_ROWS.min(rows) * cols];
        let mut coefficients = signals.clone();
        for first in (0..rows).step_by(BLOCK_ROWS) {
            let block = first..rows.min(first + BLOCK_ROWS);
            for col in 0..cols {
                let entries = &mut matrix.col_as_slice_mut(col)[block.clone()];
                for (row, entry) in entries.iter_mut().enumerate() {
                    signals[row * cols + col] = *part(entry);
                }
            }
            let pairs = signals.chunks(cols).zip(coefficients.chunks_mut(cols));
            for (signal, out) in pairs.take(block.len()) {
                self.apply_adjoint(signal, out, &mut scratch);
            }
            for col in 0..cols {
                let entries = &mut matrix.col_as_slice_mut(col)[block.clone()];
                for (row, entry) in entries.iter_mut().enumerate() {
                    *part(entry) = coefficients[row * cols + col];
                }
            }
        }
    }
}

impl LinearOperator for Basis {
    type Scratch = BasisScratch;

    fn rows(&self) -> usize {
        self.grid.area()
    }

    fn cols(&self) -> usize {
        self.grid.area()
    }

    fn scratch(&self) -> BasisScratch {
        BasisScratch {
            dct: None,
            wavelet: None,
        }
    }

    fn apply(&self, coefficients: &[f64], signal: &mut [f64], scratch: &mut BasisScratch) {
        match &self.transform {
            Transform::Dct(dct) => {
                let scratch = scratch.dct.get_or_insert_with(|| dct.scratch());
                signal.copy_from_slice(coefficients);
                dct.inverse(signal, scratch);
            }
            Transform::Wavelet(wavelet) => {
                let scratch = scratch.wavelet.get_or_insert_with(|| wavelet.scratch());
                wavelet.inverse_into(coefficients, signal, scratch);
            }
        }
    }

    fn apply_adjoint(&self, signal: &[f64], coefficients: &mut [f64], scratch: &mut BasisScratch) {
        match &self.transform {
            Transform::Dct(dct) => {
                let scratch = scratch.dct.get_or_insert_with(|| dct.scratch());
                coefficients.copy_from_slice(signal);
                dct.forward(coefficients, scratch);
            }
            Transform::Wavelet(wavelet) => {
                let scratch = scratch.wavelet.get_or_insert_with(|| wavelet.scratch());
                wavelet.forward_into(signal, coefficients, scratch);
            }
        }
    }
}

impl fmt::Debug for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.transform {
            Transform::Dct(_) => f.debug_tuple("Dct").field(&self.grid).finish(),
            Transform::Wavelet(wavelet) => wavelet.fmt(f),
        }
    }
}

/// Unlike [`Grid::new`], this puts no limit on a side, because a signal is one long row.
fn checked_grid(height: usize, width: usize) -> Result<Grid, Error> {
    require(
        (1..=MAX_SAMPLES).contains(&height.saturating_mul(width)),
        "the size of the basis",
        format_args!("{height}×{width}"),
        "from 1 to 2³⁰ samples",
    )?;
    Ok(Grid::new_unchecked(height, width))
}

fn frequency_weights(grid: Grid, exponent: f64) -> Vec<f64> {
    let weight = |index: usize| {
        let row = (index / grid.width()) as f64;
        let col = (index % grid.width()) as f64;
        (1.0 + row.hypot(col)).powf(-exponent)
    };
    (0..grid.area()).map(weight).collect()
}

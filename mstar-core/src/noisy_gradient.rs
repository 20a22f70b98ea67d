//! The gradient of M\* with noise.
//!
//! A sample is w = min over y of √(‖g − Aᴴy‖∞² + σ²‖y‖₂²), and also the largest g·x in K. By the
//! envelope theorem its derivatives are those at the minimiser y and the maximiser x:
//!
//! ∂w/∂A = −y xᴴ, and ∂w/∂σ = σ‖y‖₂²/w.

use faer::linalg::matmul::matmul;
use faer::{Accum, ColRef, Mat, Par, c64};
use lp_cheb::noisy::{Field, NoisyWidth};

use crate::estimate::Estimate;
use crate::statistics::mean;

/// The mean width over some directions, with its derivatives.
///
/// The gradient in A is the mean of −y xᴴ over the samples. It is kept in that form, which is far
/// smaller than a dense copy of a sparse matrix.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct NoisyGradient {
    /// The mean width, whose derivatives these are.
    pub estimate: Estimate,
    /// The y of each sample, with one entry a row, rescaled as the sample is.
    pub left: Vec<Vec<f64>>,
    /// The maximiser x of each sample, with one entry a column. To first order, one more row a is
    /// worth |a·x|² to that sample.
    pub right: Vec<Vec<f64>>,
    /// The derivative in σ. Under a fixed noise ratio σ grows with A, which adds
    /// σ × `sigma_slope` × A/‖A‖_F² to the gradient.
    pub sigma_slope: f64,
    field: Field,
}

impl NoisyGradient {
    /// From the solution of each of `estimate`'s samples, and the length to which it rescaled their
    /// directions, if any.
    pub(crate) fn new(
        estimate: Estimate,
        solutions: Vec<NoisyWidth>,
        length: Option<f64>,
        sigma: f64,
        field: Field,
    ) -> Self {
        let mut left = Vec::with_capacity(solutions.len());
        let mut right = Vec::with_capacity(solutions.len());
        let mut sigma_slopes = Vec::with_capacity(solutions.len());
        for (width, solution) in estimate.widths.iter().zip(solutions) {
            let scale = length.map_or(1.0, |length| length / width.null_length);
            let y_length = ColRef::from_slice(&solution.y).norm_l2();
            // This quotient is at most 1, whatever the scale of the matrix.
            let noise_share = sigma * y_length / width.value().max(f64::MIN_POSITIVE);
            sigma_slopes.push(scale * noise_share * y_length);
            left.push(solution.y.iter().map(|y| scale * y).collect());
            right.push(solution.x);
        }
        Self {
            estimate,
            left,
            right,
            sigma_slope: mean(&sigma_slopes),
            field,
        }
    }

    /// The gradient in the entries of a real A, or in the real parts of a complex one, at fixed σ.
    pub fn to_matrix(&self) -> Mat<f64> {
        let mut gradient = self.outer_product(Part::Real, Part::Real);
        if self.field == Field::Complex {
            gradient += self.outer_product(Part::Imaginary, Part::Imaginary);
        }
        gradient
    }

    /// The gradient in the real parts of A, plus i times that in its imaginary parts, at fixed σ.
    pub fn to_complex_matrix(&self) -> Mat<c64> {
        let real = self.to_matrix();
        let mut imaginary = Mat::zeros(real.nrows(), real.ncols());
        if self.field == Field::Complex {
            imaginary += self.outer_product(Part::Imaginary, Part::Real);
            imaginary -= self.outer_product(Part::Real, Part::Imaginary);
        }
        Mat::from_fn(real.nrows(), real.ncols(), |i, j| {
            c64::new(real[(i, j)], imaginary[(i, j)])
        })
    }

    /// The mean of −y xᵀ, for one part of each.
    fn outer_product(&self, of_y: Part, of_x: Part) -> Mat<f64> {
        let y = self.columns(&self.left, of_y);
        let x = self.columns(&self.right, of_x);
        let factor = -1.0 / y.ncols().max(1) as f64;
        let mut product = Mat::zeros(y.nrows(), x.nrows());
        matmul(
            &mut product,
            Accum::Replace,
            &y,
            x.transpose(),
            factor,
            Par::Seq,
        );
        product
    }

    /// One part of each of `vectors`, as the columns of a matrix.
    fn columns(&self, vectors: &[Vec<f64>], part: Part) -> Mat<f64> {
        let len = vectors.first().map_or(0, Vec::len) / self.field.parts();
        let start = match part {
            Part::Real => 0,
            Part::Imaginary => len,
        };
        Mat::from_fn(len, vectors.len(), |i, sample| vectors[sample][start + i])
    }
}

#[derive(Clone, Copy)]
enum Part {
    Real,
    Imaginary,
}

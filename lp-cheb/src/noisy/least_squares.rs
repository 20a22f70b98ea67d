//! Least squares by conjugate gradients on the normal equations (CGLS; Hestenes and Stiefel, 1952).
//!
//! From x = 0 the iterates stay in the row space, so they tend to the shortest minimiser.

use super::record::length;
use super::sensing::Products;
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::vector::{add_scaled, dot, scale};

/// The iteration ends once ‖Aᴴr‖ is this share of ‖A‖‖r‖, near which rounding takes over.
const STATIONARY: f64 = 1e-13;

/// min ‖R(b − A C x)‖₂, where the diagonal matrices R and C scale or drop rows and columns.
pub(super) struct LeastSquares<'l> {
    pub(super) a: &'l mut dyn Products,
    pub(super) cols: usize,
    /// The diagonals, each empty for the identity.
    pub(super) row_scales: &'l [f64],
    pub(super) column_scales: &'l [f64],
    pub(super) max_iterations: usize,
    pub(super) cancel: Cancel<'l>,
}

pub(super) fn multiply_entries(v: &mut [f64], factors: &[f64]) {
    for (entry, factor) in v.iter_mut().zip(factors) {
        *entry *= factor;
    }
}

impl LeastSquares<'_> {
    /// Returns Cx and the iterations taken. It stops early once the residual is down to `enough`.
    pub(super) fn solve(&mut self, b: &[f64], enough: f64) -> Result<(Vec<f64>, usize), Error> {
        let mut x = vec![0.0; self.cols];
        let mut residual = b.to_vec();
        multiply_entries(&mut residual, self.row_scales);
        let mut image = vec![0.0; b.len()];
        let mut gradient = vec![0.0; self.cols];
        let mut direction = vec![0.0; self.cols];
        let mut previous_energy = f64::INFINITY;
        let mut matrix_norm = 0.0_f64;
        let mut iterations = 0;
        while iterations < self.max_iterations && length(&residual) > enough {
            check_cancel(self.cancel)?;
            image.copy_from_slice(&residual);
            multiply_entries(&mut image, self.row_scales);
            self.a.adjoint_times(&image, &mut gradient);
            multiply_entries(&mut gradient, self.column_scales);
            let energy = dot(&gradient, &gradient);
            if energy.sqrt() <= STATIONARY * matrix_norm * length(&residual) {
                break;
            }
            scale(&mut direction, energy / previous_energy);
            add_scaled(&mut direction, 1.0, &gradient);
            previous_energy = energy;

            let mut step = direction.clone();
            multiply_entries(&mut step, self.column_scales);
            self.a.times(&step, &mut image);
            multiply_entries(&mut image, self.row_scales);
            matrix_norm = matrix_norm.max(length(&image) / length(&direction));
            let size = energy / dot(&image, &image);
            if !size.is_finite() {
                break;
            }
            add_scaled(&mut x, size, &step);
            add_scaled(&mut residual, -size, &image);
            iterations += 1;
        }
        Ok((x, iterations))
    }
}

//! A control variate for the widths of a dense matrix.
//!
//! Let `u` be the unit vector along a direction's part in the null space. The width is large when a
//! few entries of `u` are, so `Σ |wᵢuᵢ|³` follows it closely. Its mean is known: `u` is uniform on
//! the null space's unit sphere, so `uᵢ` is `√Nᵢᵢ` times one coordinate of such a vector, where `N`
//! is the projection on the null space. Taking a multiple of its excess off each sample keeps the
//! mean, and removes two thirds of the variance for a Gaussian matrix.
//!
//! Each sample's multiple is the regression slope of the *other* samples. It is then independent of
//! that sample's excess, so the estimate is unbiased at any number of samples.
//!
//! Source: Lavenberg and Welch, "A perspective on the use of control variables to increase the
//! efficiency of Monte Carlo simulations", 1981.

use std::f64::consts::PI;

use faer::{ColRef, MatRef};

use crate::statistics::mean;

/// With fewer samples, the error of the slope costs much of what the control gains.
const FEWEST_SAMPLES: usize = 24;

/// Excesses that vary by less than this are rounding, and get no slope.
const LEAST_SPREAD: f64 = 1e-6;

/// The sum of cubes for one null space.
#[derive(Clone, Debug)]
pub(crate) struct Control {
    /// Each `wᵢ`, over the largest.
    weights: Vec<f64>,
    /// The mean of the sum over all directions.
    mean: f64,
}

impl Control {
    /// For the null space of the orthonormal rows `basis`.
    pub(crate) fn new(basis: MatRef<'_, f64>, weights: Option<&[f64]>) -> Self {
        let (rank, cols) = basis.shape();
        let weights = match weights {
            Some(weights) => {
                let largest = ColRef::from_slice(weights).norm_max();
                weights.iter().map(|weight| weight / largest).collect()
            }
            None => vec![1.0; cols],
        };
        let mut total = 0.0;
        for (column, weight) in basis.col_iter().zip(&weights) {
            let null_share = (1.0 - column.squared_norm_l2()).max(0.0);
            total += (weight * null_share.sqrt()).powi(3);
        }
        Self {
            weights,
            mean: total * mean_cube_on_sphere(cols - rank),
        }
    }

    /// By what share of its mean the sum exceeds it, for a `null_part` of this `length`.
    pub(crate) fn excess(&self, null_part: &[f64], length: f64) -> f64 {
        let inverse = 1.0 / length;
        let cube = |(entry, weight): (&f64, &f64)| (weight * entry * inverse).abs().powi(3);
        let sum: f64 = null_part.iter().zip(&self.weights).map(cube).sum();
        let excess = sum / self.mean - 1.0;
        // Without a null space there is nothing to control.
        if excess.is_finite() { excess } else { 0.0 }
    }
}

/// E|u₁|³ = Γ(d/2) / (√π Γ((d + 3)/2)) for `u` uniform on the unit sphere of `dimension` d.
fn mean_cube_on_sphere(dimension: usize) -> f64 {
    if dimension == 0 {
        return 0.0;
    }
    let half = 0.5 * dimension as f64;
    (libm::lgamma(half) - libm::lgamma(half + 1.5)).exp() / PI.sqrt()
}

/// What to take off each of `values`, given the `excesses` of their controls.
pub(crate) fn corrections(values: &[f64], excesses: &[f64]) -> Vec<f64> {
    if values.len() < FEWEST_SAMPLES {
        return vec![0.0; values.len()];
    }
    let count = values.len() as f64;
    let mean_value = mean(values);
    let mean_excess = mean(excesses);
    let moments = |(value, excess): (&f64, &f64)| {
        let deviation = excess - mean_excess;
        (deviation * (value - mean_value), deviation * deviation)
    };
    let moments: Vec<(f64, f64)> = values.iter().zip(excesses).map(moments).collect();
    let products: f64 = moments.iter().map(|(product, _)| product).sum();
    let squares: f64 = moments.iter().map(|(_, square)| square).sum();

    // Leaving a sample out also moves the means, so it takes this much more off each sum.
    let leverage = count / (count - 1.0);
    let ridge = count * LEAST_SPREAD * LEAST_SPREAD;
    let correction = |((product, square), excess): (&(f64, f64), &f64)| {
        let slope = (products - leverage * product) / (squares - leverage * square + ridge);
        slope * excess
    };
    moments.iter().zip(excesses).map(correction).collect()
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use lp_cheb::matrix_free::RowSpace;
    use test_support::{assert_close, col, gaussian_matrix, normals, to_vec};

    use super::*;
    use crate::statistics::std_error;

    #[test]
    fn mean_cubes_match_those_of_two_points_a_circle_and_a_sphere() {
        assert_close(mean_cube_on_sphere(1), 1.0, 1e-14);
        assert_close(mean_cube_on_sphere(2), 4.0 / (3.0 * PI), 1e-14);
        assert_close(mean_cube_on_sphere(3), 0.25, 1e-14);
    }

    #[test]
    fn the_excess_has_a_mean_of_zero_for_unequal_columns_and_weights() {
        let gaussian = gaussian_matrix(3, 7, 0);
        let a = Mat::from_fn(3, 7, |i, j| gaussian[(i, j)] * (1 + j * j) as f64);
        let space = RowSpace::new(a.as_ref()).unwrap();
        let q = space.basis();
        let control = Control::new(q, Some(&[1.0, 2.0, 0.5, 3.0, 1.0, 4.0, 2.0]));
        let excess = |index| {
            let g = normals(7, index);
            let part = col(&g) - q.transpose() * (q * col(&g));
            let length = part.norm_l2();
            control.excess(&to_vec(part), length)
        };
        let excesses: Vec<f64> = (1..=20_000).map(excess).collect();
        assert!(std_error(&excesses) < 0.01);
        assert!(mean(&excesses).abs() < 5.0 * std_error(&excesses));
    }

    #[test]
    fn each_slope_is_the_regression_on_the_other_samples() {
        let excesses = normals(30, 0);
        let values = normals(30, 1);
        for (own, correction) in corrections(&values, &excesses).into_iter().enumerate() {
            let others = |all: &[f64]| [&all[..own], &all[own + 1..]].concat();
            let (x, y) = (others(&excesses), others(&values));
            let centred: Vec<f64> = x.iter().map(|entry| entry - mean(&x)).collect();
            let slope = test_support::dot(&centred, &y) / test_support::dot(&centred, &x);
            assert_close(correction, slope * excesses[own], 1e-9);
        }
    }

    #[test]
    fn a_control_that_varies_only_by_rounding_corrects_nothing() {
        let excesses: Vec<f64> = normals(30, 0).iter().map(|x| 1e-14 + 1e-16 * x).collect();
        let corrections = corrections(&normals(30, 1), &excesses);
        assert!(col(&corrections).norm_max() < 1e-15);
    }
}

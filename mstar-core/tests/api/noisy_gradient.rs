//! The gradient of M* with noise against finite differences.

use mstar_core::faer::{Mat, c64};
use mstar_core::lp_cheb::noisy::Sensing;
use mstar_core::{Estimator, SectionSettings, random};
use test_support::{assert_close, dot, gaussian_matrix, on_threads, rows, seed, uniforms};

use crate::inputs::{complex, complex_gaussian, dense, estimate};

/// The width is smooth, so this leaves an error near 1e-8, and as much again from the solver's gap
/// of 1e-9 over the step.
const STEP: f64 = 1e-4;

/// The vectors of a solve are good to about the square root of its gap.
const TOLERANCE: f64 = 1e-4;

const SAMPLES: usize = 5;

fn central_difference(value_at: impl Fn(f64) -> f64) -> f64 {
    (value_at(STEP) - value_at(-STEP)) / (2.0 * STEP)
}

fn inner_product(a: &Mat<f64>, b: &Mat<f64>) -> f64 {
    dot(&rows(a.as_ref()).concat(), &rows(b.as_ref()).concat())
}

fn estimator() -> Estimator<'static> {
    Estimator::new().samples(SAMPLES).seed(seed(0))
}

#[test]
fn the_gradient_of_one_weighted_sample_matches_finite_differences() {
    for (rows, cols) in [(12, 30), (30, 12)] {
        let a = gaussian_matrix(rows, cols, 0);
        let change = gaussian_matrix(rows, cols, 1);
        let weights: Vec<f64> = uniforms(cols, 2).iter().map(|u| 0.5 + u).collect();
        let g = [random::direction(seed(0), 0, cols)];
        let sample = |a: &Mat<f64>| {
            let settings = SectionSettings::new(&dense(a)).sigma(0.4).weights(&weights);
            Estimator::new().gradient_along(&settings, &g).unwrap()
        };
        let expected = central_difference(|step| sample(&(&a + step * &change)).estimate.mean);
        assert_close(
            inner_product(&sample(&a).to_matrix(), &change),
            expected,
            TOLERANCE,
        );
    }
}

#[test]
fn the_mean_gradient_of_a_complex_matrix_is_that_of_the_estimate() {
    fn settings<'a>(sensing: &Sensing<'a>) -> SectionSettings<'a> {
        SectionSettings::new(sensing).sigma(0.4)
    }
    let a = complex_gaussian(8, 20, 0);
    let change = complex_gaussian(8, 20, 1);
    let expected = central_difference(|step| {
        let moved = Mat::from_fn(8, 20, |i, j| a[(i, j)] + step * change[(i, j)]);
        estimate(&settings(&complex(&moved)), SAMPLES).mean
    });

    let gradient = estimator().gradient(&settings(&complex(&a))).unwrap();
    let gradient = gradient.to_complex_matrix();
    let places = (0..8).flat_map(|i| (0..20).map(move |j| (i, j)));
    let slope: c64 = places.map(|at| gradient[at].conj() * change[at]).sum();
    assert_close(slope.re, expected, TOLERANCE);
}

#[test]
fn the_slope_in_sigma_completes_the_gradient_at_a_fixed_ratio() {
    let a = gaussian_matrix(12, 30, 0);
    // A change with a large part along A moves σ too.
    let change = gaussian_matrix(12, 30, 1) + &a;
    let expected = central_difference(|step| {
        let moved = &a + step * &change;
        estimate(
            &SectionSettings::new(&dense(&moved)).noise_ratio(0.5),
            SAMPLES,
        )
        .mean
    });

    let settings = SectionSettings::new(&dense(&a)).noise_ratio(0.5);
    let gradient = on_threads(1, || estimator().gradient(&settings).unwrap());
    let sigma = settings.prepare().unwrap().sigma();
    let through_sigma = sigma * gradient.sigma_slope / a.squared_norm_l2() * &a;
    let total = gradient.to_matrix() + through_sigma;
    assert_close(inner_product(&total, &change), expected, TOLERANCE);

    let again = on_threads(3, || estimator().gradient(&settings).unwrap());
    assert_eq!(again.to_matrix(), gradient.to_matrix());
    assert_eq!(again.estimate, estimate(&settings, SAMPLES));
}

#[test]
fn a_gradient_needs_a_number_of_samples() {
    let a = gaussian_matrix(3, 6, 0);
    let settings = SectionSettings::new(&dense(&a)).sigma(1.0);
    assert!(estimator().precision(0.01, 99).gradient(&settings).is_err());
    assert!(estimator().samples(0).gradient(&settings).is_err());
    assert!(estimator().gradient_along(&settings, &[]).is_err());
}

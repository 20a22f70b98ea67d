//! Measured recovery under noise, and by complex, sparse and weighted matrices.

use mstar_core::faer::Mat;
use mstar_core::{Error, Recovery, ensembles};
use test_support::{assert_close, gaussian_matrix, on_threads, seed};

use crate::inputs::{complex, complex_gaussian, dense, graded, sparse};

fn recovery(trials: usize) -> Recovery<'static> {
    Recovery::new().trials(trials).seed(seed(0))
}

#[test]
fn sparse_storage_gives_the_curve_of_the_simplex() {
    // A Gaussian matrix has no ties, which two solvers may break differently.
    let a = gaussian_matrix(20, 40, 0);
    let recovery = recovery(30).tolerance(1e-3);
    let expected = recovery.curve(a.as_ref()).unwrap();
    let found = recovery.curve_of(&sparse(&a)).unwrap();
    assert_close(found.mean_threshold(), expected.mean_threshold(), 0.2);
}

#[test]
fn a_complex_matrix_has_the_higher_phase_transition() {
    // At half as many rows as columns, the limits are 0.386 of the rows if real, and 0.457 if complex.
    let a = complex_gaussian(32, 64, 0);
    let curve = recovery(60).curve_of(&complex(&a)).unwrap();
    assert_close(curve.mean_threshold(), 0.457 * 32.0, 1.6);
    assert_eq!(curve.unconverged(), 0);
}

#[test]
fn weights_that_mark_the_likely_places_raise_the_curve() {
    let a = gaussian_matrix(16, 80, 0);
    let weights: Vec<f64> = (0..80).map(|j| if j < 20 { 1.0 } else { 1e-3 }).collect();
    let plain = recovery(40).curve(a.as_ref()).unwrap();
    let weighted = recovery(40).weights(&weights).curve(a.as_ref()).unwrap();
    assert!(weighted.mean_threshold() > 1.5 * plain.mean_threshold());
}

#[test]
fn the_error_by_one_column_is_that_of_the_allowed_residual() {
    // With m rows the answer is shrunk until the residual is √(1 + 2√(2/m)) times the noise, which is
    // itself about 1 ± 1/√(2m). So the error is about (2√(2/m))^½ of the level, and for complex
    // noise (2/√m)^½. The square root's curvature lowers the mean by about 4%.
    let rows = 400;
    let real = gaussian_matrix(rows, 1, 0);
    let full = complex_gaussian(rows, 1, 0);
    for (sensing, spread) in [(dense(&real), 2_f64.sqrt()), (complex(&full), 1.0)] {
        let error = recovery(600).noisy_error(&sensing, 1, 0.1).unwrap();
        let expected = 0.96 * 0.1 * (2.0 * spread / 20.0).sqrt();
        assert_close(
            error.mean,
            expected,
            0.02 * expected + 5.0 * error.std_error,
        );
        assert!(error.std_error < 0.02 * expected);
        // About one bound in 10,000 is so near the least residual that neither side can be proved.
        assert!(error.unconverged <= 3);
    }
}

#[test]
fn graded_rows_recover_exactly_without_noise_and_badly_with_it() {
    let good = gaussian_matrix(48, 96, 0);
    let poor = graded(&good);
    let error = |a: &Mat<f64>, level| recovery(30).noisy_error(&dense(a), 5, level).unwrap();
    assert!(error(&poor, 0.0).mean < 1e-6);
    assert!(error(&poor, 0.05).mean > 2.0 * error(&good, 0.05).mean);
    assert_eq!(
        on_threads(1, || error(&poor, 0.05)),
        on_threads(3, || error(&poor, 0.05))
    );
}

#[test]
fn impossible_settings_are_errors_and_cancelling_stops_the_trials() {
    let a = sparse(&ensembles::sparse_binary(5, 9, 2, seed(0)));
    for (sparsity, level, words) in [
        (0, 0.1, "the sparsity is 0"),
        (10, 0.1, "the sparsity is 10"),
        (1, f64::NAN, "the noise level is NaN"),
    ] {
        let message = recovery(2)
            .noisy_error(&a, sparsity, level)
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(recovery(2).weights(&[1.0; 10]).curve_of(&a).is_err());
    assert!(
        recovery(2)
            .weights(&[-1.0; 9])
            .noisy_error(&a, 1, 0.1)
            .is_err()
    );

    let cancelled = recovery(2).cancel(&|| true);
    assert_eq!(cancelled.curve_of(&a), Err(Error::Cancelled));
    assert_eq!(cancelled.noisy_error(&a, 1, 0.1), Err(Error::Cancelled));
}

//! The estimate, its interval and its stopping rule.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use mstar_core::faer::{Mat, mat};
use mstar_core::statistics::{mean, std_error};
use mstar_core::{DenseSection, Error, Estimator, Solver, Width, ensembles};
use test_support::{assert_close, gaussian_matrix, on_threads, seed};

use crate::inputs::{exact_section, first_order_solvers, section};

#[test]
fn gaussian_matrices_have_the_papers_mstar() {
    let estimate = |index| {
        let a = ensembles::gaussian(64, 256, seed(index));
        let estimator = Estimator::new().samples(100).seed(seed(index));
        estimator.estimate(a.as_ref()).unwrap().mean
    };
    let values: Vec<f64> = (0..24).map(estimate).collect();
    // The paper gives 1.517 ± 0.003, and this mean has a standard error of 0.001.
    assert_close(mean(&values), 1.517, 0.009);
}

#[test]
fn a_null_space_of_one_vector_has_a_closed_form() {
    // The null vector is v = (1, −1, 1), so M* = √(2/π) ‖v‖₂ / ‖v‖₁.
    let a = mat![[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]];
    let exact = (2.0 / PI / 3.0).sqrt();
    let estimator = Estimator::new().seed(seed(0));
    let rescaled = estimator.samples(5).estimate(a.as_ref()).unwrap();
    assert_close(rescaled.mean, exact, 1e-12);
    let plain = estimator
        .samples(10_000)
        .plain()
        .estimate(a.as_ref())
        .unwrap();
    assert_close(plain.mean, exact, 5.0 * plain.std_error);
}

#[test]
fn rescaling_lengths_keeps_the_mean_and_halves_the_error() {
    let a = gaussian_matrix(32, 64, 0);
    let estimator = Estimator::new().samples(10_000).seed(seed(0));
    let rescaled = estimator.estimate(a.as_ref()).unwrap();
    let plain = estimator.plain().estimate(a.as_ref()).unwrap();
    assert_close(rescaled.mean, plain.mean, 5.0 * plain.std_error);
    assert!(
        rescaled.std_error < 0.5 * plain.std_error,
        "{} against {}",
        rescaled.std_error,
        plain.std_error
    );
}

#[test]
fn the_control_variate_keeps_the_mean_and_lowers_the_error() {
    let a = gaussian_matrix(32, 64, 0);
    let weights: Vec<f64> = (0..64).map(|j| 1.0 + f64::from(j) / 200.0).collect();
    let weighted = DenseSection::weighted(a.as_ref(), &weights, Solver::Simplex).unwrap();
    // E‖g‖₂ for the 32 dimensions of the null space.
    let mean_length = 2_f64.sqrt() * libm::tgamma(16.5) / libm::tgamma(16.0);
    for section in [exact_section(&a), weighted] {
        let estimator = Estimator::new().samples(10_000).seed(seed(0));
        let estimate = estimator.estimate_section(&section).unwrap();
        let rescale = |width: &Width| width.value() * mean_length / width.null_length;
        let rescaled: Vec<f64> = estimate.widths.iter().map(rescale).collect();
        assert_close(estimate.mean, mean(&rescaled), 5.0 * std_error(&rescaled));
        assert!(estimate.std_error < 0.75 * std_error(&rescaled));
        assert_close(estimate.lower, estimate.mean, 1e-11);
        assert_close(estimate.upper, estimate.mean, 1e-11);
    }
}

/// The null space of [I −I] is the vectors (x, x), so a sample is max |gᵢ + hᵢ| / 2, and M* is the
/// mean largest modulus of 4 standard normal numbers over √2.
fn section_with_known_mstar() -> (DenseSection, f64) {
    let a = Mat::from_fn(4, 8, |i, j| f64::from(j == i) - f64::from(j == i + 4));
    // E max = ∫ 1 − P(|Z| ≤ t)⁴ dt, by the midpoint rule.
    let step = 1e-3;
    let mut mean_largest = 0.0;
    for i in 0..10_000 {
        let t = (f64::from(i) + 0.5) * step;
        mean_largest += step * (1.0 - libm::erf(t / 2_f64.sqrt()).powi(4));
    }
    (exact_section(&a), mean_largest / 2_f64.sqrt())
}

/// The share of 2,000 seeds whose interval holds M*, and their mean number of samples.
fn coverage(estimator: Estimator<'_>) -> (f64, f64) {
    let runs = 2000;
    let (section, mstar) = section_with_known_mstar();
    let mut covered = 0;
    let mut samples = 0;
    for run in 0..runs {
        let estimate = estimator
            .seed(seed(run))
            .estimate_section(&section)
            .unwrap();
        let (low, high) = estimate.confidence_interval();
        covered += u32::from(low <= mstar && mstar <= high);
        samples += estimate.samples();
    }
    (
        f64::from(covered) / runs as f64,
        samples as f64 / runs as f64,
    )
}

/// Five standard deviations of a share of 95% in 2,000 runs.
const COVERAGE_MARGIN: f64 = 0.025;

#[test]
fn intervals_of_a_fixed_count_cover_as_often_as_they_say() {
    let (share, _) = on_threads(1, || coverage(Estimator::new().samples(30)));
    assert_close(share, 0.95, COVERAGE_MARGIN);
}

/// Stopping on the spread favours runs whose spread is too small by chance. That is worst where the
/// pilot of 48 samples is about enough, and fades with more rounds.
#[test]
fn intervals_cover_as_often_under_sequential_stopping() {
    for (precision, samples_expected) in [
        (0.0124, 50.0..70.0),
        (0.0086, 105.0..140.0),
        (0.005, 310.0..380.0),
    ] {
        let estimator = Estimator::new().precision(precision, 100_000);
        let (share, samples) = on_threads(1, || coverage(estimator));
        assert!(samples_expected.contains(&samples), "{samples} samples");
        assert_close(share, 0.95, COVERAGE_MARGIN);
    }
}

#[test]
fn sampling_stops_at_the_precision_with_the_same_bits_on_any_threads() {
    let section = exact_section(&gaussian_matrix(20, 50, 0));
    let run = |threads, index| {
        let estimator = Estimator::new().precision(0.004, 100_000).seed(seed(index));
        on_threads(threads, || estimator.estimate_section(&section).unwrap())
    };
    let estimate = run(1, 0);
    let reached = (estimate.confidence_interval().1 - estimate.mean) / estimate.mean;
    // The pilot's spread, good to 10%, decides how far the next round overshoots.
    assert!((0.0024..=0.004).contains(&reached), "{reached}");
    assert_eq!(estimate, run(3, 0));
    assert_ne!(estimate.mean, run(1, 1).mean);
}

#[test]
fn sampling_stops_at_the_most_samples_and_reports_its_progress() {
    let section = exact_section(&gaussian_matrix(5, 12, 0));
    let most_done = AtomicUsize::new(0);
    let progress = |done, planned| {
        assert!(done <= planned);
        most_done.fetch_max(done, Ordering::Relaxed);
    };
    let estimator = Estimator::new().precision(1e-9, 101).progress(&progress);
    assert_eq!(estimator.estimate_section(&section).unwrap().samples(), 101);
    assert_eq!(most_done.into_inner(), 101);
}

#[test]
fn every_solver_stops_when_cancelled_and_is_otherwise_unchanged() {
    let a = gaussian_matrix(10, 30, 0);
    for solver in first_order_solvers().into_iter().chain([Solver::Simplex]) {
        let section = section(&a, solver);
        let asked = AtomicUsize::new(0);
        let cancel = || asked.fetch_add(1, Ordering::Relaxed) >= 3;
        let long = Estimator::new().samples(100_000).cancel(&cancel);
        assert_eq!(
            on_threads(2, || long.estimate_section(&section)),
            Err(Error::Cancelled)
        );
        assert!(asked.into_inner() < 100);

        let short = Estimator::new().samples(3).seed(seed(0));
        assert_eq!(
            short.estimate_section(&section),
            short.cancel(&|| false).estimate_section(&section)
        );
    }
}

#[test]
fn impossible_settings_are_errors_that_give_the_value() {
    let a = gaussian_matrix(3, 6, 0);
    let message =
        |estimator: Estimator<'_>| estimator.estimate(a.as_ref()).unwrap_err().to_string();
    assert_eq!(
        message(Estimator::new().samples(0)),
        "the number of samples is 0, but must be at least 1"
    );
    assert_eq!(
        message(Estimator::new().precision(f64::NAN, 100)),
        "the precision is NaN, but must be positive"
    );
}

//! The Gaussian yardstick against simulation.

use mstar_core::lp_cheb::noisy::{Field, Sensing};
use mstar_core::statistics::{mean, std_error};
use mstar_core::{Estimator, SectionSettings, Yardstick, gaussian};
use test_support::{assert_close, gaussian_matrix, seed};

use crate::inputs::{complex, complex_gaussian, dense};

/// The mean M* of Gaussian matrices, with its standard error.
fn simulate(rank: usize, cols: usize, matrices: u64) -> (f64, f64) {
    let estimate = |index| {
        let estimator = Estimator::new().samples(8).seed(seed(index));
        estimator
            .estimate(gaussian_matrix(rank, cols, index).as_ref())
            .unwrap()
            .mean
    };
    let values: Vec<f64> = (0..matrices).map(estimate).collect();
    (mean(&values), std_error(&values))
}

#[test]
fn the_closed_form_is_within_half_a_percent_at_low_rank_and_low_nullity() {
    // The uncorrected limit is 1.9% high at 12×128, and 2.7% at 116×128.
    for (rank, cols, matrices) in [
        (12, 128, 500),
        (116, 128, 150),
        (8, 16, 1000),
        (40, 160, 100),
        (31, 32, 600),
    ] {
        let (simulated, error) = simulate(rank, cols, matrices);
        assert!(error < 0.0025 * simulated, "{rank}×{cols}: {error}");
        let yardstick = gaussian::mstar(rank, cols).unwrap();
        assert_close(yardstick, simulated, 0.005 * simulated + 5.0 * error);
    }
}

#[test]
fn low_ranks_are_within_one_percent() {
    for (rank, cols) in [(2, 140), (7, 20)] {
        let (simulated, error) = simulate(rank, cols, 500);
        let yardstick = gaussian::mstar(rank, cols).unwrap();
        assert_close(yardstick, simulated, 0.01 * simulated + 5.0 * error);
        assert_close(
            gaussian::equivalent_rows(simulated, cols).unwrap(),
            rank as f64,
            0.5,
        );
    }
}

#[test]
fn the_papers_poor_matrix_is_worth_43_rows() {
    assert_close(gaussian::equivalent_rows(1.60, 200).unwrap(), 43.0, 1.0);
}

/// As [`simulate`], over either field and with noise.
fn simulate_noisy(rows: usize, cols: usize, field: Field, ratio: f64) -> (f64, f64) {
    let estimate = |sensing: Sensing<'_>, index| {
        let settings = SectionSettings::new(&sensing).noise_ratio(ratio).gap(2e-3);
        let estimator = Estimator::new().samples(2).seed(seed(1000 + index));
        estimator
            .estimate_section(&settings.prepare().unwrap())
            .unwrap()
            .mean
    };
    let of_matrix = |index| match field {
        Field::Real => estimate(dense(&gaussian_matrix(rows, cols, index)), index),
        Field::Complex => estimate(complex(&complex_gaussian(rows, cols, index)), index),
    };
    let values: Vec<f64> = (0..80).map(of_matrix).collect();
    (mean(&values), std_error(&values))
}

#[test]
fn the_yardstick_holds_for_complex_matrices_and_with_noise_tall_ones_too() {
    for (rows, cols, field, ratio) in [
        (16, 64, Field::Complex, 0.0),
        (40, 48, Field::Complex, 0.0),
        (24, 64, Field::Complex, 0.5),
        (64, 32, Field::Complex, 0.2),
        (3, 24, Field::Complex, 0.0),
        (32, 128, Field::Real, 0.25),
        (32, 64, Field::Real, 2.0),
        (64, 64, Field::Real, 0.25),
        (128, 48, Field::Real, 0.1),
        (4, 40, Field::Real, 0.5),
    ] {
        let (simulated, error) = simulate_noisy(rows, cols, field, ratio);
        assert!(error < 0.02 * simulated, "{rows}×{cols}: {error}");
        let yardstick = Yardstick::new(cols, field, ratio).unwrap();
        let mstar = yardstick.mstar(rows).unwrap();
        assert_close(mstar, simulated, 0.015 * simulated + 5.0 * error);
    }
}

#[test]
fn equivalent_rows_invert_the_yardstick_down_to_its_floor() {
    let yardstick = Yardstick::new(100, Field::Real, 0.5).unwrap();
    for rows in [20, 100, 700] {
        let found = yardstick.equivalent_rows(yardstick.mstar(rows).unwrap());
        assert_close(found.unwrap().unwrap(), rows as f64, 1e-6);
    }
    let floor = yardstick.mstar(1_000_000).unwrap();
    assert_eq!(yardstick.equivalent_rows(floor), Ok(None));
    assert!(yardstick.equivalent_rows(f64::NAN).is_err());
    assert!(yardstick.equivalent_rows(-1.0).is_err());
}

#[test]
fn a_section_has_the_yardstick_of_its_noise_and_none_with_weights() {
    let a = gaussian_matrix(10, 25, 0);
    let of = |settings: SectionSettings<'_>| Yardstick::of(&settings.prepare().unwrap());
    let settings = SectionSettings::new(&dense(&a));
    assert!(of(settings.clone().weights(&[2.0; 25])).is_none());

    // σ = ρ ‖A‖_F / n.
    let by_sigma = of(settings.sigma(0.5 * a.norm_l2() / 25.0)).unwrap();
    let by_ratio = Yardstick::new(25, Field::Real, 0.5).unwrap();
    assert_close(
        by_sigma.mstar(10).unwrap(),
        by_ratio.mstar(10).unwrap(),
        1e-12,
    );
}

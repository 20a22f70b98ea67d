//! The check of a plain score against noise.

use mstar_core::faer::Mat;
use mstar_core::{Estimator, NoiseCheck, SectionSettings, ensembles};
use test_support::{assert_close, gaussian_matrix, seed};

use crate::inputs::{complex, complex_gaussian, dense, estimate, graded, sparse};

fn check(settings: SectionSettings<'_>) -> NoiseCheck {
    let estimator = Estimator::new().samples(200).seed(seed(0));
    let section = settings.prepare().unwrap();
    let plain = estimator.estimate_section(&section).unwrap();
    NoiseCheck::new(&section, &plain, estimator).unwrap()
}

fn check_dense(a: &Mat<f64>) -> NoiseCheck {
    check(SectionSettings::new(&dense(a)))
}

#[test]
fn the_usual_ensembles_are_not_fragile_and_keep_their_order() {
    for (rows, cols) in [(12, 96), (40, 80), (56, 64)] {
        let checks = [
            check_dense(&gaussian_matrix(rows, cols, 0)),
            check_dense(&ensembles::signs(rows, cols, seed(1))),
            check_dense(&ensembles::partial_dct(rows, cols, seed(2))),
            check_dense(&ensembles::sparse_binary(rows, cols, 4, seed(3))),
        ];
        assert!(
            checks.iter().all(|check| check.loss.is_none()),
            "{rows}×{cols}"
        );
        // Two nearly square matrices of one kind can truly differ, by their least singular values.
        if 2 * rows <= cols {
            assert!(!checks[0].is_ahead_of(&checks[1]).unwrap());
            assert!(!checks[1].is_ahead_of(&checks[0]).unwrap());
        }
    }
    for rows in [40, 100] {
        assert_eq!(check_dense(&gaussian_matrix(rows, 40, 0)).loss, None);
    }
    let full = complex_gaussian(12, 32, 0);
    assert_eq!(check(SectionSettings::new(&complex(&full))).loss, None);
    let pools = ensembles::sparse_binary(24, 60, 4, seed(0));
    assert_eq!(check(SectionSettings::new(&sparse(&pools))).loss, None);
}

#[test]
fn a_square_blur_is_fragile_with_or_without_weights() {
    let a = ensembles::blur(64, 64, 1.5);
    let plain = SectionSettings::new(&dense(&a));
    for settings in [plain.clone(), plain.weights(&[3.0; 64])] {
        let loss = check(settings).loss.unwrap();
        assert_close(loss.plain_rows, 64.0, 0.01);
        assert!(loss.noisy_rows < 32.0, "{loss:?}");
    }
}

#[test]
fn graded_rows_are_fragile_and_fall_behind_fewer_plain_ones() {
    let a = gaussian_matrix(40, 96, 0);
    let poor = check_dense(&graded(&a));
    let loss = poor.loss.unwrap();
    assert_close(loss.plain_rows, 40.0, 3.0);

    let fewer = check_dense(&a.get(..34, ..).to_owned());
    assert!(fewer.is_ahead_of(&poor).unwrap());
    assert!(!poor.is_ahead_of(&fewer).unwrap());
}

#[test]
fn a_section_with_noise_has_no_check() {
    let a = gaussian_matrix(3, 6, 0);
    let settings = SectionSettings::new(&dense(&a)).sigma(0.5);
    let section = settings.prepare().unwrap();
    let error = NoiseCheck::new(&section, &estimate(&settings, 2), Estimator::new());
    assert!(error.unwrap_err().to_string().contains("is 0.5"));
}

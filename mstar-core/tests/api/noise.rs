//! M* with noise, against recorded answers and its limits.

use std::path::{Path, PathBuf};

use mstar_core::faer::{Mat, c64};
use mstar_core::lp_cheb::noisy::{Method, Sensing};
use mstar_core::{Estimator, Section, SectionSettings, noise_level, noise_ratio, random};
use test_support::{assert_close, gaussian_matrix, on_threads, read_matrix, rows, seed, uniforms};

use crate::inputs::{complex, complex_gaussian, dense, estimate, graded, sparse};

const RECORDED_RATIOS: [f64; 3] = [0.1, 0.5, 2.0];

/// Clarabel's answers are good to about this.
const RECORDED_ERROR: f64 = 1e-6;

fn data(case: &str, part: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/data/noisy/{case}.{part}.npy"))
}

/// Checks that the bounds hold the recorded widths, and are at most `gap` of them apart.
fn check_recorded(case: &str, settings: SectionSettings<'_>, directions: &[Vec<f64>], gap: f64) {
    let recorded = rows(read_matrix(data(case, "widths")).as_ref());
    for (ratio, expected) in RECORDED_RATIOS.into_iter().zip(recorded) {
        let section = settings.clone().noise_ratio(ratio).prepare().unwrap();
        for (width, expected) in section.widths(directions).unwrap().iter().zip(expected) {
            let context = format!("{case} at {ratio}: {width:?} against {expected}");
            assert!(width.lower <= expected + RECORDED_ERROR, "{context}");
            assert!(width.upper >= expected - RECORDED_ERROR, "{context}");
            assert!(width.upper - width.lower <= gap * expected, "{context}");
        }
    }
}

#[test]
fn real_widths_match_the_recorded_ones_in_either_storage() {
    for case in ["graded", "pools", "tall"] {
        let a = read_matrix(data(case, "matrix"));
        let directions = rows(read_matrix(data(case, "directions")).as_ref());
        check_recorded(case, SectionSettings::new(&dense(&a)), &directions, 1e-6);
        let by_products = SectionSettings::new(&sparse(&a)).method(Method::Splitting);
        check_recorded(case, by_products, &directions, 1.1e-3);
    }
}

#[test]
fn complex_widths_match_the_recorded_ones() {
    let a: Mat<c64> = read_matrix(data("complex", "matrix"));
    let g: Mat<c64> = read_matrix(data("complex", "directions"));
    let split = |i: usize| {
        let real = g.row(i).iter().map(|z| z.re);
        real.chain(g.row(i).iter().map(|z| z.im)).collect()
    };
    let directions: Vec<Vec<f64>> = (0..g.nrows()).map(split).collect();
    check_recorded(
        "complex",
        SectionSettings::new(&complex(&a)),
        &directions,
        1e-6,
    );
}

#[test]
fn the_width_falls_to_the_papers_with_the_noise_ratio() {
    let real = gaussian_matrix(20, 50, 0);
    let full = complex_gaussian(12, 30, 0);
    for sensing in [dense(&real), complex(&full)] {
        let plain_mean = |ratio| {
            let settings = SectionSettings::new(&sensing).noise_ratio(ratio).gap(1e-7);
            let estimator = Estimator::new().samples(4).seed(seed(0)).plain();
            estimator
                .estimate_section(&settings.prepare().unwrap())
                .unwrap()
                .mean
        };
        let papers = plain_mean(0.0);
        for ratio in [0.3, 0.03, 0.003] {
            // The squared width exceeds the paper's by at most σ²‖y‖², for the paper's y.
            let excess = plain_mean(ratio) - papers;
            assert!(
                0.0 < excess && excess < 2.0 * ratio * ratio,
                "{ratio}: {excess}"
            );
        }
    }
}

#[test]
fn the_ratio_ignores_the_scale_of_the_matrix_but_not_that_of_its_rows() {
    let a = gaussian_matrix(20, 50, 0);
    let mstar = |a: &Mat<f64>| estimate(&SectionSettings::new(&dense(a)).noise_ratio(0.5), 20).mean;
    for scale in [1e-30, 1e30] {
        assert_close(mstar(&(scale * &a)), mstar(&a), 1e-8);
    }
    assert!(mstar(&graded(&a)) > 1.15 * mstar(&a));
}

#[test]
fn under_a_fixed_sigma_one_more_row_lowers_every_width() {
    let more = gaussian_matrix(21, 50, 0);
    let fewer = more.get(..20, ..).to_owned();
    let widths = |a: &Mat<f64>| estimate(&SectionSettings::new(&dense(a)).sigma(0.4), 20).widths;
    for (of_more, of_fewer) in widths(&more).iter().zip(widths(&fewer)) {
        assert!(of_more.lower <= of_fewer.upper);
    }
}

#[test]
fn weights_scale_the_columns_and_the_direction_but_not_sigma() {
    let a = gaussian_matrix(15, 40, 0);
    let weights: Vec<f64> = uniforms(40, 1).iter().map(|u| 0.2 + 3.0 * u).collect();
    let settings = SectionSettings::new(&dense(&a)).noise_ratio(0.5);
    let weighted = settings.weights(&weights).prepare().unwrap();
    assert_close(weighted.sigma(), 0.5 * a.norm_l2() / 40.0, 1e-12);

    let scaled = Mat::from_fn(15, 40, |i, j| a[(i, j)] * weights[j]);
    let plain = SectionSettings::new(&dense(&scaled)).sigma(weighted.sigma());
    let g = random::direction(seed(0), 0, 40);
    let scaled_g: Vec<f64> = g.iter().zip(&weights).map(|(g, w)| g * w).collect();
    let expected = plain.prepare().unwrap().widths(&[scaled_g]).unwrap()[0];
    assert_close(
        weighted.widths(&[g]).unwrap()[0].value(),
        expected.value(),
        1e-7,
    );
}

#[test]
fn rescaling_by_the_whole_length_is_exact_for_one_column() {
    // K is |x| ≤ 1/√(1 + 1/ρ²), and E|g| is √(2/π) over the reals and √(π/2) over the complex.
    let radius = 0.2_f64.sqrt();
    let root = std::f64::consts::FRAC_PI_2.sqrt();
    let real = gaussian_matrix(3, 1, 0);
    let full = complex_gaussian(3, 1, 0);
    for (sensing, length) in [(dense(&real), 1.0 / root), (complex(&full), root)] {
        let found = estimate(&SectionSettings::new(&sensing).noise_ratio(0.5), 5);
        assert_close(found.mean, radius * length, 1e-6);
    }
}

#[test]
fn a_paired_comparison_sees_what_the_papers_cannot_on_any_threads() {
    let a = gaussian_matrix(20, 50, 0);
    let poor = graded(&a);
    let compare = |ratio: f64| {
        let section = |sensing: &Sensing<'static>| {
            SectionSettings::new(sensing)
                .noise_ratio(ratio)
                .prepare()
                .unwrap()
        };
        let estimator = Estimator::new().samples(30).seed(seed(0));
        estimator
            .compare(&section(&sparse(&poor)), &section(&sparse(&a)))
            .unwrap()
    };
    assert!(!compare(0.0).significant);
    let noisy = on_threads(1, || compare(0.5));
    assert!(noisy.significant && noisy.mean > 0.0);
    assert_eq!(noisy, on_threads(3, || compare(0.5)));
}

#[test]
fn the_ratio_of_a_noise_level_grows_as_the_signals_get_sparser() {
    assert_close(noise_ratio(0.05, 4, 100), 0.25, 1e-15);
    assert_close(noise_level(0.25, 4, 100), 0.05, 1e-15);
}

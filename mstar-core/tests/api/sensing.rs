//! The section of any sensing matrix without noise, and the choice of its solver.

use mstar_core::faer::{Mat, c64};
use mstar_core::lp_cheb::noisy::{Field, Method, Sensing};
use mstar_core::{Error, Estimator, Section, SectionSettings, Solver, ensembles, random};
use test_support::{assert_close, gaussian_matrix, seed, uniforms};

use crate::inputs::{complex, complex_gaussian, dense, estimate, exact_section, sparse};

fn directions(len: usize) -> Vec<Vec<f64>> {
    (0..4)
        .map(|index| random::direction(seed(0), index, len))
        .collect()
}

/// Checks that the bounds of two sections overlap, and that each pair is within 1%.
fn check_agreement(first: &dyn Section, second: &dyn Section) {
    let directions = directions(first.dimension());
    let second = second.widths(&directions).unwrap();
    for (first, second) in first.widths(&directions).unwrap().iter().zip(second) {
        assert!(first.lower <= second.upper + 1e-9 && second.lower <= first.upper + 1e-9);
        assert_close(first.value(), second.value(), 0.01 * first.value());
    }
}

#[test]
fn a_real_dense_matrix_without_noise_gives_the_same_bits_as_ever() {
    let a = gaussian_matrix(20, 50, 0);
    let expected = Estimator::new()
        .samples(9)
        .seed(seed(0))
        .estimate(a.as_ref());
    assert_eq!(Ok(estimate(&SectionSettings::new(&dense(&a)), 9)), expected);
}

#[test]
fn a_sparse_matrix_and_an_operator_agree_with_the_simplex_and_have_no_rank() {
    let a = ensembles::sparse_binary(30, 80, 4, seed(0));
    let view = a.as_ref();
    for sensing in [sparse(&a), Sensing::operator(&view, Field::Real).unwrap()] {
        let section = SectionSettings::new(&sensing).prepare().unwrap();
        check_agreement(&section, &exact_section(&a));
        assert!(section.conditioning().unwrap().is_none());
    }
}

#[test]
fn every_solver_of_a_complex_matrix_agrees_under_weights() {
    let a = complex_gaussian(10, 24, 0);
    let weights: Vec<f64> = uniforms(24, 1).iter().map(|u| 0.5 + u).collect();
    let settings = SectionSettings::new(&complex(&a)).weights(&weights);
    let by_projection = settings.prepare().unwrap();
    assert_eq!(by_projection.solver_name(), "projection");

    for (other, name) in [
        (settings.clone().method(Method::Newton), "newton"),
        (settings.clone().method(Method::Splitting), "splitting"),
    ] {
        let section = other.prepare().unwrap();
        assert_eq!(section.solver_name(), name);
        check_agreement(&section, &by_projection);
    }
}

#[test]
fn a_complex_matrix_has_its_rank_over_the_complex_numbers() {
    // The last three rows are i times the first three.
    let base = complex_gaussian(3, 8, 0);
    let turn = |i: usize| if i < 3 { c64::ONE } else { c64::I };
    let a = Mat::from_fn(6, 8, |i, j| turn(i) * base[(i % 3, j)]);
    let settings = SectionSettings::new(&complex(&a));
    assert_eq!(settings.prepare().unwrap().nullity(), 10);
    for ratio in [0.0, 0.5] {
        let section = settings.clone().noise_ratio(ratio).prepare().unwrap();
        assert_eq!(section.conditioning().unwrap().unwrap().rank, 3);
    }
}

#[test]
fn rescaling_in_the_complex_null_space_is_exact_for_one_null_vector() {
    // The null space of [1, i] is spanned by (1, i)/√2, whose ℓ₁ norm is √2.
    let a = Mat::from_fn(1, 2, |_, j| [c64::ONE, c64::I][j]);
    let found = estimate(&SectionSettings::new(&complex(&a)).gap(1e-7), 5);
    assert_close(found.mean, std::f64::consts::FRAC_PI_4.sqrt(), 1e-6);
}

#[test]
fn the_gap_and_the_cap_reach_whichever_solver_is_chosen() {
    let large = gaussian_matrix(257, 1024, 0);
    let full = complex_gaussian(10, 24, 0);
    let small = gaussian_matrix(20, 50, 0);
    for settings in [
        SectionSettings::new(&dense(&large)),
        SectionSettings::new(&complex(&full)),
        SectionSettings::new(&sparse(&small)).method(Method::Splitting),
    ] {
        let rough = estimate(&settings.clone().gap(0.25), 2);
        let gap = (rough.upper - rough.lower) / rough.mean;
        assert!(0.002 < gap && gap < 0.3, "{gap}");
        assert_eq!(estimate(&settings.max_iterations(2), 2).unconverged(), 2);
    }
}

#[test]
fn impossible_settings_are_errors_that_give_the_value() {
    let real = gaussian_matrix(3, 6, 0);
    let full = complex_gaussian(3, 6, 0);
    let settings = || SectionSettings::new(&dense(&real));
    let cases = [
        (settings().noise_ratio(-1.0), "the noise ratio is -1"),
        (settings().noise_ratio(f64::NAN), "the noise ratio is NaN"),
        (settings().sigma(f64::INFINITY), "σ is inf"),
        (settings().sigma(1.0).weights(&[1.0; 5]), "6 and 5"),
        (settings().sigma(1.0).weights(&[0.0; 6]), "weight is 0"),
        (
            settings().sigma(1.0).solver(Solver::Simplex),
            "the solver is simplex",
        ),
        (
            SectionSettings::new(&complex(&full)).solver(Solver::Simplex),
            "complex matrix is simplex",
        ),
        (
            SectionSettings::new(&complex(&full)).weights(&[1.0; 12]),
            "6 and 12",
        ),
    ];
    for (settings, words) in cases {
        let message = settings.prepare().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn every_kind_of_section_refuses_a_short_direction_and_stops_when_cancelled() {
    let real = gaussian_matrix(3, 6, 0);
    let full = complex_gaussian(3, 6, 0);
    for sensing in [dense(&real), complex(&full), sparse(&real)] {
        for ratio in [0.0, 0.5] {
            let section = SectionSettings::new(&sensing)
                .noise_ratio(ratio)
                .prepare()
                .unwrap();
            assert!(section.widths(&directions(5)).is_err());
            let cancelled = Estimator::new().cancel(&|| true).estimate_section(&section);
            assert_eq!(cancelled, Err(Error::Cancelled));
        }
    }
}

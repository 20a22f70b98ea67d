//! Widths on ordinary matrices, proved by duality.

use lp_cheb::noisy::{Field, Method, NoisyChebyshev, NoisyWidth, Sensing};
use lp_cheb::{Chebyshev, Status};
use test_support::{assert_close, dot, gaussian_matrix, normals};

use crate::cases::Case;

fn width(case: &Case, g: &[f64], sigma: f64, method: Method) -> NoisyWidth {
    let solver = NoisyChebyshev::new(&case.dense(), sigma)
        .weights(&case.weights)
        .method(method);
    solver.prepare().unwrap().solve(g).unwrap()
}

#[test]
fn weighted_widths_are_proved_with_and_without_noise() {
    for field in [Field::Real, Field::Complex] {
        let case = Case::gaussian(20, 50, field, 0).weighted(1);
        let g = normals(case.real_form.ncols(), 2);
        for sigma in [0.0, 0.01, 0.3, 100.0].map(|ratio| case.sigma(ratio)) {
            for (method, gap) in [
                (Method::Auto, 1e-8),
                (Method::Newton, 1e-8),
                (Method::Splitting, 1e-3),
            ] {
                case.assert_width(&g, sigma, &width(&case, &g, sigma, method), gap);
            }
        }
    }
}

#[test]
fn the_width_falls_to_the_null_space_s_with_the_square_of_the_noise() {
    let case = Case::gaussian(20, 50, Field::Real, 0);
    let g = normals(50, 1);
    let plain = Chebyshev::new(case.real_form.as_ref())
        .unwrap()
        .solve(&g)
        .unwrap();
    for sigma in [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6].map(|ratio| case.sigma(ratio)) {
        let found = width(&case, &g, sigma, Method::Auto);
        case.assert_width(&g, sigma, &found, 1e-8);
        // The plain problem's y is a candidate, and K holds the plain section.
        let most = (plain.value.powi(2) + sigma * sigma * dot(&plain.y, &plain.y)).sqrt();
        assert!(plain.value - 1e-12 <= found.upper && found.lower <= most + 1e-12);
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    let a = gaussian_matrix(12, 30, 0);
    let change = gaussian_matrix(12, 30, 1);
    let g = normals(30, 2);
    let at = |step: f64| width(&Case::real(&a + step * &change), &g, 0.3, Method::Auto);
    let found = at(0.0);
    let slope = -dot(&found.y, &Case::real(change.clone()).times(&found.x));
    // The curvature jumps where the support changes, which a step may cross.
    assert_close((at(1e-6).upper - at(-1e-6).upper) / 2e-6, slope, 1e-4);
}

#[test]
fn a_tall_matrix_has_no_width_without_noise_and_some_with_it() {
    let case = Case::gaussian(30, 12, Field::Complex, 0);
    let g = normals(24, 1);
    for method in [Method::Auto, Method::Splitting] {
        let plain = width(&case, &g, 0.0, method);
        assert_eq!(plain.status, Status::Optimal);
        assert!(plain.lower == 0.0 && plain.upper < 1e-4);
    }
    let noisy = width(&case, &g, 1.0, Method::Auto);
    case.assert_width(&g, 1.0, &noisy, 1e-8);
    assert!(noisy.lower > 0.1);
}

#[test]
fn bounds_hold_at_the_limit_on_iterations() {
    let case = Case::gaussian(20, 50, Field::Real, 0);
    let matrix = case.real_form.as_ref();
    let operator = Sensing::operator(&matrix, Field::Real).unwrap();
    let g = normals(50, 1);
    for sigma in [0.0, 0.1] {
        let exact = width(&case, &g, sigma, Method::Auto);
        let solver = NoisyChebyshev::new(&operator, sigma)
            .method(Method::Splitting)
            .max_iterations(15);
        let found = solver.prepare().unwrap().solve(&g).unwrap();
        assert_eq!(
            (found.status, found.iterations),
            (Status::IterationLimit, 15)
        );
        assert!(0.0 < found.lower && found.lower < exact.lower && exact.upper < found.upper);
        case.assert_bounds(&g, sigma, &found);
    }
}

#[test]
fn a_matrix_that_is_mostly_empty_has_the_width_of_its_best_empty_column_at_once() {
    let a = Sensing::sparse(2000, 4000, [(0, 0, 1.0)]).unwrap();
    let mut g = normals(4000, 0);
    g[0] = 0.0;
    let solver = NoisyChebyshev::new(&a, 0.0).prepare().unwrap();
    let found = solver.solve(&g).unwrap();
    assert_close(
        found.lower,
        g.iter().fold(0.0, |most, g| g.abs().max(most)),
        1e-12,
    );
    assert!(found.iterations <= 100, "{}", found.iterations);
}

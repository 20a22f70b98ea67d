//! Widths along many directions at once, proved by duality.

use lp_cheb::faer::Mat;
use lp_cheb::noisy::{Field, Method, NoisyChebyshev, NoisyWidth};
use lp_cheb::{Error, Status};
use test_support::{gaussian_matrix, normals};

use crate::cases::Case;

const GAP: f64 = 2e-3;

/// One whole bundle of the widest vectors, and part of another.
fn directions(len: usize) -> Vec<Vec<f64>> {
    (1..=19).map(|index| normals(len, 10 + index)).collect()
}

/// Checks each width's bounds and gap.
fn proved(case: &Case, sigma: f64, gap: f64, directions: &[Vec<f64>]) -> Vec<NoisyWidth> {
    let solver = NoisyChebyshev::new(&case.dense(), sigma).weights(&case.weights);
    let widths = solver
        .gap(gap)
        .prepare()
        .unwrap()
        .solve_batch(directions)
        .unwrap();
    assert_eq!(widths.len(), directions.len());
    for (g, width) in directions.iter().zip(&widths) {
        case.assert_width(g, sigma, width, gap);
    }
    widths
}

#[test]
fn shared_steps_close_a_loose_gap_at_any_noise_and_scale() {
    let gaussian = gaussian_matrix(41, 101, 0);
    let graded = Mat::from_fn(41, 101, |i, j| {
        1e20 * gaussian[(i, j)] * 0.85_f64.powi(i as i32)
    });
    let cases = [
        Case::real(gaussian.clone()),
        Case::real(gaussian).weighted(1),
        Case::real(graded),
    ];
    for case in cases {
        for ratio in [0.02, 0.25, 4.0] {
            let widths = proved(&case, case.sigma(ratio), GAP, &directions(101));
            let shared = widths
                .iter()
                .filter(|width| width.method == Method::Splitting);
            assert!(shared.count() > widths.len() / 2, "ratio {ratio}");
        }
    }
}

#[test]
fn a_width_does_not_depend_on_the_other_directions() {
    let case = Case::gaussian(40, 100, Field::Real, 0);
    let directions = directions(100);
    let together = proved(&case, case.sigma(0.25), GAP, &directions);
    for (g, together) in directions.chunks(1).zip(together) {
        let alone = &proved(&case, case.sigma(0.25), GAP, g)[0];
        assert_eq!(alone.iterations, together.iterations);
        assert!((alone.lower - together.lower).abs() < 1e-10);
    }
}

#[test]
fn the_active_set_takes_over_where_the_steps_stop_short() {
    let case = Case::gaussian(40, 100, Field::Real, 0);
    let sigma = case.sigma(0.25);
    let solver = NoisyChebyshev::new(&case.dense(), sigma)
        .gap(GAP)
        .max_iterations(3);
    let directions = directions(100);
    let widths = solver.prepare().unwrap().solve_batch(&directions).unwrap();
    for (g, width) in directions.iter().zip(&widths) {
        assert_eq!(width.method, Method::ActiveSet);
        case.assert_width(g, sigma, width, GAP);
    }
}

#[test]
fn other_problems_are_solved_one_by_one() {
    for (rows, field, ratio, gap, method) in [
        (40, Field::Real, 0.25, 1e-8, Method::ActiveSet),
        (70, Field::Real, 0.25, GAP, Method::ActiveSet),
        (40, Field::Real, 0.0, GAP, Method::Simplex),
        (40, Field::Complex, 0.25, GAP, Method::Newton),
    ] {
        let case = Case::gaussian(rows, 60, field, 0);
        let solver = NoisyChebyshev::new(&case.dense(), case.sigma(ratio)).gap(gap);
        assert_eq!(solver.prepare().unwrap().batch_method(), method);
        proved(
            &case,
            case.sigma(ratio),
            gap,
            &directions(case.real_form.ncols())[..3],
        );
    }
}

#[test]
fn a_zero_direction_has_no_width_and_a_bad_one_or_a_cancel_is_an_error() {
    let case = Case::gaussian(40, 100, Field::Real, 0);
    let solver = NoisyChebyshev::new(&case.dense(), case.sigma(0.25)).gap(GAP);
    let solver = solver.prepare().unwrap();
    assert_eq!(solver.batch_method(), Method::Splitting);
    let mut directions = directions(100);
    directions[2].fill(0.0);
    let widths = solver.solve_batch(&directions).unwrap();
    assert_eq!((widths[2].lower, widths[2].upper), (0.0, 0.0));
    assert!(widths.iter().all(|width| width.status == Status::Optimal));

    let result = solver.solve_batch_until(&directions, &|| true);
    assert!(matches!(result, Err(Error::Cancelled)));
    directions[5].pop();
    let result = solver.solve_batch(&directions);
    assert!(matches!(result, Err(Error::Length { found: 99, .. })));
}

//! Recovery on ordinary matrices, proved by duality.

use lp_cheb::faer::Mat;
use lp_cheb::noisy::{Field, Fit, Method, Pursuit, Sensing};
use lp_cheb::{BasisPursuit, Status};
use test_support::{assert_close, distance, dot, gaussian_matrix, normals, uniforms};

use crate::cases::{Case, length, minus};

fn pursuit<'a>(case: &Case, a: &Sensing<'a>) -> Pursuit<'a> {
    let pursuit = Pursuit::new(a).weights(&case.weights);
    if case.nonnegative {
        pursuit.nonnegative()
    } else {
        pursuit
    }
}

fn kinds(rows: usize, cols: usize) -> [Case; 3] {
    let mut nonnegative = Case::gaussian(rows, cols, Field::Real, 0).weighted(1);
    nonnegative.nonnegative = true;
    [
        Case::gaussian(rows, cols, Field::Real, 0).weighted(1),
        nonnegative,
        Case::gaussian(rows, cols, Field::Complex, 0).weighted(1),
    ]
}

#[test]
fn every_fit_is_proved_with_weights_on_wide_and_tall_matrices() {
    for (rows, cols) in [(25, 70), (50, 30)] {
        for case in kinds(rows, cols) {
            let x = case.signal(5, 2);
            let (noisy, noise) = case.measure(&x, 0.05, 3);
            let problems = [
                (case.times(&x), Fit::Exact),
                (noisy.clone(), Fit::Residual(noise)),
                (noisy, Fit::Penalty(noise)),
            ];
            for (b, fit) in problems {
                for (method, tolerance) in [
                    (Method::Auto, 2e-8),
                    (Method::Newton, 2e-8),
                    (Method::Splitting, 2e-6),
                ] {
                    let solver = pursuit(&case, &case.dense()).method(method);
                    let found = solver.prepare().unwrap().solve(&b, fit).unwrap();
                    case.assert_recovered(&b, fit, &found, tolerance);
                }
            }
        }
    }
}

#[test]
fn a_sparse_signal_comes_back_by_the_active_set_with_no_other_nonzero() {
    let case = Case::gaussian(64, 256, Field::Real, 0);
    for signals in [1, 1000] {
        let solver = Pursuit::new(&case.dense())
            .signals(signals)
            .prepare()
            .unwrap();
        for index in 1..20 {
            let x = case.signal(6, index);
            let found = solver.solve(&case.times(&x), Fit::Exact).unwrap();
            assert_eq!(found.method, Method::ActiveSet);
            assert!(distance(&found.x, &x) < 1e-11);
            assert_eq!(found.x.iter().filter(|&&entry| entry != 0.0).count(), 6);
            assert!(found.iterations < 64, "{} steps", found.iterations);
        }
    }
}

#[test]
fn a_batch_of_sparse_and_dense_signals_agrees_with_the_simplex() {
    let case = Case::gaussian(40, 90, Field::Real, 0);
    let simplex = BasisPursuit::new(case.real_form.as_ref()).unwrap();
    let measurements =
        [3, 90, 0, 12, 20, 90, 90, 90, 2].map(|nonzeros| case.times(&case.signal(nonzeros, 1)));
    let batch = measurements.each_ref().map(Vec::as_slice);
    for method in [Method::Auto, Method::ActiveSet, Method::Simplex] {
        for signals in [1, 1000] {
            let solver = Pursuit::new(&case.dense())
                .method(method)
                .signals(signals)
                .prepare()
                .unwrap();
            let answers = solver
                .solve_batch_until(&batch, Fit::Exact, &|| false)
                .unwrap();
            for (b, found) in batch.iter().zip(&answers) {
                case.assert_recovered(b, Fit::Exact, found, 2e-8);
                assert_close(
                    found.value,
                    simplex.solve(b).unwrap().value,
                    2e-8 * found.value,
                );
            }
        }
    }
}

#[test]
fn measurements_in_single_precision_still_give_a_sparse_signal() {
    let case = Case::gaussian(64, 256, Field::Real, 0);
    let x = case.signal(6, 1);
    let b: Vec<f64> = case
        .times(&x)
        .iter()
        .map(|&entry| f64::from(entry as f32))
        .collect();
    let found = Pursuit::new(&case.dense())
        .prepare()
        .unwrap()
        .solve(&b, Fit::Exact)
        .unwrap();
    case.assert_recovered(&b, Fit::Exact, &found, 1e-6);
    assert_eq!(found.x.iter().filter(|&&entry| entry != 0.0).count(), 6);
}

#[test]
fn a_loose_bound_or_a_high_penalty_gives_zero() {
    for case in kinds(10, 20) {
        let b = normals(case.real_form.nrows(), 2);
        for fit in [Fit::Residual(length(&b) * 1.001), Fit::Penalty(1e4)] {
            let found = pursuit(&case, &case.dense())
                .prepare()
                .unwrap()
                .solve(&b, fit)
                .unwrap();
            assert_eq!((found.status, length(&found.x)), (Status::Optimal, 0.0));
        }
    }
}

/// The residual is the least if no column can shorten it, and those in use are orthogonal to it.
#[test]
fn a_bound_that_no_signal_meets_gives_the_least_residual() {
    for case in kinds(40, 10) {
        let b = normals(case.real_form.nrows(), 2);
        for fit in [Fit::Exact, Fit::Residual(0.1)] {
            for method in [Method::Auto, Method::Newton, Method::Splitting] {
                let solver = pursuit(&case, &case.dense())
                    .method(method)
                    .prepare()
                    .unwrap();
                let found = solver.solve(&b, fit).unwrap();
                assert_eq!(
                    found.status,
                    Status::Infeasible,
                    "{fit:?} {method:?} {}",
                    case.nonnegative
                );
                let residual = minus(&b, &case.times(&found.x));
                assert_close(found.residual, length(&residual), 1e-10);
                let correlations = case.adjoint_times(&residual);
                assert!(
                    correlations
                        .iter()
                        .all(|&c| c < 1e-5 && (case.nonnegative || c > -1e-5))
                );
                assert_close(dot(&found.x, &correlations), 0.0, 1e-4);
            }
        }
    }
}

#[test]
fn equations_that_are_nearly_consistent_pass() {
    for case in kinds(40, 10) {
        let x = case.signal(4, 2);
        let (b, _) = case.measure(&x, 1e-7, 3);
        let solver = pursuit(&case, &case.dense());
        let found = solver.prepare().unwrap().solve(&b, Fit::Exact).unwrap();
        assert_eq!(found.status, Status::Optimal, "{found:?}");
        assert!(distance(&found.x, &x) < 1e-5);
        let strict = solver.consistency(1e-9).prepare().unwrap();
        assert_eq!(
            strict.solve(&b, Fit::Exact).unwrap().status,
            Status::Infeasible
        );
    }
}

#[test]
fn debiasing_leaves_a_residual_orthogonal_to_the_support() {
    for case in kinds(30, 60) {
        let (b, noise) = case.measure(&case.signal(4, 2), 0.1, 3);
        let solver = pursuit(&case, &case.dense()).prepare().unwrap();
        let shrunk = solver.solve(&b, Fit::Residual(noise)).unwrap();
        let refitted = solver.debias(&b, &shrunk).unwrap();
        assert!(refitted.residual < shrunk.residual && case.norm(&refitted.x) > 0.0);
        let correlations = case.adjoint_times(&minus(&b, &case.times(&refitted.x)));
        for (place, &entry) in refitted.x.iter().enumerate() {
            assert!(entry == 0.0 || (shrunk.x[place] != 0.0 && correlations[place].abs() < 1e-8));
        }
    }
}

#[test]
fn the_bound_for_a_noise_level_holds_the_noise_about_97_times_in_100() {
    for field in [Field::Real, Field::Complex] {
        let Fit::Residual(bound) = Fit::for_noise(0.3, 50, field) else {
            panic!("a noise level gives a bound");
        };
        let noise = gaussian_matrix(50 * field.parts(), 4000, 0);
        let deviation = 0.3 / (field.parts() as f64).sqrt();
        let held = noise
            .col_iter()
            .filter(|noise| deviation * noise.norm_l2() <= bound);
        assert_close(held.count() as f64 / 4000.0, 0.968, 0.018);
    }
}

/// It has too many entries to be made dense.
#[test]
fn a_large_sparse_matrix_gives_small_answers_exactly_and_large_ones_by_splitting() {
    let (rows, cols) = (2000, 4000);
    let places = uniforms(8 * cols, 0);
    let values = normals(8 * cols, 1);
    let entries = (0..8 * cols).map(|at| {
        (
            (places[at] * rows as f64) as usize,
            at / 8,
            values[at].signum(),
        )
    });
    let a = Sensing::sparse(rows, cols, entries).unwrap();
    let solver = Pursuit::new(&a).prepare().unwrap();
    let signals = Case::real(Mat::zeros(0, cols));
    for (nonzeros, method, error) in [
        (40, Method::ActiveSet, 1e-10),
        (550, Method::Splitting, 1e-3),
    ] {
        let x = signals.signal(nonzeros, 2);
        let found = solver.solve(&a.times(&x).unwrap(), Fit::Exact).unwrap();
        assert_eq!((found.status, found.method), (Status::Optimal, method));
        assert!(distance(&found.x, &x) < error);
    }
}

/// With 400 columns and 8 signals, the batch is priced roughly first, and its harder signals then go
/// on with the Gram matrix. Columns of very different lengths would overflow single precision.
#[test]
fn a_batch_is_proved_whichever_way_it_is_priced() {
    for mut case in kinds(60, 400).into_iter().take(2) {
        for col in 0..400 {
            let length = 1e45 * 10_f64.powi(col as i32 % 3);
            case.real_form
                .col_mut(col)
                .iter_mut()
                .for_each(|entry| *entry *= length);
        }
        for signals in [4, 40] {
            let solver = pursuit(&case, &case.dense())
                .signals(signals)
                .prepare()
                .unwrap();
            let exact =
                [1, 2, 3, 4, 5, 12, 30].map(|nonzeros| case.times(&case.signal(nonzeros, 3)));
            let batch = exact.each_ref().map(Vec::as_slice);
            for fit in [Fit::Exact, Fit::Residual(1e45), Fit::Penalty(1e93)] {
                let answers = solver.solve_batch_until(&batch, fit, &|| false).unwrap();
                for (b, found) in batch.iter().zip(&answers) {
                    case.assert_recovered(b, fit, found, 2e-8);
                }
            }
        }
    }
}

/// One signal on more than 2²⁰ entries is priced by a copy in bytes. That cannot tell the columns
/// apart if they share a large entry, and exact products must then decide.
#[test]
fn a_single_signal_is_proved_on_a_matrix_that_is_priced_coarsely() {
    let (rows, cols) = (203, 5301);
    for (nonnegative, shared) in [(false, 0.0), (true, 0.0), (false, 300.0)] {
        let mut case = Case::gaussian(rows, cols, Field::Real, 0).weighted(1);
        case.nonnegative = nonnegative;
        for entry in case.real_form.row_mut(0).iter_mut() {
            *entry += shared;
        }
        let solver = pursuit(&case, &case.dense()).method(Method::ActiveSet);
        let solver = solver.prepare().unwrap();
        let x = case.signal(8, 2);
        let (noisy, noise) = case.measure(&x, 0.01, 3);
        for (b, fit) in [
            (&case.times(&x), Fit::Exact),
            (&noisy, Fit::Residual(noise)),
            (&noisy, Fit::Penalty(noise)),
        ] {
            case.assert_recovered(b, fit, &solver.solve(b, fit).unwrap(), 2e-8);
        }
    }
}

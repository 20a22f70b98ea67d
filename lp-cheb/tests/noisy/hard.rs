//! Ties, repeated columns, bad conditioning and extreme scales.

use lp_cheb::Status;
use lp_cheb::faer::Mat;
use lp_cheb::noisy::{Field, Fit, NoisyChebyshev, Pursuit};
use proptest::prelude::*;
use test_support::{assert_close, distance, gaussian_matrix, normals, seeded};

use crate::cases::{Case, length};

/// Entries from −1, 0 and 1, with repeated, opposite and zero columns and a repeated row.
fn tied_matrix(rows: usize, cols: usize, index: u64) -> Mat<f64> {
    let normal = gaussian_matrix(rows, cols, index);
    let entry = |i: usize, j: usize| normal[(i % (rows - 1), j)].round().clamp(-1.0, 1.0);
    Mat::from_fn(rows, cols, |i, j| match j % 7 {
        2 => entry(i, j - 1),
        4 => -entry(i, j - 4),
        6 => 0.0,
        _ => entry(i, j),
    })
}

/// Singular values that fall evenly in their logarithm from 1 to 10^−`digits`.
fn ill_conditioned(rows: usize, cols: usize, digits: f64, index: u64) -> Mat<f64> {
    let left = gaussian_matrix(rows, rows, index).qr().compute_thin_Q();
    let right = gaussian_matrix(cols, rows, index + 1).qr().compute_thin_Q();
    let value = |k: usize| 10_f64.powf(-digits * k as f64 / (rows - 1) as f64);
    Mat::from_fn(rows, rows, |i, k| left[(i, k)] * value(k)) * right.transpose()
}

fn assert_noisy_problems_are_solved(case: &Case, b: &[f64], noise: f64, g: &[f64]) {
    let a = case.dense();
    let penalty = 0.3 * noise * a.column_length();
    for fit in [Fit::Residual(noise), Fit::Penalty(penalty)] {
        for signals in [1, 1000] {
            let mut solver = Pursuit::new(&a).signals(signals);
            if case.nonnegative {
                solver = solver.nonnegative();
            }
            case.assert_recovered(
                b,
                fit,
                &solver.prepare().unwrap().solve(b, fit).unwrap(),
                2e-8,
            );
        }
    }
    if !case.nonnegative {
        let sigma = case.sigma(0.2);
        let found = NoisyChebyshev::new(&a, sigma)
            .prepare()
            .unwrap()
            .solve(g)
            .unwrap();
        case.assert_width(g, sigma, &found, 1e-8);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn ties_and_repeated_columns_are_solved(rows in 3_usize..24, cols in 8_usize..60, nonnegative: bool, index in 0_u64..1_000_000) {
        let mut case = Case::real(tied_matrix(rows, cols, index));
        case.nonnegative = nonnegative;
        let x: Vec<f64> = case.signal(1 + cols / 8, index).iter().map(|entry| entry.round()).collect();
        let b = case.times(&x);
        prop_assume!(length(&b) > 0.0);
        let g: Vec<f64> = normals(cols, index).iter().map(|entry| entry.signum()).collect();
        assert_noisy_problems_are_solved(&case, &b, 0.1 * length(&b), &g);

        for signals in [1, 1000] {
            let mut solver = Pursuit::new(&case.dense()).signals(signals);
            if nonnegative {
                solver = solver.nonnegative();
            }
            case.assert_recovered(&b, Fit::Exact, &solver.prepare().unwrap().solve(&b, Fit::Exact).unwrap(), 2e-8);
        }
    }

    #[test]
    fn noisy_problems_are_solved_at_any_condition_number(digits in 0.0..16.0, kind in 0..3, index in 0_u64..1_000_000) {
        let mut case = match kind {
            0 => Case::complex(ill_conditioned(24, 40, digits, index)),
            _ => Case::real(ill_conditioned(24, 60, digits, index)),
        };
        case.nonnegative = kind == 2;
        let (b, noise) = case.measure(&case.signal(4, index), 0.02, index + 2);
        assert_noisy_problems_are_solved(&case, &b, noise, &normals(case.real_form.ncols(), index + 3));
    }

    #[test]
    fn exact_measurements_are_met_at_any_condition_number(digits in 0.0..16.0, kind in 0..3, index in 0_u64..1_000_000) {
        let mut case = match kind {
            0 => Case::complex(ill_conditioned(24, 40, digits, index)),
            _ => Case::real(ill_conditioned(24, 60, digits, index)),
        };
        case.nonnegative = kind == 2;
        let x = case.signal(4, index);
        let b = case.times(&x);
        let mut solver = Pursuit::new(&case.dense());
        if case.nonnegative {
            solver = solver.nonnegative();
        }
        let found = solver.prepare().unwrap().solve(&b, Fit::Exact).unwrap();
        prop_assert_ne!(found.status, Status::Infeasible);
        prop_assert!(found.residual <= 1e-6 * length(&b), "{:?} {:e}", found.status, found.residual / length(&b));
        prop_assert!(found.value <= case.norm(&x) * (1.0 + 1e-6), "{:?} {:?} {} {} {}", found.status, found.method, found.lower, found.value, case.norm(&x));
    }
}

#[test]
fn rows_of_any_size_count_in_an_equation() {
    let plain = Case::gaussian(40, 100, Field::Real, 0);
    let graded = Case::real(Mat::from_fn(40, 100, |i, j| {
        plain.real_form[(i, j)] * 0.4_f64.powi(i as i32)
    }));
    let x = plain.signal(5, 1);
    for signals in [1, 1000] {
        let solver = Pursuit::new(&graded.dense())
            .signals(signals)
            .prepare()
            .unwrap();
        assert!(distance(&solver.solve(&graded.times(&x), Fit::Exact).unwrap().x, &x) < 1e-8);
    }
}

#[test]
fn the_answer_follows_the_units_of_the_matrix_and_the_measurements() {
    for field in [Field::Real, Field::Complex] {
        let case = Case::gaussian(15, 40, field, 0);
        let (b, noise) = case.measure(&case.signal(3, 1), 0.05, 2);
        let solve = |matrix_unit: f64, unit: f64| {
            let mut scaled = Case::gaussian(15, 40, field, 0);
            scaled.real_form *= matrix_unit;
            let b: Vec<f64> = b.iter().map(|entry| entry * unit).collect();
            let found = Pursuit::new(&scaled.dense())
                .prepare()
                .unwrap()
                .solve(&b, Fit::Residual(noise * unit))
                .unwrap();
            assert_eq!(found.status, Status::Optimal);
            found.value * matrix_unit / unit
        };
        for (matrix_unit, unit) in [(1e-40, 1.0), (1e40, 1e200), (1.0, 1e-200)] {
            assert_close(solve(matrix_unit, unit), solve(1.0, 1.0), 1e-6);
        }
    }
}

#[test]
fn a_matrix_of_zeros_or_without_rows_measures_nothing() {
    for field in [Field::Real, Field::Complex] {
        for rows in [0, 3] {
            let mut case = Case::gaussian(rows, 5, field, 0);
            case.real_form.fill(0.0);
            let g = normals(5 * field.parts(), 1);
            let found = NoisyChebyshev::new(&case.dense(), 0.0)
                .prepare()
                .unwrap()
                .solve(&g)
                .unwrap();
            case.assert_width(&g, 0.0, &found, 1e-8);

            let b = vec![1.0; rows * field.parts()];
            let solver = Pursuit::new(&case.dense()).prepare().unwrap();
            let expected = if rows == 0 {
                Status::Optimal
            } else {
                Status::Infeasible
            };
            assert_eq!(
                solver.solve(&b, Fit::Residual(0.5)).unwrap().status,
                expected
            );
            case.assert_recovered(
                &b,
                Fit::Penalty(0.5),
                &solver.solve(&b, Fit::Penalty(0.5)).unwrap(),
                1e-8,
            );
        }
    }
}

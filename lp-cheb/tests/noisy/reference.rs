//! Against Clarabel's recorded answers.

use lp_cheb::faer::{Mat, c64};
use lp_cheb::noisy::{Fit, Method, NoisyChebyshev, Pursuit, Sensing};
use test_support::{assert_close, read_matrix, rows};

use crate::cases::Case;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/noisy");
const CASES: [&str; 6] = ["gaussian", "graded", "blur", "pools", "tall", "complex"];
const NOISE_RATIOS: [f64; 3] = [0.1, 0.5, 2.0];

/// How far Clarabel's values may be from the optimum, relative to it.
const RECORDED: f64 = 1e-6;

/// A recorded matrix whose columns are vectors, each as its real parts and then any imaginary ones.
fn read_split(name: &str, what: &str) -> Mat<f64> {
    let path = format!("{FOLDER}/{name}.{what}.npy");
    let transposed = what == "directions";
    if name != "complex" {
        let matrix: Mat<f64> = read_matrix(path);
        return if transposed {
            matrix.transpose().to_owned()
        } else {
            matrix
        };
    }
    let matrix: Mat<c64> = read_matrix(path);
    let matrix = if transposed {
        matrix.transpose()
    } else {
        matrix.as_ref()
    };
    let len = matrix.nrows();
    let part = |i: usize, j: usize| {
        if i < len {
            matrix[(i, j)].re
        } else {
            matrix[(i - len, j)].im
        }
    };
    Mat::from_fn(2 * len, matrix.ncols(), part)
}

fn case(name: &str) -> Case {
    let matrix = read_split(name, "matrix");
    if name == "complex" {
        Case::complex(matrix)
    } else {
        Case::real(matrix)
    }
}

fn read_rows(name: &str, what: &str) -> Vec<Vec<f64>> {
    match what {
        "widths" => rows(read_matrix(format!("{FOLDER}/{name}.widths.npy")).as_ref()),
        _ => rows(read_split(name, what).transpose()),
    }
}

#[test]
fn widths_match_by_every_method() {
    for name in CASES {
        let case = case(name);
        let matrix = case.real_form.as_ref();
        let operator = Sensing::operator(&matrix, case.field).unwrap();
        for (noise_ratio, widths) in NOISE_RATIOS.into_iter().zip(read_rows(name, "widths")) {
            let sigma = case.sigma(noise_ratio);
            for (g, expected) in read_rows(name, "directions").iter().zip(widths) {
                for method in [Method::Auto, Method::Newton] {
                    let solver = NoisyChebyshev::new(&case.dense(), sigma).method(method);
                    let found = solver.prepare().unwrap().solve(g).unwrap();
                    case.assert_width(g, sigma, &found, 1e-8);
                    assert_close(found.upper, expected, RECORDED * expected);
                }
                let solver = NoisyChebyshev::new(&operator, sigma).method(Method::Splitting);
                let found = solver.prepare().unwrap().solve(g).unwrap();
                case.assert_width(g, sigma, &found, 1e-3);
                assert!(found.lower <= expected * (1.0 + RECORDED), "{name}");
                assert!(found.upper >= expected * (1.0 - RECORDED), "{name}");
            }
        }
    }
}

#[test]
fn recoveries_match_by_every_method() {
    let table = std::fs::read_to_string(format!("{FOLDER}/objectives.csv")).unwrap();
    assert_eq!(table.lines().count(), 19);
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let number = |at: usize| cells[at].parse::<f64>().unwrap();
        let mut case = case(cells[0]);
        let b = read_rows(cells[0], "measurements").swap_remove(number(1) as usize);

        assert_optimum(&case, &b, Fit::Residual(number(2)), number(3));
        assert_optimum(&case, &b, Fit::Penalty(number(4)), number(5));
        if !cells[6].is_empty() {
            case.nonnegative = true;
            assert_optimum(&case, &b, Fit::Residual(number(2)), number(6));
        }
    }
}

fn assert_optimum(case: &Case, b: &[f64], fit: Fit, expected: f64) {
    let matrix = case.real_form.as_ref();
    let operator = Sensing::operator(&matrix, case.field).unwrap();
    let solvers = [
        (Pursuit::new(&case.dense()), 2e-8),
        (Pursuit::new(&case.dense()).signals(1000), 2e-8),
        (Pursuit::new(&case.sparse()).method(Method::Newton), 2e-8),
        (Pursuit::new(&case.sparse()).method(Method::Splitting), 2e-6),
        (Pursuit::new(&operator).method(Method::Splitting), 2e-6),
    ];
    for (mut solver, tolerance) in solvers {
        if case.nonnegative {
            solver = solver.nonnegative();
        }
        let found = solver.prepare().unwrap().solve(b, fit).unwrap();
        case.assert_recovered(b, fit, &found, tolerance);
        assert_close(found.value, expected, (RECORDED + tolerance) * expected);
        assert!(found.lower <= expected * (1.0 + RECORDED));
    }
}

//! Ill-conditioned matrices under every dense solver.
//!
//! Most cases mix the rows of a well-conditioned matrix. That keeps its null space, so its widths are
//! the true ones.

use std::path::{Path, PathBuf};

use lp_cheb::faer::{Mat, mat};
use lp_cheb::matrix_free::{DenseSystem, LinearOperator, Norm, Projection, RowSpace};
use lp_cheb::{BasisPursuit, Chebyshev, Conditioning, Status};
use proptest::prelude::*;
use proptest::sample::select;
use test_support::{
    assert_close, col, distance, dot, gaussian_matrix, normals, read_matrix, read_npy, rows,
    seeded, to_vec,
};

use crate::inputs::{Kind, direction, matrix, width};

fn recorded(case: &str, part: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/conditioning");
    folder.join(format!("{case}.{part}.npy"))
}

/// `a` times a matrix whose singular values fall evenly over this many `decades`.
fn mixed(a: &Mat<f64>, decades: f64, seed: u64) -> Mat<f64> {
    let m = a.nrows();
    let left = gaussian_matrix(m, m, seed ^ 4).qr().compute_Q();
    let right = gaussian_matrix(m, m, seed ^ 5).qr().compute_Q();
    let value = |k: usize| 10_f64.powf(-decades * k as f64 / (m - 1) as f64);
    Mat::from_fn(m, m, |i, k| left[(i, k)] * value(k)) * (right * a)
}

/// `a` with columns whose lengths fall evenly over this many `decades`.
fn graded(a: &Mat<f64>, decades: f64) -> Mat<f64> {
    let length = |j: usize| 10_f64.powf(-decades * j as f64 / (a.ncols() - 1) as f64);
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] * length(j))
}

/// Row i is 0.3 rᵢ + rᵢ₋₁, for the rows of `r`.
fn chained(r: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(r.nrows(), r.ncols(), |i, j| {
        0.3 * r[(i, j)] + if i > 0 { r[(i - 1, j)] } else { 0.0 }
    })
}

/// Kahan's triangle, which pivoting leaves as it is, and columns of zeros after it.
fn kahan(rows: usize, cols: usize) -> Mat<f64> {
    let (sine, cosine) = 1.2_f64.sin_cos();
    Mat::from_fn(rows, cols, |i, j| {
        let entry = f64::from(i == j) - cosine * f64::from(i < j && j < rows);
        entry * sine.powi(i as i32) * (1.0 - 1e-7 * j as f64)
    })
}

fn hilbert(rows: usize, cols: usize) -> Mat<f64> {
    Mat::from_fn(rows, cols, |i, j| 1.0 / (1 + i + j) as f64)
}

/// The decision on `a`, after checking that every solver makes it.
#[track_caller]
fn shared_decision(a: &Mat<f64>) -> Conditioning {
    let a = a.as_ref();
    let decision = Conditioning::of(a).unwrap();
    let space = RowSpace::new(a).unwrap();
    assert_eq!(space.rows(), decision.rank);
    let reports = [
        Chebyshev::new(a).unwrap().conditioning(),
        BasisPursuit::new(a).unwrap().conditioning(),
        space.conditioning(),
        DenseSystem::new(a).unwrap().row_space().conditioning(),
        #[cfg(feature = "osqp")]
        lp_cheb::osqp::Osqp::new(a).unwrap().conditioning(),
    ];
    for report in reports {
        assert_eq!(report.rank, decision.rank);
        assert_eq!(report.is_close, decision.is_close);
        assert_close(
            report.condition_number / decision.condition_number,
            1.0,
            1e-3,
        );
    }
    decision
}

/// Checks the bounds of the simplex and of the projection solver.
#[track_caller]
fn assert_bounds_contain(a: &Mat<f64>, g: &[f64], truth: f64) {
    let solution = Chebyshev::new(a.as_ref()).unwrap().solve(g).unwrap();
    let space = RowSpace::new(a.as_ref()).unwrap();
    let solver = Projection::new().max_iterations(300);
    let bracket = solver.chebyshev(&space, &Norm::l1(), g, None).unwrap();
    let at_the_rank = (bracket.lower, bracket.upper);
    assert_close(
        solution
            .value
            .clamp(bracket.lower, bracket.upper.max(bracket.lower)),
        solution.value,
        1e-8,
    );
    let widened = space.conditioning().widen(at_the_rank, g, None);
    for (lower, upper) in [(solution.lower, solution.upper), widened] {
        assert!(
            lower - 1e-9 <= truth && truth <= upper + 1e-9,
            "{truth} is not from {lower} to {upper}: {:?}",
            space.conditioning()
        );
    }
}

/// Checks basis pursuit on `b`, the exact measurements of `signal`, and returns its answer.
#[track_caller]
fn assert_explains(a: &Mat<f64>, b: &[f64], signal: &[f64]) -> Vec<f64> {
    let problem = BasisPursuit::new(a.as_ref()).unwrap();
    let solution = problem.solve(b).unwrap();
    let context = format!("gap {:e}, {:?}", solution.gap, problem.conditioning());
    assert_eq!(solution.status, Status::Optimal, "{context}");
    let residual = (a * col(&solution.x) - col(b)).norm_l2();
    assert!(
        residual <= 1e-7 * col(b).norm_l2(),
        "{residual:e}, {context}"
    );
    let true_norm = col(signal).norm_l1();
    let excess = col(&solution.x).norm_l1() - true_norm;
    assert!(excess <= 1e-9 * true_norm, "{excess:e}, {context}");

    let system = DenseSystem::new(a.as_ref()).unwrap();
    let solver = Projection::new().max_iterations(300);
    let bracket = solver
        .dense_basis_pursuit(&system, &Norm::l1(), b, None)
        .unwrap();
    assert_ne!(bracket.status, Status::Infeasible);
    assert!(bracket.lower <= true_norm * (1.0 + 1e-9), "{context}");
    solution.x
}

fn assert_explains_its_measurements(a: &Mat<f64>, signal: &[f64]) -> Vec<f64> {
    assert_explains(a, &to_vec(a * col(signal)), signal)
}

fn sparse_signal(len: usize, nonzeros: usize, seed: u64, ties: bool) -> Vec<f64> {
    let mut signal = vec![0.0; len];
    for (k, value) in direction(nonzeros, seed, ties).into_iter().enumerate() {
        signal[(seed as usize % len + 7 * k) % len] = value;
    }
    signal
}

#[test]
fn the_widths_of_a_blur_match_highs_within_narrow_bounds() {
    let a = read_matrix(recorded("blur4", "matrix"));
    let decision = shared_decision(&a);
    assert_eq!(decision.rank, 128);
    assert!(decision.is_close && !decision.is_rank_in_doubt());
    assert_close(decision.condition_number, 2.3e8, 1e7);

    let problem = Chebyshev::new(a.as_ref()).unwrap();
    let directions = rows(read_matrix(recorded("blur4", "directions")).as_ref());
    let (_, widths) = read_npy::<f64>(recorded("blur4", "values"));
    for (g, expected) in directions.iter().zip(widths) {
        let solution = problem.solve(g).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert_close(solution.value, expected, 1e-6);
        assert!(solution.upper - solution.lower < 1e-4);
        assert_bounds_contain(&a, g, expected);
    }
}

#[test]
fn singular_matrices_explain_their_measurements_with_no_larger_a_norm() {
    for case in ["blur8", "laplace", "vandermonde"] {
        let a = read_matrix(recorded(case, "matrix"));
        assert!(shared_decision(&a).is_rank_in_doubt(), "{case}");
        let signals = read_matrix::<f64>(recorded(case, "signals"));
        let measurements = read_matrix::<f64>(recorded(case, "measurements"));
        for k in 0..signals.ncols() {
            let signal = signals.col_as_slice(k);
            assert_explains(&a, measurements.col_as_slice(k), signal);
            // Where a row is all ones, every solution without negative entries has the same norm.
            let positive: Vec<f64> = signal.iter().map(|x| x.abs()).collect();
            assert_explains_its_measurements(&a, &positive);
        }
    }
}

#[test]
fn a_singular_matrix_tells_stored_digits_from_noise_and_from_a_cancelled_signal() {
    let a = read_matrix(recorded("blur8", "matrix"));
    let problem = BasisPursuit::new(a.as_ref()).unwrap();
    let signal = sparse_signal(128, 3, 40, false);
    let mut b = to_vec(&a * col(&signal));

    let rounded: Vec<f64> = b.iter().map(|&value| f64::from(value as f32)).collect();
    let solution = problem.solve(&rounded).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert!(solution.value <= 1.01 * col(&signal).norm_l1());

    b[20] += 1e-2 * col(&b).norm_max();
    assert_eq!(problem.solve(&b).unwrap().status, Status::Infeasible);

    let weak_signal = a.svd().unwrap().V().col(45).to_owned();
    let faint = to_vec(&a * weak_signal);
    assert_eq!(problem.solve(&faint).unwrap().status, Status::Inaccurate);
}

#[test]
fn a_chain_of_rows_is_a_close_decision_and_a_running_sum_is_not() {
    let r = gaussian_matrix(70, 140, 0);
    let g = normals(140, 1);
    let chain = chained(&r);
    let decision = shared_decision(&chain);
    assert_eq!(decision.rank, 69);
    assert!(decision.is_rank_in_doubt());
    assert_bounds_contain(&chain, &g, width(&r, &g));

    let sums = Mat::from_fn(70, 70, |i, k| 0.3 * f64::from(k <= i)) * &r;
    let decision = shared_decision(&sums);
    assert_eq!((decision.rank, decision.is_close), (70, false));
    assert_close(width(&sums, &g), width(&r, &g), 1e-10);
}

#[test]
fn chains_and_kahans_matrices_of_any_length_have_true_bounds() {
    for m in (5..140).step_by(7) {
        let r = gaussian_matrix(m, m + 20, 0);
        let g = normals(m + 20, 1);
        let cases = [
            (chained(&r), width(&r, &g)),
            (kahan(m, m + 20), col(&g[m..]).norm_max()),
            (kahan(m, m) * &r, width(&r, &g)),
        ];
        for (a, truth) in cases {
            shared_decision(&a);
            assert_bounds_contain(&a, &g, truth);
            assert_explains_its_measurements(&a, &sparse_signal(m + 20, 3, 2, false));
        }
    }
}

#[test]
fn ill_conditioned_columns_do_not_spoil_a_well_conditioned_matrix() {
    const ROWS: usize = 90;
    // Pivoting takes Kahan's columns first, since they leave more than the short ones.
    let mut a = kahan(ROWS, 2 * ROWS);
    for i in 0..ROWS {
        a[(i, ROWS + i)] = 1e-3;
    }
    assert_eq!(shared_decision(&a).rank, ROWS);
    let g = normals(a.ncols(), 0);
    let solution = Chebyshev::new(a.as_ref()).unwrap().solve(&g).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_bounds_contain(&a, &g, solution.value);
}

#[test]
fn plainly_dependent_rows_are_no_close_decision() {
    let product = gaussian_matrix(30, 7, 0) * gaussian_matrix(7, 50, 1);
    let cases = [
        (product.transpose().to_owned(), 7),
        (product, 7),
        (Mat::full(60, 200, 0.1), 1),
        (Mat::zeros(3, 4), 0),
        (Mat::zeros(0, 4), 0),
    ];
    for (a, rank) in cases {
        let decision = shared_decision(&a);
        assert_eq!((decision.rank, decision.is_close), (rank, false));
        let g = normals(a.ncols(), 2);
        let solution = Chebyshev::new(a.as_ref()).unwrap().solve(&g).unwrap();
        assert_close(solution.lower, solution.upper, 1e-10);
    }
}

#[test]
fn powers_have_the_widths_of_chebyshev_polynomials_and_hilberts_matrix_is_solved() {
    const POINTS: usize = 80;
    let point = |j: usize| j as f64 / (POINTS - 1) as f64;
    let g = normals(POINTS, 0);
    for m in 2..30 {
        let powers = Mat::from_fn(m, POINTS, |i, j| point(j).powi(i as i32));
        let polynomials = Mat::from_fn(m, POINTS, |i, j| {
            (i as f64 * (2.0 * point(j) - 1.0).acos()).cos()
        });
        assert_bounds_contain(&powers, &g, width(&polynomials, &g));
        for a in [
            powers,
            hilbert(m, POINTS),
            hilbert(POINTS, m),
            hilbert(m, m),
        ] {
            shared_decision(&a);
            let signal = sparse_signal(a.ncols(), 2, m as u64, false);
            assert_explains_its_measurements(&a, &signal);
        }
    }
}

#[test]
fn short_columns_count_and_leave_the_width_exact() {
    let plain = gaussian_matrix(20, 21, 0);
    let null_vector = plain.svd().unwrap().V().col(20).to_owned();
    let g = normals(21, 1);
    for decades in [8.0, 16.0, 40.0, 200.0] {
        let a = graded(&plain, decades);
        let decision = shared_decision(&a);
        assert_eq!((decision.rank, decision.is_close), (20, false));

        // Shortening a column lengthens the null vector's entry alike.
        let x: Vec<f64> = (0..21)
            .map(|j| null_vector[j] * plain[(0, j)] / a[(0, j)])
            .collect();
        let truth = dot(&g, &x).abs() / col(&x).norm_l1();
        let solution = Chebyshev::new(a.as_ref()).unwrap().solve(&g).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert_close(solution.lower, truth, 1e-6);
        assert_close(solution.upper, truth, 1e-6);
        assert_bounds_contain(&a, &g, truth);
    }
}

#[test]
fn measurements_of_a_column_below_rounding_are_not_infeasible() {
    let a = mat![[1.0, 1.0, 1e-20], [2.0, 2.0, -1e-20]];
    assert!(shared_decision(&a).is_rank_in_doubt());
    let solution = BasisPursuit::new(a.as_ref())
        .unwrap()
        .solve(a.col_as_slice(2));
    assert_ne!(solution.unwrap().status, Status::Infeasible);
}

#[test]
fn a_sparse_signal_is_still_recovered_from_the_weakest_directions() {
    // Half of these rows would not recover it.
    let signal = sparse_signal(80, 16, 0, false);
    let a = mixed(&gaussian_matrix(60, 80, 1), 11.0, 2);
    assert!(distance(&assert_explains_its_measurements(&a, &signal), &signal) < 1e-3);
}

fn kind_of_rows() -> impl Strategy<Value = Kind> {
    select(vec![Kind::Gaussian, Kind::Signs, Kind::RepeatedColumns])
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn bounds_hold_at_any_condition_number(
        kind in kind_of_rows(),
        decades in 0..=16_u8,
        m in 4..30_usize,
        extra in 1..70_usize,
        seed: u64,
        ties: bool,
    ) {
        let plain = matrix(kind, m, m + extra, seed);
        let g = direction(m + extra, seed, ties);
        let a = mixed(&plain, decades.into(), seed);
        shared_decision(&a);
        assert_bounds_contain(&a, &g, width(&plain, &g));
    }

    #[test]
    fn exact_measurements_are_explained_at_any_condition_number(
        kind in kind_of_rows(),
        decades in 0..=16_u8,
        column_decades in select(vec![0.0, 0.0, 3.0, 8.0]),
        m in 2..30_usize,
        n in 2..70_usize,
        nonzeros in 1..30_usize,
        seed: u64,
        ties: bool,
    ) {
        let a = graded(&mixed(&matrix(kind, m, n, seed), decades.into(), seed), column_decades);
        let signal = sparse_signal(n, nonzeros, seed, ties);
        // Measurements that cancel are rounding alone.
        let b = &a * col(&signal);
        prop_assume!(b.norm_l2() > 1e-5 * a.norm_max());
        shared_decision(&a);
        assert_explains_its_measurements(&a, &signal);
    }
}

#[test]
fn many_dependent_rows_have_the_rank_and_the_width_of_their_sources() {
    for (m, n) in [(128, 150), (140, 200), (256, 300)] {
        let sources = gaussian_matrix(m / 2, n, 0);
        let a = Mat::from_fn(m, n, |i, j| sources[(i / 2, j)] + sources[(i / 3, j)]);
        let problem = Chebyshev::new(a.as_ref()).unwrap();
        assert_eq!(problem.rank(), m / 2);
        assert!(!problem.conditioning().is_close);

        let g = normals(n, 1);
        let found = problem.solve(&g).unwrap();
        let expected = Chebyshev::new(sources.as_ref()).unwrap().solve(&g).unwrap();
        assert_eq!(found.status, Status::Optimal);
        assert_close(found.value, expected.value, 1e-10);
    }
}

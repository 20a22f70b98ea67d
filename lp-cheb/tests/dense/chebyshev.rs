//! `Chebyshev`.

use std::path::Path;

use lp_cheb::faer::{Mat, mat};
use lp_cheb::{Chebyshev, Error, Status, Workspace};
use proptest::prelude::*;
use test_support::{
    assert_close, col, dot, gaussian_matrix, normals, read_matrix, read_npy, rows, seeded,
};

use crate::inputs::{any_kind, direction, matrix, misfit, well_scaled_kind, width};

pub(crate) const RECORDED_CASES: [&str; 13] = [
    "cos2_100x200",
    "dependent_rows",
    "gaussian_64x128",
    "gaussian_64x256",
    "identity_hadamard",
    "nullity_one",
    "one_row",
    "repeated_columns",
    "scaled_columns",
    "scaled_rows",
    "signs",
    "sparse_binary",
    "zero_column",
];

#[test]
fn widths_match_highs_without_stalling() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/width");
    let mut workspace = Workspace::new();
    for case in RECORDED_CASES {
        let file = |part: &str| folder.join(format!("{case}.{part}.npy"));
        let problem = Chebyshev::new(read_matrix(file("matrix")).as_ref()).unwrap();
        let directions = rows(read_matrix(file("directions")).as_ref());
        let (_, widths) = read_npy::<f64>(file("values"));
        for (g, expected) in directions.iter().zip(widths) {
            let solution = problem.solve_with(g, &mut workspace).unwrap();
            assert!((solution.value - expected).abs() < 1e-8, "{case}");
            assert_eq!(solution.status, Status::Optimal, "{case}");
            assert!(solution.pivots < 2 * g.len(), "{case}");
            let fresh = problem.solve(g).unwrap();
            assert_eq!(solution.x, fresh.x, "a used workspace changed {case}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn solutions_prove_themselves(
        kind in any_kind(),
        m in 1..40_usize,
        n in 1..70_usize,
        seed: u64,
        ties: bool,
    ) {
        let a = matrix(kind, m, n, seed);
        let g = direction(n, seed, ties);
        let solution = Chebyshev::new(a.as_ref()).unwrap().solve(&g).unwrap();
        prop_assert_eq!(solution.status, Status::Optimal);
        prop_assert!(col(&solution.x).norm_l1() <= 1.0 + 1e-12);
        prop_assert!(misfit(&a, &solution.x, &vec![0.0; m]) < 1e-10);
        assert_close(dot(&g, &solution.x), solution.value, 1e-12);
        let residual = col(&g) - a.transpose() * col(&solution.y);
        assert_close(residual.norm_max(), solution.value, 1e-8);
        assert_close(solution.gap, 0.0, 1e-8);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn row_operations_keep_the_width_and_a_new_row_never_raises_it(
        kind in well_scaled_kind(),
        m in 2..20_usize,
        n in 21..50_usize,
        seed: u64,
    ) {
        let a = matrix(kind, m, n, seed);
        let g = direction(n, seed, false);
        let rotation = gaussian_matrix(m, m, !seed).qr().compute_Q();
        let triangle = Mat::from_fn(m, m, |i, j| {
            if i == j { 2.0 + i as f64 } else { f64::from(i < j) }
        });
        assert_close(width(&(rotation * triangle * &a), &g), width(&a, &g), 1e-9);

        let without_last_row = a.get(..m - 1, ..).to_owned();
        prop_assert!(width(&a, &g) <= width(&without_last_row, &g) + 1e-12);
    }
}

#[test]
fn no_rows_give_the_largest_entry_and_no_null_space_gives_zero() {
    let g = [1.0, -4.0, 2.0];
    assert_close(width(&Mat::zeros(0, 3), &g), 4.0, 1e-15);
    assert_eq!(width(&gaussian_matrix(5, 3, 0), &g), 0.0);
}

#[test]
fn the_guessed_basis_keeps_the_pivots_near_the_rank() {
    const SAMPLES: u64 = 100;
    let mut pivots = 0;
    for index in 0..SAMPLES {
        let problem = Chebyshev::new(gaussian_matrix(64, 256, index).as_ref()).unwrap();
        let g = normals(256, SAMPLES + index);
        pivots += problem.solve(&g).unwrap().pivots;
    }
    // Over seeds the mean is 62, with a standard deviation of 0.6. Without the guess it is twice that.
    let mean = pivots as f64 / SAMPLES as f64;
    assert!(mean < 75.0, "{mean}");
}

#[test]
fn bad_input_is_an_error_that_gives_the_place() {
    let with_nan = Chebyshev::new(mat![[1.0, 2.0], [3.0, f64::NAN]].as_ref());
    assert!(matches!(
        with_nan,
        Err(Error::NotFinite { row: 1, col: 1, .. })
    ));
    let problem = Chebyshev::new(mat![[1.0, 2.0]].as_ref()).unwrap();
    assert!(matches!(
        problem.solve(&[1.0]),
        Err(Error::Length {
            expected: 2,
            found: 1,
            ..
        })
    ));
}

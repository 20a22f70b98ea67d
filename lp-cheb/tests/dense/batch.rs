//! `Chebyshev` on many directions at once.

use std::path::Path;

use lp_cheb::faer::Mat;
use lp_cheb::{Chebyshev, ChebyshevSolution, Error, Status};
use proptest::prelude::*;
use test_support::{
    assert_close, col, dot, gaussian_matrix, normals, read_matrix, read_npy, rows, seeded,
};

use crate::chebyshev::RECORDED_CASES;
use crate::inputs::{any_kind, direction, matrix, misfit};

fn directions(count: u64, len: usize) -> Vec<Vec<f64>> {
    (1..=count).map(|index| normals(len, index)).collect()
}

#[track_caller]
fn assert_proved(a: &Mat<f64>, g: &[f64], solution: &ChebyshevSolution) {
    assert_eq!(solution.status, Status::Optimal);
    assert!(col(&solution.x).norm_l1() <= 1.0 + 1e-12);
    assert!(misfit(a, &solution.x, &vec![0.0; a.nrows()]) < 1e-10);
    assert_close(dot(g, &solution.x), solution.value, 1e-12);
    let residual = col(g) - a.transpose() * col(&solution.y);
    assert_close(residual.norm_max(), solution.value, 1e-8);
    assert_close(solution.gap, 0.0, 1e-8);
}

#[test]
fn widths_match_highs() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/width");
    for case in RECORDED_CASES {
        let file = |part: &str| folder.join(format!("{case}.{part}.npy"));
        let problem = Chebyshev::new(read_matrix(file("matrix")).as_ref()).unwrap();
        let directions = rows(read_matrix(file("directions")).as_ref());
        let (_, widths) = read_npy::<f64>(file("values"));
        let solutions = problem.solve_batch(&directions).unwrap();
        assert_eq!(solutions.len(), widths.len());
        for (solution, expected) in solutions.iter().zip(widths) {
            assert!((solution.value - expected).abs() < 1e-8, "{case}");
            assert_eq!(solution.status, Status::Optimal, "{case}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn solutions_prove_themselves(
        kind in any_kind(),
        m in 30..130_usize,
        n in 150..240_usize,
        count in 1..25_u64,
        seed: u64,
        ties: bool,
    ) {
        let a = matrix(kind, m, n, seed);
        let directions: Vec<Vec<f64>> = (0..count).map(|k| direction(n, seed ^ k, ties)).collect();
        let solutions = Chebyshev::new(a.as_ref()).unwrap().solve_batch(&directions).unwrap();
        prop_assert_eq!(solutions.len(), directions.len());
        for (g, solution) in directions.iter().zip(&solutions) {
            assert_proved(&a, g, solution);
        }
    }
}

#[test]
fn odd_directions_leave_their_neighbours_alone() {
    let a = gaussian_matrix(40, 150, 0);
    let problem = Chebyshev::new(a.as_ref()).unwrap();
    let mut directions = directions(16, 150);
    directions[1].fill(0.0);
    directions[2] = rows(a.as_ref()).remove(3);
    directions[3].iter_mut().for_each(|entry| *entry *= 1e200);
    directions[4].iter_mut().for_each(|entry| *entry *= 1e-200);
    directions[5] = (0..150).map(|place| f64::from(place == 50)).collect();
    for (g, found) in directions
        .iter()
        .zip(problem.solve_batch(&directions).unwrap())
    {
        let alone = problem.solve(g).unwrap();
        assert_eq!(found.status, alone.status);
        assert!((found.value - alone.value).abs() <= 1e-10 * col(g).norm_max());
    }
}

#[test]
fn the_shared_guess_saves_pivots_on_either_side_of_half_rank() {
    for (m, n) in [(64, 256), (120, 200)] {
        let problem = Chebyshev::new(gaussian_matrix(m, n, 0).as_ref()).unwrap();
        let directions = directions(192, n);
        let alone = directions.iter().map(|g| problem.solve(g).unwrap().pivots);
        let batch = problem.solve_batch(&directions).unwrap();
        let together: usize = batch.iter().map(|solution| solution.pivots).sum();
        assert!(together < alone.sum());
    }
}

#[test]
fn one_bad_direction_is_an_error_and_none_is_no_work() {
    let problem = Chebyshev::new(gaussian_matrix(40, 150, 0).as_ref()).unwrap();
    let mut directions = directions(16, 150);
    directions[9][7] = f64::NAN;
    let result = problem.solve_batch(&directions);
    assert!(matches!(result, Err(Error::NotFinite { .. })));
    directions[9].pop();
    let result = problem.solve_batch(&directions);
    assert!(matches!(result, Err(Error::Length { found: 149, .. })));
    assert!(problem.solve_batch(&[]).unwrap().is_empty());
}

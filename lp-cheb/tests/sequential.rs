//! No solver consults `faer`'s global thread setting.
//!
//! With that setting disabled, any call that reads it panics. It belongs to the whole process, so
//! these tests are an executable of their own.

use lp_cheb::faer::{self, Mat};
use lp_cheb::matrix_free::{DenseSystem, LinearOperator, Norm, Projection, RowSpace, Scs};
use lp_cheb::noisy::{Fit, NoisyChebyshev, Pursuit, Sensing};
use lp_cheb::{BasisPursuit, Chebyshev, Status, Workspace, solve_on_null_basis};
use test_support::{assert_close, dot, gaussian_matrix, normals, rows};

const COLS: usize = 96;

/// Enough to reach every product of an iterative solver. Convergence is tested elsewhere.
const ITERATIONS: usize = 60;

/// Disables the global setting, and gives matrices that take every branch of the factorisations:
/// few rows, many rows, dependent rows, more rows than columns, and an ill-conditioned blur.
fn disable_and_make_matrices() -> [Mat<f64>; 5] {
    faer::disable_global_parallelism();
    let few = gaussian_matrix(24, COLS, 0);
    let repeated = |rows| Mat::from_fn(rows, COLS, |i, j| few[(i % 24, j)]);
    [
        few.clone(),
        gaussian_matrix(70, COLS, 1),
        repeated(48),
        repeated(120),
        Mat::from_fn(48, COLS, |i, j| {
            (-((2.0 * i as f64 - j as f64) / 5.0).powi(2)).exp()
        }),
    ]
}

fn measure(a: &Mat<f64>, x: &[f64]) -> Vec<f64> {
    rows(a.as_ref()).iter().map(|row| dot(row, x)).collect()
}

#[test]
#[should_panic(expected = "parallelism is disabled")]
fn a_high_level_call_of_faer_is_caught() {
    let [a, ..] = disable_and_make_matrices();
    let _ = &a * a.transpose();
}

#[test]
fn the_dense_solvers_are_sequential() {
    let g = normals(COLS, 2);
    for a in disable_and_make_matrices() {
        let chebyshev = Chebyshev::new(a.as_ref()).unwrap();
        assert_eq!(chebyshev.solve(&g).unwrap().status, Status::Optimal);
        let pursuit = BasisPursuit::new(a.as_ref()).unwrap();
        assert_eq!(
            pursuit.solve(&measure(&a, &g)).unwrap().status,
            Status::Optimal
        );
    }
    let f = gaussian_matrix(COLS, 40, 3);
    let solution = solve_on_null_basis(f.as_ref(), &g[..40], &mut Workspace::new()).unwrap();
    assert_eq!(solution.status, Status::Optimal);
}

#[test]
fn row_spaces_and_the_projection_solver_are_sequential() {
    let solver = Projection::new().max_iterations(ITERATIONS);
    let norm = Norm::l1();
    let g = normals(COLS, 2);
    for a in disable_and_make_matrices() {
        let exact = Chebyshev::new(a.as_ref()).unwrap().solve(&g).unwrap().value;
        let space = RowSpace::new(a.as_ref()).unwrap();
        let mut brackets = solver
            .chebyshev_batch(&space, &norm, &vec![g.clone(); 9])
            .unwrap();
        brackets.push(solver.chebyshev(&space, &norm, &g, None).unwrap());
        for bracket in brackets {
            assert_close(exact.clamp(bracket.lower, bracket.upper), exact, 1e-9);
        }

        let mut b = vec![0.0; space.rows()];
        space.apply(&g, &mut b, &mut space.scratch());
        assert!(solver.basis_pursuit(&space, &norm, &b, None).is_ok());
    }
}

#[test]
fn dense_systems_are_sequential() {
    let solver = Projection::new().max_iterations(ITERATIONS);
    for a in disable_and_make_matrices() {
        let system = DenseSystem::new(a.as_ref()).unwrap();
        let b = measure(&a, &normals(COLS, 2));
        assert!(system.coordinates(&b).unwrap().is_some());
        assert!(
            solver
                .dense_basis_pursuit(&system, &Norm::l1(), &b, None)
                .is_ok()
        );
    }
}

#[test]
fn scs_is_sequential() {
    let solver = Scs::new().max_iterations(ITERATIONS);
    let norm = Norm::l1();
    let g = normals(COLS, 2);
    for a in disable_and_make_matrices() {
        assert!(solver.chebyshev(&a.as_ref(), &norm, &g).is_ok());
        assert!(
            solver
                .basis_pursuit(&a.as_ref(), &norm, &measure(&a, &g))
                .is_ok()
        );
        let space = RowSpace::new(a.as_ref()).unwrap();
        assert!(solver.chebyshev(&space, &norm, &g).is_ok());
    }
}

#[test]
fn the_noisy_solvers_are_sequential() {
    for a in disable_and_make_matrices() {
        let real = Sensing::dense(a.as_ref()).unwrap();
        for sensing in [real.to_complex(), real] {
            let g = normals(sensing.cols(), 2);
            let width = NoisyChebyshev::new(&sensing, 0.1).prepare().unwrap();
            assert_eq!(width.solve(&g).unwrap().status, Status::Optimal);

            let b = sensing.times(&g).unwrap();
            for signals in [1, 4, 1000] {
                let pursuit = Pursuit::new(&sensing).signals(signals).prepare().unwrap();
                for fit in [Fit::Exact, Fit::Residual(1.0)] {
                    assert!(pursuit.solve(&b, fit).is_ok());
                }
            }
        }
    }
}

#[cfg(feature = "osqp")]
#[test]
fn osqp_is_sequential() {
    faer::disable_global_parallelism();
    let osqp = lp_cheb::osqp::Osqp::new(faer::mat![[1.0, 2.0]].as_ref()).unwrap();
    assert_close(osqp.chebyshev(&[3.0, 0.0]).unwrap().value, 2.0, 1e-4);
    assert_close(osqp.basis_pursuit(&[2.0]).unwrap().value, 1.0, 1e-4);
}

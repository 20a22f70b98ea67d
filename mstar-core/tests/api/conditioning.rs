//! Sections of ill-conditioned matrices, under each solver.

use mstar_core::faer::Mat;
use mstar_core::lp_cheb::matrix_free::{Projection, Scs};
use mstar_core::{DenseSection, Estimator, Section, Solver, Status};
use test_support::{assert_close, gaussian_matrix, normals, seed};

const ROWS: usize = 8;
const COLS: usize = 20;

fn solvers() -> Vec<Solver> {
    vec![
        Solver::Simplex,
        Solver::Projection(Projection::new().gap(1e-5)),
        Solver::Scs(Scs::new()),
        #[cfg(feature = "osqp")]
        Solver::Osqp,
    ]
}

/// `a` times a matrix whose singular values fall evenly over this many `decades`.
fn mixed(a: &Mat<f64>, decades: f64) -> Mat<f64> {
    let rotation = gaussian_matrix(ROWS, ROWS, 1).qr().compute_Q();
    let value = |k: usize| 10_f64.powf(-decades * k as f64 / (ROWS - 1) as f64);
    Mat::from_fn(ROWS, ROWS, |i, k| rotation[(i, k)] * value(k)) * a
}

fn section(a: &Mat<f64>, weights: Option<&[f64]>, solver: Solver) -> DenseSection {
    match weights {
        Some(weights) => DenseSection::weighted(a.as_ref(), weights, solver).unwrap(),
        None => DenseSection::new(a.as_ref(), solver).unwrap(),
    }
}

#[test]
fn every_solver_agrees_on_the_value_and_bounds_the_true_width() {
    let plain = gaussian_matrix(ROWS, COLS, 0);
    let g = [normals(COLS, 2)];
    let weights: Vec<f64> = (0..COLS).map(|j| (1 + j % 4) as f64).collect();
    for weights in [None, Some(&weights[..])] {
        let width = |a: &Mat<f64>, solver| section(a, weights, solver).widths(&g).unwrap()[0];
        let truth = width(&plain, Solver::Simplex).value();
        for decades in [0.0, 6.0, 10.0, 12.0, 13.0, 14.0, 16.0] {
            let a = mixed(&plain, decades);
            let exact = width(&a, Solver::Simplex);
            for solver in solvers() {
                let found = width(&a, solver);
                let context = format!("{decades} decades, {solver:?}: {found:?}");
                assert!(found.lower <= truth + 1e-9, "{context}");
                assert!(found.upper >= truth - 1e-9, "{context}");
                assert_close(found.value(), exact.value(), 1e-2 * exact.value());
            }
        }
    }
}

#[test]
fn a_rank_in_doubt_leaves_the_estimate_but_no_lower_bound() {
    let plain = gaussian_matrix(ROWS, COLS, 0);
    let singular = section(&mixed(&plain, 24.0), None, Solver::Auto);
    assert!(singular.conditioning().is_rank_in_doubt());
    assert_eq!(singular.conditioning().rank, singular.rank());

    let estimator = Estimator::new().samples(200).seed(seed(0));
    let estimate = estimator.estimate_section(&singular).unwrap();
    assert_eq!(estimate.lower, 0.0);
    assert!(estimate.mean > 0.5 * estimate.upper && estimate.mean <= estimate.upper);
    // The two matrices have one null space but for rounding.
    let difference = estimator.compare(&singular, &section(&plain, None, Solver::Auto));
    assert!(!difference.unwrap().significant);
}

#[test]
fn a_solve_is_inaccurate_if_rounding_in_the_matrix_outweighs_its_gap() {
    let g = [normals(COLS, 2)];
    for (decades, status) in [(7.0, Status::Optimal), (12.5, Status::Inaccurate)] {
        let a = mixed(&gaussian_matrix(ROWS, COLS, 0), decades);
        for solver in [Solver::Simplex, Solver::Projection(Projection::new())] {
            let width = section(&a, None, solver).widths(&g).unwrap()[0];
            assert_eq!(width.status, status, "{decades} decades, {solver:?}");
        }
    }
}

//! Bad input, and cancelling.

use std::sync::atomic::{AtomicUsize, Ordering};

use lp_cheb::Error;
use lp_cheb::faer::mat;
use lp_cheb::noisy::{Field, Fit, Method, NoisyChebyshev, Pursuit, Sensing};
use test_support::normals;

use crate::cases::Case;

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, message: &str) {
    let found = result.err().expect("a refusal").to_string();
    assert!(found.contains(message), "{found}");
}

#[test]
fn bad_matrices_are_refused() {
    assert_refused(
        Sensing::dense(mat![[1.0, f64::NAN]].as_ref()),
        "row 1, column 2",
    );
    assert_refused(
        Sensing::dense(mat![[f64::INFINITY]].as_ref()),
        "row 1, column 1",
    );
    assert_refused(Sensing::sparse(2, 0, []), "no columns");
    assert_refused(
        Sensing::sparse(2, 3, [(2, 0, 1.0)]),
        "the row of an entry is 2",
    );
    assert_refused(Sensing::sparse(2, 3, [(1, 2, f64::NAN)]), "row 2, column 3");
    let odd = mat![[1.0, 2.0]];
    assert_refused(
        Sensing::operator(&odd.as_ref(), Field::Complex),
        "is 1, but must be even",
    );
    assert_refused(
        Sensing::sparse(2, 3, []).unwrap().with_basis(&odd.as_ref()),
        "needs 3",
    );
}

#[test]
fn bad_settings_and_vectors_are_refused() {
    let real = Case::gaussian(2, 3, Field::Real, 0);
    let pursuit = || Pursuit::new(&real.dense());
    assert_refused(pursuit().weights(&[1.0, 1.0]).prepare(), "has 2 entries");
    assert_refused(
        pursuit().weights(&[1.0, 0.0, 1.0]).prepare(),
        "a weight is 0",
    );
    assert_refused(pursuit().gap(f64::NAN).prepare(), "the gap is NaN");
    assert_refused(pursuit().max_iterations(0).prepare(), "iterations is 0");
    assert_refused(
        pursuit().nonnegative().method(Method::Simplex).prepare(),
        "non-negative",
    );
    assert_refused(
        NoisyChebyshev::new(&real.dense(), -1.0).prepare(),
        "σ is -1",
    );
    assert_refused(
        NoisyChebyshev::new(&real.dense(), 1.0)
            .method(Method::Simplex)
            .prepare(),
        "with noise",
    );

    let solver = pursuit().prepare().unwrap();
    assert_refused(solver.solve(&[1.0], Fit::Exact), "needs 2");
    assert_refused(solver.solve(&[1.0, f64::NAN], Fit::Exact), "NaN");
    assert_refused(
        solver.solve(&[1.0, 2.0], Fit::Residual(-1.0)),
        "the residual is -1",
    );
    assert_refused(
        solver.solve(&[1.0, 2.0], Fit::Penalty(0.0)),
        "the penalty is 0",
    );

    let complex = Case::gaussian(2, 3, Field::Complex, 0);
    assert_refused(
        Pursuit::new(&complex.dense()).nonnegative().prepare(),
        "must be real",
    );
    assert_refused(
        Pursuit::new(&complex.dense())
            .method(Method::ActiveSet)
            .prepare(),
        "active-set",
    );
}

#[test]
fn a_scale_whose_squares_underflow_is_left_to_the_simplex() {
    let tiny = mat![[1e-200, 3e-200]];
    let solver = Pursuit::new(&Sensing::dense(tiny.as_ref()).unwrap())
        .prepare()
        .unwrap();
    assert!((solver.solve(&[6e-200], Fit::Exact).unwrap().x[1] - 2.0).abs() < 1e-12);
    assert_refused(
        solver.solve(&[6e-200], Fit::Residual(1e-200)),
        "from 1e-60 to 1e60",
    );
}

#[test]
fn every_method_asks_whether_to_stop_as_it_goes() {
    let case = Case::gaussian(40, 100, Field::Real, 0);
    let b = normals(40, 1);
    let g = normals(100, 2);
    for method in [Method::ActiveSet, Method::Newton, Method::Splitting] {
        let asked = AtomicUsize::new(0);
        let at_third_ask = || asked.fetch_add(1, Ordering::Relaxed) % 3 == 2;
        let pursuit = Pursuit::new(&case.dense())
            .method(method)
            .prepare()
            .unwrap();
        let stopped = pursuit.solve_batch_until(&[&b], Fit::Residual(0.1), &at_third_ask);
        assert_eq!(stopped.unwrap_err(), Error::Cancelled);
        let width = NoisyChebyshev::new(&case.dense(), 0.1)
            .method(method)
            .prepare()
            .unwrap();
        assert_eq!(
            width.solve_until(&g, &at_third_ask).unwrap_err(),
            Error::Cancelled
        );
    }
}

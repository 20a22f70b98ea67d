//! Stopping a solve from outside.

use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};

use lp_cheb::{
    BasisPursuit, Cancel, Chebyshev, Error, Workspace, solve_on_null_basis,
    solve_on_null_basis_until,
};
use test_support::{gaussian_matrix, normals};

/// Checks that `solve` gives `expected` unless it is cancelled, and that it stops at any one of its
/// questions and leaves the workspace sound. Returns the number of questions.
fn check_cancelling<T: Debug>(
    expected: &T,
    solve: impl Fn(&mut Workspace, Cancel<'_>) -> Result<T, Error>,
) -> usize {
    // The debug form of a number shows all its bits.
    let expected = format!("{expected:?}");
    let mut workspace = Workspace::new();
    let mut stop_at = 0;
    loop {
        let asked = AtomicUsize::new(0);
        let cancel = || asked.fetch_add(1, Ordering::Relaxed) == stop_at;
        let result = solve(&mut workspace, &cancel);
        let asked = asked.into_inner();
        match result {
            Ok(solution) => {
                assert_eq!(asked, stop_at, "an answer of true was ignored");
                assert_eq!(format!("{solution:?}"), expected);
                return asked;
            }
            Err(error) => {
                assert_eq!(error, Error::Cancelled);
                assert_eq!(asked, stop_at + 1, "the work went on");
            }
        }
        stop_at += 1;
    }
}

#[test]
fn a_chebyshev_solve_stops_at_every_stage() {
    let problem = Chebyshev::new(gaussian_matrix(64, 200, 0).as_ref()).unwrap();
    let g = normals(200, 1);
    let expected = problem.solve(&g).unwrap();
    let questions = check_cancelling(&expected, |workspace, cancel| {
        problem.solve_until(&g, workspace, cancel)
    });
    // The guess alone takes 11 steps, and the crash start and the simplex ask at least once each.
    assert!(questions >= 13, "{questions}");
}

#[test]
fn basis_pursuit_stops_within_a_few_pivots() {
    let problem = BasisPursuit::new(gaussian_matrix(64, 200, 0).as_ref()).unwrap();
    let b = normals(64, 1);
    let expected = problem.solve(&b).unwrap();
    let questions = check_cancelling(&expected, |workspace, cancel| {
        problem.solve_until(&b, workspace, cancel)
    });
    assert!(16 * questions >= expected.pivots, "{questions}");
}

#[test]
fn a_solve_on_a_null_basis_stops() {
    let f = gaussian_matrix(90, 40, 0);
    let g = normals(40, 1);
    let expected = solve_on_null_basis(f.as_ref(), &g, &mut Workspace::new()).unwrap();
    let questions = check_cancelling(&expected, |workspace, cancel| {
        solve_on_null_basis_until(f.as_ref(), &g, workspace, cancel)
    });
    assert!(questions > 1, "{questions}");
}

#[test]
fn a_batch_stops_at_any_question() {
    let problem = Chebyshev::new(gaussian_matrix(40, 150, 0).as_ref()).unwrap();
    let directions: Vec<Vec<f64>> = (1..=18).map(|index| normals(150, index)).collect();
    let expected = problem.solve_batch(&directions).unwrap();
    let solve =
        |_: &mut Workspace, cancel: Cancel<'_>| problem.solve_batch_until(&directions, cancel);
    assert!(check_cancelling(&expected, solve) > directions.len());
}

//! Orthogonal matching pursuit of complex signals.

use dictlearn::faer::linalg::solvers::SolveLstsq;
use dictlearn::faer::{Col, Mat, MatRef, c64};
use dictlearn::{ComplexOmp, ComplexSignals, Error, Rule};
use test_support::{assert_close, gaussian_matrix, on_threads, read_matrix, uniforms};

use crate::support::{data, random_known};

const RULES: [Rule; 2] = [Rule::OrderRecursive, Rule::Classic];

fn complex_gaussian(rows: usize, cols: usize, index: u64) -> Mat<c64> {
    let parts = gaussian_matrix(rows, 2 * cols, index);
    Mat::from_fn(rows, cols, |row, col| {
        c64::new(parts[(row, col)], parts[(row, cols + col)])
    })
}

/// The least-squares coefficients of `signal` on the atoms of `support`, and the residual.
fn fit(dictionary: &Mat<c64>, support: &[usize], signal: &Col<c64>) -> (Col<c64>, Col<c64>) {
    let chosen = Mat::from_fn(dictionary.nrows(), support.len(), |row, k| {
        dictionary[(row, support[k])]
    });
    let coefficients = chosen.qr().solve_lstsq(signal);
    let residual = signal - &chosen * &coefficients;
    (coefficients, residual)
}

/// The atoms that `rule` picks, by its definition.
fn plain_support(dictionary: &Mat<c64>, signal: &Col<c64>, rule: Rule, count: usize) -> Vec<usize> {
    let mut support = Vec::new();
    let mut residual = signal.clone();
    for _ in 0..count {
        let merit = |atom: usize| {
            if rule == Rule::Classic {
                let atom = dictionary.col(atom);
                return (atom.adjoint() * &residual).norm() / atom.norm_l2();
            }
            let (_, left) = fit(dictionary, &[&support[..], &[atom]].concat(), signal);
            -left.norm_l2()
        };
        let unused = (0..dictionary.ncols()).filter(|atom| !support.contains(atom));
        let best = unused.max_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        support.push(best.unwrap());
        (_, residual) = fit(dictionary, &support, signal);
    }
    support
}

#[test]
fn both_rules_agree_with_plain_least_squares_on_the_known_entries() {
    const SPARSITY: usize = 5;
    let mut dictionary = complex_gaussian(24, 30, 0);
    for (atom, draw) in uniforms(30, 1).into_iter().enumerate() {
        for entry in dictionary.col_as_slice_mut(atom) {
            *entry *= 100_f64.powf(draw);
        }
    }
    let values = complex_gaussian(24, 4, 2);
    for share in [1.0, 0.75] {
        let known = random_known(24, 4, share, 3);
        let with_gaps = Mat::from_fn(24, 4, |row, col| {
            if known[(row, col)] {
                values[(row, col)]
            } else {
                f64::NAN.into()
            }
        });
        let signals = ComplexSignals::masked(with_gaps.as_ref(), known.as_ref()).unwrap();
        for rule in RULES {
            let omp = ComplexOmp::new(dictionary.as_ref()).unwrap().rule(rule);
            let codes = omp.code(&signals, SPARSITY).unwrap();
            let mut loss = 0.0;
            for index in 0..4 {
                let rows: Vec<usize> = (0..24).filter(|&row| known[(row, index)]).collect();
                let seen = Mat::from_fn(rows.len(), 30, |k, atom| dictionary[(rows[k], atom)]);
                let signal = Col::from_fn(rows.len(), |k| values[(rows[k], index)]);
                let support = plain_support(&seen, &signal, rule, SPARSITY);
                let (coefficients, residual) = fit(&seen, &support, &signal);

                assert_eq!(codes.code(index).len(), SPARSITY);
                for (k, &(atom, coefficient)) in codes.code(index).iter().enumerate() {
                    assert_eq!(atom, support[k]);
                    assert_close((coefficient - coefficients[k]).norm(), 0.0, 1e-10);
                }
                loss += residual.squared_norm_l2();
            }
            assert_close(codes.loss(), loss, 1e-9);
        }
    }
}

/// Turning the atoms and signals by phases turns the coefficients, and changes nothing else.
#[test]
fn turned_real_data_gives_the_codes_of_spams_and_scikit_learn() {
    let turned = |name: &str, angle: fn(f64, f64) -> f64| {
        let real: Mat<f64> = read_matrix(data(&format!("omp/{name}.npy")));
        Mat::from_fn(real.nrows(), real.ncols(), |row, col| {
            real[(row, col)] * c64::cis(angle(row as f64, col as f64))
        })
    };
    let dictionary = turned("dictionary", |entry, atom| entry + atom);
    let values = turned("signals", |entry, signal| entry + signal);
    let known = read_matrix::<bool>(data("omp/known.npy"));
    let plain = ComplexSignals::new(values.as_ref()).unwrap();
    let masked = ComplexSignals::masked(values.as_ref(), known.as_ref()).unwrap();
    for (name, rule, signals) in [
        ("order_recursive_k8", Rule::OrderRecursive, &plain),
        ("classic_k8", Rule::Classic, &plain),
        ("masked_order_recursive_k8", Rule::OrderRecursive, &masked),
    ] {
        let omp = ComplexOmp::new(dictionary.as_ref()).unwrap().rule(rule);
        let codes = omp.code(signals, 8).unwrap().to_matrix();
        let error = (codes - turned(name, |atom, signal| signal - atom)).norm_max();
        assert!(error < 1e-6, "{name}: {error}");
    }
}

#[test]
fn zero_and_dependent_atoms_are_passed_over() {
    // Three independent atoms, each also turned and scaled, and then zeros.
    let independent = complex_gaussian(8, 3, 0);
    let factors = [c64::ONE, c64::new(0.0, 1e-3), c64::ZERO];
    let dictionary = Mat::from_fn(8, 9, |row, atom| {
        independent[(row, atom % 3)] * factors[atom / 3]
    });
    let mut values = complex_gaussian(8, 3, 1);
    values.col_mut(1).copy_from(independent.col(2));
    values.col_mut(2).fill(c64::ZERO);
    let signals = ComplexSignals::new(values.as_ref()).unwrap();
    for rule in RULES {
        let omp = ComplexOmp::new(dictionary.as_ref()).unwrap().rule(rule);
        let codes = omp.code(&signals, usize::MAX).unwrap();
        assert_eq!([0, 1, 2].map(|signal| codes.code(signal).len()), [3, 1, 0]);
        let residual = &values - &dictionary * codes.to_matrix();
        assert_close((independent.adjoint() * residual).norm_max(), 0.0, 1e-10);
    }
}

#[test]
fn a_residual_target_stops_at_the_first_code_that_meets_it() {
    let omp = ComplexOmp::new(complex_gaussian(12, 30, 0).as_ref()).unwrap();
    let signals = ComplexSignals::new(complex_gaussian(12, 1, 1).as_ref()).unwrap();
    let four_atoms = omp.code(&signals, 4).unwrap();
    let omp = omp.residual_norm(1.0001 * four_atoms.loss().sqrt());
    assert_eq!(omp.code(&signals, 12).unwrap(), four_atoms);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let omp = ComplexOmp::new(complex_gaussian(12, 30, 0).as_ref()).unwrap();
    let signals = ComplexSignals::new(complex_gaussian(12, 200, 1).as_ref()).unwrap();
    let code_on = |threads| on_threads(threads, || omp.code(&signals, 4).unwrap());
    assert_eq!(code_on(1), code_on(3));
}

#[test]
fn bad_input_is_refused_and_work_can_be_cancelled() {
    let mut dictionary = complex_gaussian(4, 6, 0);
    let signals = |values: MatRef<'_, c64>| ComplexSignals::new(values).unwrap();
    let omp = ComplexOmp::new(dictionary.as_ref()).unwrap();
    let good = signals(dictionary.as_ref());
    let short = signals(dictionary.get(..3, ..));
    assert!(matches!(omp.code(&short, 2), Err(Error::Mismatch { .. })));
    assert!(matches!(omp.code(&good, 0), Err(Error::Setting { .. })));
    assert_eq!(omp.code_until(&good, 2, &|| true), Err(Error::Cancelled));

    dictionary[(1, 2)].im = f64::NAN;
    for error in [
        ComplexOmp::new(dictionary.as_ref()).unwrap_err(),
        ComplexSignals::new(dictionary.as_ref()).unwrap_err(),
    ] {
        assert!(matches!(error, Error::NotFinite { row: 1, col: 2, .. }));
    }
}

//! Orthogonal matching pursuit.

use dictlearn::faer::Mat;
use dictlearn::mstar_core::{ensembles, random};
use dictlearn::{Omp, Rule, Signals, bundled_dictionary};
use proptest::prelude::*;
use test_support::{assert_close, gaussian_matrix, on_threads, read_matrix, seeded};

use crate::support::{data, where_known};

fn recorded(name: &str) -> Mat<f64> {
    read_matrix(data(&format!("omp/{name}.npy")))
}

fn recorded_omp() -> Omp {
    Omp::new(recorded("dictionary").as_ref()).unwrap()
}

fn recorded_signals() -> Signals {
    Signals::new(recorded("signals").as_ref()).unwrap()
}

#[test]
fn codes_match_spams_and_scikit_learn() {
    let plain = recorded_signals();
    let known = read_matrix::<bool>(data("omp/known.npy"));
    let masked = Signals::masked(plain.values(), known.as_ref()).unwrap();
    for (name, rule, signals) in [
        ("order_recursive_k8", Rule::OrderRecursive, &plain),
        ("classic_k8", Rule::Classic, &plain),
        ("masked_order_recursive_k8", Rule::OrderRecursive, &masked),
    ] {
        let codes = recorded_omp().rule(rule).code(signals, 8).unwrap();
        let error = (codes.to_matrix() - recorded(name)).norm_max();
        assert!(error < 1e-6, "{name}: {error}");
    }
}

#[test]
fn one_pass_gives_the_code_of_every_sparsity() {
    let omp = recorded_omp();
    let signals = recorded_signals();
    let sparsities = [7, 1, 12];
    let path = omp.path(&signals, &sparsities).unwrap();
    for (codes, sparsity) in path.iter().zip(sparsities) {
        let alone = omp.code(&signals, sparsity).unwrap();
        assert_eq!(codes.to_matrix(), alone.to_matrix());
        assert_close(codes.loss(), alone.loss(), 1e-9 * alone.loss());
    }
}

#[test]
fn many_batches_give_the_same_bits_on_any_threads() {
    let dictionary = gaussian_matrix(12, 30, 0);
    let values = gaussian_matrix(12, 1000, 1);
    let omp = Omp::new(dictionary.as_ref()).unwrap();
    let signals = Signals::new(values.as_ref()).unwrap();
    let codes = on_threads(1, || omp.code(&signals, 4).unwrap());
    assert_eq!(codes, on_threads(3, || omp.code(&signals, 4).unwrap()));

    let residual = &values - &dictionary * codes.to_matrix();
    assert_close(codes.loss(), residual.squared_norm_l2(), 1e-8);
}

/// Gaussian atoms of widely different lengths. Every fifth is zero, and every sixth is a multiple of
/// the one before it.
fn awkward_dictionary(length: usize, atoms: usize, seed: u64) -> Mat<f64> {
    let directions = ensembles::gaussian(length, atoms, seed);
    let log_lengths = random::direction(seed, 0, atoms);
    Mat::from_fn(length, atoms, |row, atom| {
        if atom % 5 == 4 {
            return 0.0;
        }
        let source = if atom % 6 == 5 { atom - 1 } else { atom };
        directions[(row, source)] * (4.0 * log_lengths[atom]).exp()
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    /// A least-squares code leaves a residual orthogonal to its atoms, on the known entries.
    #[test]
    fn unnormalised_repeated_and_zero_atoms_get_the_least_squares_code(
        length in 1..24_usize,
        atoms in 1..70_usize,
        sparsity in 1..30_usize,
        known_above in -3.0..1.5_f64,
        rule in prop_oneof![Just(Rule::Classic), Just(Rule::OrderRecursive)],
        seed: u64,
    ) {
        const SIGNALS: usize = 6;
        let dictionary = awkward_dictionary(length, atoms, seed);
        let values = ensembles::gaussian(length, SIGNALS, !seed);
        let draws = ensembles::gaussian(length, SIGNALS, seed ^ 1);
        let known = Mat::from_fn(length, SIGNALS, |i, j| draws[(i, j)] > known_above);
        let with_gaps = where_known(&known, &values, |_, _| f64::NAN);
        let signals = Signals::with_gaps(with_gaps.as_ref()).unwrap();

        let omp = Omp::new(dictionary.as_ref()).unwrap().rule(rule);
        let codes = omp.code(&signals, sparsity).unwrap();

        let error = &values - &dictionary * codes.to_matrix();
        let residual = where_known(&known, &error, |_, _| 0.0);
        assert_close(codes.loss(), residual.squared_norm_l2(), 1e-6);
        for signal in 0..SIGNALS {
            let known_count = known.col(signal).iter().filter(|&&known| known).count();
            prop_assert!(codes.code(signal).len() <= sparsity.min(known_count));
            for &(atom, _) in codes.code(signal) {
                let atom = dictionary.col(atom);
                assert_close(atom.transpose() * residual.col(signal) / atom.norm_l2(), 0.0, 1e-6);
            }
        }
    }
}

#[test]
fn zero_and_constant_patches_stop_early() {
    let levels = [0.0, 200.0];
    let patches = Mat::from_fn(64, 2, |_, patch| levels[patch]);
    let omp = Omp::new(bundled_dictionary().as_ref()).unwrap();
    let codes = omp
        .code(&Signals::new(patches.as_ref()).unwrap(), 1000)
        .unwrap();
    assert_eq!(codes.code(0).len(), 0);
    assert_eq!(codes.code(1).len(), 1);
}

#[test]
fn a_residual_target_stops_at_the_first_code_that_meets_it() {
    let dictionary = recorded("dictionary");
    let omp = recorded_omp();
    let signals = recorded_signals();
    let target = (omp.code(&signals, 6).unwrap().loss() / signals.count() as f64).sqrt();

    let sparsities: Vec<usize> = (1..=64).collect();
    let mut residuals = vec![signals.values().to_owned()];
    for codes in omp.path(&signals, &sparsities).unwrap() {
        residuals.push(signals.values() - &dictionary * codes.to_matrix());
    }

    let codes = omp.residual_norm(target).code(&signals, 64).unwrap();
    for signal in 0..signals.count() {
        let first_within = residuals
            .iter()
            .position(|residual| residual.col(signal).norm_l2() <= target);
        assert_eq!(Some(codes.code(signal).len()), first_within);
    }
}

#[test]
fn appended_signals_are_scaled_and_keep_their_gaps() {
    let mut values = gaussian_matrix(3, 4, 0);
    values[(0, 1)] = f64::NAN;
    values[(2, 3)] = f64::NAN;
    let mut signals = Signals::with_gaps(values.get(.., ..2)).unwrap();
    let doubled = 2.0 * values.get(.., 2..);
    signals
        .append(&Signals::with_gaps(doubled.as_ref()).unwrap(), 2.0)
        .unwrap();
    assert_eq!(signals, Signals::with_gaps(values.as_ref()).unwrap());
}

#[test]
fn columns_in_either_order_are_coded_as_their_copy_is() {
    let dictionary = dictlearn::mstar_core::ensembles::gaussian(12, 30, 0);
    let omp = Omp::new(dictionary.as_ref()).unwrap();
    // Two whole batches and a part of one.
    let mut rows = dictlearn::mstar_core::ensembles::gaussian(200, 12, 1);
    let columns = rows.transpose().to_owned();
    let expected = omp
        .code(&Signals::new(columns.as_ref()).unwrap(), 4)
        .unwrap();
    for values in [columns.as_ref(), rows.transpose()] {
        assert_eq!(
            omp.code_columns_until(values, 4, &|| false).unwrap(),
            expected
        );
    }

    for bad in [f64::NAN, f64::INFINITY, 1e100] {
        rows[(150, 3)] = bad;
        let error = omp
            .code_columns_until(rows.transpose(), 4, &|| false)
            .unwrap_err();
        let expected = Signals::new(rows.transpose()).unwrap_err();
        assert_eq!(error.to_string(), expected.to_string());
    }
}

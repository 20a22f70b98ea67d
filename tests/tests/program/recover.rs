//! `recover`.

use faer::{Mat, c64, mat};
use imaging::Samples;
use mstar_core::ensembles;
use serde_json::{Value, json};
use tests::{Sandbox, assert_close, data, gaussian_matrix, photograph, read_image, read_matrix};

use crate::{number, sandbox};

fn norm_1(x: faer::ColRef<'_, f64>) -> f64 {
    x.iter().map(|entry| entry.abs()).sum()
}

/// Writes a 60×100 matrix, and measurements of five nonzeros with noise of deviation 0.1.
fn noisy_sandbox() -> (Sandbox, Mat<f64>) {
    let sandbox = sandbox();
    let matrix = gaussian_matrix(60, 100, 1);
    let signal = Mat::from_fn(100, 1, |row, _| if row % 20 == 3 { 2.0 } else { 0.0 });
    let measurements = &matrix * &signal + gaussian_matrix(60, 1, 2) * 0.1;
    sandbox.write_matrix("a.npy", matrix.as_ref());
    sandbox.write_matrix("b.npy", measurements.as_ref());
    (sandbox, signal)
}

#[test]
fn recover_finds_sparse_signals() {
    let sandbox = sandbox();
    // Three nonzeros in 100 need about 17 Gaussian measurements, so 60 all but never fail.
    let matrix = gaussian_matrix(60, 100, 1);
    let mut signals = Mat::zeros(100, 3);
    for signal in 0..3 {
        for row in [signal, signal + 34, signal + 68] {
            signals[(row, signal)] = 1.0 + row as f64;
        }
    }
    sandbox.write_matrix("a.npy", matrix.as_ref());
    sandbox.write_matrix("b.npy", (&matrix * &signals).as_ref());

    let result = sandbox.run("recover a.npy b.npy -o x.npy");
    assert!(number(&result["residual"]) < 1e-10);
    assert_eq!(result["nonzeros"], json!([3, 3, 3]));
    let error = read_matrix::<f64>(sandbox.path("x.npy")) - signals;
    assert!(error.norm_max() < 1e-10);
}

#[test]
fn recover_refuses_wrong_shapes_and_outputs() {
    let sandbox = sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(20, 50, 1).as_ref());
    sandbox.write_matrix("b.npy", gaussian_matrix(20, 3, 2).as_ref());
    sandbox.write_matrix("x.npy", gaussian_matrix(50, 3, 3).as_ref());
    sandbox.refuses(
        "recover a.npy x.npy -o y.npy",
        &["x.npy is 50×3", "20 rows"],
    );
    sandbox.refuses("recover a.npy b.npy -o missing/y.npy", &["missing/y.npy"]);
    sandbox.refuses("recover a.npy b.npy -o y.xlsx", &[".npy or .csv"]);
}

#[test]
fn recover_refuses_inconsistent_measurements_and_gives_the_least_residual() {
    let sandbox = sandbox();
    // One row measured as 1 and as 3 is at best 2, which leaves a residual of √2.
    sandbox.write_matrix("a.npy", mat![[1.0, 1.0, 0.0], [1.0, 1.0, 0.0]].as_ref());
    sandbox.write("b.txt", "1\n3\n");
    let line = "recover a.npy b.txt -o x.npy";
    sandbox.refuses(line, &["infeasible", "1.414e0"]);

    let output = sandbox.command(line).arg("--json").output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(result["status"], "infeasible");
}

#[test]
fn every_recorded_objective_is_matched() {
    let sandbox = sandbox();
    let table = std::fs::read_to_string(data("noisy/objectives.csv")).unwrap();
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [
            case,
            column,
            residual,
            least,
            penalty,
            lasso,
            least_nonnegative,
        ] = cells[..]
        else {
            panic!("{line}");
        };
        sandbox.copy(data(&format!("noisy/{case}.matrix.npy")), "a.npy");
        sandbox.copy(data(&format!("noisy/{case}.measurements.npy")), "b.npy");
        let all = crate::read_complex(&sandbox.path("b.npy"));
        let column = all.col(column.parse().unwrap());
        let text: Vec<String> = column
            .iter()
            .map(|b| format!("{:e}{:+e}j", b.re, b.im))
            .collect();
        sandbox.write("b.txt", text.join("\n"));

        for (options, expected) in [
            (format!("--residual {residual}"), least),
            (
                format!("--residual {residual} --nonnegative"),
                least_nonnegative,
            ),
            (format!("--penalty {penalty}"), lasso),
        ] {
            // Not every case has a non-negative answer on record.
            let Ok(expected) = expected.parse::<f64>() else {
                continue;
            };
            let result = sandbox.run(&format!("recover a.npy b.txt {options} -o x.npy"));
            assert_close(number(&result["objectives"][0]), expected, 1e-5 * expected);
            assert!(number(&result["gap"]) <= 1e-8);
        }
    }
}

#[test]
fn noise_gives_a_sparse_answer_and_debiasing_a_closer_one() {
    let (sandbox, signal) = noisy_sandbox();
    let (_, notes) = sandbox.run_noting("recover a.npy b.npy -o x.npy");
    assert!(notes.contains("as many nonzeros") && notes.contains("--noise"));

    let mut errors = Vec::new();
    for options in ["", "--debias"] {
        let result = sandbox.run(&format!(
            "recover a.npy b.npy --noise 0.2 {options} -o x.npy"
        ));
        assert!(number(&result["nonzeros"][0]) < 20.0);
        assert!(number(&result["seconds"]) > 0.0);
        errors.push((read_matrix::<f64>(sandbox.path("x.npy")) - &signal).norm_l2());
    }
    assert!(errors[0] < 0.6 && errors[1] < errors[0], "{errors:?}");
}

#[test]
fn a_tall_matrix_takes_noise_and_an_unmeetable_bound_gets_advice_that_works() {
    let sandbox = sandbox();
    // A constant fits 1, 2 and 6 at best to √14.
    sandbox.write("a.txt", "1\n1\n1\n");
    sandbox.write("b.txt", "1\n2\n6\n");
    let line = "recover a.txt b.txt -o x.npy";
    sandbox.refuses(
        &format!("{line} --residual 1"),
        &["of 3.742e0", "--residual above 3.745e0"],
    );
    sandbox.refuses(
        &format!("{line} --noise 1"),
        &["of 3.742e0", "--noise above 1.333e0"],
    );
    sandbox.run(&format!("{line} --noise 1.333"));

    // The mean less 1 leaves √17.
    sandbox.run(&format!("{line} --residual {}", 17_f64.sqrt()));
    assert_close(read_matrix::<f64>(sandbox.path("x.npy"))[(0, 0)], 2.0, 1e-7);
}

#[test]
fn options_that_contradict_each_other_are_refused_by_name() {
    let (sandbox, _) = noisy_sandbox();
    for (options, names) in [
        ("--residual 1 --noise 1", ["--residual", "--noise"]),
        ("--penalty 1 --noise 1", ["--penalty", "--noise"]),
        ("--tolerance 1 --penalty 1", ["--tolerance", "--penalty"]),
        ("--nonnegative --basis dct", ["--nonnegative", "--basis"]),
        ("--solver simplex --noise 1", ["--solver", "--noise"]),
        ("--weighting 1", ["--weighting", "--basis"]),
    ] {
        sandbox.refuses(&format!("recover a.npy b.npy -o x.npy {options}"), &names);
    }
    sandbox.refuses("recover a.npy b.npy -o x.png", &["x.png", "--shape"]);
    let (_, notes) = sandbox.run_noting("recover a.npy b.npy -o x.npy --debias --quiet");
    assert!(notes.contains("--debias has no effect"));
}

#[test]
fn singular_matrices_give_a_signal_that_fits_and_is_no_longer_than_the_true_one() {
    let sandbox = sandbox();
    for case in ["blur8", "laplace", "vandermonde"] {
        let file = |name: &str| data(&format!("conditioning/{case}.{name}.npy"));
        sandbox.copy(file("matrix"), "a.npy");
        sandbox.copy(file("measurements"), "b.npy");
        sandbox.run("recover a.npy b.npy -o x.npy");

        let found = read_matrix::<f64>(sandbox.path("x.npy"));
        let signals = read_matrix::<f64>(file("signals"));
        let measurements = read_matrix::<f64>(file("measurements"));
        let misfit = read_matrix::<f64>(file("matrix")) * &found - &measurements;
        for col in 0..found.ncols() {
            assert!(
                misfit.col(col).norm_l2() < 1e-6 * measurements.col(col).norm_l2(),
                "{case}"
            );
            assert!(
                norm_1(found.col(col)) <= norm_1(signals.col(col)) * (1.0 + 1e-9),
                "{case}"
            );
        }
    }
}

#[test]
fn complex_measurements_give_a_complex_signal_or_a_non_negative_one() {
    let sandbox = sandbox();
    sandbox.copy(data("noisy/complex.matrix.npy"), "a.npy");
    let matrix = crate::read_complex(&sandbox.path("a.npy"));
    for (value, options) in [(c64::new(1.0, -2.0), ""), (c64::from(3.0), "--nonnegative")] {
        let signal = Mat::from_fn(
            60,
            1,
            |row, _| if row % 25 == 4 { value } else { c64::ZERO },
        );
        let measured = &matrix * &signal;
        let text: Vec<String> = measured
            .col(0)
            .iter()
            .map(|b| format!("{:e}{:+e}i", b.re, b.im))
            .collect();
        sandbox.write("b.txt", text.join("\n"));

        let result = sandbox.run(&format!("recover a.npy b.txt {options} -o x.npy"));
        assert_eq!(result["nonzeros"], json!([3]));
        assert!((crate::read_complex(&sandbox.path("x.npy")) - signal).norm_max() < 1e-6);
    }
}

#[test]
fn noisy_measurements_of_a_picture_give_the_picture() {
    let sandbox = sandbox();
    let truth = photograph("astronaut", 96).resized(24, 24);
    let pixels = Mat::from_fn(24 * 24, 1, |pixel, _| truth.values()[pixel]);
    let patterns = ensembles::signs(288, 24 * 24, tests::seed(0));
    let deviation = 2.0 * patterns.row(0).norm_l2();
    let measurements = &patterns * &pixels + gaussian_matrix(288, 1, 1) * deviation;
    sandbox.write_matrix("a.npy", patterns.as_ref());
    sandbox.write_matrix("b.npy", measurements.as_ref());

    let line = format!("recover a.npy b.npy --noise {deviation} --shape 24x24 -o x.png");
    let error_with = |options: &str| {
        sandbox.run(&format!("{line} {options}"));
        let found = read_image(sandbox.path("x.png"));
        assert!(matches!(found.samples(), Samples::U8(_)));
        let errors = Mat::from_fn(24 * 24, 1, |pixel, _| {
            found.get(pixel, 0) - pixels[(pixel, 0)]
        });
        errors.norm_l2() / pixels.norm_l2()
    };
    let error = error_with("--basis dct --weighting 1");
    assert!(error < 0.3, "{error}");
    assert!(error_with("") > 2.0 * error);
}

#[test]
fn signals_are_the_same_on_any_number_of_threads() {
    let sandbox = sandbox();
    let matrix = gaussian_matrix(30, 400, 1);
    sandbox.write_matrix("a.npy", matrix.as_ref());
    sandbox.write_matrix("b.npy", gaussian_matrix(30, 70, 2).as_ref());
    for threads in [1, 2] {
        sandbox.run(&format!(
            "recover a.npy b.npy --penalty 5 --threads {threads} -o {threads}.npy"
        ));
    }
    assert_eq!(sandbox.read("1.npy"), sandbox.read("2.npy"));
}

//! `score` with noise, and on complex and sparse matrices.

use std::fmt::Write;

use faer::Mat;
use mstar_core::{Estimator, ensembles, random};
use serde_json::{Value, json};
use tests::{Sandbox, assert_close, data, distance, gaussian_matrix, read_matrix, rows, seed};

use crate::{number, sandbox, seeded_sandbox};

fn values(result: &Value) -> Vec<f64> {
    serde_json::from_value(result["values"].clone()).unwrap()
}

/// `a` with its rows scaled from 1 down to 1/1000, which keeps its null space.
fn graded(a: &Mat<f64>) -> Mat<f64> {
    let last = (a.nrows() - 1) as f64;
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        a[(i, j)] * 1e-3_f64.powf(i as f64 / last)
    })
}

/// A sandbox with the recorded complex matrix as `c.npy`, and its directions as `g.npy`.
fn complex_sandbox() -> Sandbox {
    let sandbox = seeded_sandbox();
    sandbox.copy(data("noisy/complex.matrix.npy"), "c.npy");
    sandbox.copy(data("noisy/complex.directions.npy"), "g.npy");
    sandbox
}

/// Writes a Matrix Market file with four ones a column, too large to be read as a dense matrix.
fn write_sparse(sandbox: &Sandbox, name: &str) {
    let (rows, cols) = (1100, 4000);
    let mut text = "%%MatrixMarket matrix coordinate real general\n".to_owned();
    writeln!(text, "{rows} {cols} {}", 4 * cols).unwrap();
    for col in 0..cols {
        for row in random::choose(&mut random::stream(seed(0), "ones", col), rows, 4) {
            writeln!(text, "{} {} 1", row + 1, col + 1).unwrap();
        }
    }
    sandbox.write(name, text);
}

#[test]
fn every_recorded_width_with_noise_is_matched() {
    let sandbox = sandbox();
    for case in ["blur", "complex", "gaussian", "graded", "pools", "tall"] {
        sandbox.copy(data(&format!("noisy/{case}.matrix.npy")), "a.npy");
        sandbox.copy(data(&format!("noisy/{case}.directions.npy")), "g.npy");
        let recorded = read_matrix(data(&format!("noisy/{case}.widths.npy")));

        for (ratio, expected) in [0.1, 0.5, 2.0].into_iter().zip(rows(recorded.as_ref())) {
            let line = format!("score a.npy --directions g.npy --noise-ratio {ratio}");
            let exact = sandbox.run(&line);
            assert_eq!(exact["noise_ratio"], ratio);
            assert!(
                distance(&values(&exact), &expected) < 1e-5,
                "{case}, {ratio}"
            );

            let rough = sandbox.run(&format!("{line} --solver splitting --gap 0.05"));
            let mean = expected.iter().sum::<f64>() / expected.len() as f64;
            assert_eq!(rough["solver"], "splitting");
            assert!(number(&rough["lower"]) <= mean && mean <= number(&rough["upper"]));
        }
    }
}

#[test]
fn plain_score_says_where_noise_changes_the_verdict_and_the_order() {
    let sandbox = seeded_sandbox();
    let a = gaussian_matrix(40, 96, 1);
    sandbox.write_matrix("graded.npy", graded(&a).as_ref());
    sandbox.write_matrix("fewer.npy", a.get(..34, ..));
    let line = "score fewer.npy graded.npy --samples 200";

    let ranking = &sandbox.run(line)["ranking"];
    assert_eq!(ranking[0]["file"], "graded.npy");
    assert_eq!(ranking[0]["noise_ratio"], 0.0);
    assert_eq!(ranking[0]["noise_check"]["fragile"], true);
    assert_eq!(ranking[1]["noise_check"]["fragile"], false);
    assert_eq!(ranking[1]["noise_check"]["overtakes"], json!([1]));

    let text = sandbox.run_as_text(line);
    assert!(text.contains("changes the verdict: with --noise-ratio 0.25"));
    assert!(text.contains("changes the order: with --noise-ratio 0.25"));
    assert!(
        !sandbox
            .run_as_text("score fewer.npy --samples 200")
            .contains("Noise")
    );

    let ranking = &sandbox.run(&format!("{line} --noise-ratio 0.25 --threshold"))["ranking"];
    assert_eq!(ranking[1]["file"], "graded.npy");
    assert_eq!(ranking[1]["behind_previous"]["significant"], true);
    let (better, worse) = (&ranking[0]["threshold"], &ranking[1]["threshold"]);
    assert_eq!(
        (&better["sparsity"], &worse["sparsity"]),
        (&json!(4), &json!(4))
    );
    assert_close(number(&better["noise_level"]), 0.25 / 24_f64.sqrt(), 1e-12);
    assert!(number(&better["error"]) < number(&worse["error"]));
}

#[test]
fn a_tall_matrix_is_pointed_to_noise_and_meets_its_yardstick_there() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("tall.npy", gaussian_matrix(150, 60, 1).as_ref());
    let (_, notes) = sandbox.run_noting("score tall.npy");
    assert!(notes.contains("no null space") && notes.contains("--noise-ratio"));

    let (result, notes) = sandbox.run_noting("score tall.npy --noise-ratio 0.5 --samples 100");
    assert_eq!(notes, "");
    assert_eq!(result["rank"], 60);
    assert_close(
        number(&result["mstar"]),
        number(&result["gaussian_mstar"]),
        0.04,
    );
}

#[test]
fn a_complex_matrix_has_every_measure_and_is_not_paired_with_a_real_one() {
    let sandbox = complex_sandbox();
    let result = sandbox.run("score c.npy --samples 100 --threshold --trials 10");
    assert_eq!(result["complex"], true);
    assert_eq!((&result["rank"], &result["cols"]), (&json!(24), &json!(60)));
    assert_close(number(&result["equivalent_rows"]), 24.0, 2.0);
    assert_close(number(&result["threshold"]["half"]), 10.0, 3.0);
    assert!(number(&result["coherence"]) < 0.9);

    sandbox.write_matrix("real.npy", gaussian_matrix(24, 60, 1).as_ref());
    let (result, notes) = sandbox.run_noting("score c.npy real.npy --samples 9");
    assert_eq!(result["ranking"][1].get("behind_previous"), None);
    assert!(notes.contains("different signals"));
}

#[test]
fn a_large_sparse_matrix_is_scored_without_its_rank() {
    let sandbox = seeded_sandbox();
    write_sparse(&sandbox, "a.mtx");
    let line = "score a.mtx --samples 2 --gap 0.02";
    for options in ["", "--noise-ratio 0.5"] {
        let result = sandbox.run(&format!("{line} {options}"));
        assert_eq!(result["solver"], "splitting");
        assert_eq!(
            (&result["rank"], &result["rank_is_bound"]),
            (&json!(1100), &json!(true))
        );
        assert!([0.5, 0.75].contains(&number(&result["coherence"])));
        // Four ones a column do nearly as well as Gaussian entries.
        assert_close(
            number(&result["mstar"]),
            number(&result["gaussian_mstar"]),
            0.2,
        );
    }
    assert!(
        sandbox
            .run_as_text(line)
            .contains("rank at most 1100 (not computed)")
    );
}

#[test]
fn a_basis_multiplies_the_matrix_before_the_noise_is_scaled() {
    let sandbox = seeded_sandbox();
    let a = gaussian_matrix(12, 20, 1);
    let atoms = gaussian_matrix(20, 30, 2);
    sandbox.write_matrix("a.npy", a.as_ref());
    sandbox.write_matrix("atoms.npy", atoms.as_ref());
    sandbox.write_matrix("product.npy", (&a * &atoms).as_ref());
    for options in ["--samples 9", "--samples 9 --noise-ratio 0.5"] {
        let found = sandbox.run(&format!("score a.npy --basis atoms.npy {options}"));
        let expected = sandbox.run(&format!("score product.npy {options}"));
        assert_eq!(found["cols"], 30);
        for key in ["mstar", "coherence"] {
            assert_close(number(&found[key]), number(&expected[key]), 1e-7);
        }
    }
}

#[test]
fn weights_change_the_ball_and_leave_no_yardstick() {
    let sandbox = seeded_sandbox();
    let a = ensembles::signs(12, 30, seed(1));
    sandbox.write_matrix("a.npy", a.as_ref());
    sandbox.write("w.txt", "3\n".repeat(30));
    let result = sandbox.run("score a.npy --weights w.txt --samples 9");

    let plain = Estimator::new()
        .samples(9)
        .seed(seed(0))
        .estimate(a.as_ref());
    assert_close(number(&result["mstar"]), 3.0 * plain.unwrap().mean, 1e-9);
    assert_eq!(result["gaussian_mstar"], Value::Null);
    assert_eq!(result["equivalent_rows"], Value::Null);
}

#[test]
fn wide_bounds_are_printed_and_a_gap_that_does_nothing_is_warned_of() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(30, 80, 1).as_ref());
    let line = "score a.npy --samples 200 --gap 0.2";
    assert!(
        sandbox
            .run_as_text(&format!("{line} --solver projection"))
            .contains("Bounds")
    );
    assert!(!sandbox.run_as_text(line).contains("Bounds"));
    let (_, notes) = sandbox.run_noting(line);
    assert!(notes.contains("--gap has no effect"));
}

#[test]
fn options_that_contradict_each_other_or_the_matrix_are_refused_by_name() {
    let sandbox = complex_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(24, 60, 1).as_ref());
    let cases: [(&str, &[&str]); 8] = [
        ("a.npy --noise-ratio -1", &["--noise-ratio", "from 0"]),
        (
            "a.npy --noise-ratio 1 --solver simplex",
            &["--solver simplex", "--noise-ratio 1"],
        ),
        (
            "a.npy --noise-ratio 1 --solver projection",
            &["--solver projection", "splitting"],
        ),
        (
            "a.npy --threshold --sparsity 3",
            &["--sparsity", "--noise-ratio"],
        ),
        (
            "a.npy --threshold --sparsity 61 --noise-ratio 1",
            &["--sparsity is 61", "60 columns"],
        ),
        (
            "a.npy --directions g.npy",
            &["g.npy", "complex", "a.npy is real"],
        ),
        (
            "c.npy --solver simplex",
            &["c.npy", "--solver simplex", "projection"],
        ),
        (
            "c.npy --solver active-set --noise-ratio 1",
            &["c.npy", "--solver active-set"],
        ),
    ];
    for (options, words) in cases {
        sandbox.refuses(&format!("score {options}"), words);
    }
}

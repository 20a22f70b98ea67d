//! `score` and `code`.

use faer::{Mat, mat};
use mstar_core::ensembles;
use serde_json::Value;
use tests::{Sandbox, assert_close, data, distance, gaussian_matrix, read_matrix, width_cases};

use crate::{number, sandbox, seeded_sandbox};

/// The values of `MSTAR_SIMD`. A process reads it once, so each needs a process of its own.
const INSTRUCTION_SETS: [&str; 3] = ["portable", "avx2", "best"];

#[track_caller]
fn run_with_instructions(sandbox: &Sandbox, instructions: &str, line: &str) -> Value {
    let mut command = sandbox.command(line);
    command.arg("--json").env("MSTAR_SIMD", instructions);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{line}: {output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Nine copies of a 64×256 matrix, one below another. That keeps the null space, and is too large a
/// shape for the simplex to be the default.
fn repeated_nine_times(matrix: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(9 * 64, 256, |row, col| matrix[(row % 64, col)])
}

#[test]
fn every_instruction_set_gives_the_recorded_widths() {
    let sandbox = sandbox();
    for case in width_cases() {
        let name = &case.name;
        sandbox.copy(data(&format!("width/{name}.matrix.npy")), "a.npy");
        sandbox.copy(data(&format!("width/{name}.directions.npy")), "g.npy");

        for (solver, tolerance) in [("simplex", 1e-8), ("projection", 2e-3)] {
            let line = format!("score a.npy --directions g.npy --solver {solver}");
            for instructions in INSTRUCTION_SETS {
                let mut result = run_with_instructions(&sandbox, instructions, &line);
                let widths: Vec<f64> = serde_json::from_value(result["values"].take()).unwrap();
                let error = distance(&widths, &case.values);
                assert!(error < tolerance, "{name}, {solver}, {instructions}");
            }
        }
    }
}

#[test]
fn every_instruction_set_gives_the_recorded_codes() {
    let sandbox = sandbox();
    for name in ["dictionary", "signals", "known"] {
        sandbox.copy(data(&format!("omp/{name}.npy")), name);
    }

    for (case, options) in [
        ("order_recursive", ""),
        ("classic", "--rule classic"),
        ("masked_order_recursive", "--mask known"),
    ] {
        let expected = read_matrix::<f64>(data(&format!("omp/{case}_k8.npy")));
        let line = format!("code dictionary signals --sparsity 8 -o x.npy {options}");
        for instructions in INSTRUCTION_SETS {
            let result = run_with_instructions(&sandbox, instructions, &line);
            assert!(number(&result["seconds"]) > 0.0);
            let error = read_matrix::<f64>(sandbox.path("x.npy")) - &expected;
            assert!(error.norm_max() < 1e-6, "{case}, {instructions}");
        }
    }
}

#[test]
fn one_column_of_mask_serves_every_signal_and_may_hide_nan() {
    let sandbox = sandbox();
    sandbox.write_matrix("d.npy", Mat::identity(3, 3).as_ref());
    let signals = mat![[1.0, 4.0], [f64::NAN, 5.0], [3.0, 6.0]];
    sandbox.write_matrix("y.npy", signals.as_ref());
    sandbox.write_matrix("known.npy", mat![[1.0], [0.0], [1.0]].as_ref());

    sandbox.run("code d.npy y.npy --mask known.npy --sparsity 3 -o x.npy");
    let expected = mat![[1.0, 4.0], [0.0, 0.0], [3.0, 6.0]];
    assert!((read_matrix::<f64>(sandbox.path("x.npy")) - expected).norm_max() < 1e-6);

    sandbox.refuses(
        "code d.npy y.npy --mask d.npy --sparsity 3",
        &["d.npy has 3 columns", "y.npy has 2"],
    );
}

#[test]
fn score_ranks_a_gaussian_matrix_above_the_papers_poor_one() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("good.npy", gaussian_matrix(100, 200, 1).as_ref());
    sandbox.write_matrix("poor.npy", ensembles::cos_squared(100, 200).as_ref());

    let result = sandbox.run("score poor.npy good.npy --precision 0.006 --threshold --trials 400");
    let good = &result["ranking"][0];
    let poor = &result["ranking"][1];
    assert_eq!(good["file"], "good.npy");
    assert_eq!(good["rank"], 100);
    // The good matrix reaches the precision far sooner, and is sampled again for the pairing.
    assert_eq!(good["samples"], poor["samples"]);
    assert_eq!(poor["behind_previous"]["significant"], true);

    let yardstick = number(&good["gaussian_mstar"]);
    assert_close(number(&good["mstar"]), yardstick, 0.005);
    assert_close(number(&poor["equivalent_rows"]), 42.3, 2.0);
    assert_close(number(&good["threshold"]["half"]), 38.5, 3.0);
    assert_close(number(&poor["threshold"]["half"]), 19.0, 3.0);
}

#[test]
fn one_null_space_under_two_solvers_is_too_close_to_call() {
    let sandbox = seeded_sandbox();
    let matrix = gaussian_matrix(64, 256, 1);
    sandbox.write_matrix("once.npy", matrix.as_ref());
    sandbox.write_matrix("repeated.npy", repeated_nine_times(&matrix).as_ref());
    // With this many samples, the projection solver's bias is many standard errors.
    let line = "score once.npy repeated.npy --samples 400";

    let result = sandbox.run(line);
    let ranking = &result["ranking"];
    assert_ne!(ranking[0]["solver"], ranking[1]["solver"]);
    let behind = &ranking[1]["behind_previous"];
    assert_eq!(behind["significant"], false);
    assert!(number(&behind["lower"]) < 0.0 && 0.0 < number(&behind["upper"]));

    assert!(sandbox.run_as_text(line).contains("too close to call"));
}

#[test]
fn a_true_difference_under_two_solvers_stays_clear() {
    let sandbox = seeded_sandbox();
    let matrix = gaussian_matrix(64, 256, 1);
    sandbox.write_matrix("fewer.npy", matrix.get(..56, ..));
    sandbox.write_matrix("repeated.npy", repeated_nine_times(&matrix).as_ref());

    let result = sandbox.run("score fewer.npy repeated.npy --samples 100");
    let worse = &result["ranking"][1];
    assert_eq!(worse["file"], "fewer.npy");
    assert_eq!(worse["behind_previous"]["significant"], true);
}

#[test]
fn score_says_what_is_certified_and_what_is_a_proxy() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(100, 200, 1).as_ref());
    let text = sandbox.run_as_text("score a.npy --samples 9");
    for word in ["proxy", "Certified", "normalised"] {
        assert!(text.contains(word), "{word}");
    }
}

#[test]
fn a_large_matrix_gets_the_projection_solver_and_the_other_solvers_agree() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(260, 1024, 1).as_ref());
    let score = |options: &str| sandbox.run(&format!("score a.npy --samples 3 {options}"));
    let exact = number(&score("--solver simplex")["mstar"]);

    let automatic = score("");
    assert_eq!(automatic["solver"], "projection");
    assert!(number(&automatic["lower"]) <= exact);
    assert!(exact <= number(&automatic["upper"]));

    let by_scs = number(&score("--solver scs --gap 1e-3")["mstar"]);
    assert_close(by_scs, exact, 5e-3);
}

#[test]
fn the_projection_solver_gives_the_same_score_on_any_number_of_threads() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(64, 256, 1).as_ref());
    let line = "score a.npy --solver projection --samples 150";
    assert_eq!(
        sandbox.run(&format!("{line} --threads 1")),
        sandbox.run(&format!("{line} --threads 2"))
    );
}

#[test]
fn score_warns_of_solves_that_hit_the_cap() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(260, 1024, 1).as_ref());
    let (result, notes) = sandbox.run_noting("score a.npy --samples 3 --max-iterations 4 --quiet");
    assert_eq!(result["unconverged"], 3);
    assert!(notes.contains("3 of 3 solves hit the iteration cap"));
}

#[test]
fn a_matrix_with_no_null_space_scores_zero_with_a_note() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("tall.npy", gaussian_matrix(9, 4, 1).as_ref());
    let (result, notes) = sandbox.run_noting("score tall.npy");
    assert_eq!(result["mstar"], 0.0);
    assert!(notes.contains("transposed"));
}

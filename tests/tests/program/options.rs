//! Options as people type them, and options that would do nothing.

use tests::{data, gaussian_matrix};

use crate::sandbox;

#[test]
fn a_variable_that_no_input_has_is_refused_with_those_that_there_are() {
    let sandbox = sandbox();
    sandbox.copy(data("formats/archive.npz"), "one.npz");
    sandbox.copy(data("formats/c_order.npy"), "a.npy");
    sandbox.copy(data("programs/structure_v7.mat"), "s.mat");
    sandbox.refuses("score one.npz --variable Phi", &["Phi", "they have A"]);
    sandbox.refuses("score a.npy --variable A", &["no input names its arrays"]);
    sandbox.refuses("score s.mat --variable Problem", &["Problem.A", "other"]);
    sandbox.refuses("score s.mat --variable other --variable typo", &["typo"]);
    sandbox.refuses(
        "mri reconstruct one.npz --variable k -o x.npy",
        &["they have A"],
    );
    assert_eq!(
        sandbox.run("score s.mat --variable Problem.A --samples 2")["cols"],
        9
    );
}

#[test]
fn an_option_for_another_kind_of_file_gets_a_warning() {
    let sandbox = sandbox();
    sandbox.copy(data("formats/c_order.npy"), "a.npy");
    sandbox.copy(data("formats/comma.csv"), "a.csv");
    let (_, notes) = sandbox.run_noting("score a.npy --samples 2 --header no --slice 1");
    assert!(notes.contains("--header has no effect") && notes.contains("--slice has no effect"));
    let (_, notes) = sandbox.run_noting("score a.npy a.csv --samples 2 --header no");
    assert!(!notes.contains("no effect"));
}

#[test]
fn fewer_signals_than_values_in_each_suggest_the_transpose() {
    let sandbox = sandbox();
    for (rows, cols) in [(20, 4), (4, 20)] {
        sandbox.write_matrix("y.npy", gaussian_matrix(rows, cols, 0).as_ref());
        let (_, notes) =
            sandbox.run_noting("learn --signals y.npy --sparsity 2 --iterations 1 -o d.npy");
        assert_eq!(notes.contains("transpose"), rows > cols);
    }
}

#[test]
fn one_sample_gives_no_interval() {
    let sandbox = sandbox();
    sandbox.copy(data("formats/c_order.npy"), "a.npy");
    assert!(sandbox.run("score a.npy --samples 1")["confidence_interval"].is_null());
    assert!(sandbox.run("score a.npy --samples 2")["confidence_interval"].is_array());
    let text = sandbox.run_as_text("score a.npy a.npy --samples 1");
    assert!(
        text.contains("no interval") && !text.contains("± 0.0000"),
        "{text}"
    );
}

#[test]
fn the_settings_that_the_program_shows_are_taken_back() {
    let sandbox = sandbox();
    let small = "--set rows=4 --set cols=8 --scale quick";
    let settings = |options: &str| {
        let result = sandbox.run(&format!("reproduce fig1 {options}"));
        result["runs"][0]["settings"].clone()
    };
    let expected = settings(small);
    sandbox.copy(sandbox.path("results/fig1/run.json"), "run.json");
    assert_eq!(settings("--config run.json"), expected);
    for list in ["list fig1", "list fig1 --json"] {
        sandbox.write("shown", sandbox.run_as_text(list));
        assert_eq!(
            settings(&format!("--config shown {small}")),
            expected,
            "{list}"
        );
    }
}

#[test]
fn a_size_may_be_one_side_and_an_acceleration_may_end_in_x() {
    let line = "mri design --size 32 --family lines --acceleration 4x --samples 1 -o m.npy";
    assert_eq!(sandbox().run(line)["points"], 256);
}

#[cfg(unix)]
#[test]
fn the_tasks_of_any_evenly_spaced_slurm_array_take_every_shard_once() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/sweep.slurm");
    let run_task = |id: usize, [first, last, step]: [usize; 3]| {
        let variables = [
            ("ID", id),
            ("MIN", first),
            ("MAX", last),
            ("STEP", step),
            ("COUNT", 4),
        ];
        let variables =
            variables.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value.to_string()));
        let mut task = std::process::Command::new("sh");
        task.arg(script)
            .env("MSTAR", "echo")
            .envs(variables)
            .output()
            .unwrap()
    };
    for array @ [first, last, step] in [[1, 4, 1], [0, 3, 1], [2, 5, 1], [1, 7, 2]] {
        for (shard, id) in (1..).zip((first..=last).step_by(step)) {
            let line = String::from_utf8(run_task(id, array).stdout).unwrap();
            assert!(
                line.contains(&format!("--shard {shard}/4 ")),
                "{array:?}: {line}"
            );
        }
    }
    assert!(!run_task(1, [1, 9, 1]).status.success());
}

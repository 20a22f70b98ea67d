//! What the program adds to the array readers: its flags, messages and notes.

use faer::Mat;
use mri_sampling::Complex64;
use tests::{Sandbox, data, read_matrix, write_npy};

use crate::sandbox;

/// What the program reads from a file, by coding it in the identity, and the notes that it prints.
#[track_caller]
fn read_back(sandbox: &Sandbox, input: &str, rows: usize) -> (Mat<f64>, String) {
    sandbox.write_matrix("identity.npy", Mat::identity(rows, rows).as_ref());
    let line = format!("code identity.npy {input} --sparsity {rows} -o back.npy");
    let (_, notes) = sandbox.run_noting(&line);
    (read_matrix(sandbox.path("back.npy")), notes)
}

#[test]
fn a_refusal_names_the_file_the_place_and_the_way_out() {
    let sandbox = sandbox();
    for (text, words) in [
        ("1,2,3\n4,5\n6,7,8\n", &["line 2", "2 values", "has 3"][..]),
        ("1,2,3\n4,nan,6\n", &["row 2, column 2", "NaN"]),
        ("1,2,3\n4,,6\n", &["row 2, column 2", "empty"]),
        ("1,2,inf\n4,5,6\n", &["row 1, column 3", "infinite"]),
        (
            "l,2,3\n4,5,6\n",
            &["line 1, column 1", "not a number", "--labels yes"],
        ),
        ("0,1,2\n4,5,6\n", &["--header yes or --header no"]),
        (
            "id,a,b\n1,5,6\n2,7,8\n3,9,9\n",
            &["--labels yes or --labels no"],
        ),
        (
            "a,1,2\nb,3,4\nTotal,4,6\n",
            &["line 3", "totals", "--labels yes"],
        ),
        ("\u{1}\u{2}\u{3}", &["unknown", ".npy", "PNG"]),
        ("", &["empty"]),
    ] {
        sandbox.write("a.csv", text);
        sandbox.refuses("score a.csv", &[&["a.csv"], words].concat());
    }
}

#[test]
fn header_and_labels_settle_a_doubt_either_way() {
    let sandbox = sandbox();
    sandbox.write("header.csv", "0,1,2\n4,5,6\n");
    assert_eq!(sandbox.run("score header.csv --header no")["rows"], 2);
    assert_eq!(sandbox.run("score header.csv --header yes")["rows"], 1);

    sandbox.write("labels.csv", "id,a,b\n1,5,6\n2,7,8\n3,9,9\n");
    assert_eq!(
        read_back(&sandbox, "labels.csv --labels no", 3).0.ncols(),
        3
    );
    assert_eq!(
        read_back(&sandbox, "labels.csv --labels yes", 3).0.ncols(),
        2
    );
}

#[test]
fn notes_name_their_flags_and_come_before_a_refusal_too() {
    let sandbox = sandbox();
    for (text, rows, expected) in [
        ("a,b,c\n4,5,6\n7,8,9\n", 2, "skipped 1 row"),
        ("0,1\n2.5,3\n", 2, "add --header yes"),
        ("1,5,6\n2,7,8\n3,9,9\n", 3, "add --labels yes"),
    ] {
        sandbox.write("a.csv", text);
        let (_, notes) = read_back(&sandbox, "a.csv", rows);
        assert!(notes.contains(expected), "{notes}");
    }

    sandbox.write("a.csv", "a,b\n1,2\n3\n");
    let output = sandbox.command("score a.csv").output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.starts_with("note: skipped 1 row"), "{said}");
    assert!(said.contains("\nerror: a.csv: line 3"), "{said}");
}

#[test]
fn each_input_that_has_the_next_variable_uses_it_up() {
    let sandbox = sandbox();
    sandbox.copy(data("forms/several.mat"), "several.mat");
    sandbox.copy(data("formats/v5.mat"), "only_a.mat");
    sandbox.copy(data("formats/c_order.npy"), "a.npy");
    sandbox.refuses("score several.mat", &["A, b", "--variable"]);
    sandbox.refuses(
        "score several.mat --variable C",
        &["no array \"C\"", "A, b"],
    );
    let (matrix, _) = read_back(&sandbox, "several.mat --variable A", 4);
    assert_eq!(matrix, read_matrix::<f64>(data("formats/c_order.npy")));

    // The measurements are one signal as b, and nine as A.
    for (inputs, signals) in [
        ("several.mat several.mat --variable A --variable b", 1),
        ("several.mat several.mat --variable A", 9),
        ("only_a.mat several.mat --variable A --variable b", 1),
        ("only_a.mat several.mat --variable b --variable A", 1),
        ("a.npy several.mat --variable b --variable A", 1),
    ] {
        let report = sandbox.run(&format!("recover {inputs} -o x.csv"));
        assert_eq!(report["signals"], signals, "{inputs}");
    }
}

/// The volume holds 100 × x + 10 × y + z.
#[test]
fn slice_picks_from_a_volume_and_the_default_is_noted() {
    let sandbox = sandbox();
    sandbox.copy(data("forms/big.nii"), "a.nii");
    let (middle, notes) = read_back(&sandbox, "a.nii", 3);
    assert_eq!(middle[(1, 3)], 132.0);
    assert!(notes.contains("took slice 2 of the volume's 5; --slice picks another"));
    let (last, _) = read_back(&sandbox, "a.nii --slice 4", 3);
    assert_eq!(last[(1, 3)], 134.0);
    sandbox.refuses("score a.nii --slice 5", &["no slice 5"]);
}

#[test]
fn a_picture_stands_for_a_matrix_even_if_it_is_text() {
    let sandbox = sandbox();
    sandbox.write("a.pgm", "P2\n2 2\n255\n1 2\n3 4\n");
    let (matrix, _) = read_back(&sandbox, "a.pgm", 2);
    assert_eq!(matrix, faer::mat![[1.0, 2.0], [3.0, 4.0]]);
}

#[test]
fn complex_values_are_refused_where_they_have_no_meaning() {
    let sandbox = sandbox();
    write_npy(sandbox.path("complex.npy"), &[2, 2], [Complex64::I; 4]);
    sandbox.refuses(
        "learn --signals complex.npy -o d.npy",
        &["complex.npy", "must be real"],
    );
}

#[test]
fn a_result_that_its_format_cannot_hold_leaves_no_file() {
    let sandbox = sandbox();
    sandbox.write("huge.csv", "1e60,1\n1,1\n");
    write_npy(sandbox.path("mask.npy"), &[2, 2], [true; 4]);
    sandbox.refuses(
        "mri simulate huge.csv --mask mask.npy -o k.cfl",
        &["k.cfl", "single precision", ".npy"],
    );
}

//! `design`.

use std::collections::BTreeSet;

use faer::{Mat, c64};
use serde_json::{Value, json};
use tests::{Sandbox, assert_close, gaussian_matrix, read_image, read_matrix, read_npy, write_npy};

use crate::{number, read_complex, seeded_sandbox};

/// Enough to run the exchanges, and quick.
const DESIGN: &str = "design c.npy --effort 0.02 -o a.npy";

fn sandbox_with(candidates: &Mat<f64>) -> Sandbox {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("c.npy", candidates.as_ref());
    sandbox
}

fn write_labels(sandbox: &Sandbox, name: &str, labels: impl IntoIterator<Item = f64>) {
    let labels: Vec<f64> = labels.into_iter().collect();
    write_npy(sandbox.path(name), &[labels.len() as u64], labels);
}

fn indices(list: &Value) -> Vec<usize> {
    serde_json::from_value(list.clone()).unwrap()
}

fn rows_of<T: Copy>(matrix: &Mat<T>, rows: &[usize]) -> Mat<T> {
    Mat::from_fn(rows.len(), matrix.ncols(), |row, col| {
        matrix[(rows[row], col)]
    })
}

/// Checks that the design's M* is the one that `score` finds on directions of its own.
#[track_caller]
fn assert_score_agrees(sandbox: &Sandbox, design: &Value, options: &str) {
    let score = sandbox.run(&format!("score a.npy --samples 2000 {options}"));
    let error = number(&design["std_error"]).hypot(number(&score["std_error"]));
    assert_close(
        number(&design["mstar"]),
        number(&score["mstar"]),
        5.0 * error,
    );
}

/// 12 Gaussian rows, among 48 long ones that see only the first 12 of the 30 columns. The lengths
/// mislead pivoted QR, and the numbers a random choice.
fn candidates_with_decoys() -> Mat<f64> {
    let gaussian = gaussian_matrix(60, 30, 1);
    Mat::from_fn(60, 30, |row, col| match (row % 5, col) {
        (0, _) => gaussian[(row, col)],
        (_, ..12) => 100.0 * gaussian[(row, col)],
        _ => 0.0,
    })
}

#[test]
fn the_output_holds_the_chosen_rows_in_order_and_beats_random_ones() {
    let candidates = candidates_with_decoys();
    let sandbox = sandbox_with(&candidates);
    let result = sandbox.run(&format!("{DESIGN} --count 10 --order order.npy"));

    let chosen = indices(&result["chosen"]);
    assert_eq!(BTreeSet::from_iter(&chosen).len(), 10);
    assert_eq!(result["rows"], result["chosen"]);
    let written = read_matrix::<f64>(sandbox.path("a.npy"));
    assert_eq!(written, rows_of(&candidates, &chosen));
    let (_, order) = read_npy::<i64>(sandbox.path("order.npy"));
    assert_eq!(json!(order), result["chosen"]);
    assert_score_agrees(&sandbox, &result, "");

    for name in ["random", "pivoted_qr"] {
        let baseline = &result["baselines"][name];
        let gap = number(&baseline["mstar"]) - number(&result["mstar"]);
        assert_close(number(&baseline["difference"]), gap, 1e-12);
        assert!(gap > 0.0, "{name}");
    }
    assert_eq!(result["baselines"]["pivoted_qr"]["significant"], true);
    assert!(number(&result["baselines"]["random"]["spread"]) > 0.0);
}

#[test]
fn the_text_lists_every_row_and_the_threads_change_nothing() {
    let sandbox = sandbox_with(&gaussian_matrix(40, 24, 1));
    let line = format!("{DESIGN} --count 18");
    let text = sandbox.run_as_text(&format!("{line} --threads 1"));
    let result = sandbox.run(&format!("{line} --threads 3"));

    let (_, rest) = text.split_once("Chosen").unwrap();
    let (list, scores) = rest.split_once("M*").unwrap();
    let parse = |word: &str| word.parse().unwrap();
    let listed: Vec<usize> = list.split_whitespace().map(parse).collect();
    assert_eq!(listed, indices(&result["chosen"]));
    let baselines = &result["baselines"];
    for entry in [&result, &baselines["pivoted_qr"], &baselines["random"]] {
        assert!(scores.contains(&format!("{:.4}", number(&entry["mstar"]))));
    }
}

#[test]
fn with_a_basis_the_output_is_still_the_users_rows() {
    let candidates = Mat::<f64>::identity(32, 32);
    let sandbox = sandbox_with(&candidates);
    let model = "--basis dct --weighting 1";
    let result = sandbox.run(&format!("{DESIGN} --count 16 {model}"));
    let samples = read_matrix::<f64>(sandbox.path("a.npy"));
    assert_eq!(samples, rows_of(&candidates, &indices(&result["chosen"])));
    assert_score_agrees(&sandbox, &result, model);

    // One cosine of the DCT.
    let phase = |row| std::f64::consts::PI * (row as f64 + 0.5) / 32.0;
    let signal = Mat::from_fn(32, 1, |row, _| (2.0 * phase(row)).cos());
    sandbox.write_matrix("b.npy", (&samples * &signal).as_ref());
    sandbox.run(&format!("recover a.npy b.npy {model} -o x.npy"));
    let error = read_matrix::<f64>(sandbox.path("x.npy")) - signal;
    assert!(error.norm_max() < 1e-6);
}

#[test]
fn weights_steer_the_choice() {
    let sandbox = sandbox_with(&Mat::identity(12, 12));
    let weight = |col| if col % 4 == 3 { 10.0 } else { 1.0 };
    write_labels(&sandbox, "w.npy", (0..12).map(weight));
    let result = sandbox.run(&format!("{DESIGN} --count 3 --weights w.npy"));
    let chosen = BTreeSet::from_iter(indices(&result["chosen"]));
    assert_eq!(chosen, BTreeSet::from([3, 7, 11]));
}

#[test]
fn complex_candidates_give_complex_rows() {
    let sandbox = seeded_sandbox();
    let fourier = Mat::from_fn(13, 13, |row, col| {
        c64::cis(std::f64::consts::TAU * (row * col) as f64 / 13.0)
    });
    let entries = (0..13 * 13).map(|index| fourier[(index / 13, index % 13)]);
    write_npy(sandbox.path("c.npy"), &[13, 13], entries);
    let result = sandbox.run(&format!("{DESIGN} --count 4"));
    let written = read_complex(&sandbox.path("a.npy"));
    assert_eq!(written, rows_of(&fourier, &indices(&result["chosen"])));
    assert_score_agrees(&sandbox, &result, "");
}

#[test]
fn a_large_sparse_matrix_gives_its_rows() {
    // Just too large to be made dense as it is read.
    let (rows, cols) = (66_000, 64);
    let filled = [5, 40_000, 65_999];
    let mut text = format!("%%MatrixMarket matrix coordinate real general\n{rows} {cols} 3\n");
    for (col, row) in filled.iter().enumerate() {
        text += &format!("{} {} {row}\n", row + 1, col + 1);
    }
    let sandbox = seeded_sandbox();
    sandbox.write("c.mtx", text);
    let result = sandbox.run("design c.mtx --count 3 --effort 0 -o a.npy");

    let mut expected = Mat::<f64>::zeros(3, cols);
    for (place, row) in indices(&result["chosen"]).into_iter().enumerate() {
        expected[(place, filled.binary_search(&row).unwrap())] = row as f64;
    }
    assert_eq!(read_matrix::<f64>(sandbox.path("a.npy")), expected);
}

#[test]
fn groups_come_whole_and_go_by_their_labels() {
    let candidates = gaussian_matrix(26, 20, 1);
    let sandbox = sandbox_with(&candidates);
    // Falling labels with gaps, on rows that lie apart. Two groups have four rows, the rest three.
    let label = |row: usize| 80 - 10 * (row % 8);
    write_labels(&sandbox, "g.npy", (0..26).map(|row| label(row) as f64));
    let result = sandbox.run(&format!(
        "{DESIGN} --groups g.npy --count 4 --keep 80,20-30 --order order.npy"
    ));

    let chosen = indices(&result["chosen"]);
    assert_eq!(chosen.len(), 4);
    assert_eq!(chosen[..3], [80, 20, 30]);
    assert_eq!(result["candidates"], 8);
    let mut rows = Vec::new();
    for &group in &chosen {
        rows.extend((0..26).filter(|&row| label(row) == group));
    }
    assert_eq!(indices(&result["rows"]), rows);
    let written = read_matrix::<f64>(sandbox.path("a.npy"));
    assert_eq!(written, rows_of(&candidates, &rows));
    let (_, order) = read_npy::<i64>(sandbox.path("order.npy"));
    assert_eq!(json!(order), result["chosen"]);
}

#[test]
fn zero_and_repeated_rows_are_avoided_unless_kept_and_then_noted() {
    let distinct = gaussian_matrix(5, 16, 1);
    let candidates = Mat::from_fn(12, 16, |row, col| match row {
        0 | 11 => 0.0,
        _ => distinct[(row % 5, col)],
    });
    let sandbox = sandbox_with(&candidates);
    let (result, notes) = sandbox.run_noting(&format!("{DESIGN} --count 5"));
    let chosen = indices(&result["chosen"]);
    assert!(!chosen.contains(&0) && !chosen.contains(&11));
    let originals: BTreeSet<usize> = chosen.iter().map(|row| row % 5).collect();
    assert_eq!(originals.len(), 5);
    assert_eq!(notes, "");

    let line = format!("{DESIGN} --count 5 --keep 11,2,7 --picture p.svg");
    let (_, notes) = sandbox.run_noting(&line);
    assert!(notes.contains("measure nothing: 11"));
    assert!(notes.contains("7 equals 2"));

    let (result, notes) = sandbox.run_noting(&format!("{DESIGN} --count 7 --quiet"));
    assert_eq!(result["saturation"], json!({ "count": 5, "nullity": 11 }));
    for words in ["5 rows (--count is 7)", "dimension 11", "--noise-ratio"] {
        assert!(notes.contains(words), "{words}");
    }
}

#[test]
fn an_empty_null_space_calls_for_a_noise_ratio() {
    let sandbox = sandbox_with(&gaussian_matrix(30, 6, 1));
    for count in [6, 9] {
        let (result, notes) = sandbox.run_noting(&format!("{DESIGN} --count {count} --quiet"));
        assert_eq!(result["mstar"], 0.0);
        assert!(notes.contains(&format!("empty after 6 rows (--count is {count})")));
        assert!(notes.contains("--noise-ratio"));
    }

    let (result, notes) = sandbox.run_noting(&format!("{DESIGN} --count 9 --noise-ratio 0.5"));
    assert_eq!(notes, "");
    assert!(number(&result["mstar"]) > 0.0);
    assert!(number(&result["baselines"]["random"]["difference"]) > 0.0);
}

#[test]
fn the_picture_shows_falling_curves_that_end_in_the_report() {
    let sandbox = sandbox_with(&gaussian_matrix(30, 16, 1));
    let result = sandbox.run(&format!("{DESIGN} --count 12 --picture p.svg"));
    let drawing = sandbox.text("p.svg");
    for words in ["Design", "Pivoted QR", "Random", "Rows"] {
        assert!(drawing.contains(words), "{words}");
    }
    let curve = result["curve"].as_array().unwrap();
    let last = curve.last().unwrap();
    assert_eq!(last["count"], 12);
    assert_eq!(last["mstar"], result["mstar"]);
    for key in ["mstar", "pivoted_qr", "random"] {
        assert!(curve.is_sorted_by(|a, b| number(&a[key]) > number(&b[key])));
    }

    sandbox.run(&format!("{DESIGN} --count 1 --picture p.png"));
    read_image(sandbox.path("p.png"));
}

#[test]
fn bad_counts_lists_and_outputs_are_refused() {
    let sandbox = sandbox_with(&gaussian_matrix(6, 10, 1));
    let cases: &[(&str, &[&str])] = &[
        ("--count 7", &["--count is 7", "c.npy", "6 rows"]),
        ("--count 0", &["--count"]),
        ("--count 3 --keep 6", &["--keep", "no row 6", "0 to 5"]),
        ("--count 3 --keep 0-4000000000", &["no row 4000000000"]),
        ("--count 3 --keep 1,0-2", &["--keep", "row 1 twice"]),
        ("--count 3 --keep 0-3", &["4 rows", "--count is 3"]),
        ("--count 3 --keep 2-1", &["--keep", "1-2"]),
        ("--count 3 --keep -1", &["--keep", "0,3,7-9"]),
        ("--count 3 --noise-ratio -1", &["--noise-ratio"]),
        ("--count 3 --shape 3x3 --basis dct", &["9 pixels", "10"]),
        ("--count 3 --order a.npy", &["two outputs"]),
        ("--count 3 --order missing/o.csv", &["missing/o.csv"]),
        ("--count 3 --picture p.jpg", &["p.jpg", ".png or .svg"]),
    ];
    for (options, words) in cases {
        sandbox.refuses(&format!("{DESIGN} {options}"), words);
    }
    sandbox.refuses("design c.npy --count 3 --effort 1e9 -o a.npy", &["1000"]);
    // The output is checked before the input is read.
    sandbox.refuses("design missing.npy --count 3 -o a.txt", &["a.txt"]);
}

#[test]
fn bad_groups_are_refused() {
    let sandbox = sandbox_with(&gaussian_matrix(4, 10, 1));
    let cases: &[(&[f64], &str, &[&str])] = &[
        (&[1.0, 1.0, 2.0], "--count 1", &["3 labels", "4 rows"]),
        (&[1.0, 1.0, 2.5, 2.0], "--count 1", &["row 2", "2.5"]),
        (&[1.0, -1.0, 2.0, 2.0], "--count 1", &["-1", "from 0"]),
        (&[1.0, 1.0, 5.0, 5.0], "--count 3", &["g.npy", "2 groups"]),
        (&[1.0, 1.0, 5.0, 5.0], "--count 1 --keep 2", &["no label 2"]),
    ];
    for (labels, options, words) in cases {
        write_labels(&sandbox, "g.npy", labels.iter().copied());
        sandbox.refuses(&format!("{DESIGN} --groups g.npy {options}"), words);
    }
    let line = format!("{DESIGN} --groups c.npy --count 1");
    sandbox.refuses(&line, &["--groups", "4×10", "vector"]);
}

#[test]
fn candidates_too_large_to_hold_are_refused() {
    let sandbox = seeded_sandbox();
    let text = "%%MatrixMarket matrix coordinate real general\n100000 100000 1\n1 1 1\n";
    sandbox.write("c.mtx", text);
    let words = ["c.mtx", "100000×100000", "fewer candidates"];
    sandbox.refuses("design c.mtx --count 3 -o a.npy", &words);
}

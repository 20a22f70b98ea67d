//! `mri score` with several masks, with vectors and with coils.

use serde_json::Value;
use tests::{Sandbox, assert_close, write_npy};

use crate::coil_design::{AREA, HEIGHT, SHAPE, WIDTH, calibration_scan};
use crate::{number, seeded_sandbox};

/// Writes a mask of the rows for which `is_sampled` holds.
fn write_rows(sandbox: &Sandbox, name: &str, is_sampled: impl Fn(usize) -> bool) {
    let mask = (0..AREA).map(|point| is_sampled(point / WIDTH));
    write_npy(sandbox.path(name), &SHAPE[1..], mask);
}

fn is_central(row: usize) -> bool {
    (13..20).contains(&row)
}

#[test]
fn masks_are_ranked_on_the_directions_that_each_has_alone() {
    let sandbox = calibration_scan();
    // A mask cannot be worse than a part of it.
    write_rows(&sandbox, "few.npy", is_central);
    write_rows(&sandbox, "more.npy", |row| is_central(row) || row % 3 != 0);
    for criterion in ["--weighting 0.6", "--calibration k.npy", "--coils 3"] {
        let score = |masks: &str| format!("mri score {criterion} --samples 6 {masks}");
        let (result, notes) = sandbox.run_noting(&score("few.npy more.npy"));
        assert!(notes.contains("from 280 to 960 points"));
        let [first, second] = &result["ranking"].as_array().unwrap()[..] else {
            panic!("{result}");
        };
        assert_eq!(first["file"], "more.npy");
        assert_eq!(first["behind_previous"], Value::Null);

        let alone = sandbox.run(&score("few.npy"));
        for (key, value) in alone.as_object().unwrap() {
            assert_eq!(&second[key], value, "{key}");
        }
        let behind = &second["behind_previous"];
        let difference = number(&second["mstar"]) - number(&first["mstar"]);
        assert_close(number(&behind["difference"]), difference, 1e-9);
        assert!(difference > 0.0);
    }
}

#[test]
fn a_copy_of_a_mask_is_too_close_to_call() {
    let sandbox = seeded_sandbox();
    write_rows(&sandbox, "a.npy", is_central);
    write_rows(&sandbox, "b.npy", is_central);
    let line = "mri score a.npy b.npy --coils 2 --samples 2";
    assert_eq!(sandbox.run_noting(line).1, "");
    let text = sandbox.run_as_text(line);
    assert!(text.starts_with("1. a.npy, 33×40: 280 points"));
    assert!(text.contains("by 0.0000 ± 0.0000 on the same directions: too close to call"));
}

#[test]
fn more_noise_raises_mstar() {
    let sandbox = seeded_sandbox();
    write_rows(&sandbox, "mask.npy", |row| is_central(row) || row % 2 == 0);
    let [quiet, noisy] = [0.3, 3.0].map(|ratio| {
        let line = format!("mri score mask.npy --coils 3 --samples 2 --noise-ratio {ratio}");
        let report = sandbox.run(&line);
        assert_eq!(report["noise_ratio"], ratio);
        report
    });
    assert!(number(&quiet["upper"]) < number(&noisy["lower"]));
}

#[test]
fn a_vector_takes_its_other_axis_from_whatever_tells_it() {
    let sandbox = calibration_scan();
    write_rows(&sandbox, "plane.npy", is_central);
    write_npy(
        sandbox.path("v.npy"),
        &SHAPE[1..2],
        (0..HEIGHT).map(is_central),
    );
    let score = |options: &str| sandbox.run(&format!("mri score --samples 2 {options}"));

    assert_eq!(score("v.npy --size 33x40"), score("plane.npy"));
    let calibrated = |mask| score(&format!("{mask} --calibration k.npy"));
    assert_eq!(calibrated("v.npy"), calibrated("plane.npy"));
    let ranking = &score("v.npy plane.npy")["ranking"];
    assert_eq!(ranking[0]["mstar"], ranking[1]["mstar"]);

    let shape = [SHAPE[1]; 2];
    let rows = (0..HEIGHT * HEIGHT).map(|point| is_central(point / HEIGHT));
    write_npy(sandbox.path("rows.npy"), &shape, rows);
    let columns = (0..HEIGHT * HEIGHT).map(|point| is_central(point % HEIGHT));
    write_npy(sandbox.path("columns.npy"), &shape, columns);
    assert_eq!(score("v.npy --lines rows"), score("rows.npy"));
    assert_eq!(score("v.npy --lines columns"), score("columns.npy"));
    assert_eq!(score("v.npy --size 33x33"), score("columns.npy"));

    let (_, notes) = sandbox.run_noting("mri score plane.npy --samples 2 --lines rows");
    assert!(notes.contains("--lines has no effect"));
}

#[test]
fn masks_of_no_one_size_are_refused() {
    let sandbox = calibration_scan();
    write_rows(&sandbox, "plane.npy", is_central);
    write_npy(sandbox.path("v.npy"), &[33], [true; 33]);
    write_npy(sandbox.path("small.npy"), &[8, 8], [true; 64]);
    sandbox.refuses("mri score v.npy", &["vector", "--lines"]);
    sandbox.refuses("mri score plane.npy small.npy", &["8×8", "33×40"]);
    sandbox.refuses(
        "mri score v.npy --calibration k.npy --lines columns",
        &["k.npy is 33×40", "--lines"],
    );
}

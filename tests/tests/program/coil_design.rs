//! `mri design` for coils: its options, its defaults and its refusals.

use mri_sampling::Complex64;
use serde_json::{Value, json};
use tests::{Sandbox, bundled, read_image, read_npy, write_npy};

use crate::{number, seeded_sandbox};

// An odd side makes the centre of k-space easy to misplace.
pub(crate) const HEIGHT: usize = 33;
pub(crate) const WIDTH: usize = 40;
pub(crate) const AREA: usize = HEIGHT * WIDTH;
pub(crate) const COILS: usize = 3;
pub(crate) const SHAPE: [u64; 3] = [COILS as u64, HEIGHT as u64, WIDTH as u64];

/// A quick design that still has several choices to make.
pub(crate) const DESIGN: &str =
    "mri design --family lines --count 12 --centre 6 --directions 1 --samples 2";

/// A sandbox with `slice.npy`, and its fully sampled `k.npy` from a ring of coils.
pub(crate) fn calibration_scan() -> Sandbox {
    let sandbox = seeded_sandbox();
    let brain = read_image(bundled("mri/brain_axial.png")).grey();
    let slice = brain.resized(HEIGHT, WIDTH).values().to_vec();
    write_npy(sandbox.path("slice.npy"), &SHAPE[1..], slice);
    sandbox.run("mri simulate slice.npy --coils 3 --phase --noise 0.5 -o k.npy");
    sandbox
}

pub(crate) fn kspace(sandbox: &Sandbox) -> Vec<Complex64> {
    read_npy(sandbox.path("k.npy")).1
}

/// Whether the point at `index`, which may run over several coils, is in the central square.
pub(crate) fn is_central(index: usize, side: usize) -> bool {
    let within = |place: usize, len: usize| {
        let first = len / 2 - side / 2;
        (first..first + side).contains(&place)
    };
    within(index % AREA / WIDTH, HEIGHT) && within(index % WIDTH, WIDTH)
}

fn mask(sandbox: &Sandbox) -> Vec<bool> {
    read_npy(sandbox.path("m.npy")).1
}

#[test]
fn each_source_of_coils_gives_a_design_that_score_agrees_with() {
    let sandbox = calibration_scan();
    sandbox.run("mri calibrate k.npy -o maps.cfl");
    for (source, size) in [
        ("--calibration k.npy", ""),
        ("--maps maps.cfl", ""),
        ("--coils 3", "--size 33x40"),
    ] {
        let (design, notes) = sandbox.run_noting(&format!("{DESIGN} {source} {size} -o m.npy"));
        for (key, value) in [
            ("height", json!(HEIGHT)),
            ("width", json!(WIDTH)),
            ("points", json!(12 * WIDTH)),
            ("model", json!("complex")),
            ("coils", json!(COILS)),
            ("slices", json!(1)),
            ("centre", json!(6)),
        ] {
            assert_eq!(design[key], value, "{source}: {key}");
        }
        assert!(!notes.contains("warning") && !notes.contains("one coil"));

        let score = sandbox.run(&format!("mri score m.npy {source} --samples 2"));
        for key in ["mstar", "weighting", "noise_ratio"] {
            assert!(number(&score[key]) > 0.0, "{source}: {key}");
            assert_eq!(score[key], design[key], "{source}: {key}");
        }
    }
}

#[test]
fn every_family_and_strategy_takes_coils() {
    let sandbox = calibration_scan();
    let stack = (0..8 * AREA).map(|index| index % WIDTH / 5 == index / AREA);
    write_npy(sandbox.path("stack.npy"), &[8, SHAPE[1], SHAPE[2]], stack);
    for (options, count) in [
        ("--family points", 200),
        ("--family radial", 14),
        ("--family spirals", 3),
        ("--family lines --strategy count", 12),
        ("--family lines --strategy screened", 12),
        ("--candidates stack.npy", 4),
        (
            "--candidates stack.npy --strategy exhaustive --directions 1",
            3,
        ),
    ] {
        let design = sandbox.run(&format!(
            "mri design --calibration k.npy {options} --count {count} --samples 2 -o m.npy"
        ));
        assert_eq!(design["chosen"].as_array().unwrap().len(), count);
        assert_eq!(design["coils"], COILS);
    }
}

#[test]
fn the_default_centre_is_named_and_lets_the_scan_calibrate_itself() {
    let sandbox = calibration_scan();
    for budget in ["lines --acceleration 2", "points --acceleration 4"] {
        let (design, notes) = sandbox.run_noting(&format!(
            "mri design --calibration k.npy --family {budget} --samples 2 --picture p.svg -o m.npy"
        ));
        let side = number(&design["centre"]) as usize;
        assert!(notes.contains(&format!("central {side}×{side}")));
        assert!(!notes.contains("warning"));
        let mask = mask(&sandbox);
        assert!((0..AREA).all(|point| mask[point] || !is_central(point, side)));
        assert!(sandbox.text("p.svg").contains("3 coils"));

        sandbox.run("mri reconstruct k.npy --mask m.npy -o out.npy");
        let quality = sandbox.run("compare slice.npy out.npy --range 255");
        assert!(number(&quality["psnr"]) > 24.0, "{budget}");
    }
}

#[test]
fn a_mask_that_cannot_be_calibrated_from_gets_a_warning_with_several_coils() {
    let sandbox = calibration_scan();
    let design = "mri design --size 33x40 --family lines --count 4 --centre 0 --samples 2 -o m.npy";
    let (_, notes) = sandbox.run_noting(&format!("{design} --coils 3 --quiet"));
    assert!(notes.contains("6×6") && notes.contains("--centre"));
    sandbox.refuses("mri reconstruct k.npy --mask m.npy -o x.npy", &["6×6"]);

    let (_, notes) = sandbox.run_noting(&format!("{design} --coils 1"));
    assert_eq!(notes, "");
}

#[test]
fn a_design_without_coils_says_so_in_one_line_and_keeps_no_centre() {
    let line = "mri design --size 16x16 --family lines --count 4 -o m.npy";
    let (design, notes) = seeded_sandbox().run_noting(line);
    assert_eq!(notes.lines().count(), 1);
    assert!(notes.contains("one coil") && notes.contains("--calibration"));
    assert_eq!(design["centre"], 0);
    assert_eq!(design["model"], "real");
    assert_eq!(design["coils"], Value::Null);
}

#[test]
fn lines_may_be_columns() {
    let sandbox = calibration_scan();
    for source in ["--size 33x40", "--calibration k.npy"] {
        let design = sandbox.run(&format!("{DESIGN} {source} --lines columns -o m.npy"));
        let chosen = design["chosen"].as_array().unwrap();
        let expected = (0..AREA).map(|point| chosen.contains(&json!(point % WIDTH)));
        assert_eq!(mask(&sandbox), expected.collect::<Vec<_>>());
        assert_eq!(design["points"], 12 * HEIGHT);
    }
}

#[test]
fn lines_for_coils_are_spread_by_default() {
    let sandbox = calibration_scan();
    let chosen = |strategy: &str| {
        let line = format!("{DESIGN} --calibration k.npy {strategy} -o m.npy");
        sandbox.run(&line)["chosen"].take()
    };
    assert_eq!(chosen(""), chosen("--strategy spread"));
    assert_ne!(chosen(""), chosen("--strategy count"));
}

#[test]
fn the_threads_do_not_change_a_design() {
    let sandbox = calibration_scan();
    let [one, three] = [1, 3].map(|threads| {
        sandbox.run_as_text(&format!(
            "{DESIGN} --calibration k.npy --threads {threads} -o m.npy"
        ))
    });
    assert_eq!(one, three);
}

#[test]
fn an_option_without_effect_gets_a_warning() {
    let sandbox = seeded_sandbox();
    let design = "mri design --size 8x8 --family points --count 4 --quiet -o m.npy";
    assert_eq!(sandbox.run_noting(design).1, "");
    for options in [
        "--noise-ratio 0.5",
        "--lines rows",
        "--spokes 9",
        "--axes y,x",
        "--map-axes y,x",
        "--origin corner",
        "--slice 1",
        "--directions 2 --strategy count",
    ] {
        let (_, notes) = sandbox.run_noting(&format!("{design} {options}"));
        let name = options.split(' ').next().unwrap();
        assert!(notes.starts_with(&format!("warning: {name} has no effect")));
        assert_eq!(notes.lines().count(), 1);
    }
}

#[test]
fn options_that_contradict_coils_are_refused() {
    let sandbox = calibration_scan();
    for (options, words) in [
        (
            "--calibration k.npy --model real",
            ["--calibration", "--model real"],
        ),
        ("--calibration k.npy --solver scs", ["--calibration", "scs"]),
        (
            "--calibration k.npy --coils 3",
            ["--calibration", "--coils"],
        ),
        (
            "--calibration k.npy --maps k.npy",
            ["--calibration", "--maps"],
        ),
        (
            "--calibration k.npy --noise-ratio 0",
            ["--noise-ratio", "1e-3 to 1e3"],
        ),
        ("--calibration k.npy --weighting 9", ["9", "0 to 4"]),
        ("--size 33x40 --strategy spread", ["spread", "--coils"]),
        ("--coils 3", ["--size", "required"]),
        ("--coils 257 --size 33x40", ["--coils", "256"]),
        ("--coils 256 --size 2048x2048", ["256", "2048"]),
    ] {
        sandbox.refuses(&format!("{DESIGN} {options} -o x.npy"), &words);
    }
}

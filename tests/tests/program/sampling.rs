//! The `sampling` experiment, with simulated coils and with a folder of scans.

use mri_sampling::Complex64;
use serde_json::Value;
use tests::{Sandbox, assert_close, read_npy, write_npy};

use crate::coil_design::{SHAPE, calibration_scan, kspace};
use crate::{number, sandbox, seeded_sandbox};

const TINY: &str = "reproduce sampling --set size=40 --set slices=brain_axial --set draws=2 \
    --set accelerations=8 --set coils=2 --set line_accelerations=2.5 --set point_accelerations=5";

/// As the release without coils wrote it.
const OLD_CONFIG: &str = r#"# Repeat this run with: mstar reproduce sampling --config config.toml
format_version = 1
target = "sampling"
scale = "quick"
seed = 0
size = 16
slices = ["brain_axial"]
accelerations = [4]
density_power = 2
centre_share = 0.02
draws = 2
noise = 0
"#;

/// The rows of the table that have coils, each as an object of its cells.
fn coil_rows(sandbox: &Sandbox) -> Vec<Value> {
    let table = sandbox.text("results/sampling/sampling.csv");
    let (header, lines) = table.split_once('\n').unwrap();
    let mut rows = Vec::new();
    for line in lines.lines() {
        let value = |cell: &str| serde_json::from_str(cell).unwrap_or(Value::from(cell));
        let row: Value = header.split(',').zip(line.split(',').map(value)).collect();
        if row["model"] == "coils" {
            rows.push(row);
        }
    }
    rows
}

#[track_caller]
fn psnr(rows: &[Value], scan: &str, mask: &str) -> f64 {
    let is_wanted =
        |row: &&Value| row["scan"] == scan && row["family"] == "lines" && row["mask"] == mask;
    number(&rows.iter().find(is_wanted).unwrap()["psnr"])
}

#[test]
fn masks_for_coils_are_compared_at_equal_samples_and_designed_once() {
    let sandbox = seeded_sandbox();
    let numbers = sandbox.run(TINY)["runs"][0]["numbers"].take();
    let rows = coil_rows(&sandbox);
    // Two designs, one even mask, and two draws of two random kinds.
    assert_eq!(rows.len(), 2 * 7);
    for (family, points) in [("lines", 640), ("points", 320)] {
        let mut rows = rows.iter().filter(|row| row["family"] == family);
        assert!(rows.all(|row| row["points"] == points && number(&row["psnr"]) > 18.0));
    }
    let gain = psnr(&rows, "simulated", "calibrated M*") - psnr(&rows, "simulated", "equispaced");
    let headline = &numbers["lines_2_coils"]["gain_over_equispaced_db"][0];
    assert_close(number(headline), gain, 1e-9);

    let entries = sandbox.names("results/cache");
    sandbox.run(&format!("{TINY} --threads 1"));
    assert_eq!(sandbox.names("results/cache"), entries);
    assert_eq!(coil_rows(&sandbox), rows);
    // Other samples need the two calibrated designs anew, but not those for the ring.
    sandbox.run(&format!("{TINY} --set coil_noise=3"));
    assert_eq!(sandbox.names("results/cache").len(), entries.len() + 2);
}

#[test]
fn a_measured_scan_scores_as_it_does_through_the_commands_and_other_files_are_skipped() {
    let sandbox = calibration_scan();
    sandbox.write("scans/notes.txt", "not a scan");
    sandbox.write("scans/broken.npy", "not an array");
    sandbox.copy(sandbox.path("slice.npy"), "scans/image.npy");
    let mut halved = kspace(&sandbox);
    halved
        .iter_mut()
        .step_by(2)
        .for_each(|sample| *sample = Complex64::ZERO);
    write_npy(sandbox.path("scans/halved.npy"), &SHAPE, halved);
    let line = format!("{TINY} --scans scans");
    sandbox.refuses(&line, &["scans", "no fully sampled"]);
    sandbox.refuses(&format!("{TINY} --set scans=missing"), &["missing"]);

    sandbox.copy(sandbox.path("k.npy"), "scans/head.npy");
    let (result, notes) = sandbox.run_noting(&line);
    for name in ["notes.txt", "broken.npy", "image.npy", "halved.npy"] {
        assert!(notes.contains(&format!("{name}: ")), "{name}");
    }
    assert!(result["runs"][0]["input_hashes"]["head"].is_string());
    assert!(
        sandbox
            .text("results/sampling/sampling.svg")
            .contains("Measured scans")
    );

    // The calibrated design, and its PSNR, by way of the commands.
    let rows = coil_rows(&sandbox);
    let row = rows.iter().find(|row| row["scan"] == "head").unwrap();
    assert_eq!(row["points"], 13 * 40);
    sandbox.run("mri reconstruct k.npy -o full.npy");
    let (_, full) = read_npy::<Complex64>(sandbox.path("full.npy"));
    let peak = full.iter().map(|pixel| pixel.norm()).fold(0.0, f64::max);
    let design = "mri design --calibration k.npy --family lines --count 13 --samples 2 -o m.npy";
    sandbox.run(design);
    sandbox.run("mri reconstruct k.npy --mask m.npy -o out.npy");
    let quality = sandbox.run(&format!("compare full.npy out.npy --range {peak}"));
    let listed = psnr(&rows, "head", "calibrated M*");
    assert_close(number(&quality["psnr"]), listed, 0.01);
}

#[test]
fn a_config_from_before_the_coils_repeats_in_place() {
    let sandbox = sandbox();
    sandbox.write("results/sampling/config.toml", OLD_CONFIG);
    let (result, notes) =
        sandbox.run_noting("reproduce sampling --config results/sampling/config.toml");
    let numbers = &result["runs"][0]["numbers"];
    assert!(numbers["lines_real"]["gain_over_low_pass_db"][0].is_number());
    // Four lines of 16 are too few to calibrate from.
    assert!(notes.contains("left out simulated, lines at 4×"));
    assert!(numbers["lines_4_coils"]["gain_over_equispaced_db"][0].is_null());
    let table = sandbox.text("results/sampling/sampling.csv");
    assert!(table.starts_with("family,model,mask,acceleration,points,rank,psnr"));
}

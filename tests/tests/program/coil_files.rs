//! What `--calibration` and `--maps` take from their files.

use mri_sampling::{Complex64, Grid, to_image, to_kspace};
use serde_json::Value;
use tests::{Sandbox, assert_close, data, write_npy};

use crate::coil_design::{
    AREA, COILS, DESIGN, HEIGHT, SHAPE, WIDTH, calibration_scan, is_central, kspace,
};
use crate::number;

/// The report, and the bytes of the mask.
#[track_caller]
fn design(sandbox: &Sandbox, options: &str) -> (Value, Vec<u8>) {
    let mut report = sandbox.run(&format!("{DESIGN} {options} -o m.npy"));
    report["seconds"].take();
    (report, sandbox.read("m.npy"))
}

/// The M* of every third row for the coils of `options`, with the notes.
#[track_caller]
fn score(sandbox: &Sandbox, options: &str) -> (f64, String) {
    let rows = (0..AREA).map(|point| point / WIDTH % 3 == 1);
    write_npy(sandbox.path("rows.npy"), &SHAPE[1..], rows);
    let (report, notes) = sandbox.run_noting(&format!("mri score rows.npy --samples 2 {options}"));
    (number(&report["mstar"]), notes)
}

/// Checks that `options` give the coils of `k.npy`, but for rounding and the solver's gap.
#[track_caller]
fn assert_same_coils(sandbox: &Sandbox, options: &str) {
    let (expected, _) = score(sandbox, "--calibration k.npy");
    let (found, notes) = score(sandbox, options);
    assert_close(found / expected, 1.0, 2e-3);
    assert!(!notes.contains("warning"));
}

/// Writes `other.npy`, of a smaller object, and `slices.npy`: `k.npy`, zeros, `other.npy`, noise.
fn write_slices(sandbox: &Sandbox) {
    let square = (0..AREA).map(|pixel| 200.0 * f64::from(is_central(pixel, 14)));
    write_npy(sandbox.path("square.npy"), &SHAPE[1..], square);
    write_npy(sandbox.path("dark.npy"), &SHAPE[1..], vec![0.0; AREA]);
    sandbox.run("mri simulate square.npy --coils 3 --noise 0.5 -o other.npy");
    sandbox.run("mri simulate dark.npy --coils 3 --noise 0.5 -o noise.npy");
    let read = |name| tests::read_npy(sandbox.path(name)).1;
    let zeros = vec![Complex64::ZERO; COILS * AREA];
    let slices = [read("k.npy"), zeros, read("other.npy"), read("noise.npy")];
    let shape = [&[4], &SHAPE[..]].concat();
    write_npy(sandbox.path("slices.npy"), &shape, slices.concat());
}

#[test]
fn nothing_outside_the_central_24_by_24_changes_the_mask() {
    let sandbox = calibration_scan();
    let whole = design(&sandbox, "--calibration k.npy");
    let kspace = kspace(&sandbox);
    let replaced = |side, filler: f64| {
        let samples = kspace.iter().enumerate().map(|(index, &sample)| {
            if is_central(index, side) {
                sample
            } else {
                filler.into()
            }
        });
        write_npy(sandbox.path("changed.npy"), &SHAPE, samples);
        design(&sandbox, "--calibration changed.npy")
    };
    for filler in [0.0, 1e9, f64::NAN] {
        assert_eq!(replaced(24, filler), whole, "{filler}");
    }
    // The region's outermost samples do count.
    assert_ne!(replaced(23, 0.0).0["mstar"], whole.0["mstar"]);

    let bare = (0..kspace.len()).filter(|&index| is_central(index, 24));
    let shape = [SHAPE[0], 24, 24];
    write_npy(
        sandbox.path("bare.npy"),
        &shape,
        bare.map(|index| kspace[index]),
    );
    assert_eq!(
        design(&sandbox, "--calibration bare.npy --size 33x40"),
        whole
    );
}

#[test]
fn several_slices_or_files_give_one_mask_without_the_blank_ones() {
    let sandbox = calibration_scan();
    write_slices(&sandbox);
    let joint = design(&sandbox, "--calibration slices.npy");
    assert_eq!(joint.0["slices"], 2);
    assert_eq!(design(&sandbox, "--calibration k.npy other.npy"), joint);
    let (mstar, notes) = score(&sandbox, "--calibration slices.npy");
    assert!(notes.contains("skipped 2 blank slices"));
    let repeated = "--calibration k.npy --calibration other.npy";
    assert_eq!(score(&sandbox, repeated).0, mstar);

    let alone = design(&sandbox, "--calibration other.npy");
    assert_eq!(
        design(&sandbox, "--calibration slices.npy --slice 2"),
        alone
    );
    assert!(number(&alone.0["object_share"]) < number(&joint.0["object_share"]));
    for (slice, word) in [(1, "all zeros"), (4, "0 to 3")] {
        let line = format!("{DESIGN} --calibration slices.npy --slice {slice} -o x.npy");
        sandbox.refuses(&line, &["slices.npy", word]);
    }
}

#[test]
fn the_maps_of_several_slices_give_one_mask() {
    let sandbox = calibration_scan();
    write_slices(&sandbox);
    sandbox.run("mri calibrate other.npy --sets 1 -o other_maps.npy");
    sandbox.run("mri calibrate k.npy --sets 1 -o maps.npy");
    let joint = design(&sandbox, "--maps maps.npy other_maps.npy");
    assert_eq!(joint.0["slices"], 2);

    let read = |name| tests::read_npy::<Complex64>(sandbox.path(name)).1;
    let zeros = vec![Complex64::ZERO; COILS * AREA];
    let stack = [read("maps.npy"), zeros, read("other_maps.npy")].concat();
    write_npy(sandbox.path("all.npy"), &[&[3], &SHAPE[..]].concat(), stack);
    sandbox.refuses(
        &format!("{DESIGN} --maps all.npy -o x.npy"),
        &["--map-axes"],
    );
    for axes in ["slice,coil,y,x", "slice,coil,y,x --size 33x40"] {
        let options = format!("--maps all.npy --map-axes {axes}");
        assert_eq!(design(&sandbox, &options), joint);
    }

    for name in ["each.npy", "each.cfl"] {
        sandbox.run(&format!("mri calibrate slices.npy --sets 1 -o {name}"));
        let (report, _) = design(&sandbox, &format!("--maps {name} --slice 2"));
        let (alone, _) = design(&sandbox, "--maps other_maps.npy");
        assert_eq!(report["object_share"], alone["object_share"], "{name}");
    }
}

#[test]
fn axes_and_origins_are_those_of_reconstruct() {
    let sandbox = calibration_scan();
    let kspace = kspace(&sandbox);
    let moved = (0..COILS * AREA).map(|index| kspace[index % COILS * AREA + index / COILS]);
    let shape = [SHAPE[1], SHAPE[2], SHAPE[0]];
    write_npy(sandbox.path("last.npy"), &shape, moved);
    sandbox.refuses(
        &format!("{DESIGN} --calibration last.npy -o x.npy"),
        &["--axes"],
    );
    assert_same_coils(&sandbox, "--calibration last.npy --axes y,x,coil");

    // fft2(x) is ifftshift(centred transform of fftshift(x)).
    let grid = Grid::new(HEIGHT, WIDTH).unwrap();
    let rolled = |plane: &[Complex64], down: usize, across: usize| -> Vec<Complex64> {
        let source =
            |point: usize| (point / WIDTH + down) % HEIGHT * WIDTH + (point + across) % WIDTH;
        (0..AREA).map(|point| plane[source(point)]).collect()
    };
    let mut plain = Vec::new();
    for coil in kspace.chunks(AREA) {
        let image = to_image(grid, coil).unwrap();
        let shifted = rolled(&image, HEIGHT.div_ceil(2), WIDTH.div_ceil(2));
        let spectrum = to_kspace(grid, &shifted).unwrap();
        plain.extend(rolled(&spectrum, HEIGHT / 2, WIDTH / 2));
    }
    write_npy(sandbox.path("plain.npy"), &SHAPE, plain);
    assert_same_coils(&sandbox, "--calibration plain.npy --origin corner");
    let mut mistaken = sandbox.command(&format!("{DESIGN} --calibration plain.npy -o m.npy"));
    let notes = String::from_utf8(mistaken.output().unwrap().stderr).unwrap();
    assert!(notes.contains("--origin corner"), "{notes}");
}

#[test]
fn the_positions_along_a_3d_scans_readout_are_its_slices() {
    let sandbox = calibration_scan();
    // Of four positions, only the second holds anything.
    let mut profile = [Complex64::ZERO; 4];
    profile[1] = Complex64::ONE;
    let readout = to_kspace(Grid::new(1, 4).unwrap(), &profile).unwrap();
    let mut volume = Vec::new();
    for coil in kspace(&sandbox).chunks(AREA) {
        for factor in &readout {
            volume.extend(coil.iter().enumerate().map(|(point, sample)| {
                if is_central(point, 24) {
                    sample * factor
                } else {
                    f64::NAN.into()
                }
            }));
        }
    }
    let shape = [SHAPE[0], 4, SHAPE[1], SHAPE[2]];
    write_npy(sandbox.path("3d.npy"), &shape, volume);
    let options = "--calibration 3d.npy --axes coil,z,y,x";
    assert_same_coils(&sandbox, options);
    assert_same_coils(&sandbox, &format!("{options} --slice 1"));
    assert!(score(&sandbox, options).1.contains("3 blank slices"));
}

#[test]
fn an_mrd_file_gives_a_mask_of_its_kspace_from_its_calibration_lines() {
    let sandbox = calibration_scan();
    // The image lines of `reference.h5` have no full centre.
    for name in ["mrd.h5", "reference.h5"] {
        sandbox.copy(data(&format!("kspace/{name}")), name);
        let (report, _) = design(&sandbox, &format!("--calibration {name}"));
        assert_eq!(report["coils"], 4);
        assert_eq!(report["width"], 64);
        sandbox.run("mri reconstruct mrd.h5 --mask m.npy --preset fast -o out.npy");
    }
}

#[test]
fn one_coil_gives_the_objects_extent() {
    let sandbox = calibration_scan();
    write_slices(&sandbox);
    let share = |image: &str| {
        sandbox.run(&format!("mri simulate {image} --noise 0.5 -o one.npy"));
        let (report, _) = design(&sandbox, "--calibration one.npy");
        assert_eq!(report["coils"], 1);
        number(&report["object_share"])
    };
    assert!(share("square.npy") < share("slice.npy"));
}

#[test]
fn files_that_cannot_give_the_coils_are_refused() {
    let sandbox = calibration_scan();
    let refuses = |options: &str, words: &[&str]| {
        sandbox.refuses(&format!("{DESIGN} {options} -o x.npy"), words);
    };
    let mut kspace = kspace(&sandbox);
    kspace[AREA + 4 * WIDTH + 8].im = f64::NAN;
    write_npy(sandbox.path("nan.npy"), &SHAPE, kspace.clone());
    refuses(
        "--calibration nan.npy",
        &["row 5, column 9 of coil 2", "NaN"],
    );
    refuses("--maps nan.npy", &["nan.npy", "NaN"]);

    for row in kspace.chunks_mut(WIDTH).step_by(3) {
        row.fill(Complex64::ZERO);
    }
    kspace[AREA + 4 * WIDTH + 8] = Complex64::ZERO;
    write_npy(sandbox.path("gaps.npy"), &SHAPE, kspace);
    refuses("--calibration gaps.npy", &["gaps.npy", "6×6", "--coils"]);

    let zeros = vec![Complex64::ZERO; 2 * 32 * 32];
    write_npy(sandbox.path("zeros.npy"), &[2, 32, 32], zeros);
    refuses("--calibration zeros.npy", &["zeros.npy", "all zeros"]);
    refuses("--maps zeros.npy", &["zeros.npy", "all zeros"]);
    refuses(
        "--calibration k.npy zeros.npy",
        &["33×40", "32×32", "--size"],
    );
    refuses(
        "--maps k.npy --size 32x32",
        &["33×40", "32×32", "--calibration"],
    );
    refuses("--calibration missing.npy", &["missing.npy"]);
}

//! `mri simulate`, `calibrate` and `reconstruct` with several coils and slices.

use mri_sampling::Complex64;
use tests::{Sandbox, bundled, read_image, read_npy, write_npy};

use crate::mri::cfl_floats;
use crate::{number, seeded_sandbox};

const COILS: usize = 6;
const HEIGHT: usize = 45;
const WIDTH: usize = 54;
const AREA: usize = HEIGHT * WIDTH;
const SHAPE: [u64; 3] = [COILS as u64, HEIGHT as u64, WIDTH as u64];

/// A sandbox with `slice.npy`, `mask.npy` of every third row and a centre, and their `k.npy`.
fn scan() -> Sandbox {
    let sandbox = seeded_sandbox();
    let brain = read_image(bundled("mri/brain_axial.png")).grey();
    let slice = brain.resized(HEIGHT, WIDTH).values().to_vec();
    write_npy(sandbox.path("slice.npy"), &SHAPE[1..], slice);
    let rows = (0..HEIGHT).map(|row| row % 3 == 1 || (16..29).contains(&row));
    write_npy(sandbox.path("mask.npy"), &SHAPE[1..2], rows);
    sandbox.run("mri simulate slice.npy --mask mask.npy --coils 6 --noise 0.5 -o k.npy");
    sandbox
}

fn values(sandbox: &Sandbox, name: &str) -> Vec<Complex64> {
    read_npy(sandbox.path(name)).1
}

/// The PSNR of the reconstruction from `input`, which may have options.
#[track_caller]
fn psnr(sandbox: &Sandbox, input: &str) -> f64 {
    sandbox.run(&format!("mri reconstruct {input} -o out.npy"));
    number(&sandbox.run("compare slice.npy out.npy --range 255")["psnr"])
}

/// Writes `slices.npy`: the scan, an empty slice, and the scan with its coils in reverse and doubled.
fn write_slices(sandbox: &Sandbox) {
    let first = values(sandbox, "k.npy");
    let last = first
        .chunks(AREA)
        .rev()
        .flatten()
        .map(|sample| 2.0 * sample)
        .collect();
    let slices = [first, vec![Complex64::ZERO; COILS * AREA], last];
    write_npy(
        sandbox.path("slices.npy"),
        &[&[3], &SHAPE[..]].concat(),
        slices.concat(),
    );
}

#[test]
fn coils_fill_the_gaps_that_one_coil_cannot() {
    let sandbox = scan();
    sandbox.run("mri simulate slice.npy --mask mask.npy --noise 0.5 -o one.npy");
    let one_coil = psnr(&sandbox, "one.npy");
    for options in ["", "--preset fast", "--sets 2"] {
        assert!(
            psnr(&sandbox, &format!("k.npy {options}")) > one_coil + 3.0,
            "{options}"
        );
    }
    assert!(psnr(&sandbox, "k.npy") > psnr(&sandbox, "k.npy --iterations 1") + 3.0);

    let report = sandbox.run("mri reconstruct k.npy --noise 0.25 -o out.png");
    assert_eq!(report["points"], 23 * WIDTH);
    assert_eq!(report["coils"], COILS);
    assert_eq!(report["noise"], 0.25);
}

#[test]
fn a_simulation_keeps_the_energy_and_gives_each_coil_its_own_noise() {
    let sandbox = scan();
    let energy = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
    sandbox.run("mri simulate slice.npy --coils 6 -o clean.npy");
    sandbox.run("mri simulate slice.npy --coils 6 --noise 1 -o noisy.npy");
    let (_, slice) = read_npy::<f64>(sandbox.path("slice.npy"));
    let clean = values(&sandbox, "clean.npy");
    tests::assert_close(energy(&clean) / tests::dot(&slice, &slice), 1.0, 1e-4);

    let noisy = values(&sandbox, "noisy.npy");
    let noise: Vec<Complex64> = noisy.iter().zip(&clean).map(|(a, b)| a - b).collect();
    let shared: Complex64 = noise
        .iter()
        .zip(&noise[AREA..])
        .map(|(a, b)| a * b.conj())
        .sum();
    // Both have a standard deviation below 0.01.
    assert!((energy(&noise) / noise.len() as f64 - 1.0).abs() < 0.05);
    assert!(shared.norm() / energy(&noise) < 0.05);
}

#[test]
fn a_simulation_has_barts_axes_in_barts_format() {
    let sandbox = scan();
    sandbox.run("mri simulate slice.npy --mask mask.npy --coils 6 --noise 0.5 -o k.cfl");
    assert_eq!(sandbox.text("k.hdr"), "# Dimensions\n45 54 1 6 \n");
    let (coil, row, col) = (4, 22, 30);
    let stored = cfl_floats(&sandbox.read("k.cfl"))[2 * (coil * AREA + col * HEIGHT + row)];
    let expected = values(&sandbox, "k.npy")[coil * AREA + row * WIDTH + col].re;
    assert_eq!(stored as f32, expected as f32);
}

#[test]
fn written_maps_serve_reconstruction_and_simulation() {
    let sandbox = scan();
    let by_itself = psnr(&sandbox, "k.npy");
    for maps in ["maps.npy", "maps.cfl"] {
        for sets in [1, 2] {
            assert_eq!(
                sandbox.run(&format!("mri calibrate k.npy --sets {sets} -o {maps}"))["sets"],
                sets
            );
            assert!(psnr(&sandbox, &format!("k.npy --maps {maps}")) > by_itself - 2.0);
            let simulation = sandbox.run(&format!(
                "mri simulate slice.npy --maps {maps} -o again.npy"
            ));
            assert_eq!(simulation["coils"], COILS);
        }
    }
}

#[test]
fn slices_come_in_order_with_the_same_bits_on_any_number_of_threads() {
    let sandbox = scan();
    write_slices(&sandbox);
    sandbox.run("mri reconstruct k.npy -o single.npy");
    let (_, notes) = sandbox.run_noting("mri reconstruct slices.npy --threads 1 -o a.npy");
    assert!(notes.contains("zero in 1 slice"));
    sandbox.run("mri reconstruct slices.npy --threads 3 -o b.npy");
    assert!(sandbox.read("a.npy") == sandbox.read("b.npy"));

    let (shape, images) = read_npy::<Complex64>(sandbox.path("a.npy"));
    assert_eq!(shape, [3, HEIGHT, WIDTH]);
    assert!(images[..AREA] == values(&sandbox, "single.npy"));
    assert!(images[AREA..2 * AREA] == [Complex64::ZERO; AREA]);

    sandbox.run("mri reconstruct slices.npy --slice 2 -o last.npy");
    assert!(images[2 * AREA..] == values(&sandbox, "last.npy"));
    sandbox.refuses(
        "mri reconstruct slices.npy --slice 3 -o x.png",
        &["no slice 3", "0 to 2"],
    );
    let (_, notes) = sandbox.run_noting("mri reconstruct slices.npy -o middle.png");
    assert!(notes.contains("took slice 1 of the scan's 3"));
}

#[test]
fn each_slice_gets_its_own_maps() {
    let sandbox = scan();
    write_slices(&sandbox);
    sandbox.run("mri reconstruct slices.npy -o plain.npy");
    let plain = values(&sandbox, "plain.npy");
    let difference = |maps: &str| {
        sandbox.run(&format!(
            "mri reconstruct slices.npy --maps {maps} -o out.npy"
        ));
        let pixels = values(&sandbox, "out.npy").into_iter().zip(&plain);
        pixels
            .map(|(a, b)| (a.norm() - b.norm()).powi(2))
            .sum::<f64>()
    };
    // The last slice has its coils in another order, so the maps of the first do not suit it.
    sandbox.run("mri calibrate slices.npy --slice 0 --sets 2 -o first.cfl");
    for maps in ["each.npy", "each.cfl"] {
        sandbox.run(&format!("mri calibrate slices.npy -o {maps}"));
        assert!(10.0 * difference(maps) < difference("first.cfl"), "{maps}");
    }
}

#[test]
fn a_nifti_volume_holds_the_modulus_of_every_slice() {
    let sandbox = scan();
    write_slices(&sandbox);
    sandbox.run("mri reconstruct slices.npy -o all.npy");
    sandbox.run("mri reconstruct slices.npy -o all.nii");
    sandbox.run("mri reconstruct slices.npy -o all.nii.gz");
    let total: f64 = values(&sandbox, "all.npy")
        .iter()
        .map(|pixel| pixel.norm())
        .sum();
    // The voxels end the file.
    let floats = cfl_floats(&sandbox.read("all.nii"));
    let stored: f64 = floats[floats.len() - 3 * AREA..].iter().sum();
    tests::assert_close(stored / total, 1.0, 1e-6);
    assert!(sandbox.read("all.nii.gz").starts_with(&[0x1f, 0x8b]));
}

#[test]
fn a_scan_without_a_centre_needs_maps() {
    let sandbox = scan();
    write_npy(
        sandbox.path("even.npy"),
        &SHAPE[1..2],
        (0..HEIGHT).map(|row| row % 2 == 0),
    );
    sandbox.run("mri simulate slice.npy --mask even.npy --coils 6 -o gaps.npy");
    for command in ["reconstruct", "calibrate"] {
        sandbox.refuses(
            &format!("mri {command} gaps.npy -o x.npy"),
            &["gaps.npy", "centre", "--maps"],
        );
    }
    sandbox.run("mri calibrate k.npy -o maps.npy");
    assert!(psnr(&sandbox, "gaps.npy --maps maps.npy") > 30.0);
}

#[test]
fn maps_that_do_not_fit_are_refused() {
    let sandbox = scan();
    for (shape, words) in [
        ([6, 45, 50], ["45×50", "45×54"]),
        ([5, 45, 54], ["5 coils", "has 6"]),
    ] {
        let len = shape.iter().product::<u64>() as usize;
        write_npy(sandbox.path("maps.npy"), &shape, vec![Complex64::ONE; len]);
        sandbox.refuses("mri reconstruct k.npy --maps maps.npy -o x.npy", &words);
    }
    write_npy(
        sandbox.path("maps.npy"),
        &SHAPE,
        vec![Complex64::ZERO; COILS * AREA],
    );
    sandbox.refuses(
        "mri reconstruct k.npy --maps maps.npy -o x.npy",
        &["maps.npy", "zero"],
    );
}

#[test]
fn a_dead_coil_gets_a_note_and_changes_nothing() {
    let sandbox = scan();
    let mut kspace = values(&sandbox, "k.npy");
    kspace.extend([Complex64::ZERO; AREA]);
    write_npy(sandbox.path("dead.npy"), &[7, SHAPE[1], SHAPE[2]], kspace);
    let (_, notes) = sandbox.run_noting("mri reconstruct dead.npy -o out.npy");
    assert!(notes.contains("coil 7 of 7 is all zeros"));
    assert!((psnr(&sandbox, "dead.npy") - psnr(&sandbox, "k.npy")).abs() < 0.5);
}

#[test]
fn nan_is_located_unless_the_mask_leaves_it_out() {
    let sandbox = scan();
    let mut kspace = values(&sandbox, "k.npy");
    kspace[2 * AREA + 3 * WIDTH + 7].im = f64::NAN;
    write_npy(sandbox.path("nan.npy"), &SHAPE, kspace);
    sandbox.refuses(
        "mri reconstruct nan.npy -o x.npy",
        &["row 4, column 8 of coil 3", "NaN", "--mask"],
    );
    assert_eq!(
        psnr(&sandbox, "nan.npy --mask mask.npy"),
        psnr(&sandbox, "k.npy")
    );
}

#[test]
fn coils_on_the_last_axis_need_their_axes_named() {
    let sandbox = scan();
    let kspace = values(&sandbox, "k.npy");
    let moved = (0..COILS * AREA).map(|index| kspace[index % COILS * AREA + index / COILS]);
    write_npy(
        sandbox.path("last.npy"),
        &[SHAPE[1], SHAPE[2], SHAPE[0]],
        moved,
    );
    sandbox.refuses("mri reconstruct last.npy -o x.npy", &["45×54×6", "--axes"]);
    sandbox.refuses("mri reconstruct last.npy --axes y,x -o x.npy", &["--axes"]);
    assert_eq!(
        psnr(&sandbox, "last.npy --axes y,x,coil"),
        psnr(&sandbox, "k.npy")
    );
}

#[test]
fn the_decoders_for_one_coil_are_refused_by_name() {
    let sandbox = scan();
    sandbox.run("mri simulate slice.npy -o one.npy");
    for flag in ["--real", "--model real", "--wavelet db4", "--exact"] {
        let name = flag.split(' ').next().unwrap();
        sandbox.refuses(
            &format!("mri reconstruct k.npy {flag} -o x.npy"),
            &[name, "has 6"],
        );
        for other in ["--preset fast", "--maps k.npy"] {
            let line = format!("mri reconstruct one.npy {flag} {other} -o x.npy");
            sandbox.refuses(&line, &[name, other.split(' ').next().unwrap()]);
        }
    }
}

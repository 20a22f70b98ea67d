//! The forms in which k-space and its masks come.

use mri_sampling::{Complex64, Grid, to_kspace};
use tests::{Sandbox, data, distance, normals, read_npy, write_npy};

use crate::{number, sandbox};

/// A sandbox with these recorded files.
fn sandbox_with(names: &[&str]) -> Sandbox {
    let sandbox = sandbox();
    for name in names {
        sandbox.copy(data(&format!("kspace/{name}")), name);
    }
    sandbox
}

/// The bytes of the `.npy` file that `mri COMMAND` writes.
#[track_caller]
fn written(sandbox: &Sandbox, command: &str) -> Vec<u8> {
    sandbox.run(&format!("mri {command} -o out.npy"));
    sandbox.read("out.npy")
}

/// The largest distance of the complex array `name` from `truth`.
fn error(sandbox: &Sandbox, name: &str, truth: &[f64]) -> f64 {
    let (_, image) = read_npy::<Complex64>(sandbox.path(name));
    assert_eq!(image.len(), truth.len());
    let errors = image
        .iter()
        .zip(truth)
        .map(|(pixel, truth)| (pixel - truth).norm());
    errors.fold(0.0, f64::max)
}

#[test]
fn a_mask_that_is_a_vector_is_repeated_along_the_other_axis() {
    let sandbox = sandbox_with(&["kspace.npy", "mask1d.npy", "mask2d.npy", "truth.npy"]);
    let (_, vector) = read_npy::<bool>(sandbox.path("mask1d.npy"));
    write_npy(sandbox.path("row.npy"), &[1, 40], vector.clone());
    write_npy(sandbox.path("column.npy"), &[40, 1], vector);

    for command in [
        "reconstruct kspace.npy",
        "simulate truth.npy",
        "calibrate kspace.npy",
    ] {
        let expected = written(&sandbox, &format!("{command} --mask mask2d.npy"));
        for mask in ["mask1d.npy", "row.npy", "column.npy"] {
            assert!(
                written(&sandbox, &format!("{command} --mask {mask}")) == expected,
                "{command} {mask}"
            );
        }
    }
    write_npy(sandbox.path("short.npy"), &[39], [true; 39]);
    sandbox.refuses(
        "mri reconstruct kspace.npy --mask short.npy -o x.npy",
        &["39", "48×40"],
    );
    sandbox.refuses("mri score mask1d.npy", &["vector", "repeat it"]);
}

#[test]
fn on_a_square_grid_the_data_and_then_the_shape_tell_rows_from_columns() {
    let sandbox = sandbox();
    let lines = [false, true, false, true, true, true, false, false];
    write_npy(sandbox.path("image.npy"), &[8, 8], normals(64, 0));
    write_npy(sandbox.path("vector.npy"), &[8], lines);
    write_npy(sandbox.path("column.npy"), &[8, 1], lines);
    write_npy(
        sandbox.path("rows.npy"),
        &[8, 8],
        lines.map(|on| [on; 8]).concat(),
    );
    write_npy(sandbox.path("columns.npy"), &[8, 8], lines.repeat(8));

    let simulated = |mask: &str| written(&sandbox, &format!("simulate image.npy --mask {mask}"));
    assert!(simulated("vector.npy") == simulated("columns.npy"));
    assert!(simulated("column.npy") == simulated("rows.npy"));

    sandbox.run("mri simulate image.npy --mask rows.npy -o k.npy");
    let by_vector = written(&sandbox, "reconstruct k.npy --mask vector.npy");
    assert!(by_vector == written(&sandbox, "reconstruct k.npy"));
    let (_, notes) = sandbox.run_noting("mri reconstruct k.npy --mask columns.npy -o x.npy");
    assert!(notes.contains("is zero at 16 of the 32 points"));
}

#[test]
fn a_last_axis_of_two_real_numbers_is_a_complex_one() {
    let sandbox = sandbox_with(&["k_hw2.npy", "k_complex.npy"]);
    assert!(
        written(&sandbox, "reconstruct k_hw2.npy")
            == written(&sandbox, "reconstruct k_complex.npy")
    );
}

#[test]
fn a_warning_names_the_origin_that_gives_the_image_back() {
    let sandbox = sandbox_with(&["k_fft2.npy", "k_fftshifted.npy"]);
    let (_, truth) = read_npy::<f64>(data("kspace/truth.npy"));
    let (_, notes) = sandbox.run_noting("mri reconstruct k_fft2.npy -o out.npy");
    assert!(notes.contains("--origin corner"));

    for input in [
        "k_fft2.npy --origin corner",
        "k_fftshifted.npy --origin shifted",
    ] {
        let (_, notes) = sandbox.run_noting(&format!("mri reconstruct {input} -o out.npy"));
        assert!(!notes.contains("warning"));
        assert!(error(&sandbox, "out.npy", &truth) < 1e-5, "{input}");
    }
}

#[test]
fn the_shifted_fft_of_one_central_pixel_is_recognised_and_undone_on_odd_sides() {
    let sandbox = sandbox();
    // The sums of NumPy's fftshift(fft2(x, norm="ortho")), for x with 1 at row 3, column 4.
    let sample = |point: usize| {
        let (ky, kx) = ((point / 9) as f64 - 3.0, (point % 9) as f64 - 4.0);
        let turns = ky * 3.0 / 7.0 + kx * 4.0 / 9.0;
        Complex64::cis(-std::f64::consts::TAU * turns) / 63_f64.sqrt()
    };
    write_npy(sandbox.path("k.npy"), &[7, 9], (0..63).map(sample));
    let (_, notes) = sandbox.run_noting("mri reconstruct k.npy -o out.npy");
    assert!(notes.contains("--origin shifted"));

    sandbox.run("mri reconstruct k.npy --origin shifted -o out.npy");
    let mut truth = [0.0; 63];
    truth[3 * 9 + 4] = 1.0;
    assert!(error(&sandbox, "out.npy", &truth) < 1e-5);
}

#[test]
fn an_image_keeps_barts_axes() {
    let sandbox = sandbox_with(&["k.cfl", "k.hdr"]);
    for options in ["", "--real"] {
        sandbox.run(&format!("mri reconstruct k.cfl {options} -o out.cfl"));
        let header = sandbox.text("out.hdr");
        let sides: Vec<&str> = header.lines().nth(1).unwrap().split_whitespace().collect();
        assert_eq!(sides[..3], ["1", "48", "40"]);
        assert!(sides[3..].iter().all(|&side| side == "1"));
    }
}

#[test]
fn a_bart_pair_is_the_same_candidates_under_each_of_its_names() {
    let sandbox = sandbox_with(&["cube.cfl", "cube.hdr"]);
    let mask = |name| {
        written(
            &sandbox,
            &format!("design --size 16x16 --count 4 --candidates {name}"),
        )
    };
    let expected = mask("cube.cfl");
    assert!(mask("cube.hdr") == expected);
    assert!(mask("cube") == expected);
}

#[test]
fn hdf5_files_are_read_as_h5py_reads_them() {
    let sandbox = sandbox_with(&["A73.mat", "A73.npy", "scan.h5", "scan.npy"]);
    let score = |name| sandbox.run(&format!("score {name} --samples 4"))["mstar"].take();
    assert_eq!(score("A73.mat"), score("A73.npy"));

    let image = |name| {
        sandbox.run(&format!("mri reconstruct {name} -o out.npy"));
        read_npy::<Complex64>(sandbox.path("out.npy")).1
    };
    assert!(image("scan.h5") == image("scan.npy"));
}

#[test]
fn a_cut_off_hdf5_file_is_refused() {
    let sandbox = sandbox();
    for name in ["scan.h5", "mrd.h5"] {
        let bytes = std::fs::read(data(&format!("kspace/{name}"))).unwrap();
        sandbox.write(name, &bytes[..bytes.len() / 2]);
        sandbox.refuses(&format!("mri reconstruct {name} -o x.npy"), &[name, "cut"]);
    }
}

#[test]
fn an_mrd_file_gives_the_root_sum_of_squares_without_its_oversampling() {
    let sandbox = sandbox_with(&["mrd.h5"]);
    let (shape, expected) = read_npy::<f64>(data("kspace/mrd_rss.npy"));
    sandbox.run("mri calibrate mrd.h5 -o maps.npy");
    for options in ["", "--maps maps.npy"] {
        sandbox.run(&format!("mri reconstruct mrd.h5 {options} -o out.npy"));
        let (found_shape, image) = read_npy::<Complex64>(sandbox.path("out.npy"));
        let moduli: Vec<f64> = image.iter().map(|pixel| pixel.norm()).collect();
        assert_eq!(found_shape, shape);
        assert!(distance(&moduli, &expected) < 1e-4);
    }
}

#[test]
fn a_separate_calibration_scan_gives_the_maps_and_stays_out_of_the_image() {
    let sandbox = sandbox_with(&["reference.h5", "mrd_rss.npy"]);
    sandbox.run("mri calibrate reference.h5 -o maps.npy");
    for options in ["", "--maps maps.npy"] {
        sandbox.run(&format!(
            "mri reconstruct reference.h5 {options} -o out.npy"
        ));
        let quality = sandbox.run("compare mrd_rss.npy out.npy --range 2");
        assert!(number(&quality["psnr"]) > 25.0, "{options}");
    }
}

#[test]
fn a_3d_scan_is_reconstructed_position_by_position() {
    let sandbox = sandbox();
    let (depth, area) = (5, 8 * 6);
    let truth = normals(depth * area, 0);
    let volume: Vec<Complex64> = truth.iter().map(Complex64::from).collect();

    // The 3-D transform is that of each plane, and then that of each line across the planes.
    let transform = |height, width, values: &[Complex64]| {
        to_kspace(Grid::new(height, width).unwrap(), values).unwrap()
    };
    let mut kspace: Vec<Complex64> = volume
        .chunks(area)
        .flat_map(|plane| transform(8, 6, plane))
        .collect();
    for point in 0..area {
        let line: Vec<Complex64> = kspace[point..].iter().step_by(area).copied().collect();
        for (position, sample) in transform(1, depth, &line).into_iter().enumerate() {
            kspace[position * area + point] = sample;
        }
    }
    write_npy(sandbox.path("k.npy"), &[5, 8, 6], kspace);

    sandbox.run("mri calibrate k.npy --axes z,y,x -o maps.npy");
    for options in ["", "--maps maps.npy"] {
        sandbox.run(&format!(
            "mri reconstruct k.npy --axes z,y,x {options} -o out.npy"
        ));
        let (shape, image) = read_npy::<Complex64>(sandbox.path("out.npy"));
        assert_eq!(shape, [5, 8, 6]);
        assert!(
            image
                .iter()
                .zip(&truth)
                .all(|(pixel, truth)| (pixel.norm() - truth.abs()).abs() < 1e-4)
        );
    }
    sandbox.run("mri reconstruct k.npy --axes z,y,x --slice 3 -o out.npy");
    assert!(error(&sandbox, "out.npy", &truth[3 * area..][..area]) < 1e-4);
}

//! Memory caps, full disks, closed pipes and interrupts.

use std::process::{Output, Stdio};
use std::time::Duration;

use imaging::{Image, Samples};
use serde_json::Value;
use tests::{Sandbox, data, gaussian_matrix, photograph, read_image};

use crate::{sandbox, seeded_sandbox};

// The program's exit statuses.
const SUCCESS: i32 = 0;
const FAULT: i32 = 1;
const BAD_INPUT: i32 = 2;
const INTERRUPTED: i32 = 130;

/// Checks that the program ended with `status` and said `words`, without a panic.
#[track_caller]
fn assert_ends(output: &Output, status: i32, words: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{message}");
    assert!(message.contains(words), "no {words:?} in {message:?}");
    assert!(!message.contains("panicked"), "{message}");
}

/// Runs `line` in an address space of `kibibytes`, on one thread, since each thread reserves some.
fn run_with_memory_cap(sandbox: &Sandbox, kibibytes: usize, line: &str) -> Output {
    sandbox.shell(&format!(
        "ulimit -v {kibibytes}; exec \"$0\" {line} --threads 1"
    ))
}

/// The 128-byte header of a square `.npy` matrix, with no values after it.
fn npy_header(side: u64) -> Vec<u8> {
    let fields = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({side}, {side}), }}");
    let mut bytes = b"\x93NUMPY\x01\x00\x76\x00".to_vec();
    bytes.extend(format!("{fields:<117}\n").bytes());
    bytes
}

/// A square Matrix Market matrix with one entry.
fn sparse_market(side: usize) -> Vec<u8> {
    format!("%%MatrixMarket matrix coordinate real general\n{side} {side} 1\n1 1 1\n").into_bytes()
}

/// A recorded file, with `sides` written over the sides in its header at `offset`.
fn with_sides(name: &str, offset: usize, sides: &[u8]) -> Vec<u8> {
    let mut bytes = std::fs::read(data(name)).unwrap();
    bytes[offset..offset + sides.len()].copy_from_slice(sides);
    bytes
}

#[test]
fn small_files_that_claim_huge_arrays_are_refused_under_a_memory_cap() {
    let sandbox = sandbox();
    let matlab_sides = (1_i32 << 24).to_le_bytes().repeat(2);
    let matlab = with_sides("formats/v5.mat", 160, &matlab_sides);
    let nifti_sides = i16::MAX.to_be_bytes().repeat(2);
    let nifti = with_sides("forms/big.nii", 42, &nifti_sides);
    sandbox.write("k.hdr", "# Dimensions\n100000 100000\n");

    for (name, bytes, reason) in [
        ("a.npy", npy_header(99_999_999_999), "limit"),
        ("a.npy", npy_header(10_000), "cut short"),
        ("a.mtx", sparse_market(100_000_000), "limit"),
        ("a.mtx", sparse_market(1_000_000), "limit"),
        ("a.mtx", sparse_market(11_000), "memory"),
        ("a.mat", matlab, "limit"),
        ("a.nii", nifti, "limit"),
        ("k.cfl", vec![0; 8], "limit"),
        ("a.pgm", b"P5 90000 90000 255 ".to_vec(), "limit"),
        ("a.ppm", b"P6 16000 16000 65535 ".to_vec(), "limit"),
        ("a.ppm", b"P6 11000 11000 65535 ".to_vec(), "memory"),
    ] {
        sandbox.write(name, bytes);
        // This solver needs a sparse matrix expanded.
        let line = format!("score {name} --solver simplex");
        let output = run_with_memory_cap(&sandbox, 700_000, &line);
        assert_ends(&output, BAD_INPUT, reason);
    }
}

#[test]
fn a_huge_configuration_or_grid_is_refused() {
    let sandbox = sandbox();
    sandbox.write("long.toml", "#".repeat(2 << 20));
    sandbox.refuses("reproduce fig5 --config long.toml", &["limit of 1 MB"]);
    sandbox.refuses(
        "mri design --size 5000x5000 --family lines --count 1 -o x.npy",
        &["limit of 2048"],
    );
}

#[test]
fn a_large_photograph_is_streamed() {
    // Holding every patch of this image would take 1.2 GB in single precision, twice the cap.
    const SIDE: usize = 2200;
    const TILE_SIDE: usize = 300;
    const SCRATCH_SPACING: usize = 97;

    let tile = photograph("bridge", TILE_SIDE);
    let mut pixels = Vec::new();
    for row in 0..SIDE {
        for col in 0..SIDE {
            if col % SCRATCH_SPACING == 0 {
                pixels.push(f32::NAN);
            } else {
                pixels.push(tile[(row % TILE_SIDE, col % TILE_SIDE)] as f32);
            }
        }
    }
    let image = Image::new(SIDE, SIDE, 1, Samples::F32(pixels)).unwrap();
    let sandbox = sandbox();
    sandbox.write_image("large.tif", &image);

    let line = "inpaint large.tif --preset fast -o filled.tif";
    assert_ends(&run_with_memory_cap(&sandbox, 600_000, line), SUCCESS, "");
    let filled = read_image(sandbox.path("filled.tif")).grey();
    assert!(filled.values().iter().all(|value| value.is_finite()));
}

#[test]
fn a_full_disk_keeps_the_old_file_and_leaves_no_other() {
    let sandbox = sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(40, 40, 1).as_ref());
    sandbox.write("x.npy", "old");

    // A cap on the file size fails a write part of the way, as a full disk does.
    let output =
        sandbox.shell("trap '' XFSZ; ulimit -f 1; exec \"$0\" recover a.npy a.npy -o x.npy");
    assert_ends(&output, FAULT, "cannot write x.npy");
    assert_eq!(sandbox.text("x.npy"), "old");
    assert_eq!(sandbox.names("."), ["a.npy", "x.npy"]);
}

#[test]
fn a_full_standard_output_is_a_fault() {
    let output = sandbox().shell("exec \"$0\" list > /dev/full");
    assert_ends(&output, FAULT, "standard output");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = sandbox().command("list").stdout(writer).output().unwrap();
    assert_ends(&output, SUCCESS, "");
}

#[test]
fn a_pipe_gets_no_progress_bar() {
    let sandbox = seeded_sandbox();
    sandbox.write_matrix("a.npy", gaussian_matrix(40, 90, 1).as_ref());
    let (_, notes) = sandbox.run_noting("score a.npy --samples 5000 --threshold");
    assert_eq!(notes, "");
}

#[test]
fn an_interrupt_does_not_wait_for_a_scan_and_leaves_no_part_of_it() {
    let sandbox = sandbox();
    sandbox.copy(data("kspace/scan.npy"), "k.npy");
    let mut child = sandbox
        .command("mri reconstruct k.npy --iterations 1000000 -o image.npy")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();

    // The check that the folder is writable makes a file too, but only for an instant.
    let mut sightings = 0;
    while sightings < 3 {
        assert_eq!(child.try_wait().unwrap(), None, "the run ended too early");
        sightings += usize::from(sandbox.names(".").len() > 1);
        std::thread::sleep(Duration::from_millis(5));
    }
    sandbox.shell(&format!("kill -INT {}", child.id()));
    assert_ends(
        &child.wait_with_output().unwrap(),
        INTERRUPTED,
        "interrupted",
    );
    assert_eq!(sandbox.names("."), ["k.npy"]);
}

#[test]
fn an_interrupt_leaves_only_whole_files() {
    let sandbox = sandbox();
    let mut child = sandbox
        .command("reproduce fig6 --set iterations=1")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();

    // The interrupt comes once the first of many jobs is stored.
    let cached = || sandbox.names("results/cache");
    while !cached().iter().any(|name| name.ends_with(".json")) {
        assert_eq!(child.try_wait().unwrap(), None, "the run ended too early");
        std::thread::sleep(Duration::from_millis(5));
    }
    sandbox.shell(&format!("kill -INT {}", child.id()));
    let output = child.wait_with_output().unwrap();
    assert_ends(&output, INTERRUPTED, "interrupted");

    for name in cached() {
        let entry = sandbox.read(&format!("results/cache/{name}"));
        assert!(serde_json::from_slice::<Value>(&entry).is_ok(), "{name}");
    }
    assert!(sandbox.names("results/fig6").is_empty());
}

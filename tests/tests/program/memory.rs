//! A job either runs in the memory that there is, or is refused with a figure.

use imaging::{Image, Samples};
use tests::{Sandbox, gaussian_matrix, photograph};

use crate::sandbox;

/// Enough for the program to start and to read a small file, in KiB.
const LEAST_CAP: usize = 70_000;
const MOST_CAP: usize = 2_000_000;

/// Runs `line` under ever larger caps on its address space, until it is no longer refused for lack
/// of memory. The first cap that lets it start is the one most likely to be too small.
#[track_caller]
fn assert_runs_once_it_is_let(sandbox: &Sandbox, line: &str) {
    let mut cap = LEAST_CAP;
    loop {
        // Each further arena of glibc would reserve 64 MB, and so hide a need that is too low.
        let output = sandbox.shell(&format!(
            "ulimit -v {cap}; MALLOC_ARENA_MAX=1 exec \"$0\" {line} --threads 1 --quiet"
        ));
        let message = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            assert!(cap > LEAST_CAP, "{line} is too small a job for this test");
            return;
        }
        assert_eq!(
            output.status.code(),
            Some(2),
            "{line} under {cap}: {message}"
        );
        assert!(message.contains(" MB"), "{line} under {cap}: {message}");
        assert!(cap < MOST_CAP, "{line}: {message}");
        cap += cap / 16;
    }
}

fn grey(side: usize, level: impl Fn(usize, usize) -> u8) -> Image {
    let levels = (0..side * side).map(|pixel| level(pixel / side, pixel % side));
    Image::new(side, side, 1, Samples::U8(levels.collect())).unwrap()
}

#[test]
fn matrices() {
    let sandbox = sandbox();
    sandbox.write_matrix("wide.npy", gaussian_matrix(40, 30_000, 0).as_ref());
    sandbox.write_matrix("tall.npy", gaussian_matrix(60_000, 20, 0).as_ref());
    sandbox.write_matrix("b.npy", gaussian_matrix(40, 40, 1).as_ref());
    sandbox.write_matrix("atoms.npy", gaussian_matrix(40, 2000, 2).as_ref());
    sandbox.write("long.csv", "1,0,2,0,3,0,4,0.5\n".repeat(200_000));
    for line in [
        "score wide.npy --samples 2 --noise-ratio 0.3 --basis dct --solver splitting --gap 0.5",
        "recover wide.npy b.npy --penalty 8 -o x.npy",
        "design tall.npy --count 2 --effort 0 -o x.npy",
        "code atoms.npy b.npy --sparsity 3 -o x.csv",
        "compare long.csv long.csv --range 1",
    ] {
        assert_runs_once_it_is_let(&sandbox, line);
    }
}

#[test]
fn pictures() {
    const SIDE: usize = 2000;
    let tile = photograph("bridge", 250);
    let sandbox = sandbox();
    sandbox.write_image(
        "photo.png",
        &grey(SIDE, |row, col| tile[(row % 250, col % 250)] as u8),
    );
    sandbox.write_image("mask.png", &grey(SIDE, |row, _| u8::from(row == 9)));
    for line in [
        "inpaint photo.png --mask mask.png --preset fast -o x.npy",
        "compare photo.png mask.png",
        "learn photo.png --patches 60000 --iterations 1 --method ksvd -o x.npy",
    ] {
        assert_runs_once_it_is_let(&sandbox, line);
    }
}

#[test]
fn scans() {
    const SIDE: usize = 512;
    let sandbox = sandbox();
    let disc = |row: usize, col: usize| {
        row.abs_diff(SIDE / 2).pow(2) + col.abs_diff(SIDE / 2).pow(2) < 40_000
    };
    sandbox.write_image(
        "disc.png",
        &grey(SIDE, |row, col| 200 * u8::from(disc(row, col))),
    );
    for line in [
        "mri simulate disc.png --coils 4 --noise 1 -o k.npy",
        "mri calibrate k.npy --sets 2 -o maps.npy",
        "mri reconstruct k.npy --preset fast -o x.npy",
        "mri score disc.png --samples 1 --max-iterations 2 --model complex",
        "mri design --size 512 --family lines --count 2 --max-iterations 2 --samples 1 --strategy count -o x.npy",
    ] {
        assert_runs_once_it_is_let(&sandbox, line);
    }
}

#[test]
fn a_job_beyond_the_memory_is_refused_from_its_options_or_its_header() {
    let sandbox = sandbox();
    sandbox.write("huge.pgm", "P5 16383 16383 255 ");
    sandbox.write_image("small.png", &grey(64, |row, col| (row + col) as u8));
    let market = "%%MatrixMarket matrix coordinate real general\n";
    sandbox.write("thin.mtx", format!("{market}2 16000000 2\n1 1 1\n2 2 1\n"));
    for (line, words) in [
        (
            "learn small.png --patch 64 --patches 9000 -o x.npy",
            "MB of memory",
        ),
        ("score thin.mtx", "MB of memory"),
        (
            "reproduce fig5 --set patches=2000000 --set patch=16 --set atoms=300",
            "MB of memory",
        ),
        (
            "mri design --size 2048 --family lines --count 2 --directions 100 -o x.npy",
            "MB of memory",
        ),
        // The tightest limit comes first, before the picture is found to be cut short.
        ("mri score huge.pgm", "limit of 2048"),
        ("score huge.pgm", "limit of 134217728"),
    ] {
        let output = sandbox.shell(&format!(
            "ulimit -v {MOST_CAP}; exec \"$0\" {line} --threads 1"
        ));
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{line}: {message}");
        assert!(message.contains(words), "{line}: {message}");
    }
}

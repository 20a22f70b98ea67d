//! The public interface, on files that other programs wrote.

mod complex;
mod damaged;
mod detection;
mod fixtures;
mod hdf5;
mod programs;
mod scan_output;
mod scans;
mod sparse;
mod text;
mod writing;

use std::path::{Path, PathBuf};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

fn fixture_bytes(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

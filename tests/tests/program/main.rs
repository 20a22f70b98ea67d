//! The program, run as its users run it.

mod arrays;
mod coil_design;
mod coil_files;
mod coils;
mod design;
mod experiments;
mod help;
mod images;
mod kspace;
mod mask_ranking;
mod matrices;
#[cfg(target_os = "linux")]
mod memory;
mod mri;
mod options;
#[cfg(target_os = "linux")]
mod peers;
mod photographs;
mod recover;
mod sampling;
mod score;
#[cfg(target_os = "linux")]
mod system;

use std::path::Path;

use faer::{Mat, c64};
use serde_json::Value;
use tests::Sandbox;

/// An empty folder, in which the program takes its default seed.
fn sandbox() -> Sandbox {
    Sandbox::new(env!("CARGO_BIN_EXE_mstar-under-test"))
}

/// An empty folder, in which the program's seed follows `MSTAR_TEST_SEED`.
fn seeded_sandbox() -> Sandbox {
    sandbox().with_seed(tests::seed(0))
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The real or complex matrix in a `.npy` file.
fn read_complex(path: &Path) -> Mat<c64> {
    let header = std::fs::read(path).unwrap();
    if header.windows(4).take(128).any(|text| text == b"<c16") {
        return tests::read_matrix(path);
    }
    let real = tests::read_matrix::<f64>(path);
    Mat::from_fn(real.nrows(), real.ncols(), |row, col| {
        real[(row, col)].into()
    })
}

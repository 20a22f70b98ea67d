//! What the tests of the program and the benchmarks share: recorded answers, bundled pictures and
//! a sandbox.
#![allow(missing_docs)]

mod sandbox;

use std::path::{Path, PathBuf};

use imaging::{Image, Mask, Plane};
pub use sandbox::Sandbox;
pub use test_support::*;

/// A recorded file, from the crate whose subject it is.
pub fn data(name: &str) -> PathBuf {
    let owner = match name.split('/').next() {
        Some("width" | "conditioning" | "noisy") => "lp-cheb",
        Some("omp") => "dictlearn",
        Some("formats" | "forms" | "programs") => "xtask/arrays",
        _ => ".",
    };
    workspace().join(owner).join("tests/data").join(name)
}

/// A file of the program's bundle.
pub fn bundled(name: &str) -> PathBuf {
    workspace().join("xtask/data").join(name)
}

fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The picture in a file.
pub fn read_image(path: impl AsRef<Path>) -> Image {
    imaging::files::decode(&std::fs::read(path).unwrap()).unwrap()
}

/// A square from the middle of a bundled photograph.
pub fn photograph(name: &str, side: usize) -> Plane {
    let whole = read_image(bundled(&format!("images/{name}.png"))).grey();
    whole.crop((200, 200), (side, side)).unwrap()
}

/// A square from the bundled text mask.
pub fn text_mask(side: usize) -> Mask {
    let picture = read_image(bundled("masks/text.png")).grey();
    Mask::from_fn(side, side, |row, col| picture[(row + 100, col + 100)] > 0.0)
}

/// A matrix's recorded widths, from HiGHS.
pub struct WidthCase {
    /// The stem of its files in `width/`.
    pub name: String,
    /// The width along each recorded direction.
    pub values: Vec<f64>,
}

/// All recorded cases.
pub fn width_cases() -> Vec<WidthCase> {
    let mut cases = Vec::new();
    for entry in std::fs::read_dir(data("width")).unwrap() {
        let path = entry.unwrap().path();
        let file = path.file_name().unwrap().to_str().unwrap();
        if let Some(name) = file.strip_suffix(".values.npy") {
            let (_, values) = read_npy(&path);
            cases.push(WidthCase {
                name: name.to_owned(),
                values,
            });
        }
    }
    assert_eq!(cases.len(), 13);
    cases
}

//! The `--order` and the `--picture` of both commands that design.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::files::{Array, ArrayOutput, Element, check_writable};

pub(super) fn write_order(output: &ArrayOutput, chosen: &[usize]) -> Result<()> {
    let numbers = chosen.iter().map(|&number| number as f64).collect();
    output.write(&Array::new(vec![chosen.len()], numbers, Element::Index))
}

/// Refuses a path to which the figure could not be written.
pub(super) fn check_picture(path: &Path) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ensure!(
        extension == "png" || extension == "svg",
        "{}: the picture must be .png or .svg",
        path.display()
    );
    check_writable(path)
}

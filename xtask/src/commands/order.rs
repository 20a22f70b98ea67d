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

/// The numbers of candidates that, with all `chosen`, make up to `points` evenly spaced ones.
pub(super) fn earlier_counts(chosen: usize, points: usize) -> Vec<usize> {
    let mut counts: Vec<usize> = (1..points)
        .map(|step| (step * chosen).div_ceil(points))
        .filter(|&count| count < chosen)
        .collect();
    counts.dedup();
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_leads_up_to_the_whole_design_and_repeats_no_point() {
        assert_eq!(earlier_counts(20, 8), [3, 5, 8, 10, 13, 15, 18]);
        assert_eq!(earlier_counts(3, 8), [1, 2]);
    }
}

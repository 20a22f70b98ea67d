//! The commands for users' own data. Each reads files, calls a library and returns a report.

pub(crate) mod code;
pub(crate) mod compare;
mod holes;
pub(crate) mod inpaint;
pub(crate) mod learn;
pub(crate) mod list;
pub(crate) mod mri;
pub(crate) mod recover;
pub(crate) mod score;
mod score_report;

use std::path::Path;

use clap::builder::RangedU64ValueParser;
use faer::Mat;
use mstar_core::Estimate;

use crate::files::{ReadOptions, read_matrix};

/// The Gram matrix of this many atoms takes 512 MiB.
const MAX_ATOMS: usize = 8192;

/// Parses a finite number above 0.
fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or("it must be a number above 0")
}

/// Parses a finite number from 0.
fn non_negative(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value >= 0.0 && value.is_finite())
        .ok_or("it must be a number from 0")
}

/// Parses a whole number from 1 to `most`.
pub(crate) fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

/// Says so if some solves stopped short, with the bounds that still hold.
fn warn_if_unconverged(name: &str, estimate: &Estimate) {
    if estimate.unconverged() > 0 {
        crate::console::warn(format_args!(
            "{name}: {} of {} solves hit the iteration cap or fell short of the tolerance; their lower and upper values give M* from {:.4} to {:.4}",
            estimate.unconverged(),
            estimate.samples(),
            estimate.lower,
            estimate.upper,
        ));
    }
}

fn read_dictionary(path: &Path, read: &ReadOptions) -> anyhow::Result<Mat<f64>> {
    let dictionary = read_matrix(path, read)?;
    let atoms = dictionary.ncols();
    anyhow::ensure!(
        atoms <= MAX_ATOMS,
        "{} has {atoms} atoms, above the limit of {MAX_ATOMS}; atoms are columns, so it may be transposed",
        path.display()
    );
    Ok(dictionary)
}

/// Checks that `signals` has the `length` rows of the matrix in `matrix_path`. One signal may be a row.
fn signals_for(
    signals: Mat<f64>,
    path: &Path,
    length: usize,
    matrix_path: &Path,
) -> anyhow::Result<Mat<f64>> {
    match signals.shape() {
        (rows, _) if rows == length => Ok(signals),
        (1, cols) if cols == length => Ok(signals.transpose().to_owned()),
        (rows, cols) => anyhow::bail!(
            "{} is {rows}×{cols}, but {} has {length} rows; put one signal in each column",
            path.display(),
            matrix_path.display()
        ),
    }
}

//! The options, their contradictions, and the files that they name.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::model::{BasisName, BasisSource, SignalModel, WeightSource};
use crate::commands::parse::non_negative;
use crate::commands::parse::parse_sides;
use crate::console::warn;
use crate::files::{DenseMatrix, ReadOptions, read_dense, read_sensing_matrix};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Sparsity")]
pub(crate) struct BasisOptions {
    /// The signal is sparse in this basis, or in the columns of this file
    #[arg(long, value_name = "dct|haar|db4|FILE")]
    basis: Option<PathBuf>,

    /// The signal is a picture of this size, row by row
    #[arg(long, value_name = "HxW", value_parser = parse_shape)]
    shape: Option<(usize, usize)>,

    /// A weight for each coefficient, larger where a large value is expected
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,

    /// Weights that favour a named basis's coarse scales: 0 to 4, and about 1 for pictures
    #[arg(long, value_name = "S", value_parser = non_negative, allow_negative_numbers = true)]
    weighting: Option<f64>,
}

impl BasisOptions {
    pub(crate) fn has_named_basis(&self) -> bool {
        self.basis_name().is_some()
    }

    /// The height and width, if the signals are pictures.
    pub(crate) fn shape(&self) -> Option<(usize, usize)> {
        self.shape
    }

    /// For a command that writes no picture, and so needs the shape only to lay out coefficients.
    pub(crate) fn warn_of_unused_shape(&self) {
        if self.shape.is_some() && self.basis_name().is_none() && self.weights.is_none() {
            warn("--shape has no effect without --basis dct, haar or db4");
        }
    }

    /// Refuses options that contradict each other, and reads the files.
    pub(crate) fn read(&self, read: &ReadOptions) -> Result<SignalModel> {
        if self.weighting.is_some() {
            ensure!(
                self.weights.is_none(),
                "--weights and --weighting both set the weights; give one of them"
            );
            ensure!(
                self.basis_name().is_some(),
                "--weighting needs --basis dct, haar or db4; for other bases give --weights FILE"
            );
        }
        Ok(SignalModel {
            basis: self.read_basis(read)?,
            shape: self.shape,
            weights: self.read_weights(read)?,
        })
    }

    fn basis_name(&self) -> Option<BasisName> {
        BasisName::parse(self.basis.as_ref()?.to_str()?)
    }

    fn read_basis(&self, read: &ReadOptions) -> Result<BasisSource> {
        let Some(path) = &self.basis else {
            return Ok(BasisSource::Identity);
        };
        if let Some(name) = self.basis_name() {
            return Ok(BasisSource::Named(name));
        }
        let matrix = read_sensing_matrix(path, read).with_context(|| {
            if path.exists() {
                "--basis"
            } else {
                "--basis takes dct, haar, db4 or a file"
            }
        })?;
        Ok(BasisSource::File {
            path: path.clone(),
            matrix,
        })
    }

    fn read_weights(&self, read: &ReadOptions) -> Result<WeightSource> {
        if let Some(exponent) = self.weighting {
            return Ok(WeightSource::Exponent(exponent));
        }
        let Some(path) = &self.weights else {
            return Ok(WeightSource::Equal);
        };
        let values = read_weight_file(path, self.shape, read).context("--weights")?;
        Ok(WeightSource::File {
            path: path.clone(),
            values,
        })
    }
}

/// Positive numbers, from a vector or from a picture of the given `shape`.
fn read_weight_file(
    path: &Path,
    shape: Option<(usize, usize)>,
    read: &ReadOptions,
) -> Result<Vec<f64>> {
    let name = path.display();
    let DenseMatrix::Real(matrix) = read_dense(path, read)? else {
        bail!("{name} is complex, but weights are positive numbers; take their moduli");
    };
    let (rows, cols) = matrix.shape();
    ensure!(
        rows == 1 || cols == 1 || shape == Some((rows, cols)),
        "{name} is {rows}×{cols}, but must be a vector, or have the size that --shape gives"
    );
    let mut weights = Vec::with_capacity(rows * cols);
    for row in matrix.row_iter() {
        weights.extend(row.iter());
    }
    if let Some(index) = weights.iter().position(|&weight| weight <= 0.0) {
        bail!(
            "{name}: weight {} is {}, but must be above 0; \
             a small weight holds its coefficient near 0",
            index + 1,
            weights[index]
        );
    }
    Ok(weights)
}

fn parse_shape(text: &str) -> Result<(usize, usize), &'static str> {
    // One number could be a length as well as a side.
    if let Some(sides @ (1.., 1..)) = parse_sides(text)
        && text.trim().parse::<usize>().is_err()
    {
        return Ok(sides);
    }
    Err("write it as HxW, such as 32x48 for 32 rows of 48 pixels")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_is_two_whole_sides() {
        for text in ["1x48", "1X48", "1×48", " 1 x 48 "] {
            assert_eq!(parse_shape(text), Ok((1, 48)));
        }
        for text in ["", "64", "64x", "0x8", "-8x8", "8.5x8", "8x8x8"] {
            assert!(parse_shape(text).is_err(), "{text}");
        }
    }
}

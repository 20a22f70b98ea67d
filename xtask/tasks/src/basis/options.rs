//! The options, their contradictions, and the arrays that go with them.

use super::model::{BasisName, BasisSource, SignalModel, WeightSource};
use crate::error::{About, Result, refuse, require};
use crate::host::Host;
use crate::matrix::{Dense, Entries, Matrix};
use crate::named::Named;
use crate::parse::{non_negative, parse_sides};

/// What signals are sparse in. The default is their own samples.
#[derive(Debug, Default)]
pub struct BasisInput(BasisSource);

impl BasisInput {
    /// The transform called dct, haar or db4, in either case.
    pub fn named(name: &str) -> Option<Self> {
        BasisName::parse(name).map(|name| Self(BasisSource::Named(name)))
    }

    /// The columns of a matrix.
    pub fn dictionary(atoms: Matrix) -> Self {
        Self(BasisSource::Dictionary(atoms))
    }
}

/// The values of `--basis` and `--weights`.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct BasisInputs<'a> {
    /// What the signals are sparse in.
    pub basis: BasisInput,
    /// A positive weight for each coefficient: a vector, or a picture of the size of `--shape`.
    pub weights: Option<Dense<'a>>,
}

impl BasisInputs<'_> {
    pub(crate) fn has_named_basis(&self) -> bool {
        matches!(self.basis.0, BasisSource::Named(_))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sparsity")]
pub(crate) struct BasisOptions {
    /// The signal is a picture of this size, row by row
    #[arg(long, value_name = "HxW", value_parser = parse_shape)]
    shape: Option<(usize, usize)>,

    /// Weights that favour a named basis's coarse scales: 0 to 4, and about 1 for pictures
    #[arg(long, value_name = "S", value_parser = non_negative, allow_negative_numbers = true)]
    weighting: Option<f64>,
}

impl BasisOptions {
    /// The height and width, if the signals are pictures.
    pub(crate) fn shape(&self) -> Option<(usize, usize)> {
        self.shape
    }

    /// For a task that draws no picture, and so needs the shape only to lay out coefficients.
    pub(crate) fn warn_of_unused_shape(&self, inputs: &BasisInputs, host: &dyn Host) {
        if self.shape.is_some() && !inputs.has_named_basis() && inputs.weights.is_none() {
            host.warn("--shape has no effect without --basis dct, haar or db4");
        }
    }

    /// Refuses options that contradict each other.
    pub(crate) fn model(&self, inputs: BasisInputs) -> Result<SignalModel> {
        if self.weighting.is_some() {
            require!(
                inputs.weights.is_none(),
                "--weights and --weighting both set the weights; give one of them"
            );
            require!(
                inputs.has_named_basis(),
                "--weighting needs --basis dct, haar or db4; for other bases give --weights FILE"
            );
        }
        let weights = match (self.weighting, inputs.weights) {
            (Some(exponent), _) => WeightSource::Exponent(exponent),
            (None, Some(given)) => {
                let values = weights_in(given, self.shape).about("--weights")?;
                WeightSource::Given(Named::new(given.name, values))
            }
            (None, None) => WeightSource::Equal,
        };
        Ok(SignalModel {
            basis: inputs.basis.0,
            shape: self.shape,
            weights,
        })
    }
}

/// Positive numbers, from a vector or from a picture of the given `shape`.
fn weights_in(given: Dense, shape: Option<(usize, usize)>) -> Result<Vec<f64>> {
    let name = given.name;
    let Entries::Real(matrix) = given.finite()?.entries else {
        refuse!("{name} is complex, but weights are positive numbers; take their moduli");
    };
    let (rows, cols) = matrix.shape();
    require!(
        rows == 1 || cols == 1 || shape == Some((rows, cols)),
        "{name} is {rows}×{cols}, but must be a vector, or have the size that --shape gives"
    );
    let mut weights = Vec::with_capacity(rows * cols);
    for row in matrix.row_iter() {
        weights.extend(row.iter());
    }
    if let Some(index) = weights.iter().position(|&weight| weight <= 0.0) {
        refuse!(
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

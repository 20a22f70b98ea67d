//! Where the design goes.

use anyhow::Result;

use super::args::Args;
use crate::commands::order::{check_picture, write_order};
use crate::files::{Array, ArrayOutput, DenseMatrix, check_distinct};

/// The checked places of the matrix and of the order.
pub(super) struct Outputs {
    matrix: ArrayOutput,
    order: Option<ArrayOutput>,
}

impl Outputs {
    /// Checks the place of the picture too.
    pub(super) fn new(args: &Args) -> Result<Self> {
        let matrix = ArrayOutput::matrix(&args.output)?;
        let order = args.order.as_deref().map(ArrayOutput::matrix).transpose()?;
        if let Some(path) = &args.picture {
            check_picture(path)?;
        }
        check_distinct(&[
            Some(&args.output),
            args.order.as_ref(),
            args.picture.as_ref(),
        ])?;
        Ok(Self { matrix, order })
    }

    /// `labels` are the user's numbers for what was chosen.
    pub(super) fn write(&self, matrix: &DenseMatrix, labels: &[usize]) -> Result<()> {
        self.matrix.write(&match matrix {
            DenseMatrix::Real(matrix) => Array::of_matrix(matrix.as_ref()),
            DenseMatrix::Complex(matrix) => Array::of_complex_matrix(matrix.as_ref()),
        })?;
        if let Some(order) = &self.order {
            write_order(order, labels)?;
        }
        Ok(())
    }
}

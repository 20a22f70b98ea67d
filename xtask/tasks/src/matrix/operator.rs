//! A sensing matrix that is known only by its products.

use std::fmt;
use std::sync::Arc;

use faer::c64;
use lp_cheb::matrix_free::LinearOperator;
use lp_cheb::noisy::Field;
use mstar_core::ensembles;

use super::dense::DenseMatrix;
use crate::error::{Result, require};

/// ⟨Ax, y⟩ and ⟨x, Aᴴy⟩ may differ by this share of their size, which allows single precision.
const ADJOINT_TOLERANCE: f64 = 1e-5;

/// A matrix A that is known only by its products. Any thread of the pool may ask for one.
///
/// A complex vector is its real parts followed by its imaginary parts.
pub trait Operator: Send + Sync {
    /// The rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Whether it takes and gives complex vectors.
    fn is_complex(&self) -> bool;

    /// `out = A x`.
    fn apply(&self, x: &[f64], out: &mut [f64]);

    /// `out = Aᴴ y`, with the conjugate transpose.
    fn apply_adjoint(&self, y: &[f64], out: &mut [f64]);
}

/// An [`Operator`] as the solvers take it.
#[derive(Clone)]
pub(crate) struct Products(pub(super) Arc<dyn Operator>);

impl Products {
    pub(crate) fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    pub(crate) fn field(&self) -> Field {
        if self.0.is_complex() {
            Field::Complex
        } else {
            Field::Real
        }
    }

    /// Refuses an adjoint that is not this operator's, since every bound rests on it.
    pub(super) fn check_adjoint(&self, name: &str) -> Result<()> {
        let x = ensembles::gaussian(self.cols(), 1, 0);
        let y = ensembles::gaussian(self.rows(), 1, 1);
        let (x, y) = (x.col_as_slice(0), y.col_as_slice(0));
        let mut forward = vec![0.0; self.rows()];
        let mut back = vec![0.0; self.cols()];
        self.0.apply(x, &mut forward);
        self.0.apply_adjoint(y, &mut back);

        let (left, right) = (dot(&forward, y), dot(x, &back));
        require!(
            left.is_finite() && right.is_finite(),
            "{name} gives NaN or infinite products"
        );
        // Against a Gaussian vector, a product is about as large as the other vector is long.
        let size = (dot(&forward, &forward) + dot(&back, &back)).sqrt();
        require!(
            (left - right).abs() <= ADJOINT_TOLERANCE * size,
            "the adjoint of {name} is not its conjugate transpose: for random x and y, \
             ⟨Ax, y⟩ is {left:.6e}, but ⟨x, Aᴴy⟩ is {right:.6e}"
        );
        Ok(())
    }

    /// The product with `x`. A real operator acts on each part by itself.
    pub(crate) fn times(&self, x: &[c64]) -> Vec<c64> {
        let (rows, cols) = self.shape();
        let parts = x.iter().map(|x| x.re).chain(x.iter().map(|x| x.im));
        let split: Vec<f64> = parts.collect();
        let mut product = vec![0.0; 2 * rows];
        if self.0.is_complex() {
            self.0.apply(&split, &mut product);
        } else {
            for (part, out) in split.chunks(cols).zip(product.chunks_mut(rows)) {
                if part.iter().any(|&value| value != 0.0) {
                    self.0.apply(part, out);
                }
            }
        }
        let entry = |row| c64::new(product[row], product[rows + row]);
        (0..rows).map(entry).collect()
    }

    /// One row, which is the conjugate of the adjoint's column.
    pub(crate) fn row(&self, row: usize) -> Vec<c64> {
        let (_, cols) = self.shape();
        let mut unit = vec![0.0; self.rows()];
        unit[row] = 1.0;
        let mut column = vec![0.0_f64; 2 * cols];
        self.0.apply_adjoint(&unit, &mut column[..self.cols()]);
        let entry = |col: usize| c64::new(column[col], -column[cols + col]);
        (0..cols).map(entry).collect()
    }

    /// Writes every entry to `dense`, by one product for each line of the shorter side.
    pub(super) fn expand_into(&self, dense: &mut DenseMatrix) {
        let (rows, cols) = self.shape();
        if rows < cols {
            for row in 0..rows {
                for (col, value) in self.row(row).into_iter().enumerate() {
                    dense.set(row, col, value);
                }
            }
            return;
        }
        let mut column = vec![0.0; self.rows()];
        for col in 0..cols {
            let mut unit = vec![0.0; self.cols()];
            unit[col] = 1.0;
            self.0.apply(&unit, &mut column);
            dense.set_split_column(col, &column);
        }
    }
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

impl LinearOperator for Products {
    type Scratch = ();

    fn rows(&self) -> usize {
        self.field().parts() * self.shape().0
    }

    fn cols(&self) -> usize {
        self.field().parts() * self.shape().1
    }

    fn scratch(&self) {}

    fn apply(&self, x: &[f64], out: &mut [f64], (): &mut ()) {
        self.0.apply(x, out);
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64], (): &mut ()) {
        self.0.apply_adjoint(y, out);
    }
}

impl fmt::Debug for Products {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Products").field(&self.shape()).finish()
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use lp_cheb::noisy::Sensing;

    use super::*;
    use crate::matrix::{Matrix, SensingMatrix};

    /// The products of one matrix, and the adjoint products of another.
    struct Pair([Sensing<'static>; 2]);

    impl Operator for Pair {
        fn shape(&self) -> (usize, usize) {
            self.0[0].shape()
        }

        fn is_complex(&self) -> bool {
            true
        }

        fn apply(&self, x: &[f64], out: &mut [f64]) {
            self.0[0].apply(x, out, &mut ());
        }

        fn apply_adjoint(&self, y: &[f64], out: &mut [f64]) {
            self.0[1].apply_adjoint(y, out, &mut ());
        }
    }

    fn entries(rows: usize, cols: usize) -> Mat<c64> {
        Mat::from_fn(rows, cols, |row, col| {
            c64::new(row as f64, 1.0 + col as f64)
        })
    }

    fn matrix_of(forward: &Mat<c64>, adjoint: &Mat<c64>) -> Result<Matrix> {
        let pair = [forward, adjoint].map(|matrix| Sensing::complex(matrix.as_ref()).unwrap());
        Matrix::operator("a", Pair(pair))
    }

    #[test]
    fn a_small_operator_gives_its_entries_whether_wide_or_tall() {
        for entries in [entries(2, 5), entries(5, 2)] {
            let SensingMatrix::Dense(dense) = matrix_of(&entries, &entries).unwrap().stored else {
                panic!("it is small");
            };
            assert!((dense.to_complex() - entries).norm_max() < 1e-14);
        }
    }

    #[test]
    fn a_transpose_without_conjugation_is_no_adjoint() {
        let entries = entries(3, 4);
        let error = matrix_of(&entries, &entries.conjugate().to_owned()).unwrap_err();
        assert!(error.message().contains("not its conjugate transpose"));
    }
}

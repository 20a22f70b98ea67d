//! The reduced equations that the simplex starts from.
//!
//! The columns of `A` are reordered and its rows combined to give `[I T]`. A last row is added for
//! the Chebyshev problem's condition `g·x = 1`, with an artificial variable to complete the unit
//! basis. For basis pursuit that row stays zero.
//!
//! ```text
//!  rank    1   nullity     number of variables
//! [  I     0      T     ]
//! [  0     1  last_row  ]
//! ```

use faer::{Mat, MatRef};
use mstar_simd::Aligned;

use super::guide::Guide;
use super::panels::Panels;
use crate::vector::add_scaled;

/// The relative duality gap plus residual at which a vertex is proved, and the search ends.
const PROVED_ERROR: f64 = 1e-11;

/// `[I T]`, with what the simplex needs to know about it.
#[derive(Clone, Debug)]
pub(super) struct System {
    pub(super) rank: usize,
    pub(super) nullity: usize,
    /// `T` above a row of zeros, in each precision.
    pub(super) double: Panels<f64>,
    pub(super) single: Panels<f32>,
    pub(super) guide: Option<Guide>,
    /// The error at which a vertex of these equations is proved.
    pub(super) proved_error: f64,
    /// The caller's index of each column of `[I T]`.
    order: Vec<usize>,
}

impl System {
    pub(super) fn new(t: MatRef<'_, f64>, order: Vec<usize>, guide: Option<Guide>) -> Self {
        let (rank, nullity) = t.shape();
        Self {
            rank,
            nullity,
            double: Panels::with_height(t, rank + 1),
            single: Panels::with_height(t, rank + 1),
            guide,
            proved_error: PROVED_ERROR,
            order,
        }
    }

    /// The number of the caller's columns.
    pub(super) fn cols(&self) -> usize {
        self.order.len()
    }

    /// The index of the artificial variable, which is also that of the last row.
    pub(super) fn artificial(&self) -> usize {
        self.rank
    }

    /// The caller's indices of the columns of `I`.
    pub(super) fn unit_columns(&self) -> &[usize] {
        &self.order[..self.rank]
    }

    /// The caller's indices of the columns of `T`.
    pub(super) fn other_columns(&self) -> &[usize] {
        &self.order[self.rank..]
    }

    /// The last row for the direction `g`. That is `g` with its entries on the unit columns
    /// eliminated: `g_other − Tᵀ g_unit`.
    pub(super) fn last_row(&self, g: &[f64]) -> Vec<f64> {
        let on_unit_columns: Vec<f64> = self.unit_columns().iter().map(|&i| g[i]).collect();
        let mut eliminated = Aligned::zeros(self.double.cols);
        self.double
            .transposed_times(&on_unit_columns, &mut eliminated);
        self.on_other_columns_less(g, &eliminated)
    }

    /// [`last_row`](Self::last_row) for each of `directions`, in one pass over `T`.
    pub(super) fn last_rows(&self, directions: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let units = self.unit_columns();
        let on_units = Mat::from_fn(self.rank, directions.len(), |i, k| directions[k][units[i]]);
        let eliminated = self
            .double
            .transposed_times_matrix(on_units.as_ref(), self.nullity);
        let row =
            |(k, g): (usize, &Vec<f64>)| self.on_other_columns_less(g, eliminated.col_as_slice(k));
        directions.iter().enumerate().map(row).collect()
    }

    fn on_other_columns_less(&self, g: &[f64], eliminated: &[f64]) -> Vec<f64> {
        let mut row: Vec<f64> = self.other_columns().iter().map(|&i| g[i]).collect();
        add_scaled(&mut row, -1.0, eliminated);
        row
    }

    /// The null vector that agrees with `x` on the columns of `T`. Both are in the caller's order.
    pub(super) fn null_vector(&self, x: &[f64]) -> Vec<f64> {
        let on_t = Aligned::collect(self.double.cols, self.other_columns().iter().map(|&i| x[i]));
        let mut image = vec![0.0; self.double.rows];
        self.double.times(&on_t, &mut image);
        let mut null_vector = x.to_vec();
        for (&i, value) in self.unit_columns().iter().zip(image) {
            null_vector[i] = -value;
        }
        null_vector
    }

    /// `factor` times a vector over the variables, in the caller's order and without the artificial
    /// variable.
    pub(super) fn in_original_order(&self, values: &[f64], factor: f64) -> Vec<f64> {
        let mut out = vec![0.0; self.cols()];
        for (&i, &value) in self.unit_columns().iter().zip(values) {
            out[i] = factor * value;
        }
        for (&i, &value) in self
            .other_columns()
            .iter()
            .zip(&values[self.artificial() + 1..])
        {
            out[i] = factor * value;
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    fn system() -> System {
        System::new(
            mat![[1.0, 2.0], [3.0, 4.0]].as_ref(),
            vec![2, 0, 3, 1],
            None,
        )
    }

    #[test]
    fn the_last_row_is_the_direction_less_a_combination_of_the_rows() {
        // In reduced order g is (1, 10, 100, 1000).
        assert_eq!(
            system().last_row(&[10.0, 1000.0, 1.0, 100.0]),
            [69.0, 958.0]
        );
    }

    #[test]
    fn a_null_vector_is_completed_on_the_unit_columns() {
        let x = [f64::NAN, 10.0, f64::NAN, 1.0];
        assert_eq!(system().null_vector(&x), [-43.0, 10.0, -21.0, 1.0]);
    }

    #[test]
    fn the_original_order_drops_the_artificial_variable() {
        let values = [1.0, 2.0, f64::NAN, 3.0, 4.0];
        assert_eq!(
            system().in_original_order(&values, 10.0),
            [20.0, 40.0, 10.0, 30.0]
        );
    }
}

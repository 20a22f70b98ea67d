//! A dense matrix beside its reduced form `[I T]`, and the maps between the two.
//!
//! `D` stands for the scaling of each row to a largest entry of 1.

use std::sync::OnceLock;

use faer::{Mat, MatRef};
use mstar_simd::Aligned;

use super::guide::Guide;
use super::panels::Panels;
use super::relaxed::Relaxed;
use super::system::System;
use crate::error::{Error, check_matrix};
use crate::matrix_free::Kind;
use crate::rank::{
    Conditioning, Reduction, Whitened, Whitening, full_rank, full_rank_from_reducer,
};
use crate::vector::{entrywise_product, equilibrated, product, row_scales};

/// The value of rows² × columns, about as at 400×1600, above which pivoted QR, which passes over the whole
/// matrix for each row, gives way to elimination.
const LARGEST_PIVOTED_WORK: usize = 1 << 28;

/// The entries of `T` are usually below 10. Above this size, the columns chosen for `I` are far worse
/// conditioned than the matrix, as pivoting allows on matrices such as Kahan's.
const LARGEST_SOUND_ENTRY: f64 = 1e3;

/// A matrix `A` and its reduced form.
#[derive(Clone, Debug)]
pub(super) struct Factored {
    /// The original, against which every answer is judged.
    pub(super) a: Panels<f64>,
    /// The diagonal of `D`.
    pub(super) row_scales: Vec<f64>,
    /// The decision on the rank. With a direct reducer, its condition number may be only a bound.
    pub(super) decision: Conditioning,
    /// The same with an estimate in place of that bound, once a caller has asked for it.
    report: OnceLock<Conditioning>,
    pub(super) system: System,
    pub(super) reducer: Reducer,
}

/// The map that takes `A`, with its columns reordered, to `[I T]`.
#[derive(Clone, Debug)]
pub(super) enum Reducer {
    /// One matrix, for a well-conditioned `A`.
    Direct(Mat<f64>),
    /// The map for `DA`. For basis pursuit, it comes with the equations to solve if it has weak
    /// directions.
    Whitened(Box<Whitening>, Option<Box<Relaxed>>),
}

impl Factored {
    pub(super) fn new(a: MatRef<'_, f64>, kind: Kind) -> Result<Self, Error> {
        check_matrix(a)?;
        let row_scales = row_scales(a);
        let scaled = equilibrated(a, &row_scales);
        let (decision, order, t, reducer) = match reduce_directly(scaled.as_ref(), &row_scales) {
            Some((conditioning, Reduction { order, t, reducer })) => {
                (conditioning, order, t, Reducer::Direct(reducer))
            }
            None => {
                let whitened = Whitened::new(scaled.as_ref())?;
                let relaxed = match kind {
                    Kind::Chebyshev => None,
                    Kind::BasisPursuit => Relaxed::new(&whitened).map(Box::new),
                };
                let reducer = Reducer::Whitened(Box::new(whitened.whitening), relaxed);
                (whitened.conditioning, whitened.order, whitened.t, reducer)
            }
        };
        // Here and below, freeing a matrix before the next is made lowers the peak of memory.
        drop(scaled);

        let guide = match kind {
            Kind::Chebyshev => Guide::new(t.as_ref()),
            Kind::BasisPursuit => None,
        };
        let system = System::new(t.as_ref(), order, guide);
        drop(t);
        Ok(Self {
            a: Panels::from_matrix(a),
            row_scales,
            decision,
            report: OnceLock::new(),
            system,
            reducer,
        })
    }

    pub(super) fn conditioning(&self) -> Conditioning {
        if matches!(self.reducer, Reducer::Whitened(..)) {
            return self.decision;
        }
        *self.report.get_or_init(|| {
            let a = self.a.to_matrix(self.system.cols());
            let scaled = equilibrated(a.as_ref(), &self.row_scales);
            full_rank(scaled.as_ref()).unwrap_or(self.decision)
        })
    }

    pub(super) fn rows(&self) -> usize {
        self.a.rows
    }

    /// The right-hand side that `Ax = b` has in the reduced equations.
    pub(super) fn reduce(&self, b: &[f64]) -> Vec<f64> {
        match &self.reducer {
            Reducer::Direct(reducer) => product(reducer.as_ref(), b),
            Reducer::Whitened(whitening, _) => whitening.reduce(&self.scaled(b)),
        }
    }

    /// A `y` with `Aᵀy = v`, for the vector `v` in the row space whose entries `entry` gives.
    pub(super) fn multipliers(&self, entry: impl Fn(usize) -> f64) -> Vec<f64> {
        let on_unit_columns: Vec<f64> = self
            .system
            .unit_columns()
            .iter()
            .map(|&i| entry(i))
            .collect();
        match &self.reducer {
            Reducer::Direct(reducer) => product(reducer.transpose(), &on_unit_columns),
            Reducer::Whitened(whitening, _) => {
                self.scaled(&whitening.multipliers(&on_unit_columns))
            }
        }
    }

    /// `Dv`.
    pub(super) fn scaled(&self, v: &[f64]) -> Vec<f64> {
        entrywise_product(v, &self.row_scales)
    }

    /// `Ax`.
    pub(super) fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut padded = Aligned::zeros(self.a.cols);
        padded[..x.len()].copy_from_slice(x);
        let mut out = vec![0.0; self.rows()];
        self.a.times(&padded, &mut out);
        out
    }

    /// `Aᵀy`.
    pub(super) fn transposed_times(&self, y: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.a.cols];
        self.a.transposed_times(y, &mut out);
        out.truncate(self.system.cols());
        out
    }

    /// ‖Dv‖∞, the size of a vector over the rows that does not depend on how they are scaled.
    pub(super) fn scaled_size(&self, v: &[f64]) -> f64 {
        let sizes = v
            .iter()
            .zip(&self.row_scales)
            .map(|(v, scale)| (v * scale).abs());
        sizes.fold(0.0, f64::max)
    }
}

/// The reduction of `DA` as it stands. `None` unless both it and the result are well conditioned.
fn reduce_directly(
    scaled: MatRef<'_, f64>,
    row_scales: &[f64],
) -> Option<(Conditioning, Reduction)> {
    let (rows, cols) = scaled.shape();
    // QR does not take a matrix without rows.
    if rows == 0 {
        return None;
    }
    let is_large = (rows * cols).saturating_mul(rows) > LARGEST_PIVOTED_WORK;
    let reduction = if is_large && rows <= cols {
        Reduction::by_elimination(scaled, row_scales)
    } else {
        Reduction::by_pivoted_qr(scaled, row_scales)
    };
    // The largest entry may pass over a NaN, but the sum does not.
    if !reduction.t.sum().is_finite() || reduction.t.norm_max() > LARGEST_SOUND_ENTRY {
        return None;
    }
    let decision = full_rank_from_reducer(scaled, reduction.reducer.as_ref(), row_scales)?;
    Some((decision, reduction))
}

#[cfg(test)]
mod tests {
    use faer::mat;
    use test_support::{col, distance, gaussian_matrix, normals, to_vec};

    use super::*;
    use crate::simplex::reference::{assert_same, columns, with_unit_columns};

    fn factored(a: &Mat<f64>) -> Factored {
        Factored::new(a.as_ref(), Kind::BasisPursuit).unwrap()
    }

    /// A 9×21 matrix of rank 5, whose rows repeat at other scales.
    fn dependent_rows() -> Mat<f64> {
        let independent = gaussian_matrix(5, 21, 0);
        Mat::from_fn(9, 21, |i, j| independent[(i % 5, j)] * (1 + i) as f64)
    }

    #[test]
    fn the_reducer_takes_the_matrix_to_its_reduced_form() {
        let a = dependent_rows();
        let factored = factored(&a);
        let system = &factored.system;
        assert_eq!((system.rank, system.nullity), (5, 16));
        let reordered = columns(
            &a,
            &[system.unit_columns(), system.other_columns()].concat(),
        );
        let found = Mat::from_fn(5, 21, |i, j| factored.reduce(reordered.col_as_slice(j))[i]);
        let expected = with_unit_columns(system.double.to_matrix(16).get(..5, ..));
        assert_same(&found, &expected, 1e-12);
    }

    #[test]
    fn multipliers_rebuild_a_vector_of_the_row_space() {
        let a = dependent_rows();
        let v = to_vec(a.transpose() * col(&normals(9, 1)));
        let y = factored(&a).multipliers(|i| v[i]);
        assert!(distance(&to_vec(a.transpose() * col(&y)), &v) < 1e-11);
    }

    #[test]
    fn products_and_sizes_are_those_of_the_original_matrix() {
        let factored = factored(&mat![[1.0, 2.0, 4.0], [0.0, -8.0, 2.0]]);
        assert_eq!(factored.times(&[1.0, 1.0, 1.0]), [7.0, -6.0]);
        assert_eq!(factored.transposed_times(&[1.0, 1.0]), [1.0, -6.0, 6.0]);
        assert_eq!(factored.scaled_size(&[-3.0, 4.0]), 0.75);
    }
}

//! A dense matrix as an operator with orthonormal rows.

use faer::{Mat, MatRef};

use super::operator::{LinearOperator, OrthonormalRows};
use crate::error::{Error, check_matrix};
use crate::factor::Qr;
use crate::rank::{Conditioning, Whitened, full_rank, full_rank_from_triangle};
use crate::vector::{equilibrated, multiply, row_scales, scale};

/// An orthonormal basis of the row space of a dense matrix `a`. **As an operator its rows are the
/// basis, not the rows of `a`, so basis pursuit on it does not take b = a·x.** For those
/// measurements use [`DenseSystem`](super::DenseSystem).
///
/// It has the null space of `a`, and so its Chebyshev problem. [`rows`](LinearOperator::rows) is the
/// rank, and [`apply`](LinearOperator::apply) gives the coordinates in the basis. If the rows of `a`
/// are already orthonormal, they are the basis, and only then do the two kinds of b agree.
///
/// A solver's bounds on this operator are those of the basis. If `a` is ill conditioned,
/// [`Conditioning::widen`] turns the bounds on a width into those of `a`.
///
/// ```
/// use lp_cheb::faer::mat;
/// use lp_cheb::matrix_free::{LinearOperator, RowSpace};
///
/// let space = RowSpace::new(mat![[30.0, 40.0]].as_ref())?;
/// let mut b = [0.0];
/// space.apply(&[0.0, 1.0], &mut b, &mut space.scratch());
/// assert!((b[0] - 0.8).abs() < 1e-12); // whereas a·x is 40
/// # Ok::<(), lp_cheb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RowSpace {
    /// One basis vector a column.
    pub(super) basis: Mat<f64>,
    /// The basis in single precision, for the search of a batch.
    pub(super) single_basis: Mat<f32>,
    conditioning: Conditioning,
}

impl RowSpace {
    /// Orthonormalises the rows of `a`, dropping dependent ones.
    ///
    /// # Errors
    ///
    /// As for [`Conditioning::of`].
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        check_matrix(a)?;
        let scaled = equilibrated(a, &row_scales(a));
        match Self::of_well_conditioned(scaled.as_ref()) {
            Some(space) => Ok(space),
            None => Ok(Self::of_whitened(&Whitened::new(scaled.as_ref())?)),
        }
    }

    /// The rank, the condition number, and whether the decision on the rank is close.
    pub fn conditioning(&self) -> Conditioning {
        self.conditioning
    }

    /// The basis, one vector a row. It is the matrix of this operator.
    pub fn basis(&self) -> MatRef<'_, f64> {
        self.basis.transpose()
    }

    /// The row space of `scaled`, a matrix with scaled rows, if it is well conditioned.
    pub(super) fn of_well_conditioned(scaled: MatRef<'_, f64>) -> Option<Self> {
        let (rows, cols) = scaled.shape();
        if rows == 0 || rows > cols {
            let conditioning = full_rank(scaled)?;
            return Some(Self::from_basis(Mat::identity(cols, cols), conditioning));
        }
        let qr = Qr::new(scaled.transpose());
        let conditioning = full_rank_from_triangle(&qr.r().transpose().to_owned())?;
        Some(Self::from_basis(gram_schmidt_basis(&qr), conditioning))
    }

    /// The row space of the same `[I T]` that the simplex works on.
    pub(super) fn of_whitened(whitened: &Whitened) -> Self {
        let (rank, nullity) = whitened.t.shape();
        let (unit_columns, other_columns) = whitened.order.split_at(rank);
        let mut vectors = Mat::zeros(rank + nullity, rank);
        for (k, &place) in unit_columns.iter().enumerate() {
            vectors[(place, k)] = 1.0;
        }
        for (column, &place) in whitened.t.col_iter().zip(other_columns) {
            vectors.row_mut(place).copy_from(column.transpose());
        }
        // QR does not take a matrix without columns.
        if rank > 0 {
            vectors = gram_schmidt_basis(&Qr::new(vectors.as_ref()));
        }
        Self::from_basis(vectors, whitened.conditioning)
    }

    fn from_basis(basis: Mat<f64>, conditioning: Conditioning) -> Self {
        let single_basis = Mat::from_fn(basis.nrows(), basis.ncols(), |i, j| basis[(i, j)] as f32);
        Self {
            basis,
            single_basis,
            conditioning,
        }
    }
}

/// Reflections leave each sign open. With a positive diagonal in R, Q is the Gram–Schmidt basis.
fn gram_schmidt_basis(qr: &Qr) -> Mat<f64> {
    let mut basis = qr.thin_q();
    for k in 0..basis.ncols() {
        scale(basis.col_as_slice_mut(k), qr.r()[(k, k)].signum());
    }
    basis
}

impl LinearOperator for RowSpace {
    type Scratch = Vec<f64>;

    fn rows(&self) -> usize {
        self.basis.ncols()
    }

    fn cols(&self) -> usize {
        self.basis.nrows()
    }

    fn scratch(&self) -> Vec<f64> {
        vec![0.0; self.rows()]
    }

    fn apply(&self, x: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        multiply(self.basis.transpose(), x, out);
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        multiply(self.basis.as_ref(), y, out);
    }
}

impl OrthonormalRows for RowSpace {
    fn project(&self, x: &[f64], out: &mut [f64], coordinates: &mut Vec<f64>) {
        multiply(self.basis.transpose(), x, coordinates);
        multiply(self.basis.as_ref(), coordinates, out);
    }
}

#[cfg(test)]
mod tests {
    use test_support::{col, distance, gaussian_matrix, normals, to_vec};

    use super::*;

    #[test]
    fn the_basis_is_orthonormal_and_spans_the_rows() {
        let dependent = gaussian_matrix(9, 4, 1) * gaussian_matrix(4, 17, 2);
        let cases = [
            (gaussian_matrix(6, 17, 0), 6),
            (dependent, 4),
            (gaussian_matrix(20, 17, 3), 17),
            (Mat::zeros(2, 17), 0),
        ];
        for (a, rank) in cases {
            let space = RowSpace::new(a.as_ref()).unwrap();
            let q = &space.basis;
            assert_eq!((space.rows(), space.cols()), (rank, 17));
            assert!((q.transpose() * q - Mat::<f64>::identity(rank, rank)).norm_max() < 1e-13);
            assert!((&a * q * q.transpose() - &a).norm_max() < 1e-10);

            let x = normals(17, 4);
            let mut projected = [f64::NAN; 17];
            space.project(&x, &mut projected, &mut space.scratch());
            assert!(distance(&projected, &to_vec(q * q.transpose() * col(&x))) < 1e-13);
        }
    }
}

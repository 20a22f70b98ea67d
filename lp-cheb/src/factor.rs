//! Dense factorisations on the calling thread.
//!
//! The high-level calls of `faer` follow its global thread setting, and any dependent turns that on
//! by enabling the feature `rayon`. Results would then vary with the number of threads, so this
//! crate makes only the low-level calls, with `Par::Seq`.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::householder;
use faer::linalg::lu::partial_pivoting::factor as lu;
use faer::linalg::qr::col_pivoting::factor as pivoted_qr;
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use faer::{Auto, ColMut, Conj, Mat, MatRef, Par};

use crate::error::Error;

/// `A = QR`, by Householder reflections.
pub(crate) struct Qr {
    /// One reflection a column, below the diagonal. The rest is never read.
    reflections: Mat<f64>,
    /// The triangular factors that apply the reflections in blocks.
    block_factors: Mat<f64>,
    r: Mat<f64>,
}

impl Qr {
    pub(crate) fn new(a: MatRef<'_, f64>) -> Self {
        let (rows, cols) = a.shape();
        let mut packed = a.to_owned();
        let mut block_factors = empty_block_factors(rows, cols);
        let block = block_factors.nrows();
        let scratch =
            qr::qr_in_place_scratch::<f64>(rows, cols, block, Par::Seq, Default::default());
        qr::qr_in_place(
            packed.as_mut(),
            block_factors.as_mut(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        Self::unpack(packed, block_factors)
    }

    /// Separates R from the reflections, copying only the smaller of the two.
    fn unpack(mut packed: Mat<f64>, block_factors: Mat<f64>) -> Self {
        let size = packed.nrows().min(packed.ncols());
        let square = packed.get(..size, ..size).to_owned();
        if packed.nrows() < packed.ncols() {
            clear_below_diagonal(&mut packed);
            Self {
                reflections: square,
                block_factors,
                r: packed,
            }
        } else {
            let mut r = square;
            clear_below_diagonal(&mut r);
            Self {
                reflections: packed,
                block_factors,
                r,
            }
        }
    }

    /// R, with min(m, n) rows.
    pub(crate) fn r(&self) -> MatRef<'_, f64> {
        self.r.as_ref()
    }

    /// The first min(m, n) columns of Q.
    pub(crate) fn thin_q(&self) -> Mat<f64> {
        let (rows, cols) = self.reflections.shape();
        let block = self.block_factors.nrows();
        let scratch = householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<
            f64,
        >(rows, block, cols);
        let mut q = Mat::identity(rows, cols);
        let mut memory = MemBuffer::new(scratch);
        // The last block acts first. Each leaves the columns before its own as those of the identity.
        let size = self.block_factors.ncols();
        for first in (0..size).step_by(block).rev() {
            let end = size.min(first + block);
            householder::apply_block_householder_on_the_left_in_place_with_conj(
                self.reflections.get(first.., first..end),
                self.block_factors.get(..end - first, first..end),
                Conj::No,
                q.get_mut(first.., first..),
                Par::Seq,
                MemStack::new(&mut memory),
            );
        }
        q
    }
}

fn empty_block_factors(rows: usize, cols: usize) -> Mat<f64> {
    let block = qr::recommended_block_size::<f64>(rows, cols);
    Mat::zeros(block, rows.min(cols))
}

fn clear_below_diagonal(matrix: &mut Mat<f64>) {
    for col in 0..matrix.nrows().min(matrix.ncols()) {
        matrix.col_as_slice_mut(col)[col + 1..].fill(0.0);
    }
}

/// `AP = QR`, where each step takes the column with the longest remainder (Businger and Golub,
/// "Linear least squares solutions by Householder transformations", 1965).
pub(crate) struct PivotedQr {
    factors: Qr,
    order: Vec<usize>,
}

impl PivotedQr {
    pub(crate) fn new(a: MatRef<'_, f64>) -> Self {
        let (rows, cols) = a.shape();
        let mut packed = a.to_owned();
        let mut block_factors = empty_block_factors(rows, cols);
        let block = block_factors.nrows();
        let mut order = vec![0_usize; cols];
        let mut inverse_order = vec![0_usize; cols];
        let scratch = pivoted_qr::qr_in_place_scratch::<usize, f64>(
            rows,
            cols,
            block,
            Par::Seq,
            Default::default(),
        );
        pivoted_qr::qr_in_place(
            packed.as_mut(),
            block_factors.as_mut(),
            &mut order,
            &mut inverse_order,
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        Self {
            factors: Qr::unpack(packed, block_factors),
            order,
        }
    }

    /// R, with min(m, n) rows.
    pub(crate) fn r(&self) -> MatRef<'_, f64> {
        self.factors.r()
    }

    /// The first min(m, n) columns of Q.
    pub(crate) fn thin_q(&self) -> Mat<f64> {
        self.factors.thin_q()
    }

    /// The column of A behind each column of R.
    pub(crate) fn order(&self) -> &[usize] {
        &self.order
    }
}

/// `PA = LU`, by elimination with row exchanges.
pub(crate) struct Lu {
    /// U on and above the diagonal, and L below it. The diagonal of L is all ones.
    pub(crate) packed: Mat<f64>,
    /// The row of A behind each row of L.
    pub(crate) order: Vec<usize>,
}

impl Lu {
    pub(crate) fn new(a: MatRef<'_, f64>) -> Self {
        let (rows, cols) = a.shape();
        let mut packed = a.to_owned();
        let mut order = vec![0_usize; rows];
        let mut inverse_order = vec![0_usize; rows];
        let scratch =
            lu::lu_in_place_scratch::<usize, f64>(rows, cols, Par::Seq, Default::default());
        lu::lu_in_place(
            packed.as_mut(),
            &mut order,
            &mut inverse_order,
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        Self { packed, order }
    }
}

/// The L of `A = LLᵀ`. Only the lower triangles of the matrix and of the result have a meaning.
/// `None` if the matrix is not positive definite.
pub(crate) fn cholesky(mut matrix: Mat<f64>) -> Option<Mat<f64>> {
    let scratch =
        llt::cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let factored = llt::cholesky_in_place(
        matrix.as_mut(),
        Default::default(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    factored.is_ok().then_some(matrix)
}

/// The min(m, n) singular values of `a`, largest first, and its left singular vectors.
pub(crate) fn left_singular_vectors(a: MatRef<'_, f64>) -> Result<(Vec<f64>, Mat<f64>), Error> {
    let (rows, cols) = a.shape();
    let mut values = vec![0.0; rows.min(cols)];
    let mut vectors = Mat::zeros(rows, values.len());
    // An oblong matrix would first go through the QR of `faer`, which rounds a nearly dependent
    // column to a dependent one, and so wipes out the singular values that decide the rank.
    // Its divide and conquer, from 128 rows on, can turn a zero singular value into one of 1e-5.
    let params = SvdParams {
        recursion_threshold: usize::MAX,
        qr_ratio_threshold: f64::INFINITY,
        ..Auto::<f64>::auto()
    };
    let scratch = svd::svd_scratch::<f64>(
        rows,
        cols,
        ComputeSvdVectors::Thin,
        ComputeSvdVectors::No,
        Par::Seq,
        params.into(),
    );
    svd::svd(
        a,
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        Some(vectors.as_mut()),
        None,
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        params.into(),
    )
    .map_err(|_| {
        Error::Backend(format!(
            "the singular values of the {rows}×{cols} matrix did not converge"
        ))
    })?;
    Ok((values, vectors))
}

#[cfg(test)]
mod tests {
    use faer::mat;
    use test_support::gaussian_matrix;

    use super::*;

    /// Wide, square and tall, below and above the sizes at which `faer` works in blocks.
    const SHAPES: [(usize, usize); 6] = [(1, 1), (3, 8), (8, 3), (9, 9), (70, 110), (110, 70)];

    #[track_caller]
    fn assert_equal(found: Mat<f64>, expected: Mat<f64>) {
        let distance = (found - expected).norm_l2();
        assert!(distance < 1e-11, "{distance:e}");
    }

    fn assert_qr_of(a: Mat<f64>, q: Mat<f64>, r: MatRef<'_, f64>) {
        let size = a.nrows().min(a.ncols());
        assert_equal(q.transpose() * &q, Mat::identity(size, size));
        assert!((0..size).all(|i| r.get(i, ..i).norm_max() == 0.0));
        assert_equal(q * r, a);
    }

    #[test]
    fn both_kinds_of_qr_multiply_back() {
        for (rows, cols) in SHAPES {
            let a = gaussian_matrix(rows, cols, 0);
            let pivoted = PivotedQr::new(a.as_ref());
            let reordered = Mat::from_fn(rows, cols, |i, j| a[(i, pivoted.order()[j])]);
            assert_qr_of(reordered, pivoted.thin_q(), pivoted.r());
            let plain = Qr::new(a.as_ref());
            assert_qr_of(a, plain.thin_q(), plain.r());
        }
    }

    #[test]
    fn left_singular_vectors_turn_the_rows_orthogonal() {
        for (rows, cols) in SHAPES {
            let a = gaussian_matrix(rows, cols, 0);
            let (values, u) = left_singular_vectors(a.as_ref()).unwrap();
            let size = values.len();
            let whitened = Mat::from_fn(size, rows, |k, i| u[(i, k)] / values[k]) * a;
            assert!(values.is_sorted_by(|first, second| first >= second));
            assert_equal(u.transpose() * &u, Mat::identity(size, size));
            assert!(
                (&whitened * whitened.transpose() - Mat::<f64>::identity(size, size)).norm_l2()
                    < 1e-9
            );
        }
    }

    #[test]
    fn lu_multiplies_back() {
        for (rows, cols) in SHAPES.into_iter().filter(|(rows, cols)| rows >= cols) {
            let a = gaussian_matrix(rows, cols, 0);
            let Lu { packed, order } = Lu::new(a.as_ref());
            let mut lower = Mat::<f64>::identity(rows, cols);
            lower.copy_from_strict_triangular_lower(&packed);
            let mut upper = Mat::<f64>::zeros(cols, cols);
            upper.copy_from_triangular_upper(packed.get(..cols, ..));
            assert_equal(
                lower * upper,
                Mat::from_fn(rows, cols, |i, j| a[(order[i], j)]),
            );
        }
    }

    #[test]
    fn cholesky_reads_the_lower_triangle_and_refuses_an_indefinite_matrix() {
        let lower = cholesky(mat![[4.0, f64::NAN], [2.0, 10.0]]).unwrap();
        assert_eq!(
            [lower[(0, 0)], lower[(1, 0)], lower[(1, 1)]],
            [2.0, 1.0, 3.0]
        );
        assert!(cholesky(mat![[1.0, 2.0], [2.0, 1.0]]).is_none());
    }
}

//! Measurements b = A x of a dense matrix, in the terms of its [`RowSpace`].
//!
//! Let `Q` hold the basis in its columns, and let `S` scale each row of `A` to a largest entry of 1.
//! Then `A = A Q Qᵀ`, so `A x = b` says that the coordinates `c = Qᵀx` solve `(S A Q) c = S b`. That
//! matrix has independent columns, and its QR factorisation gives `c` by least squares. What the fit
//! leaves of `S b` tells whether any x gives `b`.
//!
//! If `A` is ill conditioned, its [`Whitening`] gives one solution `x`, and `c` is taken from that.

use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, MatMut, MatRef, Par};

use super::row_space::RowSpace;
use crate::error::{Error, check_matrix, check_vector};
use crate::factor::Qr;
use crate::rank::{Whitened, Whitening};
use crate::status::Status;
use crate::vector::{
    add_scaled, entrywise_product, equilibrated, matrix_product, norm_max, product, row_scales,
};

/// The relative misfit above which no x counts as giving `b`. It lets measurements stored in single
/// precision pass, and is the default of [`BasisPursuit`](crate::BasisPursuit) too.
const CONSISTENCY_TOLERANCE: f64 = 1e-6;

/// The equations Ax = b of a dense matrix, factored once for basis pursuit on many `b`.
///
/// It is the matrix's [`RowSpace`] with the map from measurements to that basis. The matrix may have
/// dependent rows and any scaling. For widths alone, a `RowSpace` is smaller and quicker to make.
///
/// ```
/// use lp_cheb::faer::mat;
/// use lp_cheb::matrix_free::{DenseSystem, Norm, Projection};
///
/// let system = DenseSystem::new(mat![[1.0, 3.0, 0.0], [0.0, 3.0, 1.0]].as_ref())?;
/// let b = [6.0, 6.0]; // the matrix times [0, 2, 0]
/// let found = Projection::new().gap(1e-6).dense_basis_pursuit(&system, &Norm::l1(), &b, None)?;
/// assert!((found.x[1] - 2.0).abs() < 1e-4);
/// # Ok::<(), lp_cheb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DenseSystem {
    row_space: RowSpace,
    /// The diagonal of `S`, with 0 for a row of zeros.
    row_scales: Vec<f64>,
    factors: Factors,
}

/// What leads from `S b` to the coordinates.
#[derive(Clone, Debug)]
enum Factors {
    /// The factors of `S A Q`: an orthonormal basis of its range, and an upper triangle.
    Direct { range: Mat<f64>, triangle: Mat<f64> },
    /// The map to a solution that is zero outside `unit_columns`.
    Whitened {
        whitening: Box<Whitening>,
        unit_columns: Vec<usize>,
    },
}

/// The coordinates that fit some measurements best.
pub(crate) struct Fit {
    pub(crate) coordinates: Vec<f64>,
    /// Why they do not give the measurements to within the tolerance, if they do not.
    pub(crate) failure: Option<Status>,
}

impl DenseSystem {
    /// Factors `a`.
    ///
    /// # Errors
    ///
    /// As for [`RowSpace::new`].
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        check_matrix(a)?;
        let row_scales = row_scales(a);
        let scaled = equilibrated(a, &row_scales);
        if let Some(row_space) = RowSpace::of_well_conditioned(scaled.as_ref()) {
            let qr = Qr::new(matrix_product(scaled.as_ref(), row_space.basis.as_ref()).as_ref());
            return Ok(Self {
                row_space,
                row_scales,
                factors: Factors::Direct {
                    range: qr.thin_q(),
                    triangle: qr.r().to_owned(),
                },
            });
        }
        let whitened = Whitened::new(scaled.as_ref())?;
        Ok(Self {
            row_space: RowSpace::of_whitened(&whitened),
            row_scales,
            factors: Factors::Whitened {
                whitening: Box::new(whitened.whitening),
                unit_columns: whitened.order[..whitened.conditioning.rank].to_vec(),
            },
        })
    }

    /// The operator with orthonormal rows to which [`coordinates`](Self::coordinates) belong.
    pub fn row_space(&self) -> &RowSpace {
        &self.row_space
    }

    /// Turns b = Ax, with one entry per row of the matrix, into what the row space's
    /// [`apply`](super::LinearOperator::apply) gives for the same x.
    ///
    /// The answer is `None` if no x gives `b`, to a relative 1e-6 once each row of the matrix is
    /// scaled to a largest entry of 1. That can happen only if the rows are dependent.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `b` does not fit the matrix, and [`Error::NotFinite`] for a NaN or
    /// infinite entry in `b` or its coordinates.
    pub fn coordinates(&self, b: &[f64]) -> Result<Option<Vec<f64>>, Error> {
        let fit = self.fit(b)?;
        Ok(fit.failure.is_none().then_some(fit.coordinates))
    }

    pub(crate) fn fit(&self, b: &[f64]) -> Result<Fit, Error> {
        check_vector("the measurement vector", b, self.row_scales.len())?;
        let scaled = entrywise_product(b, &self.row_scales);
        let mut fit = match &self.factors {
            Factors::Direct { range, triangle } => least_squares(range, triangle, &scaled),
            Factors::Whitened {
                whitening,
                unit_columns,
            } => {
                let basis = &self.row_space.basis;
                let mut x = vec![0.0; basis.nrows()];
                for (&place, value) in unit_columns.iter().zip(whitening.reduce(&scaled)) {
                    x[place] = value;
                }
                Fit {
                    coordinates: product(basis.transpose(), &x),
                    failure: whitening.failure(&scaled, CONSISTENCY_TOLERANCE),
                }
            }
        };
        check_vector(
            "the least-norm solution",
            &fit.coordinates,
            fit.coordinates.len(),
        )?;
        if !self.zero_rows_measure_zero(b) {
            fit.failure = Some(Status::Infeasible);
        }
        Ok(fit)
    }

    /// How far the rounding of `b = Ax` can move a solution, in the ℓ₁ norm and relative to ‖x‖₁. It
    /// is 0 for a well-conditioned matrix, where it is no more than the solvers' own rounding.
    pub(super) fn solution_drift(&self) -> f64 {
        match &self.factors {
            Factors::Direct { .. } => 0.0,
            Factors::Whitened { whitening, .. } => whitening.solution_drift,
        }
    }

    /// The misfit cannot show this, since scaling wipes out those rows' measurements.
    fn zero_rows_measure_zero(&self, b: &[f64]) -> bool {
        let negligible = CONSISTENCY_TOLERANCE * norm_max(b);
        let mut rows = self.row_scales.iter().zip(b);
        rows.all(|(&scale, measured)| scale != 0.0 || measured.abs() <= negligible)
    }
}

/// Solves `range · triangle · c = b` by least squares.
fn least_squares(range: &Mat<f64>, triangle: &Mat<f64>, b: &[f64]) -> Fit {
    let mut coordinates = product(range.transpose(), b);
    let mut misfit = product(range.as_ref(), &coordinates);
    add_scaled(&mut misfit, -1.0, b);
    let is_outside = norm_max(&misfit) > CONSISTENCY_TOLERANCE * norm_max(b);

    let rank = coordinates.len();
    let unknowns = MatMut::from_column_major_slice_mut(&mut coordinates, rank, 1);
    solve_upper_triangular_in_place(triangle.as_ref(), unknowns, Par::Seq);
    Fit {
        coordinates,
        failure: is_outside.then_some(Status::Infeasible),
    }
}

//! The map from the measurements of an ill-conditioned matrix to the right-hand side of `[I T]`.
//!
//! The map is `K = B₁⁻¹Σ⁻¹Uᵀ`, in the terms of [`whitened`](super::whitened). It is applied one
//! factor at a time. The rounding of `Σ⁻¹Uᵀb` is large only where the matrix shrinks it again, so
//! the residual stays at rounding. The product `K` would spread that error over all directions, and
//! leave a residual of ε times the condition number.
//!
//! Every vector over the rows here belongs to the matrix with its rows scaled.

use faer::{Mat, MatRef};

use crate::status::Status;
use crate::vector::{add_scaled, norm_2, norm_max, product};

/// `K`, with what is known of the measurements that it amplifies or ignores.
#[derive(Clone, Debug)]
pub(crate) struct Whitening {
    /// `U`, an orthonormal basis of the range.
    pub(super) range: Mat<f64>,
    pub(super) singular_values: Vec<f64>,
    /// `B₁⁻¹`.
    pub(super) reducer: Mat<f64>,
    /// Orthonormal directions in the range that the matrix reaches only weakly, one a column.
    pub(super) weak_directions: Mat<f64>,
    /// The length of the matrix's column behind each column of `I`.
    pub(super) unit_lengths: Vec<f64>,
    pub(super) is_rank_in_doubt: bool,
    /// Whether some very short columns reach outside `range`.
    pub(super) omits_short_columns: bool,
    /// How far the rounding of `b = Ax` can move a solution, in the ℓ₁ norm and relative to ‖x‖₁.
    pub(crate) solution_drift: f64,
}

impl Whitening {
    /// `Kb`.
    pub(crate) fn reduce(&self, b: &[f64]) -> Vec<f64> {
        let mut whitened = product(self.range.transpose(), b);
        self.divide_by_singular_values(&mut whitened);
        product(self.reducer.as_ref(), &whitened)
    }

    /// `Kᵀv`.
    pub(crate) fn multipliers(&self, v: &[f64]) -> Vec<f64> {
        let mut whitened = product(self.reducer.transpose(), v);
        self.divide_by_singular_values(&mut whitened);
        product(self.range.as_ref(), &whitened)
    }

    fn divide_by_singular_values(&self, v: &mut [f64]) {
        for (entry, value) in v.iter_mut().zip(&self.singular_values) {
            *entry /= value;
        }
    }

    /// The directions in which `K` amplifies the rounding of `b` enough to matter, one a column.
    pub(crate) fn weak_directions(&self) -> MatRef<'_, f64> {
        self.weak_directions.as_ref()
    }

    /// Why `b` has no solution to the relative `tolerance`, or `None` if it has one.
    pub(crate) fn failure(&self, b: &[f64], tolerance: f64) -> Option<Status> {
        let outside = self.outside_range(b);
        if self.spare_rows() == 0 || norm_max(&outside) <= tolerance * norm_max(b) {
            return None;
        }
        // A signal that the matrix all but cancels leaves mostly weak and dropped directions. If the
        // rank is in doubt, such measurements may be exact. So may any of a signal on short columns.
        let weak = product(self.weak_directions.transpose(), b);
        let faint_share = norm_2(&weak).hypot(norm_2(&outside)) / norm_2(b);
        let is_mostly_faint = faint_share.powi(2) > 0.5;
        if (self.is_rank_in_doubt && is_mostly_faint) || self.omits_short_columns {
            Some(Status::Inaccurate)
        } else {
            Some(Status::Infeasible)
        }
    }

    /// The typical error of `b` along one direction. `reduced` is `Kb`.
    ///
    /// It is the rounding of the sums in `Ax`, unless the part of `b` outside the range shows more,
    /// as it does for measurements that were stored with fewer digits.
    pub(crate) fn noise_level(&self, b: &[f64], reduced: &[f64]) -> f64 {
        let terms = reduced.iter().zip(&self.unit_lengths);
        let sum_of_lengths: f64 = terms.map(|(x, length)| x.abs() * length).sum();
        let rounding = f64::EPSILON * sum_of_lengths / (b.len() as f64).sqrt();
        if self.spare_rows() == 0 {
            return rounding;
        }
        let shown = norm_2(&self.outside_range(b)) / (self.spare_rows() as f64).sqrt();
        rounding.max(shown)
    }

    /// The number of rows less the rank.
    fn spare_rows(&self) -> usize {
        self.range.nrows() - self.range.ncols()
    }

    /// `b − UUᵀb`.
    fn outside_range(&self, b: &[f64]) -> Vec<f64> {
        let coordinates = product(self.range.transpose(), b);
        let mut outside = b.to_vec();
        add_scaled(
            &mut outside,
            -1.0,
            &product(self.range.as_ref(), &coordinates),
        );
        outside
    }
}

//! Matrices whose columns have unit length.

use faer::Mat;

/// `matrix` with each column at unit length. A zero column stays zero.
pub(super) fn unit_columns(mut matrix: Mat<f64>) -> Mat<f64> {
    for mut column in matrix.col_iter_mut() {
        column /= column.norm_l2().max(f64::MIN_POSITIVE);
    }
    matrix
}

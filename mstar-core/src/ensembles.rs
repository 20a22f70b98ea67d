//! Families of sensing matrices.

use std::f64::consts::PI;

use faer::Mat;

use crate::random;

/// Independent standard normal entries. Row `i` depends on `seed` and `i` alone.
pub fn gaussian(rows: usize, cols: usize, seed: u64) -> Mat<f64> {
    let draw_row = |i| random::normals(&mut random::stream(seed, "matrix", i), cols);
    let drawn: Vec<Vec<f64>> = (0..rows).map(draw_row).collect();
    Mat::from_fn(rows, cols, |i, j| drawn[i][j])
}

/// Independent entries ±1.
pub fn signs(rows: usize, cols: usize, seed: u64) -> Mat<f64> {
    let normal = gaussian(rows, cols, seed);
    Mat::from_fn(rows, cols, |i, j| normal[(i, j)].signum())
}

/// Random distinct rows of the orthonormal DCT-II; at most `cols` of them.
pub fn partial_dct(rows: usize, cols: usize, seed: u64) -> Mat<f64> {
    let frequencies = random::choose(&mut random::stream(seed, "frequencies", 0), cols, rows);
    Mat::from_fn(frequencies.len(), cols, |i, j| {
        dct_entry(frequencies[i], j, cols)
    })
}

fn dct_entry(frequency: usize, position: usize, len: usize) -> f64 {
    let len = len as f64;
    let squared_scale = if frequency == 0 { 1.0 / len } else { 2.0 / len };
    let angle = PI * frequency as f64 * (position as f64 + 0.5) / len;
    squared_scale.sqrt() * angle.cos()
}

/// Zeros, with `ones` ones at random rows of each column.
pub fn sparse_binary(rows: usize, cols: usize, ones: usize, seed: u64) -> Mat<f64> {
    let mut a = Mat::zeros(rows, cols);
    for j in 0..cols {
        let mut stream = random::stream(seed, "ones", j);
        for i in random::choose(&mut stream, rows, ones) {
            a[(i, j)] = 1.0;
        }
    }
    a
}

/// The paper's poor matrix cos²(ij), with i and j counted from 1.
pub fn cos_squared(rows: usize, cols: usize) -> Mat<f64> {
    Mat::from_fn(rows, cols, |i, j| {
        let product = (i + 1) * (j + 1);
        (product as f64).cos().powi(2)
    })
}

/// Gaussian entries with `correlation`, clamped to [−1, 1], between neighbouring columns.
pub fn correlated(rows: usize, cols: usize, correlation: f64, seed: u64) -> Mat<f64> {
    // Each row is a first-order autoregression of unit variance.
    let correlation = correlation.clamp(-1.0, 1.0);
    let innovation = (1.0 - correlation * correlation).sqrt();
    let mut a = gaussian(rows, cols, seed);
    for j in 1..cols {
        for i in 0..rows {
            a[(i, j)] = correlation * a[(i, j - 1)] + innovation * a[(i, j)];
        }
    }
    a
}

/// Gaussian rows whose scale falls evenly, on a logarithmic axis, from 1 to 1/`spread`.
///
/// The null space is that of [`gaussian`], so only noise tells the two apart.
pub fn graded_rows(rows: usize, cols: usize, spread: f64, seed: u64) -> Mat<f64> {
    let normal = gaussian(rows, cols, seed);
    let steps = rows.saturating_sub(1).max(1) as f64;
    Mat::from_fn(rows, cols, |i, j| {
        normal[(i, j)] * spread.powf(-(i as f64) / steps)
    })
}

/// Evenly spaced samples of a signal that is blurred by a Gaussian of standard deviation `width`,
/// in columns.
pub fn blur(rows: usize, cols: usize, width: f64) -> Mat<f64> {
    let spacing = cols as f64 / rows as f64;
    Mat::from_fn(rows, cols, |i, j| {
        let distance = (i as f64 + 0.5) * spacing - (j as f64 + 0.5);
        (-0.5 * (distance / width).powi(2)).exp()
    })
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, dot, rows, seed};

    use super::*;

    #[test]
    fn a_taller_gaussian_matrix_begins_with_the_shorter_one() {
        let tall = gaussian(5, 7, seed(0));
        assert_eq!(tall.get(..3, ..), gaussian(3, 7, seed(0)));
        assert_ne!(tall, gaussian(5, 7, seed(1)));
    }

    #[test]
    fn signs_are_balanced() {
        let entries = rows(signs(100, 100, seed(0)).as_ref()).concat();
        assert!(entries.iter().all(|entry| entry.abs() == 1.0));
        // The sum has a standard deviation of 100.
        assert_close(entries.iter().sum(), 0.0, 600.0);
    }

    #[test]
    fn the_rows_of_the_dct_are_orthonormal() {
        let all = rows(partial_dct(20, 9, seed(0)).as_ref());
        assert_eq!(all.len(), 9);
        for (i, first) in all.iter().enumerate() {
            for (j, second) in all.iter().enumerate() {
                assert_close(dot(first, second), f64::from(i == j), 1e-14);
            }
        }
    }

    #[test]
    fn each_binary_column_has_its_ones() {
        let a = sparse_binary(10, 30, 3, seed(0));
        assert!(a.col_iter().all(|column| column.sum() == 3.0));
    }

    #[test]
    fn graded_rows_fall_by_equal_factors() {
        let graded = graded_rows(3, 4, 100.0, seed(0));
        let normal = gaussian(3, 4, seed(0));
        for (i, scale) in [1.0, 0.1, 0.01].into_iter().enumerate() {
            assert_close(graded[(i, 2)] / normal[(i, 2)], scale, 1e-15);
        }
    }

    #[test]
    fn a_blur_is_centred_on_its_share_of_the_columns() {
        let a = blur(2, 6, 2.0);
        assert_eq!([a[(0, 1)], a[(1, 4)]], [1.0, 1.0]);
        assert_close(a[(1, 2)], (-0.5_f64).exp(), 1e-15);
    }

    #[test]
    fn cos_squared_counts_from_one() {
        assert_close(cos_squared(2, 3)[(1, 2)], 0.5 + 0.5 * 12_f64.cos(), 1e-15);
    }

    #[test]
    fn correlated_columns_have_unit_variance_and_the_correlation() {
        let count = 20_000;
        let columns = rows(correlated(count, 3, 0.6, seed(0)).transpose());
        let moment = |i: usize, j: usize| dot(&columns[i], &columns[j]) / count as f64;
        // Each moment has a standard deviation of at most 0.01.
        assert_close(moment(2, 2), 1.0, 0.06);
        assert_close(moment(1, 2), 0.6, 0.06);
        assert_close(moment(0, 2), 0.36, 0.06);
    }
}

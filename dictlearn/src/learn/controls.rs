//! Two ways to condition a dictionary that know nothing of M\*. They show how much of a learner's
//! gain is due to M\* itself.

use faer::Mat;
use mstar_core::ensembles;

use crate::error::Error;
use crate::linear::{Svd, normalise_columns, product};

/// A singular value below this share of the largest is rounding error, and has no direction.
const RANK_TOLERANCE: f64 = 1e-12;

/// Adds Gaussian noise of about `length` to each of the first `free_atoms` unit atoms.
pub(super) fn add_noise(dictionary: &mut Mat<f64>, free_atoms: usize, length: f64, seed: u64) {
    normalise_columns(dictionary);
    let dimension = dictionary.nrows();
    let noise = ensembles::gaussian(dimension, free_atoms, seed);
    let mut free = dictionary.get_mut(.., ..free_atoms);
    free += length / (dimension as f64).sqrt() * noise;
    normalise_columns(dictionary);
}

/// Gives the first `free_atoms` unit atoms their values in U S^(1 − `pull`) Vᵀ, where D = U S Vᵀ.
/// A pull of 1 gives the nearest tight frame.
pub(super) fn pull_to_tight_frame(
    dictionary: &mut Mat<f64>,
    free_atoms: usize,
    pull: f64,
) -> Result<(), Error> {
    normalise_columns(dictionary);
    let breakdown = Error::Breakdown("the singular value decomposition");
    let mut svd = Svd::new(dictionary.as_ref()).ok_or(breakdown)?;
    let floor = RANK_TOLERANCE * svd.values[0];
    for (mut column, &value) in svd.left.col_iter_mut().zip(&svd.values) {
        if value > floor {
            column *= value.powf(1.0 - pull);
        } else {
            column.fill(0.0);
        }
    }
    let count = svd.values.len();
    let free_rows = svd.right.get(..free_atoms, ..count);
    let pulled = product(svd.left.get(.., ..count), free_rows.transpose());
    dictionary.get_mut(.., ..free_atoms).copy_from(pulled);
    normalise_columns(dictionary);
    Ok(())
}

#[cfg(test)]
mod tests {
    use faer::mat;
    use test_support::{assert_close, gaussian_matrix, seed};

    use super::*;

    #[test]
    fn noise_turns_each_free_atom_by_its_length() {
        let mut start = gaussian_matrix(4000, 3, 0);
        normalise_columns(&mut start);
        let mut noisy = 3.0 * &start;
        add_noise(&mut noisy, 2, 0.75, seed(1));
        // Noise is nearly orthogonal to an atom, so the cosine is 1/√(1 + 0.75²).
        let cosines = start.transpose() * &noisy;
        assert_close(cosines[(0, 0)], 0.8, 0.03);
        assert_close(cosines[(1, 1)], 0.8, 0.03);
        assert_close(cosines[(2, 2)], 1.0, 1e-12);
    }

    #[test]
    fn a_pull_takes_a_power_of_the_singular_values() {
        // The atoms (4, ±1) have singular values in the ratio 4 : 1, along the axes.
        for (pull, slope) in [(0.0, 0.25), (0.5, 0.5), (1.0, 1.0)] {
            let mut dictionary = mat![[4.0, 4.0], [1.0, -1.0]];
            pull_to_tight_frame(&mut dictionary, 1, pull).unwrap();
            assert_close(dictionary[(1, 0)] / dictionary[(0, 0)], slope, 1e-12);
            assert_close(dictionary[(1, 1)] / dictionary[(0, 1)], -0.25, 1e-12);
        }
    }

    #[test]
    fn a_pull_invents_no_direction() {
        let mut dictionary = Mat::full(4, 6, 1.0);
        pull_to_tight_frame(&mut dictionary, 6, 1.0).unwrap();
        assert_close((dictionary - Mat::full(4, 6, 0.5)).norm_max(), 0.0, 1e-12);
    }
}

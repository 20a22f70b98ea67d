//! Coherence of complex and sparse matrices, against its definition.

use mstar_core::faer::{Mat, c64};
use mstar_core::{complex_coherence, sparse_coherence};
use test_support::{assert_close, uniforms};

use crate::inputs::{complex_gaussian, nonzeros};

fn by_definition(a: &Mat<c64>) -> f64 {
    let mut largest = 0.0_f64;
    for j in 0..a.ncols() {
        for k in 0..j {
            let product: c64 = (0..a.nrows()).map(|i| a[(i, j)].conj() * a[(i, k)]).sum();
            largest = largest.max(product.norm() / (a.col(j).norm_l2() * a.col(k).norm_l2()));
        }
    }
    largest
}

#[test]
fn dense_and_sparse_storage_give_the_largest_modulus_of_a_cosine() {
    let (rows, cols) = (40, 300);
    let full = complex_gaussian(rows, cols, 0);
    let draws = uniforms(rows * cols, 1);
    let is_kept = |i: usize, j: usize| i == j % rows || draws[i * cols + j] < 0.3;
    let a = Mat::from_fn(rows, cols, |i, j| full[(i, j)] * f64::from(is_kept(i, j)));

    let expected = by_definition(&a);
    assert!(expected < 0.99);
    assert_close(complex_coherence(a.as_ref()), expected, 1e-12);
    assert_close(
        sparse_coherence(cols, nonzeros(&a)).unwrap(),
        expected,
        1e-12,
    );
}

#[test]
fn sparse_entries_are_summed_and_may_have_any_scale() {
    // The columns are (3, 4) and (0, 1), up to scale.
    let entries = [(0, 0, 1e200), (7, 1, -1e-200), (7, 0, 4e200), (0, 0, 2e200)];
    assert_close(sparse_coherence(2, entries).unwrap(), 0.8, 1e-15);
}

#[test]
fn an_empty_column_has_full_coherence_and_a_stray_entry_is_refused() {
    let entries = [(0, 0, 1.0), (1, 1, 1.0)];
    assert_eq!(sparse_coherence(2, entries), Ok(0.0));
    assert_eq!(sparse_coherence(3, entries), Ok(1.0));
    assert!(sparse_coherence(1, entries).is_err());
}

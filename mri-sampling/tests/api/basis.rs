//! The named bases.

use faer::{Mat, MatRef};
use mri_sampling::{Basis, Complex64, LinearOperator, Wavelet};
use test_support::{assert_close, distance, dot, normals, read_npy};

use crate::common::data;

/// Signals, pictures, odd and prime sides, and a signal longer than the side of any grid.
const SIZES: [(usize, usize); 7] = [
    (1, 1),
    (1, 37),
    (50, 1),
    (8, 8),
    (7, 19),
    (12, 34),
    (1, 40_000),
];

fn named(name: &str, height: usize, width: usize) -> Basis {
    let basis = match name {
        "dct" => Basis::dct(height, width),
        "haar" => Basis::wavelet(Wavelet::Haar, height, width),
        "db4" => Basis::wavelet(Wavelet::Db4, height, width),
        _ => panic!("no basis is named {name}"),
    };
    basis.unwrap()
}

fn all_bases(height: usize, width: usize) -> [Basis; 3] {
    ["dct", "haar", "db4"].map(|name| named(name, height, width))
}

#[test]
fn coefficients_match_scipy_and_pywavelets() {
    for (size, names) in [
        ("1x64", &["dct", "haar", "db4"][..]),
        ("16x16", &["dct", "haar", "db4"]),
        ("1x101", &["dct"]),
        ("7x19", &["dct"]),
    ] {
        let (shape, signal) = read_npy::<f64>(data(&format!("bases/{size}.npy")));
        for name in names {
            let (_, expected) = read_npy(data(&format!("bases/{size}_{name}.npy")));
            let basis = named(name, shape[0], shape[1]);
            let coefficients = basis.analyse(&signal).unwrap();
            assert!(distance(&coefficients, &expected) < 1e-12, "{size} {name}");
            let synthesised = basis.synthesise(&expected).unwrap();
            assert!(distance(&synthesised, &signal) < 1e-12, "{size} {name}");
        }
    }
}

#[test]
fn the_adjoint_is_the_transpose_and_the_inverse() {
    for (height, width) in SIZES {
        for basis in all_bases(height, width) {
            let coefficients = normals(basis.cols(), 0);
            let other = normals(basis.rows(), 1);
            let scratch = &mut basis.scratch();
            let mut signal = vec![f64::NAN; basis.rows()];
            let mut back = vec![f64::NAN; basis.cols()];

            basis.apply(&coefficients, &mut signal, scratch);
            basis.apply_adjoint(&other, &mut back, scratch);
            assert_close(dot(&signal, &other), dot(&coefficients, &back), 1e-9);

            basis.apply_adjoint(&signal, &mut back, scratch);
            assert!(distance(&back, &coefficients) < 1e-12, "{basis:?}");
        }
    }
}

fn times(matrix: MatRef<'_, f64>, x: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; matrix.nrows()];
    matrix.apply(x, &mut product, &mut ());
    product
}

#[test]
fn the_product_measures_coefficients_as_the_matrix_measures_their_signal() {
    for rows in [1, 8, 19] {
        let real = normals(rows * 35, 0);
        let imaginary = normals(rows * 35, 1);
        let real = MatRef::from_row_major_slice(&real, rows, 35);
        let imaginary = MatRef::from_row_major_slice(&imaginary, rows, 35);
        let complex = Mat::from_fn(rows, 35, |row, col| {
            Complex64::new(real[(row, col)], imaginary[(row, col)])
        });
        for basis in all_bases(5, 7) {
            let coefficients = normals(35, 2);
            let signal = basis.synthesise(&coefficients).unwrap();
            let assert_agree = |product: Mat<f64>, matrix: MatRef<'_, f64>| {
                let found = times(product.as_ref(), &coefficients);
                assert!(distance(&found, &times(matrix, &signal)) < 1e-12);
            };
            assert_agree(basis.sensed_by(real).unwrap(), real);

            let product = basis.sensed_by_complex(complex.as_ref()).unwrap();
            assert_agree(Mat::from_fn(rows, 35, |i, j| product[(i, j)].re), real);
            assert_agree(Mat::from_fn(rows, 35, |i, j| product[(i, j)].im), imaginary);
        }
    }
}

#[test]
fn weights_fall_with_frequency_and_grow_with_level() {
    let weights = named("dct", 4, 5).weights(2.0).unwrap();
    assert_eq!(weights[0], 1.0);
    assert_close(weights[2], 1.0 / 9.0, 1e-15);
    assert_close(weights[5], 1.0 / 4.0, 1e-15);
    // Row 3 and column 4 are at a distance of 5.
    assert_close(weights[19], 1.0 / 36.0, 1e-15);

    let weights = named("db4", 1, 8).weights(1.0).unwrap();
    assert_eq!(weights, [8.0, 4.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0]);

    for basis in all_bases(3, 5) {
        assert_eq!(basis.weights(0.0).unwrap(), [1.0; 15]);
    }
}

#[test]
fn bad_sizes_and_exponents_are_refused_with_their_values() {
    assert_eq!(
        Basis::dct(0, 4).unwrap_err().to_string(),
        "the size of the basis is 0×4, but must be from 1 to 2³⁰ samples"
    );
    assert!(Basis::wavelet(Wavelet::Haar, usize::MAX, 2).is_err());

    for basis in all_bases(2, 3) {
        assert!(basis.analyse(&[0.0; 5]).is_err());
        assert!(basis.synthesise(&[0.0; 7]).is_err());
        assert!(basis.sensed_by_complex(Mat::zeros(6, 2).as_ref()).is_err());
        let error = basis.sensed_by(Mat::zeros(6, 2).as_ref()).unwrap_err();
        assert_eq!(
            error.to_string(),
            "a row of the matrix has 2 entries, but the grid needs 6"
        );
        for exponent in [-0.5, 4.5, f64::NAN] {
            assert!(basis.weights(exponent).is_err());
        }
    }
}

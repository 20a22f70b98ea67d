//! Complex matrices from NumPy, SciPy, pandas, Octave and R.

use mstar_arrays::{Array, Complex64, ReadOptions, decode, encode, read};
use test_support::{normals, read_npy};

use crate::fixture;

#[track_caller]
fn assert_is_the_matrix(array: &Array, name: &str) {
    // R prints both parts to the digits of the larger, and so loses 1.5e-7 beside 2e10.
    const TOLERANCE: f64 = 1e-16;

    let (shape, expected) = read_npy::<Complex64>(fixture("complex/numpy.npy"));
    assert_eq!(array.shape(), shape, "{name}");
    for (found, expected) in array.to_complex().into_iter().zip(expected) {
        let error = (found - expected).norm();
        assert!(error <= TOLERANCE * expected.norm(), "{name}: {found}");
    }
}

#[test]
fn every_programs_file_of_one_matrix_reads_alike() {
    for name in [
        "numpy.csv",
        "numpy.txt",
        "octave.csv",
        "octave.tsv",
        "octave.txt",
        "octave_sparse.mat",
        "pandas.csv",
        "pandas_no_index.csv",
        "r.csv",
        "r.txt",
        "r_semicolons.csv",
        "scipy_bsr.npz",
    ] {
        let reading = read(fixture(&format!("complex/{name}")), &ReadOptions::new()).unwrap();
        assert_is_the_matrix(reading.array(), name);
    }
}

#[test]
fn julias_spaces_do_not_split_a_number() {
    let text = "1.0 + 2.0im|-0.5 - 0.25im|3.0 + 0.0im\n\
                -0.0 - 4.0im|1.5e-7 + 2.0e10im|-6.0 + 1.0im\n\
                7.0 - 1.0im|0.0 + 0.0im|0.125 + 8.0im\n";
    for delimiter in ["\t", ",", " "] {
        let file = text.replace('|', delimiter);
        let reading = decode(file.as_bytes(), &ReadOptions::new()).unwrap();
        assert_is_the_matrix(reading.array(), &file);
    }
    let column = decode(b"1 + 2im\n3 - 4im\n", &ReadOptions::new()).unwrap();
    assert_eq!(column.array().shape(), [2, 1]);
    assert_eq!(column.array().imaginary().unwrap(), [2.0, -4.0]);
}

#[test]
fn complex_numbers_are_neither_a_header_nor_labels() {
    let first_row = read(fixture("complex/first_row.csv"), &ReadOptions::new()).unwrap();
    assert_eq!(first_row.array().shape(), [3, 3]);
    assert_eq!(
        first_row.array().imaginary().unwrap()[..4],
        [2.0, -1.0, 1.0, 0.0]
    );
    assert_eq!(first_row.notes(), []);

    let first_column = decode(b"1+2i,5\n3-4i,6\n", &ReadOptions::new()).unwrap();
    assert_eq!(first_column.array().real(), [1.0, 5.0, 3.0, 6.0]);

    let named = decode(b"i,j\n1,2i\n", &ReadOptions::new()).unwrap();
    assert_eq!(named.array().to_complex(), [1.0.into(), 2.0 * Complex64::I]);
}

#[test]
fn complex_csv_reads_back_to_the_last_bit() {
    let mut parts = normals(24, 0);
    parts[..4].copy_from_slice(&[f64::MAX, -5e-324, f64::NEG_INFINITY, 1e-7]);
    let values: Vec<Complex64> = parts
        .chunks(2)
        .map(|pair| Complex64::new(pair[0], pair[1]))
        .collect();
    for shape in [vec![3, 4], vec![12, 1], vec![1, 12]] {
        let array = Array::from_complex(shape, &values).unwrap();
        let files = encode("a.csv", &array).unwrap();
        let reading = decode(&files[0].bytes, &ReadOptions::new()).unwrap();
        assert_eq!(reading.array(), &array);
    }
}

//! Sparse matrices from SciPy and Octave.

use std::io::{Cursor, Read, Write};

use mstar_arrays::{
    Array, Complex64, Element, Error, InputFile, ReadOptions, SparseMatrix, Stored, decode, encode,
    read,
};
use test_support::read_npy;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::{fixture, fixture_bytes};

fn stored(name: &str) -> Stored {
    let file = InputFile::read(fixture(name)).unwrap();
    file.decode_stored(&ReadOptions::new())
        .unwrap()
        .into_array()
}

#[track_caller]
fn sparse(name: &str) -> SparseMatrix {
    match stored(name) {
        Stored::Sparse(matrix) => matrix,
        other => panic!("{name} gave {other:?}"),
    }
}

fn the_matrix() -> Vec<f64> {
    read_npy(fixture("formats/c_order.npy")).1
}

#[test]
fn every_sparse_form_gives_the_nonzeros_column_by_column() {
    let dense = the_matrix();
    let mut expected = Vec::new();
    for col in 0..9 {
        for row in 0..4 {
            if dense[row * 9 + col] != 0.0 {
                expected.push((row, col, Complex64::from(dense[row * 9 + col])));
            }
        }
    }
    for name in [
        "sparse/bsr.npz",
        "sparse/coo.npz",
        "sparse/csc.npz",
        "sparse/csr.npz",
        "sparse/dia.npz",
        "sparse/int8_array_plain.npz",
        "sparse/repeats.npz",
        "formats/coordinate.mtx",
        "forms/coordinate.mtx.gz",
        "forms/sparse.mat",
        "forms/v4_sparse.mat",
    ] {
        let matrix = sparse(name);
        assert_eq!(matrix.shape(), (4, 9), "{name}");
        assert_eq!(matrix.entries().collect::<Vec<_>>(), expected, "{name}");
        assert!(matrix.is_real(), "{name}");

        let reading = read(fixture(name), &ReadOptions::new()).unwrap();
        assert_eq!(reading.array().real(), dense, "{name}");
    }
    assert!(matches!(stored("formats/dense.mtx"), Stored::Dense(_)));
}

#[test]
fn booleans_vectors_and_a_matrix_of_zeros_are_read() {
    let dense = the_matrix();
    let signs: Vec<f64> = dense.iter().map(|&value| f64::from(value > 0.0)).collect();
    assert_eq!(
        sparse("sparse/bool.npz").to_array().unwrap(),
        Array::new(vec![4, 9], signs, Element::Bool).unwrap()
    );
    for name in ["sparse/vector_coo.npz", "sparse/vector_csr.npz"] {
        let column = sparse(name).to_array().unwrap();
        assert_eq!(column.shape(), [9, 1], "{name}");
        assert_eq!(column.real(), &dense[..9], "{name}");
    }
    let zeros = sparse("sparse/zeros.npz");
    assert_eq!((zeros.shape(), zeros.nonzeros()), ((4, 9), 0));
}

#[test]
fn a_matrix_too_large_to_be_dense_is_read_only_as_sparse() {
    let expected = [
        (0, 0, Complex64::new(2.5, 0.0)),
        (99_999, 3, Complex64::new(-1.0, 0.0)),
        (7, 1999, Complex64::new(0.0, 4.0)),
    ];
    for form in ["large.npz", "large.mtx", "large.mat", "large_v4.mat"] {
        let name = format!("sparse/{form}");
        let matrix = sparse(&name);
        assert_eq!(matrix.shape(), (100_000, 2000), "{name}");
        assert_eq!(matrix.entries().collect::<Vec<_>>(), expected, "{name}");
        assert!(!matrix.is_real(), "{name}");

        let error = read(fixture(&name), &ReadOptions::new()).unwrap_err();
        assert!(matches!(error.cause, Error::ArrayTooLarge { .. }), "{name}");
    }
}

/// SciPy's file of the given format, in which the array `name` has been changed.
fn changed(format: &str, name: &str, change: fn(&mut Vec<f64>)) -> Vec<u8> {
    let original = fixture_bytes(&format!("sparse/{format}.npz"));
    let mut archive = ZipArchive::new(Cursor::new(original)).unwrap();
    let members: Vec<String> = archive.file_names().flatten().map(String::from).collect();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for member in members {
        let mut bytes = Vec::new();
        let mut file = archive.by_name(&member).unwrap();
        file.read_to_end(&mut bytes).unwrap();
        if member == format!("{name}.npy") {
            let reading = decode(&bytes, &ReadOptions::new()).unwrap();
            let mut values = reading.into_array().into_real();
            change(&mut values);
            let array = Array::new(vec![values.len()], values, Element::F64).unwrap();
            bytes = encode("a.npy", &array).unwrap().remove(0).bytes;
        }
        writer
            .start_file(member, SimpleFileOptions::default())
            .unwrap();
        writer.write_all(&bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn damaged_indices_are_refused_with_their_values() {
    for (file, expected) in [
        (
            changed("csr", "indices", |v| v[3] = 9.0),
            "index 9, but only 0 to 8",
        ),
        (
            changed("csc", "indices", |v| v[3] = 4.0),
            "index 4, but only 0 to 3",
        ),
        (
            changed("bsr", "indices", |v| v[0] = 3.0),
            "index 3, but only 0 to 2",
        ),
        (changed("coo", "row", |v| v[0] = -1.0), "index -1"),
        (changed("coo", "col", |v| v[0] = 0.5), "index 0.5"),
        (
            changed("coo", "col", |v| v.truncate(5)),
            "\"col\" has 5 entries",
        ),
        (
            changed("csr", "indptr", |v| v[0] = 1.0),
            "do not start at 0",
        ),
        (changed("csr", "indptr", |v| v[2] = 1.0), "go from 7 to 1"),
        (changed("csr", "indptr", |v| v[4] = 1e9), "at most 31"),
        (changed("csr", "indptr", |v| v.truncate(4)), "must have 5"),
        (changed("csr", "data", |v| v.truncate(4)), "must have 4"),
        (changed("csr", "shape", |v| v[1] = -9.0), "index -9"),
        (changed("csr", "shape", |v| v.push(2.0)), "3 axes"),
        (
            changed("bsr", "shape", |v| v[1] = 10.0),
            "2×3 do not tile 4×10",
        ),
        (changed("bsr", "data", |_| {}), "must have 3"),
        (changed("dia", "offsets", |v| v[0] = f64::NAN), "offset NaN"),
        (
            changed("dia", "offsets", |v| v.truncate(2)),
            "has 2 entries",
        ),
    ] {
        let error = decode(&file, &ReadOptions::new()).unwrap_err();
        assert!(error.to_string().contains(expected), "{expected}: {error}");
    }
}

//! Mutated files for each reader, which may refuse them but never panic.
//!
//! `MSTAR_FUZZ_SECONDS=120 cargo test -p mstar-arrays fuzz` goes on for that long with each reader,
//! with overflow checks.

use std::path::Path;

use test_support::fuzz;

use crate::{ReadOptions, cfl, decode, decode_text};

fn fuzz_arrays(fixtures: &[&str], texts: &[&str]) {
    fuzz_with(fixtures, texts, &[ReadOptions::new()]);
}

/// Decodes each mutation with each of the `choices`.
fn fuzz_with(fixtures: &[&str], texts: &[&str], choices: &[ReadOptions]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    let mut files = Vec::new();
    for name in fixtures {
        files.push(std::fs::read(folder.join(name)).unwrap());
    }
    for text in texts {
        files.push(text.as_bytes().to_vec());
    }
    fuzz(&files, |bytes| {
        let mut accepted = false;
        for reading in choices.iter().flat_map(|options| decode(bytes, options)) {
            let array = reading.array();
            let len: usize = array.shape().iter().product();
            assert_eq!(array.real().len(), len);
            assert!(array.imaginary().is_none_or(|parts| parts.len() == len));
            accepted = true;
        }
        accepted
    });
}

#[test]
fn text() {
    fuzz_arrays(
        &[
            "formats/comma.csv",
            "formats/savetxt.txt",
            "complex/pandas.csv",
            "complex/octave.txt",
        ],
        &[
            "Title\n;a;b\nx;1,5;2\ny;\"3\";4\n",
            ",0,1,2\n0,1.5,2,3\n1,4,5,6\n2,7,8,9\n",
            "1\n2\n",
            "1.0 + 2.0im -3.0f0 - Inf*im\n",
        ],
    );
}

#[test]
fn matrix_market() {
    fuzz_arrays(
        &[
            "formats/coordinate.mtx",
            "formats/dense.mtx",
            "forms/coordinate.mtx.gz",
        ],
        &[
            "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
            "%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 3 4\n",
        ],
    );
}

#[test]
fn numpy() {
    let fixtures = [
        "formats/fortran_order.npy",
        "formats/int16.npy",
        "forms/version2.npy",
        "formats/archive.npz",
        "sparse/int8_array_plain.npz",
    ];
    fuzz_arrays(&fixtures, &[]);
}

#[test]
fn matlab() {
    let fixtures = [
        "formats/v5.mat",
        "formats/v7_compressed.mat",
        "forms/v4.mat",
        "forms/v4_sparse.mat",
        "forms/sparse.mat",
        "forms/sparse_plain.mat",
        "forms/several.mat",
    ];
    fuzz_arrays(&fixtures, &[]);
}

#[test]
fn hdf5() {
    let fixtures = ["hdf5/plain.h5", "hdf5/latest.h5", "hdf5/v73.mat"];
    let names = ["A", "z", "group/packed", "sparse"];
    fuzz_with(
        &fixtures,
        &[],
        &names.map(|name| ReadOptions::new().variable(name)),
    );
}

#[test]
fn nifti() {
    fuzz_arrays(&["forms/big.nii", "forms/little.nii.gz"], &[]);
}

#[test]
fn bart_header() {
    let six_entries = [0; 48];
    let header = b"# Dimensions\n3 2 1 1 \n# Command\nfft\n".to_vec();
    fuzz(&[header], |header| {
        cfl::decode(&six_entries, &decode_text(header)).is_ok()
    });
}

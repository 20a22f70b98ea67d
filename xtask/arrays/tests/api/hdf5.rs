//! HDF5 and MATLAB v7.3 files as plain arrays.

use mstar_arrays::{Array, Element, Error, InputFile, ReadOptions, Stored, decode, read};

use crate::{fixture, fixture_bytes};

fn array(file: &str, variable: &str) -> Array {
    let options = ReadOptions::new().variable(variable);
    read(fixture(file), &options).unwrap().into_array()
}

#[test]
fn datasets_and_matlab_variables_equal_the_npy_they_were_made_from() {
    let matrix = array("formats/c_order.npy", "");
    for (file, variable) in [
        ("hdf5/plain.h5", "group/packed"),
        ("hdf5/plain.h5", "/big_endian"),
        ("hdf5/latest.h5", "A"),
        ("hdf5/v73.mat", "A"),
        ("hdf5/v73.mat", "s.A"),
        ("hdf5/v73.mat", "sparse"),
    ] {
        assert_eq!(array(file, variable), matrix, "{file} {variable}");
    }
    let signs: Vec<f64> = matrix.real().iter().map(|&a| f64::from(a > 0.0)).collect();
    let signs = Array::new(vec![4, 9], signs, Element::Bool).unwrap();
    for file in ["hdf5/plain.h5", "hdf5/v73.mat"] {
        assert_eq!(array(file, "z"), array("complex/numpy.npy", ""));
        assert_eq!(array(file, "positive"), signs);
    }
}

#[test]
fn only_numeric_arrays_are_offered_and_sparse_ones_stay_sparse() {
    let file = InputFile::read(fixture("hdf5/v73.mat")).unwrap();
    let error = file.decode(&ReadOptions::new()).unwrap_err();
    let Error::SeveralVariables { names, .. } = error.cause else {
        panic!("{error}");
    };
    assert_eq!(names, ["A", "positive", "sparse", "z"]);
    let reading = file.decode_stored(&ReadOptions::new().variable("sparse"));
    assert!(matches!(reading.unwrap().array(), Stored::Sparse(_)));
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused_as_cut_short() {
    for name in ["hdf5/plain.h5", "hdf5/latest.h5", "hdf5/v73.mat"] {
        let bytes = fixture_bytes(name);
        for len in (128..bytes.len()).rev().step_by(61) {
            let error = decode(&bytes[..len], &ReadOptions::new()).unwrap_err();
            assert!(error.to_string().contains("cut short"), "{len}: {error}");
        }
    }
}

#[test]
fn what_is_no_array_or_too_large_for_its_file_is_refused() {
    for (name, expected) in [
        ("hdf5/unwritten.h5", "claims to be 10000×10000"),
        ("scans/partial.h5", "MRD"),
    ] {
        let error = read(fixture(name), &ReadOptions::new()).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

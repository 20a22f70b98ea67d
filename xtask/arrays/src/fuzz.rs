//! Mutated files for each reader, which may refuse them but never panic.
//!
//! `MSTAR_FUZZ_SECONDS=120 cargo test -p mstar-arrays fuzz` goes on for that long with each reader,
//! with overflow checks.

use std::io::{Cursor, Write};
use std::path::Path;

use test_support::fuzz;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::detect::DECODER_PANICKED;
use crate::{ReadOptions, Reading, cfl, decode, decode_text};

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
        for reading in choices
            .iter()
            .flat_map(|options| decode_or_refuse(bytes, options))
        {
            let array = reading.array();
            let len: usize = array.shape().iter().product();
            assert_eq!(array.real().len(), len);
            assert!(array.imaginary().is_none_or(|parts| parts.len() == len));
            accepted = true;
        }
        accepted
    });
}

/// The guard is for other crates' decoders. None of them panics on these mutations, so a caught
/// panic would be this crate's own.
fn decode_or_refuse(bytes: &[u8], options: &ReadOptions) -> Option<Reading> {
    let result = decode(bytes, options);
    if let Err(error) = &result {
        assert_ne!(error.to_string(), DECODER_PANICKED);
    }
    result.ok()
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
fn printouts() {
    let fixtures = [
        "programs/r_print_frame.txt",
        "programs/r_print_matrix.txt",
        "programs/pandas_wrapped.txt",
        "programs/scaled_octave_display.txt",
        "programs/vector_r_print.txt",
        "programs/vector_pandas.txt",
        "programs/numpy_repr.txt",
        "programs/complex_numpy.txt",
    ];
    fuzz_arrays(
        &fixtures,
        &["A = [1 2; 3 4];", "[[[1, 2]], [[3, 4]]]", "[1 2\n3]"],
    );
}

#[test]
fn octave() {
    let fixtures = ["programs/structure_text.mat", "programs/types_text.mat"];
    let names = [
        "Problem.aux.sparse",
        "cube",
        "range",
        "permutation",
        "diagonal",
    ];
    fuzz_with(
        &fixtures,
        &[],
        &names.map(|name| ReadOptions::new().variable(name)),
    );
}

#[test]
fn structures() {
    let fixtures = ["programs/structure_v6.mat", "programs/structure_v7.mat"];
    fuzz_with(&fixtures, &[], &[ReadOptions::new().variable("Problem.A")]);
}

#[test]
fn workbook() {
    fuzz_arrays(
        &["programs/pandas_sheet.xlsx", "programs/r_sheet.xlsx"],
        &[],
    );
}

/// A mutated archive seldom passes its checksums, so this mutates a sheet and packs it anew.
#[test]
fn sheet() {
    const SHEET: &str = "xl/worksheets/sheet1.xml";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/programs/r_sheet.xlsx");
    let original = std::fs::read(path).unwrap();
    let open = || ZipArchive::new(Cursor::new(&original)).unwrap();
    let xml = std::io::read_to_string(open().by_name(SHEET).unwrap()).unwrap();
    fuzz(&[xml.into_bytes()], |xml| {
        let mut archive = open();
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        let sheet = archive.index_for_name(SHEET);
        for index in (0..archive.len()).filter(|&index| Some(index) != sheet) {
            writer
                .raw_copy_file(archive.by_index(index).unwrap())
                .unwrap();
        }
        let plain = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        writer.start_file(SHEET, plain).unwrap();
        writer.write_all(xml).unwrap();
        decode_or_refuse(writer.finish().unwrap().get_ref(), &ReadOptions::new()).is_some()
    });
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

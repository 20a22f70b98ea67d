//! Files that are cut short, and decoders that panic.

use mstar_arrays::{ReadOptions, ScanFile, decode};

use crate::fixture_bytes;

/// The lengths at which a cut `name` is still read.
fn accepted_lengths(name: &str, options: &ReadOptions) -> Vec<usize> {
    let bytes = fixture_bytes(name);
    let _ = decode(&bytes, options).unwrap();
    (0..bytes.len())
        .filter(|&len| decode(&bytes[..len], options).is_ok())
        .collect()
}

#[test]
fn no_part_of_a_binary_file_is_taken_for_the_whole() {
    for name in [
        "formats/c_order.npy",
        "formats/archive.npz",
        "formats/v5.mat",
        "formats/v7_compressed.mat",
        "forms/v4.mat",
        "forms/coordinate.mtx.gz",
        "forms/big.nii",
        "forms/little.nii.gz",
        "programs/octave_one.h5",
        "programs/pandas_sheet.xlsx",
        "programs/numpy_str.txt",
    ] {
        assert_eq!(accepted_lengths(name, &ReadOptions::new()), [], "{name}");
    }
}

#[test]
fn a_cut_in_a_later_variable_is_noticed() {
    // A cut between two variables leaves a sound file.
    for (name, first) in [
        ("forms/several.mat", "A"),
        ("programs/structure_v7.mat", "Problem.A"),
    ] {
        let lengths = accepted_lengths(name, &ReadOptions::new().variable(first));
        assert!(lengths.len() <= 3, "{name}: {lengths:?}");
    }
}

#[test]
fn text_that_states_its_size_may_lose_only_its_empty_last_lines() {
    let name = "programs/octave_one.mat";
    let content = fixture_bytes(name).trim_ascii_end().len();
    assert!(
        accepted_lengths(name, &ReadOptions::new())
            .iter()
            .all(|&len| len > content)
    );
}

#[test]
fn no_part_of_a_scan_is_opened() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scan");
    for name in [
        "slices.npy",
        "fastmri.h5",
        "embedded.h5",
        "coils.mat",
        "coils_v73.mat",
    ] {
        let bytes = fixture_bytes(&format!("scans/{name}"));
        for missing in [1, 8, bytes.len() / 3] {
            std::fs::write(&path, &bytes[..bytes.len() - missing]).unwrap();
            let error = ScanFile::open(&path, &ReadOptions::new()).unwrap_err();
            assert!(error.to_string().contains("cut short"), "{name}: {error}");
        }
    }
}

#[test]
fn a_panic_in_a_decoder_becomes_an_error() {
    let options = ReadOptions::new().decoder(|bytes| panic!("{} bytes", bytes.len()));
    let error = decode(b"anything", &options).unwrap_err();
    assert!(error.to_string().contains("its decoder fails"), "{error}");
}

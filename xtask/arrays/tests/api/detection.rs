//! Which file is opened, and which reader gets it.

use std::error::Error as _;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use mstar_arrays::{Array, BoxedError, Element, Error, ReadOptions, decode, read, read_bytes};

use crate::{fixture, fixture_bytes};

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn forms_that_are_not_read_are_refused_with_their_conversion() {
    let matlab_7_3 = format!("{:<124}\0\u{2}IM", "MATLAB 7.3 MAT-file");
    for (bytes, expected) in [
        (&b""[..], "the file is empty"),
        (matlab_7_3.as_bytes(), "HDF5 file is cut short"),
        (b"\x89HDF\r\n\x1a\n", "HDF5 file is cut short"),
        (b"\x7fELF\x02\x01\x01", "the format is unknown"),
        (b"PK\x03\x04", "the zip archive is cut short or damaged"),
    ] {
        let error = decode(bytes, &ReadOptions::new()).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn gzip_changes_nothing_about_a_reading() {
    let options = ReadOptions::new().variable("b");
    for file in [fixture_bytes("forms/several.mat"), b"x,y\n1.5,2\n".to_vec()] {
        assert_eq!(
            decode(&gzip(&file), &options).unwrap(),
            decode(&file, &options).unwrap()
        );
    }
}

#[test]
fn a_callers_decoder_gets_what_it_knows_packed_or_not() {
    fn count_bytes(file: &[u8]) -> Option<Result<Array, BoxedError>> {
        let content = file.strip_prefix(b"COUNT")?;
        if content.is_empty() {
            return Some(Err("nothing to count".into()));
        }
        let count = vec![content.len() as f64];
        Some(Ok(Array::new(vec![1], count, Element::Index).unwrap()))
    }
    let options = ReadOptions::new().decoder(count_bytes);
    let values = |file: &[u8]| decode(file, &options).unwrap().into_array().into_real();
    assert_eq!(values(b"COUNT\n7"), [2.0]);
    assert_eq!(values(&gzip(b"COUNT\n7")), [2.0]);
    assert_eq!(values(b"7"), [7.0]);
    assert_eq!(
        decode(b"COUNT", &options).unwrap_err().to_string(),
        "nothing to count"
    );
}

#[test]
fn a_cfl_file_is_known_by_its_header_and_not_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("a.cfl");
    let header = folder.path().join("a.hdr");
    std::fs::write(&data, b"1,2\n3,4\n").unwrap();
    let error = read(&data, &ReadOptions::new()).unwrap_err();
    assert!(matches!(error.cause, Error::Read { path, .. } if path == header));

    std::fs::write(&data, b"\x93NUMPY\x01\x00").unwrap();
    std::fs::write(&header, "# Dimensions\n1\n").unwrap();
    assert_eq!(
        read(&data, &ReadOptions::new()).unwrap().array().shape(),
        [1]
    );

    // A file that has the very name given comes before the pair.
    let bare = folder.path().join("a");
    std::fs::write(&bare, "7").unwrap();
    assert_eq!(
        read(&bare, &ReadOptions::new()).unwrap().array().real(),
        [7.0]
    );
}

#[test]
fn a_nifti_pair_is_not_taken_for_barts() {
    let folder = tempfile::tempdir().unwrap();
    let volume = fixture_bytes("forms/big.nii");
    let header = folder.path().join("pair.hdr");
    std::fs::write(&header, [&volume[..344], b"ni1\0"].concat()).unwrap();
    std::fs::write(folder.path().join("pair.img"), &volume[352..]).unwrap();
    let error = read(&header, &ReadOptions::new()).unwrap_err();
    assert!(error.to_string().contains(".hdr/.img pairs to .nii"));
}

#[test]
fn a_missing_file_is_named_and_keeps_the_systems_reason() {
    let error = read("no such file.npy", &ReadOptions::new()).unwrap_err();
    assert_eq!(error.to_string(), "cannot read no such file.npy");
    let reason: &std::io::Error = error.source().unwrap().downcast_ref().unwrap();
    assert_eq!(reason.kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn the_limit_on_a_file_is_exact() {
    let path = fixture("bart/bart_image.cfl");
    assert_eq!(read_bytes(&path, 240).unwrap().len(), 240);
    assert_eq!(read_bytes(&path, u64::MAX).unwrap().len(), 240);
    assert!(matches!(
        read_bytes(&path, 239),
        Err(Error::FileTooLarge { limit: 239, .. })
    ));
}

#[cfg(unix)]
#[test]
fn a_stream_without_a_length_is_held_to_the_limit() {
    assert!(matches!(
        read_bytes("/dev/zero", 100),
        Err(Error::FileTooLarge { .. })
    ));
}

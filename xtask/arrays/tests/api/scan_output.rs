//! Writing the images and the maps of a scan.

use std::path::{Path, PathBuf};

use mstar_arrays::{Complex64, Content, Error, ImageWriter, ReadOptions, ScanFile, read};

use crate::fixture_bytes;
use crate::scans::open;

/// Writes the first `len` values of each of the scan's own images.
fn write(folder: &Path, name: &str, scan: &ScanFile, content: Content, len: usize) -> PathBuf {
    let path = folder.join(name);
    let file = std::fs::File::create(&path).unwrap();
    let mut writer = ImageWriter::new(file, &path, scan, content).unwrap();
    for image in 0..scan.images() {
        writer.write(&scan.read(image).unwrap()[..len]).unwrap();
    }
    for companion in writer.finish().unwrap() {
        std::fs::write(companion.path, companion.bytes).unwrap();
    }
    path
}

fn maps_like(scan: &ScanFile) -> Content {
    Content::Maps {
        sets: 1,
        height: scan.layout().height,
        width: scan.layout().width,
    }
}

#[test]
fn a_cfl_is_written_back_as_bart_wrote_it() {
    let folder = tempfile::tempdir().unwrap();
    for (name, len) in [("frames.cfl", 96), ("volume.cfl", 384)] {
        let scan = open(name);
        let path = write(folder.path(), name, &scan, maps_like(&scan), len);
        let original = fixture_bytes(&format!("scans/{name}"));
        assert_eq!(std::fs::read(path).unwrap(), original);
    }
}

#[test]
fn images_keep_the_axes_of_the_scan_without_its_coils() {
    let folder = tempfile::tempdir().unwrap();
    for (input, output, len, shape) in [
        ("coils.mat", "a.npy", 48, &[6, 8][..]),
        ("coils.mat", "a.cfl", 48, &[6, 8]),
        ("fastmri.h5", "a.npy", 12, &[2, 3, 4]),
        ("frames.cfl", "a.npy", 48, &[2, 3, 6, 8]),
        (
            "frames.cfl",
            "a.cfl",
            48,
            &[1, 6, 8, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 3],
        ),
        ("volume.h5", "a.cfl", 12, &[2, 3, 2]),
        ("volume.cfl", "a.npy", 192, &[4, 6, 8]),
    ] {
        let path = write(folder.path(), output, &open(input), Content::Images, len);
        let reading = read(path, &ReadOptions::new()).unwrap();
        assert_eq!(reading.array().shape(), shape, "{input} to {output}");
    }
}

#[test]
fn maps_open_as_they_were_written() {
    let folder = tempfile::tempdir().unwrap();
    for input in ["coils.mat", "slices.npy", "slices.h5", "volume.h5"] {
        let scan = open(input);
        let len = scan.read(0).unwrap().len();
        for output in ["maps.npy", "maps.cfl"] {
            let path = write(folder.path(), output, &scan, maps_like(&scan), len);
            let maps = ScanFile::open_maps(path, &ReadOptions::new(), scan.layout()).unwrap();
            assert_eq!(maps.images(), scan.images());
            for image in 0..scan.images() {
                assert_eq!(maps.read(image).unwrap(), scan.read(image).unwrap());
            }
        }
    }
    let path = crate::fixture("scans/slices.npy");
    let maps = ScanFile::open_slice_maps(path, &ReadOptions::new()).unwrap();
    assert_eq!((maps.layout().sets, maps.images()), (2, 1));
}

#[test]
fn nifti_holds_the_modulus_and_the_voxel_size() {
    let folder = tempfile::tempdir().unwrap();
    let scan = open("fastmri.h5");
    for name in ["a.nii", "a.nii.gz"] {
        let path = write(folder.path(), name, &scan, Content::Images, 12);
        let header = nifti::NiftiHeader::from_file(&path).unwrap();
        assert_eq!(header.dim[..4], [3, 3, 4, 2]);
        assert_eq!(header.pixdim[1..4], [2.0, 3.0, 5.0]);
        let slice = read(path, &ReadOptions::new().slice(1)).unwrap();
        let modulus = |value: &Complex64| f64::from(value.norm() as f32);
        let moduli: Vec<f64> = scan.read(1).unwrap()[..12].iter().map(modulus).collect();
        assert_eq!(slice.array().real(), moduli);
    }
}

#[test]
fn a_writer_refuses_what_would_make_a_wrong_file() {
    let scan = open("slices.npy");
    let start = |name, content| ImageWriter::new(Vec::new(), name, &scan, content);
    assert!(start("a.gz", Content::Images).is_err());
    assert!(start("a.nii", maps_like(&scan)).is_err());
    let mut writer = start("a.nii", Content::Images).unwrap();
    assert!(matches!(writer.write(&[]), Err(Error::Length { .. })));
    assert!(writer.write(&[Complex64::new(1e60, 0.0); 48]).is_err());
    writer.write(&[Complex64::ONE; 48]).unwrap();
    assert!(matches!(writer.finish(), Err(Error::Length { .. })));
}

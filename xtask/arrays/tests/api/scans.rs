//! Reading scans. Each value in the files spells its own indices.

use std::io::{Seek, SeekFrom, Write};

use mstar_arrays::{Complex64, Error, ReadOptions, ScanFile, read};

use crate::{fixture, fixture_bytes};

pub(crate) fn open(name: &str) -> ScanFile {
    ScanFile::open(fixture(&format!("scans/{name}")), &ReadOptions::new()).unwrap()
}

/// What `make_scans.py` stored for this image.
fn expected(scan: &ScanFile, image: usize) -> Vec<Complex64> {
    let layout = scan.layout();
    let (frame, slice) = (image / layout.slices, image % layout.slices);
    let mut values = Vec::new();
    for coil in 0..layout.coils {
        let im = (coil + 10 * slice + 100 * frame) as f64;
        for z in 0..layout.readout.unwrap_or(1) {
            for y in 0..layout.height {
                let value = |x| Complex64::new((1 + x + 10 * y + 100 * z) as f64, im);
                values.extend((0..layout.width).map(value));
            }
        }
    }
    values
}

/// Frames, slices, coils, readout, height and width.
fn sizes(scan: &ScanFile) -> [usize; 6] {
    let layout = scan.layout();
    let readout = layout.readout.unwrap_or(1);
    [
        layout.frames,
        layout.slices,
        layout.coils,
        readout,
        layout.height,
        layout.width,
    ]
}

fn notes(scan: &ScanFile) -> String {
    let notes: Vec<String> = scan.notes().iter().map(ToString::to_string).collect();
    notes.join("; ")
}

#[test]
fn every_format_gives_each_sample_at_its_place() {
    for (name, stated) in [
        ("slices.npy", [1, 2, 3, 1, 6, 8]),
        ("fortran.npy", [1, 2, 3, 1, 6, 8]),
        ("parts.npy", [1, 2, 3, 1, 6, 8]),
        ("coils.mat", [1, 1, 3, 1, 6, 8]),
        ("coils_v73.mat", [1, 1, 3, 1, 6, 8]),
        ("fastmri.h5", [1, 2, 3, 1, 6, 8]),
        ("fastmri_single.h5", [1, 2, 1, 1, 6, 8]),
        ("frames.cfl", [2, 3, 2, 1, 6, 8]),
        ("volume.hdr", [1, 1, 2, 4, 6, 8]),
        ("slices.h5", [2, 3, 2, 1, 6, 8]),
        ("volume.h5", [1, 1, 2, 4, 3, 2]),
    ] {
        let scan = open(name);
        assert_eq!(sizes(&scan), stated, "{name}");
        std::thread::scope(|scope| {
            for image in 0..scan.images() {
                let scan = &scan;
                scope.spawn(move || {
                    assert_eq!(scan.read(image).unwrap(), expected(scan, image), "{name}");
                });
            }
        });
        let beyond = scan.read(scan.images());
        assert!(matches!(beyond, Err(Error::NoSuchImage { .. })));
    }
}

#[test]
fn a_volume_is_read_by_readouts() {
    for name in ["volume.cfl", "volume.h5"] {
        let scan = open(name);
        let [_, _, coils, readout, height, width] = sizes(&scan);
        let mut values = vec![Complex64::ZERO; coils * readout * height * width];
        let mut add = |coil: usize, point: usize, samples: &[Complex64]| {
            for (z, sample) in samples.iter().enumerate() {
                values[(coil * readout + z) * height * width + point] += sample;
            }
        };
        scan.read_readouts(0, &mut add).unwrap();
        assert_eq!(values, expected(&scan, 0), "{name}");
    }
}

#[test]
fn a_shape_against_the_rule_needs_its_axes() {
    let path = fixture("scans/coils_last.npy");
    let error = ScanFile::open(&path, &ReadOptions::new()).unwrap_err();
    assert!(matches!(error.cause, Error::AmbiguousAxes { .. }));
    let options = ReadOptions::new().axes("y,x,coil".parse().unwrap());
    let scan = ScanFile::open(&path, &options).unwrap();
    assert_eq!(scan.read(0).unwrap(), open("slices.npy").read(0).unwrap());
    assert_eq!(notes(&scan), "took the axes of 6×8×3 as y, x, coil");
}

#[test]
fn headers_give_the_image_size_and_the_voxel_size() {
    for (name, size, readout, voxel) in [
        ("fastmri.h5", (3, 4), None, [2.0, 3.0, 5.0]),
        ("slices.h5", (6, 4), None, [3.0, 2.0, 7.0]),
        ("volume.h5", (3, 2), Some(2), [3.0, 5.0, 2.0]),
    ] {
        let layout = open(name).layout().clone();
        assert_eq!((layout.image_size, layout.image_readout), (size, readout));
        assert_eq!(layout.voxel_size, Some(voxel), "{name}");
    }
    assert_eq!(open("fastmri.h5").mask(), Some([true, false].repeat(24)));
    assert_eq!(open("fastmri_single.h5").mask(), None);
}

#[test]
fn noise_is_scaled_to_the_bandwidth_and_the_rest_is_noted() {
    let scan = open("slices.h5");
    // The noise scans are the first two rows, at four times the sample time.
    let image = expected(&scan, 0);
    let rows = image.chunks(48).flat_map(|coil| &coil[..16]);
    let noise: Vec<Complex64> = rows.map(|value| value * 2.0).collect();
    assert_eq!(scan.noise().unwrap(), Some(noise));
    for phrase in ["skipped 3 acquisitions", "averaged up to 2", "sorted"] {
        assert!(notes(&scan).contains(phrase), "{}", notes(&scan));
    }
    assert_eq!(open("partial.h5").noise().unwrap(), None);
}

#[test]
fn partial_fourier_and_an_asymmetric_echo_are_centred() {
    let scan = open("partial.h5");
    let mut values = expected(&scan, 0);
    for (index, value) in values.iter_mut().enumerate() {
        if index % 8 < 2 || index / 8 % 6 < 2 {
            *value = Complex64::ZERO;
        }
    }
    assert_eq!(scan.read(0).unwrap(), values);
}

#[test]
fn calibration_lines_of_another_contrast_fill_gaps_until_they_are_split_off() {
    // The imaginary part of the second coil's rows tells the frame, and its sign the scan.
    let rows = |scan: &ScanFile, image| -> Vec<f64> {
        let values = scan.read(image).unwrap();
        values[48..].iter().step_by(8).map(|v| v.im).collect()
    };
    for (name, reference, first_frame) in [
        ("separate.h5", -1.0, [1.0, 0.0, 1.0, 0.0, 1.0, 0.0]),
        ("embedded.h5", 1.0, [1.0, 0.0, 1.0, 1.0, 1.0, 0.0]),
    ] {
        let mut scan = open(name);
        assert_eq!(rows(&scan, 1), [101.0, 0.0, 101.0, reference, 101.0, 0.0]);
        assert!(notes(&scan).contains("calibration"));
        let calibration = scan.split_calibration().unwrap();
        assert_eq!(
            rows(&calibration, 1),
            [0.0, 0.0, reference, reference, 0.0, 0.0]
        );
        assert_eq!(rows(&scan, 0), first_frame);
        assert_eq!(rows(&scan, 1), [101.0, 0.0, 101.0, 0.0, 101.0, 0.0]);
        assert_eq!(notes(&scan), "");
    }
    assert!(open("slices.h5").split_calibration().is_none());
}

#[test]
fn the_standards_own_phantom_reads_as_in_its_python_package() {
    let scan = open("shepp_logan.h5");
    let reference = read(fixture("scans/shepp_logan.npy"), &ReadOptions::new()).unwrap();
    assert_eq!(scan.read(0).unwrap(), reference.array().to_complex());
    assert_eq!(scan.layout().image_size, (8, 8));
    assert_eq!(scan.noise().unwrap().unwrap().len(), 2 * 16);
}

#[test]
fn a_radial_scan_and_cut_files_are_refused_by_name() {
    let error = ScanFile::open(fixture("scans/radial.h5"), &ReadOptions::new()).unwrap_err();
    assert!(error.to_string().contains("is radial"), "{error}");
    let folder = tempfile::tempdir().unwrap();
    for name in ["slices.h5", "slices.npy", "fastmri.h5"] {
        let bytes = fixture_bytes(&format!("scans/{name}"));
        let path = folder.path().join(name);
        std::fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
        let error = ScanFile::open(&path, &ReadOptions::new()).unwrap_err();
        assert!(error.to_string().contains("cut short"), "{error}");
    }
}

/// The file is a hole but for its last sample, so it takes no room on the disk.
#[test]
#[cfg(unix)]
fn a_file_above_the_limit_of_an_array_is_read_by_slices() {
    const SLICES: u64 = 1 << 16;
    let text =
        format!("{{'descr': '<c8', 'fortran_order': False, 'shape': ({SLICES}, 2, 64, 64)}}");
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"\x93NUMPY\x01\0\x76\0").unwrap();
    writeln!(file, "{text:<117}").unwrap();
    file.seek(SeekFrom::Start(128 + SLICES * 2 * 64 * 64 * 8 - 4))
        .unwrap();
    file.write_all(&1_f32.to_le_bytes()).unwrap();

    let scan = ScanFile::open(file.path(), &ReadOptions::new()).unwrap();
    let last = scan.read(SLICES as usize - 1).unwrap();
    assert_eq!(last.last(), Some(&Complex64::I));
}

#[test]
fn a_variable_names_the_group_of_an_mrd_scan() {
    let path = fixture("scans/partial.h5");
    let open = |name| ScanFile::open(&path, &ReadOptions::new().variable(name));
    assert_eq!(open("dataset").unwrap().variable(), Some("dataset"));
    let error = open("maps").unwrap_err();
    assert!(matches!(error.cause, Error::NoSuchVariable { .. }));
}

#[test]
fn an_array_in_memory_is_the_scan_that_its_file_is() {
    let options = ReadOptions::new();
    let array = mstar_arrays::read(fixture("scans/slices.npy"), &options)
        .unwrap()
        .into_array();
    let scan = ScanFile::from_array(array.clone(), &options).unwrap();
    assert_eq!(sizes(&scan), sizes(&open("slices.npy")));
    assert_eq!(scan.read(1).unwrap(), expected(&scan, 1));

    let [_, slices, _, _, height, width] = sizes(&scan);
    assert_eq!(
        mstar_arrays::Content::Images.shape(&scan),
        [slices, height, width]
    );

    // The first axis of maps counts slices only beside a scan that has as many.
    let maps = |scan| ScanFile::maps_from_array(array.clone(), &options, scan).unwrap();
    assert_eq!(maps(Some(scan.layout())).layout().slices, slices);
    assert_eq!(maps(None).layout().sets, slices);
}

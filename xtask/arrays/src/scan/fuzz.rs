//! Mutated scans, which may be refused but never panic. The crate's `fuzz` module has the command.

use std::path::Path;

use test_support::fuzz;

use super::open::Opener;
use super::rule::Purpose;
use crate::error::Error;
use crate::options::ReadOptions;

fn fuzz_scans(names: &[&str]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/scans");
    let read = |name: &&str| std::fs::read(folder.join(name)).unwrap();
    let files: Vec<Vec<u8>> = names.iter().map(read).collect();
    fuzz(&files, |bytes| match read_all(bytes) {
        Ok(()) => true,
        Err(error) => {
            assert!(
                !format!("{error:?}").contains("WITHHELD"),
                "the patient is named"
            );
            false
        }
    });
}

fn read_all(bytes: &[u8]) -> Result<(), Error> {
    /// A mutated shape may claim many more, which would only take time.
    const MAX_IMAGES: usize = 8;

    let scan = Opener::new(&ReadOptions::new(), Purpose::Kspace).open_bytes(bytes, None)?;
    let layout = scan.layout();
    let points = layout.height * layout.width;
    assert!((1..=layout.height).contains(&layout.image_size.0));
    assert!((1..=layout.width).contains(&layout.image_size.1));
    assert!(scan.mask().is_none_or(|mask| mask.len() == points));
    assert_eq!(scan.noise()?.unwrap_or_default().len() % layout.coils, 0);
    for image in 0..scan.images().min(MAX_IMAGES) {
        let len = scan.read(image)?.len();
        let readout = layout.readout.unwrap_or(1);
        assert_eq!(len, layout.sets * layout.coils * readout * points);
    }
    Ok(())
}

#[test]
fn mrd() {
    fuzz_scans(&[
        "partial.h5",
        "separate.h5",
        "embedded.h5",
        "volume.h5",
        "slices.h5",
    ]);
}

#[test]
fn arrays() {
    fuzz_scans(&[
        "fastmri.h5",
        "fastmri_single.h5",
        "coils_v73.mat",
        "parts.npy",
    ]);
}

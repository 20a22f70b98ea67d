//! A folder of measured scans.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use mri_sampling::{CoilArray, Complex64, Grid, Scan};

use super::subject::Subject;
use crate::console::{counted, note};
use crate::experiments::settings::limits::MIN_IMAGE_SIDE;
use crate::files::{ReadOptions, open_scan};

/// The extensions of the formats that hold k-space.
const SCAN_FORMATS: [&str; 6] = ["cfl", "h5", "mat", "mrd", "npy", "npz"];

/// A scan with a smaller share of nonzero points is undersampled, and has no image to compare with.
/// A few samples may be zero by chance.
const FULL_SHARE: f64 = 0.99;

/// The middle slice of each fully sampled 2-D scan in `folder`, with its k-space cut to at most
/// `side` points a side. Other files are skipped.
pub(super) fn read_folder(folder: &Path, side: usize) -> Result<Vec<Subject>> {
    let name = folder.display();
    let entries = std::fs::read_dir(folder)
        .with_context(|| format!("scans: cannot read the folder {name}"))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.is_file());
    paths.sort();

    let mut scans: Vec<Subject> = Vec::new();
    for path in paths {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        // A BART header is half of its .cfl file.
        if extension == "hdr" {
            continue;
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let scan = if !SCAN_FORMATS.iter().any(|&format| extension == format) {
            Err(anyhow!("it is not named like a scan"))
        } else if scans.iter().any(|scan| scan.name == stem) {
            Err(anyhow!("another file has given the scan {stem}"))
        } else {
            read_scan(&path, &stem, side)
        };
        match scan {
            Ok(scan) => {
                let coils = counted(scan.coils, "coil");
                note(format_args!(
                    "took {}, with {coils}, at {}",
                    path.display(),
                    scan.grid
                ));
                scans.push(scan);
            }
            Err(error) => note(format_args!(
                "skipped {}: {}",
                path.display(),
                error.root_cause()
            )),
        }
    }
    ensure!(
        !scans.is_empty(),
        "scans: {name} has no fully sampled 2-D scan; give a folder of such k-space in .npy, .cfl, \
         .mat or .h5"
    );
    Ok(scans)
}

fn read_scan(path: &Path, name: &str, side: usize) -> Result<Subject> {
    let file = open_scan(path, None, &ReadOptions::default())?.into_file();
    let layout = file.layout();
    ensure!(layout.sets == 1, "it has several sets, as coil maps do");
    ensure!(layout.readout.is_none(), "it is a 3-D scan");
    let stored = Grid::new(layout.height, layout.width)?;
    ensure!(
        layout.height.min(layout.width) >= MIN_IMAGE_SIDE,
        "it is {stored}, but needs at least {MIN_IMAGE_SIDE} points a side"
    );
    let kspace = file.read(layout.slices / 2)?;
    check_is_full_kspace(&kspace, stored)?;

    let grid = Grid::new(layout.height.min(side), layout.width.min(side))?;
    let subject = Subject::measured(name.into(), grid, central_part(&kspace, stored, grid))?;
    // A scan that cannot be calibrated must not stop the run halfway.
    subject.calibrated()?;
    Ok(subject)
}

fn check_is_full_kspace(kspace: &[Complex64], grid: Grid) -> Result<()> {
    let energies: Vec<f64> = kspace.iter().map(Complex64::norm_sqr).collect();
    let total: f64 = energies.iter().sum();
    ensure!(total.is_finite(), "it has NaN, infinite or huge samples");
    let share = Scan::nonzero_points(grid, kspace)?.points() as f64 / grid.area() as f64;
    ensure!(
        share >= FULL_SHARE,
        "only {:.0}% of it is sampled",
        (100.0 * share).floor()
    );
    ensure!(
        kspace.iter().any(|sample| sample.im != 0.0),
        "it is real, so it seems to be an image"
    );
    let strongest = (0..kspace.len()).max_by(|&a, &b| energies[a].total_cmp(&energies[b]));
    let region = CoilArray::calibration_region(grid);
    ensure!(
        strongest.is_some_and(|index| region.sampled()[index % grid.area()]),
        "it does not peak at its centre, as centred k-space does"
    );
    Ok(())
}

/// The low frequencies of every coil, which give the same field of view at a lower resolution.
fn central_part(kspace: &[Complex64], from: Grid, to: Grid) -> Vec<Complex64> {
    let top = from.height() / 2 - to.height() / 2;
    let left = from.width() / 2 - to.width() / 2;
    let mut part = Vec::new();
    for coil in kspace.chunks_exact(from.area()) {
        for row in coil.chunks_exact(from.width()).skip(top).take(to.height()) {
            part.extend(&row[left..][..to.width()]);
        }
    }
    part
}

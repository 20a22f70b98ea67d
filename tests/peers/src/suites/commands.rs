//! The suites that judge whole commands. Their scripts run `mstar` as a user would.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::cli::Args;
use crate::pictures::{self, Bundled};
use crate::python::Python;
use crate::row::Row;

/// The side of the bundled brain slices.
const SLICE_SIDE: usize = 256;

pub(super) fn inpainting(
    python: &Python,
    image_folder: Option<&Path>,
    further_masks: &[PathBuf],
) -> Result<Vec<Row>> {
    let mut masks = Bundled::Masks.paths()?;
    for mask in further_masks {
        // An unreadable mask is refused here, before the long runs on the bundled ones.
        pictures::read(mask)?;
        masks.push(mask.clone());
    }
    let images = photographs(image_folder)?;
    let arguments = json!({
        "images": serde_json::to_value(images)?,
        "masks": serde_json::to_value(masks)?,
    });
    python.call("inpainting", "compare", arguments)
}

fn photographs(folder: Option<&Path>) -> Result<Vec<PathBuf>> {
    match folder {
        Some(folder) => pictures::in_folder(folder),
        None => Bundled::Photographs.paths(),
    }
}

pub(super) fn rows(python: &Python, args: &Args) -> Result<Vec<Row>> {
    let paths = photographs(args.images.as_deref())?;
    for (index, path) in paths.iter().enumerate() {
        python.put_plane(&format!("picture {index}"), &pictures::read(path)?.grey())?;
    }
    if let Some(file) = &args.lead_field {
        ensure!(
            file.is_file(),
            "--lead-field {} is not a file",
            file.display()
        );
    }
    let lead_field = args
        .lead_field
        .as_ref()
        .map(std::path::absolute)
        .transpose()?;
    let arguments =
        json!({ "pictures": paths.len(), "lead_field": serde_json::to_value(lead_field)? });
    python.call("rows", "choices", arguments)
}

pub(super) fn scale(python: &Python) -> Result<Vec<Row>> {
    let photograph = Bundled::Photographs.read("courtyard")?;
    let mask = Bundled::Masks.read("cracks")?;
    let slice = Bundled::BrainSlices.read("brain_axial")?;
    python.put_plane("photograph", &photograph.grey())?;
    python.put_plane("known", &mask.grey())?;
    python.put_plane("slice", &slice.grey())?;
    python.call("scale", "tenfold", json!({}))
}

fn require_bart() -> Result<()> {
    ensure!(
        Command::new("bart").arg("version").output().is_ok(),
        "this suite needs the program bart on the PATH; on Debian, apt-get install bart"
    );
    Ok(())
}

/// Runs `function` of `script` on the folder of measured scans.
pub(super) fn measured(
    python: &Python,
    script: &str,
    function: &str,
    args: &Args,
) -> Result<Vec<Row>> {
    let folder = args
        .scans
        .as_deref()
        .context("this suite needs --scans DIR, since none are bundled")?;
    ensure!(
        folder.is_dir(),
        "--scans {} is not a folder",
        folder.display()
    );
    require_bart()?;
    let arguments = json!({ "folder": serde_json::to_value(std::path::absolute(folder)?)? });
    python.call(script, function, arguments)
}

/// Runs `function` of the MRI script on `volume`, or else on the bundled slices.
pub(super) fn scans(python: &Python, function: &str, volume: Option<&Path>) -> Result<Vec<Row>> {
    require_bart()?;
    let paths = Bundled::BrainSlices.paths()?;
    let mut pixels = Vec::new();
    for path in &paths {
        pixels.extend_from_slice(pictures::read(path)?.grey().values());
    }
    python.put_array("slices", &[paths.len(), SLICE_SIDE, SLICE_SIDE], &pixels)?;
    let arguments = json!({ "volume": serde_json::to_value(volume)? });
    python.call("scans", function, arguments)
}

//! Reading images and masks that must fit a grid of k-space.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use imaging::{Image, Tone, read_sampling};
use mstar_arrays::Array;
use mstar_tasks::memory::Need;
use mstar_tasks::memory::dictionaries::mask_reading;
use mstar_tasks::mri::{MaskInput, checked_grid};

use crate::console::{counted, note};
use crate::files::{Element, InputFile, ReadOptions};

/// Reads a file that must fit a grid. A picture that does not is refused from its header.
pub(super) fn read_input(path: &Path) -> Result<InputFile> {
    let file = InputFile::read(path)?;
    if let Some((height, width)) = file.picture_size()? {
        checked_grid(height, width).with_context(|| path.display().to_string())?;
    }
    Ok(file)
}

/// Reads a mask, which may be a picture, a plane or a vector of lines.
pub(super) fn read_mask(path: &Path, read: &ReadOptions) -> Result<MaskInput> {
    let name = path.to_string_lossy();
    let file = read_input(path)?;
    if file.picture_size()?.is_some() {
        let picture = file.image(read)?;
        // Floats may be weights, and so count like an array's entries.
        if picture.white().is_some() {
            return Ok(MaskInput::new(&name, &samples_in(&picture, path)?)?);
        }
    }
    Ok(MaskInput::new(&name, &file.array(read)?.into())?)
}

/// The samples that the `picture` in the file `path` shows, as 0 and 1.
fn samples_in(picture: &Image, path: &Path) -> Result<Array> {
    let name = path.display();
    let (height, width) = picture.size();
    let need = mask_reading(picture.size()) + Need::doubles(&[height, width]);
    need.require(&name, "use a smaller grid")?;
    let reading = read_sampling(picture).map_err(|error| {
        anyhow!("{name}: {error}; save the mask alone, with one pixel a point, or as .npy")
    })?;
    if reading.thresholded > 0 {
        let pixels = counted(reading.thresholded, "pixel");
        note(format_args!(
            "{name} has {pixels} between its two tones; took {} ones for samples, and ignored the noise",
            reading.tone
        ));
    } else if reading.tone != Tone::White {
        note(format_args!(
            "took the {} pixels of {name} for the samples",
            reading.tone
        ));
    }
    let values = reading.sampled.into_iter().map(f64::from).collect();
    Ok(Array::new(vec![height, width], values, Element::Bool)?)
}

//! The signals that `mstar learn` learns from.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use dictlearn::Signals;
use mstar_core::random;

use super::args::Args;
use crate::console::{counted, warn};
use crate::files::{ReadOptions, folder_images, read_image, read_matrix_with_gaps};
use crate::memory::Need;

/// Reads a matrix with one signal a column, and NaN where a value is missing.
pub(super) fn read_signals(path: &Path, read: &ReadOptions) -> Result<Signals> {
    let values = read_matrix_with_gaps(path, read)?;
    let (length, count) = values.shape();
    let name = path.display();
    if count < length {
        warn(format_args!(
            "{name} is {length}×{count}, so it gives only {} of length {length}; \
             signals are columns, so if they are its rows, save its transpose",
            counted(count, "signal")
        ));
    }
    // The values, and the places of the gaps.
    (Need::matrix(length, count) * 2).require(&name, "give fewer signals")?;
    Signals::with_gaps(values.as_ref()).with_context(|| path.display().to_string())
}

/// Draws `count` random patches of `side` pixels a side, in equal shares from the input images.
pub(super) fn draw_patches(args: &Args, side: usize, count: usize, seed: u64) -> Result<Signals> {
    let paths = image_paths(&args.inputs)?;

    let mut signals = Signals::empty(side * side)?;
    for (index, path) in paths.iter().enumerate() {
        let image = read_image(path, &args.read)?;
        let mask = args.holes.mask_for(&image, path, &args.read)?;
        let mask = mask.without_hidden(&image);
        let share = share(count, paths.len(), index);
        let image_seed = random::subseed(seed, "training image", index);
        let patches = Signals::patches(&image, Some(&mask), side, share, image_seed)
            .with_context(|| path.display().to_string())?;
        // Integer images count from 0 to 1, so that depths can be mixed.
        signals.append(&patches, image.white().unwrap_or(1.0))?;
    }
    Ok(signals)
}

/// `inputs`, with each folder replaced by the images in it.
fn image_paths(inputs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for input in inputs {
        if input.is_dir() {
            paths.extend(folder_images(input)?);
        } else {
            paths.push(input.clone());
        }
    }
    Ok(paths)
}

/// Share number `index` when `total` is cut into `parts`. The last shares take the remainder.
fn share(total: usize, parts: usize, index: usize) -> usize {
    (total + index) / parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_add_up_and_differ_by_at_most_one() {
        let shares = |total| [0, 1, 2, 3].map(|index| share(total, 4, index));
        assert_eq!(shares(12), [3, 3, 3, 3]);
        assert_eq!(shares(14), [3, 3, 4, 4]);
        assert_eq!(shares(1), [0, 0, 0, 1]);
    }
}

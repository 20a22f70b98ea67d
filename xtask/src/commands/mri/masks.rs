//! Reading masks, which may be planes or vectors of lines.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use imaging::{Image, Tone, read_sampling};
use mri_sampling::{Complex64, Grid, Mask};

use super::input::{Slice, nothing_sampled, read_input};
use crate::console::{counted, note, warn};
use crate::files::{Array, Element, ReadOptions};
use crate::memory::Need;
use crate::memory::dictionaries::mask_reading;

/// The way that Cartesian lines run.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Lines {
    Rows,
    Columns,
}

impl Lines {
    /// The lines that `vector` marks, if `grid` has that many.
    fn mask(self, vector: &[bool], grid: Grid) -> Option<Mask> {
        let sampled = match self {
            Self::Rows if vector.len() == grid.height() => {
                let rows = vector.iter().map(|&on| vec![on; grid.width()]);
                rows.flatten().collect()
            }
            Self::Columns if vector.len() == grid.width() => vector.repeat(grid.height()),
            _ => return None,
        };
        Mask::new(grid, sampled).ok()
    }
}

/// A mask as it is stored, nonzero where sampled.
pub(super) struct MaskFile {
    pub(super) path: PathBuf,
    pub(super) shown_shape: String,
    /// A vector lies on a grid of one row.
    marks: Mask,
    /// Of a vector, what NumPy would broadcast it to mark.
    broadcast: Option<Lines>,
}

impl MaskFile {
    pub(super) fn read(path: &Path, read: &ReadOptions) -> Result<Self> {
        let file = read_input(path)?;
        if file.picture_size()?.is_some() {
            let picture = file.image(read)?;
            // Floats may be weights, and so count like an array's entries.
            if picture.white().is_some() {
                return Self::of_array(&samples_in(&picture, path)?, path);
            }
        }
        Self::of_array(&file.array(read)?, path)
    }

    fn of_array(array: &Array, path: &Path) -> Result<Self> {
        let (slice, broadcast) = match (&array.squeezed()[..], array.shape()) {
            (&[len], [.., 1]) => (Slice::of_size(array, path, 1, len)?, Some(Lines::Rows)),
            (&[len], _) => (Slice::of_size(array, path, 1, len)?, Some(Lines::Columns)),
            _ => (Slice::of_array(array, path)?, None),
        };
        let sampled = slice.values.iter().map(|&value| value != Complex64::ZERO);
        let marks = Mask::new(slice.grid, sampled.collect())?;
        ensure!(marks.points() > 0, nothing_sampled(path));
        Ok(Self {
            path: path.to_owned(),
            shown_shape: array.shown_shape(),
            marks,
            broadcast,
        })
    }

    /// Its size, unless it is a vector.
    pub(super) fn grid(&self) -> Option<Grid> {
        self.broadcast.is_none().then(|| self.marks.grid())
    }

    /// The number of its entries.
    pub(super) fn entries(&self) -> usize {
        self.marks.grid().area()
    }

    /// The mask on `grid`, if it fits, with a vector taken to mark `lines`.
    pub(super) fn as_lines(&self, grid: Grid, lines: Lines) -> Option<Mask> {
        match self.grid() {
            Some(own) => (own == grid).then(|| self.marks.clone()),
            None => lines.mask(self.marks.sampled(), grid),
        }
    }

    /// The mask on `grid`, if it fits. A vector that fits both axes is taken in the way that has
    /// the least `misfit` with the data, and failing that as NumPy would broadcast it.
    pub(super) fn best_fit(&self, grid: Grid, misfit: impl Fn(&Mask) -> usize) -> Option<Mask> {
        let preferred = match self.broadcast {
            None => return self.as_lines(grid, Lines::Rows),
            Some(Lines::Rows) => [Lines::Rows, Lines::Columns],
            Some(Lines::Columns) => [Lines::Columns, Lines::Rows],
        };
        let (lines, mask) = preferred
            .into_iter()
            .filter_map(|lines| Some((lines, self.as_lines(grid, lines)?)))
            .min_by_key(|(_, mask)| misfit(mask))?;
        let len = self.entries();
        let (taken, other) = match lines {
            Lines::Rows => ("rows", format!("1×{len} marks columns")),
            Lines::Columns => ("columns", format!("{len}×1 marks rows")),
        };
        let name = self.path.display();
        if grid.height() == grid.width() {
            note(format_args!(
                "took the vector in {name} to mark {taken}; one of {other}"
            ));
        } else {
            note(format_args!("took the vector in {name} to mark {taken}"));
        }
        Some(mask)
    }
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
    Ok(Array::new(vec![height, width], values, Element::Bool))
}

/// Reads the mask for the file `subject`, whose size is `grid`, as [`MaskFile::best_fit`] takes it.
pub(super) fn read_mask_for(
    path: &Path,
    read: &ReadOptions,
    (subject, grid): (&Path, Grid),
    misfit: impl Fn(&Mask) -> usize,
) -> Result<Mask> {
    let file = MaskFile::read(path, read)?;
    file.best_fit(grid, misfit).with_context(|| {
        format!(
            "{} is {}, but {} is {grid}; design a mask of that size",
            path.display(),
            file.shown_shape,
            subject.display()
        )
    })
}

/// Warns if the mask from `path` seems to be in the order of a plain FFT.
pub(super) fn warn_if_uncentred(mask: &Mask, path: &Path) {
    if mask.looks_uncentred() {
        warn(format_args!(
            "{} is dense in the corners and thin in the middle, so zero frequency seems stored in \
             the corner; it must be at the centre, so apply fftshift",
            path.display()
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_nonzero_entry_is_sampled_and_there_must_be_one() {
        let file = |values: [f64; 4]| {
            let array = Array::new(vec![2, 2], values.to_vec(), Element::F64);
            MaskFile::of_array(&array, Path::new("m.npy"))
        };
        let marks = file([0.0, -2.0, 0.0, 1e-300]).unwrap().marks;
        assert_eq!(marks.sampled(), [false, true, false, true]);
        assert!(file([0.0; 4]).is_err());
    }
}

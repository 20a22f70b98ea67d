//! Reading masks and images.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use mri_sampling::{Complex64, Grid, Mask};

use crate::console::{note, warn};
use crate::files::{Array, ReadOptions, read_array};

/// One complex image of this side takes 64 MiB, and a solver holds many.
const MAX_SIDE: usize = 2048;

/// Sums of the squares of entries up to this size cannot overflow.
pub(super) const MAX_MODULUS: f64 = 1e100;

/// The axis, from 0, on which BART keeps coils.
const BART_COIL_AXIS: usize = 3;

/// A grid that is not too large to work on.
pub(super) fn checked_grid(height: usize, width: usize) -> Result<Grid> {
    ensure!(
        height.max(width) <= MAX_SIDE,
        "the size {height}×{width} is above the limit of {MAX_SIDE} a side"
    );
    Ok(Grid::new(height, width)?)
}

/// Whether `value` is NaN, infinite or too large to compute with.
pub(super) fn is_unusable(value: &Complex64) -> bool {
    value.is_nan() || value.norm_sqr() > MAX_MODULUS * MAX_MODULUS
}

/// One 2-D array of finite values: an image or a mask.
pub(super) struct Slice {
    pub(super) grid: Grid,
    /// Row by row.
    pub(super) values: Vec<Complex64>,
}

impl Slice {
    /// Reads a slice. Axes of length 1 are ignored.
    pub(super) fn read(path: &Path, read: &ReadOptions) -> Result<Self> {
        Self::of_array(&read_array(path, read)?, path)
    }

    fn of_array(array: &Array, path: &Path) -> Result<Self> {
        let name = path.display();
        let shape = array.shown_shape();
        match array.squeezed()[..] {
            [height, width] if !has_bart_coils(array.shape()) => {
                Self::of_size(array, path, height, width)
            }
            [_] => bail!(
                "{name} is a vector ({shape}), which does not tell the size of the image; \
                 repeat it along the other axis"
            ),
            _ => bail!(
                "{name} is {shape}, but one 2-D image or mask is needed; \
                 pick a slice, or combine the coils, first"
            ),
        }
    }

    fn of_size(array: &Array, path: &Path, height: usize, width: usize) -> Result<Self> {
        let name = path.display();
        let grid = checked_grid(height, width).with_context(|| name.to_string())?;
        let values = array.complex();
        if let Some(index) = values.iter().position(is_unusable) {
            bail!(
                "{name}: the entry at row {}, column {} is NaN, infinite or above {MAX_MODULUS:e}; \
                 replace it by a number",
                index / width + 1,
                index % width + 1
            );
        }
        Ok(Self { grid, values })
    }

    /// The mask that samples the nonzero entries of the file `path`.
    fn to_mask(&self, path: &Path) -> Result<Mask> {
        let sampled = self.values.iter().map(|&value| value != Complex64::ZERO);
        let mask = Mask::new(self.grid, sampled.collect())?;
        ensure!(mask.points() > 0, nothing_sampled(path));
        Ok(mask)
    }
}

/// The refusal of a mask or of k-space without a sample.
pub(super) fn nothing_sampled(path: &Path) -> String {
    format!(
        "{} is all zeros, so nothing is sampled; nonzero entries mark the samples",
        path.display()
    )
}

/// Reads a mask that is nonzero where sampled.
pub(super) fn read_mask(path: &Path, read: &ReadOptions) -> Result<Mask> {
    let mask = Slice::read(path, read)?.to_mask(path)?;
    warn_if_uncentred(&mask, path);
    Ok(mask)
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

/// What the entries of a mask that is a vector stand for.
#[derive(Clone, Copy)]
enum Lines {
    Rows,
    Columns,
}

impl Lines {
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

/// Reads the mask for the file `subject`, whose size is `grid`.
///
/// A vector is repeated along the other axis. If it fits both, it is taken in the way that has the
/// least `misfit` with the data, and failing that as NumPy would broadcast it.
pub(super) fn read_mask_for(
    path: &Path,
    read: &ReadOptions,
    (subject, grid): (&Path, Grid),
    misfit: impl Fn(&Mask) -> usize,
) -> Result<Mask> {
    let array = read_array(path, read)?;
    let wrong_size = || {
        format!(
            "{} is {}, but {} is {grid}; design a mask of that size",
            path.display(),
            array.shown_shape(),
            subject.display()
        )
    };
    let [len] = array.squeezed()[..] else {
        let mask = Slice::of_array(&array, path)?.to_mask(path)?;
        ensure!(mask.grid() == grid, wrong_size());
        return Ok(mask);
    };

    let vector = Slice::of_size(&array, path, 1, len)?.to_mask(path)?;
    let preferred = match array.shape() {
        [.., 1] => [Lines::Rows, Lines::Columns],
        _ => [Lines::Columns, Lines::Rows],
    };
    let (lines, mask) = preferred
        .into_iter()
        .filter_map(|lines| Some((lines, lines.mask(vector.sampled(), grid)?)))
        .min_by_key(|(_, mask)| misfit(mask))
        .with_context(wrong_size)?;
    let (taken, other) = match lines {
        Lines::Rows => ("rows", format!("1×{len} marks columns")),
        Lines::Columns => ("columns", format!("{len}×1 marks rows")),
    };
    let name = path.display();
    if grid.height() == grid.width() {
        note(format_args!(
            "took the vector in {name} to mark {taken}; one of {other}"
        ));
    } else {
        note(format_args!("took the vector in {name} to mark {taken}"));
    }
    Ok(mask)
}

/// Whether this is the shape of readouts from several coils, as BART stores them. One readout a
/// coil would pass for a slice once the axes of length 1 are dropped.
fn has_bart_coils(shape: &[usize]) -> bool {
    shape.len() > BART_COIL_AXIS && shape[BART_COIL_AXIS] > 1 && shape[0] > 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::Element;

    fn slice(shape: &[usize], values: &[f64]) -> Result<Slice> {
        let array = Array::new(shape.to_vec(), values.to_vec(), Element::F64);
        Slice::of_array(&array, Path::new("k.npy"))
    }

    #[track_caller]
    fn refusal(shape: &[usize], values: &[f64]) -> String {
        format!("{:#}", slice(shape, values).err().unwrap())
    }

    #[test]
    fn axes_of_length_one_are_ignored() {
        for shape in [&[2, 3][..], &[1, 2, 3], &[2, 1, 3, 1], &[1, 1, 2, 3]] {
            let grid = slice(shape, &[1.0; 6]).unwrap().grid;
            assert_eq!(grid, Grid::new(2, 3).unwrap(), "{shape:?}");
        }
    }

    #[test]
    fn volumes_coils_and_huge_grids_are_refused() {
        assert!(refusal(&[2, 2, 2], &[1.0; 8]).contains("one 2-D image"));
        assert!(refusal(&[2, 1, 1, 3], &[1.0; 6]).contains("combine the coils"));
        assert!(refusal(&[2, 2049], &[1.0; 4098]).contains("limit of 2048"));
    }

    #[test]
    fn an_unusable_entry_is_located_from_one() {
        for unusable in [f64::NAN, f64::INFINITY, -1e101] {
            let message = refusal(&[2, 3], &[0.0, 0.0, 0.0, 0.0, 0.0, unusable]);
            assert!(message.contains("row 2, column 3"), "{message}");
            assert!(message.contains("above 1e100;"), "{message}");
        }
    }

    #[test]
    fn every_nonzero_entry_is_sampled_and_there_must_be_one() {
        let mask = |values: [f64; 4]| slice(&[2, 2], &values).unwrap().to_mask(Path::new("m.npy"));
        let sampled = mask([0.0, -2.0, 0.0, 1e-300]).unwrap();
        assert_eq!(sampled.sampled(), [false, true, false, true]);
        assert!(mask([0.0; 4]).is_err());
    }
}

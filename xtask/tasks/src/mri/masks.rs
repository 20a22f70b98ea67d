//! Masks as they are given: planes or vectors of lines.

use mri_sampling::{Complex64, Grid, Mask};
use mstar_arrays::Array;

use super::input::{Slice, nothing_sampled, shown_shape};

use crate::error::{Result, refusal, require};
use crate::host::Host;

/// The way that Cartesian lines run.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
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

/// A mask as it is given, and what messages call it.
#[derive(Debug)]
pub struct MaskInput {
    pub(super) name: String,
    pub(super) shown_shape: String,
    /// A vector lies on a grid of one row.
    marks: Mask,
    /// Of a vector, what NumPy would broadcast it to mark.
    broadcast: Option<Lines>,
}

impl MaskInput {
    /// A plane, or a vector of lines, that is nonzero where sampled.
    pub fn new(name: &str, array: &Array) -> Result<Self> {
        let (slice, broadcast) = match (&array.squeezed_shape()[..], array.shape()) {
            (&[len], [.., 1]) => (Slice::of_size(array, name, 1, len)?, Some(Lines::Rows)),
            (&[len], _) => (Slice::of_size(array, name, 1, len)?, Some(Lines::Columns)),
            _ => (Slice::of_array(array, name)?, None),
        };
        let sampled = slice.values.iter().map(|&value| value != Complex64::ZERO);
        let marks = Mask::new(slice.grid, sampled.collect())?;
        require!(marks.points() > 0, "{}", nothing_sampled(name));
        Ok(Self {
            name: name.to_owned(),
            shown_shape: shown_shape(array),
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
    pub(super) fn best_fit(
        &self,
        grid: Grid,
        misfit: impl Fn(&Mask) -> usize,
        host: &dyn Host,
    ) -> Option<Mask> {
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
        let name = &self.name;
        if grid.height() == grid.width() {
            host.note(format_args!(
                "took the vector in {name} to mark {taken}; one of {other}"
            ));
        } else {
            host.note(format_args!("took the vector in {name} to mark {taken}"));
        }
        Some(mask)
    }

    /// As [`Self::best_fit`], refusing a mask that does not fit the `grid` of `subject`.
    pub(super) fn fitted_to(
        &self,
        (subject, grid): (&str, Grid),
        misfit: impl Fn(&Mask) -> usize,
        host: &dyn Host,
    ) -> Result<Mask> {
        self.best_fit(grid, misfit, host).ok_or_else(|| {
            refusal!(
                "{} is {}, but {subject} is {grid}; design a mask of that size",
                self.name,
                self.shown_shape
            )
        })
    }
}

/// Warns if the mask called `name` seems to be in the order of a plain FFT.
pub(super) fn warn_if_uncentred(mask: &Mask, name: &str, host: &dyn Host) {
    if mask.looks_uncentred() {
        host.warn(format_args!(
            "{name} is dense in the corners and thin in the middle, so zero frequency seems stored in \
             the corner; it must be at the centre, so apply fftshift"
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_nonzero_entry_is_sampled_and_there_must_be_one() {
        let file = |values: [f64; 4]| {
            let array = Array::new(vec![2, 2], values.to_vec(), mstar_arrays::Element::F64)?;
            MaskInput::new("m.npy", &array)
        };
        let marks = file([0.0, -2.0, 0.0, 1e-300]).unwrap().marks;
        assert_eq!(marks.sampled(), [false, true, false, true]);
        assert!(file([0.0; 4]).is_err());
    }
}

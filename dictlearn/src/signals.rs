//! Signals with missing entries.

use std::ops::Range;

use faer::MatRef;
use imaging::{Image, Mask, PatchGrid};
use mstar_core::random;

use crate::error::{Error, require_at_least_one, require_equal};

/// Values stay below this size, so that sums of their squares cannot overflow.
const VALUE_LIMIT: f64 = 1e100;

/// Signals of one length. Missing entries are dropped on the way in, so nothing later can see them.
#[derive(Clone, Debug, PartialEq)]
pub struct Signals {
    dimension: usize,
    /// One signal after another, with zeros where entries are missing.
    values: Vec<f64>,
    /// The missing entries of signal `i` are `missing[starts[i]..starts[i + 1]]`.
    missing: Vec<u32>,
    starts: Vec<usize>,
}

impl Signals {
    /// Complete signals, one a column.
    ///
    /// # Errors
    ///
    /// [`Error::NotFinite`] for a NaN or infinite value, and [`Error::Setting`] for a matrix with no
    /// rows or a value of size 1e100 or more.
    pub fn new(values: MatRef<'_, f64>) -> Result<Self, Error> {
        Self::from_fn(values.nrows(), values.ncols(), |row, col| {
            Some(values[(row, col)])
        })
    }

    /// Signals, one a column, of which only the `known` entries are read.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if the two shapes differ, and those of [`new`](Self::new) for the known
    /// entries.
    pub fn masked(values: MatRef<'_, f64>, known: MatRef<'_, bool>) -> Result<Self, Error> {
        require_equal(
            "the numbers of rows of the signals and of their mask",
            values.nrows(),
            known.nrows(),
        )?;
        require_equal(
            "the numbers of columns of the signals and of their mask",
            values.ncols(),
            known.ncols(),
        )?;
        Self::from_fn(values.nrows(), values.ncols(), |row, col| {
            known[(row, col)].then(|| values[(row, col)])
        })
    }

    /// Signals, one a column, in which NaN marks a missing entry.
    ///
    /// # Errors
    ///
    /// Those of [`new`](Self::new), for the entries that are not NaN.
    pub fn with_gaps(values: MatRef<'_, f64>) -> Result<Self, Error> {
        Self::from_fn(values.nrows(), values.ncols(), |row, col| {
            let value = values[(row, col)];
            if value.is_nan() { None } else { Some(value) }
        })
    }

    /// `count` distinct random patches of the luma of `image`, or all if it has fewer.
    ///
    /// # Errors
    ///
    /// [`Error::Image`] if `side` is 0 or exceeds the image, or if the mask has another size, and
    /// those of [`new`](Self::new) for the known pixels of the chosen patches.
    pub fn patches(
        image: &Image,
        mask: Option<&Mask>,
        side: usize,
        count: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let grid = PatchGrid::new(image.size(), side)?;
        if let Some(mask) = mask {
            mask.check_fits(image.size())?;
        }
        let corners = random_corners(grid, count, seed);
        let signals = Self::from_fn(side * side, corners.len(), |entry, patch| {
            let pixel = grid.pixel(corners[patch], entry);
            let known = mask.is_none_or(|mask| mask.known()[pixel]);
            known.then(|| image.luma(pixel))
        });
        // The caller knows pixels, not entries of patches.
        if let Err(Error::NotFinite { row, col, .. }) = signals {
            let (_, width) = image.size();
            return Err(Error::pixel_not_finite(
                grid.pixel(corners[col], row),
                width,
            ));
        }
        signals
    }

    /// No signals yet, to [`append`](Self::append) to.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if `dimension` is 0.
    pub fn empty(dimension: usize) -> Result<Self, Error> {
        Self::from_fn(dimension, 0, |_, _| None)
    }

    /// Signals from a function of (entry, signal), which gives `None` for a missing entry.
    pub(crate) fn from_fn(
        dimension: usize,
        count: usize,
        entry: impl Fn(usize, usize) -> Option<f64>,
    ) -> Result<Self, Error> {
        require_at_least_one("the length of a signal", dimension)?;
        let mut values = Vec::with_capacity(dimension * count);
        let mut missing = Vec::new();
        let mut starts = vec![0];
        for col in 0..count {
            for row in 0..dimension {
                if let Some(value) = entry(row, col) {
                    check_value(value, row, col)?;
                    values.push(value);
                } else {
                    missing.push(row as u32);
                    values.push(0.0);
                }
            }
            starts.push(missing.len());
        }
        Ok(Self {
            dimension,
            values,
            missing,
            starts,
        })
    }

    /// Adds the signals of `other`, each divided by `divisor`.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if the signals differ in length, and [`Error::Setting`] if `divisor` is
    /// 0, not finite, or so small that a value would reach 1e100 in size.
    pub fn append(&mut self, other: &Self, divisor: f64) -> Result<(), Error> {
        require_equal(
            "the lengths of the signals",
            self.dimension,
            other.dimension,
        )?;
        if !divisor.is_normal() {
            return Err(Error::setting("the divisor", divisor, "finite and not 0"));
        }
        if other.values().norm_max() / divisor.abs() >= VALUE_LIMIT {
            let requirement = "large enough to keep every value below 1e100 in size";
            return Err(Error::setting(
                "the divisor",
                format_args!("{divisor:e}"),
                requirement,
            ));
        }
        let offset = self.missing.len();
        self.values
            .extend(other.values.iter().map(|value| value / divisor));
        self.starts
            .extend(other.starts[1..].iter().map(|start| offset + start));
        self.missing.extend(&other.missing);
        Ok(())
    }

    /// The length of each signal.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of signals.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The signals, one a column, with zeros where entries are missing.
    pub fn values(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.dimension, self.count())
    }

    #[inline]
    pub(crate) fn signal(&self, index: usize) -> &[f64] {
        &self.values[index * self.dimension..][..self.dimension]
    }

    /// The signals in `range`, one after another.
    pub(crate) fn packed(&self, range: Range<usize>) -> &[f64] {
        &self.values[range.start * self.dimension..range.end * self.dimension]
    }

    /// The missing entries of one signal, in order.
    #[inline]
    pub(crate) fn missing(&self, index: usize) -> &[u32] {
        &self.missing[self.starts[index]..self.starts[index + 1]]
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.missing.is_empty()
    }

    /// The number of known entries in all signals.
    pub(crate) fn known_count(&self) -> usize {
        self.values.len() - self.missing.len()
    }
}

/// The corners of `count` distinct random patches, or of all if there are fewer.
pub(crate) fn random_corners(grid: PatchGrid, count: usize, seed: u64) -> Vec<usize> {
    let mut stream = random::stream(seed, "patches", 0);
    let chosen = random::choose(&mut stream, grid.count(), count);
    chosen.into_iter().map(|index| grid.corner(index)).collect()
}

#[inline]
/// Whether [`Signals`] would take all of `values`.
pub(crate) fn are_acceptable(values: &[f64]) -> bool {
    // Without an early exit, the loop runs in vector registers.
    values
        .iter()
        .fold(true, |all, value| all & (value.abs() < VALUE_LIMIT))
}

fn check_value(value: f64, row: usize, col: usize) -> Result<(), Error> {
    if value.abs() < VALUE_LIMIT {
        Ok(())
    } else if value.is_finite() {
        Err(Error::setting(
            "a value",
            format_args!("{value:e}"),
            "below 1e100 in size",
        ))
    } else {
        Err(Error::NotFinite {
            what: "the signal matrix",
            row,
            col,
        })
    }
}

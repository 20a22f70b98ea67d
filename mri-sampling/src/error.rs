//! Bad input, and cancelled work.

use crate::grid::Grid;

/// Input that cannot be used, or work that the caller stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The solver refused a vector or a setting.
    #[error(transparent)]
    Solver(lp_cheb::Error),
    /// The estimator refused a setting.
    #[error(transparent)]
    Estimator(mstar_core::Error),
    /// An array does not fit the grid.
    #[error("{what} has {found} entries, but the grid needs {expected}")]
    #[non_exhaustive]
    Length {
        /// The array.
        what: &'static str,
        /// The length that fits.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// Two grids differ.
    #[error("a mask is {found}, but the grid is {expected}")]
    #[non_exhaustive]
    Size {
        /// The grid in use.
        expected: Grid,
        /// The grid of the mask.
        found: Grid,
    },
    /// A setting or a value is outside its range.
    #[error("{name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    Setting {
        /// The setting.
        name: &'static str,
        /// The value that was rejected.
        value: String,
        /// What it must be.
        requirement: &'static str,
    },
    /// Coil maps cannot be found, for want of a fully sampled centre.
    #[error(
        "the fully sampled centre of k-space is {height}×{width}, but calibrating coils needs at least {least}×{least}"
    )]
    #[non_exhaustive]
    Calibration {
        /// The rows of the centre that was found.
        height: usize,
        /// Its columns.
        width: usize,
        /// The least side.
        least: usize,
    },
    /// Something that belongs to a scan is for another number of coils.
    #[error("{what} is for {found} coils, but the scan has {expected}")]
    #[non_exhaustive]
    Coils {
        /// The maps or the noise scan.
        what: &'static str,
        /// The scan's coils.
        expected: usize,
        /// Its own.
        found: usize,
    },
    /// The budget cannot be spent on the candidates.
    #[error("the budget is {asked} {unit}, but the candidates allow {least} to {most}")]
    #[non_exhaustive]
    Budget {
        /// What is counted.
        unit: &'static str,
        /// The budget.
        asked: usize,
        /// What the fixed candidates take.
        least: usize,
        /// What all candidates take.
        most: usize,
    },
    /// The caller's [`Cancel`](crate::Cancel) stopped the work.
    #[error("the work was cancelled")]
    Cancelled,
}

impl From<lp_cheb::Error> for Error {
    /// Cancelled work gives one error, however deep it was when it stopped.
    fn from(error: lp_cheb::Error) -> Self {
        match error {
            lp_cheb::Error::Cancelled => Self::Cancelled,
            other => Self::Solver(other),
        }
    }
}

impl From<mstar_core::Error> for Error {
    /// Cancelled work gives one error, however deep it was when it stopped.
    fn from(error: mstar_core::Error) -> Self {
        match error {
            mstar_core::Error::Cancelled => Self::Cancelled,
            other => Self::Estimator(other),
        }
    }
}

//! The error type, and the checks of input that give it.

use std::fmt::Display;

use faer::MatRef;

/// Input that cannot be used, or work that was stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An image or a mask was refused.
    #[error(transparent)]
    Image(#[from] imaging::Error),
    /// The linear program behind M\* refused its input.
    #[error(transparent)]
    Mstar(mstar_core::Error),
    /// Two sizes that must agree do not.
    #[error("{what} differ: {first} and {second}")]
    #[non_exhaustive]
    Mismatch {
        /// What was counted.
        what: &'static str,
        /// The first size.
        first: usize,
        /// The second size.
        second: usize,
    },
    /// A known entry is NaN or infinite.
    #[error("{what} has a NaN or infinite entry at row {}, column {}", row + 1, col + 1)]
    #[non_exhaustive]
    NotFinite {
        /// The matrix or image.
        what: &'static str,
        /// The row, from 0.
        row: usize,
        /// The column, from 0.
        col: usize,
    },
    /// A setting is outside its range.
    #[error("{name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    Setting {
        /// The setting.
        name: &'static str,
        /// The value that was refused.
        value: String,
        /// What it must be.
        requirement: &'static str,
    },
    /// Every value is missing.
    #[error("the mask leaves no known value to work from")]
    NothingKnown,
    /// A factorisation broke down.
    #[error("{0} broke down; the step size or μ may be too large")]
    Breakdown(&'static str),
    /// The caller's [`Cancel`](crate::Cancel) stopped the work.
    #[error("the work was cancelled")]
    Cancelled,
}

impl From<mstar_core::Error> for Error {
    /// Cancelled work gives one error, however deep it was when it stopped.
    fn from(error: mstar_core::Error) -> Self {
        match error {
            mstar_core::Error::Cancelled => Self::Cancelled,
            other => Self::Mstar(other),
        }
    }
}

impl Error {
    pub(crate) fn setting(
        name: &'static str,
        value: impl Display,
        requirement: &'static str,
    ) -> Self {
        Self::Setting {
            name,
            value: value.to_string(),
            requirement,
        }
    }

    /// Pixel number `pixel` of an image that is `width` wide is NaN or infinite.
    pub(crate) fn pixel_not_finite(pixel: usize, width: usize) -> Self {
        Self::NotFinite {
            what: "the image",
            row: pixel / width,
            col: pixel % width,
        }
    }
}

pub(crate) fn require_at_least_one(name: &'static str, count: usize) -> Result<(), Error> {
    if count == 0 {
        return Err(Error::setting(name, count, "at least 1"));
    }
    Ok(())
}

pub(crate) fn require_nonnegative(name: &'static str, value: f64) -> Result<(), Error> {
    if !value.is_finite() || value < 0.0 {
        return Err(Error::setting(name, value, "finite and at least 0"));
    }
    Ok(())
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    if !value.is_finite() || value <= 0.0 {
        return Err(Error::setting(name, value, "finite and above 0"));
    }
    Ok(())
}

pub(crate) fn require_sparsities(sparsities: &[usize]) -> Result<(), Error> {
    match sparsities.iter().min() {
        Some(&smallest) => require_at_least_one("the sparsity", smallest),
        None => Err(Error::setting("the sparsity", "missing", "at least 1")),
    }
}

pub(crate) fn require_overcomplete(dimension: usize, atoms: usize) -> Result<(), Error> {
    if atoms <= dimension {
        let requirement = "above the length of a signal, for M* to have a null space";
        return Err(Error::setting("the number of atoms", atoms, requirement));
    }
    Ok(())
}

pub(crate) fn require_equal(what: &'static str, first: usize, second: usize) -> Result<(), Error> {
    if first != second {
        return Err(Error::Mismatch {
            what,
            first,
            second,
        });
    }
    Ok(())
}

pub(crate) fn require_finite(what: &'static str, matrix: MatRef<'_, f64>) -> Result<(), Error> {
    for (col, column) in matrix.col_iter().enumerate() {
        if let Some(row) = column.iter().position(|x| !x.is_finite()) {
            return Err(Error::NotFinite { what, row, col });
        }
    }
    Ok(())
}

//! Why a task stopped.

use std::error::Error as _;
use std::fmt::Display;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a task gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The inputs or the settings are refused. The text names them, and gives a way out.
    #[error("{0}")]
    Input(String),
    /// The work needs more memory than can be had.
    #[error("{0}")]
    Memory(String),
    /// No signal fits some measurements.
    #[error("{advice}")]
    #[non_exhaustive]
    Infeasible {
        /// Which ones, and what to change.
        advice: String,
        /// The largest residual that is left.
        residual: f64,
    },
    /// The host asked to stop. A library that is asked first gives its own such error.
    #[error("cancelled")]
    Cancelled,
    /// Another error, with the input or option that it concerns.
    #[error("{subject}")]
    #[non_exhaustive]
    About {
        /// The input or option.
        subject: String,
        /// What went wrong with it.
        #[source]
        cause: Box<Self>,
    },
    /// From `lp-cheb`.
    #[error(transparent)]
    Solver(#[from] lp_cheb::Error),
    /// From `mstar-core`.
    #[error(transparent)]
    Mstar(#[from] mstar_core::Error),
    /// From `dictlearn`.
    #[error(transparent)]
    Dictionary(#[from] dictlearn::Error),
    /// From `imaging`.
    #[error(transparent)]
    Image(#[from] imaging::Error),
    /// From `mri-sampling`.
    #[error(transparent)]
    Mri(#[from] mri_sampling::Error),
    /// From `mstar-arrays`.
    #[error(transparent)]
    Array(#[from] mstar_arrays::Error),
}

impl Error {
    /// The error with all its causes, as "subject: cause".
    pub fn message(&self) -> String {
        let mut message = self.to_string();
        let mut source = self.source();
        while let Some(cause) = source {
            message += &format!(": {cause}");
            source = cause.source();
        }
        message
    }

    /// The error without its subjects.
    pub fn root(&self) -> &Self {
        match self {
            Self::About { cause, .. } => cause.root(),
            root => root,
        }
    }

    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self::About {
            subject: subject.to_string(),
            cause: Box::new(self),
        }
    }
}

/// Names what an error concerns.
pub(crate) trait About<T> {
    fn about(self, subject: impl Display) -> Result<T>;
}

impl<T, E: Into<Error>> About<T> for Result<T, E> {
    fn about(self, subject: impl Display) -> Result<T> {
        self.map_err(|error| error.into().about(subject))
    }
}

/// An [`Error::Input`] with a formatted text.
macro_rules! refusal {
    ($($text:tt)*) => {
        $crate::error::Error::Input(format!($($text)*))
    };
}

/// Returns a [`refusal`].
macro_rules! refuse {
    ($($text:tt)*) => {
        return Err($crate::error::refusal!($($text)*))
    };
}

/// Returns a [`refusal`] unless a condition holds.
macro_rules! require {
    ($condition:expr, $($text:tt)*) => {{
        let holds: bool = $condition;
        if !holds {
            $crate::error::refuse!($($text)*);
        }
    }};
}

pub(crate) use {refusal, refuse, require};

//! What a task needs from whoever runs it.

use std::fmt::Display;

use crate::error::{Error, Result};

/// Whoever runs a task. Any thread of the pool may call it.
pub trait Host: Sync {
    /// Takes something that the user should know.
    fn remark(&self, kind: Remark, text: &str);

    /// Begins a stage of the work, which ends when it is dropped.
    fn stage(&self, _label: &str) -> Box<dyn Stage> {
        Box::new(Unseen)
    }

    /// Whether the task should stop with an error. It is asked often.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The kind of a remark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remark {
    /// Something that was decided or skipped.
    Note,
    /// A reason to doubt the result.
    Warning,
    /// A warning that solves stopped short.
    Unconverged,
}

/// The progress of one stage of the work.
pub trait Stage: Send + Sync {
    /// `done` of `total` steps are done.
    fn set(&self, done: usize, total: usize);

    /// Adds to the steps done.
    fn advance(&self, steps: usize);
}

struct Unseen;

impl Stage for Unseen {
    fn set(&self, _: usize, _: usize) {}

    fn advance(&self, _: usize) {}
}

impl dyn Host + '_ {
    pub(crate) fn note(&self, text: impl Display) {
        self.remark(Remark::Note, &text.to_string());
    }

    pub(crate) fn warn(&self, text: impl Display) {
        self.remark(Remark::Warning, &text.to_string());
    }

    pub(crate) fn warn_unconverged(&self, text: impl Display) {
        self.remark(Remark::Unconverged, &text.to_string());
    }

    /// For loops over calls that do not ask themselves.
    pub(crate) fn stop_if_cancelled(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}

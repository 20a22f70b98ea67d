//! Errors and exit codes: 2 for bad usage or input, 1 for a [`Fault`].

use std::fmt::{self, Display};
use std::process::ExitCode;

/// A failure that is not the input's, such as a full disk.
#[derive(Debug)]
pub(crate) struct Fault(String);

impl Fault {
    pub(crate) fn of(what: impl Display, cause: impl Display) -> anyhow::Error {
        Self(format!("{what}: {cause}")).into()
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

pub(crate) fn report(error: &anyhow::Error) -> ExitCode {
    crate::console::say(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Fault>() { 1 } else { 2 })
}

//! The `mstar` program. It is a library only so that the workspace's tests can build it too.

mod bundle;
mod cli;
mod commands;
mod console;
mod experiments;
mod failure;
mod files;
mod peers;
mod plot;

use std::process::ExitCode;

use clap::Parser;

/// Runs the command line of this process.
#[doc(hidden)]
pub fn run() -> ExitCode {
    // Without the handler an interrupt still ends the program, only less tidily.
    let _ = ctrlc::set_handler(files::exit_between_writes);
    match cli::Cli::parse().run().and_then(|report| report.print()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => failure::report(&error),
    }
}

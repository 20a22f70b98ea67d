#![doc = include_str!("../README.md")]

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

/// Runs the command line of this process. It is public only so that the tests can build it too.
#[doc(hidden)]
pub fn run() -> ExitCode {
    // Without the handler an interrupt still ends the program, only less tidily.
    let _ = ctrlc::set_handler(files::exit_between_writes);
    match cli::Cli::parse().run().and_then(|report| report.print()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => failure::report(&error),
    }
}

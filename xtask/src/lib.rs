#![doc = include_str!("../README.md")]

mod bundle;
mod cli;
mod commands;
mod console;
mod experiments;
mod failure;
mod files;

mod peers;
mod pictures;
mod plot;

use std::process::ExitCode;

use clap::Parser;

/// Runs the `mstar` program on the command line of this process, and returns its exit status.
///
/// This is the whole of `main`. It prints to standard output and standard error, and it takes
/// over the handling of interrupts. After `--help`, `--version`, bad usage or an interrupt it ends
/// the process instead of returning.
pub fn run() -> ExitCode {
    // Without the handler an interrupt still ends the program, only less tidily.
    let _ = ctrlc::set_handler(files::exit_between_writes);

    let outcome = cli::Cli::parse()
        .run()
        .and_then(|report| console::print(&report));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::say(format_args!("error: {error:#}"));
            ExitCode::from(failure::exit_status(&error))
        }
    }
}

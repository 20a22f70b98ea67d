//! Side-by-side benchmarks, on identical inputs and one thread each. `cargo xtask peers` runs them.

mod arrays;
mod cli;
mod console;
mod failure;
mod inputs;
mod pictures;
mod python;
mod row;
// The program lists the suites in its help, and must build without this crate.
#[path = "../../../xtask/src/peers/suite.rs"]
mod suite;
mod suites;
mod timing;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use serde_json::json;

use crate::cli::Args;
use crate::console::Console;
use crate::python::Python;
use crate::row::Row;

/// The status that a shell gives a process which SIGINT ended.
const INTERRUPTED_STATUS: i32 = 130;

fn main() -> ExitCode {
    // Without the handler an interrupt still ends the run, only without a word.
    let _ = ctrlc::set_handler(|| {
        console::say("\ninterrupted");
        std::process::exit(INTERRUPTED_STATUS);
    });
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::say(format_args!("error: {error:#}"));
            ExitCode::from(failure::exit_status(&error))
        }
    }
}

fn run(args: &Args) -> Result<()> {
    let console = Console { quiet: args.quiet };
    let python = Python::new(&args.environment, &args.program, console)?;
    let mut rows = Vec::new();
    for suite in args.chosen_suites() {
        console.note(format_args!("running {suite}"));
        rows.extend(timing::on_threads(1, || suites::run(suite, args, &python))?);
    }
    console::print(&report(&rows, args.json))
}

fn report(rows: &[Row], as_json: bool) -> String {
    let instructions = lp_cheb::instruction_set();
    let peers = python::pinned_packages();
    if as_json {
        return json!({ "instruction_set": instructions, "peers": peers, "rows": rows })
            .to_string();
    }
    let peers = peers.join(", ");
    let table = row::table(rows);
    format!("Instructions: {instructions}. Peers: {peers}.\n\n{table}")
}

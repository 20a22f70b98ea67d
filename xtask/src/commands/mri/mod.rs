//! `mstar mri`, and where each of its commands goes.

mod calibrate;
mod design;
mod reconstruct;
mod score;
mod simulate;

// What those commands are made of.
mod criterion;
mod design_picture;
mod input;
mod kspace;
mod output;

use anyhow::Result;

use crate::console::Report;

/// Design and score MRI sampling masks, and reconstruct scans
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    mstar mri design --size 256x256 --family lines --acceleration 4 -o mask.npy")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Design(Box<design::Args>),
    Score(Box<score::Args>),
    Simulate(simulate::Args),
    Calibrate(calibrate::Args),
    Reconstruct(Box<reconstruct::Args>),
}

pub(crate) fn run(args: Args, seed: u64) -> Result<Report> {
    match args.command {
        Command::Design(args) => design::run(*args, seed),
        Command::Score(args) => score::run(*args, seed),
        Command::Simulate(args) => simulate::run(args, seed),
        Command::Calibrate(args) => calibrate::run(args),
        Command::Reconstruct(args) => reconstruct::run(*args),
    }
}

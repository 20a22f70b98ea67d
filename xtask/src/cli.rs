//! The command line, and where each command goes.
//!
//! The doc comments of everything that derives from `clap`, here and in the commands, are the text
//! of `--help`.

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use mstar_tasks::parse::up_to;
use serde_json::json;

use crate::commands::{code, compare, design, inpaint, learn, list, mri, recover, score};
use crate::console::{self, Report, Style};
use crate::experiments::reproduce;
use crate::failure::Fault;
use crate::peers;

/// Refuses a mistyped count before it exhausts the system's threads.
const MAX_THREADS: usize = 1024;

const DEFAULT_SEED: u64 = 0;

/// The heading of the global flags in `--help`.
const GLOBAL_FLAGS: &str = "Every command";

/// Tell how good a sensing matrix is for sparse recovery, and design better ones
#[derive(Parser)]
#[command(
    name = "mstar",
    bin_name = "mstar",
    version,
    after_help = "Example:\n  mstar reproduce fig5"
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,

    /// The seed of every random choice [default: 0]
    #[arg(long, global = true, value_name = "N", help_heading = GLOBAL_FLAGS)]
    seed: Option<u64>,

    /// Worker threads; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = GLOBAL_FLAGS)]
    #[arg(value_parser = up_to(MAX_THREADS))]
    threads: Option<usize>,

    /// Print the result as one JSON object
    #[arg(long, global = true, help_heading = GLOBAL_FLAGS)]
    json: bool,

    /// Show no progress bars or notes
    #[arg(long, global = true, help_heading = GLOBAL_FLAGS)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    List(list::Args),
    Reproduce(reproduce::Args),
    Score(score::Args),
    Recover(recover::Args),
    Design(design::Args),
    Code(code::Args),
    Learn(learn::Args),
    Inpaint(inpaint::Args),
    Compare(compare::Args),
    Mri(mri::Args),
    Peers(peers::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(mstar completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Cli {
    /// Applies the global flags and runs the command.
    pub(crate) fn run(self) -> Result<Report> {
        console::set_style(Style {
            json: self.json,
            quiet: self.quiet,
        });

        let mut pool = rayon::ThreadPoolBuilder::new();
        if let Some(threads) = self.threads {
            pool = pool.num_threads(threads);
        }
        let pool = pool
            .build()
            .map_err(|error| Fault::of("cannot start the worker threads", error))?;
        pool.install(|| self.dispatch())
    }

    fn dispatch(self) -> Result<Report> {
        let seed = self.seed.unwrap_or(DEFAULT_SEED);
        match self.command {
            Command::List(args) => list::run(args),
            // An experiment's settings have a seed of their own, which only a given one replaces.
            Command::Reproduce(args) => reproduce::run(args, self.seed),
            Command::Score(args) => score::run(args, seed),
            Command::Recover(args) => recover::run(args),
            Command::Design(args) => design::run(args, seed),
            Command::Code(args) => code::run(args),
            Command::Learn(args) => learn::run(args, seed),
            Command::Inpaint(args) => inpaint::run(args, seed),
            Command::Compare(args) => compare::run(args),
            Command::Mri(args) => mri::run(args, seed),
            Command::Peers(args) => peers::run(args),
            Command::Completions { shell } => completions(shell),
        }
    }
}

fn completions(shell: Shell) -> Result<Report> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "mstar", &mut script);
    let script = String::from_utf8(script)?;
    Ok(Report::new(json!({ "script": script }), vec![script]))
}

#[cfg(test)]
mod tests {
    use clap::error::ErrorKind;

    use super::*;

    fn parse(line: &str) -> Result<Cli, clap::Error> {
        Cli::try_parse_from(format!("mstar {line}").split_whitespace())
    }

    #[track_caller]
    fn assert_refused(kind: ErrorKind, lines: &[&str]) {
        for line in lines {
            let refusal = parse(line).err().map(|error| error.kind());
            assert_eq!(refusal, Some(kind), "{line}");
        }
    }

    /// Parses the example that ends the help of `command`, and those of its subcommands.
    fn parse_examples(command: &clap::Command) {
        let help = command.get_after_help().unwrap().to_string();
        let example = help.lines().nth(1).unwrap().trim();
        // The other examples go through a shell or through Cargo.
        if let Some(line) = example.strip_prefix("mstar ") {
            assert!(parse(line).is_ok(), "{example}");
        }
        for subcommand in command.get_subcommands() {
            parse_examples(subcommand);
        }
    }

    #[test]
    fn the_example_in_every_help_parses() {
        parse_examples(&Cli::command());
    }

    #[test]
    fn global_flags_stand_before_or_after_the_command() {
        let cli = parse("--seed 7 mri --json score mask.npy --threads 3").unwrap();
        assert_eq!(cli.seed, Some(7));
        assert_eq!(cli.threads, Some(3));
        assert!(cli.json);
        assert!(!cli.quiet);
    }

    #[test]
    fn flags_that_contradict_each_other_are_refused() {
        assert_refused(
            ErrorKind::ArgumentConflict,
            &[
                "list fig5 --credits",
                "score a --samples 9 --precision 0.1",
                "score a --samples 9 --directions g",
                "score a --precision 0.1 --directions g",
                "learn a --signals y -o d",
                "learn --signals y --patch 4 -o d",
                "inpaint a --dictionary d --method ksvd -o b",
                "mri design --size 8x8 --family lines --count 2 --acceleration 2 -o m",
                "mri score m --weighting 1 --reference a",
                "mri reconstruct k --real --model complex -o a",
                "mri reconstruct k --exact --noise 1 -o a",
            ],
        );
    }

    #[test]
    fn a_command_without_what_it_needs_is_refused() {
        assert_refused(
            ErrorKind::MissingRequiredArgument,
            &[
                "score",
                "score a --trials 5",
                "code d y",
                "learn -o d",
                "mri design --size 8x8 --family lines -o m",
                "mri design --size 8x8 --count 2 -o m",
            ],
        );
    }
}

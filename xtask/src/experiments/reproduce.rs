//! `mstar reproduce`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::experiment::Experiment;
use super::index;
use super::jobs::{Shard, Store, Sweep, Tally};
use super::library::Library;
use super::readable::readable;
use super::record::{CONFIG_FILE, RECORD_FILE, Run, Timings};
use super::settings::{Config, Overrides, Scale, Setup};
use super::targets::{TARGETS, Target};
use crate::console::{Report, note, warn};
use crate::files::check_writable;

/// Reproduce the paper's figures and run our experiments
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar reproduce fig5 --set test=camera --set mask=text")]
pub(crate) struct Args {
    /// fig1 … fig14, table1, another name from `mstar list`, or all
    #[arg(required = true, value_name = "TARGET")]
    targets: Vec<String>,
    /// A TOML file of settings, such as the config.toml of an earlier run
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Change one setting; `mstar list TARGET` shows the keys
    #[arg(long = "set", value_name = "KEY=VALUE")]
    assignments: Vec<String>,
    /// [default: paper where that takes minutes, otherwise quick]
    #[arg(long)]
    scale: Option<Scale>,
    /// Take images from this folder, by file name, in place of the bundled ones
    #[arg(long, value_name = "DIR")]
    images: Option<PathBuf>,
    /// Add the fully sampled MRI scans of this folder to `sampling`
    #[arg(long, value_name = "DIR")]
    scans: Option<PathBuf>,
    /// Each target writes to its own folder in this one
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// Do only share I of N of the stored jobs, with I from 1 to N (0 stands for N), and draw nothing
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

/// A target that is ready to run.
struct Prepared {
    run: Run,
    experiment: Box<dyn Experiment>,
}

pub(crate) fn run(args: Args, seed: Option<u64>) -> Result<Report> {
    let targets = prepare(&args, seed)?;
    let store = Store::new(args.out.join("cache"));
    if args.shard.is_none() {
        for target in &targets {
            make_folder(&target.run.folder)?;
        }
    }
    make_folder(store.folder())?;

    let mut sweep = Sweep::default();
    for target in &targets {
        sweep.merge(target.experiment.sweep());
    }
    let start = Instant::now();
    let tally = sweep.run(&store, args.shard.unwrap_or(Shard::WHOLE))?;
    let shared_jobs_seconds = start.elapsed().as_secs_f64();
    if args.shard.is_some() {
        return Ok(shard_report(&tally, &store));
    }

    let mut records = Vec::new();
    let mut lines = Vec::new();
    for target in &targets {
        if targets.len() > 1 {
            note(format_args!("making {}", target.run.config.target));
        }
        let record = finish(target, &store, shared_jobs_seconds)?;
        index::write(&args.out)?;
        lines.extend(summary(&target.run, &record));
        records.push(record);
    }
    let out = args.out.display().to_string();
    Ok(Report::new(
        json!({ "out": out, "jobs": tally, "runs": records }),
        lines,
    ))
}

/// Resolves and checks every target before any of them starts.
fn prepare(args: &Args, seed: Option<u64>) -> Result<Vec<Prepared>> {
    let targets = select_targets(&args.targets)?;
    let mut overrides = Overrides::read(args.config.as_deref(), &args.assignments)?;
    if let Some(folder) = &args.scans {
        if targets.iter().any(|target| target.name == "sampling") {
            overrides.set("scans", std::path::absolute(folder)?.display().to_string());
        } else {
            warn("--scans has no effect without the target sampling");
        }
    }
    check_keys(&overrides, &targets)?;
    let seed = seed.or(overrides.seed).unwrap_or(0);
    let given_folder = args.images.as_deref().or(overrides.image_folder.as_deref());
    let library = Library::new(given_folder)?;
    // An absolute path lets the written config work from any folder.
    let image_folder = given_folder.map(std::fs::canonicalize).transpose()?;

    let mut prepared = Vec::new();
    for target in targets {
        let scale = args.scale.or(overrides.scale).unwrap_or(target.scale);
        let values = overrides.resolve(target.defaults, scale, &library);
        let setup = Setup::new(seed, &values, &library);
        let experiment = (target.prepare)(&setup).context(target.name)?;
        let way_out = "lower its sizes with --set, or --threads";
        (setup.memory() + experiment.memory()).require(target.name, way_out)?;
        let run = Run {
            title: target.title,
            input_hashes: setup.into_input_hashes(),
            folder: args.out.join(target.name),
            config: Config {
                target: target.name,
                scale,
                seed,
                image_folder: image_folder.clone(),
                values,
            },
        };
        if let Some(input) = &args.config {
            check_input_is_kept(input, &run)?;
        }
        prepared.push(Prepared { run, experiment });
    }
    Ok(prepared)
}

/// The targets that `names` ask for, once each and in the order of the list.
fn select_targets(names: &[String]) -> Result<Vec<&'static Target>> {
    for name in names {
        if name != "all" {
            Target::named(name)?;
        }
    }
    let is_named = |wanted: &str| names.iter().any(|name| name == wanted);
    let selected = TARGETS
        .iter()
        .filter(|target| is_named("all") || is_named(target.name));
    Ok(selected.collect())
}

/// Refuses a key that none of `targets` has.
fn check_keys(overrides: &Overrides, targets: &[&Target]) -> Result<()> {
    let defaults = targets.iter().map(|target| target.defaults);
    let Some(unknown) = overrides.unknown_key(defaults) else {
        return Ok(());
    };
    let hint = match unknown.nearest {
        Some(key) => format!("did you mean \"{key}\"? "),
        None => String::new(),
    };
    bail!(
        "unknown key \"{}\"; {hint}`mstar list {}` shows the keys",
        unknown.key,
        targets[0].name
    )
}

/// Refuses a run that would change the config file that it reads.
fn check_input_is_kept(input: &Path, run: &Run) -> Result<()> {
    let output = run.folder.join(CONFIG_FILE);
    let same_file = match (input.canonicalize(), output.canonicalize()) {
        (Ok(input), Ok(output)) => input == output,
        _ => false,
    };
    if same_file {
        ensure!(
            run.config.keeps(&std::fs::read(input)?),
            "this run would overwrite its input {}; copy that elsewhere, or choose another --out",
            input.display()
        );
    }
    Ok(())
}

fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}; choose another --out", folder.display()))?;
    check_writable(&folder.join(RECORD_FILE))
}

/// Does a target's own work, writes its files, and returns its record.
fn finish(target: &Prepared, store: &Store, shared_jobs_seconds: f64) -> Result<Value> {
    let name = target.run.config.target;
    let start = Instant::now();
    let outcome = target.experiment.finish(store).context(name)?;
    let timings = Timings {
        shared_jobs_seconds,
        own_seconds: start.elapsed().as_secs_f64(),
    };
    target.run.write(outcome, &timings)
}

fn summary(run: &Run, record: &Value) -> Vec<String> {
    let mut lines = vec![format!(
        "{}: {} ({} scale) -> {}",
        run.config.target,
        run.title,
        run.config.scale.name(),
        run.folder.display()
    )];
    for (name, value) in readable(&record["numbers"]) {
        lines.push(format!("  {name}: {value}"));
    }
    lines
}

fn shard_report(tally: &Tally, store: &Store) -> Report {
    let line = format!(
        "this shard's {} jobs are in {}; when every shard is done, run again without --shard",
        tally.total,
        store.folder().display()
    );
    Report::new(json!({ "jobs": tally }), vec![line])
}

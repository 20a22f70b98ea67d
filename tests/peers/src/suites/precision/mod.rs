//! M* to a standard error of 0.1%, against the first release of this repository.

mod estimates;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use self::estimates::estimates;
use crate::console::run_silently;
use crate::row::{Race, Row};
use crate::timing::{Timed, in_turns};

const RELEASE: &str = "0d9092e";
const REPOSITORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
/// Our runs last milliseconds, so it takes many turns to meet a quiet spell.
const TURNS: usize = 12;
const TARGET: f64 = 4.0;

/// An example of that release's `mstar-core`. It prints [`estimates()`] for its arguments as JSON.
const EXAMPLE_MAIN: &str = r#"
fn main() {
    let side = |index| std::env::args().nth(index).unwrap().parse().unwrap();
    println!("{:?}", estimates(side(1), side(2)).unwrap());
}
"#;

/// The release is built in a folder within `environment`, on first use.
pub(super) fn run(environment: &Path) -> Result<Vec<Row>> {
    let release = build_release(&environment.join(RELEASE))?;
    let shapes = [(64, 256), (100, 200), (256, 1024)];
    shapes
        .into_iter()
        .map(|shape| row(&release, shape))
        .collect()
}

/// Returns the path of the example.
fn build_release(folder: &Path) -> Result<PathBuf> {
    if !folder.exists() {
        let mut clone = Command::new("git");
        clone.args(["clone", "--quiet", "--no-checkout", REPOSITORY]);
        run_silently(clone.arg(folder))?;
    }
    let mut checkout = Command::new("git");
    checkout.args(["checkout", "--quiet", "--detach", RELEASE]);
    run_silently(checkout.current_dir(folder))?;

    let examples = folder.join("mstar-core/examples");
    fs::create_dir_all(&examples)?;
    let source = [include_str!("estimates.rs"), EXAMPLE_MAIN].concat();
    fs::write(examples.join("estimates.rs"), source)?;
    let mut build = Command::new("cargo");
    build.args([
        "build",
        "--quiet",
        "--release",
        "--locked",
        "--target-dir=target",
    ]);
    build.args(["--package=mstar-core", "--example=estimates"]);
    run_silently(build.current_dir(folder))?;
    Ok(folder.join("target/release/examples/estimates"))
}

fn by_release(example: &Path, (rows, cols): (usize, usize)) -> Result<[f64; 4]> {
    let mut command = Command::new(example);
    command.args([rows.to_string(), cols.to_string()]);
    let output = command.env("RAYON_NUM_THREADS", "1").output()?;
    ensure!(output.status.success(), "{} failed", example.display());
    Ok(serde_json::from_slice(&output.stdout)?)
}

fn row(example: &Path, (rows, cols): (usize, usize)) -> Result<Row> {
    let timed = |result: [f64; 4]| Timed {
        seconds: result[0],
        result,
    };
    let their_turn = || Ok(timed(by_release(example, (rows, cols))?));
    let our_turn = || Ok(timed(estimates(rows, cols)?));
    let (theirs, ours) = in_turns(TURNS, their_turn, our_turn)?;
    let summary = |[_, mean, std_error, samples]: [f64; 4]| {
        format!("{mean:.4} ± {std_error:.4} a run from {samples:.0} samples")
    };
    let race = Race {
        work: &format!("M* to 0.1%, {rows}×{cols}"),
        peer: &format!("Commit {RELEASE}"),
        our_seconds: ours.seconds,
        their_seconds: theirs.seconds,
        target: Some(TARGET),
        check: format!(
            "{}, and theirs {}",
            summary(ours.result),
            summary(theirs.result)
        ),
    };
    Ok(race.row())
}

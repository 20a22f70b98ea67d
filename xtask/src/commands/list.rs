//! `mstar list`: the experiments and the bundled data.

use anyhow::Result;
use serde_json::json;

use crate::bundle;
use crate::console::Report;
use crate::experiments::{TARGETS, Target};

/// List the experiments, or show one's settings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mstar list fig5")]
pub(crate) struct Args {
    /// Print this target's commented defaults
    target: Option<String>,

    /// Print the sources and licences of the bundled data
    #[arg(long, conflicts_with = "target")]
    credits: bool,
}

pub(crate) fn run(args: Args) -> Result<Report> {
    if args.credits {
        return Ok(credits());
    }
    match args.target {
        Some(name) => defaults(&name),
        None => Ok(overview()),
    }
}

fn credits() -> Report {
    Report::new(
        json!({ "credits": bundle::CREDITS }),
        vec![bundle::CREDITS.trim_end().into()],
    )
}

fn defaults(name: &str) -> Result<Report> {
    let text = Target::named(name)?.defaults;
    let table: toml::Table = text.parse()?;
    Ok(Report::new(
        json!({ "target": name, "defaults": table }),
        vec![text.trim_end().into()],
    ))
}

/// A table of the targets, then the names of the bundled pictures.
fn overview() -> Report {
    let mut lines = vec![table_row("TARGET", "SCALE", "SHOWS")];
    let mut targets = Vec::new();
    for target in TARGETS.iter() {
        let scale = target.scale.name();
        lines.push(table_row(target.name, scale, target.title));
        targets.push(json!({ "name": target.name, "scale": scale, "title": target.title }));
    }
    lines.push(String::new());

    let mut json = json!({ "targets": targets });
    for (kind, pictures) in [
        ("images", bundle::PHOTOGRAPHS),
        ("masks", bundle::MASKS),
        ("slices", bundle::SLICES),
    ] {
        let names: Vec<&str> = pictures.iter().map(|&(name, _)| name).collect();
        lines.push(format!("Bundled {kind}: {}", names.join(", ")));
        json[kind] = names.into();
    }
    Report::new(json, lines)
}

fn table_row(target: &str, scale: &str, title: &str) -> String {
    format!("{target:<9} {scale:<6} {title}")
}

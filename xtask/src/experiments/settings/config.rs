//! `config.toml`: the file that repeats a run.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use toml::{Table, Value};

use super::scale::Scale;
use crate::files::{decode_text, read_bytes};

/// The version of the file's layout.
pub(super) const FORMAT_VERSION: i64 = 1;
/// A real config has a few hundred bytes, so a larger file than this is some other file.
const MAX_FILE_BYTES: u64 = 1 << 20;
/// As much of a bad line as leaves the message readable.
const MAX_QUOTED_CHARS: usize = 60;

/// Everything that decides a target's results, apart from the pixels of its images.
pub(crate) struct Config {
    pub(crate) target: &'static str,
    pub(crate) scale: Scale,
    pub(crate) seed: u64,
    pub(crate) image_folder: Option<PathBuf>,
    /// The target's own keys.
    pub(crate) values: Table,
}

impl Config {
    pub(crate) fn text(&self) -> String {
        // TOML's integers are signed, so the upper half of the seeds is written as text.
        let seed = match i64::try_from(self.seed) {
            Ok(seed) => Value::Integer(seed),
            Err(_) => Value::String(self.seed.to_string()),
        };
        let mut table = Table::new();
        table.insert("format_version".into(), FORMAT_VERSION.into());
        table.insert("target".into(), self.target.into());
        table.insert("scale".into(), self.scale.name().into());
        table.insert("seed".into(), seed);
        if let Some(folder) = &self.image_folder {
            table.insert("image_folder".into(), folder.display().to_string().into());
        }
        table.extend(self.values.clone());
        let target = self.target;
        format!("# Repeat this run with: mstar reproduce {target} --config config.toml\n{table}")
    }

    /// Whether `file` is the text of this config, perhaps from a release with fewer keys.
    pub(crate) fn keeps(&self, file: &[u8]) -> bool {
        let text = self.text();
        let lines: Vec<&str> = text.lines().collect();
        let old_text = String::from_utf8_lossy(file);
        old_text.lines().next() == lines.first().copied()
            && old_text.lines().all(|line| lines.contains(&line))
    }
}

/// The keys and values of a config file, or of the JSON in which the program shows settings.
pub(super) fn read(path: &Path) -> Result<Table> {
    let text = decode_text(&read_bytes(path, MAX_FILE_BYTES)?);
    if text.trim_start().starts_with('{') {
        return of_json(&text).with_context(|| path.display().to_string());
    }
    text.parse()
        .map_err(|error| syntax_error(path, &text, &error))
}

/// From a `run.json`, or from the output of `mstar list TARGET --json`.
fn of_json(text: &str) -> Result<Table> {
    let json: serde_json::Value = serde_json::from_str(text)?;
    let values = json
        .get("settings")
        .or(json.get("defaults"))
        .unwrap_or(&json);
    let mut table: Table = serde_json::from_value(values.clone())?;
    if let Some(scale) = json["scale"].as_str() {
        table.insert("scale".into(), scale.into());
    }
    if let Some(seed) = json["seed"].as_u64() {
        table.insert("seed".into(), seed.to_string().into());
    }
    Ok(table)
}

/// The parser's complaint on one line, with the line of `text` that it is about.
fn syntax_error(path: &Path, text: &str, error: &toml::de::Error) -> anyhow::Error {
    let offset = error.span().map_or(0, |span| span.start);
    let before = text.bytes().take(offset);
    let line_index = before.filter(|&byte| byte == b'\n').count();
    let line = text.lines().nth(line_index).unwrap_or_default();
    let quoted: String = line.chars().take(MAX_QUOTED_CHARS).collect();
    anyhow!(
        "{}, line {}: {quoted:?} is not TOML: {}",
        path.display(),
        line_index + 1,
        error.message().replace('\n', "; ")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_has_the_released_layout() {
        let config = Config {
            target: "fig5",
            scale: Scale::Quick,
            seed: 7,
            image_folder: None,
            values: "mu = 1e8\natoms = 12".parse().unwrap(),
        };
        let expected = r#"# Repeat this run with: mstar reproduce fig5 --config config.toml
format_version = 1
target = "fig5"
scale = "quick"
seed = 7
mu = 100000000.0
atoms = 12
"#;
        assert_eq!(config.text(), expected);
    }

    #[test]
    fn a_syntax_error_quotes_its_line() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("bad.toml");
        std::fs::write(&path, "# μ\natoms = 128\nmu = 1,5\n").unwrap();
        let message = read(&path).unwrap_err().to_string();
        let expected = r#"bad.toml, line 3: "mu = 1,5" is not TOML"#;
        assert!(message.contains(expected), "{message}");
        assert_eq!(message.lines().count(), 1);
    }
}

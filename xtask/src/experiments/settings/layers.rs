//! Resolving a target's settings. Each of these layers overrides the ones before it:
//!
//! 1. the top of the target's TOML file;
//! 2. its table `[quick]`, at the quick scale;
//! 3. its tables `[standard]` and `[standard.quick]`, when there is a folder of images;
//! 4. the file given to `--config`, which may have the same three layers;
//! 5. each `--set`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::ValueEnum;
use toml::{Table, Value};

use super::config::{self, FORMAT_VERSION};
use super::scale::Scale;
use crate::experiments::library::Library;

/// A known key is suggested if this many edits, or fewer, turn it into the unknown one.
const MAX_TYPO_EDITS: usize = 2;

/// What the user changed: the last two layers.
#[derive(Default)]
pub(crate) struct Overrides {
    pub(crate) seed: Option<u64>,
    pub(crate) scale: Option<Scale>,
    pub(crate) image_folder: Option<PathBuf>,
    /// The keys that belong to targets: those of the file, with its tables, and those of `--set`.
    file: Table,
    assigned: Table,
}

/// A key that no target has.
pub(crate) struct UnknownKey {
    pub(crate) key: String,
    /// The known key that it may be a misspelling of.
    pub(crate) nearest: Option<String>,
}

impl Overrides {
    /// Reads the file of `--config`, then the `KEY=VALUE` of each `--set`.
    pub(crate) fn read(config_file: Option<&Path>, assignments: &[String]) -> Result<Self> {
        let mut file = match config_file {
            Some(path) => config::read(path)?,
            None => Table::new(),
        };
        let mut assigned = Table::new();
        for assignment in assignments {
            let (key, text) = assignment
                .split_once('=')
                .with_context(|| format!("--set {assignment}: write it as KEY=VALUE"))?;
            assigned.insert(key.trim().to_owned(), parse_loosely(text.trim()));
        }
        let mut take = |key: &str| {
            let in_file = file.remove(key);
            assigned.remove(key).or(in_file)
        };
        if let Some(version) = take("format_version") {
            ensure!(
                version == Value::Integer(FORMAT_VERSION),
                "format_version is {version}, but this mstar reads {FORMAT_VERSION}; upgrade mstar"
            );
        }
        // One target's config may be given to another that has the same keys.
        take("target");
        let seed = take("seed").map(unquoted);
        let scale = take("scale").map(unquoted);
        let image_folder = take("image_folder").map(unquoted);
        Ok(Self {
            seed: seed.as_deref().map(parse_seed).transpose()?,
            scale: scale.as_deref().map(parse_scale).transpose()?,
            image_folder: image_folder.map(PathBuf::from),
            file,
            assigned,
        })
    }

    /// Sets a target's key, over any value that it had.
    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.assigned.insert(key.into(), value.into());
    }

    /// The first key that is in none of the TOML texts `defaults`.
    pub(crate) fn unknown_key<'a>(
        &self,
        defaults: impl IntoIterator<Item = &'a str>,
    ) -> Option<UnknownKey> {
        let tables = defaults.into_iter().map(parse_defaults);
        let known: Vec<String> = tables.flat_map(|table| keys_in_layers(&table)).collect();
        let mut given = keys_in_layers(&self.file)
            .into_iter()
            .chain(self.assigned.keys().cloned());
        let unknown = &given.find(|key| !known.contains(key))?;
        let edits = |key: &String| strsim::osa_distance(key, unknown);
        let nearest = known.into_iter().min_by_key(edits);
        Some(UnknownKey {
            key: unknown.clone(),
            nearest: nearest.filter(|key| edits(key) <= MAX_TYPO_EDITS),
        })
    }

    /// The value of each key of the TOML text `defaults`, after all layers.
    pub(crate) fn resolve(&self, defaults: &str, scale: Scale, library: &Library) -> Table {
        let mut values = flattened(parse_defaults(defaults), scale, library);
        let mut given_values = flattened(self.file.clone(), scale, library);
        given_values.extend(self.assigned.clone());
        for (key, value) in &mut values {
            let Some(given) = given_values.get(key) else {
                continue;
            };
            *value = if value.is_array() && !given.is_array() {
                Value::Array(vec![given.clone()])
            } else {
                given.clone()
            };
        }
        values
    }
}

fn parse_defaults(text: &str) -> Table {
    text.parse().expect("the compiled-in defaults are TOML")
}

/// The values of a file after its first three layers.
fn flattened(mut file: Table, scale: Scale, library: &Library) -> Table {
    let standard = take_table(&mut file, "standard");
    let mut values = at_scale(file, scale);
    if library.has_folder() {
        for (position, (key, names)) in at_scale(standard, scale).into_iter().enumerate() {
            values.insert(key, names_in_folder(&names, position, library));
        }
    }
    values
}

/// The keys of a file, with those of its layers in place of their names.
fn keys_in_layers(file: &Table) -> Vec<String> {
    let mut keys = Vec::new();
    for (key, value) in file {
        match (key.as_str(), value) {
            ("quick" | "standard", Value::Table(layer)) => keys.extend(keys_in_layers(layer)),
            _ => keys.push(key.clone()),
        }
    }
    keys
}

/// `values` without its table `quick`, which overrides the rest at the quick scale.
fn at_scale(mut values: Table, scale: Scale) -> Table {
    let quick = take_table(&mut values, "quick");
    if scale == Scale::Quick {
        values.extend(quick);
    }
    values
}

/// The folder's nearest match to a name or a list of names from `[standard]`, in the same form.
fn names_in_folder(standard: &Value, first_stand_in: usize, library: &Library) -> Value {
    match standard {
        Value::Array(names) => {
            let names: Vec<&str> = names.iter().filter_map(Value::as_str).collect();
            library.nearest_choice(&names, first_stand_in).into()
        }
        Value::String(name) => match library.nearest_choice(&[name], first_stand_in).first() {
            Some(&found) => found.into(),
            None => standard.clone(),
        },
        _ => standard.clone(),
    }
}

fn take_table(values: &mut Table, key: &str) -> Table {
    match values.remove(key) {
        Some(Value::Table(table)) => table,
        _ => Table::new(),
    }
}

fn unquoted(value: Value) -> String {
    match value {
        Value::String(text) => text,
        other => other.to_string(),
    }
}

fn parse_seed(text: &str) -> Result<u64> {
    text.parse()
        .with_context(|| format!("seed is {text}, but must be a whole number from 0"))
}

fn parse_scale(text: &str) -> Result<Scale> {
    let ignore_case = true;
    Scale::from_str(text, ignore_case)
        .map_err(|_| anyhow!("scale is \"{text}\", but must be quick or paper"))
}

/// A TOML value, or else a bare word or a comma-separated list, as shells make quoting awkward.
fn parse_loosely(text: &str) -> Value {
    if let Ok(value) = text.parse() {
        return value;
    }
    let inner = text.trim_start_matches('[').trim_end_matches(']');
    let has_brackets = inner.len() < text.len();
    if !has_brackets && !inner.contains(',') {
        return text.into();
    }
    let items = inner
        .split(',')
        .map(|item| parse_loosely(item.trim().trim_matches(['[', ']'])));
    Value::Array(items.collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiments::settings::Config;

    const DEFAULTS: &str = r#"
        train = "courtyard"
        tests = ["forest", "bee"]
        size = 512
        iterations = 50
        [quick]
        size = 256
        iterations = 15
        [standard]
        train = "boat"
        tests = ["lake", "house", "lena"]
        [standard.quick]
        tests = ["lake"]
    "#;

    fn set(assignments: &[&str]) -> Result<Overrides> {
        let assignments: Vec<String> = assignments.iter().map(|&text| text.into()).collect();
        Overrides::read(None, &assignments)
    }

    fn from_file(text: &str, assignments: &[String]) -> Overrides {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("config.toml");
        std::fs::write(&path, text).unwrap();
        Overrides::read(Some(&path), assignments).unwrap()
    }

    fn bundled() -> Library {
        Library::new(None).unwrap()
    }

    fn toml(text: &str) -> Value {
        text.parse().unwrap()
    }

    #[test]
    fn the_scale_picks_a_layer_and_leaves_the_keys_in_their_order() {
        for (scale, size) in [(Scale::Paper, 512), (Scale::Quick, 256)] {
            let values = Overrides::default().resolve(DEFAULTS, scale, &bundled());
            let keys: Vec<&String> = values.keys().collect();
            assert_eq!(keys, ["train", "tests", "size", "iterations"]);
            assert_eq!(values["size"], Value::Integer(size));
            assert_eq!(values["train"].as_str(), Some("courtyard"));
        }
    }

    #[test]
    fn set_overrides_the_file_which_overrides_the_scale() {
        let assignments = ["iterations=2".into(), "iterations=3".into()];
        let overrides = from_file("size = 64\niterations = 1", &assignments);
        let values = overrides.resolve(DEFAULTS, Scale::Quick, &bundled());
        assert_eq!(values["size"], Value::Integer(64));
        assert_eq!(values["iterations"], Value::Integer(3));
    }

    #[test]
    fn the_defaults_given_as_a_file_change_nothing() {
        let overrides = from_file(DEFAULTS, &[]);
        assert!(overrides.unknown_key([DEFAULTS]).is_none());
        for library in [bundled(), Library::listing(&["Boat", "house", "lake"])] {
            for scale in [Scale::Quick, Scale::Paper] {
                let plain = Overrides::default().resolve(DEFAULTS, scale, &library);
                assert_eq!(overrides.resolve(DEFAULTS, scale, &library), plain);
            }
        }
        let typo = from_file("[quick]\nsise = 3", &[]).unknown_key([DEFAULTS]);
        assert_eq!(typo.unwrap().key, "sise");
    }

    #[test]
    fn a_folder_brings_in_the_standard_names_unless_the_user_gives_others() {
        let library = Library::listing(&["Boat", "house", "lake"]);
        let paper = Overrides::default().resolve(DEFAULTS, Scale::Paper, &library);
        assert_eq!(paper["train"].as_str(), Some("Boat"));
        assert_eq!(paper["tests"], toml("['lake', 'house']"));

        let overrides = set(&["train=house"]).unwrap();
        let quick = overrides.resolve(DEFAULTS, Scale::Quick, &library);
        assert_eq!(quick["train"].as_str(), Some("house"));
        assert_eq!(quick["tests"], toml("['lake']"));
    }

    #[test]
    fn one_value_fills_a_list_and_another_targets_key_is_left_out() {
        let overrides = set(&["tests=bee", "rows=3"]).unwrap();
        let values = overrides.resolve(DEFAULTS, Scale::Paper, &bundled());
        assert_eq!(values["tests"], toml("['bee']"));
        assert!(!values.contains_key("rows"));
    }

    #[test]
    fn set_takes_toml_bare_words_and_bare_lists() {
        for (text, meaning) in [
            ("1e8", "100000000.0"),
            ("true", "true"),
            ("camera", "'camera'"),
            ("masks/a.png", "'masks/a.png'"),
            ("\"a,b\"", "'a,b'"),
            ("2,3", "[2, 3]"),
            ("a, b", "['a', 'b']"),
            ("[a,b]", "['a', 'b']"),
            ("[a]", "['a']"),
        ] {
            assert_eq!(parse_loosely(text), toml(meaning), "{text}");
        }
    }

    #[test]
    fn an_unknown_key_comes_with_a_near_name_if_there_is_one() {
        let unknown = |assignment| {
            let overrides = set(&[assignment]).unwrap();
            overrides.unknown_key([DEFAULTS, "rows = 1"])
        };
        assert!(unknown("rows=2").is_none());
        let typo = unknown("iteratoins=2").unwrap();
        assert_eq!(typo.key, "iteratoins");
        assert_eq!(typo.nearest.as_deref(), Some("iterations"));
        assert_eq!(unknown("colour=2").unwrap().nearest, None);
        assert!(unknown("quick=2").is_some());
    }

    #[test]
    fn the_keys_of_the_run_itself_are_checked() {
        for (assignment, expected) in [
            ("seed=-1", "seed is -1, but"),
            ("scale=huge", "scale is \"huge\", but"),
            ("format_version=2", "format_version is 2, but"),
            ("atoms", "--set atoms: write it as KEY=VALUE"),
        ] {
            let message = set(&[assignment]).err().unwrap().to_string();
            assert!(message.starts_with(expected), "{message}");
        }
    }

    #[test]
    fn a_written_config_reads_back_even_with_the_largest_seed() {
        let config = Config {
            target: "demo",
            scale: Scale::Quick,
            seed: u64::MAX,
            image_folder: Some("my images".into()),
            values: Overrides::default().resolve(DEFAULTS, Scale::Quick, &bundled()),
        };
        let overrides = from_file(&config.text(), &[]);
        assert_eq!(overrides.seed, Some(u64::MAX));
        assert_eq!(overrides.scale, Some(Scale::Quick));
        assert_eq!(overrides.image_folder, config.image_folder);
        assert_eq!(overrides.file, config.values);
    }
}

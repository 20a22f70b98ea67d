//! The folder of finished jobs.
//!
//! A job's *key* is a JSON value with its settings and the hashes of its pictures. Its *name* is a
//! hash of the key and of [`ALGORITHM_VERSION`], and its entry is the file `NAME.json`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::experiments::hash::sha256;
use crate::files::write_file;

/// The version of the layout of an [`Entry`].
const FORMAT_VERSION: u32 = 1;
/// The version of all that decides a result and is not in its key: the libraries' formulas and
/// defaults, and the way a job calls them.
///
/// Raise it whenever a job gives other numbers, rounding apart; the test `fingerprints` tells when.
/// Entries of other versions are then passed over. They are not deleted, since another release may
/// share the folder.
const ALGORITHM_VERSION: u32 = 5;

pub(crate) struct Store {
    folder: PathBuf,
}

/// The content of one file.
#[derive(Serialize, Deserialize)]
struct Entry {
    format_version: u32,
    algorithm_version: u32,
    /// The key.
    job: Value,
    /// The checksum of the result.
    sha256: String,
    result: Value,
}

/// The name of the job with this key.
pub(super) fn job_name(key: &Value) -> String {
    sha256(format!("{ALGORITHM_VERSION} {key}").as_bytes())
}

fn checksum(result: &Value) -> String {
    sha256(result.to_string().as_bytes())
}

impl Store {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self { folder }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn contains(&self, key: &Value) -> bool {
        self.load(key).is_some()
    }

    /// The stored result for `key`, which is computed and stored if it is missing.
    pub(super) fn get_or_compute<T: Serialize + DeserializeOwned>(
        &self,
        key: &Value,
        compute: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(stored) = self.load(key)
            && let Ok(result) = serde_json::from_value(stored)
        {
            return Ok(result);
        }
        let result = compute()?;
        self.save(key, serde_json::to_value(&result)?)?;
        Ok(result)
    }

    fn path(&self, key: &Value) -> PathBuf {
        self.folder.join(format!("{}.json", job_name(key)))
    }

    /// A damaged or outdated entry counts as missing.
    fn load(&self, key: &Value) -> Option<Value> {
        let bytes = std::fs::read(self.path(key)).ok()?;
        let entry: Entry = serde_json::from_slice(&bytes).ok()?;
        let is_valid = entry.format_version == FORMAT_VERSION
            && entry.algorithm_version == ALGORITHM_VERSION
            && entry.job == *key
            && entry.sha256 == checksum(&entry.result);
        is_valid.then_some(entry.result)
    }

    fn save(&self, key: &Value, result: Value) -> Result<()> {
        let entry = Entry {
            format_version: FORMAT_VERSION,
            algorithm_version: ALGORITHM_VERSION,
            job: key.clone(),
            sha256: checksum(&result),
            result,
        };
        write_file(&self.path(key), &serde_json::to_vec(&entry)?)
    }
}

#[cfg(test)]
mod tests {
    use anyhow::bail;
    use serde_json::json;
    use tempfile::TempDir;

    use super::*;

    fn key() -> Value {
        json!({ "size": 1 })
    }

    /// A store that holds 1.5 under `key()`.
    fn filled_store() -> (TempDir, Store) {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::new(folder.path().to_owned());
        assert_eq!(get(&store, &key(), 1.5), 1.5);
        (folder, store)
    }

    /// The stored number, or else `computed`.
    fn get(store: &Store, key: &Value, computed: f64) -> f64 {
        store.get_or_compute(key, || Ok(computed)).unwrap()
    }

    fn edit_entry(store: &Store, field: &str, value: Value) {
        let path = store.path(&key());
        let mut entry: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        entry[field] = value;
        std::fs::write(path, entry.to_string()).unwrap();
    }

    #[test]
    fn a_result_is_reused_under_its_own_key_only() {
        let (_folder, store) = filled_store();
        assert_eq!(get(&store, &key(), 9.0), 1.5);
        assert_eq!(get(&store, &json!({ "size": 2 }), 9.0), 9.0);
    }

    #[test]
    fn stored_numbers_come_back_bit_for_bit() {
        let (_folder, store) = filled_store();
        let key = json!("normals");
        let numbers = test_support::normals(1000, 0);
        store.get_or_compute(&key, || Ok(numbers.clone())).unwrap();
        let stored: Result<Vec<f64>> = store.get_or_compute(&key, || bail!("computed again"));
        assert_eq!(stored.unwrap(), numbers);
    }

    #[test]
    fn an_entry_with_any_field_changed_is_computed_again_and_mended() {
        for (field, value) in [
            ("format_version", json!(FORMAT_VERSION + 1)),
            ("algorithm_version", json!(ALGORITHM_VERSION - 1)),
            ("job", json!({ "size": 2 })),
            ("sha256", json!("0")),
            ("result", json!(1.25)),
        ] {
            let (_folder, store) = filled_store();
            edit_entry(&store, field, value);
            assert!(!store.contains(&key()), "{field}");
            assert_eq!(get(&store, &key(), 9.0), 9.0, "{field}");
            assert_eq!(get(&store, &key(), 0.0), 9.0, "{field}");
        }
    }

    #[test]
    fn an_entry_cut_at_any_length_is_missing() {
        let (_folder, store) = filled_store();
        let path = store.path(&key());
        let whole = std::fs::read(&path).unwrap();
        for length in 0..whole.len() {
            std::fs::write(&path, &whole[..length]).unwrap();
            assert!(!store.contains(&key()), "{length}");
        }
    }

    #[test]
    fn a_failed_job_stores_nothing() {
        let (folder, store) = filled_store();
        let result: Result<f64> = store.get_or_compute(&json!("other"), || bail!("failed"));
        assert!(result.is_err());
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

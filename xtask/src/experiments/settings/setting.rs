//! The fields of a target's settings struct.
//!
//! The range of one setting often depends on another, as `atoms` does on `patch`. So a field keeps
//! its key and the value as the user wrote it, and gives the value out only through a check. Every
//! refusal then reads alike: "atoms is 10, but must be a whole number from 65 to 2048".

use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use toml::{Table, Value};

/// Each entry of a list multiplies the work, and no figure could show more.
const MAX_LIST_LENGTH: usize = 1000;

/// A setting that should hold a `T`.
pub(crate) struct Setting<T> {
    key: String,
    value: Value,
    expected: PhantomData<T>,
}

/// Reads `values` into a struct whose fields are [`Setting`]s.
pub(super) fn deserialize<S: DeserializeOwned>(values: &Table) -> Result<S> {
    // Serde does not tell a field its own name, so each value travels with its key.
    let mut pairs = Table::new();
    for (key, value) in values {
        let pair = vec![Value::from(key.as_str()), value.clone()];
        pairs.insert(key.clone(), pair.into());
    }
    let settings = pairs.try_into();
    settings.map_err(|error: toml::de::Error| anyhow!("{}", error.message()))
}

impl<'de, T> Deserialize<'de> for Setting<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (key, value) = Deserialize::deserialize(deserializer)?;
        Ok(Self {
            key,
            value,
            expected: PhantomData,
        })
    }
}

impl<T> Setting<T> {
    pub(super) fn key(&self) -> &str {
        &self.key
    }

    /// What `read` makes of the value, or else an error that says what was `wanted`.
    fn check<U>(&self, wanted: &str, read: impl Fn(&Value) -> Option<U>) -> Result<U> {
        let Self { key, value, .. } = self;
        read(value).with_context(|| format!("{key} is {value}, but must be {wanted}"))
    }

    fn check_list<U>(&self, wanted: &str, read: impl Fn(&Value) -> Option<U>) -> Result<Vec<U>> {
        let wanted = format!("a list of 1 to {MAX_LIST_LENGTH} values, each {wanted}");
        self.check(&wanted, |value| {
            let items = value.as_array()?;
            if items.is_empty() || items.len() > MAX_LIST_LENGTH {
                return None;
            }
            items.iter().map(&read).collect()
        })
    }
}

impl Setting<usize> {
    pub(crate) fn within(&self, range: RangeInclusive<usize>) -> Result<usize> {
        self.check(&describe_count(&range), |value| read_count(value, &range))
    }
}

impl Setting<Vec<usize>> {
    pub(crate) fn each_within(&self, range: RangeInclusive<usize>) -> Result<Vec<usize>> {
        self.check_list(&describe_count(&range), |value| read_count(value, &range))
    }
}

impl Setting<f64> {
    pub(crate) fn within(&self, range: RangeInclusive<f64>) -> Result<f64> {
        self.check(&describe_number(&range), |value| read_number(value, &range))
    }
}

impl Setting<Vec<f64>> {
    pub(crate) fn each_within(&self, range: RangeInclusive<f64>) -> Result<Vec<f64>> {
        self.check_list(&describe_number(&range), |value| read_number(value, &range))
    }
}

impl Setting<bool> {
    pub(crate) fn flag(&self) -> Result<bool> {
        self.check("true or false", Value::as_bool)
    }
}

impl Setting<String> {
    pub(super) fn name(&self) -> Result<String> {
        self.check("a name", read_name)
    }

    /// The path that the setting holds, unless it is empty.
    pub(crate) fn folder(&self) -> Result<Option<PathBuf>> {
        let path = self.check("the path of a folder, or \"\"", read_name)?;
        Ok((!path.is_empty()).then(|| path.into()))
    }

    /// The option whose name the setting holds.
    pub(crate) fn one_of<U: Copy>(&self, options: &[(&str, U)]) -> Result<U> {
        let quoted: Vec<String> = options
            .iter()
            .map(|(name, _)| format!("\"{name}\""))
            .collect();
        self.check(&quoted.join(" or "), |value| {
            let given = value.as_str()?;
            let &(_, option) = options.iter().find(|(name, _)| *name == given)?;
            Some(option)
        })
    }
}

impl Setting<Vec<String>> {
    pub(super) fn names(&self) -> Result<Vec<String>> {
        self.check_list("a name", read_name)
    }
}

fn describe_count(range: &RangeInclusive<usize>) -> String {
    format!("a whole number from {} to {}", range.start(), range.end())
}

fn describe_number(range: &RangeInclusive<f64>) -> String {
    format!("a number from {:?} to {:?}", range.start(), range.end())
}

/// A count may be written as a float, such as 2e4.
fn read_count(value: &Value, range: &RangeInclusive<usize>) -> Option<usize> {
    let range = *range.start() as f64..=*range.end() as f64;
    let number = read_number(value, &range)?;
    if number.fract() == 0.0 {
        Some(number as usize)
    } else {
        None
    }
}

/// No range contains NaN.
fn read_number(value: &Value, range: &RangeInclusive<f64>) -> Option<f64> {
    let number = match *value {
        Value::Float(number) => number,
        Value::Integer(whole) => whole as f64,
        _ => return None,
    };
    range.contains(&number).then_some(number)
}

/// A file may be called 1.png, so a whole number is a name too.
fn read_name(value: &Value) -> Option<String> {
    match value {
        Value::String(name) => Some(name.clone()),
        Value::Integer(whole) => Some(whole.to_string()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Deserialize)]
    #[serde(deny_unknown_fields, bound = "")]
    struct One<T> {
        key: Setting<T>,
    }

    fn setting<T>(value: &str) -> Setting<T> {
        let values = format!("key = {value}").parse().unwrap();
        deserialize::<One<T>>(&values).unwrap().key
    }

    fn message<T>(result: Result<T>) -> String {
        result.err().expect("the value is refused").to_string()
    }

    #[test]
    fn a_count_is_any_whole_number_in_its_range() {
        for (text, count) in [("2", 2), ("100", 100), ("1e1", 10)] {
            assert_eq!(setting::<usize>(text).within(2..=100).unwrap(), count);
        }
        for text in ["1", "101", "-3", "2.5", "nan", "\"ten\"", "[5]", "true"] {
            assert_eq!(
                message(setting::<usize>(text).within(2..=100)),
                format!("key is {text}, but must be a whole number from 2 to 100")
            );
        }
    }

    #[test]
    fn a_number_may_be_whole_but_not_nan_or_infinite() {
        assert_eq!(setting::<f64>("1").within(1e-9..=1.0).unwrap(), 1.0);
        for text in ["0", "1.5", "nan", "inf"] {
            assert_eq!(
                message(setting::<f64>(text).within(1e-9..=1.0)),
                format!("key is {text}, but must be a number from 1e-9 to 1.0")
            );
        }
    }

    #[test]
    fn a_list_is_checked_for_its_length_and_in_every_entry() {
        let counts = |text: &str| setting::<Vec<usize>>(text).each_within(1..=9);
        let ones = |length: usize| format!("{:?}", vec![1; length]);
        assert_eq!(counts("[3, 1]").unwrap(), [3, 1]);
        assert!(counts(&ones(1000)).is_ok());
        assert!(counts(&ones(1001)).is_err());
        assert!(counts("[]").is_err());
        assert_eq!(
            message(counts("[3, 0]")),
            "key is [3, 0], but must be a list of 1 to 1000 values, each a whole number from 1 to 9"
        );
    }

    #[test]
    fn names_flags_and_choices_say_what_they_take() {
        let names = setting::<Vec<String>>("[\"lake\", 7]").names();
        assert_eq!(names.unwrap(), ["lake", "7"]);
        assert_eq!(
            message(setting::<bool>("1").flag()),
            "key is 1, but must be true or false"
        );
        let choose = |text| setting::<String>(text).one_of(&[("a", 1), ("b", 2)]);
        assert_eq!(choose("\"b\"").unwrap(), 2);
        assert_eq!(
            message(choose("\"c\"")),
            r#"key is "c", but must be "a" or "b""#
        );
    }

    #[test]
    fn a_missing_or_unknown_key_is_named() {
        let read = |text: &str| deserialize::<One<usize>>(&text.parse().unwrap());
        assert!(message(read("")).contains("`key`"));
        assert!(message(read("key = 1\nother = 2")).contains("`other`"));
    }
}

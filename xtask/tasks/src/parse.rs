//! Settings from words, and the parsers of their numbers.

use std::error::Error as _;

use clap::error::{ContextKind, ErrorKind};

use crate::error::{Error, Result};

/// The settings of a task from words of a command line, such as `--samples=50`.
pub fn settings<S: clap::Args>(words: impl IntoIterator<Item: Into<String>>) -> Result<S> {
    let command = clap::Command::new("mstar").no_binary_name(true);
    let words = words.into_iter().map(Into::<String>::into);
    let matches = S::augment_args(command).try_get_matches_from(words);
    let settings = matches.and_then(|matches| S::from_arg_matches(&matches));
    settings.map_err(|error| Error::Input(in_one_sentence(&error)))
}

/// A refusal without the usage and the pointer to `--help` that suit a terminal.
fn in_one_sentence(error: &clap::Error) -> String {
    let part = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let option = flags_in(&part(ContextKind::InvalidArg)).join(" or ");
    let value = part(ContextKind::InvalidValue);
    match (error.kind(), error.source()) {
        (ErrorKind::ValueValidation, Some(cause)) => format!("{option} is {value}, but {cause}"),
        (ErrorKind::InvalidValue, _) => format!(
            "{option} is {value:?}, but it must be one of {}",
            part(ContextKind::ValidValue)
        ),
        (ErrorKind::ArgumentConflict, _) => format!(
            "{option} cannot go with {}; leave out one of them",
            flags_in(&part(ContextKind::PriorArg)).join(" or ")
        ),
        (ErrorKind::MissingRequiredArgument, _) => format!("give {option} too"),
        (kind, _) => format!("{option}: {kind}"),
    }
}

/// The flags in a text such as "<--count <N>|--acceleration <R>>".
fn flags_in(usage: &str) -> Vec<&str> {
    let words = usage.split([' ', '<', '>', '|', ',']);
    words.filter(|word| word.starts_with("--")).collect()
}

/// The limit of a count that has no natural one. It fits a `usize` on 32-bit machines too.
pub(crate) const MAX_COUNT: usize = u32::MAX as usize;

/// The limit of a count of slow steps, such as rounds of learning. More is taken for a typing error.
pub(crate) const MAX_REPEATS: usize = 1_000_000;

/// Parses a whole number from 1 to `most`.
pub fn up_to(most: usize) -> impl Fn(&str) -> Result<usize, String> + Clone + Send + Sync {
    move |text| match text.parse() {
        Ok(count) if (1..=most).contains(&count) => Ok(count),
        _ => Err(format!("it must be a whole number from 1 to {most}")),
    }
}

/// The ways in which people type "times".
pub(crate) const TIMES: [char; 4] = ['x', 'X', '×', '*'];

/// Parses a height and a width, as in 32x48 or 32,48. One number stands for both.
pub(crate) fn parse_sides(text: &str) -> Option<(usize, usize)> {
    let sides = text.split_once(|c| TIMES.contains(&c) || c == ',');
    let (height, width) = sides.unwrap_or((text, text));
    Some((height.trim().parse().ok()?, width.trim().parse().ok()?))
}

/// Parses a finite number above 0.
pub(crate) fn positive(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() && value > 0.0 => Ok(value),
        _ => Err("it must be a number above 0"),
    }
}

/// Parses a finite number from 0.
pub(crate) fn non_negative(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() && value >= 0.0 => Ok(value),
        _ => Err("it must be a number from 0"),
    }
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn refused_settings_get_one_sentence_that_names_the_options() {
        let refusal = |line: &str| {
            let parsed = settings::<crate::score::Settings>(line.split(' '));
            parsed.err().unwrap().message()
        };
        assert_eq!(
            refusal("--gap=-1"),
            "--gap is -1, but it must be a number above 0"
        );
        assert!(
            refusal("--solver=x").starts_with("--solver is \"x\", but it must be one of simplex")
        );
        assert_eq!(
            refusal("--samples=3 --precision=0.1"),
            "--samples cannot go with --precision; leave out one of them"
        );
        assert_eq!(refusal("--trials=3"), "give --threshold too");
    }

    #[test]
    fn zero_is_non_negative_but_not_positive() {
        assert_eq!(non_negative("0"), Ok(0.0));
        assert!(positive("0").is_err());
        assert_eq!(non_negative("2.5e-3"), Ok(0.0025));
        assert_eq!(positive("2.5e-3"), Ok(0.0025));
    }

    #[test]
    fn negative_and_non_finite_numbers_and_words_are_refused() {
        for text in ["-1", "nan", "inf", "1e999", "", "1,5", "two"] {
            assert!(positive(text).is_err(), "{text}");
            assert!(non_negative(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_count_runs_from_one_to_its_limit() {
        let parse = |text: &str| up_to(5)(text).ok();
        assert_eq!(parse("1"), Some(1));
        assert_eq!(parse("5"), Some(5));
        for text in ["0", "6", "2.0"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}

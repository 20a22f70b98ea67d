//! Parsers for the numbers on the command line.

use clap::builder::RangedU64ValueParser;

/// The limit of a count that has no natural one. It fits a `usize` on 32-bit machines too.
pub(super) const MAX_COUNT: usize = u32::MAX as usize;

/// The limit of a count of slow steps, such as rounds of learning. More is taken for a typing error.
pub(super) const MAX_REPEATS: usize = 1_000_000;

/// Parses a whole number from 1 to `most`.
pub(crate) fn up_to(most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most as u64)
}

/// The ways in which people type "times".
pub(super) const TIMES: [char; 4] = ['x', 'X', '×', '*'];

/// Parses a height and a width, as in 32x48 or 32,48. One number stands for both.
pub(super) fn parse_sides(text: &str) -> Option<(usize, usize)> {
    let sides = text.split_once(|c| TIMES.contains(&c) || c == ',');
    let (height, width) = sides.unwrap_or((text, text));
    Some((height.trim().parse().ok()?, width.trim().parse().ok()?))
}

/// Parses a finite number above 0.
pub(super) fn positive(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() && value > 0.0 => Ok(value),
        _ => Err("it must be a number above 0"),
    }
}

/// Parses a finite number from 0.
pub(super) fn non_negative(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() && value >= 0.0 => Ok(value),
        _ => Err("it must be a number from 0"),
    }
}

#[cfg(test)]
mod tests {
    use clap::builder::TypedValueParser;

    use super::*;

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
        let command = clap::Command::new("mstar");
        let parse = |text: &str| up_to(5).parse_ref(&command, None, text.as_ref()).ok();
        assert_eq!(parse("1"), Some(1));
        assert_eq!(parse("5"), Some(5));
        for text in ["0", "6", "2.0"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}

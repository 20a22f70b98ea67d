//! What a task says of its result.

use serde_json::Value;

/// A result, in both of its forms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// For scripts.
    pub json: Value,
    /// For people.
    pub lines: Vec<String>,
}

impl Report {
    /// Both forms.
    pub fn new(json: Value, lines: Vec<String>) -> Self {
        Self { json, lines }
    }
}

/// `count` with its noun, as in "1 row" and "2 rows".
pub fn counted(count: usize, noun: &str) -> String {
    if count == 1 {
        format!("1 {noun}")
    } else {
        format!("{count} {noun}s")
    }
}

/// As "1.2092 ± 0.0170". One sample shows no spread, so it gets none.
pub(crate) fn with_error(mean: f64, std_error: f64, samples: usize, decimals: usize) -> String {
    if samples < 2 {
        return format!("{mean:.decimals$}");
    }
    format!("{mean:.decimals$} ± {std_error:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_count_of_one_is_singular() {
        assert_eq!(counted(0, "row"), "0 rows");
        assert_eq!(counted(1, "row"), "1 row");
        assert_eq!(counted(21, "grey pixel"), "21 grey pixels");
    }
}

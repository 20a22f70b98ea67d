//! `--keep`: a list such as 0,3,7-9.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::candidates::Candidates;
use crate::error::{About, Result, require};
use crate::report::counted;

/// Ranges of the user's numbers, in the order in which they were given.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct KeepList(Vec<RangeInclusive<usize>>);

impl FromStr for KeepList {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut ranges = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            let (Ok(first), Ok(last)) = (first.trim().parse(), last.trim().parse()) else {
                return Err(format!(
                    "{item:?} is no whole number from 0, nor a range; write a list such as 0,3,7-9"
                ));
            };
            if first > last {
                return Err(format!("{item} runs backwards; write {last}-{first}"));
            }
            ranges.push(first..=last);
        }
        Ok(Self(ranges))
    }
}

impl KeepList {
    /// The library's indices, of which there may be up to `count`. Labels need not follow each
    /// other, so a range stands for its two ends and whatever lies between them.
    pub(super) fn resolve(&self, candidates: &Candidates, count: usize) -> Result<Vec<usize>> {
        let noun = candidates.noun();
        let mut kept = Vec::new();
        let mut seen = HashSet::new();
        for range in &self.0 {
            let first = candidates.index_of(*range.start()).about("--keep")?;
            let last = candidates.index_of(*range.end()).about("--keep")?;
            for index in first..=last {
                require!(
                    seen.insert(index),
                    "--keep names {noun} {} twice; name it once",
                    candidates.labels_of(&[index])[0]
                );
                kept.push(index);
            }
        }
        require!(
            kept.len() <= count,
            "--keep names {}, but --count is {count} and includes them; raise it, or keep fewer",
            counted(kept.len(), noun)
        );
        Ok(kept)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_has_numbers_and_rising_ranges() {
        let expected = KeepList(vec![3..=3, 0..=0, 7..=9]);
        assert_eq!("3,0,7-9".parse(), Ok(expected.clone()));
        assert_eq!(" 3, 0-0, 7 - 9".parse(), Ok(expected));
        for text in ["", "1,", "-1", "1-", "9-7", "1-2-3", "1.5", "1 2", "a"] {
            assert!(text.parse::<KeepList>().is_err(), "{text}");
        }
    }
}

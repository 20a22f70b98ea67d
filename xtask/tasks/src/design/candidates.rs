//! What there is to choose from, and the user's numbers for it.
//!
//! The library counts candidates from 0. The user knows a row by that same number, and a group by
//! its label in `--groups`.

use std::collections::BTreeMap;

use crate::error::{About, Result, refuse, require};
use crate::matrix::{Dense, Entries};
use crate::report::counted;

/// Every whole number up to this is read exactly, and fits a `usize` on 32-bit machines too.
const MAX_LABEL: f64 = u32::MAX as f64;

/// The rows of a matrix, or groups of them.
pub(super) struct Candidates {
    /// The input that defines them.
    source: String,
    /// The user's number for each, in rising order.
    labels: Vec<usize>,
    /// The rows of each, unless each is a row.
    groups: Option<Vec<Vec<usize>>>,
}

impl Candidates {
    /// Each of the `rows` of the matrix called `name`.
    pub(super) fn rows(name: &str, rows: usize) -> Self {
        Self {
            source: name.to_owned(),
            labels: (0..rows).collect(),
            groups: None,
        }
    }

    /// Joins the rows that have the same label.
    pub(super) fn grouped(self, labels: Dense) -> Result<Self> {
        let row_labels = labels_in(labels, &self).about("--groups")?;
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (row, label) in row_labels.into_iter().enumerate() {
            groups.entry(label).or_default().push(row);
        }
        Ok(Self {
            source: labels.name.to_owned(),
            labels: groups.keys().copied().collect(),
            groups: Some(groups.into_values().collect()),
        })
    }

    pub(super) fn len(&self) -> usize {
        self.labels.len()
    }

    pub(super) fn groups(&self) -> Option<&[Vec<usize>]> {
        self.groups.as_deref()
    }

    /// What one of them is called.
    pub(super) fn noun(&self) -> &'static str {
        match self.groups {
            Some(_) => "group",
            None => "row",
        }
    }

    pub(super) fn check_count(&self, count: usize) -> Result<()> {
        let hint = match self.groups {
            Some(_) => "with --groups it counts groups, not rows",
            None => "each row is one candidate, so the matrix may be transposed",
        };
        require!(
            count <= self.len(),
            "--count is {count}, but {} has only {}; lower it ({hint})",
            self.source,
            counted(self.len(), self.noun())
        );
        Ok(())
    }

    /// The most rows that `count` candidates can have.
    pub(super) fn most_rows(&self, count: usize) -> usize {
        let Some(groups) = &self.groups else {
            return count;
        };
        let mut sizes: Vec<usize> = groups.iter().map(Vec::len).collect();
        sizes.sort_unstable();
        sizes.iter().rev().take(count).sum()
    }

    /// The user's numbers for the library's `indices`.
    pub(super) fn labels_of(&self, indices: &[usize]) -> Vec<usize> {
        indices.iter().map(|&index| self.labels[index]).collect()
    }

    /// The library's index for the user's `label`.
    pub(super) fn index_of(&self, label: usize) -> Result<usize> {
        if let Ok(index) = self.labels.binary_search(&label) {
            return Ok(index);
        }
        let source = &self.source;
        let first = self.labels[0];
        let last = self.labels[self.len() - 1];
        match self.groups {
            Some(_) => refuse!(
                "{source} has no label {label}; name groups by its labels, \
                 which lie between {first} and {last}"
            ),
            None => refuse!("{source} has no row {label}; count its rows from {first} to {last}"),
        }
    }
}

/// One label for each of the `ungrouped` rows.
fn labels_in(given: Dense, ungrouped: &Candidates) -> Result<Vec<usize>> {
    let rows = ungrouped.len();
    let name = given.name;
    let Entries::Real(matrix) = given.finite()?.entries else {
        refuse!("{name} is complex; give one whole number for each row");
    };
    let (height, width) = matrix.shape();
    require!(
        height == 1 || width == 1,
        "{name} is {height}×{width}, but must be a vector; give one label for each of the {rows} rows"
    );
    require!(
        height * width == rows,
        "{name} has {}, but {} has {}; give one label for each row",
        counted(height * width, "label"),
        ungrouped.source,
        counted(rows, "row")
    );

    let mut labels = Vec::with_capacity(rows);
    for (row, &value) in matrix.row_iter().flat_map(|row| row.iter()).enumerate() {
        require!(
            value.fract() == 0.0 && (0.0..=MAX_LABEL).contains(&value),
            "{name}: the label of row {row}, counted from 0, is {value:?}; \
             use whole numbers from 0 to {MAX_LABEL}"
        );
        labels.push(value as usize);
    }
    Ok(labels)
}

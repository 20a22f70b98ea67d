//! A ranking by M*, with paired differences.

use mstar_core::{Difference, Estimate};
use serde_json::{Value, json};

use crate::error::Result;
use crate::report::{Report, with_error};

/// Something whose M* has been estimated.
pub(crate) trait Ranked: Sized {
    fn estimate(&self) -> &Estimate;

    /// What is said of it alone. The first line is its heading.
    fn entry(&self) -> Report;

    /// Whether both were sampled along the same directions, as a paired difference needs.
    fn shares_directions(&self, other: &Self) -> bool;

    /// Adds to its `entry` whatever else tells it from those `ahead` of it.
    fn compare(&self, _ahead: &[Self], _entry: &mut Report) -> Result<()> {
        Ok(())
    }
}

/// Lists `scores` from best to worst, and tests each against the one before it.
pub(crate) fn report<T: Ranked>(mut scores: Vec<T>) -> Result<Report> {
    scores.sort_by(|a, b| a.estimate().mean.total_cmp(&b.estimate().mean));
    let mut entries = Vec::new();
    let mut lines = Vec::new();
    for (index, score) in scores.iter().enumerate() {
        let place = index + 1;
        let mut entry = score.entry();
        entry.lines[0].insert_str(0, &format!("{place}. "));

        if let Some(ahead) = scores[..index].last()
            && score.shares_directions(ahead)
        {
            let difference = score.estimate().minus(ahead.estimate())?;
            entry.json["behind_previous"] = difference_json(&difference);
            let samples = score.estimate().samples();
            entry
                .lines
                .push(difference_line(&difference, samples, place - 1));
        }
        score.compare(&scores[..index], &mut entry)?;
        entries.push(entry.json);
        lines.extend(entry.lines);
    }
    Ok(Report {
        json: json!({ "ranking": entries }),
        lines,
    })
}

fn difference_json(difference: &Difference) -> Value {
    json!({
        "difference": difference.mean,
        "std_error": difference.std_error,
        "significant": difference.significant,
        "lower": difference.lower,
        "upper": difference.upper,
    })
}

fn difference_line(difference: &Difference, samples: usize, place_ahead: usize) -> String {
    let verdict = if difference.significant {
        "a clear difference"
    } else {
        "too close to call"
    };
    format!(
        "  Behind     number {place_ahead} by {} on the same directions: {verdict}",
        with_error(difference.mean, difference.std_error, samples, 4)
    )
}

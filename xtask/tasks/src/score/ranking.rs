//! The ranking of several matrices.

use mstar_core::{Estimate, NoiseCheck};
use serde_json::json;

use super::report::Score;
use crate::error::Result;
use crate::host::Host;
use crate::ranking::{self, Ranked};
use crate::report::Report;

/// Lists the matrices from best to worst, and tests each against the one before it.
pub(super) fn report(scores: Vec<Score>, host: &dyn Host) -> Result<Report> {
    if !scores
        .iter()
        .all(|score| score.shares_directions(&scores[0]))
    {
        host.note(
            "the matrices differ in width or in being complex, so they measure different signals; \
             compare their worth in Gaussian rows too",
        );
    }
    ranking::report(scores)
}

impl Ranked for Score {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn entry(&self) -> Report {
        self.report()
    }

    fn shares_directions(&self, other: &Self) -> bool {
        self.cols == other.cols && self.field == other.field
    }

    fn compare(&self, ahead: &[Self], entry: &mut Report) -> Result<()> {
        let overtaken = overtaken_with_noise(self, ahead)?;
        if !overtaken.is_empty() {
            entry.json["noise_check"]["overtakes"] = json!(overtaken);
            entry.lines.push(reversal_line(&overtaken));
        }
        Ok(())
    }
}

/// The places, from 1, of the matrices `ahead` that noise would put behind `score`.
fn overtaken_with_noise(score: &Score, ahead: &[Score]) -> Result<Vec<usize>> {
    let mut places = Vec::new();
    for (index, other) in ahead.iter().enumerate() {
        if let (Some(own_check), Some(other_check)) = (&score.noise_check, &other.noise_check)
            && score.shares_directions(other)
            && own_check.is_ahead_of(other_check)?
        {
            places.push(index + 1);
        }
    }
    Ok(places)
}

fn reversal_line(overtaken: &[usize]) -> String {
    let places: Vec<String> = overtaken.iter().map(usize::to_string).collect();
    format!(
        "  Noise      changes the order: with --noise-ratio {} this is clearly better than number {}",
        NoiseCheck::RATIO,
        places.join(" and ")
    )
}

#[cfg(test)]
mod tests {
    use lp_cheb::Status;
    use lp_cheb::noisy::Field;
    use serde_json::Value;

    use super::*;
    use crate::testing::{Quiet, estimate_of};

    #[test]
    fn each_matrix_is_tested_against_the_one_before_it() {
        // The samples spread far more than the means differ, so only pairing shows a difference.
        let scores = vec![
            Score::with_widths("third", [0.5, 6.5, 9.5]),
            Score::with_widths("first", [1.0, 5.0, 9.0]),
            Score::with_widths("second", [1.25, 5.25, 9.25]),
        ];
        let report = report(scores, &Quiet).unwrap();

        let ranking = report.json["ranking"].as_array().unwrap();
        let files: Vec<&Value> = ranking.iter().map(|entry| &entry["file"]).collect();
        assert_eq!(files, ["first", "second", "third"]);
        assert_eq!(ranking[0].get("behind_previous"), None);
        assert_eq!(ranking[1]["behind_previous"]["significant"], true);
        assert_eq!(ranking[2]["behind_previous"]["significant"], false);

        let text = report.lines.join("\n");
        assert!(text.contains("2. second: 4×8"), "{text}");
        assert!(text.contains("number 1 by 0.2500 ± 0.0000 on the same directions: a clear"));
        assert!(text.contains("number 2 by 0.2500 ± 0.5774 on the same directions: too close"));
    }

    #[test]
    fn a_difference_within_the_solvers_bounds_is_too_close_to_call() {
        let exact = Score::with_widths("exact", [1.0, 2.0, 3.0]);
        let mut bracketed = Score::with_widths("bracketed", [0.0; 3]);
        // Every midpoint is 0.25 above the exact width, so the differences have no spread.
        let bounds = [[0.75, 1.75], [1.75, 2.75], [2.75, 3.75]];
        bracketed.estimate = estimate_of(&bounds, Status::Optimal);
        let report = report(vec![exact, bracketed], &Quiet).unwrap();

        let expected = json!({
            "difference": 0.25,
            "std_error": 0.0,
            "significant": false,
            "lower": -0.25,
            "upper": 0.75,
        });
        assert_eq!(report.json["ranking"][1]["behind_previous"], expected);
        assert!(report.lines.join("\n").contains("too close to call"));
    }

    #[test]
    fn matrices_of_different_widths_or_fields_are_ranked_but_not_tested() {
        for (cols, field) in [(16, Field::Real), (8, Field::Complex)] {
            let mut other = Score::with_widths("other", [2.0, 3.0, 4.0]);
            other.cols = cols;
            other.field = field;
            let first = Score::with_widths("first", [1.0, 2.0, 3.0]);
            let json = report(vec![other, first], &Quiet).unwrap().json;
            assert_eq!(json["ranking"][1]["file"], "other");
            assert_eq!(json["ranking"][1].get("behind_previous"), None);
        }
    }
}

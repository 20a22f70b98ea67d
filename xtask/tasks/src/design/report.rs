//! What `design` says of its result.

use mstar_core::statistics::{mean, std_error};
use mstar_core::{Difference, Estimate, RowDesign};
use serde_json::{Value, json};

use super::candidates::Candidates;
use super::scores::Scores;
use super::settings::Settings;
use crate::error::Result;
use crate::report::{Report, counted};

/// This many numbers of four digits fit a line of 110 characters.
const NUMBERS_A_LINE: usize = 16;

/// Enough to show the standard error of an M* near 1.
const DECIMALS: usize = 4;

/// The last line of every report.
const MEANING: &str =
    "Lower M* is better. It is a proxy: it ranks designs, and certifies no sparsity.";

pub(super) struct Summary<'a> {
    pub(super) settings: &'a Settings,
    pub(super) candidates: &'a Candidates,
    pub(super) design: &'a RowDesign,
    /// The rows of the output, as numbered in the matrix of candidates.
    pub(super) rows: &'a [usize],
    pub(super) sigma: f64,
    pub(super) scores: &'a Scores,
    /// Empty without a picture.
    pub(super) curve: &'a [Scores],
}

impl Summary<'_> {
    pub(super) fn report(&self) -> Result<Report> {
        let chosen = self.candidates.labels_of(&self.design.chosen);
        let estimate = &self.scores.design;
        let pivoted_qr = Baseline::new(&self.scores.pivoted_qr, estimate)?;
        let mut draws = Vec::new();
        for draw in &self.scores.random {
            draws.push(Baseline::new(draw, estimate)?);
        }
        let random = Random {
            scores: self.scores,
            draws,
        };

        let digits = decimals(estimate.mean);
        let mut lines = vec![self.heading()];
        lines.extend(chosen_lines(&chosen));
        lines.push(line(
            "M*",
            &format!(
                "{:.digits$} ± {:.digits$} ({} fresh directions, shared with the lines below)",
                estimate.mean,
                estimate.std_error,
                estimate.samples()
            ),
        ));
        lines.push(line("Pivoted QR", &pivoted_qr.text(digits)));
        lines.push(line("Random", &random.text(digits)));
        lines.push(MEANING.into());

        let saturation = self.design.saturation.as_ref();
        let mut json = json!({
            "chosen": chosen,
            "rows": self.rows,
            "candidates": self.candidates.len(),
            "mstar": estimate.mean,
            "std_error": estimate.std_error,
            "samples": estimate.samples(),
            "baselines": { "pivoted_qr": pivoted_qr.json(), "random": random.json() },
            "noise_ratio": self.settings.noise_ratio,
            "sigma": self.sigma,
            "start": self.design.start.name(),
            "exchanges": self.design.exchanges,
            "saturation": saturation.map(|at| json!({ "count": at.count, "nullity": at.nullity })),
        });
        if !self.curve.is_empty() {
            json["curve"] = self.curve.iter().map(curve_point).collect();
        }
        Ok(Report { json, lines })
    }

    fn heading(&self) -> String {
        let mut heading = format!(
            "{} of {}",
            self.settings.count,
            counted(self.candidates.len(), self.candidates.noun())
        );
        if self.candidates.groups().is_some() {
            heading += &format!(", with {}", counted(self.rows.len(), "row"));
        }
        if self.settings.has_noise() {
            heading += &format!(", for a noise ratio of {}", self.settings.noise_ratio);
        }
        heading
    }
}

/// Another choice, and its M* less the design's.
struct Baseline<'a> {
    estimate: &'a Estimate,
    gap: Difference,
}

impl<'a> Baseline<'a> {
    fn new(estimate: &'a Estimate, design: &Estimate) -> Result<Self> {
        let gap = estimate.minus(design)?;
        Ok(Self { estimate, gap })
    }

    /// Whether every direction gave the design's own width.
    fn is_tied(&self) -> bool {
        self.gap.mean == 0.0 && self.gap.std_error == 0.0
    }

    fn text(&self, digits: usize) -> String {
        if self.is_tied() {
            return format!("{:.digits$}, the same", self.estimate.mean);
        }
        let verdict = if self.gap.significant {
            "a clear difference"
        } else {
            "too close to call"
        };
        format!(
            "{:.digits$}, {} ± {:.digits$}: {verdict}",
            self.estimate.mean,
            gap_text(self.gap.mean, digits),
            self.gap.std_error
        )
    }

    fn json(&self) -> Value {
        json!({
            "mstar": self.estimate.mean,
            "std_error": self.estimate.std_error,
            "difference": self.gap.mean,
            "difference_std_error": self.gap.std_error,
            "significant": self.gap.significant,
        })
    }
}

/// The random choices.
struct Random<'a> {
    scores: &'a Scores,
    draws: Vec<Baseline<'a>>,
}

impl Random<'_> {
    /// How many draws lie clearly on the same side of the design as their mean.
    fn clear_draws(&self) -> usize {
        let is_behind = self.scores.random_gap() > 0.0;
        let is_clear = |gap: &Difference| gap.significant && (gap.mean > 0.0) == is_behind;
        self.draws.iter().filter(|draw| is_clear(&draw.gap)).count()
    }

    fn is_clear(&self) -> bool {
        self.clear_draws() == self.draws.len()
    }

    fn text(&self, digits: usize) -> String {
        if self.draws.iter().all(Baseline::is_tied) {
            return self.draws[0].text(digits);
        }
        let verdict = match self.clear_draws() {
            0 => "too close to call".into(),
            _ if self.is_clear() => "a clear difference in each".into(),
            clear => format!("clear in only {clear} of them"),
        };
        format!(
            "{:.digits$}, {}, with a spread of {:.digits$} over {} draws: {verdict}",
            self.scores.random_mean(),
            gap_text(self.scores.random_gap(), digits),
            self.scores.random_spread(),
            self.draws.len()
        )
    }

    fn json(&self) -> Value {
        let mut means = Vec::new();
        let mut errors = Vec::new();
        for draw in &self.draws {
            means.push(draw.estimate.mean);
            errors.push(draw.estimate.std_error);
        }
        json!({
            "mstar": self.scores.random_mean(),
            // The draws share their directions, so the error of those does not average out.
            "std_error": std_error(&means).hypot(mean(&errors)),
            "spread": self.scores.random_spread(),
            "difference": self.scores.random_gap(),
            "significant": self.is_clear(),
            "draws": self.draws.iter().map(Baseline::json).collect::<Value>(),
        })
    }
}

/// The decimals of every figure beside this M*, which weights can make small.
fn decimals(mstar: f64) -> usize {
    if mstar == 0.0 {
        return DECIMALS;
    }
    // The cast turns a negative number into 0.
    let leading_zeros = -mstar.log10() as usize;
    DECIMALS + leading_zeros
}

fn gap_text(gap: f64, digits: usize) -> String {
    let side = if gap < 0.0 { "ahead" } else { "behind" };
    format!("{side} by {:.digits$}", gap.abs())
}

fn line(title: &str, text: &str) -> String {
    format!("  {title:<12}{text}")
}

fn chosen_lines(chosen: &[usize]) -> Vec<String> {
    let mut lines = Vec::new();
    for numbers in chosen.chunks(NUMBERS_A_LINE) {
        let title = if lines.is_empty() { "Chosen" } else { "" };
        let numbers: Vec<String> = numbers.iter().map(usize::to_string).collect();
        lines.push(line(title, &numbers.join(" ")));
    }
    lines
}

fn curve_point(scores: &Scores) -> Value {
    json!({
        "count": scores.count,
        "mstar": scores.design.mean,
        "std_error": scores.design.std_error,
        "pivoted_qr": scores.pivoted_qr.mean,
        "random": scores.random_mean(),
    })
}

#[cfg(test)]
mod tests {
    use lp_cheb::Status;

    use super::*;
    use crate::testing::estimate_of;

    fn steady(value: f64) -> Estimate {
        estimate_of(&[[value; 2]; 4], Status::Optimal)
    }

    /// What is said of random `draws` beside a design whose M* is 2.
    fn random_text(draws: [f64; 3]) -> String {
        let scores = Scores {
            count: 1,
            design: steady(2.0),
            pivoted_qr: steady(2.0),
            random: draws.map(steady).to_vec(),
        };
        let baseline = |draw| Baseline::new(draw, &scores.design).unwrap();
        let random = Random {
            scores: &scores,
            draws: scores.random.iter().map(baseline).collect(),
        };
        random.text(DECIMALS)
    }

    #[test]
    fn random_choices_differ_clearly_only_if_all_lie_on_one_side() {
        assert_eq!(
            random_text([3.0, 4.0, 5.0]),
            "4.0000, behind by 2.0000, with a spread of 1.0000 over 3 draws: \
             a clear difference in each"
        );
        assert!(random_text([1.0, 4.0, 5.0]).ends_with("clear in only 2 of them"));
        assert!(random_text([1.0, 1.0, 1.0]).contains("ahead by 1.0000"));
        assert_eq!(random_text([2.0, 2.0, 2.0]), "2.0000, the same");
    }

    #[test]
    fn a_small_mstar_keeps_its_digits() {
        assert_eq!([0.0, 25.0, 0.5, 0.017, 3e-5].map(decimals), [4, 4, 4, 5, 8]);
    }
}

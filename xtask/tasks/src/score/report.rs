//! What `score` says about one matrix.

use lp_cheb::Conditioning;
use lp_cheb::noisy::Field;
use mstar_core::{Estimate, NoiseCheck, certified_sparsity};
use serde_json::{Map, Value, json};

use super::measured::Measured;
use crate::report::{Report, counted, with_error};

/// The last digit to which M* is printed.
const LAST_DIGIT: f64 = 1e-4;

/// All that is known of one matrix.
pub(super) struct Score {
    pub(super) name: String,
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) field: Field,
    /// The numerical rank, or without `conditioning` an upper bound on it.
    pub(super) rank: usize,
    /// Only a dense matrix is factored.
    pub(super) conditioning: Option<Conditioning>,
    /// How one that is not factored is held.
    pub(super) storage: &'static str,
    pub(super) noise_ratio: f64,
    pub(super) solver: &'static str,
    pub(super) estimate: Estimate,
    /// Whether the directions were given, and not drawn from the seed.
    pub(super) given_directions: bool,
    /// Weights have no yardstick.
    pub(super) gaussian: Option<Gaussian>,
    /// A product that is never formed has none.
    pub(super) coherence: Option<f64>,
    pub(super) noise_check: Option<NoiseCheck>,
    pub(super) measured: Option<Measured>,
    /// The JSON keys that name the basis and the weights.
    pub(super) model: Map<String, Value>,
}

/// The comparison with Gaussian matrices of the same width, field and noise ratio.
#[derive(Clone, Copy)]
pub(super) struct Gaussian {
    /// The M* of one with the same rank, or with noise the same number of rows.
    pub(super) mstar: f64,
    /// The number of rows at which one has the same M*, unless that is out of reach.
    pub(super) equivalent_rows: Option<f64>,
}

impl Score {
    pub(super) fn report(&self) -> Report {
        let mut lines = vec![self.heading()];
        lines.extend(self.details());
        Report {
            json: self.json(),
            lines,
        }
    }

    pub(super) fn json(&self) -> Value {
        let estimate = &self.estimate;
        let mut json = json!({
            "file": self.name,
            "rows": self.rows,
            "cols": self.cols,
            "rank": self.rank,
            "mstar": estimate.mean,
            "std_error": estimate.std_error,
            "confidence_interval": self.confidence_interval(),
            "samples": estimate.samples(),
            "solver": self.solver,
            "lower": estimate.lower,
            "upper": estimate.upper,
            "unconverged": estimate.unconverged(),
            "gaussian_mstar": self.gaussian.map(|gaussian| gaussian.mstar),
            "equivalent_rows": self.gaussian.and_then(|gaussian| gaussian.equivalent_rows),
            "coherence": self.coherence,
            "certified_sparsity": self.coherence.map(|value| certified_sparsity(value, self.cols)),
            "noise_ratio": self.noise_ratio,
            "complex": self.field == Field::Complex,
            "rank_is_bound": self.conditioning.is_none(),
            "rank_is_close": self.close_conditioning().is_some(),
            "condition_number": self.conditioning.map(|conditioning| conditioning.condition_number),
        });
        for (key, value) in &self.model {
            json[key] = value.clone();
        }
        if let Some(check) = &self.noise_check {
            json["noise_check"] = json!({
                "noise_ratio": NoiseCheck::RATIO,
                "mstar": check.estimate.mean,
                "std_error": check.estimate.std_error,
                "fragile": check.loss.is_some(),
            });
        }
        if self.given_directions {
            json["values"] = estimate.widths.iter().map(|width| width.value()).collect();
        }
        if let Some(measured) = &self.measured {
            json["threshold"] = measured.json();
        }
        json
    }

    pub(super) fn heading(&self) -> String {
        let mut heading = format!("{}: {}×{}", self.name, self.rows, self.cols);
        if self.field == Field::Complex {
            heading += ", complex";
        }
        heading += &match self.conditioning {
            Some(_) => format!(", rank {}", self.rank),
            None => format!(
                ", {}, rank at most {} (not computed)",
                self.storage, self.rank
            ),
        };
        if self.has_noise() {
            heading += &format!(", noise ratio {}", self.noise_ratio);
        }
        heading
    }

    pub(super) fn details(&self) -> Vec<String> {
        let lines = [
            Some(self.mstar_line()),
            self.bounds_line(),
            self.rank_line(),
            self.yardstick_line(),
            self.noise_line(),
            self.certified_line(),
            self.measured.as_ref().map(Measured::line),
        ];
        lines.into_iter().flatten().collect()
    }

    /// One sample gives none.
    fn confidence_interval(&self) -> Option<(f64, f64)> {
        (self.estimate.samples() > 1).then(|| self.estimate.confidence_interval())
    }

    fn mstar_line(&self) -> String {
        let estimate = &self.estimate;
        let interval = match self.confidence_interval() {
            Some((low, high)) => format!("95%: {low:.4} to {high:.4}"),
            None => "no interval".into(),
        };
        let noun = if self.given_directions {
            "given direction"
        } else {
            "sample"
        };
        format!(
            "  M*         {} ({interval}; {}, {})",
            with_error(estimate.mean, estimate.std_error, estimate.samples(), 4),
            counted(estimate.samples(), noun),
            self.solver
        )
    }

    /// The solver's bounds, if they leave more open than sampling does, and it shows in print.
    fn bounds_line(&self) -> Option<String> {
        let estimate = &self.estimate;
        let open = f64::max(
            estimate.mean - estimate.lower,
            estimate.upper - estimate.mean,
        );
        if open <= estimate.std_error.max(0.5 * LAST_DIGIT) {
            return None;
        }
        // Rounded outwards, they stay bounds.
        let lower = (estimate.lower / LAST_DIGIT).floor() * LAST_DIGIT;
        let upper = (estimate.upper / LAST_DIGIT).ceil() * LAST_DIGIT;
        Some(format!(
            "  Bounds     exact solves on these directions would give from {lower:.4} to {upper:.4}"
        ))
    }

    fn rank_line(&self) -> Option<String> {
        // M* with noise rests on no decision about the rank.
        let conditioning = self.close_conditioning().filter(|_| !self.has_noise())?;
        let rank = self.rank;
        let number = conditioning.condition_number;
        Some(if conditioning.is_rank_in_doubt() {
            format!(
                "  Rank       {rank} is a close call: the rows left out may not be dependent, which \
                 would lower M*; the rest have a condition number of {number:.1e}"
            )
        } else {
            format!(
                "  Rank       {rank} is a close call, at a condition number of {number:.1e}: \
                 M* rests on the last digits of the entries"
            )
        })
    }

    fn yardstick_line(&self) -> Option<String> {
        let gaussian = self.gaussian?;
        let likeness = if self.has_noise() || self.conditioning.is_none() {
            "shape"
        } else {
            "rank"
        };
        let worth = match gaussian.equivalent_rows {
            Some(rows) => format!("is worth about {rows:.0} Gaussian rows"),
            None => "is about as good as a matrix can be at this noise".into(),
        };
        Some(format!(
            "  Yardstick  a Gaussian matrix of this {likeness} has {:.3}; this one {worth}",
            gaussian.mstar
        ))
    }

    fn noise_line(&self) -> Option<String> {
        let loss = self.noise_check.as_ref()?.loss?;
        Some(format!(
            "  Noise      changes the verdict: with --noise-ratio {} its worth falls \
             from about {:.0} Gaussian rows to about {:.0}",
            NoiseCheck::RATIO,
            loss.plain_rows,
            loss.noisy_rows
        ))
    }

    fn certified_line(&self) -> Option<String> {
        let coherence = self.coherence?;
        let mut sparsity = counted(certified_sparsity(coherence, self.cols), "nonzero");
        let has_weights = self.gaussian.is_none();
        match (self.has_noise(), has_weights) {
            (true, true) => sparsity += " without noise or weights",
            (true, false) => sparsity += " without noise",
            (false, true) => sparsity += " without weights",
            (false, false) => {}
        }
        Some(format!(
            "  Certified  coherence {coherence:.3} guarantees {sparsity}, \
             and only once the columns are normalised"
        ))
    }

    fn has_noise(&self) -> bool {
        self.noise_ratio > 0.0
    }

    fn close_conditioning(&self) -> Option<Conditioning> {
        self.conditioning
            .filter(|conditioning| conditioning.is_close)
    }
}

#[cfg(test)]
impl Score {
    /// A 4×8 matrix of rank 3 whose samples have these exact widths.
    pub(super) fn with_widths(name: &str, widths: [f64; 3]) -> Self {
        let bounds = widths.map(|width| [width, width]);
        Self {
            name: name.into(),
            rows: 4,
            cols: 8,
            field: Field::Real,
            rank: 3,
            conditioning: Conditioning::of(faer::Mat::identity(3, 8).as_ref()).ok(),
            storage: "sparse",
            noise_ratio: 0.0,
            solver: "simplex",
            estimate: crate::testing::estimate_of(&bounds, lp_cheb::Status::Optimal),
            given_directions: false,
            gaussian: Some(Gaussian {
                mstar: 1.25,
                equivalent_rows: Some(2.2),
            }),
            coherence: Some(0.25),
            noise_check: None,
            measured: None,
            model: Map::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use lp_cheb::Status;

    use super::*;
    use crate::testing::estimate_of;

    #[test]
    fn one_matrix_gets_a_line_for_each_measure() {
        let lines = Score::with_widths("a.npy", [1.0, 2.0, 3.0]).report().lines;

        assert_eq!(lines.len(), 4);
        assert_eq!(lines[0], "a.npy: 4×8, rank 3");
        assert!(lines[1].starts_with("  M*         2.0000 ± 0.5774 (95%: -0.48"));
        assert!(lines[1].ends_with("; 3 samples, simplex)"));
        assert!(lines[2].ends_with("has 1.250; this one is worth about 2 Gaussian rows"));
        assert!(lines[3].contains("coherence 0.250 guarantees 2 nonzeros"));
    }

    #[test]
    fn only_given_directions_have_their_widths_listed() {
        let mut score = Score::with_widths("a.npy", [1.0, 3.0, 2.0]);
        assert_eq!(score.json().get("values"), None);

        score.given_directions = true;
        assert_eq!(score.json()["values"], json!([1.0, 3.0, 2.0]));
        assert!(score.mstar_line().contains("3 given directions"));
    }

    #[test]
    fn bounds_are_printed_once_they_exceed_the_sampling_error_and_are_rounded_outwards() {
        let mut score = Score::with_widths("a.npy", [0.0; 3]);
        // Midpoints of 1 and 2 have a standard error of 0.5.
        let estimate = |half: f64| {
            let bounds = [[1.0 - half, 1.0 + half], [2.0 - half, 2.0 + half]];
            estimate_of(&bounds, Status::Optimal)
        };
        score.estimate = estimate(0.49);
        assert_eq!(score.bounds_line(), None);

        score.estimate = estimate(0.510_01);
        assert!(
            score
                .bounds_line()
                .unwrap()
                .ends_with("from 0.9899 to 2.0101")
        );
    }
}

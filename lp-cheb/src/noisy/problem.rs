//! The one form that all the problems share, and that the iterative methods solve.
//!
//! ```text
//! min over x, max over y:  sparsity(x) − g·x + y·(b − Ax) − radius ‖y‖₂ − ½ ridge ‖y‖₂²
//! ```
//!
//! | Goal | sparsity | g | b | radius | ridge |
//! |---|---|---|---|---|---|
//! | Residual | ‖x‖ | 0 | b | ε | 0 |
//! | Penalty | λ‖x‖ | 0 | b | 0 | 1 |
//! | Width | ½‖x‖² | g | 0 | 0 | σ² |
//!
//! The value of the last is −½ width².

use super::ball::{Ball, Sparsity};
use super::sensing::Sensing;

/// What is asked of one right-hand side.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal<'v> {
    Residual { b: &'v [f64], bound: f64 },
    Penalty { b: &'v [f64], penalty: f64 },
    Width { g: &'v [f64], sigma: f64 },
}

#[derive(Clone, Copy)]
pub(super) struct Problem<'p> {
    pub(super) a: &'p Sensing<'p>,
    pub(super) ball: &'p Ball,
    pub(super) goal: Goal<'p>,
}

impl<'v> Goal<'v> {
    pub(super) fn sparsity(self) -> Sparsity {
        match self {
            Self::Residual { .. } => Sparsity::Linear(1.0),
            Self::Penalty { penalty, .. } => Sparsity::Linear(penalty),
            Self::Width { .. } => Sparsity::Squared,
        }
    }

    /// g, which is empty where it is 0.
    pub(super) fn direction(self) -> &'v [f64] {
        match self {
            Self::Width { g, .. } => g,
            _ => &[],
        }
    }

    /// b, which is empty where it is 0.
    pub(super) fn measurements(self) -> &'v [f64] {
        match self {
            Self::Residual { b, .. } | Self::Penalty { b, .. } => b,
            Self::Width { .. } => &[],
        }
    }

    pub(super) fn radius(self) -> f64 {
        match self {
            Self::Residual { bound, .. } => bound,
            _ => 0.0,
        }
    }

    pub(super) fn ridge(self) -> f64 {
        match self {
            Self::Residual { .. } => 0.0,
            Self::Penalty { .. } => 1.0,
            Self::Width { sigma, .. } => sigma * sigma,
        }
    }

    /// Whether Ax must equal b, so that scaling the rows changes nothing.
    pub(super) fn is_equality(self) -> bool {
        self.radius() == 0.0 && self.ridge() == 0.0
    }
}

/// A primal and a dual vector, in the signs of the form above.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
}

/// A column shorter than this share of the typical one gets no longer a step than that length.
const SHORTEST_COLUMN: f64 = 0.1;

impl Problem<'_> {
    /// For each real row, the factor that gives it unit length. A row of zeros counts as typical.
    pub(super) fn row_scales(&self) -> Vec<f64> {
        let lengths = &self.a.lengths().rows;
        let typical = self.typical_length(lengths.len());
        let scale = |&length: &f64| 1.0 / if length > 0.0 { length } else { typical };
        let scales: Vec<f64> = lengths.iter().map(scale).collect();
        scales.repeat(self.a.field().parts())
    }

    /// For each column, 1 / its squared length: the step that suits it.
    pub(super) fn column_steps(&self) -> Vec<f64> {
        let lengths = &self.a.lengths().columns;
        let shortest = SHORTEST_COLUMN * self.typical_length(lengths.len());
        lengths
            .iter()
            .map(|length| length.max(shortest).powi(-2))
            .collect()
    }

    /// The root mean square length of `count` rows or columns, or 1 for a matrix of zeros.
    fn typical_length(&self, count: usize) -> f64 {
        let frobenius = self.a.lengths().frobenius;
        if frobenius > 0.0 {
            frobenius / (count as f64).sqrt()
        } else {
            1.0
        }
    }
}

//! The answer to a recovery problem.

use super::method::Method;
use super::problem::Goal;
use super::record::Record;
use crate::status::Status;
use crate::vector::scale;

/// A recovered signal, with the proof of how good it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Recovered {
    /// The signal. If the status is [`Status::Infeasible`], it has the least residual possible.
    pub x: Vec<f64>,
    /// The dual solution, one entry per measurement, from which `lower` follows.
    pub y: Vec<f64>,
    /// The objective at `x`: its weighted ℓ₁ norm, or the lasso's objective.
    pub value: f64,
    /// No signal that meets the constraint has a smaller objective.
    pub lower: f64,
    /// The duality gap (`value` − `lower`) / `value`, or 0 if that is negative.
    pub gap: f64,
    /// ‖Ax − b‖₂.
    pub residual: f64,
    /// The steps of all the methods that were tried.
    pub iterations: usize,
    /// The method that had the last word. It is [`Method::Auto`] if x = 0 needed none.
    pub method: Method,
    /// How the solve ended.
    pub status: Status,
}

impl Recovered {
    /// The answer to equations whose measurements are `unit` times as large.
    pub(super) fn scaled(mut self, unit: f64) -> Self {
        scale(&mut self.x, unit);
        self.value *= unit;
        self.lower *= unit;
        self.residual *= unit;
        self
    }

    /// From the record of the problem whose measurements were divided by `unit`.
    pub(super) fn of_record(record: Record<'_>, unit: f64) -> Self {
        let status = record.status();
        let gap = record.gap();
        let Record { mut x, mut y, .. } = record;
        scale(&mut x, unit);
        let mut value_unit = unit;
        if let Goal::Penalty { .. } = record.problem.goal {
            scale(&mut y, unit);
            value_unit *= unit;
        }
        Self {
            x,
            y,
            value: record.upper * value_unit,
            lower: record.lower * value_unit,
            gap,
            residual: record.residual * unit,
            iterations: record.iterations,
            method: record.method,
            status,
        }
    }
}

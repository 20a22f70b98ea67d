//! The best primal and dual vectors so far, and the bounds that they prove.
//!
//! | Goal | From x | From y |
//! |---|---|---|
//! | Residual | ‖x‖ is above, if x is feasible | (b·y − ε‖y‖₂) / ‖Aᴴy‖\* is below |
//! | Penalty | The objective is above | b·y − ½‖y‖₂² is below, once ‖Aᴴy‖\* ≤ λ |
//! | Width | g·x / √(‖x‖² + ‖Ax‖₂²/σ²) is below | √(‖g + Aᴴy‖\*² + σ²‖y‖₂²) is above |
//!
//! Methods only offer vectors, so no method's rounding or fault can reach a bound.

use super::method::Method;
use super::problem::{Goal, Problem};
use crate::matrix_free::LinearOperator;
use crate::status::Status;
use crate::vector::{add_scaled, dot, scale};

/// What rounding leaves of a product that should vanish, relative to the sizes of its factors.
pub(super) const ROUNDING: f64 = 1e-13;

/// A residual whose cosine with every column is below this cannot be made shorter.
const ORTHOGONAL_COSINE: f64 = 1e-8;

/// The relative accuracy to which the least residual is established.
const LEAST_RESIDUAL_ACCURACY: f64 = 1e-6;

/// A width counts as 0 below the gap times this share of the whole ball's width.
const ZERO_WIDTH_SHARE: f64 = 1e-2;

/// When an answer is good enough.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    /// The distance between the bounds, relative to the upper one.
    pub(super) gap: f64,
    /// How far the residual may exceed its bound, relative to that bound, or to b if it is 0.
    pub(super) misfit: f64,
}

impl Tolerance {
    pub(super) fn both(tolerance: f64) -> Self {
        Self {
            gap: tolerance,
            misfit: tolerance,
        }
    }
}

pub(super) struct Record<'p> {
    pub(super) problem: Problem<'p>,
    pub(super) tolerance: Tolerance,
    pub(super) x: Vec<f64>,
    /// Scaled to be feasible for the dual problem.
    pub(super) y: Vec<f64>,
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// ‖Ax − b‖₂.
    pub(super) residual: f64,
    /// How far `x` is from feasible, in the terms of [`Tolerance::misfit`].
    misfit: f64,
    /// Whether `x` is known to have the least residual, and that is above the bound.
    pub(super) infeasible: bool,
    pub(super) iterations: usize,
    /// Whether the last method stopped at the caller's limit on iterations.
    pub(super) exhausted: bool,
    /// The method at work.
    pub(super) method: Method,
    /// Equations are judged with rows of unit length, so that small ones count.
    row_scales: Vec<f64>,
}

pub(super) fn length(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

impl<'p> Record<'p> {
    /// Starts from x = 0 and y = 0.
    pub(super) fn new(problem: Problem<'p>, tolerance: Tolerance) -> Self {
        let Problem { a, ball, goal } = problem;
        let residual = length(goal.measurements());
        let mut record = Self {
            problem,
            tolerance,
            x: vec![0.0; a.cols()],
            y: vec![0.0; a.rows()],
            lower: 0.0,
            upper: match goal {
                Goal::Residual { .. } => 0.0,
                Goal::Penalty { .. } => 0.5 * residual * residual,
                Goal::Width { g, .. } => ball.dual_norm(g),
            },
            residual,
            misfit: 0.0,
            infeasible: false,
            iterations: 0,
            exhausted: false,
            method: Method::Auto,
            row_scales: if goal.is_equality() {
                problem.row_scales()
            } else {
                Vec::new()
            },
        };
        record.misfit = record.misfit_of(goal.measurements());
        record
    }

    pub(super) fn is_feasible(&self) -> bool {
        self.misfit <= self.tolerance.misfit
    }

    pub(super) fn gap(&self) -> f64 {
        if self.upper <= self.lower {
            return 0.0;
        }
        (self.upper - self.lower) / self.upper
    }

    pub(super) fn is_optimal(&self) -> bool {
        self.is_feasible() && (self.gap() <= self.tolerance.gap || self.is_zero_width())
    }

    /// Whether there is nothing left for a method to do.
    pub(super) fn is_settled(&self) -> bool {
        self.infeasible || self.is_optimal()
    }

    pub(super) fn status(&self) -> Status {
        if self.infeasible {
            Status::Infeasible
        } else if self.is_optimal() {
            Status::Optimal
        } else if self.exhausted {
            Status::IterationLimit
        } else {
            Status::Inaccurate
        }
    }

    /// Without a null space the width is 0, and no relative gap can close.
    fn is_zero_width(&self) -> bool {
        let Goal::Width { g, sigma: 0.0 } = self.problem.goal else {
            return false;
        };
        self.upper <= ZERO_WIDTH_SHARE * self.tolerance.gap * self.problem.ball.dual_norm(g)
    }

    /// Offers `x`, whose product with the matrix is `ax`.
    pub(super) fn offer_primal(&mut self, x: &[f64], ax: &[f64]) {
        let norm = self.problem.ball.norm(x);
        match self.problem.goal {
            Goal::Residual { b, .. } => {
                let residual = difference(b, ax);
                let misfit = self.misfit_of(&residual);
                let better = if self.is_feasible() {
                    misfit <= self.tolerance.misfit && norm < self.upper
                } else {
                    misfit < self.misfit
                };
                if better {
                    self.misfit = misfit;
                    self.keep(x, norm, length(&residual));
                }
            }
            Goal::Penalty { b, penalty } => {
                let residual = length(&difference(b, ax));
                let objective = 0.5 * residual * residual + penalty * norm;
                if objective <= self.upper {
                    self.keep(x, objective, residual);
                }
            }
            Goal::Width { g, sigma } if sigma > 0.0 => {
                self.offer_reach(x, dot(g, x), norm.hypot(length(ax) / sigma));
            }
            Goal::Width { g, .. } => {
                if self.scaled_length(ax) <= ROUNDING * (ax.len() as f64).sqrt() * length(x) {
                    // What is left of Ax could buy this much, to first order.
                    let bought: f64 = self.y.iter().zip(ax).map(|(y, ax)| (y * ax).abs()).sum();
                    self.offer_reach(x, dot(g, x) - bought, norm);
                }
            }
        }
    }

    fn keep(&mut self, x: &[f64], upper: f64, residual: f64) {
        self.x.copy_from_slice(x);
        self.upper = upper;
        self.residual = residual;
    }

    /// Offers `x / gauge` as a point of the section, with `reach` = g·x.
    fn offer_reach(&mut self, x: &[f64], reach: f64, gauge: f64) {
        if gauge > 0.0 && reach / gauge > self.lower {
            self.lower = reach / gauge;
            self.x.copy_from_slice(x);
            scale(&mut self.x, 1.0 / gauge);
        }
    }

    /// Offers `y`, whose product with the adjoint is `correlations`.
    pub(super) fn offer_dual(&mut self, y: &[f64], correlations: &[f64]) {
        let ball = self.problem.ball;
        match self.problem.goal {
            Goal::Residual { b, bound } => {
                let factor = 1.0 / ball.dual_norm(correlations);
                self.offer_lower(y, factor, factor * (dot(b, y) - bound * length(y)));
            }
            Goal::Penalty { b, penalty } => {
                let best = dot(b, y) / dot(y, y);
                let largest = penalty / ball.dual_norm(correlations);
                let factor = if best < largest { best } else { largest };
                if factor > 0.0 {
                    self.offer_lower(y, factor, factor * (dot(b, y) - 0.5 * factor * dot(y, y)));
                }
            }
            Goal::Width { g, sigma } => {
                let mut remainder = g.to_vec();
                add_scaled(&mut remainder, 1.0, correlations);
                let upper = ball.dual_norm(&remainder).hypot(sigma * length(y));
                if upper < self.upper {
                    self.upper = upper;
                    self.y.copy_from_slice(y);
                }
            }
        }
    }

    fn offer_lower(&mut self, y: &[f64], factor: f64, lower: f64) {
        if lower.is_finite() && lower > self.lower {
            self.lower = lower;
            self.y.copy_from_slice(y);
            scale(&mut self.y, factor);
        }
    }

    /// Offers `x` as the signal of least residual r = b − Ax, where `correlations` is Aᴴr.
    ///
    /// If no column can shorten r, every signal has a residual of at least b·r / ‖r‖.
    pub(super) fn offer_least_residual(&mut self, x: &[f64], r: &[f64], correlations: &[f64]) {
        let Problem { a, ball, goal } = self.problem;
        let Goal::Residual { b, bound } = goal else {
            return;
        };
        let misfit = self.misfit_of(r);
        if self.is_feasible() || misfit <= self.tolerance.misfit {
            return;
        }
        let residual = length(r);
        let rounding = ROUNDING * length(b);
        let allowed = ORTHOGONAL_COSINE * residual + 0.1 * rounding;
        let moduli = ball.moduli(correlations);
        let mut columns = moduli.iter().zip(&a.lengths().columns);
        let orthogonal = columns.all(|(modulus, length)| *modulus <= allowed * length);
        let excess = (dot(x, correlations) / residual).abs();
        let least = excess <= LEAST_RESIDUAL_ACCURACY * residual + rounding * length(b) / residual;
        if orthogonal && least && residual > bound {
            self.infeasible = true;
            self.misfit = misfit;
            self.keep(x, ball.norm(x), residual);
        }
    }

    fn misfit_of(&self, residual: &[f64]) -> f64 {
        let Goal::Residual { b, bound } = self.problem.goal else {
            return 0.0;
        };
        let (excess, unit) = if bound > 0.0 {
            (length(residual) - bound - 0.1 * ROUNDING * length(b), bound)
        } else {
            (self.scaled_length(residual), self.scaled_length(b))
        };
        if excess <= 0.0 { 0.0 } else { excess / unit }
    }

    fn scaled_length(&self, v: &[f64]) -> f64 {
        let scaled: Vec<f64> = v
            .iter()
            .zip(&self.row_scales)
            .map(|(v, scale)| v * scale)
            .collect();
        length(&scaled)
    }
}

pub(super) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

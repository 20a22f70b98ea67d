//! The operator method: primal-dual hybrid gradient steps with Halpern's anchoring and restarts.
//!
//! One step T of the form in [`problem`](super::problem) is (Chambolle and Pock, 2011)
//!
//! ```text
//! x⁺ = prox of the sparsity term at x + τ(g + Aᴴy)
//! y⁺ = prox of the radius and ridge terms at y + s(b − A(2x⁺ − x))
//! ```
//!
//! and k steps after a restart at z₀ the iterate becomes (k + 1)/(k + 2) · (2T(z) − z) + z₀/(k + 2).
//! A restart moves the anchor to T(z), and balances τ against s by how far x and y have travelled
//! (Lu and Yang, *Restarted Halpern PDHG for linear programming*, 2024).

use mstar_simd::dispatch;

use super::ball::Sparsity;
use super::least_squares::{LeastSquares, multiply_entries};
use super::problem::{Goal, Point, Problem};
use super::record::{ROUNDING, Record, difference, length};
use super::sensing::{Products, scattered};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::matrix_free::LinearOperator;
use crate::vector::{add_scaled, dot, norm_max, scale};

/// Steps between looks at the bounds and the restart rule. A look costs about as much as a step of
/// a very sparse matrix.
const CHECK_PERIOD: usize = 10;

/// Restart once the fixed-point error has fallen to this share, …
const SUFFICIENT_DECAY: f64 = 0.2;
/// … or to this share and has stopped falling, …
const NECESSARY_DECAY: f64 = 0.8;
/// … or when this share of all steps has passed without a restart. All three are PDLP's.
const LONGEST_EPOCH: f64 = 0.36;

/// Power iterations for ‖A‖₂, and the margin for what they leave of it.
const POWER_ITERATIONS: usize = 30;
const NORM_MARGIN: f64 = 1.04;

/// Iterations allowed for a projection on the null space. They reach rounding up to a condition
/// number of about 100.
const MAX_PROJECTION_ITERATIONS: usize = 2000;

/// Diagonal steps with ‖√rows · A · √columns‖₂ ≤ 1, which is what convergence needs.
pub(super) struct Steps {
    /// One for each real row.
    rows: Vec<f64>,
    /// One for each column.
    columns: Vec<f64>,
}

impl Steps {
    /// A ball on the residual has a simple prox only if all rows share one step. A sign constraint
    /// needs that too: where it cannot be met, only then does x tend to the least residual.
    pub(super) fn new(problem: Problem<'_>) -> Self {
        let a = problem.a;
        let mut rows = vec![1.0; a.rows()];
        if problem.goal.radius() == 0.0 && !problem.ball.nonnegative {
            rows = problem
                .row_scales()
                .iter()
                .map(|scale| scale * scale)
                .collect();
        }
        let columns = problem.column_steps();
        let squared_norm = match a.lengths().spectral {
            Some(bound) => bound * bound * norm_max(&rows) * norm_max(&columns),
            None => scaled_squared_norm(problem, &rows, &columns),
        };
        if squared_norm != 0.0 {
            scale(&mut rows, 1.0 / (squared_norm * NORM_MARGIN * NORM_MARGIN));
        }
        Self { rows, columns }
    }

    /// The length of a change of x in the variables that the steps make alike.
    fn primal_length(&self, dx: &[f64]) -> f64 {
        let terms = dx.iter().zip(self.columns.iter().cycle());
        terms.map(|(dx, step)| dx * dx / step).sum::<f64>().sqrt()
    }

    fn dual_length(&self, dy: &[f64]) -> f64 {
        let terms = dy.iter().zip(&self.rows);
        terms.map(|(dy, step)| dy * dy / step).sum::<f64>().sqrt()
    }

    /// A first guess at the dual solution's length over the primal one's.
    fn first_balance(&self, problem: Problem<'_>) -> f64 {
        let costs = problem.ball.costs.iter().zip(&self.columns);
        let mean_cost =
            costs.map(|(cost, step)| cost * step.sqrt()).sum::<f64>() / self.columns.len() as f64;
        let rank = self.rows.len().min(self.columns.len()).max(1) as f64;
        match problem.goal.sparsity() {
            Sparsity::Linear(factor) => {
                let terms = problem.goal.measurements().iter().zip(&self.rows);
                let measured = terms.map(|(b, step)| b * b * step).sum::<f64>().sqrt();
                factor * mean_cost * rank.sqrt() / measured
            }
            // The norm of x is then the level, spread over about `rank` entries.
            Sparsity::Squared => mean_cost * mean_cost * rank,
        }
    }
}

/// ‖√rows · A · √columns‖₂², by power iteration.
fn scaled_squared_norm(problem: Problem<'_>, rows: &[f64], columns: &[f64]) -> f64 {
    let a = problem.a;
    let roots: Vec<f64> = columns.iter().map(|step| step.sqrt()).collect();
    let roots = roots.repeat(a.field().parts());

    let mut products = a.products();
    let mut vector: Vec<f64> = (0..a.cols()).map(scattered).collect();
    let mut image = vec![0.0; a.rows()];
    let mut squared_norm = length(&vector);
    for _ in 0..POWER_ITERATIONS {
        scale(&mut vector, 1.0 / squared_norm);
        multiply_entries(&mut vector, &roots);
        products.times(&vector, &mut image);
        multiply_entries(&mut image, rows);
        products.adjoint_times(&image, &mut vector);
        multiply_entries(&mut vector, &roots);
        squared_norm = length(&vector);
        if squared_norm == 0.0 {
            break;
        }
    }
    squared_norm
}

/// A point with its two products, which linear combinations of points keep up to date.
#[derive(Clone)]
struct Iterate {
    x: Vec<f64>,
    y: Vec<f64>,
    ax: Vec<f64>,
    correlations: Vec<f64>,
}

impl Iterate {
    /// `self = (1 − pull)(2 stepped − self) + pull · anchor`.
    fn reflect(&mut self, stepped: &Self, anchor: &Self, pull: f64) {
        let parts = [
            (&mut self.x, &stepped.x, &anchor.x),
            (&mut self.y, &stepped.y, &anchor.y),
            (&mut self.ax, &stepped.ax, &anchor.ax),
            (
                &mut self.correlations,
                &stepped.correlations,
                &anchor.correlations,
            ),
        ];
        dispatch!(|_simd| {
            for (own, stepped, anchor) in parts {
                for ((own, stepped), anchor) in own.iter_mut().zip(stepped).zip(anchor) {
                    *own = (1.0 - pull) * (2.0 * stepped - *own) + pull * anchor;
                }
            }
        })
    }
}

/// The map T.
struct Stepper<'s> {
    problem: Problem<'s>,
    products: Box<dyn Products + 's>,
    steps: &'s Steps,
    /// τ = column steps / balance, and s = row steps × balance.
    balance: f64,
    primal_steps: Vec<f64>,
    level: f64,
}

impl Stepper<'_> {
    fn set_balance(&mut self, balance: f64) {
        self.balance = balance;
        self.primal_steps = self
            .steps
            .columns
            .iter()
            .map(|step| step / balance)
            .collect();
    }

    fn step(&mut self, from: &Iterate, to: &mut Iterate) {
        let Problem { ball, goal, .. } = self.problem;
        let cols = self.primal_steps.len();
        to.x.copy_from_slice(&from.correlations);
        add_scaled(&mut to.x[..goal.direction().len()], 1.0, goal.direction());
        for (part, start) in to.x.chunks_exact_mut(cols).zip(from.x.chunks_exact(cols)) {
            for ((entry, start), step) in part.iter_mut().zip(start).zip(&self.primal_steps) {
                *entry = start + step * *entry;
            }
        }
        self.level = ball.shrink(&mut to.x, &self.primal_steps, goal.sparsity(), self.level);
        self.products.times(&to.x, &mut to.ax);

        to.y.copy_from_slice(&from.ax);
        add_scaled(&mut to.y, -2.0, &to.ax);
        add_scaled(
            &mut to.y[..goal.measurements().len()],
            1.0,
            goal.measurements(),
        );
        let ridge = goal.ridge();
        for ((entry, start), step) in to.y.iter_mut().zip(&from.y).zip(&self.steps.rows) {
            let step = step * self.balance;
            *entry = (start + step * *entry) / (1.0 + step * ridge);
        }
        if goal.radius() > 0.0 {
            let cut = self.steps.rows[0] * self.balance * goal.radius();
            let kept = (1.0 - cut / length(&to.y)).max(0.0);
            scale(&mut to.y, kept);
        }
        self.products.adjoint_times(&to.y, &mut to.correlations);
    }

    /// ‖z − T(z)‖ in the norm in which T does not expand.
    fn fixed_point_error(&self, from: &Iterate, to: &Iterate) -> f64 {
        let dy = difference(&to.y, &from.y);
        let primal = self
            .steps
            .primal_length(&difference(&to.x, &from.x))
            .powi(2);
        let dual = self.steps.dual_length(&dy).powi(2);
        let coupling = dot(&dy, &difference(&to.ax, &from.ax));
        (self.balance * primal + dual / self.balance + 2.0 * coupling)
            .max(0.0)
            .sqrt()
    }

    /// Moves the balance halfway, in its logarithm, to the ratio of the distances travelled.
    fn rebalance(&mut self, from: &Iterate, to: &Iterate) {
        let primal = self.steps.primal_length(&difference(&to.x, &from.x));
        let dual = self.steps.dual_length(&difference(&to.y, &from.y));
        let balance = (self.balance * dual / primal).sqrt();
        if balance.is_normal() {
            self.set_balance(balance);
        }
    }
}

/// Runs from zero until `record` is settled or has counted `max_iterations`. Returns the last step.
pub(super) fn run(
    record: &mut Record<'_>,
    steps: &Steps,
    max_iterations: usize,
    cancel: Cancel<'_>,
) -> Result<Point, Error> {
    let problem = record.problem;
    let mut stepper = Stepper {
        problem,
        products: problem.a.products(),
        steps,
        balance: 1.0,
        primal_steps: Vec::new(),
        level: 0.0,
    };
    stepper.set_balance(steps.first_balance(problem));
    offer_empty_column(record, &mut *stepper.products);
    let mut current = Iterate {
        x: vec![0.0; problem.a.cols()],
        y: vec![0.0; problem.a.rows()],
        ax: vec![0.0; problem.a.rows()],
        correlations: vec![0.0; problem.a.cols()],
    };
    let mut stepped = current.clone();
    let mut anchor = current.clone();
    let mut judge = Judge::default();
    let mut since_restart = 0;
    let mut first_error = 0.0;
    let mut last_error = f64::INFINITY;

    let budget = max_iterations.saturating_sub(record.iterations);
    for iteration in 1..=budget {
        stepper.step(&current, &mut stepped);
        record.iterations += 1;
        if since_restart == 0 {
            first_error = stepper.fixed_point_error(&current, &stepped);
        }
        since_restart += 1;
        let is_last = iteration == budget;
        if iteration.is_multiple_of(CHECK_PERIOD) || is_last {
            check_cancel(cancel)?;
            judge.offer(record, &mut *stepper.products, &stepped, is_last, cancel)?;
            let error = stepper.fixed_point_error(&current, &stepped);
            if record.is_settled() || !error.is_finite() {
                break;
            }
            let stalled = error <= NECESSARY_DECAY * first_error && error > last_error;
            let overdue = since_restart as f64 >= LONGEST_EPOCH * iteration as f64;
            last_error = error;
            if error <= SUFFICIENT_DECAY * first_error || stalled || overdue {
                stepper.rebalance(&anchor, &stepped);
                anchor.clone_from(&stepped);
                current.clone_from(&stepped);
                since_restart = 0;
                last_error = f64::INFINITY;
                continue;
            }
        }
        current.reflect(&stepped, &anchor, 1.0 / (since_restart + 1) as f64);
    }
    Ok(Point {
        x: stepped.x,
        y: stepped.y,
    })
}

/// A column of zeros is a null vector by itself. In a matrix that is mostly empty the best of them
/// is the maximiser of the width, which the steps would take very long to reach.
fn offer_empty_column(record: &mut Record<'_>, products: &mut dyn Products) {
    let Problem { a, ball, goal, .. } = record.problem;
    let Goal::Width { g, .. } = goal else {
        return;
    };
    let lengths = &a.lengths().columns;
    let parts = |col: usize| (col..g.len()).step_by(lengths.len());
    let squared_reach = |col: &usize| {
        let squares = parts(*col).map(|part| (ball.weights[*col] * g[part]).powi(2));
        squares.sum::<f64>()
    };
    let empty = (0..lengths.len()).filter(|&col| lengths[col] == 0.0);
    let Some(best) = empty.max_by(|a, b| squared_reach(a).total_cmp(&squared_reach(b))) else {
        return;
    };
    let mut x = vec![0.0; a.cols()];
    for part in parts(best) {
        x[part] = g[part];
    }
    let mut ax = vec![0.0; a.rows()];
    products.times(&x, &mut ax);
    record.offer_primal(&x, &ax);
}

/// Offers iterates to the record, and spaces out the proofs that cost further products.
#[derive(Default)]
struct Judge {
    next_proof: usize,
}

/// The wait after such a proof, as a share of the iterations so far. A solve overruns by no more.
const PROOF_SPACING: f64 = 0.1;

impl Judge {
    fn offer(
        &mut self,
        record: &mut Record<'_>,
        products: &mut dyn Products,
        point: &Iterate,
        is_last: bool,
        cancel: Cancel<'_>,
    ) -> Result<(), Error> {
        record.offer_dual(&point.y, &point.correlations);
        record.offer_primal(&point.x, &point.ax);
        if record.is_settled() || (record.iterations < self.next_proof && !is_last) {
            return Ok(());
        }
        let mut cost = 0;
        match record.problem.goal {
            Goal::Residual { b, .. } if !record.is_feasible() => {
                let residual = difference(b, &point.ax);
                let mut correlations = vec![0.0; point.x.len()];
                products.adjoint_times(&residual, &mut correlations);
                record.offer_least_residual(&point.x, &residual, &correlations);
            }
            Goal::Width { g, sigma: 0.0 } => {
                let hoped = dot(g, &point.x) / record.problem.ball.norm(&point.x);
                let promising = (record.upper - hoped).abs() <= record.tolerance.gap * record.upper;
                if !promising && !is_last {
                    return Ok(());
                }
                cost = offer_null_part(record, products, &point.x, cancel)?;
            }
            _ => {}
        }
        let wait = cost.max((PROOF_SPACING * record.iterations as f64) as usize);
        self.next_proof = record.iterations + wait;
        Ok(())
    }
}

/// Without noise only a null vector bounds the width, so this offers the projection of `x` on the
/// null space. Returns the iterations that it took.
pub(super) fn offer_null_part(
    record: &mut Record<'_>,
    products: &mut dyn Products,
    x: &[f64],
    cancel: Cancel<'_>,
) -> Result<usize, Error> {
    let mut ax = vec![0.0; record.y.len()];
    products.times(x, &mut ax);
    let mut least_squares = LeastSquares {
        a: products,
        cols: x.len(),
        row_scales: &record.problem.row_scales(),
        column_scales: &[],
        max_iterations: MAX_PROJECTION_ITERATIONS,
        cancel,
    };
    let (row_part, iterations) = least_squares.solve(&ax, 0.5 * ROUNDING * length(x))?;
    let null_part = difference(x, &row_part);
    products.times(&null_part, &mut ax);
    record.offer_primal(&null_part, &ax);
    Ok(iterations)
}

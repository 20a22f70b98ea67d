//! The proximal method of multipliers with semismooth Newton steps (after Li, Sun and Toh, *A highly
//! efficient semismooth Newton augmented Lagrangian method for solving Lasso problems*, 2018).
//!
//! Each round adds ‖x − x₀‖²/2τ − δ‖y − y₀‖²/2 to the form in [`problem`](super::problem). Then x
//! is a soft threshold of x₀ + τ(g + Aᴴy), and what remains is smooth and concave in y, with
//!
//! ```text
//! gradient  b − Ax − ridge · y − radius · y/‖y‖ − δ(y − y₀)
//! −Hessian  τ A J Aᴴ + (ridge + δ) I + radius (I − yyᵀ/‖y‖²)/‖y‖
//! ```
//!
//! where J, the threshold's Jacobian, is zero off the support of x. So a step factors only the
//! columns in use. The rounds converge ever faster as τ grows and δ falls.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, Par};

use super::ball::Sparsity;
use super::field::{Field, times_i};
use super::least_squares::multiply_entries;
use super::problem::{Goal, Point, Problem};
use super::record::{Record, difference, length};
use super::sensing::{Products, Stored};
use super::splitting::offer_null_part;
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::factor::cholesky;
use crate::vector::{add_scaled, dot, product, scale};

/// τ grows by this factor after each round that was solved. More makes the next round hard.
const GROWTH: f64 = 4.0;

/// The soft threshold subtracts numbers this many times the size of x, and loses as many digits.
const MAX_GROWTH: f64 = 1e6;

/// Above this growth the lost digits can keep x just outside the null space, so it is projected.
const LOSSY_GROWTH: f64 = 1e3;

/// δ/τ at the start, and its least value, whose inverse is the Hessian's condition number.
const FIRST_DAMPING: f64 = 1e-2;
const LEAST_DAMPING: f64 = 1e-12;

/// A round ends once Newton's step is this share of the distance moved in the round.
const ROUND_ACCURACY: f64 = 0.1;

/// Several times what problems that converge were seen to need.
const MAX_ROUNDS: usize = 60;
const MAX_STEPS_A_ROUND: usize = 40;

/// A line search ends once the slope is this share of the first, or after this many trials.
const SLOPE_SHARE: f64 = 0.1;
const MAX_TRIALS: usize = 60;

/// The problem of one round.
struct Round<'r> {
    problem: Problem<'r>,
    centre: Point,
    /// τ for each column, and δ for each real row.
    steps: Vec<f64>,
    damping: Vec<f64>,
}

/// A value of y with all that follows from it.
struct State {
    y: Vec<f64>,
    correlations: Vec<f64>,
    /// What x is the soft threshold of.
    unshrunk: Vec<f64>,
    x: Vec<f64>,
    level: f64,
}

/// Runs from `start` until `record` is settled or has counted `max_iterations`, or progress ends.
pub(super) fn run(
    record: &mut Record<'_>,
    stored: &Stored<'_>,
    start: Point,
    max_iterations: usize,
    cancel: Cancel<'_>,
) -> Result<(), Error> {
    let problem = record.problem;
    let mut products = problem.a.products();
    let column_steps = problem.column_steps();
    let row_energies = relative_row_energies(problem);
    let first_step = first_step(problem, &start.x, &column_steps);
    let mut centre = start;
    let mut growth = 1.0_f64;
    for _ in 0..MAX_ROUNDS {
        let step = first_step * growth;
        let damping = step * (FIRST_DAMPING / (growth * growth)).max(LEAST_DAMPING);
        let round = Round {
            problem,
            centre,
            steps: column_steps.iter().map(|own| own * step).collect(),
            damping: row_energies.iter().map(|own| own * damping).collect(),
        };
        let (state, solved) =
            round.solve(record, stored, &mut *products, max_iterations, cancel)?;
        let needs_null_vector = matches!(problem.goal, Goal::Width { sigma: 0.0, .. });
        if needs_null_vector && growth > LOSSY_GROWTH && !record.is_settled() {
            offer_null_part(record, &mut *products, &state.x, cancel)?;
        }
        if record.is_settled() || record.iterations >= max_iterations {
            break;
        }
        growth = if solved {
            growth * GROWTH
        } else {
            growth / GROWTH.sqrt()
        };
        growth = growth.min(MAX_GROWTH);
        centre = Point {
            x: state.x,
            y: state.y,
        };
    }
    Ok(())
}

/// Each row's squared length over their mean, so that damping does not swamp small rows.
fn relative_row_energies(problem: Problem<'_>) -> Vec<f64> {
    if problem.ball.nonnegative {
        // As in splitting, x must tend to the least residual where no signal fits.
        return vec![1.0; problem.a.shape().0];
    }
    let mut energies: Vec<f64> = problem
        .row_scales()
        .iter()
        .map(|scale| scale.powi(-2))
        .collect();
    let mean = energies.iter().sum::<f64>() / energies.len() as f64;
    scale(&mut energies, 1.0 / mean);
    energies
}

/// The τ at which the threshold is as large as the largest entry of x.
fn first_step(problem: Problem<'_>, x: &[f64], column_steps: &[f64]) -> f64 {
    let ball = problem.ball;
    let level = match problem.goal.sparsity() {
        Sparsity::Linear(factor) => factor,
        Sparsity::Squared => ball.norm(x),
    };
    let mut sizes = ball.moduli(x);
    multiply_entries(&mut sizes, &ball.weights);
    let ratios = sizes
        .iter()
        .zip(column_steps)
        .map(|(size, step)| size / (step * level));
    let step = ratios.fold(0.0, f64::max);
    if step.is_normal() {
        return step;
    }
    // With x = 0, take one entry of the size that the right-hand side suggests.
    let length = problem.a.column_length() * ball.weights.iter().copied().fold(0.0, f64::max);
    match problem.goal.sparsity() {
        Sparsity::Linear(factor) => length / factor,
        Sparsity::Squared => length * length,
    }
}

impl Round<'_> {
    /// Takes Newton steps from the centre. Also tells whether they reached the round's accuracy.
    fn solve(
        &self,
        record: &mut Record<'_>,
        stored: &Stored<'_>,
        products: &mut dyn Products,
        max_iterations: usize,
        cancel: Cancel<'_>,
    ) -> Result<(State, bool), Error> {
        let mut correlations = vec![0.0; self.centre.x.len()];
        products.adjoint_times(&self.centre.y, &mut correlations);
        let mut state = self.state(self.centre.y.clone(), correlations, 0.0);
        let mut ax = vec![0.0; state.y.len()];
        let mut solved = false;
        for step in 0..=MAX_STEPS_A_ROUND {
            check_cancel(cancel)?;
            products.times(&state.x, &mut ax);
            if solved || step == MAX_STEPS_A_ROUND || record.iterations >= max_iterations {
                break;
            }
            record.iterations += 1;
            let mut gradient = self.smooth_gradient(&state.y);
            add_scaled(&mut gradient, -1.0, &ax);
            let Some(direction) = self.direction(stored, &state, &gradient) else {
                break;
            };
            let slope = dot(&gradient, &direction);
            solved = slope <= ROUND_ACCURACY * ROUND_ACCURACY * self.squared_distance(&state);
            if slope > 0.0 {
                let mut change = vec![0.0; state.x.len()];
                products.adjoint_times(&direction, &mut change);
                state = self.line_search(&state, &direction, &change, slope);
            }
        }
        offer(record, products, &state, &ax);
        Ok((state, solved))
    }

    fn state(&self, y: Vec<f64>, correlations: Vec<f64>, level_guess: f64) -> State {
        let Problem { ball, goal, .. } = self.problem;
        let mut unshrunk = correlations.clone();
        add_scaled(
            &mut unshrunk[..goal.direction().len()],
            1.0,
            goal.direction(),
        );
        for part in unshrunk.chunks_exact_mut(self.steps.len()) {
            multiply_entries(part, &self.steps);
        }
        add_scaled(&mut unshrunk, 1.0, &self.centre.x);
        let mut x = unshrunk.clone();
        let level = ball.shrink(&mut x, &self.steps, goal.sparsity(), level_guess);
        State {
            y,
            correlations,
            unshrunk,
            x,
            level,
        }
    }

    /// The gradient without its term −Ax.
    fn smooth_gradient(&self, y: &[f64]) -> Vec<f64> {
        let goal = self.problem.goal;
        let mut gradient = difference(&self.centre.y, y);
        multiply_entries(&mut gradient, &self.damping);
        add_scaled(
            &mut gradient[..goal.measurements().len()],
            1.0,
            goal.measurements(),
        );
        add_scaled(&mut gradient, -goal.ridge() - self.ball_curvature(y), y);
        gradient
    }

    /// radius / ‖y‖. At y = 0 the subgradient 0 is taken.
    fn ball_curvature(&self, y: &[f64]) -> f64 {
        let length = length(y);
        if length > 0.0 {
            self.problem.goal.radius() / length
        } else {
            0.0
        }
    }

    /// From the centre, in the metric of the proximal terms.
    fn squared_distance(&self, state: &State) -> f64 {
        let dx = difference(&state.x, &self.centre.x);
        let dy = difference(&state.y, &self.centre.y);
        let primal = dx
            .iter()
            .zip(self.steps.iter().cycle())
            .map(|(dx, step)| dx * dx / step);
        let dual = dy
            .iter()
            .zip(&self.damping)
            .map(|(dy, damping)| dy * dy * damping);
        primal.chain(dual).sum()
    }

    /// Newton's direction, or `None` if rounding has spoilt the Hessian.
    fn direction(&self, stored: &Stored<'_>, state: &State, gradient: &[f64]) -> Option<Vec<f64>> {
        let curvature = self.ball_curvature(&state.y);
        let shared = self.problem.goal.ridge() + curvature;
        let diagonal = self.damping.iter().map(|damping| damping + shared);
        let system = LowRankSystem::new(diagonal.collect(), self.jacobian_root(stored, state))?;
        let mut direction = system.solve(gradient);
        if curvature > 0.0 {
            // The ball is flat along y. Sherman and Morrison's formula takes that term out.
            let weight = curvature / dot(&state.y, &state.y);
            let response = system.solve(&state.y);
            let remainder = (1.0 - weight * dot(&state.y, &response)).max(LEAST_DAMPING);
            let share = weight * dot(&state.y, &direction) / remainder;
            add_scaled(&mut direction, share, &response);
        }
        length(&direction).is_finite().then_some(direction)
    }

    /// A matrix B with BBᵀ = τ A J Aᴴ.
    ///
    /// The threshold passes a change along the phase of an entry whole, and one across it in
    /// proportion to what it keeps of the modulus.
    fn jacobian_root(&self, stored: &Stored<'_>, state: &State) -> Mat<f64> {
        let Problem { ball, goal, .. } = self.problem;
        let cols = self.steps.len();
        let kept = ball.moduli(&state.x);
        let whole = ball.moduli(&state.unshrunk);
        let support: Vec<usize> = (0..cols).filter(|&col| kept[col] > 0.0).collect();
        let mut root = Mat::zeros(state.y.len(), support.len() * ball.field.parts());
        for (place, &col) in support.iter().enumerate() {
            let factor = self.steps[col].sqrt() / kept[col];
            let along = root.col_as_slice_mut(place);
            if ball.field == Field::Complex {
                stored.add_columns(&[col], &[factor * state.x[cols + col]], along);
                times_i(along);
            }
            stored.add_columns(&[col], &[factor * state.x[col]], along);
            if ball.field == Field::Complex {
                let mut across = along.to_vec();
                times_i(&mut across);
                scale(&mut across, (kept[col] / whole[col]).sqrt());
                root.col_as_slice_mut(support.len() + place)
                    .copy_from_slice(&across);
            }
        }
        if let Sparsity::Squared = goal.sparsity() {
            // The level moves with the moduli, which multiplies J by I − qqᵀ/(1 + q·q).
            let q: Vec<f64> = support
                .iter()
                .map(|&col| self.steps[col].sqrt() * ball.costs[col])
                .collect();
            let energy = dot(&q, &q);
            let share = 1.0 / (1.0 + energy + (1.0 + energy).sqrt());
            let image = product(root.get(.., ..support.len()), &q);
            for (place, q) in q.iter().enumerate() {
                add_scaled(root.col_as_slice_mut(place), -share * q, &image);
            }
        }
        root
    }

    /// Moves along `direction`, whose product with the adjoint is `change`, to where the slope is
    /// about zero. Slopes stay accurate near the optimum, where values no longer differ.
    fn line_search(
        &self,
        from: &State,
        direction: &[f64],
        change: &[f64],
        first_slope: f64,
    ) -> State {
        let at = |size: f64| {
            let mut y = from.y.clone();
            add_scaled(&mut y, size, direction);
            let mut correlations = from.correlations.clone();
            add_scaled(&mut correlations, size, change);
            self.state(y, correlations, from.level)
        };
        let slope_at =
            |state: &State| dot(&self.smooth_gradient(&state.y), direction) - dot(&state.x, change);
        // Rounding makes this differ from `first_slope`, and only the fall from it is reliable.
        let offset = first_slope - slope_at(from);
        let mut short = 0.0;
        let mut long = 1.0;
        let mut size = 1.0;
        for _ in 0..MAX_TRIALS {
            let state = at(size);
            let slope = slope_at(&state) + offset;
            if slope.abs() <= SLOPE_SHARE * first_slope || (size == 1.0 && slope > 0.0) {
                return state;
            }
            if slope > 0.0 {
                short = size;
            } else {
                long = size;
            }
            size = f64::midpoint(short, long);
        }
        at(short)
    }
}

/// Offers the end of a round, with the adjoint product computed afresh.
fn offer(record: &mut Record<'_>, products: &mut dyn Products, state: &State, ax: &[f64]) {
    let mut correlations = vec![0.0; state.x.len()];
    products.adjoint_times(&state.y, &mut correlations);
    record.offer_dual(&state.y, &correlations);
    record.offer_primal(&state.x, ax);
    if let Goal::Residual { b, .. } = record.problem.goal
        && !record.is_feasible()
    {
        let residual = difference(b, ax);
        products.adjoint_times(&residual, &mut correlations);
        record.offer_least_residual(&state.x, &residual, &correlations);
    }
}

/// The matrix D + BBᵀ for a positive diagonal D, factored on the shorter side of B.
struct LowRankSystem {
    /// D^−½.
    scales: Vec<f64>,
    /// C = D^−½ B.
    scaled: Mat<f64>,
    /// The Cholesky factor of I + CCᵀ if C is wide, and of I + CᵀC if not.
    factor: Mat<f64>,
}

impl LowRankSystem {
    fn new(diagonal: Vec<f64>, mut root: Mat<f64>) -> Option<Self> {
        let scales: Vec<f64> = diagonal.iter().map(|entry| 1.0 / entry.sqrt()).collect();
        for col in 0..root.ncols() {
            multiply_entries(root.col_as_slice_mut(col), &scales);
        }
        let wide = if root.ncols() > root.nrows() {
            root.as_ref()
        } else {
            root.transpose()
        };
        let mut gram = Mat::identity(wide.nrows(), wide.nrows());
        matmul(
            &mut gram,
            BlockStructure::TriangularLower,
            Accum::Add,
            wide,
            BlockStructure::Rectangular,
            wide.transpose(),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
        Some(Self {
            scales,
            factor: cholesky(gram)?,
            scaled: root,
        })
    }

    fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        let mut solution = rhs.to_vec();
        multiply_entries(&mut solution, &self.scales);
        if self.scaled.ncols() > self.scaled.nrows() {
            self.solve_factored(&mut solution);
        } else {
            // Woodbury's identity: (I + CCᵀ)⁻¹ = I − C(I + CᵀC)⁻¹Cᵀ.
            let mut coefficients = product(self.scaled.transpose(), &solution);
            self.solve_factored(&mut coefficients);
            add_scaled(
                &mut solution,
                -1.0,
                &product(self.scaled.as_ref(), &coefficients),
            );
        }
        multiply_entries(&mut solution, &self.scales);
        solution
    }

    fn solve_factored(&self, rhs: &mut [f64]) {
        let mut column = MatMut::from_column_major_slice_mut(rhs, self.factor.nrows(), 1);
        solve_lower_triangular_in_place(self.factor.as_ref(), column.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.factor.transpose(), column, Par::Seq);
    }
}

#[cfg(test)]
mod tests {
    use test_support::{distance, gaussian_matrix, normals, uniforms};

    use super::*;

    #[test]
    fn a_low_rank_system_is_solved_on_either_side() {
        for cols in [0, 4, 9, 20] {
            let root = gaussian_matrix(9, cols, 0);
            let diagonal: Vec<f64> = uniforms(9, 1).iter().map(|u| 0.1 + u).collect();
            let rhs = normals(9, 2);
            let solution = LowRankSystem::new(diagonal.clone(), root.clone())
                .unwrap()
                .solve(&rhs);

            let mut back = product(root.as_ref(), &product(root.transpose(), &solution));
            for i in 0..9 {
                back[i] += diagonal[i] * solution[i];
            }
            assert!(distance(&back, &rhs) < 1e-11);
        }
    }
}

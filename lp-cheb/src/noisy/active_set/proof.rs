//! Running the search, and offering its last face to the record.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

use super::face::Face;
use super::pricing::{ColumnPricing, Gram, GramPricing, residual_of};
use super::search::{Budget, Ending, Search, first_face};
use crate::cancel::Cancel;
use crate::error::Error;
use crate::noisy::problem::Goal;
use crate::noisy::record::{Record, difference, length};
use crate::noisy::sensing::Stored;
use crate::vector::{dot, scale};

/// Each further search starts with a step of iterative refinement, and one is usually enough.
const MAX_REFINEMENTS: usize = 3;

/// It also starts from a λ this much lower, at which the residual shows smaller entries of x.
const REFINED_FLOOR: f64 = 1e-3;

/// Solves the problem of `record` by passes over the matrix.
pub(crate) fn solve(
    record: &mut Record<'_>,
    stored: &Stored<'_>,
    budget: Budget,
    cancel: Cancel<'_>,
) -> Result<(), Error> {
    let problem = record.problem;
    let mut search = Search::default();
    let mut face = first_face(problem, Default::default());
    let mut pricing = ColumnPricing::new(problem, stored);
    let misfit = allowed_misfit(record);
    for _ in 0..=MAX_REFINEMENTS {
        let ending = search.run(problem, &mut face, &mut pricing, misfit, budget, cancel)?;
        record.offer_dual(&pricing.residual, &pricing.products);
        if ending == Ending::GaveUp {
            offer_primal(record, stored, &face, ending);
            break;
        }
        face.descend();
        let (x, ax) = offer_primal(record, stored, &face, ending);
        if let Goal::Residual { b, .. } = problem.goal
            && !record.is_feasible()
        {
            let residual = difference(b, &ax);
            stored.transposed_times(&residual, &mut pricing.products);
            record.offer_least_residual(&x, &residual, &pricing.products);
        }
        if !record.is_settled() && !matches!(problem.goal, Goal::Width { .. }) {
            let y = slope_image(stored, &face, ax.len());
            stored.transposed_times(&y, &mut pricing.products);
            record.offer_dual(&y, &pricing.products);
        }
        if record.is_settled() {
            break;
        }
        face.floor *= REFINED_FLOOR;
        face.descend();
    }
    record.iterations += face.steps;
    Ok(())
}

/// Solves the problems of `records` from the Gram matrix of `a`. The two products with Aᵀ that each
/// still needs, to start and for its proof, are made for all at once.
///
/// Tells for each whether the search gave up.
pub(crate) fn solve_batch(
    records: &mut [&mut Record<'_>],
    stored: &Stored<'_>,
    a: MatRef<'_, f64>,
    gram: &Gram,
    budget: Budget,
    cancel: Cancel<'_>,
) -> Result<Vec<bool>, Error> {
    let mut duals = Mat::zeros(a.nrows(), records.len());
    for (index, record) in records.iter().enumerate() {
        let b = record.problem.goal.measurements();
        duals.col_as_slice_mut(index)[..b.len()].copy_from_slice(b);
    }
    let mut products = Mat::zeros(a.ncols(), records.len());
    matmul(
        &mut products,
        Accum::Replace,
        a.transpose(),
        &duals,
        1.0,
        Par::Seq,
    );

    let mut search = Search::default();
    let mut gave_up = vec![true; records.len()];
    let mut failures_in_a_row = 0;
    for (index, record) in records.iter_mut().enumerate() {
        if failures_in_a_row == budget.patience {
            break;
        }
        let problem = record.problem;
        let at_zero = match problem.goal {
            Goal::Width { g, .. } => g,
            _ => products.col_as_slice(index),
        };
        let mut pricing = GramPricing { gram, at_zero };
        let mut face = first_face(problem, std::mem::take(&mut search.factor));
        let misfit = allowed_misfit(record);
        let ending = search.run(problem, &mut face, &mut pricing, misfit, budget, cancel)?;
        search.factor = face.take_factor();
        record.iterations += face.steps;
        if ending == Ending::GaveUp {
            failures_in_a_row += 1;
            continue;
        }
        gave_up[index] = false;
        failures_in_a_row = 0;
        offer_primal(record, stored, &face, ending);
        let y = duals.col_as_slice_mut(index);
        if ending == Ending::LeastSquares {
            y.copy_from_slice(&slope_image(stored, &face, y.len()));
        } else {
            residual_of(stored, problem.goal, &support_of(&face), &face.x, y);
        }
    }

    if !gave_up.contains(&false) {
        return Ok(gave_up);
    }
    matmul(
        &mut products,
        Accum::Replace,
        a.transpose(),
        &duals,
        1.0,
        Par::Seq,
    );
    for (index, record) in records.iter_mut().enumerate() {
        record.offer_dual(duals.col_as_slice(index), products.col_as_slice(index));
    }
    Ok(gave_up)
}

/// The length of residual that the search may leave of an equation. It is a quarter of what the
/// record allows, since entries of that size are then set to zero as well.
fn allowed_misfit(record: &Record<'_>) -> f64 {
    0.25 * record.tolerance.misfit * length(record.problem.goal.measurements())
}

fn support_of(face: &Face) -> Vec<usize> {
    face.members.iter().map(|member| member.col).collect()
}

/// A d, which is the limit of the residual over λ, without the residual's cancellation.
fn slope_image(stored: &Stored<'_>, face: &Face, rows: usize) -> Vec<f64> {
    let mut y = vec![0.0; rows];
    stored.add_columns(&support_of(face), &face.slope, &mut y);
    let size = dot(&y, &y).sqrt();
    scale(&mut y, 1.0 / size.max(f64::MIN_POSITIVE));
    y
}

/// Offers the face's answer, and returns it with its product.
fn offer_primal(
    record: &mut Record<'_>,
    stored: &Stored<'_>,
    face: &Face,
    ending: Ending,
) -> (Vec<f64>, Vec<f64>) {
    let lengths = &record.problem.a.lengths().columns;
    let (entries, negligible) = match ending {
        // Members that only the proof needs have entries that are zero but for rounding.
        Ending::LeastSquares => (&face.least_squares, allowed_misfit(record)),
        _ => (&face.x, 0.0),
    };
    let mut x = vec![0.0; lengths.len()];
    let mut support = Vec::with_capacity(entries.len());
    let mut kept = Vec::with_capacity(entries.len());
    for (i, member) in face.members.iter().enumerate() {
        if entries[i] * face.signed_costs[i].signum() * lengths[member.col] > negligible {
            x[member.col] = entries[i];
            support.push(member.col);
            kept.push(entries[i]);
        }
    }
    let mut ax = vec![0.0; record.y.len()];
    stored.add_columns(&support, &kept, &mut ax);
    record.offer_primal(&x, &ax);
    (x, ax)
}

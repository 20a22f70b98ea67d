//! Running the search, and offering its last face to the record.

use super::face::Face;
use super::pricing::ColumnPricing;
use super::search::{Budget, Ending, Search, Walk};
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
    let mut walk = Walk::new(problem, allowed_misfit(record), Default::default());
    let mut pricing = ColumnPricing::new(problem, stored);
    for _ in 0..=MAX_REFINEMENTS {
        let ending = search.run(problem, &mut walk, &mut pricing, budget, cancel)?;
        let face = &mut walk.face;
        record.offer_dual(&pricing.residual, &pricing.products);
        if ending == Ending::GaveUp {
            offer_primal(record, stored, face, ending);
            break;
        }
        face.descend();
        let (x, ax) = offer_primal(record, stored, face, ending);
        if let Goal::Residual { b, .. } = problem.goal
            && !record.is_feasible()
        {
            let residual = difference(b, &ax);
            stored.transposed_times(&residual, &mut pricing.products);
            record.offer_least_residual(&x, &residual, &pricing.products);
        }
        if !record.is_settled() && !matches!(problem.goal, Goal::Width { .. }) {
            let y = slope_image(stored, face, ax.len());
            stored.transposed_times(&y, &mut pricing.products);
            record.offer_dual(&y, &pricing.products);
        }
        if record.is_settled() {
            break;
        }
        face.floor *= REFINED_FLOOR;
        face.descend();
    }
    record.iterations += walk.face.steps;
    Ok(())
}

/// The length of residual that the search may leave of an equation. It is a quarter of what the
/// record allows, since entries of that size are then set to zero as well.
pub(super) fn allowed_misfit(record: &Record<'_>) -> f64 {
    0.25 * record.tolerance.misfit * length(record.problem.goal.measurements())
}

/// A d, which is the limit of the residual over λ, without the residual's cancellation.
pub(super) fn slope_image(stored: &Stored<'_>, face: &Face, rows: usize) -> Vec<f64> {
    let mut y = vec![0.0; rows];
    stored.add_columns(&face.support(), &face.slope, &mut y);
    let size = dot(&y, &y).sqrt();
    scale(&mut y, 1.0 / size.max(f64::MIN_POSITIVE));
    y
}

/// Offers the face's answer, and returns it with its product.
pub(super) fn offer_primal(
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

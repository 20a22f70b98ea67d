//! The M* of a designed mask as it grows.

use mri_sampling::{Candidates, Design, Estimate, Mask, Projection, Solver, defaults};

use super::scorer::Scorer;
use crate::curve::earlier_counts;
use crate::error::Result;
use crate::host::Host;

/// Points on the curve of M*. Each costs as much as scoring the mask.
const CURVE_POINTS: usize = 8;

/// With coils, a mask with few samples takes thousands of iterations to close its gap, which costs
/// more than the design. So the curve shows the lower bound after these, and has fewer points.
const COIL_ITERATIONS: usize = 60;
const COIL_CURVE_POINTS: usize = 4;

/// The M\* of a mask in the order of its acquisition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Growth {
    /// The points acquired, M\* and its standard error.
    pub curve: Vec<(usize, f64, f64)>,
    /// Whether the curve has the solver's lower bounds, as it does with coils.
    pub is_lower_bound: bool,
    /// The name of the measure, with its weighting.
    pub measure: String,
    /// The size of the mask and how much it samples.
    pub summary: String,
}

impl Growth {
    /// `whole` is the estimate of the whole design.
    pub(super) fn of(
        design: &Design,
        whole: &Estimate,
        candidates: &Candidates,
        scorer: &Scorer,
        host: &dyn Host,
    ) -> Result<Self> {
        let is_lower_bound = scorer.coils.is_some();
        let point = |mask: &Mask, estimate: &Estimate| {
            let value = if is_lower_bound {
                estimate.lower
            } else {
                estimate.mean
            };
            (mask.points(), value, estimate.std_error)
        };

        let mut curve = Vec::new();
        let points = if is_lower_bound {
            COIL_CURVE_POINTS
        } else {
            CURVE_POINTS
        };
        for count in earlier_counts(design.chosen.len(), points) {
            let mask = candidates.union(&design.chosen[..count])?;
            let earlier = if is_lower_bound {
                cut_short(&mask, scorer)?
            } else {
                scorer.estimate("a first part of the mask", &mask, host)?
            };
            curve.push(point(&mask, &earlier));
        }
        curve.push(point(&design.mask, whole));
        Ok(Self {
            curve,
            is_lower_bound,
            measure: scorer.name(),
            summary: scorer.summary(&design.mask),
        })
    }
}

fn cut_short(mask: &Mask, scorer: &Scorer) -> Result<Estimate> {
    let limits = Projection::new().gap(defaults::COIL_SCORE_GAP);
    let solver = Solver::Projection(limits.max_iterations(COIL_ITERATIONS));
    Ok(scorer.criterion.score(mask, &scorer.estimator, solver)?)
}

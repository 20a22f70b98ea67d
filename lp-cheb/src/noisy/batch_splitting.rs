//! Douglas–Rachford splitting for many widths with noise on one dense matrix, to a loose gap.
//!
//! With the weights taken into `B = A diag(weights) / σ` and into `g`, the maximiser of a width lies
//! along the minimiser of `½‖Bx‖₂² − g·x + ½‖x‖₁²`. For the step size `t`, let `LLᵀ = BBᵀ + I/t`
//! and `W = L⁻¹B`. A step from the point `u` is
//!
//! ```text
//! x = u − WᵀWu            the resolvent of the quadratic
//! r = 2x − u + tg
//! s = r − clip(r, λ)      the prox of ½t‖·‖₁², for λ = t‖s‖₁
//! u ← u + ω (s − x)
//! ```
//!
//! Every `u` gives both bounds, since `BᵀBx = WᵀWu / t`. They are taken at a running mean of `u`,
//! which closes the gap in half the steps. The mean of `s` is sparse, and unless the noise is low its
//! lower bound saves a quarter of those. The steps run in single precision, with a direction in each
//! lane, and the record judges their end in double precision.
//!
//! Source: Lions and Mercier, "Splitting algorithms for the sum of two nonlinear operators", 1979.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par};
use mstar_simd::{Pack, Simd, dispatch};

use super::batch_iterates::Iterates;
use super::least_squares::multiply_entries;
use super::method::Method;
use super::record::Record;
use crate::across_lanes::{Bundle, NormalMap};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::factor::cholesky;
use crate::vector::{add_scaled, entrywise_product, matrix_product, scale};

/// Single precision does not reach a tighter gap reliably, and the active set ends as soon.
pub(super) const TIGHTEST_GAP: f64 = 1e-4;

/// `t` times the number of rows. This and the next constant are tuned on Gaussian, binary and
/// graded matrices, at noise ratios from 0.03 to 4.
const STEP_FACTOR: f64 = 2.0;
/// Step `k` has this weight over `k` in the running mean.
const RECENCY: f32 = 2.6;

/// Those matrices take 30 to 300 steps. After this many, the active set is the better hope.
const MAX_STEPS: usize = 600;

/// Steps between two looks at the bounds.
const CHECK_PERIOD: usize = 4;

/// The steps aim at this share of the gap, so that their end still passes in double precision.
const GAP_SHARE: f64 = 0.98;

/// The factored resolvent, which all directions share.
pub(super) struct Resolvent {
    /// Of `W`.
    map: NormalMap,
    /// Of `B`.
    gram: NormalMap,
    /// `L`.
    lower: Mat<f64>,
    sigma: f64,
    /// `t`.
    step: f64,
}

/// Where one direction ended.
struct End {
    point: Vec<f64>,
    shrunk: Vec<f64>,
    steps: usize,
}

impl Resolvent {
    /// `None` if rounding keeps the matrix from being factored.
    pub(super) fn new(a: MatRef<'_, f64>, weights: &[f64], sigma: f64) -> Option<Self> {
        let (rows, cols) = a.shape();
        let step = STEP_FACTOR / rows as f64;
        let mut b = Mat::from_fn(rows, cols, |i, j| a[(i, j)] * (weights[j] / sigma));
        let gram = NormalMap::new(b.as_ref());
        let mut system = matrix_product(b.as_ref(), b.transpose());
        for i in 0..rows {
            system[(i, i)] += 1.0 / step;
        }
        let lower = cholesky(system)?;
        solve_lower_triangular_in_place(lower.as_ref(), b.as_mut(), Par::Seq);
        Some(Self {
            map: NormalMap::new(b.as_ref()),
            gram,
            lower,
            sigma,
            step,
        })
    }

    /// Offers vectors to each of `records`, which must fit in one bundle. `a` is their matrix.
    pub(super) fn solve(
        &self,
        a: MatRef<'_, f64>,
        records: &mut [Record<'_>],
        max_iterations: usize,
        cancel: Cancel<'_>,
    ) -> Result<(), Error> {
        let cols = a.ncols();
        let mut pull = Bundle::zeros(cols);
        for (lane, record) in records.iter().enumerate() {
            let problem = record.problem;
            let direction = entrywise_product(problem.goal.direction(), &problem.ball.weights);
            pull.write(lane, 0, direction.iter().map(|entry| self.step * entry));
        }
        let mut iterates = Iterates::new(pull, cols);
        let gaps: Vec<f64> = records.iter().map(|record| record.tolerance.gap).collect();
        let limit = MAX_STEPS.min(max_iterations);
        let ends = dispatch!(|simd| self.run(simd, &mut iterates, &gaps, limit, cancel))?;
        self.offer(a, &ends, records);
        Ok(())
    }

    /// Steps until each direction has closed its gap, or `limit` times.
    #[inline(always)]
    fn run<S: Simd>(
        &self,
        simd: S,
        iterates: &mut Iterates,
        gaps: &[f64],
        limit: usize,
        cancel: Cancel<'_>,
    ) -> Result<Vec<End>, Error> {
        let step = Pack::splat(simd, self.step as f32);
        let mut ends: Vec<Option<End>> = gaps.iter().map(|_| None).collect();
        let mut reached = vec![0.0; step.lanes()];
        let mut level = Pack::zero(simd);
        for steps in 1..=limit {
            self.map.apply(simd, &iterates.point, &mut iterates.image);
            level = iterates.next_level(simd, level, step);
            iterates.advance(simd, level, (RECENCY / steps as f32).min(1.0));
            if !steps.is_multiple_of(CHECK_PERIOD) && steps < limit {
                continue;
            }
            check_cancel(cancel)?;
            let mut bounds = iterates.bounds(simd, step);
            bounds.gaps().store(&mut reached, 0);
            let is_open =
                |lane: usize, reached: &[f32]| f64::from(reached[lane]) > GAP_SHARE * gaps[lane];
            // The true energy takes a product, and can only widen a gap.
            if (0..ends.len()).any(|lane| ends[lane].is_none() && !is_open(lane, &reached)) {
                let energy = self.gram.energy(simd, &iterates.mean_shrunk);
                bounds.shrunk_energy = bounds.shrunk_energy.max(energy);
                bounds.gaps().store(&mut reached, 0);
            }
            for (lane, end) in ends.iter_mut().enumerate() {
                if end.is_none() && (!is_open(lane, &reached) || steps == limit) {
                    *end = Some(End {
                        point: iterates.mean_point.read(lane).map(f64::from).collect(),
                        shrunk: iterates.mean_shrunk.read(lane).map(f64::from).collect(),
                        steps,
                    });
                }
            }
            if ends.iter().all(Option::is_some) {
                break;
            }
        }
        Ok(ends.into_iter().flatten().collect())
    }

    /// Offers the `x`, `s` and `y` of each end in double precision, in the caller's variables.
    fn offer(&self, a: MatRef<'_, f64>, ends: &[End], records: &mut [Record<'_>]) {
        let weights = &records[0].problem.ball.weights;
        let mut x = Mat::from_fn(a.ncols(), ends.len(), |j, k| weights[j] * ends[k].point[j]);
        // Bx = (LLᵀ)⁻¹Bu / t, which is free of the cancellation in x. The record's y is −Bx / σ.
        let mut y = matrix_product(a, x.as_ref());
        solve_lower_triangular_in_place(self.lower.as_ref(), y.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.lower.transpose(), y.as_mut(), Par::Seq);
        for k in 0..ends.len() {
            let factor = -1.0 / (self.step * self.sigma * self.sigma);
            scale(y.col_as_slice_mut(k), factor);
        }
        let correlations = matrix_product(a.transpose(), y.as_ref());
        for k in 0..ends.len() {
            let mut change = entrywise_product(correlations.col_as_slice(k), weights);
            multiply_entries(&mut change, weights);
            add_scaled(x.col_as_slice_mut(k), self.step, &change);
        }
        let ax = matrix_product(a, x.as_ref());
        let shrunk = Mat::from_fn(a.ncols(), ends.len(), |j, k| weights[j] * ends[k].shrunk[j]);
        let a_shrunk = matrix_product(a, shrunk.as_ref());

        for (k, record) in records.iter_mut().enumerate() {
            record.method = Method::Splitting;
            record.iterations += ends[k].steps;
            record.offer_primal(x.col_as_slice(k), ax.col_as_slice(k));
            record.offer_primal(shrunk.col_as_slice(k), a_shrunk.col_as_slice(k));
            record.offer_dual(y.col_as_slice(k), correlations.col_as_slice(k));
        }
    }
}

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
//! which closes the gap in half the steps. The steps run in single precision, with a direction in
//! each lane, and the record judges their end in double precision.
//!
//! Source: Lions and Mercier, "Splitting algorithms for the sum of two nonlinear operators", 1979.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par};
use mstar_simd::{Pack, Simd, dispatch};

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

/// `t` times the number of rows. This and the next two constants are tuned on Gaussian, binary,
/// graded and cos² matrices, at noise ratios from 0.02 to 4.
const STEP_FACTOR: f64 = 1.5;
/// `ω`.
const RELAXATION: f32 = 1.93;
/// Step `k` has this weight over `k` in the running mean.
const RECENCY: f32 = 3.0;

/// Those matrices take 30 to 300 steps. After this many, the active set is the better hope.
const MAX_STEPS: usize = 600;

/// Steps between two looks at the bounds.
const CHECK_PERIOD: usize = 4;

/// The steps aim at this share of the gap, so that their end still passes in double precision.
const GAP_SHARE: f64 = 0.98;

/// The factored resolvent, which all directions share.
pub(super) struct Resolvent {
    map: NormalMap,
    /// `L`.
    lower: Mat<f64>,
    sigma: f64,
    /// `t`.
    step: f64,
}

/// The state of the steps.
struct Iterates {
    /// `tg`.
    pull: Bundle,
    point: Bundle,
    /// `WᵀWu`.
    image: Bundle,
    mean_point: Bundle,
    mean_image: Bundle,
}

/// Where one direction ended.
struct End {
    point: Vec<f64>,
    steps: usize,
}

impl Resolvent {
    /// `None` if rounding keeps the matrix from being factored.
    pub(super) fn new(a: MatRef<'_, f64>, weights: &[f64], sigma: f64) -> Option<Self> {
        let (rows, cols) = a.shape();
        let step = STEP_FACTOR / rows as f64;
        let mut b = Mat::from_fn(rows, cols, |i, j| a[(i, j)] * (weights[j] / sigma));
        let mut gram = matrix_product(b.as_ref(), b.transpose());
        for i in 0..rows {
            gram[(i, i)] += 1.0 / step;
        }
        let lower = cholesky(gram)?;
        solve_lower_triangular_in_place(lower.as_ref(), b.as_mut(), Par::Seq);
        Some(Self {
            map: NormalMap::new(b.as_ref()),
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
        let mut iterates = Iterates {
            point: pull.clone(),
            pull,
            image: Bundle::zeros(cols),
            mean_point: Bundle::zeros(cols),
            mean_image: Bundle::zeros(cols),
        };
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
            iterates.gaps(simd, step).store(&mut reached, 0);
            for (lane, end) in ends.iter_mut().enumerate() {
                let is_open = f64::from(reached[lane]) > GAP_SHARE * gaps[lane];
                if end.is_none() && (!is_open || steps == limit) {
                    let point = iterates.mean_point.read(lane).map(f64::from).collect();
                    *end = Some(End { point, steps });
                }
            }
            if ends.iter().all(Option::is_some) {
                break;
            }
        }
        Ok(ends.into_iter().flatten().collect())
    }

    /// Computes the `x` and the `y` of each end in double precision, in the caller's variables.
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

        for (k, record) in records.iter_mut().enumerate() {
            record.method = Method::Splitting;
            record.iterations += ends[k].steps;
            record.offer_primal(x.col_as_slice(k), ax.col_as_slice(k));
            record.offer_dual(y.col_as_slice(k), correlations.col_as_slice(k));
        }
    }
}

impl Iterates {
    /// One step of Newton's method on λ = t‖s‖₁, which is enough since λ moves slowly.
    #[inline(always)]
    fn next_level<S: Simd>(
        &self,
        simd: S,
        level: Pack<f32, S>,
        step: Pack<f32, S>,
    ) -> Pack<f32, S> {
        let zero = Pack::zero(simd);
        let one = Pack::splat(simd, 1.0);
        let points = self.point.entries::<S>();
        let images = &self.image.entries::<S>()[..points.len()];
        let pulls = &self.pull.entries::<S>()[..points.len()];
        let mut total = zero;
        let mut count = zero;
        for i in 0..points.len() {
            let image = Pack::new(simd, images[i]);
            let x = Pack::new(simd, points[i]) - image;
            let size = (x - image + Pack::new(simd, pulls[i])).abs();
            total = total + level.if_below(size, size, zero);
            count = count + level.if_below(size, one, zero);
        }
        step * total / step.mul_add(count, one)
    }

    /// Adds the point to the running means with this `weight`, and takes a step from it.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, level: Pack<f32, S>, weight: f32) {
        let weight = Pack::splat(simd, weight);
        let relaxation = Pack::splat(simd, RELAXATION);
        let low = Pack::zero(simd) - level;
        let points = self.point.entries_mut::<S>();
        let images = &self.image.entries::<S>()[..points.len()];
        let pulls = &self.pull.entries::<S>()[..points.len()];
        let mean_points = &mut self.mean_point.entries_mut::<S>()[..points.len()];
        let mean_images = &mut self.mean_image.entries_mut::<S>()[..points.len()];
        for i in 0..points.len() {
            let point = Pack::new(simd, points[i]);
            let image = Pack::new(simd, images[i]);
            let mean_point = Pack::new(simd, mean_points[i]);
            let mean_image = Pack::new(simd, mean_images[i]);
            mean_points[i] = weight.mul_add(point - mean_point, mean_point).raw();
            mean_images[i] = weight.mul_add(image - mean_image, mean_image).raw();

            let x = point - image;
            let reflected = x - image + Pack::new(simd, pulls[i]);
            let shrunk = reflected - reflected.max(low).min(level);
            points[i] = relaxation.mul_add(shrunk - x, point).raw();
        }
    }

    /// The distance between the bounds at the running mean, relative to the upper one.
    #[inline(always)]
    fn gaps<S: Simd>(&self, simd: S, step: Pack<f32, S>) -> Pack<f32, S> {
        let zero = Pack::zero(simd);
        let points = self.mean_point.entries::<S>();
        let images = &self.mean_image.entries::<S>()[..points.len()];
        let pulls = &self.pull.entries::<S>()[..points.len()];
        // All but the norm of x are t times too large.
        let mut norm = zero;
        let mut dual_norm = zero;
        let mut reach = zero;
        let mut energy = zero;
        for i in 0..points.len() {
            let image = Pack::new(simd, images[i]);
            let pull = Pack::new(simd, pulls[i]);
            let x = Pack::new(simd, points[i]) - image;
            norm = norm + x.abs();
            dual_norm = dual_norm.max((pull - image).abs());
            reach = pull.mul_add(x, reach);
            energy = image.mul_add(x, energy);
        }
        let energy = energy.max(zero) / step;
        let dual_norm = dual_norm / step;
        let lower = reach / step / norm.mul_add(norm, energy).sqrt();
        let upper = dual_norm.mul_add(dual_norm, energy).sqrt();
        (upper - lower) / upper
    }
}

//! The vectors of [`batch_splitting`](super::batch_splitting), and the passes over them. The symbols
//! are that module's.

use mstar_simd::{Pack, Simd};

use crate::across_lanes::Bundle;

/// `ω`, tuned together with the step size.
const RELAXATION: f32 = 1.97;

/// The state of the steps.
pub(super) struct Iterates {
    /// `tg`.
    pull: Bundle,
    pub(super) point: Bundle,
    /// `WᵀWu`.
    pub(super) image: Bundle,
    pub(super) mean_point: Bundle,
    mean_image: Bundle,
    /// The running mean of `s`.
    pub(super) mean_shrunk: Bundle,
}

/// What one pass over the running means tells of the bounds.
pub(super) struct Bounds<S: Simd> {
    upper: Pack<f32, S>,
    /// The lower bound from `x`.
    lower: Pack<f32, S>,
    /// `g·s`.
    shrunk_reach: Pack<f32, S>,
    /// ‖s‖₁.
    shrunk_norm: Pack<f32, S>,
    /// ‖Bs‖₂², or less.
    pub(super) shrunk_energy: Pack<f32, S>,
}

impl Iterates {
    /// Starts at `pull`, whose vectors have `len` entries.
    pub(super) fn new(pull: Bundle, len: usize) -> Self {
        Self {
            point: pull.clone(),
            pull,
            image: Bundle::zeros(len),
            mean_point: Bundle::zeros(len),
            mean_image: Bundle::zeros(len),
            mean_shrunk: Bundle::zeros(len),
        }
    }

    /// One step of Newton's method on λ = t‖s‖₁, which is enough since λ moves slowly.
    #[inline(always)]
    pub(super) fn next_level<S: Simd>(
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
    pub(super) fn advance<S: Simd>(&mut self, simd: S, level: Pack<f32, S>, weight: f32) {
        let weight = Pack::splat(simd, weight);
        let relaxation = Pack::splat(simd, RELAXATION);
        let low = Pack::zero(simd) - level;
        let points = self.point.entries_mut::<S>();
        let images = &self.image.entries::<S>()[..points.len()];
        let pulls = &self.pull.entries::<S>()[..points.len()];
        let mean_points = &mut self.mean_point.entries_mut::<S>()[..points.len()];
        let mean_images = &mut self.mean_image.entries_mut::<S>()[..points.len()];
        let mean_shrunks = &mut self.mean_shrunk.entries_mut::<S>()[..points.len()];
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
            let mean_shrunk = Pack::new(simd, mean_shrunks[i]);
            mean_shrunks[i] = weight.mul_add(shrunk - mean_shrunk, mean_shrunk).raw();
            points[i] = relaxation.mul_add(shrunk - x, point).raw();
        }
    }

    #[inline(always)]
    pub(super) fn bounds<S: Simd>(&self, simd: S, step: Pack<f32, S>) -> Bounds<S> {
        let zero = Pack::zero(simd);
        let points = self.mean_point.entries::<S>();
        let images = &self.mean_image.entries::<S>()[..points.len()];
        let shrunks = &self.mean_shrunk.entries::<S>()[..points.len()];
        let pulls = &self.pull.entries::<S>()[..points.len()];
        let mut norm = zero;
        let mut shrunk_norm = zero;
        // These sums are t times too large.
        let mut dual_norm = zero;
        let mut reach = zero;
        let mut shrunk_reach = zero;
        let mut energy = zero;
        let mut cross_energy = zero;
        for i in 0..points.len() {
            let image = Pack::new(simd, images[i]);
            let pull = Pack::new(simd, pulls[i]);
            let x = Pack::new(simd, points[i]) - image;
            norm = norm + x.abs();
            dual_norm = dual_norm.max((pull - image).abs());
            reach = pull.mul_add(x, reach);
            energy = image.mul_add(x, energy);

            let shrunk = Pack::<f32, S>::new(simd, shrunks[i]);
            shrunk_norm = shrunk_norm + shrunk.abs();
            shrunk_reach = pull.mul_add(shrunk, shrunk_reach);
            cross_energy = image.mul_add(shrunk, cross_energy);
        }
        let energy = energy.max(zero) / step;
        let cross_energy = cross_energy / step;
        let dual_norm = dual_norm / step;
        Bounds {
            upper: dual_norm.mul_add(dual_norm, energy).sqrt(),
            lower: reach / step / norm.mul_add(norm, energy).sqrt(),
            shrunk_reach: shrunk_reach / step,
            shrunk_norm,
            // The tangent of ‖B·‖₂² at x.
            shrunk_energy: (cross_energy + cross_energy - energy).max(zero),
        }
    }
}

impl<S: Simd> Bounds<S> {
    /// The distance from the upper bound to the better lower one, relative to the upper.
    #[inline(always)]
    pub(super) fn gaps(&self) -> Pack<f32, S> {
        let squared_gauge = self
            .shrunk_norm
            .mul_add(self.shrunk_norm, self.shrunk_energy);
        let from_shrunk = self.shrunk_reach / squared_gauge.sqrt();
        // This passes over the NaN that an `s` of zeros gives.
        let lower = self.lower.if_below(from_shrunk, from_shrunk, self.lower);
        (self.upper - lower) / self.upper
    }
}

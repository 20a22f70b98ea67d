//! The weighted ℓ₁ norm of real, non-negative or complex vectors, and its proximal maps.

use mstar_simd::{Pack, Simd, dispatch};

use super::field::Field;
use crate::error::{Error, check_vector, require};
use crate::vector::dot;

/// Newton's method below ends in a few steps. This only stops rounding from making it cycle.
const MAX_LEVEL_STEPS: usize = 64;

/// The norm Σ |xᵢ| / wᵢ, which is infinite at a negative entry if the ball is non-negative.
#[derive(Clone, Debug)]
pub(super) struct Ball {
    pub(super) weights: Vec<f64>,
    /// 1 / wᵢ.
    pub(super) costs: Vec<f64>,
    pub(super) field: Field,
    pub(super) nonnegative: bool,
}

/// The term of an objective that makes its minimiser sparse.
#[derive(Clone, Copy, Debug)]
pub(super) enum Sparsity {
    /// This factor times ‖x‖.
    Linear(f64),
    /// ½‖x‖².
    Squared,
}

impl Ball {
    pub(super) fn new(
        weights: Option<&[f64]>,
        cols: usize,
        field: Field,
        nonnegative: bool,
    ) -> Result<Self, Error> {
        let ordered = !nonnegative || field == Field::Real;
        require(
            ordered,
            "the matrix",
            "complex",
            "real for non-negative signals",
        )?;
        let weights = weights.map_or_else(|| vec![1.0; cols], <[f64]>::to_vec);
        check_vector("the weight vector", &weights, cols)?;
        for &weight in &weights {
            let usable = weight.is_normal() && weight > 0.0;
            require(usable, "a weight", weight, "positive and finite")?;
        }
        Ok(Self {
            costs: weights.iter().map(|weight| 1.0 / weight).collect(),
            weights,
            field,
            nonnegative,
        })
    }

    /// The size of each entry. The ball cannot follow a negative one if it is non-negative, and
    /// there it is 0.
    pub(super) fn moduli(&self, v: &[f64]) -> Vec<f64> {
        match self.field {
            Field::Real if self.nonnegative => v.iter().map(|v| v.max(0.0)).collect(),
            Field::Real => v.iter().map(|v| v.abs()).collect(),
            Field::Complex => {
                let (real, imaginary) = v.split_at(self.costs.len());
                let pairs = real.iter().zip(imaginary);
                pairs.map(|(re, im)| (re * re + im * im).sqrt()).collect()
            }
        }
    }

    /// ‖x‖, for an `x` with the signs that the ball allows.
    pub(super) fn norm(&self, x: &[f64]) -> f64 {
        match self.field {
            Field::Real => dispatch!(|simd| self.fold_moduli(simd, x, &self.costs).0),
            Field::Complex => dot(&self.moduli(x), &self.costs),
        }
    }

    /// The largest z·x over the ball.
    pub(super) fn dual_norm(&self, z: &[f64]) -> f64 {
        // A maximum may pass over a NaN, which must never count as a bound.
        if dot(z, z).is_nan() {
            return f64::NAN;
        }
        match self.field {
            Field::Real => dispatch!(|simd| self.fold_moduli(simd, z, &self.weights).1),
            Field::Complex => {
                let moduli = self.moduli(z);
                dispatch!(|simd| self.fold_moduli(simd, &moduli, &self.weights).1)
            }
        }
    }

    /// The sum and the largest of the [`moduli`](Self::moduli) of a real `v` times `factors`.
    #[inline(always)]
    fn fold_moduli<S: Simd>(&self, simd: S, v: &[f64], factors: &[f64]) -> (f64, f64) {
        let lanes = Pack::<f64, S>::LANES;
        let whole = v.len() - v.len() % lanes;
        let zero = Pack::zero(simd);
        let (mut sums, mut maxima) = (zero, zero);
        for at in (0..whole).step_by(lanes) {
            let entries = Pack::load(simd, v, at);
            let moduli = if self.nonnegative {
                zero.if_below(entries, entries, zero)
            } else {
                entries.abs()
            };
            let products = moduli * Pack::load(simd, factors, at);
            sums = sums + products;
            maxima = maxima.max(products);
        }
        let (mut sum, mut largest) = (sums.sum(), maxima.largest());
        for at in whole..v.len() {
            let modulus = if self.nonnegative {
                v[at].max(0.0)
            } else {
                v[at].abs()
            };
            sum += modulus * factors[at];
            largest = largest.max(modulus * factors[at]);
        }
        (sum, largest)
    }

    /// Replaces `v` by the minimiser of `sparsity` + Σ |xᵢ − vᵢ|² / (2 stepsᵢ), which is a soft
    /// threshold at level × stepsᵢ / wᵢ. Returns that level, of which `guess` is an estimate.
    pub(super) fn shrink(
        &self,
        v: &mut [f64],
        steps: &[f64],
        sparsity: Sparsity,
        guess: f64,
    ) -> f64 {
        let mut moduli = self.moduli(v);
        let level = match sparsity {
            Sparsity::Linear(factor) => factor,
            Sparsity::Squared => self.level_of_square(&moduli, steps, guess),
        };
        dispatch!(|_simd| {
            let factors = &mut moduli;
            for ((modulus, step), cost) in factors.iter_mut().zip(steps).zip(&self.costs) {
                let kept = *modulus - level * step * cost;
                *modulus = if kept > 0.0 { kept / *modulus } else { 0.0 };
            }
            for part in v.chunks_exact_mut(factors.len()) {
                for (entry, factor) in part.iter_mut().zip(factors.iter()) {
                    // Adding 0 turns −0 into 0.
                    *entry = *entry * factor + 0.0;
                }
            }
        });
        level
    }

    /// For ½‖x‖² the level equals the norm of the result. That equation is convex and piecewise
    /// linear in the level, so Newton's method ends at its root from any start.
    fn level_of_square(&self, moduli: &[f64], steps: &[f64], guess: f64) -> f64 {
        let mut level = guess;
        for step in 0..MAX_LEVEL_STEPS {
            let next = dispatch!(|simd| next_level(simd, moduli, steps, &self.costs, level));
            // After the first step the level only rises.
            if step > 0 && next <= level {
                break;
            }
            level = next;
        }
        level
    }
}

/// The level that would be right if the entries that survive `level` were the ones to survive.
#[inline(always)]
fn next_level<S: Simd>(simd: S, moduli: &[f64], steps: &[f64], costs: &[f64], level: f64) -> f64 {
    let lanes = Pack::<f64, S>::LANES;
    let whole = moduli.len() - moduli.len() % lanes;
    let zero = Pack::zero(simd);
    let mut norms = zero;
    let mut slopes = zero;
    for at in (0..whole).step_by(lanes) {
        let modulus = Pack::load(simd, moduli, at);
        let cost = Pack::load(simd, costs, at);
        let rate = Pack::load(simd, steps, at) * cost;
        let counted_cost = (rate * Pack::splat(simd, level)).if_below(modulus, cost, zero);
        norms = counted_cost.mul_add(modulus, norms);
        slopes = counted_cost.mul_add(rate, slopes);
    }
    let mut norm = norms.sum();
    let mut slope = slopes.sum();
    for at in whole..moduli.len() {
        let rate = steps[at] * costs[at];
        if rate * level < moduli[at] {
            norm += costs[at] * moduli[at];
            slope += costs[at] * rate;
        }
    }
    norm / (1.0 + slope)
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, normals};

    use super::*;

    const LEN: usize = 21;

    fn positive(stream: u64) -> Vec<f64> {
        normals(LEN, stream)
            .iter()
            .map(|v| (0.5 * v).exp())
            .collect()
    }

    fn balls() -> [Ball; 3] {
        let kinds = [
            (Field::Real, false),
            (Field::Real, true),
            (Field::Complex, false),
        ];
        kinds.map(|(field, nonnegative)| {
            Ball::new(Some(&positive(0)), LEN, field, nonnegative).unwrap()
        })
    }

    /// x is the proximal point of v if z = (v − x) / step is a subgradient at x: z has the dual
    /// norm `level`, and z·x = level ‖x‖.
    #[test]
    fn a_shrunken_vector_meets_its_optimality_condition() {
        for ball in balls() {
            for (sparsity, guess) in [
                (Sparsity::Linear(0.3), 0.0),
                (Sparsity::Squared, 0.0),
                (Sparsity::Squared, 99.0),
            ] {
                let v = normals(LEN * ball.field.parts(), 1);
                let steps = positive(2);
                let mut x = v.clone();
                let level = ball.shrink(&mut x, &steps, sparsity, guess);
                let z: Vec<f64> = (0..v.len())
                    .map(|i| (v[i] - x[i]) / steps[i % LEN])
                    .collect();
                assert_close(ball.dual_norm(&z), level, 1e-12);
                assert_close(dot(&z, &x), level * ball.norm(&x), 1e-12);
                match sparsity {
                    Sparsity::Linear(factor) => assert_eq!(level, factor),
                    Sparsity::Squared => assert_close(level, ball.norm(&x), 1e-12),
                }
            }
        }
    }

    #[test]
    fn a_nan_has_no_dual_norm() {
        for ball in balls() {
            let mut z = vec![1.0; LEN * ball.field.parts()];
            z[3] = f64::NAN;
            assert!(ball.dual_norm(&z).is_nan());
        }
    }
}

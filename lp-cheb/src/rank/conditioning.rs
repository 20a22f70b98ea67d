//! The report on a matrix's rank, and the bounds that survive the rounding of its entries.
//!
//! Suppose that rounding moves each null vector of unit ℓ₁ norm by at most `ρ` in that norm. A
//! maximiser for one matrix is then within `ρ` of a null vector of the other, so their widths obey
//!
//! ```text
//! (w − ρ‖g‖∞) / (1 + ρ)  ≤  w′  ≤  (1 + ρ) w + ρ‖g‖∞
//! ```
//!
//! A row that was dropped in error could only lower the width, so the upper bound still holds. But
//! that row might be `g` itself, so the only lower bound is 0.

/// A smaller drift is within the solvers' own rounding, and leaves their bounds as they are.
const NEGLIGIBLE_DRIFT: f64 = 1e-10;

/// The numerical rank of a dense matrix, and how firm it is. Every dense solver gives the same rank.
///
/// With each row scaled to a largest entry of 1, the rank is the number of singular values above
/// 8 ε max(m, n) times the largest. Short columns still count if they, scaled up, determine the null
/// space.
///
/// ```
/// use lp_cheb::{Conditioning, faer::mat};
///
/// let nearly_equal_rows = mat![[1.0, 1.0, 0.0], [1.0, 1.0, 1e-3], [1.0, 1.0 + 1e-10, 0.0]];
/// let conditioning = Conditioning::of(nearly_equal_rows.as_ref())?;
/// assert_eq!(conditioning.rank, 3);
/// assert!(conditioning.is_close && conditioning.condition_number > 1e10);
/// # Ok::<(), lp_cheb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditioning {
    /// The numerical rank.
    pub rank: usize,
    /// The largest singular value over the smallest that counts towards the rank, with rows scaled.
    /// Below 1e5 it is an estimate, usually within a third. It never exceeds 1 / ε = 4.5e15.
    pub condition_number: f64,
    /// Whether the decision is close: rounding the entries to single precision could lower the rank,
    /// or what was dropped is not plainly a dependent row.
    pub is_close: bool,
    /// Whether the rank is below the numbers of nonzero rows and of nonzero columns.
    pub(super) is_deficient: bool,
    /// The `ρ` above.
    pub(super) drift: f64,
}

impl Conditioning {
    /// The report on a matrix that has full rank beyond doubt.
    pub(super) fn clear(rank: usize, condition_number: f64) -> Self {
        Self {
            rank,
            condition_number,
            is_close: false,
            is_deficient: false,
            drift: 0.0,
        }
    }

    /// Whether the decision is close and dropped some rows, so that the exact rank may be higher.
    /// The lower bound on every width is then 0.
    pub fn is_rank_in_doubt(&self) -> bool {
        self.is_close && self.is_deficient
    }

    /// Turns bounds on the width along `g` at the numerical rank into bounds that hold for the
    /// matrix itself, and for any other whose entries differ from it by rounding.
    ///
    /// `weights` are the wᵢ of the ball Σ |xᵢ| / wᵢ ≤ 1, if it is not the plain one. The bounds of a
    /// well-conditioned matrix come back unchanged.
    pub fn widen(
        &self,
        (lower, upper): (f64, f64),
        g: &[f64],
        weights: Option<&[f64]>,
    ) -> (f64, f64) {
        let lower = if self.is_rank_in_doubt() { 0.0 } else { lower };
        if self.drift <= NEGLIGIBLE_DRIFT {
            return (lower, upper);
        }
        // The width of the whole ball, and the drift in the ball's norm.
        let (ball_width, drift) = match weights {
            None => (largest(g.iter().map(|g| g.abs())), self.drift),
            Some(weights) => {
                let weighted = g.iter().zip(weights).map(|(g, w)| (g * w).abs());
                let heaviest = largest(weights.iter().copied());
                let lightest = weights.iter().copied().fold(f64::INFINITY, f64::min);
                (largest(weighted), self.drift * heaviest / lightest)
            }
        };
        let widened_lower = (lower - drift * ball_width) / (1.0 + drift);
        let widened_upper = (1.0 + drift) * upper + drift * ball_width;
        // `max` and `min` also discard the NaN of an infinite drift.
        (
            widened_lower.max(0.0),
            widened_upper.min(ball_width.max(upper)),
        )
    }

    /// How far rounding can move a null vector of unit ℓ₁ norm, in that norm.
    pub(crate) fn drift(&self) -> f64 {
        self.drift
    }
}

fn largest(sizes: impl Iterator<Item = f64>) -> f64 {
    sizes.fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_drift(drift: f64) -> Conditioning {
        Conditioning {
            drift,
            ..Conditioning::clear(1, 1.0)
        }
    }

    #[test]
    fn bounds_widen_with_the_drift_up_to_those_of_the_whole_ball() {
        let g = [1.0, -4.0];
        let widen = |drift, weights| with_drift(drift).widen((2.25, 2.25), &g, weights);
        assert_eq!(widen(0.0, None), (2.25, 2.25));
        assert_eq!(widen(0.25, None), (1.0, 3.8125));
        assert_eq!(widen(0.125, Some(&[2.0, 1.0])), (1.0, 3.8125));
        assert_eq!(widen(f64::INFINITY, None), (0.0, 4.0));
    }
}

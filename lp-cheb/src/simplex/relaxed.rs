//! Basis pursuit on an ill-conditioned matrix, with equations that may miss by their rounding.
//!
//! Along a weak direction `zₖ` of the range, the rounding of `b` moves the exact solution far, and
//! can raise its norm above that of the signal that was measured. So the problem solved here is
//!
//! ```text
//! min ‖x‖₁  under  Ax + Σ eₖzₖ = b  and  |eₖ| ≤ η
//! ```
//!
//! where `η` is a few times that rounding. The signal is feasible, so the answer has no larger norm.
//!
//! The simplex knows no bounds, but `|e + η| + |e − η|` is constant within them and rises outside.
//! So each `eₖ` becomes two more variables of the ℓ₁ norm, `uₖ = Mₖ(eₖ + η)` and `vₖ = Mₖ(eₖ − η)`.
//! Let `pₖ` be `zₖ` in the reduced equations. With `Mₖ = ‖pₖ‖₁`, leaving the bounds costs twice what
//! it could save, so the penalty is exact. The equations keep the form `[I T]`:
//!
//! ```text
//! x_unit + T x_other + Σ vₖ pₖ / Mₖ = rhs − η Σ pₖ
//! uₖ − vₖ = 2 Mₖ η
//! ```

use faer::Mat;

use super::search::{Outcome, Workspace};
use super::system::System;
use crate::cancel::Cancel;
use crate::error::Error;
use crate::rank::{Whitened, Whitening};
use crate::vector::{add_scaled, norm_1, norm_max};

/// `η` over the typical error of `b` along one direction. That level is itself only an estimate, at
/// times from a single spare row.
const NOISE_MARGIN: f64 = 8.0;

/// The misses together may take this share of the caller's tolerance on the residual.
const TOLERANCE_SHARE: f64 = 0.5;

/// `u` and `v` can be far larger than `x`, so the search goes on until its error is near rounding.
const PROVED_ERROR: f64 = 1e-14;

/// The reduced equations with the variables `u` and `v`, which follow those of the matrix.
#[derive(Clone, Debug)]
pub(super) struct Relaxed {
    system: System,
    /// `Σ pₖ`.
    shift: Vec<f64>,
    /// Each `Mₖ`.
    penalties: Vec<f64>,
}

impl Relaxed {
    /// `None` if the matrix has no weak direction.
    pub(super) fn new(whitened: &Whitened) -> Option<Self> {
        let Whitened {
            order,
            t,
            whitening,
            ..
        } = whitened;
        let mut images = Vec::new();
        for direction in whitening.weak_directions().col_iter() {
            let image = whitening.reduce(&direction.iter().copied().collect::<Vec<f64>>());
            if norm_1(&image).is_normal() {
                images.push(image);
            }
        }
        if images.is_empty() {
            return None;
        }

        let (rank, nullity) = t.shape();
        let weak = images.len();
        let penalties: Vec<f64> = images.iter().map(|image| norm_1(image)).collect();
        let mut shift = vec![0.0; rank];
        let mut extended = Mat::zeros(rank + weak, nullity + weak);
        extended.get_mut(..rank, ..nullity).copy_from(t);
        for (k, image) in images.iter().enumerate() {
            add_scaled(&mut shift, 1.0, image);
            let column = extended.col_as_slice_mut(nullity + k);
            add_scaled(&mut column[..rank], 1.0 / penalties[k], image);
            column[rank + k] = -1.0;
        }

        let cols = order.len();
        let mut variables = order[..rank].to_vec();
        variables.extend(cols..cols + weak);
        variables.extend(&order[rank..]);
        variables.extend(cols + weak..cols + 2 * weak);
        let mut system = System::new(extended.as_ref(), variables, None);
        system.proved_error = PROVED_ERROR;
        Some(Self {
            system,
            shift,
            penalties,
        })
    }

    /// Solves for `b`, whose rows are scaled, keeping the residual within the relative `tolerance`.
    /// Returns the outcome on the matrix's own variables, and its duality gap.
    pub(super) fn solve(
        &self,
        whitening: &Whitening,
        b: &[f64],
        tolerance: f64,
        workspace: &mut Workspace,
        cancel: Cancel<'_>,
    ) -> Result<(Outcome, f64), Error> {
        let weak = self.penalties.len();
        let mut rhs = whitening.reduce(b);
        let tolerated = TOLERANCE_SHARE * tolerance * norm_max(b) / (weak as f64).sqrt();
        let allowance = (NOISE_MARGIN * whitening.noise_level(b, &rhs)).min(tolerated);
        add_scaled(&mut rhs, -allowance, &self.shift);
        rhs.extend(
            self.penalties
                .iter()
                .map(|penalty| 2.0 * penalty * allowance),
        );

        let mut outcome = workspace.basis_pursuit(&self.system, None, rhs, cancel)?;
        let gap = outcome.error * norm_1(&outcome.x);
        let cols = self.system.cols() - 2 * weak;
        outcome.x.truncate(cols);
        outcome.z.truncate(cols);
        Ok((outcome, gap))
    }
}

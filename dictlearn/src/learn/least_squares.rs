//! The dictionary step of the M\* learners: min ‖known ⊙ (Y − DX)‖² + μ ‖DF‖².

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};
use lp_cheb::dispatch;
use lp_cheb::simd::{Aligned, add_scaled};
use rayon::prelude::*;

use super::renewal::{columns, residual};
use crate::linear::{add_product, product};
use crate::{Codes, Error, Signals};

/// Signals are summed in this many fixed parts, so that threads cannot change the order.
const PARTS: usize = 16;
/// The pull towards the current dictionary, relative to the mean of the system's diagonal. It
/// only matters where the system is singular.
const PROXIMAL: f64 = 1e-9;

pub(super) struct Step<'a> {
    pub(super) signals: &'a Signals,
    /// Atoms from this one on keep their direction.
    pub(super) free: usize,
    pub(super) rounds: usize,
}

impl Step<'_> {
    /// Each round fills the missing entries from DX, solves for D, and scales the longest atom to
    /// unit length. X is scaled the other way, so that DX stays.
    pub(super) fn run(
        &self,
        d: &mut Mat<f64>,
        codes: &mut Codes,
        f: MatRef<'_, f64>,
        mu: f64,
    ) -> Result<(), Error> {
        let free = self.free;
        let projector = product(f, f.get(..free, ..).transpose());
        let mut usage = Mat::<f64>::zeros(d.ncols(), d.ncols());
        for code in (0..codes.count()).map(|signal| codes.code(signal)) {
            for &(j, x) in code {
                let column = usage.col_as_slice_mut(j);
                code.iter().for_each(|&(i, y)| column[i] += x * y);
            }
        }
        for _ in 0..self.rounds {
            let mut system = Mat::from_fn(free, free, |i, j| usage[(i, j)] + mu * projector[(i, j)]);
            let pull = (PROXIMAL * system.diagonal().column_vector().sum() / free as f64).max(1e-100);
            (0..free).for_each(|i| system[(i, i)] += pull);
            // Solving for the change in D needs only the residual, which is zero where entries miss.
            let mut descent = self.residual_times_codes(d.as_ref(), codes);
            let mut descent = descent.get_mut(.., ..free);
            add_product(descent.as_mut(), -mu, d.as_ref(), projector.as_ref());
            system
                .llt(Side::Lower)
                .map_err(|_| Error::Breakdown("the dictionary step"))?
                .solve_in_place(descent.as_mut().transpose_mut());
            let mut moving = d.get_mut(.., ..free);
            moving += descent;
            let longest = shrink_to_unit(d);
            codes.scale(longest);
            usage *= longest * longest;
        }
        Ok(())
    }

    fn residual_times_codes(&self, d: MatRef<'_, f64>, codes: &Codes) -> Mat<f64> {
        let (atoms, size) = (columns(d), codes.count().div_ceil(PARTS));
        let part = |part: usize| {
            let (mut sum, mut error) = (Mat::zeros(d.nrows(), d.ncols()), Aligned::zeros(d.nrows()));
            dispatch!(|s| for index in part * size..codes.count().min((part + 1) * size) {
                residual(s, self.signals, index, codes.code(index), &atoms, &mut error);
                for &(atom, value) in codes.code(index) {
                    add_scaled(s, sum.col_as_slice_mut(atom), value, &error);
                }
            });
            sum
        };
        let parts: Vec<Mat<f64>> = (0..PARTS).into_par_iter().map(part).collect();
        let mut total = Mat::zeros(d.nrows(), d.ncols());
        parts.iter().for_each(|part| total += part);
        total
    }
}

/// Divides `d` by its largest column norm, which leaves M\* alone, and returns that norm.
pub(super) fn shrink_to_unit(d: &mut Mat<f64>) -> f64 {
    let longest = d.col_iter().map(|atom| atom.norm_l2()).fold(f64::MIN_POSITIVE, f64::max);
    *d *= 1.0 / longest;
    longest
}

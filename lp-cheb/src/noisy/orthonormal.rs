//! The equations of an ill-conditioned dense matrix, as ones with orthonormal rows.
//!
//! Gram and Schmidt's process takes the longest remaining row next, and stops once the rest are
//! combinations of those to within the tolerance. A signal that meets Ax = b meets the new equations
//! TᴴAx = Tᴴb, and one that meets those misses Ax = b by about that tolerance.

use faer::{Mat, c64};

use super::field::{Field, times_i};
use super::record::length;
use super::sensing::Sensing;
use crate::error::Error;
use crate::matrix_free::LinearOperator;
use crate::vector::{add_scaled, dot, scale};

/// A row is left out if this share of it, or less, is new. It is the root of the rounding, which
/// balances what the row then misses against what keeping it would amplify.
const DEPENDENT_SHARE: f64 = 1e-8;

pub(super) struct Orthonormal {
    /// TᴴA.
    pub(super) a: Sensing<'static>,
    /// T, which also takes the new dual solution to the old.
    pub(super) mixing: Sensing<'static>,
}

/// A column t of T, with Aᴴt.
#[derive(Clone)]
struct Equation {
    mix: Vec<f64>,
    row: Vec<f64>,
}

impl Equation {
    fn normalise(&mut self) {
        let factor = 1.0 / length(&self.row);
        scale(&mut self.mix, factor);
        scale(&mut self.row, factor);
    }

    /// Takes out the part along `unit`.
    fn deflate(&mut self, unit: &Self) {
        let share = dot(&self.row, &unit.row);
        add_scaled(&mut self.row, -share, &unit.row);
        add_scaled(&mut self.mix, -share, &unit.mix);
    }
}

impl Orthonormal {
    pub(super) fn new(a: &Sensing<'_>) -> Result<Self, Error> {
        let (rows, cols) = a.shape();
        let mut remaining = Vec::new();
        for index in 0..rows {
            let mut mix = vec![0.0; a.rows()];
            mix[index] = 1.0;
            let row = a.adjoint_times(&mix)?;
            let mut equation = Equation { mix, row };
            if length(&equation.row).is_normal() {
                equation.normalise();
                remaining.push(equation);
            }
        }

        let mut kept = Vec::new();
        while let Some(mut longest) = take_longest(&mut remaining) {
            longest.normalise();
            let mut units = vec![longest.clone()];
            if a.field() == Field::Complex {
                let mut turned = longest.clone();
                times_i(&mut turned.mix);
                times_i(&mut turned.row);
                units.push(turned);
            }
            for unit in &units {
                for equation in &mut remaining {
                    equation.deflate(unit);
                }
            }
            kept.push(longest);
        }

        let entry = |v: &[f64], at: usize| match a.field() {
            Field::Real => c64::from(v[at]),
            Field::Complex => c64::new(v[at], v[v.len() / 2 + at]),
        };
        let new_rows = Mat::from_fn(kept.len(), cols, |i, j| entry(&kept[i].row, j).conj());
        let mixing = Mat::from_fn(rows, kept.len(), |i, j| entry(&kept[j].mix, i));
        Ok(Self {
            a: Sensing::owned(new_rows.as_ref(), a.field())?,
            mixing: Sensing::owned(mixing.as_ref(), a.field())?,
        })
    }
}

/// Removes the longest equation, unless all are negligible.
fn take_longest(equations: &mut Vec<Equation>) -> Option<Equation> {
    let lengths = equations.iter().map(|equation| length(&equation.row));
    let (place, longest) = lengths.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
    (longest > DEPENDENT_SHARE).then(|| equations.swap_remove(place))
}

//! Orthogonal matching pursuit of one complex signal.
//!
//! For each unit atom dⱼ the pursuit keeps its correlation cⱼ = dⱼᴴr with the residual r, and the
//! squared norm nⱼ of its part outside the span of the atoms chosen so far. Step k picks the atom
//! with the largest |cⱼ|² / nⱼ, and orthonormalises it into qₖ by Gram–Schmidt:
//!
//! ```text
//! xₖ = qₖᴴr,   p = Dᴴqₖ
//! r ← r − xₖ qₖ,   c ← c − xₖ p,   n ← n − |p|²
//! ```
//!
//! The classic rule divides by the first nⱼ instead. Under a mask, r and every qₖ are zero on the
//! missing entries. The chosen atoms are then QR, and the coefficients are R⁻¹x.
//!
//! Unlike the real kernel, this forms qₖ and needs no Gram matrix, at the cost of one product with
//! the dictionary a step.

use faer::linalg::matmul::matmul;
use faer::{Accum, Col, ColRef, MatRef, Par, c64};

use super::codes::Code;
use crate::omp::candidates::SQUARED_NORM_FLOOR;
use crate::omp::pursuit::COORDINATE_FLOOR_EPSILONS;
use crate::omp::rule::Rule;

/// One pass of Gram–Schmidt loses orthogonality when atoms are nearly dependent. Two are enough.
const GRAM_SCHMIDT_PASSES: usize = 2;

/// The state of a pursuit.
pub(super) struct Pursuit<'a> {
    /// Unit or zero atoms.
    atoms: MatRef<'a, c64>,
    missing: &'a [u32],
    rule: Rule,
    residual: Col<c64>,
    /// c.
    correlations: Col<c64>,
    /// n.
    squared_norms: Vec<f64>,
    /// n before the first step, for the classic rule.
    first_squared_norms: Vec<f64>,
    steps: Vec<Step>,
}

struct Step {
    atom: usize,
    /// qₖ.
    direction: Col<c64>,
    /// The atom's coordinates on q₀ to qₖ, which are column k of R.
    atom_coordinates: Vec<c64>,
    /// xₖ.
    signal_coordinate: c64,
}

impl<'a> Pursuit<'a> {
    /// `signal` is zero on its `missing` entries.
    pub(super) fn new(
        atoms: MatRef<'a, c64>,
        rule: Rule,
        signal: Col<c64>,
        missing: &'a [u32],
    ) -> Self {
        let squared_norms: Vec<f64> = atoms
            .col_iter()
            .map(|atom| known_part(atom, missing).squared_norm_l2())
            .collect();
        Self {
            atoms,
            missing,
            rule,
            correlations: adjoint_times(atoms, signal.as_ref()),
            residual: signal,
            first_squared_norms: squared_norms.clone(),
            squared_norms,
            steps: Vec::new(),
        }
    }

    /// Adds atoms until there are `sparsity`, or the residual is within `residual_norm`, or nothing
    /// is left to fit. The coefficients are for the unit atoms.
    pub(super) fn run(mut self, sparsity: usize, residual_norm: f64) -> Code {
        let max_atoms = sparsity.min(self.atoms.nrows() - self.missing.len());
        let rounding = COORDINATE_FLOOR_EPSILONS * f64::EPSILON * self.residual.norm_l2();
        while self.steps.len() < max_atoms
            && self.residual.norm_l2() > residual_norm
            && let Some(atom) = self.best_atom()
        {
            let step = self.orthonormalise(atom);
            if step.signal_coordinate.norm() <= rounding {
                break;
            }
            self.take(step);
        }
        Code {
            terms: self.terms(),
            squared_residual: self.residual.squared_norm_l2(),
        }
    }

    /// The atom that the rule picks, among those that are independent of the chosen ones.
    fn best_atom(&self) -> Option<usize> {
        let divisors = match self.rule {
            Rule::OrderRecursive => &self.squared_norms,
            Rule::Classic => &self.first_squared_norms,
        };
        let mut best = None;
        let mut best_score = 0.0;
        for (atom, correlation) in self.correlations.iter().enumerate() {
            if self.squared_norms[atom] <= SQUARED_NORM_FLOOR {
                continue;
            }
            let score = correlation.norm_sqr() / divisors[atom];
            if score > best_score {
                best = Some(atom);
                best_score = score;
            }
        }
        best
    }

    fn orthonormalise(&self, atom: usize) -> Step {
        let mut direction = known_part(self.atoms.col(atom), self.missing);
        let mut atom_coordinates = vec![c64::ZERO; self.steps.len()];
        for _ in 0..GRAM_SCHMIDT_PASSES {
            for (step, coordinate) in self.steps.iter().zip(&mut atom_coordinates) {
                let share = inner_product(&step.direction, &direction);
                subtract_scaled(&mut direction, share, &step.direction);
                *coordinate += share;
            }
        }
        let length = direction.norm_l2();
        for entry in direction.iter_mut() {
            *entry /= length;
        }
        atom_coordinates.push(length.into());
        Step {
            atom,
            signal_coordinate: inner_product(&direction, &self.residual),
            direction,
            atom_coordinates,
        }
    }

    /// Takes the step's direction out of the residual and out of every atom.
    fn take(&mut self, step: Step) {
        let projections = adjoint_times(self.atoms, step.direction.as_ref());
        subtract_scaled(&mut self.residual, step.signal_coordinate, &step.direction);
        subtract_scaled(&mut self.correlations, step.signal_coordinate, &projections);
        for (norm, projection) in self.squared_norms.iter_mut().zip(projections.iter()) {
            *norm -= projection.norm_sqr();
        }
        self.squared_norms[step.atom] = 0.0;
        self.steps.push(step);
    }

    /// Each chosen atom with its coefficient, by back substitution in R.
    fn terms(&self) -> Vec<(usize, c64)> {
        let mut coefficients: Vec<c64> = self
            .steps
            .iter()
            .map(|step| step.signal_coordinate)
            .collect();
        for (k, step) in self.steps.iter().enumerate().rev() {
            let coefficient = coefficients[k] / step.atom_coordinates[k].re;
            coefficients[k] = coefficient;
            for (earlier, coordinate) in coefficients[..k].iter_mut().zip(&step.atom_coordinates) {
                *earlier -= coefficient * coordinate;
            }
        }
        let atoms = self.steps.iter().map(|step| step.atom);
        atoms.zip(coefficients).collect()
    }
}

/// `vector` with zeros on the `missing` entries.
fn known_part(vector: ColRef<'_, c64>, missing: &[u32]) -> Col<c64> {
    let mut known = vector.to_owned();
    for &entry in missing {
        known[entry as usize] = c64::ZERO;
    }
    known
}

/// `aᴴ x`.
fn adjoint_times(a: MatRef<'_, c64>, x: ColRef<'_, c64>) -> Col<c64> {
    let mut out = Col::zeros(a.ncols());
    matmul(
        out.as_mat_mut(),
        Accum::Replace,
        a.adjoint(),
        x.as_mat(),
        c64::ONE,
        Par::Seq,
    );
    out
}

/// `xᴴ y`.
fn inner_product(x: &Col<c64>, y: &Col<c64>) -> c64 {
    x.iter().zip(y.iter()).map(|(x, y)| x.conj() * y).sum()
}

/// `y -= factor * x`.
fn subtract_scaled(y: &mut Col<c64>, factor: c64, x: &Col<c64>) {
    for (y, x) in y.iter_mut().zip(x.iter()) {
        *y -= factor * x;
    }
}

//! The primal and dual solutions of a basis, to double precision, by iterative refinement.
//!
//! The tableau holds an approximate inverse of the basis `B`. From zero, each round takes
//!
//! ```text
//! x += B⁻¹ (rhs − B x)      y += B⁻ᵀ (signs − Bᵀy)
//! ```
//!
//! Residuals come from the untouched equations in double precision, so neither the tableau's drift
//! nor its single precision reaches the answer.
//!
//! `B⁻¹` is not stored by itself. Its column `i` is `B⁻¹eᵢ`, and `eᵢ` is the column of variable `i`.
//! So it is a column of the tableau if that variable is nonbasic, and a unit vector if it is basic.
//!
//! Source: Moler, "Iterative refinement in floating point", 1967.

use mstar_simd::{Aligned, Real};

use super::columns::Columns;
use super::system::System;
use super::tableau::Tableau;
use crate::vector::{add_scaled, dot, norm_1, norm_max};

/// Enough for a tableau that gains only three digits a round.
const MAX_ROUNDS: usize = 6;

/// A tableau in single precision needs more rounds than this. In them the dual solution is computed
/// only on the basis, where that is cheaper.
const EARLY_ROUNDS: usize = 2;

/// The residual, relative to the largest entry of `x`, that is put down to rounding: 18 epsilons.
const PRIMAL_RESIDUAL: f64 = 4e-15;

/// The same for the dual solution, whose right-hand side has entries of ±1.
const DUAL_RESIDUAL: f64 = 8.0 * PRIMAL_RESIDUAL;

/// The equations of a [`System`], completed by their last row and right-hand side.
pub(super) struct Equations<'a> {
    pub(super) system: &'a System,
    /// Empty for a row of zeros.
    pub(super) last_row: &'a [f64],
    pub(super) rhs: &'a [f64],
    /// The system's `T` again, if there is such a copy. It changes only the speed.
    pub(super) columns: Option<&'a Columns>,
}

/// A primal and a dual solution, each with an entry for each variable.
#[derive(Clone, Debug)]
pub(super) struct Vertex {
    pub(super) x: Vec<f64>,
    /// The transposed equations times `y`. They start with unit columns, so `z` starts with `y`.
    pub(super) z: Vec<f64>,
    /// The duality gap plus the residual, relative to ‖x‖₁. It is never NaN.
    pub(super) error: f64,
}

impl Equations<'_> {
    /// The solutions of the tableau's basis, and how far they are from a proof of optimality.
    pub(super) fn vertex<T: Real>(&self, tableau: &Tableau<T>) -> Vertex {
        let mut primal = Primal::new(self, tableau);
        for _ in 0..MAX_ROUNDS {
            primal.correct();
            primal.update_residual();
            if primal.has_converged() {
                break;
            }
        }
        let residual = primal.residual_size;
        let x = primal.into_solution();
        let z = self.dual(tableau);

        // Dividing by the largest entry makes y feasible, and then rhs·y bounds the optimum.
        let artificial = self.system.artificial();
        let largest = norm_max(&z[..artificial]).max(norm_max(&z[artificial + 1..]));
        let lower = dot(self.rhs, &z) / largest;
        let upper = norm_1(&x);
        let error = ((upper - lower).abs() + residual) / upper;
        Vertex {
            x,
            z,
            error: if error.is_nan() { f64::INFINITY } else { error },
        }
    }

    /// The column of a `variable` of `T`, down to the last row.
    pub(super) fn column(&self, variable: usize) -> Vec<f64> {
        let rows = self.rhs.len();
        let mut column = vec![0.0; rows];
        self.system.double.read_column(variable - rows, &mut column);
        column[rows - 1] = self.last_row[variable - rows];
        column
    }

    /// The basic solution after at most `rounds` rounds, without the cost of checking the last.
    pub(super) fn rough_solution<T: Real>(&self, tableau: &Tableau<T>, rounds: usize) -> Vec<f64> {
        let mut primal = Primal::new(self, tableau);
        primal.correct();
        for _ in 1..rounds {
            primal.update_residual();
            if primal.has_converged() {
                break;
            }
            primal.correct();
        }
        primal.into_solution()
    }

    /// The columns of `T` in the basis, if there are [`columns`](Self::columns) to use them on.
    fn support<T: Real>(&self, tableau: &Tableau<T>) -> Vec<usize> {
        if self.columns.is_none() {
            return Vec::new();
        }
        let rows = self.rhs.len();
        // A branch here would be mispredicted for most unit columns.
        let mut support = vec![0; rows];
        let mut count = 0;
        for &variable in &tableau.basic {
            support[count] = variable.wrapping_sub(rows);
            count += usize::from(variable >= rows);
        }
        support.truncate(count);
        support
    }

    /// The `z` that equals the tableau's signs on the basic variables.
    fn dual<T: Real>(&self, tableau: &Tableau<T>) -> Vec<f64> {
        let t = &self.system.double;
        let rows = self.rhs.len();
        let support = self.support(tableau);
        let basic_signs = || tableau.basic.iter().zip(tableau.signs());
        let mut z = vec![0.0; rows + t.cols];
        let mut residual = vec![0.0; rows];
        let mut rounded_residual = vec![T::ZERO; rows];
        let mut correction = Aligned::zeros(tableau.body.cols);
        let mut is_whole = true;
        for round in 0..MAX_ROUNDS {
            for (residual, (&variable, sign)) in residual.iter_mut().zip(basic_signs()) {
                *residual = sign.wide() - z[variable];
            }
            if is_whole && norm_max(&residual) <= DUAL_RESIDUAL {
                break;
            }
            for (rounded, &residual) in rounded_residual.iter_mut().zip(&residual) {
                *rounded = T::of(residual);
            }
            tableau
                .body
                .transposed_times(&rounded_residual, &mut correction);

            // Only y needs correcting, but to correct all of z saves a branch.
            for (&variable, sign) in basic_signs() {
                z[variable] = sign.wide();
            }
            for (&variable, correction) in tableau.nonbasic.iter().zip(correction.iter()) {
                z[variable] += correction.wide();
            }
            let (y, others) = z.split_at_mut(rows);
            let columns = self.columns.filter(|_| round < EARLY_ROUNDS);
            is_whole = columns.is_none();
            match columns {
                Some(columns) => columns.transposed_times(&support, y, others),
                None => t.transposed_times(y, others),
            }
            add_scaled(
                &mut others[..self.last_row.len()],
                y[rows - 1],
                self.last_row,
            );
        }
        z.truncate(rows + self.system.nullity);
        z
    }
}

/// The basic solution while it is being refined.
struct Primal<'a, T: Real> {
    equations: &'a Equations<'a>,
    tableau: &'a Tableau<T>,
    /// An entry for each variable, and then padding.
    x: Vec<f64>,
    /// An entry for each row, and then zeros. Any variable can so index it without a branch.
    residual: Vec<f64>,
    residual_size: f64,
    support: Vec<usize>,
    /// Memory for the products.
    nonbasic_residual: Aligned<T>,
    correction: Vec<T>,
    x_on_t: Aligned<f64>,
}

impl<'a, T: Real> Primal<'a, T> {
    /// Starts from x = 0.
    fn new(equations: &'a Equations<'a>, tableau: &'a Tableau<T>) -> Self {
        let rows = equations.rhs.len();
        let t_cols = equations.system.double.cols;
        let mut residual = vec![0.0; rows + t_cols];
        residual[..rows].copy_from_slice(equations.rhs);
        Self {
            equations,
            tableau,
            x: vec![0.0; rows + t_cols],
            residual,
            residual_size: f64::INFINITY,
            support: equations.support(tableau),
            nonbasic_residual: Aligned::zeros(tableau.body.cols),
            correction: vec![T::ZERO; rows],
            x_on_t: Aligned::zeros(t_cols),
        }
    }

    /// `x += B⁻¹ residual`.
    fn correct(&mut self) {
        let tableau = self.tableau;
        let residual = self.residual.as_slice();
        let x = self.x.as_mut_slice();
        for (to, &variable) in self.nonbasic_residual.iter_mut().zip(&tableau.nonbasic) {
            *to = T::of(residual[variable]);
        }
        tableau
            .body
            .times(&self.nonbasic_residual, &mut self.correction);
        for (&variable, correction) in tableau.basic.iter().zip(&self.correction) {
            x[variable] += correction.wide() + residual[variable];
        }
    }

    fn update_residual(&mut self) {
        let Equations {
            system,
            last_row,
            rhs,
            columns,
        } = *self.equations;
        let rows = rhs.len();
        // The residual first holds the product with T.
        self.x_on_t.copy_from_slice(&self.x[rows..]);
        match columns {
            Some(columns) => columns.times(&self.support, &self.x_on_t, &mut self.residual),
            None => system.double.times(&self.x_on_t, &mut self.residual),
        }
        let residual = &mut self.residual[..rows];
        residual[rows - 1] = dot(last_row, &self.x_on_t);
        for ((residual, rhs), x_on_unit) in residual.iter_mut().zip(rhs).zip(&self.x) {
            *residual = rhs - x_on_unit - *residual;
        }
        self.residual_size = norm_max(residual);
    }

    fn has_converged(&self) -> bool {
        self.residual_size <= PRIMAL_RESIDUAL * norm_max(&self.x)
    }

    fn into_solution(mut self) -> Vec<f64> {
        self.x
            .truncate(self.equations.rhs.len() + self.equations.system.nullity);
        self.x
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use test_support::{assert_close, col, distance, gaussian_matrix, normals, rows, to_vec};

    use super::*;
    use crate::simplex::reference::{basic_solution, with_unit_columns};

    const RANK: usize = 24;
    const NULLITY: usize = 37;

    /// Random equations, with a single-precision tableau some pivots away from the unit basis.
    struct Case {
        system: System,
        last_row: Vec<f64>,
        rhs: Vec<f64>,
        matrix: Mat<f64>,
        tableau: Tableau<f32>,
        x: Vec<f64>,
    }

    impl Case {
        fn new() -> Self {
            let t = gaussian_matrix(RANK + 1, NULLITY, 0);
            let system = System::new(t.get(..RANK, ..), (0..RANK + NULLITY).collect(), None);
            let last_row = rows(t.as_ref()).remove(RANK);
            let mut tableau = Tableau::default();
            tableau.reset(&system.single, NULLITY, &last_row);
            for col in (0..NULLITY).step_by(4) {
                tableau.force(col, |variable| variable <= RANK);
            }
            let matrix = with_unit_columns(t.as_ref());
            let rhs = normals(RANK + 1, 1);
            let x = basic_solution(&matrix, &tableau.basic, &rhs);
            tableau.set_solution(&x, 0.0);
            Self {
                system,
                last_row,
                rhs,
                matrix,
                tableau,
                x,
            }
        }

        fn equations(&self) -> Equations<'_> {
            Equations {
                system: &self.system,
                last_row: &self.last_row,
                rhs: &self.rhs,
                columns: None,
            }
        }

        fn assert_exact(&self, vertex: &Vertex) {
            assert!(distance(&vertex.x, &self.x) < 1e-12);
            let y = &vertex.z[..=RANK];
            assert!(distance(&vertex.z, &to_vec(self.matrix.transpose() * col(y))) < 1e-12);
            for &variable in &self.tableau.basic {
                assert_close(vertex.z[variable], self.x[variable].signum(), 1e-12);
            }
        }
    }

    #[test]
    fn a_tableau_in_single_precision_gives_solutions_in_double() {
        let case = Case::new();
        case.assert_exact(&case.equations().vertex(&case.tableau));
    }

    #[test]
    fn the_columns_of_the_basis_give_the_same_solutions() {
        let case = Case::new();
        let columns = Columns::new(&case.system);
        let equations = Equations {
            columns: Some(&columns),
            ..case.equations()
        };
        case.assert_exact(&equations.vertex(&case.tableau));
    }

    #[test]
    fn drift_in_the_tableau_does_not_reach_the_answer() {
        let mut case = Case::new();
        for entry in case.tableau.body.data.iter_mut() {
            *entry *= 1.0001;
        }
        case.assert_exact(&case.equations().vertex(&case.tableau));
    }

    #[test]
    fn one_round_gives_single_precision_and_a_second_more() {
        let case = Case::new();
        let error = |rounds| {
            distance(
                &case.equations().rough_solution(&case.tableau, rounds),
                &case.x,
            )
        };
        assert!((1e-10..1e-4).contains(&error(1)));
        assert!(error(2) < 1e-10);
    }

    #[test]
    fn the_error_of_a_basis_is_its_relative_duality_gap() {
        let case = Case::new();
        let mut vertex = case.equations().vertex(&case.tableau);
        // At a basis rhs·y = ‖x‖₁, so the gap comes only from scaling y to be feasible.
        vertex.z.remove(RANK);
        assert_close(vertex.error, 1.0 - 1.0 / col(&vertex.z).norm_max(), 1e-12);
    }

    #[test]
    fn a_broken_tableau_proves_nothing() {
        let mut case = Case::new();
        case.tableau.body.data.fill(f32::NAN);
        assert_eq!(case.equations().vertex(&case.tableau).error, f64::INFINITY);
    }
}

//! The condensed tableau of min ‖x‖₁, its pivots and its pricing.
//!
//! The tableau is `B⁻¹N`, for the basic columns `B` and the others `N`. Every basis is feasible,
//! since a basic variable may take either sign. A column `c` has the reduced cost `z = signsᵀ c`, and
//! lowers the norm if `|z| > 1`. The column with the largest score `(|z| − 1)² / (d + ‖c‖²)` enters.
//! With `d = 1` that is the steepest edge; see [`DAMPING_PER_ROW`].
//!
//! A pivot on the entry `p`, in row `r` and column `c`, changes the tableau thus:
//!
//! ```text
//! p → 1 / p      r → r / p      c → −c / p      the rest → the rest − c rᵀ / p
//! ```
//!
//! Source: Goldfarb and Reid, "A practicable steepest-edge simplex algorithm", 1977. Here the norms
//! are not updated but summed afresh, in the same pass over memory as the pivot.

use mstar_simd::{Aligned, Pack, Real, Simd, best, dispatch, padded};

use super::long_step::{BasicSolution, ROUNDING_ALLOWANCE};
use super::panels::{PANEL_VECTORS, Panels, with_panel_vectors};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};

/// The `d` of the score is 1 plus this for each row. That takes about 8% fewer pivots than 1 alone.
const DAMPING_PER_ROW: f64 = 0.2;

/// A smaller pivot is not forced, as the basis would be nearly singular.
const LEAST_FORCED_PIVOT: f64 = 1e-9;

/// Pivots between two questions to the caller's [`Cancel`]. A pivot of a small problem takes well
/// under a microsecond, so asking at each would show.
const PIVOTS_PER_CANCEL_CHECK: usize = 16;

/// `B⁻¹N` for the current basis, with the basic solution.
#[derive(Clone, Debug, Default)]
pub(super) struct Tableau<T: Real> {
    pub(super) body: Panels<T>,
    /// The variable of each row.
    pub(super) basic: Vec<usize>,
    /// The variable of each column.
    pub(super) nonbasic: Vec<usize>,
    solution: BasicSolution<T>,
    /// The two factors of the rank-one update that the next sweep subtracts.
    pivot_column: Aligned<T>,
    pivot_row: Aligned<T>,
    reduced_costs: Aligned<T>,
    /// The size of reduced cost that each column must exceed to enter; infinite if it is barred.
    thresholds: Aligned<T>,
    scores: Aligned<T>,
    /// The column with the best score in the last sweep, if any may enter.
    entering: Option<usize>,
    /// Whether the last sweep went from the last panel to the first.
    swept_backwards: bool,
}

impl<T: Real> Tableau<T> {
    /// Starts again from the unit basis of `[I start]`. `start` has `nullity` columns before its
    /// padding, and `last_row` is written over its last row.
    pub(super) fn reset(&mut self, start: &Panels<T>, nullity: usize, last_row: &[f64]) {
        self.reset_basis(start.rows, 0..nullity);
        self.body.data.copy_from_slice(&start.data);
        self.body.set_row(start.rows - 1, last_row);
    }

    /// Starts again from the unit basis of so many `rows`, beside these `columns` of `T`. The caller
    /// fills the body.
    pub(super) fn reset_basis(
        &mut self,
        rows: usize,
        columns: impl ExactSizeIterator<Item = usize>,
    ) {
        let cols = padded::<T>(columns.len());
        if self.body.rows != rows || self.body.cols != cols {
            self.allocate(rows, cols);
        }
        self.basic.clear();
        self.basic.extend(0..rows);
        self.nonbasic.clear();
        self.nonbasic.extend(columns.map(|col| rows + col));
        self.solution.clear();
        self.pivot_row.fill(T::ZERO);
        self.thresholds
            .fill(T::of(1.0 + ROUNDING_ALLOWANCE * T::EPSILON));
    }

    fn allocate(&mut self, rows: usize, cols: usize) {
        self.body = Panels::zeros(rows, cols);
        self.solution = BasicSolution::zeros(rows);
        self.pivot_column = Aligned::zeros(padded::<T>(rows));
        self.pivot_row = Aligned::zeros(cols);
        self.reduced_costs = Aligned::zeros(cols);
        self.thresholds = Aligned::zeros(cols);
        self.scores = Aligned::zeros(cols);
    }

    /// The sign of the basic variable of each row, padded with zeros.
    pub(super) fn signs(&self) -> &[T] {
        self.solution.signs()
    }

    /// Keeps column `col` from entering, until the next reset.
    pub(super) fn bar(&mut self, col: usize) {
        self.thresholds[col] = T::INFINITY;
    }

    /// Gives column `col` to `variable`, whose own column is the basis times `coefficients`. They
    /// have an entry for each variable.
    pub(super) fn replace_column(&mut self, col: usize, variable: usize, coefficients: &[f64]) {
        self.nonbasic[col] = variable;
        for (row, &basic) in self.basic.iter().enumerate() {
            *self.body.entry_mut(row, col) = T::of(coefficients[basic]);
        }
    }

    /// Brings column `col` into the basis in place of the variable, among those that `may_leave`,
    /// with the largest pivot. Does nothing if every such pivot is negligible.
    ///
    /// The basic solution must be set afterwards.
    pub(super) fn force(&mut self, col: usize, may_leave: impl Fn(usize) -> bool) {
        self.take_column(col);
        let size = |row: usize| self.pivot_column[row].wide().abs();
        let candidates = (0..self.body.rows).filter(|&row| may_leave(self.basic[row]));
        match candidates.max_by(|&a, &b| size(a).total_cmp(&size(b))) {
            Some(row) if size(row) > LEAST_FORCED_PIVOT => {
                dispatch!(|simd| self.pivot(simd, row, col));
            }
            _ => self.put_column_back(col),
        }
    }

    /// Takes the basic solution from `x`, a vector over all variables, and perturbs it.
    pub(super) fn set_solution(&mut self, x: &[f64], perturbation: f64) {
        let values = self.basic.iter().map(|&variable| x[variable]);
        self.solution.set(values, perturbation);
    }

    /// Pivots until no column may enter, or `limit` times. Returns the number of pivots.
    pub(super) fn optimise(&mut self, limit: usize, cancel: Cancel<'_>) -> Result<usize, Error> {
        dispatch!(|simd| self.optimise_with(simd, limit, cancel))
    }

    #[inline(always)]
    fn optimise_with<S: Simd>(
        &mut self,
        simd: S,
        limit: usize,
        cancel: Cancel<'_>,
    ) -> Result<usize, Error> {
        // With an update of zero, a sweep only prices.
        self.pivot_column.fill(T::ZERO);
        self.sweep(simd);
        for pivots in 0..limit {
            if pivots.is_multiple_of(PIVOTS_PER_CANCEL_CHECK) {
                check_cancel(cancel)?;
            }
            let Some(col) = self.entering else {
                return Ok(pivots);
            };
            self.take_column(col);
            let cost = self.reduced_costs[col];
            let Some(row) = self.solution.long_step(simd, &self.pivot_column, cost) else {
                self.put_column_back(col);
                return Ok(pivots);
            };
            self.pivot(simd, row, col);
        }
        Ok(limit)
    }

    /// Moves column `col` out of the body into `pivot_column`, leaving zeros.
    #[inline(always)]
    fn take_column(&mut self, col: usize) {
        let place = self.body.locate(col);
        let data = &mut *self.body.data;
        for (row, to) in self.pivot_column[..self.body.rows].iter_mut().enumerate() {
            *to = std::mem::take(&mut data[place.at(row)]);
        }
    }

    /// Undoes [`take_column`](Self::take_column), when there is no pivot after all.
    fn put_column_back(&mut self, col: usize) {
        for row in 0..self.body.rows {
            *self.body.entry_mut(row, col) = self.pivot_column[row];
        }
    }

    /// Moves `row` out of the body into `pivot_row`, times `factor`, leaving zeros.
    #[inline(always)]
    fn take_row<S: Simd>(&mut self, simd: S, row: usize, factor: T) {
        let width = self.body.width;
        let panels = self.body.data.chunks_mut(width * self.body.rows);
        for (panel, part) in panels.zip(self.pivot_row.chunks_mut(width)) {
            let entries = Pack::<T, S>::view_mut(&mut panel[row * part.len()..][..part.len()]);
            for (from, to) in entries.iter_mut().zip(Pack::<T, S>::view_mut(part)) {
                *to = (Pack::new(simd, *from) * Pack::splat(simd, factor)).raw();
                *from = Pack::<T, S>::zero(simd).raw();
            }
        }
    }

    /// Exchanges the variables of `row` and of `col`, whose column has been taken.
    #[inline(always)]
    fn pivot<S: Simd>(&mut self, simd: S, row: usize, col: usize) {
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[col]);
        let inverse = T::ONE / self.pivot_column[row];
        self.take_row(simd, row, inverse);
        // The body has zeros in the pivot's row and column. With these two entries, the rank-one
        // update writes them as well as the rest.
        self.pivot_row[col] = inverse;
        self.pivot_column[row] = -T::ONE;
        self.sweep(simd);
    }

    /// Subtracts `pivot_column · pivot_rowᵀ`, prices the result and chooses the entering column.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S) {
        let lanes = Pack::<T, S>::LANES;
        let width = PANEL_VECTORS * lanes;
        let panels = self.body.cols.div_ceil(width);
        // Going back and forth starts each pass on the panels that are still in the cache.
        self.swept_backwards = !self.swept_backwards;
        for turn in 0..panels {
            let panel = if self.swept_backwards {
                panels - 1 - turn
            } else {
                turn
            };
            let first_col = panel * width;
            let vectors_left = (self.body.cols - first_col) / lanes;
            with_panel_vectors!(vectors_left, N => self.sweep_panel::<S, N>(simd, first_col));
        }
        self.entering = best(simd, &self.scores).map(|(col, _)| col);
    }

    /// Updates and prices a panel that is `N` vectors wide. A solve spends most of its time here.
    #[inline(always)]
    fn sweep_panel<S: Simd, const N: usize>(&mut self, simd: S, first_col: usize) {
        let lanes = Pack::<T, S>::LANES;
        let height = self.body.rows;
        let zero = Pack::zero(simd);
        let damping = Pack::splat(simd, T::of(1.0 + DAMPING_PER_ROW * height as f64));

        let mut pivot_row = [zero; N];
        for (k, part) in pivot_row.iter_mut().enumerate() {
            *part = Pack::load(simd, &self.pivot_row, first_col + k * lanes);
        }
        let mut costs = [zero; N];
        let mut squared_norms = [damping; N];

        let panel = &mut self.body.data[first_col * height..][..N * lanes * height];
        let (rows, _) = Pack::<T, S>::view_mut(panel).as_chunks_mut::<N>();
        let factors = self.pivot_column.iter();
        for ((row, &factor), &sign) in rows.iter_mut().zip(factors).zip(self.solution.signs()) {
            let factor = Pack::splat(simd, factor);
            let sign = Pack::splat(simd, sign);
            for k in 0..N {
                let entry = factor.neg_mul_add(pivot_row[k], Pack::new(simd, row[k]));
                row[k] = entry.raw();
                costs[k] = sign.mul_add(entry, costs[k]);
                squared_norms[k] = entry.mul_add(entry, squared_norms[k]);
            }
        }

        for k in 0..N {
            let col = first_col + k * lanes;
            let threshold = Pack::load(simd, &self.thresholds, col);
            let descent = (costs[k].abs() - threshold).max(zero);
            let score = descent * descent / squared_norms[k];
            costs[k].store(&mut self.reduced_costs, col);
            score.store(&mut self.scores, col);
        }
    }
}

#[cfg(test)]
mod tests {
    use faer::{Mat, mat};
    use test_support::{assert_close, col, gaussian_matrix, normals};

    use super::*;
    use crate::simplex::reference::{
        assert_same, basic_solution, least_norm_1, tableau_of, with_unit_columns,
    };

    /// The tableau of `[I T] x = b` at the unit basis.
    fn start<T: Real>(t: &Mat<f64>, b: &[f64]) -> Tableau<T> {
        let mut tableau = Tableau::default();
        tableau.reset(&Panels::from_matrix(t.as_ref()), t.ncols(), &[]);
        tableau.set_solution(b, 0.0);
        tableau
    }

    fn optimise<T: Real>(tableau: &mut Tableau<T>, limit: usize) -> usize {
        tableau.optimise(limit, &|| false).unwrap()
    }

    fn check_forced_pivots<T: Real>(tolerance: f64) {
        for cols in (6..140).step_by(3) {
            let t = gaussian_matrix(19, cols, cols as u64);
            let mut tableau = start::<T>(&t, &[0.0; 19]);
            for col in [0, cols - 1, cols / 2, 1] {
                tableau.force(col, |variable| variable < 19);
                assert!(tableau.basic.contains(&(19 + col)));
            }
            let a = with_unit_columns(t.as_ref());
            let expected = tableau_of(&a, &tableau.basic, &tableau.nonbasic);
            assert_same(&tableau.body.to_matrix(cols), &expected, tolerance);
        }
    }

    #[test]
    fn pivots_give_the_tableau_of_the_new_basis() {
        check_forced_pivots::<f32>(1e-4);
        check_forced_pivots::<f64>(1e-12);
    }

    #[test]
    fn forcing_takes_the_largest_allowed_pivot_and_refuses_a_negligible_one() {
        let t = mat![[1e-12], [2.0], [-3.0], [4.0]];
        let mut tableau = start::<f64>(&t, &[0.0; 4]);
        tableau.force(0, |variable| variable == 0);
        assert_eq!(tableau.basic, [0, 1, 2, 3]);
        assert_eq!(tableau.body.to_matrix(1), t);
        tableau.force(0, |variable| variable != 3);
        assert_eq!(tableau.basic, [0, 1, 4, 3]);
    }

    #[test]
    fn pricing_follows_the_formula_of_the_score() {
        let t = gaussian_matrix(10, 75, 0);
        let b = normals(10, 1);
        let signs: Vec<f64> = b.iter().map(|b| b.signum()).collect();
        let mut tableau = start::<f64>(&t, &b);
        assert_eq!(optimise(&mut tableau, 0), 0);
        let entering = tableau.entering.unwrap();
        for (j, column) in t.col_iter().enumerate() {
            let cost = test_support::dot(&signs, t.col_as_slice(j));
            let score = (cost.abs() - 1.0).max(0.0).powi(2) / (3.0 + column.squared_norm_l2());
            assert_close(tableau.reduced_costs[j], cost, 1e-12);
            assert_close(tableau.scores[j], score, 1e-12);
            assert!(score <= tableau.scores[entering] + 1e-12);
        }
    }

    #[test]
    fn each_pivot_lowers_the_norm_until_no_basis_is_better() {
        for index in 0..30 {
            let t = gaussian_matrix(4, 6, index);
            let a = with_unit_columns(t.as_ref());
            let b = normals(4, 100 + index);
            let mut tableau = start::<f64>(&t, &b);
            let mut norm = col(&b).norm_l1();
            while optimise(&mut tableau, 1) == 1 {
                let next = col(&basic_solution(&a, &tableau.basic, &b)).norm_l1();
                assert!(next < norm);
                norm = next;
            }
            assert_close(norm, least_norm_1(&a, &b), 1e-10);
        }
    }

    #[test]
    fn a_barred_column_stays_out_until_the_next_reset() {
        let t = mat![[2.0, 8.0]];
        let mut tableau = start::<f32>(&t, &[1.0]);
        tableau.bar(1);
        optimise(&mut tableau, 10);
        assert_eq!(tableau.basic, [1]);

        tableau.reset(&Panels::from_matrix(t.as_ref()), 2, &[]);
        tableau.set_solution(&[1.0], 0.0);
        optimise(&mut tableau, 10);
        assert_eq!(tableau.basic, [2]);
    }
}

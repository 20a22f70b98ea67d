//! The search for the optimal basis.
//!
//! The first attempt pivots in single precision, which halves the memory traffic. Its last basis is
//! then refined and checked in double precision. Only if that proof fails do attempts in double
//! precision follow, each from the last basis and with a smaller perturbation.

use mstar_simd::Real;

use super::columns::Columns;
use super::crash::Crash;
use super::guide::Guide;
use super::panels::Panels;
use super::refine::{Equations, Vertex};
use super::sifting::{self, Admission};
use super::system::System;
use super::tableau::Tableau;
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel};
use crate::status::Status;
use crate::vector::{norm_1, norm_max, scale};

/// Above this error, the tableau is built afresh for the next attempt.
const REBUILD_ERROR: f64 = 1e-7;

/// The error against the caller's own matrix up to which a solution is called optimal. It is looser
/// than the error that proves a vertex, because it includes the rounding of the reduction to `[I T]`.
const OPTIMAL_ERROR: f64 = 1e-7;

/// The limit on the pivots of one attempt is the first of these, plus the second for each column.
/// It only guards against cycling: the recorded problems take fewer than two pivots a column.
const BASE_PIVOT_LIMIT: usize = 100;
const PIVOT_LIMIT_PER_COLUMN: usize = 10;

/// Sifting seldom takes more than two rounds. After this many, the guess has failed.
const MAX_SIFTING_ROUNDS: usize = 8;

/// How likely each variable is to be basic.
#[derive(Clone, Copy)]
pub(super) enum Guess<'a> {
    None,
    /// Merits that give a first basis.
    Rough(&'a [f32]),
    /// Merits that also rule out most columns, with the copy of `T` that suits so few.
    Close(&'a [f32], &'a Columns),
}

/// The last row of a Chebyshev problem, scaled to a largest entry of 1.
pub(super) struct LastRow {
    pub(super) entries: Vec<f64>,
    /// The largest entry before that. The row is not scaled if this is 0 or has overflowed.
    size: f64,
}

impl LastRow {
    pub(super) fn new(mut entries: Vec<f64>) -> Self {
        let size = norm_max(&entries);
        if size.is_normal() {
            scale(&mut entries, 1.0 / size);
        }
        Self { entries, size }
    }
}

/// How one run of the simplex starts.
#[derive(Clone, Copy)]
struct Attempt {
    /// The perturbation that breaks ties, relative to the mean size of the basic variables. It has
    /// to stand clear of rounding, but the larger it is, the likelier it changes the optimal basis.
    perturbation: f64,
    /// Rounds of refinement that make the basic solution more accurate than that.
    refinements: usize,
}

const SINGLE_ATTEMPT: Attempt = Attempt {
    perturbation: 1e-5,
    refinements: 1,
};
const DOUBLE_ATTEMPTS: [Attempt; 4] = [
    Attempt::in_double(1e-9),
    Attempt::in_double(1e-11),
    Attempt::in_double(1e-12),
    Attempt::in_double(1e-13),
];

/// Memory for the simplex, to be reused between solves on one thread.
///
/// It fits itself to any problem, and what it solved before never changes a result.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    single: Tableau<f32>,
    double: Tableau<f64>,
    crash: Crash,
}

/// The best vertex that one or more attempts found.
struct Found {
    vertex: Vertex,
    pivots: usize,
    /// Whether the last attempt ended at its limit on pivots.
    hit_limit: bool,
}

/// The end of a search, with vectors in the caller's order.
pub(super) struct Outcome {
    /// The vector of small ℓ₁ norm.
    pub(super) x: Vec<f64>,
    /// The vector of small ℓ∞ norm, which proves it.
    pub(super) z: Vec<f64>,
    pub(super) pivots: usize,
    /// The duality gap plus the residual in the reduced equations, relative to ‖x‖₁.
    pub(super) error: f64,
    hit_limit: bool,
}

impl Outcome {
    /// Zeros, for data of this `size`. They are the answer unless the size has overflowed.
    fn zero(system: &System, size: f64) -> Self {
        Self {
            x: vec![0.0; system.cols()],
            z: vec![0.0; system.cols()],
            pivots: 0,
            error: if size.is_finite() { 0.0 } else { f64::INFINITY },
            hit_limit: false,
        }
    }

    /// The status, given the relative gap and residual against the caller's own matrix.
    pub(super) fn status(&self, error: f64) -> Status {
        if error <= OPTIMAL_ERROR {
            Status::Optimal
        } else if self.hit_limit {
            Status::IterationLimit
        } else {
            Status::Inaccurate
        }
    }
}

impl Workspace {
    /// An empty workspace.
    pub fn new() -> Self {
        Self::default()
    }

    /// Solves the Chebyshev problem for the direction `g` that gives this `last_row`. Then `x` is
    /// the null vector of unit ℓ₁ norm, and `z` is the residual `g − Aᵀy`.
    pub(super) fn chebyshev(
        &mut self,
        system: &System,
        last_row: Vec<f64>,
        cancel: Cancel<'_>,
    ) -> Result<Outcome, Error> {
        let last_row = LastRow::new(last_row);
        let merits = match &system.guide {
            Some(guide) => guide.merits(&last_row.entries, cancel)?,
            None => None,
        };
        let guess = merits.as_deref().map_or(Guess::None, Guess::Rough);
        self.chebyshev_from(system, &last_row, guess, cancel)
    }

    /// As [`chebyshev`](Self::chebyshev), from the caller's `guess`.
    pub(super) fn chebyshev_from(
        &mut self,
        system: &System,
        last_row: &LastRow,
        guess: Guess<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Outcome, Error> {
        let size = last_row.size;
        if !size.is_normal() {
            return Ok(Outcome::zero(system, size));
        }
        let mut rhs = vec![0.0; system.rank + 1];
        rhs[system.artificial()] = 1.0;
        let equations = Equations {
            system,
            last_row: &last_row.entries,
            rhs: &rhs,
            columns: match guess {
                Guess::Close(_, columns) => Some(columns),
                _ => None,
            },
        };
        let found = self.search(&equations, guess, cancel)?;
        let Vertex { x, z, error } = found.vertex;
        // In z the direction is multiplied by the dual variable of the last row.
        let multiplier = z[system.artificial()];
        Ok(Outcome {
            x: system.in_original_order(&x, 1.0 / norm_1(&x)),
            z: system.in_original_order(&z, size / multiplier),
            pivots: found.pivots,
            error,
            hit_limit: found.hit_limit,
        })
    }

    /// Solves min ‖x‖₁ under `[I T] x = rhs`. Then `z` is the dual certificate `Aᵀy`. With a
    /// `guide`, the search starts from its guess.
    pub(super) fn basis_pursuit(
        &mut self,
        system: &System,
        guide: Option<&Guide>,
        mut rhs: Vec<f64>,
        cancel: Cancel<'_>,
    ) -> Result<Outcome, Error> {
        let size = norm_max(&rhs);
        if !size.is_normal() {
            return Ok(Outcome::zero(system, size));
        }
        scale(&mut rhs, 1.0 / size);
        let merits = match guide {
            Some(guide) => guide.pursuit_merits(&rhs, cancel)?,
            None => None,
        };
        rhs.push(0.0);
        let equations = Equations {
            system,
            last_row: &[],
            rhs: &rhs,
            columns: None,
        };
        let guess = merits.as_deref().map_or(Guess::None, Guess::Rough);
        let found = self.search(&equations, guess, cancel)?;
        Ok(Outcome {
            x: system.in_original_order(&found.vertex.x, size),
            z: system.in_original_order(&found.vertex.z, 1.0),
            pivots: found.pivots,
            error: found.vertex.error,
            hit_limit: found.hit_limit,
        })
    }

    fn search(
        &mut self,
        equations: &Equations<'_>,
        guess: Guess<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Found, Error> {
        let mut best = match guess {
            Guess::None => self.search_in_single(equations, None, cancel)?,
            Guess::Rough(merits) => self.search_in_single(equations, Some(merits), cancel)?,
            Guess::Close(merits, columns) => match self.sift(equations, merits, columns, cancel)? {
                Some(found) => found,
                None => self.search_in_single(equations, Some(merits), cancel)?,
            },
        };
        for (round, attempt) in DOUBLE_ATTEMPTS.into_iter().enumerate() {
            if best.vertex.error <= equations.system.proved_error {
                break;
            }
            // A tableau that is nearly right is kept, because its signs hold the dual solution.
            if round == 0 || best.vertex.error > REBUILD_ERROR {
                let basis = if round == 0 {
                    self.single.basic.clone()
                } else {
                    self.double.basic.clone()
                };
                start(&mut self.double, &equations.system.double, equations);
                move_to_basis(&mut self.double, equations.system, &basis, cancel)?;
            }
            let found = attempt.run(&mut self.double, equations, cancel)?;
            best.pivots += found.pivots;
            best.hit_limit = found.hit_limit;
            if found.vertex.error <= best.vertex.error {
                best.vertex = found.vertex;
            }
        }
        Ok(best)
    }

    /// The search in single precision on the columns of high merit. `None` if they are not enough,
    /// or if there are no others.
    fn sift(
        &mut self,
        equations: &Equations<'_>,
        merits: &[f32],
        columns: &Columns,
        cancel: Cancel<'_>,
    ) -> Result<Option<Found>, Error> {
        let system = equations.system;
        let Some(chosen) = sifting::candidates(system, merits) else {
            return Ok(None);
        };
        let tableau = &mut self.single;
        sifting::start(tableau, equations, columns, &chosen);
        remove_artificial(tableau, equations);
        if tableau.basic.contains(&system.artificial()) {
            return Ok(None);
        }
        let mut pivots = self.crash.run(tableau, merits, cancel)?;
        // All rounds share one perturbation, or a degenerate vertex would start each afresh.
        SINGLE_ATTEMPT.perturb(tableau, equations);
        for _ in 0..MAX_SIFTING_ROUNDS {
            let found = optimise(tableau, equations, cancel)?;
            pivots += found.pivots;
            if found.vertex.error > system.proved_error {
                match sifting::admit(tableau, equations, &found.vertex) {
                    Admission::Made => continue,
                    Admission::NoRoom => break,
                    Admission::NoneNeeded => {}
                }
            }
            return Ok(Some(Found {
                vertex: found.vertex,
                pivots,
                hit_limit: false,
            }));
        }
        Ok(None)
    }

    fn search_in_single(
        &mut self,
        equations: &Equations<'_>,
        merits: Option<&[f32]>,
        cancel: Cancel<'_>,
    ) -> Result<Found, Error> {
        start(&mut self.single, &equations.system.single, equations);
        let crash_pivots = match merits {
            Some(merits) => self.crash.run(&mut self.single, merits, cancel)?,
            None => 0,
        };
        let found = SINGLE_ATTEMPT.run(&mut self.single, equations, cancel)?;
        Ok(Found {
            vertex: found.vertex,
            pivots: crash_pivots + found.pivots,
            // Either this vertex is proved, or further attempts follow.
            hit_limit: false,
        })
    }
}

impl Attempt {
    const fn in_double(perturbation: f64) -> Self {
        Self {
            perturbation,
            refinements: 2,
        }
    }

    /// Pivots from the tableau's basis to an optimal one.
    fn run<T: Real>(
        self,
        tableau: &mut Tableau<T>,
        equations: &Equations<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Found, Error> {
        self.perturb(tableau, equations);
        optimise(tableau, equations, cancel)
    }

    /// Gives the tableau its basic solution.
    fn perturb<T: Real>(self, tableau: &mut Tableau<T>, equations: &Equations<'_>) {
        let x = equations.rough_solution(tableau, self.refinements);
        tableau.set_solution(
            &x,
            self.perturbation * norm_1(&x) / tableau.basic.len() as f64,
        );
    }
}

/// Pivots from the tableau's basic solution to an optimal one.
fn optimise<T: Real>(
    tableau: &mut Tableau<T>,
    equations: &Equations<'_>,
    cancel: Cancel<'_>,
) -> Result<Found, Error> {
    let limit = BASE_PIVOT_LIMIT + PIVOT_LIMIT_PER_COLUMN * equations.system.cols();
    let pivots = tableau.optimise(limit, cancel)?;
    Ok(Found {
        vertex: equations.vertex(tableau),
        pivots,
        hit_limit: pivots == limit,
    })
}

/// Resets the tableau to `t`, the system's `T` in its precision.
fn start<T: Real>(tableau: &mut Tableau<T>, t: &Panels<T>, equations: &Equations<'_>) {
    tableau.reset(t, equations.system.nullity, equations.last_row);
    remove_artificial(tableau, equations);
}

/// If there is a last row, the artificial variable of a fresh tableau gives way to the largest entry
/// of that row, and may not return.
fn remove_artificial<T: Real>(tableau: &mut Tableau<T>, equations: &Equations<'_>) {
    let Equations {
        system, last_row, ..
    } = *equations;
    if last_row.is_empty() {
        return;
    }
    let first_of_t = system.artificial() + 1;
    let size = |&variable: &usize| last_row[variable - first_of_t].abs();
    let sizes = tableau.nonbasic.iter().map(size).enumerate();
    if let Some((col, _)) = sizes.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        tableau.force(col, |leaving| leaving == system.artificial());
        tableau.bar(col);
    }
}

/// Pivots the variables of `basis` into a tableau that has just been started, as far as their
/// columns are independent. The artificial variable stays where it is.
fn move_to_basis(
    tableau: &mut Tableau<f64>,
    system: &System,
    basis: &[usize],
    cancel: Cancel<'_>,
) -> Result<(), Error> {
    let artificial = system.artificial();
    let mut wanted = vec![false; system.cols() + 1];
    for &variable in basis {
        wanted[variable] = variable != artificial;
    }
    for col in 0..system.nullity {
        if wanted[tableau.nonbasic[col]] {
            check_cancel(cancel)?;
            tableau.force(col, |leaving| leaving != artificial && !wanted[leaving]);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use faer::{Mat, mat};
    use test_support::{assert_close, col, dot, gaussian_matrix, normals};

    use super::*;
    use crate::simplex::reference::{least_norm_1, with_unit_columns};

    fn system(t: &Mat<f64>, guide: Option<Guide>) -> System {
        System::new(t.as_ref(), (0..t.nrows() + t.ncols()).collect(), guide)
    }

    fn chebyshev(system: &System, last_row: &[f64]) -> Outcome {
        Workspace::new()
            .chebyshev(system, last_row.to_vec(), &|| false)
            .unwrap()
    }

    fn basis_pursuit(system: &System, rhs: &[f64]) -> Outcome {
        Workspace::new()
            .basis_pursuit(system, None, rhs.to_vec(), &|| false)
            .unwrap()
    }

    #[test]
    fn both_problems_reach_the_best_of_all_bases() {
        for index in 0..20 {
            let t = gaussian_matrix(3, 6, index);
            let system = system(&t, None);
            let mut a = with_unit_columns(t.as_ref());

            let b = normals(3, 100 + index);
            let pursuit = basis_pursuit(&system, &b);
            assert_close(col(&pursuit.x).norm_l1(), least_norm_1(&a, &b), 1e-10);

            let g = [vec![0.0; 3], normals(6, 200 + index)].concat();
            a.push_row(col(&g).transpose());
            let expected = 1.0 / least_norm_1(&a, &[0.0, 0.0, 0.0, 1.0]);
            let width = chebyshev(&system, &g[3..]);
            assert_close(dot(&g, &width.x), expected, 1e-10);
            assert_close(col(&width.z).norm_max(), expected, 1e-10);
        }
    }

    #[test]
    fn double_precision_parts_columns_that_single_precision_cannot() {
        let t = mat![[2.0, 2.0 + 1e-8]];
        let outcome = basis_pursuit(&system(&t, None), &[1.0]);
        assert_eq!(outcome.x[..2], [0.0, 0.0]);
        assert_close(outcome.x[2], 1.0 / t[(0, 1)], 1e-15);
    }

    #[test]
    fn a_basis_is_rebuilt_without_its_dependent_columns() {
        // Variables 4 and 5 have parallel columns, and 3 is the artificial variable.
        let system = system(
            &mat![[1.0, 2.0, 0.0], [2.0, 4.0, 0.0], [0.0, 0.0, 3.0]],
            None,
        );
        let mut tableau = Tableau::default();
        tableau.reset(&system.double, 3, &[]);
        move_to_basis(&mut tableau, &system, &[3, 4, 5, 6], &|| false).unwrap();
        assert_eq!(tableau.basic, [0, 4, 6, 3]);
    }

    #[test]
    fn the_guess_saves_pivots_and_changes_no_optimum() {
        let t = gaussian_matrix(64, 192, 0);
        let guided = system(&t, Guide::new(t.as_ref()));
        let unguided = system(&t, None);
        let mut pivots_with = 0;
        let mut pivots_without = 0;
        for index in 1..=40 {
            let last_row = normals(192, index);
            let with = chebyshev(&guided, &last_row);
            let without = chebyshev(&unguided, &last_row);
            assert_close(col(&with.z).norm_max(), col(&without.z).norm_max(), 1e-10);
            pivots_with += with.pivots;
            pivots_without += without.pivots;
        }
        let share = pivots_with as f64 / pivots_without as f64;
        // Over seeds the share is 0.50, with a standard deviation of 0.007.
        assert!(share < 0.6, "{share}");
    }

    #[test]
    fn the_status_tells_a_limit_from_rounding() {
        let mut outcome = Outcome::zero(&system(&mat![[1.0]], None), 0.0);
        assert_eq!(outcome.status(1e-8), Status::Optimal);
        assert_eq!(outcome.status(1e-6), Status::Inaccurate);
        assert_eq!(outcome.status(f64::NAN), Status::Inaccurate);
        outcome.hit_limit = true;
        assert_eq!(outcome.status(1e-8), Status::Optimal);
        assert_eq!(outcome.status(1e-6), Status::IterationLimit);
    }
}

//! Sifting: a tableau that holds only the columns that are likely to matter.
//!
//! After a good guess, few columns of low merit ever enter. So the tableau starts without them, and
//! each pivot is that much cheaper. The proof of a vertex prices every column. One that should enter
//! then takes the place of a column that is far from doing so, and the pivots go on.
//!
//! Source: Bixby et al., "Very large-scale linear programming: a case study in combining interior
//! point and simplex methods", 1992.

use mstar_simd::padded;

use super::columns::Columns;
use super::refine::{Equations, Vertex};
use super::system::System;
use super::tableau::Tableau;

/// The variables in play over those of a basis. More save rounds, and fewer save time in each.
/// Tuned on Gaussian matrices.
const CANDIDATES_PER_ROW: f64 = 1.25;

/// A reduced cost within this of 1 is a tie, as a repeated column has.
const TIE: f64 = 1e-12;

/// The columns of `T` with the highest `merits`, in rising order. `None` if that would be all.
pub(super) fn candidates(system: &System, merits: &[f32]) -> Option<Vec<usize>> {
    let in_play = CANDIDATES_PER_ROW * (system.rank + 1) as f64;
    let share_in_t = system.nullity as f64 / system.cols() as f64;
    let count = padded::<f32>((share_in_t * in_play).ceil() as usize);
    if count >= system.nullity {
        return None;
    }
    // Floats that are not negative have the order of their bits, which are quicker to compare.
    let merits = &merits[system.artificial() + 1..];
    let mut ranked: Vec<u32> = merits.iter().map(|merit| merit.to_bits()).collect();
    let (_, &mut least, _) = ranked.select_nth_unstable(system.nullity - count);

    let mut columns = vec![0; system.nullity];
    let mut found = 0;
    for (col, merit) in merits.iter().enumerate() {
        columns[found] = col;
        found += usize::from(merit.to_bits() >= least);
    }
    columns.truncate(count);
    Some(columns)
}

/// Resets the tableau to the unit basis, beside the `chosen` ones of the system's `columns`.
pub(super) fn start(
    tableau: &mut Tableau<f32>,
    equations: &Equations<'_>,
    columns: &Columns,
    chosen: &[usize],
) {
    let last = equations.system.artificial();
    tableau.reset_basis(last + 1, chosen.iter().copied());
    columns.gather(chosen, &mut tableau.body);
    let last_row: Vec<f64> = chosen.iter().map(|&col| equations.last_row[col]).collect();
    tableau.body.set_row(last, &last_row);
}

/// What came of the columns outside the tableau.
#[derive(Debug, PartialEq)]
pub(super) enum Admission {
    Made,
    NoneNeeded,
    NoRoom,
}

/// Brings columns that `vertex` shows to lower the norm into the tableau, the steepest first.
pub(super) fn admit(
    tableau: &mut Tableau<f32>,
    equations: &Equations<'_>,
    vertex: &Vertex,
) -> Admission {
    let first_of_t = equations.system.artificial() + 1;
    let size = |variable: usize| vertex.z[variable].abs();
    let mut is_held = vec![false; vertex.z.len()];
    for &variable in tableau.basic.iter().chain(&tableau.nonbasic) {
        is_held[variable] = true;
    }
    let mut entering: Vec<usize> = (first_of_t..vertex.z.len())
        .filter(|&variable| !is_held[variable] && size(variable) > 1.0 + TIE)
        .collect();
    if entering.is_empty() {
        return Admission::NoneNeeded;
    }
    entering.sort_unstable_by(|&a, &b| size(b).total_cmp(&size(a)));

    // The unit columns hold the inverse of the basis, so they must stay.
    let held = tableau.nonbasic.clone();
    let mut places: Vec<usize> = (0..held.len())
        .filter(|&col| held[col] >= first_of_t)
        .collect();
    if places.is_empty() {
        return Admission::NoRoom;
    }
    places.sort_unstable_by(|&a, &b| size(held[a]).total_cmp(&size(held[b])));

    for (variable, col) in entering.into_iter().zip(places) {
        let column = equations.column(variable);
        let against_column = Equations {
            rhs: &column,
            ..*equations
        };
        let coefficients = against_column.rough_solution(tableau, 1);
        tableau.replace_column(col, variable, &coefficients);
    }
    Admission::Made
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, col, gaussian_matrix, normals};

    use super::*;
    use crate::simplex::search::{Guess, LastRow, Workspace};

    const RANK: usize = 20;
    const NULLITY: usize = 150;

    fn system() -> System {
        let t = gaussian_matrix(RANK, NULLITY, 0);
        System::new(t.as_ref(), (0..RANK + NULLITY).collect(), None)
    }

    #[test]
    fn the_candidates_are_whole_vectors_of_the_best_columns() {
        let merits: Vec<f32> = (0..=RANK + NULLITY)
            .map(|variable| variable as f32)
            .collect();
        let chosen = candidates(&system(), &merits).unwrap();
        assert!(chosen.len() > RANK && chosen.len() == padded::<f32>(chosen.len()));
        assert!(chosen.iter().copied().eq(NULLITY - chosen.len()..NULLITY));
        let tied = candidates(&system(), &vec![1.0; merits.len()]).unwrap();
        assert_eq!(tied.len(), chosen.len());
    }

    #[test]
    fn the_optimum_is_reached_however_wrong_the_candidates() {
        let system = system();
        let columns = Columns::new(&system);
        let mut workspace = Workspace::new();
        for index in 1..=20 {
            let last_row = LastRow::new(normals(NULLITY, index));
            let merits = normals(RANK + 1 + NULLITY, 100 + index);
            let mut merits: Vec<f32> = merits.iter().map(|merit| merit.abs() as f32).collect();
            merits[system.artificial()] = 0.0;
            let mut width = |guess| {
                let outcome = workspace.chebyshev_from(&system, &last_row, guess, &|| false);
                let outcome = outcome.unwrap();
                assert!(outcome.error < 1e-10);
                col(&outcome.z).norm_max()
            };
            assert_close(
                width(Guess::Close(&merits, &columns)),
                width(Guess::None),
                1e-10,
            );
        }
    }
}

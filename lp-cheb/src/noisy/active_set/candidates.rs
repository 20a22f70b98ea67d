//! The columns of a shortlist that have not had their turn, and their correlations as x moves.

use mstar_simd::{Aligned, Argmax, Pack, Simd, dispatch};

use super::face::{Entrant, Face, Member};
use super::padded::{LANES, Padded};
use super::pricing::{Pricing, mirror};
use crate::noisy::problem::Problem;

/// Partial sums that are kept apart, so that no multiplication waits for the one before.
const SUMS: usize = 4;

#[derive(Default)]
pub(super) struct Candidates {
    cols: Vec<usize>,
    /// Their padding has no weight, so whatever lies beyond a row of the table scores nothing.
    weights: Padded,
    /// The correlations at x = 0, and at the x of the last call of [`best`](Self::best).
    at_zero: Padded,
    present: Vec<f64>,
    /// The inner products with `cols`, one row for each column that has been a member.
    table: Aligned<f64>,
    stride: usize,
    next_row: usize,
}

impl Candidates {
    /// Starts again from `cols`, with the `correlations` of all columns at the face's x.
    pub(super) fn draw_up(
        &mut self,
        problem: Problem<'_>,
        face: &mut Face,
        pricing: &impl Pricing,
        (support, cols): (&[usize], &[usize]),
        correlations: &[f64],
    ) {
        cols.clone_into(&mut self.cols);
        let weights = cols.iter().map(|&col| problem.ball.weights[col]);
        self.weights.assign(weights);
        self.at_zero
            .assign(cols.iter().map(|&col| correlations[col]));
        self.present.resize(self.weights.whole().len(), 0.0);
        if cols.is_empty() {
            return;
        }

        self.stride = cols.len();
        self.next_row = support.len() * self.stride;
        let room = self.next_row + cols.len() * self.stride + LANES;
        if self.table.len() < room {
            self.table = Aligned::zeros(2 * room);
        }
        pricing.inner_products(support, cols, &mut self.table[..self.next_row]);
        for (place, member) in face.members.iter_mut().enumerate() {
            member.row = place * self.stride;
        }
        dispatch!(|simd| self.go_back_to_zero(simd, face));
    }

    #[inline(always)]
    fn go_back_to_zero<S: Simd>(&mut self, simd: S, face: &Face) {
        for at in (0..self.cols.len()).step_by(Pack::<f64, S>::LANES) {
            let sum = Pack::load(simd, self.at_zero.whole(), at) + self.explained(simd, face, at);
            let weights = Pack::load(simd, self.weights.whole(), at);
            let zero = Pack::zero(simd);
            zero.if_below(weights, sum, zero)
                .store(self.at_zero.whole_mut(), at);
        }
    }

    /// What x takes away from the vector of correlations that starts `at`.
    #[inline(always)]
    fn explained<S: Simd>(&self, simd: S, face: &Face, at: usize) -> Pack<f64, S> {
        let table = &self.table[at..];
        let (groups, last_members) = face.members.as_chunks::<SUMS>();
        let (entries, last_entries) = face.x.as_chunks::<SUMS>();
        let mut sums = [Pack::zero(simd); SUMS];
        for (members, x) in groups.iter().zip(entries) {
            for i in 0..SUMS {
                let products = Pack::load(simd, table, members[i].row);
                sums[i] = products.mul_add(Pack::splat(simd, x[i]), sums[i]);
            }
        }
        let mut sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        for (member, &x) in last_members.iter().zip(last_entries) {
            sum = Pack::load(simd, table, member.row).mul_add(Pack::splat(simd, x), sum);
        }
        sum
    }

    /// The place and the score of the best candidate at the face's x, if any has a score.
    pub(super) fn best(&mut self, problem: Problem<'_>, face: &Face) -> Option<(usize, f64)> {
        dispatch!(|simd| self.best_with(simd, face, mirror(problem.ball)))
    }

    #[inline(always)]
    fn best_with<S: Simd>(&mut self, simd: S, face: &Face, mirror: f64) -> Option<(usize, f64)> {
        let mirror = Pack::splat(simd, mirror);
        let mut search = Argmax::new(simd);
        for at in (0..self.cols.len()).step_by(Pack::<f64, S>::LANES) {
            let present =
                Pack::load(simd, self.at_zero.whole(), at) - self.explained(simd, face, at);
            present.store(&mut self.present, at);
            search.push(present.max(mirror * present) * Pack::load(simd, self.weights.whole(), at));
        }
        search.finish()
    }

    /// Takes out the candidate that [`best`](Self::best) has just named, and sets `cross` to its
    /// inner products with the members.
    pub(super) fn take(
        &mut self,
        place: usize,
        problem: Problem<'_>,
        face: &Face,
        pricing: &impl Pricing,
        cross: &mut Padded,
    ) -> Entrant {
        // The last candidate fills the gap, which keeps later rows short.
        let col = self.cols.swap_remove(place);
        let count = self.cols.len();
        let table = &mut *self.table;
        cross.resize(face.members.len());
        for (product, member) in cross.iter_mut().zip(&face.members) {
            *product = table[member.row + place];
            table[member.row + place] = table[member.row + count];
        }
        self.weights.swap_remove(place);

        let row = self.next_row;
        self.next_row += self.stride;
        if count > 0 {
            pricing.inner_products(&[col], &self.cols, &mut table[row..][..count]);
        }
        Entrant {
            member: Member { col, row },
            signed_cost: problem.ball.costs[col].copysign(self.present[place]),
            energy: problem.a.lengths().columns[col].powi(2),
            correlation: self.at_zero.swap_remove(place),
        }
    }
}

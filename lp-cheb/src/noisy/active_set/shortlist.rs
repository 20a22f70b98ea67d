//! Picking a few columns of high score, without sorting them all.
//!
//! A *class* is the columns that are equal modulo the number of classes. The best of every class
//! takes one pass without branches.

use std::cmp::Reverse;

use mstar_simd::{Pack, Simd, dispatch};

use super::padded::{LANES, Padded, places};

/// With this many classes for each column wanted, few of the best columns share one.
const CLASSES_A_COLUMN: usize = 4;

/// The length of list that suits pricing by a pass over the matrix for one signal.
pub(super) fn long(cols: usize) -> usize {
    cols.isqrt().next_multiple_of(LANES)
}

/// The same for pricing by the Gram matrix, which is cheaper. It is a whole number of vectors.
pub(super) fn short(cols: usize) -> usize {
    (3 * cols.isqrt() / 4 / LANES).max(1) * LANES
}

/// The same for rough pricing, where the list's own inner products cost as much as the pass. All
/// three are tuned on Gaussian matrices.
pub(super) fn shortest(cols: usize) -> usize {
    (3 * cols.isqrt() / 8).max(LANES)
}

/// The `count` columns of the highest scores above `cutoff`, or all of those if they are fewer.
pub(super) fn best(scores: &Padded, count: usize, cutoff: f64, shortlist: &mut Vec<usize>) {
    let classes = (CLASSES_A_COLUMN * count).next_multiple_of(LANES);
    best_of_each_class(scores, classes, cutoff, shortlist);
    let mut threshold = cutoff.next_up();
    if shortlist.len() >= count {
        keep_highest(scores, count, shortlist);
        threshold = scores[shortlist[count - 1]];
    }
    // Any other score that reaches the threshold lies in the class of one that is listed.
    for place in 0..shortlist.len() {
        let winner = shortlist[place];
        for col in (winner % classes..scores.len()).step_by(classes) {
            if (scores[col] >= threshold) & (col != winner) {
                shortlist.push(col);
            }
        }
    }
    if shortlist.len() > count {
        keep_highest(scores, count, shortlist);
    }
}

/// Cuts `cols` down to the `count` of the highest scores, with the lowest of those last.
fn keep_highest(scores: &[f64], count: usize, cols: &mut Vec<usize>) {
    // Positive numbers have the order of their bits.
    cols.select_nth_unstable_by_key(count - 1, |&col| Reverse(scores[col].to_bits()));
    cols.truncate(count);
}

/// The best column of each class, if it is above `cutoff`. That is quicker than [`best`], and nearly
/// as good. `classes` is a multiple of [`LANES`].
pub(super) fn best_of_each_class(
    scores: &Padded,
    classes: usize,
    cutoff: f64,
    shortlist: &mut Vec<usize>,
) {
    shortlist.clear();
    shortlist.resize(classes, 0);
    let found = dispatch!(|simd| list_winners(simd, scores.whole(), cutoff, shortlist));
    shortlist.truncate(found);
}

/// Fills the start of `winners`, which has a place for each class, and returns how many there are.
#[inline(always)]
fn list_winners<S: Simd>(simd: S, scores: &[f64], cutoff: f64, winners: &mut [usize]) -> usize {
    const NONE: f64 = -1.0;
    let lanes = Pack::<f64, S>::LANES;
    let classes = winners.len();
    let stride = Pack::splat(simd, classes as f64);
    let mut found = 0;
    for first in (0..classes).step_by(lanes) {
        let mut best = Pack::splat(simd, cutoff);
        let mut best_cols = Pack::splat(simd, NONE);
        let mut cols = places(simd, first);
        for at in (first..scores.len()).step_by(classes) {
            let scores = Pack::load(simd, scores, at);
            best_cols = best.if_below(scores, cols, best_cols);
            best = scores.max(best);
            cols = cols + stride;
        }
        let mut stored = [NONE; LANES];
        best_cols.store(&mut stored, 0);
        for &col in &stored[..lanes] {
            winners[found] = col as u32 as usize;
            found += usize::from(col != NONE);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use test_support::uniforms;

    use super::*;

    #[test]
    fn one_list_has_the_highest_scores_and_the_other_at_least_the_highest() {
        for cols in [1, 7, 9, 100, 1001] {
            let mut scores = Padded::default();
            scores.assign(uniforms(cols, 0).into_iter());
            let mut order: Vec<usize> = (0..cols).collect();
            order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));

            let mut list = Vec::new();
            for cutoff in [0.0, 0.99, 1.0] {
                order.retain(|&col| scores[col] > cutoff);
                best(&scores, long(cols), cutoff, &mut list);
                list.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
                assert_eq!(list, order[..long(cols).min(order.len())]);

                best_of_each_class(&scores, short(cols), cutoff, &mut list);
                assert!(order.first().is_none_or(|col| list.contains(col)));
                assert!(list.iter().all(|col| order.contains(col)));
            }
        }
    }
}

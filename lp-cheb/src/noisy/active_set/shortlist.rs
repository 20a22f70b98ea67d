//! Picking a few columns of high score, without sorting them all.
//!
//! A *class* is the columns that are equal modulo the number of classes. The best of every class
//! takes one pass without branches.

use mstar_simd::{Pack, Simd, dispatch};

/// The lanes of the widest vector.
pub(super) const LANES: usize = 8;

/// No more classes than this are kept, so that they fit on the stack.
const MAX_CLASSES: usize = 64;

/// The length of list that suits pricing by a pass over the matrix for one signal.
pub(super) fn long(cols: usize) -> usize {
    cols.isqrt().next_multiple_of(LANES).min(cols)
}

/// The same for pricing that signals share, which is cheaper. Both are tuned on Gaussian matrices.
pub(super) fn short(cols: usize) -> usize {
    cols.isqrt().div_ceil(2).next_multiple_of(LANES).min(cols)
}

/// The `count` columns of the highest scores.
pub(super) fn best(scores: &[f64], count: usize, shortlist: &mut Vec<usize>) {
    let classes = (2 * count).min(scores.len());
    let mut maxima = scores[..classes].to_vec();
    dispatch!(|_simd| {
        for block in scores.chunks(classes) {
            for (maximum, &score) in maxima.iter_mut().zip(block) {
                *maximum = if score > *maximum { score } else { *maximum };
            }
        }
    });
    // At least `count` scores reach this, and usually not many more.
    let (_, &mut threshold, _) = maxima.select_nth_unstable_by(classes - count, f64::total_cmp);

    shortlist.clear();
    shortlist.resize(scores.len(), 0);
    let mut found = 0;
    for (col, &score) in scores.iter().enumerate() {
        shortlist[found] = col;
        found += usize::from(score >= threshold);
    }
    shortlist.truncate(found);
    if found > count {
        shortlist.select_nth_unstable_by(count, |&a, &b| scores[b].total_cmp(&scores[a]));
        shortlist.truncate(count);
    }
}

/// The best column of each class. That is quicker than [`best`], and nearly as good.
pub(super) fn best_of_each_class(scores: &[f64], shortlist: &mut Vec<usize>) {
    let count = short(scores.len()).min(MAX_CLASSES);
    let best = &mut [0.0; MAX_CLASSES][..count];
    let starts = &mut [0.0; MAX_CLASSES][..count];
    dispatch!(|simd| {
        for (index, block) in scores.chunks(count).enumerate() {
            keep_best(simd, best, starts, block, (index * count) as f64);
        }
    });
    shortlist.clear();
    let places = starts.iter().enumerate();
    shortlist.extend(places.map(|(class, &start)| start as u32 as usize + class));
}

/// Where `block` beats `best`, takes its score and notes the block's `start`.
#[inline(always)]
fn keep_best<S: Simd>(simd: S, best: &mut [f64], starts: &mut [f64], block: &[f64], start: f64) {
    let lanes = Pack::<f64, S>::LANES;
    let whole = block.len() - block.len() % lanes;
    for at in (0..whole).step_by(lanes) {
        let old = Pack::load(simd, best, at);
        let new = Pack::load(simd, block, at);
        old.if_below(new, Pack::splat(simd, start), Pack::load(simd, starts, at))
            .store(starts, at);
        old.max(new).store(best, at);
    }
    for at in whole..block.len() {
        if best[at] < block[at] {
            best[at] = block[at];
            starts[at] = start;
        }
    }
}

#[cfg(test)]
mod tests {
    use test_support::uniforms;

    use super::*;

    #[test]
    fn one_list_has_the_highest_scores_and_the_other_at_least_the_highest() {
        for cols in [1, 7, 9, 100, 1001] {
            let scores = uniforms(cols, 0);
            let mut order: Vec<usize> = (0..cols).collect();
            order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));

            let mut list = Vec::new();
            best(&scores, long(cols), &mut list);
            list.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            assert_eq!(list, order[..long(cols)]);

            best_of_each_class(&scores, &mut list);
            assert!(list.contains(&order[0]));
        }
    }
}

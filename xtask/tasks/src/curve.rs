//! Where both designers measure M* as their design grows.

/// The numbers of candidates that, with all `chosen`, make up to `points` evenly spaced ones.
pub(crate) fn earlier_counts(chosen: usize, points: usize) -> Vec<usize> {
    let mut counts: Vec<usize> = (1..points)
        .map(|step| (step * chosen).div_ceil(points))
        .filter(|&count| count < chosen)
        .collect();
    counts.dedup();
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_leads_up_to_the_whole_design_and_repeats_no_point() {
        assert_eq!(earlier_counts(20, 8), [3, 5, 8, 10, 13, 15, 18]);
        assert_eq!(earlier_counts(3, 8), [1, 2]);
    }
}

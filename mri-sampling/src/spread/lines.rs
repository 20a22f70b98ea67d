//! Lines at the quantiles of a density, from the edge of the centre outwards.

use super::density::Density;
use crate::selection::Selection;

/// The first gap below and above the centre, in gaps of the density there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leads([f64; 2]);

impl Leads {
    pub(super) const EVEN: Self = Self([1.0, 1.0]);

    /// Small shifts, which round the lines differently, and put one side between the other's mirrors.
    pub(super) const STAGGERED: [Self; 4] = [
        Self([1.2, 0.7]),
        Self([0.7, 1.2]),
        Self([0.8, 0.8]),
        Self([1.2, 1.2]),
    ];
}

/// The density is spent half a gap beyond the last line.
const TRAIL: f64 = 0.5;

/// The lines that spend the rest of the budget.
pub(super) fn lay_out(start: &Selection<'_>, density: Density, leads: Leads) -> Vec<usize> {
    let candidates = start.candidates();
    let (mut below, above): (Vec<usize>, Vec<usize>) = start
        .informative()
        .iter()
        .partition(|&&line| line <= candidates.count() / 2);
    below.reverse();

    let count = start.room_for_equal_candidates();
    let fewest_below = count.saturating_sub(above.len());
    let count_below = count.div_ceil(2).max(fewest_below).min(below.len());
    let sides = [(below, count_below), (above, count - count_below)];

    let mut lines = Vec::with_capacity(count);
    for ((side, count), lead) in sides.into_iter().zip(leads.0) {
        let radii: Vec<f64> = side.iter().map(|&line| candidates.radius(line)).collect();
        lines.extend(quantiles(&radii, density, count, lead).map(|place| side[place]));
    }
    lines
}

/// `count` different places among `radii`, in rising order.
fn quantiles(
    radii: &[f64],
    density: Density,
    count: usize,
    lead: f64,
) -> impl Iterator<Item = usize> {
    let chances = density.chances(radii, count as f64 - 1.0 + lead + TRAIL);
    // A line takes the quantiles up to halfway to the next one.
    let mut limits = Vec::with_capacity(chances.len());
    let mut sum = 0.0;
    for chance in chances {
        sum += chance;
        limits.push(sum + 0.5 * chance);
    }
    let mut first_free = 0;
    (0..count).map(move |index| {
        let place = limits.partition_point(|&limit| limit < index as f64 + lead);
        let last_free = limits.len() - (count - index);
        let place = place.clamp(first_free, last_free);
        first_free = place + 1;
        place
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spread::density::Shape;

    const DENSITY: Density = Density {
        shape: Shape::Exponential,
        step: 0,
    };

    #[test]
    fn a_flat_density_gives_equal_gaps_from_the_centre_on() {
        let places: Vec<usize> = quantiles(&[0.5; 22], DENSITY, 5, 1.0).collect();
        assert_eq!(places, [3, 7, 11, 15, 19]);
    }

    #[test]
    fn no_line_is_taken_twice_however_many_are_wanted() {
        let radii: Vec<f64> = (0..20).map(|place| f64::from(place) / 20.0).collect();
        for count in 0..=20 {
            for lead in [0.7, 1.2] {
                let places: Vec<usize> = quantiles(&radii, DENSITY, count, lead).collect();
                assert!(places.is_sorted_by(|a, b| a < b) && places.len() == count);
            }
        }
    }
}

//! The usual masks of parallel imaging, with the samples and the centre of a design.

use anyhow::Result;
use mri_sampling::{Baseline, Grid, Mask, Model};
use mstar_core::random::subseed;
use rayon::prelude::*;

use crate::experiments::jobs::Family;

/// What all masks of one comparison share.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) grid: Grid,
    pub(super) family: Family,
    /// How many lines or points.
    pub(super) count: usize,
    /// The side of the square that is sampled in full.
    pub(super) centre: usize,
}

pub(super) struct UsualMasks {
    pub(super) density_power: f64,
    /// How many masks are drawn of each random kind.
    pub(super) draws: usize,
    pub(super) seed: u64,
}

impl UsualMasks {
    pub(super) fn draws(&self, baseline: Baseline, allowance: Allowance) -> Result<Vec<Mask>> {
        let draws = match baseline {
            Baseline::Equispaced => 1,
            _ => self.draws,
        };
        (0..draws)
            .into_par_iter()
            .map(|draw| mask(baseline, allowance, subseed(self.seed, "mask", draw)))
            .collect()
    }
}

fn mask(baseline: Baseline, allowance: Allowance, seed: u64) -> Result<Mask> {
    let Allowance {
        grid,
        family,
        count,
        centre,
    } = allowance;
    let candidates = family.candidates(grid);
    let draw = |count, lowest| baseline.mask(&candidates, Model::Complex, count, lowest, seed);
    if let Family::Lines = family {
        return Ok(draw(count, centre)?);
    }

    // A baseline's own centre is a disc. So the square is laid over a draw, which grows until it
    // makes up for the points that both have.
    let square = central_square(grid, centre);
    let mut sampled = square.clone();
    let mut drawn = 0;
    while points(&sampled) < count {
        drawn += count - points(&sampled);
        let outside = draw(drawn, 0)?;
        let pairs = square.iter().zip(outside.sampled());
        sampled = pairs
            .map(|(in_square, is_drawn)| in_square | is_drawn)
            .collect();
    }
    // A Poisson disc is thrown anew for each count, so it may overshoot by a few points.
    let excess = points(&sampled) - count;
    let outer = (0..grid.area()).filter(|&point| sampled[point] && !square[point]);
    for point in outer.take(excess).collect::<Vec<_>>() {
        sampled[point] = false;
    }
    Ok(Mask::new(grid, sampled)?)
}

fn points(sampled: &[bool]) -> usize {
    sampled.iter().filter(|&&is_sampled| is_sampled).count()
}

fn central_square(grid: Grid, side: usize) -> Vec<bool> {
    let is_central = |index: usize, len: usize| {
        let first = (len / 2).saturating_sub(side / 2);
        (first..first + side).contains(&index)
    };
    let (height, width) = (grid.height(), grid.width());
    (0..grid.area())
        .map(|point| is_central(point / width, height) && is_central(point % width, width))
        .collect()
}

#[cfg(test)]
mod tests {
    use mri_sampling::{Budget, Criterion, Designer, Strategy};

    use super::*;

    #[test]
    fn every_usual_mask_has_the_samples_and_the_centre_of_a_design() {
        let grid = Grid::new(33, 40).unwrap();
        let designer = Designer::new(Criterion::new()).strategy(Strategy::Count);
        for centre in [7, 8] {
            for (family, least, count) in [
                (Family::Lines, centre, 13),
                (Family::Points, centre * centre, 200),
            ] {
                let design = |count| {
                    let designer = designer.clone().centre(centre);
                    let design = designer.design(&family.candidates(grid), Budget::Count(count));
                    design.unwrap().mask
                };
                let allowance = Allowance {
                    grid,
                    family,
                    count,
                    centre,
                };
                for baseline in [
                    Baseline::Equispaced,
                    Baseline::VariableDensity(2.0),
                    Baseline::PoissonDisc,
                ] {
                    let usual = mask(baseline, allowance, test_support::seed(0)).unwrap();
                    assert_eq!(usual.points(), design(count).points());
                    let bare_centre = design(least);
                    let mut pairs = bare_centre.sampled().iter().zip(usual.sampled());
                    assert!(pairs.all(|(&needed, &sampled)| sampled || !needed));
                }
            }
        }
    }
}

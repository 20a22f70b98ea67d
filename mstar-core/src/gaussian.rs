//! The Gaussian yardstick: the M\* that a matrix of independent normal entries has.
//!
//! The limit for large matrices follows from Gordon's comparison inequality (Gordon, *On Milman's
//! inequality and random subspaces which escape through a mesh in ℝⁿ*, 1988). It is not in the M\*
//! paper. [`Yardstick`](crate::Yardstick) extends it to complex matrices and to noise.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use rayon::prelude::*;

use crate::dense::DenseSection;
use crate::error::{Error, require};
use crate::estimator::Estimator;
use crate::solver::Solver;
use crate::statistics::{mean, mean_length};
use crate::{ensembles, random};

/// From this rank on, the closed form is within 0.4% of simulation at 16 to 4,096 columns. Below
/// it the error grows, to 5% at rank 0.
const LEAST_RANK_OF_CLOSED_FORM: usize = 8;

/// The simulation's matrices have about this many columns in all, which bounds its time.
const SIMULATED_COLUMNS: usize = 1 << 18;

/// A wide matrix's samples spread by under 6%, so these few give a standard error of 0.5%.
const FEWEST_SIMULATED_MATRICES: usize = 16;

/// The smallest matrices differ from each other by 12%, so these give 0.5% there too.
const MOST_SIMULATED_MATRICES: usize = 512;

/// One batch of the simplex.
const SAMPLES_PER_MATRIX: usize = 8;

/// The normal tail beyond this point is below the smallest `f64`.
const FARTHEST_QUANTILE: f64 = 40.0;

/// Narrows the range up to [`FARTHEST_QUANTILE`] to below the precision of `f64`.
const BISECTION_STEPS: usize = 60;

/// The limit of a Gaussian matrix's M\* as it grows with rank / columns = `delta`, in (0, 1].
///
/// It is the minimum over u of u / √(1 − e(u)/δ), where e(u) = E(|Z| − u)₊².
///
/// # Errors
///
/// [`Error::Setting`] if `delta` is outside (0, 1].
pub fn asymptotic_mstar(delta: f64) -> Result<f64, Error> {
    require(
        delta > 0.0 && delta <= 1.0,
        "rank / columns",
        delta,
        "above 0 and at most 1",
    )?;
    if delta == 1.0 {
        return Ok(0.0);
    }
    // The derivative vanishes where e(u) − u e′(u)/2 = δ, and the left side is P(|Z| > u).
    let u = two_sided_quantile(delta);
    Ok(u / (1.0 - excess(u) / delta).sqrt())
}

/// e(u) = E(|Z| − u)₊² for a standard normal Z.
pub(crate) fn excess(u: f64) -> f64 {
    2.0 * ((1.0 + u * u) * normal_tail(u) - u * normal_density(u))
}

/// The mean M\* of Gaussian matrices of this rank and width.
///
/// From rank 8 on it is [`asymptotic_mstar`] with corrections for the size, and good to 0.5%. Below
/// that it is simulated from a fixed seed, and good to about 1%.
///
/// # Errors
///
/// [`Error::Setting`] if there are no columns, or fewer than the rank.
pub fn mstar(rank: usize, cols: usize) -> Result<f64, Error> {
    require(cols > 0, "the number of columns", cols, "at least 1")?;
    require(
        rank <= cols,
        "the rank",
        rank,
        "at most the number of columns",
    )?;
    if rank == cols {
        Ok(0.0)
    } else if rank >= LEAST_RANK_OF_CLOSED_FORM {
        closed_form(rank, cols)
    } else {
        simulate(rank, cols)
    }
}

fn closed_form(rank: usize, cols: usize) -> Result<f64, Error> {
    // The optimal residual is largest at rank + 1 entries, and the mean share of a distribution
    // beyond the k-th largest of n draws is k / (n + 1).
    let delta = (rank as f64 + 1.0) / (cols as f64 + 1.0);
    // The limit takes a direction's length in the null space as √nullity, which is above its mean.
    let nullity = cols - rank;
    let shortening = mean_length(nullity) / (nullity as f64).sqrt();
    Ok(shortening * asymptotic_mstar(delta)?)
}

fn simulate(rank: usize, cols: usize) -> Result<f64, Error> {
    let estimate_one = |index| -> Result<f64, Error> {
        let seed = random::subseed(0, "yardstick", index);
        let matrix = ensembles::gaussian(rank, cols, seed);
        let section = DenseSection::new(matrix.as_ref(), Solver::Simplex)?;
        let estimator = Estimator::new().samples(SAMPLES_PER_MATRIX).seed(seed);
        Ok(estimator.estimate_section(&section)?.mean)
    };
    let matrices =
        (SIMULATED_COLUMNS / cols).clamp(FEWEST_SIMULATED_MATRICES, MOST_SIMULATED_MATRICES);
    let estimates: Vec<f64> = (0..matrices)
        .into_par_iter()
        .map(estimate_one)
        .collect::<Result<_, _>>()?;
    Ok(mean(&estimates))
}

/// How many Gaussian rows give this M\* at this width, interpolated between whole numbers.
///
/// # Errors
///
/// [`Error::Setting`] if `value` is negative or NaN, or there are no columns.
pub fn equivalent_rows(value: f64, cols: usize) -> Result<f64, Error> {
    invert(value, cols, |rank| mstar(rank, cols))
}

/// The number of rows, up to `most`, at which `mstar` has this value.
pub(crate) fn invert(
    value: f64,
    most: usize,
    mstar: impl Fn(usize) -> Result<f64, Error>,
) -> Result<f64, Error> {
    require(value >= 0.0, "M*", value, "at least 0")?;
    // M* falls with the rank, so bisection finds the two ranks about `value`.
    let mut too_few = 0;
    let mut mstar_of_too_few = None;
    let mut enough = most;
    let mut mstar_of_enough = mstar(most)?;
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        let mstar_of_middle = mstar(middle)?;
        if mstar_of_middle > value {
            too_few = middle;
            mstar_of_too_few = Some(mstar_of_middle);
        } else {
            enough = middle;
            mstar_of_enough = mstar_of_middle;
        }
    }
    // Rank 0 needs a simulation, so it is left until it is known to matter.
    let above = match mstar_of_too_few {
        Some(above) => above,
        None => mstar(0)?,
    };
    let fraction = (above - value) / (above - mstar_of_enough).max(f64::MIN_POSITIVE);
    Ok(too_few as f64 + fraction.clamp(0.0, 1.0))
}

/// P(Z > u) for a standard normal Z.
pub(crate) fn normal_tail(u: f64) -> f64 {
    0.5 * libm::erfc(u * FRAC_1_SQRT_2)
}

pub(crate) fn normal_density(u: f64) -> f64 {
    (-0.5 * u * u).exp() / TAU.sqrt()
}

/// The u with P(|Z| > u) = `probability`.
fn two_sided_quantile(probability: f64) -> f64 {
    let mut low = 0.0;
    let mut high = FARTHEST_QUANTILE;
    for _ in 0..BISECTION_STEPS {
        let middle = 0.5 * (low + high);
        if 2.0 * normal_tail(middle) > probability {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use test_support::assert_close;

    use super::*;

    #[test]
    fn the_quantile_matches_tables() {
        assert_close(two_sided_quantile(0.05), 1.959_964, 1e-6);
        assert_close(two_sided_quantile(0.5), 0.674_490, 1e-6);
    }

    #[test]
    fn the_limit_is_the_minimum_that_defines_it() {
        // The excess by the midpoint rule, and the minimum by a scan.
        let step = 2e-3;
        let excess = |u: f64| -> f64 {
            let points = (0..4000).map(|i| (f64::from(i) + 0.5) * step);
            points
                .map(|t| 2.0 * t * t * normal_density(u + t) * step)
                .sum()
        };
        for delta in [0.1, 0.25, 0.5, 0.9] {
            let thresholds = (1..400).map(|i| 0.005 * f64::from(i));
            let values = thresholds.map(|u| u / (1.0 - excess(u) / delta).sqrt());
            let least = values.fold(f64::INFINITY, f64::min);
            assert_close(asymptotic_mstar(delta).unwrap(), least, 1e-4);
        }
        assert_close(asymptotic_mstar(0.25).unwrap(), 1.522, 1e-3);
        assert_close(asymptotic_mstar(0.5).unwrap(), 1.063, 1e-3);
    }

    #[test]
    fn no_rows_give_the_mean_largest_entry_and_all_rows_give_zero() {
        assert_close(mstar(0, 1).unwrap(), (2.0 / PI).sqrt(), 1e-12);
        assert_close(mstar(0, 2).unwrap(), 2.0 / PI.sqrt(), 0.01);
        assert_eq!(mstar(3, 3).unwrap(), 0.0);
    }

    #[test]
    fn equivalent_rows_invert_the_yardstick() {
        for (rank, cols) in [(0, 20), (3, 20), (8, 20), (44, 200), (199, 200), (200, 200)] {
            let rows = equivalent_rows(mstar(rank, cols).unwrap(), cols).unwrap();
            assert_close(rows, rank as f64, 1e-9);
        }
        let between = 0.25 * mstar(50, 200).unwrap() + 0.75 * mstar(51, 200).unwrap();
        assert_close(equivalent_rows(between, 200).unwrap(), 50.75, 1e-9);
    }
}

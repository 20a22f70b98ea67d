//! The Gaussian yardstick for complex matrices and for noise.
//!
//! Let δ = rows/columns, and let e(u) = E(|Z| − u)₊² / E|Z|² for one entry Z of a direction. By
//! Gordon's inequality, as in [`gaussian`], some y of length t brings ‖g − Aᴴy‖∞ down to u √(1 + t²)
//! once t² = e/(δ − e). The squared width is the least ‖g − Aᴴy‖∞² + σ²t², and σ² = ρ² δ E|Z|². So
//!
//! M\*² = min over u of (u² + ρ² E|Z|² e(u)) / (1 − e(u)/δ).
//!
//! For real entries without noise this is [`gaussian::asymptotic_mstar`]. With noise it holds for
//! tall matrices too, and as δ grows it falls to the value of an orthogonal matrix.

use std::f64::consts::TAU;

use faer::{Mat, c64};
use lp_cheb::noisy::{Field, Sensing};
use rayon::prelude::*;

use crate::error::{Error, require};
use crate::estimator::Estimator;
use crate::gaussian::{self, normal_density, normal_tail};
use crate::sensing::{SectionSettings, SensingSection};
use crate::statistics::{mean, mean_length};
use crate::{ensembles, random};

/// With fewer rows or columns than this, the closed form gives way to simulation.
const LEAST_SIDE_OF_CLOSED_FORM: usize = 8;

/// The simulation's matrices have about this many columns in all, which bounds its time.
const SIMULATED_COLUMNS: usize = 1 << 14;

/// A wide matrix's samples spread by under 6%, so these few give a standard error of 1%.
const FEWEST_SIMULATED_MATRICES: usize = 8;

/// The smallest matrices differ from each other by 12%, so these give 1% there too.
const MOST_SIMULATED_MATRICES: usize = 256;

const SAMPLES_PER_MATRIX: usize = 4;

/// The midpoint of bounds this far apart is well within the simulation's own error.
const SIMULATION_GAP: f64 = 0.01;

/// With this many rows for each column, M\* with noise is within about 3% of its floor. Nearer the
/// floor, the yardstick's own error would decide the number of rows.
const MOST_ROWS_PER_COLUMN: usize = 16;

/// The best u is below this for any δ above 1e-20.
const LARGEST_THRESHOLD: f64 = 10.0;

/// Narrows the range up to [`LARGEST_THRESHOLD`] to below the precision of `f64`.
const BISECTION_STEPS: usize = 60;

/// The M\* of Gaussian matrices of one width, field and noise ratio.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Yardstick {
    cols: usize,
    field: Field,
    noise_ratio: f64,
}

impl Yardstick {
    /// For matrices with `cols` real or complex columns.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there are no columns, or the ratio is negative or not finite.
    pub fn new(cols: usize, field: Field, noise_ratio: f64) -> Result<Self, Error> {
        require(cols > 0, "the number of columns", cols, "at least 1")?;
        require(
            noise_ratio.is_finite() && noise_ratio >= 0.0,
            "the noise ratio",
            noise_ratio,
            "finite and at least 0",
        )?;
        Ok(Self {
            cols,
            field,
            noise_ratio,
        })
    }

    /// The yardstick of `section`. There is none with weights, which change the ball.
    pub fn of(section: &SensingSection<'_>) -> Option<Self> {
        if section.settings.weights.is_some() {
            return None;
        }
        let sensing = &section.settings.sensing;
        let (_, cols) = sensing.shape();
        Self::new(cols, sensing.field(), section.noise_ratio()).ok()
    }

    /// The mean M\* of Gaussian matrices with this many rows.
    ///
    /// For real entries without noise it is [`gaussian::mstar`]. Otherwise it is a closed form, or
    /// below 8 rows or columns a simulation from a fixed seed.
    ///
    /// # Errors
    ///
    /// [`Error::Solver`] if the simulation's solver refuses the noise.
    pub fn mstar(&self, rows: usize) -> Result<f64, Error> {
        if self.noise_ratio == 0.0 && rows >= self.cols {
            Ok(0.0)
        } else if self.is_the_papers() {
            gaussian::mstar(rows, self.cols)
        } else if rows.min(self.cols) >= LEAST_SIDE_OF_CLOSED_FORM {
            Ok(self.closed_form(rows as f64))
        } else {
            self.simulate(rows)
        }
    }

    /// How many Gaussian rows give this M\*, interpolated between whole numbers.
    ///
    /// With noise, M\* has a floor that no number of rows passes. The answer is `None` if 16 rows
    /// for each column are too few.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if `value` is negative or NaN, and as for [`mstar`](Self::mstar).
    pub fn equivalent_rows(&self, value: f64) -> Result<Option<f64>, Error> {
        let most = self.most_rows();
        if self.mstar(most)? > value && value >= 0.0 {
            return Ok(None);
        }
        gaussian::invert(value, most, |rows| self.mstar(rows)).map(Some)
    }

    /// As [`equivalent_rows`](Self::equivalent_rows) up to `most`, by the closed form at every size.
    pub(crate) fn rough_rows(&self, value: f64, most: usize) -> Result<f64, Error> {
        gaussian::invert(value, most, |rows| Ok(self.closed_form(rows as f64)))
    }

    fn is_the_papers(&self) -> bool {
        self.field == Field::Real && self.noise_ratio == 0.0
    }

    fn most_rows(&self) -> usize {
        if self.noise_ratio == 0.0 {
            self.cols
        } else {
            self.cols.saturating_mul(MOST_ROWS_PER_COLUMN)
        }
    }

    /// The limit, with the corrections for size of [`gaussian::mstar`].
    pub(crate) fn closed_form(&self, rows: f64) -> f64 {
        let cols = self.cols as f64;
        if self.noise_ratio == 0.0 && rows >= cols {
            return 0.0;
        }
        let delta = (rows + 1.0) / (cols + 1.0);
        let u = self.best_threshold(delta);
        let excess = self.excess(u);
        let limit = ((u * u + self.noise_power() * excess) / (1.0 - excess / delta)).sqrt();

        let free = if self.noise_ratio == 0.0 {
            cols - rows
        } else {
            cols
        };
        let free = (free.max(1.0) as usize) * self.field.parts();
        limit * mean_length(free) / (free as f64).sqrt()
    }

    /// The u at which the derivative of the squared width changes its sign.
    fn best_threshold(&self, delta: f64) -> f64 {
        let mut low = 0.0;
        let mut high = LARGEST_THRESHOLD;
        for _ in 0..BISECTION_STEPS {
            let u = 0.5 * (low + high);
            let rise = 2.0 * u * (delta - self.excess(u));
            let fall = -self.excess_slope(u) * (u * u + self.noise_power() * delta);
            if rise < fall {
                low = u;
            } else {
                high = u;
            }
        }
        high
    }

    /// ρ² E|Z|².
    fn noise_power(&self) -> f64 {
        self.noise_ratio.powi(2) * self.field.parts() as f64
    }

    /// e(u). The modulus of a complex Z has Rayleigh's distribution.
    fn excess(&self, u: f64) -> f64 {
        match self.field {
            Field::Real => gaussian::excess(u),
            Field::Complex => TAU.sqrt() * (normal_density(u) - u * normal_tail(u)),
        }
    }

    /// e′(u).
    fn excess_slope(&self, u: f64) -> f64 {
        match self.field {
            Field::Real => -4.0 * (normal_density(u) - u * normal_tail(u)),
            Field::Complex => -TAU.sqrt() * normal_tail(u),
        }
    }

    fn simulate(&self, rows: usize) -> Result<f64, Error> {
        let matrices = (SIMULATED_COLUMNS / self.cols)
            .clamp(FEWEST_SIMULATED_MATRICES, MOST_SIMULATED_MATRICES);
        let estimates: Vec<f64> = (0..matrices)
            .into_par_iter()
            .map(|index| self.simulate_one(rows, random::subseed(0, "yardstick", index)))
            .collect::<Result<_, _>>()?;
        Ok(mean(&estimates))
    }

    fn simulate_one(&self, rows: usize, seed: u64) -> Result<f64, Error> {
        let estimate = |sensing: Sensing<'_>| -> Result<f64, Error> {
            let settings = SectionSettings::new(&sensing).noise_ratio(self.noise_ratio);
            let section = settings.gap(SIMULATION_GAP).prepare()?;
            let estimator = Estimator::new().samples(SAMPLES_PER_MATRIX).seed(seed);
            Ok(estimator.estimate_section(&section)?.mean)
        };
        let parts = ensembles::gaussian(rows * self.field.parts(), self.cols, seed);
        match self.field {
            Field::Real => estimate(Sensing::dense(parts.as_ref())?),
            Field::Complex => {
                let entry = |i, j| c64::new(parts[(2 * i, j)], parts[(2 * i + 1, j)]);
                let matrix = Mat::from_fn(rows, self.cols, entry);
                estimate(Sensing::complex(matrix.as_ref())?)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use test_support::assert_close;

    use super::*;

    #[test]
    fn the_excess_is_the_integral_that_defines_it_and_has_its_slope() {
        let step = 1e-3;
        for field in [Field::Real, Field::Complex] {
            let density = |r: f64| match field {
                Field::Real => 2.0 * normal_density(r),
                Field::Complex => r * (-0.5 * r * r).exp(),
            };
            let yardstick = Yardstick::new(9, field, 0.0).unwrap();
            for u in [0.1, 0.8, 2.5] {
                let points = (0..9000).map(|i| (f64::from(i) + 0.5) * step);
                let integral: f64 = points.map(|t| t * t * density(u + t) * step).sum();
                assert_close(yardstick.excess(u), integral / field.parts() as f64, 1e-6);

                let rise = yardstick.excess(u + step) - yardstick.excess(u - step);
                assert_close(yardstick.excess_slope(u), rise / (2.0 * step), 1e-6);
            }
        }
    }

    #[test]
    fn real_entries_without_noise_give_the_papers_yardstick() {
        let yardstick = Yardstick::new(200, Field::Real, 0.0).unwrap();
        for rows in [8, 100, 199] {
            let expected = gaussian::mstar(rows, 200).unwrap();
            assert_close(yardstick.closed_form(rows as f64), expected, 1e-9);
        }
    }
}

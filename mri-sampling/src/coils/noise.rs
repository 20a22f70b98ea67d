//! What is known of the noise: from a scan without signal, or from the samples themselves.

use faer::{Mat, MatRef, c32};
use num_complex::Complex64;

use super::algebra::{eigen, product};
use super::scan::{Scan, narrow};
use crate::check::require;
use crate::error::Error;

/// The outermost one in this many samples has the least signal.
const OUTER_SHARE_DIVISOR: usize = 5;

/// Fewer samples than this for each coil would make the weak mixtures seem far weaker.
const MIN_SAMPLES_A_COIL: usize = 10;

/// Coupling spreads the noise powers of an array's mixtures by about this factor. A median that is
/// further above the weak ones holds signal.
const MAX_POWER_SPREAD: f32 = 4.0;

/// Noise with a little signal keeps this share of its power from one ring to the next. Where less is
/// kept, the shortfall to this power is taken for the share of noise. Both are tuned on measured scans.
const FLAT_POWER_RATIO: f32 = 0.65;
const DECAY_EXPONENT: i32 = 3;

/// A mixture of coils with less than this share of the strongest one's noise power has none of its
/// own. It is a dead coil, or the difference of two copies.
pub(super) const DEAD_POWER_SHARE: f32 = 1e-5;

/// Samples taken without excitation, which show how the coils' noise differs and is correlated.
#[derive(Clone, Debug)]
pub struct NoiseScan {
    /// The covariance between the coils, on any scale.
    pub(super) covariance: Mat<c32>,
}

impl NoiseScan {
    /// From the `samples` of `coils` coils, one coil after another.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] unless every coil has equally many samples, and at least as many as there
    /// are coils, and they are finite and not all zero.
    pub fn new(coils: usize, samples: &[Complex64]) -> Result<Self, Error> {
        let count = samples.len().checked_div(coils).unwrap_or(0);
        require(
            count * coils == samples.len() && count >= coils.max(1),
            "the number of noise samples",
            samples.len(),
            "the same for each coil, and no fewer for each than there are coils",
        )?;
        let mut largest = 0.0_f64;
        for sample in samples {
            require(sample.is_finite(), "a noise sample", sample, "finite")?;
            largest = largest.max(sample.re.abs()).max(sample.im.abs());
        }
        require(
            largest > 0.0,
            "the largest noise sample",
            largest,
            "above 0",
        )?;
        let noise = Mat::from_fn(count, coils, |row, coil| {
            narrow(samples[coil * count + row] / largest)
        });
        Ok(Self {
            covariance: product(noise.adjoint(), noise.as_ref()),
        })
    }
}

/// The root mean square of the noise on a virtual coil's sample, in the scan's unit. The matrices make
/// all the white coils, and the mixtures of them that hold the signal.
///
/// The outermost samples have little signal, and that lies mostly in a few mixtures of the coils. So
/// the median mixture shows the noise, unless the scan is very clean. Two signs of that must agree
/// before the estimate is lowered: some mixtures are far weaker, and the power still falls outwards.
/// With one or two coils there are no such mixtures, and the estimate is too high for clean data.
pub(super) fn outer_level(
    scan: &Scan,
    to_white: MatRef<'_, c32>,
    to_strong: MatRef<'_, c32>,
) -> Result<f32, Error> {
    let grid = scan.grid();
    let squared_radius = |row: usize| {
        let (ky, kx) = grid.frequency(scan.points[row]);
        (ky as f32 / grid.height() as f32).powi(2) + (kx as f32 / grid.width() as f32).powi(2)
    };
    let mut rows: Vec<(f32, usize)> = (0..scan.points.len())
        .map(|row| (squared_radius(row), row))
        .collect();
    rows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let count = (rows.len() / OUTER_SHARE_DIVISOR).max(MIN_SAMPLES_A_COIL * scan.coils());
    let mut rings = rows.chunks(count).map(|ring| {
        Mat::from_fn(ring.len(), scan.coils(), |row, coil| {
            scan.samples[(ring[row].1, coil)]
        })
    });
    let Some(outer) = rings.next() else {
        return Ok(0.0);
    };
    let median = |powers: Vec<f32>| powers[powers.len() / 2];
    let power = median(powers_of_mixtures(&outer, to_strong)?);

    let all = powers_of_mixtures(&outer, to_white)?;
    // The very weakest may be a faulty coil.
    let by_weak_mixtures = MAX_POWER_SPREAD * all[all.len().saturating_sub(2)];
    let by_decay = match rings.next() {
        Some(inner) => {
            let ratio = power / median(powers_of_mixtures(&inner, to_strong)?);
            power * (ratio / FLAT_POWER_RATIO).powi(DECAY_EXPONENT)
        }
        None => power,
    };
    Ok(power.min(by_weak_mixtures.max(by_decay)).sqrt())
}

/// The mean power of each principal component of `samples` times `mixing`, strongest first.
fn powers_of_mixtures(samples: &Mat<c32>, mixing: MatRef<'_, c32>) -> Result<Vec<f32>, Error> {
    let mixed = product(samples.as_ref(), mixing);
    let (energies, _) = eigen(product(mixed.adjoint(), mixed.as_ref()).as_ref())?;
    let live = energies
        .iter()
        .filter(|&&energy| energy >= DEAD_POWER_SHARE * energies[0]);
    Ok(live.map(|energy| energy / samples.nrows() as f32).collect())
}

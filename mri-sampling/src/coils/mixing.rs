//! Virtual coils: fewer than the real ones, and with white noise.
//!
//! Whitening multiplies the coils by Ψ^−½, for the noise covariance Ψ. Compression then keeps their
//! principal components (Huang et al., *A software channel compression technique for faster
//! reconstruction with many channels*, 2008).

use faer::{Mat, c32};

use super::algebra::{eigen, product};
use super::noise::{DEAD_POWER_SHARE, NoiseScan, outer_level};
use super::scan::Scan;
use crate::error::Error;

/// The components that are left out hold at most this share of the energy, unless a limit on their
/// number leaves out more.
const DROPPED_ENERGY: f32 = 1e-4;

/// The noise that matters is that of the strong components: at most this many, without those that
/// hold the last share of the energy.
const MAX_STRONG_COMPONENTS: usize = 12;
const WEAK_ENERGY: f32 = 1e-3;

/// Matrices that act from the right on arrays with one column a coil.
pub(super) struct Mixing {
    pub(super) to_virtual: Mat<c32>,
    pub(super) to_real: Mat<c32>,
    /// The noise on a virtual coil's sample, or somewhat more, in the scan's unit.
    pub(super) noise: f32,
}

/// The same matrices for whitening alone.
struct Whitening {
    to_white: Mat<c32>,
    to_real: Mat<c32>,
}

impl Mixing {
    /// At most `max_coils` virtual coils for `scan`.
    pub(super) fn new(
        scan: &Scan,
        noise: Option<&NoiseScan>,
        max_coils: usize,
    ) -> Result<Self, Error> {
        let whitening = match noise {
            Some(noise) => Whitening::new(noise, scan.coils())?,
            None => Whitening {
                to_white: Mat::identity(scan.coils(), scan.coils()),
                to_real: Mat::identity(scan.coils(), scan.coils()),
            },
        };
        let gram = product(scan.samples.adjoint(), scan.samples.as_ref());
        let gram = product(gram.as_ref(), whitening.to_white.as_ref());
        let gram = product(whitening.to_white.adjoint(), gram.as_ref());
        let (energies, components) = eigen(gram.as_ref())?;

        let leading = |dropped_share: f32, most: usize| {
            components.get(.., ..leading_count(&energies, dropped_share, most))
        };
        let to_strong = product(
            whitening.to_white.as_ref(),
            leading(WEAK_ENERGY, MAX_STRONG_COMPONENTS),
        );
        let components = leading(DROPPED_ENERGY, max_coils);
        let to_virtual = product(whitening.to_white.as_ref(), components);
        Ok(Self {
            to_real: product(components.adjoint(), whitening.to_real.as_ref()),
            noise: outer_level(scan, whitening.to_white.as_ref(), to_strong.as_ref())?,
            to_virtual,
        })
    }

    pub(super) fn virtual_scan(&self, scan: &Scan) -> Scan {
        scan.with_samples(product(scan.samples.as_ref(), self.to_virtual.as_ref()))
    }
}

/// How many of the falling `energies` leave out no more than `dropped_share`, up to `most`.
pub(super) fn leading_count(energies: &[f32], dropped_share: f32, most: usize) -> usize {
    let allowed = dropped_share * energies.iter().sum::<f32>();
    let mut kept = energies.len().min(most);
    while kept > 1 && energies[kept - 1..].iter().sum::<f32>() <= allowed {
        kept -= 1;
    }
    kept
}

impl Whitening {
    /// It keeps the mean power of the noise, and so the scale of the data.
    fn new(noise: &NoiseScan, coils: usize) -> Result<Self, Error> {
        let found = noise.covariance.nrows();
        if found != coils {
            return Err(Error::Coils {
                what: "the noise scan",
                expected: coils,
                found,
            });
        }
        let (mut powers, mixtures) = eigen(noise.covariance.as_ref())?;
        let strongest = powers[0];
        powers.retain(|&power| power >= DEAD_POWER_SHARE * strongest);
        let mean = powers.iter().sum::<f32>() / powers.len() as f32;
        let gain = |mixture: usize| (mean / powers[mixture]).sqrt();
        Ok(Self {
            to_white: Mat::from_fn(coils, powers.len(), |coil, mixture| {
                mixtures[(coil, mixture)] * gain(mixture)
            }),
            to_real: Mat::from_fn(powers.len(), coils, |mixture, coil| {
                mixtures[(coil, mixture)].conj() / gain(mixture)
            }),
        })
    }
}

//! Reconstruction of measured scans: virtual coils, their maps, the iteration, and the real coils again.

use faer::{Mat, c32};
use lp_cheb::Cancel;
use mstar_core::Progress;
use num_complex::Complex64;
use rustfft::FftDirection;

use super::algebra::product;
use super::calibrate::find_maps;
use super::centre::Centre;
use super::encoding::Encoding;
use super::iteration::{Iteration, NoiseLevel};
use super::maps::CoilMaps;
use super::mixing::Mixing;
use super::noise::NoiseScan;
use super::preset::Preset;
use super::scan::{Scan, widen};
use crate::check::require;
use crate::error::Error;

/// So few coils have no mixture without signal, in which the noise would show.
const MAX_COILS_WITHOUT_ESTIMATE: usize = 2;

/// Settings for the reconstruction of a scan from any number of coils. None needs tuning.
#[derive(Clone, Copy)]
#[must_use]
pub struct ScanReconstructor<'a> {
    preset: Preset,
    maps: Option<&'a CoilMaps>,
    sets: Option<usize>,
    noise_scan: Option<&'a NoiseScan>,
    noise: Option<f64>,
    iterations: Option<usize>,
    progress: Progress<'a>,
    cancel: Cancel<'a>,
}

/// A reconstructed slice.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct ScanImage {
    /// The image, row by row. Its modulus is the root sum of squares of the coils' images. Its phase
    /// is that of the one coil, of the given maps, or else of the coils' principal component.
    pub image: Vec<Complex64>,
    /// The noise level that was given or estimated.
    pub noise: f64,
    /// The number of virtual coils that the iteration used.
    pub virtual_coils: usize,
    /// The number of sets of maps.
    pub sets: usize,
}

impl Default for ScanReconstructor<'_> {
    fn default() -> Self {
        Self {
            preset: Preset::Best,
            maps: None,
            sets: None,
            noise_scan: None,
            noise: None,
            iterations: None,
            progress: &|_, _| {},
            cancel: &|| false,
        }
    }
}

impl<'a> ScanReconstructor<'a> {
    /// [`Preset::Best`], with the maps and the noise estimated from the scan.
    pub fn new() -> Self {
        Self::default()
    }

    /// The trade of quality against time.
    pub fn preset(mut self, preset: Preset) -> Self {
        self.preset = preset;
        self
    }

    /// Uses these maps, on any scale. The scan then needs no fully sampled centre.
    pub fn maps(mut self, maps: &'a CoilMaps) -> Self {
        self.maps = Some(maps);
        self
    }

    /// Calibrates this many sets of maps, 1 or 2, and not as many as the scan needs.
    pub fn sets(mut self, count: usize) -> Self {
        self.sets = Some(count);
        self
    }

    /// Whitens the coils' noise.
    pub fn noise_scan(mut self, noise: &'a NoiseScan) -> Self {
        self.noise_scan = Some(noise);
        self
    }

    /// The root mean square of the noise on a complex sample, in place of the estimate.
    pub fn noise(mut self, level: f64) -> Self {
        self.noise = Some(level);
        self
    }

    /// The most iterations, in place of the preset's. Noisy scans need fewer, and end early.
    pub fn iterations(mut self, count: usize) -> Self {
        self.iterations = Some(count);
        self
    }

    /// Reports iterations done and planned.
    pub fn progress(mut self, progress: Progress<'a>) -> Self {
        self.progress = progress;
        self
    }

    /// Stops the reconstruction once `cancel` answers `true`. It is asked before each iteration.
    pub fn cancel(mut self, cancel: Cancel<'a>) -> Self {
        self.cancel = cancel;
        self
    }

    /// Reconstructs one slice, on the calling thread.
    ///
    /// # Errors
    ///
    /// - [`Error::Calibration`] for several coils with neither maps nor a fully sampled centre.
    /// - [`Error::Size`] or [`Error::Coils`] if the maps or the noise scan do not fit the scan.
    /// - [`Error::Setting`] for a setting out of range.
    /// - [`Error::Cancelled`] if [`cancel`](Self::cancel) stops it.
    pub fn reconstruct(&self, scan: &Scan) -> Result<ScanImage, Error> {
        self.check(scan)?;
        if scan.mask().has_whole_columns() || !scan.mask().transposed().has_whole_columns() {
            return self.reconstruct_as_stored(scan);
        }
        // Lines are quickest as columns, since only the rows then need a transform.
        let maps = self.maps.map(CoilMaps::transposed);
        let settings = ScanReconstructor {
            maps: maps.as_ref(),
            ..*self
        };
        let mut result = settings.reconstruct_as_stored(&scan.transposed())?;
        result.image = scan.grid().transposed().transpose(&result.image);
        Ok(result)
    }

    fn check(&self, scan: &Scan) -> Result<(), Error> {
        require(
            self.iterations != Some(0),
            "the number of iterations",
            0,
            "at least 1",
        )?;
        if let Some(noise) = self.noise {
            require(
                noise >= 0.0 && noise.is_finite(),
                "the noise level",
                noise,
                "finite and at least 0",
            )?;
        }
        match self.maps {
            Some(maps) if maps.grid() != scan.grid() => Err(Error::Size {
                expected: maps.grid(),
                found: scan.grid(),
            }),
            Some(maps) if maps.coils() != scan.coils() => Err(Error::Coils {
                what: "the set of maps",
                expected: scan.coils(),
                found: maps.coils(),
            }),
            _ => Ok(()),
        }
    }

    fn reconstruct_as_stored(&self, scan: &Scan) -> Result<ScanImage, Error> {
        let mut effort = self.preset.effort();
        effort.iterations = self.iterations.unwrap_or(effort.iterations);
        let mixing = Mixing::new(scan, self.noise_scan, effort.coils)?;
        let virtual_scan = mixing.virtual_scan(scan);
        let given_noise = self.noise.map(|level| (level / scan.unit) as f32);
        let maps = match self.maps {
            Some(maps) => {
                let mut maps = maps.mixed(mixing.to_virtual.as_ref());
                maps.orthonormalise();
                maps.align_phase(
                    &Centre::of(scan.mask(), effort.centre_side).coil_images(&virtual_scan),
                );
                maps
            }
            None => find_maps(
                &virtual_scan,
                self.sets,
                given_noise.unwrap_or(mixing.noise),
                effort,
            )?,
        };
        let encoding = Encoding::new(maps, scan.mask())?;
        let iteration = Iteration {
            encoding: &encoding,
            scan: &virtual_scan,
            noise: match given_noise {
                Some(level) => NoiseLevel::Known(level),
                // With more coils the noise varies over the image, whose flattest parts understate it.
                None if virtual_scan.coils() <= MAX_COILS_WITHOUT_ESTIMATE => {
                    NoiseLevel::AtMost(mixing.noise)
                }
                None => NoiseLevel::Known(mixing.noise),
            },
            effort,
            progress: self.progress,
            cancel: self.cancel,
        };
        let (images, noise) = iteration.run()?;
        let image = self.combine(&encoding, &images, scan, &mixing);
        Ok(ScanImage {
            image: image
                .into_iter()
                .map(|pixel| widen(pixel) * scan.unit)
                .collect(),
            noise: self.noise.unwrap_or(f64::from(noise) * scan.unit),
            virtual_coils: virtual_scan.coils(),
            sets: encoding.maps().sets(),
        })
    }

    /// Fills the gaps in each real coil's k-space from `images`, and combines the coils.
    fn combine(
        &self,
        encoding: &Encoding,
        images: &[c32],
        scan: &Scan,
        mixing: &Mixing,
    ) -> Vec<c32> {
        let area = scan.grid().area();
        let mut scratch = encoding.fft.scratch();
        let mut kspace = Mat::zeros(area, encoding.maps().coils());
        for coil in 0..kspace.ncols() {
            encoding.coil_kspace(images, coil, kspace.col_as_slice_mut(coil), &mut scratch);
        }
        let mut coil_images = product(kspace.as_ref(), mixing.to_real.as_ref());

        let mut energies = vec![0.0; area];
        let mut phases = vec![c32::ZERO; area];
        for coil in 0..scan.coils() {
            let image = coil_images.col_as_slice_mut(coil);
            scan.fill(coil, image);
            encoding
                .fft
                .centred(image, FftDirection::Inverse, &mut scratch);
            let principal = if scan.coils() == 1 {
                c32::ONE
            } else {
                mixing.to_virtual[(coil, 0)]
            };
            let map = self.maps.map(|maps| maps.sets[0].col_as_slice(coil));
            for (pixel, value) in image.iter().enumerate() {
                energies[pixel] += value.norm_sqr();
                phases[pixel] += value * map.map_or(principal, |map| map[pixel].conj());
            }
        }
        for (phase, energy) in phases.iter_mut().zip(energies) {
            let factor = (energy / phase.norm_sqr()).sqrt();
            *phase = if factor.is_finite() {
                *phase * factor
            } else {
                energy.sqrt().into()
            };
        }
        phases
    }
}

//! Fully sampled slices that one mask is to serve, and how well a mask does on them.

use anyhow::Result;
use imaging::{Plane, psnr, ssim};
use mri_sampling::{
    CoilArray, CoilMaps, Complex64, Encoding, Grid, Mask, Scan, ScanReconstructor, add_noise,
    to_image, with_smooth_phase,
};
use mstar_core::random::subseed;
use mstar_core::statistics::mean;
use rayon::prelude::*;

use crate::experiments::hash::sha256;
use crate::experiments::picture::Picture;

pub(super) struct Subject {
    pub(super) name: String,
    pub(super) grid: Grid,
    pub(super) coils: usize,
    slices: Vec<FullSlice>,
}

struct FullSlice {
    /// Centred, coil after coil.
    kspace: Vec<Complex64>,
    /// What a reconstruction should give.
    truth: Plane,
}

/// Over the whole image, with the truth's peak as the range.
#[derive(Clone, Copy)]
pub(super) struct Quality {
    pub(super) psnr: f64,
    pub(super) ssim: f64,
}

impl Subject {
    /// `pictures` with a smooth phase, as a ring of coils receives them. They are of one size, and
    /// `noise` is the root mean square on a sample.
    pub(super) fn simulated(
        pictures: &[Picture],
        coils: usize,
        noise: f64,
        seed: u64,
    ) -> Result<Self> {
        let (height, width) = pictures[0].plane.size();
        let grid = Grid::new(height, width)?;
        let everything = Mask::new(grid, vec![true; grid.area()])?;
        let encoding = Encoding::new(CoilMaps::ring(grid, coils)?, &everything)?;
        let mut slices = Vec::new();
        for (index, picture) in pictures.iter().enumerate() {
            let seed = subseed(seed, "slice", index);
            let image = with_smooth_phase(grid, picture.plane.values(), seed)?;
            let mut kspace = encoding.simulate(&image)?;
            for (coil, samples) in kspace.chunks_exact_mut(grid.area()).enumerate() {
                add_noise(samples, &everything, noise, subseed(seed, "coil", coil))?;
            }
            let truth = Plane::clone(&picture.plane);
            slices.push(FullSlice { kspace, truth });
        }
        Ok(Self {
            name: "simulated".into(),
            grid,
            coils,
            slices,
        })
    }

    /// One slice, whose truth is the root sum of squares of its coils' images.
    pub(super) fn measured(name: String, grid: Grid, kspace: Vec<Complex64>) -> Result<Self> {
        let mut energies = vec![0.0; grid.area()];
        for coil in kspace.chunks_exact(grid.area()) {
            for (energy, pixel) in energies.iter_mut().zip(to_image(grid, coil)?) {
                *energy += pixel.norm_sqr();
            }
        }
        let moduli = energies.into_iter().map(f64::sqrt).collect();
        let truth = Plane::new(grid.height(), grid.width(), moduli)?;
        Ok(Self {
            name,
            grid,
            coils: kspace.len() / grid.area(),
            slices: vec![FullSlice { kspace, truth }],
        })
    }

    /// The hash of all samples.
    pub(super) fn hash(&self) -> String {
        let mut bytes = Vec::new();
        for sample in self.slices.iter().flat_map(|slice| &slice.kspace) {
            bytes.extend(sample.re.to_le_bytes());
            bytes.extend(sample.im.to_le_bytes());
        }
        sha256(&bytes)
    }

    /// The coils and the object, as the calibration regions alone show them.
    pub(super) fn calibrated(&self) -> Result<CoilArray> {
        let region = CoilArray::calibration_region(self.grid);
        let mut slices = Vec::new();
        for slice in &self.slices {
            let scan = Scan::new(&slice.kspace, &region)?;
            slices.push(CoilArray::calibrated(&scan, self.grid, None)?);
        }
        Ok(CoilArray::join(&slices)?)
    }

    /// The mean over the slices, each reconstructed from nothing but the samples of `mask`.
    pub(super) fn quality(&self, mask: &Mask) -> Result<Quality> {
        let slices = self.slices.par_iter();
        let qualities: Vec<Quality> = slices
            .map(|slice| slice.quality(mask))
            .collect::<Result<_>>()?;
        let psnrs: Vec<f64> = qualities.iter().map(|quality| quality.psnr).collect();
        let ssims: Vec<f64> = qualities.iter().map(|quality| quality.ssim).collect();
        Ok(Quality {
            psnr: mean(&psnrs),
            ssim: mean(&ssims),
        })
    }
}

impl FullSlice {
    fn quality(&self, mask: &Mask) -> Result<Quality> {
        let result = ScanReconstructor::new().reconstruct(&Scan::new(&self.kspace, mask)?)?;
        let (height, width) = self.truth.size();
        let moduli = result.image.iter().map(|pixel| pixel.norm()).collect();
        let image = Plane::new(height, width, moduli)?;
        let peak = self.truth.values().iter().copied().fold(0.0, f64::max);
        Ok(Quality {
            psnr: psnr(&self.truth, &image, peak)?,
            ssim: ssim(&self.truth, &image, peak)?,
        })
    }
}

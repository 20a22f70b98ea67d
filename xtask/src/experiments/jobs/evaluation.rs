//! The job that tests one dictionary on one image.

use anyhow::{Context, Result};
use imaging::{Plane, psnr, ssim};
use mstar_core::statistics::mean;
use mstar_tasks::memory::Need;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::dictionary::Dictionary;
use super::store::Store;
use super::training::{REFERENCE_ATOMS, Training};
use crate::experiments::picture::{Picture, WHITE};

/// An exact fill, as of a flat image, counts as this many dB, so that means stay finite.
const MAX_PSNR: f64 = 200.0;

/// The rough cost of inpainting, for one pixel at one sparsity.
const INPAINTING_SECONDS: f64 = 1.3e-7;
/// The same for compression, whose patches do not overlap.
const COMPRESSION_SECONDS: f64 = 5e-9;
/// The same for PSNR and SSIM, which do not grow with the dictionary.
const SCORING_SECONDS: f64 = 4e-8;

/// Images are inpainted together up to this many pixels in all: 16 of 512². Their fills at 29
/// sparsities then take a few hundred megabytes.
const MAX_PIXELS_TOGETHER: usize = 1 << 22;

/// Inpainting under a mask, or compression without one, at each reconstruction sparsity.
#[derive(Clone)]
pub(crate) struct Evaluation {
    pub(crate) image: Picture,
    pub(crate) mask: Option<Picture>,
    /// The values of k, the atoms in the code of a patch.
    pub(crate) sparsities: Vec<usize>,
}

/// The quality at each sparsity of an [`Evaluation`].
#[derive(Serialize, Deserialize)]
pub(crate) struct Curve {
    pub(crate) psnr: Vec<f64>,
    pub(crate) ssim: Vec<f64>,
}

/// The quality of one image, or a difference of qualities.
#[derive(Clone, Copy)]
pub(crate) struct Quality {
    /// In dB.
    pub(crate) psnr: f64,
    pub(crate) ssim: f64,
}

impl Quality {
    /// The quality of `result`, once it is clipped to the range of an image.
    pub(crate) fn of(result: Plane, truth: &Plane) -> Result<Self> {
        let result = result.clipped(WHITE);
        Ok(Self {
            psnr: psnr(truth, &result, WHITE)?.min(MAX_PSNR),
            ssim: ssim(truth, &result, WHITE)?,
        })
    }
}

impl Curve {
    fn of(results: impl ParallelIterator<Item = Plane>, truth: &Plane) -> Result<Self> {
        let qualities = results.map(|result| Quality::of(result, truth));
        let qualities: Vec<Quality> = qualities.collect::<Result<_>>()?;
        Ok(Self {
            psnr: qualities.iter().map(|quality| quality.psnr).collect(),
            ssim: qualities.iter().map(|quality| quality.ssim).collect(),
        })
    }

    /// The mean quality over the sparsities, less that of `baseline`.
    pub(crate) fn gap_to(&self, baseline: &Self) -> Quality {
        Quality {
            psnr: mean(&self.psnr) - mean(&baseline.psnr),
            ssim: mean(&self.ssim) - mean(&baseline.ssim),
        }
    }
}

impl Evaluation {
    /// The curve of the dictionary of `training`, from the store if it is there.
    pub(crate) fn curve(&self, training: &Training, store: &Store) -> Result<Curve> {
        store.get_or_compute(&self.key(training), || {
            let curves = Self::measure(std::slice::from_ref(self), &training.dictionary(store)?)?;
            curves.into_iter().next().context("no curve")
        })
    }

    /// `evaluations`, in batches that [`store_batch`](Self::store_batch) can take.
    pub(super) fn batches(evaluations: &[Self]) -> impl Iterator<Item = &[Self]> {
        evaluations
            .chunk_by(Self::shares_work_with)
            .flat_map(|alike| {
                let pixels = alike[0].image.plane.values().len();
                alike.chunks((MAX_PIXELS_TOGETHER / pixels).max(1))
            })
    }

    /// Computes and stores the curves of one batch. Each has the bits that it would have alone.
    pub(super) fn store_batch(batch: &[Self], training: &Training, store: &Store) -> Result<()> {
        let curves = Self::measure(batch, &training.dictionary(store)?)?;
        for (evaluation, curve) in batch.iter().zip(curves) {
            store.get_or_compute(&evaluation.key(training), || Ok(curve))?;
        }
        Ok(())
    }

    /// Whether both inpaint the same holes at the same sparsities.
    fn shares_work_with(&self, other: &Self) -> bool {
        let (Some(mask), Some(other_mask)) = (&self.mask, &other.mask) else {
            return false;
        };
        mask.hash == other_mask.hash
            && self.image.plane.size() == other.image.plane.size()
            && self.sparsities == other.sparsities
    }

    /// `values` against k.
    pub(crate) fn points(&self, values: &[f64]) -> Vec<(f64, f64)> {
        let pairs = self.sparsities.iter().zip(values);
        pairs.map(|(&k, &value)| (k as f64, value)).collect()
    }

    pub(super) fn key(&self, training: &Training) -> Value {
        json!({
            "dictionary": training.key(),
            "image": self.image.hash,
            "mask": self.mask.as_ref().map(|mask| &mask.hash),
            "k": self.sparsities,
        })
    }

    /// The curves of one of the [`batches`](Self::batches).
    fn measure(batch: &[Self], dictionary: &Dictionary) -> Result<Vec<Curve>> {
        let decoder = dictionary.decoder()?;
        let first = &batch[0];
        let sparsities = &first.sparsities;
        let Some(mask) = &first.mask else {
            let truth = &*first.image.plane;
            let results = decoder.compress(truth, sparsities)?;
            return Ok(vec![Curve::of(results.into_par_iter(), truth)?]);
        };
        let truths: Vec<&Plane> = batch.iter().map(|test| &*test.image.plane).collect();
        let all_fills = decoder.inpaint_each(&truths, &mask.mask_over(&first.image), sparsities)?;
        let mut curves = Vec::new();
        for (fills, truth) in all_fills.iter().zip(truths) {
            let indices = (0..sparsities.len()).into_par_iter();
            curves.push(Curve::of(
                indices.filter_map(|index| fills.image(index)),
                truth,
            )?);
        }
        Ok(curves)
    }

    /// The memory that measuring one of the [`batches`](Self::batches) takes: a value and a sum for each
    /// hole and sparsity, or a whole image for each sparsity, and the planes that are compared.
    pub(super) fn memory(batch: &[Self]) -> Need {
        let first = &batch[0];
        let pixels = first.image.plane.values().len();
        let values = match &first.mask {
            Some(mask) => 2 * mask.mask_over(&first.image).holes(),
            None => pixels,
        };
        Need::doubles(&[values, first.sparsities.len(), batch.len()])
            + Need::doubles(&[pixels, batch.len() + 6])
    }

    pub(super) fn rough_seconds(&self, training: &Training) -> f64 {
        let reference_coding = match self.mask {
            Some(_) => INPAINTING_SECONDS,
            None => COMPRESSION_SECONDS,
        };
        let coding = reference_coding * training.atoms as f64 / REFERENCE_ATOMS;
        let pixels = self.image.plane.values().len() * self.sparsities.len();
        pixels as f64 * (coding + SCORING_SECONDS)
    }
}

#[cfg(test)]
mod tests {
    use test_support::assert_close;

    use super::*;
    use crate::experiments::jobs::tiny;

    fn flat(level: f64) -> Plane {
        Plane::from_fn(16, 16, |_, _| level)
    }

    #[test]
    fn a_result_is_clipped_before_it_is_scored() {
        // Clipped to 255, it is off by a tenth of white everywhere.
        let quality = Quality::of(flat(400.0), &flat(229.5)).unwrap();
        assert_close(quality.psnr, 20.0, 1e-9);
    }

    #[test]
    fn a_batch_holds_only_like_jobs_and_gives_each_the_curve_that_it_has_alone() {
        let of_image = |name| Evaluation {
            image: tiny::photograph(name),
            ..tiny::inpainting()
        };
        let other_sparsities = Evaluation {
            sparsities: vec![2],
            ..of_image("bee")
        };
        let evaluations = [
            of_image("gravel"),
            of_image("forest"),
            other_sparsities,
            tiny::compression(),
            tiny::compression(),
        ];
        let lengths: Vec<usize> = Evaluation::batches(&evaluations).map(<[_]>::len).collect();
        assert_eq!(lengths, [2, 1, 1, 1]);

        let training = tiny::training();
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let [together, alone] = folders
            .each_ref()
            .map(|folder| Store::new(folder.path().into()));
        Evaluation::store_batch(&evaluations[..2], &training, &together).unwrap();
        for evaluation in &evaluations[..2] {
            assert!(together.contains(&evaluation.key(&training)));
            let psnr = |store| evaluation.curve(&training, store).unwrap().psnr;
            assert_eq!(psnr(&together), psnr(&alone));
        }
    }

    #[test]
    fn an_exact_result_has_a_finite_psnr() {
        assert_eq!(Quality::of(flat(9.0), &flat(9.0)).unwrap().psnr, MAX_PSNR);
    }
}

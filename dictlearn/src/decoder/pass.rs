//! One pass of the decoder: each usable patch is coded on its known pixels, and its fit is added
//! to the running mean at each of its holes.

use std::ops::Range;

use imaging::{PatchGrid, Plane};
use lp_cheb::Cancel;
use mstar_simd::{Aligned, dispatch, dot};

use crate::bands::{BandHoles, for_each_band};
use crate::cancel::stop_if;
use crate::error::Error;
use crate::omp::{BATCH, MissingFits, Omp, Pursuit, Stop};
use crate::pixels::Interval;

/// Rows of patches in a band. The value decides the order of sums, and so the last bits.
const BAND_HEIGHT: usize = 8;

/// Which patches are coded, and how far their fits are trusted.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// The fewest known pixels that make a patch usable.
    pub(super) min_known: usize,
    /// Whether a fit is held within the range of its patch's known pixels.
    pub(super) limit_fits: bool,
}

/// The input of a pass.
pub(super) struct Pass<'a> {
    pub(super) omp: &'a Omp,
    pub(super) side: usize,
    pub(super) grid: PatchGrid,
    pub(super) policy: Policy,
    /// Images of one size, with zeros at the holes that they share. There is at least one.
    pub(super) images: &'a [Plane],
    pub(super) known: &'a [bool],
    pub(super) holes: &'a [usize],
    pub(super) sparsities: &'a [usize],
    pub(super) cancel: Cancel<'a>,
}

/// The result of a pass for one image.
pub(super) struct Means {
    /// Per hole, the mean fit at each sparsity; 0 if there was none.
    pub(super) values: Vec<f64>,
    /// Per hole, whether any usable patch covers it.
    pub(super) reached: Vec<bool>,
}

/// Running sums for consecutive holes.
struct Sums {
    first_hole: usize,
    /// Per hole, the number of fits.
    counts: Vec<u32>,
    /// Per hole, the sum of the fits at each sparsity.
    totals: Vec<f64>,
    sparsity_count: usize,
}

impl Sums {
    fn zeros(holes: Range<usize>, sparsity_count: usize) -> Self {
        Self {
            first_hole: holes.start,
            counts: vec![0; holes.len()],
            totals: vec![0.0; holes.len() * sparsity_count],
            sparsity_count,
        }
    }

    /// Adds the sums of some of the holes.
    fn merge(&mut self, part: Self) {
        let offset = part.first_hole - self.first_hole;
        for (count, more) in self.counts[offset..].iter_mut().zip(part.counts) {
            *count += more;
        }
        let totals = &mut self.totals[offset * self.sparsity_count..];
        for (total, more) in totals.iter_mut().zip(part.totals) {
            *total += more;
        }
    }

    fn into_means(mut self) -> Means {
        for (totals, &count) in self
            .totals
            .chunks_mut(self.sparsity_count)
            .zip(&self.counts)
        {
            for total in totals {
                *total /= f64::from(count.max(1));
            }
        }
        Means {
            values: self.totals,
            reached: self.counts.iter().map(|&count| count > 0).collect(),
        }
    }
}

/// The number of known pixels in the patch at `corner`.
pub(super) fn known_in_patch(grid: PatchGrid, known: &[bool], corner: usize) -> usize {
    let pixels = grid.rows(known, corner).flatten();
    pixels.filter(|&&known| known).count()
}

impl Pass<'_> {
    pub(super) fn run(&self) -> Result<Vec<Means>, Error> {
        let (rows, _) = self.grid.shape();
        let mut sums = self.zeros(0..self.holes.len());
        let merge = |band: Vec<Sums>| {
            for (sums, part) in sums.iter_mut().zip(band) {
                sums.merge(part);
            }
        };
        let sum_band = |rows| self.sum_band(rows);
        for_each_band(rows, BAND_HEIGHT, self.cancel, sum_band, merge)?;
        Ok(sums.into_iter().map(Sums::into_means).collect())
    }

    fn zeros(&self, holes: Range<usize>) -> Vec<Sums> {
        let zeros = |_| Sums::zeros(holes.clone(), self.sparsities.len());
        self.images.iter().map(zeros).collect()
    }

    /// Sums, for each image, the fits of the usable patches that start in `rows`.
    fn sum_band(&self, rows: Range<usize>) -> Result<Vec<Sums>, Error> {
        let (_, width) = self.images[0].size();
        let holes = BandHoles::new(self.holes, &rows, self.side, width);
        let mut sums = self.zeros(holes.range.clone());
        if holes.range.is_empty() {
            return Ok(sums);
        }
        let corners: Vec<usize> = self
            .grid
            .corners(rows)
            .filter(|&corner| self.is_usable(corner))
            .collect();

        let mut fitter = PatchFitter::new(self);
        let mut batches: Vec<Batch> = self.images.iter().map(|_| Batch::new(self)).collect();
        for corners in corners.chunks(BATCH) {
            for (batch, image) in batches.iter_mut().zip(self.images) {
                batch.load(self, image, corners);
            }
            stop_if(self.cancel)?;
            for (index, &corner) in corners.iter().enumerate() {
                fitter.move_to(corner, &holes);
                for (batch, sums) in batches.iter_mut().zip(&mut sums) {
                    let (patch, correlations) = batch.get(index);
                    fitter.fit(patch, correlations);
                    fitter.add_to(sums, self.limits(corner, patch));
                }
            }
        }
        Ok(sums)
    }

    /// Whether the patch has a hole, and enough known pixels.
    fn is_usable(&self, corner: usize) -> bool {
        let known = known_in_patch(self.grid, self.known, corner);
        known >= self.policy.min_known && known < self.omp.atoms.dimension
    }

    /// The range that the fit of a patch is held in, if any.
    fn limits(&self, corner: usize, patch: &[f64]) -> Option<Interval> {
        let known = || self.grid.rows(self.known, corner).flatten();
        let range = || Interval::of_known(patch, known());
        self.policy.limit_fits.then(range)
    }
}

/// Up to [`BATCH`] patches of one image, and their correlations with the atoms.
struct Batch {
    patches: Vec<f64>,
    correlations: Aligned<f64>,
    dimension: usize,
    stride: usize,
}

impl Batch {
    fn new(pass: &Pass<'_>) -> Self {
        let atoms = &pass.omp.atoms;
        Self {
            patches: vec![0.0; BATCH * atoms.dimension],
            correlations: Aligned::zeros(BATCH * atoms.stride),
            dimension: atoms.dimension,
            stride: atoms.stride,
        }
    }

    fn load(&mut self, pass: &Pass<'_>, image: &Plane, corners: &[usize]) {
        let patches = &mut self.patches[..corners.len() * self.dimension];
        for (&corner, patch) in corners.iter().zip(patches.chunks_mut(self.dimension)) {
            pass.grid.extract(image.values(), corner, patch);
        }
        pass.omp.atoms.correlate(patches, &mut self.correlations);
    }

    /// One patch and its correlations.
    fn get(&mut self, index: usize) -> (&[f64], &mut [f64]) {
        let patch = &self.patches[index * self.dimension..][..self.dimension];
        let correlations = &mut self.correlations[index * self.stride..][..self.stride];
        (patch, correlations)
    }
}

/// The pursuit of one patch after another, and the buffers for it.
struct PatchFitter<'a> {
    pass: &'a Pass<'a>,
    pursuit: Pursuit<'a, f64>,
    fits: MissingFits<'a>,
    stop: Stop<f64>,
    /// The patch's missing entries.
    missing: Vec<u32>,
    /// Their positions among the band's holes.
    holes: Vec<usize>,
}

impl<'a> PatchFitter<'a> {
    fn new(pass: &'a Pass<'a>) -> Self {
        let atoms = &pass.omp.atoms;
        let largest = pass.sparsities.iter().copied().max().unwrap_or(1);
        let max_atoms = atoms.cap_sparsity(largest);
        Self {
            pass,
            pursuit: Pursuit::new(atoms, pass.omp.rule, max_atoms),
            fits: MissingFits::new(atoms, max_atoms),
            stop: Stop::after(max_atoms),
            missing: Vec::new(),
            holes: Vec::new(),
        }
    }

    /// Prepares for the patch at `corner` of every image.
    fn move_to(&mut self, corner: usize, holes: &BandHoles) {
        let grid = self.pass.grid;
        self.missing.clear();
        self.holes.clear();
        for (&known, entry) in grid.rows(self.pass.known, corner).flatten().zip(0..) {
            if !known {
                self.missing.push(entry);
                let pixel = grid.pixel(corner, entry as usize);
                self.holes.push(holes.position(pixel));
            }
        }
        self.fits.set_mask(&self.missing);
        let images = self.pass.images.len();
        dispatch!(|simd| self.pursuit.set_mask(simd, &self.missing, images));
    }

    fn fit(&mut self, patch: &[f64], correlations: &mut [f64]) {
        dispatch!(|simd| {
            let energy = dot(simd, patch, patch);
            self.pursuit
                .run_under_mask(simd, correlations, energy, self.stop, &mut self.fits);
        });
    }

    /// Adds the last fit, at every sparsity, to the sums of its holes.
    fn add_to(&self, sums: &mut Sums, limits: Option<Interval>) {
        let sparsities = self.pass.sparsities;
        let atoms_taken = self.pursuit.support.len();
        for &hole in &self.holes {
            sums.counts[hole] += 1;
        }
        for (index, &sparsity) in sparsities.iter().enumerate() {
            let fit = self.fits.with(sparsity.min(atoms_taken));
            for (&hole, &value) in self.holes.iter().zip(fit) {
                let value = limits.map_or(value, |limits| limits.limit(value));
                sums.totals[hole * sparsities.len() + index] += value;
            }
        }
    }
}

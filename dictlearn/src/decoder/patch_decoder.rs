//! The paper's patch decoder.
//!
//! Each patch y that has a hole is coded on its known pixels, x = OMP(known ⊙ D, known ⊙ y), and
//! each hole becomes the mean of Dx over the patches that cover it.
//!
//! Source: Barré and d'Aspremont, "An M\* Proxy for Sparse Recovery Performance". The passes for
//! holes wider than a patch are not in the paper.

use imaging::{Mask, PatchGrid, Plane};
use lp_cheb::Cancel;

use super::fills::{Fills, with_fill};
use super::pass::{Means, Pass, Policy, known_in_patch};
use crate::cancel::NEVER;
use crate::error::{Error, require_sparsities};
use crate::omp::Omp;
use crate::pixels::{self, patch_side};

/// Codes every patch that touches a hole on its known pixels, and averages the overlapping fits.
///
/// If some patch has no known pixel, only patches that are three quarters known are used, in
/// passes that fill each hole from its rim inwards, and each fit stays within its patch's known values.
#[derive(Clone, Debug)]
pub struct PatchDecoder {
    pub(super) omp: Omp,
    pub(super) side: usize,
}

impl PatchDecoder {
    /// A decoder whose atoms are square patches, stored row by row.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if the length of an atom is not a square.
    pub fn new(omp: Omp) -> Result<Self, Error> {
        let side = patch_side(omp.atoms.dimension)?;
        Ok(Self { omp, side })
    }

    /// Fills the holes of `image` at each of `sparsities`, from one pursuit per patch.
    ///
    /// # Errors
    ///
    /// - [`Error::Image`] if the mask has another size, or the image is smaller than a patch.
    /// - [`Error::Setting`] if `sparsities` is empty or holds 0, or if there is a hole and the
    ///   patches are single pixels.
    /// - [`Error::NotFinite`] if a known pixel is NaN or infinite.
    /// - [`Error::NothingKnown`] if every pixel is missing.
    pub fn inpaint(
        &self,
        image: &Plane,
        mask: &Mask,
        sparsities: &[usize],
    ) -> Result<Fills, Error> {
        self.inpaint_until(image, mask, sparsities, NEVER)
    }

    /// As [`inpaint`](Self::inpaint), asking `cancel` before each batch of patches.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`inpaint`](Self::inpaint).
    pub fn inpaint_until(
        &self,
        image: &Plane,
        mask: &Mask,
        sparsities: &[usize],
        cancel: Cancel<'_>,
    ) -> Result<Fills, Error> {
        let mut fills = self.inpaint_each_until(&[image], mask, sparsities, cancel)?;
        Ok(fills.remove(0))
    }

    /// As [`inpaint`](Self::inpaint) on each of `images`, with the same bits. The images share the
    /// work that depends on the mask alone, which saves most at large sparsities.
    ///
    /// # Errors
    ///
    /// Those of [`inpaint`](Self::inpaint).
    pub fn inpaint_each(
        &self,
        images: &[&Plane],
        mask: &Mask,
        sparsities: &[usize],
    ) -> Result<Vec<Fills>, Error> {
        self.inpaint_each_until(images, mask, sparsities, NEVER)
    }

    fn inpaint_each_until(
        &self,
        images: &[&Plane],
        mask: &Mask,
        sparsities: &[usize],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Fills>, Error> {
        for image in images {
            mask.check_fits(image.size())?;
        }
        require_sparsities(sparsities)?;
        let Some(first) = images.first() else {
            return Ok(Vec::new());
        };
        let grid = PatchGrid::new(first.size(), self.side)?;
        let holes = pixels::holes(mask.known());
        let damaged = images.iter().map(|image| blank_holes(image, &holes));
        let damaged: Vec<Plane> = damaged.collect::<Result<_, _>>()?;
        let first_pass = Pass {
            omp: &self.omp,
            side: self.side,
            grid,
            policy: self.choose_policy(grid, mask)?,
            images: &damaged,
            known: mask.known(),
            holes: &holes,
            sparsities,
            cancel,
        };
        let mut all_means = first_pass.run()?;
        for (means, image) in all_means.iter_mut().zip(&damaged) {
            fill_unreached(&first_pass, image, means)?;
        }
        let fills = damaged.into_iter().zip(all_means);
        let fills = fills.map(|(damaged, means)| Fills {
            damaged,
            holes: holes.clone(),
            values: means.values,
            sparsity_count: sparsities.len(),
        });
        Ok(fills.collect())
    }

    fn choose_policy(&self, grid: PatchGrid, mask: &Mask) -> Result<Policy, Error> {
        let (rows, _) = grid.shape();
        let mut fewest_known = usize::MAX;
        let mut most_known = 0;
        for corner in grid.corners(0..rows) {
            let known = known_in_patch(grid, mask.known(), corner);
            fewest_known = fewest_known.min(known);
            most_known = most_known.max(known);
        }
        if most_known == 0 {
            return Err(Error::NothingKnown);
        }
        if fewest_known > 0 {
            return Ok(Policy {
                min_known: 1,
                limit_fits: false,
            });
        }
        if self.side == 1 {
            let requirement = "at least 4 to fill holes, since a patch must hold a known pixel too";
            return Err(Error::setting("the length of an atom", 1, requirement));
        }
        // Next to a complete patch lies one that lacks a single row or column at most. So with
        // this threshold some patch with a hole is always usable, and every pass fills a pixel.
        let three_quarters = self.side * (3 * self.side / 4);
        let min_known = three_quarters.clamp(1, most_known);
        // Passes feed on each other, and unbounded fits would grow from one to the next.
        Ok(Policy {
            min_known,
            limit_fits: true,
        })
    }
}

/// `image` with zeros at its `holes`.
fn blank_holes(image: &Plane, holes: &[usize]) -> Result<Plane, Error> {
    let mut damaged = image.clone();
    for &pixel in holes {
        damaged.values_mut()[pixel] = 0.0;
    }
    if let Some(pixel) = damaged.values().iter().position(|value| !value.is_finite()) {
        let (_, width) = image.size();
        return Err(Error::pixel_not_finite(pixel, width));
    }
    Ok(damaged)
}

/// Completes the `means` that the first pass gave for the image `damaged`.
fn fill_unreached(first_pass: &Pass<'_>, damaged: &Plane, means: &mut Means) -> Result<(), Error> {
    if !means.reached.contains(&false) {
        return Ok(());
    }
    let holes = first_pass.holes;
    let per_hole = first_pass.sparsities.len();
    // Later passes read the fill so far, so each sparsity needs its own.
    for (index, &sparsity) in first_pass.sparsities.iter().enumerate() {
        let mut image = with_fill(damaged, holes, &means.values, per_hole, index);
        fill_inwards(first_pass, &means.reached, sparsity, &mut image)?;
        for (&pixel, values) in holes.iter().zip(means.values.chunks_mut(per_hole)) {
            values[index] = image.values()[pixel];
        }
    }
    Ok(())
}

/// Fills the holes of `image` that the first pass has not `reached`. Each further pass takes the
/// pixels filled before it as known.
fn fill_inwards(
    first_pass: &Pass<'_>,
    reached: &[bool],
    sparsity: usize,
    image: &mut Plane,
) -> Result<(), Error> {
    let mut known = first_pass.known.to_vec();
    let mut holes = first_pass.holes.to_vec();
    let mut reached = reached.to_vec();
    while reached.contains(&false) {
        for (&pixel, &reached) in holes.iter().zip(&reached) {
            known[pixel] = reached;
        }
        holes.retain(|&pixel| !known[pixel]);
        let pass = Pass {
            images: std::slice::from_ref(image),
            known: &known,
            holes: &holes,
            sparsities: &[sparsity],
            ..*first_pass
        };
        let means = pass.run()?.remove(0);
        for (&pixel, value) in holes.iter().zip(means.values) {
            image.values_mut()[pixel] = value;
        }
        reached = means.reached;
    }
    Ok(())
}

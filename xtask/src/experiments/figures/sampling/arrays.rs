//! Designs for coils against the usual masks, at equal samples and an equal centre.

use anyhow::{Context, Result};
use mri_sampling::{Baseline, Budget, CoilArray, Designer, Error, Mask};
use mstar_core::statistics::{mean, std_error};
use rayon::prelude::*;

use super::subject::{Quality, Subject};
use super::usual::{Allowance, UsualMasks};
use crate::console::{Bar, note};
use crate::experiments::jobs::{CoilDesign, Family, Store};

pub(super) struct ArrayComparison {
    pub(super) line_accelerations: Vec<f64>,
    pub(super) point_accelerations: Vec<f64>,
    pub(super) usual: UsualMasks,
    pub(super) seed: u64,
}

/// A kind of mask.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Designed from the calibration region.
    Calibrated,
    /// Designed for a ring of as many coils about an ellipse.
    Ring,
    Equispaced,
    VariableDensity,
    PoissonDisc,
}

impl Kind {
    pub(super) const ALL: [Self; 5] = [
        Self::Calibrated,
        Self::Ring,
        Self::Equispaced,
        Self::VariableDensity,
        Self::PoissonDisc,
    ];
}

/// How the masks of one family do on one subject.
pub(super) struct Results<'a> {
    pub(super) subject: &'a Subject,
    pub(super) family: Family,
    /// One for each acceleration.
    pub(super) trials: Vec<Trial>,
}

/// The masks at one acceleration.
pub(super) struct Trial {
    pub(super) acceleration: f64,
    pub(super) centre: usize,
    /// The points of each mask.
    pub(super) points: usize,
    /// Empty if the masks cannot be calibrated from.
    pub(super) draws: Vec<(Kind, Quality)>,
}

impl Trial {
    /// The mean over the draws of `kind`, and its standard error.
    pub(super) fn psnr(&self, kind: Kind) -> Option<(f64, f64)> {
        let draws = self.draws.iter().filter(|(own, _)| *own == kind);
        let psnrs: Vec<f64> = draws.map(|(_, quality)| quality.psnr).collect();
        (!psnrs.is_empty()).then(|| (mean(&psnrs), std_error(&psnrs)))
    }

    /// The PSNR that the calibrated design gains over `kind`.
    pub(super) fn gain_over(&self, kind: Kind) -> Option<f64> {
        let (ours, _) = self.psnr(Kind::Calibrated)?;
        let (theirs, _) = self.psnr(kind)?;
        Some(ours - theirs)
    }
}

impl ArrayComparison {
    pub(super) fn compare<'a>(
        &self,
        subject: &'a Subject,
        family: Family,
        store: &Store,
    ) -> Result<Results<'a>> {
        let accelerations = match family {
            Family::Lines => &self.line_accelerations,
            Family::Points => &self.point_accelerations,
        };
        let mut trials = Vec::new();
        for &acceleration in accelerations {
            let trial = self.trial(subject, family, acceleration, store);
            trials.push(trial.with_context(|| subject.name.clone())?);
        }
        Ok(Results {
            subject,
            family,
            trials,
        })
    }

    fn trial(
        &self,
        subject: &Subject,
        family: Family,
        acceleration: f64,
        store: &Store,
    ) -> Result<Trial> {
        let candidates = family.candidates(subject.grid);
        let count = (candidates.count() as f64 / acceleration).round().max(1.0) as usize;
        let allowance = Allowance {
            grid: subject.grid,
            family,
            count,
            centre: Designer::calibration_centre(&candidates, Budget::Count(count)),
        };
        let mut masks = Vec::new();
        for kind in Kind::ALL {
            let draws = self.masks(kind, subject, allowance, store)?;
            masks.extend(draws.into_iter().map(|mask| (kind, mask)));
        }

        let title = format!("{}, {} at {acceleration}×", subject.name, family.name());
        let draws = match qualities(subject, &masks, &title) {
            Err(error) if matches!(error.downcast_ref(), Some(Error::Calibration { .. })) => {
                note(format_args!("left out {title}: {error}"));
                Vec::new()
            }
            result => result?,
        };
        Ok(Trial {
            acceleration,
            centre: allowance.centre,
            points: masks[0].1.points(),
            draws,
        })
    }

    fn masks(
        &self,
        kind: Kind,
        subject: &Subject,
        allowance: Allowance,
        store: &Store,
    ) -> Result<Vec<Mask>> {
        let designed = |array: CoilArray, source: String| {
            let design = CoilDesign {
                array,
                source,
                family: allowance.family,
                count: allowance.count,
                centre: allowance.centre,
                seed: self.seed,
            };
            let candidates = allowance.family.candidates(allowance.grid);
            Ok(vec![candidates.union(&design.chosen(store)?)?])
        };
        let usual = |baseline| self.usual.draws(baseline, allowance);
        match kind {
            Kind::Calibrated => designed(subject.calibrated()?, subject.hash()),
            Kind::Ring => designed(CoilArray::ring(subject.grid, subject.coils)?, "ring".into()),
            Kind::Equispaced => usual(Baseline::Equispaced),
            Kind::VariableDensity => usual(Baseline::VariableDensity(self.usual.density_power)),
            Kind::PoissonDisc => usual(Baseline::PoissonDisc),
        }
    }
}

fn qualities(
    subject: &Subject,
    masks: &[(Kind, Mask)],
    title: &str,
) -> Result<Vec<(Kind, Quality)>> {
    let bar = Bar::new(title);
    bar.set(0, masks.len());
    let judge = |(kind, mask): &(Kind, Mask)| {
        let quality = subject.quality(mask)?;
        bar.advance(1);
        Ok((*kind, quality))
    };
    masks.par_iter().map(judge).collect()
}

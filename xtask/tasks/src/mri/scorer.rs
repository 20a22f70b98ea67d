//! Measuring the M* of a mask, and reporting it.

use mri_sampling::{CoilArray, Complex64, Criterion, Error, Mask, Scan};
use mstar_core::{Estimate, Estimator, Solver};
use serde_json::{Value, json};

use super::centres::region_size;
use super::options::ModelName;
use super::plane::central_part;
use crate::convergence::warn_if_unconverged;
use crate::error::Result;
use crate::host::Host;
use crate::memory::mri::Solve;
use crate::report::{Report, counted, with_error};

/// The exponent that weighs all wavelet levels alike, which gives the paper's M*.
pub(super) const UNWEIGHTED: f64 = 0.0;

/// A criterion, with the means to measure and to describe it.
pub(super) struct Scorer {
    pub(super) criterion: Criterion,
    pub(super) model: ModelName,
    /// The exponent of the weights, or `None` if they come from reference images.
    pub(super) exponent: Option<f64>,
    pub(super) coils: Option<Coils>,
    pub(super) solver: Solver,
    pub(super) estimator: Estimator<'static>,
    pub(super) samples: usize,
}

/// What a criterion with coils has besides.
pub(super) struct Coils {
    pub(super) array: CoilArray,
    pub(super) noise_ratio: f64,
}

impl Scorer {
    /// The kind of its solves, which decides their memory.
    pub(super) fn solve(&self) -> Solve {
        match (&self.coils, self.solver) {
            (Some(_), _) => Solve::WithCoils,
            (None, Solver::Scs(_)) => Solve::Scs,
            (None, _) => Solve::Projection,
        }
    }

    /// The M* of `mask`, with a warning under its `name` if some solves stopped short.
    pub(super) fn estimate(&self, name: &str, mask: &Mask, host: &dyn Host) -> Result<Estimate> {
        let bar = host.stage(&format!("M* of {name}"));
        let progress = |done, total| bar.set(done, total);
        let cancel = || host.is_cancelled();
        let estimator = self.estimator.progress(&progress).cancel(&cancel);
        let estimate = self.criterion.score(mask, &estimator, self.solver)?;
        drop(bar);

        warn_if_unconverged(name, &estimate, host);
        Ok(estimate)
    }

    /// Why the maps of several coils could not be found from a scan through `mask`.
    pub(super) fn calibration_shortfall(&self, mask: &Mask) -> Option<Error> {
        self.coils
            .as_ref()
            .filter(|coils| coils.array.coils() > 1)?;
        // The library is the judge, on the smallest scan that has this mask's centre.
        let region = region_size(mask.grid()).ok()?;
        let mut sampled = central_part(mask.sampled(), mask.grid(), region);
        // A scan needs a sample, and one in the corner adds nothing to the centre.
        sampled[0] |= !sampled.contains(&true);
        let samples = vec![Complex64::ONE; region.area()];
        let scan = Scan::new(&samples, &Mask::new(region, sampled).ok()?).ok()?;
        let refusal = CoilArray::calibrated(&scan, region, None).err();
        refusal.filter(|error| matches!(error, Error::Calibration { .. }))
    }

    /// The name of what is measured. Values under different weightings cannot be compared.
    pub(super) fn name(&self) -> String {
        match self.exponent {
            Some(UNWEIGHTED) => "M*".into(),
            Some(exponent) => format!("M* with weighting {exponent}"),
            None => "M* weighted by the references".into(),
        }
    }

    /// The size of `mask` and how much it samples, in one line.
    pub(super) fn summary(&self, mask: &Mask) -> String {
        let last_part = match &self.coils {
            Some(coils) => counted(coils.array.coils(), "coil"),
            None => format!("real rank {}", mask.rank(self.model.model())),
        };
        format!(
            "{}: {} points, acceleration {:.2}, {last_part}",
            mask.grid(),
            mask.points(),
            mask.acceleration()
        )
    }

    /// What the masks are taken to measure, in one line.
    pub(super) fn model_line(&self) -> String {
        match (&self.coils, self.model) {
            (Some(Coils { array, noise_ratio }), _) => format!(
                "Complex model at noise ratio {}, in {}; \
                 the object fills {:.0}% of the field of view.",
                *noise_ratio as f32,
                counted(array.slices(), "slice"),
                100.0 * array.object_share()
            ),
            (None, ModelName::Real) => "Real model: k and −k count as one measurement. \
                 For scans with phase, use --model complex."
                .into(),
            (None, ModelName::Complex) => {
                "Complex model: every point is a measurement of its own.".into()
            }
        }
    }

    pub(super) fn report(&self, mask: &Mask, estimate: &Estimate) -> Report {
        let mstar_line = format!(
            "{}: {} (lower is better; the solver puts it between {:.4} and {:.4})",
            self.name(),
            with_error(estimate.mean, estimate.std_error, estimate.samples(), 4),
            estimate.lower,
            estimate.upper
        );
        Report {
            json: self.json(mask, estimate),
            lines: vec![self.summary(mask), mstar_line, self.model_line()],
        }
    }

    pub(super) fn json(&self, mask: &Mask, estimate: &Estimate) -> Value {
        let weighting = match self.exponent {
            Some(exponent) => json!(exponent),
            None => json!("reference"),
        };
        let mut json = json!({
            "height": mask.grid().height(),
            "width": mask.grid().width(),
            "points": mask.points(),
            "rank": mask.rank(self.model.model()),
            "acceleration": mask.acceleration(),
            "mstar": estimate.mean,
            "std_error": estimate.std_error,
            "lower": estimate.lower,
            "upper": estimate.upper,
            "samples": estimate.samples(),
            "unconverged": estimate.unconverged(),
            "model": self.model.name(),
            "weighting": weighting,
        });
        if let Some(Coils { array, noise_ratio }) = &self.coils {
            json["coils"] = array.coils().into();
            json["slices"] = array.slices().into();
            json["object_share"] = array.object_share().into();
            json["noise_ratio"] = json!(noise_ratio);
        }
        json
    }
}

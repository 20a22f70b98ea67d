//! The options that define the M* of a mask, for `mri score` and `mri design`.

use std::ops::RangeInclusive;

use imaging::Image;
use mri_sampling::{Candidates, CoilArray, Criterion, Grid, Weighting, defaults};
use mstar_core::Estimator;

use super::coil_source::CoilSource;
use super::options::{ModelName, SolverOptions, WaveletName};
use super::scan_input::ScanInput;
use super::scorer::{Coils, Scorer, UNWEIGHTED};
use crate::error::{Result, require};
use crate::host::Host;
use crate::memory::Need;
use crate::named::Named;
use crate::parse::{MAX_REPEATS, non_negative, up_to};

/// Useful ratios are near 1. Without noise, M* is 0 for most masks that several coils can unfold.
const NOISE_RATIO: RangeInclusive<f64> = 1e-3..=1e3;

/// The data that define the M\* of a mask. The default is one coil, and no reference.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct CriterionInputs {
    /// Scans whose centres give the coils and the object's extent.
    pub calibration: Vec<ScanInput>,
    /// Coil maps that give them.
    pub maps: Vec<ScanInput>,
    /// One slice of each of those, from 0, in place of a few that stand for all.
    pub slice: Option<usize>,
    /// Images whose sub-bands give the weights.
    pub references: Vec<Named<Image>>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The criterion")]
pub(super) struct CriterionOptions {
    /// The kind of image [default: real; complex with coils]
    #[arg(long)]
    model: Option<ModelName>,

    /// With coils: the noise, against the measurements of the flattest image in the ball [default:
    /// as suits the coils]
    #[arg(long, value_name = "RATIO", value_parser = parse_noise_ratio)]
    noise_ratio: Option<f64>,

    /// Weigh each wavelet level by 2^(S × level); 0 is the paper's M* [default: 0 to score, and by
    /// family to design; with coils, one value for both]
    #[arg(long, value_name = "S", value_parser = non_negative)]
    weighting: Option<f64>,

    /// The wavelet, at full depth
    #[arg(long, default_value = "haar")]
    wavelet: WaveletName,

    /// Random directions behind the M* that is reported [default: 20 to score, 8 to design; fewer
    /// with coils]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_REPEATS))]
    samples: Option<usize>,
}

fn parse_noise_ratio(text: &str) -> Result<f64, String> {
    let ratio = text.parse().ok();
    ratio
        .filter(|ratio| NOISE_RATIO.contains(ratio))
        .ok_or_else(|| {
            let (least, most) = NOISE_RATIO.into_inner();
            format!("it must be a number from {least:e} to {most:e}")
        })
}

/// What a criterion is wanted for, which decides its defaults.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    /// Scoring masks on this grid.
    Score(Grid),
    /// Choosing among these candidates.
    Design(&'a Candidates),
}

impl Purpose<'_> {
    fn grid(self) -> Grid {
        match self {
            Self::Score(grid) => grid,
            Self::Design(candidates) => candidates.grid(),
        }
    }
}

/// The settings that depend on the [`Purpose`] and the coils, before the options override them.
struct Defaults {
    criterion: Criterion,
    exponent: f64,
    samples: usize,
    gap: f64,
}

impl Defaults {
    fn for_one_coil(purpose: Purpose, model: ModelName) -> Self {
        let model = model.model();
        match purpose {
            Purpose::Score(_) => Self {
                criterion: Criterion::new().model(model),
                exponent: UNWEIGHTED,
                samples: defaults::SCORE_SAMPLES,
                gap: defaults::SCORE_GAP,
            },
            Purpose::Design(candidates) => Self {
                criterion: Criterion::recommended(candidates, model),
                exponent: candidates.suggested_decay(model),
                samples: defaults::DESIGN_SCORE_SAMPLES,
                gap: defaults::SCORE_GAP,
            },
        }
    }

    fn for_coils(purpose: Purpose, array: &CoilArray) -> Self {
        Self {
            criterion: Criterion::for_coils(array.clone()),
            exponent: array.suggested_decay(),
            samples: match purpose {
                Purpose::Score(_) => defaults::COIL_SCORE_SAMPLES,
                Purpose::Design(_) => defaults::COIL_DESIGN_SCORE_SAMPLES,
            },
            gap: defaults::COIL_SCORE_GAP,
        }
    }
}

impl CriterionOptions {
    pub(super) fn scorer(
        &self,
        purpose: Purpose,
        source: Option<&CoilSource>,
        solver: &SolverOptions,
        references: &[Named<Image>],
        seed: u64,
        host: &dyn Host,
    ) -> Result<Scorer> {
        let grid = purpose.grid();
        let model = self.model(source, solver)?;
        let weighting = self.given_weighting(grid, references)?;
        let array = source.map(|source| source.array(grid, host)).transpose()?;
        let start = match &array {
            Some(array) => Defaults::for_coils(purpose, array),
            None => Defaults::for_one_coil(purpose, model),
        };

        let mut criterion = start.criterion.wavelet(self.wavelet.wavelet());
        let exponent = match weighting {
            None => Some(start.exponent),
            Some(Weighting::Decay(given)) => Some(given),
            Some(_) => None,
        };
        if let Some(weighting) = weighting {
            criterion = criterion.weighting(weighting);
        }
        let mut coils = None;
        if let Some(array) = array {
            let noise_ratio = self.noise_ratio.unwrap_or(array.suggested_noise_ratio());
            criterion = criterion.noise_ratio(noise_ratio);
            coils = Some(Coils { array, noise_ratio });
        } else if self.noise_ratio.is_some() {
            host.warn("--noise-ratio has no effect without --calibration, --maps or --coils");
        }

        let samples = self.samples.unwrap_or(start.samples);
        Ok(Scorer {
            criterion,
            model,
            exponent,
            coils,
            solver: solver.solver(model, start.gap)?,
            estimator: Estimator::new().samples(samples).seed(seed),
            samples,
        })
    }

    /// Whether `--weighting` is given.
    pub(super) fn has_weighting(&self) -> bool {
        self.weighting.is_some()
    }

    fn model(&self, source: Option<&CoilSource>, solver: &SolverOptions) -> Result<ModelName> {
        let Some(source) = source else {
            return Ok(self.model.unwrap_or(ModelName::Real));
        };
        let option = source.option();
        require!(
            self.model != Some(ModelName::Real),
            "{option} implies the complex model, as coils give an image a phase; leave out --model real"
        );
        require!(
            !solver.is_scs(),
            "--solver scs knows neither coils nor noise; leave it out, or leave out {option}"
        );
        Ok(ModelName::Complex)
    }

    /// That of `--weighting` or `--reference`. Unusable weights are refused before any long work.
    fn given_weighting(
        &self,
        grid: Grid,
        references: &[Named<Image>],
    ) -> Result<Option<Weighting>> {
        require!(
            self.weighting.is_none() || references.is_empty(),
            "--weighting and --reference both set the weights; give one of them"
        );
        let weighting = match self.weighting {
            Some(exponent) => Weighting::Decay(exponent),
            None if references.is_empty() => return Ok(None),
            None => Weighting::Reference(greys_on(grid, references)?),
        };
        let criterion = Criterion::new().wavelet(self.wavelet.wavelet());
        criterion.weighting(weighting.clone()).norm(grid)?;
        Ok(Some(weighting))
    }
}

/// The reference images in grey, resized to `grid`.
fn greys_on(grid: Grid, references: &[Named<Image>]) -> Result<Vec<Vec<f64>>> {
    let mut images = Vec::new();
    for Named { name, value: image } in references {
        // Its luma, and that resized along one axis and along both.
        let (height, width) = image.size();
        let need = Need::doubles(&[height.max(grid.height()), width.max(grid.width())]) * 4;
        need.require(name, "crop or shrink it")?;
        let grey = image.grey();
        let resized = grey.resized(grid.height(), grid.width());
        images.push(resized.values().to_vec());
    }
    Ok(images)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Quiet, parse};

    fn grid() -> Grid {
        Grid::new(8, 8).unwrap()
    }

    fn scorer(options: &str, purpose: Purpose) -> Scorer {
        parse::<CriterionOptions>(options)
            .scorer(purpose, None, &parse(""), &[], 0, &Quiet)
            .unwrap()
    }

    #[test]
    fn a_score_is_unweighted_and_a_design_is_weighted_by_family() {
        let lines = Candidates::lines(grid());
        let design = Purpose::Design(&lines);
        assert_eq!(scorer("", Purpose::Score(grid())).name(), "M*");
        assert_eq!(scorer("", design).name(), "M* with weighting 0.85");
        assert_eq!(
            scorer("--model complex", design).name(),
            "M* with weighting 0.6"
        );
        assert_eq!(scorer("--weighting 0", design).name(), "M*");
    }

    #[test]
    fn the_weighting_that_is_reported_is_the_one_that_is_used() {
        let lines = Candidates::lines(grid());
        for purpose in [Purpose::Score(grid()), Purpose::Design(&lines)] {
            for options in ["", "--weighting 0.3"] {
                let scorer = scorer(options, purpose);
                let reported = Weighting::Decay(scorer.exponent.unwrap());
                assert_eq!(scorer.criterion, Criterion::new().weighting(reported));
            }
        }
    }
}

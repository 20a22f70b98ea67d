//! M\* with noise of a mask under a coil encoding.
//!
//! Each slice has the section { x : ‖x‖₁² + ‖Ax‖₂²/σ² ≤ 1 } of its operator, with σ = ρ/√n for its n
//! coefficients. A full mask would give A columns of length 1, so σ does not depend on the mask. A
//! sample is the mean of the slices' widths.

use lp_cheb::matrix_free::{LinearOperator, Projection};
use lp_cheb::noisy::{Field, Method, Sensing};
use lp_cheb::{Cancel, Status};
use mstar_core::faer::ColRef;
use mstar_core::{Estimate, Estimator, Section, SectionSettings, SensingSection, Width};
use rayon::prelude::*;

use crate::check::require;
use crate::coil_operator::{CoilWavelet, Support};
use crate::coils::{CALIBRATION_SIDE, CoilArray};
use crate::error::Error;
use crate::grid::Grid;
use crate::mask::Mask;
use crate::wavelet::{Wavelet, WaveletTransform};

/// The transform stops at a coarse band of this side, which the calibration region measures well.
const COARSE_SIDE: usize = CALIBRATION_SIDE / 2;

/// The transform of images on `grid` under a criterion with coils.
pub(crate) fn shallow_transform(grid: Grid, wavelet: Wavelet) -> WaveletTransform {
    let blocks = grid.shorter_side().div_ceil(COARSE_SIDE);
    let levels = blocks.next_power_of_two().ilog2().max(1);
    WaveletTransform::new(grid, wavelet, Some(levels as usize))
}

/// What the sections of all masks share.
pub(crate) struct CoilProblem<'a> {
    array: &'a CoilArray,
    transform: WaveletTransform,
    slices: Vec<Slice>,
}

struct Slice {
    support: Support,
    weights: Vec<f64>,
    sigma: f64,
}

impl<'a> CoilProblem<'a> {
    /// `weights` has one entry for each coefficient of `transform`.
    pub(crate) fn new(
        array: &'a CoilArray,
        transform: WaveletTransform,
        weights: &[f64],
        noise_ratio: f64,
    ) -> Result<Self, Error> {
        let mut slices = Vec::new();
        for view in array.views() {
            let support = Support::new(&view.maps, &transform);
            let count = support.len();
            require(count > 0, "the object", "a few stray pixels", "larger")?;
            slices.push(Slice {
                weights: support.select(weights),
                sigma: noise_ratio / (count as f64).sqrt(),
                support,
            });
        }
        Ok(Self {
            array,
            transform,
            slices,
        })
    }

    pub(crate) fn array(&self) -> &'a CoilArray {
        self.array
    }

    /// The number of coefficients in all slices.
    pub(crate) fn coefficients(&self) -> usize {
        self.slices.iter().map(|slice| slice.support.len()).sum()
    }

    /// The M\* of `mask`, with the gap and the iteration cap of `limits`.
    pub(crate) fn score(
        &self,
        mask: &Mask,
        estimator: &Estimator<'_>,
        limits: Projection,
    ) -> Result<Estimate, Error> {
        let operators = self.operators(mask)?;
        let mut sections = Vec::new();
        for (slice, operator) in self.slices.iter().zip(&operators) {
            sections.push(slice.settings(operator, mask, limits)?.prepare()?);
        }
        Ok(estimator.estimate_section(&MeanOfSlices(sections))?)
    }

    /// The summed power spectrum, over the coils, of the maximisers of the samples on `mask`. To first
    /// order it is what each point would take off M\*.
    pub(crate) fn missed_energy(
        &self,
        mask: &Mask,
        estimator: &Estimator<'_>,
        limits: Projection,
    ) -> Result<Vec<f64>, Error> {
        let operators = self.operators(mask)?;
        let of_slice = |(slice, operator): (&Slice, &CoilWavelet<'_>)| {
            let gradient = estimator.gradient(&slice.settings(operator, mask, limits)?)?;
            let worth = gradient.estimate.mean / slice.sigma.powi(2);
            let mut total = vec![0.0; mask.grid().area()];
            for maximiser in &gradient.right {
                add_scaled(&mut total, worth, &operator.power_spectrum(maximiser));
            }
            Ok(total)
        };
        let spectra: Result<Vec<Vec<f64>>, Error> = self
            .slices
            .par_iter()
            .zip(&operators)
            .map(of_slice)
            .collect();
        let mut total = vec![0.0; mask.grid().area()];
        for spectrum in spectra? {
            add_scaled(&mut total, 1.0, &spectrum);
        }
        Ok(total)
    }

    fn operators(&self, mask: &Mask) -> Result<Vec<CoilWavelet<'_>>, Error> {
        self.array.require_grid(mask.grid())?;
        let slices = self.array.views().iter().zip(&self.slices);
        slices
            .map(|(view, slice)| {
                CoilWavelet::new(&view.maps, mask, &self.transform, &slice.support)
            })
            .collect()
    }
}

fn add_scaled(total: &mut [f64], factor: f64, terms: &[f64]) {
    for (total, term) in total.iter_mut().zip(terms) {
        *total += factor * term;
    }
}

impl Slice {
    fn settings<'o>(
        &self,
        operator: &'o CoilWavelet<'_>,
        mask: &Mask,
        limits: Projection,
    ) -> Result<SectionSettings<'o>, Error> {
        // Every factor of A has a norm of at most 1, and the mask keeps its share of each column.
        let columns = (operator.cols() / 2) as f64;
        let frobenius = (columns / mask.acceleration()).sqrt();
        let sensing = Sensing::operator_with_norms(operator, Field::Complex, frobenius, 1.0)?;
        let (gap, max_iterations) = limits.limits();
        Ok(SectionSettings::new(&sensing)
            .sigma(self.sigma)
            .weights(&self.weights)
            .method(Method::Splitting)
            .gap(gap)
            .max_iterations(max_iterations))
    }
}

/// Each slice takes as much of a direction as it needs.
struct MeanOfSlices<'a>(Vec<SensingSection<'a>>);

impl MeanOfSlices<'_> {
    fn width(&self, direction: &[f64], cancel: Cancel<'_>) -> Result<Width, mstar_core::Error> {
        let share = 1.0 / self.0.len() as f64;
        let mut lower = 0.0;
        let mut upper = 0.0;
        let mut status = Status::Optimal;
        for section in &self.0 {
            let own_part = direction[..section.dimension()].to_vec();
            for width in section.widths_until(&[own_part], cancel)? {
                lower += share * width.lower;
                upper += share * width.upper;
                if width.status != Status::Optimal {
                    status = width.status;
                }
            }
        }
        let length = ColRef::from_slice(direction).norm_l2();
        Ok(Width::new(lower, upper, length, status))
    }
}

impl Section for MeanOfSlices<'_> {
    fn dimension(&self) -> usize {
        self.0.iter().map(Section::dimension).max().unwrap_or(0)
    }

    fn nullity(&self) -> usize {
        self.dimension()
    }

    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, mstar_core::Error> {
        self.widths_until(directions, &|| false)
    }

    fn widths_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Width>, mstar_core::Error> {
        directions
            .iter()
            .map(|direction| self.width(direction, cancel))
            .collect()
    }
}

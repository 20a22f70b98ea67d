//! Gradient steps on the samples, between which blocks of the image are shrunk.
//!
//! With E the encoding and b the samples, iteration k goes from x₀ = y₀ = Eᴴb by
//!
//! ```text
//! xₖ₊₁ = denoise(yₖ + Eᴴ(b − E yₖ), tₖ)
//! yₖ₊₁ = xₖ₊₁ + β (xₖ₊₁ − xₖ)
//! ```
//!
//! which is FISTA with a denoiser for its proximal map (Kamilov, Mansour and Wohlberg, *A plug-and-play
//! priors approach for solving nonlinear imaging inverse problems*, 2017). The threshold tₖ falls
//! geometrically, and the iteration ends soon after it meets a level that the noise sets.

use faer::c32;
use lp_cheb::Cancel;
use lp_cheb::matrix_free::LinearOperator;
use mstar_core::Progress;
use mstar_simd::dispatch;

use super::denoiser::{Denoiser, Shrinkage};
use super::encoding::Encoding;
use super::preset::Effort;
use super::scan::Scan;
use crate::check::stop_if_cancelled;
use crate::error::Error;
use crate::noise::Roughness;

// These values are tuned on measured and simulated scans. Each comment says what one trades.

/// The threshold at the start, relative to the peak of the zero-filled image. A high one removes the
/// aliasing in few iterations.
const FIRST_THRESHOLD: f32 = 0.15;

/// The last threshold, relative to the noise level. A higher one removes more noise, and more detail.
const THRESHOLD_PER_NOISE: f32 = 0.55;

/// The share of the most iterations that let the image settle at the last threshold.
const SETTLING_SHARE: f32 = 0.1;

/// β rises to this. More would amplify the jitter of the changing grids of blocks.
const MAX_MOMENTUM: f32 = 0.82;

/// The 2 in the early momentum k / (k + 2).
const MOMENTUM_DELAY: f32 = 2.0;

/// The coupling of the first set's image, which the maps make nearly real. At 0 it would gain a little
/// on spin echoes, and lose where the phase turns quickly.
const NEARLY_REAL_COUPLING: f32 = 0.15;

/// Shrinking hides some noise from the flat parts of the image, so the level that they show is raised
/// by this factor.
const HIDDEN_NOISE_FACTOR: f32 = 1.8;

/// Iterations between looks at those parts.
const NOISE_PERIOD: usize = 6;

/// The noise on a sample, in the scan's unit.
#[derive(Clone, Copy)]
pub(super) enum NoiseLevel {
    Known(f32),
    /// The flat parts of the image may show it to be lower.
    AtMost(f32),
}

pub(super) struct Iteration<'i> {
    pub(super) encoding: &'i Encoding,
    pub(super) scan: &'i Scan,
    pub(super) noise: NoiseLevel,
    pub(super) effort: Effort,
    pub(super) progress: Progress<'i>,
    pub(super) cancel: Cancel<'i>,
}

impl Iteration<'_> {
    /// The image of each set of maps, one after another, and the noise level.
    pub(super) fn run(&self) -> Result<(Vec<c32>, f32), Error> {
        let Self {
            encoding,
            scan,
            effort,
            ..
        } = *self;
        let (NoiseLevel::Known(mut noise) | NoiseLevel::AtMost(mut noise)) = self.noise;
        let area = scan.grid().area();
        let mut scratch = encoding.scratch();
        let mut zero_filled = vec![c32::ZERO; encoding.maps().sets() * area];
        encoding.adjoint(
            |coil, kspace| scan.fill(coil, kspace),
            &mut zero_filled,
            &mut scratch,
        );
        let peak = zero_filled
            .iter()
            .map(c32::norm_sqr)
            .fold(0.0, f32::max)
            .sqrt();
        let has_gaps = scan.points.len() < area;
        if !peak.is_normal() || !has_gaps {
            return Ok((zero_filled, noise));
        }

        let roughness = Roughness::new(scan.mask());
        let covered = encoding.maps().covered(0);
        let mut denoiser = Denoiser::new(scan.grid());
        let mut current = zero_filled.clone();
        let mut extrapolated = zero_filled.clone();
        let mut next = zero_filled.clone();
        let settling = ((SETTLING_SHARE * effort.iterations as f32) as usize).max(1);
        let mut settled = 0;
        for iteration in 0..effort.iterations {
            stop_if_cancelled(self.cancel)?;
            (self.progress)(iteration, effort.iterations);
            encoding.normal(&extrapolated, &mut next, &mut scratch);
            dispatch!(|_simd| {
                let gradient = next.iter().zip(&zero_filled);
                for (point, (normal, zero_filled)) in extrapolated.iter_mut().zip(gradient) {
                    *point = *point + zero_filled - normal;
                }
            });

            if let NoiseLevel::AtMost(most) = self.noise
                && iteration.is_multiple_of(NOISE_PERIOD)
            {
                let shown = roughness.level(&covered_planes(&extrapolated[..area], &covered));
                noise = most.min(HIDDEN_NOISE_FACTOR * shown as f32);
            }
            let scheduled = peak
                * scheduled_threshold(
                    iteration,
                    effort.iterations - settling,
                    effort.least_threshold,
                );
            let for_noise = (THRESHOLD_PER_NOISE * noise).min(peak);
            let threshold = scheduled.max(for_noise);
            for (set, out) in next.chunks_exact_mut(area).enumerate() {
                let coupling = if set == 0 { NEARLY_REAL_COUPLING } else { 1.0 };
                denoiser.denoise(
                    &extrapolated[set * area..][..area],
                    out,
                    Shrinkage {
                        threshold,
                        coupling,
                    },
                    effort.shifts,
                );
            }

            let momentum = MAX_MOMENTUM.min(iteration as f32 / (iteration as f32 + MOMENTUM_DELAY));
            dispatch!(|_simd| {
                for (extrapolated, (next, current)) in
                    extrapolated.iter_mut().zip(next.iter().zip(&current))
                {
                    *extrapolated = next + (next - current) * momentum;
                }
            });
            std::mem::swap(&mut current, &mut next);

            settled += usize::from(for_noise >= scheduled);
            if settled == settling {
                break;
            }
        }
        Ok((current, noise))
    }
}

/// The threshold of data without noise, relative to the peak. It falls to `least` in so many
/// iterations.
fn scheduled_threshold(iteration: usize, falling: usize, least: f32) -> f32 {
    let fallen = (iteration as f32 / falling.max(1) as f32).min(1.0);
    FIRST_THRESHOLD * (least / FIRST_THRESHOLD).powf(fallen)
}

/// The real and the imaginary plane of `image`, with NaN where no coil sees it and so no noise shows.
fn covered_planes(image: &[c32], covered: &[bool]) -> Vec<f64> {
    let mut planes = vec![f64::NAN; 2 * image.len()];
    let (real, imaginary) = planes.split_at_mut(image.len());
    for (pixel, value) in image
        .iter()
        .enumerate()
        .filter(|&(pixel, _)| covered[pixel])
    {
        real[pixel] = value.re.into();
        imaginary[pixel] = value.im.into();
    }
    planes
}

//! The work of both sides. It is also compiled against the first release, so it needs only
//! `mstar-core` as that was.

use std::time::Instant;

use mstar_core::{Error, Estimator, ensembles};

/// The 95% interval of a standard error of 0.1%.
const PRECISION: f64 = 1.96e-3;
const MAX_SAMPLES: usize = 100_000;
const SEEDS: u32 = 4;

/// The means over the seeds of the time, the estimate, its standard error and the samples. The time
/// includes factoring the matrix.
pub(crate) fn estimates(rows: usize, cols: usize) -> Result<[f64; 4], Error> {
    let matrix = ensembles::gaussian(rows, cols, 0);
    let mut means = [0.0; 4];
    for seed in 0..SEEDS {
        let estimator = Estimator::new().precision(PRECISION, MAX_SAMPLES);
        let start = Instant::now();
        let estimate = estimator.seed(seed.into()).estimate(matrix.as_ref())?;
        let seconds = start.elapsed().as_secs_f64();
        let samples = estimate.samples() as f64;
        let figures = [seconds, estimate.mean, estimate.std_error, samples];
        for (mean, figure) in means.iter_mut().zip(figures) {
            *mean += figure / f64::from(SEEDS);
        }
    }
    Ok(means)
}

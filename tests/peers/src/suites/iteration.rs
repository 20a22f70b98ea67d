//! The cost of one iteration of the projection solver on the MRI operator.

use anyhow::Result;
use lp_cheb::matrix_free::{LinearOperator, Norm, Projection};

use crate::inputs::SpiralSample;
use crate::timing::time_once;

const ITERATIONS: usize = 200;
/// A gap that so few iterations never reach, so that all of them run.
const UNREACHABLE_GAP: f64 = 1e-12;
const TURNS: usize = 40;

pub(super) struct IterationCost {
    /// One whole iteration, with its share of the restarts.
    pub(super) seconds: f64,
    /// Its FFTs alone.
    pub(super) fft_seconds: f64,
}

/// The two are timed in turns, so that both meet the quiet spells of a shared machine.
pub(super) fn iteration_cost(side: usize) -> Result<IterationCost> {
    let SpiralSample {
        operator,
        direction,
    } = SpiralSample::new(side)?;
    let solver = Projection::new()
        .gap(UNREACHABLE_GAP)
        .max_iterations(ITERATIONS);
    let mut scratch = operator.scratch();

    let mut least_whole = f64::INFINITY;
    let mut least_ffts = f64::INFINITY;
    for _ in 0..TURNS {
        let whole =
            time_once(|| Ok(solver.chebyshev(&operator, &Norm::l1(), &direction, None)?))?;
        let ffts = time_once(|| {
            for _ in 0..ITERATIONS {
                operator.bare_fft_pair(&mut scratch);
            }
            Ok(())
        })?;
        least_whole = least_whole.min(whole.seconds);
        least_ffts = least_ffts.min(ffts.seconds);
    }
    Ok(IterationCost {
        seconds: least_whole / ITERATIONS as f64,
        fft_seconds: least_ffts / ITERATIONS as f64,
    })
}

//! The projection solver on the MRI operator, against its own FFTs, against SCS and against SPGL1.
//!
//! Each race is to a relative error of 1e-3. We certify that error. The peers cannot, so they get the
//! loosest tolerance that turns out to reach it.

use anyhow::{Result, bail};
use lp_cheb::matrix_free::{LinearOperator, Norm, Projection, Scs};
use mri_sampling::{Complex64, Criterion, FourierWavelet, Model, basis_pursuit, simulate};
use mstar_core::Solver;
use serde::Deserialize;
use serde_json::json;

use super::coil_iteration::{self, COILS, Family};
use super::iteration::{IterationCost, iteration_cost};
use crate::inputs::{SpiralSample, spiral_mask};
use crate::pictures::Bundled;
use crate::python::Python;
use crate::row::{Race, Row, duration};
use crate::timing::{Timed, best_of};

const ACCURACY: f64 = 1e-3;
/// The midpoint of a bracket with this gap is within [`ACCURACY`].
const WIDTH_GAP: f64 = 2.0 * ACCURACY;
/// The gaps of the solves that stand in for the truth, a hundredth of those that are timed.
const TRUE_WIDTH_GAP: f64 = 2e-5;
const TRUE_PURSUIT_GAP: f64 = 1e-5;
const RUNS: usize = 3;
const SCS_TOLERANCES: [f64; 5] = [1e-2, 5e-3, 2e-3, 1e-3, 3e-4];
/// Smaller entries of the dense operator are rounding noise, which would only slow the peer down.
const ROUNDING_NOISE: f64 = 1e-14;

/// The target for an iteration's time over that of its FFTs.
const MAX_ITERATION_COST: f64 = 1.5;
const SPGL1_TARGET: f64 = 10.0;
const SCS_LIBRARY_TARGET: f64 = 100.0;

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    /// The objective that the peer reached.
    value: f64,
    /// The tolerance that it needed.
    settings: String,
}

pub(super) fn run(python: &Python) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for side in [128, 256, 512] {
        let work = format!("Matrix-free iteration, {side}²");
        rows.push(against_bare_ffts(work, &iteration_cost(side)?));
    }
    for (name, family) in [("points", Family::Points), ("lines", Family::Lines)] {
        let side = coil_iteration::SIDE;
        let work = format!("Multi-coil iteration, {side}², {COILS} coils, {name}");
        rows.push(against_bare_ffts(
            work,
            &coil_iteration::iteration_cost(family)?,
        ));
    }
    rows.push(against_our_scs(128)?);
    rows.push(against_spgl1(python, 128)?);
    Ok(rows)
}

fn against_bare_ffts(work: String, cost: &IterationCost) -> Row {
    Row {
        work,
        peer: "its bare FFTs".into(),
        ours: duration(cost.seconds),
        theirs: duration(cost.fft_seconds),
        result: format!("{:.2}× the cost", cost.seconds / cost.fft_seconds),
        target: format!("at most {MAX_ITERATION_COST}×"),
        met: Some(cost.seconds <= MAX_ITERATION_COST * cost.fft_seconds),
        check: String::new(),
    }
}

/// Our side of a race for one width.
struct OurWidth {
    side: usize,
    truth: f64,
    width: Timed<f64>,
}

impl OurWidth {
    fn measure(sample: &SpiralSample, side: usize, runs: usize) -> Result<Self> {
        let solve = |gap: f64| -> Result<f64> {
            let solver = Projection::new().gap(gap);
            let bracket =
                solver.chebyshev(&sample.operator, &Norm::l1(), &sample.direction, None)?;
            Ok(bracket.value())
        };
        Ok(Self {
            side,
            truth: solve(TRUE_WIDTH_GAP)?,
            width: best_of(runs, || solve(WIDTH_GAP))?,
        })
    }

    fn relative_error(&self, width: f64) -> f64 {
        (width / self.truth - 1.0).abs()
    }

    fn row(&self, peer: &str, theirs: &Answer, target: Option<f64>) -> Row {
        let our_error = self.relative_error(self.width.result);
        let their_error = self.relative_error(theirs.value);
        Race {
            work: &format!("M* sample to 1e-3, {}² spirals", self.side),
            peer: &format!("{peer} ({})", theirs.settings),
            our_seconds: self.width.seconds,
            their_seconds: theirs.seconds,
            target,
            check: format!("errors {our_error:.0e} and {their_error:.0e}"),
        }
        .row()
    }
}

fn against_our_scs(side: usize) -> Result<Row> {
    let sample = SpiralSample::new(side)?;
    let ours = OurWidth::measure(&sample, side, RUNS)?;
    for tolerance in SCS_TOLERANCES {
        let solver = Scs::new().tolerance(tolerance);
        let solve = || Ok(solver.chebyshev(&sample.operator, &Norm::l1(), &sample.direction)?);
        // A tolerance at which SCS fails is passed over like one at which it is too far off.
        if let Ok(run) = best_of(RUNS, solve)
            && ours.relative_error(run.result.primal) <= ACCURACY
        {
            let theirs = Answer {
                seconds: run.seconds,
                value: run.result.primal,
                settings: format!("tolerance {tolerance}"),
            };
            return Ok(ours.row("our SCS", &theirs, None));
        }
    }
    bail!("our SCS did not reach 1e-3")
}

/// The library needs the operator as a matrix, so the image is small.
pub(super) fn against_scs_library(python: &Python) -> Result<Vec<Row>> {
    const SIDE: usize = 64;
    let sample = SpiralSample::new(SIDE)?;
    let shape = [sample.operator.rows(), sample.operator.cols()];
    python.put_array("matrix", &shape, &dense_rows(&sample.operator))?;
    python.put_array("direction", &[sample.direction.len()], &sample.direction)?;

    // The library takes minutes, so each side runs once.
    let ours = OurWidth::measure(&sample, SIDE, 1)?;
    let theirs = python.call("first_order", "by_scs", json!({ "truth": ours.truth }))?;
    let row = ours.row("SCS library, dense", &theirs, Some(SCS_LIBRARY_TARGET));
    Ok(vec![row])
}

/// The operator's entries, row by row. Row i is Aᵀeᵢ.
fn dense_rows(operator: &FourierWavelet) -> Vec<f64> {
    let mut entries = vec![0.0; operator.rows() * operator.cols()];
    let mut scratch = operator.scratch();
    for (index, row) in entries.chunks_mut(operator.cols()).enumerate() {
        let mut unit = vec![0.0; operator.rows()];
        unit[index] = 1.0;
        operator.apply_adjoint(&unit, row, &mut scratch);
    }
    for entry in &mut entries {
        if entry.abs() <= ROUNDING_NOISE {
            *entry = 0.0;
        }
    }
    entries
}

fn against_spgl1(python: &Python, side: usize) -> Result<Row> {
    let mask = spiral_mask(side)?;
    let slice = Bundled::BrainSlices.read("brain_axial")?;
    let image = slice.grey().resized(side, side);
    let pixels: Vec<Complex64> = image.values().iter().map(Complex64::from).collect();
    let kspace = simulate(&pixels, &mask)?;

    let solve = |gap: f64| -> Result<f64> {
        let solver = Solver::Projection(Projection::new().gap(gap));
        Ok(basis_pursuit(&kspace, &mask, &Criterion::new(), solver)?.upper)
    };
    let truth = solve(TRUE_PURSUIT_GAP)?;
    let ours = best_of(RUNS, || solve(ACCURACY))?;

    let known = mask.known(Model::Real);
    let known: Vec<f64> = known.sampled().iter().copied().map(f64::from).collect();
    python.put_plane("image", &image)?;
    python.put_array("mask", &[side, side], &known)?;
    let theirs: Answer = python.call(
        "first_order",
        "by_spgl1",
        json!({ "truth": truth, "runs": RUNS }),
    )?;

    let our_excess = ours.result / truth - 1.0;
    let their_excess = theirs.value / truth - 1.0;
    let race = Race {
        work: &format!("Basis pursuit to 1e-3, {side}² spirals"),
        peer: &format!("SPGL1 ({})", theirs.settings),
        our_seconds: ours.seconds,
        their_seconds: theirs.seconds,
        target: Some(SPGL1_TARGET),
        check: format!("objectives {our_excess:.0e} and {their_excess:.0e} above the least"),
    };
    Ok(race.row())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dense_rows_act_as_the_operator_does() {
        let SpiralSample {
            operator,
            direction,
        } = SpiralSample::new(16).unwrap();
        let mut expected = vec![0.0; operator.rows()];
        operator.apply(&direction, &mut expected, &mut operator.scratch());

        let entries = dense_rows(&operator);
        assert!(!entries.is_empty());
        for (row, expected) in entries.chunks(operator.cols()).zip(expected) {
            let product: f64 = row.iter().zip(&direction).map(|(a, x)| a * x).sum();
            assert!((product - expected).abs() < 1e-10);
        }
    }
}

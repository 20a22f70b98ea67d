//! The M* learner against the same method in NumPy and SPAMS, from the same start.

use anyhow::Result;
use dictlearn::{Alternation, Learner, Method, Penalty};
use faer::Mat;
use mstar_core::Estimator;
use serde::Deserialize;
use serde_json::json;

use crate::inputs::{known_entries, masked_signals, training_patches};
use crate::python::Python;
use crate::row::{Race, Row};
use crate::timing::{Timed, in_turns, time_once};

/// fig5's weight μ of the penalty, which `python/learner.py` repeats.
const PENALTY: f64 = 1e8;
const TURNS: usize = 5;
const TARGET_SPEED_UP: f64 = 20.0;

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
}

pub(super) fn run(python: &Python) -> Result<Vec<Row>> {
    let known = known_entries("cracks")?;
    let signals = masked_signals(&training_patches()?, &known)?;
    let start = fig5_learner().iterations(0).fit(&signals)?.dictionary;
    python.put_matrix("start", start.as_ref())?;
    python.put_matrix("signals", signals.values())?;
    python.put_matrix("known", known.as_ref())?;

    let their_turn = || {
        let answer: Answer = python.call("learner", "fit", json!({ "runs": 1 }))?;
        Ok(Timed {
            seconds: answer.seconds,
            result: (),
        })
    };
    let our_turn = || time_once(|| Ok(fig5_learner().fit(&signals)?));
    let (theirs, ours) = in_turns(TURNS, their_turn, our_turn)?;
    let our_mstar = mstar(&ours.result.dictionary)?;
    let their_mstar = mstar(&python.get_matrix("dictionary")?)?;
    let race = Race {
        work: "M* learner, fig5's settings",
        peer: "NumPy + SPAMS",
        our_seconds: ours.seconds,
        their_seconds: theirs.seconds,
        target: Some(TARGET_SPEED_UP),
        check: format!("M* {our_mstar:.3} and theirs {their_mstar:.3}"),
    };
    Ok(vec![race.row()])
}

fn fig5_learner() -> Learner {
    let method = Method::Mstar(Penalty::Absolute(PENALTY), Alternation::new());
    Learner::new(method)
}

fn mstar(dictionary: &Mat<f64>) -> Result<f64> {
    Ok(Estimator::new().estimate(dictionary.as_ref())?.mean)
}

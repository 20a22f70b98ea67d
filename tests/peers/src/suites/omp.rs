//! Orthogonal matching pursuit against SPAMS and scikit-learn. All times include the Gram matrix.

use anyhow::Result;
use dictlearn::{Omp, Rule, Signals};
use faer::{Mat, MatRef};
use mstar_core::random;
use serde::Deserialize;
use serde_json::json;

use crate::inputs::{SEED, dictionary, masked_signals, training_patches};
use crate::python::Python;
use crate::row::{Race, Row};
use crate::timing::{Timed, best_of, in_turns};

const SPARSITIES: [usize; 2] = [5, 16];
const RUNS: usize = 15;
/// The sides share out their runs over this many turns.
const TURNS: usize = 5;
const PYTHON_TARGET: f64 = 3.0;
/// A quarter of all standard normal draws lie below this.
const NORMAL_LOWER_QUARTILE: f64 = -0.6745;

struct Peer {
    name: &'static str,
    /// Its function in `python/omp.py`.
    function: &'static str,
    /// The rule by which it picks atoms, which our side then uses too.
    rule: Rule,
    target: Option<f64>,
}

const SPAMS: Peer = Peer {
    name: "SPAMS `omp`",
    function: "by_spams",
    rule: Rule::OrderRecursive,
    target: Some(4.0),
};
const SPAMS_MASKED: Peer = Peer {
    name: "SPAMS `ompMask`",
    function: "by_spams_masked",
    target: Some(3.0),
    ..SPAMS
};
const SCIKIT_LEARN: Peer = Peer {
    name: "scikit-learn",
    function: "by_scikit_learn",
    rule: Rule::Classic,
    target: None,
};

#[derive(Deserialize)]
struct Answer {
    /// The time for one signal.
    seconds: f64,
}

struct Case {
    label: &'static str,
    dictionary: Mat<f64>,
    signals: Signals,
    /// 1 for an entry that the coders see, and 0 for a hole.
    known: Mat<f64>,
}

pub(super) fn run(python: &Python) -> Result<Vec<Row>> {
    let patches = training_patches()?;
    let (length, count) = patches.shape();
    let intact = Signals::new(patches.as_ref())?;

    let plain = Case {
        label: "OMP, 64×256",
        dictionary: dictionary(&intact, 256)?,
        signals: intact.clone(),
        known: Mat::ones(length, count),
    };
    let mut rows = plain.race(python, &[SPAMS, SCIKIT_LEARN])?;

    let known = three_quarters_known(length, count);
    let masked = Case {
        label: "OMP with 25% missing, 64×128",
        dictionary: dictionary(&intact, 128)?,
        signals: masked_signals(&patches, &known)?,
        known,
    };
    rows.extend(masked.race(python, &[SPAMS_MASKED])?);
    Ok(rows)
}

/// The same plain race with our side in Python too. The codes are sparse, as SPAMS gives them, or dense.
pub(super) fn from_python(python: &Python) -> Result<Vec<Row>> {
    let patches = training_patches()?;
    let atoms = dictionary(&Signals::new(patches.as_ref())?, 256)?;
    python.put_matrix("dictionary", atoms.as_ref())?;
    python.put_matrix("signals", patches.as_ref())?;
    let mut rows = Vec::new();
    for (form, sparsity) in ["sparse", "dense"]
        .into_iter()
        .flat_map(|form| SPARSITIES.map(|sparsity| (form, sparsity)))
    {
        let arguments = json!({ "sparsity": sparsity, "sparse": form == "sparse", "runs": RUNS });
        let (ours, theirs, ratio): (f64, f64, f64) = python.call("package", "code", arguments)?;
        let race = Race {
            work: &format!("`code` from Python, 64×256, k = {sparsity}, {form} codes"),
            peer: SPAMS.name,
            our_seconds: ours,
            their_seconds: theirs,
            target: Some(PYTHON_TARGET),
            check: format!("their squared residual is {ratio:.4} of ours"),
        };
        rows.push(race.row());
    }
    Ok(rows)
}

fn three_quarters_known(rows: usize, cols: usize) -> Mat<f64> {
    let draws = random::direction(SEED, 0, rows * cols);
    Mat::from_fn(rows, cols, |i, j| {
        f64::from(draws[j * rows + i] > NORMAL_LOWER_QUARTILE)
    })
}

impl Case {
    fn race(&self, python: &Python, peers: &[Peer]) -> Result<Vec<Row>> {
        python.put_matrix("dictionary", self.dictionary.as_ref())?;
        python.put_matrix("signals", self.signals.values())?;
        python.put_matrix("known", self.known.as_ref())?;
        let mut rows = Vec::new();
        for sparsity in SPARSITIES {
            for peer in peers {
                rows.push(self.row(python, peer, sparsity)?);
            }
        }
        Ok(rows)
    }

    fn row(&self, python: &Python, peer: &Peer, sparsity: usize) -> Result<Row> {
        let runs = RUNS / TURNS;
        let arguments = json!({ "sparsity": sparsity, "runs": runs });
        let their_turn = || {
            let answer: Answer = python.call("omp", peer.function, arguments.clone())?;
            Ok(Timed {
                seconds: answer.seconds,
                result: (),
            })
        };
        let code = || {
            let omp = Omp::new(self.dictionary.as_ref())?.rule(peer.rule);
            Ok(omp.code(&self.signals, sparsity)?)
        };
        let (theirs, ours) = in_turns(TURNS, their_turn, || best_of(runs, code))?;

        // A slow peer codes only the first signals.
        let their_codes = python.get_matrix("codes")?;
        let our_codes = ours.result.to_matrix();
        let our_residual = self.squared_residual(our_codes.subcols(0, their_codes.ncols()));
        let ratio = self.squared_residual(their_codes.as_ref()) / our_residual;
        let race = Race {
            work: &format!("{}, k = {sparsity}", self.label),
            peer: peer.name,
            our_seconds: ours.seconds / self.signals.count() as f64,
            their_seconds: theirs.seconds,
            target: peer.target,
            check: format!("their squared residual is {ratio:.4} of ours"),
        };
        Ok(race.row())
    }

    /// Over the known entries of as many signals as there are `codes`.
    fn squared_residual(&self, codes: MatRef<'_, f64>) -> f64 {
        let values = self.signals.values();
        let fit = &self.dictionary * codes;
        let residual = Mat::from_fn(fit.nrows(), fit.ncols(), |i, j| {
            (values[(i, j)] - fit[(i, j)]) * self.known[(i, j)]
        });
        residual.squared_norm_l2()
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn the_residual_leaves_out_holes_and_uncoded_signals() {
        let values = mat![[3.0, 5.0, 9.0], [4.0, 7.0, 9.0]];
        let known = mat![[1.0, 1.0, 1.0], [1.0, 0.0, 1.0]];
        let case = Case {
            label: "",
            dictionary: mat![[1.0], [1.0]],
            signals: masked_signals(&values, &known).unwrap(),
            known,
        };
        let residual = case.squared_residual(mat![[1.0, 2.0]].as_ref());
        assert!((residual - (4.0 + 9.0 + 9.0)).abs() < 1e-12);
    }
}

//! Exact and noisy recovery against SPAMS, scikit-learn, skglm, SPGL1 and our own simplex.
//!
//! Every time includes the side's set-up, starting from the matrix. `python/recovery.py` measures
//! the duality gap of each side's signals by one formula, and a side counts only if it meets [`GAP`].

use anyhow::{Context, Result};
use faer::{Col, Mat};
use lp_cheb::noisy::{Field, Fit, Pursuit, Recovered, Sensing};
use lp_cheb::{BasisPursuit, Workspace};
use mstar_core::random;
use serde::Deserialize;
use serde_json::json;

use crate::inputs::{SEED, gaussian};
use crate::python::Python;
use crate::row::{Race, Row, duration};
use crate::timing::{best_of, time_once};

/// The relative duality gap of every answer, which is about what SPAMS reaches in basis pursuit.
const GAP: f64 = 1e-6;
const TARGET: f64 = 3.0;
/// The signals that share one set-up.
const BATCH: usize = 100;
/// The noise's length as a share of the measurements'.
const NOISE_LEVEL: f64 = 0.05;

const RUNS: usize = 10;
/// A matrix with more entries takes the peers seconds a run, so both sides get fewer.
const LARGE_ENTRIES: usize = 1 << 20;
const LARGE_RUNS: usize = 3;

/// Rows, columns, nonzeros and signals.
type Size = (usize, usize, usize, usize);

const EXACT_SIZES: [Size; 6] = [
    (64, 256, 12, BATCH),
    (100, 200, 30, BATCH),
    (256, 1024, 10, BATCH),
    (256, 1024, 50, BATCH),
    (1000, 4000, 50, 1),
    (1000, 4000, 50, BATCH),
];
const DENSE_SIZES: [Size; 2] = [(100, 200, 200, BATCH), (256, 1024, 1024, BATCH)];
const NOISY_SIZES: [Size; 4] = [
    (256, 1024, 20, 1),
    (256, 1024, 20, BATCH),
    (1000, 4000, 50, 1),
    (1000, 4000, 50, BATCH),
];

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Exact,
    Penalty,
    Residual,
}

/// One of a peer's ways to solve a case.
#[derive(Deserialize)]
struct Answer {
    peer: String,
    settings: String,
    /// The time for one signal.
    seconds: f64,
    gap: f64,
}

struct Case {
    form: Form,
    nonzeros: usize,
    /// Gaussian, with columns of unit length.
    matrix: Mat<f64>,
    measurements: Vec<Vec<f64>>,
    /// The standard deviation of the noise on one measurement.
    noise: f64,
}

pub(super) fn run(python: &Python) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for size in EXACT_SIZES {
        rows.push(Case::new(Form::Exact, size).race_peers(python)?);
    }
    for size in DENSE_SIZES {
        rows.push(Case::new(Form::Exact, size).race_simplex()?);
    }
    for form in [Form::Penalty, Form::Residual] {
        for size in NOISY_SIZES {
            rows.push(Case::new(form, size).race_peers(python)?);
        }
    }
    Ok(rows)
}

/// The batches, with our side in Python too.
pub(super) fn from_python(python: &Python) -> Result<Vec<Row>> {
    let exact = EXACT_SIZES.map(|size| (Form::Exact, size));
    let noisy = [Form::Penalty, Form::Residual].map(|form| NOISY_SIZES.map(|size| (form, size)));
    let mut rows = Vec::new();
    for (form, size @ (.., signals)) in exact.into_iter().chain(noisy.into_iter().flatten()) {
        if signals == BATCH {
            rows.push(Case::new(form, size).race_from_python(python)?);
        }
    }
    Ok(rows)
}

impl Case {
    fn new(form: Form, (rows, cols, nonzeros, signals): Size) -> Self {
        let mut matrix = gaussian(rows, cols);
        for mut column in matrix.col_iter_mut() {
            column /= column.norm_l2();
        }
        // The measurements of a signal have a mean squared length of `nonzeros`.
        let noise = match form {
            Form::Exact => 0.0,
            Form::Penalty | Form::Residual => NOISE_LEVEL * (nonzeros as f64 / rows as f64).sqrt(),
        };
        let measurements = (0..signals)
            .map(|index| measure_signal(&matrix, nonzeros, noise, index))
            .collect();
        Self {
            form,
            nonzeros,
            matrix,
            measurements,
            noise,
        }
    }

    fn work(&self) -> String {
        let problem = match self.form {
            Form::Exact => "Basis pursuit",
            Form::Penalty => "Lasso",
            Form::Residual => "Basis pursuit denoising",
        };
        let (rows, cols) = self.matrix.shape();
        let signals = match self.measurements.len() {
            1 => "one signal".into(),
            count => format!("each of {count} signals"),
        };
        let nonzeros = self.nonzeros;
        format!("{problem}, {rows}×{cols}, {nonzeros} nonzeros, {signals}")
    }

    fn fit(&self) -> Fit {
        let (rows, cols) = self.matrix.shape();
        match self.form {
            Form::Exact => Fit::Exact,
            // The universal threshold, which the noise's correlation with a column rarely exceeds.
            Form::Penalty => Fit::Penalty(self.noise * (2.0 * (cols as f64).ln()).sqrt()),
            Form::Residual => Fit::for_noise(self.noise, rows, Field::Real),
        }
    }

    fn runs(&self) -> usize {
        if self.matrix.nrows() * self.matrix.ncols() > LARGE_ENTRIES {
            LARGE_RUNS
        } else {
            RUNS
        }
    }

    /// From the matrix to the signals, with the library's defaults.
    fn solve(&self) -> Result<Vec<Recovered>> {
        let sensing = Sensing::dense(self.matrix.as_ref())?;
        let count = self.measurements.len();
        let pursuit = Pursuit::new(&sensing).signals(count).prepare()?;
        let mut solutions = Vec::with_capacity(count);
        for batch in self.measurements.chunks(pursuit.batch()) {
            let batch: Vec<&[f64]> = batch.iter().map(Vec::as_slice).collect();
            solutions.extend(pursuit.solve_batch_until(&batch, self.fit(), &|| false)?);
        }
        Ok(solutions)
    }

    /// The optimal values by the simplex alone.
    fn solve_by_simplex(&self) -> Result<Vec<f64>> {
        let problem = BasisPursuit::new(self.matrix.as_ref())?;
        let mut workspace = Workspace::new();
        let solve = |b: &Vec<f64>| Ok(problem.solve_with(b, &mut workspace)?.value);
        self.measurements.iter().map(solve).collect()
    }

    fn race_peers(&self, python: &Python) -> Result<Row> {
        let ours = best_of(self.runs(), || self.solve())?;
        let (form, level) = self.put(python, &ours.result)?;
        let arguments = json!({ "form": form, "level": level });
        let our_gap: f64 = python.call("recovery", "gap_of_signals", arguments)?;
        let arguments = json!({ "form": form, "level": level, "gap": GAP, "runs": self.runs() });
        let answers = python.call("recovery", "by_every_way", arguments)?;

        let our_seconds = ours.seconds / self.measurements.len() as f64;
        row(&self.work(), our_seconds, our_gap, answers)
    }

    fn race_from_python(&self, python: &Python) -> Result<Row> {
        let (form, level) = self.put(python, &self.solve()?)?;
        let arguments = json!({ "form": form, "level": level, "gap": GAP, "runs": self.runs() });
        let (ours, theirs): (Answer, Answer) = python.call("package", "recover", arguments)?;
        let work = format!("From Python: {}", self.work());
        row(&work, ours.seconds, ours.gap, vec![theirs])
    }

    /// Stores the problem and its `solutions` for the scripts, and gives its form and level.
    fn put(&self, python: &Python, solutions: &[Recovered]) -> Result<(&'static str, f64)> {
        python.put_matrix("matrix", self.matrix.as_ref())?;
        put_columns(python, "measurements", self.measurements.iter())?;
        put_columns(python, "signals", solutions.iter().map(|one| &one.x))?;
        Ok(match self.fit() {
            Fit::Penalty(penalty) => ("penalty", penalty),
            Fit::Residual(bound) => ("residual", bound),
            _ => {
                put_columns(python, "duals", solutions.iter().map(|one| &one.y))?;
                ("exact", 0.0)
            }
        })
    }

    /// The two take turns, since their times are nearly equal.
    fn race_simplex(&self) -> Result<Row> {
        let mut ours = time_once(|| self.solve())?;
        let mut simplex = time_once(|| self.solve_by_simplex())?;
        for _ in 1..self.runs() {
            ours.keep_faster(time_once(|| self.solve())?);
            simplex.keep_faster(time_once(|| self.solve_by_simplex())?);
        }
        let mut largest_difference = 0.0_f64;
        for (solution, value) in ours.result.iter().zip(&simplex.result) {
            largest_difference = largest_difference.max((solution.value / value - 1.0).abs());
        }
        let count = self.measurements.len() as f64;
        let race = Race {
            work: &self.work(),
            peer: "Our simplex alone",
            our_seconds: ours.seconds / count,
            their_seconds: simplex.seconds / count,
            target: Some(1.0),
            check: format!("values differ by {largest_difference:.0e}"),
        };
        Ok(race.row())
    }
}

/// Ax plus normal noise of deviation `noise`, for an x with normal entries on a random support.
fn measure_signal(matrix: &Mat<f64>, nonzeros: usize, noise: f64, index: usize) -> Vec<f64> {
    let mut stream = random::stream(SEED, "recovery", index);
    let support = random::choose(&mut stream, matrix.ncols(), nonzeros);
    let entries = random::normals(&mut stream, nonzeros);
    let errors = random::normals(&mut stream, matrix.nrows());
    let mut measurements = Col::from_fn(matrix.nrows(), |row| noise * errors[row]);
    for (position, entry) in support.into_iter().zip(entries) {
        measurements += matrix.col(position) * entry;
    }
    measurements.iter().copied().collect()
}

fn put_columns<'a>(
    python: &Python,
    name: &str,
    columns: impl Iterator<Item = &'a Vec<f64>>,
) -> Result<()> {
    let columns: Vec<&Vec<f64>> = columns.collect();
    let matrix = Mat::from_fn(columns[0].len(), columns.len(), |i, j| columns[j][i]);
    python.put_matrix(name, matrix.as_ref())
}

/// The race against the fastest answer that meets [`GAP`]. The other peers' times are in the check.
fn row(work: &str, our_seconds: f64, our_gap: f64, mut answers: Vec<Answer>) -> Result<Row> {
    answers.retain(|answer| answer.gap <= GAP);
    answers.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let fastest = answers
        .first()
        .with_context(|| format!("{work}: no peer reaches a gap of {GAP:e}"))?;

    let mut check = format!("gap {our_gap:.0e}, theirs {:.0e}", fastest.gap);
    let mut shown = vec![&fastest.peer];
    for answer in &answers {
        if !shown.contains(&&answer.peer) {
            shown.push(&answer.peer);
            check += &format!("; {} {}", answer.peer, duration(answer.seconds));
        }
    }
    let race = Race {
        work,
        peer: &format!("{} ({})", fastest.peer, fastest.settings),
        our_seconds,
        their_seconds: fastest.seconds,
        target: Some(TARGET),
        check,
    };
    let mut row = race.row();
    if our_gap > GAP {
        row.met = Some(false);
    }
    Ok(row)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answers() -> Vec<Answer> {
        let answer = |peer: &str, settings: &str, seconds, gap| Answer {
            peer: peer.into(),
            settings: settings.into(),
            seconds,
            gap,
        };
        vec![
            answer("skglm", "slow", 9.0, 1e-7),
            answer("SPAMS", "inaccurate", 1.0, 1e-3),
            answer("SPAMS", "slow", 6.0, 1e-9),
            answer("SPAMS", "fast", 4.0, 1e-8),
            answer("skglm", "fast", 5.0, 1e-7),
        ]
    }

    #[test]
    fn the_fastest_accurate_way_stands_for_each_peer() {
        let row = row("work", 1.0, 1e-12, answers()).unwrap();
        assert_eq!(row.peer, "SPAMS (fast)");
        assert_eq!(row.result, "4.00×");
        assert_eq!(row.check, "gap 1e-12, theirs 1e-8; skglm 5.00 s");
        assert_eq!(row.met, Some(true));
    }

    #[test]
    fn an_inaccurate_answer_of_ours_misses_however_fast() {
        assert_eq!(row("work", 0.1, 1e-5, answers()).unwrap().met, Some(false));
    }
}

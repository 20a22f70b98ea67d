//! M* samples against the fastest ways to get them: SPAMS without noise, and FISTA with it. What
//! all directions share is timed on neither side.

use anyhow::Result;
use lp_cheb::Chebyshev;
use lp_cheb::noisy::{NoisyChebyshev, Sensing};
use serde_json::json;

use super::values::{Peer, Repeats, send};
use crate::inputs::{directions, gaussian};
use crate::python::Python;
use crate::row::Row;

/// Our runs last milliseconds, so it takes many turns to meet a quiet spell.
const EXACT_REPEATS: Repeats = Repeats {
    turns: 12,
    runs_a_turn: 2,
};
const NOISY_REPEATS: Repeats = Repeats {
    turns: 3,
    runs_a_turn: 2,
};
const EXACT_TARGET: f64 = 10.0;

const NOISE_RATIO: f64 = 0.25;
/// A gap of 2e-3 certifies the bracket's midpoint to 1e-3.
const NOISY_GAP: f64 = 2e-3;
const NOISY_TARGET: f64 = 20.0;

pub(super) fn run(python: &Python) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (m, n, count) in [(64, 256, 192), (100, 200, 192), (256, 1024, 32)] {
        rows.push(exact(python, m, n, count)?);
    }
    // NumPy's overhead wants a large batch, and its cache a small one.
    for (m, n, count) in [(64, 256, 128), (256, 1024, 48)] {
        rows.extend(noisy(python, m, n, count)?);
    }
    Ok(rows)
}

fn exact(python: &Python, m: usize, n: usize, count: usize) -> Result<Row> {
    let matrix = gaussian(m, n);
    let vectors = directions(count, n);
    send(python, &matrix, &vectors)?;
    let problem = Chebyshev::new(matrix.as_ref())?;
    let peer = Peer {
        name: "SPAMS `lasso`",
        script: "widths",
        function: "by_spams",
        arguments: json!({}),
        repeats: EXACT_REPEATS,
        target: Some(EXACT_TARGET),
    };
    peer.race(python, &format!("Exact M* sample, {m}×{n}"), || {
        let solutions = problem.solve_batch(&vectors)?;
        Ok(solutions.iter().map(|solution| solution.value).collect())
    })
}

fn noisy(python: &Python, m: usize, n: usize, count: usize) -> Result<Vec<Row>> {
    let matrix = gaussian(m, n);
    let vectors = directions(count, n);
    send(python, &matrix, &vectors)?;
    let sigma = NOISE_RATIO * matrix.norm_l2() / n as f64;
    let sensing = Sensing::dense(matrix.as_ref())?;
    let problem = NoisyChebyshev::new(&sensing, sigma)
        .gap(NOISY_GAP)
        .prepare()?;
    let solve = || {
        let widths = problem.solve_batch(&vectors)?;
        Ok(widths
            .iter()
            .map(|width| 0.5 * (width.lower + width.upper))
            .collect())
    };
    let work = format!("M* sample with noise, to 1e-3, {m}×{n}");
    let race = |(name, function)| {
        let peer = Peer {
            name,
            script: "widths",
            function,
            arguments: json!({ "sigma": sigma, "gap": NOISY_GAP }),
            repeats: NOISY_REPEATS,
            target: Some(NOISY_TARGET),
        };
        peer.race(python, &work, solve)
    };
    let peers = [("NumPy FISTA", "by_fista"), ("Clarabel", "by_clarabel")];
    peers.into_iter().map(race).collect()
}

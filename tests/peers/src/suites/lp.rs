//! Dense linear programs against the general solvers HiGHS, Clarabel and OSQP.

use anyhow::Result;
use faer::{Col, Mat};
use lp_cheb::matrix_free::{Norm, Projection, RowSpace};
use lp_cheb::{BasisPursuit, Chebyshev, Workspace};
use mstar_core::random;
use serde_json::json;

use super::values::{Peer, Repeats, send};
use crate::inputs::{SEED, directions, gaussian};
use crate::python::Python;
use crate::row::Row;

/// The right-hand sides of each matrix.
const VECTORS: usize = 48;
const SMALL_REPEATS: Repeats = Repeats {
    turns: 2,
    runs_a_turn: 3,
};
/// For a peer that takes seconds.
const ONCE: Repeats = Repeats {
    turns: 1,
    runs_a_turn: 1,
};
const PURSUIT_NONZEROS: usize = 30;
const PURSUIT_TARGET: f64 = 20.0;

const LARGE_BATCH: usize = 24;
/// A gap of 2e-3 certifies the bracket's midpoint to 1e-3.
const LARGE_GAP: f64 = 2e-3;
const LARGE_TARGET: f64 = 100.0;

pub(super) fn small(python: &Python) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (m, n, target) in [(64, 128, 100.0), (64, 256, 60.0), (100, 200, 80.0)] {
        rows.extend(width_rows(python, &gaussian(m, n), target)?);
    }
    rows.push(pursuit_row(python, &gaussian(100, 200))?);
    Ok(rows)
}

pub(super) fn large(python: &Python) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (m, n, highs_vectors) in [(256, 1024, 8), (1000, 4000, 1)] {
        rows.push(large_row(python, &gaussian(m, n), highs_vectors)?);
    }
    Ok(rows)
}

/// HiGHS on all vectors of a small `problem`, exactly.
fn highs(problem: &str, target: f64) -> Peer {
    Peer {
        name: "HiGHS",
        script: "lp",
        function: "by_highs",
        arguments: json!({ "problem": problem, "loose": false, "count": VECTORS }),
        repeats: SMALL_REPEATS,
        target: Some(target),
    }
}

fn width_rows(python: &Python, matrix: &Mat<f64>, highs_target: f64) -> Result<Vec<Row>> {
    let vectors = directions(VECTORS, matrix.ncols());
    send(python, matrix, &vectors)?;
    let problem = Chebyshev::new(matrix.as_ref())?;
    let solve = || {
        let solutions = problem.solve_batch(&vectors)?;
        Ok(solutions.iter().map(|solution| solution.value).collect())
    };
    let slow_peer = |name, function| Peer {
        name,
        script: "lp",
        function,
        arguments: json!({}),
        repeats: ONCE,
        target: None,
    };
    let peers = [
        highs("width", highs_target),
        slow_peer("Clarabel", "by_clarabel"),
        slow_peer("OSQP", "by_osqp"),
    ];
    let work = format!("M* sample, {}×{}", matrix.nrows(), matrix.ncols());
    let race = |peer: &Peer| peer.race(python, &work, solve);
    peers.iter().map(race).collect()
}

fn pursuit_row(python: &Python, matrix: &Mat<f64>) -> Result<Row> {
    let vectors: Vec<Vec<f64>> = (0..VECTORS)
        .map(|index| measure_sparse_signal(matrix, index))
        .collect();
    send(python, matrix, &vectors)?;
    let problem = BasisPursuit::new(matrix.as_ref())?;
    let mut workspace = Workspace::new();
    let mut solve = |b: &Vec<f64>| Ok(problem.solve_with(b, &mut workspace)?.value);

    let (m, n) = matrix.shape();
    let work = format!("Basis pursuit, {m}×{n}, {PURSUIT_NONZEROS} nonzeros");
    let solve_all = || vectors.iter().map(&mut solve).collect();
    highs("pursuit", PURSUIT_TARGET).race(python, &work, solve_all)
}

/// HiGHS solves only the first `highs_vectors`.
fn large_row(python: &Python, matrix: &Mat<f64>, highs_vectors: usize) -> Result<Row> {
    let vectors = directions(VECTORS, matrix.ncols());
    send(python, matrix, &vectors)?;
    let solver = Projection::new().gap(LARGE_GAP);
    let space = RowSpace::new(matrix.as_ref())?;
    let solve = || {
        let mut values = Vec::new();
        for batch in vectors.chunks(LARGE_BATCH) {
            let brackets = solver.chebyshev_batch(&space, &Norm::l1(), batch)?;
            values.extend(brackets.iter().map(|bracket| bracket.value()));
        }
        Ok(values)
    };
    let peer = Peer {
        arguments: json!({ "problem": "width", "loose": true, "count": highs_vectors }),
        repeats: ONCE,
        ..highs("width", LARGE_TARGET)
    };
    let work = format!("M* sample to 1e-3, {}×{}", matrix.nrows(), matrix.ncols());
    peer.race(python, &work, solve)
}

/// Ax for a random x with normal entries on a random support.
fn measure_sparse_signal(matrix: &Mat<f64>, index: usize) -> Vec<f64> {
    let mut stream = random::stream(SEED, "benchmark", index);
    let support = random::choose(&mut stream, matrix.ncols(), PURSUIT_NONZEROS);
    let entries = random::normals(&mut stream, PURSUIT_NONZEROS);
    let mut signal = Col::<f64>::zeros(matrix.ncols());
    for (position, entry) in support.into_iter().zip(entries) {
        signal[position] = entry;
    }
    (matrix * signal).iter().copied().collect()
}

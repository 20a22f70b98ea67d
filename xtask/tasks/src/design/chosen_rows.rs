//! The chosen rows of the user's own matrix.

use std::collections::HashMap;

use faer::c64;

use crate::error::Result;
use crate::host::Host;
use crate::matrix::{DenseMatrix, SensingMatrix};

/// A note names this many rows, and counts the rest.
const NAMED_ROWS: usize = 8;

/// The `rows` of `matrix`, which are distinct, in that order.
pub(super) fn extract(matrix: &SensingMatrix, rows: &[usize]) -> Result<DenseMatrix> {
    let (_, cols) = matrix.shape();
    let mut chosen = DenseMatrix::zeros((rows.len(), cols), matrix.is_complex(), "the design")?;
    match matrix {
        SensingMatrix::Dense(dense) => {
            for col in 0..cols {
                for (place, &row) in rows.iter().enumerate() {
                    chosen.set(place, col, dense.entry(row, col));
                }
            }
        }
        SensingMatrix::Sparse(sparse) => {
            let places: HashMap<usize, usize> = rows.iter().copied().zip(0..).collect();
            for (row, col, value) in sparse.entries() {
                if let Some(&place) = places.get(&row) {
                    chosen.set(place, col, value);
                }
            }
        }
        SensingMatrix::Operator(products) => {
            for (place, &row) in rows.iter().enumerate() {
                for (col, value) in products.row(row).into_iter().enumerate() {
                    chosen.set(place, col, value);
                }
            }
        }
    }
    Ok(chosen)
}

/// Tells of zero and repeated rows in `chosen`, which are the `rows` of the candidates.
pub(super) fn note_zeros_and_repeats(
    chosen: &DenseMatrix,
    rows: &[usize],
    has_noise: bool,
    host: &dyn Host,
) {
    let mut zeros = Vec::new();
    let mut repeats = Vec::new();
    let mut seen = HashMap::new();
    for (place, &row) in rows.iter().enumerate() {
        let bits = row_bits(chosen, place);
        if bits.iter().all(|&entry| entry == [0, 0]) {
            zeros.push(row.to_string());
            continue;
        }
        let original = *seen.entry(bits).or_insert(row);
        if original != row {
            repeats.push(format!("{row} equals {original}"));
        }
    }

    if !zeros.is_empty() {
        host.note(format_args!(
            "the design has zero rows, which measure nothing: {}",
            short_list(&zeros)
        ));
    }
    if !repeats.is_empty() {
        let effect = if has_noise {
            "average out noise"
        } else {
            "add nothing without noise"
        };
        host.note(format_args!(
            "the design has repeated rows, which {effect}: {}",
            short_list(&repeats)
        ));
    }
}

/// A key that equal rows share. Adding 0 turns −0 into 0.
fn row_bits(matrix: &DenseMatrix, row: usize) -> Vec<[u64; 2]> {
    let (_, cols) = matrix.shape();
    let bits = |value: c64| [value.re, value.im].map(|part| (part + 0.0).to_bits());
    (0..cols).map(|col| bits(matrix.entry(row, col))).collect()
}

fn short_list(items: &[String]) -> String {
    if items.len() <= NAMED_ROWS {
        return items.join(", ");
    }
    let (named, rest) = items.split_at(NAMED_ROWS);
    format!("{} and {} more", named.join(", "), rest.len())
}

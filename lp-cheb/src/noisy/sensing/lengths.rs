//! The sizes of a matrix's rows and columns.

use super::products::Products;
use super::stored::Stored;
use crate::noisy::field::Field;
use crate::vector::norm_2;

/// Products spent on an operator's Frobenius norm. The estimate's relative error is at most
/// 1/√(2 × this) = 4%, and falls with the root of the operator's stable rank.
const PROBES: usize = 256;

/// Sums of squares, in which neither overflow nor underflow has cost a digit, lie in this range.
const SAFE_SUMS: std::ops::Range<f64> = 1e-200..1e200;

/// Euclidean lengths. An operator's are not known one by one, and all get their root mean square.
pub(crate) struct Lengths {
    pub(crate) rows: Vec<f64>,
    pub(crate) columns: Vec<f64>,
    pub(crate) frobenius: f64,
    /// A bound on ‖A‖₂, if the caller gave one.
    pub(crate) spectral: Option<f64>,
}

impl Lengths {
    /// In one pass over the matrix. `frobenius` is not finite if an entry is not.
    pub(super) fn of_stored(stored: &Stored<'_>, rows: usize, field: Field) -> Self {
        let mut row_sums = vec![0.0; rows * field.parts()];
        let column_sums = stored.add_squares(&mut row_sums);
        let total: f64 = column_sums.iter().sum();
        let row_length = |row| row_sums[row..].iter().step_by(rows).sum::<f64>().sqrt();
        Self {
            rows: (0..rows).map(row_length).collect(),
            columns: column_sums.into_iter().map(f64::sqrt).collect(),
            frobenius: if SAFE_SUMS.contains(&total) || total.is_nan() {
                total.sqrt()
            } else {
                stored.frobenius_norm()
            },
            spectral: None,
        }
    }

    /// From E‖Aᴴs‖² = ‖A‖²_F for random signs s (Hutchinson's estimator), or exactly from each row
    /// if they are few.
    pub(super) fn of_operator(
        a: &mut dyn Products,
        rows: usize,
        cols: usize,
        field: Field,
    ) -> Self {
        let mut probe = vec![0.0; rows * field.parts()];
        let mut image = vec![0.0; cols * field.parts()];
        let mut lengths = Vec::new();
        for index in 0..rows.min(PROBES) {
            if rows <= PROBES {
                probe.fill(0.0);
                probe[index] = 1.0;
            } else {
                for (row, entry) in probe[..rows].iter_mut().enumerate() {
                    *entry = scattered(index * rows + row).signum() / (PROBES as f64).sqrt();
                }
            }
            a.adjoint_times(&probe, &mut image);
            lengths.push(norm_2(&image));
        }
        Self::even(rows, cols, norm_2(&lengths), None)
    }

    /// All rows alike, and all columns alike.
    pub(super) fn even(rows: usize, cols: usize, frobenius: f64, spectral: Option<f64>) -> Self {
        Self {
            rows: vec![frobenius / (rows as f64).sqrt(); rows],
            columns: vec![frobenius / (cols as f64).sqrt(); cols],
            frobenius,
            spectral,
        }
    }
}

/// A fixed number from −1 to 1 for each index, with no pattern that a matrix could share. The
/// constants are those of the SplitMix64 generator.
pub(crate) fn scattered(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits ^ (bits >> 31)).cast_signed() as f64 / i64::MAX as f64
}

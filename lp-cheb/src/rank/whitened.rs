//! Well-conditioned rows in place of those of an ill-conditioned or singular matrix.
//!
//! Let `S = UΣVᵀ` be the matrix with its rows scaled, cut at the numerical rank. The rows of
//! `B = Σ⁻¹UᵀS` are orthonormal to rounding, and have the null space of `S`. They are reduced to
//! `[I T]` by `B₁⁻¹`, the inverse of some of their columns. `B` is formed by that product, and not
//! taken from `V`, so that each column keeps its own relative accuracy.
//!
//! Short columns can make singular values small without making the null space uncertain. So if the
//! lengths differ much, `U` and `Σ` are also taken from `S` with its columns scaled to length 1, and
//! the better of the two results is kept.
//!
//! # The drift
//!
//! Let rounding change each column `j` by at most `δ cⱼ`, where `cⱼ` is its length. A null vector `x`
//! then leaves a residual no longer than `δ Σ cⱼ|xⱼ|`. The map `K = B₁⁻¹Σ⁻¹Uᵀ` turns that into the
//! correction of `x`, whose ℓ₁ norm is at most the residual's length times the sum of the lengths of
//! the rows of `K`. The largest such norm for ‖x‖₁ = 1 is the drift.

use faer::{Mat, MatRef};

use super::conditioning::Conditioning;
use super::estimate::{WELL_CONDITIONED, full_rank};
use super::reduction::Reduction;
use super::spectrum::Spectrum;
use super::whitening::Whitening;
use crate::error::{Error, check_matrix};
use crate::vector::{equilibrated, matrix_product, norm_2, norm_max, row_scales};

/// The `δ` of the drift. An entry's own rounding is ε / 2, and the rest allows for that of the
/// scaling, the product and the reduction.
const COLUMN_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Scaling the columns changes the condition number by at most the ratio of their lengths. Below
/// this ratio that is not worth a second factorisation.
const GRADED_RATIO: f64 = 100.0;

/// Scaled columns may raise the rank as long as the drift stays below this, and so leaves a width
/// about two digits. Beyond it, what they add is lost in the rounding of the long columns.
const USEFUL_DRIFT: f64 = 1e-3;

/// A drift that shows in the sixth digit makes the decision close, whatever the singular values are.
const CLOSE_DRIFT: f64 = 1e-6;

/// A matrix of any rank and condition number, reduced to `[I T]`.
pub(crate) struct Whitened {
    pub(crate) conditioning: Conditioning,
    /// The column of the matrix behind each column of `[I T]`.
    pub(crate) order: Vec<usize>,
    pub(crate) t: Mat<f64>,
    pub(crate) whitening: Whitening,
}

impl Conditioning {
    /// The decision that every dense solver makes on `a`, without preparing one.
    ///
    /// # Errors
    ///
    /// [`Error::Empty`] if `a` has no columns, [`Error::NotFinite`] for a NaN or infinite entry, and
    /// [`Error::Backend`] if the singular values of an ill-conditioned `a` do not converge.
    pub fn of(a: MatRef<'_, f64>) -> Result<Self, Error> {
        check_matrix(a)?;
        let scaled = equilibrated(a, &row_scales(a));
        match full_rank(scaled.as_ref()) {
            Some(conditioning) => Ok(conditioning),
            None => Ok(Whitened::new(scaled.as_ref())?.conditioning),
        }
    }
}

impl Whitened {
    /// Decides the rank of `scaled`, a matrix with scaled rows, and reduces it.
    pub(crate) fn new(scaled: MatRef<'_, f64>) -> Result<Self, Error> {
        let lengths: Vec<f64> = scaled.col_iter().map(|column| column.norm_l2()).collect();
        let plain_spectrum = Spectrum::new(scaled)?;
        let plain = Candidate::new(scaled, &lengths, &plain_spectrum);
        if !is_graded(&lengths) {
            return Ok(plain.finish(&plain_spectrum));
        }

        let unit_spectrum = Spectrum::new(with_unit_columns(scaled, &lengths).as_ref())?;
        let graded = Candidate::new(scaled, &lengths, &unit_spectrum);
        let keeps_the_rank = unit_spectrum.rank >= plain_spectrum.rank;
        if keeps_the_rank && graded.drift <= USEFUL_DRIFT.max(plain.drift) {
            let in_range = Spectrum::within(unit_spectrum.range(), scaled)?;
            return Ok(graded.finish(&in_range));
        }
        let plain = Candidate {
            is_close: plain.is_close || unit_spectrum.rank != plain_spectrum.rank,
            ..plain
        };
        let mut whitened = plain.finish(&plain_spectrum);
        whitened.whitening.omits_short_columns = unit_spectrum.rank > plain_spectrum.rank;
        Ok(whitened)
    }
}

/// The reduction that one spectrum leads to.
struct Candidate<'a> {
    spectrum: &'a Spectrum,
    reduction: Reduction,
    /// The length of the column behind each column of `I`.
    unit_lengths: Vec<f64>,
    drift: f64,
    solution_drift: f64,
    is_deficient: bool,
    is_close: bool,
}

impl<'a> Candidate<'a> {
    fn new(scaled: MatRef<'_, f64>, lengths: &[f64], spectrum: &'a Spectrum) -> Self {
        let rank = spectrum.rank;
        let reduction = whiten_and_reduce(scaled, spectrum);
        let ordered_lengths: Vec<f64> = reduction.order.iter().map(|&j| lengths[j]).collect();
        let (unit_lengths, other_lengths) = ordered_lengths.split_at(rank);

        let gain = correction_gain(&reduction, spectrum, unit_lengths);
        let longest = norm_max(lengths);
        let null_load = largest_null_load(&reduction.t, unit_lengths, other_lengths).min(longest);
        let drift = COLUMN_ROUNDING * gain * null_load;

        let is_deficient = rank < highest_possible_rank(scaled, lengths);
        let drops_too_much = is_deficient
            && (spectrum.drops_more_than_rounding() || spectrum.has_a_fading_dependence());
        Self {
            spectrum,
            reduction,
            unit_lengths: unit_lengths.to_vec(),
            drift: if drift.is_nan() { f64::INFINITY } else { drift },
            solution_drift: COLUMN_ROUNDING * gain * longest,
            is_deficient,
            is_close: spectrum.keeps_a_small_value() || drops_too_much || drift > CLOSE_DRIFT,
        }
    }

    /// `plain` is the spectrum without scaled columns, which is the one that measurements see.
    fn finish(self, plain: &Spectrum) -> Whitened {
        let rank = self.spectrum.rank;
        let conditioning = Conditioning {
            rank,
            condition_number: plain.condition_number(rank),
            is_close: self.is_close,
            is_deficient: self.is_deficient,
            drift: self.drift,
        };
        let is_strong = |value: &&f64| **value * WELL_CONDITIONED >= plain.values[0];
        let strong = plain.values[..rank].iter().filter(is_strong).count();
        let Reduction { order, t, reducer } = self.reduction;
        Whitened {
            conditioning,
            order,
            t,
            whitening: Whitening {
                range: self.spectrum.range().to_owned(),
                singular_values: self.spectrum.values[..rank].to_vec(),
                reducer,
                weak_directions: plain.vectors.get(.., strong..rank).to_owned(),
                unit_lengths: self.unit_lengths,
                is_rank_in_doubt: conditioning.is_rank_in_doubt(),
                omits_short_columns: false,
                solution_drift: self.solution_drift,
            },
        }
    }
}

/// Reduces `B`.
fn whiten_and_reduce(scaled: MatRef<'_, f64>, spectrum: &Spectrum) -> Reduction {
    let rank = spectrum.rank;
    if rank == 0 {
        return Reduction::of_rank_zero(scaled.ncols());
    }
    let rotated = matrix_product(spectrum.range().transpose(), scaled);
    let whitened = Mat::from_fn(rank, scaled.ncols(), |k, j| {
        rotated[(k, j)] / spectrum.values[k]
    });
    Reduction::by_elimination(whitened.as_ref(), &vec![1.0; rank])
}

/// The largest ℓ₁ norm of the correction that a residual of length 1 needs.
fn correction_gain(reduction: &Reduction, spectrum: &Spectrum, unit_lengths: &[f64]) -> f64 {
    let mut gain = 0.0;
    // The correction meets the changed columns too, and leaves this share of the residual.
    let mut feedback = 0.0;
    for (row, length) in reduction.reducer.row_iter().zip(unit_lengths) {
        let divided = row
            .iter()
            .zip(&spectrum.values)
            .map(|(entry, value)| entry / value);
        let row_length = norm_2(&divided.collect::<Vec<f64>>());
        gain += row_length;
        feedback += COLUMN_ROUNDING * length * row_length;
    }
    if feedback < 1.0 {
        gain / (1.0 - feedback)
    } else {
        f64::INFINITY
    }
}

/// A bound on `Σ cⱼ|xⱼ|` over the null vectors with ‖x‖₁ = 1. Each is a combination of the columns
/// of `[−T; I]`, with coefficients whose sizes sum to at most 1.
fn largest_null_load(t: &Mat<f64>, unit_lengths: &[f64], other_lengths: &[f64]) -> f64 {
    let mut largest = 0.0_f64;
    for (column, own_length) in t.col_iter().zip(other_lengths) {
        let terms = column.iter().zip(unit_lengths);
        let on_unit_columns: f64 = terms.map(|(entry, length)| entry.abs() * length).sum();
        largest = largest.max(own_length + on_unit_columns);
    }
    largest
}

/// The smaller of the numbers of nonzero rows and of nonzero columns.
fn highest_possible_rank(scaled: MatRef<'_, f64>, lengths: &[f64]) -> usize {
    let rows = scaled
        .row_iter()
        .filter(|row| row.iter().any(|&entry| entry != 0.0));
    let cols = lengths.iter().filter(|length| length.is_normal());
    rows.count().min(cols.count())
}

fn is_graded(lengths: &[f64]) -> bool {
    let longest = norm_max(lengths);
    let is_short = |length: &f64| length.is_normal() && length * GRADED_RATIO < longest;
    lengths.iter().any(is_short)
}

/// Columns of zeros or subnormals become zero.
fn with_unit_columns(scaled: MatRef<'_, f64>, lengths: &[f64]) -> Mat<f64> {
    Mat::from_fn(scaled.nrows(), scaled.ncols(), |i, j| {
        if lengths[j].is_normal() {
            scaled[(i, j)] / lengths[j]
        } else {
            0.0
        }
    })
}

//! The rank as the singular values show it, and whether that decision is close.

use faer::{Mat, MatRef};

use crate::error::Error;
use crate::factor::left_singular_vectors;
use crate::vector::{add_scaled, matrix_product, norm_max, probe, product};

/// A singular value counts above this share of the largest, for each entry along the longer side.
/// Without the factor 8 that is the usual rule, which rounding alone can pass in a small matrix.
const RANK_TOLERANCE: f64 = 8.0 * f64::EPSILON;

/// What dependent rows leave of a singular value, relative to the largest and to the root of the
/// longer side. Anything above is more than rounding.
const DEPENDENT_ROUNDING: f64 = 2.0 * f64::EPSILON;

/// A smaller share of the largest singular value, or of the largest coefficient of a dependence,
/// would be lost if the matrix were stored in single precision.
const SINGLE_PRECISION: f64 = f32::EPSILON as f64;

/// The rounding of a computed singular vector is about ε times the condition number. A coefficient
/// this many times larger is real.
const COEFFICIENT_MARGIN: f64 = 1e3;

/// The singular values of a matrix and its left singular vectors, cut at the numerical rank.
pub(super) struct Spectrum {
    pub(super) rank: usize,
    /// All singular values, largest first.
    pub(super) values: Vec<f64>,
    /// All left singular vectors, one a column.
    pub(super) vectors: Mat<f64>,
    longer_side: f64,
}

impl Spectrum {
    pub(super) fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        let (values, vectors) = left_singular_vectors(a)?;
        let longer_side = a.nrows().max(a.ncols()) as f64;
        let threshold = RANK_TOLERANCE * longer_side * norm_max(&values);
        Ok(Self {
            rank: values.iter().filter(|&&value| value > threshold).count(),
            values,
            vectors,
            longer_side,
        })
    }

    /// The spectrum of `a` within the span of the orthonormal columns of `range`. Its vectors fill
    /// that span, even where the singular values are too small to be resolved.
    pub(super) fn within(range: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Result<Self, Error> {
        let mut spectrum = Self::new(matrix_product(range.transpose(), a).as_ref())?;
        spectrum.vectors = matrix_product(range, spectrum.vectors.as_ref());
        Ok(spectrum)
    }

    /// An orthonormal basis of the range, one vector a column.
    pub(super) fn range(&self) -> MatRef<'_, f64> {
        self.vectors.get(.., ..self.rank)
    }

    /// The condition number over the first `rank` singular values. None is known to better than ε
    /// times the largest.
    pub(super) fn condition_number(&self, rank: usize) -> f64 {
        if rank == 0 {
            return 1.0;
        }
        (self.values[0] / self.values[rank - 1]).min(1.0 / f64::EPSILON)
    }

    /// Whether single precision would lose a singular value that counts.
    pub(super) fn keeps_a_small_value(&self) -> bool {
        self.condition_number(self.rank) * SINGLE_PRECISION > 1.0
    }

    /// Whether a singular value that does not count is more than dependent rows would leave.
    pub(super) fn drops_more_than_rounding(&self) -> bool {
        let rounding = DEPENDENT_ROUNDING * self.longer_side.sqrt() * self.values[0];
        self.values[self.rank..]
            .iter()
            .any(|&value| value > rounding)
    }

    /// Whether the coefficients of a dependence between the rows fade gradually into rounding.
    ///
    /// A repeated or summed row has coefficients that are plainly zero or not. Fading ones mark a
    /// chain of independent rows whose condition number grows with each link, as in `0.3 rᵢ + rᵢ₋₁`
    /// or Kahan's matrix. Its last singular value can lie far below rounding.
    pub(super) fn has_a_fading_dependence(&self) -> bool {
        // The part of any vector outside the range holds the coefficients of a dependence.
        let mut coefficients = probe(self.vectors.nrows());
        let inside = product(self.range().transpose(), &coefficients);
        add_scaled(&mut coefficients, -1.0, &product(self.range(), &inside));

        let rounding = COEFFICIENT_MARGIN * f64::EPSILON * self.condition_number(self.rank);
        let faint = rounding..SINGLE_PRECISION * norm_max(&coefficients);
        coefficients
            .iter()
            .any(|entry| faint.contains(&entry.abs()))
    }
}

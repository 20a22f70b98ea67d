//! The ℓ₁ norm and its weighted and complex forms.

use crate::error::{Error, check_vector, require};

/// The norm Σ |xᵢ| / wᵢ that stands for ‖x‖₁. Its dual, max wᵢ |zᵢ|, stands for ‖z‖∞.
#[derive(Clone, Debug, Default)]
pub struct Norm {
    /// 1 / wᵢ, or `None` if every weight is 1.
    pub(super) costs: Option<Vec<f64>>,
    pub(super) complex: bool,
}

impl Norm {
    /// The plain ℓ₁ norm.
    pub fn l1() -> Self {
        Self::default()
    }

    /// Σ |xᵢ| / wᵢ: a larger weight makes an entry cheaper.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a weight is not positive and finite.
    pub fn weighted(weights: &[f64]) -> Result<Self, Error> {
        for &weight in weights {
            let usable = weight.is_normal() && weight > 0.0;
            require(usable, "a weight", weight, "positive and finite")?;
        }
        Ok(Self {
            costs: Some(weights.iter().map(|weight| 1.0 / weight).collect()),
            complex: false,
        })
    }

    /// Reads a vector as its real parts followed by its imaginary parts, and sums the moduli.
    /// There is then one weight for each complex entry.
    #[must_use]
    pub fn complex(mut self) -> Self {
        self.complex = true;
        self
    }

    /// The norm of `x`: Σ |xᵢ| / wᵢ. It is NaN if `x` has a NaN, or a length that does not fit.
    pub fn value(&self, x: &[f64]) -> f64 {
        if !self.fits(x.len()) {
            return f64::NAN;
        }
        (0..self.terms(x.len()))
            .map(|term| self.modulus(x, term) * self.cost(term))
            .sum()
    }

    /// The dual norm of `z`: max wᵢ |zᵢ|. It is NaN if `z` has a NaN, or a length that does not fit.
    pub fn dual_value(&self, z: &[f64]) -> f64 {
        if !self.fits(z.len()) || z.iter().any(|entry| entry.is_nan()) {
            return f64::NAN;
        }
        (0..self.terms(z.len()))
            .map(|term| self.modulus(z, term) / self.cost(term))
            .fold(0.0, f64::max)
    }

    /// The largest weight over the smallest.
    pub(super) fn spread(&self) -> f64 {
        let Some(costs) = &self.costs else {
            return 1.0;
        };
        let highest = costs.iter().copied().fold(0.0, f64::max);
        let lowest = costs.iter().copied().fold(f64::INFINITY, f64::min);
        (highest / lowest).min(f64::MAX)
    }

    /// The number of terms in the norm of a vector of `len` entries.
    pub(super) fn terms(&self, len: usize) -> usize {
        if self.complex { len / 2 } else { len }
    }

    /// Refuses a matrix of `cols` columns whose vectors this norm cannot measure.
    pub(super) fn check(&self, cols: usize) -> Result<(), Error> {
        if cols == 0 {
            return Err(Error::Empty);
        }
        require(
            !self.complex || cols.is_multiple_of(2),
            "the number of columns",
            cols,
            "even for a complex norm",
        )?;
        match &self.costs {
            Some(costs) => check_vector("the weight vector", costs, self.terms(cols)),
            None => Ok(()),
        }
    }

    fn fits(&self, len: usize) -> bool {
        len == 0 || self.check(len).is_ok()
    }

    fn cost(&self, term: usize) -> f64 {
        self.costs.as_ref().map_or(1.0, |costs| costs[term])
    }

    fn modulus(&self, vector: &[f64], term: usize) -> f64 {
        if self.complex {
            vector[term].hypot(vector[vector.len() / 2 + term])
        } else {
            vector[term].abs()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_has_its_value_and_its_dual() {
        let vector = [3.0, -5.0, -4.0, 12.0];
        let cases = [
            (Norm::l1(), 24.0, 12.0),
            (Norm::weighted(&[1.0, 4.0, 2.0, 0.5]).unwrap(), 30.25, 20.0),
            (Norm::l1().complex(), 18.0, 13.0),
            (Norm::weighted(&[4.0, 0.5]).unwrap().complex(), 27.25, 20.0),
        ];
        for (norm, value, dual_value) in cases {
            test_support::assert_close(norm.value(&vector), value, 1e-12);
            test_support::assert_close(norm.dual_value(&vector), dual_value, 1e-12);
        }
    }

    #[test]
    fn a_vector_that_does_not_fit_has_no_norm() {
        let cases = [
            (Norm::l1(), [1.0, f64::NAN, 1.0]),
            (Norm::l1().complex(), [1.0; 3]),
            (Norm::weighted(&[1.0, 1.0]).unwrap(), [1.0; 3]),
        ];
        for (norm, vector) in cases {
            assert!(norm.value(&vector).is_nan());
            assert!(norm.dual_value(&vector).is_nan());
        }
    }
}

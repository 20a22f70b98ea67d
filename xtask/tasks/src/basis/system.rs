//! A matrix as the solvers see it, and the way back from their answer to a signal.

use std::borrow::Cow;

use lp_cheb::noisy::{Field, Sensing};
use mri_sampling::Basis;

use super::product::{Product, SparseProduct, multiply};
use crate::error::Result;

use crate::matrix::{DenseMatrix, SensingMatrix};

/// The matrix AΨ, the basis Ψ and the weights. Without a basis, Ψ is the identity.
pub(crate) struct System<'a> {
    measuring: Measuring,
    synthesis: Synthesis<'a>,
    weights: Option<Vec<f64>>,
    signal_len: usize,
}

/// How AΨ is held.
enum Measuring {
    Stored(SensingMatrix),
    /// A is sparse or an operator, and the product would be dense.
    SparseTimesNamed(SensingMatrix, Basis),
    /// The product could have far more nonzeros than its factors.
    SparseTimesSparse(SparseProduct),
}

/// How Ψ is held.
enum Synthesis<'a> {
    Identity,
    Named(Basis),
    Dictionary(Sensing<'a>),
}

impl<'a> System<'a> {
    pub(super) fn plain(matrix: SensingMatrix, weights: Option<Vec<f64>>) -> Self {
        Self {
            signal_len: matrix.shape().1,
            measuring: Measuring::Stored(matrix),
            synthesis: Synthesis::Identity,
            weights,
        }
    }

    pub(super) fn with_named_basis(
        matrix: SensingMatrix,
        basis: Basis,
        weights: Option<Vec<f64>>,
    ) -> Result<Self> {
        let signal_len = matrix.shape().1;
        let measuring = match matrix {
            SensingMatrix::Dense(dense) => {
                let product = match dense {
                    DenseMatrix::Real(a) => DenseMatrix::Real(basis.sensed_by(a.as_ref())?),
                    DenseMatrix::Complex(a) => {
                        DenseMatrix::Complex(basis.sensed_by_complex(a.as_ref())?)
                    }
                };
                Measuring::Stored(SensingMatrix::Dense(product))
            }
            sparse => Measuring::SparseTimesNamed(sparse, basis.clone()),
        };
        Ok(Self {
            measuring,
            synthesis: Synthesis::Named(basis),
            weights,
            signal_len,
        })
    }

    pub(super) fn with_dictionary(
        matrix: SensingMatrix,
        dictionary: &'a SensingMatrix,
        weights: Option<Vec<f64>>,
    ) -> Result<Self> {
        let measuring = match multiply(&matrix, dictionary)? {
            Product::Dense(product) => Measuring::Stored(SensingMatrix::Dense(product)),
            Product::Sparse(product) => Measuring::SparseTimesSparse(product),
        };
        Ok(Self {
            measuring,
            synthesis: Synthesis::Dictionary(dictionary.sensing()?),
            weights,
            signal_len: matrix.shape().1,
        })
    }

    /// AΨ, unless it is known only by its products.
    pub(crate) fn matrix(&self) -> Option<&SensingMatrix> {
        match &self.measuring {
            Measuring::Stored(matrix) => Some(matrix),
            Measuring::SparseTimesNamed(..) | Measuring::SparseTimesSparse(_) => None,
        }
    }

    /// AΨ, which is complex if A or Ψ is. This may copy the matrix.
    pub(crate) fn sensing(&self) -> Result<Sensing<'_>> {
        Ok(match &self.measuring {
            Measuring::Stored(matrix) => matrix.sensing()?,
            Measuring::SparseTimesNamed(matrix, basis) => matrix.sensing()?.with_basis(basis)?,
            Measuring::SparseTimesSparse(product) => Sensing::operator(product, product.field())?,
        })
    }

    /// One positive weight for each coefficient.
    pub(crate) fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// The samples of a signal, which are the columns of A.
    pub(crate) fn signal_len(&self) -> usize {
        self.signal_len
    }

    /// Whether coefficients in this `field` give complex signals.
    pub(crate) fn has_complex_signals(&self, field: Field) -> bool {
        match &self.synthesis {
            Synthesis::Dictionary(dictionary) if dictionary.field() == Field::Complex => true,
            _ => field == Field::Complex,
        }
    }

    /// The signal Ψc. In the complex `field`, both are real parts followed by imaginary parts.
    pub(crate) fn signal<'c>(
        &self,
        coefficients: &'c [f64],
        field: Field,
    ) -> Result<Cow<'c, [f64]>> {
        if let Synthesis::Dictionary(dictionary) = &self.synthesis
            && dictionary.field() == Field::Complex
        {
            // Real coefficients have imaginary parts of 0.
            let mut both_parts = coefficients.to_vec();
            both_parts.resize(2 * dictionary.shape().1, 0.0);
            return Ok(dictionary.times(&both_parts)?.into());
        }
        // A real basis acts on each part by itself.
        let mut signal = Vec::new();
        for part in coefficients.chunks(coefficients.len() / field.parts()) {
            match &self.synthesis {
                Synthesis::Identity => return Ok(coefficients.into()),
                Synthesis::Named(basis) => signal.extend(basis.synthesise(part)?),
                Synthesis::Dictionary(dictionary) => signal.extend(dictionary.times(part)?),
            }
        }
        Ok(signal.into())
    }
}

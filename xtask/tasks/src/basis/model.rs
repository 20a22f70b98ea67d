//! The basis and the weights that the user gave, and whether they fit a matrix.

use mri_sampling::{Basis, Wavelet};
use serde_json::{Map, Value, json};

use super::system::System;
use crate::error::{About, Result, require};
use crate::host::Host;
use crate::matrix::{Matrix, SensingMatrix};
use crate::memory::Need;
use crate::memory::matrices::MatrixSize;
use crate::named::Named;

/// A signal whose length is the square of this side, or of a longer one, may well be a picture.
const MIN_PICTURE_SIDE: usize = 8;

/// A transform's plan, its scratch and its weights take this many vectors of the signal's length.
const PLAN_VECTORS: usize = 32;

/// In what way the signals are sparse.
pub(crate) struct SignalModel {
    pub(super) basis: BasisSource,
    pub(super) shape: Option<(usize, usize)>,
    pub(super) weights: WeightSource,
}

#[derive(Debug, Default)]
pub(super) enum BasisSource {
    #[default]
    Identity,
    Named(BasisName),
    /// One atom a column.
    Dictionary(Matrix),
}

pub(super) enum WeightSource {
    Equal,
    /// The S of `--weighting`, which comes only with a named basis.
    Exponent(f64),
    Given(Named<Vec<f64>>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum BasisName {
    Dct,
    Haar,
    Db4,
}

impl BasisName {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut names = [Self::Dct, Self::Haar, Self::Db4].into_iter();
        names.find(|name| name.as_str().eq_ignore_ascii_case(text))
    }

    fn as_str(self) -> &'static str {
        match self {
            Self::Dct => "dct",
            Self::Haar => "haar",
            Self::Db4 => "db4",
        }
    }

    fn plan(self, height: usize, width: usize) -> Result<Basis, mri_sampling::Error> {
        match self {
            Self::Dct => Basis::dct(height, width),
            Self::Haar => Basis::wavelet(Wavelet::Haar, height, width),
            Self::Db4 => Basis::wavelet(Wavelet::Db4, height, width),
        }
    }
}

impl SignalModel {
    /// The options as keys of a report. One that was not given is null.
    pub(crate) fn json(&self) -> Map<String, Value> {
        let basis = match &self.basis {
            BasisSource::Identity => Value::Null,
            BasisSource::Named(name) => json!(name.as_str()),
            BasisSource::Dictionary(dictionary) => json!(dictionary.name),
        };
        let (weights, weighting) = match &self.weights {
            WeightSource::Equal => (None, None),
            WeightSource::Exponent(exponent) => (None, Some(exponent)),
            WeightSource::Given(weights) => (Some(&weights.name), None),
        };
        Map::from_iter([
            ("basis".into(), basis),
            ("shape".into(), json!(self.shape)),
            ("weights".into(), json!(weights)),
            ("weighting".into(), json!(weighting)),
        ])
    }

    /// The size of the [`system`](Self::system) of `matrix`, and the memory that forming it takes.
    /// Complex measurements make the system complex too.
    pub(crate) fn size(&self, matrix: &SensingMatrix, is_complex: bool) -> (MatrixSize, Need) {
        let is_complex = is_complex || matrix.is_complex();
        let (rows, samples) = matrix.shape();
        let own = MatrixSize::new((rows, samples), is_complex, matrix.nonzeros());
        match &self.basis {
            BasisSource::Identity => (own, Need::default()),
            BasisSource::Named(_) => (own, own.copy() + Need::doubles(&[samples, PLAN_VECTORS])),
            BasisSource::Dictionary(Matrix { stored: basis, .. }) => {
                let (_, atoms) = basis.shape();
                let nonzeros = matrix.nonzeros().zip(basis.nonzeros()).map(|(a, b)| a + b);
                // Only the product of two sparse matrices is never formed.
                let nonzeros = nonzeros.filter(|_| matrix.is_sparse() && basis.is_sparse());
                let product =
                    MatrixSize::new((rows, atoms), is_complex || basis.is_complex(), nonzeros);
                // A real factor of a complex product is widened.
                let factors = (own.copy() + basis.size().copy()) * 2;
                (product, product.copy() + factors)
            }
        }
    }

    /// What the solvers see of a matrix.
    pub(crate) fn system(&self, matrix: Matrix, host: &dyn Host) -> Result<System<'_>> {
        let Matrix {
            name,
            stored: matrix,
        } = matrix;
        let (_, samples) = matrix.shape();
        self.check_sizes(samples, &name)?;
        let weights = match &self.weights {
            WeightSource::Given(weights) => Some(weights.value.clone()),
            WeightSource::Equal | WeightSource::Exponent(_) => None,
        };
        match &self.basis {
            BasisSource::Identity => Ok(System::plain(matrix, weights)),
            BasisSource::Named(name) => {
                let (height, width) = self.shape.unwrap_or_else(|| shape_of_signal(samples, host));
                let basis = name.plan(height, width)?;
                let weights = match self.weights {
                    WeightSource::Exponent(exponent) => {
                        Some(basis.weights(exponent).about("--weighting")?)
                    }
                    _ => weights,
                };
                System::with_named_basis(matrix, basis, weights)
            }
            BasisSource::Dictionary(dictionary) => {
                System::with_dictionary(matrix, &dictionary.stored, weights)
                    .about(format_args!("{name} times {}", dictionary.name))
            }
        }
    }

    /// Refuses options that do not fit the matrix called `matrix_name`, which has `samples` columns.
    fn check_sizes(&self, samples: usize, matrix_name: &str) -> Result<()> {
        if let Some((height, width)) = self.shape {
            let pixels = height.saturating_mul(width);
            require!(
                pixels == samples,
                "--shape {height}x{width} has {pixels} pixels, but {matrix_name} has {samples} \
                 columns; there must be one column for each pixel"
            );
        }

        let mut coefficients = samples;
        let mut owner = matrix_name;
        if let BasisSource::Dictionary(Matrix { name, stored }) = &self.basis {
            let (rows, atoms) = stored.shape();
            require!(
                rows == samples,
                "--basis {name} is {rows}×{atoms}, but {matrix_name} has {samples} columns; \
                 put one atom of {samples} entries in each column"
            );
            coefficients = atoms;
            owner = name;
        }

        if let WeightSource::Given(Named {
            name,
            value: values,
        }) = &self.weights
        {
            require!(
                values.len() == coefficients,
                "--weights {name} has {} weights, but {owner} has {coefficients} columns; \
                 give one weight for each",
                values.len()
            );
        }
        Ok(())
    }
}

/// The shape when `--shape` is not given: one row. The user is told if a picture is likely.
fn shape_of_signal(samples: usize, host: &dyn Host) -> (usize, usize) {
    let side = samples.isqrt();
    if side >= MIN_PICTURE_SIDE && side * side == samples {
        host.note(format_args!(
            "the basis is for a signal of {samples} samples; for a picture add --shape {side}x{side}"
        ));
    }
    (1, samples)
}

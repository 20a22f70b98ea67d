//! An array in memory.

use num_complex::Complex64;

use crate::error::Error;
use crate::memory::require_memory;
use crate::shape::{saturating_len, squeezed, to_row_major};

/// The type in which an array's values are stored, as far as writing keeps it.
///
/// A stored type that is not listed reads as [`F64`](Self::F64), and half precision as
/// [`F32`](Self::F32).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// False and true, as 0 and 1.
    Bool,
    /// Whole numbers from 0 to 255.
    U8,
    /// Whole numbers from 0 to 65,535.
    U16,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
    /// Whole numbers that count or name things. They are written as 64-bit integers.
    Index,
}

/// A dense array, real or complex, with the last index running fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    real: Vec<f64>,
    imaginary: Option<Vec<f64>>,
    element: Element,
}

impl Array {
    /// A real array, to be stored as `element`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there is one value for each entry of `shape`.
    pub fn new(shape: Vec<usize>, values: Vec<f64>, element: Element) -> Result<Self, Error> {
        check_length(&shape, values.len())?;
        Ok(Self::from_row_major(shape, values, None, element))
    }

    /// A complex array in double precision.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless there is one value for each entry of `shape`.
    pub fn from_complex(shape: Vec<usize>, values: &[Complex64]) -> Result<Self, Error> {
        check_length(&shape, values.len())?;
        let real = values.iter().map(|value| value.re).collect();
        let imaginary = values.iter().map(|value| value.im).collect();
        Ok(Self::from_row_major(
            shape,
            real,
            Some(imaginary),
            Element::F64,
        ))
    }

    /// For readers, which have checked the lengths.
    pub(crate) fn from_row_major(
        shape: Vec<usize>,
        real: Vec<f64>,
        imaginary: Option<Vec<f64>>,
        element: Element,
    ) -> Self {
        debug_assert_eq!(real.len(), saturating_len(&shape));
        Self {
            shape,
            real,
            imaginary,
            element,
        }
    }

    /// As [`Self::from_row_major`], for values stored with the first index running fastest.
    pub(crate) fn from_column_major(
        shape: Vec<usize>,
        real: Vec<f64>,
        imaginary: Option<Vec<f64>>,
        element: Element,
    ) -> Result<Self, Error> {
        require_memory(real.len(), size_of::<f64>())?;
        let real = to_row_major(real, &shape);
        let imaginary = imaginary.map(|parts| to_row_major(parts, &shape));
        Ok(Self::from_row_major(shape, real, imaginary, element))
    }

    /// The length of each axis. A single number may have no axes.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The lengths of the axes that are longer than 1.
    pub fn squeezed_shape(&self) -> Vec<usize> {
        squeezed(&self.shape)
    }

    /// The stored type of the values, or of each part of complex ones.
    pub fn element(&self) -> Element {
        self.element
    }

    /// The real parts.
    pub fn real(&self) -> &[f64] {
        &self.real
    }

    /// The real parts, without a copy.
    pub fn into_real(self) -> Vec<f64> {
        self.real
    }

    /// The imaginary parts, if the array is stored as complex.
    pub fn imaginary(&self) -> Option<&[f64]> {
        self.imaginary.as_deref()
    }

    /// Whether every imaginary part is absent or zero. BART stores real data as complex too.
    pub fn is_real(&self) -> bool {
        self.imaginary.iter().flatten().all(|&part| part == 0.0)
    }

    /// The values as complex numbers.
    pub fn to_complex(&self) -> Vec<Complex64> {
        match &self.imaginary {
            Some(imaginary) => std::iter::zip(&self.real, imaginary)
                .map(|(&re, &im)| Complex64::new(re, im))
                .collect(),
            None => self.real.iter().map(Complex64::from).collect(),
        }
    }

    /// The value at a row-major position.
    pub(crate) fn value(&self, position: usize) -> Complex64 {
        let imaginary = self.imaginary().map_or(0.0, |parts| parts[position]);
        Complex64::new(self.real[position], imaginary)
    }
}

fn check_length(shape: &[usize], found: usize) -> Result<(), Error> {
    if found != saturating_len(shape) {
        return Err(Error::Length {
            shape: shape.to_vec(),
            found,
        });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_must_fill_the_shape() {
        let error = Array::new(vec![2, 3], vec![0.0; 5], Element::F64).unwrap_err();
        assert_eq!(
            error.to_string(),
            "5 values were given for an array of shape 2×3"
        );
        assert!(Array::from_complex(vec![2], &[Complex64::I]).is_err());
        assert!(Array::new(vec![0, 3], Vec::new(), Element::F64).is_ok());
    }

    #[test]
    fn an_array_is_real_if_its_imaginary_parts_are_zero() {
        let is_real = |im| {
            let values = [Complex64::ONE, Complex64::new(2.0, im)];
            Array::from_complex(vec![2], &values).unwrap().is_real()
        };
        assert!(is_real(0.0));
        assert!(!is_real(1e-300));
        assert!(!is_real(f64::NAN));
    }
}

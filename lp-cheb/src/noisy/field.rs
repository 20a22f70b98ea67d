//! Real or complex numbers.

/// The kind of number in a matrix and its vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Real numbers.
    Real,
    /// Complex numbers. A vector is its real parts followed by its imaginary parts.
    Complex,
}

impl Field {
    /// How many `f64` make one number.
    pub fn parts(self) -> usize {
        match self {
            Self::Real => 1,
            Self::Complex => 2,
        }
    }
}

/// Multiplies a complex vector by i.
pub(super) fn times_i(vector: &mut [f64]) {
    let (real, imaginary) = vector.split_at_mut(vector.len() / 2);
    for (real, imaginary) in real.iter_mut().zip(imaginary) {
        (*real, *imaginary) = (-*imaginary, *real);
    }
}

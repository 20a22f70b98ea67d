//! Products with any kind of matrix, behind one object.

use super::stored::Stored;
use crate::matrix_free::LinearOperator;
use crate::noisy::field::times_i;
use crate::vector::scale;

/// A matrix with the working memory of one thread. A complex one acts on split vectors.
pub(crate) trait Products {
    /// `out = A x`.
    fn times(&mut self, x: &[f64], out: &mut [f64]);

    /// `out = Aᴴ y`.
    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]);
}

/// A matrix that threads share.
pub(super) trait Shared: Send + Sync {
    fn products(&self) -> Box<dyn Products + '_>;
}

pub(super) struct RealProducts<'s>(pub(super) &'s Stored<'s>);

impl Products for RealProducts<'_> {
    fn times(&mut self, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.0.add_product(x, out);
    }

    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]) {
        self.0.transposed_times(y, out);
    }
}

/// With M the real part stacked on the imaginary part, A x = M Re x + i M Im x.
pub(super) struct ComplexProducts<'s>(pub(super) &'s Stored<'s>);

impl Products for ComplexProducts<'_> {
    fn times(&mut self, x: &[f64], out: &mut [f64]) {
        let (real, imaginary) = x.split_at(x.len() / 2);
        out.fill(0.0);
        self.0.add_product(imaginary, out);
        times_i(out);
        self.0.add_product(real, out);
    }

    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]) {
        let (real, imaginary) = out.split_at_mut(out.len() / 2);
        self.0.transposed_times(y, real);
        // Im(Aᴴy) = Re(Aᴴ(−iy)).
        let mut turned = y.to_vec();
        times_i(&mut turned);
        scale(&mut turned, -1.0);
        self.0.transposed_times(&turned, imaginary);
    }
}

struct OperatorProducts<'s, A: LinearOperator> {
    operator: &'s A,
    scratch: A::Scratch,
}

impl<A: LinearOperator> Shared for &A {
    fn products(&self) -> Box<dyn Products + '_> {
        Box::new(OperatorProducts {
            operator: *self,
            scratch: self.scratch(),
        })
    }
}

impl<A: LinearOperator> Products for OperatorProducts<'_, A> {
    fn times(&mut self, x: &[f64], out: &mut [f64]) {
        self.operator.apply(x, out, &mut self.scratch);
    }

    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]) {
        self.operator.apply_adjoint(y, out, &mut self.scratch);
    }
}

/// A real matrix that acts on the real and imaginary parts of a vector alike.
pub(super) struct BothParts<'s>(pub(super) Box<dyn Products + 's>);

impl Products for BothParts<'_> {
    fn times(&mut self, x: &[f64], out: &mut [f64]) {
        let (real, imaginary) = out.split_at_mut(out.len() / 2);
        self.0.times(&x[..x.len() / 2], real);
        self.0.times(&x[x.len() / 2..], imaginary);
    }

    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]) {
        let (real, imaginary) = out.split_at_mut(out.len() / 2);
        self.0.adjoint_times(&y[..y.len() / 2], real);
        self.0.adjoint_times(&y[y.len() / 2..], imaginary);
    }
}

/// A complex matrix whose signals have no imaginary part.
pub(super) struct RealPart<'s> {
    pub(super) matrix: Box<dyn Products + 's>,
    /// The signal with both parts.
    pub(super) signal: Vec<f64>,
}

impl Products for RealPart<'_> {
    fn times(&mut self, x: &[f64], out: &mut [f64]) {
        let (real, imaginary) = self.signal.split_at_mut(x.len());
        real.copy_from_slice(x);
        imaginary.fill(0.0);
        self.matrix.times(&self.signal, out);
    }

    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]) {
        self.matrix.adjoint_times(y, &mut self.signal);
        out.copy_from_slice(&self.signal[..out.len()]);
    }
}

/// The product A·Ψ.
pub(super) struct Composed<'s> {
    pub(super) matrix: Box<dyn Products + 's>,
    pub(super) basis: Box<dyn Products + 's>,
    pub(super) signal: Vec<f64>,
}

impl Products for Composed<'_> {
    fn times(&mut self, x: &[f64], out: &mut [f64]) {
        self.basis.times(x, &mut self.signal);
        self.matrix.times(&self.signal, out);
    }

    fn adjoint_times(&mut self, y: &[f64], out: &mut [f64]) {
        self.matrix.adjoint_times(y, &mut self.signal);
        self.basis.adjoint_times(&self.signal, out);
    }
}

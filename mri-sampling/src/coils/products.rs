//! Products of complex numbers, entry by entry.

use faer::c32;
use mstar_simd::{Simd, dispatch};

/// What is done with `a` and `b`.
#[derive(Clone, Copy)]
pub(super) enum Product {
    /// `out = a b`.
    Set,
    /// `out += a b`.
    Add,
    /// `out += ā b`.
    AddConjugate,
}

impl Product {
    /// `a` and `b` may be longer than `out`.
    pub(super) fn apply(self, a: &[c32], b: &[c32], out: &mut [c32]) {
        dispatch!(|simd| self.apply_with(simd, &a[..out.len()], &b[..out.len()], out))
    }

    #[inline(always)]
    fn apply_with<S: Simd>(self, simd: S, a: &[c32], b: &[c32], out: &mut [c32]) {
        let (a, a_rest) = S::as_simd_c32s(a);
        let (b, b_rest) = S::as_simd_c32s(b);
        let (out, out_rest) = S::as_mut_simd_c32s(out);
        for (out, (&a, &b)) in out.iter_mut().zip(a.iter().zip(b)) {
            *out = match self {
                Self::Set => simd.mul_e_c32s(a, b),
                Self::Add => simd.mul_add_e_c32s(a, b, *out),
                Self::AddConjugate => simd.conj_mul_add_e_c32s(a, b, *out),
            };
        }
        for (out, (a, b)) in out_rest.iter_mut().zip(a_rest.iter().zip(b_rest)) {
            match self {
                Self::Set => *out = a * b,
                Self::Add => *out += a * b,
                Self::AddConjugate => *out += a.conj() * b,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coils::scan::narrow;
    use crate::testing::complex_normals;

    #[test]
    fn each_product_is_that_of_scalars_at_any_length() {
        let draw =
            |index| -> Vec<c32> { complex_normals(20, index).into_iter().map(narrow).collect() };
        let [a, b, start] = [0, 1, 2].map(draw);
        for len in 0..20 {
            let check = |product: Product, expected: &dyn Fn(usize) -> c32| {
                let mut out = start[..len].to_vec();
                product.apply(&a, &b, &mut out);
                assert!((0..len).all(|k| (out[k] - expected(k)).norm() < 1e-5));
            };
            check(Product::Set, &|k| a[k] * b[k]);
            check(Product::Add, &|k| start[k] + a[k] * b[k]);
            check(Product::AddConjugate, &|k| start[k] + a[k].conj() * b[k]);
        }
    }
}

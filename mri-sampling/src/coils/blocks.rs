//! Orthonormal transforms of 8×8 blocks, with one block in each lane of the vectors.

use std::f32::consts::FRAC_1_SQRT_2;

use mstar_simd::{Pack, Simd};

pub(super) const SIDE: usize = 8;

pub(super) type Line<S> = [Pack<f32, S>; SIDE];

/// A transform of 8 values, whose first coefficient is their mean times √8.
pub(super) trait Transform {
    fn forward<S: Simd>(simd: S, x: Line<S>) -> Line<S>;
    fn inverse<S: Simd>(simd: S, c: Line<S>) -> Line<S>;
}

/// The discrete cosine transform of type II, which suits texture and slopes.
pub(super) struct Dct;

/// ½ cos(kπ/16) for k from 0.
const COSINES: [f32; SIDE] = [
    0.5,
    0.490_392_63,
    0.461_939_75,
    0.415_734_8,
    0.353_553_38,
    0.277_785_12,
    0.191_341_71,
    0.097_545_16,
];

/// The odd frequencies from the differences of mirrored values. The matrix is symmetric.
const ODD: [[f32; 4]; 4] = {
    let [_, c1, _, c3, _, c5, _, c7] = COSINES;
    [
        [c1, c3, c5, c7],
        [c3, -c7, -c1, -c5],
        [c5, -c1, c7, c3],
        [c7, -c5, c3, -c1],
    ]
};

#[inline(always)]
fn odd_part<S: Simd>(simd: S, x: [Pack<f32, S>; 4]) -> [Pack<f32, S>; 4] {
    let mut out = x;
    for (out, row) in out.iter_mut().zip(ODD) {
        *out = x[0] * Pack::splat(simd, row[0]);
        for col in 1..4 {
            *out = x[col].mul_add(Pack::splat(simd, row[col]), *out);
        }
    }
    out
}

/// The symmetric matrix that gives the frequencies 2 and 6.
#[inline(always)]
fn rotate<S: Simd>(simd: S, a: Pack<f32, S>, b: Pack<f32, S>) -> (Pack<f32, S>, Pack<f32, S>) {
    let c2 = Pack::splat(simd, COSINES[2]);
    let c6 = Pack::splat(simd, COSINES[6]);
    (a.mul_add(c2, b * c6), b.neg_mul_add(c2, a * c6))
}

/// The sum and the difference, times `scale`.
#[inline(always)]
fn butterfly<S: Simd>(
    simd: S,
    a: Pack<f32, S>,
    b: Pack<f32, S>,
    scale: f32,
) -> (Pack<f32, S>, Pack<f32, S>) {
    let scale = Pack::splat(simd, scale);
    let scaled = a * scale;
    (b.mul_add(scale, scaled), b.neg_mul_add(scale, scaled))
}

impl Transform for Dct {
    #[inline(always)]
    fn forward<S: Simd>(simd: S, x: Line<S>) -> Line<S> {
        let sums = [x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]];
        let [c1, c3, c5, c7] = odd_part(simd, [x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]]);
        let (c0, c4) = butterfly(simd, sums[0] + sums[3], sums[1] + sums[2], COSINES[4]);
        let (c2, c6) = rotate(simd, sums[0] - sums[3], sums[1] - sums[2]);
        [c0, c1, c2, c3, c4, c5, c6, c7]
    }

    #[inline(always)]
    fn inverse<S: Simd>(simd: S, c: Line<S>) -> Line<S> {
        let (outer, inner) = butterfly(simd, c[0], c[4], COSINES[4]);
        let (outer_change, inner_change) = rotate(simd, c[2], c[6]);
        let even = [
            outer + outer_change,
            inner + inner_change,
            inner - inner_change,
            outer - outer_change,
        ];
        let odd = odd_part(simd, [c[1], c[3], c[5], c[7]]);
        let mut x = c;
        for i in 0..4 {
            x[i] = even[i] + odd[i];
            x[7 - i] = even[i] - odd[i];
        }
        x
    }
}

/// Three levels of Haar's wavelet, which suits sharp edges.
pub(super) struct Haar;

impl Transform for Haar {
    #[inline(always)]
    fn forward<S: Simd>(simd: S, x: Line<S>) -> Line<S> {
        let (a, c4) = butterfly(simd, x[0], x[1], FRAC_1_SQRT_2);
        let (b, c5) = butterfly(simd, x[2], x[3], FRAC_1_SQRT_2);
        let (c, c6) = butterfly(simd, x[4], x[5], FRAC_1_SQRT_2);
        let (d, c7) = butterfly(simd, x[6], x[7], FRAC_1_SQRT_2);
        let (left, c2) = butterfly(simd, a, b, FRAC_1_SQRT_2);
        let (right, c3) = butterfly(simd, c, d, FRAC_1_SQRT_2);
        let (c0, c1) = butterfly(simd, left, right, FRAC_1_SQRT_2);
        [c0, c1, c2, c3, c4, c5, c6, c7]
    }

    #[inline(always)]
    fn inverse<S: Simd>(simd: S, coefficients: Line<S>) -> Line<S> {
        let [c0, c1, c2, c3, c4, c5, c6, c7] = coefficients;
        let (left, right) = butterfly(simd, c0, c1, FRAC_1_SQRT_2);
        let (a, b) = butterfly(simd, left, c2, FRAC_1_SQRT_2);
        let (c, d) = butterfly(simd, right, c3, FRAC_1_SQRT_2);
        let (x0, x1) = butterfly(simd, a, c4, FRAC_1_SQRT_2);
        let (x2, x3) = butterfly(simd, b, c5, FRAC_1_SQRT_2);
        let (x4, x5) = butterfly(simd, c, c6, FRAC_1_SQRT_2);
        let (x6, x7) = butterfly(simd, d, c7, FRAC_1_SQRT_2);
        [x0, x1, x2, x3, x4, x5, x6, x7]
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use mstar_simd::Scalar;

    use super::*;

    /// One column for each unit vector.
    fn matrix(transform: fn(Scalar, Line<Scalar>) -> Line<Scalar>) -> [[f32; SIDE]; SIDE] {
        std::array::from_fn(|one| {
            let unit = std::array::from_fn(|at| Pack::splat(Scalar, f32::from(at == one)));
            transform(Scalar, unit).map(Pack::sum)
        })
    }

    fn assert_orthonormal<T: Transform>() {
        let (forward, inverse) = (matrix(T::forward), matrix(T::inverse));
        for i in 0..SIDE {
            for j in 0..SIDE {
                let product: f32 = (0..SIDE).map(|k| forward[i][k] * forward[j][k]).sum();
                assert!((product - f32::from(i == j)).abs() < 1e-6);
                assert!((forward[i][j] - inverse[j][i]).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn both_transforms_are_orthonormal_and_the_dct_has_its_cosines() {
        assert_orthonormal::<Dct>();
        assert_orthonormal::<Haar>();
        for (sample, column) in matrix(Dct::forward).into_iter().enumerate() {
            for (frequency, found) in column.into_iter().enumerate().skip(1) {
                let expected = 0.5 * (PI * (sample as f32 + 0.5) * frequency as f32 / 8.0).cos();
                assert!((found - expected).abs() < 1e-6);
            }
        }
    }
}

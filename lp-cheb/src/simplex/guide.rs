//! A first-order guess at the optimal basis, which saves most pivots.
//!
//! A few Douglas–Rachford steps, taken by [`sketch`], give each variable a merit, and the variables
//! of highest merit are mostly those of the optimal basis. Each step projects on the row space, so
//! this module keeps orthonormal vectors for that. Only speed rests on the guess: a bad one is just
//! another starting basis.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatRef, Par};
use mstar_simd::{Aligned, dispatch};

use super::panels::Panels;
use crate::across_lanes::NormalMap;
use crate::cancel::Cancel;
use crate::error::Error;
use crate::factor::cholesky;
use crate::matrix_free::{Kind, sketch};

/// With a smaller rank or nullity, there are too few pivots to save.
const LEAST_DIMENSION: usize = 16;

/// The two subspaces of `[I T]`, each the orthogonal complement of the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Space {
    Row,
    Null,
}

/// What is needed to guess the optimal basis for any direction.
#[derive(Clone, Debug)]
pub(super) struct Guide {
    /// Orthonormal rows that span `space`.
    vectors: Panels<f32>,
    pub(super) space: Space,
    /// The place in those vectors of each column of `[I T]`.
    places: Vec<usize>,
    pub(super) rank: usize,
}

impl Guide {
    /// Spans the smaller of the two spaces of `[I T]`. `None` if a guess would not pay, or if `T` is
    /// too badly conditioned.
    pub(super) fn new(t: MatRef<'_, f64>) -> Option<Self> {
        let (rank, nullity) = t.shape();
        if rank.min(nullity) < LEAST_DIMENSION {
            return None;
        }
        let space = if nullity < rank {
            Space::Null
        } else {
            Space::Row
        };
        Some(Self {
            vectors: Panels::from_matrix(orthonormal_columns(t, space)?.transpose()),
            space,
            places: (0..rank + nullity).collect(),
            rank,
        })
    }

    /// Spans the null space by the columns of `f`, where row `order[k]` belongs to column `k` of
    /// `[I T]`. The guess is only as good as they are orthonormal.
    pub(super) fn from_null_basis(f: MatRef<'_, f64>, order: &[usize]) -> Option<Self> {
        let nullity = f.ncols();
        let rank = f.nrows() - nullity;
        if rank.min(nullity) < LEAST_DIMENSION {
            return None;
        }
        Some(Self {
            vectors: Panels::from_matrix(f.transpose()),
            space: Space::Null,
            places: order.to_vec(),
            rank,
        })
    }

    /// The number of columns of `[I T]`.
    pub(super) fn cols(&self) -> usize {
        self.places.len()
    }

    /// The projection on the guide's space, for bundles in the order of `[I T]`.
    pub(super) fn normal_map(&self) -> NormalMap {
        let vectors = &self.vectors;
        NormalMap::from_fn((vectors.rows, self.cols()), |row, col| {
            vectors.data[vectors.locate(self.places[col]).at(row)]
        })
    }

    /// For each variable of the [`System`](super::system::System), how likely it is to be basic in
    /// the Chebyshev problem for the direction `[0, last_row]`. The mean square is 1, and the
    /// artificial variable has 0. `None` if single precision cannot hold the numbers.
    pub(super) fn merits(
        &self,
        last_row: &[f64],
        cancel: Cancel<'_>,
    ) -> Result<Option<Vec<f32>>, Error> {
        let offset = self.part_in(Space::Null, &self.places[self.rank..], last_row);
        self.sketched_merits(Kind::Chebyshev, offset, cancel)
    }

    /// As [`merits`](Self::merits), for basis pursuit on `[I T] x = rhs`.
    pub(super) fn pursuit_merits(
        &self,
        rhs: &[f64],
        cancel: Cancel<'_>,
    ) -> Result<Option<Vec<f32>>, Error> {
        // One solution is `[rhs, 0]`, and its part in the row space is the shortest.
        let offset = self.part_in(Space::Row, &self.places[..self.rank], rhs);
        self.sketched_merits(Kind::BasisPursuit, offset, cancel)
    }

    /// The projection on `space` of the vector that has `values` at `places`.
    fn part_in(&self, space: Space, places: &[usize], values: &[f64]) -> Aligned<f32> {
        let mut vector = Aligned::zeros(self.vectors.cols);
        for (&place, &value) in places.iter().zip(values) {
            vector[place] = value as f32;
        }
        let mut part = Aligned::zeros(vector.len());
        self.project(space, &vector, &mut vec![0.0; self.vectors.rows], &mut part);
        part
    }

    fn sketched_merits(
        &self,
        kind: Kind,
        mut offset: Aligned<f32>,
        cancel: Cancel<'_>,
    ) -> Result<Option<Vec<f32>>, Error> {
        if !scale_to_length(&mut offset, 1.0) {
            return Ok(None);
        }
        let cols = self.cols();
        let mut coefficients = vec![0.0; self.vectors.rows];
        // A step costs about as much as a pivot, and this many gave the least time.
        let steps = (cols - self.rank).isqrt();
        let mut cancelled = false;
        let mut sizes = sketch(kind, &offset, (self.rank, cols), steps, |x, out| {
            // The steps cannot be broken off, but without their projections they cost little.
            cancelled = cancelled || cancel();
            if !cancelled {
                self.project(Space::Row, x, &mut coefficients, out);
            }
        });
        if cancelled {
            return Err(Error::Cancelled);
        }
        if !scale_to_length(&mut sizes, (cols as f32).sqrt()) {
            return Ok(None);
        }

        let mut merits = Vec::with_capacity(cols + 1);
        merits.extend(self.places.iter().map(|&place| sizes[place]));
        merits.insert(self.rank, 0.0);
        Ok(Some(merits))
    }

    /// Projects `x` on `space`. `coefficients` is working memory, with an entry for each vector.
    fn project(&self, space: Space, x: &[f32], coefficients: &mut [f32], out: &mut [f32]) {
        self.vectors.times(x, coefficients);
        self.vectors.transposed_times(coefficients, out);
        if space != self.space {
            for (out, x) in out.iter_mut().zip(x) {
                *out = x - *out;
            }
        }
    }
}

/// Orthonormal columns that span one space of `[I T]`, by Cholesky QR: `Q = V L⁻ᵀ` with `LLᵀ = VᵀV`.
///
/// `V` is `[I; Tᵀ]` for the row space and `[−T; I]` for the null space. Either way `VᵀV` is the
/// identity plus the Gram matrix of the other block.
fn orthonormal_columns(t: MatRef<'_, f64>, space: Space) -> Option<Mat<f64>> {
    let (rank, nullity) = t.shape();
    let dimension = match space {
        Space::Row => rank,
        Space::Null => nullity,
    };
    let mut vectors = Mat::<f64>::zeros(rank + nullity, dimension);
    let (mut top, mut bottom) = vectors.split_at_row_mut(rank);
    let block = match space {
        Space::Row => {
            top.diagonal_mut().fill(1.0);
            bottom.copy_from(t.transpose());
            bottom
        }
        Space::Null => {
            top.copy_from(-t);
            bottom.diagonal_mut().fill(1.0);
            top
        }
    };
    let mut gram = Mat::<f64>::identity(dimension, dimension);
    matmul(
        &mut gram,
        BlockStructure::TriangularLower,
        Accum::Add,
        block.as_ref().transpose(),
        BlockStructure::Rectangular,
        block.as_ref(),
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
    let lower = cholesky(gram)?;
    solve_lower_triangular_in_place(lower.as_ref(), vectors.as_mut().transpose_mut(), Par::Seq);
    Some(vectors)
}

/// Returns `false` if the length of `v` is zero or out of range.
pub(super) fn scale_to_length(v: &mut [f32], length: f32) -> bool {
    let squared_length = dispatch!(|simd| mstar_simd::dot(simd, v, v));
    let factor = length / squared_length.sqrt();
    if !factor.is_normal() {
        return false;
    }
    for x in v {
        *x *= factor;
    }
    true
}

#[cfg(test)]
mod tests {
    use test_support::{assert_close, col, distance, gaussian_matrix, normals, to_vec};

    use super::*;
    use crate::simplex::reference::{assert_same, with_unit_columns};

    /// One shape for which the row space is kept, and one for the null space.
    const SHAPES: [(usize, usize); 2] = [(20, 45), (45, 20)];

    fn merits(guide: &Guide, last_row: &[f64]) -> Option<Vec<f32>> {
        guide.merits(last_row, &|| false).unwrap()
    }

    #[test]
    fn the_two_spaces_are_orthonormal_and_complementary() {
        let t = gaussian_matrix(7, 12, 0);
        let row = orthonormal_columns(t.as_ref(), Space::Row).unwrap();
        let null = orthonormal_columns(t.as_ref(), Space::Null).unwrap();
        assert_same(
            &(with_unit_columns(t.as_ref()) * &null),
            &Mat::zeros(7, 12),
            1e-12,
        );
        let projections = &row * row.transpose() + &null * null.transpose();
        assert_same(&projections, &Mat::identity(19, 19), 1e-12);
    }

    #[test]
    fn either_space_gives_the_projection_on_the_rows() {
        for (rank, nullity) in SHAPES {
            let t = gaussian_matrix(rank, nullity, 0);
            let x = normals(rank + nullity, 1);
            let q = with_unit_columns(t.as_ref())
                .transpose()
                .qr()
                .compute_thin_Q();
            let expected = to_vec(&q * (q.transpose() * col(&x)));

            let guide = Guide::new(t.as_ref()).unwrap();
            assert_eq!(guide.vectors.rows, rank.min(nullity));
            let input = Aligned::collect(guide.vectors.cols, x.iter().map(|&x| x as f32));
            let mut out = input.clone();
            guide.project(Space::Row, &input, &mut [0.0; 20], &mut out);
            let found: Vec<f64> = out[..x.len()].iter().map(|&x| x.into()).collect();
            assert!(distance(&found, &expected) < 1e-4);
        }
    }

    #[test]
    fn merits_have_a_mean_square_of_one_and_follow_the_order_of_a_null_basis() {
        for (rank, nullity) in SHAPES {
            let t = gaussian_matrix(rank, nullity, 0);
            let last_row = normals(nullity, 1);
            let expected = merits(&Guide::new(t.as_ref()).unwrap(), &last_row).unwrap();
            assert_eq!(expected[rank], 0.0);
            let squares: f32 = expected.iter().map(|merit| merit * merit).sum();
            assert_close(squares.into(), (rank + nullity) as f64, 1e-3);

            let f = orthonormal_columns(t.as_ref(), Space::Null).unwrap();
            let order: Vec<usize> = (0..rank + nullity).rev().collect();
            let reversed = Guide::from_null_basis(f.as_ref().reverse_rows(), &order).unwrap();
            let found = merits(&reversed, &last_row).unwrap();
            assert_eq!(found.len(), rank + 1 + nullity);
            for (found, expected) in found.into_iter().zip(expected) {
                assert_close(found.into(), expected.into(), 1e-3);
            }
        }
    }

    #[test]
    fn there_is_no_guess_for_a_small_problem_or_a_zero_direction() {
        assert!(Guide::new(gaussian_matrix(15, 40, 0).as_ref()).is_none());
        let guide = Guide::new(gaussian_matrix(16, 40, 0).as_ref()).unwrap();
        assert_eq!(merits(&guide, &[0.0; 40]), None);
    }
}

//! What the chosen rows leave of every candidate.
//!
//! Without noise that is the part a⊥ of a row outside their span. With noise, each row first gets one
//! more coordinate of its own, of size √ridge. A repeat of a row then keeps some worth, and a row that
//! is short beside the noise has little.

use faer::linalg::matmul::matmul;
use faer::{Accum, ColRef, Mat, MatRef, Par};

use super::candidates::Candidates;
use crate::greedy::{Choice, Round, take_best};
use crate::progress::NEVER;

/// A row counts as dependent if less than this share of its length is new. The new part comes from a
/// difference of squares, which resolves no less than 1e-8.
const DEPENDENT_SHARE: f64 = 1e-6;

pub(super) struct Span<'a> {
    pub(super) candidates: &'a Candidates,
    pub(super) chosen: Vec<usize>,
    root_ridge: f64,
    /// Orthonormal. After the unknowns, each vector has the own coordinates of the rows so far.
    basis: Vec<Vec<f64>>,
    /// ‖a⊥‖² / ‖a‖² for each real row, without its own coordinate.
    shares: Vec<f64>,
}

/// A new vector of the basis, and its inner product with each real row.
pub(super) struct Step {
    pub(super) vector: Vec<f64>,
    pub(super) products: Vec<f64>,
}

impl<'a> Span<'a> {
    pub(super) fn new(candidates: &'a Candidates, root_ridge: f64, chosen: &[usize]) -> Self {
        let mut span = Self {
            candidates,
            chosen: chosen.to_vec(),
            root_ridge,
            basis: Vec::new(),
            shares: vec![1.0; candidates.lengths.len()],
        };
        for row in chosen
            .iter()
            .flat_map(|&candidate| candidates.real_rows(candidate))
        {
            span.extend_basis(row);
        }
        let vectors = Mat::from_fn(candidates.dimension(), span.rank(), |row, col| {
            span.basis[col][row]
        });
        for products in times_rows(candidates, vectors.as_ref()).col_iter() {
            span.remove(products);
        }
        span
    }

    /// The real rank of the chosen rows, if there is no ridge.
    pub(super) fn rank(&self) -> usize {
        self.basis.len()
    }

    /// The length of what is new in a real row, or 0 if it is dependent.
    pub(super) fn new_length(&self, row: usize) -> f64 {
        let share = self.shares[row].max(0.0).sqrt();
        let length = self.candidates.lengths[row];
        if length == 0.0 || (self.root_ridge == 0.0 && share < DEPENDENT_SHARE) {
            return 0.0;
        }
        (share * length).hypot(self.root_ridge)
    }

    /// The candidates that are not chosen and would add something.
    pub(super) fn informative(&self) -> Vec<usize> {
        let mut pool = self.candidates.others(&self.chosen);
        pool.retain(|&candidate| self.worth(candidate) > 0.0);
        pool
    }

    pub(super) fn add(&mut self, candidate: usize) -> Vec<Step> {
        self.chosen.push(candidate);
        let mut steps = Vec::new();
        for row in self.candidates.real_rows(candidate) {
            let Some(vector) = self.extend_basis(row) else {
                continue;
            };
            let products = times_rows(self.candidates, ColRef::from_slice(&vector).as_mat());
            self.remove(products.col(0));
            let products = products.col_as_slice(0).to_vec();
            steps.push(Step { vector, products });
        }
        steps
    }

    /// Pivoted QR: takes the candidate with the longest new part, until `count` are chosen or none has
    /// any.
    pub(super) fn pivot(&mut self, count: usize) {
        while self.chosen.len() < count {
            let round = Round::new(self.informative(), 1);
            if take_best(self, &round, NEVER) != Ok(1) {
                break;
            }
        }
    }

    /// Gram and Schmidt's step, done twice to keep the basis orthogonal. Returns the new vector's part
    /// among the unknowns, unless the row is dependent.
    fn extend_basis(&mut self, row: usize) -> Option<Vec<f64>> {
        let dimension = self.candidates.dimension();
        let length = self.candidates.lengths[row];
        let mut vector = self.candidates.columns.col_as_slice(row).to_vec();
        if self.root_ridge > 0.0 {
            vector.resize(dimension + self.rank(), 0.0);
            vector.push(self.root_ridge);
        }
        for _ in 0..2 {
            for earlier in &self.basis {
                let part = dot(earlier, &vector[..earlier.len()]);
                for (entry, earlier) in vector.iter_mut().zip(earlier) {
                    *entry -= part * earlier;
                }
            }
        }
        let left = ColRef::from_slice(&vector).norm_l2();
        // Half the limit, so that rounding never refuses a row that was found informative.
        if left <= 0.5 * DEPENDENT_SHARE * length {
            return None;
        }
        for entry in &mut vector {
            *entry /= left;
        }
        let among_unknowns = vector[..dimension].to_vec();
        self.basis.push(vector);
        Some(among_unknowns)
    }

    fn remove(&mut self, products: ColRef<'_, f64>) {
        let rows = self.shares.iter_mut().zip(&self.candidates.lengths);
        for ((share, length), product) in rows.zip(products.iter()) {
            *share -= (product / length.max(f64::MIN_POSITIVE)).powi(2);
        }
    }
}

impl Choice for Span<'_> {
    fn worth(&self, candidate: usize) -> f64 {
        let lengths = self
            .candidates
            .real_rows(candidate)
            .map(|row| self.new_length(row));
        lengths.fold(0.0, f64::hypot)
    }

    fn take(&mut self, candidate: usize) {
        self.add(candidate);
    }

    fn is_finished(&self) -> bool {
        false
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    faer::linalg::matmul::dot::inner_prod(
        ColRef::from_slice(a).transpose(),
        faer::Conj::No,
        ColRef::from_slice(b),
        faer::Conj::No,
    )
}

/// The product of every real row with each of `vectors`.
pub(super) fn times_rows(candidates: &Candidates, vectors: MatRef<'_, f64>) -> Mat<f64> {
    let rows = candidates.columns.transpose();
    let mut products = Mat::zeros(rows.nrows(), vectors.ncols());
    matmul(&mut products, Accum::Replace, rows, vectors, 1.0, Par::Seq);
    products
}

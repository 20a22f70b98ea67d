//! The section of a dense complex matrix without noise.
//!
//! A complex matrix acts on split vectors as the real matrix [Re −Im; Im Re]. The projection
//! solver takes that matrix's row space, and a norm that pairs the two parts of each entry.

use lp_cheb::Cancel;
use lp_cheb::matrix_free::{LinearOperator, Norm, Projection, RowSpace};
use lp_cheb::noisy::Sensing;

use crate::error::Error;
use crate::progress::NEVER;
use crate::section::Section;
use crate::width::{Samples, Width, null_length};

/// As for a real matrix, sharing each product pays from about 16 directions.
const PROJECTION_BATCH: usize = 24;

/// The complex ℓ₁ ball cut by the null space of a dense matrix, factored once.
#[derive(Debug)]
pub(crate) struct ComplexSection {
    pub(crate) row_space: RowSpace,
    norm: Norm,
    weights: Option<Vec<f64>>,
    pub(crate) solver: Projection,
}

impl ComplexSection {
    pub(crate) fn new(
        sensing: &Sensing<'_>,
        weights: Option<&[f64]>,
        solver: Projection,
    ) -> Result<Self, Error> {
        let norm = match weights {
            Some(weights) => Norm::weighted(weights)?,
            None => Norm::l1(),
        };
        Ok(Self {
            row_space: RowSpace::new(sensing.to_real_matrix().as_ref())?,
            norm: norm.complex(),
            weights: weights.map(<[f64]>::to_vec),
            solver,
        })
    }

    pub(crate) fn solve(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Samples, Error> {
        let row_space = &self.row_space;
        let brackets = self
            .solver
            .chebyshev_batch_until(row_space, &self.norm, directions, cancel)?;
        let mut scratch = row_space.scratch();
        let mut samples = Samples::default();
        for (g, bracket) in directions.iter().zip(brackets) {
            let length = null_length(row_space, g, &mut scratch);
            samples
                .widths
                .push(self.widen(Width::of_bracket(&bracket, length), g));
            samples.maximisers.push(bracket.x);
        }
        Ok(samples)
    }

    /// Widens the bounds of the sample along `g`, to allow for rounding in the matrix.
    fn widen(&self, width: Width, g: &[f64]) -> Width {
        let (real, imaginary) = g.split_at(g.len() / 2);
        let moduli: Vec<f64> = real
            .iter()
            .zip(imaginary)
            .map(|(re, im)| re.hypot(*im))
            .collect();
        let bounds = (width.lower, width.upper);
        let conditioning = self.row_space.conditioning();
        width.widened(conditioning.widen(bounds, &moduli, self.weights.as_deref()))
    }
}

impl Section for ComplexSection {
    fn dimension(&self) -> usize {
        self.row_space.cols()
    }

    fn nullity(&self) -> usize {
        self.row_space.cols() - self.row_space.rows()
    }

    fn batch(&self) -> usize {
        PROJECTION_BATCH
    }

    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, Error> {
        self.widths_until(directions, NEVER)
    }

    fn widths_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Width>, Error> {
        Ok(self.solve(directions, cancel)?.widths)
    }
}

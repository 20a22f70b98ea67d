//! The section of a dense matrix.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use lp_cheb::matrix_free::{LinearOperator, Norm, Projection, RowSpace, Scs};
use lp_cheb::{Cancel, Chebyshev, Conditioning};

use crate::control::Control;
use crate::error::{Error, require_equal};
use crate::progress::NEVER;
use crate::section::{LANE_BATCH, Section};
use crate::solver::Solver;
use crate::width::{Samples, Width};

/// The projection solver shares each matrix product within a batch, which pays from about 16
/// directions. The estimator's pilot is two such batches.
const PROJECTION_BATCH: usize = 24;

/// The ℓ₁ ball cut by the null space of a dense matrix, factored once.
///
/// Every solver works at the same numerical rank. If the matrix is ill conditioned, the bounds of
/// each width allow for the rounding of its entries, as [`Conditioning::widen`] describes.
#[derive(Clone, Debug)]
pub struct DenseSection {
    row_space: RowSpace,
    engine: Engine,
    norm: Norm,
    control: Control,
    /// The simplex and OSQP see A·diag(w) and w∘g, which is the same problem.
    weights: Option<Vec<f64>>,
}

/// A solver with whatever it has factored.
#[derive(Clone, Debug)]
enum Engine {
    Simplex(Box<Chebyshev>),
    Projection(Projection),
    Scs(Scs),
    #[cfg(feature = "osqp")]
    Osqp(Box<lp_cheb::osqp::Osqp>),
}

impl Engine {
    fn new(a: MatRef<'_, f64>, solver: Solver) -> Result<Self, Error> {
        match solver {
            Solver::Auto => Self::new(a, Solver::for_shape(a.nrows(), a.ncols())),
            Solver::Simplex => Ok(Self::Simplex(Box::new(Chebyshev::new(a)?))),
            Solver::Projection(solver) => Ok(Self::Projection(solver)),
            Solver::Scs(solver) => Ok(Self::Scs(solver)),
            #[cfg(feature = "osqp")]
            Solver::Osqp => Ok(Self::Osqp(Box::new(lp_cheb::osqp::Osqp::new(a)?))),
        }
    }
}

impl DenseSection {
    /// Factors `a` for `solver`.
    ///
    /// # Errors
    ///
    /// [`Error::Solver`] if `a` has no columns, or an entry that is not finite.
    pub fn new(a: MatRef<'_, f64>, solver: Solver) -> Result<Self, Error> {
        let row_space = RowSpace::new(a)?;
        Ok(Self {
            control: Control::new(row_space.basis(), None),
            row_space,
            engine: Engine::new(a, solver)?,
            norm: Norm::l1(),
            weights: None,
        })
    }

    /// As [`new`](Self::new), for the ball Σ |xᵢ| / wᵢ ≤ 1.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), and unless there is one positive, finite weight for each column.
    pub fn weighted(a: MatRef<'_, f64>, weights: &[f64], solver: Solver) -> Result<Self, Error> {
        require_equal(
            "the numbers of columns and of weights",
            a.ncols(),
            weights.len(),
        )?;
        let norm = Norm::weighted(weights)?;
        let row_space = RowSpace::new(a)?;
        // Weights could tip a close decision on the rank, but not that of orthonormal rows.
        let rows = if row_space.conditioning().is_close {
            row_space.basis()
        } else {
            a
        };
        let scaled = Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| rows[(i, j)] * weights[j]);
        Ok(Self {
            control: Control::new(row_space.basis(), Some(weights)),
            row_space,
            engine: Engine::new(scaled.as_ref(), solver)?,
            norm,
            weights: Some(weights.to_vec()),
        })
    }

    /// The numerical rank of the matrix.
    pub fn rank(&self) -> usize {
        self.row_space.rows()
    }

    /// The rank, the condition number, and whether the decision on the rank is close. Weights do not
    /// change them.
    pub fn conditioning(&self) -> Conditioning {
        self.row_space.conditioning()
    }

    /// The solver in use, never [`Solver::Auto`].
    pub fn solver(&self) -> Solver {
        match self.engine {
            Engine::Simplex(_) => Solver::Simplex,
            Engine::Projection(solver) => Solver::Projection(solver),
            Engine::Scs(solver) => Solver::Scs(solver),
            #[cfg(feature = "osqp")]
            Engine::Osqp(_) => Solver::Osqp,
        }
    }

    /// The widths, with their maximisers if the solver is the simplex or the projection solver.
    pub(crate) fn solve(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Samples, Error> {
        for g in directions {
            let what = "the number of columns and the length of a direction";
            require_equal(what, self.dimension(), g.len())?;
        }
        let null_parts = self.null_parts(directions);
        let lengths: Vec<f64> = null_parts.col_iter().map(|part| part.norm_l2()).collect();
        let mut widths = Vec::with_capacity(directions.len());
        let mut maximisers = Vec::new();
        match &self.engine {
            Engine::Simplex(problem) => {
                let weighted: Vec<Vec<f64>> =
                    directions.iter().map(|g| self.times_weights(g)).collect();
                let solutions = problem.solve_batch_until(&weighted, cancel)?;
                for (solution, &length) in solutions.iter().zip(&lengths) {
                    widths.push(Width::of_simplex(solution, length));
                    maximisers.push(self.times_weights(&solution.x));
                }
            }
            Engine::Projection(solver) => {
                let brackets = solver.chebyshev_batch_until(
                    &self.row_space,
                    &self.norm,
                    directions,
                    cancel,
                )?;
                for (bracket, &length) in brackets.into_iter().zip(&lengths) {
                    widths.push(Width::of_bracket(&bracket, length));
                    maximisers.push(bracket.x);
                }
            }
            Engine::Scs(solver) => {
                for g in directions {
                    let solution =
                        solver.chebyshev_until(&self.row_space, &self.norm, g, cancel)?;
                    widths.push(Width::of_scs(&solution, &self.row_space, &self.norm, g));
                }
            }
            #[cfg(feature = "osqp")]
            Engine::Osqp(problem) => {
                for g in directions {
                    crate::progress::stop_if(cancel)?;
                    let solution = problem.chebyshev(&self.times_weights(g))?;
                    let x = self.times_weights(&solution.x);
                    widths.push(Width::of_osqp(
                        &solution,
                        &x,
                        &self.row_space,
                        &self.norm,
                        g,
                    ));
                }
            }
        }
        for (index, width) in widths.iter_mut().enumerate() {
            width.excess = self
                .control
                .excess(null_parts.col_as_slice(index), lengths[index]);
        }
        if !self.engine_widens() {
            for (width, g) in widths.iter_mut().zip(directions) {
                *width = self.widen(*width, g);
            }
        }
        Ok(Samples { widths, maximisers })
    }

    fn times_weights(&self, v: &[f64]) -> Vec<f64> {
        match &self.weights {
            Some(weights) => v.iter().zip(weights).map(|(v, w)| v * w).collect(),
            None => v.to_vec(),
        }
    }

    /// Whether the engine's bounds already allow for rounding in the matrix. The simplex's do, unless
    /// it was given the basis of the row space in place of the matrix.
    fn engine_widens(&self) -> bool {
        let has_the_basis = self.weights.is_some() && self.conditioning().is_close;
        matches!(self.engine, Engine::Simplex(_)) && !has_the_basis
    }

    fn widen(&self, width: Width, g: &[f64]) -> Width {
        let bounds = (width.lower, width.upper);
        width.widened(
            self.conditioning()
                .widen(bounds, g, self.weights.as_deref()),
        )
    }

    /// The part of each direction in the null space, as a column.
    fn null_parts(&self, directions: &[Vec<f64>]) -> Mat<f64> {
        let basis = self.row_space.basis();
        let mut parts = Mat::zeros(basis.ncols(), directions.len());
        for (index, g) in directions.iter().enumerate() {
            parts.col_as_slice_mut(index).copy_from_slice(g);
        }
        let mut coordinates = Mat::zeros(basis.nrows(), directions.len());
        matmul(
            &mut coordinates,
            Accum::Replace,
            basis,
            &parts,
            1.0,
            Par::Seq,
        );
        matmul(
            &mut parts,
            Accum::Add,
            basis.transpose(),
            &coordinates,
            -1.0,
            Par::Seq,
        );
        parts
    }
}

impl Section for DenseSection {
    fn dimension(&self) -> usize {
        self.row_space.cols()
    }

    fn nullity(&self) -> usize {
        self.dimension() - self.rank()
    }

    fn batch(&self) -> usize {
        match self.engine {
            Engine::Simplex(_) => LANE_BATCH,
            Engine::Projection(_) => PROJECTION_BATCH,
            _ => 1,
        }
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

//! Both problems through OSQP, as a check that shares no algorithm with the other solvers.
//!
//! Each is written as a linear program, min cᵀx under l ≤ Cx ≤ u, which is OSQP's form without the
//! quadratic term. OSQP decides no rank, so an ill-conditioned matrix reaches it as the orthonormal
//! rows that the other solvers use.
//!
//! Source: Stellato, Banjac, Goulart, Bemporad and Boyd, "OSQP: an operator splitting solver for
//! quadratic programs", 2020.

use ::osqp::{CscMatrix, Problem, Settings, Status as OsqpStatus};
use faer::{Mat, MatRef};

use crate::error::{Error, check_matrix, check_vector, require};
use crate::matrix_free::{DenseSystem, LinearOperator};
use crate::rank::{Conditioning, full_rank};
use crate::status::Status;
use crate::vector::{add_scaled, entrywise_product, equilibrated, product, row_scales};

/// Tight enough to check another solver to four digits.
const DEFAULT_TOLERANCE: f64 = 1e-6;

/// Iterations between changes of the step size ρ. By default OSQP sets this by the clock, and
/// results would not repeat.
const ADAPTATION_INTERVAL: u32 = 200;

/// Adapting ρ can cycle on a linear program, so it is given up after this many iterations.
const ADAPTIVE_ITERATIONS: u32 = 50_000;

/// With a fixed ρ OSQP converges, but slowly.
const FIXED_ITERATIONS: u32 = 1_000_000;

/// The bound that OSQP takes for none. Its test for infeasibility multiplies bounds by zero, so a
/// true infinity makes that test NaN, and it never passes.
const NO_BOUND: f64 = 1e30;

/// The tolerance of that test. With OSQP's default, 1e-4, a badly conditioned matrix could pass for
/// one with dependent rows.
const INFEASIBILITY_TOLERANCE: f64 = 1e-9;

/// The OSQP back end: far slower than the simplex, and accurate to about its tolerance.
#[derive(Clone, Debug)]
#[must_use]
pub struct Osqp {
    /// The matrix with its rows equilibrated, or the basis of `system`. It has at least one row.
    a: Mat<f64>,
    row_scales: Vec<f64>,
    /// The row space, if the matrix is ill conditioned.
    system: Option<DenseSystem>,
    conditioning: Conditioning,
    tolerance: f64,
}

/// An approximate solution from OSQP.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct OsqpSolution {
    /// The optimal value.
    pub value: f64,
    /// Chebyshev: the null vector. Basis pursuit: the solution. Zeros if there is none.
    pub x: Vec<f64>,
    /// Chebyshev: the residual g − Aᵀy. Basis pursuit: empty.
    pub z: Vec<f64>,
    /// OSQP's iterations.
    pub iterations: usize,
    /// How the solve ended.
    pub status: Status,
}

impl OsqpSolution {
    /// The answer to a problem in `cols` unknowns for which no solution was found.
    fn none(cols: usize, iterations: usize, status: Status) -> Self {
        Self {
            value: 0.0,
            x: vec![0.0; cols],
            z: Vec::new(),
            iterations,
            status,
        }
    }
}

impl Osqp {
    /// Takes `a`, with a tolerance of 1e-6.
    ///
    /// # Errors
    ///
    /// As for [`Conditioning::of`].
    pub fn new(a: MatRef<'_, f64>) -> Result<Self, Error> {
        check_matrix(a)?;
        let row_scales = row_scales(a);
        let scaled = equilibrated(a, &row_scales);
        if let Some(conditioning) = full_rank(scaled.as_ref()) {
            return Ok(Self {
                a: scaled,
                row_scales,
                system: None,
                conditioning,
                tolerance: DEFAULT_TOLERANCE,
            });
        }
        let system = DenseSystem::new(a)?;
        let space = system.row_space();
        let mut basis = Mat::zeros(space.rows().max(1), a.ncols());
        basis.get_mut(..space.rows(), ..).copy_from(space.basis());
        Ok(Self {
            a: basis,
            row_scales,
            conditioning: space.conditioning(),
            system: Some(system),
            tolerance: DEFAULT_TOLERANCE,
        })
    }

    /// The rank, the condition number, and whether the decision on the rank is close.
    pub fn conditioning(&self) -> Conditioning {
        self.conditioning
    }

    /// Sets OSQP's absolute and relative tolerance.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Solves min t under |g − Aᵀy| ≤ t.
    ///
    /// # Errors
    ///
    /// - [`Error::Length`] unless `g` has an entry for each column.
    /// - [`Error::NotFinite`] for a NaN or infinite entry.
    /// - [`Error::Setting`] unless the tolerance is positive.
    /// - [`Error::Backend`] if OSQP refuses the problem or ends without a solution.
    pub fn chebyshev(&self, g: &[f64]) -> Result<OsqpSolution, Error> {
        let (m, n) = self.a.shape();
        check_vector("the direction", g, n)?;
        // The unknowns are y and then t. The first n rows say Aᵀy + t ≥ g, the others Aᵀy − t ≤ g.
        let constraints = sparse_from_fn(2 * n, m + 1, |row, col| {
            if col < m {
                self.a[(col, row % n)]
            } else if row < n {
                1.0
            } else {
                -1.0
            }
        });
        let mut cost = vec![0.0; m];
        cost.push(1.0);
        let program = LinearProgram {
            cost,
            constraints,
            lower: [g, &vec![f64::NEG_INFINITY; n]].concat(),
            upper: [&vec![f64::INFINITY; n], g].concat(),
        };
        let vectors = |solution: &::osqp::Solution<'_>| {
            let (from_below, from_above) = solution.y().split_at(n);
            let null_vector = (0..n).map(|j| -from_below[j] - from_above[j]).collect();
            let mut residual = g.to_vec();
            add_scaled(
                &mut residual,
                -1.0,
                &product(self.a.transpose(), &solution.x()[..m]),
            );
            (null_vector, residual)
        };
        self.solve(&program, vectors)
    }

    /// Solves min Σ(u + v) under A(u − v) = b and u, v ≥ 0.
    ///
    /// # Errors
    ///
    /// As for [`chebyshev`](Self::chebyshev), but `b` needs an entry for each row.
    pub fn basis_pursuit(&self, b: &[f64]) -> Result<OsqpSolution, Error> {
        let (m, n) = self.a.shape();
        check_vector("the measurement vector", b, self.row_scales.len())?;
        // The unknowns are u and then v. The first m rows are the equations, the others the signs.
        let constraints = sparse_from_fn(m + 2 * n, 2 * n, |row, col| {
            if row >= m {
                f64::from(row - m == col)
            } else if col < n {
                self.a[(row, col)]
            } else {
                -self.a[(row, col - n)]
            }
        });
        let (mut scaled_b, failure) = match &self.system {
            None => (entrywise_product(b, &self.row_scales), None),
            Some(system) => {
                let fit = system.fit(b)?;
                (fit.coordinates, fit.failure)
            }
        };
        if let Some(status) = failure {
            return Ok(OsqpSolution::none(n, 0, status));
        }
        // A matrix of rank 0 still has one row.
        scaled_b.resize(m, 0.0);
        let program = LinearProgram {
            cost: vec![1.0; 2 * n],
            constraints,
            lower: [&scaled_b[..], &vec![0.0; 2 * n]].concat(),
            upper: [&scaled_b[..], &vec![NO_BOUND; 2 * n]].concat(),
        };
        let difference = |solution: &::osqp::Solution<'_>| {
            let (u, v) = solution.x().split_at(n);
            ((0..n).map(|j| u[j] - v[j]).collect(), Vec::new())
        };
        self.solve(&program, difference)
    }

    /// Runs OSQP with an adaptive ρ, and again with a fixed one if that does not converge.
    fn solve(
        &self,
        program: &LinearProgram,
        read_vectors: impl Fn(&::osqp::Solution<'_>) -> (Vec<f64>, Vec<f64>),
    ) -> Result<OsqpSolution, Error> {
        require(
            self.tolerance > 0.0,
            "the tolerance",
            self.tolerance,
            "positive",
        )?;
        let adaptive = Settings::default()
            .verbose(false)
            .eps_abs(self.tolerance)
            .eps_rel(self.tolerance)
            .eps_prim_inf(INFEASIBILITY_TOLERANCE)
            .max_iter(ADAPTIVE_ITERATIONS)
            .adaptive_rho_interval(Some(ADAPTATION_INTERVAL));
        let first = self.run(program, &adaptive, &read_vectors)?;
        if matches!(first.status, Status::Optimal | Status::Infeasible) {
            return Ok(first);
        }
        let fixed = adaptive.adaptive_rho(false).max_iter(FIXED_ITERATIONS);
        self.run(program, &fixed, &read_vectors)
    }

    fn run(
        &self,
        program: &LinearProgram,
        settings: &Settings,
        read_vectors: impl Fn(&::osqp::Solution<'_>) -> (Vec<f64>, Vec<f64>),
    ) -> Result<OsqpSolution, Error> {
        let mut problem = program.set_up(settings)?;
        let ended = problem.solve();
        let iterations = ended.iter() as usize;
        let (solution, status) = match ended {
            OsqpStatus::Solved(solution) => (solution, Status::Optimal),
            OsqpStatus::SolvedInaccurate(solution) => (solution, Status::Inaccurate),
            OsqpStatus::MaxIterationsReached(solution) => (solution, Status::IterationLimit),
            OsqpStatus::PrimalInfeasible(_) | OsqpStatus::PrimalInfeasibleInaccurate(_) => {
                return Ok(OsqpSolution::none(
                    self.a.ncols(),
                    iterations,
                    Status::Infeasible,
                ));
            }
            _ => return Err(Error::Backend("OSQP found no solution".into())),
        };
        let (x, z) = read_vectors(&solution);
        Ok(OsqpSolution {
            value: solution.obj_val(),
            x,
            z,
            iterations,
            status,
        })
    }
}

/// min cost·x under lower ≤ constraints x ≤ upper.
struct LinearProgram {
    cost: Vec<f64>,
    constraints: CscMatrix<'static>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl LinearProgram {
    fn set_up(&self, settings: &Settings) -> Result<Problem, Error> {
        let unknowns = self.cost.len();
        let quadratic = sparse_from_fn(unknowns, unknowns, |_, _| 0.0);
        Problem::new(
            &quadratic,
            &self.cost,
            &self.constraints,
            &self.lower,
            &self.upper,
            settings,
        )
        .map_err(|error| Error::Backend(error.to_string()))
    }
}

fn sparse_from_fn(
    rows: usize,
    cols: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> CscMatrix<'static> {
    let by_columns = (0..rows * cols).map(|index| entry(index % rows, index / rows));
    CscMatrix::from_column_iter(rows, cols, by_columns)
}

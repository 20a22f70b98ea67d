//! The width of the ℓ₁ ball along a direction, among signals whose measurements hide in noise.

use std::fmt;
use std::sync::OnceLock;

use faer::MatRef;
use mstar_simd::lanes;

use super::active_set::SharedPricing;
use super::batch_splitting::{Resolvent, TIGHTEST_GAP};
use super::exact::with_weighted_columns;
use super::least_squares::multiply_entries;
use super::method::Method;
use super::problem::Goal;
use super::record::{Record, Tolerance};
use super::sensing::Sensing;
use super::solver::{Settings, Solver, normalised};
use crate::cancel::Cancel;
use crate::error::{Error, check_cancel, check_vector, require};
use crate::matrix_free::LinearOperator;
use crate::simplex::{Chebyshev, Workspace};
use crate::status::Status;
use crate::vector::scale;

/// Splitting's default gap, which is well below the spread of the widths of random directions.
const SPLITTING_GAP: f64 = 1e-3;

/// With fewer rows, the active set ends about as soon as a batch would reach a loose gap.
const FEWEST_BATCH_ROWS: usize = 32;

/// Settings for the widths of K = { x : ‖x‖₁² + ‖Ax‖₂² / σ² ≤ 1 }:
///
/// ```text
/// width(g) = max { g·x : x in K } = min over y of √(‖g − Aᴴy‖∞² + σ²‖y‖₂²)
/// ```
///
/// At σ = 0, K is the ℓ₁ ball cut by the null space, and this is the Chebyshev problem. For complex
/// vectors g·x means Re Σ ḡᵢxᵢ.
#[derive(Clone, Debug)]
#[must_use]
pub struct NoisyChebyshev<'a> {
    settings: Settings<'a>,
    sigma: f64,
}

/// One width, between two bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct NoisyWidth {
    /// g·x, which the width is not below.
    pub lower: f64,
    /// The objective at `y`, which the width is not above.
    pub upper: f64,
    /// The maximiser, a point of K.
    pub x: Vec<f64>,
    /// The minimiser. The gradient of the width in A, at a fixed σ, is −y xᴴ.
    pub y: Vec<f64>,
    /// The steps of all the methods that were tried.
    pub iterations: usize,
    /// The method that had the last word.
    pub method: Method,
    /// How the solve ended.
    pub status: Status,
}

impl<'a> NoisyChebyshev<'a> {
    /// The plain ℓ₁ norm and [`Method::Auto`], for a noise level `sigma` ≥ 0.
    pub fn new(a: &Sensing<'a>, sigma: f64) -> Self {
        Self {
            settings: Settings::new(a),
            sigma,
        }
    }

    /// Takes Σ |xᵢ| / wᵢ for ‖x‖₁, and so max wᵢ |zᵢ| for ‖z‖∞.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.settings.weights = Some(weights.to_vec());
        self
    }

    /// Uses this method alone.
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// The distance between the bounds, relative to the upper one, at which a width counts as
    /// found. The default is 1e-8, or 1e-3 where splitting ends the solve.
    pub fn gap(mut self, gap: f64) -> Self {
        self.settings.gap = Some(gap);
        self
    }

    /// The most steps of splitting and Newton's method for one width. The default is 100,000.
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.settings.max_iterations = count;
        self
    }

    /// Checks the settings. Whatever a method has to factor waits until a solve needs it.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for a setting out of range, or a method that does not suit the matrix or
    /// σ. [`Error::Length`] unless each column has one weight.
    pub fn prepare(&self) -> Result<PreparedChebyshev<'a>, Error> {
        let sigma = self.sigma;
        require(
            sigma >= 0.0 && (sigma * sigma).is_finite(),
            "σ",
            sigma,
            "at least 0, with a finite square",
        )?;
        match self.settings.method {
            Method::Simplex => require(
                sigma == 0.0,
                "the method",
                "simplex",
                "another one with noise",
            )?,
            Method::ActiveSet => require(
                sigma > 0.0,
                "the method",
                "active-set",
                "another one without noise",
            )?,
            _ => {}
        }
        let pricing = SharedPricing::for_widths(self.settings.a.shape().1);
        let prepared = PreparedChebyshev {
            solver: Solver::new(&self.settings, SPLITTING_GAP, pricing)?,
            sigma,
            simplex: OnceLock::new(),
            resolvent: OnceLock::new(),
        };
        if prepared.method() != Method::Simplex {
            prepared.solver.check_scale()?;
        }
        Ok(prepared)
    }
}

/// A matrix that is ready for many directions, from any number of threads.
pub struct PreparedChebyshev<'a> {
    solver: Solver<'a>,
    sigma: f64,
    simplex: OnceLock<Result<Chebyshev, Error>>,
    resolvent: OnceLock<Option<Resolvent>>,
}

impl fmt::Debug for PreparedChebyshev<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PreparedChebyshev")
            .field("a", &self.solver.a)
            .field("sigma", &self.sigma)
            .finish_non_exhaustive()
    }
}

impl PreparedChebyshev<'_> {
    /// The method that is expected to find the widths, never [`Method::Auto`].
    pub fn method(&self) -> Method {
        let solver = &self.solver;
        match solver.method {
            Method::Auto if solver.ends_with_splitting() => Method::Splitting,
            Method::Auto if solver.a.as_dense().is_none() => Method::Newton,
            Method::Auto if self.sigma == 0.0 => Method::Simplex,
            Method::Auto => Method::ActiveSet,
            chosen => chosen,
        }
    }

    /// As [`method`](Self::method), for [`solve_batch`](Self::solve_batch).
    pub fn batch_method(&self) -> Method {
        match self.batch_matrix() {
            Some(_) => Method::Splitting,
            None => self.method(),
        }
    }

    /// The matrix, if the directions of a batch are to share their steps.
    fn batch_matrix(&self) -> Option<MatRef<'_, f64>> {
        let solver = &self.solver;
        let is_free_choice = solver.method == Method::Auto && self.method() == Method::ActiveSet;
        let a = solver.a.as_dense()?;
        let is_wide = (FEWEST_BATCH_ROWS..=a.ncols()).contains(&a.nrows());
        (is_free_choice && is_wide && solver.gap >= TIGHTEST_GAP).then_some(a)
    }

    /// The width along `g`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless `g` fits the matrix, and [`Error::NotFinite`] for a NaN or infinite
    /// entry.
    pub fn solve(&self, g: &[f64]) -> Result<NoisyWidth, Error> {
        self.solve_until(g, &|| false)
    }

    /// As [`solve`](Self::solve), asking `cancel` every few steps.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), and [`Error::Cancelled`].
    pub fn solve_until(&self, g: &[f64], cancel: Cancel<'_>) -> Result<NoisyWidth, Error> {
        check_vector("the direction", g, self.solver.a.cols())?;
        check_cancel(cancel)?;
        if self.method() == Method::Simplex {
            return self.by_simplex(g, cancel);
        }
        let (g, unit) = normalised(g);
        self.settle(self.record(&g), unit, cancel)
    }

    /// As [`solve`](Self::solve) for each direction. For a real, dense and wide matrix, and a gap of
    /// 1e-4 or more, it is several times faster. Multiples of 16 directions suit every processor.
    /// Fewer cost as much, since a width never depends on the other directions, so for up to four
    /// `solve` is quicker.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve), if any direction is refused.
    pub fn solve_batch(&self, directions: &[Vec<f64>]) -> Result<Vec<NoisyWidth>, Error> {
        self.solve_batch_until(directions, &|| false)
    }

    /// As [`solve_batch`](Self::solve_batch), asking `cancel` every few steps.
    ///
    /// # Errors
    ///
    /// The same, and [`Error::Cancelled`].
    pub fn solve_batch_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<NoisyWidth>, Error> {
        let Some(a) = self.batch_matrix() else {
            return directions
                .iter()
                .map(|g| self.solve_until(g, cancel))
                .collect();
        };
        let mut widths = Vec::with_capacity(directions.len());
        for bundle in directions.chunks(lanes::<f32>()) {
            widths.extend(self.solve_bundle(a, bundle, cancel)?);
        }
        Ok(widths)
    }

    fn solve_bundle(
        &self,
        a: MatRef<'_, f64>,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<NoisyWidth>, Error> {
        check_cancel(cancel)?;
        let mut scaled = Vec::with_capacity(directions.len());
        for g in directions {
            check_vector("the direction", g, a.ncols())?;
            scaled.push(normalised(g));
        }
        let mut records: Vec<Record<'_>> = scaled.iter().map(|(g, _)| self.record(g)).collect();
        let factor = || Resolvent::new(a, &self.solver.ball.weights, self.sigma);
        if let Some(resolvent) = self.resolvent.get_or_init(factor) {
            resolvent.solve(a, &mut records, self.solver.max_iterations, cancel)?;
        }
        let pairs = records.into_iter().zip(&scaled);
        pairs
            .map(|(record, &(_, unit))| self.settle(record, unit, cancel))
            .collect()
    }

    fn record<'p>(&'p self, g: &'p [f64]) -> Record<'p> {
        let goal = Goal::Width {
            g,
            sigma: self.sigma,
        };
        Record::new(self.solver.problem(goal), Tolerance::both(self.solver.gap))
    }

    /// Gives the methods their turns until `record` is settled. Its direction was divided by `unit`.
    fn settle(
        &self,
        record: Record<'_>,
        unit: f64,
        cancel: Cancel<'_>,
    ) -> Result<NoisyWidth, Error> {
        let mut records = [record];
        if self.method() == Method::ActiveSet {
            self.solver
                .try_active_set(&mut records, self.solver.full_budget(), cancel)?;
        }
        let [mut record] = records;
        self.solver.finish(&mut record, cancel)?;

        let status = record.status();
        // The shared form has g + Aᴴy.
        scale(&mut record.y, -unit);
        Ok(NoisyWidth {
            lower: record.lower.min(record.upper) * unit,
            upper: record.upper * unit,
            x: record.x,
            y: record.y,
            iterations: record.iterations,
            method: record.method,
            status,
        })
    }

    fn by_simplex(&self, g: &[f64], cancel: Cancel<'_>) -> Result<NoisyWidth, Error> {
        let weights = &self.solver.ball.weights;
        let simplex = self.simplex.get_or_init(|| {
            let a = self.solver.a.as_dense().ok_or(Error::Empty)?;
            with_weighted_columns(a, weights, Chebyshev::new)
        });
        let mut weighted = g.to_vec();
        multiply_entries(&mut weighted, weights);
        let simplex = simplex.as_ref().map_err(Error::clone)?;
        let mut solution = simplex.solve_until(&weighted, &mut Workspace::new(), cancel)?;
        multiply_entries(&mut solution.x, weights);
        Ok(NoisyWidth {
            lower: solution.lower,
            upper: solution.upper,
            x: solution.x,
            y: solution.y,
            iterations: solution.pivots,
            method: Method::Simplex,
            status: solution.status,
        })
    }
}

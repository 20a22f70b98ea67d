//! The section of any sensing matrix, and the choice of its solver.

use std::fmt;

use lp_cheb::matrix_free::Projection;
use lp_cheb::noisy::{Method, NoisyChebyshev, Sensing};
use lp_cheb::{Cancel, Conditioning};

use crate::complex::ComplexSection;
use crate::dense::DenseSection;
use crate::error::{Error, rejected, require, require_equal};
use crate::noise::unit_sigma;
use crate::noisy::NoisySection;
use crate::section::Section;
use crate::solver::Solver;
use crate::width::Width;

/// Settings of the section of a real or complex, dense, sparse or matrix-free A.
///
/// Unless a solver or a method is named, [`prepare`](Self::prepare) chooses:
///
/// | Matrix | Without noise | With noise |
/// |---|---|---|
/// | Real and dense | [`DenseSection`], bit for bit | [`NoisyChebyshev`] |
/// | Complex and dense | The projection solver on the row space | [`NoisyChebyshev`] |
/// | Sparse, or an operator | [`NoisyChebyshev`] with σ = 0, which keeps it as it is | [`NoisyChebyshev`] |
#[derive(Clone)]
#[must_use]
pub struct SectionSettings<'a> {
    pub(crate) sensing: Sensing<'a>,
    noise: Noise,
    pub(crate) weights: Option<Vec<f64>>,
    solver: Solver,
    method: Method,
    gap: Option<f64>,
    max_iterations: Option<usize>,
}

#[derive(Clone, Copy)]
enum Noise {
    Ratio(f64),
    Sigma(f64),
}

impl<'a> SectionSettings<'a> {
    /// The paper's section of `sensing`, without noise or weights.
    pub fn new(sensing: &Sensing<'a>) -> Self {
        Self {
            sensing: sensing.clone(),
            noise: Noise::Ratio(0.0),
            weights: None,
            solver: Solver::Auto,
            method: Method::Auto,
            gap: None,
            max_iterations: None,
        }
    }

    /// Sets σ = ρ c/√n, where c is the root mean square length of the n columns, before any
    /// weights. So the scale of the matrix does not matter.
    pub fn noise_ratio(mut self, ratio: f64) -> Self {
        self.noise = Noise::Ratio(ratio);
        self
    }

    /// Sets σ itself, in place of a ratio. Matrices that share a σ share their noise, as they
    /// should while rows are added or removed.
    pub fn sigma(mut self, sigma: f64) -> Self {
        self.noise = Noise::Sigma(sigma);
        self
    }

    /// Replaces ‖x‖₁ by Σ |xᵢ| / wᵢ, with one weight for each real or complex column.
    pub fn weights(mut self, weights: &[f64]) -> Self {
        self.weights = Some(weights.to_vec());
        self
    }

    /// Names a solver of the paper's problem, which needs a dense matrix and no noise. A complex
    /// matrix takes only the projection solver.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.solver = solver;
        self
    }

    /// Names a method of [`NoisyChebyshev`], which then serves with or without noise.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The relative gap between a sample's bounds at which a solve stops, or the tolerance of SCS.
    /// The simplex and OSQP ignore it.
    pub fn gap(mut self, relative: f64) -> Self {
        self.gap = Some(relative);
        self
    }

    /// The cap on the iterations of a solve. The simplex and OSQP ignore it.
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = Some(count);
        self
    }

    /// Chooses the solver, and does the work that all samples share.
    ///
    /// # Errors
    ///
    /// - [`Error::Setting`] if the noise is negative or not finite, or the named solver cannot take
    ///   this matrix, noise, or a named method.
    /// - [`Error::Mismatch`] unless there is one weight for each column.
    /// - [`Error::Solver`] if the solver refuses a weight, the method or another setting.
    pub fn prepare(&self) -> Result<SensingSection<'a>, Error> {
        let sigma = self.checked_sigma()?;
        let engine = if self.has_row_space(sigma) {
            self.row_space_engine()?
        } else {
            Engine::Noisy(Box::new(self.noisy_section(sigma)?))
        };
        Ok(SensingSection {
            settings: self.clone(),
            sigma,
            engine,
        })
    }

    pub(crate) fn checked_sigma(&self) -> Result<f64, Error> {
        let sigma = match self.noise {
            Noise::Ratio(ratio) => {
                let usable = ratio.is_finite() && ratio >= 0.0;
                require(usable, "the noise ratio", ratio, "finite and at least 0")?;
                ratio * unit_sigma(&self.sensing)
            }
            Noise::Sigma(sigma) => sigma,
        };
        let usable = sigma.is_finite() && sigma >= 0.0;
        require(usable, "σ", sigma, "finite and at least 0")?;
        Ok(sigma)
    }

    /// Whether the samples are solved on a factored row space.
    fn has_row_space(&self, sigma: f64) -> bool {
        sigma == 0.0 && self.sensing.is_dense() && self.method == Method::Auto
    }

    fn row_space_engine(&self) -> Result<Engine<'a>, Error> {
        self.check_weights()?;
        let weights = self.weights.as_deref();

        if let Some(a) = self.sensing.as_dense() {
            let solver = self.tuned_solver(Solver::for_shape(a.nrows(), a.ncols()));
            let section = match weights {
                Some(weights) => DenseSection::weighted(a, weights, solver)?,
                None => DenseSection::new(a, solver)?,
            };
            return Ok(Engine::Real(section));
        }

        let Solver::Projection(solver) = self.tuned_solver(Solver::Projection(Projection::new()))
        else {
            return Err(rejected(
                "the solver of a complex matrix",
                self.solver.name(),
                "projection",
            ));
        };
        let section = ComplexSection::new(&self.sensing, weights, solver)?;
        Ok(Engine::Complex(section))
    }

    /// The named solver or else `default`, with the gap and the cap that were set.
    fn tuned_solver(&self, default: Solver) -> Solver {
        let mut solver = match self.solver {
            Solver::Auto => default,
            named => named,
        };
        if let Some(gap) = self.gap {
            solver = solver.with_gap(gap);
        }
        if let Some(count) = self.max_iterations {
            solver = solver.with_max_iterations(count);
        }
        solver
    }

    pub(crate) fn noisy_section(&self, sigma: f64) -> Result<NoisySection<'a>, Error> {
        self.check_weights()?;
        require(
            matches!(self.solver, Solver::Auto),
            "the solver",
            self.solver.name(),
            "auto with noise, a sparse matrix, an operator, a named method or a gradient",
        )?;
        let mut problem = NoisyChebyshev::new(&self.sensing, sigma).method(self.method);
        if let Some(weights) = &self.weights {
            problem = problem.weights(weights);
        }
        if let Some(gap) = self.gap {
            problem = problem.gap(gap);
        }
        if let Some(count) = self.max_iterations {
            problem = problem.max_iterations(count);
        }
        let (_, cols) = self.sensing.shape();
        Ok(NoisySection {
            problem: problem.prepare()?,
            dimension: cols * self.sensing.field().parts(),
        })
    }

    fn check_weights(&self) -> Result<(), Error> {
        let Some(weights) = &self.weights else {
            return Ok(());
        };
        let (_, cols) = self.sensing.shape();
        require_equal("the numbers of columns and of weights", cols, weights.len())
    }
}

/// The section that [`SectionSettings`] describe, ready for the [`Estimator`](crate::Estimator).
///
/// A complex direction is its real parts followed by its imaginary parts, and g·x is Re Σ ḡᵢxᵢ.
pub struct SensingSection<'a> {
    pub(crate) settings: SectionSettings<'a>,
    sigma: f64,
    engine: Engine<'a>,
}

enum Engine<'a> {
    Real(DenseSection),
    Complex(ComplexSection),
    Noisy(Box<NoisySection<'a>>),
}

impl SensingSection<'_> {
    /// The σ of the section, which is 0 without noise.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The noise ratio ρ, as it was set or as σ implies it.
    pub fn noise_ratio(&self) -> f64 {
        match self.settings.noise {
            Noise::Ratio(ratio) => ratio,
            Noise::Sigma(0.0) => 0.0,
            Noise::Sigma(sigma) => sigma / unit_sigma(&self.settings.sensing),
        }
    }

    /// The rank over the matrix's field, and how clear it is. With noise this factors the matrix.
    /// It is `None` for a sparse matrix or an operator, which is never factored.
    ///
    /// # Errors
    ///
    /// [`Error::Solver`] if [`Conditioning::of`] refuses the matrix.
    pub fn conditioning(&self) -> Result<Option<Conditioning>, Error> {
        let sensing = &self.settings.sensing;
        let mut conditioning = match &self.engine {
            Engine::Real(section) => section.conditioning(),
            Engine::Complex(section) => section.row_space.conditioning(),
            Engine::Noisy(_) if sensing.is_dense() => {
                Conditioning::of(sensing.to_real_matrix().as_ref())?
            }
            Engine::Noisy(_) => return Ok(None),
        };
        // The real form of a complex matrix has each singular value twice.
        conditioning.rank /= sensing.field().parts();
        Ok(Some(conditioning))
    }

    /// The name of the solver or the method in use.
    pub fn solver_name(&self) -> &'static str {
        match &self.engine {
            Engine::Real(section) => section.solver().name(),
            Engine::Complex(section) => Solver::Projection(section.solver).name(),
            Engine::Noisy(section) => section.problem.batch_method().name(),
        }
    }

    /// The maximiser along each direction, for a section with the default solver.
    pub(crate) fn maximisers(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        match &self.engine {
            Engine::Real(section) => Ok(section.solve(directions, cancel)?.maximisers),
            Engine::Complex(section) => Ok(section.solve(directions, cancel)?.maximisers),
            Engine::Noisy(section) => directions
                .iter()
                .map(|g| Ok(section.solve(g, cancel)?.1.x))
                .collect(),
        }
    }

    fn inner(&self) -> &dyn Section {
        match &self.engine {
            Engine::Real(section) => section,
            Engine::Complex(section) => section,
            Engine::Noisy(section) => section.as_ref(),
        }
    }
}

impl fmt::Debug for SensingSection<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SensingSection")
            .field("shape", &self.settings.sensing.shape())
            .field("sigma", &self.sigma)
            .field("solver", &self.solver_name())
            .finish_non_exhaustive()
    }
}

impl Section for SensingSection<'_> {
    fn dimension(&self) -> usize {
        self.inner().dimension()
    }

    fn nullity(&self) -> usize {
        self.inner().nullity()
    }

    fn batch(&self) -> usize {
        self.inner().batch()
    }

    fn widths(&self, directions: &[Vec<f64>]) -> Result<Vec<Width>, Error> {
        self.inner().widths(directions)
    }

    fn widths_until(
        &self,
        directions: &[Vec<f64>],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Width>, Error> {
        self.inner().widths_until(directions, cancel)
    }
}

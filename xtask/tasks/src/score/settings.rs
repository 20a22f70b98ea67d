//! The options of `score`, and the library settings that they stand for.

use std::fmt;

use clap::ValueEnum;
use lp_cheb::matrix_free::{Projection, Scs};
use lp_cheb::noisy::Method;
use mstar_core::{Estimator, Recovery, SectionSettings, SensingSection, Solver};

use super::input::Input;
use crate::basis::BasisOptions;
use crate::error::{About, Result, refuse, require};
use crate::host::Host;
use crate::parse::{MAX_COUNT, MAX_REPEATS, non_negative, positive, up_to};

/// Every sample is kept, and this many take hundreds of megabytes.
const MAX_GIVEN_SAMPLES: usize = 10_000_000;

/// Sampling to a precision stops here, so that it ends whatever the precision.
const MAX_SAMPLES: usize = 1_000_000;

/// Half the width of the 95% interval, as a share of M*.
const DEFAULT_PRECISION: f64 = 0.003;

/// The same for SCS and OSQP, whose samples take far longer.
const SLOW_SOLVER_PRECISION: f64 = 0.02;

/// SCS's own cap, which serves every solver of a dense matrix without noise.
const DENSE_MAX_ITERATIONS: usize = 100_000;

/// Trials that give the rate of recovery to the nearest percent.
const DEFAULT_TRIALS: usize = 100;

/// A trial is a bisection by exact solves, so a large matrix gets fewer.
const LARGE_MATRIX_TRIALS: usize = 10;

/// A matrix with more entries counts as large.
const LARGE_MATRIX_ENTRIES: usize = 1 << 19;

/// The options of `score`.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Settings {
    /// Score under noise. For k nonzeros in n, and noise of 5% of the measurements, take
    /// 0.05 √(n/k). 0 gives the paper's M*
    #[arg(long, value_name = "RHO", value_parser = non_negative, default_value_t = 0.0)]
    #[arg(allow_negative_numbers = true)]
    pub(super) noise_ratio: f64,

    /// Take exactly this many samples
    #[arg(long, value_name = "N", value_parser = up_to(MAX_GIVEN_SAMPLES))]
    #[arg(conflicts_with = "precision")]
    samples: Option<usize>,

    /// Sample until the 95% interval is within this share of M* [default: 0.003; 0.02 with scs or
    /// osqp]
    #[arg(long, value_name = "REL", value_parser = positive)]
    precision: Option<f64>,

    /// Also measure recovery of random sparse signals: how many nonzeros come back exactly, or
    /// with --noise-ratio the error
    #[arg(long)]
    pub(super) threshold: bool,

    /// Signals for --threshold [default: 100; 10 above half a million entries]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_REPEATS), requires = "threshold")]
    trials: Option<usize>,

    /// Nonzeros of those signals under --noise-ratio [default: an eighth of the shorter side]
    #[arg(long, value_name = "K", value_parser = up_to(MAX_COUNT), requires = "threshold")]
    sparsity: Option<usize>,

    /// [default: chosen by the noise, and by the matrix's size, field and storage]
    #[arg(long)]
    solver: Option<SolverName>,

    /// The relative gap between a sample's bounds [default: 1e-3 with projection and splitting], or
    /// SCS's tolerance [default: 1e-4]
    #[arg(long, value_name = "REL", value_parser = positive)]
    gap: Option<f64>,

    /// The cap on the iterations of one solve
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COUNT))]
    max_iterations: Option<usize>,

    #[command(flatten)]
    pub(super) basis: BasisOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum SolverName {
    /// Exact, for real matrices without noise
    Simplex,
    /// First order, with certified bounds, without noise
    Projection,
    /// The paper's first-order solver, without noise
    Scs,
    /// An independent check of the simplex, in builds with the feature osqp
    Osqp,
    /// Exact, for real matrices with noise
    ActiveSet,
    /// Second order, for small matrices of any kind
    Newton,
    /// First order, with certified bounds, for any matrix
    Splitting,
}

impl SolverName {
    fn apply(self, settings: SectionSettings<'_>) -> Result<SectionSettings<'_>> {
        Ok(match self {
            Self::Simplex => settings.solver(Solver::Simplex),
            Self::Projection => settings.solver(Solver::Projection(Projection::new())),
            Self::Scs => settings.solver(Solver::Scs(Scs::new())),
            #[cfg(feature = "osqp")]
            Self::Osqp => settings.solver(Solver::Osqp),
            #[cfg(not(feature = "osqp"))]
            Self::Osqp => refuse!(
                "--solver osqp is not in this build; install CMake and build with --features osqp"
            ),
            Self::ActiveSet => settings.method(Method::ActiveSet),
            Self::Newton => settings.method(Method::Newton),
            Self::Splitting => settings.method(Method::Splitting),
        })
    }

    /// Whether it solves the paper's problem alone, on a dense matrix.
    fn needs_row_space(self) -> bool {
        matches!(
            self,
            Self::Simplex | Self::Projection | Self::Scs | Self::Osqp
        )
    }
}

impl fmt::Display for SolverName {
    /// The option as it is typed.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.to_possible_value().ok_or(fmt::Error)?;
        write!(f, "--solver {}", value.get_name())
    }
}

impl Settings {
    pub(super) fn has_noise(&self) -> bool {
        self.noise_ratio > 0.0
    }

    /// Refuses options that contradict each other.
    pub(super) fn check(&self, has_directions: bool) -> Result<()> {
        require!(
            !has_directions || (self.samples.is_none() && self.precision.is_none()),
            "--directions gives the samples, so leave out --samples and --precision"
        );
        if let Some(option) = self.dense_solver_option()
            && self.has_noise()
        {
            refuse!(
                "{option} cannot go with --noise-ratio {}; leave --solver out, or name active-set, \
                 newton or splitting",
                self.noise_ratio
            );
        }
        require!(
            self.sparsity.is_none() || self.has_noise(),
            "--sparsity needs a --noise-ratio above 0; without noise, --threshold tries every sparsity"
        );
        Ok(())
    }

    /// The option, if it names a solver that needs a dense matrix and no noise.
    pub(super) fn dense_solver_option(&self) -> Option<String> {
        let solver = self.solver.filter(|solver| solver.needs_row_space())?;
        Some(solver.to_string())
    }

    /// The section of a matrix, under the noise, the weights and the solver that were asked for.
    pub(super) fn section<'a>(
        &self,
        input: &Input<'a>,
        host: &dyn Host,
    ) -> Result<SensingSection<'a>> {
        let mut settings = SectionSettings::new(&input.sensing).noise_ratio(self.noise_ratio);
        let mut subject = input.name.clone();
        if let Some(weights) = input.weights {
            settings = settings.weights(weights);
        }
        if let Some(solver) = self.solver {
            settings = solver.apply(settings)?;
            subject = format!("{subject} with {solver}");
        }
        if let Some(gap) = self.gap {
            settings = settings.gap(gap);
        }
        if let Some(count) = self.max_iterations(input) {
            settings = settings.max_iterations(count);
        }
        let section = settings.prepare().about(subject)?;
        self.warn_of_unused_limits(input, section.solver_name(), host);
        Ok(section)
    }

    fn max_iterations(&self, input: &Input) -> Option<usize> {
        let has_row_space = input.sensing.is_dense()
            && !self.has_noise()
            && self.solver.is_none_or(SolverName::needs_row_space);
        self.max_iterations
            .or(has_row_space.then_some(DENSE_MAX_ITERATIONS))
    }

    fn warn_of_unused_limits(&self, input: &Input, solver: &str, host: &dyn Host) {
        if !matches!(solver, "simplex" | "osqp") {
            return;
        }
        let limits = [
            ("--gap", self.gap.is_some()),
            ("--max-iterations", self.max_iterations.is_some()),
        ];
        for (option, is_given) in limits {
            if is_given {
                let name = &input.name;
                host.warn(format_args!(
                    "{option} has no effect on {name}, whose solver is {solver}"
                ));
            }
        }
    }

    /// The sparsity at which to measure the error under noise. All matrices share it, so that they
    /// see the same signals.
    pub(super) fn sparsity(&self, inputs: &[Input]) -> Result<usize> {
        let mut typical = usize::MAX;
        for input in inputs {
            let (rows, cols) = input.sensing.shape();
            typical = typical.min(Recovery::typical_sparsity(rows, cols));
            if let Some(sparsity) = self.sparsity {
                require!(
                    sparsity <= cols,
                    "--sparsity is {sparsity}, but {} has only {cols} columns",
                    input.name
                );
            }
        }
        Ok(self.sparsity.unwrap_or(typical))
    }

    /// The samples that are asked for. Sampling to a precision seldom takes many.
    pub(super) fn most_samples(&self) -> usize {
        match (self.samples, self.precision) {
            (Some(count), _) => count,
            (None, Some(_)) => MAX_SAMPLES,
            (None, None) => 0,
        }
    }

    /// The estimator, which takes a fixed number of samples or samples to a precision.
    pub(super) fn estimator(&self, seed: u64) -> Estimator<'static> {
        let estimator = Estimator::new().seed(seed);
        match self.samples {
            Some(count) => estimator.samples(count),
            None => estimator.precision(self.precision(), MAX_SAMPLES),
        }
    }

    fn precision(&self) -> f64 {
        let default = match self.solver {
            Some(SolverName::Scs | SolverName::Osqp) => SLOW_SOLVER_PRECISION,
            _ => DEFAULT_PRECISION,
        };
        self.precision.unwrap_or(default)
    }

    /// The number of signals on which to measure recovery by a matrix of this shape.
    pub(super) fn trials(&self, rows: usize, cols: usize) -> usize {
        let default = if rows * cols > LARGE_MATRIX_ENTRIES {
            LARGE_MATRIX_TRIALS
        } else {
            DEFAULT_TRIALS
        };
        self.trials.unwrap_or(default)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::parse;

    fn settings(options: &str) -> Settings {
        parse(options)
    }

    #[test]
    fn slow_solvers_and_large_matrices_get_less_work_by_default() {
        assert_eq!(settings("").precision(), 0.003);
        assert_eq!(settings("--solver scs").precision(), 0.02);
        assert_eq!(
            settings("--solver scs --precision 0.001").precision(),
            0.001
        );

        assert_eq!(settings("--threshold").trials(512, 1024), 100);
        assert_eq!(settings("--threshold").trials(513, 1024), 10);
        assert_eq!(settings("--threshold --trials 40").trials(513, 1024), 40);
    }
}

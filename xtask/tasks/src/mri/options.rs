//! The image model, the wavelet and the solver, as the `mri` tasks name them.

use lp_cheb::matrix_free::{Projection, Scs};
use mri_sampling::{Model, Wavelet, defaults};
use mstar_core::Solver;

use crate::error::{Result, require};
use crate::parse::{MAX_COUNT, positive, up_to};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum ModelName {
    /// Real images, as in the paper: k and −k are one measurement
    Real,
    /// Images with phase, as scanners give
    Complex,
}

impl ModelName {
    pub(super) fn model(self) -> Model {
        match self {
            Self::Real => Model::Real,
            Self::Complex => Model::Complex,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Real => "real",
            Self::Complex => "complex",
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum WaveletName {
    Haar,
    Db2,
    Db3,
    Db4,
}

impl WaveletName {
    pub(super) fn wavelet(self) -> Wavelet {
        match self {
            Self::Haar => Wavelet::Haar,
            Self::Db2 => Wavelet::Db2,
            Self::Db3 => Wavelet::Db3,
            Self::Db4 => Wavelet::Db4,
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SolverName {
    /// Fast, with certified bounds
    Projection,
    /// The paper's; real model only
    Scs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solving")]
pub(super) struct SolverOptions {
    /// The solver of the linear programs
    #[arg(long, default_value = "projection")]
    solver: SolverName,

    /// Its relative gap or tolerance [default: 0.005 for M*, 0.001 for an image]
    #[arg(long, value_name = "REL", value_parser = positive)]
    gap: Option<f64>,

    /// Its iteration cap
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COUNT))]
    #[arg(default_value_t = defaults::MAX_ITERATIONS)]
    pub(super) max_iterations: usize,
}

impl SolverOptions {
    pub(super) fn is_scs(&self) -> bool {
        matches!(self.solver, SolverName::Scs)
    }

    /// The solver, which stops at `default_gap` unless `--gap` is given.
    pub(super) fn solver(&self, model: ModelName, default_gap: f64) -> Result<Solver> {
        let gap = self.gap.unwrap_or(default_gap);
        let cap = self.max_iterations;
        match self.solver {
            SolverName::Projection => {
                let settings = Projection::new().gap(gap).max_iterations(cap);
                Ok(Solver::Projection(settings))
            }
            SolverName::Scs => {
                require!(
                    model == ModelName::Real,
                    "--solver scs takes the real model only; use --model real or --solver projection"
                );
                Ok(Solver::Scs(Scs::new().tolerance(gap).max_iterations(cap)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::parse;

    #[track_caller]
    fn assert_gives(options: &str, expected: Solver) {
        let solver = parse::<SolverOptions>(options).solver(ModelName::Real, 0.5);
        assert_eq!(format!("{:?}", solver.unwrap()), format!("{expected:?}"));
    }

    #[test]
    fn the_gap_and_the_cap_reach_either_solver() {
        let projection = Projection::new().gap(0.5).max_iterations(9);
        assert_gives("--max-iterations 9", Solver::Projection(projection));

        let scs = Scs::new().tolerance(0.25).max_iterations(20_000);
        assert_gives("--solver scs --gap 0.25", Solver::Scs(scs));
    }

    #[test]
    fn scs_refuses_the_complex_model() {
        let options: SolverOptions = parse("--solver scs");
        assert!(options.solver(ModelName::Complex, 0.5).is_err());
    }
}

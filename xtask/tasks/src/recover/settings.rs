//! The options of `recover`, and the library settings that they stand for.

use clap::ValueEnum;
use lp_cheb::noisy::{Field, Fit, Method, PreparedPursuit, Pursuit, Sensing};

use crate::basis::{BasisInputs, BasisOptions};
use crate::error::{About, Result, require};
use crate::host::Host;
use crate::parse::{MAX_COUNT, non_negative, positive, up_to};

/// The options of `recover`.
#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct Settings {
    /// Take the least ‖x‖₁ with ‖Ax − b‖₂ up to this
    #[arg(long, value_name = "NORM", value_parser = non_negative, group = "fit")]
    #[arg(allow_negative_numbers = true)]
    pub(super) residual: Option<f64>,

    /// The same, with the bound chosen for noise of this standard deviation on each measurement
    #[arg(long, value_name = "SD", value_parser = non_negative, group = "fit")]
    #[arg(allow_negative_numbers = true)]
    pub(super) noise: Option<f64>,

    /// Take the least ½‖Ax − b‖₂² + λ‖x‖₁ for this λ: the lasso
    #[arg(long, value_name = "LAMBDA", value_parser = positive, group = "fit")]
    #[arg(allow_negative_numbers = true)]
    penalty: Option<f64>,

    /// The relative misfit above which exact measurements count as inconsistent [default: 1e-6]
    #[arg(long, value_name = "REL", value_parser = non_negative, group = "fit")]
    tolerance: Option<f64>,

    /// Allow only x ≥ 0, or with --basis FILE only coefficients ≥ 0
    #[arg(long)]
    pub(super) nonnegative: bool,

    /// Refit the nonzeros by least squares, which undoes the shrinkage of the ℓ₁ norm
    #[arg(long)]
    debias: bool,

    /// [default: each that suits the problem, cheapest first]
    #[arg(long)]
    solver: Option<SolverName>,

    /// The relative duality gap at which to stop [default: 1e-8; 1e-6 with splitting]
    #[arg(long, value_name = "REL", value_parser = positive)]
    gap: Option<f64>,

    /// The cap on the steps of splitting and newton for one signal [default: 100000]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_COUNT))]
    max_iterations: Option<usize>,

    #[command(flatten)]
    pub(super) basis: BasisOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum SolverName {
    /// Exact, at a cost that follows the nonzeros of the answer, for real matrices
    ActiveSet,
    /// Exact, for real dense matrices without noise
    Simplex,
    /// Second order, for dense matrices
    Newton,
    /// First order, for any matrix
    Splitting,
}

impl SolverName {
    fn method(self) -> Method {
        match self {
            Self::ActiveSet => Method::ActiveSet,
            Self::Simplex => Method::Simplex,
            Self::Newton => Method::Newton,
            Self::Splitting => Method::Splitting,
        }
    }
}

impl Settings {
    /// The height and width, if the signals are pictures.
    pub fn shape(&self) -> Option<(usize, usize)> {
        self.basis.shape()
    }

    /// Refuses options that contradict each other, and warns of those without effect.
    pub(super) fn check(&self, basis: &BasisInputs, host: &dyn Host) -> Result<()> {
        require!(
            !(self.nonnegative && basis.has_named_basis()),
            "--nonnegative cannot go with --basis dct, haar or db4, whose coefficients take both \
             signs for a positive signal too; leave one of them out"
        );
        let method = self.method();
        require!(
            method != Method::Simplex || (self.is_exact() && !self.nonnegative),
            "--solver simplex cannot go with --residual, --noise, --penalty or --nonnegative; \
             leave --solver out"
        );
        if self.debias && self.is_exact() {
            host.warn("--debias has no effect without --residual, --noise or --penalty");
        }
        if self.max_iterations.is_some() && matches!(method, Method::ActiveSet | Method::Simplex) {
            host.warn(format_args!(
                "--max-iterations has no effect with --solver {}",
                method.name()
            ));
        }
        if self.gap.is_some() && method == Method::Simplex {
            host.warn("--gap has no effect with --solver simplex");
        }
        Ok(())
    }

    fn method(&self) -> Method {
        self.solver.map_or(Method::Auto, SolverName::method)
    }

    pub(super) fn is_exact(&self) -> bool {
        let level = self.residual.or(self.noise).or(self.penalty);
        level.is_none_or(|level| level == 0.0)
    }

    pub(super) fn debiases(&self) -> bool {
        self.debias && !self.is_exact()
    }

    /// The fit to `rows` measurements in this field.
    pub(super) fn fit(&self, rows: usize, field: Field) -> Fit {
        match (self.residual, self.noise, self.penalty) {
            _ if self.is_exact() => Fit::Exact,
            (Some(bound), _, _) => Fit::Residual(bound),
            (_, Some(deviation), _) => Fit::for_noise(deviation, rows, field),
            (_, _, penalty) => penalty.map_or(Fit::Exact, Fit::Penalty),
        }
    }

    /// The solver of the matrix called `name`, for this many `signals`.
    pub(super) fn pursuit<'a>(
        &self,
        name: &str,
        sensing: &Sensing<'a>,
        weights: Option<&[f64]>,
        signals: usize,
    ) -> Result<PreparedPursuit<'a>> {
        let mut pursuit = Pursuit::new(sensing).signals(signals).method(self.method());
        if let Some(weights) = weights {
            pursuit = pursuit.weights(weights);
        }
        if self.nonnegative {
            pursuit = pursuit.nonnegative();
        }
        if let Some(tolerance) = self.tolerance {
            pursuit = pursuit.consistency(tolerance);
        }
        if let Some(gap) = self.gap {
            pursuit = pursuit.gap(gap);
        }
        if let Some(count) = self.max_iterations {
            pursuit = pursuit.max_iterations(count);
        }
        match self.solver {
            Some(_) => pursuit.prepare().about(format_args!(
                "{name} with --solver {}",
                self.method().name()
            )),
            None => pursuit.prepare().about(name),
        }
    }
}

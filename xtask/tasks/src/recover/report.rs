//! What `recover` says about its solutions.

use lp_cheb::noisy::{Field, Fit, Method, Recovered};
use lp_cheb::{Conditioning, Status};
use serde_json::json;

use super::settings::Settings;
use crate::error::Error;
use crate::host::Host;
use crate::report::{Report, counted};

/// An entry up to this share of its signal's ℓ₁ norm is rounding error, and is not counted as a
/// nonzero. The signal is written as it is.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// A bound that the advice names exceeds the least one by this factor, so that its four digits do.
const ADVICE_MARGIN: f64 = 1.001;

pub(super) struct Summary<'s> {
    pub(super) settings: &'s Settings,
    pub(super) matrix_name: &'s str,
    pub(super) measurements_name: &'s str,
    pub(super) fit: Fit,
    /// The field of the solutions.
    pub(super) field: Field,
    pub(super) solutions: &'s [Recovered],
    /// Of each solution, by [`count_nonzeros`].
    pub(super) nonzeros: Vec<usize>,
    pub(super) conditioning: Option<Conditioning>,
    pub(super) seconds: f64,
}

impl Summary<'_> {
    /// Why there is no result, if no signal fits some column. It names the one that is furthest off.
    pub(super) fn refusal(&self) -> Option<Error> {
        let columns = self.solutions.iter().enumerate();
        let infeasible = columns.filter(|(_, solution)| solution.status == Status::Infeasible);
        let (col, worst) = infeasible.max_by(|a, b| a.1.residual.total_cmp(&b.1.residual))?;
        let least = worst.residual;
        let enough = ADVICE_MARGIN * least;
        let signal = if self.settings.nonnegative {
            "non-negative signal"
        } else {
            "signal"
        };

        let (fault, advice) = match (self.fit, self.settings.noise) {
            (Fit::Residual(bound), Some(noise)) => (
                format!("comes within {bound:.3e}, the bound for --noise {noise}"),
                format!(
                    "Give a --noise above {:.3e}, or a --penalty",
                    noise * enough / bound
                ),
            ),
            (Fit::Residual(bound), None) => (
                format!("comes within --residual {bound}"),
                format!("Give a --residual above {enough:.3e}, or a --penalty"),
            ),
            _ => (
                "gives these measurements".into(),
                "If they are noisy, give --noise, --residual or --penalty; or raise --tolerance"
                    .into(),
            ),
        };
        let advice = format!(
            "{}: column {} is infeasible: no {signal} {fault}, \
             and the nearest leaves a residual of {least:.3e}.\n{advice}",
            self.measurements_name,
            col + 1
        );
        let residual = self.largest(|one| one.residual);
        Some(Error::Infeasible { advice, residual })
    }

    pub(super) fn warn_of_doubts(&self, host: &dyn Host) {
        if let Some(shortfall) = self.shortfall() {
            host.warn_unconverged(shortfall);
        }
        if let Some(conditioning) = self.conditioning.filter(|report| report.is_close) {
            host.note(format_args!(
                "the rank of {}, {}, is a close call, at a condition number of {:.0e}; \
                 quite different signals may fit as well",
                self.matrix_name, conditioning.rank, conditioning.condition_number
            ));
        }
        let is_full = |(solution, nonzeros): &(&Recovered, &usize)| {
            let measurements = solution.y.len();
            measurements < solution.x.len() && *nonzeros * self.field.parts() >= measurements
        };
        let full = self
            .solutions
            .iter()
            .zip(&self.nonzeros)
            .filter(is_full)
            .count();
        if self.fit == Fit::Exact && full > 0 {
            host.note(format_args!(
                "{} came out with as many nonzeros as there are measurements, or more; \
                 for noisy measurements give --noise, and for signals that are not sparse --basis",
                counted(full, "signal")
            ));
        }
    }

    fn shortfall(&self) -> Option<String> {
        let unproved = self.solutions.len() - self.count(Status::Optimal);
        let cause = match self.count(Status::IterationLimit) {
            0 => "the matrix is badly conditioned",
            _ => "raise --max-iterations, or accept a wider --gap",
        };
        (unproved > 0).then(|| {
            format!(
                "{} could not be proved optimal; {cause}",
                counted(unproved, "solution")
            )
        })
    }

    pub(super) fn report(&self) -> Report {
        let solutions = self.solutions;
        let residual = self.largest(|one| one.residual);
        let gap = self.largest(|one| one.gap);
        let nonzeros = &self.nonzeros;
        let status = match self.shortfall() {
            None => "optimal",
            Some(_) => "inaccurate",
        };
        let mut solvers = Vec::new();
        for solution in solutions {
            if solution.method != Method::Auto && !solvers.contains(&solution.method.name()) {
                solvers.push(solution.method.name());
            }
        }

        let line = format!(
            "{} with {} nonzeros, largest residual {residual:.1e}, largest gap {gap:.0e}",
            counted(solutions.len(), "signal"),
            range_of(nonzeros)
        );
        let mut json = json!({
            "status": status,
            "residual": residual,
            "signals": solutions.len(),
            "nonzeros": nonzeros,
            "gap": gap,
            "seconds": self.seconds,
            "objectives": solutions.iter().map(|one| one.value).collect::<Vec<_>>(),
            "solvers": solvers,
        });
        if let Fit::Residual(bound) = self.fit {
            json["residual_bound"] = json!(bound);
        }
        if let Some(conditioning) = self.conditioning {
            json["rank"] = json!(conditioning.rank);
            json["condition_number"] = json!(conditioning.condition_number);
        }
        Report {
            json,
            lines: vec![line],
        }
    }

    fn count(&self, status: Status) -> usize {
        self.solutions
            .iter()
            .filter(|one| one.status == status)
            .count()
    }

    fn largest(&self, measure: fn(&Recovered) -> f64) -> f64 {
        self.solutions.iter().map(measure).fold(0.0, f64::max)
    }
}

/// The entries of `solution`, which is in this `field`, that are more than rounding error.
pub(super) fn count_nonzeros(solution: &Recovered, field: Field) -> usize {
    if field == Field::Real {
        return count_significant(solution.x.iter().map(|value| value.abs()));
    }
    let (real, imaginary) = solution.x.split_at(solution.x.len() / 2);
    let moduli: Vec<f64> = real
        .iter()
        .zip(imaginary)
        .map(|(re, im)| im.hypot(*re))
        .collect();
    count_significant(moduli.into_iter())
}

fn count_significant(moduli: impl Iterator<Item = f64> + Clone) -> usize {
    let negligible = NEGLIGIBLE_SHARE * moduli.clone().sum::<f64>();
    moduli.filter(|&modulus| modulus > negligible).count()
}

/// The range of `counts`, as in "2 to 5", or "3" if they are all equal.
fn range_of(counts: &[usize]) -> String {
    let fewest = counts.iter().min().unwrap_or(&0);
    let most = counts.iter().max().unwrap_or(&0);
    if fewest == most {
        most.to_string()
    } else {
        format!("{fewest} to {most}")
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use lp_cheb::noisy::{Pursuit, Sensing};

    use super::*;
    use crate::testing::parse;

    /// Under the identity matrix, the signal is its measurements.
    fn solution_equal_to(signal: &[f64]) -> Recovered {
        let identity = Mat::identity(signal.len(), signal.len());
        let pursuit = Pursuit::new(&Sensing::dense(identity.as_ref()).unwrap());
        pursuit
            .prepare()
            .unwrap()
            .solve(signal, Fit::Exact)
            .unwrap()
    }

    fn report(solutions: &[Recovered], field: Field) -> Report {
        let summary = Summary {
            settings: &parse(""),
            matrix_name: "a",
            measurements_name: "b",
            fit: Fit::Exact,
            field,
            solutions,
            nonzeros: solutions
                .iter()
                .map(|one| count_nonzeros(one, field))
                .collect(),
            conditioning: None,
            seconds: 0.0,
        };
        summary.report()
    }

    #[test]
    fn nonzeros_are_counted_against_each_signals_own_size() {
        let signals = [[1.0, 1e-12, 0.0, 0.0], [1e-20, -1e-20, 1e-20, 0.0]];
        let solutions = signals.map(|signal| solution_equal_to(&signal));
        let real = report(&solutions, Field::Real);
        assert_eq!(real.json["nonzeros"], json!([1, 3]));
        assert_eq!(real.json["status"], "optimal");
        assert!(real.lines[0].starts_with("2 signals with 1 to 3 nonzeros"));

        assert_eq!(
            report(&solutions, Field::Complex).json["nonzeros"],
            json!([1, 2])
        );
    }

    #[test]
    fn one_unproved_solution_makes_the_run_inaccurate() {
        let mut solutions = [solution_equal_to(&[1.0]), solution_equal_to(&[2.0])];
        solutions[1].status = Status::IterationLimit;
        solutions[1].residual = 0.5;
        let json = report(&solutions, Field::Real).json;
        assert_eq!(json["status"], "inaccurate");
        assert_eq!(json["residual"], 0.5);
    }

    #[test]
    fn equal_counts_are_not_shown_as_a_range() {
        assert_eq!(range_of(&[3, 3]), "3");
        assert_eq!(range_of(&[5, 2, 3]), "2 to 5");
    }
}

//! Recovery measured on random sparse signals, for `--threshold`.

use mstar_core::{Recovery, noise_level};
use serde_json::{Value, json};

use super::input::Input;
use super::settings::Settings;
use crate::error::{About, Result};
use crate::host::Host;
use crate::report::{counted, with_error};

/// What the trials of one matrix showed.
pub(super) struct Measured {
    trials: usize,
    /// How many trials had a solve that ended without a proved optimum.
    unconverged: usize,
    outcome: Outcome,
}

enum Outcome {
    Exact {
        /// The largest sparsity at which every trial was recovered.
        always: usize,
        /// The largest sparsity at which half of the trials were recovered.
        half: usize,
    },
    Noisy {
        sparsity: usize,
        noise_level: f64,
        /// The mean relative error.
        error: f64,
        std_error: f64,
    },
}

impl Measured {
    /// Measures the thresholds of exact recovery, or with noise the error at `sparsity`.
    pub(super) fn of(
        input: &Input,
        settings: &Settings,
        sparsity: usize,
        seed: u64,
        host: &dyn Host,
    ) -> Result<Self> {
        let (rows, cols) = input.sensing.shape();
        let trials = settings.trials(rows, cols);
        let bar = host.stage("measuring recovery");
        let progress = |done, total| bar.set(done, total);
        let cancel = || host.is_cancelled();
        let mut recovery = Recovery::new()
            .trials(trials)
            .seed(seed)
            .progress(&progress)
            .cancel(&cancel);
        if let Some(weights) = input.weights {
            recovery = recovery.weights(weights);
        }

        let measured = if settings.has_noise() {
            let level = noise_level(settings.noise_ratio, sparsity, cols);
            Self::noisy(input, recovery, trials, sparsity, level)
        } else {
            Self::exact(input, recovery, trials)
        };
        let measured = measured.about(&input.name)?;
        drop(bar);

        if let Some(warning) = measured.warning() {
            host.warn_unconverged(format_args!("{}: {warning}", input.name));
        }
        Ok(measured)
    }

    fn exact(input: &Input, recovery: Recovery, trials: usize) -> Result<Self> {
        let curve = recovery.curve_of(&input.sensing)?;
        Ok(Self {
            trials,
            unconverged: curve.unconverged(),
            outcome: Outcome::Exact {
                always: curve.threshold(1.0),
                half: curve.threshold(0.5),
            },
        })
    }

    fn noisy(
        input: &Input,
        recovery: Recovery,
        trials: usize,
        sparsity: usize,
        noise_level: f64,
    ) -> Result<Self> {
        let error = recovery.noisy_error(&input.sensing, sparsity, noise_level)?;
        Ok(Self {
            trials,
            unconverged: error.unconverged,
            outcome: Outcome::Noisy {
                sparsity,
                noise_level,
                error: error.mean,
                std_error: error.std_error,
            },
        })
    }

    /// The reason to doubt the outcome, if there is one.
    fn warning(&self) -> Option<String> {
        if self.unconverged == 0 {
            return None;
        }
        let effect = match self.outcome {
            Outcome::Exact { .. } => {
                " and counted as a failure, so the measured recovery may be too low"
            }
            Outcome::Noisy { .. } => ", so the measured error may be wrong",
        };
        Some(format!(
            "in {} of {} a solve could not be proved optimal{effect}",
            self.unconverged,
            counted(self.trials, "trial")
        ))
    }

    pub(super) fn json(&self) -> Value {
        match self.outcome {
            Outcome::Exact { always, half } => json!({
                "trials": self.trials,
                "always": always,
                "half": half,
                "unconverged": self.unconverged,
            }),
            Outcome::Noisy {
                sparsity,
                noise_level,
                error,
                std_error,
            } => json!({
                "trials": self.trials,
                "sparsity": sparsity,
                "noise_level": noise_level,
                "error": error,
                "std_error": std_error,
                "unconverged": self.unconverged,
            }),
        }
    }

    pub(super) fn line(&self) -> String {
        match self.outcome {
            Outcome::Exact { always, half } => format!(
                "  Measured   all {} random signals recovered up to {}, and half of them up to {half}",
                self.trials,
                counted(always, "nonzero"),
            ),
            Outcome::Noisy {
                sparsity,
                noise_level,
                error,
                std_error,
            } => format!(
                "  Measured   a relative error of {} on {} with {} \
                 and {:.1}% noise",
                with_error(error, std_error, self.trials, 3),
                counted(self.trials, "random signal"),
                counted(sparsity, "nonzero"),
                100.0 * noise_level,
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(unconverged: usize) -> Measured {
        Measured {
            trials: 10,
            unconverged,
            outcome: Outcome::Exact { always: 1, half: 2 },
        }
    }

    #[test]
    fn the_thresholds_are_in_the_line_and_in_the_json() {
        assert!(
            exact(0)
                .line()
                .ends_with("up to 1 nonzero, and half of them up to 2")
        );
        assert_eq!(exact(0).json()["half"], 2);
    }

    #[test]
    fn only_unconverged_trials_cast_doubt_on_measured_recovery() {
        assert_eq!(exact(0).warning(), None);
        assert_eq!(exact(0).json()["unconverged"], 0);

        let warning = exact(3).warning().unwrap();
        assert!(warning.starts_with("in 3 of 10 trials"), "{warning}");
        assert_eq!(exact(3).json()["unconverged"], 3);
    }
}

//! `code`: sparse codes of signals in a dictionary.

use std::time::Instant;

use dictlearn::{ComplexOmp, ComplexSignals, Omp, Rule, Signals};
use faer::{Mat, MatRef, c64};
use serde_json::json;

use crate::error::{About, Result, require};
use crate::host::Host;
use crate::matrix::{Dense, Entries, SignalLength, check_atoms};
use crate::memory::dictionaries::Coding;
use crate::memory::{Need, check_shape};
use crate::parse::{MAX_COUNT, non_negative, up_to};
use crate::report::{Report, counted};

/// The options of `code`.
#[derive(clap::Args)]
pub struct Settings {
    /// The most atoms per signal
    #[arg(long, value_name = "K", value_parser = up_to(MAX_COUNT))]
    sparsity: Option<usize>,

    /// Stop once a signal's residual has at most this Euclidean norm
    #[arg(long, value_name = "NORM", value_parser = non_negative)]
    residual: Option<f64>,

    /// How the next atom is picked
    #[arg(long, default_value = "order-recursive")]
    rule: RuleName,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum RuleName {
    /// The one that lowers the residual most, as in SPAMS
    OrderRecursive,
    /// The one most correlated with the residual, as in scikit-learn
    Classic,
}

impl RuleName {
    fn rule(self) -> Rule {
        match self {
            Self::OrderRecursive => Rule::OrderRecursive,
            Self::Classic => Rule::Classic,
        }
    }
}

/// What the report says about the codes.
struct Summary {
    signals: usize,
    /// Summed over the signals.
    atoms: usize,
    /// The squared residual, summed over the signals.
    loss: f64,
    seconds: f64,
}

impl Settings {
    /// No code needs more atoms than a signal has entries.
    fn sparsity(&self, signal_length: usize) -> usize {
        self.sparsity.unwrap_or(signal_length)
    }
}

/// What is coded, and in what.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Inputs<'a> {
    /// One atom a column.
    pub dictionary: Dense<'a>,
    /// One signal a column. A single one may be a row.
    pub signals: Dense<'a>,
    /// Nonzero where an entry is observed: shaped like the signals, or one column for all.
    pub mask: Option<Dense<'a>>,
    /// How many dense copies of the codes the caller will make, whose memory is asked for too.
    pub dense_copies: usize,
}

impl<'a> Inputs<'a> {
    /// Complete signals.
    pub fn new(dictionary: Dense<'a>, signals: Dense<'a>) -> Self {
        Self {
            dictionary,
            signals,
            mask: None,
            dense_copies: 0,
        }
    }
}

/// The codes, which are complex if either input is.
#[derive(Debug)]
pub enum Codes {
    /// With real coefficients.
    Real(dictlearn::Codes),
    /// With complex coefficients.
    Complex(dictlearn::ComplexCodes),
}

/// The coded signals.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// A code for each signal.
    pub codes: Codes,
    /// What is said of them.
    pub report: Report,
}

/// Codes each signal by orthogonal matching pursuit.
pub fn run(inputs: Inputs, settings: &Settings, host: &dyn Host) -> Result<Outcome> {
    require!(
        settings.sparsity.is_some() || settings.residual.is_some(),
        "give --sparsity or --residual"
    );
    let dictionary = inputs.dictionary.finite()?;
    check_atoms(dictionary)?;
    let (rows, _) = dictionary.shape();
    let length = SignalLength {
        rows,
        matrix_name: dictionary.name,
    };
    let values = length.columns(inputs.signals)?;
    require!(values.shape().1 > 0, "{} has no signal", values.name);
    let mask = match inputs.mask {
        Some(mask) => Some(checked_mask(mask, &length, values)?),
        None => None,
    };
    check_memory(settings, &inputs, values)?;
    let known = mask.map(|mask| known_entries(mask, values.shape()));
    let known = known.as_ref().map(Mat::as_ref);

    let outcome = match (dictionary.entries, values.entries) {
        (Entries::Real(dictionary), Entries::Real(real)) => {
            code_real(settings, dictionary, (values.name, real), known, host)
        }
        _ => {
            let signals = match known {
                Some(known) => ComplexSignals::masked(values.to_complex().as_ref(), known),
                None => ComplexSignals::new(values.to_complex().as_ref()),
            };
            signals.about(values.name).and_then(|signals| {
                code_complex(settings, dictionary.to_complex().as_ref(), &signals, host)
            })
        }
    };
    // Coding checks the values as it reads them, so a pass of their own is only needed to word a refusal.
    if outcome.is_err() && known.is_none() {
        inputs.signals.finite()?;
    }
    outcome
}

/// The mask, with a column for each of the `signals` or one for all.
fn checked_mask<'a>(
    mask: Dense<'a>,
    length: &SignalLength,
    signals: Dense,
) -> Result<MatRef<'a, f64>> {
    let entries = length.columns(mask.finite()?)?.as_real()?;
    let cols = entries.ncols();
    let (_, count) = signals.shape();
    require!(
        cols == 1 || cols == count,
        "{} has {cols} columns, but {} has {count}; give one per signal, or one for all",
        mask.name,
        signals.name,
    );
    Ok(entries)
}

/// Which entries of `count` signals are observed.
fn known_entries(mask: MatRef<'_, f64>, (rows, count): (usize, usize)) -> Mat<bool> {
    Mat::from_fn(rows, count, |row, signal| {
        let col = if mask.ncols() == 1 { 0 } else { signal };
        mask[(row, col)] != 0.0
    })
}

fn check_memory(settings: &Settings, inputs: &Inputs, values: Dense) -> Result<()> {
    let dictionary = inputs.dictionary;
    let (length, atoms) = dictionary.shape();
    let (_, signals) = values.shape();
    let coding = Coding {
        length,
        atoms,
        signals,
        sparsity: settings.sparsity(length),
        has_gaps: inputs.mask.is_some(),
    };
    let (mut need, parts) = if dictionary.is_complex() || values.is_complex() {
        (coding.complex(), 2)
    } else {
        (coding.real(), 1)
    };
    if inputs.dense_copies > 0 {
        check_shape(&[atoms, signals])?;
        need = need + Need::matrix(atoms, signals) * inputs.dense_copies * parts;
    }
    let work = format_args!("{}: coding {}", values.name, counted(signals, "signal"));
    need.require(
        work,
        "code fewer at a time, or lower --sparsity or --threads",
    )
}

fn code_real(
    settings: &Settings,
    dictionary: MatRef<'_, f64>,
    (name, values): (&str, MatRef<'_, f64>),
    known: Option<MatRef<'_, bool>>,
    host: &dyn Host,
) -> Result<Outcome> {
    let masked = known
        .map(|known| Signals::masked(values, known))
        .transpose()
        .about(name)?;
    let start = Instant::now();
    let mut omp = Omp::new(dictionary)?.rule(settings.rule.rule());
    if let Some(residual) = settings.residual {
        omp = omp.residual_norm(residual);
    }
    let sparsity = settings.sparsity(values.nrows());
    let cancel = || host.is_cancelled();
    let codes = match &masked {
        Some(signals) => omp.code_until(signals, sparsity, &cancel)?,
        None => omp
            .code_columns_until(values, sparsity, &cancel)
            .about(name)?,
    };
    let seconds = start.elapsed().as_secs_f64();

    let report = report(&Summary {
        signals: codes.count(),
        atoms: (0..codes.count())
            .map(|signal| codes.code(signal).len())
            .sum(),
        loss: codes.loss(),
        seconds,
    });
    Ok(Outcome {
        codes: Codes::Real(codes),
        report,
    })
}

fn code_complex(
    settings: &Settings,
    dictionary: MatRef<'_, c64>,
    signals: &ComplexSignals,
    host: &dyn Host,
) -> Result<Outcome> {
    let start = Instant::now();
    let mut omp = ComplexOmp::new(dictionary)?.rule(settings.rule.rule());
    if let Some(residual) = settings.residual {
        omp = omp.residual_norm(residual);
    }
    let sparsity = settings.sparsity(signals.dimension());
    let codes = omp.code_until(signals, sparsity, &|| host.is_cancelled())?;
    let seconds = start.elapsed().as_secs_f64();

    let report = report(&Summary {
        signals: codes.count(),
        atoms: (0..codes.count())
            .map(|signal| codes.code(signal).len())
            .sum(),
        loss: codes.loss(),
        seconds,
    });
    Ok(Outcome {
        codes: Codes::Complex(codes),
        report,
    })
}

fn report(summary: &Summary) -> Report {
    let count = summary.signals;
    let seconds = summary.seconds;
    let mean_atoms = summary.atoms as f64 / count as f64;
    let residual = (summary.loss / count as f64).sqrt();

    let line = format!(
        "coded {} in {seconds:.4} s: {mean_atoms:.2} atoms each, \
         root-mean-square residual norm {residual:.4e}",
        counted(count, "signal")
    );
    let json = json!({
        "seconds": seconds,
        "signals": count,
        "mean_atoms": mean_atoms,
        "residual": residual,
    });
    Report {
        json,
        lines: vec![line],
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;
    use test_support::assert_close;

    use super::*;
    use crate::testing::{Quiet, parse};

    #[test]
    fn the_report_averages_over_the_signals() {
        // The first signal takes both atoms and leaves 3, and the second takes one and leaves 4.
        let dictionary = mat![[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]];
        let signals = mat![[1.0, 5.0], [2.0, 0.0], [3.0, 4.0]];
        let settings = parse("--sparsity 2");

        let json = code_real(
            &settings,
            dictionary.as_ref(),
            ("y", signals.as_ref()),
            None,
            &Quiet,
        )
        .unwrap()
        .report
        .json;
        assert_eq!(json["signals"], 2);
        assert_eq!(json["mean_atoms"], 1.5);
        assert_close(json["residual"].as_f64().unwrap(), 12.5_f64.sqrt(), 1e-5);
    }
}

//! `mstar code`: sparse codes of signals in a dictionary.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use dictlearn::{ComplexOmp, ComplexSignals, Omp, Rule, Signals};
use faer::{Mat, c64};
use serde_json::json;

use super::matrices::{SignalLength, check_atoms};
use super::parse::{MAX_COUNT, non_negative, up_to};
use crate::console::{Report, counted};
use crate::files::{
    Array, ArrayOutput, DenseMatrix, ReadOptions, check_shape, read_array, read_dense, read_matrix,
};
use crate::memory::Need;
use crate::memory::dictionaries::Coding;

/// Code signals sparsely in a dictionary, by orthogonal matching pursuit
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mstar code dictionary.npy signals.npy --sparsity 8 -o codes.npy"
)]
pub(crate) struct Args {
    /// One atom a column, real or complex
    dictionary: PathBuf,

    /// One signal a column, real or complex
    signals: PathBuf,

    /// The most atoms per signal
    #[arg(long, value_name = "K", value_parser = up_to(MAX_COUNT))]
    #[arg(required_unless_present = "residual")]
    sparsity: Option<usize>,

    /// Stop once a signal's residual has at most this Euclidean norm
    #[arg(long, value_name = "NORM", value_parser = non_negative)]
    residual: Option<f64>,

    /// Nonzero where an entry is observed: shaped like the signals, or one column for all
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,

    /// How the next atom is picked
    #[arg(long, default_value = "order-recursive")]
    rule: RuleName,

    /// The codes, with one row per atom and one column per signal: .npy or .csv
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    read: ReadOptions,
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

impl Args {
    /// No code needs more atoms than a signal has entries.
    fn sparsity(&self, signal_length: usize) -> usize {
        self.sparsity.unwrap_or(signal_length)
    }
}

pub(crate) fn run(args: Args) -> Result<Report> {
    let output = args
        .output
        .as_deref()
        .map(ArrayOutput::matrix)
        .transpose()?;

    let dictionary = read_dense(&args.dictionary, &args.read)?;
    let (rows, atoms) = dictionary.shape();
    check_atoms(atoms, &args.dictionary)?;
    let length = SignalLength {
        rows,
        matrix_path: &args.dictionary,
    };
    let values = read_values(&args, &length)?;
    let (_, count) = values.shape();
    let mask = match &args.mask {
        Some(path) => Some(read_mask(&args, path, &length, count)?),
        None => None,
    };
    args.read.check_used()?;
    check_memory(&args, &dictionary, &values)?;
    let known = known_entries(mask, rows, count);

    let summary = match (dictionary, values) {
        (DenseMatrix::Real(dictionary), DenseMatrix::Real(values)) => {
            let signals = Signals::masked(values.as_ref(), known.as_ref())
                .with_context(|| args.signals.display().to_string())?;
            // The signals have their own copy.
            drop((values, known));
            code_real(&args, &dictionary, &signals, output)?
        }
        (dictionary, values) => {
            let signals = ComplexSignals::masked(values.into_complex().as_ref(), known.as_ref())
                .with_context(|| args.signals.display().to_string())?;
            code_complex(&args, &dictionary.into_complex(), &signals, output)?
        }
    };
    Ok(report(&summary))
}

fn read_values(args: &Args, length: &SignalLength) -> Result<DenseMatrix> {
    let path = &args.signals;
    let values = if args.mask.is_some() {
        // Anything may stand under the mask, and `read_dense` would refuse NaN.
        DenseMatrix::of_array(read_array(path, &args.read)?, path)?
    } else {
        read_dense(path, &args.read)?
    };
    length.columns(values, path)
}

/// The mask in the file `path`, with a column for each of `count` signals or one for all.
fn read_mask(args: &Args, path: &Path, length: &SignalLength, count: usize) -> Result<DenseMatrix> {
    let mask = DenseMatrix::Real(read_matrix(path, &args.read)?);
    let mask = length.columns(mask, path)?;
    let (_, cols) = mask.shape();
    ensure!(
        cols == 1 || cols == count,
        "{} has {cols} columns, but {} has {count}; give one per signal, or one for all",
        path.display(),
        args.signals.display(),
    );
    Ok(mask)
}

/// Which entries of `count` signals are observed.
fn known_entries(mask: Option<DenseMatrix>, rows: usize, count: usize) -> Mat<bool> {
    let Some(mask) = mask else {
        return Mat::full(rows, count, true);
    };
    let (_, cols) = mask.shape();
    Mat::from_fn(rows, count, |row, signal| {
        let col = if cols == 1 { 0 } else { signal };
        mask.entry(row, col) != c64::ZERO
    })
}

fn check_memory(args: &Args, dictionary: &DenseMatrix, values: &DenseMatrix) -> Result<()> {
    let (length, atoms) = dictionary.shape();
    let (_, signals) = values.shape();
    let coding = Coding {
        length,
        atoms,
        signals,
        sparsity: args.sparsity(length),
        has_gaps: args.mask.is_some(),
    };
    let (mut need, parts) = if dictionary.is_complex() || values.is_complex() {
        (coding.complex(), 2)
    } else {
        (coding.real(), 1)
    };
    if args.output.is_some() {
        check_shape(&[atoms, signals])?;
        // The codes as a matrix, as an array, and as a file that doubles as it grows.
        need = need + Need::matrix(atoms, signals) * 4 * parts;
    }
    let work = format_args!(
        "{}: coding {}",
        args.signals.display(),
        counted(signals, "signal")
    );
    need.require(
        work,
        "code fewer at a time, or lower --sparsity or --threads",
    )
}

fn code_real(
    args: &Args,
    dictionary: &Mat<f64>,
    signals: &Signals,
    output: Option<ArrayOutput>,
) -> Result<Summary> {
    let start = Instant::now();
    let mut omp = Omp::new(dictionary.as_ref())?.rule(args.rule.rule());
    if let Some(residual) = args.residual {
        omp = omp.residual_norm(residual);
    }
    let codes = omp.code(signals, args.sparsity(signals.dimension()))?;
    let seconds = start.elapsed().as_secs_f64();

    if let Some(output) = output {
        output.write(&Array::of_matrix(codes.to_matrix().as_ref()))?;
    }
    Ok(Summary {
        signals: codes.count(),
        atoms: (0..codes.count())
            .map(|signal| codes.code(signal).len())
            .sum(),
        loss: codes.loss(),
        seconds,
    })
}

fn code_complex(
    args: &Args,
    dictionary: &Mat<c64>,
    signals: &ComplexSignals,
    output: Option<ArrayOutput>,
) -> Result<Summary> {
    let start = Instant::now();
    let mut omp = ComplexOmp::new(dictionary.as_ref())?.rule(args.rule.rule());
    if let Some(residual) = args.residual {
        omp = omp.residual_norm(residual);
    }
    let codes = omp.code(signals, args.sparsity(signals.dimension()))?;
    let seconds = start.elapsed().as_secs_f64();

    if let Some(output) = output {
        output.write(&Array::of_complex_matrix(codes.to_matrix().as_ref()))?;
    }
    Ok(Summary {
        signals: codes.count(),
        atoms: (0..codes.count())
            .map(|signal| codes.code(signal).len())
            .sum(),
        loss: codes.loss(),
        seconds,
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
    use crate::commands::testing::parse;

    #[test]
    fn the_report_averages_over_the_signals() {
        // The first signal takes both atoms and leaves 3, and the second takes one and leaves 4.
        let dictionary = mat![[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]];
        let signals = Signals::new(mat![[1.0, 5.0], [2.0, 0.0], [3.0, 4.0]].as_ref()).unwrap();
        let args = parse("dictionary.npy signals.npy --sparsity 2");

        let json = report(&code_real(&args, &dictionary, &signals, None).unwrap()).json;
        assert_eq!(json["signals"], 2);
        assert_eq!(json["mean_atoms"], 1.5);
        assert_close(json["residual"].as_f64().unwrap(), 12.5_f64.sqrt(), 1e-5);
    }
}

//! Coding many signals with one dictionary, in parallel batches.

use std::ops::Range;

use faer::MatRef;
use lp_cheb::Cancel;
use mstar_simd::{Aligned, dispatch, dot, prefetch};
use rayon::prelude::*;

use super::atoms::{Atoms, BATCH};
use super::checks::{require_atoms, require_coding_settings};
use super::codes::{BatchWriter, Codes};
use super::pursuit::{Pursuit, Stop};
use super::rule::Rule;
use crate::cancel::{NEVER, stop_if};
use crate::error::{Error, require_finite};
use crate::linear::copy_columns;
use crate::signals::{Signals, are_acceptable};

/// A dictionary prepared for coding. Atoms may have any length, and may repeat or be zero.
#[derive(Clone, Debug)]
#[must_use]
pub struct Omp {
    pub(crate) atoms: Atoms<f64>,
    pub(crate) rule: Rule,
    residual_norm: f64,
}

impl Omp {
    /// Prepares `dictionary`, which has one atom a column.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for a dictionary with no rows or no columns, and [`Error::NotFinite`] for
    /// a NaN or infinite entry.
    pub fn new(dictionary: MatRef<'_, f64>) -> Result<Self, Error> {
        require_atoms(dictionary.nrows(), dictionary.ncols())?;
        require_finite("the dictionary", dictionary)?;
        Ok(Self {
            atoms: Atoms::new(dictionary),
            rule: Rule::default(),
            residual_norm: 0.0,
        })
    }

    /// The rule that picks atoms.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.rule = rule;
        self
    }

    /// Also stops once the residual on the known entries has at most this Euclidean norm.
    pub fn residual_norm(mut self, norm: f64) -> Self {
        self.residual_norm = norm;
        self
    }

    /// Codes each signal with at most `sparsity` atoms; with fewer if it is fitted sooner.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if signals and atoms differ in length, and [`Error::Setting`] if the
    /// sparsity is 0 or the residual norm is negative or NaN.
    pub fn code(&self, signals: &Signals, sparsity: usize) -> Result<Codes, Error> {
        self.code_until(signals, sparsity, NEVER)
    }

    /// As [`code`](Self::code), asking `cancel` before each batch of signals.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`code`](Self::code).
    pub fn code_until(
        &self,
        signals: &Signals,
        sparsity: usize,
        cancel: Cancel<'_>,
    ) -> Result<Codes, Error> {
        Ok(self
            .path_until(signals, &[sparsity], cancel)?
            .swap_remove(0))
    }

    /// As [`code_until`](Self::code_until) for complete signals, one a column of `values`. They are
    /// read where they lie, which saves the copy that [`Signals`] holds.
    ///
    /// # Errors
    ///
    /// Those of [`Signals::new`] and of [`code_until`](Self::code_until).
    pub fn code_columns_until(
        &self,
        values: MatRef<'_, f64>,
        sparsity: usize,
        cancel: Cancel<'_>,
    ) -> Result<Codes, Error> {
        let (dimension, count) = values.shape();
        require_coding_settings(
            (self.atoms.dimension, dimension),
            &[sparsity],
            self.residual_norm,
        )?;
        let sparsity = self.atoms.cap_sparsity(sparsity);
        let mut codes = Codes::empty(self.atoms.count, sparsity, count);
        let writers: Vec<BatchWriter> = codes.batch_writers().collect();
        writers.into_par_iter().enumerate().try_for_each_init(
            || {
                (
                    BatchCoder::new(self, sparsity),
                    vec![0.0; BATCH * dimension],
                )
            },
            |(coder, buffer), (batch, writer)| -> Result<(), Error> {
                stop_if(cancel)?;
                let columns = values.get(.., batch_range(batch, count));
                let packed = &mut buffer[..dimension * columns.ncols()];
                copy_columns(columns, packed);
                if !are_acceptable(packed) {
                    // That names the first bad value of all, whichever thread meets one.
                    Signals::new(values)?;
                }
                coder.code(packed, &[], &|_| &[], &mut [writer]);
                Ok(())
            },
        )?;
        Ok(codes)
    }

    /// The codes at each of `sparsities`, from one pass to the largest.
    ///
    /// # Errors
    ///
    /// Those of [`code`](Self::code), and [`Error::Setting`] if `sparsities` is empty.
    pub fn path(&self, signals: &Signals, sparsities: &[usize]) -> Result<Vec<Codes>, Error> {
        self.path_until(signals, sparsities, NEVER)
    }

    /// As [`path`](Self::path), asking `cancel` before each batch of signals.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once `cancel` answers `true`, and those of [`path`](Self::path).
    pub fn path_until(
        &self,
        signals: &Signals,
        sparsities: &[usize],
        cancel: Cancel<'_>,
    ) -> Result<Vec<Codes>, Error> {
        let lengths = (self.atoms.dimension, signals.dimension());
        require_coding_settings(lengths, sparsities, self.residual_norm)?;
        let mut path = Vec::new();
        let mut max_atoms = 0;
        for &sparsity in sparsities {
            let sparsity = self.atoms.cap_sparsity(sparsity);
            max_atoms = max_atoms.max(sparsity);
            path.push(Codes::empty(self.atoms.count, sparsity, signals.count()));
        }
        let batches = writers_by_batch(&mut path, signals.count());
        batches.into_par_iter().enumerate().try_for_each_init(
            || BatchCoder::new(self, max_atoms),
            |coder, (batch, mut writers)| -> Result<(), Error> {
                stop_if(cancel)?;
                let range = batch_range(batch, signals.count());
                let missing = |position| signals.missing(range.start + position);
                let next = range.end..signals.count().min(range.end + BATCH);
                let packed = signals.packed(range.clone());
                coder.code(packed, signals.packed(next), &missing, &mut writers);
                Ok(())
            },
        )?;
        Ok(path)
    }
}

/// Which of `count` signals are in batch number `batch`.
fn batch_range(batch: usize, count: usize) -> Range<usize> {
    batch * BATCH..count.min((batch + 1) * BATCH)
}

/// For each batch of `count` signals, one writer per sparsity.
fn writers_by_batch(path: &mut [Codes], count: usize) -> Vec<Vec<BatchWriter<'_>>> {
    let mut batches = Vec::new();
    batches.resize_with(count.div_ceil(BATCH), Vec::new);
    for codes in path {
        for (batch, writer) in batches.iter_mut().zip(codes.batch_writers()) {
            batch.push(writer);
        }
    }
    batches
}

/// One thread's buffers.
struct BatchCoder<'a> {
    atoms: &'a Atoms<f64>,
    stop: Stop<f64>,
    pursuit: Pursuit<'a, f64>,
    correlations: Aligned<f64>,
    coefficients: Vec<f64>,
}

impl<'a> BatchCoder<'a> {
    fn new(omp: &'a Omp, max_atoms: usize) -> Self {
        let mut stop = Stop::after(max_atoms);
        // The running residual is only good to rounding, so a norm of 0 sets no bound.
        if omp.residual_norm > 0.0 {
            stop.squared_residual = omp.residual_norm.powi(2);
        }
        Self {
            atoms: &omp.atoms,
            stop,
            pursuit: Pursuit::new(&omp.atoms, omp.rule, max_atoms),
            correlations: Aligned::zeros(BATCH * omp.atoms.stride),
            coefficients: vec![0.0; max_atoms],
        }
    }

    /// Codes the `packed` signals, of which `missing` gives the gaps by their position. The `next`
    /// signals come into the cache meanwhile.
    fn code<'s>(
        &mut self,
        packed: &[f64],
        next: &[f64],
        missing: &dyn Fn(usize) -> &'s [u32],
        writers: &mut [BatchWriter<'_>],
    ) {
        self.atoms.correlate(packed, &mut self.correlations);
        let signals = packed.chunks_exact(self.atoms.dimension);
        let mut next = next.chunks_exact(self.atoms.dimension);
        let rows = self.correlations.chunks_exact_mut(self.atoms.stride);
        dispatch!(|simd| {
            for (position, (signal, correlations)) in signals.zip(rows).enumerate() {
                prefetch(next.next().unwrap_or_default());
                let energy = dot(simd, signal, signal);
                let missing = missing(position);
                self.pursuit
                    .run(simd, correlations, energy, missing, self.stop);
                for writer in writers.iter_mut() {
                    writer.write(
                        position,
                        &self.pursuit,
                        &self.atoms.lengths,
                        &mut self.coefficients,
                    );
                }
            }
        });
    }
}

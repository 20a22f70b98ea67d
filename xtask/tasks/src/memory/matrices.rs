//! The memory of `score`, `recover` and `design`.

use super::Need;

/// The solvers expand a sparse matrix of up to this many real entries.
const MAX_EXPANDED_ENTRIES: usize = 1 << 22;

// Copies of a dense matrix, and of a square of its rank, in its factorisation.
const FACTOR_COPIES: usize = 5;
const RANK_SQUARES: usize = 3;
/// Batches of samples add a copy by columns in each precision, and one of their guide.
const BATCH_COPIES: usize = 2;
/// Each thread of the simplex has a tableau, and a copy of it in single precision.
const TABLEAU_COPIES: usize = 2;
/// Doubles for each nonzero: values and indices by rows and by columns, and a copy to sort.
const DOUBLES_PER_NONZERO: usize = 10;

// Vectors as long as a row and a column together that a thread holds while it samples. With a
// dense matrix it has six for each of 24 directions, or up to ten for each of 16.
const BATCH_VECTORS: usize = 160;
const EXACT_SPLITTING_VECTORS: usize = 80;
const NOISY_VECTORS: usize = 32;
/// A sample's width, its bounds and its status, in a list that may have just doubled.
const DOUBLES_PER_SAMPLE: usize = 16;

/// Such vectors for each signal that is recovered: its measurements, its solution, its dual, and
/// three copies on the way to the file.
const VECTORS_PER_SIGNAL: usize = 7;
/// The active set forms the Gram matrix of up to this many columns.
const MAX_GRAM_COLUMNS: usize = 4096;

/// Copies of the dense candidates of a design: its own, their span, and two for pivoted QR.
const CANDIDATE_COPIES: usize = 5;
/// Screening holds each sample's maximiser and products this many times while it renews them.
const SCREENING_COPIES: usize = 5;

/// A sensing matrix as the solvers see it, with a complex entry as a real block of 2×2.
#[derive(Clone, Copy, Debug)]
pub struct MatrixSize {
    rows: usize,
    cols: usize,
    /// `None` if every entry is stored.
    nonzeros: Option<usize>,
}

impl MatrixSize {
    /// `nonzeros` is `None` if every entry is stored.
    pub fn new((rows, cols): (usize, usize), is_complex: bool, nonzeros: Option<usize>) -> Self {
        let parts = if is_complex { 2 } else { 1 };
        Self {
            rows: parts * rows,
            cols: parts * cols,
            nonzeros: nonzeros.map(|count| parts * count),
        }
    }

    fn is_dense(self) -> bool {
        self.nonzeros.is_none() || self.rows.saturating_mul(self.cols) <= MAX_EXPANDED_ENTRIES
    }

    fn dense_copy(self) -> Need {
        Need::matrix(self.rows, self.cols)
    }

    fn rank_square(self) -> Need {
        let rank = self.rows.min(self.cols);
        Need::matrix(rank, rank)
    }

    fn vectors(self, count: usize) -> Need {
        Need::doubles(&[self.rows + self.cols, count])
    }

    /// One copy in the form that the solvers take.
    pub fn copy(self) -> Need {
        match self.nonzeros {
            Some(nonzeros) => Need::doubles(&[nonzeros, DOUBLES_PER_NONZERO]) + self.vectors(2),
            None => self.dense_copy(),
        }
    }

    /// What all threads share.
    pub fn factors(self) -> Need {
        if !self.is_dense() {
            return self.copy();
        }
        self.dense_copy() * FACTOR_COPIES + self.rank_square() * RANK_SQUARES
    }

    /// The [`factors`](Self::factors), with what batches of samples add to them.
    pub fn sampling_factors(self) -> Need {
        if !self.is_dense() {
            return self.factors();
        }
        self.factors() + self.dense_copy() * BATCH_COPIES
    }

    /// What one thread holds for exact solves.
    fn exact_solve(self) -> Need {
        if !self.is_dense() {
            return Need::default();
        }
        let rank = self.rows.min(self.cols);
        Need::matrix(rank, self.cols) * TABLEAU_COPIES
    }

    /// Estimating M\* from `samples` directions, beside the [`sampling_factors`](Self::sampling_factors).
    pub fn sampling(self, samples: usize, has_noise: bool) -> Need {
        let vectors = match (has_noise, self.is_dense()) {
            (_, true) => BATCH_VECTORS,
            (true, false) => NOISY_VECTORS,
            (false, false) => EXACT_SPLITTING_VECTORS,
        };
        let on_threads = (self.exact_solve() + self.vectors(vectors)).on_each_thread(usize::MAX);
        on_threads + Need::doubles(&[samples, DOUBLES_PER_SAMPLE])
    }

    /// Recovering `count` signals, which have `signal_len` samples after any basis.
    pub(crate) fn recovery(self, count: usize, signal_len: usize) -> Need {
        let gram = match self.cols {
            ..=MAX_GRAM_COLUMNS if self.is_dense() => Need::matrix(self.cols, self.cols),
            _ => Need::default(),
        };
        let on_threads = (self.exact_solve() + self.vectors(NOISY_VECTORS)).on_each_thread(count);
        let longest = Self {
            cols: self.cols.max(signal_len),
            ..self
        };
        self.factors() + gram + on_threads + longest.vectors(VECTORS_PER_SIGNAL) * count
    }

    /// Holding these rows as the candidates of a design.
    pub(crate) fn candidates(self) -> Need {
        self.copy() + self.dense_copy() * CANDIDATE_COPIES + self.vectors(NOISY_VECTORS)
    }

    /// Choosing `chosen` among these candidates, by screening with `samples` samples.
    pub(crate) fn design(self, chosen: Self, samples: usize, has_noise: bool) -> Need {
        let screening = self.vectors(SCREENING_COPIES) * samples;
        // Two designs are compared at a time.
        let solving = chosen.sampling_factors() * 2 + chosen.sampling(samples, has_noise);
        self.dense_copy() * (CANDIDATE_COPIES - 1) + screening + solving
    }
}

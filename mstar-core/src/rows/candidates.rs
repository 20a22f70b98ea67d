//! The candidates as groups of real rows, and the section of any choice of them.

use faer::{Mat, c64};
use lp_cheb::noisy::{Field, Method, Sensing};

use crate::error::{Error, require};
use crate::sensing::{SectionSettings, SensingSection};

pub(super) struct Candidates {
    /// One column for each row of the real form, so that a row is contiguous. A complex row i is the
    /// two real rows i and `rows` + i.
    pub(super) columns: Mat<f64>,
    /// The length of each of those.
    pub(super) lengths: Vec<f64>,
    /// The caller's rows in each candidate.
    pub(super) groups: Vec<Vec<usize>>,
    pub(super) field: Field,
    pub(super) weights: Option<Vec<f64>>,
    pub(super) sigma: f64,
}

impl Candidates {
    /// Without weights or noise.
    pub(super) fn new(a: &Sensing<'_>, groups: Vec<Vec<usize>>) -> Self {
        Self::of_columns(a.to_real_matrix().transpose().to_owned(), groups, a.field())
    }

    /// The candidates with each column multiplied by its weight, if there are weights.
    pub(super) fn weighted(&self) -> Option<Self> {
        let weights = self.weights.as_ref()?;
        let (dimension, rows) = self.columns.shape();
        let entry = |index: usize, row| self.columns[(index, row)] * weights[index % weights.len()];
        Some(Self::of_columns(
            Mat::from_fn(dimension, rows, entry),
            self.groups.clone(),
            self.field,
        ))
    }

    fn of_columns(columns: Mat<f64>, groups: Vec<Vec<usize>>, field: Field) -> Self {
        Self {
            lengths: columns.col_iter().map(|row| row.norm_l2()).collect(),
            columns,
            groups,
            field,
            weights: None,
            sigma: 0.0,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.groups.len()
    }

    /// The number of real unknowns.
    pub(super) fn dimension(&self) -> usize {
        self.columns.nrows()
    }

    /// The number of real or complex unknowns.
    pub(super) fn cols(&self) -> usize {
        self.dimension() / self.field.parts()
    }

    pub(super) fn real_rows(&self, candidate: usize) -> impl Iterator<Item = usize> {
        let parts = self.field.parts();
        let rows = self.columns.ncols() / parts;
        let group = self.groups[candidate].iter();
        group.flat_map(move |&row| (0..parts).map(move |part| part * rows + row))
    }

    pub(super) fn rows(&self, chosen: &[usize]) -> Vec<usize> {
        chosen
            .iter()
            .flat_map(|&candidate| &self.groups[candidate])
            .copied()
            .collect()
    }

    /// The candidates that are not among `chosen`.
    pub(super) fn others(&self, chosen: &[usize]) -> Vec<usize> {
        let mut is_free = vec![true; self.count()];
        for &candidate in chosen {
            is_free[candidate] = false;
        }
        (0..self.count())
            .filter(|&candidate| is_free[candidate])
            .collect()
    }

    /// The root mean square length of a column, over all choices of `count` candidates.
    pub(super) fn typical_column_length(&self, count: usize) -> f64 {
        let rows = self.rows(&self.others(&[]));
        let frobenius = rows
            .iter()
            .fold(0.0, |sum: f64, &row| sum.hypot(self.lengths[row]));
        frobenius * (count as f64 / (self.count() * self.cols()) as f64).sqrt()
    }

    /// Lends `work` the section of the `chosen` candidates. Iterative solvers stop at `gap`.
    pub(super) fn with_section<T>(
        &self,
        chosen: &[usize],
        gap: f64,
        work: impl FnOnce(&SensingSection<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let rows = self.rows(chosen);
        let cols = self.cols();
        // A row of zeros stands for no rows.
        let height = rows.len().max(1);
        let entry =
            |row: usize, col: usize| rows.get(row).map_or(0.0, |&row| self.columns[(col, row)]);
        let real;
        let sensing = match self.field {
            Field::Real => {
                real = Mat::from_fn(height, cols, entry);
                Sensing::dense(real.as_ref())?
            }
            Field::Complex => {
                let complex = |row, col| c64::new(entry(row, col), -entry(row, cols + col));
                Sensing::complex(Mat::from_fn(height, cols, complex).as_ref())?
            }
        };
        let mut settings = SectionSettings::new(&sensing).sigma(self.sigma);
        if let Some(weights) = &self.weights {
            settings = settings.weights(weights);
        }
        if self.sigma == 0.0 {
            settings = settings.gap(gap);
        } else if self.field == Field::Complex {
            // Newton's method would spend most of its time on digits that no choice depends on.
            settings = settings.method(Method::Splitting).gap(gap);
        }
        work(&settings.prepare()?)
    }
}

/// Refuses `numbers` unless they are different, and below `limit`.
pub(super) fn check_choice(
    name: &'static str,
    numbers: &[usize],
    limit: usize,
) -> Result<(), Error> {
    let mut is_seen = vec![false; limit];
    for &number in numbers {
        require(
            number < limit,
            name,
            number,
            "one that exists, counted from 0",
        )?;
        require(!is_seen[number], name, number, "given only once")?;
        is_seen[number] = true;
    }
    Ok(())
}

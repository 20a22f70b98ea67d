//! The public matrix, and the checks on what it is made from.

use std::fmt;
use std::sync::{Arc, OnceLock};

use faer::{Mat, MatRef, c64};

use super::lengths::Lengths;
use super::products::{
    BothParts, ComplexProducts, Composed, Products, RealPart, RealProducts, Shared,
};
use super::stored::{SparseColumns, Stored};
use crate::error::{Error, check_matrix, check_vector, require};
use crate::matrix_free::LinearOperator;
use crate::noisy::field::Field;

/// A sensing matrix: real or complex, and dense, sparse or known only by its products.
///
/// Clones share their data. As a [`LinearOperator`], a complex matrix is the real one
/// `[Re A, −Im A; Im A, Re A]`, which acts on real parts followed by imaginary parts.
#[derive(Clone)]
pub struct Sensing<'a> {
    rows: usize,
    cols: usize,
    field: Field,
    entries: Entries<'a>,
    lengths: Arc<OnceLock<Lengths>>,
}

#[derive(Clone)]
enum Entries<'a> {
    Stored(Arc<Stored<'a>>),
    Operator(Arc<dyn Shared + 'a>),
}

impl fmt::Debug for Sensing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sensing")
            .field("rows", &self.rows)
            .field("cols", &self.cols)
            .field("field", &self.field)
            .finish_non_exhaustive()
    }
}

impl<'a> Sensing<'a> {
    /// A dense real matrix. It is copied only if its columns are not contiguous.
    ///
    /// # Errors
    ///
    /// [`Error::Empty`] if `a` has no columns, and [`Error::NotFinite`] for a NaN or infinite entry.
    pub fn dense(a: MatRef<'a, f64>) -> Result<Self, Error> {
        let sensing = Self::of_stored(Stored::dense(a), a.nrows(), a.ncols(), Field::Real)?;
        if !sensing.lengths().frobenius.is_finite() {
            check_matrix(a)?;
        }
        Ok(sensing)
    }

    /// A copy of a dense complex matrix.
    ///
    /// # Errors
    ///
    /// As for [`dense`](Self::dense).
    pub fn complex(a: MatRef<'_, c64>) -> Result<Self, Error> {
        let (rows, cols) = a.shape();
        let stacked = Mat::from_fn(2 * rows, cols, |i, j| {
            if i < rows {
                a[(i, j)].re
            } else {
                a[(i - rows, j)].im
            }
        });
        check_matrix(stacked.get(..rows, ..))?;
        check_matrix(stacked.get(rows.., ..))?;
        Self::of_stored(Stored::Owned(stacked), rows, cols, Field::Complex)
    }

    /// A copy of `a`, or in the real `field` of its real parts.
    pub(crate) fn owned(a: MatRef<'_, c64>, field: Field) -> Result<Self, Error> {
        let (rows, cols) = a.shape();
        if field == Field::Complex {
            return Self::complex(a);
        }
        let real = Mat::from_fn(rows, cols, |i, j| a[(i, j)].re);
        Self::of_stored(Stored::Owned(real), rows, cols, field)
    }

    /// A sparse real matrix from `(row, column, value)`, counted from 0 and in any order. Repeats
    /// are summed.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for an entry outside the matrix, and as for [`dense`](Self::dense).
    pub fn sparse(
        rows: usize,
        cols: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let entries: Vec<_> = entries.into_iter().collect();
        for &(row, col, value) in &entries {
            check_entry((row, col), (rows, cols), value.is_finite())?;
        }
        let matrix = SparseColumns::new(rows, cols, entries)?;
        Self::of_stored(Stored::Sparse(matrix), rows, cols, Field::Real)
    }

    /// As [`sparse`](Self::sparse), with complex values.
    ///
    /// # Errors
    ///
    /// As for [`sparse`](Self::sparse).
    pub fn complex_sparse(
        rows: usize,
        cols: usize,
        entries: impl IntoIterator<Item = (usize, usize, c64)>,
    ) -> Result<Self, Error> {
        let mut stacked = Vec::new();
        for (row, col, value) in entries {
            check_entry((row, col), (rows, cols), value.is_finite())?;
            stacked.push((row, col, value.re));
            stacked.push((rows.saturating_add(row), col, value.im));
        }
        let matrix = SparseColumns::new(rows.saturating_mul(2), cols, stacked)?;
        Self::of_stored(Stored::Sparse(matrix), rows, cols, Field::Complex)
    }

    /// Any operator; its rows need not be orthonormal. A complex one takes and gives real parts
    /// followed by imaginary parts, and must commute with multiplication by i.
    ///
    /// # Errors
    ///
    /// [`Error::Empty`] if it has no columns, and [`Error::Setting`] if it is complex with an odd
    /// side.
    pub fn operator(operator: &'a impl LinearOperator, field: Field) -> Result<Self, Error> {
        let parts = field.parts();
        for side in [operator.rows(), operator.cols()] {
            require(
                side.is_multiple_of(parts),
                "a side of a complex operator",
                side,
                "even",
            )?;
        }
        let entries = Entries::Operator(Arc::new(operator));
        Self::new(
            entries,
            operator.rows() / parts,
            operator.cols() / parts,
            field,
        )
    }

    /// As [`operator`](Self::operator), for one whose norms are known. That saves the 300 products
    /// that would estimate them.
    ///
    /// `frobenius` may be rough, and gives the [`column_length`](Self::column_length). `spectral`
    /// must not be below ‖A‖₂, or solves may fail to converge; their bounds still hold.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if a norm is negative or not finite, and as for
    /// [`operator`](Self::operator).
    pub fn operator_with_norms(
        operator: &'a impl LinearOperator,
        field: Field,
        frobenius: f64,
        spectral: f64,
    ) -> Result<Self, Error> {
        for norm in [frobenius, spectral] {
            let usable = norm.is_finite() && norm >= 0.0;
            require(
                usable,
                "a norm of the operator",
                norm,
                "finite and at least 0",
            )?;
        }
        let mut sensing = Self::operator(operator, field)?;
        let lengths = Lengths::even(sensing.rows, sensing.cols, frobenius, Some(spectral));
        sensing.lengths = Arc::new(OnceLock::from(lengths));
        Ok(sensing)
    }

    /// The product A·Ψ with a real basis or dictionary Ψ, as an operator that is never formed.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless Ψ has a row for each column of A, and [`Error::Empty`] if it has no
    /// columns.
    pub fn with_basis(&self, basis: &'a impl LinearOperator) -> Result<Self, Error> {
        if basis.rows() != self.cols {
            return Err(Error::Length {
                what: "a vector of the basis",
                expected: self.cols,
                found: basis.rows(),
            });
        }
        let product = WithBasis {
            matrix: self.clone(),
            basis: Box::new(basis),
        };
        Self::new(
            Entries::Operator(Arc::new(product)),
            self.rows,
            basis.cols(),
            self.field,
        )
    }

    /// The same matrix over the complex numbers, for complex signals and measurements.
    #[must_use]
    pub fn to_complex(&self) -> Self {
        if self.field == Field::Complex {
            return self.clone();
        }
        let entries = match self.stored() {
            Some(stored) => Entries::Stored(Arc::new(stored.on_top_of_zeros())),
            None => Entries::Operator(Arc::new(AsComplex(self.clone()))),
        };
        Self {
            field: Field::Complex,
            entries,
            ..self.clone()
        }
    }

    /// The real matrix `[Re A; Im A]`, for signals that are known to be real. It takes the same
    /// measurement vectors as A.
    #[must_use]
    pub fn on_real_signals(&self) -> Self {
        if self.field == Field::Real {
            return self.clone();
        }
        let entries = match &self.entries {
            Entries::Stored(stored) => Entries::Stored(stored.clone()),
            Entries::Operator(_) => Entries::Operator(Arc::new(OnRealSignals(self.clone()))),
        };
        Self {
            rows: 2 * self.rows,
            cols: self.cols,
            field: Field::Real,
            entries,
            lengths: Arc::default(),
        }
    }

    fn of_stored(
        stored: Stored<'a>,
        rows: usize,
        cols: usize,
        field: Field,
    ) -> Result<Self, Error> {
        Self::new(Entries::Stored(Arc::new(stored)), rows, cols, field)
    }

    fn new(entries: Entries<'a>, rows: usize, cols: usize, field: Field) -> Result<Self, Error> {
        if cols == 0 {
            return Err(Error::Empty);
        }
        Ok(Self {
            rows,
            cols,
            field,
            entries,
            lengths: Arc::default(),
        })
    }

    /// The rows and columns, each complex number counting once.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// Whether the matrix is real or complex.
    pub fn field(&self) -> Field {
        self.field
    }

    /// The root mean square length of a column, ‖A‖_F / √n.
    ///
    /// For an operator with more than 256 rows it is estimated from 256 fixed probes, typically to
    /// a fraction of a percent.
    pub fn column_length(&self) -> f64 {
        self.lengths().frobenius / (self.cols as f64).sqrt()
    }

    /// Whether every entry is stored.
    pub fn is_dense(&self) -> bool {
        self.stored().and_then(Stored::as_dense).is_some()
    }

    /// The matrix, if it is dense and real.
    pub fn as_dense(&self) -> Option<MatRef<'_, f64>> {
        match self.field {
            Field::Real => self.stored()?.as_dense(),
            Field::Complex => None,
        }
    }

    /// A dense copy, which for a complex matrix is `[Re A, −Im A; Im A, Re A]`.
    pub fn to_real_matrix(&self) -> Mat<f64> {
        self.first_real_columns(self.cols())
    }

    /// A x.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `x` does not fit, and [`Error::NotFinite`] for a NaN or infinite entry.
    pub fn times(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        check_vector("the signal", x, self.cols())?;
        let mut out = vec![0.0; self.rows()];
        self.products().times(x, &mut out);
        Ok(out)
    }

    /// Aᴴ y.
    ///
    /// # Errors
    ///
    /// As for [`times`](Self::times).
    pub fn adjoint_times(&self, y: &[f64]) -> Result<Vec<f64>, Error> {
        check_vector("the measurement vector", y, self.rows())?;
        let mut out = vec![0.0; self.cols()];
        self.products().adjoint_times(y, &mut out);
        Ok(out)
    }

    pub(crate) fn stored(&self) -> Option<&Stored<'a>> {
        match &self.entries {
            Entries::Stored(stored) => Some(stored),
            Entries::Operator(_) => None,
        }
    }

    pub(crate) fn products(&self) -> Box<dyn Products + '_> {
        match (&self.entries, self.field) {
            (Entries::Stored(stored), Field::Real) => Box::new(RealProducts(stored)),
            (Entries::Stored(stored), Field::Complex) => Box::new(ComplexProducts(stored)),
            (Entries::Operator(operator), _) => operator.products(),
        }
    }

    pub(crate) fn lengths(&self) -> &Lengths {
        self.lengths.get_or_init(|| match self.stored() {
            Some(stored) => Lengths::of_stored(stored, self.rows, self.field),
            None => Lengths::of_operator(&mut *self.products(), self.rows, self.cols, self.field),
        })
    }

    /// The same matrix with every entry stored.
    pub(crate) fn densified(&self) -> Result<Self, Error> {
        let stacked = self.first_real_columns(self.cols);
        check_matrix(stacked.as_ref())?;
        Self::of_stored(Stored::Owned(stacked), self.rows, self.cols, self.field)
    }

    fn first_real_columns(&self, count: usize) -> Mat<f64> {
        let mut products = self.products();
        let mut matrix = Mat::zeros(self.rows(), count);
        let mut unit = vec![0.0; self.cols()];
        for col in 0..count {
            unit[col] = 1.0;
            products.times(&unit, matrix.col_as_slice_mut(col));
            unit[col] = 0.0;
        }
        matrix
    }
}

fn check_entry(
    (row, col): (usize, usize),
    (rows, cols): (usize, usize),
    is_finite: bool,
) -> Result<(), Error> {
    require(
        row < rows,
        "the row of an entry",
        row,
        "below the number of rows",
    )?;
    require(
        col < cols,
        "the column of an entry",
        col,
        "below the number of columns",
    )?;
    if is_finite {
        return Ok(());
    }
    Err(Error::NotFinite {
        what: "the matrix",
        row,
        col,
    })
}

/// A real matrix on complex vectors.
struct AsComplex<'a>(Sensing<'a>);

impl Shared for AsComplex<'_> {
    fn products(&self) -> Box<dyn Products + '_> {
        Box::new(BothParts(self.0.products()))
    }
}

/// A complex matrix on real vectors.
struct OnRealSignals<'a>(Sensing<'a>);

impl Shared for OnRealSignals<'_> {
    fn products(&self) -> Box<dyn Products + '_> {
        Box::new(RealPart {
            matrix: self.0.products(),
            signal: vec![0.0; self.0.cols()],
        })
    }
}

struct WithBasis<'a> {
    matrix: Sensing<'a>,
    basis: Box<dyn Shared + 'a>,
}

impl Shared for WithBasis<'_> {
    fn products(&self) -> Box<dyn Products + '_> {
        Box::new(Composed {
            matrix: self.matrix.products(),
            basis: match self.matrix.field {
                Field::Real => self.basis.products(),
                Field::Complex => Box::new(BothParts(self.basis.products())),
            },
            signal: vec![0.0; self.matrix.cols()],
        })
    }
}

impl LinearOperator for Sensing<'_> {
    type Scratch = ();

    fn rows(&self) -> usize {
        self.rows * self.field.parts()
    }

    fn cols(&self) -> usize {
        self.cols * self.field.parts()
    }

    fn scratch(&self) {}

    fn apply(&self, x: &[f64], out: &mut [f64], (): &mut ()) {
        self.products().times(x, out);
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64], (): &mut ()) {
        self.products().adjoint_times(y, out);
    }
}

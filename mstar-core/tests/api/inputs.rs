//! Matrices and sections that the tests share.

use mstar_core::faer::{Mat, c64};
use mstar_core::lp_cheb::matrix_free::{Projection, Scs};
use mstar_core::lp_cheb::noisy::Sensing;
use mstar_core::{DenseSection, Estimate, Estimator, SectionSettings, Solver};
use test_support::{gaussian_matrix, seed};

pub(crate) fn section(a: &Mat<f64>, solver: Solver) -> DenseSection {
    DenseSection::new(a.as_ref(), solver).unwrap()
}

pub(crate) fn exact_section(a: &Mat<f64>) -> DenseSection {
    section(a, Solver::Simplex)
}

/// The solvers that iterate, with their default tolerances.
pub(crate) fn first_order_solvers() -> [Solver; 2] {
    [
        Solver::Projection(Projection::new()),
        Solver::Scs(Scs::new()),
    ]
}

pub(crate) fn complex_gaussian(rows: usize, cols: usize, index: u64) -> Mat<c64> {
    let parts = gaussian_matrix(rows, 2 * cols, index);
    Mat::from_fn(rows, cols, |i, j| {
        c64::new(parts[(i, j)], parts[(i, cols + j)])
    })
}

/// `a` with its rows scaled from 1 down to 1/1000, which keeps its null space.
pub(crate) fn graded(a: &Mat<f64>) -> Mat<f64> {
    let last = (a.nrows() - 1) as f64;
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
        a[(i, j)] * 1e-3_f64.powf(i as f64 / last)
    })
}

/// The entries of `a` that are not zero.
pub(crate) fn nonzeros<T: Copy + Default + PartialEq>(a: &Mat<T>) -> Vec<(usize, usize, T)> {
    let places = (0..a.nrows()).flat_map(|i| (0..a.ncols()).map(move |j| (i, j)));
    let entries = places.map(|(i, j)| (i, j, a[(i, j)]));
    entries.filter(|entry| entry.2 != T::default()).collect()
}

pub(crate) fn dense(a: &Mat<f64>) -> Sensing<'_> {
    Sensing::dense(a.as_ref()).unwrap()
}

pub(crate) fn complex(a: &Mat<c64>) -> Sensing<'_> {
    Sensing::complex(a.as_ref()).unwrap()
}

pub(crate) fn sparse(a: &Mat<f64>) -> Sensing<'static> {
    Sensing::sparse(a.nrows(), a.ncols(), nonzeros(a)).unwrap()
}

pub(crate) fn estimate(settings: &SectionSettings<'_>, samples: usize) -> Estimate {
    let estimator = Estimator::new().samples(samples).seed(seed(0));
    estimator
        .estimate_section(&settings.prepare().unwrap())
        .unwrap()
}

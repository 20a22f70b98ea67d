//! `score`, `recover`, `design` and `code`.

use mstar_tasks as tasks;
use mstar_tasks::code::Codes;
use mstar_tasks::parse::settings;
use numpy::{Element, PyArray2, PyArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{ArrayRef, NamedArray, array_of_dense, borrowed};
use crate::call::Call;
use crate::report::{Answer, answer};
use crate::sensing::{BasisArgument, MatrixArgument};

#[pyfunction]
pub(crate) fn score<'py>(
    call: Call<'py>,
    matrices: Vec<MatrixArgument<'py>>,
    basis: BasisArgument<'py>,
    directions: Option<NamedArray<'py>>,
) -> PyResult<Answer<'py>> {
    let py = call.py();
    let matrices = matrices.iter().map(|matrix| matrix.borrow(py));
    let matrices = matrices.collect::<PyResult<Vec<_>>>()?;
    let basis = basis.borrow(py)?;
    let directions = borrowed(&directions)?;
    let report = call.run(|host| {
        let settings = settings(&call.words)?;
        let matrices = matrices.into_iter().map(|matrix| matrix.into_matrix(host));
        let mut inputs = tasks::score::Inputs::new(matrices.collect::<Result<_, _>>()?);
        inputs.basis = basis.into_inputs(host)?;
        inputs.directions = directions.map(ArrayRef::dense);
        tasks::score::run(inputs, &settings, call.seed, &**host)
    })?;
    answer(py, &report, None)
}

#[pyfunction]
pub(crate) fn recover<'py>(
    call: Call<'py>,
    matrix: MatrixArgument<'py>,
    measurements: NamedArray<'py>,
    basis: BasisArgument<'py>,
) -> PyResult<Answer<'py>> {
    let py = call.py();
    let matrix = matrix.borrow(py)?;
    let measurements = measurements.borrow()?;
    let basis = basis.borrow(py)?;
    let outcome = call.run(|host| {
        let settings = settings(&call.words)?;
        let mut inputs =
            tasks::recover::Inputs::new(matrix.into_matrix(host)?, measurements.dense());
        inputs.basis = basis.into_inputs(host)?;
        tasks::recover::run(inputs, &settings, &**host)
    })?;
    answer(
        py,
        &outcome.report,
        Some(array_of_dense(py, &outcome.signals)),
    )
}

#[pyfunction]
pub(crate) fn design<'py>(
    call: Call<'py>,
    candidates: MatrixArgument<'py>,
    groups: Option<NamedArray<'py>>,
    basis: BasisArgument<'py>,
    curve: bool,
) -> PyResult<Answer<'py>> {
    let py = call.py();
    let candidates = candidates.borrow(py)?;
    let groups = borrowed(&groups)?;
    let basis = basis.borrow(py)?;
    let outcome = call.run(|host| {
        let settings = settings(&call.words)?;
        let mut inputs = tasks::design::Inputs::new(candidates.into_matrix(host)?);
        inputs.groups = groups.map(ArrayRef::dense);
        inputs.basis = basis.into_inputs(host)?;
        inputs.wants_curve = curve;
        tasks::design::run(inputs, &settings, call.seed, &**host)
    })?;
    answer(
        py,
        &outcome.report,
        Some(array_of_dense(py, &outcome.matrix)),
    )
}

#[pyfunction]
pub(crate) fn code<'py>(
    call: Call<'py>,
    dictionary: NamedArray<'py>,
    signals: NamedArray<'py>,
    mask: Option<NamedArray<'py>>,
) -> PyResult<Answer<'py>> {
    let py = call.py();
    let dictionary = dictionary.borrow()?;
    let mut inputs = tasks::code::Inputs::new(dictionary.dense(), signals.borrow()?.dense());
    inputs.mask = borrowed(&mask)?.map(ArrayRef::dense);
    inputs.dense_copies = 1;
    let outcome = call.run(|host| tasks::code::run(inputs, &settings(&call.words)?, &**host))?;

    let atoms = dictionary.shape[1];
    let codes = match &outcome.codes {
        Codes::Real(codes) => scattered(py, (atoms, codes.count()), |signal| codes.code(signal))?,
        Codes::Complex(codes) => {
            scattered(py, (atoms, codes.count()), |signal| codes.code(signal))?
        }
    };
    answer(py, &outcome.report, Some(codes))
}

/// The codes as a dense array. NumPy allocates it, since it asks the system for huge pages.
fn scattered<'py, 'a, T: Element + Copy + 'a>(
    py: Python<'py>,
    (atoms, signals): (usize, usize),
    code: impl Fn(usize) -> &'a [(usize, T)] + Sync,
) -> PyResult<Bound<'py, PyAny>> {
    let array = PyArray2::<T>::zeros(py, [atoms, signals], true);
    let mut writable = array.readwrite();
    let entries = writable.as_slice_mut()?;
    py.detach(|| {
        for (signal, column) in entries.chunks_exact_mut(atoms).enumerate() {
            for &(atom, coefficient) in code(signal) {
                column[atom] = coefficient;
            }
        }
    });
    Ok(array.into_any())
}

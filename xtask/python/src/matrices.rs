//! `score`, `recover` and `design`.

use mstar_tasks as tasks;

use mstar_tasks::parse::settings;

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

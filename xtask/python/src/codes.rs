//! `code`, and its result as a dense or a sparse array.

use mstar_tasks::code::{Codes, Inputs, run};
use mstar_tasks::parse::settings;
use numpy::{Element, IntoPyArray, PyArray2, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{ArrayRef, NamedArray, borrowed};
use crate::call::Call;
use crate::report::{Answer, answer};

/// With `sparse`, the codes are the values, row indices and column starts of compressed columns.
#[pyfunction]
pub(crate) fn code<'py>(
    call: Call<'py>,
    dictionary: NamedArray<'py>,
    signals: NamedArray<'py>,
    mask: Option<NamedArray<'py>>,
    sparse: bool,
) -> PyResult<Answer<'py>> {
    let py = call.py();
    let dictionary = dictionary.borrow()?;
    let mut inputs = Inputs::new(dictionary.dense(), signals.borrow()?.dense());
    inputs.mask = borrowed(&mask)?.map(ArrayRef::dense);
    inputs.dense_copies = if sparse { 0 } else { 1 };
    let outcome = call.run(|host| run(inputs, &settings(&call.words)?, &**host))?;

    let atoms = dictionary.shape[1];
    let codes = match (&outcome.codes, sparse) {
        (Codes::Real(codes), false) => {
            scattered(py, atoms, codes.count(), |signal| codes.code(signal))
        }
        (Codes::Complex(codes), false) => {
            scattered(py, atoms, codes.count(), |signal| codes.code(signal))
        }
        (Codes::Real(codes), true) => compressed(py, codes.count(), |signal| codes.code(signal)),
        (Codes::Complex(codes), true) => compressed(py, codes.count(), |signal| codes.code(signal)),
    };
    answer(py, &outcome.report, Some(codes?))
}

/// The codes as a dense array. NumPy allocates it, since it asks the system for huge pages.
fn scattered<'py, 'a, T: Element + Copy + 'a>(
    py: Python<'py>,
    atoms: usize,
    signals: usize,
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

fn compressed<'py, 'a, T: Element + Copy + 'a>(
    py: Python<'py>,
    signals: usize,
    code: impl Fn(usize) -> &'a [(usize, T)],
) -> PyResult<Bound<'py, PyAny>> {
    let nonzeros = (0..signals).map(|signal| code(signal).len()).sum();
    let mut values = Vec::with_capacity(nonzeros);
    let mut atoms = Vec::with_capacity(nonzeros);
    let mut starts = vec![0];
    for signal in 0..signals {
        for &(atom, coefficient) in code(signal) {
            values.push(coefficient);
            atoms.push(atom as isize);
        }
        starts.push(values.len() as isize);
    }
    (
        values.into_pyarray(py),
        atoms.into_pyarray(py),
        starts.into_pyarray(py),
    )
        .into_bound_py_any(py)
}

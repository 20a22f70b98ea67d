//! Python's exceptions for the errors of a task.

use std::any::Any;
use std::io;

use mstar_tasks::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};

pub(crate) fn exception(error: &Error) -> PyErr {
    let message = error.message();
    match error.root() {
        Error::Memory(_) | Error::Array(mstar_arrays::Error::OutOfMemory { .. }) => {
            PyMemoryError::new_err(message)
        }
        // The kind picks among `OSError`'s subclasses.
        Error::Array(mstar_arrays::Error::Read { source, .. }) => {
            io::Error::new(source.kind(), message).into()
        }
        _ => PyValueError::new_err(message),
    }
}

/// An ordinary exception for a panic. PyO3's own would pass through `except Exception`.
pub(crate) fn internal_fault(payload: &(dyn Any + Send)) -> PyErr {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let text = formatted.or(payload.downcast_ref::<&str>().copied());
    PyRuntimeError::new_err(format!(
        "a fault in mstar, not in its input: {}",
        text.unwrap_or("no cause given")
    ))
}

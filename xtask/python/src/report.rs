//! A task's report as Python objects.

use mstar_tasks::Report;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde_json::Value;

/// What every function returns: the JSON keys, the text, and the array that the task made or `None`.
pub(crate) type Answer<'py> = (Bound<'py, PyAny>, String, Option<Bound<'py, PyAny>>);

pub(crate) fn answer<'py>(
    py: Python<'py>,
    report: &Report,
    array: Option<Bound<'py, PyAny>>,
) -> PyResult<Answer<'py>> {
    Ok((object_of(py, &report.json)?, report.lines.join("\n"), array))
}

fn object_of<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Number(number) => match number.as_i128() {
            Some(whole) => whole.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            let list = PyList::empty(py);
            for item in items {
                list.append(object_of(py, item)?)?;
            }
            Ok(list.into_any())
        }
        Value::Object(entries) => {
            let dict = PyDict::new(py);
            for (key, entry) in entries {
                dict.set_item(key, object_of(py, entry)?)?;
            }
            Ok(dict.into_any())
        }
    }
}

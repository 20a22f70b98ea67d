//! A matrix whose products Python computes.

use std::sync::{Arc, Mutex};

use mstar_tasks::{Host, Operator};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::host::{Mailbox, locked};

/// Two Python functions of vectors of doubles, in which a complex vector is split into its parts.
#[derive(FromPyObject)]
pub(crate) struct Products {
    pub(crate) name: String,
    shape: (usize, usize),
    is_complex: bool,
    forward: Py<PyAny>,
    adjoint: Py<PyAny>,
}

impl Products {
    pub(crate) fn clone_ref(&self, py: Python<'_>) -> Self {
        Self {
            name: self.name.clone(),
            forward: self.forward.clone_ref(py),
            adjoint: self.adjoint.clone_ref(py),
            ..*self
        }
    }
}

pub(crate) struct PythonOperator {
    products: Products,
    mailbox: Arc<Mailbox>,
    /// An operator may keep buffers of its own, so it does one product at a time.
    turn: Mutex<()>,
}

impl PythonOperator {
    pub(crate) fn new(products: Products, mailbox: &Arc<Mailbox>) -> Self {
        Self {
            products,
            mailbox: Arc::clone(mailbox),
            turn: Mutex::new(()),
        }
    }

    /// A product cannot fail, so an exception cancels the task, which gets zeros until it stops.
    fn call(&self, function: &Py<PyAny>, vector: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        let _turn = locked(&self.turn);
        if self.mailbox.is_cancelled() {
            return;
        }
        let outcome = Python::attach(|py| {
            let product = function
                .bind(py)
                .call1((PyArray1::from_slice(py, vector),))?;
            let product: PyReadonlyArray1<f64> = product.extract()?;
            let product = product.as_slice()?;
            if product.len() != out.len() {
                return Err(PyValueError::new_err(format!(
                    "a product of {} does not have the length that its shape calls for",
                    self.products.name
                )));
            }
            out.copy_from_slice(product);
            Ok(())
        });
        if let Err(exception) = outcome {
            self.mailbox.cancel(exception);
        }
    }
}

impl Operator for PythonOperator {
    fn shape(&self) -> (usize, usize) {
        self.products.shape
    }

    fn is_complex(&self) -> bool {
        self.products.is_complex
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.call(&self.products.forward, x, out);
    }

    fn apply_adjoint(&self, y: &[f64], out: &mut [f64]) {
        self.call(&self.products.adjoint, y, out);
    }
}

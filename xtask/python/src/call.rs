//! Running a task without the interpreter lock, while Python can still stop it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use mstar_tasks::{Error, Host, Remark};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::errors::{exception, internal_fault};
use crate::host::Mailbox;
use crate::pool::Pool;

/// How often signals and progress are looked at: too often to notice, and too seldom to cost.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What every function takes first.
#[derive(FromPyObject)]
pub(crate) struct Call<'py> {
    /// The task's options, as words of a command line.
    pub(crate) words: Vec<String>,
    pub(crate) seed: u64,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
    /// Gets each remark's kind and text, whether the task succeeds or not.
    remarks: Bound<'py, PyList>,
}

impl<'py> Call<'py> {
    pub(crate) fn py(&self) -> Python<'py> {
        self.remarks.py()
    }

    /// Runs `task` on the workers. Only this thread can see Ctrl-C, so it waits and watches.
    pub(crate) fn run<T: Send>(
        &self,
        task: impl FnOnce(&Arc<Mailbox>) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let py = self.py();
        let mailbox = &Arc::new(Mailbox::default());
        let progress = self.progress.as_ref();
        let pool = Pool::take(py, self.threads)?;

        let mut outcome = None;
        let slot = &mut outcome;
        py.detach(|| {
            let (running, ended) = mpsc::channel::<()>();
            pool.workers.in_place_scope(|scope| {
                scope.spawn(move |_| {
                    *slot = Some(catch_unwind(AssertUnwindSafe(|| task(mailbox))));
                    drop(running);
                });
                while ended.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    Python::attach(|py| poll(py, mailbox, progress));
                }
            });
        });
        pool.give_back(py);

        if let Some(Ok(Ok(_))) = outcome {
            poll(py, mailbox, progress);
        }
        // After it a task may have gone on with zeros, so nothing that it says holds.
        if let Some(exception) = mailbox.take_exception() {
            return Err(exception);
        }
        for (kind, text) in mailbox.take_remarks() {
            self.remarks.append((name_of(kind), text))?;
        }
        match outcome.expect("a scope waits for its task") {
            Ok(result) => result.map_err(|error| exception(&error)),
            Err(payload) => Err(internal_fault(&*payload)),
        }
    }
}

/// Runs Python's signal handlers and shows progress. An exception from either stops the task.
fn poll(py: Python<'_>, mailbox: &Mailbox, progress: Option<&Py<PyAny>>) {
    let mut outcome = py.check_signals();
    if let Some(progress) = progress.filter(|_| !mailbox.is_cancelled()) {
        for state in mailbox.take_progress() {
            outcome = outcome.and_then(|()| progress.call1(py, state).map(drop));
        }
    }
    if let Err(exception) = outcome {
        mailbox.cancel(exception);
    }
}

fn name_of(kind: Remark) -> &'static str {
    match kind {
        Remark::Note => "note",
        Remark::Unconverged => "unconverged",
        _ => "warning",
    }
}

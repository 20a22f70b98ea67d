//! The worker threads, which are kept from call to call.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Enough for a few Python threads, or a few values of `threads`.
const MAX_IDLE_POOLS: usize = 4;

static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

/// Threads that serve one call at a time, so that calls from several Python threads run side by side.
pub(crate) struct Pool {
    pub(crate) workers: ThreadPool,
    /// As it was asked for. `None` is all cores.
    threads: Option<usize>,
    process: u32,
}

/// The interpreter lock is held, so no `fork` can copy the mutex while it is locked.
fn idle(_: Python<'_>) -> MutexGuard<'static, Vec<Pool>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    /// An idle pool, or else a new one.
    pub(crate) fn take(py: Python<'_>, threads: Option<usize>) -> PyResult<Self> {
        let process = std::process::id();
        let mut idle = idle(py);
        // A child of `fork` has its parent's pools without their threads, which it must not wait for.
        for orphan in idle.extract_if(.., |pool| pool.process != process) {
            std::mem::forget(orphan);
        }
        if let Some(index) = idle.iter().position(|pool| pool.threads == threads) {
            return Ok(idle.remove(index));
        }
        let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
        let workers = builder.build().map_err(|error| {
            PyRuntimeError::new_err(format!("cannot start the worker threads: {error}"))
        })?;
        Ok(Self {
            workers,
            threads,
            process,
        })
    }

    /// Keeps the pool for a later call.
    pub(crate) fn give_back(self, py: Python<'_>) {
        let mut idle = idle(py);
        if idle.len() == MAX_IDLE_POOLS {
            idle.remove(0);
        }
        idle.push(self);
    }
}

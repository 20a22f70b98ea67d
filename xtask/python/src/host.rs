//! What the worker threads leave for the Python thread, and hear from it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mstar_tasks::{Host, Remark, Stage};
use pyo3::PyErr;

/// The host of one call. The workers never touch Python through it.
#[derive(Default)]
pub(crate) struct Mailbox {
    remarks: Mutex<Vec<(Remark, String)>>,
    stages: Mutex<Vec<Arc<Progress>>>,
    is_cancelled: AtomicBool,
    /// The first exception from Python's side, which is the reason to stop.
    exception: Mutex<Option<PyErr>>,
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Mailbox {
    /// Stops the task, so that the call raises `exception`.
    pub(crate) fn cancel(&self, exception: PyErr) {
        locked(&self.exception).get_or_insert(exception);
        self.is_cancelled.store(true, Relaxed);
    }

    pub(crate) fn take_exception(&self) -> Option<PyErr> {
        locked(&self.exception).take()
    }

    pub(crate) fn take_remarks(&self) -> Vec<(Remark, String)> {
        std::mem::take(&mut locked(&self.remarks))
    }

    /// The label, the steps done and the total of each stage. One that has ended comes once more.
    pub(crate) fn take_progress(&self) -> Vec<(String, usize, usize)> {
        let mut states = Vec::new();
        locked(&self.stages).retain(|stage| {
            // The task holds the other reference until the stage ends.
            let is_running = Arc::strong_count(stage) > 1;
            let total = stage.total.load(Relaxed);
            let done = if is_running {
                stage.done.load(Relaxed)
            } else {
                total
            };
            if total > 0 {
                states.push((stage.label.clone(), done.min(total), total));
            }
            is_running
        });
        states
    }
}

impl Host for Mailbox {
    fn remark(&self, kind: Remark, text: &str) {
        locked(&self.remarks).push((kind, text.to_owned()));
    }

    fn stage(&self, label: &str) -> Box<dyn Stage> {
        let progress = Arc::new(Progress {
            label: label.to_owned(),
            ..Progress::default()
        });
        locked(&self.stages).push(Arc::clone(&progress));
        Box::new(RunningStage(progress))
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

#[derive(Default)]
struct Progress {
    label: String,
    done: AtomicUsize,
    total: AtomicUsize,
}

struct RunningStage(Arc<Progress>);

impl Stage for RunningStage {
    fn set(&self, done: usize, total: usize) {
        self.0.total.store(total, Relaxed);
        self.0.done.store(done, Relaxed);
    }

    fn advance(&self, steps: usize) {
        self.0.done.fetch_add(steps, Relaxed);
    }
}

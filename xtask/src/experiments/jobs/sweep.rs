//! Running a set of dictionary and curve jobs, or one shard's share of it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use mstar_tasks::memory::Need;
use rayon::prelude::*;
use serde::Serialize;

use super::evaluation::Evaluation;
use super::shard::Shard;
use super::store::{Store, job_name};
use super::training::Training;
use crate::console::{Bar, counted, note};

/// A set of jobs. A job that is added twice is run once.
#[derive(Default)]
pub(crate) struct Sweep {
    /// By the name of the training job, which orders them alike in every process.
    groups: BTreeMap<String, Group>,
}

/// A dictionary with its curves. Shards get whole groups, so that no two learn one dictionary.
struct Group {
    training: Training,
    /// By the name of the job.
    evaluations: BTreeMap<String, Evaluation>,
}

/// The jobs of a group that are not in the store.
struct Missing {
    training: Training,
    dictionary_is_missing: bool,
    evaluations: Vec<Evaluation>,
}

/// How many jobs a run had, and how many of them it found in the store.
#[derive(Serialize)]
pub(crate) struct Tally {
    pub(crate) total: usize,
    pub(crate) reused: usize,
}

impl Sweep {
    /// Each of `trainings`, with each of `evaluations`.
    pub(crate) fn of<'a>(
        trainings: impl IntoIterator<Item = &'a Training>,
        evaluations: &[Evaluation],
    ) -> Self {
        let mut sweep = Self::default();
        for training in trainings {
            sweep.add(training, evaluations);
        }
        sweep
    }

    /// Adds a dictionary and its curves.
    pub(crate) fn add<'a>(
        &mut self,
        training: &Training,
        evaluations: impl IntoIterator<Item = &'a Evaluation>,
    ) {
        let slot = self.groups.entry(job_name(&training.key()));
        let group = slot.or_insert_with(|| Group {
            training: training.clone(),
            evaluations: BTreeMap::new(),
        });
        for evaluation in evaluations {
            let name = job_name(&evaluation.key(training));
            group.evaluations.insert(name, evaluation.clone());
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for group in other.groups.values() {
            self.add(&group.training, group.evaluations.values());
        }
    }

    /// Computes and stores those jobs of `shard` that are not stored yet.
    pub(crate) fn run(self, store: &Store, shard: Shard) -> Result<Tally> {
        let mut total = 0;
        let mut queue = Vec::new();
        for group in shard.share_of(self.groups.into_values()) {
            total += 1 + group.evaluations.len();
            let missing = Missing::of(group, store);
            if missing.job_count() > 0 {
                queue.push(missing);
            }
        }
        let missing_jobs: usize = queue.iter().map(Missing::job_count).sum();
        let tally = Tally {
            total,
            reused: total - missing_jobs,
        };
        // Groups differ little, and finding the need of each would take long.
        let largest = queue.iter().max_by_key(|missing| missing.job_count());
        let need = largest.map(Missing::memory).unwrap_or_default();
        let way_out = "lower --threads, or size or k_max with --set";
        need.on_each_thread(queue.len())
            .require("the sweep", way_out)?;
        if total > 0 {
            announce(&tally, &queue);
        }
        let bar = Bar::new("learning and testing");
        bar.set(0, missing_jobs);
        work_through(&queue, store, &bar)?;
        Ok(tally)
    }
}

impl Missing {
    fn of(group: Group, store: &Store) -> Self {
        let training = group.training;
        let evaluations = group
            .evaluations
            .into_values()
            .filter(|evaluation| !store.contains(&evaluation.key(&training)))
            .collect();
        Self {
            dictionary_is_missing: !store.contains(&training.key()),
            training,
            evaluations,
        }
    }

    fn job_count(&self) -> usize {
        usize::from(self.dictionary_is_missing) + self.evaluations.len()
    }

    fn memory(&self) -> Need {
        let batches = Evaluation::batches(&self.evaluations);
        batches
            .map(Evaluation::memory)
            .fold(self.training.memory(), Need::max)
    }

    fn rough_seconds(&self) -> f64 {
        let mut seconds = 0.0;
        if self.dictionary_is_missing {
            seconds += self.training.rough_seconds();
        }
        for evaluation in &self.evaluations {
            seconds += evaluation.rough_seconds(&self.training);
        }
        seconds
    }

    fn compute(&self, store: &Store, bar: &Bar) -> Result<()> {
        if self.dictionary_is_missing {
            self.training.dictionary(store)?;
            bar.advance(1);
        }
        for batch in Evaluation::batches(&self.evaluations) {
            Evaluation::store_batch(batch, &self.training, store)?;
            bar.advance(batch.len());
        }
        Ok(())
    }
}

fn announce(tally: &Tally, queue: &[Missing]) {
    let threads = rayon::current_num_threads();
    let mut seconds = 0.0;
    for missing in queue {
        seconds += missing.rough_seconds();
    }
    note(format_args!(
        "{} jobs, {} already stored; about {} on {}",
        tally.total,
        tally.reused,
        duration_text(seconds / threads as f64),
        counted(threads, "thread")
    ));
}

/// Runs one worker for each thread. A worker finishes its group before it takes another, so that
/// few groups are half done when a run is stopped.
fn work_through(queue: &[Missing], store: &Store, bar: &Bar) -> Result<()> {
    let next = AtomicUsize::new(0);
    let worker = |_| {
        while let Some(missing) = queue.get(next.fetch_add(1, Ordering::Relaxed)) {
            if let Err(error) = missing.compute(store, bar) {
                // The other workers stop after their present group.
                next.store(queue.len(), Ordering::Relaxed);
                return Err(error);
            }
        }
        Ok(())
    };
    (0..rayon::current_num_threads())
        .into_par_iter()
        .with_max_len(1)
        .try_for_each(worker)
}

/// A time in the smallest unit that keeps it to two digits.
fn duration_text(seconds: f64) -> String {
    let minutes = seconds / 60.0;
    if seconds < 100.0 {
        format!("{seconds:.0} s")
    } else if minutes < 100.0 {
        format!("{minutes:.0} min")
    } else {
        format!("{:.1} h", minutes / 60.0)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::ffi::OsString;
    use std::path::Path;

    use super::*;
    use crate::experiments::jobs::tiny;

    /// One dictionary for each of `seeds`, with two curves each.
    fn sweep(seeds: impl IntoIterator<Item = u64>) -> Sweep {
        let evaluations = [tiny::compression(), tiny::inpainting()];
        let common = tiny::training();
        let mut sweep = Sweep::default();
        for index in seeds {
            let training = Training {
                seed: test_support::seed(index),
                ..common.clone()
            };
            sweep.add(&training, &evaluations);
        }
        sweep
    }

    fn run(sweep: Sweep, folder: &Path, shard: &str) -> Tally {
        let store = Store::new(folder.to_owned());
        sweep.run(&store, shard.parse().unwrap()).unwrap()
    }

    fn file_names(folder: &Path) -> BTreeSet<OsString> {
        let entries = folder.read_dir().unwrap();
        entries.map(|entry| entry.unwrap().file_name()).collect()
    }

    #[test]
    fn shards_share_no_job_and_miss_none_in_whatever_order_jobs_were_added() {
        let whole = tempfile::tempdir().unwrap();
        assert_eq!(run(sweep(0..5), whole.path(), "1/1").total, 15);

        let mut stored = Vec::new();
        for (shard, seeds) in [
            ("1/3", [0, 1, 2, 3, 4]),
            ("2/3", [4, 3, 2, 1, 0]),
            ("3/3", [2, 0, 4, 1, 3]),
        ] {
            let folder = tempfile::tempdir().unwrap();
            let tally = run(sweep(seeds), folder.path(), shard);
            let names = file_names(folder.path());
            assert_eq!(names.len(), tally.total);
            stored.extend(names);
        }
        stored.sort();
        assert_eq!(stored, Vec::from_iter(file_names(whole.path())));
    }

    #[test]
    fn jobs_that_two_targets_share_count_once() {
        let folder = tempfile::tempdir().unwrap();
        let mut both = sweep([0, 1]);
        both.merge(sweep([1, 2]));
        assert_eq!(run(both, folder.path(), "1/1").total, 9);
    }

    #[test]
    fn a_run_computes_exactly_what_is_missing() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(run(sweep([0]), folder.path(), "1/1").reused, 0);
        let names = file_names(folder.path());
        for name in &names {
            std::fs::remove_file(folder.path().join(name)).unwrap();
            assert_eq!(run(sweep([0]), folder.path(), "1/1").reused, 2);
            assert_eq!(file_names(folder.path()), names);
        }
    }

    #[test]
    fn a_job_that_cannot_be_stored_fails_the_run() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::new(folder.path().join("absent"));
        assert!(sweep(0..3).run(&store, Shard::WHOLE).is_err());
    }

    #[test]
    fn durations_change_their_unit_at_a_hundred() {
        let texts = [99.0, 120.0, 5940.0, 9000.0].map(duration_text);
        assert_eq!(texts, ["99 s", "2 min", "99 min", "2.5 h"]);
    }
}

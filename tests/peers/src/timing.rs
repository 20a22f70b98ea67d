//! The clock. Other work on the machine only ever adds time, so both sides report their least.

use std::time::Instant;

use anyhow::Result;

/// A result and the time that it took.
pub(crate) struct Timed<T> {
    pub(crate) seconds: f64,
    pub(crate) result: T,
}

impl<T> Timed<T> {
    /// Keeps `other` if it was faster.
    pub(crate) fn keep_faster(&mut self, other: Self) {
        if other.seconds < self.seconds {
            *self = other;
        }
    }
}

pub(crate) fn time_once<T>(work: impl FnOnce() -> Result<T>) -> Result<Timed<T>> {
    let start = Instant::now();
    let result = work()?;
    let seconds = start.elapsed().as_secs_f64();
    Ok(Timed { seconds, result })
}

/// Times `work` for `runs` runs, and keeps the fastest.
pub(crate) fn best_of<T>(runs: usize, mut work: impl FnMut() -> Result<T>) -> Result<Timed<T>> {
    fastest(runs, || time_once(&mut work))
}

/// The fastest of so many `turns` of each side. They alternate, so that both meet the quiet spells of
/// a shared machine.
pub(crate) fn in_turns<Theirs, Ours>(
    turns: usize,
    mut their_turn: impl FnMut() -> Result<Timed<Theirs>>,
    mut our_turn: impl FnMut() -> Result<Timed<Ours>>,
) -> Result<(Timed<Theirs>, Timed<Ours>)> {
    let mut theirs = their_turn()?;
    let mut ours = our_turn()?;
    for _ in 1..turns {
        theirs.keep_faster(their_turn()?);
        ours.keep_faster(our_turn()?);
    }
    Ok((theirs, ours))
}

fn fastest<T>(runs: usize, mut run: impl FnMut() -> Result<Timed<T>>) -> Result<Timed<T>> {
    let mut best = run()?;
    for _ in 1..runs {
        best.keep_faster(run()?);
    }
    Ok(best)
}

/// Runs `work` in a fresh pool of `threads` threads.
pub(crate) fn on_threads<T: Send>(
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build()?.install(work)
}

#[cfg(test)]
mod tests {
    use anyhow::ensure;

    use super::*;

    #[test]
    fn the_fastest_of_exactly_so_many_runs_is_kept() {
        let mut times = [3.0, 1.5, 2.0, 4.0, 0.5].into_iter().enumerate();
        let best = fastest(4, || {
            let (result, seconds) = times.next().unwrap();
            Ok(Timed { seconds, result })
        });
        let best = best.unwrap();
        assert_eq!((best.seconds, best.result), (1.5, 1));
        assert_eq!(times.len(), 1);
    }

    #[test]
    fn a_failed_run_ends_the_timing() {
        let mut runs = 0;
        let outcome = best_of(5, || {
            runs += 1;
            ensure!(runs < 2, "the second run fails");
            Ok(())
        });
        assert!(outcome.is_err());
        assert_eq!(runs, 2);
    }

    #[test]
    fn an_inner_pool_overrides_the_outer() {
        let threads = on_threads(1, || on_threads(2, || Ok(rayon::current_num_threads())));
        assert_eq!(threads.unwrap(), 2);
    }
}

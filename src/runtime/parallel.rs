//! Ordered work on scoped threads.
//!
//! The threads are started for the job, which suits work that is long or may block. Queries use the `pool` instead.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::runtime::{AtPath, Error, Result};

/// How far the work may run ahead of the sink.
const JOBS_A_THREAD: usize = 4;

/// The number of threads to use: `wanted`, or every core if that is 0.
pub(crate) fn thread_count(wanted: usize) -> usize {
    const MOST: usize = 256;
    static CORES: OnceLock<usize> = OnceLock::new();
    match wanted {
        0 => {
            *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
        }
        wanted => wanted.min(MOST),
    }
}

/// Locks a mutex whose data stays valid even if a holder panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on each job, on up to `threads` threads, and hands the results to `sink` in the order of the jobs.
///
/// Only a few jobs a thread are in flight, so memory stays bounded. The error returned is the first in job order,
/// whatever the number of threads. A result reaches the sink even while `jobs` blocks on its next item.
pub(crate) fn pipeline<J, R: Send>(
    threads: usize,
    jobs: impl Iterator<Item = Result<J>> + Send,
    work: impl Fn(J) -> Result<R> + Sync,
    mut sink: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let threads = threads.min(jobs.size_hint().1.unwrap_or(usize::MAX));
    if threads <= 1 {
        for job in jobs {
            sink(work(job?)?)?;
        }
        return Ok(());
    }
    let queue = Mutex::new(JobQueue {
        jobs: jobs.fuse(),
        taken: 0,
        failed: false,
    });
    let results = OrderedSink {
        state: Mutex::new(Delivery {
            sink: Some(sink),
            waiting: BTreeMap::new(),
            delivered: 0,
            error: None,
        }),
        advanced: Condvar::new(),
    };
    let worker = || {
        let _release_the_others = PanicGuard(&results);
        loop {
            let mut queue = lock(&queue);
            let number = queue.taken;
            if queue.failed || !results.admit(number, JOBS_A_THREAD * threads) {
                return;
            }
            let Some(job) = queue.jobs.next() else {
                return;
            };
            queue.taken += 1;
            queue.failed = job.is_err();
            drop(queue);
            results.deliver(number, job.and_then(&work));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no thread to spare, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, worker);
        }
        worker();
    });
    lock(&results.state).error.take().map_or(Ok(()), Err)
}

/// [`pipeline`] for jobs that are all known, collecting the results.
pub(crate) fn map<J, R: Send>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let mut results = Vec::with_capacity(jobs.size_hint().0);
    pipeline(threads, jobs.map(Ok), work, |result| {
        results.push(result);
        Ok(())
    })?;
    Ok(results)
}

/// Runs `own` while another thread runs `other`, whose error comes first. `path` names the job if no thread can start.
pub(crate) fn beside<T>(
    path: &Path,
    other: impl FnOnce() -> Result<()> + Send,
    own: impl FnOnce() -> Result<T>,
) -> Result<T> {
    std::thread::scope(|scope| {
        let other = std::thread::Builder::new().spawn_scoped(scope, other);
        let other = other.at(path)?;
        let result = own();
        other
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            .and(result)
    })
}

struct JobQueue<I> {
    jobs: I,
    taken: usize,
    failed: bool,
}

struct Delivery<R, S> {
    /// Missing while a thread runs it. That thread also delivers what arrives meanwhile, so the others can go on.
    sink: Option<S>,
    waiting: BTreeMap<usize, Result<R>>,
    delivered: usize,
    error: Option<Error>,
}

struct OrderedSink<R, S> {
    state: Mutex<Delivery<R, S>>,
    advanced: Condvar,
}

impl<R, S: FnMut(R) -> Result<()>> OrderedSink<R, S> {
    /// Waits until job `number` is within `window` of the next to be delivered. False once the work has failed.
    fn admit(&self, number: usize, window: usize) -> bool {
        let ahead = |state: &mut Delivery<R, S>| {
            state.error.is_none() && number >= state.delivered + window
        };
        let state = self
            .advanced
            .wait_while(lock(&self.state), ahead)
            .unwrap_or_else(PoisonError::into_inner);
        state.error.is_none()
    }

    fn deliver(&self, number: usize, result: Result<R>) {
        let mut state = lock(&self.state);
        state.waiting.insert(number, result);
        let Some(mut sink) = state.sink.take() else {
            return;
        };
        while state.error.is_none()
            && let delivered = state.delivered
            && let Some(next) = state.waiting.remove(&delivered)
        {
            drop(state);
            let error = next.and_then(&mut sink).err();
            state = lock(&self.state);
            state.error = state.error.take().or(error);
            state.delivered += 1;
            self.advanced.notify_all();
        }
        state.sink = Some(sink);
    }
}

/// Without this, the other workers would wait for ever for the result of one that panicked.
struct PanicGuard<'a, R, S>(&'a OrderedSink<R, S>);

impl<R, S> Drop for PanicGuard<'_, R, S> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).error = Some(Error::Cancelled);
            self.0.advanced.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_their_jobs() {
        for threads in [1, 2, 7] {
            let squares = map(threads, 0..500u64, |n| Ok(n * n)).unwrap();
            assert_eq!(squares, (0..500).map(|n| n * n).collect::<Vec<_>>());
        }
    }

    #[test]
    fn the_first_error_in_job_order_wins() {
        for threads in [1, 2, 7] {
            let fail_from_40 = |n: u32| {
                if n < 40 {
                    Ok(n)
                } else {
                    Err(Error::Limit(n.to_string()))
                }
            };
            assert_eq!(
                map(threads, 0..500, fail_from_40).unwrap_err().to_string(),
                "40"
            );
        }
    }

    #[test]
    fn a_failed_iterator_of_jobs_is_not_asked_again() {
        let jobs = (0..).map(|n| match n {
            0..9 => Ok(n),
            9 => Err(Error::Cancelled),
            _ => panic!("asked after the failure"),
        });
        assert!(matches!(
            pipeline(4, jobs, Ok, |_| Ok(())),
            Err(Error::Cancelled)
        ));
    }
}

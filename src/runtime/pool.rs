//! Threads that stay ready between the stages of a query, where starting one would take as long as the stage.
//!
//! This is no general pool, for two reasons. A caller never waits for a worker that has not begun, so a slow wake-up or
//! a busy machine costs it nothing. And a forked process gets a pool of its own. Workers leave after an idle second.

use std::any::Any;
use std::collections::VecDeque;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::error::Result;
use super::parallel::lock;

/// Hands out the ranges of a job, each to whichever thread asks first, in ascending order.
pub(crate) type Shares<'a> = &'a mut dyn Iterator<Item = Range<usize>>;

/// Cuts `0..count` into about so many shares, and runs `work` on up to `threads` threads until all are taken.
///
/// The results are one for each thread that took part, in no fixed order. With one thread, this costs no lock.
pub(crate) fn share_out<R: Send>(
    threads: usize,
    count: usize,
    shares: usize,
    work: impl Fn(Shares<'_>) -> Result<R> + Sync,
) -> Result<SmallVec<[R; 1]>> {
    let size = share_size(count, shares);
    let threads = threads.min(count.div_ceil(size));
    if count == 0 {
        return Ok(SmallVec::new());
    }
    if threads <= 1 {
        return Ok(SmallVec::from_buf([work(&mut in_order(count, size))?]));
    }
    let next = AtomicUsize::new(0);
    let results = Mutex::new(Vec::new());
    let take_part = || {
        let take = || Some(next.fetch_add(size, Relaxed)).filter(|&start| start < count);
        let mut shares = std::iter::from_fn(take)
            .map(|start| start..count.min(start + size))
            .peekable();
        if shares.peek().is_some() {
            let result = work(&mut shares).inspect_err(|_| next.store(count, Relaxed));
            lock(&results).push(result);
        }
    };
    ThreadPool::of_this_process().run(threads - 1, &take_part);
    results
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .into_iter()
        .collect()
}

/// [`share_out`] with one result for each share, in their order.
pub(crate) fn map_shares<R: Send>(
    threads: usize,
    count: usize,
    shares: usize,
    work: impl Fn(Range<usize>) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    if threads <= 1 {
        return in_order(count, share_size(count, shares))
            .map(work)
            .collect();
    }
    let own = |shares: Shares<'_>| {
        shares
            .map(|share| Ok((share.start, work(share)?)))
            .collect::<Result<Vec<_>>>()
    };
    let mut results: Vec<_> = share_out(threads, count, shares, own)?
        .into_iter()
        .flatten()
        .collect();
    results.sort_unstable_by_key(|&(start, _)| start);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

fn share_size(count: usize, shares: usize) -> usize {
    count.div_ceil(shares.max(1)).max(1)
}

fn in_order(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = (0..count).step_by(size);
    starts.map(move |start| start..count.min(start + size))
}

#[derive(Default)]
struct ThreadPool {
    process: u32,
    queue: Mutex<Queue>,
    /// The length of `queue.jobs`, for workers that watch without the lock.
    queued: AtomicUsize,
    job_queued: Condvar,
}

#[derive(Default)]
struct Queue {
    /// A job stands here once for each worker that it could still use.
    jobs: VecDeque<Arc<Job>>,
    workers: usize,
    asleep: usize,
}

struct Job {
    work: *const (dyn Fn() + Sync),
    /// The workers that are inside `work`.
    inside: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
    caller: Thread,
}

// SAFETY: `work` points to a `Sync` closure, and is only ever called. The other fields are `Send` and `Sync`.
unsafe impl Send for Job {}
// SAFETY: as above.
unsafe impl Sync for Job {}

/// Polls for about as long as going to sleep and being woken would take, and says whether the condition came true.
fn holds_soon(condition: impl Fn() -> bool, pause: fn()) -> bool {
    const PATIENCE: Duration = Duration::from_micros(150);
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        pause();
    }
    true
}

impl ThreadPool {
    /// The pool from before a fork has lost its threads, and its lock may be held for ever.
    fn of_this_process() -> &'static Self {
        static POOL: AtomicPtr<ThreadPool> = AtomicPtr::new(std::ptr::null_mut());
        let process = std::process::id();
        loop {
            let known = POOL.load(Acquire);
            // SAFETY: the pointer is null or comes from a box that is never freed.
            if let Some(pool) = unsafe { known.as_ref() }.filter(|pool| pool.process == process) {
                return pool;
            }
            let fresh = Box::into_raw(Box::new(Self {
                process,
                ..Self::default()
            }));
            let _ = POOL.compare_exchange(known, fresh, AcqRel, Acquire);
        }
    }

    /// Calls `work`, and lets up to so many workers call it too until that call ends.
    fn run(&'static self, workers: usize, work: &(dyn Fn() + Sync)) {
        // SAFETY: only the lifetime changes. `Offer` keeps this frame alive for as long as the pointer can be used.
        let erased = unsafe {
            std::mem::transmute::<&(dyn Fn() + Sync + '_), *const (dyn Fn() + Sync)>(work)
        };
        let job = Job {
            work: erased,
            inside: 0.into(),
            panic: None.into(),
            caller: thread::current(),
        };
        let job = Arc::new(job);
        let offer = Offer {
            pool: self,
            job: &job,
        };
        self.offer(&job, workers);
        work();
        drop(offer);
        if let Some(panic) = lock(&job.panic).take() {
            resume_unwind(panic);
        }
    }

    fn offer(&'static self, job: &Arc<Job>, workers: usize) {
        let mut queue = lock(&self.queue);
        queue
            .jobs
            .extend(std::iter::repeat_n(job, workers).cloned());
        self.queued.store(queue.jobs.len(), Relaxed);
        let missing = workers.saturating_sub(queue.workers);
        let asleep = queue.asleep;
        queue.workers += missing;
        drop(queue);
        for _ in 0..asleep.min(workers) {
            self.job_queued.notify_one();
        }
        for _ in 0..missing {
            // If the system has no thread to spare, the others do its share.
            if thread::Builder::new()
                .name("irwi-query".into())
                .spawn(|| self.work())
                .is_err()
            {
                lock(&self.queue).workers -= 1;
            }
        }
    }

    fn work(&self) {
        while let Some(job) = self.take_job() {
            // SAFETY: `inside` counts this worker, so the job's `Offer` has not finished dropping, and `work` lives.
            if let Err(panic) = catch_unwind(AssertUnwindSafe(unsafe { &*job.work })) {
                *lock(&job.panic) = Some(panic);
            }
            job.inside.fetch_sub(1, Release);
            job.caller.unpark();
        }
    }

    /// `None` if the worker is to leave.
    fn take_job(&self) -> Option<Arc<Job>> {
        const IDLE: Duration = Duration::from_secs(1);
        loop {
            let is_awake = holds_soon(|| self.queued.load(Relaxed) > 0, thread::yield_now);
            let mut queue = lock(&self.queue);
            if !is_awake && queue.jobs.is_empty() {
                queue.asleep += 1;
                let wait;
                (queue, wait) = self
                    .job_queued
                    .wait_timeout(queue, IDLE)
                    .unwrap_or_else(PoisonError::into_inner);
                queue.asleep -= 1;
                if wait.timed_out() && queue.jobs.is_empty() {
                    queue.workers -= 1;
                    return None;
                }
            }
            if let Some(job) = queue.jobs.pop_front() {
                self.queued.store(queue.jobs.len(), Relaxed);
                job.inside.fetch_add(1, Relaxed);
                return Some(job);
            }
        }
    }
}

/// On being dropped, even in a panic, it takes a job out of the queue and waits for the workers inside.
struct Offer<'a> {
    pool: &'a ThreadPool,
    job: &'a Arc<Job>,
}

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        let mut queue = lock(&self.pool.queue);
        queue.jobs.retain(|job| !Arc::ptr_eq(job, self.job));
        self.pool.queued.store(queue.jobs.len(), Relaxed);
        drop(queue);
        // On a busy machine, yielding would give the core away for milliseconds.
        while !holds_soon(|| self.job.inside.load(Acquire) == 0, std::hint::spin_loop) {
            thread::park();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;
    use crate::runtime::Error;

    #[test]
    fn many_callers_each_get_every_share_once_and_in_order() {
        let call = |threads: usize| {
            for count in 0..300 {
                let shares = map_shares(threads, count, 1 + count % 17, |share| {
                    Ok(Vec::from_iter(share))
                })
                .unwrap();
                assert_eq!(shares.concat(), Vec::from_iter(0..count));
            }
        };
        thread::scope(|scope| {
            for threads in [1, 2, 3, 7] {
                scope.spawn(move || call(threads));
            }
        });
    }

    #[test]
    fn an_error_in_any_share_is_the_result() {
        let fail_at_40 = |share: Range<usize>| {
            if share.contains(&40) {
                Err(Error::Cancelled)
            } else {
                Ok(())
            }
        };
        assert!(matches!(
            map_shares(3, 100, 25, fail_at_40),
            Err(Error::Cancelled)
        ));
    }

    #[test]
    fn a_panic_in_a_worker_reaches_the_caller_and_the_pool_goes_on() {
        let both_inside = Barrier::new(2);
        let caller = thread::current().id();
        let meet = |worker_panics: bool| {
            map_shares(2, 2, 2, |_| {
                both_inside.wait();
                assert!(
                    !worker_panics || thread::current().id() == caller,
                    "the worker fails"
                );
                Ok(thread::current().id())
            })
        };
        assert!(catch_unwind(AssertUnwindSafe(|| meet(true))).is_err());
        let threads = meet(false).unwrap();
        assert_ne!(threads[0], threads[1]);
    }
}

//! Threads that stay ready between the stages of a query, where starting one would take as long as the stage.
//!
//! This is no general pool, for two reasons. A caller never waits for a helper that has not begun, so a slow wake-up or
//! a busy machine costs it nothing. And a forked process gets a crew of its own. Helpers leave after an idle second.

use std::any::Any;
use std::collections::VecDeque;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::runtime::Result;
use crate::runtime::parallel::lock;

/// Hands out the ranges of a job, each to whichever thread asks first, in ascending order.
pub(crate) type Shares<'a> = &'a mut dyn Iterator<Item = Range<usize>>;

/// Cuts `0..count` into about so many shares, and runs `work` on up to `threads` threads until all are taken.
///
/// The results are one for each thread that took part, in no fixed order.
pub(crate) fn share_out<R: Send>(
    threads: usize,
    count: usize,
    shares: usize,
    work: impl Fn(Shares<'_>) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let size = count.div_ceil(shares.max(1)).max(1);
    let (next, results) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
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
    match threads.min(count.div_ceil(size)) {
        0 | 1 => take_part(),
        threads => Crew::of_this_process().run(threads - 1, &take_part),
    }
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

#[derive(Default)]
struct Crew {
    process: u32,
    roster: Mutex<Roster>,
    /// The length of `roster.seats`, for helpers that watch without the lock.
    free_seats: AtomicUsize,
    seat_offered: Condvar,
}

#[derive(Default)]
struct Roster {
    /// A job stands here once for each helper that it could still use.
    seats: VecDeque<Arc<Job>>,
    helpers: usize,
    asleep: usize,
}

struct Job {
    work: *const (dyn Fn() + Sync),
    /// The helpers that are inside `work`.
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

impl Crew {
    /// The crew from before a fork has lost its threads, and its lock may be held for ever.
    fn of_this_process() -> &'static Self {
        static CREW: AtomicPtr<Crew> = AtomicPtr::new(std::ptr::null_mut());
        let process = std::process::id();
        loop {
            let known = CREW.load(Acquire);
            // SAFETY: the pointer is null or comes from a box that is never freed.
            if let Some(crew) = unsafe { known.as_ref() }.filter(|crew| crew.process == process) {
                return crew;
            }
            let fresh = Box::into_raw(Box::new(Self {
                process,
                ..Self::default()
            }));
            let _ = CREW.compare_exchange(known, fresh, AcqRel, Acquire);
        }
    }

    /// Calls `work`, and lets up to so many helpers call it too until that call ends.
    fn run(&'static self, helpers: usize, work: &(dyn Fn() + Sync)) {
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
            crew: self,
            job: &job,
        };
        self.offer(&job, helpers);
        work();
        drop(offer);
        if let Some(panic) = lock(&job.panic).take() {
            resume_unwind(panic);
        }
    }

    fn offer(&'static self, job: &Arc<Job>, helpers: usize) {
        let mut roster = lock(&self.roster);
        roster
            .seats
            .extend(std::iter::repeat_n(job, helpers).cloned());
        self.free_seats.store(roster.seats.len(), Relaxed);
        let (missing, asleep) = (helpers.saturating_sub(roster.helpers), roster.asleep);
        roster.helpers += missing;
        drop(roster);
        (0..asleep.min(helpers)).for_each(|_| self.seat_offered.notify_one());
        for _ in 0..missing {
            // If the system has no thread to spare, the others do its share.
            if thread::Builder::new()
                .name("irwi-query".into())
                .spawn(|| self.help())
                .is_err()
            {
                lock(&self.roster).helpers -= 1;
            }
        }
    }

    fn help(&self) {
        while let Some(job) = self.take_seat() {
            // SAFETY: `inside` counts this helper, so the job's `Offer` has not finished dropping, and `work` lives.
            if let Err(panic) = catch_unwind(AssertUnwindSafe(unsafe { &*job.work })) {
                *lock(&job.panic) = Some(panic);
            }
            job.inside.fetch_sub(1, Release);
            job.caller.unpark();
        }
    }

    /// `None` if the helper is to leave.
    fn take_seat(&self) -> Option<Arc<Job>> {
        const IDLE: Duration = Duration::from_secs(1);
        loop {
            let is_awake = holds_soon(|| self.free_seats.load(Relaxed) > 0, thread::yield_now);
            let mut roster = lock(&self.roster);
            if !is_awake && roster.seats.is_empty() {
                roster.asleep += 1;
                let wait;
                (roster, wait) = self
                    .seat_offered
                    .wait_timeout(roster, IDLE)
                    .unwrap_or_else(PoisonError::into_inner);
                roster.asleep -= 1;
                if wait.timed_out() && roster.seats.is_empty() {
                    roster.helpers -= 1;
                    return None;
                }
            }
            if let Some(job) = roster.seats.pop_front() {
                self.free_seats.store(roster.seats.len(), Relaxed);
                job.inside.fetch_add(1, Relaxed);
                return Some(job);
            }
        }
    }
}

/// On being dropped, even in a panic, it takes a job's free seats back and waits for the helpers inside.
struct Offer<'a> {
    crew: &'a Crew,
    job: &'a Arc<Job>,
}

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        let mut roster = lock(&self.crew.roster);
        roster.seats.retain(|job| !Arc::ptr_eq(job, self.job));
        self.crew.free_seats.store(roster.seats.len(), Relaxed);
        drop(roster);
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
            [1, 2, 3, 7]
                .map(|threads| scope.spawn(move || call(threads)))
                .map(drop)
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
    fn a_helpers_panic_reaches_the_caller_and_the_crew_goes_on() {
        let (both_inside, caller) = (Barrier::new(2), thread::current().id());
        let meet = |helper_panics: bool| {
            map_shares(2, 2, 2, |_| {
                both_inside.wait();
                assert!(
                    !helper_panics || thread::current().id() == caller,
                    "the helper fails"
                );
                Ok(thread::current().id())
            })
        };
        assert!(catch_unwind(AssertUnwindSafe(|| meet(true))).is_err());
        let threads = meet(false).unwrap();
        assert_ne!(threads[0], threads[1]);
    }
}

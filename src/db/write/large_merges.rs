//! Merges that run without the database's lock, so that no commit waits for them.
//!
//! One reads a version that has been committed, and writes a file that no manifest names. A later commit puts that in
//! place of its inputs. So a merge that fails or is killed loses nothing.

use std::ops::Range;
use std::sync::Mutex;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::draft::Draft;
use super::merging::Merged;
use crate::db::claims::{Claim, Claimed};
use crate::db::folder::Folder;
use crate::db::shard::Shard;
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Cancellation, Control, Result};

/// While a large merge runs, smaller ones of newer segments become due.
const MOST_THREADS: usize = 3;
/// After a merge has failed, no other begins for this long.
const REST_AFTER_FAILURE: Duration = Duration::from_secs(60);

pub(super) struct LargeMerge {
    draft: Draft,
    range: Range<usize>,
    claim: Claim,
}

pub(super) struct FinishedMerge {
    pub merged: Merged,
    pub claim: Claim,
}

impl LargeMerge {
    /// Claims some segments of a draft that has just been published, and still has the lock.
    pub fn claim(published: &Draft, range: Range<usize>, folder: &Folder) -> Result<Self> {
        let claim = Claim::new(folder, Claimed::of(&published.segments[range.clone()]))?;
        let base = Shard::new(claim.folder(), &published.head, &published.segments);
        Ok(Self {
            draft: Draft::new(&base, published.options.clone()),
            range,
            claim,
        })
    }

    pub fn run(self) -> Result<FinishedMerge> {
        let Self {
            draft,
            range,
            claim,
        } = self;
        let path = claim.output();
        let merged = draft.merge(range, path.clone())?;
        // What was read from a file that changed meanwhile must not be stored for good.
        for segment in &merged.inputs {
            segment.confirm_unchanged()?;
        }
        draft.folder.disk.sync_file(&path).at(&path)?;
        Ok(FinishedMerge { merged, claim })
    }
}

/// The merges that one open database runs on threads of their own. Dropping it gives them up.
#[derive(Default)]
pub(in crate::db) struct BackgroundMerges(Mutex<State>);

#[derive(Default)]
struct State {
    running: Vec<Running>,
    failed_at: Option<Instant>,
}

struct Running {
    thread: JoinHandle<Result<FinishedMerge>>,
    cancellation: Cancellation,
    process: u32,
}

impl State {
    /// A forked child has none of its parent's threads.
    fn forget_inherited(&mut self) {
        let is_inherited = |running: &mut Running| running.process != std::process::id();
        self.running
            .extract_if(.., is_inherited)
            .for_each(std::mem::forget);
    }
}

impl BackgroundMerges {
    pub(super) fn can_start(&self) -> bool {
        let state = lock(&self.0);
        let rests = (state.failed_at).is_some_and(|time| time.elapsed() < REST_AFTER_FAILURE);
        !rests && state.running.len() < MOST_THREADS
    }

    pub(super) fn start(&self, mut merge: LargeMerge) -> Result<()> {
        let cancellation = Cancellation::new();
        let options = &mut merge.draft.options;
        options.threads = 1;
        options.memory = (options.memory / MOST_THREADS).max(options.limits.memory);
        options.control = Control {
            cancellation: Some(cancellation.clone()),
            watcher: None,
        };
        let path = merge.claim.output();
        let thread = std::thread::Builder::new().spawn(move || merge.run());
        lock(&self.0).running.push(Running {
            thread: thread.at(&path)?,
            cancellation,
            process: std::process::id(),
        });
        Ok(())
    }

    /// Those that have come to an end since the last call.
    pub(super) fn take_finished(&self) -> Vec<FinishedMerge> {
        let mut state = lock(&self.0);
        state.forget_inherited();
        let has_ended = |running: &mut Running| running.thread.is_finished();
        let ended: Vec<_> = state.running.extract_if(.., has_ended).collect();
        let mut finished = Vec::new();
        for running in ended {
            match running.thread.join() {
                Ok(Ok(merge)) => finished.push(merge),
                Ok(Err(_)) => state.failed_at = Some(Instant::now()),
                Err(panic) => std::panic::resume_unwind(panic),
            }
        }
        finished
    }

    /// Waits until all have come to an end, and says whether there were any.
    pub fn wait(&self, control: &Control) -> Result<bool> {
        const POLL: Duration = Duration::from_millis(2);
        loop {
            let mut state = lock(&self.0);
            state.forget_inherited();
            if state.running.iter().all(|own| own.thread.is_finished()) {
                return Ok(!state.running.is_empty());
            }
            drop(state);
            control.check()?;
            std::thread::sleep(POLL);
        }
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.forget_inherited();
        for running in &self.running {
            running.cancellation.cancel();
        }
        for running in self.running.drain(..) {
            // Its outcome is of no use to anyone, but its files must be gone.
            let _ = running.thread.join();
        }
    }
}

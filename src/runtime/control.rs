//! Stopping long work, and watching it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::runtime::{Error, Result};

/// Stops a query or a write from another thread. Clones share one flag.
#[derive(Clone, Default)]
pub struct Cancellation {
    pub(crate) flag: Arc<AtomicBool>,
    should_stop: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Cancellation {
    /// A flag that is not yet raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// A flag that the work raises itself once `should_stop` says so, for a caller that has no thread to spare.
    ///
    /// It is asked often, and on any thread that takes part in the work, so it must be quick.
    pub fn polling(should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self {
            flag: Arc::default(),
            should_stop: Some(Arc::new(should_stop)),
        }
    }

    /// Makes the work end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        if self.should_stop.as_ref().is_some_and(|ask| ask()) {
            self.cancel();
        }
        self.flag.load(Ordering::Relaxed)
    }
}

impl fmt::Debug for Cancellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cancellation").field(&self.flag).finish()
    }
}

/// A stage of a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Parsing input, counted in bytes.
    Reading,
    /// Ordering fixes and packing them into runs, counted in fixes.
    Packing,
    /// Writing the tree, counted in runs.
    Indexing,
}

/// How far a stage has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The stage under way.
    pub stage: Stage,
    /// The work done, in the stage's own unit.
    pub done: u64,
    /// All the work of the stage, if it is known.
    pub total: Option<u64>,
}

/// What the caller of long work may set to watch and to stop it.
#[derive(Clone, Default)]
pub(crate) struct Control {
    pub cancellation: Option<Cancellation>,
    pub watcher: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Control {
    #[inline]
    pub fn check(&self) -> Result<()> {
        match &self.cancellation {
            Some(flag) if flag.is_cancelled() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Tells the watcher, and fails if the work has been cancelled.
    pub fn report(&self, stage: Stage, done: u64, total: Option<u64>) -> Result<()> {
        if let Some(watcher) = &self.watcher {
            watcher(Progress { stage, done, total });
        }
        self.check()
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("cancellation", &self.cancellation)
            .finish_non_exhaustive()
    }
}

//! A progress bar on a terminal, and Ctrl-C.

use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock, Mutex};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::runtime::parallel::lock;
use crate::runtime::{Cancellation, Error, Progress, Result, Stage};

/// Draws only if standard error is a terminal, and is wiped when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        Self(ProgressBar::no_length())
    }

    pub fn watcher(&self) -> impl Fn(Progress) + Send + Sync + 'static + use<> {
        let bar = self.0.clone();
        let shown = Mutex::new(None);
        move |Progress { stage, done, total }| {
            if lock(&shown).replace(stage) != Some(stage) {
                let template = match (stage, total) {
                    (Stage::Reading, None) => "reading  {spinner} {bytes} at {bytes_per_sec}",
                    (Stage::Reading, Some(_)) => "reading  {wide_bar} {bytes}/{total_bytes}",
                    (Stage::Packing, _) => "packing  {wide_bar} {human_pos}/{human_len} fixes",
                    (Stage::Indexing, _) => "indexing {wide_bar} {human_pos}/{human_len} runs",
                };
                // The last stage has counted other things.
                bar.reset();
                bar.set_style(
                    ProgressStyle::with_template(template).expect("the templates are well formed"),
                );
                bar.set_length(total.unwrap_or(u64::MAX));
            }
            bar.set_position(done);
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// Signal handlers belong to the process, so there is one flag for all of it.
static INTERRUPTED: LazyLock<Cancellation> = LazyLock::new(|| {
    let cancellation = Cancellation::new();
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal just ends the process, which a database survives too.
        let _ = flag::register_conditional_default(signal, Arc::clone(&cancellation.flag));
        let _ = flag::register(signal, Arc::clone(&cancellation.flag));
    }
    cancellation
});

/// A flag that the first Ctrl-C or SIGTERM raises, so that the work can clear up. The second ends the process.
pub fn interruption() -> Cancellation {
    INTERRUPTED.flag.store(false, Ordering::SeqCst);
    INTERRUPTED.clone()
}

/// An [`interruption`] for one step of a command. Once it is dropped, the first signal ends the process again.
pub struct Interruption(pub Cancellation);

impl Interruption {
    pub fn catch() -> Self {
        Self(interruption())
    }

    /// Fails if a signal has come that the step did not look for any more.
    pub fn end(self) -> Result<()> {
        match self.0.flag.swap(true, Ordering::SeqCst) {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }
}

impl Drop for Interruption {
    fn drop(&mut self) {
        // The handler takes a raised flag to mean that one signal has come already.
        self.0.cancel();
    }
}

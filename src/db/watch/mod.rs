//! Following a query's occurrences from commit to commit.

mod event;
mod journal;
mod watcher;

pub use event::{Event, EventKind};
pub use watcher::{Watch, WatchOptions};

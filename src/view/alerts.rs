//! A watch of one page's query.

use std::collections::VecDeque;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::db::{Database, Event, Watch, WatchOptions};
use crate::query::Query;
use crate::runtime::{Cancellation, Control, Result};
use crate::search::QueryOptions;

const MOST_KEPT: usize = 100;

pub struct Alerts {
    watch: Watch,
    cancellation: Cancellation,
    /// The newest first. Each reply has them all, so that a lost reply loses none.
    pub latest: VecDeque<Event>,
}

impl Alerts {
    pub fn begin(database: &Database, query: &Query, control: &Control) -> Result<Self> {
        let cancellation = Cancellation::new();
        let search = QueryOptions::new().cancellation(cancellation.clone());
        let options = WatchOptions::new().from_now().search(search);
        let watch = while_wanted(control, &cancellation, || database.watch(query, &options))?;
        Ok(Self {
            watch,
            cancellation,
            latest: VecDeque::new(),
        })
    }

    pub fn catch_up(&mut self, control: &Control) -> Result<()> {
        for event in while_wanted(control, &self.cancellation, || self.watch.poll())? {
            self.latest.push_front(event);
            self.latest.truncate(MOST_KEPT);
        }
        Ok(())
    }
}

/// A watch outlives its requests, so it has a cancellation of its own. That is used if a request is given up midway.
fn while_wanted<T>(request: &Control, own: &Cancellation, work: impl FnOnce() -> T) -> T {
    const PAUSE: Duration = Duration::from_millis(50);
    let (working, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                if request.check().is_err() {
                    own.cancel();
                }
            }
        });
        let _working = working;
        work()
    })
}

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
    pub fn begin(
        database: &Database,
        query: &Query,
        most_occurrences: usize,
        control: &Control,
    ) -> Result<Self> {
        let cancellation = Cancellation::new();
        let search = QueryOptions::new()
            .most_episodes(most_occurrences)
            .cancellation(cancellation.clone());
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, Fix, Settings, Timestamp};

    #[test]
    fn a_query_with_too_many_occurrences_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let database = Database::create(folder.path().join("db"), Settings::default()).unwrap();
        let mut write = database.begin().unwrap();
        for id in ["anna", "ben", "carl"] {
            for second in [0, 60] {
                let time = Timestamp::from_secs(second);
                write.add(Fix::new(id, time, 13.4, 52.5, "walk")).unwrap();
            }
        }
        write.commit().unwrap();
        let query = "walk".parse().unwrap();
        let begin = |most| Alerts::begin(&database, &query, most, &Control::default());
        assert!(begin(3).is_ok());
        assert!(matches!(begin(2), Err(Error::Limit(_))));
    }
}

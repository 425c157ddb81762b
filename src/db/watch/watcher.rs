//! A watch, and how it is begun.

use std::collections::VecDeque;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::event::{Event, EventKind};
use super::journal::{Journal, Restored};
use crate::db::database::Database;
use crate::db::snapshot::{Layout, Snapshot};
use crate::query::Query;
use crate::runtime::{Cancellation, Error, Result};
use crate::search::{Entry, QueryOptions, StandingQuery, Tails, Warning};
use crate::segment::read_one_of_many;

/// How often a watch that waits looks for a commit. Each look is one question to the system.
const POLL: Duration = Duration::from_millis(2);

/// Where a watch begins, and how it searches.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WatchOptions {
    is_from_now: bool,
    state: Option<PathBuf>,
    search: QueryOptions,
}

impl WatchOptions {
    /// It begins with what is stored, and keeps no state.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tells nothing of the occurrences that are stored at the start, not even that they are taken back.
    pub fn from_now(self) -> Self {
        Self {
            is_from_now: true,
            ..self
        }
    }

    /// Keeps what has been told in a file. If an earlier watch of the query has left one, this goes on from there.
    pub fn state(self, path: impl Into<PathBuf>) -> Self {
        Self {
            state: Some(path.into()),
            ..self
        }
    }

    /// Threads, memory and cancellation. A limit has no effect.
    pub fn search(self, search: QueryOptions) -> Self {
        Self { search, ..self }
    }
}

/// A query's occurrences as they appear and are taken back, whichever process commits.
///
/// The events so far add up to the [matches](Snapshot::matches) of its [`snapshot`](Self::snapshot). An occurrence is
/// known by its trajectory, its steps' starts, its variables and its partners, so one that merely grows is not told
/// again. As an iterator it waits for each event, and ends when it is cancelled.
///
/// ```
/// # use irwi::{Database, EventKind, Fix, Settings, Timestamp, WatchOptions};
/// # let folder = tempfile::tempdir().unwrap();
/// # let db = Database::create(folder.path().join("fleet.irwi"), Settings::default())?;
/// let mut watch = db.watch(&"walk then bus".parse()?, &WatchOptions::new())?;
/// let mut write = db.begin()?;
/// write.add(Fix::new("anna", Timestamp::from_secs(0), 13.40, 52.5, "walk"))?;
/// write.add(Fix::new("anna", Timestamp::from_secs(300), 13.41, 52.5, "bus"))?;
/// write.commit()?;
///
/// let event = watch.next().unwrap()?;
/// assert_eq!((event.number, event.kind, &*event.occurrence.trajectory), (1, EventKind::Match, "anna"));
/// # Ok::<(), irwi::Error>(())
/// ```
#[must_use]
pub struct Watch {
    database: Database,
    snapshot: Snapshot,
    standing: StandingQuery,
    journal: Option<Journal>,
    /// What the journal could not take yet. It is told only once it has.
    unrecorded: Vec<Entry>,
    waiting: VecDeque<Event>,
    /// Whether events have been handed out since the journal was last told of their receipt.
    owes_receipt: bool,
    next_number: u64,
}

impl Database {
    /// Begins to follow a query. Any number of watches of one `Database` share the work of reading what has changed.
    pub fn watch(&self, query: &Query, options: &WatchOptions) -> Result<Watch> {
        query.validate()?;
        let (mut journal, restored) = match &options.state {
            Some(path) => {
                Journal::open(path, query).map(|(own, restored)| (Some(own), restored))?
            }
            None => (None, None),
        };
        let is_new = restored.is_none();
        let Restored {
            ledger,
            unreceived,
            next_number,
        } = restored.unwrap_or_default();
        let next_number = next_number.max(1);
        let mut standing = StandingQuery::new(query.clone(), &options.search, ledger);
        let snapshot = self.snapshot()?;
        let difference = snapshot.ask(|shards| standing.examine(shards, None))?;
        let start_journal = |journal: &mut Option<Journal>, standing: &StandingQuery| match journal
        {
            Some(journal) if is_new => journal.rewrite(query, &standing.ledger, next_number),
            _ => Ok(()),
        };
        let unrecorded = if is_new && options.is_from_now {
            standing.advance(difference);
            standing.ledger.keep_quiet();
            start_journal(&mut journal, &standing)?;
            Vec::new()
        } else {
            start_journal(&mut journal, &standing)?;
            standing.advance(difference)
        };
        Ok(Watch {
            database: self.clone(),
            snapshot,
            standing,
            journal,
            unrecorded,
            waiting: unreceived.into(),
            owes_receipt: false,
            next_number,
        })
    }
}

impl Watch {
    /// The events that have not been handed out, up to the latest commit. It does not wait for one.
    ///
    /// Those handed out before count as [received](Self::confirm). After an error, nothing is missed.
    pub fn poll(&mut self) -> Result<Vec<Event>> {
        self.wait(Duration::ZERO)
    }

    /// Like [`poll`](Self::poll), but waits up to so long for an event.
    pub fn wait(&mut self, patience: Duration) -> Result<Vec<Event>> {
        self.await_event(patience)?;
        self.owes_receipt |= !self.waiting.is_empty();
        Ok(std::mem::take(&mut self.waiting).into())
    }

    /// Notes in the state file that all events have been received, unless some have yet to be handed out.
    ///
    /// Asking for more does this too. Events whose receipt is not noted are told again by the next watch.
    pub fn confirm(&mut self) -> Result<()> {
        if let Some(journal) = &mut self.journal
            && self.owes_receipt
            && self.waiting.is_empty()
        {
            journal.record_receipt()?;
            self.owes_receipt = false;
            if journal.is_worth_rewriting() && self.unrecorded.is_empty() {
                journal.rewrite(
                    self.standing.query(),
                    &self.standing.ledger,
                    self.next_number,
                )?;
            }
        }
        Ok(())
    }

    /// Heeds another cancellation from now on. A watch that was cancelled can go on so, and misses nothing.
    pub fn set_cancellation(&mut self, cancellation: Cancellation) {
        self.standing.options.control.cancellation = Some(cancellation);
    }

    /// The query.
    pub fn query(&self) -> &Query {
        self.standing.query()
    }

    /// The latest version that has been looked at.
    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    /// What looks like a mistake in the query for that version, such as a label that it lacks.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        self.snapshot.reading(|| self.standing.warnings())
    }

    fn await_event(&mut self, patience: Duration) -> Result<()> {
        let start = Instant::now();
        loop {
            self.catch_up()?;
            let left = patience.saturating_sub(start.elapsed());
            if !self.waiting.is_empty() || left.is_zero() {
                return Ok(());
            }
            self.standing.options.control.check()?;
            std::thread::sleep(POLL.min(left));
        }
    }

    fn catch_up(&mut self) -> Result<()> {
        self.confirm()?;
        self.record()?;
        let latest = self.database.snapshot()?;
        let difference = match (&self.snapshot.0, &latest.0) {
            (Layout::Ordinary(old), Layout::Ordinary(new)) if Arc::ptr_eq(&old.head, &new.head) => {
                return Ok(());
            }
            (Layout::Sharded(old), Layout::Sharded(new)) if Arc::ptr_eq(old, new) => return Ok(()),
            (Layout::Ordinary(_), Layout::Ordinary(new)) => read_one_of_many(&new.segments, || {
                let tails = self.tails_until(&latest)?;
                self.standing
                    .examine(latest.searched_shards(), tails.as_deref())
            }),
            _ => latest.ask(|shards| self.standing.examine(shards, None)),
        };
        self.unrecorded = self.standing.advance(difference?);
        self.snapshot = latest;
        self.record()
    }

    /// `None` unless it is known what has changed.
    fn tails_until(&self, latest: &Snapshot) -> Result<Option<Arc<Tails>>> {
        let ([old], [new]) = (self.snapshot.shards(), latest.shards()) else {
            return Ok(None);
        };
        self.database
            .shared_tails()
            .between(&old.head, &new.head, |changes| {
                let [old, new] = [&self.snapshot, latest].map(Snapshot::searched_shards);
                Tails::new(&old, &new, changes, &self.standing.options)
            })
    }

    fn record(&mut self) -> Result<()> {
        if let Some(journal) = &mut self.journal
            && !self.unrecorded.is_empty()
        {
            journal.record(&self.unrecorded)?;
        }
        for entry in std::mem::take(&mut self.unrecorded) {
            let (kind, occurrence) = match entry {
                Entry::Appeared(occurrence) => (EventKind::Match, occurrence),
                Entry::Vanished {
                    occurrence,
                    was_told: true,
                } => (EventKind::Retract, occurrence),
                Entry::Vanished { .. } => continue,
            };
            self.waiting.push_back(Event {
                number: self.next_number,
                kind,
                occurrence,
            });
            self.next_number += 1;
        }
        Ok(())
    }
}

impl Iterator for Watch {
    type Item = Result<Event>;

    fn next(&mut self) -> Option<Result<Event>> {
        if self.waiting.is_empty() {
            match self.await_event(Duration::MAX) {
                Ok(()) => {}
                Err(Error::Cancelled) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
        self.owes_receipt = true;
        self.waiting.pop_front().map(Ok)
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch")
            .field("snapshot", &self.snapshot)
            .field("next_number", &self.next_number)
            .finish_non_exhaustive()
    }
}

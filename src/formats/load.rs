//! Loading files and following streams: where the readers meet the database.

use std::num::NonZeroU64;
use std::str::FromStr;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use super::differing;
use crate::db::{CommitReport, Database, Intent, Snapshot, Transaction, TransactionOptions};
use crate::formats::read::{ReadOptions, ReadReport, Source};
use crate::model::{Crs, FixBatch, Settings, parse_duration};
use crate::runtime::{AtPath, Error, Result};

/// When a stream's fixes are committed. It parses from a duration such as `5s`, or from a number of fixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CommitEvery {
    /// When the oldest waiting fix has waited this long.
    Interval(Duration),
    /// When this many fixes wait.
    Fixes(NonZeroU64),
}

impl FromStr for CommitEvery {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let every = text.parse().map(Self::Fixes).ok();
        let every = every.or_else(|| {
            parse_duration(text)
                .ok()
                .filter(|time| !time.is_zero())
                .map(Self::Interval)
        });
        every.ok_or_else(|| {
            Error::InvalidOption(format!(
                "{text:?} is neither a duration such as 5s nor a number of rows"
            ))
        })
    }
}

impl ReadOptions {
    /// Has files read as the database's earlier ones were: as its kind, and with the choices that it remembers.
    #[must_use]
    pub fn adding_to(mut self, database: &Snapshot) -> Self {
        if !database.is_provisional() {
            self.stored_kind = Some(database.settings().kind);
        }
        self.max_speed = database.settings().max_speed;
        self.remembered = database.reading_choices().clone().into();
        self
    }
}

impl Source {
    /// The kind and the CRS of the input, and the splits that its options ask for.
    pub fn settings(&self) -> Settings {
        let options = self.options();
        Settings {
            crs: self.crs().map(str::to_owned),
            split_gap: options.split_gap,
            split_daily: options
                .split_daily
                .then(|| options.timezone.clone().unwrap_or_default()),
            ..Settings::new(self.kind())
        }
    }
}

impl Transaction {
    /// Adds every fix of the source. After an error, the transaction cannot be committed.
    pub fn load(&mut self, source: Source) -> Result<ReadReport> {
        self.load_with(source, Self::add_batch)
    }

    /// Like [`load`](Self::load), but the source's trajectories take the place of stored ones.
    pub fn load_replacing(&mut self, source: Source) -> Result<ReadReport> {
        self.load_with(source, Self::replace)
    }

    /// Like [`load`](Self::load), but a fix with the id, time and position of a stored one replaces its label and values.
    pub fn load_updating(&mut self, source: Source) -> Result<ReadReport> {
        self.load_with(source, Self::update)
    }

    fn load_with(
        &mut self,
        source: Source,
        add: fn(&mut Self, FixBatch) -> Result<()>,
    ) -> Result<ReadReport> {
        self.require(&source.settings())?;
        self.check_crs(source.states_wgs84())?;
        let rejects = source.options().rejects.clone();
        let report = source
            .read(|fixes| add(self, fixes))
            .inspect_err(|_| self.spoil())?;
        if let Some(rejects) = rejects {
            let sink = differing::appending_to(rejects).inspect_err(|_| self.spoil())?;
            self.on_differing(sink);
        }
        self.remember(&report.remembered);
        Ok(report)
    }

    /// Has the next sources read as the earlier ones were, like [`ReadOptions::adding_to`].
    pub fn reading(&self, mut options: ReadOptions) -> ReadOptions {
        options.stored_kind = self.settings().map(|settings| settings.kind);
        options.max_speed = self
            .settings()
            .map_or(options.max_speed, |settings| settings.max_speed);
        options.remembered = self.reading_choices().clone().into();
        options
    }

    /// Refuses a CRS that is not of the data's kind, or that is another than the WGS 84 which the input states.
    fn check_crs(&mut self, is_wgs84: bool) -> Result<()> {
        let Some(settings) = self.settings() else {
            return Ok(());
        };
        let kind = settings.kind;
        let Some(crs) = settings.crs.as_deref().map(Crs::new) else {
            return Ok(());
        };
        if let Some(other) = crs.kind().filter(|&other| other != kind) {
            return Err(Error::InvalidOption(format!(
                "the CRS {crs} is {other}, but the positions are {kind}"
            )));
        }
        if is_wgs84 {
            self.require(&Settings::new(kind).with_crs(Crs::wgs84().as_str()))?;
        }
        Ok(())
    }

    fn remember(&mut self, choices: &serde_json::Value) {
        if !choices.is_null() && choices != self.reading_choices() {
            self.set_reading_choices(choices.clone());
        }
    }
}

impl Database {
    /// Adds a source's fixes as they arrive, in many commits, and tells `committed` of each once it is durable.
    ///
    /// `settings` are [required](Transaction::require) of the database. Other writers get their turn between commits,
    /// a commit comes early if memory fills, and none waits for a large merge.
    /// If the source is cancelled or fails, the fixes that came before are
    /// still committed.
    pub fn follow(
        &self,
        source: Source,
        settings: &Settings,
        every: CommitEvery,
        options: &TransactionOptions,
        mut committed: impl FnMut(&CommitReport),
    ) -> Result<ReadReport> {
        let choices = source.first_memory();
        let is_wgs84 = source.states_wgs84();
        let required = [settings.clone(), source.settings()];
        let begin = || {
            let mut transaction = self.begin_with(options.clone().merge_in_background(true))?;
            for settings in &required {
                transaction.require(settings)?;
            }
            transaction.check_crs(is_wgs84)?;
            Ok::<_, Error>(transaction)
        };
        // A conflict should show at once, not at the first commit.
        drop(begin()?);
        let mut commit = |batches: Vec<FixBatch>| {
            let mut transaction = begin()?;
            for fixes in batches {
                transaction.take(fixes, Intent::Stream)?;
            }
            transaction.remember(&choices);
            transaction.commit().map(|report| committed(&report))
        };
        let (sender, arrivals) = sync_channel(2);
        // Not scoped: after a failed commit, nobody should wait for an idle pipe.
        let read = move || source.read(|fixes| sender.send(fixes).map_err(|_| Error::Cancelled));
        let reader = std::thread::Builder::new().spawn(read).at(self.path())?;
        let rest = commit_in_turns(&arrivals, every, options.memory / 4, &mut commit)?;
        let outcome = reader
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        if !rest.is_empty() {
            commit(rest)?;
        }
        let report = outcome?;
        match self.finish_merges(options.clone()) {
            // All fixes are stored, and a later write will merge.
            Err(Error::Cancelled | Error::Locked { .. }) => Ok(report),
            finished => finished.map(|()| report),
        }
    }
}

/// Returns the batches that still wait when the stream ends.
fn commit_in_turns(
    arrivals: &Receiver<FixBatch>,
    every: CommitEvery,
    memory: usize,
    commit: &mut impl FnMut(Vec<FixBatch>) -> Result<()>,
) -> Result<Vec<FixBatch>> {
    let (patience, most_fixes) = match every {
        CommitEvery::Interval(interval) => (interval, usize::MAX),
        CommitEvery::Fixes(fixes) => (
            Duration::MAX,
            usize::try_from(fixes.get()).unwrap_or(usize::MAX),
        ),
    };
    let mut waiting = Uncommitted::default();
    loop {
        let left = |waiting: &Uncommitted| {
            waiting.since.map_or(Duration::MAX, |since| {
                patience.saturating_sub(since.elapsed())
            })
        };
        let arrived = match arrivals.recv_timeout(left(&waiting)) {
            Ok(fixes) => fixes,
            Err(RecvTimeoutError::Timeout) => FixBatch::new(),
            Err(RecvTimeoutError::Disconnected) => return Ok(waiting.batches),
        };
        let mut taken = 0;
        while arrived.len() - taken >= most_fixes - waiting.fixes {
            let share = taken..taken + most_fixes - waiting.fixes;
            taken = share.end;
            waiting.push(arrived.slice(share));
            commit(std::mem::take(&mut waiting).batches)?;
        }
        waiting.push(if taken == 0 {
            arrived
        } else {
            arrived.slice(taken..arrived.len())
        });
        if left(&waiting).is_zero() || waiting.bytes > memory {
            commit(std::mem::take(&mut waiting).batches)?;
        }
    }
}

#[derive(Default)]
struct Uncommitted {
    batches: Vec<FixBatch>,
    fixes: usize,
    bytes: usize,
    since: Option<Instant>,
}

impl Uncommitted {
    fn push(&mut self, fixes: FixBatch) {
        if !fixes.is_empty() {
            self.since.get_or_insert_with(Instant::now);
            self.fixes += fixes.len();
            self.bytes += fixes.bytes();
            self.batches.push(fixes);
        }
    }
}

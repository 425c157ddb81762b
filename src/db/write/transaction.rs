//! A write that takes effect whole or not at all.

use std::fmt;
use std::sync::Arc;

use super::draft::Draft;
use super::labels::LabelTable;
use super::{CommitReport, TransactionOptions};
use crate::db::latest::Latest;
use crate::db::lock::WriteLock;
use crate::db::staging::Staging;
use crate::model::{Fix, FixBatch, Kind, Settings, Timestamp};
use crate::runtime::{Error, Result};
use crate::segment::LiveSegment;

/// The longest id or label, in bytes.
const LONGEST_NAME: usize = u16::MAX as usize;
/// Single fixes are staged this many at a time.
const LOOSE_FIXES: usize = 1 << 14;

/// Changes that nobody sees until [`commit`](Self::commit). Dropping it undoes them.
///
/// They take effect in the order of the calls. While it is open, no other write can begin.
#[must_use = "a transaction changes nothing until it is committed"]
pub struct Transaction {
    latest: Arc<Latest>,
    /// The segments of the version that it builds on.
    base: Arc<[LiveSegment]>,
    draft: Draft,
    loose: FixBatch,
    staging: Staging,
    labels: LabelTable,
    /// Whether the staged trajectories take the place of stored ones.
    replaces: bool,
    report: CommitReport,
    state: State,
    lock: WriteLock,
}

#[derive(PartialEq)]
enum State {
    Open,
    /// A step failed halfway, so the draft may lack fixes that it was given.
    Broken,
    Published,
}

impl Transaction {
    pub(in crate::db) fn new(
        latest: Arc<Latest>,
        lock: WriteLock,
        options: TransactionOptions,
    ) -> Result<Self> {
        let base = latest.take_over(&lock)?;
        let staging = Staging::new(
            &base.folder.path,
            options.memory / 5 * 2,
            options.control.clone(),
        );
        let mut transaction = Self {
            latest,
            base: Arc::clone(&base.segments),
            draft: Draft::new(&base, options),
            loose: FixBatch::new(),
            staging,
            labels: LabelTable::default(),
            replaces: false,
            report: CommitReport::default(),
            state: State::Open,
            lock,
        };
        // Segments of an earlier format are packed anew, since today's rules make other units of their fixes.
        if base.segments.iter().any(|segment| segment.is_outdated()) {
            transaction.step(|this| this.draft.compact())?;
        }
        Ok(transaction)
    }

    /// The database's settings, unless they are still open.
    pub fn settings(&self) -> Option<&Settings> {
        Some(&self.draft.head.settings).filter(|_| !self.draft.head.provisional)
    }

    /// Fails unless the database has this kind, and this CRS and maximum gap if they are given.
    ///
    /// A database whose settings are still open takes these on.
    pub fn require(&mut self, settings: &Settings) -> Result<()> {
        let head = &mut self.draft.head;
        if std::mem::take(&mut head.provisional) {
            (head.settings, self.draft.changed) = (settings.clone(), true);
        }
        let conflict = head.settings.conflict(settings);
        conflict.map_or(Ok(()), |cause| {
            Err(Error::SettingsDiffer {
                path: self.draft.folder.path.clone(),
                cause,
            })
        })
    }

    /// How earlier loads read their files, or null.
    #[allow(dead_code)]
    pub(crate) fn reading_choices(&self) -> &serde_json::Value {
        &self.draft.head.reading_choices
    }

    /// Records, with the commit, how this load read its files.
    #[allow(dead_code)]
    pub(crate) fn set_reading_choices(&mut self, choices: serde_json::Value) {
        self.draft.changed |= choices != self.draft.head.reading_choices;
        self.draft.head.reading_choices = choices;
    }

    /// Adds a fix to its trajectory, which is begun if it is new. Fixes may come in any order.
    ///
    /// After [`Error::InvalidFix`], the transaction goes on without that fix.
    pub fn add(&mut self, fix: Fix<'_>) -> Result<()> {
        validate(fix, self.draft.head.settings.kind)?;
        self.step(|this| {
            this.switch(false)?;
            this.loose.push(fix);
            if this.loose.len() >= LOOSE_FIXES {
                this.stage_loose()
            } else {
                Ok(())
            }
        })
    }

    /// Adds many fixes. After [`Error::InvalidFix`], the transaction goes on without any of them.
    pub fn add_batch(&mut self, fixes: FixBatch) -> Result<()> {
        self.take(fixes, false)
    }

    /// Adds fixes in place of all that their trajectories held.
    ///
    /// Calls that follow one another count as one, so a trajectory may arrive in several batches.
    pub fn replace(&mut self, fixes: FixBatch) -> Result<()> {
        self.take(fixes, true)
    }

    /// Removes a trajectory, and says whether there was one. Its bytes leave the disk with [`Database::compact`](crate::Database::compact).
    pub fn delete(&mut self, trajectory: &str) -> Result<bool> {
        self.step(|this| {
            this.stage_loose()?;
            if this.replaces || this.staging.may_hold(trajectory) {
                this.flush()?;
            }
            this.draft.delete(trajectory, &mut this.report)
        })
    }

    /// Removes every fix that is earlier than `before`. The units of a trajectory that loses some count from 0 again.
    pub fn expire(&mut self, before: Timestamp) -> Result<()> {
        self.step(|this| {
            this.flush()?;
            this.draft.expire(before.as_micros(), &mut this.report)?;
            this.draft.tidy()
        })
    }

    /// Makes all changes visible at once. When this returns `Ok`, they survive a crash or a power cut.
    ///
    /// After an error none of them is there, with one exception: if the very last sync fails, all are, but may not
    /// survive a power cut. Either way it is safe to add the same fixes again.
    pub fn commit(mut self) -> Result<CommitReport> {
        self.step(|this| this.flush().and_then(|()| this.draft.tidy()))?;
        self.publish()?;
        // The commit stands even if old files cannot be removed; the next writer tries again.
        let _ = self
            .draft
            .folder
            .sweep(&self.draft.head, &self.draft.segments, true);
        Ok(CommitReport {
            version: self.draft.head.version,
            ..self.report.clone()
        })
    }

    pub(crate) fn compact(mut self) -> Result<()> {
        self.step(|this| this.draft.compact())?;
        self.publish()?;
        self.draft
            .folder
            .sweep(&self.draft.head, &self.draft.segments, true)?;
        self.draft.folder.sync_names()
    }

    fn publish(&mut self) -> Result<()> {
        let Draft {
            folder,
            head,
            segments,
            options,
            changed,
            ..
        } = &mut self.draft;
        if !self.lock.is_ours() {
            return Err(Error::Locked {
                path: folder.path.clone(),
            });
        }
        options.control.check()?;
        // What was read from a file that changed meanwhile must not be stored for good.
        for segment in self.base.iter() {
            segment.confirm_unchanged()?;
        }
        let is_durable = !head.unsynced && segments.iter().all(|segment| segment.synced);
        if *changed || options.sync && !is_durable {
            head.version += 1;
            folder.publish(head, segments, options.sync)?;
        }
        self.state = State::Published;
        // Even a commit that changes nothing vouches for the version that it found.
        if options.sync {
            folder.sync_names()?;
        }
        // Readers of this process find the new segments open. If this fails, they read the manifest themselves.
        let _ = self.latest.reread(segments);
        Ok(())
    }

    /// Rules out a commit, because only a part of what the caller meant to add has arrived.
    pub(crate) fn spoil(&mut self) {
        self.state = State::Broken;
    }

    fn step<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.state != State::Open {
            return Err(Error::InvalidOption(
                "an earlier step of this transaction failed; begin a new one".into(),
            ));
        }
        self.state = State::Broken;
        self.draft.options.control.check()?;
        work(self).inspect(|_| self.state = State::Open)
    }

    fn take(&mut self, fixes: FixBatch, replaces: bool) -> Result<()> {
        validate_all(&fixes, self.draft.head.settings.kind)?;
        self.step(|this| {
            this.switch(replaces)?;
            this.stage_loose()?;
            this.stage(fixes)
        })
    }

    /// Prepares for fixes that replace, or that do not.
    fn switch(&mut self, replaces: bool) -> Result<()> {
        if self.replaces != replaces {
            self.flush()?;
        }
        self.replaces = replaces;
        self.draft.changed |= std::mem::take(&mut self.draft.head.provisional);
        Ok(())
    }

    fn stage_loose(&mut self) -> Result<()> {
        if self.loose.is_empty() {
            return Ok(());
        }
        let fixes = std::mem::take(&mut self.loose);
        self.stage(fixes)
    }

    fn stage(&mut self, fixes: FixBatch) -> Result<()> {
        let Draft { segments, head, .. } = &mut self.draft;
        let ids = fixes
            .labels
            .iter()
            .map(|name| self.labels.id(name, segments, &mut head.next_label));
        let ids = ids.collect::<Result<_>>()?;
        self.staging.push(fixes, ids)
    }

    /// Writes the staged fixes as a segment of the draft.
    fn flush(&mut self) -> Result<()> {
        self.stage_loose()?;
        let (total, labels) = (self.staging.fixes(), std::mem::take(&mut self.labels));
        if total == 0 {
            return Ok(());
        }
        self.report.labels = self.report.labels.max(labels.len() as u64);
        self.draft.add(
            (self.staging.drain()?, total),
            &labels,
            self.replaces,
            &mut self.report,
        )?;
        drop(labels);
        self.draft.tidy()
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if self.state != State::Published && self.lock.is_ours() {
            // What cannot be removed now, the next writer sweeps.
            let _ = self.draft.folder.abandon(self.draft.first_own);
        }
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transaction")
            .field(&self.draft.folder.path)
            .finish()
    }
}

fn validate(fix: Fix<'_>, kind: Kind) -> Result<()> {
    let cause = match kind {
        _ if fix.trajectory.is_empty() => "its id is empty",
        _ if fix.trajectory.len().max(fix.label.len()) > LONGEST_NAME => {
            "its id or label is over 65,535 bytes long"
        }
        _ if !fix.time.is_storable() => "its time is not in the years 0 to 9999",
        _ if kind.holds(fix.x, fix.y) => return Ok(()),
        Kind::Geographic => "its position is not on the globe",
        Kind::Planar => "a coordinate is not a number within ±1e150",
    };
    Err(Error::InvalidFix {
        trajectory: fix.trajectory.chars().take(100).collect(),
        cause,
    })
}

fn validate_all(fixes: &FixBatch, kind: Kind) -> Result<()> {
    let is_sound = fixes
        .trajectories
        .iter()
        .all(|name| (1..=LONGEST_NAME).contains(&name.len()))
        && fixes.labels.iter().all(|name| name.len() <= LONGEST_NAME)
        && fixes.rows.iter().all(|row| {
            Timestamp::from_micros(row.sample.time).is_storable()
                && kind.holds(row.sample.x, row.sample.y)
        });
    if is_sound {
        Ok(())
    } else {
        fixes.iter().try_for_each(|fix| validate(fix, kind))
    }
}

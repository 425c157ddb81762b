//! A write that takes effect whole or not at all.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::additions::Intent;
use super::draft::Draft;
use super::labels::LabelTable;
use super::large_merges::{BackgroundMerges, FinishedMerge, LargeMerge};
use super::options::{DifferingSink, TransactionOptions};
use super::report::CommitReport;
use super::validation::{validate_batch, validate_columns, validate_fix, validate_interval};
use crate::db::claims::Claimed;
use crate::db::latest::Latest;
use crate::db::lock::WriteLock;
use crate::db::manifest::ChangeLog;
use crate::db::selection::{Selection, trajectories_of};
use crate::db::staging::Staging;
use crate::model::{
    Attributes, Fix, FixBatch, LabelInterval, Rules, Settings, Timestamp, TripRules,
};
use crate::runtime::{Error, Result};
use crate::segment::LiveSegment;

/// Single fixes are staged this many at a time.
const LOOSE_FIXES: usize = 1 << 14;
/// In bytes.
const SLOW_TO_FREE: u64 = 4 << 20;

/// Changes that nobody sees until [`commit`](Self::commit). Dropping it undoes them.
///
/// They take effect in the order of the calls. While it is open, no other write can begin.
#[must_use = "a transaction changes nothing until it is committed"]
pub struct Transaction {
    latest: Arc<Latest>,
    merges: Arc<BackgroundMerges>,
    /// The segments that some process is merging.
    claimed: Vec<Claimed>,
    /// The segments of the version that it builds on.
    base: Arc<[LiveSegment]>,
    draft: Draft,
    loose: FixBatch,
    staging: Staging,
    labels: LabelTable,
    /// That of the staged fixes.
    intent: Intent,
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
    pub(in crate::db) fn begin(
        latest: Arc<Latest>,
        merges: Arc<BackgroundMerges>,
        options: TransactionOptions,
    ) -> Result<Self> {
        options.validate()?;
        latest.folder.refuse_pinned()?;
        let lock = WriteLock::acquire(&latest.folder, options.patience, &options.control)?;
        let base = latest.take_over(&lock)?;
        let draft = Draft::new(&base, options);
        let mut transaction = Self {
            claimed: latest.folder.standing_claims()?,
            latest,
            merges,
            base: Arc::clone(&base.segments),
            staging: draft.staging(),
            draft,
            loose: FixBatch::new(),
            labels: LabelTable::default(),
            intent: Intent::Add,
            report: CommitReport::default(),
            state: State::Open,
            lock,
        };
        // Segments of an earlier format are packed anew, since today's rules make other units of their fixes.
        if base.segments.iter().any(|segment| segment.is_outdated()) {
            transaction.step(|this| this.draft.compact())?;
        }
        for merge in transaction.merges.take_finished() {
            transaction.install(merge)?;
        }
        Ok(transaction)
    }

    /// The database's settings, unless they are still open.
    pub fn settings(&self) -> Option<&Settings> {
        Some(&self.draft.head.settings).filter(|_| !self.draft.head.provisional)
    }

    /// Fails unless the database has this kind, this CRS if one is given, and those rules that are not the default.
    ///
    /// A database whose settings are still open takes these on.
    pub fn require(&mut self, settings: &Settings) -> Result<()> {
        let head = &mut self.draft.head;
        if std::mem::take(&mut head.provisional) {
            // Rules that were set while the kind was open stay, unless others are given.
            let rules = head.settings.rules();
            head.settings = settings
                .clone()
                .with_rules(&rules)
                .with_rules(&settings.unusual_rules());
            self.draft.changed = true;
        }
        self.refuse(self.draft.head.settings.conflict(settings))
    }

    /// Fails unless the database has the rules that are chosen. One whose settings are still open takes them on.
    pub fn require_rules(&mut self, rules: &Rules) -> Result<()> {
        if self.draft.head.provisional {
            return self.set(rules);
        }
        self.refuse(self.draft.head.settings.rule_conflict(rules))
    }

    fn refuse(&self, conflict: Option<String>) -> Result<()> {
        conflict.map_or(Ok(()), |cause| {
            Err(Error::SettingsDiffer {
                path: self.draft.folder.path.clone(),
                cause,
            })
        })
    }

    /// Changes the rules that are chosen. Units and trips become what a load of all fixes under those rules makes.
    pub fn set(&mut self, rules: &Rules) -> Result<()> {
        let settings = self.draft.head.settings.clone().with_rules(rules);
        self.edit(|draft, _| draft.change_rules(settings))
    }

    /// Has this commit and every later one remove the fixes that are older than this, or with `None`, none.
    ///
    /// Age counts from the newest fix, or from the clock if that is earlier. Fixes go in steps of at most a hundredth of
    /// that time, and at most an hour.
    pub fn keep(&mut self, keep: Option<Duration>) -> Result<()> {
        self.draft.set_keep(keep)
    }

    /// How earlier loads read their files, or null.
    pub(crate) fn reading_choices(&self) -> &serde_json::Value {
        &self.draft.head.reading_choices
    }

    /// Records, with the commit, how this load read its files.
    pub(crate) fn set_reading_choices(&mut self, choices: serde_json::Value) {
        self.draft.changed |= choices != self.draft.head.reading_choices;
        self.draft.head.reading_choices = choices;
    }

    /// Adds a fix to its trajectory, which is begun if it is new. Fixes may come in any order.
    ///
    /// After [`Error::InvalidFix`], the transaction goes on without that fix. Another label for a stored fix makes the
    /// commit fail with [`Error::LabelsDiffer`], unless the fix is at its trajectory's last time.
    pub fn add(&mut self, fix: Fix<'_>) -> Result<()> {
        validate_fix(fix, self.draft.head.settings.kind)?;
        validate_columns(fix.values.columns, &self.draft.head)?;
        self.step(|this| {
            this.switch(Intent::Add)?;
            this.loose.push(fix);
            if this.loose.len() >= LOOSE_FIXES {
                this.stage_loose()?;
            }
            Ok(())
        })
    }

    /// Adds many fixes. After [`Error::InvalidFix`], the transaction goes on without any of them.
    pub fn add_batch(&mut self, fixes: FixBatch) -> Result<()> {
        self.take(fixes, Intent::Add)
    }

    /// Adds many fixes, but one with the id, time and position of a stored fix replaces that fix's label, and its values
    /// in the columns that the added fix has.
    ///
    /// Calls that follow one another count as one.
    pub fn update(&mut self, fixes: FixBatch) -> Result<()> {
        self.take(fixes, Intent::Update)
    }

    /// Adds fixes in place of all that their trajectories held. Trips take the place of those that they overlap.
    ///
    /// Calls that follow one another count as one, so a trajectory may arrive in several batches.
    pub fn replace(&mut self, fixes: FixBatch) -> Result<()> {
        self.take(fixes, Intent::Replace)
    }

    /// Gives each fix the label of the interval that holds it, and leaves the fixes that none holds.
    ///
    /// Of several intervals, the one that starts latest counts, and then the later one. An interval holds its end only
    /// if that is its start, or another starts within a minute. A trajectory's own intervals count before its mover's,
    /// and those before the intervals for all.
    pub fn label(&mut self, intervals: &[LabelInterval]) -> Result<()> {
        for interval in intervals {
            validate_interval(interval)?;
        }
        self.edit(|draft, report| draft.relabel(intervals, report))
    }

    /// Like [`label`](Self::label), but sets a column of text instead of the label. An empty label is null.
    pub fn label_into(&mut self, column: &str, intervals: &[LabelInterval]) -> Result<()> {
        for interval in intervals {
            validate_interval(interval)?;
        }
        self.edit(|draft, report| draft.label_into(column, intervals, report))
    }

    /// Gives all fixes that a trajectory has so far the values of its row in the table, or else of its mover's.
    ///
    /// Other columns and other trajectories stay as they are. A row whose id no trajectory has is passed over.
    pub fn attach(&mut self, table: &Attributes) -> Result<()> {
        self.edit(|draft, report| draft.attach(table, report))
    }

    /// Has `sink` given each repeat that has another value than the fix that is kept.
    pub(crate) fn on_differing(
        &mut self,
        sink: impl Fn(Fix<'_>) -> Result<()> + Send + Sync + 'static,
    ) {
        self.draft.options.on_differing = Some(DifferingSink(Arc::new(sink)));
    }

    /// Removes a trajectory, or all trips of a mover, and says whether there was any.
    ///
    /// The bytes leave the disk with [`Database::compact`](crate::Database::compact).
    pub fn delete(&mut self, trajectory: &str) -> Result<bool> {
        self.step(|this| {
            this.flush_for(trajectory)?;
            this.draft.delete(trajectory, &mut this.report)
        })
    }

    /// Whether there is a trajectory or a mover with this id, as the changes so far leave it.
    pub fn contains(&mut self, trajectory: &str) -> Result<bool> {
        self.step(|this| {
            this.flush_for(trajectory)?;
            let Draft { segments, head, .. } = &this.draft;
            Ok(!trajectories_of(trajectory, segments, &head.settings)?.is_empty())
        })
    }

    /// Removes the selected fixes. Those that remain are joined as if the others had never been there.
    pub fn delete_selection(&mut self, selection: &Selection) -> Result<()> {
        self.edit(|draft, report| draft.remove(selection, report))
    }

    /// Removes every fix that is earlier than `before`. The units of a trajectory that loses some count from 0 again.
    pub fn expire(&mut self, before: Timestamp) -> Result<()> {
        self.delete_selection(&Selection::all().during(..before))
    }

    /// Makes all changes visible at once. When this returns `Ok`, they survive a crash or a power cut.
    ///
    /// After an error none of them is there, with one exception: if the very last sync fails, all are, but may not
    /// survive a power cut. Either way it is safe to add the same fixes again.
    pub fn commit(mut self) -> Result<CommitReport> {
        self.step(|this| {
            this.flush()?;
            this.draft.apply_retention(&mut this.report)?;
            this.draft.tidy(&this.claimed)
        })?;
        self.publish()?;
        let report = CommitReport {
            version: self.draft.head.version,
            ..self.report.clone()
        };
        // The commit stands whatever becomes of this, and the next writer tries again.
        let _ = self.sweep_and_merge();
        Ok(report)
    }

    fn sweep_and_merge(mut self) -> Result<()> {
        loop {
            let Draft {
                folder,
                head,
                segments,
                options,
                ..
            } = &self.draft;
            folder.sweep(head, segments, true)?;
            if options.merges_in_background {
                return self.start_merges();
            }
            let Some(merge) = self.claim_merge()? else {
                return Ok(());
            };
            let latest = Arc::clone(&self.latest);
            let merges = Arc::clone(&self.merges);
            let options = TransactionOptions {
                tree: None,
                ..self.draft.options.clone()
            };
            drop(self);
            let finished = merge.run()?;
            self = Self::begin(latest, merges, options)?;
            if !self.install(finished)? {
                return Ok(());
            }
            self.step(|this| this.draft.tidy(&this.claimed))?;
            self.publish()?;
        }
    }

    fn start_merges(mut self) -> Result<()> {
        while self.merges.can_start()
            && let Some(merge) = self.claim_merge()?
        {
            self.merges.start(merge)?;
        }
        // To close the last mapping of a large file that has been removed takes as long as several commits.
        let is_gone = |old: &&LiveSegment| {
            self.draft
                .segments
                .iter()
                .all(|new| new.number != old.number)
        };
        let gone = self.base.iter().filter(is_gone);
        if gone.map(|old| old.file_bytes()).sum::<u64>() > SLOW_TO_FREE {
            let base = std::mem::take(&mut self.base);
            let _ = std::thread::Builder::new().spawn(move || drop(base));
        }
        Ok(())
    }

    fn claim_merge(&mut self) -> Result<Option<LargeMerge>> {
        let Some(range) = self.draft.large_merge(&self.claimed) else {
            return Ok(None);
        };
        self.claimed
            .push(Claimed::of(&self.draft.segments[range.clone()]));
        LargeMerge::claim(&self.draft, range, &self.latest.folder).map(Some)
    }

    /// Says whether the merge could still be used.
    fn install(&mut self, FinishedMerge { merged, claim }: FinishedMerge) -> Result<bool> {
        self.claimed.retain(|&claimed| claimed != claim.claimed);
        self.step(|this| Ok(claim.stands() && this.draft.install(merged, claim.output())?))
    }

    pub(crate) fn compact(mut self) -> Result<()> {
        // They hold what has been deleted since they began.
        self.draft.folder.revoke_claims()?;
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
            has_merged,
            changes,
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
        let is_new_version = *changed || options.sync && !is_durable && !*has_merged;
        if is_new_version {
            head.version += 1;
            if changes.is_none() {
                head.change_log = ChangeLog::default();
            }
            head.change_log.push(changes.take().unwrap_or_default());
        }
        if is_new_version || *has_merged {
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

    pub(crate) fn take(&mut self, fixes: FixBatch, intent: Intent) -> Result<()> {
        validate_batch(&fixes, self.draft.head.settings.kind)?;
        validate_columns(&fixes.columns, &self.draft.head)?;
        self.step(|this| {
            this.switch(intent)?;
            this.stage_loose()?;
            this.stage(fixes)
        })
    }

    /// Changes stored fixes, among which are all that were added before.
    fn edit(
        &mut self,
        work: impl FnOnce(&mut Draft, &mut CommitReport) -> Result<()>,
    ) -> Result<()> {
        self.step(|this| {
            this.flush()?;
            work(&mut this.draft, &mut this.report)?;
            this.draft.tidy(&this.claimed)
        })
    }

    /// Prepares for fixes with this intent.
    fn switch(&mut self, intent: Intent) -> Result<()> {
        if self.intent != intent {
            self.flush()?;
        }
        self.intent = intent;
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

    fn stage(&mut self, mut fixes: FixBatch) -> Result<()> {
        if !fixes.columns.is_empty() {
            fixes
                .values
                .renumber(&self.draft.add_columns(&fixes.columns)?);
        }
        let Draft { segments, head, .. } = &mut self.draft;
        if let Some(trips) = TripRules::of(&head.settings) {
            fixes.rename(|id| trips.mover_of(id));
        }
        let ids = fixes
            .labels
            .iter()
            .map(|name| self.labels.id(name, segments, &mut head.next_label));
        let ids = ids.collect::<Result<_>>()?;
        self.staging.push(fixes, ids)
    }

    /// Flushes, unless the staged fixes have no bearing on this trajectory.
    fn flush_for(&mut self, trajectory: &str) -> Result<()> {
        self.stage_loose()?;
        let mover = self.draft.head.settings.mover_of(trajectory);
        let ends_series = matches!(self.intent, Intent::Replace | Intent::Update);
        if ends_series || self.staging.may_hold(mover) {
            self.flush()?;
        }
        Ok(())
    }

    /// Writes the staged fixes as a segment of the draft.
    fn flush(&mut self) -> Result<()> {
        self.stage_loose()?;
        let labels = std::mem::take(&mut self.labels);
        if self.staging.fixes() == 0 {
            return Ok(());
        }
        let staged = std::mem::replace(&mut self.staging, self.draft.staging());
        self.report.labels = self.report.labels.max(labels.len() as u64);
        self.draft
            .add(staged, &labels, self.intent, &mut self.report)?;
        // A merge needs the memory.
        drop(labels);
        self.draft.tidy(&self.claimed)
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

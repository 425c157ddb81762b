//! The end of a transaction: publishing it, and the large merges that it makes due.

use std::sync::Arc;

use super::draft::Draft;
use super::large_merges::{FinishedMerge, LargeMerge};
use super::options::TransactionOptions;
use super::report::CommitReport;
use super::transaction::{State, Transaction};
use crate::db::claims::Claimed;
use crate::db::manifest::ChangeLog;
use crate::runtime::{Error, Result};
use crate::segment::LiveSegment;

/// In bytes.
const SLOW_TO_FREE: u64 = 4 << 20;

impl Transaction {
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
    pub(super) fn install(
        &mut self,
        FinishedMerge { merged, claim }: FinishedMerge,
    ) -> Result<bool> {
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
}

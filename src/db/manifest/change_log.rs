//! What the latest commits have changed, so that a watcher in any process need look at nothing else.
//!
//! The older the commits, the more of them share an entry. So the log stays short, and a watcher that has fallen behind
//! is told of at most a few times as many commits as it has missed.

use std::sync::Arc;

use crate::model::Changes;

/// So many entries may stand for the same number of commits.
const ENTRIES_OF_A_SIZE: usize = 2;
/// Every commit writes the log, so it forgets what exceeds these.
const MOST_ENTRIES: usize = 20;
const MOST_BYTES: usize = 32 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct ChangeLog {
    /// Versions with one origin follow from one another, and number their trajectories alike.
    pub origin: Option<String>,
    /// The last ends with the manifest's own commit.
    pub entries: Vec<LogEntry>,
}

#[derive(Clone, Debug)]
pub(crate) struct LogEntry {
    pub commits: u64,
    pub changes: Arc<Changes>,
}

impl LogEntry {
    fn new(commits: u64, mut changes: Changes) -> Self {
        changes.grown.optimize();
        changes.revised.optimize();
        Self {
            commits,
            changes: changes.into(),
        }
    }

    fn bytes(&self) -> usize {
        self.changes.grown.serialized_size() + self.changes.revised.serialized_size()
    }
}

impl ChangeLog {
    pub fn push(&mut self, changes: Changes) {
        if self.origin.is_none() {
            // No earlier version can be compared with this one, so its changes would tell nobody anything.
            self.origin = Some(format!("{:016x}", fresh_number()));
            return;
        }
        self.entries.push(LogEntry::new(1, changes));
        for first in (0..self.entries.len().saturating_sub(ENTRIES_OF_A_SIZE)).rev() {
            let Some([older, newer, .., last]) =
                self.entries.get(first..=first + ENTRIES_OF_A_SIZE)
            else {
                continue;
            };
            if older.commits == last.commits {
                let mut both = Changes::clone(&older.changes);
                both.add(&newer.changes);
                let commits = older.commits.saturating_add(newer.commits);
                self.entries
                    .splice(first..first + 2, [LogEntry::new(commits, both)]);
            }
        }
        let mut bytes = 0;
        let earlier = self.entries.iter().rev().skip(1).take(MOST_ENTRIES - 1);
        let kept = earlier.take_while(|entry| {
            bytes += entry.bytes();
            bytes <= MOST_BYTES
        });
        let forgotten = self.entries.len() - 1 - kept.count();
        self.entries.drain(..forgotten);
    }

    /// At least what the last so many commits have changed, if the log still knows.
    pub fn of_last(&self, commits: u64) -> Option<Changes> {
        let mut changes = Changes::default();
        let mut entries = self.entries.iter().rev();
        let mut missing = commits;
        while missing > 0 {
            let entry = entries.next()?;
            changes.add(&entry.changes);
            missing = missing.saturating_sub(entry.commits);
        }
        Some(changes)
    }
}

/// Unlike a thread's generator, this differs between a forked process and its parent.
fn fresh_number() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one((std::time::SystemTime::now(), std::process::id()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_log_tells_of_all_missed_commits_and_few_others() {
        let mut log = ChangeLog::default();
        log.push(Changes::default());
        for commit in 1..=5000u32 {
            let mut changes = Changes::default();
            changes.revise(commit, commit.into());
            log.push(changes);
            assert!(log.entries.len() <= MOST_ENTRIES);
            for missed in [1, 2, 3, 50, 1000].map(|missed| commit.min(missed)) {
                let told = log.of_last(missed.into()).unwrap();
                assert!(told.revised.contains_range(commit - missed + 1..=commit));
                assert!(
                    told.revised.len() < 2 * u64::from(missed),
                    "{commit}, {missed}"
                );
                assert_eq!(Some(told.revised_since), told.revised.min().map(i64::from));
            }
        }
        assert_eq!(log.of_last(4000), None);
    }
}

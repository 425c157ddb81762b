//! The earlier versions that a root keeps for the jobs that still read them.

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

/// A day outlasts nearly any job.
const DEFAULT_KEEP: Duration = Duration::from_secs(24 * 60 * 60);

/// One write's version of the root. It names the copy of that version's manifest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Edition {
    pub version: u64,
    pub write: u64,
}

impl Edition {
    pub fn name(self) -> String {
        format!("shards.{}-{:016x}", self.version, self.write)
    }

    pub fn parse(name: &str) -> Option<Self> {
        let (version, write) = name.strip_prefix("shards.")?.split_once('-')?;
        let edition = Self {
            version: version.parse().ok()?,
            write: u64::from_str_radix(write, 16).ok()?,
        };
        (edition.name() == name).then_some(edition)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct History {
    /// For how many seconds a version is kept once it has been replaced.
    keep: u64,
    /// Consecutive versions, oldest first, each with the Unix time at which it was replaced.
    earlier: Vec<(Edition, u64)>,
}

impl Default for History {
    fn default() -> Self {
        Self {
            keep: DEFAULT_KEEP.as_secs(),
            earlier: Vec::new(),
        }
    }
}

impl History {
    pub fn set_keep(&mut self, keep: Duration) {
        self.keep = (keep.as_secs()).saturating_add(u64::from(keep.subsec_nanos() > 0));
    }

    pub fn editions(&self) -> impl Iterator<Item = Edition> {
        self.earlier.iter().map(|&(edition, _)| edition)
    }

    /// Adds the version that is being replaced, and lets go of those whose time is up.
    pub fn retire(&mut self, edition: Edition, now: SystemTime) {
        let now = now.duration_since(SystemTime::UNIX_EPOCH);
        let now = now.unwrap_or_default().as_secs();
        self.earlier.push((edition, now));
        // Times are rounded down, so a version is kept through the last second.
        let is_over = |&&(_, replaced): &&(Edition, u64)| {
            self.keep == 0 || replaced.saturating_add(self.keep) < now
        };
        // Clocks differ, but the kept versions must stay consecutive.
        let expired = self.earlier.iter().take_while(is_over).count();
        self.earlier.drain(..expired);
    }

    pub fn forget(&mut self) {
        self.earlier.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_kept_for_its_time_from_when_it_was_replaced() {
        let mut history = History::default();
        history.set_keep(Duration::from_secs(100));
        let mut retire = |version, second| {
            let now = SystemTime::UNIX_EPOCH + Duration::from_secs(second);
            history.retire(Edition { version, write: 7 }, now);
            Vec::from_iter(history.editions().map(|edition| edition.version))
        };
        assert_eq!(retire(1, 1000), [1]);
        assert_eq!(retire(2, 1100), [1, 2]);
        assert_eq!(retire(3, 1101), [2, 3]);
        // This writer's clock is slow.
        assert_eq!(retire(4, 500), [2, 3, 4]);
        assert_eq!(retire(5, 1150), [2, 3, 4, 5]);
        assert_eq!(retire(6, 1202), [5, 6]);
    }
}

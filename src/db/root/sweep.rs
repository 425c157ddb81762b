//! Which files of a root no version needs, now or later.
//!
//! No clock and no lock decides that. An attempt is named after the version that its write was to make, so once the
//! root has reached that version, the write has either won or never can. And a file serves consecutive versions from
//! that one on, so if the oldest version that is kept has let go of it, all have.

use foldhash::HashSet;

use super::attempt::Attempt;
use super::history::Edition;
use super::manifest::RootManifest;

/// Judges the names in a root, as of one version. It stays right however many writes follow.
pub struct Sweep {
    latest: u64,
    /// The oldest version that is kept, if its manifest is at hand.
    oldest: Option<u64>,
    editions: Vec<Edition>,
    /// The directories that the latest or the oldest version pins.
    pinned: HashSet<Attempt>,
    /// The paths of the segments that those borrow, and of their directories.
    borrowed: HashSet<String>,
}

impl Sweep {
    /// `oldest` is the manifest of the first version in the history of `latest`, if there is one.
    pub(crate) fn new(latest: &RootManifest, oldest: Option<&RootManifest>) -> Self {
        let mut editions: Vec<_> = latest.history.editions().collect();
        let oldest = if editions.is_empty() {
            Some(latest)
        } else {
            oldest
        };
        editions.push(latest.edition());
        let mut pinned = HashSet::default();
        let mut borrowed = HashSet::default();
        for pin in [latest]
            .into_iter()
            .chain(oldest)
            .flat_map(RootManifest::pins)
        {
            pinned.insert(pin.folder);
            for segment in &pin.segments {
                if let Some(lender) = segment.lender {
                    borrowed.extend([lender.into(), pin.key_of(segment)]);
                }
            }
        }
        Self {
            latest: latest.version,
            oldest: oldest.map(|oldest| oldest.version),
            editions,
            pinned,
            borrowed,
        }
    }

    /// Whether the file or the whole directory at this path from the root can go. What is not irwi's own cannot.
    pub fn is_garbage(&self, key: &str) -> bool {
        if let Some(edition) = Edition::parse(key) {
            return edition.version <= self.latest && !self.editions.contains(&edition);
        }
        let Some(attempt) = Attempt::holding(key) else {
            return false;
        };
        let is_decided = attempt.version == self.latest
            || self.oldest.is_some_and(|oldest| attempt.version <= oldest);
        is_decided && !self.pinned.contains(&attempt) && !self.borrowed.contains(key)
    }
}

//! Which trajectories some commits have changed.

use roaring::RoaringBitmap;

use super::TrajectoryId;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Changes {
    /// Those that began, or gained fixes after their last.
    pub grown: RoaringBitmap,
    /// Those that changed in any other way, or were removed.
    pub revised: RoaringBitmap,
    /// The revised ones are as they were at all times before this.
    pub revised_since: i64,
}

impl Default for Changes {
    fn default() -> Self {
        Self {
            grown: RoaringBitmap::new(),
            revised: RoaringBitmap::new(),
            revised_since: i64::MAX,
        }
    }
}

impl Changes {
    pub fn revise(&mut self, trajectory: TrajectoryId, since: i64) {
        self.revised.insert(trajectory);
        self.revised_since = self.revised_since.min(since);
    }

    pub fn add(&mut self, other: &Self) {
        self.grown |= &other.grown;
        self.revised |= &other.revised;
        self.revised_since = self.revised_since.min(other.revised_since);
    }
}

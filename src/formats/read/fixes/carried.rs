//! Labels that only some rows have, and that hold for the rows after them.

use std::collections::BTreeMap;
use std::time::Duration;

use foldhash::HashMap;

use crate::model::{FixBatch, Names};

pub struct CarriedLabels {
    longest: i64,
    names: Names,
    /// For each trajectory, the labels by their times.
    stated: HashMap<String, BTreeMap<i64, u32>>,
}

impl CarriedLabels {
    pub fn new(longest: Duration) -> Self {
        Self {
            longest: i64::try_from(longest.as_micros()).unwrap_or(i64::MAX),
            names: Names::default(),
            stated: HashMap::default(),
        }
    }

    pub fn learn(&mut self, batch: &FixBatch) {
        for fix in batch.iter().filter(|fix| !fix.label.is_empty()) {
            let stated = self.stated.entry(fix.trajectory.to_owned()).or_default();
            stated.insert(fix.time.as_micros(), self.names.intern(fix.label));
        }
    }

    /// Gives each unlabelled fix the latest label before it, if that is recent.
    pub fn apply(&self, batch: &mut FixBatch) {
        let stated = Vec::from_iter(batch.trajectories.iter().map(|id| self.stated.get(id)));
        let empty = batch.labels.find("");
        for row in batch
            .rows
            .iter_mut()
            .filter(|row| Some(row.sample.label) == empty)
        {
            let time = row.sample.time;
            let latest = stated[row.trajectory as usize]
                .and_then(|labels| labels.range(..=time).next_back());
            if let Some((_, &label)) = latest.filter(|(since, _)| time - **since < self.longest) {
                row.sample.label = batch.labels.intern(self.names.get(label));
            }
        }
    }
}

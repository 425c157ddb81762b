//! A database too simple to be wrong: a sorted list of fixes for each id.

use std::collections::BTreeMap;

use crate::{Fix, FixBatch, Settings, Snapshot, Timestamp};

#[derive(Clone, Debug, PartialEq)]
pub struct PlainFix {
    pub time: i64,
    pub x: f64,
    pub y: f64,
    pub label: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub settings: Settings,
    pub trajectories: BTreeMap<String, Vec<PlainFix>>,
}

impl Model {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            trajectories: BTreeMap::new(),
        }
    }

    /// What a database exports, in the order in which it does.
    pub fn exported(snapshot: &Snapshot) -> crate::Result<Self> {
        let mut model = Self::new(snapshot.settings().clone());
        for batch in snapshot.export() {
            for fix in batch?.iter() {
                assert!(
                    model
                        .trajectories
                        .keys()
                        .next_back()
                        .is_none_or(|last| last.as_str() <= fix.trajectory)
                );
                model
                    .trajectories
                    .entry(fix.trajectory.into())
                    .or_default()
                    .push(plain(fix));
            }
        }
        Ok(model)
    }

    /// Returns the number of fixes that were new.
    pub fn add(&mut self, batch: &FixBatch) -> u64 {
        let mut added = 0;
        for fix in batch.iter() {
            let (fixes, fix) = (
                self.trajectories.entry(fix.trajectory.into()).or_default(),
                plain(fix),
            );
            if !fixes.contains(&fix) {
                fixes.insert(fixes.partition_point(|other| other.time <= fix.time), fix);
                added += 1;
            }
        }
        added
    }

    pub fn replace(&mut self, batch: &FixBatch) {
        self.trajectories
            .retain(|id, _| batch.iter().all(|fix| fix.trajectory != id));
        self.add(batch);
    }

    pub fn expire(&mut self, before: Timestamp) {
        self.trajectories
            .values_mut()
            .for_each(|fixes| fixes.retain(|fix| fix.time >= before.as_micros()));
        self.trajectories.retain(|_, fixes| !fixes.is_empty());
    }

    /// Each unit's number and its two ends.
    pub fn units<'a>(&self, fixes: &'a [PlainFix]) -> Vec<(u64, &'a PlainFix, &'a PlainFix)> {
        let joins = |i: usize| {
            fixes
                .get(i + 1)
                .is_some_and(|to| to.time - fixes[i].time <= self.settings.longest_unit())
        };
        let starts_unit = |&i: &usize| joins(i) || i == 0 || !joins(i - 1);
        (0..fixes.len())
            .filter(starts_unit)
            .map(|i| (i as u64, &fixes[i], &fixes[i + usize::from(joins(i))]))
            .collect()
    }

    /// Holds the fixes and the figures of a database to this model.
    pub fn assert_same(&self, snapshot: &Snapshot, case: &str) {
        assert_eq!(&Self::exported(snapshot).unwrap(), self, "{case}");
        let (stats, all) = (snapshot.stats().unwrap(), || {
            self.trajectories.values().flatten()
        });
        let units: usize = self
            .trajectories
            .values()
            .map(|fixes| self.units(fixes).len())
            .sum();
        let labels = all()
            .map(|fix| &fix.label)
            .collect::<std::collections::BTreeSet<_>>()
            .len();
        let expected =
            [self.trajectories.len(), all().count(), units, labels].map(|count| count as u64);
        assert_eq!(
            [stats.trajectories, stats.fixes, stats.units, stats.labels],
            expected,
            "{case}"
        );
        let times = || all().map(|fix| Timestamp::from_micros(fix.time));
        assert_eq!(stats.time_span, times().min().zip(times().max()), "{case}");
    }
}

fn plain(fix: Fix<'_>) -> PlainFix {
    PlainFix {
        time: fix.time.as_micros(),
        x: fix.x,
        y: fix.y,
        label: fix.label.into(),
    }
}

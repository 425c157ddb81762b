//! What the labels are used for. The directory's stretches say it all, so no run is decoded.

use std::collections::BTreeMap;
use std::time::Duration;

use foldhash::HashMap;

use super::{Findings, Shards};
use crate::model::{LabelId, TrajectoryId};
use crate::query::{Labels, Step};
use crate::runtime::Result;
use crate::search::dictionary::{LabelSet, first_with_prefix};
use crate::segment::{LiveSegment, Stored, Stretch, label_name};

/// How much of a database carries one label.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LabelUse {
    /// The label.
    pub label: String,
    /// The units that carry it.
    pub units: u64,
    /// The trajectories that have such a unit.
    pub trajectories: u64,
    /// The time of those units together.
    pub duration: Duration,
}

/// How often a unit with one label is joined to a next unit with another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The label before the change.
    pub from: String,
    /// The label after it.
    pub to: String,
    /// The number of such changes.
    pub count: u64,
    /// The trajectories that have one.
    pub trajectories: u64,
}

pub(crate) fn labels(shards: &Shards<'_>, labels: &Labels) -> Result<Findings<LabelUse>> {
    labels.validate()?;
    let (sets, concerns) =
        shards.prepare(|store, concerns| LabelSet::new(labels, store.segments, concerns))?;
    let mut uses: BTreeMap<&str, LabelUse> = BTreeMap::new();
    for (store, set) in shards.stores.iter().zip(sets) {
        for label in set.members(store.segments)? {
            add_use(
                store.segments,
                label,
                uses.entry(label_name(store.segments, label)?).or_default(),
            )?;
        }
    }
    let rows = uses.into_iter().filter(|(_, own)| own.units > 0);
    let rows = rows.map(|(label, own)| LabelUse {
        label: label.to_owned(),
        ..own
    });
    shards.findings(rows.collect(), &Step::any(), concerns)
}

fn add_use(segments: &[LiveSegment], label: LabelId, sum: &mut LabelUse) -> Result<()> {
    let mut trajectories = Vec::new();
    for segment in segments {
        for &number in segment.stretches_with(label)? {
            let stretch = segment.stretch(number)?;
            if !segment.is_deleted(stretch.trajectory) && !is_superseded(segments, stretch)? {
                sum.units += u64::from(stretch.units);
                let duration =
                    Duration::from_micros(stretch.bounds.t_max.abs_diff(stretch.bounds.t_min));
                sum.duration = sum.duration.saturating_add(duration);
                trajectories.push(stretch.trajectory);
            }
        }
    }
    trajectories.sort();
    trajectories.dedup();
    sum.trajectories += trajectories.len() as u64;
    Ok(())
}

/// Whether this is the motionless unit of a lone fix that a later commit has joined to another.
fn is_superseded(segments: &[LiveSegment], stretch: &Stretch) -> Result<bool> {
    if stretch.lone == 0 {
        return Ok(false);
    }
    let Some(stored) = Stored::with_id(segments, stretch.trajectory)? else {
        return Ok(false);
    };
    let from_here = stored.stretches(|other| other.first_unit < stretch.first_unit)?;
    Ok(from_here
        .take(2)
        .any(|(_, other)| other.first_unit == stretch.first_unit && other.lone == 0))
}

pub(crate) fn transitions(shards: &Shards<'_>, labels: &Labels) -> Result<Findings<Transition>> {
    labels.validate()?;
    let (sets, concerns) =
        shards.prepare(|store, concerns| LabelSet::new(labels, store.segments, concerns))?;
    let mut sums: BTreeMap<(&str, &str), (u64, u64)> = BTreeMap::new();
    for (store, set) in shards.stores.iter().zip(sets) {
        for (
            (from, to),
            Tally {
                count,
                trajectories,
                ..
            },
        ) in count_changes(store.segments, &set)?
        {
            let sum = sums
                .entry((
                    label_name(store.segments, from)?,
                    label_name(store.segments, to)?,
                ))
                .or_default();
            *sum = (sum.0 + count, sum.1 + trajectories);
        }
    }
    let row = |((from, to), (count, trajectories)): ((&str, &str), _)| Transition {
        from: from.to_owned(),
        to: to.to_owned(),
        count,
        trajectories,
    };
    let mut rows: Vec<_> = sums.into_iter().map(row).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.count));
    shards.findings(rows, &Step::any(), concerns)
}

#[derive(Default)]
struct Tally {
    count: u64,
    trajectories: u64,
    last: Option<TrajectoryId>,
}

fn count_changes(
    segments: &[LiveSegment],
    labels: &LabelSet,
) -> Result<HashMap<(LabelId, LabelId), Tally>> {
    let mut tallies: HashMap<_, Tally> = HashMap::default();
    for stored in Stored::all(segments) {
        let mut last = None;
        // A lone fix is joined to nothing.
        for (_, next) in stored?
            .stretches(|_| false)?
            .filter(|(_, stretch)| stretch.lone == 0)
        {
            let changes = |last: &&Stretch| {
                last.label != next.label && last.fixes_after() == next.first_unit.wrapping_add(1)
            };
            let Some(last) = last.replace(next).filter(changes) else {
                continue;
            };
            if labels.contains(last.label) || labels.contains(next.label) {
                let tally = tallies.entry((last.label, next.label)).or_default();
                tally.count += 1;
                tally.trajectories +=
                    u64::from(tally.last.replace(next.trajectory) != Some(next.trajectory));
            }
        }
    }
    Ok(tallies)
}

pub(crate) fn complete_label(
    shards: &Shards<'_>,
    prefix: &str,
    most: usize,
) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for store in &shards.stores {
        for label in first_with_prefix(prefix, store.segments, most)? {
            names.push(label_name(store.segments, label)?);
        }
    }
    names.sort_unstable();
    names.dedup();
    Ok(names.into_iter().take(most).map(str::to_owned).collect())
}

//! Labels that follow one another directly. The directory's stretches say all that is needed.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;

use super::labels::each_shard;
use crate::model::{LabelId, TrajectoryId};
use crate::query::Labels;
use crate::runtime::{Error, Result};
use crate::search::clauses::LabelSet;
use crate::search::context::Context;
use crate::search::cursor::{Cursor, Findings};
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::segment::{Stored, Stretch, label_name};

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

/// How often some labels follow one another, with no break and no other label between them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chain {
    /// The labels in order. None is empty, and none follows itself.
    pub labels: Vec<String>,
    /// The number of times, which may overlap.
    pub count: u64,
    /// The trajectories that have one.
    pub trajectories: u64,
}

impl Chain {
    /// The most labels in a chain.
    pub const LONGEST: usize = 32;
}

pub(crate) fn transitions(
    shards: Shards,
    labels: &Labels,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Transition>>> {
    let Findings { rows, warnings } = count_all(&shards, labels, 2, options)?;
    let transition = |mut chain: Chain| Transition {
        to: chain.labels.pop().unwrap_or_default(),
        from: chain.labels.pop().unwrap_or_default(),
        count: chain.count,
        trajectories: chain.trajectories,
    };
    let rows = rows.into_iter().take(options.limit).map(transition);
    let rows = rows.collect();
    Ok(Findings { rows, warnings }.into_cursor())
}

pub(crate) fn chains(
    shards: Shards,
    labels: &Labels,
    length: usize,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Chain>>> {
    if !(1..=Chain::LONGEST).contains(&length) {
        return Err(Error::InvalidOption(format!(
            "a chain has from 1 to {} labels, not {length}",
            Chain::LONGEST
        )));
    }
    let mut found = count_all(&shards, labels, length, options)?;
    (found.rows).retain(|chain| !chain.labels.iter().any(String::is_empty));
    found.rows.truncate(options.limit);
    Ok(found.into_cursor())
}

/// The chains that have one of the labels, the most frequent first. Here the empty label counts like any other.
fn count_all(
    shards: &Shards,
    labels: &Labels,
    length: usize,
    options: &QueryOptions,
) -> Result<Findings<Chain>> {
    let mut sums: BTreeMap<Vec<String>, ChainCount> = BTreeMap::new();
    let warnings = each_shard(shards, labels, options, |context, set| {
        let name = |label: LabelId| label_name(context.segments, label).map(str::to_owned);
        for (chain, tally) in count_in_shard(context, set, length)? {
            let names = chain.into_iter().map(name).collect::<Result<_>>()?;
            let sum = sums.entry(names).or_default();
            sum.count += tally.count;
            sum.trajectories += tally.trajectories;
        }
        Ok(())
    })?;
    let chain = |(labels, tally): (_, ChainCount)| Chain {
        labels,
        count: tally.count,
        trajectories: tally.trajectories,
    };
    let mut rows: Vec<_> = sums.into_iter().map(chain).collect();
    rows.sort_by_key(|row| Reverse(row.count));
    Ok(Findings { rows, warnings })
}

#[derive(Default)]
struct ChainCount {
    count: u64,
    trajectories: u64,
    last: Option<TrajectoryId>,
}

impl ChainCount {
    fn add(&mut self, trajectory: TrajectoryId) {
        self.count += 1;
        self.trajectories += u64::from(self.last != Some(trajectory));
        self.last = Some(trajectory);
    }
}

fn count_in_shard(
    context: Context<'_>,
    labels: &LabelSet,
    length: usize,
) -> Result<HashMap<Vec<LabelId>, ChainCount>> {
    let mut tallies: HashMap<Vec<LabelId>, ChainCount> = HashMap::default();
    let mut chain = Vec::with_capacity(length);
    for stored in Stored::all(context.segments) {
        let mut fixes_after = 0;
        let mut read = 0;
        for (segment, stretch) in stored?.stretches(|_| false)? {
            read += 1;
            if stretch.first_unit >= fixes_after {
                chain.clear();
            }
            fixes_after = stretch.fixes_after();
            if stretch.is_mixed() {
                context.before_reading_runs(stretch.run_count.into())?;
            }
            segment.each_spell(&stretch, |spell| {
                if chain.last() == Some(&spell.label) {
                    return;
                }
                if chain.len() == length {
                    chain.remove(0);
                }
                chain.push(spell.label);
                if chain.len() < length || !chain.iter().any(|&label| labels.contains(label)) {
                    return;
                }
                match tallies.get_mut(&chain) {
                    Some(tally) => tally.add(stretch.trajectory),
                    None => (tallies.entry(chain.clone()).or_default()).add(stretch.trajectory),
                }
            })?;
        }
        context.before_reading(read * size_of::<Stretch>())?;
    }
    Ok(tallies)
}

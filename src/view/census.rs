//! How the units of one version spread over labels, time and space.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::spread::Spread;
use crate::db::Snapshot;
use crate::model::{Bounds, Kind, LabelId, Rect};
use crate::runtime::{Control, EvenSample, Result};
use crate::segment::{LivePart, LiveSegment, label_name};

const BINS: usize = 180;
/// The labels that the histogram tells apart.
const STACKED_LABELS: usize = 10;

pub struct Census {
    pub bounds: Bounds,
    /// The smallest box around all units, which may lie across the antimeridian.
    pub around: Option<Rect>,
    /// Each label with its units, the commonest first.
    pub labels: Vec<(String, u64)>,
    /// For each shard, from the id of a label to its place in `labels`.
    pub ranks: Vec<Vec<u32>>,
    /// For equal spans of time, the units of the commonest labels and then of all others.
    pub histogram: Vec<Vec<u64>>,
    pub focus: Focus,
}

impl Census {
    pub fn take(snapshot: &Snapshot, control: &Control) -> Result<Self> {
        let mut bounds = Bounds::EMPTY;
        let mut focus = Focus::default();
        let mut totals = HashMap::default();
        let mut names = Vec::new();
        for shard in snapshot.shards() {
            let mut units = HashMap::default();
            each_spell(&shard.segments, control, |label, own, count| {
                bounds = bounds.union(*own);
                *units.entry(label).or_insert(0) += count;
                focus.add(own, count);
            })?;
            let mut by_id = Vec::new();
            for (label, count) in units {
                let name = label_name(&shard.segments, label)?;
                *totals.entry(name).or_insert(0) += count;
                by_id.resize(by_id.len().max(label as usize + 1), None);
                by_id[label as usize] = Some(name);
            }
            names.push(by_id);
        }
        let mut labels: Vec<_> = totals.into_iter().collect();
        labels.sort_unstable_by_key(|&(name, units)| (Reverse(units), name));
        let places: HashMap<_, u32> = labels.iter().map(|&(name, _)| name).zip(0..).collect();
        let ranks = names.iter().map(|by_id| {
            by_id
                .iter()
                .map(|name| name.map_or(u32::MAX, |name| places[name]))
                .collect()
        });
        let labels = labels
            .iter()
            .map(|&(name, units)| (name.to_owned(), units))
            .collect();
        let mut census = Self {
            bounds,
            around: Spread::of_all(snapshot, bounds, control)?,
            labels,
            ranks: ranks.collect(),
            histogram: Vec::new(),
            focus,
        };
        if bounds != Bounds::EMPTY {
            census.histogram = census.count_over_time(snapshot, control)?;
        }
        Ok(census)
    }

    fn count_over_time(&self, snapshot: &Snapshot, control: &Control) -> Result<Vec<Vec<u64>>> {
        let stacked = self.labels.len().min(STACKED_LABELS);
        let mut histogram = vec![vec![0; stacked + 1]; BINS];
        let first = self.bounds.t_min as f64;
        let last = self.bounds.t_max as f64;
        let bin = |time: i64| {
            (((time as f64 - first) / (last - first) * BINS as f64) as usize).min(BINS - 1)
        };
        for (shard, ranks) in snapshot.shards().iter().zip(&self.ranks) {
            each_spell(&shard.segments, control, |label, bounds, count| {
                let column = (ranks[label as usize] as usize).min(stacked);
                let bins = histogram
                    .get_mut(bin(bounds.t_min)..=bin(bounds.t_max))
                    .unwrap_or_default();
                let shares = bins.len() as u64;
                for (bin, share) in bins.iter_mut().zip(0..) {
                    bin[column] += count * (share + 1) / shares - count * share / shares;
                }
            })?;
        }
        Ok(histogram)
    }
}

/// Visits the live spells: each one's label, its bounds, and the units that it adds to the database.
fn each_spell(
    segments: &[LiveSegment],
    control: &Control,
    mut visit: impl FnMut(LabelId, &Bounds, u64),
) -> Result<()> {
    for index in 0..segments.len() {
        for part in LivePart::all_from(segments, index, 0) {
            let part = part?;
            control.check()?;
            let mut counted_before = part.supersedes().into();
            for stretch in part.stretches(&|_| false)? {
                part.segment.each_spell(&stretch, |spell| {
                    let added = spell
                        .units
                        .saturating_sub(std::mem::take(&mut counted_before));
                    visit(spell.label, &spell.bounds(&stretch), added.into());
                })?;
            }
        }
    }
    Ok(())
}

/// Finds where most units are, from an even sample of their boxes. A few far journeys make the whole extent useless.
pub struct Focus {
    sample: EvenSample<Rect>,
}

impl Default for Focus {
    fn default() -> Self {
        const MOST_SAMPLES: usize = 4096;
        Self {
            sample: EvenSample::new(MOST_SAMPLES),
        }
    }
}

impl Focus {
    pub fn add(&mut self, bounds: &Bounds, units: u64) {
        self.sample.show(bounds.rect(), units);
    }

    /// The shortest ranges of x and of y that each hold the boxes of about two thirds of the units. On the globe, that
    /// of x may run on beyond 180°.
    pub fn rect(&self, kind: Kind) -> Option<Rect> {
        let range = |edges: fn(&Rect) -> [f64; 2], is_circular: bool| {
            let mut edges: Vec<_> = self.sample.items().iter().flat_map(edges).collect();
            edges.sort_unstable_by(f64::total_cmp);
            let next_turn = edges.iter().filter(|_| is_circular).map(|x| x + 360.0);
            let highs = edges[edges.len() * 2 / 3..].iter().copied();
            let ranges = edges.iter().copied().zip(highs.chain(next_turn));
            ranges.min_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)))
        };
        let (x_min, x_max) = range(|rect| [rect.x_min, rect.x_max], kind == Kind::Geographic)?;
        let (y_min, y_max) = range(|rect| [rect.y_min, rect.y_max], false)?;
        Some(Rect::new(x_min, y_min, x_max, y_max))
    }
}

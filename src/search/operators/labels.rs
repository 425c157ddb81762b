//! What the labels are used for. The directory's lists say all but the lengths.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use crate::geometry::Metric;
use crate::model::LabelId;
use crate::query::Labels;
use crate::runtime::{Result, pool};
use crate::search::clauses::{LabelSet, compile_for_each, first_with_prefix};
use crate::search::context::{Context, with_page_bound};
use crate::search::cursor::{Cursor, Findings};
use crate::search::diagnosis::diagnose;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::search::warning::Warning;
use crate::segment::{ListedSpell, LiveSegment, Spell, Stored, Stretch, label_name, live_stretch};
use crate::tree::Track;

/// How much of a database carries one label.
#[derive(Clone, Debug, Default, PartialEq)]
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
    /// Their length: in metres, or in plain units in a planar database with no known unit.
    pub length: f64,
}

pub(crate) fn labels(
    shards: Shards,
    labels: &Labels,
    options: &QueryOptions,
) -> Result<Cursor<Vec<LabelUse>>> {
    let mut uses: BTreeMap<String, (LabelUse, TotalLength)> = BTreeMap::new();
    let metric = Metric::of(&shards.settings);
    let warnings = each_shard(&shards, labels, options, |context, set| {
        for label in set.members(context.segments)? {
            let name = label_name(context.segments, label)?;
            let (sum, length) = uses.entry(name.to_owned()).or_default();
            add_use(context, label, sum)?;
            for segment in 0..context.segments.len() {
                length.merge(length_with(context, metric, segment, label)?);
            }
        }
        Ok(())
    })?;
    let used = uses.into_iter().filter(|(_, (own, _))| own.units > 0);
    let rows = used
        .map(|(label, (own, length))| LabelUse {
            label,
            length: length.value(),
            ..own
        })
        .take(options.limit)
        .collect();
    Ok(Findings { rows, warnings }.into_cursor())
}

/// Hands over each shard with its own numbers for the labels, and returns the warnings.
pub(super) fn each_shard(
    shards: &Shards,
    labels: &Labels,
    options: &QueryOptions,
    mut visit: impl FnMut(Context<'_>, &LabelSet) -> Result<()>,
) -> Result<Vec<Warning>> {
    labels.validate()?;
    let (sets, warnings) = compile_for_each(shards, |shard, warnings| {
        LabelSet::new(labels, shard.segments, warnings)
    })?;
    with_page_bound([shards], options, |pages| {
        for (shard, set) in shards.iter().zip(&sets) {
            visit(
                Context {
                    segments: shard.segments,
                    options,
                    pages,
                },
                set,
            )?;
        }
        diagnose(&warnings, shards)
    })
}

/// All spells of one label in one segment: first its own stretches, and then its spells in mixed ones.
struct LabelList<'a> {
    context: Context<'a>,
    segment: usize,
    label: LabelId,
    stretches: &'a [u32],
    spells: &'a [ListedSpell],
}

impl<'a> LabelList<'a> {
    fn new(context: Context<'a>, segment: usize, label: LabelId) -> Result<Self> {
        Ok(Self {
            context,
            segment,
            label,
            stretches: context.segments[segment].stretches_with(label)?,
            spells: context.segments[segment].spells_with(label)?,
        })
    }

    fn len(&self) -> usize {
        self.stretches.len() + self.spells.len()
    }

    /// Reports what counts of the spells at these places in the list, each with its stretch.
    fn each_live(
        &self,
        places: Range<usize>,
        mut visit: impl FnMut(&Stretch, Spell) -> Result<()>,
    ) -> Result<()> {
        let segments = self.context.segments;
        let mut read_up_to = 0;
        for place in places {
            let listed = (place.checked_sub(self.stretches.len())).map(|own| &self.spells[own]);
            let number = listed.map_or_else(|| self.stretches[place], |listed| listed.stretch);
            self.context.before_stretch(number, &mut read_up_to)?;
            let stretch = segments[self.segment].stretch(number)?;
            let spell = listed.map_or(Spell::whole(stretch), |own| own.spell(self.label, stretch));
            let live = live_stretch(segments, self.segment, stretch)?;
            if let Some(spell) = live.and_then(|live| spell.within(stretch, &live)) {
                visit(stretch, spell)?;
            }
        }
        Ok(())
    }
}

fn add_use(context: Context<'_>, label: LabelId, sum: &mut LabelUse) -> Result<()> {
    let mut trajectories = Vec::new();
    for segment in 0..context.segments.len() {
        let list = LabelList::new(context, segment, label)?;
        list.each_live(0..list.len(), |stretch, spell| {
            if is_superseded(context.segments, stretch)? {
                return Ok(());
            }
            sum.units += u64::from(spell.units);
            let duration = Duration::from_micros(spell.t_max.abs_diff(spell.t_min));
            sum.duration = sum.duration.saturating_add(duration);
            if trajectories.last() != Some(&stretch.trajectory) {
                trajectories.push(stretch.trajectory);
            }
            Ok(())
        })?;
    }
    trajectories.sort();
    trajectories.dedup();
    sum.trajectories += trajectories.len() as u64;
    Ok(())
}

/// A sum of lengths in fixed point, so that it does not depend on threads, segments or shards.
#[derive(Clone, Copy, Default)]
struct TotalLength {
    ticks: u128,
    /// The lengths that are too great for ticks, as only a plane can have them.
    vast: f64,
}

impl TotalLength {
    const TICKS_A_UNIT: f64 = (1u64 << 48) as f64;
    const VAST: f64 = (1u64 << 40) as f64;

    #[inline]
    fn add(&mut self, length: f64) {
        if length < Self::VAST {
            self.ticks += (length * Self::TICKS_A_UNIT) as u128;
        } else {
            self.vast += length;
        }
    }

    fn merge(&mut self, other: Self) {
        self.ticks = self.ticks.saturating_add(other.ticks);
        self.vast += other.vast;
    }

    fn value(self) -> f64 {
        self.ticks as f64 / Self::TICKS_A_UNIT + self.vast
    }
}

/// The length of a segment's units with this label.
fn length_with(
    context: Context<'_>,
    metric: Metric,
    segment: usize,
    label: LabelId,
) -> Result<TotalLength> {
    const NANOSECONDS_A_STRETCH: usize = 2000;
    const NANOSECONDS_A_SPELL: usize = 300;
    let list = LabelList::new(context, segment, label)?;
    let nanoseconds =
        list.stretches.len() * NANOSECONDS_A_STRETCH + list.spells.len() * NANOSECONDS_A_SPELL;
    let (threads, shares) = context.options.shares_for(nanoseconds);
    let mut total = TotalLength::default();
    for length in pool::map_shares(threads, list.len(), shares, |share| {
        length_of(&list, metric, share)
    })? {
        total.merge(length);
    }
    Ok(total)
}

fn length_of(list: &LabelList<'_>, metric: Metric, places: Range<usize>) -> Result<TotalLength> {
    let segment = &list.context.segments[list.segment];
    let mut track = Track::default();
    let mut length = TotalLength::default();
    list.each_live(places, |stretch, spell| {
        for place in segment.runs_of(stretch, &spell)? {
            list.context.before_read()?;
            let leaf = segment.leaf(place.leaf())?;
            leaf.decode(place.entry(), &mut track)?;
            let first_unit = leaf.key(place.entry())?.first_unit;
            let own = spell.unit_numbers();
            let [start, end] = [own.start, own.end].map(|unit| unit.saturating_sub(first_unit));
            let point = |index: usize| [track.xs[index], track.ys[index]];
            for unit in start as usize..(end as usize).min(track.fixes - 1) {
                length.add(metric.move_length([point(unit), point(unit + 1)]));
            }
        }
        Ok(())
    })?;
    Ok(length)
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

pub(crate) fn complete_label(shards: &Shards, prefix: &str, most: usize) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for shard in shards.iter() {
        for label in first_with_prefix(prefix, shard.segments, most)? {
            names.push(label_name(shard.segments, label)?);
        }
    }
    names.sort_unstable();
    names.dedup();
    Ok(names.into_iter().take(most).map(str::to_owned).collect())
}

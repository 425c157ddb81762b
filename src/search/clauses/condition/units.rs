//! A whole condition, asked about pieces and runs.

use std::ops::Range;

use super::blocks::{ColumnCondition, Prospects};
use super::compile::{Formula, ValueTest};
use crate::geometry::{Cover, Metric};
use crate::query::Condition;
use crate::runtime::Result;
use crate::search::shards::Shard;
use crate::segment::{LiveSegment, PageBudget, Stored};
use crate::tree::{Origin, Track};

enum Part {
    Columns(ColumnCondition),
    Movement(ValueTest),
}

pub(in crate::search) struct UnitCondition {
    formula: Formula<Part>,
    has_movement: bool,
    metric: Metric,
}

impl UnitCondition {
    pub fn new(condition: &Condition, shard: Shard<'_>) -> Result<Self> {
        let tests = Formula::new(condition, shard.columns, false)?;
        Ok(Self {
            has_movement: tests.has_movement(),
            formula: in_parts(tests, shard.segments)?,
            metric: Metric::of(shard.settings),
        })
    }

    /// The tests of columns that every unit must pass, if there are any.
    fn needed_columns(&self) -> Option<&ColumnCondition> {
        let first = match &self.formula {
            Formula::All(parts) => parts.first()?,
            whole => whole,
        };
        match first {
            Formula::Test(Part::Columns(columns)) => Some(columns),
            _ => None,
        }
    }

    /// Where it may hold. `None` if columns do not tell, or unless so many blocks' summaries are `worth_reading`.
    pub fn prospects(&self, worth_reading: impl Fn(usize) -> bool) -> Result<Option<Prospects>> {
        let columns = self.needed_columns();
        let columns = columns.filter(|columns| worth_reading(columns.block_count()));
        columns.map(ColumnCondition::prospects).transpose()
    }

    /// How many of so many units it holds for. `is_instant` says that they take no time.
    #[inline]
    pub fn cover(
        &self,
        segments: &[LiveSegment],
        origin: Origin,
        units: u16,
        is_instant: bool,
    ) -> Result<Cover> {
        if self.has_movement
            && is_instant
            && units == 1
            && !self.holds_if_joined(segments, origin)?
        {
            return Ok(Cover::Nothing);
        }
        self.formula.cover(origin, units)
    }

    /// Whether the columns alone show that it holds for none of so many units.
    #[inline(never)]
    pub fn rules_out(&self, origin: Origin, units: u16) -> Result<bool> {
        Ok(self.formula.cover(origin, units)? == Cover::Nothing)
    }

    /// One bit for each unit of a run, which [`cover`](Self::cover) has left open. Only the `wanted` ones mean anything.
    #[inline]
    pub fn bits(&self, track: &Track, wanted: u64) -> u64 {
        // That call has read and kept all blocks that could fail here.
        self.formula.bits(track, self.metric, wanted).unwrap_or(0)
    }

    /// A motionless unit stays in its tree when a later commit joins its fix to another. It may count only where the
    /// unit that supersedes it does.
    #[cold]
    fn holds_if_joined(&self, segments: &[LiveSegment], origin: Origin) -> Result<bool> {
        let Some(stored) = Stored::with_id(segments, origin.trajectory)? else {
            return Ok(true);
        };
        let mut fixes = Vec::new();
        for chunk in stored.fixes_in(numbers(origin, 2), PageBudget::new(&[], usize::MAX))? {
            fixes.extend(chunk?);
        }
        if fixes.len() < 2 || fixes[1].link.is_break() {
            return Ok(true);
        }
        let mut track = Track {
            origin,
            ..Track::default()
        };
        for fix in fixes {
            track.push(fix.time, fix.x, fix.y);
        }
        Ok(self.formula.bits(&track, self.metric, 1)? & 1 == 1)
    }
}

/// Gathers the tests of columns into as few parts as can be, which come first.
fn in_parts(tests: Formula<ValueTest>, segments: &[LiveSegment]) -> Result<Formula<Part>> {
    if !tests.has_movement() {
        return Ok(Formula::Test(Part::Columns(ColumnCondition::new(
            tests, segments,
        )?)));
    }
    let split = |tests: Vec<Formula<ValueTest>>, combine: fn(Vec<_>) -> Formula<ValueTest>| {
        let (moving, stored): (Vec<_>, Vec<_>) = tests.into_iter().partition(Formula::has_movement);
        let stored = (!stored.is_empty()).then(|| combine(stored));
        let parts = stored.into_iter().chain(moving);
        parts
            .map(|part| in_parts(part, segments))
            .collect::<Result<Vec<_>>>()
    };
    Ok(match tests {
        Formula::Test(test) => Formula::Test(Part::Movement(test)),
        Formula::All(tests) => Formula::All(split(tests, Formula::All)?),
        Formula::Any(tests) => Formula::Any(split(tests, Formula::Any)?),
    })
}

fn numbers(origin: Origin, count: u16) -> Range<u32> {
    origin.first_unit..origin.first_unit.saturating_add(count.into())
}

impl Formula<Part> {
    #[inline]
    fn cover(&self, origin: Origin, units: u16) -> Result<Cover> {
        let (parts, neutral, decisive) = match self {
            Self::Test(Part::Columns(columns)) => {
                return columns.cover(origin.segment, origin.trajectory, numbers(origin, units));
            }
            Self::Test(Part::Movement(_)) => return Ok(Cover::Cut),
            Self::All(parts) => (parts, Cover::Whole, Cover::Nothing),
            Self::Any(parts) => (parts, Cover::Nothing, Cover::Whole),
        };
        let mut all = neutral;
        for part in parts {
            match part.cover(origin, units)? {
                Cover::Cut => all = Cover::Cut,
                cover if cover == decisive => return Ok(cover),
                _ => {}
            }
        }
        Ok(all)
    }

    /// Only the `wanted` bits mean anything.
    fn bits(&self, track: &Track, metric: Metric, wanted: u64) -> Result<u64> {
        let origin = track.origin;
        match self {
            Self::Test(Part::Columns(columns)) => {
                let units = numbers(origin, track.fixes as u16 - 1);
                columns.bits(origin.segment, origin.trajectory, units)
            }
            Self::Test(Part::Movement(test)) => Ok(test.movement_bits(track, metric, wanted)),
            Self::All(parts) => {
                let mut all = wanted;
                for part in parts {
                    all &= part.bits(track, metric, all)?;
                }
                Ok(all)
            }
            Self::Any(parts) => {
                let mut any = 0;
                for part in parts {
                    any |= part.bits(track, metric, wanted & !any)?;
                }
                Ok(any)
            }
        }
    }
}

//! What can be said of a query and a shard without the shard's files.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::clauses::Area;
use super::diagnosis::nearest_among;
use super::label_test::{LabelTest, PatternTest};
use super::warning::{MOST_WARNINGS, Warning};
use crate::geometry::Cover;
use crate::model::{Bounds, Rect, Settings, Timestamp};
use crate::query::spec::{Head, Node, Relation};
use crate::query::{Query, Region, Step};
use crate::runtime::Result;
use crate::segment::LiveSegment;

/// Each job reads the synopses of all shards, so they must stay small.
const MOST_LABEL_BYTES: usize = 4096;

/// A shard in a few numbers and words.
///
/// # Invariant
/// It may claim more than the shard holds, which only costs a task. If it claimed less, answers would lose rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Synopsis {
    /// Exactly the first and the last time, in microseconds. `None` if there is no fix.
    pub span: Option<[i64; 2]>,
    /// West, south, east and north. `None` if single precision cannot hold them.
    extent: Option<[f32; 4]>,
    /// In byte order. `None` if they are too many.
    pub labels: Option<Vec<String>>,
}

impl Synopsis {
    /// `bounds` are those of what has not been deleted.
    pub fn new(segments: &[LiveSegment], bounds: Option<Bounds>) -> Result<Self> {
        let extent = bounds.map(|own| [own.x_min, own.y_min, own.x_max, own.y_max]);
        Ok(Self {
            span: bounds.map(|own| [own.t_min, own.t_max]),
            extent: extent.filter(|edges| edges.iter().all(|edge| edge.is_finite())),
            labels: few_labels(segments)?,
        })
    }

    fn rect(&self) -> Option<Rect> {
        let [west, south, east, north] = self.extent?.map(f64::from);
        Some(Rect::new(west, south, east, north))
    }

    fn may_meet(&self, area: &Area) -> bool {
        let misses = |rect: Rect| area.cover(&rect) == Cover::Nothing;
        self.span.is_some() && !self.rect().is_some_and(misses)
    }
}

fn few_labels(segments: &[LiveSegment]) -> Result<Option<Vec<String>>> {
    /// Two quotes and a comma.
    const PUNCTUATION: usize = 3;
    let mut names = BTreeSet::new();
    let mut bytes = 0;
    for segment in segments {
        for entry in segment.labels()? {
            let (_, name) = entry?;
            if names.insert(name) {
                bytes += name.len() + PUNCTUATION;
            }
            if bytes > MOST_LABEL_BYTES {
                return Ok(None);
            }
        }
    }
    Ok(Some(names.into_iter().map(str::to_owned).collect()))
}

/// Tells the shards that cannot match a query. It leaves the query's scope to the caller.
pub(crate) struct Sieve<'a> {
    nodes: &'a [Node],
    steps: Vec<StepSieve<'a>>,
}

struct StepSieve<'a> {
    step: &'a Step,
    labels: LabelTest<'a>,
    /// `None` if it may be met anywhere.
    area: Option<Area>,
}

impl<'a> Sieve<'a> {
    pub fn new(query: &'a Query, settings: &Settings) -> Result<Self> {
        query.validate()?;
        let steps = query.steps.iter();
        let steps = steps.map(|step| StepSieve::new(step, settings));
        Ok(Self {
            nodes: &query.nodes,
            steps: steps.collect::<Result<_>>()?,
        })
    }

    pub fn may_match(&self, shard: &Synopsis) -> bool {
        let mut verdicts = self.steps.iter().map(|step| step.may_be_met(shard));
        may_follow(self.nodes, &mut verdicts)
    }
}

/// Whether each step that a sequence needs may be met. It takes the verdicts of all its steps, needed or not.
fn may_follow(nodes: &[Node], verdicts: &mut dyn Iterator<Item = bool>) -> bool {
    let mut has_all = true;
    for node in nodes {
        let Node::Group(group) = node else {
            has_all &= verdicts.next().expect("each place has its step");
            continue;
        };
        let mut has_any = group.least_rounds == 0;
        for choice in &group.choices {
            has_any |= may_follow(choice, verdicts);
        }
        has_all &= has_any;
    }
    has_all
}

impl<'a> StepSieve<'a> {
    fn new(step: &'a Step, settings: &Settings) -> Result<Self> {
        // A stop's centre need not lie on a unit.
        let is_bounded = step.head == Head::Units && step.relation() != Some(Relation::Outside);
        let region = step.region().filter(|_| is_bounded);
        Ok(Self {
            step,
            labels: LabelTest::new(&step.labels)?,
            area: region.map(|own| area_of(own, settings)).transpose()?,
        })
    }

    fn may_be_met(&self, shard: &Synopsis) -> bool {
        let Some([first, last]) = shard.span else {
            return false;
        };
        let since = self.step.since.map_or(i64::MIN, Timestamp::as_micros);
        let until = self.step.until.map_or(i64::MAX, Timestamp::as_micros);
        // A pattern that fails is for the search to report.
        let may_take = |label: &String| self.labels.takes(label).unwrap_or(true);
        let has_label = |labels: &Vec<String>| labels.iter().any(may_take);
        since <= last
            && first <= until
            && self.area.as_ref().is_none_or(|area| shard.may_meet(area))
            && shard.labels.as_ref().is_none_or(has_label)
    }
}

fn area_of(region: &Region, settings: &Settings) -> Result<Area> {
    Area::new(region, false, settings, || Rect::EVERYWHERE)
}

/// The likely mistakes in a query that show in the synopses of all shards.
pub(crate) fn doubts(
    query: &Query,
    settings: &Settings,
    shards: &[&Synopsis],
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    let lists: Option<Vec<_>> = shards.iter().map(|own| own.labels.as_ref()).collect();
    if let Some(lists) = lists {
        let known = lists.into_iter().flatten().map(String::as_str).collect();
        for step in query.all_steps() {
            doubt_labels(step, &known, &mut warnings)?;
        }
    }
    let may_be_met = |region: &Region| {
        let area = region.validate().and_then(|()| area_of(region, settings));
        area.is_ok_and(|area| shards.iter().any(|shard| shard.may_meet(&area)))
    };
    for (step, number) in query.steps.iter().zip(1..) {
        if let Some(region) = step.region()
            && !may_be_met(region)
            && may_be_met(&region.swapped())
        {
            warnings.push(Warning::SwappedAxes { step: Some(number) });
        }
    }
    Ok(warnings)
}

fn doubt_labels(step: &Step, known: &BTreeSet<&str>, warnings: &mut Vec<Warning>) -> Result<()> {
    let mut warn = |warning| {
        if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    let literals = step.labels.literals.iter();
    let unknown = literals.filter(|label| !known.contains(label.as_str()));
    for label in unknown.take(MOST_WARNINGS) {
        warn(Warning::UnknownLabel {
            label: label.clone(),
            nearest: nearest_among(known.iter().copied().map(Ok), label)?,
        });
    }
    for pattern in &step.labels.patterns {
        let compiled = PatternTest::new(pattern)?;
        if !known
            .iter()
            .any(|label| compiled.matches(label).unwrap_or(true))
        {
            warn(Warning::UnmatchedPattern {
                pattern: pattern.to_string(),
            });
        }
    }
    Ok(())
}

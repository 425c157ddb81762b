//! The values that a pattern's variables range over.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use crate::model::{LabelId, Settings};
use crate::query::spec::VariableUse;
use crate::query::{Labels, Query, Zone};
use crate::runtime::Result;
use crate::search::clauses::{LabelSet, ZoneIndex};
use crate::search::label_test::LabelTest;
use crate::search::shards::Shards;
use crate::search::warning::Warnings;
use crate::segment::label_name;

pub(super) struct Variable {
    pub name: String,
    pub range: Range,
    /// Whether every match has a step with it, so that only values with a stay can lead to one.
    pub is_in_every_match: bool,
    /// Whether it is in `without` or `never`, where a value matters even if a match has no stay with it.
    pub forbids: bool,
    /// Whether it is in `given`.
    pub is_compared: bool,
    /// Whether it is in one step that has one round, and nowhere else. Then any of that step's stays will do.
    pub is_free: bool,
}

pub(super) enum Range {
    Labels(LabelRange),
    /// The number of a [`ZoneRange`].
    Zones(usize),
}

pub(super) struct LabelRange {
    /// As they are written at the first use.
    pub labels: Labels,
    /// The values, in byte order.
    pub names: Vec<String>,
    /// For each shard, the value of each of its labels that is one.
    pub values: Vec<HashMap<LabelId, u32>>,
}

/// The zones of one or more variables.
pub(super) struct ZoneRange {
    pub zones: Arc<[Zone]>,
    pub index: ZoneIndex,
}

/// What `given` asks of two variables.
pub(super) struct Comparison {
    pub variables: [usize; 2],
    pub are_equal: bool,
}

pub(super) struct Variables {
    /// In the order of their first uses.
    pub all: Vec<Variable>,
    pub zone_ranges: Vec<ZoneRange>,
    pub given: Vec<Comparison>,
}

impl Variables {
    /// `always_has` tells whether every match has one of some written steps.
    pub fn new(
        query: &Query,
        shards: &Shards,
        always_has: impl Fn(&dyn Fn(usize) -> bool) -> bool,
    ) -> Result<Self> {
        let mut variables = Self {
            all: Vec::new(),
            zone_ranges: Vec::new(),
            given: Vec::new(),
        };
        for first in query.first_uses() {
            let name = first.name;
            let range = match first.step.zone_variable().filter(|_| first.is_zone) {
                Some(variable) => {
                    let zones = variable.zones.as_ref().expect("a first use has its zones");
                    Range::Zones(variables.zone_range(zones, &shards.settings)?)
                }
                None => Range::Labels(LabelRange::new(first, shards)?),
            };
            let steps: Vec<_> = (0..query.steps.len())
                .filter(|&step| query.steps[step].has_variable(name))
                .collect();
            let uses = query.all_steps().into_iter();
            let forbids = uses.filter(|step| step.has_variable(name)).count() > steps.len();
            let is_compared = (query.given.iter()).any(|given| given.names.contains(&name.into()));
            let is_used_once = matches!(steps[..], [only] if !query.repeated_steps()[only]);
            variables.all.push(Variable {
                name: name.to_owned(),
                range,
                is_in_every_match: always_has(&|step| steps.contains(&step)),
                forbids,
                is_compared,
                is_free: is_used_once && !forbids && !is_compared,
            });
        }
        for given in &query.given {
            variables.given.push(Comparison {
                variables: given.names.each_ref().map(|name| variables.named(name)),
                are_equal: given.are_equal,
            });
        }
        Ok(variables)
    }

    fn zone_range(&mut self, zones: &Arc<[Zone]>, settings: &Settings) -> Result<usize> {
        let ranges = &mut self.zone_ranges;
        if let Some(known) = ranges.iter().position(|range| range.zones == *zones) {
            return Ok(known);
        }
        ranges.push(ZoneRange {
            zones: Arc::clone(zones),
            index: ZoneIndex::new(zones, settings)?,
        });
        Ok(ranges.len() - 1)
    }

    pub fn named(&self, name: &str) -> usize {
        let found = self.all.iter().position(|own| own.name == name);
        found.expect("a valid query has each variable that it names")
    }

    pub fn value_count(&self, variable: usize) -> u32 {
        match &self.all[variable].range {
            Range::Labels(range) => range.names.len() as u32,
            &Range::Zones(range) => self.zone_ranges[range].zones.len() as u32,
        }
    }

    /// The label, or the zone's name.
    pub fn value_name(&self, variable: usize, value: u32) -> &str {
        match &self.all[variable].range {
            Range::Labels(range) => &range.names[value as usize],
            &Range::Zones(range) => &self.zone_ranges[range].zones[value as usize].name,
        }
    }

    /// The variable must be one of labels.
    pub fn label_range(&self, variable: usize) -> &LabelRange {
        match &self.all[variable].range {
            Range::Labels(range) => range,
            Range::Zones(_) => unreachable!("a valid query has no zone in the place of a label"),
        }
    }

    /// The number of its [`ZoneRange`]. The variable must be one of zones.
    pub fn zone_range_of(&self, variable: usize) -> usize {
        match self.all[variable].range {
            Range::Zones(range) => range,
            Range::Labels(_) => unreachable!("a valid query has no label in the place of a zone"),
        }
    }

    /// Whether `given` holds of those that have a value. Values are compared by their names.
    pub fn allow(&self, values: &[Option<u32>]) -> bool {
        self.given.iter().all(|comparison| {
            let name = |variable: usize| Some(self.value_name(variable, values[variable]?));
            let [one, other] = comparison.variables.map(name);
            one.zip(other)
                .is_none_or(|(one, other)| (one == other) == comparison.are_equal)
        })
    }
}

impl LabelRange {
    /// A label that the range names is a value even if the database lacks it: it is never met.
    fn new(first: VariableUse<'_>, shards: &Shards) -> Result<Self> {
        let labels = first.step.labels.clone();
        let has_range = (first.step.label_variable.as_ref()).is_some_and(|own| own.has_range);
        let mut names = BTreeSet::new();
        if !labels.negated {
            names.extend(labels.literals.iter().map(String::as_str));
        }
        let mut members = Vec::with_capacity(shards.len());
        for shard in shards.iter() {
            // The step with the variable has the same labels, and warns of them.
            let set = LabelSet::new(&labels, shard.segments, &mut Warnings::default())?;
            let mut own = Vec::new();
            for label in set.members(shard.segments)? {
                let name = label_name(shard.segments, label)?;
                if has_range || !name.is_empty() {
                    own.push((label, name));
                    names.insert(name);
                }
            }
            members.push(own);
        }
        if let Some(overall) = &shards.overall.labels {
            let test = LabelTest::new(&labels)?;
            for name in overall.iter().filter(|name| has_range || !name.is_empty()) {
                if test.takes(name)? {
                    names.insert(name);
                }
            }
        }
        let names: Vec<String> = names.into_iter().map(str::to_owned).collect();
        let value_of = |name: &str| names.partition_point(|own| own.as_str() < name) as u32;
        let values = members.into_iter().map(|own| {
            let own = own.into_iter();
            own.map(|(label, name)| (label, value_of(name))).collect()
        });
        Ok(Self {
            values: values.collect(),
            labels,
            names,
        })
    }
}

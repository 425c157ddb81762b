//! The different steps of a pattern, whose stays are each found once, however often they are written.

use super::variables::Variables;
use crate::geometry::{Metric, Reach};
use crate::query::spec::{Head, Limits, Relation};
use crate::query::{Query, Side, Step};
use crate::runtime::Result;
use crate::search::clauses::{StayRule, ZoneClause};
use crate::search::shards::Shards;

/// A step without a variable or `near`, whose stays are found as those of a plain sequence are.
pub(super) struct Base {
    pub step: Step,
    /// The first written step that has it, if one has.
    pub written: Option<usize>,
    /// Whether zones are to judge its stops or silences.
    pub needs_points: bool,
}

pub(super) struct Source {
    pub step: Step,
    pub base: usize,
    /// Without it, the stays are those of the base.
    pub tagging: Option<Tagging>,
}

/// How the stays of a base are split, by label, by zone and by partner.
pub(super) struct Tagging {
    pub label_variable: Option<usize>,
    pub zone: Option<ZoneUse>,
    /// The base that a partner must meet, and how near it must be.
    pub near: Option<(usize, Reach)>,
    /// It judges the stays once they are split.
    pub rule: StayRule,
}

#[derive(Clone, Copy)]
pub(super) struct ZoneUse {
    pub variable: usize,
    /// The number of a [`ZoneTest`].
    pub test: usize,
}

/// How a position must stand to each zone of a range.
pub(super) struct ZoneTest {
    pub range: usize,
    pub relation: (Option<Relation>, Option<Side>),
    pub clause: ZoneClause,
    /// The bases whose units it judges.
    pub bases: Vec<usize>,
}

impl ZoneTest {
    pub fn is_outside(&self) -> bool {
        self.relation.0 == Some(Relation::Outside)
    }
}

#[derive(Default)]
pub(super) struct Sources {
    pub all: Vec<Source>,
    /// The source of each written step.
    pub of_step: Vec<usize>,
    pub bases: Vec<Base>,
    pub zone_tests: Vec<ZoneTest>,
}

/// The steps that differ in their stays, among those that are written and those in `without` and `never`.
pub(super) fn distinct_steps(query: &Query) -> Vec<&Step> {
    let all = query.all_steps();
    let is_a_partner = |step: &Step| {
        let mut nears = all.iter().filter_map(|own| own.near.as_deref());
        nears.any(|near| std::ptr::eq(&near.step, step))
    };
    let mut distinct: Vec<&Step> = Vec::new();
    for step in query.steps.iter().chain(all.iter().copied()) {
        if !is_a_partner(step) && !distinct.iter().any(|own| own.has_the_stays_of(step)) {
            distinct.push(step);
        }
    }
    distinct
}

/// The number of a step among the [`distinct_steps`].
pub(super) fn source_among(distinct: &[&Step], step: &Step) -> usize {
    let found = distinct.iter().position(|own| own.has_the_stays_of(step));
    found.expect("each step has a source")
}

impl Sources {
    pub fn new(
        query: &Query,
        distinct: &[&Step],
        variables: &Variables,
        shards: &Shards,
    ) -> Result<Self> {
        let mut sources = Self::default();
        for step in &query.steps {
            sources.of_step.push(source_among(distinct, step));
        }
        for (number, &step) in distinct.iter().enumerate() {
            let written = sources.of_step.iter().position(|&own| own == number);
            let source = sources.source(step, written, variables, shards)?;
            sources.all.push(source);
        }
        Ok(sources)
    }

    fn source(
        &mut self,
        step: &Step,
        written: Option<usize>,
        variables: &Variables,
        shards: &Shards,
    ) -> Result<Source> {
        if !step.has_tagged_stays() {
            return Ok(Source {
                step: step.clone(),
                base: self.base(step.clone(), written),
                tagging: None,
            });
        }
        let label_variable = (step.label_variable.as_ref()).map(|own| variables.named(&own.name));
        let mut plain = Step {
            label_variable: None,
            near: None,
            lasting: None,
            lasting_at_most: None,
            starts: false,
            ends: false,
            ..step.clone()
        };
        if let Some(variable) = label_variable {
            plain.labels = variables.label_range(variable).labels.clone();
        }
        if step.zone_variable().is_some() {
            plain.place = None;
            plain.side = None;
        }
        let base = self.base(plain, written);
        let zone = step.zone_variable().map(|own| {
            let variable = variables.named(&own.name);
            self.zone_use(step, base, variable, variables, shards)
        });
        let zone = zone.transpose()?;
        let near = step.near.as_ref().map(|near| {
            let reach = Metric::of(&shards.settings).reach(near.distance);
            (self.base(near.step.clone(), written), reach)
        });
        Ok(Source {
            step: step.clone(),
            base,
            tagging: Some(Tagging {
                label_variable,
                zone,
                near,
                rule: StayRule::of(step),
            }),
        })
    }

    fn base(&mut self, step: Step, written: Option<usize>) -> usize {
        let bases = &mut self.bases;
        let known = bases
            .iter()
            .position(|own| own.step.has_the_stays_of(&step));
        known.unwrap_or_else(|| {
            bases.push(Base {
                step: Step {
                    limits: Limits::default(),
                    ..step
                },
                written,
                needs_points: false,
            });
            bases.len() - 1
        })
    }

    fn zone_use(
        &mut self,
        step: &Step,
        base: usize,
        variable: usize,
        variables: &Variables,
        shards: &Shards,
    ) -> Result<ZoneUse> {
        let range = variables.zone_range_of(variable);
        let relation = (step.relation(), step.side);
        let tests = &mut self.zone_tests;
        let known = (tests.iter()).position(|own| own.range == range && own.relation == relation);
        let test = known.unwrap_or(tests.len());
        if known.is_none() {
            tests.push(ZoneTest {
                range,
                relation,
                clause: ZoneClause::new(step, &variables.zone_ranges[range].zones, shards)?,
                bases: Vec::new(),
            });
        }
        if step.head == Head::Units {
            tests[test].bases.push(base);
        } else {
            self.bases[base].needs_points = true;
        }
        Ok(ZoneUse { variable, test })
    }
}

impl Source {
    pub fn label_variable(&self) -> Option<usize> {
        self.tagging.as_ref()?.label_variable
    }

    pub fn zone(&self) -> Option<ZoneUse> {
        self.tagging.as_ref()?.zone
    }

    pub fn zone_variable(&self) -> Option<usize> {
        self.zone().map(|zone| zone.variable)
    }
}

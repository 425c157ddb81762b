//! A pattern made ready for a database.

use std::time::Duration;

use super::automaton::Automaton;
use super::guides::{Guide, guides_of};
use super::sources::{Base, Sources, distinct_steps, source_among};
use super::variables::Variables;
use crate::model::{Timestamp, TrajectoryId};
use crate::query::spec::{Head, in_step};
use crate::query::{Query, Step, ZoneVariable};
use crate::runtime::Result;
use crate::search::candidates::Gathered;
use crate::search::clauses::{
    CompiledStep, StayRule, TrimmedStep, compile_for_each, trajectories_in,
};
use crate::search::probe::{Probe, ZoneProbe};
use crate::search::shards::{Shard, Shards};
use crate::search::warning::Warnings;

/// How many times as long as the guides' stays it takes to decide a pattern, one with zones, and one with `near`.
const COST_OF_SWEEPS: usize = 3;
const COST_OF_ZONES: usize = 25;
const COST_OF_PARTNERS: usize = 200;

pub(crate) struct Pattern {
    pub(super) automaton: Automaton,
    pub(super) variables: Variables,
    pub(super) sources: Sources,
    pub(super) guides: Vec<Guide>,
    /// For each source, whether every match has one of its stays.
    pub(super) is_needed: Vec<bool>,
    /// In microseconds, and infinite if there is no limit.
    pub(super) overall: f64,
    pub(super) never: Option<Never>,
    pub(super) shards: Shards,
    pub(super) compiled: Vec<ShardSteps>,
}

pub(super) struct Never {
    pub source: usize,
    /// In microseconds, and infinite if there is no deadline.
    pub within: f64,
    /// With a deadline, the database's newest time.
    pub newest: Option<f64>,
}

/// The steps as one shard numbers their labels.
pub(super) struct ShardSteps {
    pub bases: Vec<CompiledStep>,
    /// For each guide that has not just one base, the step that covers those.
    guides: Vec<Option<CompiledStep>>,
    /// For each range of zones, the step that covers the bases whose units it judges.
    pub zone_covers: Vec<CompiledStep>,
    scope: Option<Vec<TrajectoryId>>,
}

impl Pattern {
    /// The query must be valid.
    pub(in crate::search) fn new(shards: &Shards, query: &Query) -> Result<(Self, Warnings)> {
        let micros = |length: Duration| length.as_micros() as f64;
        let distinct = distinct_steps(query);
        let automaton = Automaton::new(query, &|step| source_among(&distinct, step));
        let variables = Variables::new(query, shards, |steps| automaton.always_has(steps))?;
        let sources = Sources::new(query, &distinct, &variables, shards)?;
        let never = match &query.never {
            Some(never) => Some(Never {
                source: source_among(&distinct, &never.step),
                within: never.within.map_or(f64::INFINITY, micros),
                newest: match never.within {
                    Some(_) => Some(shards.newest_time()? as f64),
                    None => None,
                },
            }),
            None => None,
        };
        let is_needed = |source| automaton.always_has(|step| sources.of_step[step] == source);
        let mut pattern = Self {
            guides: guides_of(query, &sources),
            is_needed: (0..sources.all.len()).map(is_needed).collect(),
            overall: query.overall.map_or(f64::INFINITY, micros),
            never,
            shards: shards.clone(),
            compiled: Vec::new(),
            automaton,
            variables,
            sources,
        };
        let (compiled, warnings) = compile_for_each(shards, |shard, warnings| {
            pattern.compile(query, shard, warnings)
        })?;
        pattern.compiled = compiled;
        Ok((pattern, warnings))
    }

    fn compile(
        &self,
        query: &Query,
        shard: Shard<'_>,
        warnings: &mut Warnings,
    ) -> Result<ShardSteps> {
        let bases = self.sources.bases.iter();
        let bases = bases.map(|base| compile_base(base, shard, warnings));
        let bases = bases.collect::<Result<Vec<_>>>()?;
        let kind = shard.settings.kind;
        let guide_cover = |guide: &Guide| match guide.bases[..] {
            [] => Some(CompiledStep::any(kind)),
            [_] => None,
            _ => Some(CompiledStep::covering(
                guide.bases.iter().map(|&base| &bases[base]),
                kind,
            )),
        };
        let zone_cover = |range: usize| {
            let tests = self.sources.zone_tests.iter();
            let judged = tests.filter(|test| test.range == range);
            let judged = judged.flat_map(|test| &test.bases);
            CompiledStep::covering(judged.map(|&base| &bases[base]), kind)
        };
        let scope = query.scope.as_ref();
        let scope = scope.map(|scope| trajectories_in(scope, shard.segments, warnings));
        Ok(ShardSteps {
            guides: self.guides.iter().map(guide_cover).collect(),
            zone_covers: (0..self.variables.zone_ranges.len())
                .map(zone_cover)
                .collect(),
            scope: scope.transpose()?,
            bases,
        })
    }

    /// The steps that find the candidates in a shard.
    pub(in crate::search) fn guide_steps(&self, shard: usize) -> Vec<TrimmedStep<'_>> {
        let compiled = &self.compiled[shard];
        let mut steps = Vec::with_capacity(self.guides.len());
        for (guide, cover) in self.guides.iter().zip(&compiled.guides) {
            let step = cover.as_ref();
            let mut step = (step.unwrap_or_else(|| &compiled.bases[guide.bases[0]])).untrimmed();
            if let Some(range) = guide.zones {
                step.trim_to(self.variables.zone_ranges[range].index.bounds().as_slice());
            }
            if let Some(base) = guide.only_base() {
                step.needs_whole_stays = true;
                // Other steps may need the stays that are too early or too late for this one.
                step.may_be_trimmed &= self.uses_of(base) == 1;
            }
            step.within = guide.within;
            steps.push(step);
        }
        steps
    }

    pub(in crate::search) fn probes(&self, shard: usize) -> Vec<Probe<'_>> {
        let probes = self.sources.all.iter().map(|source| {
            let plain = Probe::of(&self.compiled[shard].bases[source.base], true);
            let Some(tagging) = &source.tagging else {
                return plain;
            };
            let zones = tagging.zone.map(|zone| {
                let test = &self.sources.zone_tests[zone.test];
                ZoneProbe {
                    index: &self.variables.zone_ranges[test.range].index,
                    clause: &test.clause,
                    is_outside: test.is_outside(),
                }
            });
            Probe {
                rule: tagging.rule,
                zones,
                has_label_variable: tagging.label_variable.is_some(),
                has_partner: tagging.near.is_some(),
                ..plain
            }
        });
        probes.collect()
    }

    /// For each step with `near`, a query that is met wherever that step may be, from some time on.
    ///
    /// `None` if what a partner does from then on can change its earlier stays too.
    pub(in crate::search) fn encounters_since(&self, since: i64) -> Option<Vec<Query>> {
        let mut queries = Vec::new();
        for source in &self.sources.all {
            let Some(near) = &source.step.near else {
                continue;
            };
            if !StayRule::of(&near.step).counts_all() {
                return None;
            }
            let base = &self.sources.bases[source.base].step;
            let mut step = match base.head {
                Head::Units => base.clone(),
                // A silence meets its partner at its first fix, which may be long before.
                Head::Silence { .. } => return None,
                Head::Stop { .. } => Step::any(),
            };
            let since = Timestamp::from_micros(since).max(Timestamp::MIN);
            if step.until.is_none_or(|until| since <= until) {
                step.since = step.since.max(Some(since));
                step.near = Some(near.clone());
                queries.push(Query::new(step));
            }
        }
        Some(queries)
    }

    /// The time that deadlines are held against, if there are any.
    pub(in crate::search) fn newest_time(&self) -> Option<f64> {
        self.never.as_ref()?.newest
    }

    /// The written steps with this base, and one more for each of its sources that forbids.
    fn uses_of(&self, base: usize) -> usize {
        let Sources { all, of_step, .. } = &self.sources;
        let edges = self.automaton.forward.edges.iter().flatten();
        let without = edges.fold(0, |bits, edge| bits | edge.transit.without);
        let forbids = |source: &usize| {
            without >> source & 1 == 1
                || self
                    .never
                    .as_ref()
                    .is_some_and(|never| never.source == *source)
        };
        let uses = of_step
            .iter()
            .copied()
            .chain((0..all.len()).filter(forbids));
        uses.filter(|&source| all[source].base == base).count()
    }

    /// The written step that a guide stands for.
    pub(in crate::search) fn step_of_guide(&self, guide: usize) -> usize {
        self.guides[guide].step
    }

    pub(in crate::search) fn scope(&self, shard: usize) -> Option<&[TrajectoryId]> {
        self.compiled[shard].scope.as_deref()
    }

    pub(in crate::search) fn cost_a_trajectory(&self, gathered: &Gathered) -> usize {
        let factor = if self.sources.all.iter().any(|own| own.step.has_partner()) {
            COST_OF_PARTNERS
        } else if self.sources.zone_tests.is_empty() {
            COST_OF_SWEEPS
        } else {
            COST_OF_ZONES
        };
        factor * gathered.cost_a_trajectory()
    }
}

fn compile_base(base: &Base, shard: Shard<'_>, warnings: &mut Warnings) -> Result<CompiledStep> {
    let compiled = if base.needs_points {
        // A step with a variable for its region is met anywhere, and tells the points that the zones will judge.
        let step = base.step.clone().inside(ZoneVariable::new("zone"));
        CompiledStep::new(&step, shard, warnings)
    } else {
        CompiledStep::new(&base.step, shard, warnings)
    };
    match base.written {
        Some(step) => compiled.map_err(in_step(step)),
        None => compiled,
    }
}
